"""The limit cycles at one parameter set, and the self-check that none is missing.

A cycle surrounds an equilibrium of positive index, so a ray from each is searched. Then the plane checks the
search: by Poincare and Bendixson, a bounded orbit ends at an equilibrium, a cycle or a loop of separatrices.
An orbit that keeps circling what no ray accounts for leads to the missing cycle, or else to a note.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..numerics.compiled import CORNER, SIZE, Array, distance, jet, reframed
from ..numerics.newton_method import newton_shift
from ..numerics.paths import FULL
from ..numerics.roots import Root, index, inside, roots
from ..numerics.sections import Section
from ..numerics.shooting import Ending, Limits, follow
from .cycle import Cycle, apart, cycle_at, extent
from .ray_search import FAINT, ROUGH, Doubt, RaySearch, Sample
from .return_map import FINE, STEPS, Ray, ReturnMap, ray_from

SAME_CYCLE = 1e-6  # of their size: cycles closer than this are one
SAME_CENTRE = 1e-6  # of the window: an equilibrium this near a ray's centre has been searched round
SAME_PERIOD = 1e-3  # relative, at two tolerances
AT_SADDLE = 1e-4  # of a closed orbit's size
_WANDER = Limits(rest=1e-5, escape=1e6, turns=6.0, steps=STEPS)
_LAST_TURNS = _WANDER._replace(turns=2.5)
_JUST_OUTSIDE = 100 * _WANDER.rest  # of the window: an orbit at rest locates its sink better than this
_ROUND_ABOUT = 0.01  # of the window: where the field is compared with that at a place of rest
_ROUNDS = 3  # how often an orbit that still circles is followed on

Outcome = tuple[Ending, tuple[float, float]]  # how an orbit ends, and where


class Found(NamedTuple):
    """A cycle, with a ray that it crosses and the radius at which it does."""

    ray: Ray
    radius: float
    cycle: Cycle


class Start(NamedTuple):
    x: float
    y: float
    sense: float


class CycleSearch:
    """What the rays from these equilibria, and the orbits from any further `starts`, lead to.

    Attributes
    ----------
    cycles
        Innermost first.
    undecided
        Why a cycle may be missing. `unexplained` holds the last turns of any orbit that this is about.
    sinks_outside
        The equilibria outside the window at which an orbit came to rest.
    """

    def __init__(self, packed: Array, equilibria: list[Root], starts: Iterable[Start] = ()) -> None:
        self.packed = packed
        self.cycles: list[Found] = []
        self._doubts: list[Doubt] = []
        self.unexplained: list[Array] = []
        self.sinks_outside: list[tuple[float, float]] = []
        self.rays: list[RaySearch] = []
        self._solved: set[tuple[Ray, float, float]] = set()
        self._search_round(packed, equilibria)
        for start in [*self._leaving_rays(), *starts]:
            self.account_for(start)
        self.cycles.sort(key=lambda found: extent(packed, found.cycle))

    @property
    def undecided(self) -> list[Doubt]:
        doubts = list(self._doubts)
        for search in self.rays:
            doubts += search.undecided
            if search.touches_zero():
                doubts.append(Doubt.SEMI_STABLE)
        return list(dict.fromkeys(doubts))

    def _search_round(self, frame: Array, equilibria: list[Root]) -> None:
        """Search a ray from each of these equilibria, found in this frame, that a cycle could surround."""
        isolated = [root for root in equilibria if not root.stratum and root.line is None]
        indices = [index(frame, root) for root in isolated]
        alone = sum(number >= 0 for number in indices) == 1
        for root, number in zip(isolated, indices):
            known = (search.map.ray for search in self.rays)
            if number > 0 and not any(
                distance(frame, ray.x - root.x, ray.y - root.y) < SAME_CENTRE for ray in known
            ):
                returns = ReturnMap(self.packed, ray_from(self.packed, root.x, root.y))
                self.rays.append(RaySearch(returns, alone))
                self._solve_brackets(self.rays[-1])

    def _solve_brackets(self, search: RaySearch) -> None:
        for inner, outer in list(search.brackets()):
            key = search.map.ray, inner.radius, outer.radius
            known = (found.radius for found in self.cycles if found.ray == search.map.ray)
            if key in self._solved or any(inner.radius < radius < outer.radius for radius in known):
                continue
            self._solved.add(key)
            closing = search.solve(inner, outer)
            if closing.returns:
                self._keep(search, closing, inner.sign > 0, max(abs(inner.drift), abs(outer.drift)))
            else:  # the bracket spans a separatrix, on either side of which a cycle may still lie
                search.include(closing.radius)
                self._solve_brackets(search)

    def _keep(self, search: RaySearch, closing: Sample, stable: bool, drift: float) -> None:
        """List the orbit at a zero of the drift if it is a cycle. `drift` is that at the bracket's ends."""
        returns, sense = search.map, 1.0 if stable else -1.0
        if closing.sense != sense:
            return  # A separatrix parts the orbits here. Beside a cycle they would return either way.
        cycle = cycle_at(returns, closing.radius, sense)
        if cycle is None:
            if not _at_saddle(
                self.packed, returns.lap(closing.radius, closing.sense, FINE, FULL).path[:, 1:]
            ):
                self._doubts.append(Doubt.UNCLOSED)
            return
        if math.isnan(cycle.multiplier):  # the divergence is not finite everywhere on it
            cycle = replace(cycle, multiplier=max(closing.steepness, 1e-300) ** closing.sense)
        agrees = (cycle.multiplier < 1) == stable
        if not agrees or abs(cycle.multiplier - 1) < FAINT / 100:
            if drift < FAINT:
                return  # one of the closed orbits round a center
            if abs(cycle.multiplier - 1) > FAINT:
                self._doubts.append(Doubt.CONTRADICTION)
                return
        if _is_loop(returns, closing.radius, sense, cycle):
            return
        if not any(old.stable == stable and apart(old, cycle) < SAME_CYCLE for _, _, old in self.cycles):
            self.cycles.append(Found(returns.ray, closing.radius, replace(cycle, stable=stable)))

    def _leaving_rays(self) -> Iterator[Start]:
        """The orbits that drift out of what the rays account for, in either direction of time."""
        for search in self.rays:
            innermost = search.samples[0]
            if not innermost.returns:
                a, _, _, d = jet(self.packed, *search.map.ray[:2])[2:]
                yield Start(*search.map.point(innermost.radius), math.copysign(1.0, a + d))
            for run in search.runs():
                if run[-1].sign:
                    yield Start(*search.map.point(run[-1].radius), run[-1].sign)

    def account_for(self, start: Start) -> Outcome:
        """Follow an orbit, and add what it leads to. Returns how and where it ends; SPENT is undecided."""
        point, sense = (start.x, start.y), start.sense
        for _ in range(_ROUNDS):
            shot = follow(self.packed, point, sense, ROUGH, _WANDER)
            if shot.ending is Ending.CIRCLED:
                shot = follow(self.packed, (shot.x, shot.y), sense, ROUGH, _LAST_TURNS, detail=FULL)
            point, turns = (shot.x, shot.y), shot.path[:, 1:]
            if shot.ending is Ending.SPENT:
                self._doubts.append(Doubt.OUT_OF_STEPS)
            elif (
                shot.ending is Ending.RESTED and sense > 0 and not inside(self.packed, *point, _JUST_OUTSIDE)
            ):
                if not _has_stopped(self.packed, *point):
                    return Ending.FAILED, point
                self._note_sink(*point)
            if shot.ending is not Ending.CIRCLED:
                return shot.ending, point
            if _trembles_at_saddle(self.packed, turns):
                return Ending.STUCK, point
            if accounted := self._end_on_a_ray(turns, sense):
                return accounted
        self._doubts.append(Doubt.CIRCLING)
        self.unexplained.append(turns)
        return Ending.SPENT, point

    def is_sink_outside(self, x: float, y: float) -> bool:
        """Whether a place of rest is outside the window, and no saddle reached along an invariant line."""
        _, _, a, b, c, d = jet(self.packed, x, y)
        return not (a * d < b * c or inside(self.packed, x, y, _JUST_OUTSIDE))

    def _note_sink(self, x: float, y: float) -> None:
        known = (distance(self.packed, x - u, y - v) for u, v in self.sinks_outside)
        if self.is_sink_outside(x, y) and all(gap > _JUST_OUTSIDE for gap in known):
            self.sinks_outside.append((x, y))

    def _end_on_a_ray(self, turns: Array, sense: float) -> Outcome | None:
        """How a circling orbit ends, if it crosses a ray where the return map is known or can be sampled."""
        circling = Ending.CIRCLED, (turns.item(-1, 0), turns.item(-1, 1))
        if not self._circled(turns):
            if sense < 0 and not any(inside(self.packed, x, y, 0.0) for x, y in turns.tolist()):
                return circling  # What repels out there, and surrounds nothing here, is not asked for.
            low, size = turns.min(axis=0), np.ptp(turns, axis=0)
            if not size.all():
                return None
            frame = reframed(self.packed, low - size / 10, 1.2 * size)
            self._search_round(frame, roots(frame, interior=True))
        for search, winding in self._circled(turns):
            ray = search.map.ray
            section = Section(*ray, way=math.copysign(1.0, winding))
            shot = follow(self.packed, (turns[-1, 0], turns[-1, 1]), sense, ROUGH, _WANDER, section)
            if shot.ending is Ending.CROSSED and self._covers(search, shot.along):
                if sense > 0 and _draws_in(search, shot.along):
                    self._note_sink(ray.x, ray.y)
                    return Ending.RESTED, (ray.x, ray.y)
                return circling
        return None

    def _circled(self, turns: Array) -> list[tuple[RaySearch, int]]:
        """The rays round whose centres a path turns, each with its winding number."""
        (left, bottom), (right, top) = turns.min(axis=0).tolist(), turns.max(axis=0).tolist()
        within = (s for s in self.rays if left < s.map.ray.x < right and bottom < s.map.ray.y < top)
        return [(search, winding) for search in within if (winding := _winding(turns, search.map.ray))]

    def _covers(self, search: RaySearch, radius: float) -> bool:
        if radius < search.samples[0].radius:
            return True  # where the flow is linear
        if any(run[0].radius <= radius <= run[-1].radius for run in search.runs()):
            return True
        returns = search.include(radius).returns
        if returns and radius == search.samples[-1].radius:  # beyond every sample: look past where it lands
            search.include(2 * max(radius, search.samples[-1].landing))
        self._solve_brackets(search)
        return returns


def _has_stopped(packed: Array, x: float, y: float) -> bool:
    """Whether the field is far weaker here than round about. At a pole, Newton's step is short too."""
    dx, dy = (_ROUND_ABOUT * packed[SIZE : SIZE + 2]).tolist()
    here, *about = (
        distance(packed, *jet(packed, x + i * dx, y + j * dy)[:2])
        for i, j in ((0, 0), (1, 0.3), (-1, -0.3), (0.3, 1), (-0.3, -1))
    )
    return here == 0 or any(here < speed / 30 for speed in about)


def _trembles_at_saddle(packed: Array, turns: Array) -> bool:
    """Whether the turns are the integration's error, on a saddle's stable manifold. No cycle is so placed."""
    if distance(packed, *np.ptp(turns, axis=0).tolist()) > _JUST_OUTSIDE:
        return False
    return all(a * d < b * c for _, _, a, b, c, d in (jet(packed, x, y) for x, y in turns.tolist()))


def _draws_in(search: RaySearch, radius: float) -> bool:
    """Whether orbits from this radius spiral into the ray's centre. Round a center they do not drift."""
    within = [sample for sample in search.samples if sample.radius <= radius] or search.samples[:1]
    drifts = [sample.drift for sample in within if sample.sign]
    return bool(drifts) and min(drifts) < -FAINT and max(drifts) < 0


def _is_loop(returns: ReturnMap, radius: float, sense: float, cycle: Cycle) -> bool:
    """Integration error alone can make a separatrix loop look closed, but not twice with one period."""
    landing = radius + sense * returns.lap(radius, sense, FINE / 7).shift
    if landing > 0:
        again = returns.lap(landing, sense, FINE / 7)
        if again.ending is Ending.CROSSED and abs(again.period / cycle.period - 1) < SAME_PERIOD:
            return False
    return _at_saddle(returns.packed, cycle.states)


def _winding(path: Array, ray: Ray) -> int:
    """How many whole turns a path makes round a ray's centre, anticlockwise."""
    size = np.ptp(path, axis=0) + 1e-300
    angles = np.unwrap(np.arctan2((path[:, 1] - ray.y) / size[1], (path[:, 0] - ray.x) / size[0]))
    return int((angles[-1] - angles[0]) / math.tau)


def _at_saddle(packed: Array, path: Array) -> bool:
    """Whether a path all but meets a saddle, or a point where the field is not smooth."""
    width, height = (np.ptp(path, axis=0) * AT_SADDLE).tolist()
    for x, y in path.tolist():
        f, g, a, b, c, d = jet(packed, x, y)
        if a * d - b * c < 0:
            dx, dy = newton_shift(f, g, a, b, c, d)
            if abs(dx) < width and abs(dy) < height:
                return True
        if abs(x) < width and abs(y) < height and not math.isfinite(sum(jet(packed, 0.0, 0.0))):
            return True
    return False


def across_window(packed: Array, count: int = 3) -> Iterator[Start]:
    """Starts on a lattice over the window, off any line that a model is likely to single out."""
    left, bottom = packed[CORNER : CORNER + 2].tolist()
    width, height = packed[SIZE : SIZE + 2].tolist()
    for i, j in np.ndindex(count, count):
        yield Start(left + width * (i + 0.4714) / count, bottom + height * (j + 0.5377) / count, 1.0)
