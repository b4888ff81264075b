"""What exists at one parameter set, and where orbits end there: as data, and in words."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ..numerics.compiled import Array, jet
from ..numerics.roots import Root
from ..phase.equilibria import ZERO, Equilibrium
from ..phase.sectors import Attracts

ROLES = ("stable", "sector", "unstable", "saddle", "center", "singular", "degenerate", "fate")
_HEADINGS = {"sector": "attracts a sector", "fate": "other fates"}


class Entry(NamedTuple):
    """One item of a region's `census`.

    Attributes
    ----------
    role : str
        "stable", "sector" if it attracts from a sector only, "unstable", "saddle", "center", "singular" or
        "degenerate"; or "fate" for an extinction or an escape.
    thing : str
        "equilibrium", "line" of equilibria, "cycle", "extinction" in finite time, or "escape" to infinity or
        to a singularity.
    zero : tuple of str
        The variables that an invariant axis holds at 0, or the one that dies out.
    number : int
        How many there are.
    outside : bool
        Whether it lies outside the window.
    throughout : bool
        False if orbits reached it from only some of the region's sample points.
    """

    role: str
    thing: str
    zero: tuple[str, ...] = ()
    number: int = 1
    outside: bool = False
    throughout: bool = True

    @property
    def draws_orbits(self) -> bool:
        """Whether an open set of orbits ends there."""
        return self.role in ("stable", "sector", "fate")

    def name(self, variables: Sequence[str]) -> str:
        """What it is, in a word or two."""
        if self.thing == "extinction":
            return f"{self.zero[0]} dies out in finite time"
        if self.thing != "equilibrium":
            return self.thing
        present = [name for name in variables if name not in self.zero]
        return ("origin", f"{''.join(present)} alone", "interior")[len(present)]

    def words(self, variables: Sequence[str]) -> str:
        count = f" ({self.number})" if self.number > 1 else ""
        where = " outside the window" * self.outside + " in part of the region" * (not self.throughout)
        return self.name(variables) + count + where


Census = tuple[Entry, ...]


def counted(entries: Iterable[Entry], variables: Sequence[str]) -> Census:
    """The entries in order, with equal ones counted together."""
    merged = (entry._replace(number=number) for entry, number in Counter(entries).items())
    return tuple(sorted(merged, key=lambda entry: (ROLES.index(entry.role), entry.words(variables))))


def label(census: Census, variables: Sequence[str]) -> str:
    """A whole census in words."""
    groups = {role: [entry.words(variables) for entry in census if entry.role == role] for role in ROLES}
    parts = [f"{_HEADINGS.get(role, role)}: {', '.join(words)}" for role, words in groups.items() if words]
    return "; ".join(parts) or "empty"


def attractors(census: Census, variables: Sequence[str]) -> str:
    """In words, where orbits end if they do not escape."""
    drawing = (entry for entry in census if entry.draws_orbits and entry.thing != "escape")
    words = (entry.words(variables) + " from a sector" * (entry.role == "sector") for entry in drawing)
    return ", ".join(words) or "nothing"


def from_stored_label(text: str, variables: Sequence[str]) -> Census:
    """The census of a region that was pickled by a release that kept only its label."""
    first, second = variables
    zeros = {
        "interior": (),
        f"{first} alone": (second,),
        f"{second} alone": (first,),
        "origin": (first, second),
    }
    entries = []
    for role, things in re.findall(r"(\w+): ([^;]+)", text):
        for name, number in re.findall(r"([^,(]+?)(?: \((\d+)\))?(?:, |$)", things):
            thing = "equilibrium" if name in zeros else name
            entries.append(Entry(role, thing, zeros.get(name, ()), int(number or 1)))
    return tuple(entries)


def is_plain(packed: Array, root: Root) -> bool:
    """Whether the field is smooth at an equilibrium, and its determinant is clearly not zero."""
    _, _, a, b, c, d = jet(packed, root.x, root.y)
    return bool(ZERO * (abs(a * d) + abs(b * c) + (a + d) ** 2) < abs(a * d - b * c) < math.inf)


def role_by_signs(packed: Array, root: Root) -> str | None:
    """The role of an equilibrium, if its trace and determinant settle it."""
    _, _, a, b, c, d = jet(packed, root.x, root.y)
    det, trace = a * d - b * c, a + d
    if root.line is not None or not is_plain(packed, root) or trace**2 < ZERO**2 * det:
        return None
    if det < 0:
        return "saddle"
    return "stable" if trace < 0 else "unstable"


def role_of(point: Equilibrium) -> str:
    """The role of any equilibrium."""
    if point.stable:
        return "stable"
    if point.attracts is Attracts.SECTOR:
        return "sector"
    first_word = point.kind.split()[0]
    return first_word if first_word in ROLES else "degenerate"
