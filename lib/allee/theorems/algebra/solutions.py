"""Counting the solutions of two polynomial equations exactly. Z3 has no part in this."""

import sympy as sp

from .logic import FALSE, Formula
from .numbers import real_roots, univariate
from .sampling import truth
from .systems import ZERO, System, product


def count(formula: Formula, equations: tuple[sp.Expr, sp.Expr], x: sp.Symbol, y: sp.Symbol) -> int | None:
    """The number of points of a formula in x and y that includes these two equations.

    None if they are not rational, or may have a whole curve in common. Each coordinate of a solution is a
    root of a resultant, so it is enough to try every pair of such roots.
    """
    system = System.of(formula)
    if system.formula == FALSE:
        return 0
    if set(system.ring.nodes) != {x, y}:
        return None
    one, other = (system.ring.quotient(equation)[0] for equation in equations)
    if one.is_zero() or other.is_zero():
        return None
    shared = one.gcd(other)
    if system.also(product([shared], ZERO)).formula != FALSE:
        return None
    firsts, seconds = (
        real_roots(univariate((one / shared).resultant(other / shared, 1 - kept), kept)) for kept in (0, 1)
    )
    verdicts = [truth(system.formula, {0: first, 1: second}) for first in firsts for second in seconds]
    return None if None in verdicts else verdicts.count(True)
