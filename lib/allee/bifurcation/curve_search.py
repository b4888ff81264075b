"""Finding the bifurcation curves of a plane of parameters.

Scans along a few lines supply bifurcations; each that lies on no known curve is continued into a new one.
A search beside Bogdanov-Takens and Bautin points catches the curves that are born there.
"""

import math
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ..numerics.compiled import Array
from . import global_curves, sector_changes
from .continuation import Track, away, start, trace
from .curve_ends import REACH, lies_on, offspring
from .curves import Curves
from .equilibrium_system import FOLD, PLACE, TRACE, Condition, Crossings, Equilibria
from .family import Event, Family, Segment
from .notes import Note, Reason
from .results import CONNECTIONS, Curve
from .scan import scan

_GLOBAL = (*CONNECTIONS, "fold_of_cycles")
_SPACING = 0.1  # of a segment: between the samples at which connections and cycles are sought
# Of the ranges: distances between a Hopf curve and its fold curve at which a homoclinic one is sought.
_ROOMS = (5e-5, 3e-4, 1e-5, 2e-3, 3e-6)


class Atlas(Curves):
    """Curves that grow as more segments are surveyed."""

    def __init__(self, plane: Family, kinds: Collection[str], tick: Callable[[], object]) -> None:
        super().__init__(plane, kinds, tick)
        self._tracks: dict[Condition, list[Track[Equilibria]]] = {}
        self._visited = 0  # how many of the points have been searched beside
        self._stranded: list[Event] = []  # bifurcations from which no curve could be started

    def survey(self, lines: list[Segment]) -> None:
        """Scan these segments, and follow up whatever they cross."""
        events = []
        for segment in lines:
            found, notes = self._scan(segment, self.kinds)
            events += found
            for note in notes:
                self.doubt(note)
        # Local curves go first, since global ones end at the points on them.
        for event in sorted(events, key=lambda event: event.kind in _GLOBAL):
            self._follow(event)
        while self._visited < len(self.points.events):
            point = self.points.events[self._visited]
            self._visited += 1
            if point.kind == "bautin":
                self._find_offspring(point, global_curves.folds_beside(self.plane, point))
            elif point.kind == "bogdanov_takens":
                self._follow(replace(point, kind="hopf", seed=Condition(0, TRACE)))
                if point.coefficients["a"]:
                    self._follow(replace(point, kind="fold", seed=Condition(0, FOLD)))
                self._find_offspring(point, self._loops_beside(point))

    def finished(self) -> tuple[list[Curve], list[Note]]:
        """Also with a note on each bifurcation that was seen on a line, but lies on no curve."""
        curves, notes = super().finished()
        for event in self._stranded:
            if all(away(outline, event.q) > REACH for outline in self.outlines(event.kind)):
                where = self.plane.describe(event.q)
                text = f"the {event.kind} at {where} could not be continued{self.plane.advice()}"
                notes.append(self.plane.note(Reason.UNFOLLOWED, text, event.q))
        return curves, list(dict.fromkeys(notes))

    def _scan(self, segment: Segment, kinds: Collection[str]) -> tuple[list[Event], list[Note]]:
        """The bifurcations along a segment, and the notes on what is undecided there."""
        first, last = segment
        found = scan(self.plane.line(first, last), kinds, _SPACING, self.tick)
        return [replace(event, q=first + event.q[0] * (last - first)) for event in found.events], found.notes

    def _find_offspring(self, point: Event, candidates: Iterator[Event]) -> None:
        """Follow the candidates, one by one, until a curve runs into the point."""
        while offspring(point)[0] in self.kinds and not self.has_offspring(point):
            if (event := next(candidates, None)) is None:
                return
            self._follow_global(event)

    def _loops_beside(self, point: Event) -> Iterator[Event]:
        """The homoclinic curve lies about as far from the Hopf curve as the fold does: scan across both."""
        folds = self.outlines("fold")
        here = Equilibria(self.plane, 0).unknowns(point.state, point.q)
        hopf = next((track.dense for track in self.hopf if track.covers(here)), None)
        if hopf is None or not folds:
            return
        if math.dist(hopf[-1], here) < math.dist(hopf[0], here):
            hopf = hopf[::-1]
        for room in _ROOMS:
            for q, ahead in pairwise(hopf[:, 2:]):
                if all(away(fold, q, 1.0) > room for fold in folds):
                    along = (ahead - q) / math.dist(ahead, q)
                    across = 5 * room * np.array([along[1], -along[0]])
                    yield from self._loops_across(np.clip(q - across, 0, 1), np.clip(q + across, 0, 1))
                    break

    def _loops_across(self, first: Array, last: Array) -> list[Event]:
        events, _ = self._scan((first, last), ["homoclinic"])  # If every try fails, that has its own note.
        return [event for event in events if event.kind == "homoclinic"]

    def _follow(self, event: Event) -> None:
        """Trace the curve through an event, unless it is unwanted or known."""
        if event.kind in _GLOBAL:
            self._follow_global(event)
        elif event.kind == sector_changes.KIND:
            self._follow_sectors(event)
        elif event.kind != "saddle_node_homoclinic":  # That one lies on a fold curve.
            self._follow_local(event)

    def _follow_global(self, event: Event) -> None:
        if event.kind not in self.kinds:
            return
        if any(lies_on(self.plane, event, traced) for traced in self.traced):
            return
        track = global_curves.track_through(self.plane, event)
        if track and len(track.nodes) > 1:
            self.add_global(event.kind, track)
        elif not (track and self._hugs_axis(event, track)):
            self._stranded.append(event)

    def _follow_sectors(self, event: Event) -> None:
        if any(lies_on(self.plane, event, traced) for traced in self.traced):
            return
        track = sector_changes.curve_through(self.plane, event)
        if track and len(track.nodes) > 1:
            self.add_sector_changes(event.kind, track)
        else:
            self._stranded.append(event)

    def _hugs_axis(self, event: Event, track: Track) -> bool:
        """Whether a connection's saddle has all but sunk into an axis, beside the curve on which it does."""
        beside = any(away(outline, event.q) < REACH for outline in self.outlines("transcritical"))
        return beside and not track.nodes[0].system.margin()

    def _follow_local(self, event: Event) -> None:
        stratum, test = event.seed
        # The interior's folds and zero traces carry the points at which other curves are born.
        if event.kind not in self.kinds and (stratum or test not in (FOLD, TRACE)):
            return
        z = Equilibria(self.plane, stratum).unknowns(event.state, event.q)
        known = self._tracks.setdefault(event.seed, [])
        if any(track.covers(z) for track in known):
            return
        system: Equilibria
        if test is None:
            system = Crossings(self.plane, stratum, z)
        elif event.kind == "window_edge":
            system = Equilibria(self.plane, stratum, test, level=round(z[test - PLACE], 7))
        else:
            system = Equilibria(self.plane, stratum, test)
        node = start(system, z)
        if node and len((track := trace(node)).nodes) > 1:
            if not any(map(track.repeats, known)):
                known.append(self.add_local(event.kind, track))
        elif event.kind in self.kinds and event.kind not in ("neutral_saddle", "window_edge"):
            self._stranded.append(event)
