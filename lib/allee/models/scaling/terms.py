"""A typed formula with its parameters gathered into coefficients, which a change of units can act on.

r*N*(1 - N/K), with N = X x, is read as [r X] x (1 - [X/K] x). The order and the brackets stay as typed, so
that the formula can be written out again with other coefficients.
"""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import NamedTuple

import sympy as sp

from ..model import formula_text
from ..parsing import FUNCTIONS, Scope
from ..syntax import Kind, Node, plain_text
from .monomials import ONE, Monomial

SUM = ""
HOMOGENEOUS = ("abs", "min", "max")  # Like a sum, these let a positive factor out.
LONGEST_FRACTION = 10  # A denominator from here on is written as a decimal, if that is exact.


class Bracket(NamedTuple):
    """A sum of terms, or a function of them. An open sum takes in the coefficient that stands before it."""

    head: str
    terms: tuple["Term", ...]
    is_open: bool = False


class Factor(NamedTuple):
    """A power of a name or of a bracket."""

    base: str | Bracket
    power: sp.Expr = sp.S.One


@dataclass(frozen=True)
class Term:
    """A fraction, times a positive coefficient, times factors that no change of units affects."""

    number: sp.Rational = sp.S.One
    coefficient: Monomial = ONE
    factors: tuple[Factor, ...] = ()

    def __mul__(self, other: "Term") -> "Term":
        coefficient = self.coefficient * other.coefficient
        return Term(self.number * other.number, coefficient, self.factors + other.factors)

    def __pow__(self, power: sp.Expr) -> "Term":
        coefficient = self.coefficient**power
        if power.is_Integer:
            factors = tuple(Factor(base, own * power) for base, own in self.factors)
            return Term(self.number**power, coefficient, factors)
        if self.number == 1 and [factor.power for factor in self.factors] in ([], [1]):
            return Term(sp.S.One, coefficient, tuple(Factor(base, power) for base, _ in self.factors))
        rest = Bracket(SUM, (replace(self, coefficient=ONE),))  # (x^2)^(1/2) is not x.
        return Term(sp.S.One, coefficient, (Factor(rest, power),))

    def with_brackets(self, change: Callable[["Term"], "Term"]) -> "Term":
        """With each term inside its own brackets changed."""
        factors = [
            Factor(base if isinstance(base, str) else base._replace(terms=tuple(map(change, base.terms))), n)
            for base, n in self.factors
        ]
        return replace(self, factors=tuple(factors))

    def walk(self) -> Iterator["Term"]:
        """The terms in its brackets, and then itself."""
        for base, _ in self.factors:
            for term in () if isinstance(base, str) else base.terms:
                yield from term.walk()
        yield self

    def substituted(self, values: Mapping[sp.Expr, Monomial]) -> "Term":
        """With monomials in the place of some bases, in every coefficient."""
        inner = self.with_brackets(lambda term: term.substituted(values))
        return replace(inner, coefficient=self.coefficient.substituted(values))


def written_out(node: Node, scope: Scope, arguments: Mapping[str, Node] | None = None) -> Node:
    """A tree with every definition expanded, and with no nodes for brackets or for pow."""
    if arguments and node.kind is Kind.NAME and node.text in arguments:
        return arguments[node.text]
    parts = tuple(written_out(part, scope, arguments) for part in node.parts)
    if node.kind in (Kind.NAME, Kind.CALL) and node.text in scope.definitions:
        head, tree = scope.definitions[node.text]
        return written_out(tree, scope, dict(zip(head.arguments, parts)))
    if node.kind is Kind.BRACKETS:
        return parts[0]
    if node.kind is Kind.CALL and node.text == "pow":
        return Node(Kind.POWER, parts=parts)
    return node._replace(parts=parts)


def _bracketed(node: Node) -> Node:
    """The reverse: a tree whose text reads back with the same meaning."""
    parts = tuple(map(_bracketed, node.parts))
    if node.kind is Kind.SUM:
        parts = (parts[0], *(Node(Kind.SIGNED, "+", (part,)) for part in parts[1:]))
    node = node._replace(parts=parts)
    return node if node.kind is Kind.DIVISOR else Node(Kind.BRACKETS, parts=(node,))


@dataclass(frozen=True)
class Reader:
    """Reads a tree that is `written_out`.

    `leaves` has the term for each name, and `units` the unknown scales in them. `lump` gives a formula in the
    parameters, such as b - d, as a term with no factors, or None if its parts are to stay apart.
    """

    symbols: Mapping[str, sp.Symbol]
    variables: Collection[str]
    leaves: Mapping[str, Term]
    units: Collection[sp.Expr]
    lump: Callable[[sp.Expr], Term | None]

    def whole(self, node: Node) -> Term:
        """A right-hand side or a function's argument, of which each term gets its own coefficient."""
        return self.sum(node.parts, is_whole=True) if node.kind is Kind.SUM else self.term(node)

    def term(self, node: Node) -> Term:
        match node.kind:
            case Kind.NUMBER:
                return Term(sp.Rational(node.text))
            case Kind.NAME:
                return self.leaves.get(node.text, Term(factors=(Factor(node.text),)))
            case Kind.SIGNED:
                return Term(sp.Integer(f"{node.text}1")) * self.term(node.parts[0])
            case Kind.DIVISOR:
                return self.term(node.parts[0]) ** sp.S.NegativeOne
            case Kind.PRODUCT:
                product = Term()
                for part in node.parts:
                    product *= self.term(part)
                return product
            case Kind.SUM:
                return self.sum(node.parts)
            case Kind.POWER if not any(name in self.variables for name in node.parts[1].names()):
                exponent = Scope(self.symbols, {}).expression(
                    plain_text(_bracketed(node.parts[1])), "a power"
                )
                return self.term(node.parts[0]) ** exponent
        return self.call(node.text or "pow", node.parts)

    def call(self, name: str, parts: Sequence[Node]) -> Term:
        if name == "sqrt":
            return self.term(parts[0]) ** sp.S.Half
        terms = [self.whole(part) for part in parts]
        if not any(term.factors for term in terms):
            value = FUNCTIONS[name](*(term.number * term.coefficient.expression for term in terms))
            if lumped := self.lump(value):
                return lumped
        if name in HOMOGENEOUS:
            return _common_factor(Bracket(name, tuple(terms)), self.plain(parts, terms) or terms[0])
        return Term(factors=(Factor(Bracket(name, tuple(terms))),))

    def sum(self, parts: Sequence[Node], is_whole: bool = False) -> Term:
        typed = [self.term(part) for part in parts]
        terms, plain = self.gathered(typed), self.plain(parts, typed)
        if len(terms) == 1:
            return terms[0]
        if plain not in terms:
            plain = None
        return _common_factor(Bracket(SUM, tuple(terms), is_whole or not plain), plain or terms[0])

    def plain(self, parts: Sequence[Node], terms: Sequence[Term]) -> Term | None:
        """The first term that was typed with no parameter, like the 1 of 1 - N/K. It is to stay so."""
        for part, term in zip(parts, terms):
            if all(name in self.variables or name not in self.symbols for name in part.names()):
                return term
        return None

    def gathered(self, terms: Sequence[Term]) -> list[Term]:
        """With like terms added up, as b*x - d*x is to (b - d)*x, where `lump` allows it."""
        sorts: dict[tuple[Monomial, frozenset[tuple[Factor, int]]], list[Term]] = {}
        for term in terms:
            factors = frozenset((factor, term.factors.count(factor)) for factor in term.factors)
            sorts.setdefault((term.coefficient.among(self.units), factors), []).append(term)
        gathered = []
        for (unit, _), alike in sorts.items():
            total = sp.Add(*(term.number * (term.coefficient / unit).expression for term in alike))
            lumped = self.lump(total) if len(alike) > 1 else None
            gathered += [lumped * Term(sp.S.One, unit, alike[0].factors)] if lumped else alike
        return gathered


def _common_factor(bracket: Bracket, pivot: Term) -> Term:
    """A bracket with the coefficient of one of its terms taken out."""
    terms = tuple(replace(term, coefficient=term.coefficient / pivot.coefficient) for term in bracket.terms)
    return Term(sp.S.One, pivot.coefficient, (Factor(bracket._replace(terms=terms)),))


def _moved_in(term: Term, place: int, part: Term) -> Term:
    """With each term of one sum multiplied by `part`, and the whole divided to make up for it."""
    base, power = term.factors[place]
    assert isinstance(base, Bracket)
    bracket = base._replace(terms=tuple(part * inner for inner in base.terms))
    factors = (*term.factors[:place], Factor(bracket, power), *term.factors[place + 1 :])
    return replace(term, factors=factors) * part**-power


def settled(term: Term) -> Term:
    """With each coefficient moved into the open sum that follows it."""
    for place, (base, power) in enumerate(term.factors):
        if isinstance(base, Bracket) and base.is_open and power == 1:
            number = term.number if len(term.factors) == 1 and term.number != 0 else sp.S.One
            term = _moved_in(term, place, Term(number, term.coefficient))
            break
    return term.with_brackets(settled)


def without_double_fractions(term: Term) -> Term:
    """With x/(a*(1 + x/a)) as x/(a + x)."""
    term = term.with_brackets(without_double_fractions)
    for place, (base, power) in enumerate(term.factors):
        if isinstance(base, Bracket) and base.head == SUM and power.is_Integer and power < 0:
            divisors: dict[sp.Expr, sp.Expr] = {}
            for name, exponent in (item for inner in base.terms for item in inner.coefficient.items):
                if exponent.is_Rational:
                    divisors[name] = max(divisors.get(name, sp.S.Zero), -exponent)
            term = _moved_in(term, place, Term(coefficient=Monomial.of(divisors.items())))
    return term


def text(term: Term, names: Mapping[str, str]) -> str:
    """A term as it would be typed. Its coefficients are made of symbols, and `names` respells its leaves."""
    top, bottom = _digits(abs(term.number))
    above, below = [top], [bottom]
    symbols = [(str(symbol), power) for symbol, power in term.coefficient.powers.items()]
    bare = not symbols and term.number == 1 and [factor.power for factor in term.factors] == [1]
    pieces = [(_base_text(base, names, bare), power) for base, power in term.factors]
    for base, power in [*symbols, *pieces]:
        if power.could_extract_minus_sign():
            below.append(_power_text(base, -power))
        else:
            above.append(_power_text(base, power))
    above, below = ([piece for piece in side if piece != "1"] for side in (above, below))
    written = "-" * bool(term.number < 0) + ("*".join(above) or "1")
    if len(below) > 1:
        return f"{written}/({'*'.join(below)})"
    return "/".join([written, *below])


def _base_text(base: str | Bracket, names: Mapping[str, str], bare: bool) -> str:
    if isinstance(base, str):
        return names.get(base, base)
    if base.head != SUM:
        return f"{base.head}({', '.join(text(term, names) for term in base.terms)})"
    first, *others = (text(term, names) for term in base.terms)
    total = first + "".join(f" - {part[1:]}" if part[0] == "-" else f" + {part}" for part in others)
    return total if bare else f"({total})"


def _power_text(base: str, power: sp.Expr) -> str:
    if power == 1:
        return base
    if power == sp.S.Half:
        return f"sqrt{base}" if base[0] == "(" else f"sqrt({base})"
    exponent = formula_text(power, "An exponent")
    if power.is_Rational:
        exponent = "/".join(_digits(power)).removesuffix("/1")
    return f"{base}^{exponent}" if power.is_Atom and "/" not in exponent else f"{base}^({exponent})"


def _digits(number: sp.Rational) -> tuple[str, str]:
    """A numerator and a denominator, or a decimal and 1."""
    decimal = str(Decimal(number.p) / Decimal(number.q)).lower()
    if number.q >= LONGEST_FRACTION and sp.Rational(decimal) == number:
        return decimal, "1"
    return str(number.p), str(number.q)
