"""SymPy's expressions in TeX, with the names, numbers and products of `symbols`."""

from typing import Any

import sympy as sp
from sympy.printing.latex import LatexPrinter

from .symbols import TIMES, number, spaced, symbol

DIGITS = 6  # of a decimal


class _Printer(LatexPrinter):
    def _print_Symbol(self, expr: sp.Symbol, style: str = "plain") -> str:
        stem = expr.name.rstrip("'")
        if not stem.isidentifier():  # It is in TeX already, as x^* is.
            return str(super()._print_Symbol(expr, style))
        return symbol(stem) + str(expr.name).removeprefix(stem)

    def _print_Float(self, expr: sp.Float) -> str:
        return number(sp.sstr(sp.Float(expr, DIGITS), full_prec=False))

    def _print_ExpBase(self, expr: sp.Expr, exp: str | None = None) -> str:
        """Not as a power of e, which many models have as a parameter."""
        tex = rf"\exp\left({self._print(expr.args[0])}\right)"
        return str(self._do_exponent(tex, exp))

    def _print_Exp1(self, expr: sp.Expr, exp: str | None = None) -> str:
        return r"\exp(1)"

    def _as_ordered_terms(self, expr: sp.Expr, order: Any = None) -> list[sp.Expr]:
        """1 - x, and not -x + 1."""
        terms = list(super()._as_ordered_terms(expr, order))
        first = next((term for term in terms if not term.could_extract_minus_sign()), terms[0])
        terms.remove(first)
        return [first, *terms]


def expression(value: Any) -> str:
    r"""A SymPy expression, matrix or tuple.

    Examples
    --------
    >>> x, rate = sp.symbols("x rate")
    >>> print(expression(rate * x * (1 - x)))
    \mathrm{rate}\,x \left(1 - x\right)
    """
    return spaced(_Printer({"mul_symbol": TIMES}).doprint(value))
