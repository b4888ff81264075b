"""What a branch of cycles has run into where it stalls. Nearness to a saddle is evidence of nothing.

It ends in a connection only if a gap between two separatrices was solved there and the cycle has taken that
connection's shape. It ends at a fold or a branch point of equilibria only if its period diverges there.
"""

import math
from dataclasses import replace

import numpy as np

from ..numerics.compiled import reframed
from ..phase.cycle import Cycle
from . import equilibrium_branches
from .connections import connections_beyond, connections_near
from .continuation import Node, away
from .cycle_system import Cycles
from .family import Event, Family
from .results import CONNECTIONS

NEAR = 1e-4  # of the range: a branch stalls at least this close to its end
SAME_SHAPE = 0.25  # of the cycle's size
_CLEAR = 3e-8  # of the range, from an equilibrium's bifurcation: nearer, the error in that distance tells
# Each tenfold approach adds sqrt(10) times as much to the period at a fold, and a tenth if it stays bounded.
_DIVERGING = 0.9
_MARGIN = 0.2  # of a cycle's size: the room round it in a window of its own
_BLOCKING = ("fold", "transcritical", "pitchfork")


def _follows(cycle: Cycle, points: np.ndarray) -> bool:
    """Whether a cycle passes all of these points."""
    size = np.ptp(cycle.bounds, axis=1)
    path = np.ascontiguousarray(cycle.states / size)
    return all(away(path, point / size) < SAME_SHAPE for point in points[:: len(points) // 12 + 1])


def _period_diverges(nodes: list[Node[Cycles]], q: float) -> bool:
    """Whether a branch ends at q, and each closer approach to it adds as much to the period as the last."""
    clear = [node for node in nodes if abs(node.z[-1] - q) > _CLEAR][-3:]
    if abs(nodes[-1].z[-1] - q) > 3 * _CLEAR or len(clear) < 3:
        return False
    approaches = -np.diff(np.log([abs(node.z[-1] - q) for node in clear]))
    before, last = np.diff([node.system.cycle.period for node in clear]) / approaches
    return bool(approaches.min() > 0 and 0 < _DIVERGING * before < last)


def known_cause(nodes: list[Node[Cycles]], events: list[Event]) -> Event | None:
    """The bifurcation among these at which a branch demonstrably ends, after its last node."""
    cycle, q = nodes[-1].system.cycle, nodes[-1].z[-1]
    nearby = sorted((e for e in events if abs(e.q[0] - q) < 10 * NEAR), key=lambda e: abs(e.q[0] - q))
    for event in nearby:
        is_solved = event.kind in CONNECTIONS and abs(event.q[0] - q) < NEAR
        if is_solved and event.orbit is not None and _follows(cycle, event.orbit):
            return event
    for event in nearby:
        if (
            event.kind in _BLOCKING
            and _follows(cycle, event.state[None])
            and _period_diverges(nodes, event.q[0])
        ):
            if event.kind == "fold":
                return replace(event, kind="saddle_node_homoclinic", orbit=cycle.states)
            return event
    return None


def hidden_cause(line: Family, nodes: list[Node[Cycles]]) -> Event | None:
    """The same, from a closer look in a window that holds the whole cycle, as the user's may not."""
    cycle, q = nodes[-1].system.cycle, nodes[-1].z[-1]
    corner, size = np.min(cycle.bounds, axis=1), np.ptp(cycle.bounds, axis=1)
    frame = reframed(line.origin, corner - _MARGIN * size, (1 + 2 * _MARGIN) * size)
    framed = Family(line.model, frame, line.basis, line.names)
    if cause := known_cause(nodes, connections_near(framed, q)):
        return replace(cause, seed=cause.seed.remeasured(framed.origin, line.origin))
    low, high = max(0.0, q - 10 * NEAR), min(1.0, q + 10 * NEAR)
    _, events = equilibrium_branches.branches(framed.line(np.array([low]), np.array([high])), [])
    events = [replace(event, q=low + event.q * (high - low), seed=None) for event in events]
    if cause := known_cause(nodes, events):
        return cause
    for event in events:
        if event.kind in _BLOCKING and _follows(cycle, event.state[None]):
            loops = connections_beyond(framed, event.q[0], math.copysign(1.0, event.q[0] - q))
            if cause := known_cause(nodes, loops):
                return replace(cause, seed=cause.seed.remeasured(framed.origin, line.origin))
    return None
