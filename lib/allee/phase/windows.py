"""A window for a model that was given none.

Nothing is known of the scales, so Newton's method starts from every order of magnitude in each variable. The
equilibria that it finds give a first box. Orbits then widen that: from the start, from each equilibrium that
they leave, and from outside, where they may settle on a cycle. This is a search and no proof: the window is
shown with the model, and a given one always wins.
"""

import itertools
import math
import threading
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy.integrate import LSODA

from ..models.model import Interval, Model
from ..numerics.compiled import Array, jet, pack
from ..numerics.eigen import eigenpairs
from ..numerics.kernels import kernel
from ..numerics.roots import roots
from ..support.errors import ModelError
from ..support.overhearing import overheard

SCALES = 10.0 ** np.arange(-12, 15.1, 0.5)  # from picomolar concentrations to counts of microbes
_SEEDS = np.concatenate([-SCALES[::-1], [0.0], SCALES])

ZERO = 1e-14  # a coordinate below every scale is rounding error
CONVERGED = 1e-9  # Newton's last step, relative to the coordinate
DISTINCT = 1e-4  # equilibria closer than this, relatively, are one; a double root is found to about 1e-8
SINGULAR = 1e-13  # a determinant this small beside its own two terms is rounding error
MANY = 12  # with more equilibria the field is taken to be periodic, and only the nearest three are kept

NUDGE = 0.01  # of the box: how far from an equilibrium an orbit starts
ESCAPED = 1e4  # in boxes: an orbit that gets this far shows nothing
STEPS = 1500  # for each orbit: some 30 turns of a cycle
SETTLED = 0.05  # of its extent: how much an orbit may still grow, or differ from another on the same cycle
MARGIN = 0.13  # of the extent. It is no round number, so that the rounding outwards seldom meets a tie.
WIDEST = 10  # in windows: how far `settled` follows an equilibrium that runs off along a parameter's range

_LSODA_IN_USE = threading.Lock()  # SciPy 1.13 keeps that solver's state in global variables.


class Box(NamedTuple):
    """A rectangle by two corners."""

    low: Array
    high: Array

    @classmethod
    def of(cls, points: Any) -> "Box":
        return cls(np.min(points, axis=0), np.max(points, axis=0))

    @property
    def size(self) -> Array:
        return self.high - self.low

    def holds(self, points: Any, margin: float) -> bool:
        slack = margin * self.size
        return bool(np.all((points >= self.low - slack) & (points <= self.high + slack)))


def choose(model: Model, given: Mapping[str, Interval]) -> dict[str, Interval]:
    """The window of a model, keeping the sides that are given. `Model.window` calls this."""
    with overheard(everything=True), np.errstate(all="ignore"):  # What a trial window lacks is no matter.
        search = _Search(model, given)
        box = search.box()
    sides = map(_rounded_outwards, box.low, box.high)
    return dict(zip(model.variables, sides)) | dict(given)


Model.choose_window = choose


def settled(model: Model, ranges: Mapping[str, Interval] | None = None) -> Model:
    """The model in a window that no longer follows the parameters, for work that compares parameter sets.

    Parameters
    ----------
    model : Model
    ranges : dict, optional
        (low, high) of the parameters that will vary. A chosen window is widened to suit them too.

    Returns
    -------
    Model
        `model` itself if its window was given.

    Examples
    --------
    >>> m = Model({"x": "x(K - x)", "y": "y(x - y)"}, {"K": 1})
    >>> settled(m, {"K": (1, 4)}).window["x"][1] > 4
    True
    """
    if not model.window_chosen:
        return model
    own = Box(*np.transpose(list(model.window.values())))
    corners = list(own)
    ranges = ranges or {}
    samples = [np.linspace(low, high, 1 + 4 // len(ranges)) for low, high in ranges.values()]
    for values in itertools.product(*samples) if ranges else ():
        other = np.transpose(list(model.at(dict(zip(ranges, values))).window.values()))
        if own.holds(other, WIDEST):
            corners += list(other)
    return model.within(dict(zip(model.variables, zip(*Box.of(corners)))))


def around(model: Model, states: Any) -> dict[str, Interval]:
    """A window in round numbers that holds the model's own and these states.

    Parameters
    ----------
    model : Model
    states : array of shape (n, 2) or (2,)

    Returns
    -------
    dict
        (low, high) for each variable. An end that need not move stays as it is.

    Examples
    --------
    >>> around(Model({"x": "y", "y": "-x"}, window={"x": (0, 1), "y": (0, 1)}), [(4, 0.5)])
    {'x': (0.0, 5.0), 'y': (0.0, 1.0)}
    """
    window = {}
    for (name, (low, high)), least, most in zip(model.window.items(), *Box.of(np.reshape(states, (-1, 2)))):
        lower, higher = _rounded_outwards(min(low, least), max(high, most))
        window[name] = (lower if least < low else low, higher if most > high else high)
    return window


def _rounded_outwards(low: float, high: float) -> Interval:
    """The interval with a margin, in round numbers. The margin does not cross 0 from above."""
    margin = MARGIN * (high - low)
    digits = -math.floor(math.log10((high - low) / 3.3))
    step = 10.0**-digits
    lower = round(math.floor((low - margin) / step) * step, digits)
    if low >= 0:
        lower = max(lower, 0.0)
    return lower + 0.0, round(math.ceil((high + margin) / step) * step, digits) + 0.0


@kernel
def _newton(packed: Array, x: float, y: float) -> tuple[float, float]:
    """The isolated equilibrium to which Newton's method leads, or nan."""
    for _ in range(60):
        f, g, a, b, c, d = jet(packed, x, y)
        determinant = a * d - b * c
        if not abs(determinant) > SINGULAR * (abs(a * d) + abs(b * c)):
            break
        dx, dy = (d * f - b * g) / determinant, (a * g - c * f) / determinant
        x, y = x - dx, y - dy
        if abs(dx) <= CONVERGED * abs(x) + ZERO / 10 and abs(dy) <= CONVERGED * abs(y) + ZERO / 10:
            # The step is short beside a pole as well, but there the field is large.
            here = jet(packed, x, y)
            beside = jet(packed, x * (1 + DISTINCT) + ZERO, y * (1 + 3 * DISTINCT) + 3 * ZERO)
            if abs(here[0]) <= abs(beside[0]) and abs(here[1]) <= abs(beside[1]):
                return x, y
            break
    return math.nan, math.nan


def _zeros(packed: Array, seeds: Array) -> Array:
    return np.array([_newton(packed, x, y) for x, y in itertools.product(seeds.tolist(), repeat=2)])


class _Search:
    """The steps of `choose`. `floor` and `ceiling` bound the part of the plane that matters."""

    def __init__(self, model: Model, given: Mapping[str, Interval]) -> None:
        self.model = model
        self.packed = pack(model.within(dict.fromkeys(model.variables, (0, ZERO))))
        self.starts = [np.array(model.start)] if model.start else []
        self.is_population = self.populations()
        self.floor, self.ceiling = np.where(self.is_population, 0, -np.inf), np.full(2, np.inf)
        for k, name in enumerate(model.variables):
            if name in given:
                self.floor[k], self.ceiling[k] = given[name]

    def rates(self, state: Any) -> Array:
        return np.array(jet(self.packed, float(state[0]), float(state[1]))[:2])

    def jacobian(self, state: Any) -> Array:
        return np.reshape(jet(self.packed, float(state[0]), float(state[1]))[2:], (2, 2))

    def box(self) -> Box:
        """What the window must hold."""
        equilibria = self.chosen_among(_zeros(self.packed, _SEEDS))
        if len(equilibria) > MANY:
            equilibria = equilibria[:3]
        else:
            equilibria = self.chosen_among(np.reshape([*equilibria, *self.roots_near(equilibria)], (-1, 2)))
        box = self.first_box(equilibria)
        points = [*box]
        for start, direction in self.launches(equilibria, box):
            if (path := self.bounded_orbit(start, direction, box)) is not None:
                points += Box.of(path)
        points += self.outer_cycle(Box.of(points))
        return Box.of(np.maximum(points, np.where(self.is_population, 0, -np.inf)))

    def populations(self) -> Array:
        """For each variable, whether its negative values are left out.

        They are if no orbit crosses into them and the start is not there. A field that is odd in a variable
        is a normal form or an oscillator and no population, though its axis is invariant.
        """
        if any(map(self.is_odd, np.array([(-1, 1), (1, -1), (-1, -1)]))):
            return np.array([False, False])
        if self.stays_positive(0, SCALES) and self.stays_positive(1, SCALES):
            return np.array([True, True])
        return np.array([self.stays_positive(k, _SEEDS) for k in (0, 1)])

    def is_odd(self, mirror: Array) -> bool:
        """Whether the reflection in these signs maps orbits to orbits."""
        points = np.outer(SCALES, [1, 0.7])
        mirrored = [mirror * self.rates(mirror * point) for point in points]
        return np.allclose(mirrored, [self.rates(point) for point in points], rtol=CONVERGED, atol=0)

    def stays_positive(self, k: int, others: Array) -> bool:
        if any(start[k] < 0 for start in self.starts):
            return False
        return not any(self.rates(np.insert([other], k, 0.0))[k] < 0 for other in others)

    def chosen_among(self, points: Array) -> list[Array]:
        """The distinct equilibria that matter, nearest to the start first, up to one more than MANY."""
        points = np.where(np.abs(points) < ZERO, 0.0, points)
        points = points[np.all((points >= self.floor) & (points <= self.ceiling), axis=1)]
        centre = self.starts[0] if self.starts else np.zeros(2)
        points = points[np.argsort(np.abs(points - centre).sum(axis=1))]
        distinct: list[Array] = []
        while len(points) and len(distinct) <= MANY:
            same = np.isclose(points, points[0], rtol=DISTINCT, atol=0).all(axis=1)
            distinct.append(self.cleaned(points[0]))
            points = points[~same]
        return distinct

    def cleaned(self, point: Array) -> Array:
        """An equilibrium with 0 for a coordinate that is within the rounding error of the other."""
        (a, b), (c, d) = matrix = self.jacobian(point)
        error = np.abs([[d, b], [c, a]]) @ np.abs(matrix) @ np.abs(point) / abs(a * d - b * c) * SINGULAR
        return np.where((np.abs(point) < error) & (error < DISTINCT * np.abs(point).max()), 0.0, point)

    def roots_near(self, equilibria: list[Array]) -> list[Array]:
        """Isolated equilibria that the seeds missed, as they do in a field of steep sigmoids."""
        box = self.first_box(equilibria)
        sides = zip(np.maximum(box.low - box.size, self.floor), box.high + box.size)
        try:
            found = roots(pack(self.model.within(dict(zip(self.model.variables, sides)))))
        except ModelError:  # The field has no value in that box.
            return []
        states = [np.array([root.x, root.y]) for root in found if root.line is None]
        return [np.where(np.abs(state) < CONVERGED * box.size, 0.0, state) for state in states]

    def first_box(self, equilibria: list[Array]) -> Box:
        """The box of the equilibria and the start, given a width where it has none."""
        points = [*equilibria, *self.starts] or [np.clip(np.zeros(2), self.floor, self.ceiling)]
        low, high = Box.of(points)
        for k in (0, 1):
            if math.isfinite(self.ceiling[k]):
                low[k], high[k] = self.floor[k], self.ceiling[k]
            elif self.is_population[k]:  # Orbits swing round an interior equilibrium, so leave room above it.
                low[k], high[k] = 0, max([high[k], *(1.5 * point[k] for point in equilibria if point.all())])
        flat = high - low <= DISTINCT * np.abs(high)
        farthest = max(points, key=lambda point: np.abs(point).sum())
        reach = self.reach(farthest, np.where(flat, np.nan, high - low))
        low[flat] = np.maximum(low - reach, self.floor)[flat]
        high[flat] += reach[flat]
        return Box(low, high)

    def reach(self, point: Array, known: Array) -> Array:
        """A length for each variable: how far from the point the linearised field stops describing the field.

        Where it never does, the coupling to the other variable gives the length, or else the point itself.
        """
        reach = np.where(np.isnan(known), [self.linear_range(point, k) for k in (0, 1)], known)
        (_, b), (c, _) = self.jacobian(point)
        ratios = np.sqrt(np.abs([b / c, c / b]))  # the shape of a closed orbit round the point
        for k in (0, 1):
            candidates = (reach[k], reach[1 - k] * ratios[k], abs(point[k]), 1.0)
            reach[k] = next(length for length in candidates if 0 < length < math.inf)
        return reach

    def linear_range(self, point: Array, k: int) -> float:
        """The shortest step in one variable that changes the Jacobian by its own size, or nan.

        The size is that of a, d and sqrt(b c), which do not depend on the units of the variables.
        """

        def rates(state: Array) -> Array:
            (a, b), (c, d) = self.jacobian(state)
            return np.array([a, d, np.sign(b * c) * np.sqrt(abs(b * c))])

        here = rates(point)
        size = np.abs(here).max()
        for step in SCALES if size > 0 else ():
            if np.abs(rates(point + step * np.eye(2)[k]) - here).max() > 0.9 * size:
                return float(step)
        return math.nan

    def launches(self, equilibria: list[Array], box: Box) -> Iterator[tuple[Array, int]]:
        """Starts and directions of time: along every unstable direction, and away from each focus."""
        for start in self.starts:
            yield start, 1
        for point in equilibria:
            scaled = self.jacobian(point) * box.size / box.size[:, None]
            if not np.isfinite(scaled).all():
                continue
            values, vectors = eigenpairs(scaled)
            if values[0].imag:
                yield point + NUDGE * box.size, 1 if values[0].real > 0 else -1
                continue
            for vector, side in itertools.product(vectors.T[values > 0], (1, -1)):
                start = point + side * NUDGE * box.size * vector
                if np.all(start >= self.floor):
                    yield start, 1

    def bounded_orbit(self, start: Array, direction: int, box: Box) -> Array | None:
        """The states of an orbit, unless it escapes or is still growing at its end.

        No scale of time is known and the field may be stiff, so the budget is one of LSODA's steps.
        """
        # A population recovers from any depth, so its error must be relative.
        smallest = box.size * np.where(self.is_population, 1e-30, 1e-8)
        states = [start]
        with _LSODA_IN_USE:
            solver = LSODA(lambda _, z: direction * self.rates(z), 0, start, 1e30, rtol=1e-5, atol=smallest)
            while solver.status == "running" and len(states) < STEPS:
                solver.step()
                if not box.holds(solver.y, ESCAPED):
                    return None
                states.append(solver.y)
        early, late = np.split(np.array(states), [2 * len(states) // 3])
        if solver.status == "failed" or not Box.of([*early, *box]).holds(late, SETTLED):
            return None
        return np.array(states)

    def outer_cycle(self, box: Box) -> list[Array]:
        """The corners of the attractor on which orbits from just outside and from far outside agree."""
        ends = []
        for distance in (0.2, 5.0):
            path = self.bounded_orbit(box.high + distance * box.size, 1, box)
            if path is None:
                return []
            ends.append(Box.of(path[2 * len(path) // 3 :]))
        near, far = ends
        if near.holds(np.array(far), SETTLED) and far.holds(np.array(near), SETTLED):
            return [*near]
        return []
