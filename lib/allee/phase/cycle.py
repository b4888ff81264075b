"""One limit cycle."""

import math
from dataclasses import dataclass

from ..display import Results, Shown, cell
from ..numerics.compiled import SIZE, Array
from ..numerics.paths import FULL
from .return_map import FINE, ReturnMap

_CLOSED = 1e-6, 1e-10  # how nearly an orbit must close: this share of its radius, plus this of the window


@dataclass(frozen=True, eq=False, repr=False)
class Cycle(Shown):
    """One turn of a limit cycle, as `cycles` lists it.

    Attributes
    ----------
    period : float
    multiplier : float
        The nontrivial Floquet multiplier: the factor by which a small offset grows in one turn.
    stable : bool
    t, states : ndarray
        The times (n,) and points (n, 2) of one turn.
    bounds : tuple
        ((min, max), (min, max)) of the two variables, located on the integrator's polynomials.
    """

    period: float
    multiplier: float
    stable: bool
    t: Array
    states: Array
    bounds: tuple[tuple[float, float], tuple[float, float]]
    variables: tuple[str, str] = ("x", "y")

    def row(self) -> dict[str, object]:
        head = {"period": self.period, "stable": self.stable, "multiplier": f"{self.multiplier:.4g}"}
        return head | {
            f"range of {name}": cell(span, noise=0) for name, span in zip(self.variables, self.bounds)
        }

    def record(self) -> dict[str, object]:
        head = {"period": self.period, "stable": self.stable, "multiplier": self.multiplier}
        return head | {
            name: {"min": low, "max": high} for name, (low, high) in zip(self.variables, self.bounds)
        }


class Cycles(Results[Cycle]):
    """What `cycles` returns. Its type tells `prove` what an empty list is a list of."""


def cycle_along(path: Array, growth: float) -> Cycle:
    """The cycle with these rows (t, x, y) from t = 0, and this logarithm of its multiplier."""
    t, x, y = path[:, 0], path[:, 1], path[:, 2]
    bounds = (x.item(x.argmin()), x.item(x.argmax())), (y.item(y.argmin()), y.item(y.argmax()))
    multiplier = math.inf if growth > 700 else math.exp(growth)
    return Cycle(t.item(-1), multiplier, growth < 0, t, path[:, 1:], bounds)


def cycle_at(returns: ReturnMap, radius: float, sense: float) -> Cycle | None:
    """The cycle made of a lap in this direction of time; None if it does not close."""
    lap = returns.lap(radius, sense, FINE, FULL)
    if not abs(lap.shift) < _CLOSED[0] * radius + _CLOSED[1]:
        return None
    return cycle_along(lap.path if sense > 0 else lap.path[::-1] + (lap.period, 0, 0), lap.growth)


def extent(packed: Array, cycle: Cycle) -> float:
    """A cycle's diagonal, in windows."""
    (left, right), (bottom, top) = cycle.bounds
    return math.hypot((right - left) / packed[SIZE], (top - bottom) / packed[SIZE + 1])


def apart(first: Cycle, second: Cycle) -> float:
    """How much two cycles' bounds differ, as a share of the larger cycle's width or height."""
    shares = []
    for (low, high), (other_low, other_high) in zip(first.bounds, second.bounds):
        size = max(high - low, other_high - other_low)
        shares.append(max(abs(low - other_low), abs(high - other_high)) / size if size else 0.0)
    return max(shares)
