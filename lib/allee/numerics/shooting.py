"""Follow an orbit until something happens: it crosses a section, comes to rest, escapes or keeps circling."""

import math
import threading
from enum import Enum
from typing import Any, NamedTuple

import numpy as np

from . import paths
from .compiled import INVARIANT, RATES, RATES_AND_DIVERGENCE, Array, distance, jet
from .integration import END, ON_WALL, Work, between, component, position
from .kernels import kernel, part
from .paths import NO_PATH
from .resting import at_sink, falls_into_origin
from .sections import NOWHERE, Section, coordinates, crossing
from .stepper import advance, begin, workspace
from .watching import Watch, first_watch, watched


class Ending(Enum):
    """Why an orbit was followed no further. Only SPENT leaves its fate undecided."""

    CROSSED = "section"
    RESTED = "equilibrium"
    ESCAPED = "escapes"
    CIRCLED = "keeps circling"
    FAILED = "step-size collapse"  # at a pole, a blow-up, or an edge beyond which the field is not real
    STUCK = "stuck at a saddle"  # on its stable manifold, to rounding error
    SPENT = "out of steps"


class Limits(NamedTuple):
    """When to stop. Distances are in windows."""

    rest: float  # from a sink
    escape: float  # from the start
    turns: float
    steps: float


class Shot(NamedTuple):
    """How an orbit ended, when and where."""

    ending: Ending
    time: float
    x: float
    y: float
    along: float  # the place on the section, if it was crossed
    growth: float  # the integral of the divergence, if it was asked for
    path: Array  # rows (t, x, y)


FOREVER = 1e30  # steps grow tenfold once nothing happens, so an orbit at rest soon gets this far
STILL_STEPS = 400  # after which an orbit that stands still is given up
RECEDING_STEPS = 5000  # after which one has escaped, however slowly
_ON_SECTION = 1e-15  # of the window
_AHEAD = 1e-6  # of the window: how far ahead of a halted orbit a singularity is sought
_LONG = 1e11  # times the flow's own time scale
_NO_GROWTH = 1e-9  # of the larger eigenvalue

# What the kernel reports. The last three need a closer look.
_CROSSED, _RESTED, _ESCAPED, _CIRCLED, _NO_ROOM, _STILL, _COLLAPSED, _GOING = range(8)
_CERTAIN = (Ending.CROSSED, Ending.RESTED, Ending.ESCAPED, Ending.CIRCLED)
_NO_ROWS = np.empty((0, 3))


class _Scratch(threading.local):
    """Each thread's room for a path."""

    def __init__(self) -> None:
        self.rows = np.empty((10_000, 3))


_scratch = _Scratch()


def follow(
    packed: Array,
    start: tuple[float, float],
    sense: float,
    tolerance: float,
    limits: Limits,
    section: Section = NOWHERE,
    detail: int = NO_PATH,
    divergence: bool = False,
) -> Shot:
    """Integrate forwards (sense 1) or backwards (-1), recording a path of this `detail`.

    The orbit ends when it crosses the section's way. On a ray (low = 0), a crossing back cancels one.
    """
    space, slot = workspace(), RATES_AND_DIVERGENCE if divergence else RATES
    rows = _scratch.rows
    code = _NO_ROOM
    while code == _NO_ROOM:
        code, time, x, y, along, growth, n = _follow(
            packed,
            space,
            start[0],
            start[1],
            sense,
            slot,
            tolerance,
            tuple(limits),
            tuple(section),
            detail,
            rows,
        )
        if code == _NO_ROOM:
            rows = _scratch.rows = np.empty((4 * len(rows), 3))
    if code < _NO_ROOM:
        ending = _CERTAIN[code]
    elif code == _COLLAPSED:
        ending = _collapse(packed, start, time)
    else:
        ending = _standstill(packed, space[0], code, sense, x, y)
    return Shot(ending, time, x, y, along, growth, rows[:n].copy() if detail else _NO_ROWS)


def _collapse(packed: Array, start: tuple[float, float], time: float) -> Ending:
    """A step too short for the clock means a singularity, unless the clock has run very long."""
    _, _, a, b, c, d = jet(packed, start[0], start[1])
    rate = abs(a) + abs(d) + math.sqrt(abs(b * c))
    return Ending.SPENT if _LONG < abs(time) * rate < math.inf else Ending.FAILED


def _standstill(packed: Array, work: Work, code: int, sense: float, x: float, y: float) -> Ending:
    """Why an orbit stands still, or has used up its steps."""
    if _meets_singularity(packed, x, y, sense):
        return Ending.FAILED
    recovering = any(work["sign"][k] and sense * work["stages"][END, k] > 0 for k in (0, 1))
    if code != _STILL or (recovering and abs(work["time"]) >= FOREVER):
        return Ending.SPENT
    _, _, a, b, c, d = jet(packed, x, y)
    on_axis = any(packed[INVARIANT + k] and not (work["sign"][k] or work["now"][k]) for k in (0, 1))
    is_saddle = a * d - b * c < -_NO_GROWTH * (a + d) * (a + d)
    return Ending.STUCK if is_saddle and not (on_axis or ON_WALL in work["now"]) else Ending.RESTED


def _meets_singularity(packed: Array, x: float, y: float, sense: float) -> bool:
    """Whether the field just ahead is not finite, or has jumped, or has turned round without slowing down."""
    f, g = jet(packed, x, y)[:2]
    speed = distance(packed, f, g)
    if speed == 0:
        return False
    moment = sense * _AHEAD * (1 + distance(packed, x, y)) / speed
    f1, g1 = jet(packed, x + moment * f, y + moment * g)[:2]
    change = distance(packed, f1 - f, g1 - g)
    return (
        not math.isfinite(change) or speed / 2 < change < 3 * speed
    )  # At an equilibrium it dwarfs the speed.


@kernel
def _follow(
    packed: Array,
    space: Any,
    x0: float,
    y0: float,
    sense: float,
    slot: int,
    tolerance: float,
    plain_limits: tuple[float, ...],
    plain_section: tuple[float, ...],
    detail: int,
    rows: Array,
) -> tuple[int, float, float, float, float, float, int]:
    # numba takes an array and plain tuples from Python several times as fast as a record and named tuples.
    work, limits, section = space[0], Limits(*plain_limits), Section(*plain_section)
    begin(packed, work, x0, y0, sense, slot)
    x, y, n, code = x0, y0, 1, _GOING
    rows[0, 0], rows[0, 1], rows[0, 2] = 0.0, x, y
    side = coordinates(packed, section, x, y)[1]
    if abs(side) < _ON_SECTION:  # a start on the section has just crossed it
        side = section.way * 1e-300
    watch, crossings, along = first_watch(work, sense), 0.0, math.nan
    for _ in range(int(limits.steps)):
        if n + paths.ROOM > len(rows):
            return _NO_ROOM, work.time, x, y, math.nan, 0.0, n
        if not advance(packed, work, tolerance, sense * FOREVER):
            return _COLLAPSED, work.time, x, y, math.nan, work.now[2], n
        old_x, old_y, old_side, share = x, y, side, 1.0
        x, y = position(work)
        moved = distance(packed, x - old_x, y - old_y)
        if not math.isfinite(moved):
            return _ESCAPED, work.time, old_x, old_y, math.nan, work.now[2], n

        gone = distance(packed, x - x0, y - y0)
        watch = watched(packed, work, watch, gone, tolerance)
        code = _stopped(packed, work, sense, limits, watch, moved, gone)
        side = coordinates(packed, section, x, y)[1]
        if section.way != 0 and (old_side > 0) != (side > 0):
            met, along = crossing(packed, work, section, old_side, side)
            crossings = _net_crossings(section, crossings, along, side)
            if crossings == section.way:
                code, share = _CROSSED, met

        if paths.is_wanted(packed, rows, n, detail, x, y, code != _GOING):
            n = paths.record(packed, work, rows, n, detail, moved, share)
        if code == _CROSSED:
            t, x, y = between(work, share)
            return code, t, x, y, along, component(work, 2, share), n
        if code != _GOING:
            break
    return code, work.time, x, y, math.nan, work.now[2], n


@part
def _net_crossings(section: Section, before: float, along: float, side: float) -> float:
    """The count after the section's line was crossed here. Only a ray remembers earlier crossings."""
    if section.low != 0:
        before = 0.0
    if section.low < along < section.high:
        return before + 1 if side > 0 else before - 1
    return before


@part
def _stopped(
    packed: Array, work: Work, sense: float, limits: Limits, watch: Watch, moved: float, gone: float
) -> int:
    """What stops an orbit that has `moved` so far in this step, and `gone` so far from its start."""
    if gone > limits.escape or watch.receding_steps > RECEDING_STEPS:
        return _ESCAPED
    if moved < limits.rest and (
        at_sink(packed, work, sense, limits.rest) or falls_into_origin(packed, work, sense)
    ):
        return _RESTED
    # An orbit that stands still turns at random.
    if abs(watch.quarter_turns) > 4 * limits.turns and watch.still_steps < STILL_STEPS / 10:
        return _CIRCLED
    if watch.still_steps > STILL_STEPS or abs(work.time) >= FOREVER:
        return _STILL
    return _GOING
