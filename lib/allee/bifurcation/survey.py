"""The census at points of a plane of parameters, and the fates of the orbits that leave the window there.

An orbit that ends at nothing in the window must cross its rim outwards. So that is where the orbits start.
"""

import math
from collections.abc import Callable, Hashable, Iterator
from functools import cache, cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from ..numerics.compiled import INVARIANT, distance, jet, reframed
from ..numerics.roots import EDGE, Root, roots
from ..numerics.shooting import Ending
from ..phase.cycle_search import CycleSearch, Outcome, Start
from ..phase.equilibria import ZERO, classify
from ..phase.extinction import can_die, dies_out
from ..phase.sectors import Attracts
from ..phase.whole_plane import Box
from ..support.errors import ModelError
from ..support.overhearing import overheard
from .census import Entry, role_by_signs, role_of
from .family import Family
from .notes import Note, Reason
from .sector_changes import undecided_sectors

Place = tuple[float, float]

_FROM_CORNER = 1e-3  # of the window: where the first orbit of a side starts
_NEARLY_DEAD = 1e-6  # of the window
_ON_AXIS = 1e-4  # of the window: an orbit at rest this near an invariant axis has reached it
_RESTARTS, _HALTED = 30, 1e-6  # An orbit is started again so often, unless it moves less (in windows).
_AROUND = 30  # windows: how far out equilibria are sought, to tell whether anything lies outside


class Count(NamedTuple):
    """What exists at a point. Two points of one region have equal counts."""

    entries: tuple[Entry, ...]
    sectors: tuple[Hashable, ...]  # the signatures of the singular and degenerate points


def _end_of(search: CycleSearch, start: Place) -> Outcome:
    """A burst may be too fast for the clock, and yet no singularity. Then a fresh clock carries it on."""
    for _ in range(_RESTARTS):
        ending, state = search.account_for(Start(*start, 1.0))
        if ending is not Ending.FAILED or not distance(search.packed, *np.subtract(state, start)) > _HALTED:
            break
        start = state
    return ending, state


class Survey:
    """Counts in the window of `plane`, and fates of the orbits from `view`. `doubt` is given any notes."""

    def __init__(self, plane: Family, view: Box, doubt: Callable[[Note], object]) -> None:
        self.plane, self.view, self._doubt = plane, view, doubt
        self.count = cache(self._count)
        self._searches: dict[Place, CycleSearch] = {}
        self._fates: dict[Place, set[Entry]] = {}
        self._mortal = cache(lambda q: can_die(plane.packed(q)))
        # A strip beyond an invariant axis is only a margin: its negative populations do not count.
        is_margin = (plane.origin[INVARIANT : INVARIANT + 2] != 0) & (view.low > -view.high / 2)
        self._habitat = Box(np.where(is_margin, np.maximum(view.low, 0), view.low), view.high)
        self._floor = np.where(is_margin | (view.low == 0), 0.0, -np.inf)
        self._rim = cache(self._points_on_rim)

    def _count(self, q: Place) -> Count:
        packed = self.plane.packed(q)
        found = roots(packed)
        entries, signatures = [], []
        for root in found:
            role = role_by_signs(packed, root)
            if role is None:
                point = classify(self.plane.at(np.array(q)), packed, root)
                role = role_of(point)
                if point.attracts is Attracts.UNDECIDED and root.line is None:
                    self._doubt(undecided_sectors(self.plane, root, list(q)))
                signatures.append(point.sectors and point.sectors.signature)
            entries.append(self._entry(role, root))
        search = self._searches[q] = CycleSearch(packed, found)
        self._report(search, q)
        entries += [Entry("stable" if cycle.stable else "unstable", "cycle") for _, _, cycle in search.cycles]
        return Count(tuple(sorted(entries)), tuple(signatures))

    def _entry(self, role: str, root: Root) -> Entry:
        if root.line is not None:
            return Entry(role, "line")
        variables, scale = self.plane.model.variables, self.plane.scale
        zero = tuple(name for k, name in enumerate(variables) if root.stratum >> k & 1)
        if zero and math.hypot(root.x / scale[0], root.y / scale[1]) < ZERO:  # One axis may not be invariant.
            zero = variables
        outside = self._is_wider and not self.view.holds(np.array(root[:2]), EDGE)
        return Entry(role, "equilibrium", zero, outside=outside)

    @cached_property
    def _is_wider(self) -> bool:
        return not self.view.holds(np.array(Box.window_of(self.plane.model)), EDGE)

    def _report(self, search: CycleSearch, q: Place) -> None:
        for reason in search.undecided:
            text = f"a cycle may be missing at {self.plane.describe(q)}: {reason}"
            self._doubt(self.plane.note(Reason.MISSING_CYCLE, text, q))

    def has_equilibria_outside(self, q: Place) -> bool:
        """Whether a quick search round the window finds an equilibrium outside it."""
        low = np.maximum(self.view.low - _AROUND * self.view.size, self._floor)
        size = self.view.high + _AROUND * self.view.size - low
        try:
            with overheard():
                found = roots(reframed(self.plane.packed(q), low, size))
        except ModelError:  # The field has underflowed out there.
            return True
        return any(not self.view.holds(np.array(root[:2]), EDGE) for root in found)

    def _points_on_rim(self, count: int) -> list[tuple[float, float, int, int]]:
        """So many points along each side, each with the variable that is fixed there and its way outwards."""
        low, high = self._habitat
        along = np.r_[_FROM_CORNER, (np.arange(count) + 0.4714) / count, 1 - _FROM_CORNER]
        points = []
        for k, outwards in product((0, 1), (-1, 1)):
            states = low + np.outer(along, high - low)
            states[:, k] = low[k] if outwards < 0 else high[k]
            points += [(x, y, k, outwards) for x, y in states.tolist()]
        return points

    def _leaving(self, q: Place, count: int) -> Iterator[Place]:
        """The points of the rim at which the flow leaves. A population about to die starts just above 0."""
        packed, few = self.plane.packed(q), (_NEARLY_DEAD * self.view.size).tolist()
        for x, y, k, outwards in self._rim(count):
            if outwards < 0 and self._mortal(q):
                x, y = x or few[0], y or few[1]
            if jet(packed, x, y)[k] * outwards > 0:
                yield x, y

    def fates(self, q: Place, count: int) -> set[Entry]:
        """What the count at q lacks, of the ends of orbits from about so many points on each side."""
        known = [entry for entry in self.count(q).entries if entry.thing == "cycle"]
        search, found = self._searches[q], self._fates.setdefault(q, set())
        for start in self._leaving(q, count):
            if self._mortal(q) and (death := dies_out(search.packed, start)):
                found.add(Entry("fate", "extinction", (self.plane.model.variables[death.index],)))
                continue
            ending, state = _end_of(search, start)
            if ending in (Ending.ESCAPED, Ending.FAILED) and not self._is_at_singular_origin(q, state):
                found.add(Entry("fate", "escape"))
            elif ending is Ending.RESTED and search.is_sink_outside(*state):
                found.add(Entry("stable", "equilibrium", self._absent(state), outside=True))
        self._report(search, q)
        if sum(cycle.stable for _, _, cycle in search.cycles) > known.count(Entry("stable", "cycle")):
            found.add(Entry("stable", "cycle", outside=True))
        return found

    def _is_at_singular_origin(self, q: Place, state: Place) -> bool:
        """An orbit may run into such a point in finite time, and so be followed no further."""
        is_listed = any(len(entry.zero) == 2 for entry in self.count(q).entries)
        return is_listed and bool((np.abs(state) < _ON_AXIS * self.view.size).all())

    def _absent(self, state: Place) -> tuple[str, ...]:
        on_axis = (np.abs(state) < _ON_AXIS * self.view.size) & (
            self.plane.origin[INVARIANT : INVARIANT + 2] != 0
        )
        return tuple(name for name, is_zero in zip(self.plane.model.variables, on_axis) if is_zero)
