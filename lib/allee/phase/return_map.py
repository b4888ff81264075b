"""The return map on a ray from an equilibrium. A cycle is a fixed point of it."""

import math
from typing import NamedTuple

from ..numerics.compiled import INVARIANT, SIZE, Array, jet, wall_at
from ..numerics.integration import ABSOLUTE_BELOW, ROUNDING
from ..numerics.kernels import kernel
from ..numerics.paths import NO_PATH
from ..numerics.sections import Section
from ..numerics.shooting import Ending, Limits, follow

STEPS = 1e5  # allowed for one turn, which takes a few thousand at most even if it is stiff
FINE = 1e-12  # the tolerance at which cycles are solved
FARTHEST = 1e3  # windows from its start, at which an orbit counts as not returning
_TURNS = 4.0  # of the velocity, after which the orbit is circling something else
_REST = 1e-4  # of the window, from a sink; and at most a hundredth of the radius


class Ray(NamedTuple):
    """A half-line from an equilibrium. Its direction and the radii on it are measured in windows."""

    x: float
    y: float
    ex: float
    ey: float


class Lap(NamedTuple):
    """An orbit from the ray back to it. The three numbers have the signs that they have in forward time."""

    ending: Ending
    shift: float  # the gain in radius; nan unless the orbit returned
    period: float
    growth: float  # the integral of the divergence, which round a cycle is the logarithm of its multiplier
    path: Array
    end: tuple[float, float]


@kernel
def _flux(packed: Array, x: float, y: float, ex: float, ey: float) -> float:
    f, g, _a, _b, _c, _d = jet(packed, x, y)
    flux = ex * g / packed[SIZE + 1] - ey * f / packed[SIZE]
    if packed[INVARIANT] != 0 and x != 0:
        flux /= abs(x)
    if packed[INVARIANT + 1] != 0 and y != 0:
        flux /= abs(y)
    return float(flux)


@kernel
def _reach(packed: Array, x: float, y: float, ex: float, ey: float, offset: float) -> float:
    radius, dx, dy = 1e-3 * offset, ex * packed[SIZE], ey * packed[SIZE + 1]
    first = _flux(packed, x + radius * dx, y + radius * dy, ex, ey)
    while radius < 2 and first * _flux(packed, x + radius * dx, y + radius * dy, ex, ey) > 0:
        radius *= 1.5 if radius > offset / 20 else 3.0
    return min(radius, 2.0)


class ReturnMap:
    """Orbits from one ray, at one parameter set."""

    def __init__(self, packed: Array, ray: Ray) -> None:
        self.packed, self.ray = packed, ray
        self.width, self.height = packed.item(SIZE), packed.item(SIZE + 1)
        # Errors are relative to the coordinates, so this is the length against which a radius is small.
        self.offset = abs(ray.x * ray.ex) / self.width + abs(ray.y * ray.ey) / self.height + ABSOLUTE_BELOW

    def point(self, radius: float) -> tuple[float, float]:
        x, y, ex, ey = self.ray
        return x + radius * ex * self.width, y + radius * ey * self.height

    def flux(self, radius: float) -> float:
        """How fast the flow crosses the ray to its left, in the measure that the divergence belongs to."""
        x, y = self.point(radius)
        return _flux(self.packed, x, y, self.ray.ex, self.ray.ey)

    def lap(self, radius: float, sense: float, tolerance: float = FINE, detail: int = NO_PATH) -> Lap:
        """Once round from this radius."""
        start, (x, y, ex, ey) = self.point(radius), self.ray
        way = math.copysign(1.0, _flux(self.packed, start[0], start[1], ex, ey))
        section = Section(x, y, ex, ey, 0.0, math.inf, sense * way)
        limits = Limits(min(_REST, radius / 100), FARTHEST * (1 + radius), _TURNS, STEPS)
        tolerance = max(ROUNDING, tolerance * min(1.0, 5 * radius / self.offset))
        shot = follow(self.packed, start, sense, tolerance, limits, section, detail, True)
        shift = sense * (shot.along - radius)
        return Lap(shot.ending, shift, sense * shot.time, sense * shot.growth, shot.path, (shot.x, shot.y))

    def has_left(self, lap: Lap) -> bool:
        """Whether a lap escaped or came to rest on an invariant axis, so that no cycle surrounds it."""
        if lap.ending is not Ending.RESTED:
            return lap.ending is Ending.ESCAPED
        for k, side in enumerate((self.width, self.height)):
            # The ray's own centre may lie very near the axis.
            if self.packed[INVARIANT + k] and abs(lap.end[k]) <= min(_REST * side, abs(self.ray[k]) / 2):
                return True
        return False

    def steepness(self, radius: float, sense: float, lap: Lap) -> float:
        """d log(landing) / d log(radius) of a lap, by Liouville's formula; nan if that is not finite."""
        landing = radius + sense * lap.shift
        fluxes = self.flux(radius) * radius, self.flux(landing) * landing
        if not (math.isfinite(lap.growth) and fluxes[1]):
            return math.nan
        return math.exp(min(sense * lap.growth, 100.0)) * abs(fluxes[0] / fluxes[1])

    def is_linear(self, radius: float, weakest_trace: float = 0.0) -> bool:
        """Whether the Jacobian's trace and determinant stay within half of the centre's, out to this radius.

        They are taken at the ends of two conjugate diameters of the linear flow's ellipse. A trace below
        `weakest_trace` times the frequency is given that much room.
        """
        x, y = self.ray[:2]
        _, _, a, b, c, d = jet(self.packed, x, y)
        trace, det = a + d, a * d - b * c
        if not det > 0:
            return False
        dx, dy, rate = radius * self.ray.ex * self.width, radius * self.ray.ey * self.height, math.sqrt(det)
        ex, ey = (a * dx + b * dy) / rate, (c * dx + d * dy) / rate
        room = max(abs(trace), weakest_trace * rate) / 2
        for u, v in ((dx, dy), (-dx, -dy), (ex, ey), (-ex, -ey)):
            _, _, a, b, c, d = jet(self.packed, x + u, y + v)
            if not (abs(a + d - trace) < room and abs(a * d - b * c - det) < det / 2):
                return False
        return True

    def reach(self) -> float:
        """How far out, up to two windows, the flow keeps crossing the ray in one direction."""
        return _reach(self.packed, *self.ray, self.offset)


def _room(packed: Array, ray: Ray) -> float:
    """How far ahead an invariant wall lies, in radii of the linear flow's ellipse; inf if none does."""
    k = 0 if ray.ex else 1
    wall = wall_at(packed, k)
    ahead = float(wall - ray[k]) * ray[2 + k]
    if not (wall and ahead > 0):
        return math.inf
    _, _, _, b, c, _ = jet(packed, ray.x, ray.y)
    return ahead * math.sqrt(abs((c, b)[k]))  # The ellipse's width is to its height as sqrt|b| is to sqrt|c|.


def ray_from(packed: Array, x: float, y: float) -> Ray:
    """The ray that the flow crosses best.

    Cycles crowd against invariant lines. So none heads for an axis, and of walls only for the furthest.
    """
    rays = [
        Ray(float(x), float(y), ex, ey)
        for ex, ey in ((1.0, 0.0), (0.0, 1.0), (-1.0, 0.0), (0.0, -1.0))
        if ex * x * packed[INVARIANT] + ey * y * packed[INVARIANT + 1] >= 0
    ]
    rooms = [_room(packed, ray) for ray in rays]
    best, farthest = rays[0], -1.0  # One of two opposite rays leads away from the axis.
    for ray, room in zip(rays, rooms):
        if room == max(rooms) and farthest < 2 and (reach := ReturnMap(packed, ray).reach()) > farthest:
            best, farthest = ray, reach
    return best
