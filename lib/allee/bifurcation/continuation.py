"""Pseudo-arclength continuation: the one routine behind every branch and curve.

A `System` has one unknown more than it has independent equations, all scaled so that their range is about
0 to 1. Derivatives are finite differences; they steer Newton's method but do not limit its accuracy.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Generic, NamedTuple, Self, TypeVar

import numpy as np
from scipy.optimize import brentq

from ..brackets import brackets
from ..compiled import Array, kernel

BOUND, CLOSED, FADED, STALLED = "bound", "closed", "faded", "stalled"


class System:
    """Equations whose solutions form a curve within the box from `low` to `high`."""

    low: Array
    high: Array
    tolerance, shortest, longest = 1e-12, 1e-8, 0.04
    patience = 3000  # how many tiny steps in a row are taken before the curve counts as stalled

    def __call__(self, points: Array) -> Array:
        """The residuals, a row for each row of points; nan where they are undefined."""
        raise NotImplementedError

    def renewed(self, z: Array) -> Self | None:
        """The system to go on with from the solution z, or None to refuse so long a step."""
        return self

    def margin(self) -> float:
        """A positive quantity whose vanishing ends the curve. The end is approached, then extrapolated."""
        return 1.0


S = TypeVar("S", bound=System)


class Node(NamedTuple, Generic[S]):
    z: Array
    tangent: Array
    system: S


@cache
def _offsets(count: int) -> Array:
    return 1e-7 * np.eye(count + 1, count, -1)


def _linearised(system: System, z: Array, heading: Array | None = None) -> tuple[Array, Array]:
    """The residual and its Jacobian."""
    if heading is not None and len(z) == 2:
        # Shooting residuals bend sharply across their curve. Differences along and across it keep that out
        # of the tangent.
        u, v = heading / math.hypot(*heading)
        offsets = _offsets(2) @ [[u, v], [-v, u]]
    else:
        offsets = _offsets(len(z)) if z.max() < 1 - 1e-7 else _offsets(len(z)) * np.sign(0.5 - z + 1e-300)
    values = system(z + offsets)
    return values[0], (values[1:] - values[0]).T @ offsets[1:] * 1e14


def correct(system: S, z: Array, normal: Array) -> Node[S] | None:
    """Newton's method from z within the hyperplane with this normal. The tangent takes the normal's side."""
    size = math.inf
    for _ in range(12):
        if size > 1e-6:
            residual, jacobian = _linearised(system, z, normal)
            matrix = np.concatenate((jacobian, normal[None]))
            if not math.isfinite(matrix.sum()):
                return None
            try:
                inverse = np.linalg.inv(matrix) if len(matrix) == len(z) else np.linalg.pinv(matrix)
            except np.linalg.LinAlgError:
                return None
        else:
            residual = system(z[None])[0]
        step = inverse[:, :-1] @ residual
        z, before, size = z - step, size, math.hypot(*step.tolist())
        stuck = not size < min(0.7 * before, 0.2)
        if size < system.tolerance * (1000 if stuck else 1):
            tangent, renewed = inverse[:, -1], system.renewed(z)
            return renewed and Node(z, tangent / (math.hypot(*tangent.tolist()) or 1), renewed)
        if stuck:
            break
    return None


def start(system: S, z: Array) -> Node[S] | None:
    """The solution nearest to z, with a tangent of either sign."""
    jacobian = _linearised(system, z)[1]
    if not np.isfinite(jacobian).all():
        return None
    if len(jacobian) < len(z):
        jacobian = jacobian / (np.abs(jacobian).max(axis=1, keepdims=True) + 1e-300)
    return correct(system, z, np.linalg.svd(jacobian)[2][-1])


def orientation(node: Node) -> float:
    """1 or -1: which way the tangent points, relative to the equations. It is the same all along a curve."""
    return float(
        np.sign(np.linalg.det(np.vstack([_linearised(node.system, node.z, node.tangent)[1], node.tangent])))
    )


@kernel
def _exit(z: Array, ahead: Array, low: Array, high: Array) -> tuple[float, int]:
    """The share of the way from z to `ahead` that stays in the box, and the coordinate that leaves (or -1)."""
    share, which = 1.0, -1
    for k in range(len(z)):
        edge = min(max(ahead[k], low[k]), high[k])
        if abs(ahead[k] - edge) > 1e-8 and (edge - z[k]) / (ahead[k] - z[k]) < share:
            share, which = (edge - z[k]) / (ahead[k] - z[k]), k
    return share, which


def _step(node: Node[S], length: float, bend: Array | float) -> tuple[Node[S] | None, bool]:
    """The next node, and whether it lies on the box."""
    z, tangent, system = node
    ahead = z + length * tangent + length**2 / 2 * bend
    share, k = _exit(z, ahead, system.low, system.high)
    if k < 0:
        if (new := correct(system, ahead, tangent + length * bend)) is None:
            return None, False
        share, k = _exit(z, ahead := new.z, system.low, system.high)
    if k >= 0:
        if share * length < 1e-9:
            return node, True
        normal = np.sign(ahead - z) * (np.arange(len(z)) == k)
        new = correct(system, z + share * (ahead - z), normal)
        if new and _exit(z, new.z, system.low, system.high)[1] >= 0:
            return None, False
    smooth = new and new.tangent @ tangent > 0.95 and (new.z - z) @ tangent > 0.97 * math.dist(new.z, z)
    return (new, k >= 0) if smooth else (None, False)


def march(node: Node[S], length: float = 0.01) -> tuple[list[Node[S]], str]:
    """Follow the curve along the node's tangent: the nodes, this one first, and why they end."""
    nodes, growth, bend = [node], 2.0, np.zeros(len(node.z))
    tiny = 0
    while length >= node.system.shortest and tiny < node.system.patience and len(nodes) < 3000:
        if node.system.margin() <= 0:
            break
        new, landed = _step(node, length, bend)
        if new is None:
            length, growth = length * 0.4, min(1.0, 0.7 * growth)
            continue
        if landed:
            return nodes + [new] * (new is not node), BOUND
        taken, home = math.dist(new.z, node.z), nodes[0]
        if (
            len(nodes) > 5
            and home.tangent @ new.tangent > 0.9
            and away(np.array([node.z, new.z]), home.z) < taken / 20
        ):
            return [*nodes, home], CLOSED
        turn = math.acos(min(1.0, new.tangent @ node.tangent))
        length, growth = (
            min(node.system.longest, length * min(growth, 0.12 / (turn + 1e-9))),
            min(2.0, 1.5 * growth),
        )
        nodes.append(new)
        tiny = tiny + 1 if taken < 1e-3 else 0
        if (fall := node.system.margin() - new.system.margin()) > 0:
            remaining = taken * new.system.margin() / fall
            if 0 < remaining < 5e-4 and new.system.margin() < max(each.system.margin() for each in nodes) / 5:
                return [*nodes, new._replace(z=new.z + remaining * new.tangent)], FADED
            length = min(length, 0.7 * abs(remaining))
        node, bend = new, (new.tangent - node.tangent) / taken
    return nodes, STALLED if node.system.margin() > 0 else FADED


def reverse(nodes: list[Node[S]]) -> list[Node[S]]:
    return [node._replace(tangent=-node.tangent) for node in reversed(nodes)]


@dataclass(frozen=True, eq=False)
class Track(Generic[S]):
    """A traced curve, and why each end of it ends."""

    nodes: list[Node[S]]
    ends: tuple[str, str]

    @cached_property
    def points(self) -> Array:
        return np.array([node.z for node in self.nodes])

    @cached_property
    def lengths(self) -> Array:
        return np.concatenate([[0], np.cumsum(np.linalg.norm(np.diff(self.points, axis=0), axis=1))])

    def _cubic(self, i: Array | int, s: Array | float) -> Array:
        tangents, chord = self._tangents, (self.lengths[i + 1] - self.lengths[i])[..., None]
        bend = chord * s * (1 - s) * ((1 - s) * tangents[i] - s * tangents[i + 1])
        return self.points[i] + (self.points[i + 1] - self.points[i]) * s * s * (3 - 2 * s) + bend

    @cached_property
    def _tangents(self) -> Array:
        return np.array([node.tangent for node in self.nodes])

    @cached_property
    def dense(self) -> Array:
        """A polyline that follows the curve to about 1e-6, by cubic interpolation."""
        i, part = np.divmod(np.arange(16 * (len(self.nodes) - 1)), 16)
        return np.concatenate([self._cubic(i, part[:, None] / 16), self.points[-1:]])

    def flipped(self) -> "Track[S]":
        return Track(reverse(self.nodes), self.ends[::-1])

    def covers(self, z: Array) -> bool:
        return away(self.dense, z) < 5e-5

    def at(self, length: float) -> Node[S] | None:
        """The solution this far along."""
        i = min(int(np.searchsorted(self.lengths, length, side="right")), len(self.nodes) - 1) - 1
        before, after = self.nodes[i : i + 2]
        share = (length - self.lengths[i]) / (self.lengths[i + 1] - self.lengths[i])
        guess = self._cubic(i, share)
        return correct(before.system, guess, after.z - before.z) or correct(
            after.system, guess, after.z - before.z
        )

    def locate(
        self, test: Callable[[Node[S]], float], low: float, high: float
    ) -> tuple[float, Node[S]] | None:
        """Where a test function changes sign between two lengths; None if the curve fails there."""
        try:
            length = brentq(
                self._along(test), low, high, xtol=self.nodes[0].system.tolerance / 100, disp=False
            )
        except ValueError:
            return None
        return (length, node) if (node := self.at(length)) else None

    def _along(self, test: Callable[[Node[S]], float]) -> Callable[[float], float]:
        return lambda length: test(node) if (node := self.at(length)) else math.nan

    def changes(self, test: Callable[[Node[S]], float], noise: float) -> Iterator[tuple[float, float]]:
        """Pairs of lengths between which a test function changes sign."""
        samples = list(zip(self.lengths.tolist(), map(test, self.nodes)))
        for (low, _), (high, _) in brackets(self._along(test), samples, noise):
            yield low, high

    def zeros(self, test: Callable[[Node[S]], float], noise: float) -> list[tuple[float, Node[S]]]:
        return [found for span in self.changes(test, noise) if (found := self.locate(test, *span))]

    def including(self, extra: list[tuple[float, Node[S]]]) -> "Track[S]":
        """The track with more nodes, each given with its length along it."""
        kept = [
            pair for pair in zip(self.lengths, self.nodes) if all(abs(pair[0] - at) > 1e-9 for at, _ in extra)
        ]
        return Track([node for _, node in sorted(kept + extra, key=lambda pair: pair[0])], self.ends)


def trace(node: Node[S]) -> Track[S]:
    """The whole curve through a node."""
    ahead, last = march(node)
    if last == CLOSED:
        return Track(ahead, (CLOSED, CLOSED))
    behind, first = march(reverse([node])[0])
    return Track(reverse(behind) + ahead[1:], (first, last))


@kernel
def away(polyline: Array, z: Array) -> float:
    """The distance from a point to a polyline."""
    best = math.inf
    for i in range(len(polyline)):
        before, along, total, square = max(i - 1, 0), 0.0, 1e-300, 0.0
        for k in range(len(z)):
            along += (z[k] - polyline[before, k]) * (polyline[i, k] - polyline[before, k])
            total += (polyline[i, k] - polyline[before, k]) ** 2
        share = min(1.0, max(0.0, along / total))
        for k in range(len(z)):
            square += (polyline[before, k] + share * (polyline[i, k] - polyline[before, k]) - z[k]) ** 2
        best = min(best, square)
    return math.sqrt(best)
