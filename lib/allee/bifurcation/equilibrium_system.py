"""The equations that define equilibria and their bifurcations, in coordinates fit for continuation.

The unknowns are z = (u, v, *q). Each variable runs across its window as x = x0 sinh(offset + stretch u),
for u from 0 to 1. With x0 taken from the family's own scale, that is nearly linear where the equilibria are
and logarithmic beyond them, so a wide window costs them little resolution.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from ..models.model import Model
from ..numerics.compiled import INVARIANT, PARAMS, SIZE, Array, jet, reduced_jet
from ..numerics.kernels import kernel, part
from ..numerics.newton_method import NEGLIGIBLE, own_lengths
from ..phase.equilibria import jacobian
from .corrector import CONVERGED, GOING, MOST_CORRECTIONS, Node, System, fill_stencil, newton_step, standing
from .family import Event, Family
from .notes import Note, Reason

# Columns of a table. The first two are the stratum's equations; a defining system zeroes one more.
FOLD = 2  # the determinant of those equations
TRACE, DET = 3, 4  # of the field's Jacobian
GROWTH = 5  # two columns: the per-capita rates, which are eigenvalues on the invariant axes
PLACE = 7  # two columns: u and v
SLOPES = 9  # four columns: the derivatives of the stratum's equations by u and v, row by row
_COLUMNS = 13

_ON_AXIS = 1e-6  # of the scale: a variable this small has reached its axis
_AT_ORIGIN = 1e-3  # of the scale: how near a singular origin a branch can be followed


class Condition(NamedTuple):
    """The seed of a local bifurcation: the column that vanishes there, or None where two branches cross."""

    stratum: int
    column: int | None


# What the kernels need to know of a system. The first three have an entry for each variable.
_SETTINGS = np.dtype(
    [
        *((name, "f8", (2,)) for name in ("x0", "offset", "stretch")),
        *((name, "f8") for name in ("level", "edge_delta", "tolerance")),
        *((name, "i8") for name in ("stratum", "column")),
    ]
)
_SPARE, _ORIGIN, _BASIS = range(3)  # the rows of `models`: one to work in, and those of the family


@kernel
def _fill_table(settings: Any, models: Array, points: Array, table: Array) -> None:
    """The columns above, for each row of points."""
    own, packed = settings[0], models[_SPARE]
    stratum, x0, y0 = own.stratum, own.x0[0], own.x0[1]
    s = t = 0.0
    for i in range(points.shape[0]):
        for j in range(PARAMS, len(packed)):
            packed[j] = models[_ORIGIN, j]
            for k in range(len(models) - _BASIS):
                packed[j] += points[i, 2 + k] * models[_BASIS + k, j]
        # Neighbouring rows often share a coordinate: on an axis, in a stencil or in a lattice.
        if i == 0 or points[i, 0] != points[i - 1, 0]:
            s = math.sinh(own.offset[0] + own.stretch[0] * points[i, 0])
        if i == 0 or points[i, 1] != points[i - 1, 1]:
            t = math.sinh(own.offset[1] + own.stretch[1] * points[i, 1])
        dx, dy = x0 * own.stretch[0] * math.sqrt(1 + s * s), y0 * own.stretch[1] * math.sqrt(1 + t * t)
        x, y = 0.0 if stratum & 1 else x0 * s, 0.0 if stratum & 2 else y0 * t

        _, _, a, b, c, d = jet(packed, x, y)
        table[i, TRACE], table[i, DET] = a + d, a * d - b * c
        f, g, a, b, c, d = reduced_jet(packed, x, y)
        table[i, GROWTH], table[i, GROWTH + 1] = f, g
        table[i, PLACE], table[i, PLACE + 1] = points[i, 0], points[i, 1]

        # Both equations become rates, free of the variables' units.
        if stratum & 1:
            f, a, b, c = s, 1 / x0, 0.0, 0.0
        elif packed[INVARIANT] == 0:
            f, a, b = f / x0, a / x0, b / x0
        if stratum & 2:
            g, b, c, d = t, 0.0, 0.0, 1 / y0
        elif packed[INVARIANT + 1] == 0:
            g, c, d = g / y0, c / y0, d / y0
        table[i, 0], table[i, 1], table[i, FOLD] = f, g, (a * d - b * c) * dx * dy
        table[i, SLOPES], table[i, SLOPES + 1] = a * dx, b * dy
        table[i, SLOPES + 2], table[i, SLOPES + 3] = c * dx, d * dy


_fill_stencil, _newton_step, _standing = part(fill_stencil), part(newton_step), part(standing)


@kernel
def _correct(settings: Any, models: Array, room: Any, z: Array, normal: Array, tangent: Array) -> float:
    """Newton's method on z, in place. Returns the node's orientation, or nan if it fails.

    The Jacobian is computed each time: it is cheap, and under an exponential it changes within the smallest
    correction.
    """
    own, size = settings[0], math.inf
    points, table, matrix = room
    for _ in range(MOST_CORRECTIONS):
        _fill_stencil(z, own.edge_delta, points)
        _fill_table(settings, models, points, table)
        for i in range(table.shape[0]):  # A third equation, if the matrix has a row for it, comes third.
            table[i, 2] = table[i, own.column] - own.level
        previous = size
        orientation, size = _newton_step(points, table, table, normal, matrix, z, tangent)
        state = _standing(size, previous, own.tolerance)
        if state != GOING:
            return orientation if state == CONVERGED else math.nan
    return math.nan


class Equilibria(System):
    """The equilibria (u, v, *q) of one stratum; if a column is given, those where it has this level."""

    resolution = 1e-7  # a little above what the error in the tangents explains

    def __init__(self, family: Family, stratum: int, column: int | None = None, level: float = 0.0) -> None:
        self.family, self.stratum, self.column, self.level = family, stratum, column, level
        self.low, self.high = np.zeros(2 + len(family.basis)), np.ones(2 + len(family.basis))
        if family.open_ended:
            self.edge_delta = 1e-10  # The equations may have a pole only a millionth beyond the edge.
        self.columns = np.array([0, 1] if column is None else [0, 1, column])
        self.x0, self.offset, self.stretch = family.chart
        numbers = level, self.edge_delta, self.tolerance, stratum, column or 0
        self._settings = np.array([(self.x0, self.offset, self.stretch, *numbers)], _SETTINGS)
        self._models = np.array([family.origin, family.origin, *family.basis])
        n = len(self.low)
        self._room = (
            np.empty((n + 1, n)),
            np.empty((n + 1, _COLUMNS)),
            np.empty((len(self.columns) + 1, n + 2)),
        )

    def state(self, z: Array) -> Array:
        """The variables at a solution, or at rows of them."""
        state: Array = self.x0 * np.sinh(self.offset + self.stretch * z[..., :2])
        if self.stratum & 1:
            state[..., 0] = 0.0
        if self.stratum & 2:
            state[..., 1] = 0.0
        return state

    def unknowns(self, state: Any, q: Any) -> Array:
        """The point z at this state and these parameters."""
        return np.concatenate([(np.arcsinh(state / self.x0) - self.offset) / self.stretch, q])

    def table(self, points: Array) -> Array:
        table = np.empty((len(points), _COLUMNS))
        _fill_table(self._settings, self._models, points, table)
        return table

    def __call__(self, points: Array) -> Array:
        values = self.table(points).take(self.columns, 1)
        if self.level:
            values[:, 2] -= self.level
        return values

    def corrected(self, z: Array, normal: Array) -> Node[Self] | None:
        z, tangent = z.copy(), np.empty(len(z))
        orientation = _correct(self._settings, self._models, self._room, z, normal, tangent)
        return None if math.isnan(orientation) else Node(z, tangent, self, orientation)

    def crossing(self, before: Array, after: Array) -> Array | None:
        """By Gauss-Newton on `Crossings`, since the branch's own equations are singular there."""
        if self.column is not None:
            return None
        middle = (before + after) / 2
        crossings = Crossings(self.family, self.stratum, middle)
        node = crossings.corrected(middle, np.zeros(len(middle)))
        if node is None or math.dist(node.z, middle) > 0.6 * math.dist(before, after) + 1e-6:
            return None
        return node.z if np.abs(crossings(node.z[None])).max() < 100 * crossings.tolerance else None


class Crossings(Equilibria):
    """Where two branches of one stratum cross: every minor of the Jacobian in (u, v, *q) vanishes."""

    tolerance = 1e-11
    resolution = math.inf  # Differences of differences make these tangents too rough.
    _STEP = 2e-4  # balances rounding against truncation in a difference of order 4

    def __init__(self, family: Family, stratum: int, near: Array) -> None:
        """The equations are weighted alike by their sizes round about the point `near`."""
        super().__init__(family, stratum)
        self.edge_delta = System.edge_delta
        scattered = np.outer(np.arange(1.0, 30), np.sqrt([2, 3, 5, 7])[: len(near)]) % 1
        values = np.abs(self.table(near + (scattered - near) / 2)[:, :2])
        self.sizes = np.sort(values, axis=0)[len(values) // 3] + np.finfo(float).tiny  # nan sorts last

    def corrected(self, z: Array, normal: Array) -> Node[Self] | None:
        return System.corrected(self, z, normal)  # These equations are not columns of the table.

    def __call__(self, points: Array) -> Array:
        n = points.shape[1]
        shifts = self._STEP * np.array([1, -1, 2, -2])[:, None, None, None] * np.eye(n)[:, None]
        f = self.table((points + shifts).reshape(-1, n))[:, :2].reshape(4, n, len(points), 2)
        i, j = np.triu_indices(n, 1)
        with np.errstate(all="ignore"):
            slopes = (8 * (f[0] - f[1]) - (f[2] - f[3])) / (12 * self._STEP) / self.sizes
            minors = slopes[i, :, 0] * slopes[j, :, 1] - slopes[i, :, 1] * slopes[j, :, 0]
            return np.ascontiguousarray(np.column_stack([self.table(points)[:, :2] / self.sizes, minors.T]))


def column(index: int) -> Callable[[Node[Equilibria]], float]:
    """One column of the table, as a test function."""
    return lambda node: float(node.system.table(node.z[None])[0, index])


@dataclass(frozen=True)
class Spot:
    """An equilibrium on a track, in the model's own terms."""

    node: Node[Equilibria]

    @property
    def family(self) -> Family:
        return self.node.system.family

    @property
    def q(self) -> Array:
        return self.node.z[2:]

    @cached_property
    def state(self) -> Array:
        return self.node.system.state(self.node.z)

    @cached_property
    def packed(self) -> Array:
        return self.family.packed(self.q.tolist())

    @property
    def lengths(self) -> Array:
        """What to measure each variable in here."""
        at_zero = np.abs(self.state) < NEGLIGIBLE * self.packed[SIZE : SIZE + 2]
        return np.where(at_zero, self.family.scale, own_lengths(self.packed, *self.state))

    @property
    def free_axes(self) -> list[int]:
        """The variables that have an invariant axis, and that this stratum does not pin to it."""
        origin, stratum = self.family.origin, self.node.system.stratum
        return [k for k in (0, 1) if not stratum >> k & 1 and origin.item(INVARIANT + k)]

    @property
    def on_axis(self) -> bool:
        """Whether a variable that is free in this stratum has reached its invariant axis."""
        return any(abs(self.state[k]) < _ON_AXIS * self.family.scale[k] for k in self.free_axes)

    @property
    def at_singular_origin(self) -> bool:
        return self.is_near_singular_origin(_AT_ORIGIN)

    def is_near_singular_origin(self, share: float) -> bool:
        singular = not math.isfinite(sum(jet(self.packed, 0.0, 0.0)))
        return singular and math.hypot(*(self.state / self.family.scale)) < share

    @cached_property
    def local(self) -> tuple[Model, Array, Array]:
        """The model, the state and the Jacobian: the first arguments of the functions in `normal_forms`."""
        return self.family.at(self.q), self.state, jacobian(self.packed, *self.state)

    @property
    def where(self) -> str:
        return self.family.describe(self.q)

    def note(self, reason: Reason, text: str) -> Note:
        return self.family.note(reason, text, self.q)

    def event(self, kind: str, column: int | None = None, **coefficients: float) -> Event:
        return Event(kind, self.q, self.state, Condition(self.node.system.stratum, column), coefficients)
