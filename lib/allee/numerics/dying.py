"""Whether a population reaches 0 in finite time, as under a constant harvest or a square-root response.

A variable counts as a population if its side of the window begins at 0, unless it comes back from negative
values. One that only falls exponentially, however deep, has not died out.
"""

import math

import numpy as np

from .compiled import CORNER, INVARIANT, RATES, SIZE, Array, call_rates, jet
from .integration import Work, between, plain, position
from .kernels import aside, kernel, part
from .sections import Section, crossing

# What an axis is: one that no orbit reaches; one that orbits reach and none leaves; or one crossed both ways.
SAFE, FATAL, TWO_WAY = 0, 1, 2
NOBODY = -1  # in place of the index of the variable that has died out
# The columns of `losses`, which has a row for each variable: its kind of axis, when it reached 0, and
# the other's value then. The time is inf until it does, and nan for a variable that is no population.
KIND, WHEN, WHERE = range(3)

_DEEP, _DEEPER = 1e-40, 1e-80  # of the window: where the rate beside an axis is taken
_FASTER = 2.5  # A per-capita rate that grows this much between them grows like a power, and no logarithm.
_FEW = 1e-9  # of the window: below this, the time that a falling population has left is estimated
_HALTED = 1e-6  # of the window: the same for an orbit that can be followed no further
_STEADY = 1e-4  # the most that the other variable may change the rate in the time that is left
_INSTANT = 1e-6  # of the time so far


@part
def per_capita(packed: Array, k: int, value: float, other: float) -> float:
    """The rate of variable k over its value."""
    f, g, _ = call_rates(packed, RATES, other if k else value, value if k else other)
    rate: float = g if k else f
    return rate if packed[INVARIANT + k] != 0 else rate / value


@aside
def _plunges(packed: Array, k: int, other: float) -> int:
    """-1 if variable k falls to 0 in finite time beside its axis, 1 if it rises from 0 so, and else 0.

    If `other` is nan, the other variable goes to 0 with it.
    """
    together, size = math.isnan(other), packed[SIZE + 1 - k]
    deep = per_capita(packed, k, _DEEP * packed[SIZE + k], _DEEP * size if together else other)
    deeper = per_capita(packed, k, _DEEPER * packed[SIZE + k], _DEEPER * size if together else other)
    if not abs(deeper) > _FASTER * abs(deep) > 0 or deep * deeper < 0:
        return 0
    return 1 if deeper > 0 else -1


@kernel
def axis_kind(packed: Array, k: int) -> int:
    """What the axis is on which variable k vanishes, from samples along it in and far beyond the window."""
    if packed[CORNER + k] != 0:
        return SAFE
    low, size = packed[CORNER + 1 - k], packed[SIZE + 1 - k]
    keeps_sign = low >= 0 and packed[INVARIANT + 1 - k] != 0
    if keeps_sign:
        low, size = 0.0, low + size
    falls, rises = low == 0 and _plunges(packed, k, math.nan) < 0, False
    for n in range(-24, 56):
        # Crowded towards the window's lower end, then evenly across it, then ever further beyond.
        share = 2.0 ** (n - 5.0) if n < 0 else (n + 0.5) / 32 if n < 32 else 2.0 ** (n - 31.0)
        way = _plunges(packed, k, low + share * size)
        opposite = 0 if keeps_sign else _plunges(packed, k, low - share * size)
        falls, rises = falls or way < 0, rises or max(way, opposite) > 0
    if not falls or (rises and low < 0):  # as for a position, whose velocity has either sign
        return SAFE
    return TWO_WAY if rises else FATAL


@part
def axis(k: int) -> Section:
    """The whole axis on which variable k vanishes. That variable is positive on its left."""
    return Section(0.0, 0.0, float(k), k - 1.0, -math.inf, math.inf, 1.0)


@aside
def _note_step(packed: Array, work: Work, k: int, losses: Array) -> None:
    """Note the end of variable k, if the last step took it through 0 or to within a moment of it."""
    x, y = position(work)
    value, other = (y, x) if k else (x, y)
    old = plain(work, k, work.before[k])
    if old == 0 > value:  # It started on the axis.
        losses[k, WHEN], losses[k, WHERE] = work.time - work.last_step, plain(work, 1 - k, work.before[1 - k])
    elif value <= 0 < old and work.sign[k] == 0:
        if old < _FEW * packed[SIZE + k] and abs(other) < _FEW * packed[SIZE + 1 - k]:
            return  # At the origin, the integration's error alone changes the sign.
        share = crossing(packed, work, axis(k), old / packed[SIZE + k], value / packed[SIZE + k])[0]
        time, x, y = between(work, share)
        if _plunges(packed, k, x if k else y) < 0:
            losses[k, WHEN], losses[k, WHERE] = time, x if k else y
    elif 0 < value < old:
        # Where the rate is c x^n with n < 1, the time left is x / (c x^n) / (1 - n).
        f, g, a, b, c, d = jet(packed, x, y)
        rate, own, cross = (g, d, c * f) if k else (f, a, b * g)
        left = value / (value * own - rate)
        if rate < 0 < left and abs(cross * left) < -_STEADY * rate and _plunges(packed, k, other) < 0:
            losses[k, WHEN], losses[k, WHERE] = work.time + left, other


@aside
def _note_halt(packed: Array, work: Work, k: int, losses: Array) -> None:
    """Note the end of variable k, if that is why no step can be taken: there is a pole, as with y/x."""
    x, y = position(work)
    value, other = (y, x) if k else (x, y)
    if 0 < value < _HALTED * packed[SIZE + k] and abs(other) * _HALTED < packed[SIZE + 1 - k]:
        left = -1 / per_capita(packed, k, value, other)
        if 0 < left < _INSTANT * work.time:
            losses[k, WHEN], losses[k, WHERE] = work.time + left, other


@kernel
def reset(losses: Array, x: float, y: float) -> None:
    """Prepare `losses` for the orbit from (x, y)."""
    for k in range(2):
        is_watched = losses[k, KIND] != SAFE and (y if k else x) >= 0
        losses[k, WHEN] = math.inf if is_watched else math.nan


@kernel
def first_lost(losses: Array) -> int:
    """The variable that reached 0 first and has not come back, or NOBODY."""
    if losses[1, WHEN] < math.inf and not losses[0, WHEN] <= losses[1, WHEN]:
        return 1
    return 0 if losses[0, WHEN] < math.inf else NOBODY


@aside
def watch(packed: Array, work: Work, losses: Array, halted: bool) -> bool:
    """Bring `losses` up to date after a step, or at a halt. True if a population is gone for certain."""
    for k in range(2):
        value = plain(work, k, work.now[k])
        if losses[k, WHEN] == math.inf:
            if halted:
                _note_halt(packed, work, k, losses)
            elif value < _FEW * packed[SIZE + k]:
                _note_step(packed, work, k, losses)
        elif value > _FEW * packed[SIZE + k]:
            losses[k, WHEN] = math.nan
    lost = first_lost(losses)
    return bool(lost != NOBODY and losses[lost, KIND] == FATAL)


def new_losses(packed: Array) -> Array:
    """The table in which `watch` keeps track of one orbit at a time: see KIND."""
    return np.array([[axis_kind(packed, k), math.nan, math.nan] for k in range(2)])
