"""Branches of limit cycles, through their folds to their ends."""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..numerics.roots import roots
from ..phase.cycle import Cycle, extent
from ..phase.cycle_search import CycleSearch, across_window
from ..phase.equilibria import determinant
from ..phase.window_advice import better_window, in_reach
from .continuation import Node, Track, march, trace
from .cycle_ends import hidden_cause, known_cause
from .cycle_system import Cycles, Q, born_at, is_point, through
from .ends import End
from .family import OFF_CENTRE, Event, Family
from .notes import Note, Reason
from .results import Branch

_AT_RANGE_END = 1e-5  # of the range
_AT_OPEN_END = 1e-4  # of the range: where a period that grows without bound, as a rate goes to 0, is left
_NARROWEST = 1e-5  # of the range: no slice is taken between two bifurcations closer than this
_FAR = 10.0  # windows: a cycle this large that cannot be followed further has outgrown the question
_VERTICAL = 1e-4  # the parameter's part of the tangent, below which a turn of the branch cannot be seen
_GROWTH_NOISE = 1e-8
_SAME_CENTRE = 50.0  # of the smallest cycle's size: how far its centre may lie from its Hopf point


class _Row(NamedTuple):
    q: float
    cycle: Cycle


class _Piece(NamedTuple):
    rows: list[_Row]
    ends: tuple[str, str]
    births: frozenset[Event]  # the Hopf points among those ends

    def flipped(self) -> "_Piece":
        return _Piece(self.rows[::-1], self.ends[::-1], self.births)

    def passes(self, q: float, cycle: Cycle) -> bool:
        """Whether this cycle at q lies between two rows."""
        for before, after in pairwise(self.rows):
            if (before.q - q) * (after.q - q) <= 0 and _lies_between(cycle, before.cycle, after.cycle):
                return True
        return False


def _lies_between(cycle: Cycle, first: Cycle, second: Cycle) -> bool:
    """Whether a cycle's stability is that of one of two others, and its bounds are about between theirs."""
    for (low, high), (low1, high1), (low2, high2) in zip(cycle.bounds, first.bounds, second.bounds):
        slack = max(abs(low1 - low2), abs(high1 - high2)) + 0.01 * (high - low)
        if not (abs((low1 + low2) / 2 - low) <= slack and abs((high1 + high2) / 2 - high) <= slack):
            return False
    return cycle.stable in (first.stable, second.stable)


def _is_center(event: Event) -> bool:
    lyapunov = [value for name, value in event.coefficients.items() if name != "omega"]
    return event.kind == "hopf" and not any(lyapunov)


def _growth(node: Node[Cycles]) -> float:
    return node.system.growth


def _at_range_end(node: Node[Cycles]) -> bool:
    room = _AT_OPEN_END if node.system.family.open_ended else _AT_RANGE_END
    return bool(min(node.z[-1], 1 - node.z[-1]) < room)


class Sweep:
    """All branches of cycles along a line. Adds what it finds to `events` and `notes`."""

    def __init__(self, line: Family, events: list[Event], notes: list[Note]) -> None:
        self.line, self.events, self.notes = line, events, notes
        self.pieces: list[_Piece] = []
        self.doubts: set[str] = set()

    def run(self, spacing: float, tick: Callable[[], object]) -> list[Branch]:
        """Start from each Hopf point, then from any cycle in a slice that no branch accounts for."""
        # The closed orbits of a center all lie at one parameter value.
        for hopf in [event for event in self.events if event.kind == "hopf" and not _is_center(event)]:
            if not any(hopf in piece.births for piece in self.pieces):
                self._from_hopf(hopf)
        marks = sorted({0.0, 1.0, *(event.q[0] for event in self.events if event.kind != "neutral_saddle")})
        for low, high in pairwise(marks):
            count = math.ceil((high - low) / spacing) if high - low > _NARROWEST else 0
            for i in range(count):
                tick()
                self._slice(low + (high - low) * (i + OFF_CENTRE) / count)
        return [self._branch(piece) for piece in self.pieces]

    def _note(self, reason: Reason, text: str, q: float, ending: str = "") -> None:
        """Add a note, with the place in words for the braces in its text."""
        note = self.line.note(reason, text.format(self.line.describe([q])) + ending, [q])
        if note not in self.notes:
            self.notes.append(note)

    def _from_hopf(self, hopf: Event) -> None:
        """Follow the cycles born at a Hopf point."""
        if node := born_at(self.line, hopf.q, hopf.state):
            nodes, reason = march(node, node.system.longest)
            self._add(Track(nodes, (End.POINT, reason)))
        else:
            self._note(Reason.UNFOLLOWED, "the cycles born at {} could not be followed", hopf.q[0])

    def _slice(self, q: float) -> None:
        packed = self.line.packed([q])
        found = roots(packed, interior=True)
        # With no focus or node in the window, a cycle through it can only be found from the window's orbits.
        has_centre = any(determinant(packed, root.x, root.y) > 0 for root in found)
        search = CycleSearch(packed, found, [] if has_centre else across_window(packed, 1))
        undecided = search.undecided
        for doubt in sorted(set(undecided) - self.doubts):
            self.doubts.add(doubt)
            advice = better_window(self.line.model, search.unexplained).replace(" Try", "; try").rstrip(".")
            self._note(Reason.MISSING_CYCLE, "a cycle may be missing at {}: ", q, doubt + advice)
        # Where cycles are past counting, as for x'' + sin(x') + x = 0, those that bear on the window must do.
        for _, _, cycle in in_reach(self.line.model, search) if undecided else search.cycles:
            if is_point(packed, cycle) or any(piece.passes(q, cycle) for piece in self.pieces):
                continue
            if node := through(self.line, q, cycle):
                self._add(trace(node))
            else:
                self._note(Reason.UNFOLLOWED, "a cycle at {} could not be continued", q)

    def _add(self, track: Track[Cycles]) -> None:
        nodes, (first, last) = self._with_folds(track), track.ends
        head = self._hopf_at(nodes[0]) if first == End.POINT else None
        tail = self._hopf_at(nodes[-1]) if last == End.POINT else None
        rows = [_Row(node.z[-1], node.system.cycle) for node in nodes]
        if head:
            rows.insert(0, _point_row(head, rows[0].cycle.stable))
        if tail:
            rows.append(_point_row(tail, rows[-1].cycle.stable))
        ends = "hopf" if head else self._end(nodes[::-1], first), "hopf" if tail else self._end(nodes, last)
        births = frozenset(hopf for hopf in (head, tail) if hopf)
        # One branch is born at a Hopf point. An earlier piece of it must have stalled.
        self.pieces = [piece for piece in self.pieces if not piece.births & births]
        self.pieces.append(_Piece(rows, ends, births))

    def _unit_multipliers(self, track: Track[Cycles]) -> list[tuple[float, Node[Cycles]]]:
        """Where the multiplier passes 1, with a note for each such place that cannot be solved.

        A center explains one: there the branch crosses the center's closed orbits, as van der Pol's does.
        """
        places, centers = [], [event.q[0] for event in self.events if _is_center(event)]
        for low, high in track.changes(_growth, _GROWTH_NOISE):
            before, after = (track.nodes[i].z[-1] for i in track.around(low, high))
            if place := track.locate(_growth, low, high):
                places.append(place)
            elif not any((before - q) * (after - q) <= 0 for q in centers):
                text = "a cycle changes stability near {}, but the place could not be solved"
                self._note(Reason.UNLOCATED, text, before)
        return places

    def _with_folds(self, track: Track[Cycles]) -> list[Node[Cycles]]:
        """The nodes, with one wherever the multiplier passes 1. That is a fold if the branch turns there."""
        places = self._unit_multipliers(track)
        for length, node in places:
            i = min(max(int(np.searchsorted(track.lengths, length)), 1), len(track.nodes) - 1)
            before, after = track.nodes[i - 1].tangent[-1], track.nodes[i].tangent[-1]
            cycle = node.system.cycle
            period = {"period": cycle.period}
            event = Event("fold_of_cycles", node.z[Q], cycle.states[0], node.system, period, cycle.states)
            if before * after > 0 and min(abs(before), abs(after), abs(node.tangent[-1])) > _VERTICAL:
                self._note(
                    Reason.DEGENERATE, "a cycle changes stability at {}, but not in a fold", event.q[0]
                )
            elif not event.repeats(self.events, self.line):
                self.events.append(event)
        return track.including(places).nodes

    def _hopf_at(self, node: Node[Cycles]) -> Event | None:
        """The Hopf point into which the node's cycle has shrunk, if that is in the window."""
        cycle = node.system.cycle
        room = _SAME_CENTRE * np.ptp(cycle.bounds, axis=1)
        hopfs = [e for e in self.events if e.kind == "hopf" and all(abs(e.state - cycle.states[0]) < room)]
        return min(hopfs, key=lambda event: abs(event.q[0] - node.z[-1]), default=None)

    def _end(self, nodes: list[Node[Cycles]], reason: str) -> str:
        """Why the branch ends at its last node. A bifurcation that only this reveals joins the events."""
        if reason == End.CLOSED:
            return End.CLOSED
        if _at_range_end(nodes[-1]):
            return End.RANGE
        if reason in (End.POINT, End.FAR):
            return reason
        cause = known_cause(nodes, self.events) or hidden_cause(self.line, nodes)
        if cause is None:
            return End.FAR if extent(self.line.origin, nodes[-1].system.cycle) > _FAR else End.STALLED
        if not cause.repeats(self.events, self.line):
            self.events.append(cause)
        return cause.kind

    def _branch(self, piece: _Piece) -> Branch:
        if piece.ends[0] != "hopf" and (piece.ends[1] == "hopf" or piece.rows[0].q > piece.rows[-1].q):
            piece = piece.flipped()
        for end, (q, cycle) in zip(piece.ends, (piece.rows[0], piece.rows[-1])):
            if end == End.STALLED:
                period = f", with the period {cycle.period:.4g}"
                self._note(Reason.STALLED, "a branch of cycles stalled at {}", q, period)
        places, cycles = zip(*piece.rows)
        return Branch(
            "cycle",
            self.line.values(np.array(places)[:, None])[:, 0],
            np.array([cycle.states[0] for cycle in cycles]),
            np.array([cycle.stable for cycle in cycles]),
            (str(piece.ends[0]), str(piece.ends[1])),
            periods=np.array([cycle.period for cycle in cycles]),
            multipliers=np.array([cycle.multiplier for cycle in cycles]),
            bounds=np.array([cycle.bounds for cycle in cycles]),
            orbits=tuple(cycle.states for cycle in cycles),
        )


def _point_row(hopf: Event, stable: bool) -> _Row:
    """A Hopf point, as a cycle of no size."""
    (x, y), period = hopf.state, math.tau / hopf.coefficients["omega"]
    return _Row(hopf.q[0], Cycle(period, 1.0, stable, np.zeros(1), hopf.state[None], ((x, x), (y, y))))
