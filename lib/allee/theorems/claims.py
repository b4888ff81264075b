"""Reading claims and hypotheses. Like equations, they are parsed and never executed."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import sympy as sp

from ..models.model import Model
from ..models.parsing import Scope
from ..support.errors import ModelError
from .wording import Relation

Pair = tuple[sp.Expr, sp.Expr]
KINDS = (
    *("stable", "unstable", "a saddle", "a saddle-node"),
    *("a node", "a stable node", "an unstable node", "a focus", "a stable focus", "an unstable focus"),
)
GLOBALLY = "globally stable"
MOST_COUNTED = 9
FORMS = f"""A claim has one of these forms:
  interior == 1, interior <= 2, interior >= 1
  (K, 0) is KIND, interior is KIND
  hopf is supercritical, hopf is subcritical
  bounded
  cycles == 0, cycles <= 1
  an inequality in the parameters, such as b*K > d
KIND is one of: {", ".join(KINDS)}, {GLOBALLY}."""

_OPERATOR = re.compile(r"(<=|>=|==|!=|<|>|=)")
_SPELLINGS = str.maketrans({"\u2264": "<=", "\u2a7d": "<=", "\u2265": ">=", "\u2a7e": ">=", "\u2260": "!="})


@dataclass(frozen=True)
class Count:
    """The number of interior equilibria is within these bounds. None is no bound."""

    least: int
    most: int | None


@dataclass(frozen=True)
class Kind:
    """A point is an equilibrium of this kind. With no point, every interior equilibrium is."""

    point: Pair | None
    kind: str


@dataclass(frozen=True)
class Hopf:
    """The direction of every interior Hopf point."""

    is_supercritical: bool


@dataclass(frozen=True)
class Bounded:
    """Orbits from the interior are bounded."""


@dataclass(frozen=True)
class Cycles:
    """The interior has at most so many periodic orbits."""

    most: int


@dataclass(frozen=True)
class Follows:
    """These relations follow from the hypotheses."""

    relations: tuple[Relation, ...]


Claim = Count | Kind | Hopf | Bounded | Cycles | Follows


def read_real(model: Model, real: Any) -> tuple[str, ...]:
    """The parameters that may have either sign, from a list or from one text."""
    if isinstance(real, str | sp.Symbol):
        real = str(real).replace(",", " ").split()
    if not isinstance(real, Iterable):
        raise ModelError(f'`real` names parameters, as in real=["mu"], not {real!r}.')
    named = {model.parameter(name) for name in real}
    return tuple(name for name in model.params if name in named)


def read_given(model: Model, given: Any) -> tuple[Relation, ...]:
    """The hypotheses, with chains taken apart."""
    if not isinstance(given, str):
        raise ModelError(f'`given` is text, as in "0 < a < 1, b > d", not {given!r}.')
    return tuple(_relations(model, given, "the hypothesis"))


def domain(model: Model, real: Sequence[str]) -> tuple[Relation, ...]:
    """What the parameters must satisfy for the equations to have any value, beyond being positive."""
    signed = {
        model.symbols[name]: sp.Dummy(real=True) if name in real else sp.Dummy(positive=True)
        for name in model.params
    }
    state = [model.symbols[name] for name in model.variables]
    found = []
    for node in sorted(model.field.atoms(sp.Pow, sp.log), key=sp.default_sort_key):
        inner = node.args[0]
        if inner.has(*state) or (node.is_Pow and node.exp.is_Integer and node.exp > 0):
            continue
        known = inner.xreplace(signed)
        if node.is_Pow and node.exp.is_Integer:
            operator, is_evident = "!=", known.is_nonzero
        elif node.is_Pow and node.exp.xreplace(signed).is_positive:
            operator, is_evident = ">=", known.is_nonnegative
        else:
            operator, is_evident = ">", known.is_positive
        if not is_evident:
            found.append(Relation(inner, operator))
    return tuple(dict.fromkeys(found))


def read_claim(model: Model, claim: Any) -> Claim:
    """What a claim says."""
    if not isinstance(claim, str):
        raise ModelError(f"A claim is text, not {claim!r}. {FORMS}")
    text = " ".join(claim.translate(_SPELLINGS).split()).removesuffix(".")
    if text.lower() == "bounded":
        return Bounded()
    if match := re.fullmatch(r"hopf is (super|sub)critical", text.lower()):
        return Hopf(match[1] == "super")
    if match := re.fullmatch(r"(interior|cycles) ?(<=|>=|==|=|<|>) ?([0-9]{1,3})", text.lower()):
        return _count(claim, match[1], match[2], int(match[3]))
    subject, _, kind = text.rpartition(" is ")
    if subject:
        return Kind(_subject(model, claim, subject), _kind(claim, kind))
    if not _OPERATOR.search(text):
        raise ModelError(f"The claim {claim!r} cannot be read. {FORMS}")
    try:
        return Follows(tuple(_relations(model, text, "the claim")))
    except ModelError as error:
        raise ModelError(f"{error}\n{FORMS}") from None


def _count(claim: str, subject: str, operator: str, number: int) -> Claim:
    least = {"<": 0, "<=": 0, ">": number + 1}.get(operator, number)
    most = {">": None, ">=": None, "<": number - 1}.get(operator, number)
    if subject == "cycles" and least == 0 and most in (0, 1):
        return Cycles(most)
    if subject == "cycles" or most == -1 or number > MOST_COUNTED:
        raise ModelError(f"The number in the claim {claim!r} is not one that can be decided. {FORMS}")
    return Count(least, most)


def _kind(claim: str, text: str) -> str:
    def bare(words: str) -> str:
        return re.sub(r"^an? |locally |asymptotically ", "", words.lower()).replace("-", " ")

    for kind in (*KINDS, GLOBALLY):
        if bare(kind) == bare(text):
            return kind
    raise ModelError(f"In the claim {claim!r}, {text!r} is no kind of equilibrium. {FORMS}")


def _subject(model: Model, claim: str, text: str) -> Pair | None:
    if text.lower() == "interior":
        return None
    coordinates = _split(text[1:-1]) if text[0] + text[-1] == "()" else []
    if len(coordinates) != 2:
        raise ModelError(f"In the claim {claim!r}, {text!r} is neither a point nor `interior`. {FORMS}")
    x, y = (_expression(model, coordinate, "the claim") for coordinate in coordinates)
    if sp.Tuple(x, y).has(*(model.symbols[name] for name in model.variables)):
        raise ModelError(f"In the claim {claim!r}, write the point in the parameters, not in the variables.")
    return x, y


def _relations(model: Model, text: str, what: str) -> Iterator[Relation]:
    for chain in filter(None, _split(re.sub(r"\band\b|;", ",", text.translate(_SPELLINGS)))):
        parts = [part.strip() for part in _OPERATOR.split(chain)]
        if re.search(r"\bor\b", chain):
            raise ModelError(f'In {what} {chain!r}: "or" is not read. Decide each case by itself.')
        if len(parts) == 1 or not all(parts):
            raise ModelError(f"In {what} {chain!r}: expected two sides with <, <=, ==, !=, >= or > between.")
        sides = [_expression(model, side, what) for side in parts[::2]]
        for left, operator, right in zip(sides, parts[1::2], sides[1:]):
            yield Relation(left, "==" if operator == "=" else operator, right)


def _split(text: str) -> list[str]:
    """At the commas that are outside all brackets."""
    pieces, depth = [""], 0
    for character in text:
        depth += (character in "([{") - (character in ")]}")
        if character == "," and depth <= 0:
            pieces.append("")
        else:
            pieces[-1] += character
    return [piece.strip() for piece in pieces]


def _expression(model: Model, text: str, what: str) -> sp.Expr:
    scope = Scope(model.symbols, model.definitions)
    expression = scope.expression(text, what)
    if scope.rounded:
        raise ModelError(f"In {what}, {text!r} holds a power of a number that cannot be kept exactly.")
    return expression
