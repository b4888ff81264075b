"""Extinction in finite time, as a fate of orbits. `numerics.dying` says when a population has died out."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq

from ..display import cell
from ..models.model import Model
from ..numerics.compiled import CORNER, INVARIANT, RATES, SIZE, Array, distance, jet, pack
from ..numerics.dying import KIND, NOBODY, SAFE, WHEN, WHERE, first_lost, new_losses, reset, watch
from ..numerics.integration import position
from ..numerics.kernels import kernel
from ..numerics.resting import at_sink
from ..numerics.shooting import FOREVER
from ..numerics.stepper import advance, begin, workspace

_STEPS = 5000  # for which an orbit is followed, to see whether a population dies or comes back
_TOLERANCE = 1e-9
_REST, _GONE = 1e-6, 1e6  # windows: from a sink, and from the origin
_TRACE = (
    1e-100  # of the window: what is left of a lost population, where a rate such as y/x has no value at 0
)
_ALONG_AXIS = np.geomspace(1e-9, 1e6, 1500)  # of the window: where the survivor's rate is sampled


@dataclass(frozen=True, repr=False)
class Extinction:
    """The fate in which `variable` reaches 0 in finite time. Among the `attractors` of basins.

    `state` is where the other variable then goes without it: inf if it grows without bound, and nan if its
    rate does not tell.
    """

    variable: str
    state: tuple[float, float]

    def __repr__(self) -> str:
        words = f"{self.variable} dies out in finite time"
        return f"{words}, ending at {cell(self.state)}" if np.isfinite(self.state).all() else words


class Death(NamedTuple):
    """When and where the variable with the number `index` reaches 0."""

    index: int  # type: ignore[assignment]
    time: float
    x: float
    y: float


def can_die(packed: Array) -> bool:
    """Whether either variable is a population that can reach 0 in finite time."""
    return bool((new_losses(packed)[:, KIND] != SAFE).any())


def dies_out(packed: Array, start: tuple[float, float]) -> Death | None:
    """How the orbit from a start loses a population in finite time, if it does within some thousand steps."""
    losses = new_losses(packed)
    reset(losses, *start)
    follow_losses(packed, workspace(), *start, 0.0, losses)
    return death(losses)


def death(losses: Array) -> Death | None:
    """The first loss in a table of `numerics.dying`."""
    k = first_lost(losses)
    if k == NOBODY:
        return None
    time, other = losses.item(k, WHEN), losses.item(k, WHERE)
    return Death(k, time, other, 0.0) if k else Death(k, time, 0.0, other)


@kernel
def follow_losses(packed: Array, space: Any, x: float, y: float, time: float, losses: Array) -> None:
    """Keep `losses` up to date along the orbit that is at (x, y) at this time."""
    work = space[0]
    begin(packed, work, x, y, 1.0, RATES)
    work.time = time
    for _ in range(_STEPS):
        halted = not advance(packed, work, _TOLERANCE, FOREVER)
        if watch(packed, work, losses, halted) or halted:
            return
        x, y = position(work)
        if work.time == FOREVER or at_sink(packed, work, 1.0, _REST):
            for k in range(2):
                if (y if k else x) > -10 * _REST * packed[SIZE + k]:  # It comes back in the limit.
                    losses[k, WHEN] = math.nan
            return
        if not distance(packed, x, y) < _GONE:
            return


def survivor_limits(packed: Array, lost: int, starts: Array) -> Array:
    """Where the other variable goes from each of these values, once the one with this number is held at 0."""
    k, size = 1 - lost, packed.item(SIZE + 1 - lost)

    def rate(value: float) -> float:
        trace = _TRACE * packed.item(SIZE + lost)
        return jet(packed, *((trace, value) if k else (value, trace)))[k]

    is_population = packed[CORNER + k] >= 0 or (packed[INVARIANT + k] and starts.min() >= 0)
    grid = size * (_ALONG_AXIS if is_population else np.concatenate([-_ALONG_AXIS[::-1], _ALONG_AXIS]))
    signs = np.sign([rate(value) for value in grid.tolist()])
    if np.isnan(signs).any() or not signs.any():
        return np.full(len(starts), math.nan)
    grid, signs = grid[signs != 0], signs[signs != 0]
    changes = np.flatnonzero(np.diff(signs))
    zeros = [brentq(rate, grid[n], grid[n + 1], xtol=1e-15 * size) for n in changes]
    stretch = np.searchsorted(zeros, starts)
    rises = np.append(signs[changes], signs[-1])[stretch] > 0
    limits: Array = np.array([0.0 if is_population else -math.inf, *zeros, math.inf])[stretch + rises]
    return limits


def extinction(model: Model, lost: int, limit: float) -> Extinction:
    """The fate in which the variable with this number is lost, and the other tends to `limit`."""
    return Extinction(model.variables[lost], (float(limit), 0.0) if lost else (0.0, float(limit)))


def ending(model: Model, found: Death) -> Extinction:
    """The fate of an orbit that has lost a population."""
    other = found.x if found.index else found.y
    return extinction(model, found.index, survivor_limits(pack(model), found.index, np.array([other]))[0])
