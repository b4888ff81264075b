"""Real numbers whose signs are certain without Z3: fractions, roots of polynomials, and balls."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import flint
from flint import arb, fmpq, fmpq_poly

from .rings import Polynomial, coefficients, unknowns_in

BITS = 200  # of the balls with which signs are first tried
MOST_BITS = 20_000
HIGHEST_DEGREE = 400  # of the polynomial that shows a value to be exactly zero


@dataclass(frozen=True)
class Root:
    """An irrational real root of an irreducible polynomial, counted from the lowest."""

    polynomial: fmpq_poly
    index: int

    def enclosure(self) -> arb:
        """A ball at the present precision."""
        return _real_enclosures(self.polynomial)[self.index]

    @cached_property
    def usual_enclosure(self) -> arb:
        """A ball of `BITS` bits."""
        with flint.ctx.workprec(BITS):
            return self.enclosure()


Number = fmpq | Root | arb
Point = Mapping[int, Number]


def _real_enclosures(polynomial: Any) -> list[arb]:
    """Disjoint balls, in rising order. FLINT gives a real root an imaginary part of exactly zero."""
    return sorted((root.real for root, _ in polynomial.complex_roots() if root.imag.is_zero()), key=arb.mid)


def real_roots(polynomial: fmpq_poly) -> list[fmpq | Root]:
    """The distinct real roots of a polynomial that is not zero, in rising order."""
    found: list[fmpq | Root] = []
    for factor, _ in polynomial.factor()[1]:
        if factor.degree() == 1:
            found.append(-factor[0] / factor[1])
        else:
            found += [Root(factor, index) for index in range(len(_real_enclosures(factor)))]
    with flint.ctx.workprec(BITS):
        return sorted(found, key=lambda root: as_ball(root).mid())


def as_ball(number: Number) -> arb:
    """A ball round a number, at the present precision."""
    if isinstance(number, Root):
        return number.usual_enclosure if flint.ctx.prec <= BITS else number.enclosure()
    return arb(number)


def with_fractions(polynomial: Polynomial, point: Point) -> Polynomial:
    """The polynomial with the point's rational coordinates put in."""
    return polynomial.subs({key: value for key, value in point.items() if isinstance(value, fmpq)})


def univariate(polynomial: Polynomial, unknown: int) -> fmpq_poly:
    """A polynomial in which one unknown alone occurs, in FLINT's type for those."""
    return fmpq_poly([_constant(term) for term in coefficients(polynomial, unknown)])


def _constant(polynomial: Polynomial) -> fmpq:
    return fmpq(0) if polynomial.is_zero() else polynomial.leading_coefficient()


def value_at(polynomial: Polynomial, point: Point) -> fmpq | arb:
    """The value, exactly if it can be."""
    rest = with_fractions(polynomial, point)
    if rest.is_constant():
        return _constant(rest)
    balls = {unknown: as_ball(point[unknown]) for unknown in unknowns_in(rest)}
    total = arb(0)
    for powers, coefficient in rest.terms():
        term = arb(coefficient)
        for unknown, ball in balls.items():
            term *= ball ** int(powers[unknown]) if powers[unknown] else 1
        total += term
    return total


def sign_of(value: fmpq | arb) -> int | None:
    """-1, 0 or 1, or None for a ball that has no one sign."""
    if value > 0:
        return 1
    if value < 0:
        return -1
    return 0 if value == 0 else None


def sign_at(polynomial: Polynomial, point: Point) -> int | None:
    """The sign of a polynomial at a point, or None if it cannot be made certain."""
    rest = with_fractions(polynomial, point)
    if rest.is_constant():
        return sign_of(_constant(rest))
    with flint.ctx.workprec(BITS):
        sign = sign_of(value_at(rest, point))
    if sign is not None:
        return sign
    roots = {key: root for key in unknowns_in(rest) if isinstance(root := point[key], Root)}
    if len(roots) < len(unknowns_in(rest)) or (gap := _gap(rest, roots)) is None:
        return None
    bits = BITS
    while bits <= MOST_BITS:
        with flint.ctx.workprec(bits):
            value = value_at(rest, point)
            if abs(arb(value)) < gap:
                return 0
            if (sign := sign_of(value)) is not None:
                return sign
        bits *= 2
    return None


def _gap(polynomial: Polynomial, roots: Mapping[int, Root]) -> fmpq | None:
    """A number that the polynomial's value at these roots is not below in size, unless it is zero.

    Resultants give a polynomial of which the value is a root, and Cauchy's bound keeps its roots from zero.
    """
    context = polynomial.context().append_gens("value")
    *unknowns, value = context.gens()
    annihilator = value - polynomial.compose(*unknowns, ctx=context)
    for key, root in roots.items():
        if annihilator.degrees()[-1] * root.polynomial.degree() > HIGHEST_DEGREE:
            return None
        annihilator = annihilator.resultant(in_ring(root.polynomial, unknowns[key]), key)
    sizes = [abs(term) for term in univariate(annihilator, len(unknowns)).coeffs() if term != 0]
    return sizes[0] / (sizes[0] + max(sizes))


def in_ring(polynomial: fmpq_poly, unknown: Polynomial) -> Polynomial:
    """A polynomial of one unknown, in a ring of several."""
    return sum(coefficient * unknown**power for power, coefficient in enumerate(polynomial.coeffs()))
