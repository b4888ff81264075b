"""Where cycles cross one ray: the zeros of the drift, log(landing / radius), of its return map.

Orbits cannot cross, so no cycle passes between a radius and its landing. Elsewhere the ray is sampled until
the drift between any two samples is as their values and slopes predict. Radii enter only as ratios, so the
samples follow the scale of the dynamics and not that of the window.
"""

import math
from collections.abc import Iterator
from enum import StrEnum
from itertools import pairwise
from typing import NamedTuple

from ..numerics.compiled import jet
from ..numerics.shooting import Ending
from .return_map import FINE, Lap, ReturnMap

FIRST, LAST = 0.0437, 10.0  # windows: the radius sampled first, which is no round number, and the largest
INWARD, OUTWARD = 3.0, 2.0  # the ratios between the first samples
INNERMOST = 1e-7  # of the centre's coordinates
ROUGH = 1e-6  # the tolerance that suffices while the drift is larger than...
WEAK = 1e-3  # ...this; below it, FINE is used
FAINT = 1e-6  # a drift so small that its error is measured, by a second lap
NOISE, POSITION_NOISE = (
    2e-9,
    1e-13,
)  # the least error of a drift, and of a position relative to the coordinates
NARROWEST = 1e-11  # relative: a gap between samples that is looked into no further
MOST_SAMPLES = 600
MOST_CYCLES, BEYOND = 12, 1.5  # with more cycles than this, none is sought beyond so many windows
_PROBING = ROUGH / 1000  # the tolerance at which an orbit is followed on from a rough landing
_NUDGE = 1e-5  # relative: the step of a finite difference


class Doubt(StrEnum):
    """Why a search for cycles is undecided, in the words that a warning uses."""

    OUT_OF_STEPS = "an orbit ran out of steps"
    IRREGULAR = "the return map is too irregular to sample"
    COUNTLESS = "ever more cycles lie beyond the window"
    SEMI_STABLE = "an orbit closes to within rounding error, as a semi-stable cycle would"
    UNCLOSED = "orbits drift together, but none between them closes"
    CONTRADICTION = "a closed orbit's multiplier contradicts the drift beside it"
    CIRCLING = "an orbit keeps circling, and no cycle was found where it does"


class Sample(NamedTuple):
    """A lap in the direction of time `sense`. The drift has its sign in forward time."""

    radius: float
    sense: float
    landing: float = math.nan  # nan if the orbit does not return
    drift: float = math.nan
    steepness: float = math.nan  # d log(landing) / d log(radius)
    noise: float = 0.0
    has_left: bool = False  # for good, so that no cycle surrounds it

    @property
    def returns(self) -> bool:
        return not math.isnan(self.landing)

    @property
    def sign(self) -> float:
        """1 if orbits drift outwards here, -1 if inwards, and 0 if that cannot be told."""
        return math.copysign(1.0, self.drift) if abs(self.drift) > self.noise else 0.0

    @property
    def slope(self) -> float:
        """d drift / d log(radius)."""
        return self.sense * (self.steepness - 1)


def _as_predicted(a: Sample, b: Sample) -> bool:
    """Whether the drift between two samples is too smooth to have more zeros than their signs show."""
    if a.sense != b.sense:
        return False
    width = math.log(b.radius / a.radius)
    if abs(math.log(b.landing / a.landing)) > 2 * width * max(a.steepness, b.steepness) + 30 * ROUGH:
        return False  # the return map has a step that neither slope shows
    rise = b.drift - a.drift
    bend = abs(a.slope * width - rise) + abs(b.slope * width - rise)
    if bend < 2 * (a.noise + b.noise):
        return True
    if a.sign * b.sign <= 0:
        return bend < 0.7 * abs(rise)
    if bend < 0.3 * abs(rise):
        return True
    log_rise = math.log(b.drift / a.drift)  # a power of the radius is straight in logarithms
    return abs(a.slope / a.drift * width - log_rise) + abs(b.slope / b.drift * width - log_rise) < 1.5


class RaySearch:
    """The samples of one ray. `undecided` says where they do not settle whether there is a cycle.

    `alone` says that no other equilibrium lies within any cycle round this one. Within such a cycle every
    orbit returns, so the search can stop where they do not.
    """

    def __init__(self, returns: ReturnMap, alone: bool) -> None:
        self.map, self._alone = returns, alone
        self.undecided: list[Doubt] = []
        self._samples: dict[float, Sample] = {}
        self._laps: dict[tuple[float, float], Sample] = {}
        self._crowded: set[float] = set()  # radii too close to others for a rough lap to tell them apart
        self._probes: dict[tuple[float, float], bool] = {}
        self._sense = 1.0  # the direction of time in which the last orbit returned
        self._go_inwards()
        self._go_outwards()
        for a, b in pairwise(self.samples):
            self._explore(a, b)

    @property
    def samples(self) -> list[Sample]:
        return sorted(self._samples.values())

    def _shot(self, radius: float, sense: float, lap: Lap) -> Sample:
        """A lap as a sample."""
        if lap.ending is Ending.SPENT:
            self.undecided.append(Doubt.OUT_OF_STEPS)
        landing = radius + sense * lap.shift
        if not landing > 0:
            return Sample(radius, sense, has_left=self.map.has_left(lap))
        steepness = self.map.steepness(radius, sense, lap)
        if math.isnan(steepness):
            here, beside = (self.map.lap(at, sense).shift for at in (radius, radius * (1 + _NUDGE)))
            steepness = (radius + sense * (beside - here) / _NUDGE) / landing
        noise = max(NOISE, POSITION_NOISE * self.map.offset / radius)
        return Sample(radius, sense, landing, sense * math.log(landing / radius), steepness, noise)

    def _lap(self, radius: float, sense: float) -> Sample:
        """One lap, as accurate as its drift, and the nearness of other samples, need."""
        if (radius, sense) not in self._laps:
            lap = self.map.lap(radius, sense, FINE if radius in self._crowded else ROUGH)
            if abs(lap.shift) < WEAK * radius and radius not in self._crowded:
                lap = self.map.lap(radius, sense, FINE)
            sample = self._shot(radius, sense, lap)
            if sample.noise < abs(sample.drift) < FAINT:
                error = abs(self.map.lap(radius, sense, 10 * FINE).shift - lap.shift) / radius
                sample = sample._replace(noise=sample.noise + 10 * error if error >= 0 else sample.noise)
            self._laps[radius, sense] = sample
        return self._laps[radius, sense]

    def _sample(self, radius: float, sense: float) -> Sample:
        """Keep a lap from this radius, in the other direction of time if it does not return in this one."""
        sample = self._lap(radius, sense)
        if not sample.returns:
            sample = self._lap(radius, -sense)
        if sample.returns:
            self._sense = sample.sense
        self._samples[radius] = sample
        return sample

    def _go_inwards(self) -> None:
        """Down to where the flow is linear, so that no cycle lies further in."""
        _, _, a, b, c, d = jet(self.map.packed, *self.map.ray[:2])
        spin = 4 * (a * d - b * c) - (a + d) * (a + d)
        linear = math.tau * (a + d) / math.sqrt(spin) if spin > 0 else math.nan  # the drift at radius 0
        radius = FIRST
        while radius > INNERMOST * self.map.offset:
            sample = self._sample(radius, self._sense)
            if abs(sample.drift - linear) + abs(sample.slope) < 0.3 * abs(linear) + sample.noise:
                return
            if self.map.is_linear(radius):
                return
            radius /= INWARD

    def _go_outwards(self) -> None:
        last, radius, lost = self._samples[FIRST], FIRST, 0
        while radius < LAST and not (self._alone and lost > 1):
            radius *= OUTWARD
            if not radius < last.landing or radius >= LAST:
                last = self._sample(radius, self._sense)
                lost = 0 if last.returns else lost + 1
                if self._alone and lost and all(self._lap(radius, sense).has_left for sense in (1.0, -1.0)):
                    return  # A cycle further out would have held this orbit.

    def include(self, radius: float) -> Sample:
        """Sample one more radius, and what may lie between it and its neighbours."""
        others = self.samples
        sample = self._sample(radius, self._sense)
        for inner in [other for other in others if other.radius < radius][-1:]:
            self._explore(inner, sample)
        for outer in [other for other in others if other.radius > radius][:1]:
            self._explore(sample, outer)
        return sample

    def _explore(self, a: Sample, b: Sample) -> None:
        """Add samples between two, wherever a cycle could hide."""
        if a.returns and b.returns:
            gap = self._gap_between(a, b)
        elif a.returns or b.returns:
            gap = self._gap_at_edge(*((a, b) if a.returns else (b, a)))
        else:
            return
        if gap is None or gap[1] - gap[0] < NARROWEST * (gap[1] + self.map.offset):
            return
        if len(self._samples) > MOST_SAMPLES:
            self.undecided.append(Doubt.IRREGULAR)
            return
        if gap[0] > BEYOND and len(list(self.brackets())) > MOST_CYCLES:
            self.undecided.append(Doubt.COUNTLESS)
            return
        radius, halfway = math.sqrt(gap[0] * gap[1]), math.sqrt(a.radius * b.radius)
        if a.returns and b.returns:  # Where one orbit sweeps most of the way, go on from its landing.
            radius = min(max(halfway, gap[0]), gap[1])
        if gap[1] - gap[0] < 100 * ROUGH * (radius + self.map.offset):
            self._crowded.add(radius)
        middle = self._sample(radius, a.sense if a.returns else b.sense)
        self._explore(a, middle)
        self._explore(middle, b)

    def _facing(self, sample: Sample, sense: float) -> Sample:
        """The sample in this direction of time, if it returns in it."""
        other = self._lap(sample.radius, sense)
        return other if other.returns else sample

    def _gap_between(self, a: Sample, b: Sample) -> tuple[float, float] | None:
        """The radii that neither orbit sweeps over, unless the drift there is as predicted."""
        if not (a.sign or b.sign) and max(abs(a.slope), abs(b.slope)) < FAINT:
            return None  # closed orbits
        if a.sign * b.sign < 0:  # take both in the direction of time in which the cycle between attracts
            a, b = self._facing(a, a.sign), self._facing(b, a.sign)
        low, high = max(a.radius, a.landing), min(b.radius, b.landing)
        if low >= high:
            return None
        if a.sense != b.sense:
            a = self._facing(a, b.sense)
        return None if _as_predicted(a, b) else (low, high)

    def _gap_at_edge(self, near: Sample, far: Sample) -> tuple[float, float] | None:
        """A cycle may hug the separatrix where orbits stop returning, unless one drifts past there."""
        if not near.sign:
            return None
        outward = math.copysign(1.0, far.radius - near.radius)
        landing = self._lap(near.radius, near.sign * outward).landing
        if not (far.radius - landing) * outward > 0:
            return None
        if self._alone and outward > 0 and self._leaves_for_good(landing, near.sign):
            return None  # It does so in its next turn, and a cycle further out would have held it.
        return min(landing, far.radius), max(landing, far.radius)

    def _leaves_for_good(self, radius: float, sense: float) -> bool:
        if (radius, sense) not in self._probes:
            self._probes[radius, sense] = self.map.has_left(self.map.lap(radius, sense, _PROBING))
        return self._probes[radius, sense]

    def runs(self) -> Iterator[list[Sample]]:
        """Each stretch of orbits that return, as its samples."""
        run: list[Sample] = []
        for sample in [*self.samples, Sample(math.inf, 1.0)]:
            if sample.returns:
                run.append(sample)
            elif run:
                yield run
                run = []

    def brackets(self) -> Iterator[tuple[Sample, Sample]]:
        """Pairs of samples that drift in opposite ways, with only returning orbits sampled between them."""
        for run in self.runs():
            for a, b in pairwise(sample for sample in run if sample.sign):
                if a.sign != b.sign:
                    yield a, b

    def touches_zero(self) -> bool:
        """Whether the drift vanishes somewhere between two stretches where it clearly has one sign."""
        if all(sample.sign for sample in self._samples.values() if sample.returns):
            return False
        for run in self.runs():
            for a, b in pairwise(sample for sample in run if abs(sample.drift) > FAINT + sample.noise):
                signs = {sample.sign for sample in run if a.radius <= sample.radius <= b.radius}
                if signs == {a.sign, 0.0} and a.sign == b.sign:
                    return True
        return False

    def solve(self, a: Sample, b: Sample) -> Sample:
        """The lap that comes nearest to closing in a bracket, or one there that does not return.

        This is Newton's method in log(radius), in the direction of time in which the cycle attracts.
        """
        sense, low, high = a.sign, a.radius, b.radius
        best = latest = min(a, b, key=lambda sample: abs(sample.drift))
        for count in range(100):
            step = -latest.drift / latest.slope if latest.slope else math.inf
            radius = latest.radius * math.exp(min(step, 1.0))
            if not low < radius < high or count % 8 == 7:
                radius = math.sqrt(low * high)
            latest = self._shot(radius, sense, self.map.lap(radius, sense))
            if not latest.returns:
                latest = self._shot(radius, -sense, self.map.lap(radius, -sense))
            if not latest.returns:
                return latest
            stagnant = count > 0 and abs(best.drift) / 2 < abs(latest.drift) < latest.noise / 10
            if count == 0 or abs(latest.drift) < abs(best.drift):
                best = latest
            if stagnant or abs(latest.drift) < 1e-13 or high - low < 1e-14 * high:
                break
            if latest.drift * sense > 0:
                low = radius
            else:
                high = radius
        return best
