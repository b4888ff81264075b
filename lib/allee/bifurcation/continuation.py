"""Pseudo-arclength continuation: the one routine behind every branch and curve.

Each step predicts along a parabola, corrects onto the curve, and is refused and shortened if it may have
left the curve. `corrector` defines the systems that can be followed, and `tracks` the result.
"""

import math
from typing import Generic, NamedTuple

import numpy as np

from ..numerics.compiled import Array
from ..numerics.kernels import kernel, unfused
from .corrector import Node, S, System, start
from .ends import End
from .tracks import Track, away, reverse

__all__ = ["Node", "System", "Track", "away", "march", "reverse", "start", "trace"]

_MOST_NODES = 3000
_AIMED_TURN = 0.12  # radians through which the tangent should turn in a step
_GREATEST_TURN = 0.32  # a step that turns further is refused
_STRAIGHT = 0.97  # so is one whose chord makes a smaller cosine with the tangent
_UNEXPLAINED = 0.3  # and one in which an unknown moves this much more or less than its slopes imply
_OVERSHOOT = 1e-8  # how far outside its box a node may lie
_ON_BOX = 1e-9  # a node this close to the box, and heading out, has reached it
_TINY_STEP = 1e-3  # shorter steps use up the system's patience
_AT_CROSSING = 1e-5  # a step this short may change the curve's orientation unexplained
_APPROACH = 0.4  # of the way to where a margin vanishes: the longest step. Curves crowd together there.
_EXTRAPOLATED = 5e-4  # the longest stretch that is guessed where a margin vanishes


class _Step(NamedTuple, Generic[S]):
    """An accepted step: where it led, its length, the angle turned, and whether it ended on the box."""

    node: Node[S]
    length: float
    turn: float
    landed: bool


@kernel
def _exit(z: Array, ahead: Array, low: Array, high: Array) -> tuple[float, int]:
    """The share of the way from z to `ahead` that stays in a box, and which coordinate leaves, or -1."""
    share, which = 1.0, -1
    for k in range(z.shape[0]):
        if ahead[k] < low[k] - _OVERSHOOT or ahead[k] > high[k] + _OVERSHOOT:
            edge = low[k] if ahead[k] < low[k] else high[k]
            part = (edge - z[k]) / (ahead[k] - z[k]) if ahead[k] != z[k] else 0.0
            if part < share:
                share, which = part, k
    return share, which


@kernel
def _chord(old: Array, first: Array, new: Array, last: Array, resolution: float) -> tuple[float, float]:
    """A step's length, and the angle from its first tangent to its last; pi if the step left the curve.

    Each unknown is also judged on its own scale, by the trapezoid rule. That reveals a leap across an
    S-shaped bend which is too flat to turn the chord.
    """
    square = along = cosine = 0.0
    for k in range(old.shape[0]):
        square += (new[k] - old[k]) * (new[k] - old[k])
        along += (new[k] - old[k]) * first[k]
        cosine += first[k] * last[k]
    length = math.sqrt(square)
    for k in range(old.shape[0]):
        unexplained = abs(new[k] - old[k] - length * (first[k] + last[k]) / 2)
        if unexplained > _UNEXPLAINED * length * (abs(first[k]) + abs(last[k])) / 2 + resolution:
            return length, math.pi
    if not (along > _STRAIGHT * length and cosine > -1):
        return length, math.pi
    return length, 0.0 if cosine > 1 else math.acos(cosine)


@unfused
def _predict(z: Array, tangent: Array, bend: Array, length: float, ahead: Array, heading: Array) -> None:
    """Fill in the point and the tangent this far along a parabola."""
    for k in range(len(z)):
        heading[k] = tangent[k] + length * bend[k]
        ahead[k] = z[k] + (tangent[k] + heading[k]) * (length / 2)


def _advance(node: Node[S], ahead: Array, heading: Array) -> tuple[Node[S] | None, bool]:
    """The node near a prediction, and whether it lies on the box. That may be the old node."""
    z, system = node.z, node.system
    share, leaving = _exit(z, ahead, system.low, system.high)
    if leaving < 0:
        new = system.corrected(ahead, heading)
        if new is None:
            return None, False
        ahead = new.z
        share, leaving = _exit(z, ahead, system.low, system.high)
        if leaving < 0:
            return new, False
    if share * math.dist(ahead, z) < _ON_BOX:
        return node, True
    outwards = np.sign(ahead - z) * (np.arange(len(z)) == leaving)
    new = system.corrected(z + share * (ahead - z), outwards)
    if new and _exit(z, new.z, system.low, system.high)[1] < 0:
        return new, True
    return None, True


def _try_step(node: Node[S], bend: Array, length: float) -> _Step[S] | None:
    """One step along the parabola whose tangent changes at the rate `bend`; None if it is refused."""
    ahead, heading = np.empty(len(bend)), np.empty(len(bend))
    _predict(node.z, node.tangent, bend, length, ahead, heading)
    new, landed = _advance(node, ahead, heading)
    if new is None:
        return None
    if new is node:
        return _Step(node, 0.0, 0.0, True)
    taken, turn = _chord(node.z, node.tangent, new.z, new.tangent, node.system.resolution)
    if not turn < _GREATEST_TURN:
        return None
    if (
        new.orientation != node.orientation
        and taken > _AT_CROSSING
        and node.system.crossing(node.z, new.z) is None
    ):
        return None  # It jumped to another curve close by.
    return _Step(new, taken, turn, landed)


def _passes_home(nodes: list[Node[S]], step: _Step[S]) -> bool:
    """Whether a step runs over the first node, in that node's direction."""
    home, last = nodes[0], nodes[-1]
    if len(nodes) <= 5 or math.dist(home.z.tolist(), last.z.tolist()) > 2 * step.length:
        return False
    if _chord(last.z, last.tangent, home.z, home.tangent, math.inf)[1] > 1.25 * _GREATEST_TURN:
        return False
    return away(np.array([last.z, step.node.z]), home.z) < step.length / 20


def march(node: Node[S], length: float = 0.01) -> tuple[list[Node[S]], End]:
    """Follow the curve along the node's tangent: the nodes, this one first, and why they end."""
    nodes, system = [node], node.system
    bend = np.zeros(len(node.z))
    growth = 2.0  # the most by which the next step may be longer
    tiny_steps = 0
    margin = widest_margin = system.margin()
    while margin > 0:
        if length < system.shortest or tiny_steps >= system.patience or len(nodes) >= _MOST_NODES:
            return nodes, End.STALLED
        step = _try_step(node, bend, length)
        if step is None:
            length *= 0.4
            growth = min(1.0, 0.7 * growth)
            continue
        if step.landed:
            return (nodes if step.node is node else [*nodes, step.node]), End.BOUND
        if _passes_home(nodes, step):
            return [*nodes, nodes[0]], End.CLOSED
        if limit := step.node.system.limit(node.z):
            return [*nodes, step.node], limit

        bend = (step.node.tangent - node.tangent) / step.length
        node = step.node
        nodes.append(node)
        tiny_steps = tiny_steps + 1 if step.length < _TINY_STEP else 0
        length *= growth if growth * step.turn < _AIMED_TURN else _AIMED_TURN / step.turn
        length = min(length, system.longest)
        growth = min(2.0, 1.5 * growth)

        previous_margin, margin = margin, node.system.margin()
        if margin < previous_margin:
            remaining = step.length * margin / (previous_margin - margin)
            if 0 < remaining < _EXTRAPOLATED and margin < widest_margin / 5:
                return [*nodes, node._replace(z=node.z + remaining * node.tangent)], End.FADED
            length = min(length, _APPROACH * remaining)
        widest_margin = max(widest_margin, margin)
    return nodes, End.FADED


def trace(node: Node[S]) -> Track[S]:
    """The whole curve through a node."""
    ahead, last = march(node)
    if last == End.CLOSED:
        return Track(ahead, (End.CLOSED, End.CLOSED))
    behind, first = march(reverse([node])[0])
    return Track(reverse(behind) + ahead[1:], (first, last))
