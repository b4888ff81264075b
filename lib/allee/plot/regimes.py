"""The regimes of a diagram in one parameter: the intervals between its bifurcations."""

from itertools import pairwise
from typing import NamedTuple

from ..bifurcation.results import Diagram
from .kinds import QUIET, kind_of

SAME_VALUE = 1e-9  # of the range: closer bifurcations are one, as in a symmetric pair of branches


class Border(NamedTuple):
    """Where a regime ends. An end of the diagram has no `kinds` of bifurcation."""

    value: float
    kinds: tuple[str, ...] = ()

    def __str__(self) -> str:
        names = ", ".join(kind_of(kind).name for kind in self.kinds)
        return f"{self.value:.8g} ({names or 'end of the diagram'})"


class Regime(NamedTuple):
    """An interval in which the diagram has no bifurcation."""

    low: Border
    high: Border

    @property
    def width(self) -> float:
        """The length of the interval."""
        return self.high.value - self.low.value

    @property
    def middle(self) -> float:
        """The value that is farthest from both borders."""
        return self.low.value + self.width / 2


def regimes(result: Diagram) -> list[Regime]:
    """The regimes in order of the parameter. Together they cover its range."""
    ((name, (low, high)),) = result.ranges.items()
    tolerance = SAME_VALUE * (high - low)
    found = {(point.params[name], point.kind) for point in result.points if point.kind not in QUIET}
    marks = [Border(low), *(Border(value, (kind,)) for value, kind in sorted(found)), Border(high)]
    borders = marks[:1]
    for mark in marks[1:]:
        last = borders[-1]
        if mark.value - last.value > tolerance:
            borders.append(mark)
        else:
            borders[-1] = Border(last.value, tuple(dict.fromkeys(last.kinds + mark.kinds)))
    return [Regime(*pair) for pair in pairwise(borders)]


def holding(found: list[Regime], value: float) -> Regime | None:
    """The regime that holds the value; on a border, the lower one."""
    return next((regime for regime in found if regime.low.value <= value <= regime.high.value), None)


def neighbour(found: list[Regime], value: float, upwards: bool) -> Regime | None:
    """The nearest regime that lies wholly above the value, or below it. A border has one on each side."""
    if not found:
        return None
    tolerance = SAME_VALUE * (found[-1].high.value - found[0].low.value)
    if upwards:
        beyond = [r for r in found if r.low.kinds and r.low.value >= value - tolerance]
    else:
        beyond = [r for r in reversed(found) if r.high.kinds and r.high.value <= value + tolerance]
    return beyond[0] if beyond else None
