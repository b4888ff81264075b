"""How two parameters unfold a Bogdanov-Takens point.

In w0' = w1, w1' = mu1 + mu2 w1 + a w0^2 + b w0 w1, equilibria meet at w0 = 0. So mu1 is the extreme value,
along the null vector, of the one equation that the Jacobian cannot solve, and mu2 is the trace there.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp

from ..notation.expressions import expression
from ..support.errors import ModelError
from .formulas import BogdanovTakens, Formulas
from .local_field import TOLERANCE, LocalField, Values
from .model import Model, require_model
from .symbolic import double_zero
from .tidying import tidy

# mu1 is this times -a (mu2/b)^2 on each curve. The last is where Melnikov's integral vanishes: (7/5)^2.
CURVES = (sp.S.Zero, sp.S.One, sp.Rational(49, 25))
NEGLIGIBLE = 1e-9  # of the Jacobian's rate, in windows: a coefficient below this is zero


@dataclass(frozen=True, repr=False)
class Unfolding(Formulas):
    """What `unfold` returns. Its formulas are in the offsets of the two parameters from the point.

    Attributes
    ----------
    offsets : pair of symbols
        Such as Delta_h for h less its value at the point.
    a, b : expression or float
        Those of `bogdanov_takens`.
    mu1, mu2 : expression
        The unfolding parameters in w0' = w1, w1' = mu1 + mu2 w1 + a w0^2 + b w0 w1. They are given to first
        order, and mu1 to second order along the curves. Other changes of coordinates add multiples of mu1.
    determinant : expression or float
        That of the derivative of (mu1, mu2) by the two parameters. It is not zero: that is transversality.
    solved : symbol
        The offset that the curves give in terms of the other: the second, unless they run along its axis.
    fold, hopf, homoclinic : expression
        The value of `solved` on each curve, to second order.
    side : expression
        The Hopf and homoclinic curves exist only where this is positive.

    Examples
    --------
    >>> import allee
    >>> model = allee.Model({"x": "y", "y": "p + q*y + x^2 - x*y"}, {"p": 0, "q": 0})
    >>> allee.unfold(model, (0, 0), ("q", "p"), {"p": 0, "q": 0})
    offsets = (Delta_q, Delta_p)
    a = 1
    b = -1
    mu1 = Delta_p
    mu2 = Delta_q
    determinant = -1
    solved = Delta_p
    fold = 0
    hopf = -Delta_q**2
    homoclinic = -49*Delta_q**2/25
    side = -Delta_q
    """

    offsets: tuple[sp.Symbol, sp.Symbol]
    a: Any
    b: Any
    mu1: sp.Expr
    mu2: sp.Expr
    determinant: Any
    solved: sp.Symbol
    fold: sp.Expr
    hopf: sp.Expr
    homoclinic: sp.Expr
    side: sp.Expr

    def _lines(self) -> list[tuple[str, Any]]:
        solved, offsets = expression(self.solved), ", ".join(map(expression, self.offsets))
        (free,) = set(self.offsets) - {self.solved}
        curves = {"Fold": self.fold, "Hopf": self.hopf, "Homoclinic": self.homoclinic}
        return [
            *zip(["a", "b", r"\mu_1", r"\mu_2"], [self.a, self.b, self.mu1, self.mu2]),
            (rf"\det \partial(\mu_1, \mu_2)/\partial({offsets})", self.determinant),
            *((rf"\text{{{name}: }} {solved}", curve) for name, curve in curves.items()),
            (rf"\text{{On the last two, sign }} {expression(free)}", sp.sign(self.side.coeff(free))),
        ]


def unfold(
    model: Model, point: Any, parameters: Any = None, at: Values = None, *, v: Any = None
) -> Unfolding:
    """The unfolding of a Bogdanov-Takens point, and its curves of folds, Hopf points and homoclinic loops.

    The three curves are tangent at the point, and differ at second order. The cycle exists between the last
    two, and is stable if a b is negative.

    Parameters
    ----------
    model : Model
    point : pair, or a diagram's Point, or a Locus of `conditions`
        As for `bogdanov_takens`.
    parameters : pair of str or sympy.Symbol, optional
        The two that vary. For a Point, by default those of its diagram.
    at : dict, optional
        Values or expressions for parameters.
    v : pair, optional
        The null vector, which sets the scale of a, b and mu1. By default it has length 1.

    Returns
    -------
    Unfolding
        `.mu1`, `.mu2`, `.determinant`, and the curves `.fold`, `.hopf` and `.homoclinic`.

    Raises
    ------
    ModelError
        If the point has no double zero eigenvalue, or a, b or the determinant is zero.

    Examples
    --------
    >>> m = Model({"x": "y", "y": "p + q*x + x^2 - x*y"}, {"p": 0, "q": 0})
    >>> found = unfold(m, (0, 0), ("q", "p"), {"p": 0, "q": 0})
    >>> found.fold, found.hopf, found.homoclinic
    (Delta_q**2/4, 0, -6*Delta_q**2/25)
    """
    names = _two_parameters(require_model(model), point, parameters)
    local = LocalField(model, point, at, check=True)
    form = double_zero(local, v)
    length = _require_codimension_two(local, form)
    varied = [model.symbols[name] for name in names]
    push, tilt, bend = _derivatives(local, form, varied)
    solved = _solved(local, varied, push, tilt, length)
    free = 1 - solved

    offsets = sp.Matrix([_offset(model, name) for name in names])
    tangent = sp.ones(2, 1)
    tangent[solved] = slope = tidy(-push[free] / push[solved])
    curvature, trace = tidy(tangent.dot(bend * tangent)), tidy(tilt.dot(tangent))
    spread = tidy(form.a * trace**2 / form.b**2)
    step = offsets[free]
    fold, hopf, homoclinic = (
        slope * step + tidy(-(curvature + k * spread) / push[solved]) * step**2 for k in CURVES
    )
    side = tidy(form.a * trace / form.b)  # The equilibrium of zero trace, w0 = -mu2/b, is no saddle there.
    return Unfolding(
        tuple(offsets),
        form.a,
        form.b,
        push.dot(offsets) + curvature * step**2,
        tilt.dot(offsets),
        tidy(push[0] * tilt[1] - push[1] * tilt[0]),
        offsets[solved],
        fold,
        hopf,
        homoclinic,
        (side if sp.sympify(side).free_symbols else int(sp.sign(sp.N(side)))) * step,
    )


def _two_parameters(model: Model, point: Any, parameters: Any) -> list[str]:
    if parameters is None:
        parameters = getattr(point, "varied", None)
    if isinstance(parameters, str):
        parameters = parameters.replace(",", " ").split()
    is_ordered = hasattr(parameters, "__iter__") and not isinstance(parameters, set | frozenset)
    names = [model.parameter(name) for name in parameters] if is_ordered else []
    if len(names) != 2 or names[0] == names[1]:
        raise ModelError(f'Name two different parameters to vary, as in ("a", "b"), not {parameters!r}.')
    return names


def _offset(model: Model, name: str) -> sp.Symbol:
    name = f"Delta_{name}"
    while name in model.symbols:
        name += "0"
    return sp.Symbol(name)


def _require_codimension_two(local: LocalField, form: BogdanovTakens) -> float:
    """Returns how far w0 must go to cross a window."""
    length = float(1 / np.linalg.norm(local.sample(form.q0)[:, 0] / local.widths))
    a, b = abs(local.sample(sp.Matrix([form.a, form.b]))[:, 0])
    for name, size in (("a", a * length / local.rate**2), ("b", b * length / local.rate)):
        if size <= NEGLIGIBLE:
            raise ModelError(f"The point is degenerate: {name} is zero, so two parameters do not unfold it.")
    return length


def _derivatives(local: LocalField, form: BogdanovTakens, varied: list[sp.Symbol]) -> list[sp.Matrix]:
    """The gradients of mu1 and mu2 by the parameters, and the matrix of the quadratic part of mu1."""
    field, unknowns = local.model.field, [*local.variables, *varied]
    p0, p1 = (q / q.dot(q) for q in (form.q0, form.q1))  # the dual basis
    change = local.evaluate(field.jacobian(varied))
    hessians = [local.evaluate(sp.hessian(rate, unknowns)) for rate in field]
    hessian = tidy(p1[0] * hessians[0] + p1[1] * hessians[1])
    # A column is a unit step in one parameter, with the step of the state that solves the regular equation.
    steps = sp.Matrix.vstack(-form.q1 * p0.T * change, sp.eye(2))
    along = sp.Matrix([*form.q0, 0, 0])
    steps = tidy(steps - along * (along.T * hessian * steps) / (2 * form.a))  # on to the extreme value
    trace = local.evaluate(sp.Matrix([local.model.jacobian.trace()]).jacobian(unknowns))
    return [tidy(change.T * p1), tidy((trace * steps).T), steps.T * hessian * steps / 2]


def _solved(
    local: LocalField, varied: list[sp.Symbol], push: sp.Matrix, tilt: sp.Matrix, length: float
) -> int:
    """Which parameter the curves are solved for. Each is measured against its own value."""
    values = abs(local.sample(sp.Matrix(varied).xreplace(local.values))[:, 0])
    units = np.where(values > TOLERANCE, values, 1.0)
    pushes = local.sample(push)[:, 0] * units / (local.rate**2 * length)
    tilts = local.sample(tilt)[:, 0] * units / local.rate
    sizes = abs(pushes).max(), abs(tilts).max()
    if min(sizes) <= NEGLIGIBLE or abs(np.linalg.det([pushes, tilts])) <= NEGLIGIBLE * np.prod(sizes):
        raise ModelError(
            f"{varied[0]} and {varied[1]} do not unfold the point: the transversality determinant is zero."
        )
    return 1 if abs(pushes[1]) > TOLERANCE * abs(pushes[0]) else 0
