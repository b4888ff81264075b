"""A correction to SymPy's Min and Max, which can lose an argument.

SymPy 1.14 turns min(2, max(1, x), max(y, min(0, x))) into min(2, max(y, min(0, x))): it takes the 0 deep
inside for a bound on the whole. It applies that rule whenever an expression is rebuilt, as by a substitution
or from a pickle, so care in the parser would not be enough. The rule itself is replaced by a sound one.
"""

from collections.abc import Iterable
from typing import Any

import sympy as sp
from sympy.functions.elementary.miscellaneous import MinMaxBase


def mend_sympy() -> None:
    """Replace the rule, if this version of SymPy has the fault."""
    x, y = sp.Dummy(), sp.Dummy()
    if sp.Min(2, sp.Max(1, x), sp.Max(y, sp.Min(0, x))).xreplace({x: sp.S.Zero, y: sp.Integer(3)}) == 1:
        return
    collapse = MinMaxBase._collapse_arguments.__func__

    def collapse_soundly(function: Any, arguments: Iterable[sp.Expr], **assumptions: Any) -> list[sp.Expr]:
        numbers, others = sp.sift(arguments, lambda argument: bool(argument.is_number), binary=True)
        others = [other for other in others if not _never_chosen(function, other, numbers)]
        return [*numbers, *collapse(function, others, **assumptions)]  # Only a number sets off the rule.

    MinMaxBase._collapse_arguments = classmethod(collapse_soundly)


def without_abs(expression: sp.Expr) -> sp.Expr:
    """abs(u) is held as sqrt(u**2). For a u known to be real SymPy makes that Abs(u), which we never use."""
    return expression.replace(sp.Abs, lambda u: sp.Max(u, -u))


def _never_chosen(function: Any, argument: sp.Expr, numbers: list[sp.Expr]) -> bool:
    """Whether one of the numbers always beats this argument, as 1 does in min(1, max(2, x))."""
    if not isinstance(argument, MinMaxBase) or isinstance(argument, function):
        return False
    bounds = [bound for bound in argument.args if bound.is_number]
    return any(function(number, bound) == number for number in numbers for bound in bounds)
