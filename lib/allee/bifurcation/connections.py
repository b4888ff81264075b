"""Saddle connections, as zeros of the gap between an unstable and a stable separatrix on a section.

Along a line of parameters, each pair of separatrices is watched at its closest approach. When one passes to
the other side of the other, a section is put there and the gap on it is solved for zero.
"""

import math
from collections.abc import Collection, Iterator
from functools import cache
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from ..brackets import Sample, brackets
from ..compiled import INVARIANT, RATES, SIZE, Array, distance, inlined, jet, kernel
from ..equilibria import attracts
from ..roots import newton, roots
from ..separatrices import admissible, direction
from ..shooting import CROSSED, NOWHERE, Section, coordinates, follow
from .continuation import System
from .family import Event, Family

# One separatrix: its saddle (x, y, stratum), 1 if unstable or -1 if stable, and the vector it leaves along,
# whose length is the scale of the flow round the saddle.
Arm = tuple[float, float, float, float, float, float]
_FINE = 1e-11
_SINGULAR = 4.0  # in place of the stratum: the edge of the sector that a singular origin attracts


@kernel
def _moved(packed: Array, arm: Arm) -> Arm:
    """The same separatrix at other parameters; its x is nan if the saddle is gone."""
    if arm[2] == _SINGULAR:
        return arm
    x, y, found = newton(packed, int(arm[2]), arm[0], arm[1], 0.0)
    _, _, a, b, c, d = jet(packed, x, y)
    _, u, v = direction(packed, x, y, arm[3])
    # Beside a fold or a Bogdanov-Takens point everything is small, on the scale over which det J changes.
    _, _, a1, b1, c1, d1 = jet(packed, x + 1e-6 * u, y + 1e-6 * v)
    scale = min(1.0, 1e-5 / abs((a1 * d1 - b1 * c1) / (a * d - b * c) - 1))
    side = math.copysign(
        max(scale, 1e-4), u * arm[4] / packed[SIZE] ** 2 + v * arm[5] / packed[SIZE + 1] ** 2
    )
    found = found and a * d < b * c and distance(packed, x - arm[0], y - arm[1]) < 0.3
    return x if found else math.nan, y, arm[2], arm[3], side * u, side * v


@kernel
def _shoot(packed: Array, arm: Arm, section: Section, parts: int, tolerance: float) -> tuple[float, Array]:
    """Where a separatrix meets the section (nan if it does not, within about a turn), and its path."""
    offset, steps = (1e-6, 5e4) if tolerance < 1e-7 else (1e-5, 5e4) if section[6] else (1e-3, 600.0)
    if arm[2] == _SINGULAR:
        offset = 1e-60  # backwards from so deep, any start is drawn on to the sector's edge
    scale = distance(packed, arm[4], arm[5])
    begin = (arm[0] + offset * arm[4], arm[1] + offset * arm[5], arm[3])
    facing = (section[0], section[1], section[2], section[3], section[4], section[5], section[6] * arm[3])
    ending, _, x, y, _, path = follow(
        packed,
        begin,
        RATES,
        max(1e-14, tolerance * scale),
        facing,
        (1e-4 * scale, 30.0 if section[6] else 3.0, 1.6, steps),
        parts,
    )
    return coordinates(packed, section, x, y)[0] if ending == CROSSED else math.nan, path


@inlined
def _room(packed: Array, out: Array, back: Array, x: float, y: float) -> float:
    """How far a point is from both saddles and from the invariant axes, where all orbits crowd together."""
    room = min(
        distance(packed, x - out[0, 1], y - out[0, 2]), distance(packed, x - back[0, 1], y - back[0, 2])
    )
    room = min(room, 5 * abs(x) / packed[SIZE]) if packed[INVARIANT] else room
    return min(room, 5 * abs(y) / packed[SIZE + 1]) if packed[INVARIANT + 1] else room


@inlined
def _across(packed: Array, x: float, y: float, width: float) -> Section:
    f, g = jet(packed, x, y)[:2]
    speed = distance(packed, f, g)
    return x, y, g / packed[SIZE + 1] / speed, -f / packed[SIZE] / speed, -width, width, 1.0


@kernel
def _approach(packed: Array, out: Array, back: Array) -> tuple[float, Section]:
    """Where two paths run closest side by side: the signed gap over the room there, and a section there."""
    best, section = 4.0, NOWHERE
    for i in range(1, len(out)):
        x, y = out[i, 1], out[i, 2]
        room = _room(packed, out, back, x, y)
        if room < 1e-4:
            continue
        across = _across(packed, x, y, room)
        along, side = coordinates(packed, across, back[0, 1], back[0, 2])
        for j in range(1, len(back)):
            before, above = along, side
            along, side = coordinates(packed, across, back[j, 1], back[j, 2])
            if above > 0 >= side and abs(along - before) < 2 * (above - side):
                gap = -(before + (along - before) * above / (above - side)) / room
                if abs(gap) < abs(best):
                    best, section = (
                        gap,
                        (x, y, across[2], across[3], -room - abs(gap) * room, room + abs(gap) * room, 1.0),
                    )
    return best if section[6] else math.nan, section


@kernel
def _midway(packed: Array, out: Array, back: Array) -> Section:
    """A section across a connection, given in two halves, where nearby orbits are pressed closest to it."""
    best, section = math.inf, NOWHERE
    for path in (out, back):
        swell = before = 0.0  # the integral of the divergence, from where the halves meet
        for i in range(len(path) - 1, -1, -1):
            f, g, a, _, _, d = jet(packed, path[i, 1], path[i, 2])
            swell += (a + d + before) / 2 * (path[i, 0] - path[min(i + 1, len(path) - 1), 0])
            before, room = a + d, _room(packed, out, back, path[i, 1], path[i, 2])
            width = swell - math.log(room * room * distance(packed, f, g))
            if width < best and room > 1e-5:
                best, section = width, _across(packed, path[i, 1], path[i, 2], room)
    return section


class Link(NamedTuple):
    """An unstable and a stable separatrix that nearly meet on a section, which moves with the saddles."""

    out: Arm
    back: Arm
    section: Section

    @property
    def kind(self) -> str:
        same = math.dist(self.out[:2], self.back[:2]) < 1e-6 * math.hypot(*self.out[4:])
        return "homoclinic" if same else "heteroclinic"

    def moved(self, packed: Array) -> "Link":
        out, back = _moved(packed, self.out), _moved(packed, self.back)
        x, y = (self.section[k] + (out[k] - self.out[k] + back[k] - self.back[k]) / 2 for k in (0, 1))
        return Link(out, back, (x, y, *self.section[2:]))

    def gap(self, packed: Array, tolerance: float = _FINE) -> float:
        out, back, section = self.moved(packed)
        return _shoot(packed, out, section, 0, tolerance)[0] - _shoot(packed, back, section, 0, tolerance)[0]

    def halves(self, packed: Array, parts: int = 1) -> tuple[Array, Array]:
        return _shoot(packed, self.out, self.section, parts, 1e-9)[1], _shoot(
            packed, self.back, self.section, parts, 1e-9
        )[1]

    def orbit(self, packed: Array) -> Array:
        out, back = self.halves(packed, 3)
        return np.vstack([self.out[:2], out[:, 1:], back[::-1, 1:], self.back[:2]])


class Connections(System):
    """The parameter pairs at which a link closes."""

    tolerance, shortest, longest, patience = 1e-9, 3e-5, 0.06, 30
    low, high = np.zeros(2), np.ones(2)

    def __init__(self, family: Family, link: Link, q: Array) -> None:
        self.family, self.link, packed = family, link, family.packed(q)
        saddles = [arm for arm in link[:2] if arm[2] != _SINGULAR]
        self.strength = min(c * b - a * d for _, _, a, b, c, d in (jet(packed, *arm[:2]) for arm in saddles))
        # A loop may hug a transcritical curve, ever slower to compute, while its saddle sinks into the axis.
        for arm, k in product(link[:2], (0, 1)):
            if packed[INVARIANT + k] and 0 < abs(arm[k]) < 2e-4 * packed[SIZE + k]:
                self.strength = 0.0

    def __call__(self, points: Array) -> Array:
        return np.array([[self.link.gap(self.family.packed(q))] for q in points])

    def renewed(self, z: Array) -> "Connections | None":
        packed = self.family.packed(z)
        link = self.link.moved(packed)
        section = _midway(packed, *link.halves(packed))
        return Connections(self.family, link._replace(section=section), z) if section[6] else None

    def margin(self) -> float:
        return self.strength


def _arms(packed: Array) -> list[Arm]:
    """Every separatrix that could take part in a connection: none that runs along an invariant axis."""
    arms = []
    for x, y, stratum, line in roots(packed):
        _, _, a, b, c, d = jet(packed, x, y)
        if stratum == 3 and not math.isfinite(a + b + c + d) and not attracts(packed, x, y):
            arms.append((x, y, _SINGULAR, -1.0, 0.7 * packed[SIZE], 0.7 * packed[SIZE + 1]))
        for sense, side in product((1.0, -1.0), repeat=2) if line is None and a * d < b * c else []:
            u, v = (side * part for part in direction(packed, x, y, sense)[1:])
            if (
                (u or not stratum & 1)
                and (v or not stratum & 2)
                and admissible(packed, x + 1e-9 * u, y + 1e-9 * v)
            ):
                arms.append((x, y, float(stratum), sense, u, v))
    return arms


class _Survey:
    """The separatrices along a stretch of a line on which no saddle appears or vanishes."""

    def __init__(self, line: Family, middle: float) -> None:
        self.line, self.first = line, _arms(line.packed([middle]))
        self.arms = [{middle: arm} for arm in self.first]
        self.path = cache(self._path)

    def _path(self, i: int, q: float) -> tuple[Arm, Array]:
        packed, known = self.line.packed([q]), self.arms[i]
        arm = _moved(packed, known[min(known, key=lambda other: abs(other - q))])
        if not math.isnan(arm[0]):
            known[q] = arm
        return arm, _shoot(packed, arm, NOWHERE, 1, 1e-5)[1]

    def approach(self, pair: tuple[int, int], q: float) -> tuple[float, Link]:
        packed, (out, leaving), (back, arriving) = self.line.packed([q]), *(self.path(i, q) for i in pair)
        gap, section = _approach(packed, leaving, arriving)
        link = Link(out, back, section)
        if abs(gap) < 0.03:  # as small as the paths' own error
            gap = link.gap(packed, 1e-8 if abs(gap) > 1e-3 else _FINE) / section[5]
        return gap, link

    def solve(self, pair: tuple[int, int], left: Sample, right: Sample) -> Event | None:
        """Narrow a change of side until one section serves both ends. A mere jump yields nothing."""
        for halvings in range(24):
            q, least = min(left, right, key=lambda sample: abs(sample[1]))
            if event := self._closed(self.approach(pair, q)[1], left[0], right[0]):
                return event
            q = (left[0] + right[0]) / 2
            gap = self.approach(pair, q)[0]
            if math.isnan(gap) or (halvings > 2 and min(abs(gap), abs(least)) > 2 * 0.7**halvings):
                break
            left, right = ((q, gap), right) if gap * left[1] > 0 else (left, (q, gap))
        return None

    def _closed(self, link: Link, low: float, high: float) -> Event | None:
        @cache
        def gap(q: float, tolerance: float = _FINE) -> float:
            return link.gap(self.line.packed([q]), tolerance)

        try:
            q = brentq(gap, low, high, (1e-7,), xtol=1e-6 * (high - low))
            span = 1e-4 * (high - low)
            low, high = (q - span, q + span) if gap(q - span) * gap(q + span) < 0 else (low, high)
            q = brentq(gap, low, high, xtol=1e-11)
        except ValueError:
            return None
        if not abs(gap(q)) < 1e-5 * link.section[5]:
            return None
        closed = link.moved(packed := self.line.packed([q]))
        orbit = closed.orbit(packed)
        return Event(closed.kind, np.array([q]), orbit[0], closed, orbit=orbit)

    def connections(self, places: list[float], kinds: Collection[str]) -> Iterator[Event]:
        for (i, out), (j, back) in product(enumerate(self.first), repeat=2):
            if out[3] > back[3] and Link(out, back, NOWHERE).kind in kinds:
                yield from self._between((i, j), places)

    def _between(self, pair: tuple[int, int], places: list[float]) -> Iterator[Event]:
        def gap(q: float) -> float:
            return self.approach(pair, q)[0]

        samples = sorted((q, gap(q)) for q in places)
        for _ in range(3):  # look closer where the two come into, or go out of, each other's sight
            edges = [(a, b, f, g) for (a, f), (b, g) in pairwise(samples) if math.isnan(f + g)]
            middles = [(a + b) / 2 for a, b, f, g in edges if abs(f) < 0.5 or abs(g) < 0.5]
            samples = sorted(samples + [(q, gap(q)) for q in middles])
        for left, right in brackets(gap, samples, noise=1e-7):
            if event := self.solve(pair, left, right):
                yield event


def connections(line: Family, breaks: list[float], spacing: float, kinds: Collection[str]) -> list[Event]:
    """The connections along a line. Saddles come and go only at `breaks`, beside which samples crowd."""
    events: list[Event] = []
    for low, high in pairwise(sorted({0.0, 1.0, *breaks})):
        if high - low > 1e-6:
            count = max(4, math.ceil((high - low) / spacing))
            shares, crowd = [(i + 0.4913) / count for i in range(count)], [0.08 / count, 0.01 / count]
            shares += (crowd if low else [1e-9]) + [1 - share for share in (crowd if high < 1 else [1e-9])]
            places = sorted(
                (low + (high - low) * share for share in shares), key=lambda q: abs(2 * q - low - high)
            )
            events += _Survey(line, places[0]).connections(places, kinds)
    return events
