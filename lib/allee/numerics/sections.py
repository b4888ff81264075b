"""Straight sections across the flow, and where a step crosses one."""

import math
from typing import NamedTuple

from .compiled import SIZE, Array
from .integration import Work, between
from .kernels import part
from .stepper import interpolate

_EXACT = 1e-14  # of a step


class Section(NamedTuple):
    """The line through (x, y) along the unit vector (ex, ey), from `low` to `high`, all measured in windows.

    An orbit stops on crossing it from right to left if `way` is 1, the other way if -1, and never if 0.
    """

    x: float
    y: float
    ex: float
    ey: float
    low: float = 0.0
    high: float = math.inf
    way: float = 0.0


NOWHERE = Section(0.0, 0.0, 1.0, 0.0)


@part
def coordinates(packed: Array, section: Section, x: float, y: float) -> tuple[float, float]:
    """How far a point is along a section, and how far to its left."""
    u = (x - section.x) / packed[SIZE]
    v = (y - section.y) / packed[SIZE + 1]
    return section.ex * u + section.ey * v, section.ex * v - section.ey * u


@part
def crossing(packed: Array, work: Work, section: Section, before: float, after: float) -> tuple[float, float]:
    """The share of the last step at which it met the section's line, and how far along the line that is.

    `before` and `after` say how far to the left the step's ends are. This is the Illinois method.
    """
    interpolate(packed, work)
    a, b, along = 0.0, 1.0, math.nan
    share = b
    for _ in range(60):
        share = b - after * (b - a) / (after - before)
        _t, x, y = between(work, share)
        along, side = coordinates(packed, section, x, y)
        if side == 0 or abs(share - b) < _EXACT:
            break
        if side * after < 0:
            a, before = b, after
        else:
            before /= 2
        b, after = share, side
    return share, along
