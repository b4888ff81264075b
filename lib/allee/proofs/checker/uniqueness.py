"""One periodic orbit in an annulus, and another in the next (Lemma 9 and Theorem D of docs/proofs.md)."""

import math
from collections.abc import Callable, Sequence
from functools import cache

from flint import arb, arb_mat, arb_poly, arb_series

from .boxes import cover
from .fences import FINEST_LEVEL, Region
from .field import Box, Field, Span, ball, balls, floats_round, require

ORDER = 5  # of the Taylor expansion on a box
MOST_BOXES = 30_000  # about ten seconds
MOST_HALVINGS = 2 * FINEST_LEVEL + 4  # Smaller boxes would follow the fences no more closely.
HIGHEST_DEGREE = 30

# With u = t^STRIDE and v = t^(STRIDE + 1), a series in t holds one in u and v up to degree ORDER + 1.
STRIDE = ORDER + 2

# Row i has the coefficients of X^i, X^i Y, X^i Y^2 ..., where X and Y run from -1 to 1 across a region's box.
Polynomial = Sequence[Sequence[float]]


def _place(i: int, j: int) -> int:
    """The power of t that stands for u^i v^j."""
    return STRIDE * (i + j) + j


_POWERS = [(degree - j, j) for degree in range(ORDER + 1) for j in range(degree + 1)]


def _series(coefficient: Callable[[int, int], arb]) -> arb_series:
    """The series in u and v, up to degree ORDER, with these coefficients."""
    terms = [arb(0)] * _place(ORDER + 1, 0)
    for i, j in _POWERS:
        terms[_place(i, j)] = coefficient(i, j)
    return arb_series(terms, prec=len(terms))


def _powers(value: arb, span: Span, count: int) -> arb_mat:
    """Row i has the Taylor coefficients at `value` of X^i, where X runs from -1 to 1 across the span."""
    low, high = map(arb, span)
    line = arb_poly([(2 * value - low - high) / (high - low), 2 / (high - low)])
    powers = [line**i for i in range(count)]
    return arb_mat([[power[k] for k in range(ORDER + 2)] for power in powers])


class Divergence:
    """W = div F + F . grad V, which is the divergence of exp(V) F over exp(V), for a polynomial V."""

    def __init__(self, field: Field, frame: Box, weight: Polynomial) -> None:
        size = max([len(weight), *map(len, weight)])
        require(0 < size <= HIGHEST_DEGREE + 1, "the weight is void, or of too high a degree")
        self.field, self.weight = field, arb_mat(size, size)
        for i, row in enumerate(weight):
            for j, coefficient in enumerate(row):
                self.weight[i, j] = arb(float(coefficient))

        @cache  # Neighbouring boxes share their sides.
        def powers(axis: int, side: Span, whole: bool) -> arb_mat:
            return _powers(ball(*side) if whole else ball(*side).mid(), frame[axis], size)

        self._powers = powers

    def taylor(self, box: Box, whole: bool) -> arb_series:
        """The Taylor coefficients of W at every point of the box's balls, or else at their middle."""
        x, y = (side if whole else side.mid() for side in balls(box))
        gap = [0] * (STRIDE - 1)
        f, g = self.field.along([arb_poly([x, *gap, 1]), arb_poly([y, *gap, 0, 1])], STRIDE**2)
        weight = self._powers(0, box[0], whole).transpose() * self.weight * self._powers(1, box[1], whole)
        divergence = _series(lambda i, j: (i + 1) * f[_place(i + 1, j)] + (j + 1) * g[_place(i, j + 1)])
        by_x = _series(lambda i, j: (i + 1) * weight[i + 1, j])
        by_y = _series(lambda i, j: (j + 1) * weight[i, j + 1])
        total = divergence + f * by_x + g * by_y
        require(total.prec > _place(0, ORDER), "python-flint cut a series short")
        return total

    def is_negative(self, box: Box) -> bool:
        """Lemma 9: whether Taylor's theorem shows that W < 0 on the whole box."""
        width, height = (side.rad() for side in balls(box))

        def reach(series: arb_series, powers: Sequence[tuple[int, int]]) -> arb:
            return sum((abs(series[_place(i, j)]) * width**i * height**j for i, j in powers), arb(0))

        lower, highest = _POWERS[1 : -ORDER - 1], _POWERS[-ORDER - 1 :]
        middle = self.taylor(box, whole=False)
        bound = middle[0] + reach(middle, lower)
        return bool(bound < 0 and bound + reach(self.taylor(box, whole=True), highest) < 0)


def check_contraction(field: Field, region: Region, weight: Polynomial) -> None:
    """Theorem D: W < 0 on the closure of the region, so an annulus in it has one periodic orbit at most."""
    divergence = Divergence(field, region.box, weight)

    def passes(box: Box) -> bool:
        return region.misses_narrowly(box) or divergence.is_negative(box)

    cover(field, region.box, passes, "a second periodic orbit", MOST_BOXES, MOST_HALVINGS)


def _converted(span: Span, is_log: bool, to_log: bool) -> Span:
    """A span that holds what lies in this one, in the other coordinate. Only positive values have a log."""
    if is_log == to_log:
        return span
    if is_log:
        return floats_round(ball(*span).exp())
    low, high = (floats_round(arb(end).log()) if end > 0 else (-math.inf, -math.inf) for end in span)
    return low[0], high[1]


def check_disjoint(field: Field, region: Region, other_field: Field, other: Region) -> None:
    """The closures of two regions, each in the coordinates of its own field, have no point in common."""

    def passes(box: Box) -> bool:
        x, y = map(_converted, box, field.logs, other_field.logs)
        return region.misses_narrowly(box) or other.misses_narrowly((x, y))

    cover(field, region.box, passes, "an orbit shared by two annuli", MOST_BOXES, MOST_HALVINGS)
