"""The tests of an equilibrium's kind, as formulas in its coordinates.

Each kind has a formula that is enough for it, and one that is enough against it. What lies between is too
degenerate for these tests, and stays undecided.
"""

from dataclasses import dataclass
from functools import lru_cache
from math import factorial

import sympy as sp

from ..models.symbolic import lyapunov_bracket
from .algebra import expressions
from .algebra.logic import FALSE, Formula, compare, either
from .setting import Setting
from .singular import on_invariant_axis


@dataclass(frozen=True)
class Test:
    """Where an equilibrium surely is of a kind, and where it surely is not."""

    holds: Formula
    fails: Formula


def linear_test(setting: Setting, kind: str) -> Test:
    """What the Jacobian alone decides."""
    det, trace = setting.det, setting.trace
    saddle, antisaddle = compare(det, "<"), compare(det, ">")
    sink, source = antisaddle & compare(trace, "<"), antisaddle & compare(trace, ">")
    grows = saddle | compare(trace, ">")
    turns = compare(trace**2 - 4 * det, "<")
    straight = compare(trace**2 - 4 * det, ">=")
    no_focus = straight & (compare(det, "!=") | compare(trace, "!="))
    holds, fails = {
        "stable": (sink, grows),
        "unstable": (grows, sink),
        "a saddle": (saddle, antisaddle),
        "a saddle-node": (FALSE, compare(det, "!=")),
        "a node": (antisaddle & straight, saddle | turns),
        "a stable node": (sink & straight, grows | turns),
        "an unstable node": (source & straight, saddle | compare(trace, "<") | turns),
        "a focus": (turns & compare(trace, "!="), no_focus),
        "a stable focus": (turns & compare(trace, "<"), no_focus | grows),
        "an unstable focus": (turns & compare(trace, ">"), no_focus | compare(trace, "<")),
    }[kind]
    return Test(setting.smooth & holds, setting.smooth & fails)


def weak_focus(setting: Setting) -> Formula:
    """The eigenvalues are imaginary."""
    return setting.smooth & compare(setting.trace, "==") & compare(setting.det, ">")


def weak_focus_test(setting: Setting, kind: str) -> Test:
    """What the first Lyapunov coefficient decides where the eigenvalues are imaginary."""
    attracts, repels = (compare(lyapunov_sign(setting), operator) for operator in "<>")
    if kind in ("stable", "a stable focus"):
        return Test(attracts, repels)
    if kind in ("unstable", "an unstable focus"):
        return Test(repels, attracts)
    return Test(attracts | repels if kind == "a focus" else FALSE, FALSE)


def lyapunov_sign(setting: Setting) -> sp.Expr:
    """An expression with the sign of l1 wherever the eigenvalues are imaginary."""
    return _lyapunov_sign(setting.f, setting.g, setting.x, setting.y)


@lru_cache(maxsize=20)
def _lyapunov_sign(f: sp.Expr, g: sp.Expr, x: sp.Symbol, y: sp.Symbol) -> sp.Expr:
    terms = {}
    for i, j in ((degree - j, j) for degree in range(4) for j in range(degree + 1)):
        derivatives = sp.Matrix([f, g]).diff(x, i).diff(y, j) / (factorial(i) * factorial(j))
        terms[i, j] = derivatives.applyfunc(expressions.tidy)
    return -lyapunov_bracket(terms) * terms[0, 1][0]


def zero_eigenvalue(setting: Setting) -> Formula:
    """The Jacobian is singular."""
    return setting.smooth & compare(setting.det, "==")


def quadratic_term(setting: Setting) -> Formula:
    """Where the Jacobian is singular, w.D^2 F(v, v) is not zero: the determinant changes along v."""
    a, b, c, d = setting.jacobian
    along_x, along_y = setting.det.diff(setting.x), setting.det.diff(setting.y)
    return compare(along_x * d - along_y * c, "!=") | compare(along_y * a - along_x * b, "!=")


def zero_eigenvalue_test(setting: Setting, kind: str) -> Test:
    """What the quadratic terms decide where the Jacobian is singular.

    The point is a saddle-node, or a cusp if the trace is zero too. One on an axis may attract the quadrant.
    """
    folds = quadratic_term(setting)
    off_axes = compare(setting.x, "!=") & compare(setting.y, "!=")
    escapes = folds & (off_axes | compare(setting.trace, ">=") | along_centre_manifold(setting, ">"))
    if kind == "a saddle-node":
        return Test(folds & compare(setting.trace, "!="), folds & compare(setting.trace, "=="))
    if kind == "unstable":
        return Test(escapes, FALSE)
    return Test(FALSE, escapes if kind == "stable" else folds)


def along_centre_manifold(setting: Setting, operator: str, along_axis: str = "!=") -> Formula:
    """A point of an invariant axis has y' = c y^2 + ... on its centre manifold, with c of this sign.

    `along_axis` is the sign of its other eigenvalue.
    """
    found = []
    for turned in filter(on_invariant_axis, setting.both_ways):
        x, y, (along, across, _, invasion) = turned.x, turned.y, turned.jacobian
        coefficient = invasion.diff(y) / 2 - invasion.diff(x) * across / along
        neutral = compare(y, "==") & compare(along, along_axis) & compare(invasion, "==")
        found.append(neutral & compare(coefficient, operator))
    return either(*found)
