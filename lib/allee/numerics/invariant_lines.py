"""Straight lines that the flow never leaves, read from the equations: the axes, and walls such as x = 1."""

import math

import sympy as sp

from ..models.extremes import without_abs


def _finite(expression: sp.Expr) -> bool:
    return not expression.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.AccumBounds)


def _at(expression: sp.Expr, x: sp.Symbol, value: sp.Expr | int) -> sp.Expr:
    """The expression at x = value; nan where that gives min or max an argument that is not real."""
    try:
        return without_abs(expression.xreplace({x: sp.sympify(value)}))
    except (ValueError, TypeError):
        return sp.nan


def _may_kink_along_the_axis(kink: sp.Expr, x: sp.Symbol) -> bool:
    on_the_axis = [_at(each, x, 0) for each in kink.args]
    return len(set(on_the_axis)) < len(on_the_axis) or any(each.has(sp.Min, sp.Max) for each in on_the_axis)


def _divided(term: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
    """term / x, if x can be cancelled from it."""
    base, power = term.as_base_exp()
    if base == x and not (power.is_number and power < 1):
        return x ** (power - 1)
    if isinstance(term, sp.Min | sp.Max):
        return _divided_kink(term, x)
    if term.is_Add:
        parts = [_divided(each, x) for each in term.args]
        return None if None in parts else sp.Add(*parts)
    if term.is_Mul or (term.is_Pow and power.is_Integer and power > 1):
        for factor in term.args if term.is_Mul else [base]:
            if (rest := _divided(factor, x)) is not None:
                return term / factor * rest
    return None


def _divided_kink(term: sp.Min | sp.Max, x: sp.Symbol) -> sp.Expr | None:
    """Dividing by a negative x swaps min and max. On the axis, x counts as positive."""
    parts = [each if each == 0 else _divided(each, x) for each in term.args]
    if None in parts:
        return None
    swapped = sp.Max if isinstance(term, sp.Min) else sp.Min
    return sp.Piecewise((swapped(*parts), x < 0), (term.func(*parts), True))


def per_capita(rate: sp.Expr, x: sp.Symbol, width: sp.Expr) -> sp.Expr | None:
    """rate / x with its value on the axis filled in, or None unless x = 0 is invariant."""
    cancelled = {term: _divided(term, x) for term in sp.Add.make_args(rate)}
    result = sp.Add(*(each for each in cancelled.values() if each is not None))
    if not _finite(_at(result.subs(sp.log(x), sp.Dummy()), x, 0)):  # x*log(x) vanishes on the axis too
        return None
    rest = sp.Add(*(term for term, each in cancelled.items() if each is None))
    if rest == 0:
        return result
    if sp.expand(_at(rest, x, 0)) != 0:
        return None
    if any(_may_kink_along_the_axis(kink, x) for kink in rest.atoms(sp.Min, sp.Max)):
        return None  # It has no Taylor series.
    # Terms such as tanh(x) vanish on the axis without a factor x: use their Taylor series beside it.
    terms = [_at(rest.diff(x, k + 1), x, 0) * x**k / math.factorial(k + 1) for k in range(5)]
    series = sp.Add(*terms)
    # That is within 3e-5 windows, and only where the last terms are below 1e-12 of the first.
    tail = (terms[3] ** 2 + terms[4] ** 2) / (sum(term**2 for term in terms[:3]) + sp.Float(1e-300))
    near = sp.Lt(10**9 * x**2 / width**2 + sp.Float(1e24) * tail, 1, evaluate=False)
    return result + sp.Piecewise((series, near), (rest / x, True)) if _finite(series) else None


def wall(rate: sp.Expr, x: sp.Symbol, other: sp.Symbol) -> sp.Expr | None:
    """A number or parameter c, not 0, such that x = c is invariant, as for a frequency or a share of N."""
    candidates = [sp.S.One]
    for term in rate.atoms(sp.Add):
        if len(term.args) == 2 and x in term.free_symbols and not term.diff(x).has(x, other):
            candidates.append(-_at(term, x, 0) / term.diff(x))
    for c in sorted(set(candidates) - {0, other}, key=str):
        if (c.is_Symbol or c.is_Rational) and rate != 0 and _at(rate, x, c) == 0:
            return c
    return None
