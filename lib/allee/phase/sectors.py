"""The sectors of a singular or degenerate point: in which directions orbits arrive, leave or pass.

They follow from the field at the point alone. `numerics.resolution` gives a walk round each quadrant. Between
two neighbouring approaches all orbits turn one way, so they come in along one and go on along the other.
"""

import math
from dataclasses import dataclass
from enum import Enum
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..numerics.compiled import CORNER, INVARIANT, PARAMS, SIZE, Array, jet, source
from ..numerics.germs import ROUNDING, Germ, Number, Truncated, Unresolved
from ..numerics.monodromy import winding
from ..numerics.newton_method import own_lengths
from ..numerics.polar_blow_up import polar_walk
from ..numerics.quadrant_expansion import NoExpansion, NotReal, per_capita_rates
from ..numerics.resolution import AXES, Approach, Walk, backwards, resolve

QUADRANTS = (1, 1), (-1, 1), (-1, -1), (1, -1)  # anticlockwise
TAYLOR_TERMS = 3, 6, 12  # of a function such as exp, in successive attempts
# How well a root's place is known, in its own lengths. A multiple root of a smooth field is known least well.
_SINGULAR_PLACE, _MULTIPLE_PLACE = 1e-11, 1e-6

Sides = tuple[int, int]


class Attracts(Enum):
    """How much of its neighbourhood a point attracts. The value is the word for it in a table."""

    WHOLLY = "yes"
    SECTOR = "from a sector"
    NOT = "no"
    UNDECIDED = "undecided"


class Direction(NamedTuple):
    """The curve ``|dy| = factor |dx|^power`` in the quadrant with the signs `sides`, where d is the offset.

    The power is inf along the first axis and 0 along the second. The factor is nan for a whole family.
    `radial` is -1 if orbits arrive along the curve, 1 if they leave, and 0 at an axis that they cross.
    """

    sides: Sides
    power: float
    factor: float
    radial: int

    def words(self, variables: tuple[str, ...]) -> str:
        """The curve as text. A name that begins with Δ is the offset from a coordinate other than 0."""
        x, y = variables
        if self.power in (0, math.inf):
            k = int(self.power == 0)
            return f"the {'-' if self.sides[k] < 0 else '+'}{variables[k].removeprefix('Δ')} direction"
        power = round(self.power, 3)
        monomial = (x if self.sides[0] > 0 else f"|{x}|") + ("" if power == 1 else f"^{power:g}")
        height = y if self.sides[1] > 0 else f"-{y}"
        where = "" if self.sides[0] > 0 else f" ({x} < 0)"
        if 0 < self.factor < math.inf:
            return f"{height} = {self.factor:.4g} {monomial}{where}".replace("= 1 ", "= ")
        relation = "~" if math.isnan(self.factor) else ">>" if self.factor else "<<"
        return f"{height} {relation} {monomial}{where}"


class Sector(NamedTuple):
    """What lies between two directions, anticlockwise. Both are None if it goes all the way round.

    The kind is "attracting" or "repelling" (the parabolic sectors), "hyperbolic" where orbits pass,
    "elliptic" where they leave and come back, or "closed" for the orbits round a center.
    """

    kind: str
    first: Direction | None = None
    last: Direction | None = None


_VERBS = {
    "attracting": "arrive",
    "repelling": "leave",
    "hyperbolic": "pass",
    "elliptic": "leave and return",
    "closed": "are closed",
}
# By whether orbits arrive (-1) or leave (1) along the side that they come from, and along the one they go to.
_KINDS = {(-1, -1): "attracting", (1, 1): "repelling", (-1, 1): "hyperbolic", (1, -1): "elliptic"}


@dataclass(frozen=True, repr=False)
class Sectors:
    """The sectors of a point, anticlockwise. If they are undecided there are none, and `reason` says why."""

    sectors: tuple[Sector, ...]
    variables: tuple[str, ...]
    reason: str = ""
    surround: bool = True  # or else they end at an axis, beyond which populations would be negative

    @property
    def kinds(self) -> tuple[str, ...]:
        return tuple(sector.kind for sector in self.sectors)

    @property
    def attracts(self) -> Attracts:
        if self.reason:
            return Attracts.UNDECIDED
        if set(self.kinds) == {"attracting"}:
            return Attracts.WHOLLY
        return Attracts.SECTOR if {"attracting", "elliptic"} & set(self.kinds) else Attracts.NOT

    @property
    def signature(self) -> tuple[str, ...] | None:
        """What differs between two points unless their orbits are arranged alike; None if undecided.

        An elliptic sector always has parabolic ones at its sides, however thin, so those do not count.
        """
        if self.reason:
            return None
        kinds = self.kinds
        padded = [kinds[-1] if self.surround else "", *kinds, kinds[0] if self.surround else ""]
        kept = [
            kind
            for n, kind in enumerate(kinds)
            if kind not in ("attracting", "repelling") or "elliptic" not in padded[n : n + 3]
        ]
        if self.surround:  # A circle has no first sector.
            return min(tuple(kept[n:] + kept[:n]) for n in range(len(kept)))
        first = self.sectors[0].first
        arrives = first is not None and first.radial < 0
        return ("arriving" if arrives else "leaving", *kept)

    def __repr__(self) -> str:
        if self.reason:
            return f"sectors undecided: {self.reason}"
        if len(self.sectors) == 1:
            return f"orbits nearby {_VERBS[self.kinds[0]]}"
        parts = [
            f"{_VERBS[kind]} between {first.words(self.variables)} and {last.words(self.variables)}"
            if first[:3] != last[:3]
            else f"{_VERBS[kind]} beside {first.words(self.variables)}"
            for kind, first, last in self.sectors
            if first and last
        ]
        return "orbits " + "; ".join(parts)


def sectors_at(packed: Array, x: float, y: float) -> Sectors:
    """The sectors of the isolated equilibrium (x, y), leaving out those where a population is negative."""
    return _sectors_at(packed.tobytes(), float(x), float(y))


@lru_cache(maxsize=1024)
def _sectors_at(frozen: bytes, x: float, y: float) -> Sectors:
    packed = np.frombuffer(frozen).copy()
    at_zero = np.abs([x, y]) <= _MULTIPLE_PLACE * own_lengths(packed, x, y)
    variables = tuple(f"{'' if zero else 'Δ'}{name}" for zero, name in zip(at_zero, source(packed)[1]))
    reason = ""
    for terms in TAYLOR_TERMS:
        try:
            sectors, surround = _Neighbourhood(packed, (x, y), terms).sectors()
            return Sectors(tuple(sectors), variables, surround=surround)
        except Truncated as error:
            reason = str(error)
        except Unresolved as error:
            return Sectors((), variables, str(error))
        except (OverflowError, ZeroDivisionError):
            return Sectors((), variables, "its expansion leaves the range of floating point")
    return Sectors((), variables, reason)


def matters(packed: Array, state: Array | tuple[float, float], k: int, side: float) -> bool:
    """Whether this side of a point counts, in coordinate k: not if a population would be negative there."""
    smooth = math.isfinite(sum(jet(packed, *state)))
    if state[k] != 0 or (smooth and not packed[INVARIANT + k]):
        return True
    low, high = sorted(side * (packed[CORNER + k] + share * packed[SIZE + k]) for share in (0, 1))
    return bool(high > (0 if smooth else -low / 2))  # A strip beyond a singular axis is only a margin.


class _Neighbourhood:
    """The quadrants at a point, with Taylor series of so many terms."""

    def __init__(self, packed: Array, state: tuple[float, float], terms: int) -> None:
        self.packed, self.state, self.terms = packed, state, terms
        smooth = math.isfinite(sum(jet(packed, *state)))
        errors = own_lengths(packed, *state) * (_MULTIPLE_PLACE if smooth else _SINGULAR_PLACE)
        numbers = [Number(value, error) for value, error in zip(state, errors.tolist())]
        numbers += [Number(value, ROUNDING * abs(value)) for value in packed[PARAMS:].tolist()]
        self.field, symbols = source(packed)
        self.values = dict(zip(symbols, numbers))
        self.rates: dict[Sides, tuple[Germ, Germ]] = {}

    def _walk(self, sides: Sides) -> Walk:
        """The walk round one quadrant, from the first variable's axis to the second's."""
        try:
            self.rates[sides] = per_capita_rates(self.field.flat(), self.values, sides, self.terms)
        except NotReal:
            return []
        except NoExpansion as error:
            if walk := polar_walk(self.packed, self.state, sides):
                return walk
            raise error
        return resolve(*self.rates[sides], self.terms)

    def sectors(self) -> tuple[list[Sector], bool]:
        """The sectors, and whether they surround the point."""
        walks = {
            sides: self._walk(sides)
            for sides in QUADRANTS
            if all(matters(self.packed, self.state, k, sides[k]) for k in (0, 1))
        }
        present = [bool(walks.get(sides)) for sides in QUADRANTS]
        starts = [n for n in range(4) if present[n] and not present[n - 1]]
        if len(starts) != (not all(present)):
            raise Unresolved("the field is not real on one connected side of the point")
        order = [QUADRANTS[(sum(starts) + n) % 4] for n in range(sum(present))]
        steps: list[Direction | int] = []
        for sides in order:
            walk = walks[sides] if sides[0] == sides[1] else backwards(walks[sides])
            steps += [
                Direction(sides, *step[1:], step.radial) if isinstance(step, Approach) else step
                for step in walk
            ]
        if starts:
            return _merged(_between(_bounded(steps, order[0], order[-1]))), False
        first = next((n for n, step in enumerate(steps) if isinstance(step, Direction)), None)
        if first is None:
            return [self._spiral(steps)], True
        sectors = _merged(_between(steps[first:] + steps[: first + 1]))
        if len(sectors) == 1:
            return [Sector(sectors[0].kind)], True
        joined = _merged([sectors[-1], sectors[0]])
        return (joined + sectors[1:-1] if len(joined) == 1 else sectors), True

    def _spiral(self, steps: list[Direction | int]) -> Sector:
        """The one sector of a point round which orbits turn."""
        if len(set(steps)) > 1:
            raise Unresolved("the field jumps along a line through the point")
        growth = winding(self.packed, self.state, self.rates)
        return Sector(("attracting", "closed", "repelling")[growth + 1])


def _bounded(steps: list[Direction | int], first: Sides, last: Sides) -> list[Direction | int]:
    """A walk with its two bounding axes, if orbits cross them."""
    opening = Direction(first, *AXES[first[0] != first[1]], 0)
    closing = Direction(last, *AXES[last[0] == last[1]], 0)
    before = [] if isinstance(steps[0], Direction) else [opening]
    after = [] if isinstance(steps[-1], Direction) else [closing]
    return [*before, *steps, *after]


def _between(steps: list[Direction | int]) -> list[Sector]:
    """The sector between each two directions of a walk that begins and ends with one."""
    places = [(n, step) for n, step in enumerate(steps) if isinstance(step, Direction)]
    sectors = []
    for (i, first), (j, last) in zip(places, places[1:]):
        turns = set(steps[i + 1 : j])
        if len(turns) > 1:
            raise Unresolved("the field jumps along a line through the point")
        if turns:
            origin, goal = (last, first) if turns == {-1} else (first, last)
            sectors.append(Sector(_KINDS[origin.radial or -1, goal.radial or 1], first, last))
    return sectors


def _merged(sectors: list[Sector]) -> list[Sector]:
    """With neighbouring parabolic sectors of one kind joined."""
    merged: list[Sector] = []
    for sector in sectors:
        if merged and merged[-1].kind == sector.kind and sector.kind in ("attracting", "repelling"):
            merged[-1] = merged[-1]._replace(last=sector.last)
        else:
            merged.append(sector)
    return merged
