"""An integration in progress: its record, its coordinates, and the polynomial through its last step.

Beside an invariant axis the record holds log |x| in place of x, so a population can fall to any depth and
recover without changing sign. Away from the axis it holds x, which is cheaper, under the same relative error.
Beside an invariant wall x = c it holds log |x - c|, so an orbit neither sticks to the wall nor crosses it.
This choice of coordinates is the *chart*. A third component integrates the divergence, if it is asked for.
"""

import math
from typing import Any

import numpy as np

from .compiled import DERIVATIVES, INVARIANT, SIZE, Array, call_derivatives, call_rates
from .kernels import aside, part

START, END = 0, 12  # the rows of `stages` that hold the velocity at the two ends of the last step

RECORD = np.dtype(
    [
        ("stages", "f8", (16, 3)),  # velocities within the step
        ("shifts", "f8", (7, 3)),  # the implicit method's unknowns
        ("polynomial", "f8", (7, 3)),  # see `component`
        ("before", "f8", (3,)),  # the three components at the start of the last step
        ("now", "f8", (3,)),  # and at its end
        ("sign", "f8", (2,)),  # 0 for a plain coordinate, and the sign of x - base for log |x - base|
        ("base", "f8", (2,)),  # 0, or the wall
        ("wall", "f8", (2,)),  # 0 if there is none
        ("time", "f8"),
        ("last_step", "f8"),
        ("next_step", "f8"),
        ("slot", "i8"),  # which compiled function gives the rates: with the divergence, or without
        ("wait", "i8"),  # explicit steps until the implicit method is tried
        ("streak", "i8"),  # implicit steps in a row
        ("implicit_steps", "i8"),
        ("explicit_method", "i8"),  # the addresses of three kernels: see `stepper`
        ("explicit_polynomial", "i8"),
        ("implicit_method", "i8"),
    ],
    align=True,
)
Work = Any  # one RECORD

LOG_BELOW = 0.02  # of the window
# The field is evaluated no deeper than this, where x is as good as 0 and yet x**(n - 1) * x is not inf * 0.
DEEPEST = -600.0
# With both logarithms below this only x/y matters. Keeping that keeps x/(x + y) from becoming 0/0.
DEEP_ORIGIN = -150.0
ABSOLUTE_BELOW = 1e-3  # of the window: a coordinate that can change sign has an absolute error below this
ROUNDING = 1e-15  # relative
ON_WALL = -1e300  # the logarithm for an orbit that starts on a wall, and so stays there
_SLOPE_WITHIN = 1e-5  # of c: this close, f / (x - c) is lost in rounding, and the slope of f takes its place


@part
def plain(work: Work, k: int, value: float) -> float:
    """Coordinate k of the chart as the variable itself."""
    if work.sign[k] == 0:
        return value
    return float(work.base[k] + work.sign[k] * math.exp(value))


@part
def position(work: Work) -> tuple[float, float]:
    """The state at the end of the last step."""
    return plain(work, 0, work.now[0]), plain(work, 1, work.now[1])


@part
def lies_on_line(packed: Array, work: Work, k: int) -> bool:
    """Whether the orbit lies on the invariant axis or wall of coordinate k, and has not just come near it."""
    return bool(
        work.now[k] == ON_WALL or (work.now[k] == 0 and work.sign[k] == 0 and packed[INVARIANT + k] != 0)
    )


@part
def is_deep_at_origin(work: Work, u: float, v: float) -> bool:
    if u < DEEP_ORIGIN and v < DEEP_ORIGIN:
        return bool(work.sign[0] * work.sign[1] != 0 and work.base[0] == 0 and work.base[1] == 0)
    return False


@part
def _evaluated_at(work: Work, u: float, v: float) -> tuple[float, float]:
    """The state at which the field is evaluated for the point (u, v) of the chart."""
    if is_deep_at_origin(work, u, v):
        lift = DEEP_ORIGIN - max(u, v)
        u += lift
        v += lift
    if work.sign[0] != 0:
        u = plain(work, 0, max(u, DEEPEST))
    if work.sign[1] != 0:
        v = plain(work, 1, max(v, DEEPEST))
    return u, v


@aside
def _beside_wall(packed: Array, k: int, c: float, x: float, y: float, rate: float) -> float:
    """The velocity of log |x - c|, or that of y if k is 1, from the compiled rate."""
    value = y if k else x
    if abs(value - c) > _SLOPE_WITHIN * abs(c):
        rate /= value - c
    else:
        middle = (value + c) / 2
        rate = call_derivatives(packed, DERIVATIVES, x if k else middle, middle if k else y)[2 + 3 * k]
    return rate * value if packed[INVARIANT + k] != 0 else rate


@part
def velocity(packed: Array, work: Work, u: float, v: float) -> tuple[float, float, float]:
    """The rates of the three components at the point (u, v) of the chart."""
    if work.sign[0] == 0 and work.sign[1] == 0 and u * v != 0:  # The usual case, by the shortest way.
        f, g, divergence = call_rates(packed, work.slot, u, v)
        f *= u if packed[INVARIANT] != 0 else 1.0
        g *= v if packed[INVARIANT + 1] != 0 else 1.0
        return f, g, divergence
    x, y = _evaluated_at(work, u, v)
    f, g, divergence = call_rates(packed, work.slot, x, y)
    if work.base[0] != 0:
        f = _beside_wall(packed, 0, work.base[0], x, y, f)
    elif packed[INVARIANT] != 0 and work.sign[0] == 0:
        f = f * x if x != 0 else 0.0
    if work.base[1] != 0:
        g = _beside_wall(packed, 1, work.base[1], x, y, g)
    elif packed[INVARIANT + 1] != 0 and work.sign[1] == 0:
        g = g * y if y != 0 else 0.0
    return f, g, divergence


@part
def _in_chart(
    packed: Array, work: Work, k: int, value: float, rate: float, own: float, row: float, column: float
) -> tuple[float, float, float]:
    """The Jacobian's entries for coordinate k in the chart: on the diagonal, in its row and in its column."""
    if work.base[k] != 0 or lies_on_line(packed, work, k):
        return 0.0, 0.0, 0.0  # The orbit feels next to nothing across the line.
    if work.sign[k] != 0:
        return own * value, row, column * value  # d/d(log x) = x d/dx
    if packed[INVARIANT + k] != 0:
        return rate + value * own, value * row, column  # The velocity is x times the rate.
    return own, row, column


@part
def slopes(packed: Array, work: Work) -> tuple[float, float, float, float]:
    """The present Jacobian in the chart, row by row."""
    x, y = _evaluated_at(work, work.now[0], work.now[1])
    f, g, a, b, c, d = call_derivatives(packed, DERIVATIVES, x, y)
    a, b, c = _in_chart(packed, work, 0, x, f, a, b, c)
    d, c, b = _in_chart(packed, work, 1, y, g, d, c, b)
    return a, b, c, d


@part
def is_near_wall(work: Work, k: int, value: float) -> bool:
    return bool(abs(value - work.wall[k]) < LOG_BELOW * abs(work.wall[k]))


@part
def choose_chart(packed: Array, work: Work, k: int) -> None:
    """Take a logarithm for coordinate k if it has come near an invariant line, or undo that."""
    value, base = work.now[k], work.base[k]
    if work.sign[k] == 0 and is_near_wall(work, k, value):
        base = work.wall[k]
    near = LOG_BELOW * (abs(base) if base != 0 else packed[SIZE + k] * packed[INVARIANT + k])
    if base == 0 and work.wall[k] != 0:
        near = min(near, abs(work.wall[k]) / 2)
    if work.sign[k] != 0:
        offset = work.sign[k] * math.exp(value)
        if abs(offset) > near:
            work.sign[k] = work.base[k] = 0.0
            work.now[k] = base + offset
            work.stages[END, k] *= offset
    elif value != 0 and abs(value - base) < near:
        offset = value - base
        work.sign[k], work.base[k] = math.copysign(1.0, offset), base
        if abs(offset) <= ROUNDING * abs(base):
            work.now[k], work.stages[END, k] = ON_WALL, 0.0
        else:
            work.now[k] = math.log(abs(offset))
            work.stages[END, k] /= offset


@part
def allowed_error(packed: Array, work: Work, k: int, value: float, tolerance: float) -> float:
    """The error allowed in coordinate k, in a step that takes it to this value."""
    if work.sign[k] != 0:
        return tolerance + ROUNDING * abs(value)
    return allowed_in_plain(packed, k, work.before[k], value, tolerance)


@part
def allowed_in_plain(packed: Array, k: int, before: float, value: float, tolerance: float) -> float:
    """The same for a coordinate that is no logarithm."""
    size = max(abs(value), abs(before))
    if packed[INVARIANT + k] != 0:
        return tolerance * (size + 1e-100)  # which is not 0 for an orbit on the axis
    return tolerance * (size + ABSOLUTE_BELOW * packed[SIZE + k])


@part
def component(work: Work, k: int, s: float) -> float:
    """Component k at the share s of the last step: before + s(p0 + (1 - s)(p1 + s(p2 + ...)))."""
    p, r = work.polynomial, 1 - s
    inner = p[3, k] + s * (p[4, k] + r * (p[5, k] + s * p[6, k]))
    value: float = work.before[k] + s * (p[0, k] + r * (p[1, k] + s * (p[2, k] + r * inner)))
    return value


@part
def between(work: Work, share: float) -> tuple[float, float, float]:
    """Time and state at this share of the last step. Call `stepper.interpolate` first."""
    x = plain(work, 0, component(work, 0, share))
    y = plain(work, 1, component(work, 1, share))
    return work.time - (1 - share) * work.last_step, x, y
