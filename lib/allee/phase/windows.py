"""A window for a model that was given none.

The equilibria of the whole plane give a first box. Orbits then widen that: from the start, from each
equilibrium that they leave, and from outside, where they may settle on a cycle. For cycles this is a search
and no proof: the window is shown with the model, and a given one always wins.
"""

import itertools
import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..models.model import Interval, Model
from ..numerics.compiled import Array, reframed
from ..numerics.eigen import eigenpairs
from ..numerics.paths import FULL
from ..numerics.roots import EDGE
from ..numerics.shooting import Ending, Limits, follow
from ..support.overhearing import overheard
from .whole_plane import DISTINCT, MANY, SCALES, Box, WholePlane

NUDGE = 0.01  # of the box: how far from an equilibrium an orbit starts
ESCAPED = 1e4  # in boxes: an orbit that gets this far shows nothing
_LIMITS = Limits(rest=1e-4, escape=ESCAPED, turns=30, steps=5000)
_TOLERANCE = 1e-6
SETTLED = 0.05  # of its extent: how much an orbit may still grow, or differ from another on the same cycle
ROOM = 1.5  # A population's side reaches this many times its size at an interior equilibrium, or at a peak.
MARGIN = 0.13  # of the extent. It is no round number, so that the rounding outwards seldom meets a tie.
WIDEST = (
    10  # in windows: how far `settled` reaches. Beyond that, only following the branches tells what matters.
)
INSET = 0.0113  # of a range: how far inside its ends it is sampled, since a model may degenerate at them


def choose(model: Model, given: Mapping[str, Interval]) -> dict[str, Interval]:
    """The window of a model, keeping the sides that are given. `Model.window` calls this."""
    return _chosen(model, given)[0]


def _chosen(model: Model, given: Mapping[str, Interval]) -> tuple[dict[str, Interval], NDArray[np.bool_]]:
    """The window, and for each side whether it is only a guess, as that of an extinct predator is."""
    if len(stated := model.view | given) == 2:  # The scales are known, so only equilibria can widen it.
        return dict(_widened(model.within(stated), given, exact=True).window), np.zeros(2, bool)
    with overheard(everything=True), np.errstate(all="ignore"):  # What a trial window lacks is no matter.
        search = _Search(model, given, model.view)
        box = search.box()
    sides = dict(zip(model.variables, map(_rounded_outwards, box.low, box.high)))
    for name, (low, high) in model.view.items():
        sides[name] = min(low, sides[name][0]), max(high, sides[name][1])
    return sides | dict(given), search.guessed


def settled(model: Model, ranges: Mapping[str, Interval] | None = None) -> Model:
    """The model in a window that no longer follows the parameters, for work that compares parameter sets.

    Parameters
    ----------
    model : Model
    ranges : dict, optional
        (low, high) of the parameters that will vary. A chosen window is widened to suit them too, up to
        `WIDEST` times.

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
    if model._is_window_fixed:
        return model
    own = Box.window_of(model)
    corners = list(own)
    ranges = ranges or {}
    shares = np.linspace(INSET, 1 - INSET, 1 + 4 // max(len(ranges), 1))
    samples = [low + shares * (high - low) for low, high in ranges.values()]
    for values in itertools.product(*samples) if ranges else ():
        window, guessed = _chosen(model.at(dict(zip(ranges, values))), model._given_window)
        other = np.where(guessed, own, np.transpose(list(window.values())))
        if own.holds(other, WIDEST):
            corners += list(other)
    return model.within(dict(zip(model.variables, zip(*Box.of(corners)))))


def widened(model: Model, exact: bool = False) -> Model:
    """The model in a window that holds its own, and every equilibrium but those of negative populations.

    Parameters
    ----------
    model : Model
    exact : bool
        Whether to check a rational field by exact algebra, which takes several times as long.

    Returns
    -------
    Model
        `model` itself if nothing lies outside, or if its equilibria are past counting.

    Examples
    --------
    >>> m = Model({"x": "x(K - x)", "y": "y(x - y)"}, {"K": 4}, {"x": (0, 5), "y": (0, 1)})
    >>> widened(m).window
    {'x': (0.0, 5.0), 'y': (0.0, 5.0)}
    """
    return _widened(model, {}, exact) if model._given_window else model  # A chosen window holds them all.


def _widened(model: Model, fixed: Mapping[str, Interval], exact: bool) -> Model:
    box = Box.window_of(model)
    with np.errstate(all="ignore"):
        plane = WholePlane(model, fixed, model.window)
        equilibria = plane.completed(plane.from_seeds(), box, exact)
    outside = [point for point in equilibria if not box.holds(point, EDGE)]
    return model.within(around(model, outside)) if outside and len(equilibria) <= MANY else model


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


class _Search(WholePlane):
    """The steps of `choose`."""

    guessed: NDArray[np.bool_]  # for each variable, whether the equilibria and the start give it no length

    def box(self) -> Box:
        """What the window must hold."""
        equilibria = self.from_seeds()
        equilibria = self.completed(equilibria, self.first_box(equilibria))
        if len(equilibria) > MANY:
            equilibria = equilibria[:3]
        box = self.first_box(equilibria)
        points: list[Array] = []
        risen = np.zeros(2, bool)
        for start, direction in self.launches(equilibria, box):
            path = self.bounded_orbit(start, direction, box)
            # Where an orbit came from matters only if that is an unstable cycle.
            if path is not None and (direction > 0 or self.circles(path, start)):
                points += Box.of(path)
                risen |= path.max(axis=0) > 2 * NUDGE * box.high
        # A population that invades and then collapses shows its scale better than any guess.
        is_shown = self.guessed & self.is_population & risen & (box.low == 0)
        peaks = np.max([box.low, *points], axis=0)
        points += [box.low, np.where(is_shown, np.minimum(ROOM * peaks, box.high), box.high)]
        points += self.outer_cycle(Box.of(points))
        return Box.of(np.maximum(points, np.where(self.is_population, 0, -np.inf)))

    def circles(self, path: Array, centre: Array) -> bool:
        """Whether the last third of an orbit still goes round a point."""
        late = path[2 * len(path) // 3 :]
        return bool((np.count_nonzero(np.diff(late > centre, axis=0), axis=0) >= 2).all())

    def first_box(self, equilibria: list[Array]) -> Box:
        """The box of the equilibria and the start, given a width where it has none."""
        points = [*equilibria, *self.starts] or [np.clip(np.zeros(2), self.floor, self.ceiling)]
        low, high = Box.of(points)
        for k in (0, 1):
            if math.isfinite(self.ceiling[k]):
                low[k], high[k] = self.floor[k], self.ceiling[k]
            elif self.is_population[k]:  # Orbits swing round an interior equilibrium, so leave room above it.
                low[k], high[k] = 0, max([high[k], *(ROOM * point[k] for point in equilibria if point.all())])
        flat = self.guessed = high - low <= DISTINCT * np.abs(high)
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
        """The states of an orbit, unless it escapes or is still growing at its end."""
        packed = reframed(self.packed, box.low, box.size)
        shot = follow(packed, (start[0], start[1]), float(direction), _TOLERANCE, _LIMITS, detail=FULL)
        states = shot.path[:, 1:]
        if shot.ending in (Ending.RESTED, Ending.STUCK):
            return states
        if shot.ending not in (Ending.CIRCLED, Ending.SPENT):
            return None
        early, late = np.split(states, [2 * len(states) // 3])
        return states if Box.of(np.vstack([early, *box])).holds(late, SETTLED) else None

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
