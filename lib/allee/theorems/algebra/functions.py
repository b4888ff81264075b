"""What Z3 is told of a function that is not rational, whose value it takes as one more unknown.

The facts of roots, min and max fix the value, so nothing is lost. Those of the transcendental functions are
true but incomplete. They can show that a formula has no point, and a point is only believed after ball
arithmetic has confirmed it with the functions' real values.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations

import sympy as sp
from flint import arb

from .logic import TRUE, Formula, Undecided, compare, defined, either, every, negation

TRANSCENDENTAL = ("exp", "log", "tanh", "sinh", "cosh", "sin", "cos", "tan", "asin", "acos", "atan")
INCREASING = (sp.exp, sp.log, sp.tanh, sp.sinh, sp.asin, sp.atan)
COSINES = {sp.sin: (sp.cos, 1), sp.sinh: (sp.cosh, -1)}  # and the sign between their squares
HIGHEST_ROOT = 6  # A higher one is treated like a power with an unknown exponent.
CONSTANT_DIGITS = 20  # of the enclosure of a constant such as tanh(1)


def is_root(node: sp.Expr) -> bool:
    """Whether this is a power such as u^(3/2)."""
    return bool(node.is_Pow and node.exp.is_Rational and 1 < node.exp.q <= HIGHEST_ROOT)


def is_algebraic(node: sp.Expr) -> bool:
    """Whether `facts` leaves the node just one value."""
    return is_root(node) or isinstance(node, sp.Min | sp.Max | sp.Heaviside | sp.DiracDelta)


def ball(node: sp.Expr, arguments: Sequence[arb]) -> arb:
    """The value of a transcendental node, from those of its arguments."""
    if node.is_Pow:
        return arguments[0] ** arguments[1]
    if node.is_NumberSymbol:
        return {sp.pi: arb.pi, sp.E: arb.const_e}[node]()
    return getattr(arguments[0], type(node).__name__)()


def facts(node: sp.Expr) -> Formula:
    """What is true of a node's value wherever it has one."""
    known = _algebraic_facts(node) if is_algebraic(node) else _transcendental_facts(node)
    return negation(defined(node)) | known


def _algebraic_facts(node: sp.Expr) -> Formula:
    u = node.args[0]
    if is_root(node):  # The ring passes only the roots u^(1/q).
        return compare(node, ">=") & compare(sp.Pow(node, node.exp.q, evaluate=False), "==", u)
    if isinstance(node, sp.Heaviside):
        return (compare(u, ">") & compare(node, "==", 1)) | (compare(u, "<") & compare(node, "=="))
    if isinstance(node, sp.DiracDelta):
        return compare(node, "==")
    bounds = [compare(node, "<=" if isinstance(node, sp.Min) else ">=", part) for part in node.args]
    return every(*bounds, either(*(compare(node, "==", part) for part in node.args)))


def _transcendental_facts(t: sp.Expr) -> Formula:
    if not (t.is_Pow or t in (sp.pi, sp.E) or type(t).__name__ in TRANSCENDENTAL):
        raise Undecided(f"nothing is known of the function in {t}")
    if t.is_number:
        return _enclosure(t)
    u = t.args[0]
    if t.is_Pow:
        inside = compare(t, ">") & _same_sign(t - 1, (u - 1) * t.exp)
        return (compare(u, ">") & inside) | (compare(u, "==") & compare(t, "=="))
    match t:
        case sp.exp():
            tangents = _same_sign(t - 1 - u, u**2) & _same_sign(1 - t * (1 - u), u**2)
            return compare(t, ">") & tangents & _same_sign(t - 1 - u - u**2 / 2, u)
        case sp.log():
            return _same_sign(u - 1 - t, (u - 1) ** 2) & _same_sign(u * t - u + 1, (u - 1) ** 2)
        case sp.tanh():
            return compare(t**2, "<", 1) & _same_sign(u - t, u) & _same_sign(t - u * (1 - t**2), u)
        case sp.atan():
            return compare(t**2, "<", (sp.pi / 2) ** 2) & _same_sign(u - t, u) & _same_sign(t, u)
        case sp.sin():
            return compare(t**2, "<=", 1) & _same_sign(u - t, u)
        case sp.cos():
            return compare(t**2, "<=", 1)
        case sp.sinh() | sp.asin():
            return _same_sign(t - u, u)
        case sp.cosh():
            return _same_sign(t - 1 - u**2 / 2, u**2)
    return TRUE


def _enclosure(constant: sp.Expr) -> Formula:
    value = constant.evalf(CONSTANT_DIGITS + 10)
    if not value.is_Float or value._prec < 3 * CONSTANT_DIGITS + 20:  # SymPy could not reach the digits.
        return TRUE
    middle = sp.Rational(str(value.evalf(CONSTANT_DIGITS + 2)))
    error = abs(middle) / 10**CONSTANT_DIGITS
    return compare(constant, ">", middle - error) & compare(constant, "<", middle + error)


def orderings(nodes: Sequence[sp.Expr]) -> Iterator[Formula]:
    """For each two values of one monotonic function: they are in the order of their arguments.

    Also the identities between a sine and a cosine, circular or hyperbolic, of one argument.
    """
    for sine in nodes:
        cosine, sign = COSINES.get(type(sine), (None, 0))
        if cosine and cosine(*sine.args) in nodes:
            yield negation(defined(sine)) | compare(cosine(*sine.args) ** 2 + sign * sine**2, "==", 1)
    for one, other in combinations(nodes, 2):
        if type(one) is not type(other) or is_algebraic(one):
            continue
        outside = negation(defined(one) & defined(other))
        if isinstance(one, INCREASING):
            yield outside | _same_sign(one - other, one.args[0] - other.args[0])
        elif one.is_Pow and one.exp == other.exp:
            yield outside | _same_sign(one - other, (one.base - other.base) * one.exp)


def _same_sign(one: sp.Expr, other: sp.Expr) -> Formula:
    return either(*(compare(one, operator) & compare(other, operator) for operator in ("<", "==", ">")))
