"""Branches of limit cycles, through their folds to their ends."""

import math
from dataclasses import dataclass, replace
from itertools import combinations, pairwise, product
from typing import NamedTuple

import numpy as np

from ..compiled import SIZE, Array, jet
from ..cycles import LARGEST, Cycle, Ray, apart, cycle_at, lap, ray_from, search
from ..roots import newton, roots
from .continuation import BOUND, CLOSED, STALLED, Node, System, Track, away, correct, march, reverse, start, trace
from .family import Event, Family
from .results import CONNECTIONS, Branch

STEPS = 1e5  # allowed for one turn
_SMALL = 2e-4  # the radius, in windows, at which a cycle is handed to its Hopf point


@dataclass(frozen=True, eq=False)
class Cycles(System):
    """The cycles (radius, *q) through a ray that moves with its equilibrium; with two parameters, their folds."""

    family: Family
    ray: Ray
    sense: float
    cycle: Cycle | None = None
    tolerance, shortest, longest = 1e-9, 1e-6, 0.05

    def __post_init__(self) -> None:
        count = len(self.family.basis)
        smallest = _SMALL if count == 1 else 20 * _SMALL
        vars(self).update(low=np.array([smallest] + [0] * count), high=np.array([LARGEST] + [1] * count))

    def ray_at(self, packed: Array) -> tuple[float, float, float, float]:
        x, y, found = newton(packed, 0, self.ray.x, self.ray.y, 0.0)
        _, _, a, b, c, d = jet(packed, x, y)
        return x if found and a * d > b * c else math.nan, y, self.ray.ex, self.ray.ey

    def __call__(self, points: Array) -> Array:
        values = np.full((len(points), len(self.family.basis)), math.nan)
        for row, z in zip(values, points):
            packed = self.family.packed(z[1:])
            _, shift, _, growth, _ = lap(packed, self.ray_at(packed), abs(z[0]), self.sense, 1e-11, STEPS, 0)
            if math.isnan(shift) or z[0] < 0:
                break
            row[:] = (shift / z[0], growth)[: len(row)]
        return values

    def renewed(self, z: Array) -> "Cycles | None":
        packed = self.family.packed(z[1:])
        ray, old = Ray(*self.ray_at(packed)), self.cycle
        new = cycle_at(packed, ray, z[0], self.sense, STEPS)
        if new is None or (old and (abs(math.log(new.period / old.period)) > 0.25 or apart(packed, old, new) > 0.1 + z[0] / 5)):
            return None
        sense = self.sense if 0.5 < new.multiplier < 2 else 1.0 if new.stable else -1.0
        return Cycles(self.family, ray, sense, new)


def cycle_of(node: Node[Cycles]) -> Cycle:
    assert node.system.cycle is not None  # every node's system has been renewed
    return node.system.cycle


def _growth(node: Node[Cycles]) -> float:
    return math.log(min(max(cycle_of(node).multiplier, 1e-300), 1e300))


def _through(line: Family, q: float, ray: Ray, radius: float, cycle: Cycle) -> Node[Cycles] | None:
    return start(Cycles(line, ray, 1.0 if cycle.stable else -1.0), np.array([radius, q]))


def _cycles_at(line: Family, q: float) -> list[tuple[Ray, float, Cycle]]:
    packed = line.packed([q])
    return search(packed, roots(packed), STEPS)


class _Piece(NamedTuple):
    rows: list[tuple[float, Cycle]]
    ends: tuple[str, str]
    tips: tuple[Node[Cycles], Node[Cycles]]

    def flipped(self) -> "_Piece":
        return _Piece(self.rows[::-1], self.ends[::-1], self.tips[::-1])


class Sweep:
    """All branches of cycles along a line. Adds what it finds to `events` and `notes`."""

    def __init__(self, line: Family, events: list[Event], notes: list[str]) -> None:
        self.line, self.events, self.notes = line, events, notes
        self.size = line.origin[SIZE : SIZE + 2]
        self.pieces: list[_Piece] = []
        self.reached: list[Event] = []

    def run(self, spacing: float) -> list[Branch]:
        """Start from each Hopf point, then from any cycle in a slice that no branch accounts for."""
        for hopf in [event for event in self.events if event.kind == "hopf"]:
            if hopf not in self.reached and (hopf.coefficients["l1"] or hopf.coefficients["l2"]):
                system = Cycles(self.line, ray_from(self.line.packed(hopf.q), *hopf.state), 1.0)
                if node := correct(system, np.array([_SMALL, *hopf.q]), np.array([1.0, 0.0])):
                    nodes, reason = march(node, 1e-3)
                    self._add(Track(nodes, (BOUND, reason)))
        marks = sorted({0.0, 1.0, *(event.q[0] for event in self.events if event.kind != "neutral_saddle")})
        for low, high in zip(marks, marks[1:]):
            count = math.ceil((high - low) / spacing) if high - low > 1e-5 else 0
            for q in low + (high - low) * (np.arange(count) + 0.4913) / max(count, 1):
                for ray, radius, cycle in _cycles_at(self.line, q):
                    if radius > _SMALL and not self._known(q, cycle):
                        if node := _through(self.line, q, ray, radius, cycle):
                            self._add(trace(node))
                        else:
                            self.notes.append(f"a cycle at {self.line.describe([q])} could not be continued")
        while self._bridge():
            pass
        return [self._branch(piece) for piece in self.pieces]

    def _known(self, q: float, cycle: Cycle) -> bool:
        for piece in self.pieces:
            for (low, before), (high, after) in pairwise(piece.rows):
                if (low - q) * (high - q) <= 0 and cycle.stable in (before.stable, after.stable):
                    pair = np.array([before.bounds, after.bounds])
                    slack = np.ptp(pair, axis=0).max(axis=1) + 0.01 * np.ptp(cycle.bounds, axis=1)
                    if np.all(np.abs(pair.mean(axis=0) - cycle.bounds).T <= slack):
                        return True
        return False

    def _resumed(self, nodes: list[Node[Cycles]], reason: str) -> tuple[list[Node[Cycles]], str]:
        """A branch stalls when its ray fails, as when its equilibrium vanishes: go on with another ray."""
        for _ in range(8):
            last = nodes[-1]
            q = last.z[1] + math.copysign(1e-4, last.tangent[1])
            if reason != STALLED or self._cause(last) or not 0 < q < 1:
                break
            old, packed = cycle_of(last), self.line.packed([q])
            close = [each for each in _cycles_at(self.line, q) if apart(packed, each[2], old) < 0.02]
            node = next((_through(self.line, q, *each) for each in close if each[2].stable == old.stable), None)
            if node is None:
                break
            more, reason = march(node if node.tangent[1] * last.tangent[1] > 0 else reverse([node])[0], 1e-3)
            nodes = nodes + self._with_folds(Track(more, (reason, reason)))
        return nodes, reason

    def _with_folds(self, track: Track[Cycles]) -> list[Node[Cycles]]:
        folds = track.zeros(_growth, noise=1e-8)
        for _, node in folds:
            cycle, seed = cycle_of(node), (node.system.ray, node.z[0])
            event = Event("fold_of_cycles", node.z[1:], cycle.states[0], seed, {"period": cycle.period}, cycle.states)
            if not event.repeats(self.events, self.line):
                self.events.append(event)
        return track.including(folds).nodes

    def _cause(self, node: Node[Cycles]) -> Event | None:
        """The connection or equilibrium bifurcation that a stalled branch has run into."""
        path = self.line.scaled(cycle_of(node).states)
        causes = [
            event
            for event in self.events
            if event.kind in (*CONNECTIONS, "fold", "transcritical")
            and abs(event.q[0] - node.z[1]) < (1e-4 if event.kind in CONNECTIONS else 1e-3)
            and away(path, self.line.scaled(event.state)) < (0.1 if event.kind in CONNECTIONS else 0.01)
        ]
        return min(causes, key=lambda event: (event.kind not in CONNECTIONS, abs(event.q[0] - node.z[1])), default=None)

    def _last_return(self, node: Node[Cycles]) -> Event | None:
        """A loop that no pair of separatrices revealed, as through a singular point: where orbits stop returning."""
        cycle = cycle_of(node)
        packed, path = self.line.packed(node.z[1:]), self.line.scaled(cycle.states)
        met = [r for r in roots(packed) if away(path, self.line.scaled(r[:2])) < 0.02]
        met = [r for r in met for _, _, a, b, c, d in [jet(packed, r.x, r.y)] if not a * d > b * c]

        q = self._vanishing(node, node.z[0] - 0.01, node.z[0] + 0.01) if met else None
        if q is None:
            return None
        return Event(CONNECTIONS[len(met) > 1], np.array([q]), np.array(met[-1][:2]), orbit=cycle.states)

    def _vanishing(self, node: Node[Cycles], low: float, high: float) -> float | None:
        """By bisection: where, just past a stalled node, orbits stop returning between these radii."""
        system = node.system

        def returns(q: float) -> bool:
            packed, radius = self.line.packed([q]), node.z[0]
            for _ in range(6):
                radius += system.sense * lap(packed, system.ray_at(packed), radius, system.sense, 1e-13, STEPS, 0)[1]
            return bool(low < radius < high)

        for good, bad in ((node.z[1], node.z[1] + 1e-4), (node.z[1], node.z[1] - 1e-4)):
            if not returns(bad):
                for _ in range(28):
                    good, bad = (middle, bad) if returns(middle := (good + bad) / 2) else (good, middle)
                return float(good)
        return None

    def _end(self, node: Node[Cycles], reason: str) -> tuple[str, list[tuple[float, Cycle]]]:
        """Why the branch ends at this node, and the Hopf point, as a last cycle of no size, if it does so there."""
        if reason == CLOSED:
            return "closes on itself", []
        if node.z[0] < 1.5 * _SMALL:
            centre = self.line.scaled(node.system.ray[:2])
            hopfs = [e for e in self.events if e.kind == "hopf" and math.dist(self.line.scaled(e.state), centre) < 0.02]
            if (hopf := min(hopfs, key=lambda e: abs(e.q[0] - node.z[1]), default=None)) is None:
                return "shrinks to a point", []
            self.reached.append(hopf)
            (x, y), period = hopf.state, 2 * math.pi / hopf.coefficients["omega"]
            point = Cycle(period, 1.0, cycle_of(node).stable, np.zeros(1), hopf.state[None], ((x, x), (y, y)))
            return "hopf", [(hopf.q[0], point)]
        if abs(node.z[1] - 0.5) > 0.5 - 1e-5:
            return "end of the range", []
        if reason == BOUND:
            return "grows far beyond the window", []
        cause = self._cause(node)
        if cause and cause.kind != "fold":
            return cause.kind, []
        new = replace(cause, kind="saddle_node_homoclinic", orbit=cycle_of(node).states) if cause else self._last_return(node)
        if new is None:
            return STALLED, []
        self.events.append(new)
        return new.kind, []

    def _add(self, track: Track[Cycles]) -> None:
        nodes, first = self._resumed(reverse(self._with_folds(track)), track.ends[0])
        nodes, last = self._resumed(reverse(nodes), track.ends[1])
        (first, head), (last, tail) = self._end(reverse(nodes[:1])[0], first), self._end(nodes[-1], last)
        rows = head + [(node.z[1], cycle_of(node)) for node in nodes] + tail
        self.pieces.append(_Piece(rows, (first, last), (nodes[0], nodes[-1])))

    def _bridge(self) -> bool:
        """Join two pieces that stall at one parameter value: a canard explosion, too steep to shoot through."""
        for first, second in combinations(self.pieces, 2):
            for a, b in product((first, first.flipped()), (second, second.flipped())):
                if a.ends[1] == b.ends[0] == STALLED and abs(a.rows[-1][0] - b.rows[0][0]) < 1e-4:
                    inner, outer = sorted((a.tips[1], b.tips[0]), key=lambda node: np.ptp(cycle_of(node).bounds[0]))
                    if cycle_of(inner).stable != cycle_of(outer).stable:
                        reach = np.max((cycle_of(inner).states - outer.system.ray[:2]) / self.size @ outer.system.ray[2:])
                        q, state = self._vanishing(outer, reach, math.inf), cycle_of(outer).states[0]
                        self.events.append(Event("fold_of_cycles", np.array([outer.z[1] if q is None else q]), state))
                    joined = _Piece(a.rows + b.rows, (a.ends[0], b.ends[1]), (a.tips[0], b.tips[1]))
                    self.pieces = [joined, *(p for p in self.pieces if p is not first and p is not second)]
                    return True
        return False

    def _branch(self, piece: _Piece) -> Branch:
        if piece.ends[0] != "hopf" and (piece.ends[1] == "hopf" or piece.rows[0][0] > piece.rows[-1][0]):
            piece = piece.flipped()
        for end, tip in zip(piece.ends, piece.tips):
            if end == STALLED:
                self.notes.append(f"a branch of cycles stalled at {self.line.describe(tip.z[1:])}")
        places, cycles = zip(*piece.rows)
        return Branch(
            "cycle",
            self.line.values(np.array(places)[:, None])[:, 0],
            np.array([cycle.states[0] for cycle in cycles]),
            np.array([cycle.stable for cycle in cycles]),
            piece.ends,
            periods=np.array([cycle.period for cycle in cycles]),
            multipliers=np.array([cycle.multiplier for cycle in cycles]),
            bounds=np.array([cycle.bounds for cycle in cycles]),
            orbits=tuple(cycle.states for cycle in cycles),
        )
