"""A traced curve: the points between its nodes, and the zeros of test functions along it."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import Generic

import numpy as np
from scipy.optimize import brentq

from ..numerics.brackets import brackets
from ..numerics.compiled import Array
from ..numerics.kernels import kernel
from .corrector import Node, S

ON_TRACK = 5e-5  # a point this close to a track's polyline lies on it
_PIECES = 16  # of that polyline, to a step
_BULGE = 1.3  # chords: no point of a step's cubic is further than this from its first node
_SAME_LENGTH = 1e-9  # nodes this close along a track are one

Test = Callable[[Node], float]


def reverse(nodes: list[Node[S]]) -> list[Node[S]]:
    """The same nodes, run through the other way."""
    return [Node(node.z, -node.tangent, node.system, -node.way) for node in reversed(nodes)]


@dataclass(frozen=True, eq=False)
class Track(Generic[S]):
    """A traced curve, and why each end of it ends. Places on it are given by length from its first node."""

    nodes: list[Node[S]]
    ends: tuple[str, str]

    @cached_property
    def points(self) -> Array:
        return np.array([node.z for node in self.nodes])

    @cached_property
    def tangents(self) -> Array:
        return np.array([node.tangent for node in self.nodes])

    @cached_property
    def lengths(self) -> Array:
        rows = self.points.tolist()
        return np.array([0.0, *accumulate(map(math.dist, rows, rows[1:]))])

    @cached_property
    def dense(self) -> Array:
        """A polyline that follows the curve to about 1e-6."""
        polyline = np.empty(((len(self.nodes) - 1) * _PIECES + 1, self.points.shape[1]))
        _fill_dense(self.points, self.tangents, self.lengths, polyline)
        return polyline

    def flipped(self) -> "Track[S]":
        return Track(reverse(self.nodes), self.ends[::-1])

    def covers(self, z: Array, within: float = ON_TRACK) -> bool:
        """Whether a point lies on this track."""
        return not len(self.missed(z[None], within))

    def missed(self, points: Array, within: float = ON_TRACK) -> Array:
        """Those of these points that do not lie on this track."""
        rest = np.empty(points.shape)
        return rest[: _fill_missed(self.dense, self.lengths, np.ascontiguousarray(points), within, rest)]

    def repeats(self, other: "Track[S]") -> bool:
        """Whether this track is all or part of another."""
        return other.covers(self.points[-1]) and not len(
            other.missed(self.points[:: len(self.nodes) // 5 + 1])
        )

    def at(self, length: float) -> Node[S] | None:
        """The solution this far along."""
        i = min(int(self.lengths.searchsorted(length, "right")), len(self.nodes) - 1) - 1
        before, after = self.nodes[i : i + 2]
        guess, chord = np.empty((1, len(before.z))), after.z - before.z
        _interpolate(self.points, self.tangents, self.lengths, i, length, guess, 0)
        return before.system.corrected(guess[0], chord) or after.system.corrected(guess[0], chord)

    def around(self, low: float, high: float) -> tuple[int, int]:
        """The numbers of the nearest nodes that enclose a stretch."""
        return int(self.lengths.searchsorted(low, "right")) - 1, int(self.lengths.searchsorted(high))

    def locate(self, test: Test, low: float, high: float) -> tuple[float, Node[S]] | None:
        """Where a test function changes sign between two lengths; None if the curve fails there."""
        tolerance = self.nodes[0].system.tolerance / 100
        try:
            length = brentq(self._along(test), low, high, xtol=tolerance, disp=False)
        except ValueError:
            return None
        node = self.at(length)
        return (length, node) if node else None

    def _along(self, test: Test) -> Callable[[float], float]:
        def value(length: float) -> float:
            node = self.at(length)
            return test(node) if node else math.nan

        return value

    def changes(self, test: Test, noise: float, values: Array | None = None) -> Iterator[tuple[float, float]]:
        """Pairs of lengths between which a test function changes sign. `values` are its nodes' values."""
        at_nodes = map(test, self.nodes) if values is None else values.tolist()
        samples = list(zip(self.lengths.tolist(), at_nodes))
        for (low, _), (high, _) in brackets(self._along(test), samples, noise):
            yield low, high

    def zeros(self, test: Test, noise: float, values: Array | None = None) -> list[tuple[float, Node[S]]]:
        """The changes of sign that can be located, each with its length."""
        return [found for span in self.changes(test, noise, values) if (found := self.locate(test, *span))]

    def including(self, extra: list[tuple[float, Node[S]]]) -> "Track[S]":
        """The track with more nodes, each given with its length along it."""
        if not extra:
            return self
        new: list[tuple[float, Node[S]]] = []
        for pair in extra:
            if all(abs(pair[0] - length) > _SAME_LENGTH for length, _ in new):
                new.append(pair)
        gaps = np.abs(self.lengths[:, None] - [length for length, _ in new]).min(axis=1)
        kept = [pair for pair, gap in zip(zip(self.lengths.tolist(), self.nodes), gaps) if gap > _SAME_LENGTH]
        return Track([node for _, node in sorted(kept + new, key=lambda pair: pair[0])], self.ends)


@kernel
def _interpolate(
    points: Array, tangents: Array, lengths: Array, i: int, length: float, rows: Array, row: int
) -> None:
    """Put into one of the rows the point at this length on Hermite's cubic through nodes i and i + 1."""
    chord = lengths[i + 1] - lengths[i]
    s = (length - lengths[i]) / chord if chord > 0 else 0.0
    for k in range(points.shape[1]):
        rise, first, last = (
            points[i + 1, k] - points[i, k],
            chord * tangents[i, k],
            chord * tangents[i + 1, k],
        )
        curved = 3 * rise - 2 * first - last + s * (first + last - 2 * rise)
        rows[row, k] = points[i, k] + s * (first + s * curved)


@kernel
def _fill_dense(points: Array, tangents: Array, lengths: Array, polyline: Array) -> None:
    steps = points.shape[0] - 1
    for i in range(steps):
        for j in range(_PIECES):
            length = lengths[i] + (lengths[i + 1] - lengths[i]) * j / _PIECES
            _interpolate(points, tangents, lengths, i, length, polyline, i * _PIECES + j)
    for k in range(points.shape[1]):
        polyline[steps * _PIECES, k] = points[steps, k]


@kernel
def _fill_missed(dense: Array, lengths: Array, points: Array, within: float, rest: Array) -> int:
    """List the points that are not within this distance of a track's polyline, and return their number."""
    count, steps = 0, lengths.shape[0] - 1
    for row in range(points.shape[0]):
        best = _nearest_square(dense, 0, 0, points, row, within * within)
        for i in range(steps):
            square, reach = 0.0, _BULGE * (lengths[i + 1] - lengths[i]) + within
            for k in range(points.shape[1]):
                gap = points[row, k] - dense[i * _PIECES, k]
                square += gap * gap
            if square < reach * reach:
                best = _nearest_square(dense, i * _PIECES, (i + 1) * _PIECES, points, row, best)
                if best < within * within:
                    break
        if not best < within * within:
            for k in range(points.shape[1]):
                rest[count, k] = points[row, k]
            count += 1
    return count


@kernel
def _nearest_square(polyline: Array, low: int, high: int, points: Array, row: int, best: float) -> float:
    """The squared distance from one of the points to the rows low to high of a polyline; `best` if less."""
    n, before = points.shape[1], low
    for i in range(low, high + 1):
        first, second = polyline[before, n - 1] - points[row, n - 1], polyline[i, n - 1] - points[row, n - 1]
        # The last coordinate alone rules out most segments.
        if first * second <= 0 or first * first <= best or second * second <= best:
            along = total = square = 0.0
            for k in range(n):
                side = polyline[i, k] - polyline[before, k]
                along += (points[row, k] - polyline[before, k]) * side
                total += side * side
            share = 0.0
            if along > 0:
                share = along / total if along < total else 1.0
            for k in range(n):
                gap = polyline[before, k] + share * (polyline[i, k] - polyline[before, k]) - points[row, k]
                square += gap * gap
            if square < best:
                best = square
        before = i
    return best


def away(polyline: Array, z: Array, limit: float = 1e9) -> float:
    """The distance from a point to a polyline, or `limit` if that is less."""
    polyline, points = np.ascontiguousarray(polyline), np.ascontiguousarray(z)[None]
    square = _nearest_square(polyline, 0, len(polyline) - 1, points, 0, limit * limit)
    return math.sqrt(square) if square < limit * limit else limit
