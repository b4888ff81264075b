"""SymPy expressions as quotients of FLINT's polynomials, in the symbols and the values of functions."""

from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import flint
import sympy as sp

from .functions import is_root
from .logic import Undecided

Polynomial = Any  # flint.fmpq_mpoly
Quotient = tuple[Polynomial, Polynomial]
MOST_TERMS = 20_000  # No solver is of use beyond this, and FLINT's products begin to take seconds.


class Ring:
    """The polynomials in which some expressions can be written. `nodes` are what its unknowns stand for."""

    def __init__(self, nodes: frozenset[sp.Expr]) -> None:
        self.nodes: list[sp.Expr] = sorted(nodes, key=lambda node: (not node.is_Symbol, str(node)))
        self.context = flint.fmpq_mpoly_ctx.get(("v", max(len(self.nodes), 1)), "lex")
        self.one = self.context.constant(1)
        self._quotients: dict[sp.Expr, Quotient] = {
            node: (unknown, self.one) for node, unknown in zip(self.nodes, self.context.gens())
        }

    def quotient(self, expression: sp.Expr) -> Quotient:
        """The numerator and denominator, in lowest terms. Raises ZeroDivisionError for a divisor of 0."""
        if expression not in self._quotients:
            self._quotients[expression] = self._build(expression)
        return self._quotients[expression]

    def _build(self, expression: sp.Expr) -> Quotient:
        if expression.is_Rational:
            return self.context.constant(flint.fmpq(int(expression.p), int(expression.q))), self.one
        if expression.is_Pow:
            base, power = expression.args
            if is_root(expression):
                base, power = _root_of(expression), power.p
            top, bottom = self.quotient(base)
            if power < 0 and top.is_zero():
                raise ZeroDivisionError
            return (top ** int(power), bottom ** int(power)) if power > 0 else _inverse(top, bottom, -power)
        top, bottom = self.quotient(expression.args[0])
        for other_top, other_bottom in map(self.quotient, expression.args[1:]):
            if expression.is_Mul:
                top, bottom = top * other_top, bottom * other_bottom
            else:
                shared = bottom.gcd(other_bottom)
                top = top * (other_bottom / shared) + other_top * (bottom / shared)
                bottom = bottom * (other_bottom / shared)
            within_size(top)
        common = top.gcd(bottom)
        return top / common, bottom / common

    def expression(self, polynomial: Polynomial) -> sp.Expr:
        """A polynomial in SymPy."""
        terms = (
            sp.Mul(rational(coefficient), *(node ** int(n) for node, n in zip(self.nodes, powers) if n))
            for powers, coefficient in polynomial.terms()
        )
        return sp.Add(*terms)


def ring_of(expressions: Iterable[sp.Expr]) -> Ring:
    """The ring for these expressions. Those with the same nodes share one, with all that it remembers."""
    return _ring_with(frozenset().union(*map(nodes_in, expressions)))


_ring_with = lru_cache(maxsize=500)(Ring)


def _inverse(top: Polynomial, bottom: Polynomial, power: int) -> Quotient:
    return bottom ** int(power), top ** int(power)


def _root_of(power: sp.Expr) -> sp.Expr:
    """u^(1/q), for u^(p/q)."""
    return sp.Pow(power.base, sp.Rational(1, power.exp.q), evaluate=False)


@lru_cache(maxsize=20_000)
def nodes_in(expression: sp.Expr) -> frozenset[sp.Expr]:
    """The symbols of an expression, and its parts that are not rational in their arguments."""
    if expression.is_Rational:
        return frozenset()
    inner: frozenset[sp.Expr] = frozenset().union(*map(nodes_in, expression.args))
    if expression.is_Add or expression.is_Mul or (expression.is_Pow and expression.exp.is_Integer):
        return inner
    return inner | {_root_of(expression) if is_root(expression) else expression}


def rational(number: flint.fmpq) -> sp.Rational:
    """FLINT's fraction as SymPy's."""
    return sp.Rational(int(number.p), int(number.q))


def within_size(polynomial: Polynomial) -> Polynomial:
    """The polynomial, unless it is too long to work with."""
    if len(polynomial) > MOST_TERMS:
        raise Undecided(f"a polynomial has more than {MOST_TERMS} terms")
    return polynomial


def coefficients(polynomial: Polynomial, unknown: int) -> list[Polynomial]:
    """Those of the powers of one unknown, from the constant term upwards."""
    found = []
    while not polynomial.is_zero():
        found.append(polynomial.subs({unknown: 0}))
        polynomial = (polynomial - found[-1]) / polynomial.context().gen(unknown)
    return found


def unknowns_in(polynomial: Polynomial) -> set[int]:
    """The numbers of the unknowns that occur."""
    return {unknown for unknown, degree in enumerate(polynomial.degrees()) if degree > 0}


def irreducible(polynomial: Polynomial) -> tuple[flint.fmpq, list[tuple[Polynomial, int]]]:
    """A number, and factors with whole coprime coefficients of which the first is positive."""
    number, factors = polynomial.factor()
    return number, [(factor, int(power)) for factor, power in factors]
