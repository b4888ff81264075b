"""Recording an orbit as rows (t, x, y), densely enough to draw."""

import math

from .compiled import Array, distance
from .integration import END, START, Work, between, component, position
from .kernels import part
from .stepper import interpolate

NO_PATH, SKETCH, FULL = 0, 1, 3  # points to a step, at least. A FULL path has every turning point of x and y.
_POINTS_PER_WINDOW = 20  # further points for a long step, times the above
_MOST_EXTRA = 200
ROOM = FULL + _MOST_EXTRA + 3  # the rows that one step may need, and the orbit's end
_SKETCH_SPACING = 4e-3  # of the window
_SLOPE_STEP = 1e-5  # of a step


@part
def _turning_point(work: Work, k: int) -> float:
    """The share of the last step at which coordinate k turns round, or inf if it does not."""
    rise = work.stages[START, k] * work.last_step
    if not rise * work.stages[END, k] * work.last_step < 0:
        return math.inf
    low, high = 0.0, 1.0
    for _ in range(30):
        share = (low + high) / 2
        if (component(work, k, share + _SLOPE_STEP) - component(work, k, share - _SLOPE_STEP)) * rise > 0:
            low = share
        else:
            high = share
    return low


@part
def is_wanted(packed: Array, rows: Array, n: int, detail: int, x: float, y: float, is_last: bool) -> bool:
    """Whether to record a step. A sketch skips those that get nowhere; near its start, a little is enough."""
    if detail != SKETCH or is_last:
        return detail != NO_PATH
    gone = distance(packed, x - rows[n - 1, 1], y - rows[n - 1, 2])
    return gone > min(_SKETCH_SPACING, distance(packed, x - rows[0, 1], y - rows[0, 2]) / 5)


@part
def record(packed: Array, work: Work, rows: Array, n: int, detail: int, moved: float, last: float) -> int:
    """Append the last step, which moved this far, up to the share `last`. Returns the new number of rows."""
    count = detail + int(min(float(_MOST_EXTRA), moved * detail * _POINTS_PER_WINDOW))
    if count == 1 and last == 1:
        rows[n, 0] = work.time
        rows[n, 1], rows[n, 2] = position(work)
        return n + 1
    interpolate(packed, work)
    turn_x = turn_y = math.inf
    if detail == FULL:
        turn_x, turn_y = _turning_point(work, 0), _turning_point(work, 1)
    i = 1
    while i <= count:
        share = last * i / count
        if turn_x < share and turn_x <= turn_y:
            share, turn_x = turn_x, math.inf
        elif turn_y < share:
            share, turn_y = turn_y, math.inf
        else:
            i += 1
        rows[n, 0], rows[n, 1], rows[n, 2] = between(work, share)
        if share == 1 and not math.isfinite(rows[n, 1] + rows[n, 2]):
            rows[n, 1], rows[n, 2] = position(work)
        # The polynomial needs further stages, which can overflow within a long step that is itself sound.
        if math.isfinite(rows[n, 1] + rows[n, 2]):
            n += 1
    return n
