"""The equilibria of the whole plane, or of the part of it in which no population is negative.

Nothing is known of the scales, so Newton's method starts from every order of magnitude in each variable, and
from lattices over ever larger boxes. For a rational field, exact algebra supplies any that those miss.
"""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ..models.model import Interval, Model
from ..numerics.compiled import INVARIANT, Array, jet, pack, reframed
from ..numerics.kernels import kernel, part
from ..numerics.newton_method import shift_in_kernel
from ..numerics.roots import roots
from ..support.errors import ModelError
from ..support.overhearing import overheard
from .exact_equilibria import exact_equilibria

SCALES = 10.0 ** np.arange(-12, 15.1, 0.5)  # from picomolar concentrations to counts of microbes
_SEEDS = np.concatenate([-SCALES[::-1], [0.0], SCALES])

ZERO = 1e-14  # a coordinate below every scale is rounding error
CONVERGED = 1e-9  # Newton's last step, relative to the coordinate
DISTINCT = 1e-4  # equilibria closer than this, relatively, are one; a double root is found to about 1e-8
SINGULAR = 1e-13  # a determinant this small beside its own two terms is rounding error
MANY = 12  # with more equilibria the field is taken to be periodic, and only the nearest three are kept
_SURROUNDINGS = (1, 10)  # in boxes: how far beyond a box the lattices reach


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

    @classmethod
    def window_of(cls, model: Model) -> "Box":
        return cls(*np.transpose(list(model.window.values())))


@part
def _newton(packed: Array, x: float, y: float) -> tuple[float, float]:
    """The isolated equilibrium to which Newton's method leads, or nan."""
    for _ in range(60):
        f, g, a, b, c, d = jet(packed, x, y)
        if not abs(a * d - b * c) > SINGULAR * (abs(a * d) + abs(b * c)):
            break
        dx, dy = shift_in_kernel(f, g, a, b, c, d)
        x, y = x + dx, y + dy
        if abs(dx) <= CONVERGED * abs(x) + ZERO / 10 and abs(dy) <= CONVERGED * abs(y) + ZERO / 10:
            # The step is short beside a pole as well, but there the field is large.
            here = jet(packed, x, y)
            beside = jet(packed, x * (1 + DISTINCT) + ZERO, y * (1 + 3 * DISTINCT) + 3 * ZERO)
            if abs(here[0]) <= abs(beside[0]) and abs(here[1]) <= abs(beside[1]):
                return x, y
            break
    return math.nan, math.nan


@kernel
def _converge(packed: Array, xs: Array, ys: Array, zeros: Array) -> int:
    """List where Newton's method leads from each pair of seeds, and return how many rows that fills."""
    count = 0
    for i in range(xs.shape[0]):
        for j in range(ys.shape[0]):
            x, y = _newton(packed, xs[i], ys[j])
            if math.isfinite(x + y):
                zeros[count, 0], zeros[count, 1] = x, y
                count += 1
    return count


class WholePlane:
    """A model at one parameter set, with no window. `floor` and `ceiling` bound the part that matters.

    That part lies within the `fixed` sides. A side of `shown` only says whether negative values matter: they
    do not if it begins at 0.
    """

    def __init__(self, model: Model, fixed: Mapping[str, Interval], shown: Mapping[str, Interval]) -> None:
        self.model = model
        self.packed = pack(model.within(dict.fromkeys(model.variables, (0, ZERO))))
        self.starts = [np.array(model.start)] if model.start else []
        lows = np.array([shown.get(name, (math.nan,))[0] for name in model.variables])
        self.is_population = lows == 0 if (lows == 0).all() else self.populations() | (lows == 0)
        self.floor, self.ceiling = np.where(self.is_population, np.fmin(lows, 0), -np.inf), np.full(2, np.inf)
        for k, name in enumerate(model.variables):
            if name in fixed:
                self.floor[k], self.ceiling[k] = fixed[name]

    def rates(self, state: Any) -> Array:
        return np.array(jet(self.packed, float(state[0]), float(state[1]))[:2])

    def jacobian(self, state: Any) -> Array:
        return np.reshape(jet(self.packed, float(state[0]), float(state[1]))[2:], (2, 2))

    def populations(self) -> Array:
        """For each variable, whether its negative values are left out.

        They are if the start is not there, and no orbit crosses into them except by a constant harvest. A
        field that is odd in a variable is a normal form or an oscillator, though its axis is invariant.
        """
        if any(map(self.is_odd, np.array([(-1, 1), (1, -1), (-1, -1)]))):
            return np.array([False, False])
        if self.stays_positive(0, SCALES) and self.stays_positive(1, SCALES):
            return np.array([True, True])
        for k in (0, 1):
            if self.is_harvested(k) and self.stays_positive(1 - k, SCALES):
                return np.array([True, True])
        return np.array([self.stays_positive(k, _SEEDS) for k in (0, 1)])

    def is_harvested(self, k: int) -> bool:
        """Whether a variable meets a population by mass action, and loses a constant amount besides."""
        if not self.packed[INVARIANT + 1 - k] or any(start[k] < 0 for start in self.starts):
            return False
        others = SCALES[::6]
        at_zero, beside = (
            np.array([self.rates(np.insert([other], k, own))[k] for other in others]) for own in (0.0, 1.0)
        )
        return bool(at_zero[0] < 0 and (at_zero == at_zero[0]).all() and (beside != beside[0]).any())

    def is_odd(self, mirror: Array) -> bool:
        """Whether the reflection in these signs maps orbits to orbits."""
        points = np.outer(SCALES, [1, 0.7])
        mirrored = [mirror * self.rates(mirror * point) for point in points]
        return np.allclose(mirrored, [self.rates(point) for point in points], rtol=CONVERGED, atol=0)

    def stays_positive(self, k: int, others: Array) -> bool:
        if any(start[k] < 0 for start in self.starts):
            return False
        return not any(self.rates(np.insert([other], k, 0.0))[k] < 0 for other in others)

    def from_seeds(self) -> list[Array]:
        """The equilibria that Newton's method finds from every scale, as `chosen_among` lists them."""
        xs, ys = (_SEEDS[_SEEDS >= 0] if floor >= 0 else _SEEDS for floor in self.floor)
        zeros = np.empty((len(xs) * len(ys), 2))
        return self.chosen_among(zeros[: _converge(self.packed, xs, ys, zeros)])

    def completed(self, equilibria: list[Array], box: Box, exact: bool = True) -> list[Array]:
        """These equilibria and those that the seeds missed, as they do in a field of steep sigmoids."""
        if len(equilibria) > MANY:
            return equilibria
        solved = exact_equilibria(self.model) if exact else None
        more = self.roots_round(box) if solved is None else solved
        return self.chosen_among(np.reshape([*equilibria, *more], (-1, 2)))

    def roots_round(self, box: Box) -> list[Array]:
        """The isolated equilibria that lattices over a box and its surroundings lead to."""
        states: list[Array] = []
        for reach in _SURROUNDINGS:
            low = np.maximum(box.low - reach * box.size, self.floor)
            size = box.high + reach * box.size - low
            try:
                with overheard():  # What a trial window lacks is no matter.
                    found = roots(reframed(self.packed, low, size))
            except ModelError:  # The field has no value in that box.
                break
            if any(root.line is not None for root in found) and states:
                break  # Far out, a field that has underflowed seems to have lines of equilibria.
            isolated = [np.array([root.x, root.y]) for root in found if root.line is None]
            states += [np.where(np.abs(state) < CONVERGED * size, 0.0, state) for state in isolated]
        return states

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
        with np.errstate(all="ignore"):
            error = np.abs([[d, b], [c, a]]) @ np.abs(matrix) @ np.abs(point) / abs(a * d - b * c) * SINGULAR
        return np.where((np.abs(point) < error) & (error < DISTINCT * np.abs(point).max()), 0.0, point)
