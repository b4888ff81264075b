"""Closed curves that orbits cross one way only (Lemmas 4 and 5, and Theorem B, of docs/proofs.md).

A piece is a Bezier curve, given by the rows of an array of control points. It runs from the first row to the
last, and lies in the smallest box round them all.
"""

from collections.abc import Sequence
from functools import cache
from itertools import groupby
from math import comb

import numpy as np
from flint import arb, arb_mat, arb_poly, arb_series
from numpy.typing import NDArray

from .boxes import check_no_equilibrium, near
from .field import ORDER, Box, Field, Kink, NotProved, Undefined, require

MOST_ARCS = 400  # into which one piece is cut before giving up
FINEST_LEVEL = 12  # at which an arc's box is 2^-12 of the region's
HUGE = 1e300  # Coordinates stay below this, so that the sum of two is finite.

Piece = NDArray[np.float64]
Fence = Sequence[Piece]


def bounds(points: Piece) -> Box:
    """The smallest box round some points."""
    (left, bottom), (right, top) = points.min(axis=0).tolist(), points.max(axis=0).tolist()
    return (left, right), (bottom, top)


def reverse(fence: Fence) -> list[Piece]:
    return [piece[::-1] for piece in reversed(fence)]


@cache
def _bernstein(n: int) -> arb_mat:
    """Column k has the coefficients of C(n, k) ((1 + t)/2)^k ((1 - t)/2)^(n - k)."""
    rising, falling = arb_poly([0.5, 0.5]), arb_poly([0.5, -0.5])
    return arb_mat([(comb(n, k) * rising**k * falling ** (n - k)).coeffs() for k in range(n + 1)]).transpose()


def polynomials(piece: Piece) -> list[arb_poly]:
    """A piece as (x(t), y(t)) for t from -1 to 1."""
    coefficients = _bernstein(len(piece) - 1) * arb_mat(piece.tolist())
    return [arb_poly(row) for row in coefficients.transpose().tolist()]


def _crossing(field: Field, arc: list[arb_poly], t: arb, length: int) -> arb_series:
    """The Taylor coefficients at t of x' g - y' f, which is positive where (f, g) points to the left."""
    shifted = [polynomial(arb_poly([t, 1])) for polynomial in arc]
    dx, dy = (arb_series(polynomial.derivative().coeffs()[:length], prec=length) for polynomial in shifted)
    f, g = field.along(shifted, length)
    crossing = dx * g - dy * f
    require(crossing.prec >= length, "python-flint cut a series short")
    return crossing


def _crosses_leftwards(field: Field, arc: list[arb_poly]) -> bool:
    """Lemma 4: whether Taylor's theorem shows the crossing to be positive for all t from -1 to 1."""
    everywhere = arb(0, 1)
    try:
        remainder = _crossing(field, arc, everywhere, ORDER + 1)[ORDER]
        middle = _crossing(field, arc, arb(0), ORDER)
    except Kink:
        return bool(_crossing(field, arc, everywhere, 1)[0] > 0)
    return bool(middle[0] > sum(abs(middle[k]) for k in range(1, ORDER)) + abs(remainder))


def check_crossing(field: Field, piece: Piece) -> None:
    """Lemma 4: the field crosses the whole piece from its right to its left."""
    pending = [polynomials(piece)]
    for _ in range(MOST_ARCS):
        if not pending:
            return
        arc = pending.pop()
        try:
            if _crosses_leftwards(field, arc):
                continue
            if not _crossing(field, arc, arb(0), 1)[0] > 0:
                break  # Halving cannot mend a failure at a single point.
        except Undefined:
            pass
        for half in (arb_poly([-0.5, 0.5]), arb_poly([0.5, 0.5])):
            pending.append([polynomial(half) for polynomial in arc])
    raise NotProved(f"the field may cross a fence the wrong way {near(field, bounds(piece))}")


class _Arcs:
    """Arcs of closed fences. `groups` has, for each degree, lower and upper bounds of control points."""

    def __init__(self, groups: list[tuple[Piece, Piece]]) -> None:
        self.groups = groups
        self.left, self.bottom = np.concatenate([low.min(axis=1) for low, _ in groups]).T.copy()
        self.right, self.top = np.concatenate([high.max(axis=1) for _, high in groups]).T.copy()
        self.first_y, self.last_y = np.concatenate([low[:, [0, -1], 1] for low, _ in groups]).T.copy()

    def halved(self, size: Piece) -> "_Arcs":
        """The same curves, with each arc that is wider or higher than `size` cut in two."""
        groups = []
        for low, high in self.groups:
            large = (high.max(axis=1) - low.min(axis=1) > size).any(axis=1)
            below = np.concatenate([low[~large], *_halves(low[large], -np.inf)])
            above = np.concatenate([high[~large], *_halves(high[large], np.inf)])
            groups.append((below, above))
        return _Arcs(groups)

    def winding(self, box: Box) -> int | None:
        (left, right), (bottom, top) = box
        missed = (self.right < left) | (right < self.left) | (self.top < bottom) | (top < self.bottom)
        if not missed.all():
            return None
        # Each arc may be replaced by its chord. Count those that cross a ray from the corner to the right.
        ahead = left < self.left
        upwards = (self.first_y <= bottom) & (bottom < self.last_y)
        downwards = (self.last_y <= bottom) & (bottom < self.first_y)
        return int(np.count_nonzero(ahead & upwards)) - int(np.count_nonzero(ahead & downwards))


def _halves(points: Piece, towards: float) -> tuple[Piece, Piece]:
    """De Casteljau's construction for many pieces, with every average moved one float in the given sense."""
    rows = [points]
    while rows[-1].shape[1] > 1:
        rows.append(np.nextafter(np.nextafter(rows[-1][:, :-1] + rows[-1][:, 1:], towards) / 2, towards))
    return np.stack([row[:, 0] for row in rows], 1), np.stack([row[:, -1] for row in reversed(rows)], 1)


class Region:
    """The points round which some closed fences, taken together, wind at least once anticlockwise."""

    def __init__(self, fences: Sequence[Fence]) -> None:
        self.pieces = [piece for fence in fences for piece in fence]
        require(self.pieces, "a fence is void")
        require(all(len(piece) > 1 and (abs(piece) < HUGE).all() for piece in self.pieces), "a piece is void")
        for fence in fences:
            for i, piece in enumerate(fence):
                require((fence[i - 1][-1] == piece[0]).all(), "the pieces of a fence do not join")
        self.box = bounds(np.concatenate(self.pieces))
        self._size = np.ptp(self.box, axis=1)
        alike = [np.array(list(group)) for _, group in groupby(sorted(self.pieces, key=len), key=len)]
        self._levels = [_Arcs([(points, points) for points in alike])]

    def winding(self, box: Box, level: int = 0) -> int | None:
        """The winding number on a box, or None if it may meet a fence. A higher level looks more closely."""
        while len(self._levels) <= level:
            self._levels.append(self._levels[-1].halved(self._size / 2 ** len(self._levels)))
        return self._levels[level].winding(box)

    def misses(self, box: Box) -> bool:
        winding = self.winding(box)
        return winding is not None and winding <= 0

    def misses_narrowly(self, box: Box) -> bool:
        """Like `misses`, but with the pieces cut into arcs that are smaller than the box."""
        shares = [(high - low) / size for (low, high), size in zip(box, self._size.tolist())]
        level = next((n for n in range(FINEST_LEVEL) if max(shares) >= 2.0 ** (1 - n)), FINEST_LEVEL)
        winding = self.winding(box, level)
        return winding is not None and winding <= 0

    def signed_area(self) -> arb:
        """The integral of x dy along the fences, which is that of the winding number over the plane."""
        total = arb(0)
        for x, y in map(polynomials, self.pieces):
            primitive = (x * y.derivative()).integral()
            total += primitive(arb(1)) - primitive(arb(-1))
        return total


def check_annulus(field: Field, fences: Sequence[Fence]) -> Region:
    """Theorem B: the region of these closed fences traps the orbits of `field`, and holds a periodic one."""
    region = Region(fences)
    require(region.signed_area() > 0, "the fences enclose no region into which the field points")
    for piece in region.pieces:
        check_crossing(field, piece)
    check_no_equilibrium(field, region.box, region.misses)
    return region
