"""Every place in the window where the field vanishes. `newton_method` explains the strata."""

import math
import warnings
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..support.errors import AlleeWarning, ModelError
from .compiled import CORNER, INVARIANT, RATES, SIZE, Array, call_rates, jet
from .kernels import kernel, part
from .multiple_roots import as_multiple, is_blurred, is_simple, lies_on, line_through
from .newton_method import ROUNDING, inside, iterate, newton, own_lengths, residual, stratum_determinant

__all__ = ["Root", "index", "inside", "lattice_roots", "newton", "residual", "roots", "strata"]

EDGE = 1e-9  # of the window: how far outside it an equilibrium still counts as on its edge
SAME_ROOT = 1e-9  # of the window: simple roots closer than this are one
SAME_MULTIPLE = 1e-5  # of its own lengths: how far rounding error scatters the copies of a multiple root
LATTICES = (8, 32, 128)  # starting points along a side, in successive refinements
_FINEST = 1e-7  # of the window: the lattices crowd towards zero down to this
_NEARLY_THERE = 1e-6  # of the window: a Newton step this short lands well within SAME_ROOT of a simple root
_BEYOND = 1e-4  # of the window: how far beyond its edge a multiple root on the edge may come out
_MOST_ROOTS = 2000  # of one stratum
_MOST_LINES = 20  # more curves of equilibria than this are taken to fill an area

Window = tuple[float, ...]  # left, bottom, width, height


class Root(NamedTuple):
    """A zero of the field. For a curve of zeros it is the middle one, and `line` holds them all."""

    x: float
    y: float
    stratum: int
    line: Array | None = None


def _window(packed: Array) -> Window:
    return packed.item(CORNER), packed.item(CORNER + 1), packed.item(SIZE), packed.item(SIZE + 1)


def _axes_in_window(packed: Array) -> int:
    """Bit 0 says whether x = 0 meets the window, and bit 1 whether y = 0 does."""
    left, bottom, width, height = _window(packed)
    return (-EDGE <= -left / width <= 1 + EDGE) + 2 * (-EDGE <= -bottom / height <= 1 + EDGE)


def _invariant_axes(packed: Array) -> int:
    """Bit 0 says whether x = 0 is invariant, and bit 1 whether y = 0 is."""
    return bool(packed[INVARIANT]) + 2 * bool(packed[INVARIANT + 1])


def strata(packed: Array) -> list[int]:
    """The strata that meet the window, the most constrained first."""
    pinnable = _axes_in_window(packed) & _invariant_axes(packed)
    return [stratum for stratum in (3, 2, 1, 0) if stratum & pinnable == stratum]


def _ticks(low: float, size: float, count: int, ratio: float) -> Array:
    """Even values across the window, and a geometric series towards zero, where populations have detail."""
    steps = math.ceil(-math.log(_FINEST * count) / math.log(ratio))
    small = size / count * ratio ** -np.arange(0.5, steps)
    extra = np.concatenate([-small, [0.0], small])
    return np.union1d(np.linspace(low, low + size, count + 1), extra[(extra > low) & (extra < low + size)])


def _pairs(xs: Array, ys: Array) -> Array:
    return np.column_stack([np.repeat(xs, len(ys)), np.tile(ys, len(xs))])


@lru_cache(maxsize=32)
def _lattice(window: Window, stratum: int, count: int) -> Array:
    """The points from which Newton's method always starts."""
    sides = [np.zeros(1), np.zeros(1)]
    for k in (0, 1):
        if not stratum:
            sides[k] = _ticks(window[k], window[2 + k], count, 30.0)
        elif not stratum >> k & 1:
            sides[k] = _ticks(window[k], window[2 + k], 4 * count, 1.5)
    return _pairs(*sides)


@lru_cache(maxsize=4)
def _mesh(window: Window, count: int) -> tuple[Array, Array]:
    """The sides of a finer lattice, on which only signs are taken."""
    xs, ys = (_ticks(window[k], window[2 + k], 5 * count, 1 + 8 / count) for k in (0, 1))
    return xs, ys


@kernel
def _fill_crossed(packed: Array, xs: Array, ys: Array, column: Array, centres: Array) -> int:
    """List the centres of the cells that both nullclines cross, and return their number.

    A corner scores 1 if f is positive there, and 8 if g is. So the sum over a cell counts both kinds of
    corner. `column` is room for the scores of the cells' left sides.
    """
    count = 0
    for i in range(xs.shape[0]):
        below = 0
        for j in range(ys.shape[0]):
            f, g, _ = call_rates(packed, RATES, xs[i], ys[j])
            score = (f > 0) + 8 * (g > 0)
            total = int(column[j]) + below + score
            column[j], below = below + score, score
            if total % 4 != 0 and total // 8 % 4 != 0 and i > 0 and j > 0:  # neither none nor all four
                centres[count, 0], centres[count, 1] = (xs[i - 1] + xs[i]) / 2, (ys[j - 1] + ys[j]) / 2
                count += 1
    return count


def _crossed_cells(packed: Array, count: int) -> Array:
    """The centres of the cells of the mesh that both nullclines cross."""
    xs, ys = _mesh(_window(packed), count)
    centres = np.empty((len(xs) * len(ys), 2))
    return centres[: _fill_crossed(packed, xs, ys, np.zeros(len(ys)), centres)]


@part
def _is_listed(packed: Array, x: float, y: float, points: Array, count: int) -> bool:
    """Whether a root is among the first rows of points."""
    for j in range(count):
        if (
            abs(x - points[j, 0]) < SAME_ROOT * packed[SIZE]
            and abs(y - points[j, 1]) < SAME_ROOT * packed[SIZE + 1]
        ):
            return True
    return False


@kernel
def _converge(packed: Array, stratum: int, points: Array) -> int:
    """Run Newton's method from each row. The distinct roots replace the first rows; return their number.

    Most runs lead to a listed root, which a first attempt shows early. The others are repeated in full.
    """
    count = 0
    for i in range(points.shape[0]):
        for attempt in range(2):
            enough, margin = (_NEARLY_THERE, 10 * _BEYOND) if attempt == 0 else (0.0, _BEYOND)
            x, y, found = iterate(packed, stratum, points[i, 0], points[i, 1], ROUNDING, enough)
            if not found or not inside(packed, x, y, margin) or _is_listed(packed, x, y, points, count):
                break
            if attempt == 1:
                points[count, 0], points[count, 1] = x, y
                count += 1
    return count


def lattice_roots(packed: Array, stratum: int, count: int) -> Array:
    """Distinct roots reached from a lattice, and from each cell of a finer one that both nullclines cross."""
    lattice = _lattice(_window(packed), stratum, count)
    points = lattice.copy() if stratum else np.concatenate([lattice, _crossed_cells(packed, count)])
    return points[: _converge(packed, stratum, points)]


@lru_cache(maxsize=8)
def _rim(window: Window, count: int) -> Array:
    """A closed anticlockwise path just inside the window's edge, which may be a singular axis."""
    inset = _FINEST / 10
    xs, ys = (
        _ticks(window[k] + inset * window[2 + k], (1 - 2 * inset) * window[2 + k], count, 1.5) for k in (0, 1)
    )
    sides = [(xs, ys[:1]), (xs[-1:], ys), (xs[::-1], ys[-1:]), (xs[:1], ys[::-1])]
    return np.concatenate([_pairs(*side) for side in sides])


@kernel
def _turns(packed: Array, path: Array) -> float:
    """How often the compiled rates (f, g) turn round zero along a closed path; nan if that has no answer."""
    turns = f_size = g_size = old_f = old_g = 0.0
    for i in range(path.shape[0]):
        f, g, _ = call_rates(packed, RATES, path[i, 0], path[i, 1])
        if i > 0 and (g < 0) != (old_g < 0):
            share = old_g / (old_g - g)
            if old_f * (1 - share) + f * share < 0:  # They pass the negative f axis.
                turns += 1.0 if g < 0 else -1.0
        old_f, old_g, f_size, g_size = f, g, f_size + abs(f), g_size + abs(g)
    return turns if 0 < f_size < math.inf and 0 < g_size < math.inf else math.nan


def index(packed: Array, root: Root) -> int:
    """The Poincare index of an isolated equilibrium off the invariant axes."""
    a, b, c, d = jet(packed, root.x, root.y)[2:]
    if abs(a * d - b * c) > 1e-10 * ((a + d) ** 2 + abs(a * d) + abs(b * c)):
        return 1 if a * d > b * c else -1
    dx, dy = (1e-3 * own_lengths(packed, root.x, root.y)).tolist()
    turns = int(np.nan_to_num(_turns(packed, _rim((root.x - dx, root.y - dy, 2 * dx, 2 * dy), 2000))))
    for k, value in enumerate((root.x, root.y)):
        if packed[INVARIANT + k] and value < 0:  # The per-capita rate has the opposite sign there.
            turns = -turns
    return turns


def _tends_to_zero(packed: Array, x: float, y: float, pinned: int) -> bool:
    """Whether the rates of the pinned variables vanish in the limit at a point on their axes.

    So it is for x log x and for x^n, but not once n = 0. Where the limit cannot be evaluated, an axis that
    is invariant by its formula is trusted.
    """
    axes = [k for k in (0, 1) if pinned >> k & 1]
    inwards = np.zeros(2)
    for k in axes:
        inwards[k] = math.copysign(packed[SIZE + k], packed[CORNER + k] + packed[SIZE + k] / 2)
    near, nearer = (jet(packed, *((x, y) + share * inwards)) for share in (1e-30, 1e-60))
    return all(
        bool(packed[INVARIANT + k]) if math.isnan(nearer[k]) else abs(nearer[k]) <= 0.99 * abs(near[k])
        for k in axes
    )


def _is_smooth(packed: Array, x: float, y: float) -> bool:
    return math.isfinite(sum(jet(packed, x, y)))


def _singular_roots(packed: Array) -> list[Root]:
    """Zeros on an axis that is not invariant, where a root or logarithm defeats Newton's method."""
    met, invariant = _axes_in_window(packed), _invariant_axes(packed)
    left, bottom, width, height = _window(packed)
    samples = {3: (0.0, 0.0), 2: (left + 0.4719 * width, 0.0), 1: (0.0, bottom + 0.4719 * height)}
    found: list[Root] = []
    for pinned, sample in samples.items():
        stratum = pinned & invariant
        if stratum == pinned or pinned & met != pinned or _is_smooth(packed, *sample):
            continue
        for root in _distinct(packed, pinned, LATTICES[0], found)[0]:
            if _tends_to_zero(packed, root.x, root.y, pinned):
                found.append(root._replace(stratum=stratum))
    return found


def _is_new(packed: Array, x: float, y: float, found: list[Root], apart: Sequence[float]) -> bool:
    dx, dy = apart
    return inside(packed, x, y, EDGE) and all(abs(x - root.x) > dx or abs(y - root.y) > dy for root in found)


def _distinct(packed: Array, stratum: int, count: int, known: list[Root]) -> tuple[list[Root], list[Root]]:
    """The roots of one stratum that are not among those known, and the points that cannot be decided."""
    found, blurred = list(known), []
    lines = [root.line for root in known if root.line is not None]
    for x, y in lattice_roots(packed, stratum, count)[:_MOST_ROOTS].tolist():
        if lies_on(packed, x, y, lines):
            continue
        if is_blurred(packed, stratum, x, y):
            blurred.append(Root(x, y, stratum))
            continue
        apart, line = [SAME_ROOT * packed.item(SIZE), SAME_ROOT * packed.item(SIZE + 1)], None
        simple = is_simple(packed, stratum, x, y)
        if not simple and (multiple := as_multiple(packed, stratum, np.array([x, y]))):
            x, y = multiple.point.tolist()
            apart = (SAME_MULTIPLE * own_lengths(packed, x, y)).tolist()
            line = line_through(packed, stratum, multiple)
        if line is not None:
            lines.append(line)
            x, y = line[len(line) // 2].tolist()
        if line is not None or _is_new(packed, x, y, found, apart):
            found.append(Root(0.0 if stratum & 1 else x, 0.0 if stratum & 2 else y, stratum, line))
        if len(lines) > _MOST_LINES:
            raise ModelError("The equilibria fill a whole area of the window: the field vanishes there.")
    return found[len(known) :], blurred


def _in_stratum(packed: Array, stratum: int, known: list[Root]) -> list[Root]:
    """Refine the search until the indices add up or, as a pole upsets their sum, nothing new turns up."""
    previous = -1
    for count in LATTICES:
        new, blurred = _distinct(packed, stratum, count, known)
        if len(new) <= count and (stratum or _indices_agree(packed, new, count)):
            return new
        if len(new) == previous < _MOST_ROOTS // 2:
            break
        previous = len(new)
    else:
        message = "Some equilibria may be missing: the window holds too many. Try a smaller one."
        warnings.warn(message, AlleeWarning, stacklevel=4)
    if blurred:
        x, y, *_ = min(blurred, key=lambda root: abs(root.x) / packed[SIZE] + abs(root.y) / packed[SIZE + 1])
        warnings.warn(
            f"Some equilibria may be missing: from about ({x:.2g}, {y:.2g}) on, the field is too steep for "
            "floating point. Try a window that ends before that.",
            AlleeWarning,
            stacklevel=4,
        )
    return new


def _indices_agree(packed: Array, found: list[Root], count: int) -> bool:
    dets = (stratum_determinant(packed, 0, root.x, root.y) for root in found)
    total = sum(math.copysign(1.0, det) if abs(det) > 0 else det for det in dets)
    return bool(total == _turns(packed, _rim(_window(packed), 8 * count)))


def roots(packed: Array, interior: bool = False) -> list[Root]:
    """Every zero of the field in the window from left to right, or only those off the invariant axes."""
    found = [root for root in _singular_roots(packed) if not (interior and root.stratum)]
    for stratum in [0] if interior else strata(packed):
        for root in _in_stratum(packed, stratum, found):
            if not stratum or _is_smooth(packed, root.x, root.y) or _tends_to_zero(packed, *root[:3]):
                found.append(root)
    lines = [root.line for root in found if root.line is not None]
    found = [root for root in found if root.line is not None or not lies_on(packed, root.x, root.y, lines)]
    return sorted(found, key=lambda root: (round(root.x / packed.item(SIZE), 9), root.y))
