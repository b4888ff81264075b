"""Sentences with mathematics in them, as plain text and as Markdown with TeX."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import sympy as sp

from ..display import DIGITS, markdown
from ..notation.expressions import expression as expression_tex
from ..notation.symbols import number as number_tex
from .algebra.logic import Formula, compare

TEX_OPERATORS = {"<": "<", "<=": r"\le", "==": "=", "!=": r"\ne", ">=": r"\ge", ">": ">"}
LONGEST_SHOWN = 400  # characters; a longer formula is only described


@dataclass(frozen=True)
class Relation:
    """An inequality or an equation, as it is written."""

    left: sp.Expr
    operator: str
    right: sp.Expr = sp.S.Zero

    @property
    def formula(self) -> Formula:
        """Its meaning."""
        return compare(self.left, self.operator, self.right)

    def has(self, *symbols: sp.Symbol) -> bool:
        """Whether one of these symbols occurs in it."""
        return bool(sp.Tuple(self.left, self.right).has(*symbols))

    def __str__(self) -> str:
        return f"{typed(self.left)} {self.operator} {typed(self.right)}"


@dataclass(frozen=True)
class Sentence:
    """`tex` is the same text with its mathematics in TeX, between dollar signs."""

    plain: str
    tex: str

    @property
    def markdown(self) -> str:
        """As one line of Markdown."""
        return markdown(self.tex)


def typed(expression: Any) -> str:
    """An expression in the syntax of equations."""
    expression = sp.sympify(expression).xreplace({sp.E: sp.Symbol("exp(1)")})
    text = sp.sstr(_rounded(expression), full_prec=False).replace("**", "^")
    return text.replace("Min(", "min(").replace("Max(", "max(").replace("Abs(", "abs(")


def _rounded(expression: sp.Expr) -> sp.Expr:
    return expression.xreplace({number: sp.Float(number, DIGITS) for number in expression.atoms(sp.Float)})


def _tex(value: Any) -> str:
    if isinstance(value, Relation):
        return f"{_tex(value.left)} {TEX_OPERATORS[value.operator]} {_tex(value.right)}"
    if isinstance(value, tuple):
        return r"\left(" + r",\ ".join(map(_tex, value)) + r"\right)"
    return expression_tex(sp.sympify(value))


def _sentence(value: Any) -> Sentence:
    if isinstance(value, Sentence):
        return value
    if isinstance(value, str):
        return Sentence(value, value)
    if isinstance(value, Relation):
        plain = str(value).replace("==", "=")
    else:
        plain = f"({', '.join(map(typed, value))})" if isinstance(value, tuple) else typed(value)
    if len(plain) > LONGEST_SHOWN and isinstance(value, sp.Expr):
        return _sentence(f"an expression of {len(plain)} characters")
    return Sentence(plain, f"${_tex(value)}$")


def say(template: str, *values: Any) -> Sentence:
    """Fill each {} with text, an expression, a point, a `Relation` or another sentence."""
    parts = [_sentence(value) for value in values]
    return Sentence(template.format(*(p.plain for p in parts)), template.format(*(p.tex for p in parts)))


def listed(values: Iterable[Any], last: str = " and ") -> Sentence:
    """a, b and c."""
    items = list(values)
    head = ", ".join(["{}"] * (len(items) - 1))
    return say(f"{head}{last}{{}}" if head else "{}" * len(items), *items)


def equal(left: Any, right: Any) -> Sentence:
    """left = right, for any length of the right."""
    if len(typed(right)) > LONGEST_SHOWN:
        return say("{}, {},", left, right)
    return say("{}", Relation(left, "==", sp.sympify(right)))


def chain(low: sp.Expr, operator: str, upper: Relation) -> Sentence:
    """low < x < high."""
    return Sentence(
        f"{typed(low)} {operator} {upper}", f"${_tex(low)} {TEX_OPERATORS[operator]} {_tex(upper)}$"
    )


def assignments(values: Mapping[sp.Symbol, sp.Expr]) -> Sentence:
    """a = 1/3 and b = 0.125. A fraction is written as a decimal where that is exact and shorter."""
    shown = []
    for name, value in values.items():
        decimal = repr(float(value))
        is_shorter = value.is_Rational and sp.Rational(decimal) == value and len(decimal) < len(str(value))
        as_decimal = Sentence(f"{name} = {decimal}", f"${_tex(name)} = {number_tex(decimal)}$")
        shown.append(as_decimal if is_shorter else equal(name, value))
    return listed(shown)


def rate_of(symbol: sp.Symbol) -> sp.Symbol:
    """x', to be shown."""
    return sp.Symbol(f"{symbol.name}'")
