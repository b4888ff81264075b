"""Bifurcation curves in a plane of parameters, and the codimension-two points on them.

Scans along a few lines supply bifurcations; each that lies on no known curve is continued into a new one.
A search beside Bogdanov-Takens and Bautin points catches the curves that are born there.
"""

import math
from collections.abc import Callable, Collection
from dataclasses import replace
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np

from .. import normal_forms
from ..compiled import Array
from ..cycles import ray_from
from . import local
from .connections import Connections
from .continuation import (
    BOUND,
    CLOSED,
    FADED,
    STALLED,
    Node,
    Track,
    away,
    correct,
    start,
    trace,
)
from .cycle_system import Cycles, cycle_of, resumed
from .family import Event, Family
from .local import DET, FOLD, TRACE, Crossings, Equilibria, Spot, column
from .results import CONNECTIONS, CYCLIC, Curve
from .scan import scan

REACH = 2e-3  # of the ranges: a curve that stops this close to another ends on it
_BORN = {"bogdanov_takens": "homoclinic", "bautin": "fold_of_cycles"}


class Traced(NamedTuple):
    """A curve, and a fine polyline of it in the unit square of parameters."""

    curve: Curve
    outline: Array


class Atlas:
    """The curves and points found so far in a plane."""

    def __init__(self, plane: Family, kinds: Collection[str], tick: Callable[[], object]) -> None:
        self.plane, self.kinds, self.tick = plane, kinds, tick
        self.traced: list[Traced] = []
        self.points: list[Event] = []
        self._tracks: dict[tuple[int, int | None], list[Track[Equilibria]]] = {}
        self._hopf: list[Track[Equilibria]] = []
        self._visited = 0

    def survey(self, lines: list[tuple[Array, Array]]) -> None:
        """Scan these segments, and follow up whatever they cross."""
        events = [event for segment in lines for event in self._scan(*segment, self.kinds)]
        for event in sorted(events, key=lambda event: event.kind in (*CONNECTIONS, *CYCLIC)):
            self._continue(event)
        while self._visited < len(self.points):
            point, self._visited = self.points[self._visited], self._visited + 1
            if point.kind in _BORN:
                (self._beside_bautin if point.kind == "bautin" else self._beside_double_zero)(point)

    def finished(self) -> tuple[list[Curve], list[str]]:
        """The curves, and a note on each that stalled in the open or is missing beside its point of birth."""
        curves, notes = [], []
        for curve, outline in self.traced:
            ends = list(curve.ends)
            for i in (i for i in (0, -1) if ends[i] == STALLED):
                others = (t for t in self.traced if t.curve is not curve and t.curve.kind != "neutral_saddle")
                gap, kind = min(
                    ((away(t.outline, outline[i]), t.curve.kind) for t in others), default=(1, "")
                )
                if gap < REACH:
                    ends[i] = f"meets a {kind} curve"
                elif curve.kind != "neutral_saddle":
                    notes.append(f"a {curve.kind} curve stalled at {self.plane.describe(outline[i])}")
            curves.append(replace(curve, ends=(ends[0], ends[1])))
        for point in self.points:
            if _BORN.get(point.kind) in self.kinds and not self._has_offspring(point):
                where = self.plane.describe(point.q)
                notes.append(
                    f"the {_BORN[point.kind]} curve from the {point.kind} point at {where} was not found"
                )
        return curves, notes

    def _has_offspring(self, point: Event) -> bool:
        return any(
            t.curve.kind == _BORN[point.kind] and away(t.outline, point.q) < REACH / 10 for t in self.traced
        )

    def _scan(self, first: Array, last: Array, kinds: Collection[str]) -> list[Event]:
        events = scan(self.plane.line(first, last), kinds, 0.1, self.tick).events
        return [replace(event, q=first + event.q[0] * (last - first)) for event in events]

    def _beside_bautin(self, point: Event) -> None:
        system = Cycles(self.plane, ray_from(self.plane.packed(point.q), *point.state))
        for radius in (0.02, 0.007, 0.06) if "fold_of_cycles" in self.kinds else ():
            if self._has_offspring(point):
                return
            if node := correct(system, np.r_[radius, point.q], np.eye(3)[0]):
                self._continue(Event("fold_of_cycles", node.z[1:], point.state, (node.system, radius)))

    def _beside_double_zero(self, point: Event) -> None:
        for kind, index in [("hopf", TRACE), ("fold", FOLD)][: 1 + (abs(point.coefficients["a"]) > 1e-12)]:
            self._continue(replace(point, kind=kind, seed=(0, index)))
        here = np.r_[self.plane.scaled(point.state), point.q]
        folds = [each.outline for each in self.traced if each.curve.kind == "fold"]
        hopf = next((track.dense for track in self._hopf if track.covers(here)), None)
        if hopf is None or not folds or "homoclinic" not in self.kinds:
            return
        hopf = hopf[:: 1 if math.dist(hopf[0], here) < math.dist(hopf[-1], here) else -1, 2:].copy()
        # The homoclinic curve lies about as far from the Hopf curve as the fold does: scan across both.
        for room in (5e-5, 3e-4, 1e-5, 2e-3, 3e-6):
            if self._has_offspring(point):
                return
            clear = ((q, ahead) for q, ahead in pairwise(hopf) if min(away(f, q, 1.0) for f in folds) > room)
            for q, ahead in islice(clear, 1):
                u, v = 5 * room * (ahead - q) / math.dist(ahead, q)
                for event in self._scan(
                    np.clip(q - (v, -u), 0, 1), np.clip(q + (v, -u), 0, 1), ["homoclinic"]
                ):
                    self._continue(event)

    def _continue(self, event: Event) -> None:
        """Trace the curve through an event, unless it is unwanted or known."""
        if event.seed is None or event.kind == "saddle_node_homoclinic":
            return  # the second lies on a fold curve
        if event.kind not in (*CONNECTIONS, *CYCLIC):
            return self._continue_local(event)
        known = (each.outline for each in self.traced if each.curve.kind == event.kind)
        if event.kind not in self.kinds or any(away(outline, event.q) < 2e-5 for outline in known):
            return
        if event.kind in CONNECTIONS:
            if link := start(Connections(self.plane, event.seed, event.q), event.q):
                self._global(event.kind, trace(link))
        elif fold := start(
            replace(event.seed[0], family=self.plane, cycle=None), np.r_[event.seed[1], event.q]
        ):
            way = fold.way
            self._global(event.kind, self._prolonged(self._prolonged(trace(fold), way).flipped(), -way))

    def _continue_local(self, event: Event) -> None:
        (stratum, index), z = event.seed, np.r_[self.plane.scaled(event.state), event.q]
        known = self._tracks.setdefault(event.seed, [])
        needed = event.kind in self.kinds or (not stratum and index in (FOLD, TRACE))
        if not needed or any(track.covers(z) for track in known):
            return
        level = round(z[index - local.PLACE], 7) if event.kind == "window_edge" else 0
        system = (
            Crossings(self.plane, stratum) if index is None else Equilibria(self.plane, stratum, index, level)
        )
        if (node := start(system, z)) and len((track := trace(node)).nodes) > 1:
            known.append(self._local(event.kind, track))

    def _note(self, node: Node[Equilibria], kind: str, **coefficients: float) -> None:
        event = Spot(node).event(kind, None, **coefficients)
        if not event.repeats(self.points, self.plane):
            self.points.append(event)

    def _double_zeros(
        self, track: Track[Equilibria], test: int, noise: float
    ) -> list[tuple[float, Node[Equilibria]]]:
        found = track.zeros(column(test), noise)
        for _, node in found:
            if not node.system.stratum and not Spot(node).on_axis:
                self._note(node, "bogdanov_takens", **Spot(node).analyse(normal_forms.bogdanov_takens))
        return found

    def _local(self, kind: str, track: Track[Equilibria]) -> Track[Equilibria]:
        system = track.nodes[0].system
        noise = local.rate_noise(system.table(track.points))
        ends = [local.ending(track.nodes[i], track.ends[i]) for i in (0, -1)]
        if system.column == TRACE:
            cuts = self._double_zeros(track, DET, 1e12 * noise**2)
            track = track.including(cuts)
            marks = sorted(
                {
                    0,
                    len(track.nodes) - 1,
                    *(i for i, n in enumerate(track.nodes) if any(n is c for _, c in cuts)),
                }
            )
            joint = "transcritical" if system.stratum else "bogdanov_takens"
            for low, high in pairwise(marks):
                names = joint if low else ends[0], joint if high < marks[-1] else ends[1]
                self._zero_trace(Track(track.nodes[low : high + 1], names))
            return track
        if system.column == FOLD:
            track = track.including(self._double_zeros(track, TRACE, noise) + self._cusps(track))
            for node in (track.nodes[0], track.nodes[-1]):
                if Spot(node).on_axis and math.isfinite(column(DET)(node)):
                    self._note(node, "pitchfork")
        self._keep(
            kind, Track(track.nodes, (ends[0], ends[1])), self.plane.state(track.points, system.stratum)
        )
        return track

    def _cusps(self, track: Track[Equilibria]) -> list[tuple[float, Node[Equilibria]]]:
        """At a cusp the fold curve stops in the parameter plane, and turns back."""
        found = []
        for (before, after), span in zip(pairwise(track.nodes), pairwise(track.lengths)):
            if (heading := before.tangent[2:]) @ after.tangent[2:] < 0:
                cusp = track.locate(lambda node, heading=heading: node.tangent[2:] @ heading, *span)  # type: ignore[misc]
                if cusp and math.hypot(*cusp[1].tangent[2:]) < 1e-5:
                    self._note(cusp[1], "cusp")
                    found.append(cusp)
        return found

    def _zero_trace(self, track: Track[Equilibria]) -> None:
        """A stretch on which the determinant keeps its sign: Hopf points or neutral saddles."""
        system = track.nodes[0].system
        dets = system.table(track.points)[:, DET]
        if dets[np.argmax(np.abs(dets))] < 0:
            return self._keep("neutral_saddle", track, self.plane.state(track.points, system.stratum))
        known: dict[bytes, tuple[float, float]] = {}

        def focus(node: Node[Equilibria]) -> tuple[float, float]:
            if (key := node.z.tobytes()) not in known:
                regular = column(DET)(node) > 1e-9 * dets.max() and not Spot(node).at_singular_origin
                omega, (l1,) = (
                    Spot(node).analyse(normal_forms.focus_values, 1) if regular else (0.0, [math.nan])
                )
                known[key] = omega, l1
            return known[key]

        bautins = track.zeros(lambda node: focus(node)[1] * focus(node)[0] ** 3, 0.0)
        for _, node in bautins:
            self._note(node, "bautin", **local.hopf_coefficients(Spot(node), 2))
        self._hopf.append(track := track.including(bautins))
        omega, l1 = np.array([focus(node) for node in track.nodes]).T
        self._keep("hopf", track, self.plane.state(track.points), omega=omega, l1=l1)

    def _prolonged(self, track: Track[Cycles], way: float) -> Track[Cycles]:
        """Carry the last end of a curve of cycle folds on, unless it has met a curve of connections."""
        loops = [each.outline for each in self.traced if each.curve.kind in CONNECTIONS]

        def at_loop(node: Node[Cycles]) -> bool:
            return any(away(loop, node.z[1:]) < 1e-5 for loop in loops)

        for more, reason in resumed(track.nodes[-1], track.ends[1], way, at_loop):
            shift = (
                track.nodes[-1].z - more[0].z
            )  # from here on the radius only measures length along the curve
            more = [node._replace(z=node.z + shift * (1, 0, 0)) for node in more[1:]]
            track = Track(track.nodes + more, (track.ends[0], reason))
        return track

    def _global(self, kind: str, track: Track) -> None:
        """Keep a curve of connections or cycle folds, run into its point of birth if it nears one."""
        if len(track.nodes) < 2:
            return
        nodes, ends, cyclic = list(track.nodes), list(track.ends), kind == "fold_of_cycles"
        states = [
            cycle_of(node).states[0] if cyclic else np.array(node.system.link.out[:2]) for node in nodes
        ]
        for i in (0, -1):
            node = nodes[i]
            near = (
                p for p in self.points if _BORN.get(p.kind) == kind and math.dist(p.q, node.z[-2:]) < 0.02
            )
            point = next(
                (p for p in near if math.dist(*self.plane.scaled([p.state, states[i]])) < 0.05), None
            )
            if point and np.abs(node.z[-2:] - 0.5).max() < 0.5 - 1e-8:
                last = node._replace(z=np.r_[[0.0] * cyclic, point.q])
                place = (
                    slice(0, int(ends[i] == FADED))
                    if i == 0
                    else slice(len(nodes) - (ends[i] == FADED), None)
                )
                nodes[place], states[place], ends[i] = [last], [point.state], point.kind
            else:
                words = {BOUND: "end of the range", CLOSED: "closes on itself", FADED: "a saddle bifurcates"}
                inside = ends[i] == BOUND and np.abs(node.z[-2:] - 0.5).max() < 0.5 - 1e-8
                ends[i] = "the cycle leaves the radii searched" if inside else words.get(ends[i], STALLED)
        self._keep(kind, Track(nodes, (ends[0], ends[1])), np.array(states))

    def _keep(self, kind: str, track: Track, states: Array, **coefficients: Array) -> None:
        self.tick()
        curve = Curve(kind, self.plane.values(track.points[:, -2:]), states, track.ends, coefficients)
        self.traced.append(Traced(curve, track.dense[:, -2:].copy()))
