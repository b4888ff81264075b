"""Bifurcation curves in a plane of parameters, and the codimension-two points on them.

Scans along a few lines supply bifurcations; each that lies on no known curve is continued into a new one.
Short scans beside Bogdanov-Takens and Bautin points catch the curves that are born there.
"""

import math
from collections.abc import Callable, Collection
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from .. import normal_forms
from ..compiled import Array
from . import local
from .connections import Connections
from .continuation import BOUND, CLOSED, FADED, STALLED, Node, System, Track, away, start, trace
from .family import Event, Family
from .local import DET, FOLD, TRACE, Crossings, Equilibria, Spot, column
from .periodic import Cycles, cycle_of
from .results import CONNECTIONS, CYCLIC, Curve
from .scan import scan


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
        self._tracks: dict[Any, list[Track]] = {}
        self._hopf: list[Track[Equilibria]] = []
        self._visited = 0

    def survey(self, lines: list[tuple[Array, Array]]) -> None:
        """Scan these segments, and follow up whatever they cross."""
        events = [event for segment in lines for event in self._scan(*segment, self.kinds)]
        for event in sorted(events, key=lambda event: event.kind in (*CONNECTIONS, *CYCLIC)):
            self._continue(event)
        while self._visited < len(self.points):
            self._visited += 1
            self._look_beside(self.points[self._visited - 1])

    def _scan(self, first: Array, last: Array, kinds: Collection[str]) -> list[Event]:
        self.tick()
        events = scan(self.plane.line(first, last), kinds, 0.1).events
        return [replace(event, q=first + event.q[0] * (last - first)) for event in events]

    def _look_beside(self, point: Event) -> None:
        born = {"bogdanov_takens": "homoclinic", "bautin": "fold_of_cycles"}.get(point.kind)
        if point.kind == "bogdanov_takens":
            for kind, index in (("fold", FOLD), ("hopf", TRACE)):
                self._continue(replace(point, kind=kind, seed=(0, index)))
        if born not in self.kinds:
            return
        here = np.r_[self.plane.scaled(point.state), point.q]
        folds = [each.outline for each in self.traced if each.curve.kind == "fold"]
        for track in self._hopf:
            for node in sorted(track.nodes, key=lambda node: math.dist(node.z, here)) if track.covers(here) else []:
                if any(t.curve.kind == born and away(t.outline, point.q) < 1e-9 for t in self.traced):
                    return
                q, gone = node.z[2:], math.dist(node.z, here)
                # A homoclinic curve lies about as far from the Hopf curve as the fold does.
                reach = 0.05 if born != "homoclinic" else 4 * min((away(f, q) for f in folds), default=0.01)
                if gone > 0.01 and reach > 1e-4:
                    normal = reach * np.array([node.tangent[3], -node.tangent[2]]) / math.hypot(*node.tangent[2:])
                    for event in self._scan(np.clip(q - normal, 0, 1), np.clip(q + 1.1 * normal, 0, 1), [born]):
                        if event.kind == born:
                            self._continue(event)
                    if gone > 0.06:
                        break

    def _continue(self, event: Event) -> None:
        system: System
        if event.seed is None or event.kind == "saddle_node_homoclinic":
            return
        if event.kind in CONNECTIONS:
            key, z, system = event.kind, event.q, Connections(self.plane, event.seed, event.q)
        elif event.kind == "fold_of_cycles":
            key, z, system = event.kind, np.r_[event.seed[1], event.q], Cycles(self.plane, event.seed[0], 1.0)
        else:
            (stratum, index), z = event.seed, np.r_[self.plane.scaled(event.state), event.q]
            level = round(z[index - local.PLACE]) if event.kind == "window_edge" else 0
            key = (stratum, index)
            system = Crossings(self.plane, stratum) if index is None else Equilibria(self.plane, stratum, index, level)
        known = self._tracks.setdefault(key, [])
        if isinstance(system, Equilibria):
            needed = event.kind in self.kinds or (not system.stratum and system.column in (FOLD, TRACE))
            if not needed or any(track.covers(z) for track in known):
                return
        elif event.kind not in self.kinds or any(away(track.dense[:, -2:].copy(), event.q) < 2e-5 for track in known):
            return
        node = start(system, z)
        if node is not None and len((track := trace(node)).nodes) > 1:
            known.append(self._local(event.kind, track) if isinstance(system, Equilibria) else self._global(event.kind, track))

    def _note(self, node: Node[Equilibria], kind: str, **coefficients: float) -> None:
        event = Spot(node).event(kind, None, **coefficients)
        if not event.repeats(self.points, self.plane):
            self.points.append(event)

    def _double_zeros(self, track: Track[Equilibria], test: int, noise: float) -> list[tuple[float, Node[Equilibria]]]:
        found = track.zeros(column(test), noise)
        for _, node in found:
            if not node.system.stratum and not Spot(node).on_axis:
                self._note(node, "bogdanov_takens", **Spot(node).analyse(normal_forms.bogdanov_takens))
        return found

    def _local(self, kind: str, track: Track[Equilibria]) -> Track[Equilibria]:
        system, noise = track.nodes[0].system, local.rate_noise(track)
        ends = [local.ending(track.nodes[i], track.ends[i]) for i in (0, -1)]
        if system.column == TRACE:
            cuts = self._double_zeros(track, DET, 1e12 * noise**2)
            track = track.including(cuts)
            marks = sorted({0, len(track.nodes) - 1, *(i for i, n in enumerate(track.nodes) if any(n is c for _, c in cuts))})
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
        self._keep(kind, Track(track.nodes, (ends[0], ends[1])), self.plane.state(track.points, system.stratum))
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
                regular = column(DET)(node) > 1e-9 * dets.max()
                omega, (l1,) = Spot(node).analyse(normal_forms.focus_values, 1) if regular else (0.0, [math.nan])
                known[key] = omega, l1
            return known[key]

        bautins = track.zeros(lambda node: focus(node)[1] * focus(node)[0] ** 3, 0.0)
        for _, node in bautins:
            self._note(node, "bautin", **local.hopf_coefficients(Spot(node), 2))
        self._hopf.append(track := track.including(bautins))
        omega, l1 = np.array([focus(node) for node in track.nodes]).T
        self._keep("hopf", track, self.plane.state(track.points), omega=omega, l1=l1)

    def _global(self, kind: str, track: Track) -> Track:
        """Keep a curve of connections or of cycle folds, run into the point where it is born if it nears one."""
        nodes, ends, cyclic = list(track.nodes), list(track.ends), kind == "fold_of_cycles"
        states = [cycle_of(node).states[0] if cyclic else np.array(node.system.link.out[:2]) for node in nodes]
        origin = {"homoclinic": "bogdanov_takens", "fold_of_cycles": "bautin"}.get(kind)
        for i in (0, -1):
            node = nodes[i]
            near = (p for p in self.points if p.kind == origin and math.dist(p.q, node.z[-2:]) < 0.01)
            point = next((p for p in near if math.dist(*self.plane.scaled([p.state, states[i]])) < 0.05), None)
            if point and np.abs(node.z[-2:] - 0.5).max() < 0.5 - 1e-8:
                last = node._replace(z=np.r_[[0.0] * cyclic, point.q])
                place = slice(0, int(ends[i] == FADED)) if i == 0 else slice(len(nodes) - (ends[i] == FADED), None)
                nodes[place], states[place], ends[i] = [last], [point.state], point.kind
            else:
                words = {BOUND: "end of the range", CLOSED: "closes on itself", FADED: "a saddle bifurcates"}
                inside = ends[i] == BOUND and np.abs(node.z[-2:] - 0.5).max() < 0.5 - 1e-8
                ends[i] = "the cycle leaves the radii searched" if inside else words.get(ends[i], STALLED)
        self._keep(kind, track := Track(nodes, (ends[0], ends[1])), np.array(states))
        return track

    def _keep(self, kind: str, track: Track, states: Array, **coefficients: Array) -> None:
        self.tick()
        curve = Curve(kind, self.plane.values(track.points[:, -2:]), states, track.ends, coefficients)
        self.traced.append(Traced(curve, track.dense[:, -2:].copy()))
