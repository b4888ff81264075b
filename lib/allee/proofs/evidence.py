"""What the proposer hands to the checker, for each kind of theorem.

A certificate stores these records field by field, so their names and types are its format. A change to them
needs a new version in certificates.py, and a migration.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from .checker.bifurcations import Side
from .checker.connections import Corridors
from .checker.fences import Fence, Piece
from .checker.field import Box
from .checker.uniqueness import Polynomial

ROUGH_POINT, ROUGH_EDGE = "point", "edge"


@dataclass(frozen=True, eq=False)
class LeftOut:
    """A box of which nothing is claimed: round a rough point or edge, or a non-hyperbolic point of a kind."""

    box: Box
    what: str


@dataclass(frozen=True, eq=False)
class Equilibria:
    """A box round each equilibrium of the window."""

    window: tuple[Side, Side]
    boxes: Sequence[Box]
    left_out: Sequence[LeftOut]


@dataclass(frozen=True, eq=False)
class Annulus:
    """Closed fences that trap orbits, and the weight that shows them to hold one periodic orbit, if any."""

    forwards: bool
    logs: tuple[bool, bool]
    fences: Sequence[Fence]
    weight: Polynomial | None


@dataclass(frozen=True, eq=False)
class Slice:
    """An annulus for each cycle, valid for all values of the parameters in `ranges`, if there is one."""

    ranges: Mapping[str, Side]
    annuli: Sequence[Annulus]


@dataclass(frozen=True, eq=False)
class Cycles:
    """One slice without a range, or several whose ranges of one parameter follow on from each other."""

    slices: Sequence[Slice]


@dataclass(frozen=True, eq=False)
class Connection:
    """Corridors for the `part` of a parameter's `interval` in which the saddles connect."""

    loop: bool
    parameter: str
    interval: Side
    part: Side
    leaving: Corridors
    arriving: Corridors
    section: Piece


@dataclass(frozen=True, eq=False)
class Bifurcation:
    """A box of the two variables and then `parameters`, and any `exact` values in it.

    `within` has the intervals that were asked for, which hold the box's sides.
    """

    kind: str
    parameters: Sequence[str]
    box: Sequence[Side]
    exact: Mapping[str, Fraction]
    within: Mapping[str, Side]


Evidence = Equilibria | Cycles | Connection | Bifurcation
