"""The defining system of a limit cycle: shooting from a ray that moves with its equilibrium."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..numerics.compiled import CORNER, SIZE, Array
from ..numerics.roots import newton
from ..numerics.sections import Section
from ..phase.cycle import Cycle, cycle_at, extent
from ..phase.equilibria import determinant
from ..phase.return_map import FARTHEST, Ray, ReturnMap
from .continuation import Node, System
from .family import Family

SMALL = 2e-4  # the least size at which a cycle is handed to its Hopf point
_TOLERANCE = 1e-11  # of the integration, a hundred times finer than the curve's
# A step that changes the cycle more than this may have jumped to another.
_PERIOD_CHANGE = 0.25  # in its logarithm
_BOUNDS_CHANGE = 0.1, 0.15  # of the unit, plus of the cycle's own width or height
_WEAK = 0.5, 2.0  # multipliers between which either direction of time will do


@dataclass(frozen=True, eq=False)
class Cycles(System):
    """The cycles (size, *q) through a ray; with two parameters, their folds.

    The size is log(1 + radius / unit), so that steps follow a cycle's own scale. The orbit is shot once
    round, in the direction of time in which it attracts. If an `aim` is given, it is shot both ways instead,
    to meet on that section.
    """

    family: Family
    ray: Ray
    senses: tuple[float, ...] = (1.0,)
    aim: Section | None = None
    cycle: Cycle | None = None
    way: float = 0.0  # in which that cycle crosses the ray
    unit: float = 1.0  # in windows
    fixed: bool = False  # whether the ray and the aim stay where they are, with no equilibrium
    tolerance, shortest, longest, patience = 1e-9, 1e-6, 0.05, 45

    def __post_init__(self) -> None:
        count = len(self.family.basis)
        smallest = SMALL if count == 1 else 20 * SMALL  # a fold's equations are singular at a Bautin point
        offset = 0.0 if self.fixed else ReturnMap(self.family.origin, self.ray).offset
        smallest *= max(1.0, min(1.0, 3 * offset) / self.unit)  # and errors grow with the coordinates
        largest = self.size_of(FARTHEST / 10)
        vars(self).update(low=np.array([smallest] + [0.0] * count), high=np.array([largest] + [1.0] * count))

    @classmethod
    def round(cls, family: Family, q: Array, ray: Ray, sense: float = 1.0) -> "Cycles":
        """The system whose unit suits the flow round the ray's equilibrium at q."""
        returns, unit = ReturnMap(family.packed(q), ray), 1.0
        while unit > 6 * returns.offset and not returns.is_linear(unit / 30, weakest_trace=1.0):
            unit /= 2
        return cls(family, ray, (sense,), unit=unit)

    def size_of(self, radius: float) -> float:
        return math.log1p(radius / self.unit)

    def radius_of(self, size: float) -> float:
        return self.unit * math.expm1(min(size, 50.0))

    def return_map(self, q: Array | Sequence[float]) -> ReturnMap | None:
        """The map on the ray from where the equilibrium is at q, which may be far outside the window."""
        packed, ray = self.family.packed(q), self.ray
        if self.fixed:
            return ReturnMap(packed, ray)
        packed[CORNER], packed[CORNER + 1] = ray.x - packed.item(SIZE) / 2, ray.y - packed.item(SIZE + 1) / 2
        x, y, found = newton(packed, 0, ray.x, ray.y, 0.0)
        if not (found and determinant(packed, x, y) > 0):
            return None
        return ReturnMap(packed, Ray(x, y, ray.ex, ray.ey))

    def aim_from(self, returns: ReturnMap) -> Section | None:
        if self.aim is None or self.fixed:
            return self.aim
        return Section(returns.ray.x, returns.ray.y, *self.aim[2:])

    def residuals(self, point: Sequence[float]) -> Sequence[float]:
        """The drift in one turn; with two parameters, also the logarithm of the multiplier."""
        count = len(point) - 1
        radius, returns = self.radius_of(point[0]), self.return_map(point[1:])
        if returns is None or not radius > 0:
            return [math.nan] * count
        drift = growth = 0.0
        for sense in self.senses:
            lap = returns.lap(radius, sense, _TOLERANCE, aim=self.aim_from(returns))
            drift, growth = drift + lap.shift / radius, growth + lap.growth
        return [drift, growth][:count]

    def sloped(self, x: float, y: float) -> tuple[float, float]:
        """A whole lap gives the slope of the drift too, by Liouville's formula."""
        if self.aim is not None:
            return super().sloped(x, y)
        radius, returns, (sense,) = self.radius_of(x), self.return_map([y]), self.senses
        if returns is None or not radius > 0:
            return math.nan, math.nan
        lap = returns.lap(radius, sense, _TOLERANCE)
        drift = lap.shift / radius
        # With ratio = landing / radius, the drift is sense * (ratio - 1).
        by_log_radius = (sense + drift) * (returns.steepness(radius, sense, lap) - 1)
        return drift, by_log_radius * (1 + self.unit / radius)

    def renewed(self, z: Array) -> "Cycles | None":
        size, *q = z.tolist()
        returns, radius = self.return_map(q), self.radius_of(size)
        if returns is None:
            return None
        way = math.copysign(1.0, returns.flux(radius))
        if way == -self.way:
            return None  # Past where the flow runs along the ray, the same cycles would be met again.
        new = cycle_at(returns, radius, self.senses, self.aim_from(returns))
        if new is None or math.isnan(new.multiplier) or self._jumps_to(new):
            return None
        if self.fixed and extent(returns.packed, new) < 10 * self.radius_of(self.low[0]):
            return None  # Only a ray from the equilibrium can follow a cycle to its birth.
        senses = self.senses
        if not self.aim and not _WEAK[0] < new.multiplier < _WEAK[1]:
            senses = (1.0 if new.stable else -1.0,)
        return Cycles(self.family, returns.ray, senses, self.aim, new, way, self.unit, self.fixed)

    def _jumps_to(self, new: Cycle) -> bool:
        old = self.cycle
        if old is None:
            return False
        for k, ((low, high), (new_low, new_high)) in enumerate(zip(old.bounds, new.bounds)):
            room = _BOUNDS_CHANGE[0] * self.unit * self.family.origin[SIZE + k] + _BOUNDS_CHANGE[1] * (
                high - low
            )
            if max(abs(new_low - low), abs(new_high - high)) > room:
                return True
        return abs(math.log(new.period / old.period)) > _PERIOD_CHANGE


def cycle_of(node: Node[Cycles]) -> Cycle:
    assert node.system.cycle is not None  # every node's system has been renewed
    return node.system.cycle
