"""Curves of connections and of folds of cycles: how each is started, and the orbit at a node of it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..numerics.compiled import CORNER, Array, reframed
from .connections import Connections
from .continuation import Node, Track, start, trace
from .cycle_system import Q, born_at, fold_in
from .family import Event, Family
from .results import CONNECTIONS


def state_at(node: Node) -> Array:
    """The saddle that a connection leaves, or a point of a cycle."""
    if isinstance(node.system, Connections):
        return np.array(node.system.link.out[:2])
    state: Array = node.system.cycle.states[0]
    return state


def orbit_at(node: Node) -> Array:
    """The points of the connection or cycle."""
    if isinstance(node.system, Connections):
        orbit: Array = node.system.link.orbit(node.system.family.packed(node.z))
        return orbit
    return node.system.cycle.states


def track_through(plane: Family, event: Event) -> Track | None:
    """The curve through a connection or a fold of cycles."""
    node: Node | None
    if event.kind in CONNECTIONS:
        assert event.orbit is not None  # A connection has one.
        # A window far wider than the connection would blunt every tolerance.
        size = np.maximum(plane.scale, np.ptp(event.orbit, axis=0))
        fitted = replace(plane, origin=reframed(plane.origin, plane.origin[CORNER : CORNER + 2], size))
        node = start(
            Connections(fitted, event.seed.remeasured(plane.origin, fitted.origin), event.q), event.q
        )
    else:
        node = fold_in(plane, event.q, event.seed)
    return trace(node) if node else None


def folds_beside(plane: Family, bautin: Event) -> Iterator[Event]:
    """The fold of small cycles round a Bautin point, which is solved only if it is asked for."""
    if node := born_at(plane, bautin.q, bautin.state):
        yield Event("fold_of_cycles", node.z[Q], bautin.state, node.system)
