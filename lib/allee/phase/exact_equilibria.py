"""Every equilibrium of a rational field in the whole plane, by exact algebra.

Each equilibrium's x is a root of the two numerators' resultant in y, and its y one of their resultant in x.
The real roots of those are isolated in rational arithmetic, so none is missed however far away it lies.
"""

from fractions import Fraction
from functools import lru_cache
from itertools import product
from typing import Any

import numpy as np
import sympy as sp
from sympy.polys.polyerrors import CoercionFailed

from ..models.model import Model
from ..numerics.compiled import Array

MOST_SOLUTIONS = 50  # by Bezout's bound. Beyond it the resultants take too long.
HIGHEST_POWER = 12  # of anything that holds a variable
_DIGITS = 10  # to which parameters and constants such as exp(1) are rounded
_WIDTH = Fraction(1, 10**24)  # relative: to which a root is narrowed
_VANISHES = 1e-18  # of the size of a polynomial's terms, at roots so narrowed


def exact_equilibria(model: Model) -> Array | None:
    """Rows (x, y) of the isolated zeros of the field. A 0/0 point is none.

    Returns None if the field is not rational, is of too high a degree, or has a curve of zeros.

    Examples
    --------
    >>> exact_equilibria(Model({"x": "(x - 1)(x - a)/(1 + x^2)", "y": "x - y"}, {"a": 1e20})).tolist()
    [[1.0, 1.0], [1e+20, 1e+20]]
    """
    x, y = (model.symbols[name] for name in model.variables)
    values = {model.symbols[name]: _rational(value) for name, value in model.params.items()}
    return _solved(model.field.xreplace(values), x, y)


def _rational(value: Any) -> sp.Rational:
    return sp.Rational(f"{float(value):.{_DIGITS}g}")


@lru_cache(maxsize=64)
def _solved(field: sp.ImmutableMatrix, x: sp.Symbol, y: sp.Symbol) -> Array | None:
    rates = [_as_fraction(rate, x, y) for rate in field]
    if rates[0] is None or rates[1] is None:
        return None
    numerators = [rate.numer.clear_denoms()[1].set_ring(sp.ZZ[x, y].ring) for rate in rates]
    if not all(numerators):
        return None
    points: set[tuple[float, float]] = set()
    # A factor x or y is an invariant axis. Solving each apart keeps the degrees low.
    for first, second in product(*map(_axes_and_rest, numerators)):
        found = _common_zeros(first, second)
        if found is None:
            return None
        regular = (point for point in found if not any(_vanishes(rate.denom, point) for rate in rates))
        points |= {(float(u), float(v)) for u, v in regular}
    return np.reshape(sorted(points), (-1, 2))


def _as_fraction(rate: sp.Expr, x: sp.Symbol, y: sp.Symbol) -> Any:
    """The rate as a quotient of polynomials with rational coefficients, or None if it is none."""
    if not rate.is_rational_function(x, y):
        return None
    if any(abs(power.exp) > HIGHEST_POWER for power in rate.atoms(sp.Pow) if power.has(x, y)):
        return None
    try:
        constants = [part for part in rate.atoms(sp.Pow, sp.Function, sp.NumberSymbol) if part.is_number]
        return sp.QQ.frac_field(x, y).from_sympy(rate.xreplace({part: _rational(part) for part in constants}))
    except (CoercionFailed, TypeError, ValueError, ZeroDivisionError):  # A constant is infinite or not real.
        return None


def _axes_and_rest(polynomial: Any) -> list[Any]:
    factors = []
    for variable, power in zip(polynomial.ring.gens, polynomial.tail_degrees()):
        if power:
            factors.append(variable)
            polynomial = polynomial.exquo(variable**power)
    return factors if polynomial.is_ground else [*factors, polynomial]


def _common_zeros(first: Any, second: Any) -> list[tuple[Fraction, ...]] | None:
    degrees = [max(map(sum, each.monoms())) for each in (first, second)]
    if degrees[0] * degrees[1] > MOST_SOLUTIONS or not first.gcd(second).is_ground:
        return None
    x, y = first.ring.symbols
    coordinates = []
    for order in ((y, x), (x, y)):  # A resultant eliminates the first variable.
        ring = sp.ZZ[order].ring
        resultant = first.set_ring(ring).resultant(second.set_ring(ring))
        coordinates.append(_real_roots(resultant))
    return [point for point in product(*coordinates) if _vanishes(first, point) and _vanishes(second, point)]


def _real_roots(polynomial: Any) -> list[Fraction]:
    if not hasattr(polynomial, "ring") or polynomial.is_ground:
        return []
    simple = sp.Poly(polynomial.to_dense(), *polynomial.ring.symbols).sqf_part()
    roots = []
    for low, high in simple.intervals(fast=True, sqf=True):
        while high - low > _WIDTH * min(abs(low), abs(high)):
            low, high = simple.refine_root(low, high, _WIDTH * max(abs(low), abs(high)) / 100, fast=True)
        roots.append(Fraction(low.p, low.q))
    return roots


def _vanishes(polynomial: Any, point: tuple[Fraction, ...]) -> bool:
    terms = [
        Fraction(int(factor.numerator), int(factor.denominator)) * point[0] ** i * point[1] ** j
        for (i, j), factor in polynomial.terms()
    ]
    return bool(abs(sum(terms)) <= Fraction(_VANISHES) * sum(map(abs, terms)))
