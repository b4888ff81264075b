"""Algebra on SymPy expressions, done by FLINT. The value of a function counts as one more symbol."""

from functools import lru_cache

import sympy as sp

from . import rings
from .rings import irreducible, nodes_in, rational, ring_of


@lru_cache(maxsize=5000)
def factors(expression: sp.Expr) -> tuple[sp.Expr, tuple[tuple[sp.Expr, int], ...]]:
    """A number, and the irreducible factors with their powers. Those of the denominator are negative."""
    if expression.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.I):
        return sp.nan, ()
    ring = ring_of([expression])
    try:
        top, bottom = ring.quotient(expression)
    except ZeroDivisionError:
        return sp.nan, ()
    (number, above), (divisor, below) = irreducible(top), irreducible(bottom)
    powers = [*above, *((factor, -power) for factor, power in below)]
    return rational(number / divisor), tuple((ring.expression(factor), power) for factor, power in powers)


def tidy(expression: sp.Expr) -> sp.Expr:
    """The expression in lowest terms, factored. It is nan if a divisor is identically zero."""
    number, found = factors(sp.sympify(expression))
    return sp.Mul(number, *(factor**power for factor, power in found))


def is_zero(expression: sp.Expr) -> bool:
    """Whether it cancels to zero. Identities between functions are not looked for."""
    return bool(tidy(expression) == 0)


def zero_factors(expression: sp.Expr) -> list[sp.Expr]:
    """The irreducible factors of the numerator."""
    return [factor for factor, power in factors(expression)[1] if power > 0]


def numerator(expression: sp.Expr) -> sp.Expr:
    """That of the expression in lowest terms."""
    number, found = factors(expression)
    return sp.Mul(number, *(factor**power for factor, power in found if power > 0))


def denominator(expression: sp.Expr) -> sp.Expr:
    """The expression is `numerator` over this."""
    return sp.Mul(*(factor**-power for factor, power in factors(expression)[1] if power < 0))


@lru_cache(maxsize=5000)
def coefficients(polynomial: sp.Expr, symbol: sp.Symbol) -> list[sp.Expr] | None:
    """Those of a symbol's powers, from the constant term up. None unless it is a polynomial in it."""
    if any(node != symbol and node.has(symbol) for node in nodes_in(polynomial)):
        return None
    ring = ring_of([polynomial, symbol])
    top, bottom = ring.quotient(polynomial)
    unknown = ring.nodes.index(symbol)
    if unknown in rings.unknowns_in(bottom):
        return None
    return [
        tidy(ring.expression(term) / ring.expression(bottom)) for term in rings.coefficients(top, unknown)
    ]


def linear_root(polynomial: sp.Expr, symbol: sp.Symbol) -> sp.Expr | None:
    """The value of the symbol at which a polynomial of degree one in it vanishes."""
    terms = coefficients(polynomial, symbol)
    if terms is None or len(terms) != 2:
        return None
    return tidy(-terms[0] / terms[1])


def closed_roots(polynomial: sp.Expr, symbol: sp.Symbol) -> list[sp.Expr]:
    """The roots of a polynomial of degree one or two, and none for any other."""
    terms = coefficients(polynomial, symbol) or []
    if len(terms) == 2:
        return [tidy(-terms[0] / terms[1])]
    if len(terms) != 3:
        return []
    c, b, a = terms
    number, found = factors(b**2 - 4 * a * c)
    outside = sp.Mul(*(factor ** (power // 2) for factor, power in found))  # Its sign only swaps the roots.
    root = outside * sp.sqrt(sp.expand(number * sp.Mul(*(factor for factor, power in found if power % 2))))
    return [tidy((-b + sign * root) / (2 * a)) for sign in (-1, 1)]


def resultant(one: sp.Expr, other: sp.Expr, symbol: sp.Symbol) -> sp.Expr:
    """That of two polynomials in a symbol, factored. It vanishes wherever they share a root."""
    ring = ring_of([one, other, symbol])
    first, second = ring.quotient(one)[0], ring.quotient(other)[0]
    number, found = irreducible(rings.within_size(first.resultant(second, ring.nodes.index(symbol))))
    return sp.Mul(rational(number), *(ring.expression(factor) ** power for factor, power in found))


@lru_cache(maxsize=20_000)
def length(expression: sp.Expr) -> int:
    """About how many characters it takes to write, with each name counted as two."""
    if expression.is_Atom:
        return len(str(expression)) if expression.is_Number else 2
    inner = sum(map(length, expression.args))
    return inner + (3 * len(expression.args) - 1 if expression.is_Add else len(expression.args) - 1)
