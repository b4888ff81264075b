"""The attractors of a model, each with neighbourhoods from which every orbit goes to it.

Two shapes serve: an ellipse or a sector of one (see `equilibrium_traps`); and an interval of a ray, on which
the return map leads to a focus, a cycle or a loop. Both are verified by sampling.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from ..models.model import Model
from ..numerics.compiled import INVARIANT, SIZE, Array, reframed
from ..numerics.dying import FATAL, SAFE, axis_kind
from ..numerics.paths import SKETCH
from ..numerics.roots import Root, roots
from ..numerics.sections import Section
from ..numerics.shooting import Ending, Limits, follow
from .cycle import Cycle
from .cycle_search import CycleSearch
from .equilibria import Equilibrium, classify
from .equilibrium_traps import EllipseFinder
from .extinction import Extinction
from .return_map import FINE, Ray, ReturnMap, ray_from
from .sectors import Attracts
from .separatrices import separatrices
from .window_advice import meets_window

UNDECIDED, ESCAPED = -1, -2  # labels beside an attractor's index
GAP = 1e-6  # separatrices this close, in windows, count as a closed loop
_FARTHEST = 2.0  # how far an interval is widened, in windows
_NOISE = 1e-11  # of a landing, in windows
_TOUCHING = 1e-2  # windows
_ONE_TURN = Limits(rest=GAP, escape=5.0, turns=2.0, steps=5e3)


@dataclass(frozen=True, eq=False)
class Loop:
    """Saddles and their connections, attracting as a whole. `states` is one turn, just inside."""

    states: Array


Attractor = Equilibrium | Cycle | Loop | Extinction
Fits = Callable[[float, float], bool]  # of a start and its landing, as offsets from an interval's first end


def is_center(point: Equilibrium) -> bool:
    """Whether closed orbits surround a point."""
    return point.kind == "center" or (point.sectors is not None and point.sectors.kinds == ("closed",))


def _may_spiral(point: Equilibrium) -> bool:
    """Whether the orbits near a point may turn round it."""
    if point.sectors is not None:
        return point.sectors.surround and len(point.sectors.kinds) == 1
    return point.kind.endswith(("focus", "stable node", "center"))


class Traps:
    """`attractors`, and their neighbourhoods as rows of numbers that end in a label.

    `ellipses`: the centre, the matrix that maps the ellipse to the unit disc, the first angle and the
    opening. `intervals`: a `Section`. A sink outside the window has traps too, labelled ESCAPED.
    """

    def __init__(self, model: Model, search: CycleSearch) -> None:
        self.model, self.packed, self.cycles = model, search.packed, search.cycles
        self.size = self.packed[SIZE : SIZE + 2]
        inner = [(root, classify(model, self.packed, root)) for root in roots(self.packed)]
        outer = [each for sink in search.sinks_outside for each in self._sinks_beside(sink)]
        self.points = [point for _, point in inner + outer]
        self.outside = [point for _, point in outer]
        self.attractors: list[Attractor] = []
        self.ellipses: list[tuple[float, ...]] = []
        self.intervals: list[tuple[float, ...]] = []
        for point in self.points:
            if self._needs_ellipses(point):
                self._add_ellipses(point)
        for root, point in inner + outer:
            if not root.stratum and _may_spiral(point):
                self._add_intervals(ray_from(self.packed, *point.state), 0.0, point)
        for ray, radius, cycle in self.cycles:
            self._add_intervals(ray, radius, cycle)

    def _sinks_beside(self, place: tuple[float, float]) -> Iterator[tuple[Root, Equilibrium]]:
        """The stable equilibria outside the window, close to where an orbit came to rest."""
        reach = self.size * _TOUCHING
        for root in roots(reframed(self.packed, place - reach, 2 * reach)):
            point = classify(self.model, self.packed, root)
            is_outside = not meets_window(self.model, point.state[None])
            if point.stable and is_outside and not self._hides_extinction(point):
                yield root, point

    def label(self, attractor: Attractor) -> int:
        """The attractor's index; it is listed if it is new."""
        if attractor in self.outside:
            return ESCAPED
        if attractor not in self.attractors:
            self.attractors.append(attractor)
        return self.attractors.index(attractor)

    def _needs_ellipses(self, point: Equilibrium) -> bool:
        """Whether a point attracts, or may."""
        if point.line is not None or point.attracts is Attracts.NOT:
            return False
        return not self._hides_extinction(point)

    def _hides_extinction(self, point: Equilibrium) -> bool:
        """Whether a population may die out on the way to this point, which a trap would not tell."""
        axes = [(point.state[k], axis_kind(self.packed, k)) for k in (0, 1)]
        if point.kind == "singular" and (0, FATAL) in axes:
            return True
        return any(value < 0 and kind != SAFE for value, kind in axes)

    def _add_ellipses(self, point: Equilibrium) -> None:
        others = [p.state if p.line is None else p.line for p in self.points if p is not point]
        obstacles = np.vstack([np.empty((0, 2)), *others, *(cycle.states for _, _, cycle in self.cycles)])
        if point.attracts is not Attracts.UNDECIDED:
            self.label(point)  # even if no trap is found, as for a sector that is a thin cusp
        for basis, *sector in EllipseFinder(self.packed, point, obstacles).ellipses():
            self.ellipses.append((*point.state, *np.linalg.inv(basis).ravel(), *sector, self.label(point)))

    def _add_intervals(self, ray: Ray, radius: float, source: Equilibrium | Cycle) -> None:
        """The interval that a focus or cycle attracts; if it repels, the loops that its orbits wind on to."""
        if isinstance(source, Equilibrium) and is_center(source):
            end = self._reach(ray, 0.0, 1, lambda offset, landing: abs(landing - offset) < 100 * _NOISE, 1e-4)
            self.intervals.append((*Section(*ray, 0.0, end), UNDECIDED))
        elif source.stable:
            self._add_interval(ray, radius, radius, source)
        else:
            for way in (1, -1) if radius else (1,):
                self._add_loop(ray, radius, way)

    def _add_interval(self, ray: Ray, low: float, high: float, attractor: Attractor) -> None:
        """Widen an attracted interval for as long as orbits return nearer to it."""

        def returns_nearer(offset: float, landing: float) -> bool:
            return -GAP < landing < offset + _NOISE

        low = self._reach(ray, low, -1, returns_nearer, 10 * GAP)
        high = self._reach(ray, high, 1, returns_nearer, 10 * GAP)
        label = self.label(attractor)
        if high > low:
            self.intervals.append((*Section(*ray, low, high), label))

    def _return(self, ray: Ray, radius: float) -> tuple[float, Array]:
        """Where the orbit from this radius next meets the ray (nan if it does not), and its path."""
        returns = ReturnMap(self.packed, ray)
        lap = returns.lap(radius, 1.0, GAP / 100, SKETCH)
        if abs(lap.shift) < 10 * GAP:
            lap = returns.lap(radius, 1.0, FINE, SKETCH)
        return radius + lap.shift, lap.path[:, 1:]

    def _cycles_beyond(self, ray: Ray, radius: float, way: int) -> list[float]:
        """How far along the ray, in this direction, its other cycles are."""
        return [abs(at - radius) for other, at, _ in self.cycles if other == ray and (at - radius) * way > 0]

    def _reach(self, ray: Ray, start: float, way: int, fits: Fits, within: float) -> float:
        """How far from `start` every radius and its return fit, on laps that enclose the same equilibria."""
        limit = min([*self._cycles_beyond(ray, start, way), _FARTHEST if way > 0 else start])
        inner = np.array([complex(*p.state) for p in self.points if self._can_be_circled(p)])
        windings = []  # of each lap, round each of those

        def accepted(offset: float) -> bool:
            landing, path = self._return(ray, start + way * offset)
            if not fits(offset, (landing - start) * way):
                return False
            spokes = (path @ [1, 1j])[:, None] - inner
            angles = np.angle(np.roll(spokes, 1, axis=0) * spokes.conj())
            windings.append(np.rint(angles.sum(axis=0) / math.tau).tolist())
            return bool(windings[-1] == windings[0])

        good, bad = 0.0, min(1e-3, limit / 4)
        while bad < limit and accepted(bad):
            good, bad = bad, bad + min(bad, max(0.04, bad / 8))  # doubling, then even steps, then eighths
        bad = min(bad, limit)
        while good and bad - good > within:
            middle = (good + bad) / 2
            good, bad = (middle, bad) if accepted(middle) else (good, middle)
        return start + way * good

    def _can_be_circled(self, point: Equilibrium) -> bool:
        """Whether a lap may have this point on either side, and with it other orbits that end elsewhere."""
        on_invariant_axis = ((point.state == 0) & (self.packed[INVARIANT : INVARIANT + 2] != 0)).any()
        return point.kind != "saddle" and not on_invariant_axis

    def _add_loop(self, ray: Ray, radius: float, way: int) -> None:
        """Drift away from a repeller to the last orbit that returns, and see whether a closed loop bounds it.

        It does if that orbit passes a saddle, and lands on the first stable separatrix beyond its start.
        """
        if self._cycles_beyond(ray, radius, way):
            return
        edge = self._reach(ray, radius, way, lambda offset, landing: landing > offset - _NOISE, GAP / 1000)
        landing, path = self._return(ray, edge)
        if edge == radius or not self._could_be_loop(path):
            return
        walls = self._stable_crossings(ray)
        if abs(landing - edge) < GAP:
            walls.append(edge)
        wall = min((w for w in walls if (w - edge) * way > -GAP), key=lambda w: w * way, default=math.inf)
        if abs(wall - landing) < GAP:
            low, high = sorted((radius + way * GAP / 1000, wall))
            just_inside = self._return(ray, edge - way * GAP / 10)[1]
            self._add_interval(ray, low, high, self._joined(just_inside))

    def _could_be_loop(self, path: Array) -> bool:
        """Whether a lap passes a corner, such as a saddle, and is not a known cycle."""
        corners = [
            p.state for p in self.points if not p.stable and not p.kind.endswith(("focus", "stable node"))
        ]
        stable = [cycle.states for _, _, cycle in self.cycles if cycle.stable]
        if any(self._apart(states, path[0]) < _TOUCHING / 10 for states in stable):
            return False
        return any(self._apart(path, corner) < _TOUCHING for corner in corners)

    def _stable_crossings(self, ray: Ray) -> list[float]:
        """The radii at which the stable separatrices first cross the ray, either way."""
        starts = [tuple(branch.states[0]) for branch in separatrices(self.model) if branch.stable]
        shots = [
            follow(self.packed, start, -1.0, FINE, _ONE_TURN, Section(*ray, way=way))
            for start in starts
            for way in (1.0, -1.0)
        ]
        return [shot.along for shot in shots if shot.ending is Ending.CROSSED]

    def _joined(self, states: Array) -> Loop:
        """A new loop; one that touches an earlier loop, as in a figure of eight, becomes part of it."""
        for i, old in enumerate(self.attractors):
            if isinstance(old, Loop) and self._apart(states, old.states) < _TOUCHING:
                self.attractors[i] = loop = Loop(np.vstack([old.states, [np.nan, np.nan], states]))
                return loop
        return Loop(states)

    def _apart(self, first: Array, second: Array) -> float:
        """The least distance between two sets of points, in windows."""
        return float(np.min(KDTree(first / self.size).query(np.nan_to_num(second, nan=1e9) / self.size)[0]))
