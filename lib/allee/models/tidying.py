"""Bringing a derived formula into a form that can be read."""

from typing import Any

import sympy as sp
from sympy.polys.rings import PolyRing

from .factoring import factor

LONGEST_FACTORED = 60  # terms of a numerator; a longer one takes minutes, and seldom factors


def tidy(value: Any) -> Any:
    """A float if rounding is involved, else the factored expression. A matrix is tidied entry by entry."""
    value = sp.sympify(value)
    if isinstance(value, sp.MatrixBase):
        return sp.ImmutableMatrix(value.applyfunc(tidy))
    if value.has(sp.Float):
        return float(value) if value.is_number else sp.factor_terms(value)
    has_roots = any(not power.exp.is_Integer for power in value.atoms(sp.Pow))
    if has_roots or value.is_number or value.has(sp.Function, sp.Min, sp.Max, sp.NumberSymbol, sp.I):
        return factor(value)
    return _factored_fraction(value)


def _factored_fraction(value: sp.Expr) -> sp.Expr:
    """A rational function in lowest terms.

    SymPy's factor spends minutes on a long sum of fractions. Dividing the denominator's factors out of a
    sparse polynomial takes a moment.
    """
    ring = PolyRing(sorted(value.free_symbols, key=str), sp.QQ)
    top, bottom = sp.together(value).as_numer_denom()
    top = ring(top)
    bottom = sp.Mul(*map(factor, sp.Mul.make_args(bottom)))
    for base, power in bottom.as_powers_dict().items():
        if base.is_number:
            continue
        for _ in range(power):
            quotient, remainder = divmod(top, ring(base))
            if remainder:
                break
            top, bottom = quotient, bottom / base
    if len(top) <= LONGEST_FACTORED:
        return factor(top.as_expr()) / bottom
    return sp.factor_terms(top.as_expr()) / bottom
