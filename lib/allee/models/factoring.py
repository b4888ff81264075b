"""Factoring that takes the same, bounded, course in every run.

`sympy.factor` evaluates a polynomial at random points, and after an unlucky draw it works for minutes. FLINT
has no such trouble. Without it SymPy's method runs from fixed seeds, each with a limit on its work.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import sympy as sp
from sympy.core.random import rng
from sympy.polys.domains.integerring import IntegerRing
from sympy.polys.factortools import dmp_factor_list
from sympy.polys.rings import PolyElement

try:
    import flint
except ImportError:
    flint = None  # type: ignore[assignment]

HIGHEST_DEGREE = 200  # in one variable; beyond it a polynomial is left as it is
ALLOWANCES = (100_000, 300_000, 1_000_000)  # of SymPy's work, for one seed each; a million take some seconds

Factors = list[tuple[PolyElement, int]]

_GENERATOR_IN_USE = threading.RLock()


def factor(expression: Any) -> sp.Expr:
    """An expression as a product, like `sympy.factor`. Functions and roots count as further variables.

    The result always equals the expression. Its factors are irreducible over the rationals, except one whose
    degree is over `HIGHEST_DEGREE`, one with coefficients that are not rational, and, without python-flint,
    one on which SymPy has used up `ALLOWANCES`.

    >>> x, y = sp.symbols("x y")
    >>> factor(x**2 / y - y)
    (x - y)*(x + y)/y
    """
    coefficient, factors = factor_list(expression)
    product = sp.Mul(*(base**power for base, power in factors))
    if product.is_Add and coefficient.is_Number and abs(coefficient) != 1:
        return sp.Mul(coefficient, product, evaluate=False)  # or SymPy would multiply it out
    return coefficient * product


def factor_list(expression: Any) -> tuple[sp.Expr, list[tuple[sp.Expr, sp.Expr]]]:
    """The same as a number and distinct (factor, power) pairs. The denominator's powers are negative."""
    coefficient = sp.S.One
    powers: dict[sp.Expr, sp.Expr] = {}
    for part in sp.Mul.make_args(sp.together(expression)):
        base, power = part.args if part.is_Pow else (part, sp.S.One)
        if part.is_Number or (base.is_Number and power.is_Number):
            coefficient *= part
            continue
        if power.is_Integer:
            content, factors = _split(base)
            coefficient *= content**power
        else:  # the root of a product is not the product of the roots
            factors = [(factor(base), 1)]
        for found, times in factors:
            powers[found] = powers.get(found, sp.S.Zero) + times * power
    return coefficient, [(base, powers[base]) for base in sp.ordered(powers) if powers[base] != 0]


def _split(expression: sp.Expr) -> tuple[sp.Expr, list[tuple[sp.Expr, int]]]:
    """The numerical content of a polynomial, and its factors with their multiplicities."""
    if expression.is_Atom:
        return sp.S.One, [(expression, 1)]
    ring, polynomial = sp.sring(expression)
    if polynomial.is_ground:
        return polynomial.as_expr(), []
    if ring.domain not in (sp.ZZ, sp.QQ) or max(polynomial.degrees()) > HIGHEST_DEGREE:
        return sp.S.One, [(expression, 1)]
    denominator, polynomial = polynomial.clear_denoms()
    content, factors = (_by_flint if flint else _by_sympy)(polynomial.set_ring(ring.clone(domain=sp.ZZ)))
    return sp.Rational(content, int(denominator)), [(found.as_expr(), times) for found, times in factors]


def _by_flint(polynomial: PolyElement) -> tuple[int, Factors]:
    ring = polynomial.ring
    context = flint.fmpz_mpoly_ctx.get(("x", ring.ngens), "lex")
    content, factors = context.from_dict({powers: int(c) for powers, c in polynomial.items()}).factor()
    return int(content), [
        (ring({tuple(map(int, powers)): int(c) for powers, c in found.to_dict().items()}), int(times))
        for found, times in factors
    ]


def _by_sympy(polynomial: PolyElement) -> tuple[int, Factors]:
    ring = polynomial.ring
    for seed, allowance in enumerate(ALLOWANCES):
        with seeded(seed), suppress(_UsedUp):
            content, factors = dmp_factor_list(polynomial.to_dense(), ring.ngens - 1, _Metered(allowance))
            return int(content), [(ring.from_list(found), times) for found, times in factors]
    content, rest = polynomial.primitive()
    return int(content), [(rest, 1)]


class _UsedUp(Exception):
    """An attempt has done all the work that it was allowed."""


class _Metered(IntegerRing):
    """The integers, with a limit on the work done in them.

    SymPy's polynomial arithmetic asks its ring for zero at every turn. Unlike a clock, a count of that is the
    same on every machine.
    """

    def __init__(self, allowance: int) -> None:
        self.allowance = allowance

    @property
    def zero(self) -> Any:
        self.allowance -= 1
        if self.allowance < 0:
            raise _UsedUp
        return sp.ZZ.zero


@contextmanager
def seeded(seed: int = 0) -> Iterator[None]:
    """Let SymPy draw the same points in every run, as for `solve` and `simplify`, which factor too."""
    with _GENERATOR_IN_USE:
        state = rng.getstate()
        rng.seed(seed)
        try:
            yield
        finally:
            rng.setstate(state)
