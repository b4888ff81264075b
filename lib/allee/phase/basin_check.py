"""The self-check of basins: a few cells of each are integrated to their end, with no regard to the traps."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

from ..numerics.compiled import Array, distance
from ..numerics.paths import SKETCH
from ..numerics.roots import inside
from ..numerics.shooting import Ending, Limits, follow
from .cycle import Cycle
from .equilibria import Equilibrium
from .traps import ESCAPED, UNDECIDED, Traps

CELLS = 6  # of each basin
_LIMITS = Limits(rest=1e-5, escape=1e6, turns=10.0, steps=2e3)
_ROUNDS = 12  # of so many turns, for an orbit that keeps circling
_ONE_TURN = _LIMITS._replace(turns=1.5)
_ARRIVED = 1e-3  # of the window, from an equilibrium
_ON_CYCLE = 0.02  # of the window, from the points of a cycle
_NUDGES = (0.0, 0.0), (1.0, 0.37), (-1.0, -0.37)  # for a cell on the edge of a basin, in tolerances
_TOLERANCES = 1e3

Contradiction = tuple[Array, int, Array]  # a start, its label, and where its orbit ends


def contradictions(
    traps: Traps, xs: Array, ys: Array, labels: NDArray[np.int32], rtol: float
) -> Iterator[Contradiction]:
    """For each basin at most one cell whose orbit clearly ends elsewhere. The cells are always the same."""
    trapped = {ESCAPED, *(int(row[-1]) for row in [*traps.ellipses, *traps.intervals])} - {UNDECIDED}
    random = np.random.default_rng(0)
    for label in sorted(trapped):
        cells = np.flatnonzero(labels == label)
        for chosen in random.choice(cells, min(CELLS, len(cells)), replace=False):
            start = np.array([xs[chosen % len(xs)], ys[chosen // len(xs)]])
            nearby = (start + _TOLERANCES * rtol * traps.size * nudge for nudge in _NUDGES)
            if all(_end(traps, each, rtol)[0] not in (label, UNDECIDED) for each in nearby):
                yield start, label, _end(traps, start, rtol)[1]
                break


def _end(traps: Traps, start: Array, rtol: float) -> tuple[int | None, Array]:
    """The label of where an orbit ends (None at a sink that has none), and its last point."""
    packed, end = traps.packed, start
    for _ in range(_ROUNDS):
        shot = follow(packed, (end[0], end[1]), 1.0, rtol, _LIMITS)
        end = np.array([shot.x, shot.y])
        if shot.ending is not Ending.CIRCLED:
            break
        turn = follow(packed, (shot.x, shot.y), 1.0, rtol, _ONE_TURN, detail=SKETCH).path[:, 1:]
        if (label := _circled(traps, turn)) != UNDECIDED:
            return label, end
    if shot.ending is Ending.ESCAPED:
        return ESCAPED, end
    if shot.ending is Ending.RESTED:
        points = [point for point in traps.points if point.line is None]
        near = [point for point in points if distance(packed, *(point.state - end)) < _ARRIVED]
        if len(near) == 1 and near[0] in traps.attractors:
            return traps.attractors.index(near[0]), end
        if not inside(packed, shot.x, shot.y, _ARRIVED):
            return ESCAPED, end
        is_explained = near or len(points) < len(traps.points)
        return UNDECIDED if is_explained else None, end
    return UNDECIDED, end


def _circled(traps: Traps, turn: Array) -> int:
    """The label of the one attractor that a whole turn keeps close to, if all repellers are further."""
    candidates: list[Equilibrium | Cycle] = [*traps.points, *(cycle for _, _, cycle in traps.cycles)]

    def is_close(candidate: Equilibrium | Cycle) -> bool:
        states = candidate.states if isinstance(candidate, Cycle) else candidate.state[None]
        return bool(cdist(turn / traps.size, states / traps.size).min(axis=1).max() < _ON_CYCLE)

    close = list(filter(is_close, candidates))
    return traps.attractors.index(close[0]) if len(close) == 1 and close[0] in traps.attractors else UNDECIDED
