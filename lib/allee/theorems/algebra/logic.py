"""Formulas: signs of SymPy expressions, joined by "and" and "or".

A `Sign` is false wherever its expression has no real value, and `negation` allows for that.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations
from typing import Any

import sympy as sp

Signs = frozenset[int]
ANY_SIGN: Signs = frozenset({-1, 0, 1})
RELATIONS: dict[str, Signs] = {
    "<": frozenset({-1}),
    "<=": frozenset({-1, 0}),
    "==": frozenset({0}),
    "!=": frozenset({-1, 1}),
    ">=": frozenset({0, 1}),
    ">": frozenset({1}),
}
OPERATORS = {signs: operator for operator, signs in RELATIONS.items()}
NOT_REAL = (sp.nan, sp.zoo, sp.oo, -sp.oo, sp.I, sp.AccumBounds)


class Undecided(Exception):
    """An argument cannot be completed. The message says which step is missing."""


class Formula:
    """Something that is true or false at each point. `&` and `|` join formulas."""

    def __and__(self, other: "Formula") -> "Formula":
        return every(self, other)

    def __or__(self, other: "Formula") -> "Formula":
        return either(self, other)


@dataclass(frozen=True)
class Sign(Formula):
    """The expression has a real value, of one of these signs."""

    expression: sp.Expr
    signs: Signs


@dataclass(frozen=True)
class Every(Formula):
    """All the parts hold."""

    parts: tuple[Formula, ...]


@dataclass(frozen=True)
class Either(Formula):
    """At least one of the parts holds."""

    parts: tuple[Formula, ...]


TRUE, FALSE = Every(()), Either(())


def every(*parts: Formula) -> Formula:
    """The conjunction, flattened."""
    flat = tuple(dict.fromkeys(piece for part in parts for piece in conjuncts(part)))
    if FALSE in flat:
        return FALSE
    return flat[0] if len(flat) == 1 else Every(flat)


def either(*parts: Formula) -> Formula:
    """The disjunction, flattened."""
    nested = (part.parts if isinstance(part, Either) else (part,) for part in parts)
    flat = tuple(dict.fromkeys(piece for pieces in nested for piece in pieces))
    if TRUE in flat:
        return TRUE
    return flat[0] if len(flat) == 1 else Either(flat)


def conjuncts(formula: Formula) -> tuple[Formula, ...]:
    """The parts that must all hold."""
    return formula.parts if isinstance(formula, Every) else (formula,)


def compare(left: Any, operator: str, right: Any = 0) -> Formula:
    """The formula `left operator right`."""
    return signed(sp.sympify(left) - right, RELATIONS[operator])


def signed(expression: sp.Expr, signs: Signs) -> Formula:
    """A `Sign`, or its truth value where that is plain."""
    if expression.is_Rational:
        return TRUE if sp.sign(expression) in signs else FALSE
    if not signs or _is_unreal(expression):
        return FALSE
    return Sign(expression, signs)


@lru_cache(maxsize=20_000)
def _is_unreal(expression: sp.Expr) -> bool:
    return bool(expression.has(*NOT_REAL))


def leaves(formula: Formula) -> Iterator[Any]:
    """The signs of which a formula is made."""
    if isinstance(formula, Every | Either):
        for part in formula.parts:
            yield from leaves(part)
    else:
        yield formula


def with_leaves(formula: Formula, change: Any) -> Formula:
    """The formula with each leaf replaced by `change(leaf)`."""
    if isinstance(formula, Every):
        return every(*(with_leaves(part, change) for part in formula.parts))
    if isinstance(formula, Either):
        return either(*(with_leaves(part, change) for part in formula.parts))
    return change(formula)


def substitute(formula: Formula, values: Mapping[Any, Any]) -> Formula:
    """The formula at these values. Its domain is put in first, since substitution can cancel a divisor."""

    def at_values(leaf: Sign) -> Formula:
        return signed(replace(leaf.expression, values), leaf.signs)

    return with_leaves(formula, lambda leaf: with_leaves(leaf & defined(leaf.expression), at_values))


def replace(expression: sp.Expr, values: Mapping[Any, Any]) -> sp.Expr:
    """An expression at these values. It is nan where SymPy refuses them, as for the minimum of 1/0 and 1."""
    return _replaced(expression, tuple((key, sp.sympify(value)) for key, value in values.items()))


@lru_cache(maxsize=20_000)
def _replaced(expression: sp.Expr, values: tuple[tuple[Any, sp.Expr], ...]) -> sp.Expr:
    try:
        return sp.sympify(expression.xreplace(dict(values)))
    except (ValueError, TypeError):
        return sp.nan


def symbols_in(formula: Formula) -> set[sp.Symbol]:
    """The unknowns of a formula."""
    return {symbol for leaf in leaves(formula) for symbol in leaf.expression.free_symbols}


def negation(formula: Formula) -> Formula:
    """The formula that holds exactly where this one does not."""
    if isinstance(formula, Every):
        return either(*map(negation, formula.parts))
    if isinstance(formula, Either):
        return every(*map(negation, formula.parts))
    assert isinstance(formula, Sign)
    return signed(formula.expression, ANY_SIGN - formula.signs) | negation(defined(formula.expression))


@lru_cache(maxsize=20_000)
def defined(expression: sp.Expr, smoothly: bool = False) -> Formula:
    """Where an expression has a real value. With `smoothly`, where it is also analytic."""
    if expression.is_Atom or isinstance(expression, sp.AccumBounds):
        return FALSE if _is_unreal(expression) else TRUE
    inner = [defined(part, smoothly) for part in expression.args]
    return every(*inner, _own_domain(expression, smoothly))


def _own_domain(node: sp.Expr, smoothly: bool) -> Formula:
    first = node.args[0]
    if node.is_Pow and node.exp.is_Integer:
        return TRUE if node.exp > 0 else compare(first, "!=")
    if node.is_Pow:
        at_zero = FALSE if smoothly else compare(first, "==") & compare(node.exp, ">")
        return compare(first, ">") | at_zero
    if isinstance(node, sp.log):
        return compare(first, ">")
    if isinstance(node, sp.tan):
        return compare(sp.cos(first), "!=")
    if isinstance(node, sp.asin | sp.acos):
        return compare(first**2, "<" if smoothly else "<=", 1)
    if isinstance(node, sp.Heaviside | sp.DiracDelta):  # derivatives of min and max
        return compare(first, "!=")
    if isinstance(node, sp.Min | sp.Max) and smoothly:
        return every(*(compare(one, "!=", other) for one, other in combinations(node.args, 2)))
    return TRUE
