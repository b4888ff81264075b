"""Roots at which the Jacobian is singular: their exact place, and the curves that they may form."""

import math
from typing import NamedTuple

import numpy as np

from .compiled import CORNER, SIZE, Array
from .kernels import kernel, part
from .newton_method import (
    ALWAYS,
    inside,
    newton,
    own_length,
    own_lengths,
    residual,
    shift_in_kernel,
    stratum_determinant,
    vanishes,
)

SPACING = 0.005  # of the window: between the points of a curve of roots
_FEWEST = 10  # points that make a curve; fewer are the blur round a root of high order
_PROBE = 1e-3  # of a root's own lengths: further than rounding error moves a root of order 4
_DIFFERENCE = 1e-7  # of its own lengths: the step for the determinant's slope
_SINGULAR = 1e-9  # of the rows' sizes: a determinant below this is zero
_EPSILON = 1e-16  # the relative rounding error of a coordinate
_SWAMPS = 1e-3  # of the field's size: a rounding error above this leaves a root undecided
_CANCELLED = 1e-12  # of |ad| + |bc|: the rounding error in a determinant


class Multiple(NamedTuple):
    """A multiple root, and its null direction as a unit vector in windows."""

    point: Array
    along: Array


_own_length = part(own_length)


@part
def _clear_determinant(packed: Array, stratum: int, x: float, y: float) -> float:
    """By how much the size of the determinant exceeds its rounding error."""
    _, _, a, b, c, d = residual(packed, stratum, x, y)
    return abs(a * d - b * c) - _CANCELLED * (abs(a * d) + abs(b * c))


@kernel
def is_simple(packed: Array, stratum: int, x: float, y: float) -> bool:
    """Whether the determinant at a root is clearly not zero, beside its size round about."""
    here = _clear_determinant(packed, stratum, x, y)
    dx, dy = _PROBE * _own_length(x, packed[SIZE]), _PROBE * _own_length(y, packed[SIZE + 1])
    for _ in range(2):
        if here <= 0.1 * _clear_determinant(packed, stratum, x + dx, y):
            return False
        if here <= 0.1 * _clear_determinant(packed, stratum, x, y + dy):
            return False
        dx, dy = -dx, -dy
    return not here <= 0


def as_multiple(packed: Array, stratum: int, point: Array) -> Multiple | None:
    """The exact place of a root that is multiple to rounding error; None if it is not.

    Newton's method leaves a double root 1e-8 off. The determinant has a simple zero there, so seek that
    along the null direction, while solving the one independent equation across it.
    """
    lengths = own_lengths(packed, *point)
    shares = lengths / packed[SIZE : SIZE + 2]

    def linearised(at: Array) -> tuple[Array, Array]:
        values = np.array(residual(packed, stratum, *at))
        return values[:2], values[2:].reshape(2, 2) * shares

    def determinant(at: Array) -> float:
        return float(stratum_determinant(packed, stratum, *at) * shares.prod())

    matrices = [linearised(point + side * lengths / 100)[1] for side in (0, 1, -1)]
    row_sizes = np.fmax.reduce(np.abs(matrices)).max(axis=1) + np.finfo(float).tiny
    if not np.isfinite(matrices[0]).all() or not np.isfinite(row_sizes).all():
        return None
    left, _, (across, along) = np.linalg.svd(matrices[0] / row_sizes[:, None])
    weights = left[:, 0] / row_sizes
    nudge = _DIFFERENCE * along * lengths
    for _ in range(40):
        rise = determinant(point + nudge) - determinant(point - nudge)
        if not rise or not 1e-16 < abs(step := -2 * _DIFFERENCE * determinant(point) / rise) < 1e-2:
            break
        point = point + step * along * lengths
        values, matrix = linearised(point)
        if slope := weights @ matrix @ across:
            point = point - weights @ values / slope * across * lengths
    if abs(determinant(point)) <= _SINGULAR * row_sizes.prod() and vanishes(
        packed, stratum, point.item(0), point.item(1), False
    ):
        return Multiple(point, along * shares / np.hypot(*(along * shares)))
    return None


@kernel
def is_blurred(packed: Array, stratum: int, x: float, y: float) -> bool:
    """Whether floating point cannot tell if this is a root.

    Under a factor such as exp(y), two nullclines can run closer together than rounding error. The sign is
    that this error swamps the field's size nearer the axes. Only an exact Newton step can still decide.
    """
    f, g, a, b, c, d = residual(packed, stratum, x, y)
    reliable = _CANCELLED * (abs(a * d) + abs(b * c)) < abs(a * d - b * c) < math.inf
    dx, dy = shift_in_kernel(f, g, a, b, c, d)
    if reliable and abs(dx) + abs(dy) <= _CANCELLED:
        return False
    u, v = abs(x) / packed[SIZE], abs(y) / packed[SIZE + 1]
    f_error, g_error = _EPSILON * (abs(a) * u + abs(b) * v), _EPSILON * (abs(c) * u + abs(d) * v)
    s, t = 0.9137, 0.1071
    for _ in range(2):
        calmer = residual(packed, stratum, s * x, t * y)
        if _SWAMPS * abs(calmer[0]) < f_error < math.inf or _SWAMPS * abs(calmer[1]) < g_error < math.inf:
            return True
        s, t = t, s
    return False


def _follow(packed: Array, stratum: int, start: Array, heading: Array) -> list[Array]:
    """Step along roots in one direction. A closed curve ends with its first point."""
    size, points = packed[SIZE : SIZE + 2], [start]
    while len(points) < 4000:
        guess = points[-1] + SPACING * heading * size
        x, y, found = newton(packed, stratum, guess[0], guess[1], ALWAYS)
        step = ((x, y) - points[-1]) / size
        if not (found and step @ heading > 0.6 * SPACING and inside(packed, x, y, SPACING)):
            break
        heading = step / np.hypot(*step)
        points.append(np.array([x, y]))
        if len(points) > 5 and np.hypot(*((points[-1] - start) / size)) < SPACING:
            return [*points, start]
    return points


def line_through(packed: Array, stratum: int, root: Multiple) -> Array | None:
    """The curve of roots through a multiple root, if there is one."""
    points = _follow(packed, stratum, root.point, root.along)
    closed = len(points) > 1 and points[0] is points[-1]
    if not closed:
        points = _follow(packed, stratum, root.point, -root.along)[:0:-1] + points
    if len(points) <= _FEWEST:
        return None
    corner = packed[CORNER : CORNER + 2]
    line: Array = np.clip(points, corner, corner + packed[SIZE : SIZE + 2])
    return line


def lies_on(packed: Array, x: float, y: float, curves: list[Array]) -> bool:
    """Whether a point is on one of these curves of roots, as far as their spacing tells."""
    for curve in curves:
        if np.hypot(*((curve - (x, y)) / packed[SIZE : SIZE + 2]).T).min() < 0.8 * SPACING:
            return True
    return False
