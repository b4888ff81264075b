"""A field in one quadrant at a point, as quotients of germs. A rational field is expanded exactly."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from .evaluation import Evaluator
from .germs import ONE, ROUNDING, UNKNOWN, Germ, Number, Power, Unresolved, edges, quotient, vertices
from .power_series import taylor_coefficients

# -log u outgrows every constant and no power of 1/u. It is ranked as 1/u to this power.
LOGARITHM = Fraction(1, 100_003)
_LARGEST_DENOMINATOR = 10**4  # of the fraction that stands for an exponent


class NotReal(Unresolved):
    """The field has no real value in the quadrant."""


class NoExpansion(Unresolved):
    """A function's argument has no one limit at the point, as x/y in exp(-x/y), or no one sign at a kink."""


class Quotient(NamedTuple):
    """`top` over the product of the factors in `bottom`, each of which is positive near the corner."""

    top: Germ
    bottom: tuple[Germ, ...] = ()

    @property
    def denominator(self) -> Germ:
        return math.prod(self.bottom, start=ONE)

    def times(self, other: "Quotient") -> "Quotient":
        return Quotient(self.top * other.top, self.bottom + other.bottom)

    def plus(self, other: "Quotient") -> "Quotient":
        first, second, bottom = over_one_denominator(self, other)
        return Quotient(first + second, bottom)

    def inverse(self) -> "Quotient":
        sign = self.top.sign()
        if not sign:
            raise Unresolved("a pole of the field runs into the point")
        # The factor that stays below has no u or v in common, so it does not vanish along an axis.
        i, j = (min(monomial[k] for monomial in self.top.terms) for k in (0, 1))
        if len(self.top.terms) == 1:
            return Quotient(self.denominator * Germ.term(self.top[i, j].to_the(-1), -i, -j))
        unit = Germ.term(float(sign), -i, -j)
        return Quotient(self.denominator * unit, (self.top * unit,))


def over_one_denominator(first: Quotient, second: Quotient) -> tuple[Germ, Germ, tuple[Germ, ...]]:
    """The two numerators, and the factors of the common denominator."""
    only_first, only_second = list(first.bottom), []
    for factor in second.bottom:
        same = [other for other in only_first if other.terms == factor.terms]
        if same:
            only_first.remove(same[0])
        else:
            only_second.append(factor)
    return (
        math.prod(only_second, start=first.top),
        math.prod(only_first, start=second.top),
        (*first.bottom, *only_second),
    )


def _term(value: float | Number, i: Power = 0, j: Power = 0) -> Quotient:
    return Quotient(Germ.term(value, i, j))


def _limit_and_rest(value: Quotient) -> tuple[Number, Quotient]:
    """The limit at the corner, and the difference from it."""
    below = value.denominator
    corners = vertices(below.terms)
    limit = value.top[corners[0]].times(below[corners[0]].to_the(-1))
    rest = value.top - below * Germ.term(limit) if limit.sign else value.top
    sides = list(edges(corners))
    for i, j in rest.terms:
        within = i >= corners[-1][0] and j >= corners[0][1] and (i, j) not in corners
        if not within or any(i + side.slope * j <= side.level for side in sides):
            raise NoExpansion("the argument of a function has no limit at the point")
    return limit, Quotient(rest, value.bottom)


class QuadrantArithmetic(Evaluator):
    """Arithmetic on quotients. A Taylor series has so many known `terms`."""

    def __init__(self, known: dict[Any, Any], terms: int) -> None:
        super().__init__(known)
        self.terms = terms

    def constant(self, value: float) -> Quotient:
        return _term(value)

    def sum(self, terms: Sequence[sp.Expr]) -> Quotient:
        return reduce(Quotient.plus, map(self, terms))

    def product(self, factors: Sequence[sp.Expr]) -> Quotient:
        if any(factor.is_Symbol and not self(factor).top.terms for factor in factors):
            return _term(0.0)  # A parameter switches the term off, so the rest needs no expansion.
        return reduce(Quotient.times, map(self, factors))

    def power(self, base: sp.Expr, exponent: sp.Expr) -> Quotient:
        below, above = self(base), self(exponent)
        if above.bottom or above.top.terms.keys() - {(0, 0)}:
            return self._series(sp.exp, self._logarithm(below).times(above))
        fraction = Fraction(above.top[0, 0].value).limit_denominator(_LARGEST_DENOMINATOR)
        if not math.isclose(fraction, above.top[0, 0].value, rel_tol=1e-14):
            fraction = Fraction(above.top[0, 0].value)
        power = quotient(fraction, 1)
        if power < 0:
            below, power = below.inverse(), -power
        if isinstance(power, int):
            return Quotient(below.top**power, below.bottom * power)
        if not below.top.terms:
            return below
        size, i, j, rest = self._leading_term(below)
        return _term(size.to_the(power), i * power, j * power).times(
            self._sum_up(binomials(power, self.terms), rest)
        )

    def function(self, function: Any, argument: sp.Expr) -> Quotient:
        value = self(argument)
        return self._logarithm(value) if function is sp.log else self._series(function, value)

    def select(self, left: Any, right: Any, less: Any, equal: Any, greater: Any) -> Any:
        sign = left.plus(right.times(_term(-1.0))).top.sign()
        if sign is None:
            raise NoExpansion("a kink runs into the point")
        return (less, equal, greater)[sign + 1]

    def _leading_term(self, value: Quotient) -> tuple[Number, Power, Power, Quotient]:
        """c, i, j and z, where a positive value is c u^i v^j (1 + z) and z tends to zero."""
        sign = value.top.sign()
        if sign is None:
            raise NoExpansion("a kink, or the edge of the field's domain, runs into the point")
        if sign <= 0:
            raise NotReal("the field is not real beside the point")
        (i, j), (k, n) = vertices(value.top.terms)[0], vertices(value.denominator.terms)[0]
        size, rest = _limit_and_rest(value.times(_term(1.0, k - i, n - j)))
        return size, i - k, j - n, rest.times(_term(size.to_the(-1)))

    def _logarithm(self, value: Quotient) -> Quotient:
        size, i, j, rest = self._leading_term(value)
        if i and j:
            raise NoExpansion("a logarithm has no limit at the point")
        constant = Number(math.log(size.value), size.error / size.value + ROUNDING)
        series = [constant, *(Number(-((-1.0) ** k) / k, ROUNDING) for k in range(1, self.terms))]
        unbounded = _term(-float(i), -LOGARITHM, 0).plus(_term(-float(j), 0, -LOGARITHM))
        return self._sum_up([*series, UNKNOWN], rest).plus(unbounded)

    def _series(self, function: Any, value: Quotient) -> Quotient:
        limit, rest = _limit_and_rest(value)
        with np.errstate(all="ignore"):
            values = [float(c) for c in taylor_coefficients(function, self.terms)(np.float64(limit.value))]
        if not all(map(math.isfinite, values)):
            raise NoExpansion(f"{function} is not smooth at the point")
        series = [
            Number(c, ROUNDING * abs(c) + (k + 1) * abs(values[k + 1]) * limit.error)
            for k, c in enumerate(values[:-1])
        ]
        return self._sum_up([*series, UNKNOWN], rest)

    @staticmethod
    def _sum_up(series: list[Number], z: Quotient) -> Quotient:
        """The power series with these coefficients, by Horner's rule."""
        total = _term(0.0)
        for coefficient in reversed(series if z.top.terms else series[:1]):
            total = (total.times(z) if total.top.terms else total).plus(_term(coefficient))
        return total


def binomials(power: Power, terms: int) -> list[Number]:
    """The series of (1 + z)^power: all of it if it ends, or else so many terms and a remainder."""
    ends = power >= 0 and power == int(power)
    series = [Number(1.0)]
    for k in range(int(power) if ends else terms - 1):
        series.append(series[-1].times(Number(float(power - k) / (k + 1))))
    return series if ends else [*series, UNKNOWN]


def per_capita_rates(
    field: Sequence[sp.Expr],
    values: dict[sp.Symbol, Number],
    sides: tuple[int, int],
    terms: int,
) -> tuple[Germ, Germ]:
    """u'/u and v'/v, times one positive function, where u and v are the distances from a point's two axes.

    `values` holds the point's coordinates, and then the parameters. `sides` are the signs of the quadrant.
    """
    known = {symbol: _term(value) for symbol, value in values.items()}
    for symbol, side, monomial in zip(values, sides, [(1, 0), (0, 1)]):
        known[symbol] = known[symbol].plus(_term(float(side), *monomial))
    evaluate = QuadrantArithmetic(known, terms)
    f, g, _ = over_one_denominator(evaluate(field[0]), evaluate(field[1]))
    return f * Germ.term(float(sides[0]), -1, 0), g * Germ.term(float(sides[1]), 0, -1)
