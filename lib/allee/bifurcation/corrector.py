"""Systems whose solutions form a curve, and Newton's method onto that curve.

A `System` has one unknown more than it has independent equations, all scaled so that their range is about
0 to 1. Derivatives are finite differences; they steer Newton's method but do not limit its accuracy.
"""

import math
from collections.abc import Sequence
from typing import Generic, NamedTuple, Self, TypeVar

import numpy as np

from ..numerics.compiled import Array
from ..numerics.kernels import kernel, part
from .ends import End

MOST_CORRECTIONS = 12
CONVERGED, GOING, LOST = range(3)  # how Newton's method stands

_DELTA = 1e-7  # the finite-difference step
_BESIDE_EDGE = 1e-3  # nearer than this to 0 or 1, a system's `edge_delta` replaces it
_SAME_JACOBIAN = 1e-6  # after a correction this small, a costly Jacobian is not computed again
_SHORTEST_SECANT = 1e-8  # over a shorter correction, the residual's noise would spoil its slope
_CONTRACTION = 0.7  # each correction must be at most this share of the one before
_FURTHEST = 0.2  # a larger correction has lost the curve
_NOISE = 1000  # corrections that stop shrinking within this many tolerances are rounding error
_TINY = 1e-300  # keeps a vanishing row from being divided by zero


class System:
    """Equations whose solutions form a curve within the box from `low` to `high`."""

    low: Array
    high: Array
    tolerance = 1e-12  # for Newton's method
    shortest, longest = 1e-8, 0.04  # steps along the curve
    patience = 3000  # how many tiny steps in a row are taken before the curve counts as stalled
    edge_delta = _DELTA  # the finite-difference step beside the faces of the unit box
    resolution = math.inf  # a jump of this size in any one unknown is noticed, if the tangents allow it

    def residuals(self, point: Sequence[float]) -> Sequence[float]:
        """The values of the equations; nan where they are undefined."""
        raise NotImplementedError

    def __call__(self, points: Array) -> Array:
        """The residuals, a row for each row of points. After one that is undefined, no more are computed."""
        rows = [self.residuals(points[0].tolist())]
        for point in points[1:].tolist():
            rows.append(rows[-1] if math.isnan(rows[-1][0]) else self.residuals(point))
        return np.array(rows)

    def corrected(self, z: Array, normal: Array) -> "Node[Self] | None":
        """The solution near z within the hyperplane with this normal. The tangent takes the normal's side."""
        if len(z) == 2:
            return _by_secants(self, z, normal)
        return _by_newton(self, z, normal)

    def renewed(self, z: Array) -> Self | None:
        """The system to go on with from the solution z, or None to refuse so long a step."""
        return self

    def crossing(self, before: Array, after: Array) -> Array | None:
        """The point between two solutions where another curve crosses, if one can be found."""
        return None

    def limit(self, before: Array) -> End | None:
        """What the curve tends to, if the step from `before` has come near enough to it."""
        return None

    def margin(self) -> float:
        """A positive quantity whose vanishing ends the curve. The end is approached, then extrapolated."""
        return 1.0


S = TypeVar("S", bound=System)


class Node(NamedTuple, Generic[S]):
    """A solution. Its orientation, the sign of the bordered determinant, changes only where curves cross."""

    z: Array
    tangent: Array
    system: S
    orientation: float = 0.0


def standing(size: float, previous: float, tolerance: float) -> int:
    """How Newton's method stands after a correction of this size, given that of the one before."""
    if size < tolerance:
        return CONVERGED
    if size < _CONTRACTION * previous and size < _FURTHEST:
        return GOING
    return CONVERGED if size < _NOISE * tolerance else LOST


def fill_stencil(z: Array, edge_delta: float, points: Array) -> None:
    """The point z, then one beside it in each unknown."""
    n = z.shape[0]
    for k in range(n):
        for i in range(n + 1):
            points[i, k] = z[k]
        delta = edge_delta if abs(z[k] - 0.5) > 0.5 - _BESIDE_EDGE else _DELTA
        points[k + 1, k] += delta if z[k] < 1 - delta else -delta


@part
def _fill_equations(points: Array, values: Array, residuals: Array, normal: Array, matrix: Array) -> None:
    """Put the linear equations of a correction into a matrix, from the values on a stencil.

    The Jacobian is bordered below by `normal`. Two more columns hold the right-hand sides: the residuals,
    for the correction, and (0, ..., 0, 1), for the tangent.
    """
    n, last = points.shape[1], matrix.shape[0] - 1
    for j in range(last):
        for k in range(n):
            matrix[j, k] = (values[k + 1, j] - values[0, j]) / (points[k + 1, k] - points[0, k])
            matrix[last, k] = normal[k]
        matrix[j, n], matrix[j, n + 1] = residuals[0, j], 0.0
    matrix[last, n], matrix[last, n + 1] = 0.0, 1.0


@part
def _solve(matrix: Array, z: Array, tangent: Array) -> tuple[float, float]:
    """Solve those equations by Givens least squares, correct z in place and fill in the unit tangent.

    Returns the sign of the determinant, which is 0 unless the system is square, and the correction's length.
    """
    rows, n = matrix.shape[0], z.shape[0]
    for k in range(n):
        for i in range(k + 1, rows):
            pivot, below = matrix[k, k], matrix[i, k]
            if below != 0:
                size = math.sqrt(pivot * pivot + below * below)
                cosine, sine = pivot / size, below / size
                for j in range(k, n + 2):
                    upper, lower = matrix[k, j], matrix[i, j]
                    matrix[k, j], matrix[i, j] = cosine * upper + sine * lower, cosine * lower - sine * upper
    orientation = 1.0 if rows == n else 0.0
    correction = length = 0.0
    for k in range(n - 1, -1, -1):
        shift, slope = matrix[k, n] / matrix[k, k], matrix[k, n + 1] / matrix[k, k]
        for i in range(k):
            matrix[i, n] -= matrix[i, k] * shift
            matrix[i, n + 1] -= matrix[i, k] * slope
        z[k] -= shift
        tangent[k] = slope
        correction += shift * shift
        length += slope * slope
        if matrix[k, k] < 0:
            orientation = -orientation
    for k in range(n):
        tangent[k] /= math.sqrt(length)
    return orientation, math.sqrt(correction)


def newton_step(
    points: Array, values: Array, residuals: Array, normal: Array, matrix: Array, z: Array, tangent: Array
) -> tuple[float, float]:
    """One correction of z, as `_solve` reports it. `matrix` is room for the equations."""
    _fill_equations(points, values, residuals, normal, matrix)
    return _solve(matrix, z, tangent)


_compiled_step = kernel(newton_step)


def _node(system: S, z: Array, tangent: Array, orientation: float) -> Node[S] | None:
    renewed = system.renewed(z)
    return None if renewed is None else Node(z, tangent, renewed, orientation)


def _by_newton(system: S, z: Array, normal: Array) -> Node[S] | None:
    n = len(z)
    z, tangent, points = np.array(z, float), np.empty(n), np.empty((n + 1, n))
    size = math.inf
    for _ in range(MOST_CORRECTIONS):
        if size > _SAME_JACOBIAN:
            fill_stencil(z, system.edge_delta, points)
            residuals = values = system(points)
        else:
            residuals = system(z[None])
        matrix = np.empty((values.shape[1] + 1, n + 2))
        previous = size
        orientation, size = _compiled_step(points, values, residuals, normal, matrix, z, tangent)
        if (state := standing(size, previous, system.tolerance)) != GOING:
            return _node(system, z, tangent, orientation) if state == CONVERGED else None
    return None


def _slope(system: System, x: float, y: float, value: float, u: float, v: float) -> float:
    """The slope of the one residual in the direction (u, v), from the other side if it ends on this one."""
    for delta in (_DELTA, -_DELTA):
        slope = (system.residuals((x + delta * u, y + delta * v))[0] - value) / delta
        if math.isfinite(slope):
            return slope
    return math.nan


def _by_secants(system: S, z: Array, normal: Array) -> Node[S] | None:
    """With one equation the hyperplane is a line, on which each correction needs only one more residual.

    Shooting residuals bend sharply across their curve. Differences along and across it keep that out of the
    tangent.
    """
    (x, y), (u, v) = z.tolist(), (normal / math.hypot(*normal.tolist())).tolist()
    (value,), size = system.residuals((x, y)), math.inf
    if math.isnan(value):
        return None
    across = _slope(system, x, y, value, -v, u)
    for _ in range(MOST_CORRECTIONS):
        step = -value / across if 0 < abs(across) < math.inf else math.nan
        state, size = standing(abs(step), size, system.tolerance), abs(step)
        if state != GOING:
            break
        x, y, before = x - step * v, y + step * u, value
        (value,) = system.residuals((x, y))
        if size > _SHORTEST_SECANT:
            across = (value - before) / step
    if state != CONVERGED:
        return None
    lean = -_slope(system, x, y, value, u, v) / across  # how far the curve runs across, for each along
    if not math.isfinite(lean):
        return None
    tangent = np.array([u - lean * v, v + lean * u]) / math.hypot(1, lean)
    return _node(system, np.array([x - step * v, y + step * u]), tangent, -math.copysign(1.0, across))


def _jacobian(system: System, z: Array) -> Array:
    if len(z) == 2:
        x, y = z.tolist()
        (value,) = system.residuals((x, y))
        return np.array([[_slope(system, x, y, value, u, v) for u, v in ((1.0, 0.0), (0.0, 1.0))]])
    points = np.empty((len(z) + 1, len(z)))
    fill_stencil(z, system.edge_delta, points)
    values = system(points)
    with np.errstate(invalid="ignore"):
        jacobian: Array = (values[1:] - values[0]).T / (points[1:].diagonal() - z)
    return jacobian


def start(system: S, z: Array) -> Node[S] | None:
    """The solution nearest to z, with a tangent of either sign."""
    z = np.array(z, float)
    jacobian = _jacobian(system, z)
    if not np.isfinite(jacobian).all():
        return None
    if len(jacobian) < len(z):  # The rows are independent, so their scales mean nothing.
        jacobian /= np.abs(jacobian).max(axis=1, keepdims=True) + _TINY
    return system.corrected(z, np.linalg.svd(jacobian)[2][-1])
