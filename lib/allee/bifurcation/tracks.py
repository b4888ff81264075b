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
from ..numerics.kernels import kernel, part
from .corrector import Node, S

ON_TRACK = 5e-5  # a point this close to a track's polyline lies on it
_PIECES = 16  # of that polyline, to a step
_POWERS = (np.arange(_PIECES) / _PIECES)[:, None] ** np.arange(4)
# From a step's start, its rise and its two slopes to the coefficients of a cubic.
_HERMITE = np.array([[1.0, 0, 0, 0], [0, 0, 1, 0], [0, 3, -2, -1], [0, -2, 1, 1]])
_SAME_LENGTH = 1e-9  # nodes this close along a track are one

Test = Callable[[Node], float]


def reverse(nodes: list[Node[S]]) -> list[Node[S]]:
    """The same nodes, run through the other way."""
    return [Node(node.z, -node.tangent, node.system, -node.orientation) for node in reversed(nodes)]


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
    def _cubics(self) -> Array:
        """For each step, the coefficients of 1, s, s^2 and s^3 in Hermite's cubic, with s from 0 to 1."""
        chords = (self.lengths[1:] - self.lengths[:-1])[:, None]
        ends = np.array(
            [
                self.points[:-1],
                self.points[1:] - self.points[:-1],
                chords * self.tangents[:-1],
                chords * self.tangents[1:],
            ]
        )
        cubics: Array = _HERMITE @ ends.transpose(1, 0, 2)
        return cubics

    @cached_property
    def dense(self) -> Array:
        """A polyline that follows the curve to about 1e-6."""
        return np.concatenate([(_POWERS @ self._cubics).reshape(-1, self.points.shape[1]), self.points[-1:]])

    @cached_property
    def _solved(self) -> dict[float, Node[S] | None]:
        return {}

    def flipped(self) -> "Track[S]":
        return Track(reverse(self.nodes), self.ends[::-1])

    def covers(self, z: Array, within: float = ON_TRACK) -> bool:
        """Whether a point lies on this track."""
        return _distances(self.dense, z[None], within, within).item() < within

    def missed(self, points: Array) -> Array:
        """Those of these points that do not lie on this track."""
        rest: Array = points[_distances(self.dense, points, ON_TRACK, ON_TRACK) >= ON_TRACK]
        return rest

    def repeats(self, other: "Track[S]") -> bool:
        """Whether this track is all or part of another."""
        return other.covers(self.points[-1]) and not len(
            other.missed(self.points[:: len(self.nodes) // 5 + 1])
        )

    def at(self, length: float) -> Node[S] | None:
        """The solution this far along."""
        if length not in self._solved:
            self._solved[length] = self._solve_at(length)
        return self._solved[length]

    def _solve_at(self, length: float) -> Node[S] | None:
        i = min(int(self.lengths.searchsorted(length, "right")), len(self.nodes) - 1) - 1
        before, after = self.nodes[i : i + 2]
        s = (length - self.lengths.item(i)) / (self.lengths.item(i + 1) - self.lengths.item(i))
        guess, chord = np.array((1.0, s, s * s, s * s * s)).dot(self._cubics[i]), after.z - before.z
        return before.system.corrected(guess, chord) or after.system.corrected(guess, chord)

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
        if values is not None and not _may_change(np.ascontiguousarray(values), noise):
            return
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


class Straight(Track[S]):
    """A track whose nodes lie on one segment, which can stand for its polyline."""

    @cached_property
    def dense(self) -> Array:
        return np.array([self.nodes[0].z, self.nodes[-1].z])


@kernel
def _may_change(values: Array, noise: float) -> bool:
    """Whether the values that are clear of the noise have a change of sign, or a dip that could hide two."""
    left = middle = math.nan
    for i in range(len(values)):
        right = values[i]
        if not abs(right) <= noise:
            if middle * right < 0 or (left / middle > 1 and right / middle >= 1):
                return True
            left, middle = middle, right
    return False


@part
def _square_to_segment(polyline: Array, i: int, j: int, points: Array, row: int) -> float:
    """The squared distance from one of the points to the segment between rows i and j of a polyline."""
    along = total = square = 0.0
    for k in range(points.shape[1]):
        side = polyline[j, k] - polyline[i, k]
        along += (points[row, k] - polyline[i, k]) * side
        total += side * side
    share = 0.0
    if along > 0:
        share = along / total if along < total else 1.0
    for k in range(points.shape[1]):
        gap = polyline[i, k] + share * (polyline[j, k] - polyline[i, k]) - points[row, k]
        square += gap * gap
    return square


@kernel
def _fill_distances(polyline: Array, points: Array, limit: float, enough: float, distances: Array) -> None:
    last = points.shape[1] - 1
    for row in range(points.shape[0]):
        best, before = limit * limit, 0
        for i in range(polyline.shape[0]):
            first, second = polyline[before, last] - points[row, last], polyline[i, last] - points[row, last]
            # The last coordinate alone rules out most segments.
            if first * second <= 0 or first * first <= best or second * second <= best:
                square = _square_to_segment(polyline, before, i, points, row)
                if square < best:
                    best = square
                    if best < enough * enough:
                        break
            before = i
        distances[row] = math.sqrt(best) if best < limit * limit else limit


def _distances(polyline: Array, points: Array, limit: float, enough: float) -> Array:
    """Each point's distance, up to `limit`. The search stops at a segment nearer than `enough`."""
    distances = np.empty(len(points))
    _fill_distances(np.ascontiguousarray(polyline), np.ascontiguousarray(points), limit, enough, distances)
    return distances


def away(polyline: Array, z: Array, limit: float = 1e9) -> float:
    """The distance from a point to a polyline, or `limit` if that is less."""
    return _distances(polyline, z[None], limit, 0.0).item()
