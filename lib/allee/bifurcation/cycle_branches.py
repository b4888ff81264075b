"""Branches of limit cycles, through their folds to their ends."""

import math
from collections.abc import Callable
from dataclasses import replace
from enum import StrEnum
from itertools import combinations, pairwise, product
from typing import NamedTuple

import numpy as np

from ..numerics.compiled import Array
from ..numerics.roots import roots
from ..phase.cycle import Cycle, apart, extent
from ..phase.cycle_search import CycleSearch, across_window
from ..phase.equilibria import determinant
from ..phase.return_map import ray_from
from ..phase.window_advice import better_window, in_reach
from .continuation import BOUND, CLOSED, STALLED, Node, Track, march, reverse, start, trace
from .cycle_ends import NEAR, hidden_cause, known_cause
from .cycle_system import Cycles, cycle_of
from .family import Event, Family
from .notes import Note, Reason
from .reshooting import in_own_frame, resumed
from .results import Branch

_AT_RANGE_END = 1e-5  # of the range
_AT_OPEN_END = 1e-4  # of the range: where a period that grows without bound, as a rate goes to 0, is left
_NARROWEST = 1e-5  # of the range: no slice is taken between two bifurcations closer than this
_FAR = 10.0  # windows: a cycle this large that cannot be followed further has outgrown the question
_VERTICAL = 1e-4  # the parameter's part of the tangent, below which a turn of the branch cannot be seen
_CLOSE_UP = 1e-3  # of the range: the stretch on each side of a Hopf point that is magnified in a canard
_MOST_FRAMES = 8  # how often a stalled branch is resumed in a window that fits its cycle
_GROWTH_NOISE = 1e-8
_SAME_CENTRE = 0.02  # of the unit of a branch


class End(StrEnum):
    """Why a branch ends, other than at a bifurcation of that name."""

    CLOSED = "closes on itself"
    POINT = "shrinks to a point"
    RANGE = "end of the range"
    FAR = "grows far beyond the window"
    STALLED = "stalled"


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
    return math.log(min(max(cycle_of(node).multiplier, 1e-300), 1e300))


def _at_range_end(node: Node[Cycles]) -> bool:
    room = _AT_OPEN_END if node.system.family.open_ended else _AT_RANGE_END
    return bool(min(node.z[1], 1 - node.z[1]) < room)


def _is_smallest(node: Node[Cycles]) -> bool:
    return bool(node.z[0] < 1.5 * node.system.low[0]) and not node.system.fixed


def _is_largest(node: Node[Cycles]) -> bool:
    return bool(node.z[0] > 0.99 * node.system.high[0])


def _rightmost(cycle: Cycle) -> Array:
    """The same point of a cycle, however it was shot."""
    point: Array = cycle.states[np.argmax(cycle.states[:, 0])]
    return point


class Sweep:
    """All branches of cycles along a line. Adds what it finds to `events` and `notes`."""

    def __init__(self, line: Family, events: list[Event], notes: list[Note]) -> None:
        self.line, self.events, self.notes = line, events, notes
        self.pieces: list[_Piece] = []
        self.doubts: set[str] = set()

    def run(self, spacing: float, tick: Callable[[], object]) -> list[Branch]:
        """Start from each Hopf point, then from any cycle in a slice that no branch accounts for."""
        for hopf in [event for event in self.events if event.kind == "hopf"]:
            if any(hopf in piece.births for piece in self.pieces):
                continue
            if not (self._from_hopf(hopf) or self._from_hopf_magnified(hopf)):
                self._note(Reason.UNFOLLOWED, "the cycles born at {} could not be followed", hopf.q[0])
        marks = sorted({0.0, 1.0, *(event.q[0] for event in self.events if event.kind != "neutral_saddle")})
        for low, high in pairwise(marks):
            count = math.ceil((high - low) / spacing) if high - low > _NARROWEST else 0
            for i in range(count):
                tick()
                self._slice(low + (high - low) * (i + 0.4913) / count)
        while self._bridge():
            pass
        return [self._branch(piece) for piece in self.pieces]

    def _note(self, reason: Reason, text: str, q: float, ending: str = "") -> None:
        """Add a note, with the place in words for the braces in its text."""
        note = self.line.note(reason, text.format(self.line.describe([q])) + ending, [q])
        if note not in self.notes:
            self.notes.append(note)

    def _from_hopf(self, hopf: Event) -> bool:
        """Follow the cycles born at a Hopf point, if any are. False if they cannot be started."""
        if _is_center(hopf):
            return True  # Its closed orbits all lie at this one parameter value.
        system = Cycles.round(self.line, hopf.q, ray_from(self.line.packed(hopf.q), *hopf.state))
        sizes = system.low[0] * np.array([1, 10, 100])  # The smallest may be lost in the integration's error.
        for size in sizes:
            if node := system.corrected(np.array([size, *hopf.q]), np.array([1.0, 0.0])):
                nodes, reason = march(node, 1e-3)
                self._add(Track(nodes, (BOUND, reason)), node.way, born=hopf)
                return True
        return False

    def _from_hopf_magnified(self, hopf: Event) -> bool:
        """The same on a short stretch of the line: a canard can be narrower than a finite difference."""
        low, high = np.clip([hopf.q - _CLOSE_UP, hopf.q + _CLOSE_UP], 0.0, 1.0)
        width = high - low
        known = [replace(event, q=(event.q - low) / width) for event in self.events]
        close_up = Sweep(self.line.line(low, high), list(known), self.notes)
        if not close_up._from_hopf(known[self.events.index(hopf)]):
            return False
        self.events += [replace(event, q=low + event.q * width) for event in close_up.events[len(known) :]]
        (piece,) = close_up.pieces
        rows = [_Row(low[0] + q * width[0], cycle) for q, cycle in piece.rows]
        # A branch that leaves the stretch is found again by a slice, and the two pieces are joined.
        last = End.STALLED if piece.ends[1] == End.RANGE and 0 < rows[-1].q < 1 else piece.ends[1]
        births = frozenset(self.events[known.index(birth)] for birth in piece.births)
        self._keep(_Piece(rows, (piece.ends[0], last), births))
        return True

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
        for ray, radius, cycle in in_reach(self.line.model, search) if undecided else search.cycles:
            if any(piece.passes(q, cycle) for piece in self.pieces):
                continue
            system = Cycles.round(self.line, np.array([q]), ray, 1.0 if cycle.stable else -1.0)
            if system.size_of(radius) < system.low[0]:
                continue  # between a Hopf point and its branch's first node
            if node := start(system, np.array([system.size_of(radius), q])):
                self._add(trace(node), node.way)
            else:
                self._note(Reason.UNFOLLOWED, "a cycle at {} could not be continued", q)

    def _add(self, track: Track[Cycles], way: float, born: Event | None = None) -> None:
        nodes, first = self._prolonged(reverse(self._with_folds(track)), track.ends[0], -way)
        nodes, last = self._prolonged(reverse(nodes), track.ends[1], way)
        head, tail = born or self._hopf_at(nodes[0]), self._hopf_at(nodes[-1])
        if tail and tail is head:  # One family is born at a Hopf point, so the branch has retraced itself.
            sizes = [extent(self.line.origin, cycle_of(node)) for node in nodes]
            nodes, tail, last = nodes[: int(np.argmax(sizes)) + 1], None, STALLED
        rows = [_Row(node.z[1], cycle_of(node)) for node in nodes]
        if head:
            rows.insert(0, _point_row(head, rows[0].cycle.stable))
        if tail:
            rows.append(_point_row(tail, rows[-1].cycle.stable))
        ends = "hopf" if head else self._end(nodes[0], first), "hopf" if tail else self._end(nodes[-1], last)
        self._keep(_Piece(rows, ends, frozenset(hopf for hopf in (head, tail) if hopf)))

    def _keep(self, new: _Piece) -> None:
        """Add a piece. Two that start from one Hopf point are one branch, so only the better is kept."""
        rivals = [new, *(piece for piece in self.pieces if piece.births & new.births)]
        best = max(rivals, key=lambda piece: (End.STALLED not in piece.ends, len(piece.rows)))
        self.pieces = [piece for piece in self.pieces if not piece.births & new.births] + [best]

    def _prolonged(
        self, nodes: list[Node[Cycles]], reason: str, way: float
    ) -> tuple[list[Node[Cycles]], str]:
        def explained(node: Node[Cycles]) -> object:
            return _at_range_end(node) or known_cause(node, self.events)

        last, refitted = nodes[-1], None
        for _ in range(_MOST_FRAMES):
            for more, ending in resumed(last, reason, way, explained):
                nodes, reason = nodes[:-1] + self._with_folds(Track(more, (ending, ending))), ending
            if refitted and reason == BOUND and _is_largest(nodes[-1]):
                reason = STALLED  # It has only outgrown a window of our own.
            framed = in_own_frame(nodes[-1])
            if reason != STALLED or framed is None or nodes[-1] is refitted:
                break
            last, refitted = framed, nodes[-1]
        return nodes, reason

    def _unit_multipliers(self, track: Track[Cycles]) -> list[tuple[float, Node[Cycles]]]:
        """Where the multiplier passes 1, with a note for each such place that cannot be solved.

        A center explains one: there the branch crosses the center's closed orbits, as van der Pol's does.
        """
        places, centers = [], [event.q[0] for event in self.events if _is_center(event)]
        for low, high in track.changes(_growth, _GROWTH_NOISE):
            before, after = (track.nodes[i].z[1] for i in track.around(low, high))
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
            before, after = track.nodes[i - 1].tangent[1], track.nodes[i].tangent[1]
            cycle = cycle_of(node)
            seed = (node.system, node.z[0]) if node.system.family is self.line else None  # in its window
            period = {"period": cycle.period}
            event = Event("fold_of_cycles", node.z[1:], _rightmost(cycle), seed, period, cycle.states)
            if before * after > 0 and min(abs(before), abs(after), abs(node.tangent[1])) > _VERTICAL:
                self._note(
                    Reason.DEGENERATE, "a cycle changes stability at {}, but not in a fold", event.q[0]
                )
            elif not event.repeats(self.events, self.line):
                self.events.append(event)
        return track.including(places).nodes

    def _hopf_at(self, node: Node[Cycles]) -> Event | None:
        """The Hopf point into which the node's cycle has shrunk, if it has."""
        if not _is_smallest(node):
            return None
        centre, room = self.line.scaled(node.system.ray[:2]), _SAME_CENTRE * node.system.unit
        hopfs = [
            e for e in self.events if e.kind == "hopf" and math.dist(self.line.scaled(e.state), centre) < room
        ]
        return min(hopfs, key=lambda event: abs(event.q[0] - node.z[1]), default=None)

    def _end(self, node: Node[Cycles], reason: str) -> str:
        """Why the branch ends at this node. A bifurcation that only this reveals is added to the events."""
        if reason == CLOSED:
            return End.CLOSED
        if _at_range_end(node):
            return End.RANGE
        if reason == BOUND:
            return End.POINT if _is_smallest(node) else End.FAR
        cause = known_cause(node, self.events) or hidden_cause(self.line, node)
        if cause is None:
            return End.FAR if extent(self.line.origin, cycle_of(node)) > _FAR else End.STALLED
        if not cause.repeats(self.events, self.line):
            self.events.append(cause)
        return cause.kind

    def _bridge(self) -> bool:
        """Join two pieces that overlap, or stall at one parameter value, in a canard too steep to shoot."""
        for first, second in combinations(self.pieces, 2):
            for a, b in product((first, first.flipped()), (second, second.flipped())):
                if a.ends[1] == b.ends[0] == End.STALLED and (joined := self._joined(a, b)):
                    self.pieces = [
                        piece for piece in self.pieces if piece is not first and piece is not second
                    ]
                    self.pieces.append(joined)
                    return True
        return False

    def _joined(self, a: _Piece, b: _Piece) -> _Piece | None:
        """One piece, if a ends where b begins. Where they differ in stability, a fold lies between them."""
        q, last = a.rows[-1]
        beside = [i for i, row in enumerate(b.rows) if abs(row.q - q) < NEAR]
        if not beside or not any(abs(row.q - b.rows[0].q) < NEAR for row in a.rows):
            return None
        rest = b.rows[min(beside, key=lambda i: apart(last, b.rows[i].cycle)) :]
        known = any(e.kind == "fold_of_cycles" and abs(e.q[0] - q) < NEAR for e in self.events)
        if last.stable != rest[0].cycle.stable and not known:
            self.events.append(Event("fold_of_cycles", np.array([q]), _rightmost(last)))
        return _Piece(a.rows + rest, (a.ends[0], b.ends[1]), a.births | b.births)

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
