"""Integrating starting points, each until it enters a trap."""

import math
from typing import Any

from numpy.typing import NDArray

from ..numerics.compiled import CORNER, RATES, SIZE, Array, distance, jet
from ..numerics.dying import KIND, NOBODY, SAFE, WHERE, first_lost, reset, watch
from ..numerics.integration import END, Work, position
from ..numerics.kernels import kernel, part
from ..numerics.resting import falls_into_origin
from ..numerics.sections import Section, coordinates, crossing
from ..numerics.shooting import FOREVER
from ..numerics.stepper import advance, begin
from .traps import ESCAPED, UNDECIDED

STALLED = -3  # at rest in the window, but in no trap: perhaps on a line of equilibria, or at a saddle
GOING = -4
LOST = -5  # the first variable has died out in finite time; for the second it is LOST - 1
GONE = 1e3  # windows away, an orbit has escaped
FAR = 10.0  # windows outside. Beyond that and beyond every cycle, so has one that cannot be followed further,
RECEDING_STEPS = 300  # and one that so many steps have each taken further than ever
_CHECK_EVERY = 100  # steps, whether the orbit has come to rest
_AWAY_FOR_GOOD = 1000  # steps: a population that is negative when so many have been taken will not come back
_STILL, _STILL_CHECKS = 1e-5, 10  # An orbit is stuck that moves less (in windows) in each of so many checks.
_SLACK = 1e-12  # radians, so that a sector holds the axis that bounds it


@kernel
def fill_points(
    packed: Array,
    work: Work,
    ellipses: Array,
    intervals: Array,
    points: Array,
    rtol: float,
    steps: int,
    far: float,
    losses: Array,
    labels: NDArray[Any],
) -> None:
    """Label the orbit from each row of `points`, and overwrite that row with where the orbit stopped."""
    is_watched = losses[0, KIND] != SAFE or losses[1, KIND] != SAFE
    for i in range(len(labels)):
        x, y = points[i, 0], points[i, 1]
        label, step, travelled = in_ellipse(ellipses, x, y), 0, 0.0
        if label == GOING:
            begin(packed, work, x, y, 1.0, RATES)
        if is_watched:
            reset(losses, x, y)
        receding, farthest, still = 0, far, 0
        while label == GOING:
            step += 1
            if step > steps or not advance(packed, work, rtol, FOREVER):
                label = UNDECIDED if outside_by(packed, x, y) < far else ESCAPED
                watch(packed, work, losses, True)
                break
            if is_watched and watch(packed, work, losses, False):
                break
            old_x, old_y = x, y
            x, y = position(work)
            travelled += abs(x - old_x) / packed[SIZE] + abs(y - old_y) / packed[SIZE + 1]
            label = _through_interval(packed, work, intervals, old_x, old_y, x, y)
            away = outside_by(packed, x, y)
            if away > farthest:
                receding, farthest = receding + 1, away
            if label == GOING:
                label = in_ellipse(ellipses, x, y) if away < GONE and receding < RECEDING_STEPS else ESCAPED
            if is_watched and away < far and first_lost(losses) != NOBODY:
                label = label if label >= 0 else GOING  # The population may yet come back.
            if label == GOING and (step % _CHECK_EVERY == 0 or work.time == FOREVER):
                still = still + 1 if travelled < min(1e3 * rtol, _STILL) else 0
                label, travelled = _at_rest(packed, work, travelled, still > _STILL_CHECKS, rtol), 0.0
        lost = first_lost(losses) if is_watched else NOBODY
        if lost != NOBODY and label < 0 and label != STALLED and not _AWAY_FOR_GOOD > step > steps:
            label = LOST - lost
            x, y = (losses[1, WHERE], 0.0) if lost else (0.0, losses[0, WHERE])
        labels[i], points[i, 0], points[i, 1] = label, x, y


@part
def outside_by(packed: Array, x: float, y: float) -> float:
    """How many windows a point lies outside the window; negative within it."""
    u = (x - packed[CORNER]) / packed[SIZE]
    v = (y - packed[CORNER + 1]) / packed[SIZE + 1]
    return float(max(abs(u - 0.5), abs(v - 0.5)) - 0.5)


@part
def _at_rest(packed: Array, work: Work, travelled: float, is_stuck: bool, rtol: float) -> int:
    """The label of an orbit that has stopped outside every trap, having `travelled` since the last check."""
    x, y = position(work)
    f, g, a, b, c, d = jet(packed, x, y)
    trace = a + d
    at_saddle = a * d - b * c < -1e-6 * trace * trace
    if falls_into_origin(packed, work, 1.0):
        return STALLED
    recovering = False  # a population, from however deep
    for k in range(2):
        recovering = recovering or (work.sign[k] != 0 and work.stages[END, k] > 0)
    if work.time != FOREVER and recovering:
        return GOING
    if work.time != FOREVER and not is_stuck:
        if travelled > 1e3 * rtol or distance(packed, f, g) > -30 * rtol * trace:
            return GOING  # it moves by more than the integration's error
        if travelled > 0 and at_saddle:
            return GOING  # it only lingers
    if outside_by(packed, x, y) > 1e-6:
        return ESCAPED
    return UNDECIDED if recovering and at_saddle else STALLED


@part
def in_ellipse(ellipses: Array, x: float, y: float) -> int:
    """The label of an ellipse or sector that holds a point. For the columns, see `Traps`."""
    for k in range(len(ellipses)):
        dx, dy = x - ellipses[k, 0], y - ellipses[k, 1]
        u = ellipses[k, 2] * dx + ellipses[k, 3] * dy
        v = ellipses[k, 4] * dx + ellipses[k, 5] * dy
        if u * u + v * v < 1:
            opening = ellipses[k, 7] + 2 * _SLACK
            if opening > math.tau:
                return int(ellipses[k, 8])
            if (u != 0 or v != 0) and (math.atan2(v, u) - ellipses[k, 6] + _SLACK) % math.tau < opening:
                return int(ellipses[k, 8])
    return GOING


@part
def interval(rows: Array, k: int) -> Section:
    return Section(rows[k, 0], rows[k, 1], rows[k, 2], rows[k, 3], rows[k, 4], rows[k, 5], 0.0)


@part
def _through_interval(
    packed: Array, work: Work, rows: Array, x0: float, y0: float, x1: float, y1: float
) -> int:
    """The label of an interval that the last step, from (x0, y0) to (x1, y1), went through."""
    for k in range(len(rows)):
        section = interval(rows, k)
        first, before = coordinates(packed, section, x0, y0)
        last, after = coordinates(packed, section, x1, y1)
        if (before > 0) != (after > 0) and max(first, last) > 0:
            along = crossing(packed, work, section, before, after)[1]
            if section.low < along < section.high:
                return int(rows[k, 7])
    return GOING
