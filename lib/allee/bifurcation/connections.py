"""Saddle connections, as zeros of the gap between an unstable and a stable separatrix on a section.

Along a line of parameters, each pair of separatrices is watched at its closest approach. When one passes to
the other side of the other, a section is put there and the gap on it is solved for zero.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from ..brackets import Sample, brackets
from ..compiled import INVARIANT, RATES, SIZE, Array, distance, inlined, jet, kernel
from ..roots import newton, roots
from ..separatrices import admissible, direction
from ..shooting import CROSSED, NOWHERE, Section, coordinates, follow
from .continuation import System
from .family import Event, Family

# One separatrix: its saddle (x, y, stratum), 1 if unstable or -1 if stable, and the vector it leaves along.
Arm = tuple[float, float, float, float, float, float]


@kernel
def _moved(packed: Array, arm: Arm) -> Arm:
    """The same separatrix at other parameters; its x is nan if the saddle is gone."""
    x, y, found = newton(packed, int(arm[2]), arm[0], arm[1], 0.0)
    _, _, a, b, c, d = jet(packed, x, y)
    _, u, v = direction(packed, x, y, arm[3])
    side = math.copysign(1.0, u * arm[4] / packed[SIZE] ** 2 + v * arm[5] / packed[SIZE + 1] ** 2)
    found = found and a * d < b * c and distance(packed, x - arm[0], y - arm[1]) < 0.3
    return x if found else math.nan, y, arm[2], arm[3], side * u, side * v


@kernel
def _shoot(packed: Array, arm: Arm, section: Section, parts: int) -> tuple[float, Array]:
    """Where a separatrix meets the section (nan if it does not, within about a turn), and its path.

    With no section the path is only for looking at, and is rough.
    """
    offset, tolerance, steps = (1e-6, 1e-11, 5e4) if section[6] else (1e-4, 1e-6, 1.5e3)
    begin = (arm[0] + offset * arm[4], arm[1] + offset * arm[5], arm[3])
    facing = (section[0], section[1], section[2], section[3], section[4], section[5], section[6] * arm[3])
    ending, _, x, y, _, path = follow(packed, begin, RATES, tolerance, facing, (1e-4, 3.0, 1.6, steps), parts)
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
        if room < 1e-3:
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
            if width < best and room > 1e-4:
                best, section = width, _across(packed, path[i, 1], path[i, 2], room)
    return section


class Link(NamedTuple):
    """An unstable and a stable separatrix that nearly meet on a section, which moves with the saddles."""

    out: Arm
    back: Arm
    section: Section

    @property
    def kind(self) -> str:
        same = np.allclose(self.out[:2], self.back[:2], rtol=1e-7, atol=1e-9 * math.hypot(*self.out[4:]))
        return "homoclinic" if same else "heteroclinic"

    def moved(self, packed: Array) -> "Link":
        out, back = _moved(packed, self.out), _moved(packed, self.back)
        x, y = (self.section[k] + (out[k] - self.out[k] + back[k] - self.back[k]) / 2 for k in (0, 1))
        return Link(out, back, (x, y, *self.section[2:]))

    def gap(self, packed: Array) -> float:
        out, back, section = self.moved(packed)
        return _shoot(packed, out, section, 0)[0] - _shoot(packed, back, section, 0)[0]

    def halves(self, packed: Array) -> tuple[Array, Array]:
        return _shoot(packed, self.out, self.section, 2)[1], _shoot(packed, self.back, self.section, 2)[1]

    def orbit(self, packed: Array) -> Array:
        out, back = self.halves(packed)
        return np.vstack([self.out[:2], out[:, 1:], back[::-1, 1:], self.back[:2]])


class Connections(System):
    """The parameter pairs at which a link closes."""

    tolerance, shortest, longest, patience = 1e-9, 3e-5, 0.06, 30
    low, high = np.zeros(2), np.ones(2)

    def __init__(self, family: Family, link: Link, q: Array) -> None:
        self.family, self.link, packed = family, link, family.packed(q)
        self.strength = min(c * b - a * d for _, _, a, b, c, d in (jet(packed, *arm[:2]) for arm in link[:2]))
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
        self.line, self.arms = line, {middle: _arms(line.packed([middle]))}
        senses = [arm[3] for arm in self.arms[middle]]
        self.pairs = [(i, j) for i, j in product(range(len(senses)), repeat=2) if senses[i] > senses[j]]
        self.paths = cache(self._paths)

    def _paths(self, q: float) -> tuple[Array, list[Array]]:
        packed, known = self.line.packed([q]), self.arms[min(self.arms, key=lambda other: abs(other - q))]
        arms = [_moved(packed, arm) for arm in known]
        self.arms[q] = [old if math.isnan(new[0]) else new for old, new in zip(known, arms)]
        return packed, [_shoot(packed, arm, NOWHERE, 2)[1] for arm in arms]

    def approach(self, pair: tuple[int, int], q: float) -> tuple[float, Link]:
        packed, paths = self.paths(q)
        gap, section = _approach(packed, paths[pair[0]], paths[pair[1]])
        link = Link(self.arms[q][pair[0]], self.arms[q][pair[1]], section)
        if abs(gap) < 0.02:  # as small as the paths' own error
            gap = link.gap(packed) / section[5]
        return gap, link

    def solve(self, pair: tuple[int, int], left: Sample, right: Sample) -> Event | None:
        """Narrow a change of side until one section serves both ends. A mere jump yields nothing."""
        for halvings in range(24):
            q, least = min(left, right, key=lambda sample: abs(sample[1]))
            link = self.approach(pair, q)[1]
            with suppress(ValueError):
                q = brentq(
                    lambda q, link=link: link.gap(self.line.packed([q])), left[0], right[0], xtol=1e-13
                )
                if abs(link.gap(packed := self.line.packed([q]))) < 1e-5 * link.section[5]:
                    link = link.moved(packed)
                    orbit = link.orbit(packed)
                    far = np.hypot(*(self.line.scaled(orbit) - self.line.scaled(orbit[0])).T)
                    if link.kind == "homoclinic" and np.count_nonzero(np.diff(far > far.max() / 50)) > 2:
                        return None  # twice round the loop
                    return Event(link.kind, np.array([q]), orbit[0], link, orbit=orbit)
            middle = (q := (left[0] + right[0]) / 2, self.approach(pair, q)[0])
            if math.isnan(middle[1]) or (
                halvings > 2 and min(abs(middle[1]), abs(least)) > 2 * 0.7**halvings
            ):
                break
            left, right = (middle, right) if middle[1] * left[1] > 0 else (left, middle)
        return None

    def connections(self, places: list[float]) -> Iterator[Event]:
        for pair in self.pairs:

            def gap(q: float, pair: tuple[int, int] = pair) -> float:
                return self.approach(pair, q)[0]

            samples = sorted((q, gap(q)) for q in places)
            for _ in range(
                3
            ):  # look closer where two separatrices come into, or go out of, each other's sight
                edges = [
                    (a + b) / 2
                    for (a, f), (b, g) in pairwise(samples)
                    if math.isnan(f + g) and np.fmin(abs(f), abs(g)) < 0.5
                ]
                samples = sorted(samples + [(q, gap(q)) for q in edges])
            for left, right in brackets(gap, samples, noise=1e-7):
                if event := self.solve(pair, left, right):
                    yield event


def connections(line: Family, breaks: list[float], spacing: float) -> list[Event]:
    """The connections along a line. Saddles come and go only at `breaks`, beside which samples crowd."""
    events = []
    for low, high in pairwise(sorted({0.0, 1.0, *breaks})):
        if high - low > 1e-6:
            count = max(4, math.ceil((high - low) / spacing))
            ends = 0.3 ** np.arange(1, 5) / count
            shares = np.r_[
                (np.arange(count) + 0.4913) / count,
                ends[1:] if low else 1e-9,
                1 - (ends[1:] if high < 1 else 1e-9),
            ]
            places = sorted((low + (high - low) * shares).tolist(), key=lambda q: abs(2 * q - low - high))
            events += _Survey(line, places[0]).connections(places)
    return events
