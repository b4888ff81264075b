"""A model over a line or rectangle of parameter values, and what is found there."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from ..models.model import Model
from ..numerics.compiled import CORNER, PARAMS, SIZE, Array, pack
from ..numerics.roots import Root, roots
from .notes import Note, Reason
from .results import Point

Segment = tuple[Array, Array]

SAMPLES = (0.4871, 0.0011, 0.9987)  # the middle and ends of a range, avoiding the round values people type
OFF_CENTRE = 0.4913  # where in its stretch a sample lies, for the same reason
SAME_EVENT = 1e-5  # of the ranges and the scale: events of one kind that are this close are one
_ZERO = 1e-9  # of the window: a coordinate this small says nothing of the model's scale
_WIDE = 3  # a window this many times wider than the equilibria need is a likely cause of trouble


def lines_at(levels: Sequence[float]) -> list[Segment]:
    """Segments across a plane, on which one coordinate or the other has each of these values."""
    return [
        (np.array(first), np.array(last))
        for level in levels
        for first, last in (((0.0, level), (1.0, level)), ((level, 0.0), (level, 1.0)))
    ]


# Two lines through the middle, and four just inside the edges, which any open curve crosses.
LINES = lines_at(SAMPLES)


@dataclass(frozen=True, eq=False)
class Family:
    """The packed model origin + q @ basis, for q from 0 to 1 in each of one or two coordinates.

    `whole` is the family of which this one is a line, if it is one. `open_ended` says that some range
    stops just short of a value at which the model degenerates.
    """

    model: Model
    origin: Array
    basis: Array
    names: tuple[str, ...]
    whole: "Family | None" = None
    open_ended: bool = False

    @classmethod
    def over(cls, model: Model, ranges: Mapping[str, tuple[float, float]]) -> "Family":
        """The family in which each of these parameters runs through its range."""
        origin = pack(model.at({name: low for name, (low, _) in ranges.items()}))
        basis = np.zeros((len(ranges), len(origin)))
        for row, (name, (low, high)) in zip(basis, ranges.items()):
            row[PARAMS + list(model.params).index(name)] = high - low
        return cls(model, origin, basis, tuple(ranges))

    def line(self, start: Array, end: Array) -> "Family":
        """The one-parameter family along a segment of this one."""
        basis = ((end - start) @ self.basis)[None]
        return replace(self, origin=self.packed(start), basis=basis, whole=self.whole or self)

    @cached_property
    def sampled_roots(self) -> list[tuple[tuple[float, ...], Root]]:
        """The equilibria at a few values of q, each with that value."""
        places = product(SAMPLES, repeat=len(self.basis))
        return [(q, root) for q in places for root in self.roots_at(q)]

    @cached_property
    def _roots(self) -> dict[bytes, list[Root]]:
        return {}

    def roots_at(self, q: Array | Sequence[float]) -> list[Root]:
        """The equilibria at q. A family and its lines search each parameter set once between them."""
        packed, known = self.packed(q), (self.whole or self)._roots
        key = packed.tobytes()
        if key not in known:
            known[key] = roots(packed)
        return known[key]

    def _sizes(self, k: int) -> list[float]:
        """The magnitudes of variable k at the sampled equilibria, other than zero, in ascending order."""
        sizes = (abs((root.x, root.y)[k]) for _, root in (self.whole or self).sampled_roots)
        return sorted(size for size in sizes if size > _ZERO * self.origin[SIZE + k])

    @cached_property
    def scale(self) -> Array:
        """A length for each variable that suits most equilibria: the window's, unless that dwarfs them."""
        if self.whole:
            return self.whole.scale
        scale = self.origin[SIZE : SIZE + 2].copy()
        for k in (0, 1):
            if sizes := self._sizes(k):
                scale[k] = min(scale[k], 3 * sizes[7 * len(sizes) // 10])
        return scale

    @cached_property
    def chart(self) -> tuple[Array, Array, Array]:
        """x0, offset and stretch for each variable, which `equilibrium_system` explains."""
        corner, size, x0 = self.origin[CORNER : CORNER + 2], self.origin[SIZE : SIZE + 2], self.scale / 2
        offset = np.arcsinh(corner / x0)
        return x0, offset, np.arcsinh((corner + size) / x0) - offset

    def advice(self) -> str:
        """An ending for a note, which names a better window if this one is far wider than the equilibria."""
        spans = []
        for k, name in enumerate(self.model.variables):
            low, size = self.origin[CORNER + k], self.origin[SIZE + k]
            reach = 3 * max(self._sizes(k), default=size)
            if size > _WIDE * reach:
                spans.append(f"{name} in ({max(low, -reach):.2g}, {min(low + size, reach):.2g})")
        return f"; try a smaller window, with {' and '.join(spans)}" if spans else ""

    @cached_property
    def _moving(self) -> list[tuple[int, int, float, float]]:
        """For each parameter that moves: its one coordinate of q, its slot, its first value and its span."""
        return [
            (k, slot, self.origin.item(slot), span)
            for k, row in enumerate(self.basis.tolist())
            for slot, span in enumerate(row)
            if span
        ]

    @cached_property
    def narrowness(self) -> list[float]:
        """For each coordinate, how many times the parameters exceed their change. Rounding in q grows so."""
        sizes = np.abs(self.origin * self.basis).sum(axis=1) / (self.basis**2).sum(axis=1)
        return list(sizes.tolist())

    def packed(self, q: Array | Sequence[float]) -> Array:
        """The packed model at q."""
        packed = self.origin.copy()
        for k, slot, first, span in self._moving:
            packed[slot] = first + q[k] * span
        return packed

    def params(self, q: Array | Sequence[float]) -> dict[str, float]:
        return dict(zip(self.model.params, self.packed(q)[PARAMS:].tolist()))

    def describe(self, q: Array | Sequence[float]) -> str:
        """The varied parameters in words, for a note."""
        return ", ".join(f"{name} = {self.params(q)[name]:.6g}" for name in self.names)

    def note(self, reason: Reason, text: str, q: Array | Sequence[float]) -> Note:
        """A note on what is undecided at q."""
        return Note(text, reason, {name: self.params(q)[name] for name in self.names})

    def at(self, q: Array) -> Model:
        return self.model.at(self.params(q))

    def values(self, q: Array) -> Array:
        """The varied parameters, for rows of q."""
        slots = np.abs(self.basis).argmax(axis=1)
        values: Array = (self.origin + q @ self.basis)[:, slots]
        return values

    def state(self, scaled: Array, stratum: int = 0) -> Array:
        """From coordinates that run from 0 to 1 across the window."""
        state = self.origin[CORNER : CORNER + 2] + scaled[..., :2] * self.origin[SIZE : SIZE + 2]
        return np.where([stratum & 1, stratum & 2], 0.0, state)

    def scaled(self, state: Any) -> Array:
        scaled: Array = (state - self.origin[CORNER : CORNER + 2]) / self.origin[SIZE : SIZE + 2]
        return scaled


@dataclass(frozen=True, eq=False)
class Event:
    """A bifurcation at q. `seed` is what its kind needs to be continued in a second parameter."""

    kind: str
    q: Array
    state: Array
    seed: Any = None
    coefficients: dict[str, float] = field(default_factory=dict)
    orbit: Array | None = None

    def point(self, family: Family) -> Point:
        return Point(
            self.kind, family.params(self.q), self.state, self.coefficients, self.orbit, family.names
        )

    def repeats(self, others: list["Event"], family: Family) -> bool:
        """Whether this bifurcation is among the others."""
        same = (
            other for other in others if other.kind == self.kind and math.dist(other.q, self.q) < SAME_EVENT
        )
        return any(math.hypot(*((other.state - self.state) / family.scale)) < SAME_EVENT for other in same)
