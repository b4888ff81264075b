"""Boxes round a bifurcation of an equilibrium, and the exact values that its coordinates may have."""

import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import combinations

from flint import arb, arb_mat

from ...bifurcation.results import Point
from ..checker.bifurcations import Augmented, Side
from ..checker.field import require
from .tracing import Hopeless

NEWTON_STEPS = 12
SETTLED = 1e-28  # A step of Newton's method below this share of each size is the last.
NEAR, NEGLIGIBLE = 1e-5, 1e-7  # How far the given point may be off: a share of each value, and beside 0.
DIGITS = (8, 12, 16, 22)  # to which a box locates the point: tried in turn
SIMPLE = 10**12  # The largest denominator of an exact value that is tried.
TIE = 1e-6  # Two components of an eigenvector that differ by less in size could both count as the larger.
EXACTLY = 1e-27  # of its size: how near such a fraction must be


def _fraction(value: arb) -> Fraction:
    digits, power = value.mid().man_exp()
    return int(digits) * Fraction(2) ** int(power)


def _size(value: float | Fraction) -> float:
    size = abs(float(value))
    return size if size > EXACTLY else 1.0


def as_balls(values: Sequence[float]) -> list[arb]:
    require(all(map(math.isfinite, values)), "the given point is not finite")
    return [arb(value) for value in values]


def refined(system: Augmented, given: Sequence[float]) -> list[Fraction]:
    """The zero of the augmented system that the given point stands for, to some thirty digits."""
    point, count = as_balls(given), len(given)
    floors = [NEGLIGIBLE * max(1, abs(given[0]), abs(given[1]))] * 2 + [NEGLIGIBLE] * (count - 2)
    for _ in range(NEWTON_STEPS):
        equations = system.equations(point, slopes=True)[:count]
        jacobian = arb_mat([[equation.slope(i).mid() for i in range(count)] for equation in equations])
        steps = jacobian.solve(arb_mat([[equation.value.mid()] for equation in equations]), nonstop=True)
        require(
            all(step.is_finite() for step in steps.entries()), "the point is degenerate, or not transversal"
        )
        point = [(value - step).mid() for value, step in zip(point, steps.entries())]
        require(
            all(abs(new - old) < NEAR * abs(old) + floor for new, old, floor in zip(point, given, floors)),
            "no such bifurcation was found at the given point, which may be another model's, or degenerate",
        )
        if all(abs(step) < SETTLED * _size(float(value)) for step, value in zip(steps.entries(), point)):
            break
    return list(map(_fraction, point))


def boxes(point: Sequence[Fraction]) -> Iterator[list[Side]]:
    """Ever smaller boxes round the point, with decimals for corners."""
    for digits in DIGITS:
        units = [Fraction(10) ** (math.floor(math.log10(_size(value)) + 1e-9) - digits) for value in point]
        counts = [round(value / unit) for value, unit in zip(point, units)]
        yield [((count - 1) * unit, (count + 1) * unit) for count, unit in zip(counts, units)]


def exact_values(names: Sequence[str], point: Sequence[Fraction]) -> Iterator[dict[str, Fraction]]:
    """Each choice among the coordinates that look like simple fractions, the most of them first."""
    guesses = {name: value.limit_denominator(SIMPLE) for name, value in zip(names, point)}
    simple = [
        name for name, value in zip(names, point) if abs(guesses[name] - value) <= EXACTLY * _size(value)
    ]
    for count in range(len(simple), -1, -1):
        for chosen in combinations(simple, count):
            yield {name: guesses[name] for name in chosen}


def compare_signs(
    point: Point, proved: Mapping[str, float], system: Augmented, zero: Sequence[Fraction]
) -> None:
    """Refuse a point whose listed coefficients have other signs than those that were proved."""
    listed = {name: value for name, value in point.coefficients.items() if name in proved}
    if {"a", "b"} <= listed.keys() and listed["a"] * proved["a"] < 0:
        (_, b), (c, _) = system.at(as_balls(list(map(float, zero)))).jacobian
        if abs(abs(b.value) - abs(c.value)) < TIE * abs(b.value):  # Turning the eigenvector turns both signs.
            listed = {name: -value for name, value in listed.items()}
    for name, value in listed.items():
        if not value * math.copysign(1, proved[name]) > 0:
            raise Hopeless(f"{name} is listed as {value:.6g}, but is {proved[name]:.6g}")
