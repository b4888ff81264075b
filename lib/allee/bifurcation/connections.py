"""Saddle connections, as zeros of the gap between an unstable and a stable separatrix on a section.

Along a line of parameters, each pair of separatrices is watched at its closest approach. When one passes to
the other side of the other, a section is put there and the gap on it is solved for zero.
"""

import math
from bisect import bisect
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import cache
from itertools import pairwise, product
from operator import itemgetter

import numpy as np
from scipy.optimize import brentq

from ..numerics.brackets import Sample, brackets
from ..numerics.compiled import INVARIANT, SIZE, Array, distance
from ..numerics.roots import roots
from ..numerics.sections import NOWHERE
from ..numerics.shooting import Ending
from ..phase.equilibria import determinant
from ..phase.saddle_links import (
    FINE,
    NEARLY,
    SINGULAR,
    Link,
    Manifold,
    approach,
    manifolds,
    midway,
    moved,
    sketch,
)
from .continuation import System
from .family import OFF_CENTRE, Event, Family
from .notes import Note, Reason
from .results import CONNECTIONS

_SHUT = 1e-5  # of the section's length: the most that is left of a solved gap
_NOISE = 1e-7  # of a gap over its room
_IN_SIGHT = 0.5  # a gap over its room, beside which a lost pair is looked for again
_JUMP = 10.0  # a connection that grows so many times in a step is another one
_LOCAL = 0.5  # of a saddle's scale. Beside a Bogdanov-Takens point, the loop spans 0.3 of it.
_HALVINGS = 24
_ON_AXIS = 5e-5  # of the window
_NARROWEST = 1e-6  # of the range: a stretch between two bifurcations that is not surveyed
_CLOSEST = 1e-8  # of the range: how near a sample comes to a bifurcation, or to where a pair is lost
_ROUGH, _BETTER = 1e-7, 1e-8  # tolerances of the integration: for a first solution, and for the sign of a gap
_SMALL = NEARLY / 30  # a gap over its room whose sign needs FINE
_FIRST_SOLVED, _FIRST_ERROR = 1e-6, 1e-4  # of a bracket: what the first solution aims at, and is trusted to
_WIDE = 1e-4  # of the range: in a narrower bracket, a rough gap may have the wrong sign
_SOLVED = 1e-11  # of the range
_FREE_HALVINGS, _SHRINKING = 3, 0.7  # After so many, a gap that halving shrinks less than this is a jump.
_LOOKS = 3  # how often the stretch in which a pair is lost from sight is halved
_CAUTION = 2.0  # how much faster than at present a gap may go on to shrink
_APPROACH = 16  # each further sample is this many times nearer to a bifurcation
_FEWEST_SAMPLES = 4
_CROWDED = 0.08, 0.01  # of the spacing: further samples beside a bifurcation
_INSIDE_END = 1e-9  # of a stretch: the sample at an end of the range
_BEYOND = 10.0 ** -np.arange(3, 10)  # of the range: the samples of a closer look beside a bifurcation
_AROUND = 1e-7, 1e-5, 1e-4  # and of one round the end of a branch of cycles
_NO_PATH = np.zeros((1, 3))

Pair = tuple[int, int]  # the numbers of an unstable and a stable manifold


class Connections(System):
    """The parameter pairs at which a link closes."""

    tolerance, shortest, longest, patience = 1e-9, 3e-5, 0.06, 30
    low, high = np.zeros(2), np.ones(2)

    def __init__(self, family: Family, link: Link, q: Array, extent: float = math.inf) -> None:
        self.extent = extent  # of the connection, in windows, once that is known
        self.family, self.link, packed = family, link, family.packed(q)
        saddles = [manifold for manifold in (link.out, link.back) if manifold.stratum != SINGULAR]
        self.strength = min(-determinant(packed, manifold.x, manifold.y) for manifold in saddles)
        # A loop may hug a transcritical curve, ever slower to compute, while its saddle sinks into the axis.
        for manifold, k in product(saddles, (0, 1)):
            if packed[INVARIANT + k] and 0 < abs(manifold[k]) < _ON_AXIS * packed[SIZE + k]:
                self.strength = 0.0

    def residuals(self, point: Sequence[float]) -> Sequence[float]:
        return [self.link.gap(self.family.packed(point))]

    def renewed(self, z: Array) -> "Connections | None":
        packed = self.family.packed(z)
        link = self.link.moved(packed)
        halves = link.halves(packed)
        section = midway(packed, *halves)
        _, xs, ys = np.concatenate(halves).T
        extent = distance(packed, xs[xs.argmax()] - xs[xs.argmin()], ys[ys.argmax()] - ys[ys.argmin()])
        if not section.way or extent > _JUMP * self.extent:
            return None
        # A loop within its saddle's own scale shrinks with that, and would soon miss a section that did not.
        elastic = extent < _LOCAL * distance(packed, link.out.dx, link.out.dy)
        return Connections(self.family, Link(link.out, link.back, section, elastic), z, extent)

    def margin(self) -> float:
        return self.strength


class _Survey:
    """The separatrices along a stretch of a line on which no saddle appears or vanishes."""

    def __init__(self, line: Family, middle: float, ends: tuple[float, float], notes: list[Note]) -> None:
        packed, self.ends = line.packed([middle]), ends
        self.line, self.notes, self.first = line, notes, manifolds(packed, roots(packed))
        # Each manifold at the places seen so far, in their order.
        self.manifolds = [[(middle, manifold)] for manifold in self.first]
        self.packed = cache(lambda q: line.packed([q]))
        self.path, self.approach = cache(self._path), cache(self._approach)
        self.noted = False
        self.unsolved: list[float] = []  # where a pair changes sides

    def _note(self, q: float, why: str) -> None:
        if not self.noted:
            text = f"a connection may be missing near {self.line.describe([q])}: {why}"
            self.notes.append(self.line.note(Reason.MISSING_CONNECTION, text, [q]))
        self.noted = True

    def _path(self, i: int, q: float) -> tuple[Manifold, Array]:
        packed, known = self.packed(q), self.manifolds[i]
        place = bisect(known, q, key=itemgetter(0))
        below, above = known[max(place - 1, 0)], known[min(place, len(known) - 1)]
        manifold = moved(packed, above[1] if abs(above[0] - q) < abs(below[0] - q) else below[1])
        if math.isnan(manifold.x):
            return manifold, _NO_PATH
        known.insert(place, (q, manifold))
        shot = sketch(packed, manifold)
        if shot.ending is Ending.SPENT:
            self._note(q, "a separatrix ran out of steps")
        return manifold, shot.path

    def _approach(self, pair: Pair, q: float) -> tuple[float, Link]:
        """A pair's gap, over the room round it, where they run closest; nan if they are out of sight."""
        packed = self.packed(q)
        out, leaving = self.path(pair[0], q)
        back, arriving = self.path(pair[1], q)
        gap, section = approach(packed, leaving, arriving)
        link = Link(out, back, section)
        if abs(gap) < NEARLY:
            gap = link.gap(packed, _BETTER if abs(gap) > _SMALL else FINE) / section.high
        return gap, link

    def solve(self, pair: Pair, left: Sample, right: Sample) -> Event | None:
        """Narrow a change of side until one section serves both ends. A mere jump yields nothing."""
        for halvings in range(_HALVINGS):
            q, least = min(left, right, key=lambda sample: abs(sample[1]))
            if event := self._closed(self.approach(pair, q)[1], left[0], right[0]):
                return event
            q = (left[0] + right[0]) / 2
            gap = self.approach(pair, q)[0]
            shrinks = halvings < _FREE_HALVINGS or min(abs(gap), abs(least)) < _CAUTION * _SHRINKING**halvings
            if math.isnan(gap) or not shrinks:
                return None
            left, right = ((q, gap), right) if gap * left[1] > 0 else (left, (q, gap))
        self.unsolved.append(q)
        return None

    def _closed(self, link: Link, low: float, high: float) -> Event | None:
        """The connection at which the gap on this link's section vanishes: roughly at first, then finely."""

        @cache
        def gap(q: float, tolerance: float = FINE) -> float:
            return link.gap(self.line.packed([q]), tolerance)

        try:
            if high - low > _WIDE:
                q = brentq(gap, low, high, (_ROUGH,), xtol=_FIRST_SOLVED * (high - low))
                span = _FIRST_ERROR * (high - low)
                if gap(q - span) * gap(q + span) < 0:
                    low, high = q - span, q + span
            q = brentq(gap, low, high, xtol=_SOLVED)
        except ValueError:  # The gap has no value there, or does not change sign.
            return None
        if not abs(gap(q)) < _SHUT * link.section.high:
            return None
        packed = self.line.packed([q])
        closed = link.moved(packed)
        orbit = closed.orbit(packed)
        return Event(closed.kind(packed), np.array([q]), orbit[0], closed, orbit=orbit)

    def connections(self, places: list[float], kinds: Collection[str]) -> list[Event]:
        events: list[Event] = []
        for (i, out), (j, back) in product(enumerate(self.first), repeat=2):
            if out.sense > back.sense and Link(out, back, NOWHERE).kind(self.line.origin) in kinds:
                events += self._between((i, j), places)
        # At a connection, whatever follows the passage by its saddle jumps, and so do other pairs' gaps.
        for q in self.unsolved:
            if all(abs(event.q[0] - q) > _NARROWEST for event in events):
                self._note(q, "two separatrices change sides, but their gap could not be solved")
        return events

    def _between(self, pair: Pair, places: list[float]) -> Iterator[Event]:
        def gap(q: float) -> float:
            return self.approach(pair, q)[0]

        samples = sorted((q, gap(q)) for q in places)
        for _ in range(_LOOKS):  # look closer where the two come into, or go out of, each other's sight
            edges = [(a, b, f, g) for (a, f), (b, g) in pairwise(samples) if math.isnan(f + g)]
            middles = [(a + b) / 2 for a, b, f, g in edges if abs(f) < _IN_SIGHT or abs(g) < _IN_SIGHT]
            if not middles:
                break
            samples = sorted(samples + [(q, gap(q)) for q in middles])
        for _ in range(_HALVINGS):  # and closer still, while the gap could vanish before they do
            middles = [*_before_lost(samples), *_before_lost(samples[::-1])]
            if not middles:
                break
            samples = sorted(samples + [(q, gap(q)) for q in middles])
        samples = _towards_end(gap, _towards_end(gap, samples, self.ends[1])[::-1], self.ends[0])[::-1]
        for left, right in brackets(gap, samples, noise=_NOISE):
            if event := self.solve(pair, left, right):
                yield event


def _before_lost(samples: list[Sample]) -> Iterator[float]:
    """Half way to where a pair is lost, wherever its gap would vanish by then at twice its present rate."""
    for (far, before), (near, last), (lost, after) in zip(samples, samples[1:], samples[2:]):
        if math.isnan(after) and last * before > 0 and abs(lost - near) > _CLOSEST:
            shrinking = (abs(before) - abs(last)) * (lost - near) / (near - far)
            if _NOISE < abs(last) < _CAUTION * shrinking:
                yield (near + lost) / 2


def _towards_end(gap: Callable[[float], float], samples: list[Sample], end: float) -> list[Sample]:
    """The samples, which run towards `end`, with more for as long as the gap could still vanish before it.

    Beside a fold everything moves as the square root of the distance, so the gap is extrapolated in that.
    """
    while abs(samples[-1][0] - end) > _CLOSEST:
        (far, before), (near, last) = samples[-2:]
        root_far, root_near = math.sqrt(abs(far - end)), math.sqrt(abs(near - end))
        left = abs(last) - _CAUTION * (abs(before) - abs(last)) * root_near / (root_far - root_near)
        error = NEARLY if max(abs(before), abs(last)) >= NEARLY else 0.0  # Wider gaps are only sketched.
        if not (last * before > 0 and left < error):
            break
        q = end + (near - end) / _APPROACH
        samples = [*samples, (q, gap(q))]
    return samples


def _places(low: float, high: float, spacing: float) -> list[float]:
    """Samples of a stretch, from its middle outwards. They crowd beside a bifurcation."""
    count = max(_FEWEST_SAMPLES, math.ceil((high - low) / spacing))
    crowd, end = [share / count for share in _CROWDED], [_INSIDE_END]
    shares = [(i + OFF_CENTRE) / count for i in range(count)]
    shares += crowd if low > 0 else end
    shares += [1 - share for share in (crowd if high < 1 else end)]
    return [low + (high - low) * share for share in sorted(shares, key=lambda share: abs(share - 0.5))]


def connections(
    line: Family, breaks: list[float], spacing: float, kinds: Collection[str], notes: list[Note]
) -> list[Event]:
    """The connections along a line. Saddles come and go only at `breaks`."""
    events: list[Event] = []
    for low, high in pairwise(sorted({0.0, 1.0, *breaks})):
        if high - low > _NARROWEST:
            places = _places(low, high, spacing)
            events += _Survey(line, places[0], (low, high), notes).connections(places, kinds)
    return events


def connections_beyond(line: Family, q: float, side: float) -> list[Event]:
    """A closer look on one side of a bifurcation, whose newborn saddle may have a loop almost at once."""
    places = (q + side * _BEYOND).tolist()
    return _Survey(line, places[0], (min(places), max(places)), []).connections(places, CONNECTIONS)


def connections_near(line: Family, q: float) -> list[Event]:
    """A closer look where a branch of cycles has ended."""
    places = [q + side * step for step in _AROUND for side in (1, -1)]
    return _Survey(line, q, (min(places), max(places)), []).connections(places, CONNECTIONS)
