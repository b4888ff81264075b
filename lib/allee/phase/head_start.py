"""The easy first stretch of many orbits, taken side by side, which is several times as quick.

Nothing is decided here. An orbit is moved along itself until it is in a trap, is about to enter one, or needs
more care than plain explicit steps give. `fates` carries on from there.
"""

import math

from ..numerics.batch import LANES, Batch, try_steps
from ..numerics.compiled import CORNER, INVARIANT, RATES, SIZE, Array
from ..numerics.dop853 import step_factor
from ..numerics.integration import Work, is_near_wall
from ..numerics.kernels import kernel, part
from ..numerics.sections import coordinates
from ..numerics.stepper import begin
from .fates import FAR, GOING, in_ellipse, interval, outside_by

MOST_TRIES = 200  # steps, rejected ones included. An orbit that needs more may be stiff, or at rest.
_SHARE = 0.01  # of its budget at most, so that these steps need not be counted
_NEAREST = 1e-6  # windows from an invariant axis: beyond that, steps in the logarithm are much longer


@kernel
def head_start(
    packed: Array,
    work: Work,
    batch: Batch,
    ellipses: Array,
    intervals: Array,
    points: Array,
    rtol: float,
    steps: int,
) -> None:
    """Move each row of `points` along its orbit, whose whole budget is so many `steps`."""
    most_tries = min(MOST_TRIES, int(_SHARE * steps))
    waiting = busy = 0  # the next point that has had no lane, and the lanes in use
    while most_tries and (busy or waiting < len(points)):
        while busy < LANES and waiting < len(points):
            x, y = points[waiting, 0], points[waiting, 1]
            if in_ellipse(ellipses, x, y) == GOING:
                begin(packed, work, x, y, 1.0, RATES)  # for the size of the first step, and the walls
                _seat(batch, busy, waiting, x, y, work.next_step, 0)
                busy += 1
            waiting += 1
        try_steps(packed, batch, busy, rtol)
        tried, busy = busy, 0
        for lane in range(tried):
            i, tries, error = batch.orbit[lane], batch.tries[lane] + 1, batch.error[lane]
            x, y = points[i, 0], points[i, 1]
            if error <= 1:
                if _needs_care(packed, work, batch, lane) or _nears_interval(packed, intervals, batch, lane):
                    continue
                x, y = batch.point[0, lane], batch.point[1, lane]
                points[i, 0], points[i, 1] = x, y
            if tries < most_tries and in_ellipse(ellipses, x, y) == GOING:
                _seat(batch, busy, i, x, y, batch.step[lane] * step_factor(error), tries)
                busy += 1


@part
def _seat(batch: Batch, lane: int, orbit: int, x: float, y: float, step: float, tries: int) -> None:
    batch.before[0, lane], batch.before[1, lane] = x, y
    batch.orbit[lane], batch.step[lane], batch.tries[lane] = orbit, step, tries


@part
def _needs_care(packed: Array, work: Work, batch: Batch, lane: int) -> bool:
    """Whether a step has left the window far behind, or has come near an invariant line or crossed one."""
    for k in range(2):
        before, after, wall = batch.before[k, lane], batch.point[k, lane], work.wall[k]
        axis_matters = packed[INVARIANT + k] != 0 or packed[CORNER + k] == 0  # A population may end there.
        if axis_matters and math.copysign(1.0, before) * after < _NEAREST * packed[SIZE + k]:
            return True
        if is_near_wall(work, k, before) or is_near_wall(work, k, after):
            return True
        if wall != 0 and (before < wall) != (after < wall):
            return True
    return not outside_by(packed, batch.point[0, lane], batch.point[1, lane]) < FAR


@part
def _nears_interval(packed: Array, intervals: Array, batch: Batch, lane: int) -> bool:
    """Whether a step's chord crosses an interval. If only the orbit does, it will again on its next turn."""
    for k in range(len(intervals)):
        section = interval(intervals, k)
        first, before = coordinates(packed, section, batch.before[0, lane], batch.before[1, lane])
        last, after = coordinates(packed, section, batch.point[0, lane], batch.point[1, lane])
        if (before > 0) != (after > 0) and max(first, last) > section.low and min(first, last) < section.high:
            return True
    return False
