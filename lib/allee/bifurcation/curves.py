"""The curves traced in a plane of parameters, cut at their codimension-two points, with named ends."""

import math
import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ..numerics.compiled import Array
from ..numerics.roots import inside
from .codimension_two import Foci, Points, is_nilpotent_throughout
from .continuation import Node, Track
from .curve_ends import Tip, Traced, curve_met, offspring, shrinks_into
from .ends import End
from .equilibrium_branches import ending
from .equilibrium_system import DET, FOLD, TRACE, Equilibria
from .family import Event, Family
from .global_curves import orbit_at, state_at
from .notes import Note, Reason
from .results import Curve

_ON_EDGE = 3e-5  # of the ranges: less than the shortest step along a curve of connections
_UNSEARCHED = "the cycle leaves the radii searched"
_WORDS: dict[str, str] = {End.FAR: _UNSEARCHED, End.CLOSED: End.CLOSED, End.FADED: End.FADED}


def _twice_as_far(nodes: list[Node], point: Event) -> Tip:
    """The last node that is twice as far from a point as the end is. The last steps may be mere noise."""
    gap = math.dist(nodes[-1].z[-2:], point.q)
    node = next((node for node in nodes[::-1] if math.dist(node.z[-2:], point.q) > 2 * gap), nodes[0])
    return Tip(node.z[-2:], orbit_at(node))


class Curves:
    """The curves and points found so far. `kinds` are those wanted, and `tick` reports progress."""

    def __init__(self, plane: Family, kinds: Collection[str], tick: Callable[[], object]) -> None:
        self.plane, self.kinds, self.tick = plane, kinds, tick
        self.traced: list[Traced] = []
        self.points = Points()
        self._doubts: dict[str, Note] = {}
        self.hopf: list[Track[Equilibria]] = []

    def doubt(self, note: Note) -> None:
        """Record something undecided. Of notes that differ only in their numbers, the first is kept."""
        self._doubts.setdefault(re.sub(r"-?\d[\d.]*(e[-+]\d+)?", "", note), note)

    def outlines(self, *kinds: str) -> list[Array]:
        """The polylines of the curves of these kinds."""
        return [each.outline for each in self.traced if each.curve.kind in kinds]

    def finished(self) -> tuple[list[Curve], list[Note]]:
        """The curves, and a note on each that stops unexplained or is missing beside its point of birth."""
        curves, notes = [], list(self.points.notes)
        for traced in self.traced:
            kind, ends = traced.curve.kind, list(traced.curve.ends)
            others = [other for other in self.traced if other is not traced]
            for i, tip in enumerate(traced.tips):
                if ends[i] != End.STALLED:
                    continue
                if met := curve_met(self.plane, tip, others):
                    ends[i] = f"meets a {met} curve"
                elif kind != "neutral_saddle":  # which is no bifurcation
                    text = f"a {kind} curve stalled at {self.plane.describe(tip.q)}{self.plane.advice()}"
                    notes.append(self.plane.note(Reason.STALLED, text, tip.q))
            curves.append(replace(traced.curve, ends=(ends[0], ends[1])))
        return curves, [*notes, *self._missing_offspring(), *self._doubts.values()]

    def _missing_offspring(self) -> Iterator[Note]:
        for point in self.points.events:
            for kind in offspring(point)[:1]:
                if kind in self.kinds and not self.has_offspring(point):
                    where = self.plane.describe(point.q)
                    advice = self.plane.advice()
                    text = f"the {kind} curve from the {point.kind} point at {where} was not found{advice}"
                    yield self.plane.note(Reason.MISSING_CURVE, text, point.q)

    def has_offspring(self, point: Event) -> bool:
        """Whether the curve that is born at a point has been followed into it."""
        return any(
            end == point.kind and np.array_equal(tip.q, point.q)
            for traced in self.traced
            if traced.curve.kind == offspring(point)[0]
            for end, tip in zip(traced.curve.ends, traced.tips)
        )

    def add_local(self, kind: str, track: Track[Equilibria]) -> Track[Equilibria]:
        """Keep a curve of equilibria. Returns its track, with a node at each point found on it."""
        first, last = (ending(track.nodes[i], track.ends[i]) for i in (0, -1))
        track, test = Track(track.nodes, (first, last)), track.nodes[0].system.column
        if test == TRACE:
            return self._add_zero_traces(track)
        if test == FOLD:
            points = self.points
            track = track.including(
                [*points.double_zeros(track, TRACE), *points.cusps(track), *points.pitchforks(track)]
            )
        self._keep_local(kind, track)
        return track

    def add_sector_changes(self, kind: str, track: Track[Equilibria]) -> None:
        """Keep a curve on which the sectors of a point change."""
        ends = (ending(track.nodes[i], track.ends[i]) for i in (0, -1))
        first, last = (end if end in (End.RANGE, End.CLOSED) else End.STALLED for end in ends)
        self._keep_local(kind, Track(track.nodes, (first, last)))

    def _add_zero_traces(self, track: Track[Equilibria]) -> Track[Equilibria]:
        """Cut the curve where the determinant changes sign, into Hopf points and neutral saddles."""
        system, cuts = track.nodes[0].system, self.points.double_zeros(track, DET)
        if not system.stratum and is_nilpotent_throughout(track):
            return track  # It is the fold curve over again.
        track = track.including(cuts)
        names = {0: track.ends[0], len(track.nodes) - 1: track.ends[1]}
        for i, node in enumerate(track.nodes):
            if any(node is cut for _, cut in cuts):
                names.setdefault(i, self._joint(system, node.z))
        for low, high in pairwise(sorted(names)):
            piece = Track(track.nodes[low : high + 1], (names[low], names[high]))
            dets = system.table(piece.points)[:, DET]
            if np.count_nonzero(dets < 0) > np.count_nonzero(dets > 0) or system.stratum:
                self._keep_local("neutral_saddle", piece)
            else:
                self._add_hopf(piece)
        return track

    def _joint(self, system: Equilibria, z: Array) -> str:
        """What to call a place where a curve of zero traces is cut."""
        if Event("bogdanov_takens", z[2:], system.state(z)).repeats(self.points.events, self.plane):
            return "bogdanov_takens"
        return "transcritical" if system.stratum else "both eigenvalues vanish"

    def _add_hopf(self, track: Track[Equilibria]) -> None:
        foci = Foci(track)
        track = track.including(list(self.points.bautins(track, foci)))
        self.hopf.append(track)
        omega, l1 = np.array([foci(node) for node in track.nodes]).T
        self._keep_local("hopf", track, omega=omega, l1=l1)

    def _keep_local(self, kind: str, track: Track[Equilibria], **coefficients: Array) -> None:
        states = track.nodes[0].system.state(track.points)
        first, last = (Tip(track.points[i, 2:], states[i][None]) for i in (0, -1))
        self._keep(kind, track, states, (first, last), coefficients)

    def add_global(self, kind: str, track: Track) -> None:
        """Keep a curve of connections or of folds of cycles, run into its point of birth if it has one."""
        if len(track.nodes) < 2:
            return
        states, tips = [state_at(node) for node in track.nodes], []
        for _ in range(2):  # Deal with the last end, and turn the curve round.
            track, states, tip = self._ended(kind, track, states)
            track, states = track.flipped(), states[::-1]
            tips.append(tip)
        self._keep(kind, track, np.array(states), (tips[1], tips[0]), {})

    def _ended(self, kind: str, track: Track, states: list[Array]) -> tuple[Track, list[Array], Tip]:
        """The track with its last end named, its states, and that end."""
        first, reason = track.ends
        solved = track.nodes[:-1] if reason == End.FADED else track.nodes  # Such an end was extrapolated.
        tips = [Tip(node.z[-2:], orbit_at(node)) for node in solved[:-3:-1]]
        if np.abs(track.points[-1, -2:] - 0.5).max() > 0.5 - _ON_EDGE:
            return Track(track.nodes, (first, End.RANGE)), states, tips[0]
        for point in self.points.events:
            if kind in offspring(point) and any(
                shrinks_into(self.plane, point, tips[0], before, reason == End.POINT)
                for before in (tips[-1], _twice_as_far(solved, point))
            ):
                z = np.r_[solved[-1].z[:-2], point.q]
                born = Track([*solved, solved[-1]._replace(z=z)], (first, point.kind))
                return born, [*states[: len(solved)], point.state], Tip(point.q, point.state[None])
        if reason == End.POINT and not inside(self.plane.origin, states[-1][0], states[-1][1], 0.0):
            return track, states, tips[0]  # Its Bautin point is outside the window, and so is not listed.
        return Track(track.nodes, (first, _WORDS.get(reason, End.STALLED))), states, tips[0]

    def _keep(
        self, kind: str, track: Track, states: Array, tips: tuple[Tip, Tip], coefficients: dict
    ) -> None:
        self.tick()
        first, last = map(str, track.ends)
        curve = Curve(kind, self.plane.values(track.points[:, -2:]), states, (first, last), coefficients)
        self.traced.append(Traced(curve, track, track.dense[:, -2:].copy(), tips))
