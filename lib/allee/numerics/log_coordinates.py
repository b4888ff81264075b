"""Coordinates (u, v) for a whole cycle, in which the lines that it cannot cross lie infinitely far away.

They are the stepper's logarithms, but chosen once instead of at each step. They are held in an array with a
row for each variable: its kind, and a length with the sign of the cycle's side of the line.
"""

import math

import numpy as np

from .compiled import INVARIANT, Array, jet, reduced_jet, wall_at
from .integration import DEEP_ORIGIN, DEEPEST
from .kernels import aside, part

PLAIN = 0  # x = length * u
AXIS = 1  # x = length * exp(u), beside an invariant axis
WALL = 2  # x = c + length * exp(u), beside a wall x = c, or beside 0 if the field ends there
BETWEEN = 3  # x = c / (1 + exp(-u)), between an invariant axis and a wall

_NEAREST = 1e-8  # of c: nearer to a wall, the rate over x - c would be lost in rounding error
_SCALE_FREE = 1e-10  # of the rates: how little they may change when x and y both grow by a factor e
_TINY = 1e-300

_wall_at = part(wall_at)


def coordinates_round(packed: Array, state: Array, scale: Array) -> Array:
    """The coordinates for cycles near this state. `scale` has a length for each variable."""
    rows = []
    for k, value in enumerate(state.tolist()):
        c, mirrored = wall_at(packed, k), np.where(np.arange(2) == k, -state, state)
        if packed[INVARIANT + k]:
            rows.append((BETWEEN, c) if c and 0 < value / c <= 1 else (AXIS, value))
        elif c or math.isnan(sum(jet(packed, *mirrored)[:2])):
            rows.append((WALL, value - c))
        else:
            rows.append((PLAIN, scale[k]))
    return np.array(rows)


def from_states(packed: Array, coordinates: Array, states: Array) -> list[Array]:
    """u and v for rows (x, y). A state that has been rounded on to a line is put just beside it."""
    columns = []
    for k, (kind, length) in enumerate(coordinates):
        x, c = states[:, k], 0.0 if kind == AXIS else wall_at(packed, k)
        if kind == PLAIN:
            columns.append(x / length)
        elif kind == BETWEEN:
            columns.append(np.log(np.maximum(x / c, _TINY) / np.maximum(1 - x / c, _TINY)))
        else:
            columns.append(np.log(np.maximum((x - c) / length, _TINY)))
    return columns


@part
def variable(packed: Array, coordinates: Array, k: int, u: float) -> float:
    """Variable k where its coordinate is u."""
    kind, length = coordinates[k, 0], coordinates[k, 1]
    if kind == PLAIN:
        return float(length * u)
    if kind == BETWEEN:
        return _wall_at(packed, k) / (1 + math.exp(-u))
    return float(length * math.exp(u) + (_wall_at(packed, k) if kind == WALL else 0.0))


@part
def _evaluated_at(packed: Array, coordinates: Array, k: int, u: float) -> tuple[float, float, float, float]:
    """Variable k, dx/du, the factor from its compiled rate to u', and the slope of its logarithm."""
    kind, length = coordinates[k, 0], coordinates[k, 1]
    if kind == PLAIN:
        return length * u, length, 1 / length, 0.0
    x = variable(packed, coordinates, k, max(u, DEEPEST))
    if kind == AXIS:
        return x, x, 1.0, 0.0
    c = _wall_at(packed, k)
    if abs(x - c) < _NEAREST * abs(c):
        x = c + math.copysign(_NEAREST * c, length if kind == WALL else -c)
    if kind == WALL:
        return x, x - c, 1 / (x - c), -1.0
    return x, x * (c - x) / c, c / (c - x), x / c


@aside
def _field(packed: Array, coordinates: Array, u: float, v: float) -> tuple[float, ...]:
    x, dx, p, bend_u = _evaluated_at(packed, coordinates, 0, u)
    y, dy, q, bend_v = _evaluated_at(packed, coordinates, 1, v)
    f, g, a, b, c, d = reduced_jet(packed, x, y)
    a, b = p * (a * dx + f * bend_u), p * b * dy
    c, d = q * c * dx, q * (d * dy + g * bend_v)
    return p * f, q * g, a, b, c, d, x, dx, dy


@part
def field(packed: Array, coordinates: Array, u: float, v: float) -> tuple[float, ...]:
    """The rates of u and v, their Jacobian row by row, and then x, dx/du and dy/dv.

    Deep at the origin they are taken further out at the same y/x, and are nan if more than that matters.
    """
    lift = DEEP_ORIGIN - max(u, v)
    if not (lift > 0 and coordinates[0, 0] == AXIS and coordinates[1, 0] == AXIS):
        return _field(packed, coordinates, u, v)
    f, g, a, b, c, d, x, dx, dy = _field(packed, coordinates, u + lift, v + lift)
    if abs(a + b) + abs(c + d) > _SCALE_FREE * (abs(f) + abs(g)):
        f = g = math.nan
    return f, g, a, b, c, d, x, dx, dy
