"""What a portrait must know about its curves: where an orbit is heading, and what belongs to a loop."""

from collections.abc import Callable, Sequence

import numpy as np
import shapely

from ..models.model import Model
from ..phase.cycles import Cycle
from ..phase.equilibria import equilibria
from ..phase.orbits import Orbit
from ..phase.separatrices import Separatrix
from .marks import Array

# Distances, as shares of the window or of the view.
VISIBLE_TURN = 0.02  # a smaller turn hides under the marker of its focus
TOUCHING = 5e-3  # curves this near each other look like one
LEAVING = 0.03  # how far from its saddle a separatrix shows which way it goes
LOOKS_CLOSED = 0.75  # a turn that ends at this share of its first radius, or more, may pass for a cycle


def unfinished_turns(
    model: Model, orbits: Sequence[Orbit], view: Array, loops: Callable[[], Sequence[Cycle]]
) -> list[Array]:
    """The last turn of each orbit that stops while it is still winding slowly on to a stable focus.

    The turn holds no other equilibrium and no cycle, so by Poincare-Bendixson the orbit ends at the focus.
    `loops` gives the model's cycles, and is called only if they matter.
    """
    size, points = np.ptp(view, axis=1), equilibria(model)
    turns = []
    for focus in (point for point in points if point.stable and "focus" in point.kind):
        for path in (path for path in orbits if path.t[-1] > 0):
            turn = _slow_turn((path.states - focus.state) / size)
            if turn is None:
                continue
            area = shapely.Polygon(turn).buffer(TOUCHING)
            others = [point.state[None] for point in points if point is not focus]
            others += [cycle.states for cycle in loops()]
            if not any(shapely.contains_xy(area, (other - focus.state) / size).any() for other in others):
                turns.append(focus.state + turn * size)
    return turns


def _slow_turn(states: Array) -> Array | None:
    """The last whole turn about the origin, if it is large enough to see and nearly closed."""
    angles, radii = np.unwrap(np.arctan2(states[:, 1], states[:, 0])), np.hypot(*states.T)
    earlier = np.flatnonzero(np.abs(angles - angles[-1]) >= 2 * np.pi)
    if not len(earlier):
        return None
    first = earlier[-1]
    before = radii[first : first + 2]  # on either side of the ray through the last point
    if radii[first:].max() < VISIBLE_TURN or not LOOKS_CLOSED * before.min() < radii[-1] <= before.max():
        return None
    return states[first:]


def split_loop(
    model: Model, connection: Array, branches: Sequence[Separatrix]
) -> tuple[list[Array], list[Separatrix]]:
    """A connection with any separatrix that leads back to its start, and the separatrices that remain.

    A computed separatrix misses the connection by rounding and runs on, so it must not be drawn too.
    """
    size = np.diff(list(model.window.values())).ravel()

    def meet(first: Array, second: Array) -> bool:
        return bool(np.hypot(*(first - second) / size) < TOUCHING)

    loop = [connection]
    if not meet(connection[0], connection[-1]):
        for branch in branches:
            if (
                not branch.stable
                and meet(branch.states[0], connection[-1])
                and meet(branch.states[-1], connection[0])
            ):
                loop.append(branch.states)
                break
    drawn = shapely.MultiLineString([piece / size for piece in loop])
    others = []
    for branch in branches:
        if len(branch.states) > 1:
            line = shapely.LineString(branch.states / size)
            if drawn.distance(line.interpolate(min(LEAVING, line.length / 2))) > TOUCHING / 10:
                others.append(branch)
    return loop, others
