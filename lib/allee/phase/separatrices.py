"""The stable and unstable branches of each saddle."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..display import Results, Shown
from ..models.model import Model
from ..numerics.compiled import Array, distance, pack
from ..numerics.paths import FULL
from ..numerics.roots import Root, roots
from ..numerics.shooting import Ending, Limits, follow
from .equilibria import Equilibrium, classify, jacobian
from .extinction import can_die, dies_out
from .normal_forms import nilpotent_basis
from .saddle_links import Manifold, admissible, closed, direction

_LIMITS = Limits(rest=1e-5, escape=5.0, turns=12.0, steps=2e5)
_TOLERANCE = 1e-10
# How far from the equilibrium a branch starts, in windows. The slower it leaves, the further.
_FROM_SADDLE, _FROM_CUSP, _FROM_CENTRE_MANIFOLD = 1e-7, 1e-4, 3e-3


@dataclass(frozen=True, eq=False, repr=False)
class Separatrix(Shown):
    """One branch of a saddle, as `separatrices` lists it.

    Attributes
    ----------
    saddle : Equilibrium
    stable : bool
        Whether orbits on the branch approach the saddle.
    t, states : ndarray
        From the saddle outwards, so `t` is negative on a stable branch.
    end : str
        Why it was followed no further.
    """

    saddle: Equilibrium
    stable: bool
    t: Array
    states: Array
    end: str

    def row(self) -> dict[str, object]:
        return {
            "saddle": self.saddle.state,
            "branch": "stable" if self.stable else "unstable",
            "end": self.end,
        }


def _cusp_starts(packed: Array, point: Equilibrium) -> Iterator[tuple[Array, float]]:
    """In the normal form w0' = w1, w1' = a w0^2, the branches are w1 = +-sqrt(2 a w0^3 / 3)."""
    along, across = nilpotent_basis(jacobian(packed, *point.state)).T
    a = point.coefficients["a"]
    w0 = math.copysign(_FROM_CUSP / distance(packed, *along), a)
    for sense in (1.0, -1.0):
        yield point.state + w0 * (along + sense * math.sqrt(2 / 3 * a * w0) * across), sense


def _starts(packed: Array, point: Equilibrium) -> Iterator[tuple[Array, float]]:
    """A point on each branch, close to the equilibrium, and 1 if the branch is unstable or -1 if stable."""
    if point.kind == "cusp":
        yield from _cusp_starts(packed, point)
    if point.kind not in ("saddle", "saddle-node"):
        return
    for sense in (1.0, -1.0):
        value, *vector = direction(packed, point.state[0], point.state[1], sense)
        central = not point.hyperbolic and abs(value) < np.abs(point.eigenvalues).max() / 2
        for side in np.array([vector, np.negative(vector)]):
            if not central:
                yield point.state + _FROM_SADDLE * side, sense
            elif point.sector is None or side @ point.sector <= 0:  # no branch runs into a parabolic sector
                yield point.state + _FROM_CENTRE_MANIFOLD * side, sense


def _connections(packed: Array, found: list[Root]) -> dict[Manifold, Array]:
    """The whole path of each branch that joins a saddle."""
    joined = {}
    for link in closed(packed, found):
        halves = link.halves(packed, FULL)
        for manifold, (near, other) in ((link.out, halves), (link.back, halves[::-1])):
            joined[manifold] = np.vstack([near, other[-2::-1] + (near[-1, 0] - other[-1, 0], 0, 0)])
    return joined


def _branch(
    packed: Array, point: Equilibrium, start: Array, sense: float, joined: dict[Manifold, Array]
) -> Separatrix:
    for manifold, path in joined.items():
        same_saddle = manifold.sense == sense and (point.state == (manifold.x, manifold.y)).all()
        if same_saddle and (start - point.state) @ (manifold.dx, manifold.dy) > 0:
            return Separatrix(point, sense < 0, path[:, 0], path[:, 1:], "connection")
    shot = follow(packed, (start[0], start[1]), sense, _TOLERANCE, _LIMITS, detail=FULL)
    if sense > 0 and can_die(packed) and (death := dies_out(packed, (start[0], start[1]))):
        path = np.vstack([shot.path[shot.path[:, 0] < death.time], death[1:]])
        if len(path) <= len(shot.path) or shot.ending in (Ending.FAILED, Ending.SPENT):
            return Separatrix(point, False, path[:, 0], path[:, 1:], "a population dies out")
    return Separatrix(point, sense < 0, shot.path[:, 0], shot.path[:, 1:], shot.ending.value)


def separatrices(model: Model) -> Results[Separatrix]:
    """The branches of every saddle, saddle-node and cusp in the window, unstable ones first.

    Each is followed until it rests at an equilibrium, escapes, loses a population, has circled twelve times
    or, at a saddle connection, reaches the other end. A branch across an invariant axis from the window is
    left out.

    Parameters
    ----------
    model : Model

    Returns
    -------
    list of Separatrix
        Each has `saddle`, `stable`, `t`, `states` and `end`, which is "out of steps" if undecided.

    Raises
    ------
    ModelError
        If `model` is no Model.

    Examples
    --------
    >>> import allee
    >>> saddle = allee.Model({"x": "x", "y": "x^2 - y"}, window={"x": (-1, 1), "y": (-1, 1)})
    >>> [(branch.stable, branch.end) for branch in allee.separatrices(saddle)]
    [(False, 'escapes'), (False, 'escapes'), (True, 'escapes'), (True, 'escapes')]
    """
    packed = pack(model)
    found = roots(packed)
    joined = _connections(packed, found)
    branches: Results[Separatrix] = Results()
    for root in found:
        point = classify(model, packed, root)
        for start, sense in _starts(packed, point):
            if admissible(packed, *start):
                branches.append(_branch(packed, point, start, sense, joined))
    return branches
