"""The defining system of a limit cycle, or with two parameters of a fold of cycles, by collocation.

Continuation sees only z = (size, log period, *q). Cycles at one parameter value are nested, so the area
in them changes wherever q does not: at a fold, and through a canard explosion. The period takes over as both
come to rest at a connection. The orbit itself is carried by each node's own system.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from ..numerics import meshes
from ..numerics.collocation import AREA, GROWTH, PERIOD, linearised
from ..numerics.compiled import SIZE, Array, jet
from ..numerics.cyclic_blocks import solve
from ..numerics.kernels import unfused
from ..numerics.log_coordinates import coordinates_round, from_states
from ..phase.cycle import Cycle, cycle_along, extent
from ..phase.return_map import Ray, ReturnMap
from .corrector import MOST_CORRECTIONS, Node, System
from .ends import End
from .family import Family

Q = slice(2, None)  # the parameters' part of z
_LOW, _HIGH = np.array([[-math.inf, -math.inf, 0, 0], [math.inf, math.inf, 1, 1]])
_CONSTANT = 5  # the column of an extra equation that follows those of the totals
_LOG_WEIGHT = 0.1  # in z, of the logarithms of the radius and of the period
_DELTA = 1e-7  # of the range: the finite-difference step, unless an open end is nearer than a hundred of them
_FURTHEST = 3.0  # of the scale: a larger correction has lost the cycle
_STAGNANT = 0.8  # Corrections that shrink no faster than this are rounding error,
_NOISE = 1e-6  # if they are below this share of the scale.
_MOST_MESHES = 12  # that are tried for one cycle
_MOST_INTERVALS = 1000
_COARSE = 1.4  # a mesh is refined if an interval should be cut into more pieces than this
_WASTEFUL = 0.7  # and is thinned if this share of its intervals would do
_STRIDE = 9  # points of a shot orbit to an interval of its first mesh

# A cycle is a point if the flow is linear so many times as far out, and that is within `_POINT` windows.
_LINEAR, _POINT = (100.0, 5.0), 1 / 30  # with one parameter; with two, which are singular at a Bautin point
_FAR = 100.0  # windows
# The period is infinite once q, and the size, change less than this while it grows by a factor e.
_STILL_Q, _STILL_SIZE = (1e-8, 1e-4), 1e-3


@dataclass(frozen=True, eq=False)
class Cycles(System):
    """The cycles near the one on `mesh`, which is at `z`. Along `tangent` the mesh changes by `slope`."""

    family: Family
    coordinates: Array
    mesh: Array
    z: Array
    tangent: Array
    slope: Array
    growth: float = math.nan  # the logarithm of the multiplier
    tolerance, shortest, longest, patience = 1e-9, 1e-7, 0.05, 60

    def __post_init__(self) -> None:
        vars(self).update(low=_LOW[: len(self.z)], high=_HIGH[: len(self.z)])

    @cached_property
    def packed(self) -> Array:
        return self.family.packed(self.z[Q].tolist())

    @cached_property
    def cycle(self) -> Cycle:
        return cycle_along(meshes.path_of(self.packed, self.coordinates, self.mesh), self.growth)

    def corrected(self, z: Array, normal: Array) -> "Node[Cycles] | None":
        """Solve, and solve again on a better mesh for as long as that is needed."""
        mesh, q = self.mesh + self.slope * self.tangent.dot(z - self.z), z[Q]
        for attempt in range(_MOST_MESHES):
            scales = meshes.scales_of(mesh, self.coordinates)
            new = self._solved(mesh, scales, q, z, normal)
            if new is None:
                return None
            pieces = meshes.needs(new.mesh, scales)
            total = pieces.sum()
            if pieces.max() < _COARSE and (attempt or total + 2 > _WASTEFUL * len(pieces)):
                return Node(new.z, new.tangent, new)
            if not total < _MOST_INTERVALS:
                return None
            if attempt:  # Only cut from now on, since a new interval can straddle the end of a jump.
                pieces = np.where(pieces > _COARSE, np.ceil(pieces), 1.0)
            mesh, q = meshes.adapted(new.mesh, pieces), new.z[Q]
        return None

    def _solved(self, mesh: Array, scales: Array, q: Array, aim: Array, normal: Array) -> "Cycles | None":
        """Newton's method on one mesh, in place, within the hyperplane through `aim`."""
        count, previous = len(q), math.inf
        place = q.tolist()
        deltas = self._deltas(place)
        shifts = np.zeros((1 + count, len(self.family.origin)))
        for k, delta in enumerate(deltas):
            shifts[1 + k] = delta * self.family.basis[k]
        z, slopes = np.array([0.0, 0.0, *place]), np.array([0.0, 0.0, *deltas])
        extra, moves, unit = np.zeros((2, _CONSTANT + 1)), np.empty((2, len(z))), _unit_area(self.family)
        for iteration in range(MOST_CORRECTIONS):
            blocks, sums = linearised(self.family.packed(place) + shifts, self.coordinates, mesh, scales)
            if not _fill_extra(sums, unit, aim, normal, z, slopes, extra):
                return None
            changes, totals = solve(blocks, extra)
            step = math.hypot(meshes.shift(mesh, changes[0], scales), _move(z, totals, slopes, moves))
            place = z.tolist()[Q]
            # The first step may be long, if it restores a depth that was lost in underflow.
            if not step < (_FURTHEST if iteration else math.inf):
                return None
            left = step * (step / previous) ** 2 if previous < 1 else step  # if the convergence is quadratic
            if left < self.tolerance or _STAGNANT * previous < step < _NOISE:
                length, growth = math.hypot(*moves[1].tolist()), sums.item(GROWTH) + totals.item(0, GROWTH)
                tangent, slope = moves[1] / length, changes[1] / length
                return Cycles(self.family, self.coordinates, mesh, z, tangent, slope, growth)
            previous = step
        return None

    def _deltas(self, q: list[float]) -> list[float]:
        """The step in each parameter, away from the nearer end. A pole may lie just beyond an open end."""
        deltas = []
        for share, narrowness in zip(q, self.family.narrowness):
            room = 0.5 - abs(share - 0.5) if self.family.open_ended else 1.0
            delta = max(min(room / 100, _DELTA), _DELTA / 1000) * max(1.0, narrowness / 10)
            deltas.append(math.copysign(delta, 0.5 - share))
        return deltas

    def limit(self, before: Array) -> End | None:
        size, period, *q = (self.z - before).tolist()
        packed, count = self.packed, len(q)
        if size < 0 and is_point(packed, self.cycle, count):
            return End.POINT
        if size > 0 and extent(packed, self.cycle) > _FAR:
            return End.FAR
        if abs(size) < _STILL_SIZE * period and _LOG_WEIGHT * math.hypot(*q) < _STILL_Q[count - 1] * period:
            return End.INFINITE_PERIOD
        return None


@unfused
def _fill_extra(
    sums: Array, unit: float, aim: Array, normal: Array, z: Array, slopes: Array, extra: Array
) -> bool:
    """Fill in z's size and period, their slopes by the totals, and the two equations that close the system.

    False if the sums are not those of a cycle.
    """
    area, period = sums[AREA], sums[PERIOD]
    if not (0 < abs(area) < math.inf and 0 < period < math.inf):
        return False
    z[0], slopes[0] = _size(area, unit)
    z[1], slopes[1] = _LOG_WEIGHT * math.log(period), _LOG_WEIGHT / period
    if len(z) == 4:  # A second parameter makes the multiplier 1,
        extra[0, GROWTH], extra[0, _CONSTANT] = 1.0, sums[GROWTH]
    else:  # or is idle.
        extra[0, _CONSTANT - 1] = 1.0
    extra[1, _CONSTANT] = 0.0
    for k in range(len(z)):  # The hyperplane. z depends on the totals from AREA on, in their order.
        extra[1, AREA + k] = normal[k] * slopes[k]
        extra[1, _CONSTANT] += normal[k] * (z[k] - aim[k])
    return True


@unfused
def _move(z: Array, totals: Array, slopes: Array, moves: Array) -> float:
    """Correct z, and return by how far. `moves` gets that correction, and the change along the tangent."""
    square = 0.0
    for k in range(len(z)):
        moves[0, k], moves[1, k] = totals[0, AREA + k] * slopes[k], totals[1, AREA + k] * slopes[k]
        z[k] += moves[0, k]
        square += moves[0, k] * moves[0, k]
    return math.sqrt(square)


def _unit_area(family: Family) -> float:
    return family.scale.item(0) * family.scale.item(1)


@unfused
def _size(area: float, unit: float) -> tuple[float, float]:
    """The size for a signed area, and its slope. It moves evenly with a radius near the family's scale."""
    radius = math.sqrt(abs(area) / math.pi / unit)
    by_log_radius = _LOG_WEIGHT + radius / (1 + radius * radius)
    return _LOG_WEIGHT * math.log(radius) + math.atan(radius), by_log_radius / (2 * area)


def _is_small(packed: Array, x: float, y: float, radius: float, count: int) -> bool:
    """Whether a cycle round (x, y) that reaches so many windows in x counts as a point."""
    reach = _LINEAR[count - 1] * radius
    return reach < _POINT and ReturnMap(packed, Ray(x, y, 1.0, 0.0)).is_linear(reach, weakest_trace=1.0)


def is_point(packed: Array, cycle: Cycle, count: int = 1) -> bool:
    """Whether a cycle is too small to be followed further in so many parameters."""
    (left, right), (bottom, top) = cycle.bounds
    return _is_small(packed, (left + right) / 2, (bottom + top) / 2, (right - left) / 2 / packed[SIZE], count)


def _first_node(family: Family, q: Array, t: Array, states: Array, fixed: int) -> Node[Cycles] | None:
    """The solution near an orbit that is about closed. It keeps this coordinate of z."""
    packed, ends = family.packed(q), np.unique(np.append(t[::_STRIDE], t[-1]))
    coordinates = coordinates_round(packed, (states.min(axis=0) + states.max(axis=0)) / 2, family.scale)
    points = [
        np.interp(meshes.node_times(ends), t, each) for each in from_states(packed, coordinates, states)
    ]
    z = np.array([_size(shapely.Polygon(states).area, _unit_area(family))[0], 0.0, *q])
    mesh = meshes.mesh_of(ends, np.column_stack(points))
    return Cycles(family, coordinates, mesh, z, 0 * z, 0 * mesh).corrected(z, np.eye(len(z))[fixed])


def born_at(family: Family, q: Array, state: Array) -> Node[Cycles] | None:
    """The first node beside a Hopf point, or a Bautin point, from an ellipse of the linear flow."""
    packed, (x, y), radius = family.packed(q), state.tolist(), _POINT
    while radius > 1e-14 and not _is_small(packed, x, y, radius, len(q)):
        radius /= 1.5
    _, _, a, b, c, d = jet(packed, x, y)
    omega, angles = math.sqrt(a * d - b * c), np.linspace(0, math.tau, 8 * _STRIDE + 1)
    ellipse = np.outer(np.cos(angles), (1.0, 0.0)) + np.outer(np.sin(angles), (a / omega, c / omega))
    return _first_node(family, q, angles / omega, state + radius * packed[SIZE] * ellipse, 0)


def through(line: Family, q: float, cycle: Cycle) -> Node[Cycles] | None:
    """The node of a cycle that was found by shooting."""
    return _first_node(line, np.array([q]), cycle.t, cycle.states, Q.start)


def fold_in(plane: Family, q: Array, fold: Cycles) -> Node[Cycles] | None:
    """The node of a fold that was found on a line. Any hyperplane that its curve does not lie in will do."""
    z = np.r_[fold.z[:2], q]
    return replace(fold, family=plane, z=z, tangent=0 * z).corrected(z, np.sqrt([2.0, 3.0, 5.0, 7.0]))
