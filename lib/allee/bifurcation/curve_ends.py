"""Why a curve ends where it does. Nearness in the parameters is never enough: the orbit must agree."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..numerics.compiled import Array
from .continuation import Track, away
from .equilibrium_system import Equilibria
from .family import Event, Family
from .global_curves import orbit_at
from .results import CONNECTIONS, Curve

REACH = 2e-3  # of the ranges: the widest gap between the end of a curve and another that it meets
_BIRTH = 0.05  # of the ranges: the longest stretch over which a curve is extrapolated to its birth
_ON_CURVE = 2e-5  # of the ranges: the error of a global curve's polyline
_BLURRED = 1e-4  # of the ranges: how far rounding error moves a fold of the smallest cycles
_PASSES = 0.25  # of an orbit's size. An orbit nears a saddle only as a power of the gap in the parameters.
_ALONGSIDE = 0.05  # of an orbit's size
_SAME_STATE = 0.04  # of the scale: the size that an equilibrium is taken to have


class Tip(NamedTuple):
    """A point at or near the end of a curve, with its orbit. That of an equilibrium is a single row."""

    q: Array
    orbit: Array


class Traced(NamedTuple):
    """A curve, its track, a fine polyline of it in the unit square of parameters, and its two ends."""

    curve: Curve
    track: Track
    outline: Array
    tips: tuple[Tip, Tip]

    def orbit_near(self, q: Array) -> Array:
        """The curve's orbit or equilibrium at its point nearest to q."""
        nodes, nearest = self.track.nodes, np.argmin(((self.outline - q) ** 2).sum(axis=1))
        if isinstance(system := nodes[0].system, Equilibria):
            return system.state(self.track.dense[nearest])[None]
        place = nearest / (len(self.outline) - 1) * (len(nodes) - 1)
        node = self.track.at(float(np.interp(place, np.arange(len(nodes)), self.track.lengths)))
        return orbit_at(node or nodes[round(place)])


def lies_on(plane: Family, event: Event, traced: Traced) -> bool:
    """Whether a global bifurcation is on a curve. A small loop and a large one can share their parameters."""
    if event.kind != traced.curve.kind or away(traced.outline, event.q) > _ON_CURVE:
        return False
    if event.kind not in CONNECTIONS or event.orbit is None:
        return True
    small, large = sorted(_size(plane, orbit) for orbit in (event.orbit, traced.orbit_near(event.q)))
    return not large > 2 * small


def _size(plane: Family, orbit: Array) -> float:
    return math.hypot(*(np.ptp(orbit, axis=0) / plane.scale)) if len(orbit) else math.nan


def offspring(point: Event) -> tuple[str, ...]:
    """The kinds of global curve that can be born at a point. The first always is."""
    if point.kind == "bautin":
        return ("fold_of_cycles",)
    if point.kind != "bogdanov_takens":
        return ()
    if "a3" not in point.coefficients:
        return ("homoclinic",)
    return ("homoclinic", "fold_of_cycles") if point.coefficients["a3"] < 0 else ("heteroclinic",)


def shrinks_into(plane: Family, point: Event, last: Tip, before: Tip, smallest: bool) -> bool:
    """Whether the orbits at the end of a curve shrink to an equilibrium just as the parameters reach it.

    The distance from a point of birth grows as the orbit's size, or as its square. So extrapolate the
    curve to size zero: that must lead to the point. `smallest` says that no smaller orbit can be solved.
    """
    gap = math.dist(last.q, point.q)
    small, large = _size(plane, last.orbit), _size(plane, before.orbit)
    if not (gap < _BIRTH and away(last.orbit / plane.scale, point.state / plane.scale) < 2 * small):
        return False
    if smallest and gap < _BLURRED:
        return True
    if not small < large:
        return False
    guesses = (last.q + (last.q - before.q) / ((large / small) ** power - 1) for power in (1, 2))
    return any(math.dist(guess, point.q) < gap / 2 for guess in guesses)


def _agree(plane: Family, orbit: Array, other: Array) -> bool:
    """Whether two equilibria coincide, an equilibrium lies on an orbit, or one orbit runs along another."""
    if not len(orbit) or not len(other):
        return False
    size = np.fmax(np.ptp(orbit, axis=0), _SAME_STATE * plane.scale)
    first, second = orbit / size, other / size
    if len(other) == 1:
        return away(first, second[0]) < _PASSES
    return len(orbit) > 1 and min(_typical_gap(first, second), _typical_gap(second, first)) < _ALONGSIDE


def _typical_gap(path: Array, other: Array) -> float:
    """The median distance from one polyline to another, over points evenly spaced along the first."""
    lengths = np.r_[0, np.cumsum(np.hypot(*np.diff(path, axis=0).T))]
    samples = path[lengths.searchsorted(np.linspace(0, lengths[-1], 21)[:-1])]
    return float(np.median([away(other, point) for point in samples]))


def curve_met(plane: Family, tip: Tip, others: Sequence[Traced]) -> str | None:
    """The kind of the curve that a stalled end has run into, if any.

    That curve must pass within `REACH`, be of a kind that can end this one, and have the same orbit there.
    """
    # A focus or a neutral saddle lies beside many an orbit, but ends none.
    harmless = ("neutral_saddle", "hopf") if len(tip.orbit) > 1 else ()
    others = [other for other in others if other.curve.kind not in harmless]
    gaps = [(away(other.outline, tip.q, REACH), other) for other in others]
    # A fold of cycles is the last resort, since it ends where other curves meet.
    for gap, other in sorted(gaps, key=lambda pair: (pair[1].curve.kind == "fold_of_cycles", pair[0])):
        if gap < REACH and _agree(plane, tip.orbit, other.orbit_near(tip.q)):
            return other.curve.kind
    return None
