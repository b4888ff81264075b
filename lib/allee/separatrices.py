"""The stable and unstable branches of each saddle."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .compiled import CORNER, INVARIANT, RATES, SIZE, Array, distance, jet, kernel, pack
from .display import Results, Shown
from .equilibria import Equilibrium, equilibria, jacobian
from .model import Model
from .normal_forms import nilpotent_basis
from .shooting import ENDINGS, NOWHERE, follow


@dataclass(frozen=True, eq=False, repr=False)
class Separatrix(Shown):
    """One branch, from its saddle outwards: `t` is negative on a stable one. `end` says why it stops."""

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


@kernel
def direction(packed: Array, x: float, y: float, sense: float) -> tuple[float, float, float]:
    """The larger eigenvalue (sense 1) or the smaller (sense -1), and its eigenvector, one window long."""
    _, _, a, b, c, d = jet(packed, x, y)
    b, c = b * packed[SIZE + 1] / packed[SIZE], c * packed[SIZE] / packed[SIZE + 1]
    value = (a + d) / 2 + sense * math.sqrt(((a - d) / 2) ** 2 + b * c)
    u, v = (b, value - a) if abs(b) + abs(value - a) > abs(c) + abs(value - d) else (value - d, c)
    u, v = u / math.hypot(u, v), v / math.hypot(u, v)
    return value, u * packed[SIZE] * (abs(u) > 1e-13), v * packed[SIZE + 1] * (abs(v) > 1e-13)


def admissible(packed: Array, x: float, y: float) -> bool:
    """False across an invariant axis from the window, where populations would be negative."""
    return all(
        not packed[INVARIANT + k]
        or (packed[CORNER + k] < 0 if value < 0 else packed[CORNER + k] + packed[SIZE + k] > 0 or not value)
        for k, value in enumerate((x, y))
    )


def _starts(packed: Array, point: Equilibrium) -> Iterator[tuple[Array, float]]:
    """A point on each branch, close to the equilibrium, and 1 if the branch is unstable or -1 if stable."""
    if point.kind == "cusp":  # w1 = +-sqrt(2 a w0^3 / 3) in the normal form w0' = w1, w1' = a w0^2
        along, across = nilpotent_basis(jacobian(packed, *point.state)).T
        w0 = math.copysign(1e-4 / distance(packed, *along), point.coefficients["a"])
        for sense in (1.0, -1.0):
            yield (
                point.state + w0 * (along + sense * math.sqrt(2 / 3 * point.coefficients["a"] * w0) * across),
                sense,
            )
    for sense in (1.0, -1.0) if point.kind in ("saddle", "saddle-node") else ():
        value, *vector = direction(packed, point.state[0], point.state[1], sense)
        central = not point.hyperbolic and abs(value) < np.abs(point.eigenvalues).max() / 2
        for side in np.array([vector, np.negative(vector)]):
            if not (central and point.sector is not None and side @ point.sector > 0):
                yield point.state + (3e-3 if central else 1e-7) * side, sense


def separatrices(model: Model) -> Results[Separatrix]:
    """The branches of every saddle, saddle-node and cusp in the window, unstable ones first.

    Each is followed until it rests at an equilibrium, escapes, or has circled twelve times. A branch on the
    far side of an invariant axis from the window is left out.
    """
    packed = pack(model)
    found: Results[Separatrix] = Results()
    for point in equilibria(model):
        for (x, y), sense in _starts(packed, point):
            if admissible(packed, x, y):
                limits = (1e-5, 5.0, 12.0, 2e5)
                ending, *_, path = follow(packed, (x, y, sense), RATES, 1e-10, NOWHERE, limits, 3)
                found.append(Separatrix(point, sense < 0, path[:, 0], path[:, 1:], ENDINGS[ending]))
    return found
