"""Where the sectors of a singular or degenerate equilibrium change.

Such a point has no eigenvalue that could pass through zero. So its sectors themselves are compared, and a
change is located by bisection. That is done for the points that the parameters do not move.
"""

import math
from collections.abc import Callable, Hashable, Iterator
from functools import cache, partial
from itertools import pairwise
from typing import Self

import numpy as np

from ..numerics.compiled import SIZE, Array
from ..numerics.roots import Root
from ..phase.sectors import sectors_at
from .census import is_plain
from .continuation import Node, Track, trace
from .equilibrium_system import Condition, Equilibria
from .family import SAMPLES, Event, Family
from .notes import Note, Reason

KIND = "sector_change"
_ALONG_RANGE = [1e-9, *((np.arange(24) + 0.4714) / 24).tolist(), 1 - 1e-9]
_LOCATED = 1e-11  # of the range
_AT_THRESHOLD = 1e-5  # of the range. So near a threshold, a point may be taken to be on it, or be undecided.
_UNMOVED = 1e-7  # of the window
_ON_CURVE = 2e-9  # of the ranges: the error of a curve's nodes
_FOR_TANGENT = 1e-4  # of the ranges: the chord that stands for a tangent
_FURTHEST = 0.01  # of the ranges: how far from a predicted node the change is sought


def _signature(family: Family, state: Array, q: Array | list[float]) -> Hashable:
    return sectors_at(family.packed(q), *state).signature


def _fixed_points(line: Family) -> list[Root]:
    """The equilibria that stay in one place along a line, and whose eigenvalues never settle their kind."""
    middle, *ends = (
        [root for root in line.roots_at([q]) if root.line is None and not is_plain(line.packed([q]), root)]
        for q in SAMPLES
    )
    near = _UNMOVED * line.origin[SIZE : SIZE + 2]

    def is_among(root: Root, others: list[Root]) -> bool:
        return any(abs(root.x - other.x) < near[0] and abs(root.y - other.y) < near[1] for other in others)

    return [root for root in middle if all(is_among(root, others) for others in ends)]


def _changes(value: Callable[[float], Hashable], low: float, high: float, width: float) -> Iterator[float]:
    """The places between two at which a value changes, each to this width."""
    if value(low) == value(high):
        return
    middle = low + 0.4714 * (high - low)  # Halves would meet the round numbers at which thresholds lie.
    if high - low < width:
        yield middle
    else:
        yield from _changes(value, low, middle, width)
        yield from _changes(value, middle, high, width)


def along(line: Family, notes: list[Note]) -> list[Event]:
    """The changes along a line, with a note for each point whose sectors are undecided on a stretch of it."""
    return [event for root in _fixed_points(line) for event in _changes_at(line, root, notes)]


def _changes_at(line: Family, root: Root, notes: list[Note]) -> Iterator[Event]:
    state = np.array(root[:2])
    signature = cache(lambda q: _signature(line, state, [q]))
    if undecided := [q for q in _ALONG_RANGE[1:-1] if signature(q) is None]:
        notes.append(undecided_sectors(line, root, undecided[:1]))
    places = [q for span in pairwise(_ALONG_RANGE) for q in _changes(signature, *span, _LOCATED)]
    for group in np.split(places, np.flatnonzero(np.diff(places) > _AT_THRESHOLD) + 1) if places else ():
        before, after = (
            signature(max(group[0] - _AT_THRESHOLD, 0.0)),
            signature(min(group[-1] + _AT_THRESHOLD, 1.0)),
        )
        q = (group[0] + group[-1]) / 2
        if before != after and None not in (before, after) and _AT_THRESHOLD < q < 1 - _AT_THRESHOLD:
            yield Event(KIND, np.array([q]), state, Condition(root.stratum, None))


def undecided_sectors(family: Family, root: Root, q: Array | list[float]) -> Note:
    """The note on a point that the blow-up does not resolve."""
    reason = sectors_at(family.packed(q), root.x, root.y).reason
    text = f"the sectors of ({root.x:.4g}, {root.y:.4g}) are undecided at {family.describe(q)}: {reason}"
    return family.note(Reason.SECTORS, text, q)


class SectorChanges(Equilibria):
    """The points (u, v, *q) of a plane at which the sectors of one fixed equilibrium change."""

    resolution = math.inf
    shortest, longest = 1e-5, 0.1

    def __init__(self, plane: Family, event: Event) -> None:
        super().__init__(plane, event.seed.stratum)
        self._state = event.state

    def state(self, z: Array) -> Array:
        return np.broadcast_to(self._state, z[..., :2].shape).copy()

    def crossing(self, before: Array, after: Array) -> None:
        return None

    def corrected(self, z: Array, normal: Array) -> Node[Self] | None:
        ahead = normal[2:] / math.hypot(*normal[2:])
        across = np.array([-ahead[1], ahead[0]])
        q = self._change_near(z[2:], across, _ON_CURVE)
        if q is None:
            return None
        # The chord runs from the nearest edge inwards, since the model may not exist beyond it.
        k = int(np.argmax(np.abs(q - 0.5)))
        way = 1.0 if ahead[k] * (0.5 - q[k]) >= 0 else -1.0
        other = self._change_near(q + way * _FOR_TANGENT * ahead, across, _FOR_TANGENT / 1000)
        if other is None:
            return None
        tangent = way * (other - q) / math.dist(other, q)
        return Node(np.r_[z[:2], q], np.r_[0.0, 0.0, tangent], self)

    def _change_near(self, q: Array, across: Array, reach: float) -> Array | None:
        """The change nearest to q on a line through it, sought first within this reach."""
        place = partial(_along, q, across)
        signature = cache(lambda offset: _signature(self.family, self._state, place(offset)))
        while reach < _FURTHEST:
            sides = signature(-reach), signature(reach)
            if sides[0] != sides[1] and None not in sides:
                offsets = list(_changes(signature, -reach, reach, 2.1 * _ON_CURVE))
                nearest = min(offsets, key=abs)
                return place(
                    float(np.mean([each for each in offsets if abs(each - nearest) < _AT_THRESHOLD]))
                )
            reach *= 12
        return None


def _along(q: Array, direction: Array, offset: float) -> Array:
    return np.clip(q + offset * direction, 0.0, 1.0)


def curve_through(plane: Family, event: Event) -> Track[Equilibria] | None:
    """The curve on which a change lies, if it can be started."""
    system: Equilibria = SectorChanges(plane, event)
    z = system.unknowns(event.state, event.q)
    for angle in (0.0, math.pi / 2, 0.7):  # The line that is searched must cross the curve.
        rough = system.corrected(z, np.array([0.0, 0.0, math.cos(angle), math.sin(angle)]))
        if rough and (node := system.corrected(rough.z, rough.tangent)):
            return trace(node)
    return None
