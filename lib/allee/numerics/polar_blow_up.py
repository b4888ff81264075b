"""The walk round a quadrant for a field with no expansion there, as with exp(-x/y) or min(x, y).

If such a field is homogeneous in the limit, the plain blow-up v = w u resolves it. The limit is taken
numerically, on two tiny arcs that must agree.
"""

import math

import numpy as np
from scipy.optimize import brentq

from .brackets import brackets
from .compiled import SIZE, Array, jet
from .newton_method import own_lengths
from .resolution import AXES, Approach, Walk

_AT_ORIGIN = 1e-15, 1e-24  # the radii of the arcs, in windows
_ELSEWHERE = 1e-6, 1e-7  # in the point's own lengths, where rounding error allows no less
_WIDEST_AT_ORIGIN, _WIDEST_ELSEWHERE = 16.0, 9.0  # how far log w is followed towards the axes
_SAMPLES = 200
_AGREE = 1e-3  # radians, between the directions of the per-capita rates on the two arcs
_ROUGHLY = 0.1  # relative
_NO_TURNING = 1e-13  # of the per-capita rates
_ALONG = 1e-3  # the field is along an axis if it is inclined by less than this, over the arc's last sample


def polar_walk(packed: Array, state: tuple[float, float], sides: tuple[int, int]) -> Walk:
    """As `resolution.resolve`; empty unless the field is homogeneous and every direction is clear."""
    at_origin = not any(state)
    lengths = packed[SIZE : SIZE + 2] if at_origin else own_lengths(packed, *state)
    outer, inner = _AT_ORIGIN if at_origin else _ELSEWHERE
    widest = _WIDEST_AT_ORIGIN if at_origin else _WIDEST_ELSEWHERE

    def rates(log_w: float, radius: float = inner) -> complex:
        """u'/u + i v'/v, scaled to length 1."""
        offset = radius * lengths * sides / (1 + np.exp([log_w, -log_w]))
        x, y = state + offset
        with np.errstate(all="ignore"):
            a, b = jet(packed, x, y)[:2] / offset
            return complex(np.complex128(a, b) / np.hypot(a, b))

    def turning(log_w: float) -> float:
        both = rates(log_w)
        return both.imag - both.real

    grid = np.linspace(-widest, widest, _SAMPLES).tolist()
    if not all(np.abs(rates(log_w) - rates(log_w, outer)) < _AGREE for log_w in grid):
        return []
    for log_w in (-widest, widest):  # Beside an axis the lesser rate matters too, so it must keep its share.
        near, far = rates(log_w), rates(log_w, outer)
        if not np.allclose([near.real, near.imag], [far.real, far.imag], rtol=_ROUGHLY, atol=0):
            return []
    samples = [(log_w, turning(log_w)) for log_w in grid]
    if all(abs(value) < _NO_TURNING for _, value in samples):  # as at a star node
        radial, *others = {int(np.sign(rates(log_w).real)) for log_w in grid}
        return [] if others else [Approach(radial, *AXES[0]), 0, Approach(radial, *AXES[1])]
    if min(abs(samples[0][1]), abs(samples[-1][1])) < _AGREE:
        return []
    walk: Walk = [int(np.sign(samples[0][1]))]
    for left, right in sorted(brackets(turning, samples, 0.0)):
        log_w = brentq(turning, left[0], right[0])
        beside = rates(log_w - _AGREE), rates(log_w + _AGREE)
        if not np.abs(beside[0] - beside[1]) < 1:  # Both rates vanish there, so one blow-up is not enough.
            return []
        factor = math.exp(log_w) * lengths[1] / lengths[0]
        walk += [Approach(int(np.sign(beside[0].real)), 1.0, factor), int(np.sign(right[1]))]

    first, last = rates(-widest), rates(widest)
    if abs(first.imag) * math.exp(-widest) < _ALONG * abs(first.real):
        walk.insert(0, Approach(int(np.sign(first.real)), *AXES[0]))
    if abs(last.real) * math.exp(-widest) < _ALONG * abs(last.imag):
        walk.append(Approach(int(np.sign(last.imag)), *AXES[1]))
    return walk
