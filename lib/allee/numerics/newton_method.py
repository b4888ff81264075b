"""Newton's method for the zeros of the field, and the test that a point is one.

An invariant axis splits the problem into strata which are solved apart: bit 0 of `stratum` pins x to 0
and bit 1 pins y, and a free variable must zero its per-capita rate. Equilibria on an axis then lie on it
exactly, and stay simple roots while another equilibrium passes through them.

The kernels are plain scalar loops over arrays that their callers allocate, which compile fastest.
"""

import math

import numpy as np

from .compiled import CORNER, SIZE, Array, reduced_jet
from .kernels import kernel, part

# Values of `flat`: the share of |ad| + |bc| below which the determinant ad - bc counts as zero.
ROUNDING = 1e-13  # only if it is lost in rounding error
ALWAYS = 2.0  # every step is a least-squares one, which leads onto a curve of roots

RESIDUAL = 1e-12  # of an equation's size round about: the most that is left of it at a root
NEGLIGIBLE = 1e-7  # of the window: a coordinate this small is a double root's error, and sets no scale
_CONVERGED = 1e-12  # of the window: a step this short cannot be improved on by much
_EXACT = 1e-16  # of the window: a step this short is rounding error
_LONGEST = 0.25  # of the window: longer steps are cut to this
_TINY = 1e-300  # keeps a vanishing row from being divided by zero
_MODERATE = 1e100  # rows whose products lie within this factor of 1 need no scaling against overflow


@part
def _pinned(stratum: int, x: float, y: float) -> tuple[float, float]:
    return 0.0 if stratum & 1 else x, 0.0 if stratum & 2 else y


@kernel
def residual(packed: Array, stratum: int, x: float, y: float) -> tuple[float, ...]:
    """A stratum's two equations and their Jacobian with respect to the variables measured in windows."""
    u, v = _pinned(stratum, x, y)
    f, g, a, b, c, d = reduced_jet(packed, u, v)
    if stratum & 1:
        f, a, b, c = x, 1.0, 0.0, 0.0
    if stratum & 2:
        g, b, c, d = y, 0.0, 0.0, 1.0
    width, height = packed[SIZE], packed[SIZE + 1]
    return f, g, a * width, b * height, c * width, d * height


@kernel
def inside(packed: Array, x: float, y: float, margin: float) -> bool:
    """Whether a point is in the window, widened on every side by this share of it."""
    width, height, reach = packed[SIZE], packed[SIZE + 1], 0.5 + margin
    u, v = x - packed[CORNER] - width / 2, y - packed[CORNER + 1] - height / 2
    return abs(u) <= reach * width and abs(v) <= reach * height  # type: ignore[no-any-return]


def own_length(value: float, side: float) -> float:
    """What to measure a variable in near this value: the window's side, unless that dwarfs the variable."""
    share = abs(value) / side
    if share > NEGLIGIBLE:
        return side * min(1.0, max(20 * share, 1e-3))
    return side


def own_lengths(packed: Array, x: float, y: float) -> Array:
    """The `own_length` of both variables near a point."""
    return np.array([own_length(x, packed.item(SIZE)), own_length(y, packed.item(SIZE + 1))])


def vanishes(packed: Array, stratum: int, x: float, y: float, converged: bool) -> bool:
    """Whether both equations are zero to rounding error, judged by their size round about.

    Round about is a fifth of each coordinate away, so a wide window cannot pass a near miss as a root. The
    window counts only for a coordinate that is zero, or once Newton's method has `converged`.
    """
    here = residual(packed, stratum, x, y)
    f, g = abs(here[0]) / RESIDUAL, abs(here[1]) / RESIDUAL
    f_small, g_small = f == 0, g == 0
    dx, dy, u, v = 0.2 * x, 0.2 * y, 1.0, 0.0
    for turn in range(8):  # Several directions, since one may hit another zero.
        if turn == 4:
            if converged or abs(x) < NEGLIGIBLE * packed[SIZE]:
                dx = 0.01 * packed[SIZE]
            if converged or abs(y) < NEGLIGIBLE * packed[SIZE + 1]:
                dy = 0.01 * packed[SIZE + 1]
        ahead = residual(packed, stratum, x + u * dx, y + v * dy)
        behind = residual(packed, stratum, x - u * dx, y - v * dy)
        # Both sides must be large, since an exponential can make one of them huge.
        f_small |= (abs(ahead[0]) >= f) & (abs(behind[0]) >= f)
        g_small |= (abs(ahead[1]) >= g) & (abs(behind[1]) >= g)
        if f_small and g_small:
            return True
        u, v = 0.68 * u - 0.73 * v, 0.73 * u + 0.68 * v
    return False


_vanishes = part(vanishes)


def newton_shift(f: float, g: float, a: float, b: float, c: float, d: float) -> tuple[float, float]:
    """Newton's step for the values (f, g) and the Jacobian [[a, b], [c, d]]; nan if that is singular."""
    det = a * d - b * c
    if det == 0:
        return math.nan, math.nan
    return (b * g - d * f) / det, (c * f - a * g) / det


shift_in_kernel = part(newton_shift)


@part
def _step(f: float, g: float, a: float, b: float, c: float, d: float, flat: float) -> tuple[float, float]:
    """Newton's step, or the shortest least-squares one where the determinant counts as zero."""
    det, terms = a * d - b * c, abs(a * d) + abs(b * c)
    if abs(det) > flat * terms and 1 / _MODERATE < terms < _MODERATE:
        return shift_in_kernel(f, g, a, b, c, d)
    first, second = abs(a) + abs(b) + _TINY, abs(c) + abs(d) + _TINY
    f, a, b = f / first, a / first, b / first
    g, c, d = g / second, c / second, d / second
    if abs(a * d - b * c) > flat * (abs(a * d) + abs(b * c)):
        return shift_in_kernel(f, g, a, b, c, d)
    total = a * a + b * b + c * c + d * d
    return -(a * f + c * g) / total, -(b * f + d * g) / total


@part
def iterate(
    packed: Array, stratum: int, x: float, y: float, flat: float, enough: float
) -> tuple[float, float, bool]:
    """As `newton`; but after a step shorter than `enough`, the point is taken for a root untested."""
    x, y = _pinned(stratum, x, y)
    width, height = packed[SIZE], packed[SIZE + 1]
    best_x, best_y, best_u, best_v, shortest = x, y, math.inf, math.inf, math.inf
    dx = dy = 0.0
    idle = 0  # steps since the last real progress
    for _ in range(120):
        f, g, a, b, c, d = residual(packed, stratum, x, y)
        if f == 0 and g == 0:
            return x, y, True
        u, v = _step(f, g, a, b, c, d, flat)
        length = abs(u) + abs(v)
        if length < enough:
            return x + u * width, y + v * height, True
        idle = 0 if length < 0.95 * shortest else idle + 1
        if length < shortest:
            best_x, best_y, best_u, best_v, shortest = x, y, u, v, length
        patience = 2 if shortest < _CONVERGED else 8
        if length < _EXACT or idle > patience or not inside(packed, x, y, 2.0):
            break
        if length < math.inf:
            dx, dy = u * width, v * height
            if length > _LONGEST:
                dx, dy = dx * (_LONGEST / length), dy * (_LONGEST / length)
            x, y = x + dx, y + dy
        else:  # It stepped out of the field's domain: go half way back.
            dx, dy = dx / 2, dy / 2
            x, y = x - dx, y - dy
    settled = abs(best_u) < 0.01 * (abs(best_x) / width + 0.01)
    settled &= abs(best_v) < 0.01 * (abs(best_y) / height + 0.01)
    return best_x, best_y, settled and _vanishes(packed, stratum, best_x, best_y, shortest < _CONVERGED)


@kernel
def newton(packed: Array, stratum: int, x: float, y: float, flat: float) -> tuple[float, float, bool]:
    """Iterate from (x, y): the best point met, and whether it is a root. It reaches multiple roots too.

    Small residuals alone make no root, since two steep nullclines can run side by side without meeting.
    The step from the point must be small beside the point as well.
    """
    return iterate(packed, stratum, x, y, flat, 0.0)


def stratum_determinant(packed: Array, stratum: int, x: float, y: float) -> float:
    """The determinant of a stratum's equations, which vanishes at a multiple root."""
    _, _, a, b, c, d = residual(packed, stratum, x, y)
    return a * d - b * c
