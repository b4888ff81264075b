"""Curves of connections and of folds of cycles: how each is started, and the orbit at a node of it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..numerics.compiled import Array
from ..phase.return_map import ray_from
from .connections import Connections
from .continuation import Node, Track, away, start, trace
from .cycle_system import Cycles, cycle_of
from .family import Event, Family
from .reshooting import resumed
from .results import CONNECTIONS

_SIZES = (0.02, 0.007, 0.06)  # as `Cycles` measures them: the cycles that are tried beside a Bautin point
_ON_LOOP = 1e-5  # of the ranges: a curve of folds this close to one of connections is followed no further


def state_at(node: Node) -> Array:
    """The saddle that a connection leaves, or a point of a cycle."""
    if isinstance(node.system, Connections):
        return np.array(node.system.link.out[:2])
    state: Array = cycle_of(node).states[0]
    return state


def orbit_at(node: Node) -> Array:
    """The points of the connection or cycle."""
    if isinstance(node.system, Connections):
        orbit: Array = node.system.link.orbit(node.system.family.packed(node.z))
        return orbit
    return cycle_of(node).states


def track_through(plane: Family, event: Event, loops: list[Array]) -> Track | None:
    """The curve through a connection or a fold of cycles. `loops` are the known curves of connections."""
    if event.kind in CONNECTIONS:
        link = start(Connections(plane, event.seed, event.q), event.q)
        return trace(link) if link else None
    system, size = event.seed
    fold = start(replace(system, family=plane, cycle=None), np.r_[size, event.q])
    if fold is None:
        return None
    return _prolonged(_prolonged(trace(fold), fold.way, loops).flipped(), -fold.way, loops)


def _prolonged(track: Track[Cycles], way: float, loops: list[Array]) -> Track[Cycles]:
    """Carry the last end of a curve of cycle folds on, unless it has met a curve of connections."""

    def at_loop(node: Node[Cycles]) -> bool:
        return any(away(loop, node.z[1:]) < _ON_LOOP for loop in loops)

    for more, reason in resumed(track.nodes[-1], track.ends[1], way, at_loop):
        # From here on, the size only measures length along the curve.
        shift = track.nodes[-1].z - more[0].z
        more = [node._replace(z=node.z + shift * (1, 0, 0)) for node in more[1:]]
        track = Track(track.nodes + more, (track.ends[0], reason))
    return track


def folds_beside(plane: Family, bautin: Event) -> Iterator[Event]:
    """Folds of small cycles round a Bautin point, each solved only when it is asked for."""
    system = Cycles.round(plane, bautin.q, ray_from(plane.packed(bautin.q), *bautin.state))
    for size in _SIZES:
        if node := system.corrected(np.r_[size, bautin.q], np.eye(3)[0]):
            yield Event("fold_of_cycles", node.z[1:], bautin.state, (node.system, size))
