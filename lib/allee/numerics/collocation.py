"""The equations of a closed orbit on a mesh, linearised for Newton's method: orthogonal collocation.

On each interval the polynomial must satisfy the differential equation at Radau's points. Those are taken in
the direction of time in which neighbouring orbits converge there, so that a long interval is stable on an
attracting slow curve and on a repelling one alike.

The durations are unknowns too. Where the orbit is fast its points move only across it, and where it is slow
the intervals stretch together. So the mesh moves with a relaxation's jumps and with a passage by a saddle.
These conditions also fix the phase.
"""

import math

import numpy as np
from numpy.polynomial import legendre, polynomial

from .compiled import Array
from .cyclic_blocks import COLUMNS, CONSTANT, NEXT, OWN, PARAMETERS, ROWS, SUMS
from .kernels import kernel, part
from .log_coordinates import field
from .meshes import DEGREE, TO_POWERS

GROWTH, AREA, PERIOD = range(3)  # sums over the orbit. The first integrates the divergence: log(multiplier).
_SLIDING = 1.0  # of the scale: a point sliding so far along the orbit counts as much as an e-fold duration
_NUDGE = 2e-8  # the step in u or v for the slope of the divergence


def _tables() -> tuple[Array, Array, Array]:
    """From a polynomial's nodes to its values and slopes at Radau's points, either way; their weights."""
    radau = legendre.legroots([0] * (DEGREE - 1) + [-1, 1]).real
    values, slopes = (
        np.array([polynomial.polyval(way * radau, powers).T for way in (1, -1)], float, order="C")
        for powers in (TO_POWERS, 2 * polynomial.polyder(TO_POWERS))
    )
    return values, slopes, np.linalg.inv(legendre.legvander(radau, DEGREE - 1))[0].copy()


_VALUES, _SLOPES, _WEIGHTS = _tables()


@part
def _point(mesh: Array, i: int, node: int) -> tuple[float, float]:
    if node == DEGREE:
        i, node = i + 1 if i + 1 < len(mesh) else 0, 0
    return mesh[i, 1 + 2 * node], mesh[i, 2 + 2 * node]


@part
def _combined(mesh: Array, i: int, weights: Array) -> tuple[float, float]:
    """A weighted sum of an interval's points, measured from its first to spare a small cycle's digits."""
    du = dv = 0.0
    for node in range(1, DEGREE + 1):
        u, v = _point(mesh, i, node)
        du += weights[node] * (u - mesh[i, 1])
        dv += weights[node] * (v - mesh[i, 2])
    return du, dv


@part
def _divergence(packed: Array, coordinates: Array, u: float, v: float) -> float:
    rates = field(packed, coordinates, u, v)
    return rates[2] + rates[5]


@part
def _hold_next_point(mesh: Array, scales: Array, i: int, row: Array) -> None:
    """The equation between an interval and the next: the least squares of sliding and of stretching."""
    j = (i + 1) % len(mesh)
    before, after = math.exp(mesh[i, 0]), math.exp(mesh[j, 0])
    row[0], row[NEXT] = after / (before + after), -before / (before + after)
    end = _point(mesh, j, DEGREE)
    for k in range(2):
        row[NEXT + 1 + k] = -row[0] * row[NEXT] * (end[k] - mesh[i, 1 + k]) / (_SLIDING * scales[j, k]) ** 2


@kernel
def _fill(models: Array, coordinates: Array, mesh: Array, scales: Array, blocks: Array, sums: Array) -> None:
    packed = models[0]
    for i in range(len(mesh)):
        block, h = blocks[i], math.exp(mesh[i, 0])
        _hold_next_point(mesh, scales, i, block[OWN - 1])
        block[SUMS + PERIOD, 0] = h
        sums[PERIOD] += h
        u, v = _point(mesh, i, DEGREE // 2)
        way = 1 if _divergence(packed, coordinates, u, v) > 0 else 0
        area, growth = block[SUMS + AREA], block[SUMS + GROWTH]
        for j in range(DEGREE):
            values, slopes, weight = _VALUES[way, j], _SLOPES[way, j], _WEIGHTS[j]
            u, v = _combined(mesh, i, values)
            u, v = u + mesh[i, 1], v + mesh[i, 2]
            du, dv = _combined(mesh, i, slopes)
            f, g, a, b, c, d, x, dx, dy = field(packed, coordinates, u, v)
            by_u = (_divergence(packed, coordinates, u + _NUDGE, v) - (a + d)) / _NUDGE
            by_v = (_divergence(packed, coordinates, u, v + _NUDGE) - (a + d)) / _NUDGE
            sums[AREA] += weight * x * dy * dv
            sums[GROWTH] += weight * h * (a + d)
            growth[0] += weight * h * (a + d)

            # The two equations are du = h f and dv = h g, each divided by the size of its terms.
            first, second = block[2 * j], block[2 * j + 1]
            p = 1 / (scales[i, 0] + h * (abs(a) * scales[i, 0] + abs(b) * scales[i, 1]))
            q = 1 / (scales[i, 1] + h * (abs(c) * scales[i, 0] + abs(d) * scales[i, 1]))
            first[CONSTANT], second[CONSTANT] = p * (du - h * f), q * (dv - h * g)
            first[0], second[0] = -p * h * f, -q * h * g
            for node in range(DEGREE + 1):
                k, share = 1 + 2 * node if node < DEGREE else NEXT + 1, h * values[node]
                first[k], first[k + 1] = p * (slopes[node] - share * a), -p * share * b
                second[k], second[k + 1] = -q * share * c, q * (slopes[node] - share * d)
                area[k] += weight * values[node] * dx * dy * dv
                area[k + 1] -= weight * values[node] * dx * dy * du
                growth[k] += weight * share * by_u
                growth[k + 1] += weight * share * by_v
            for n in range(1, len(models)):
                f1, g1, a1, _, _, d1, x1, _, dy1 = field(models[n], coordinates, u, v)
                k = PARAMETERS + n - 1
                first[k], second[k] = p * h * (f - f1), q * h * (g - g1)
                area[k] += weight * (x1 * dy1 - x * dy) * dv
                growth[k] += weight * h * (a1 + d1 - (a + d))


def linearised(models: Array, coordinates: Array, mesh: Array, scales: Array) -> tuple[Array, Array]:
    """The `cyclic_blocks` for a change of the mesh, and the three sums, whose changes the blocks also give.

    `models` holds the packed model, and then the same after a small step in each parameter. A parameter's
    change is measured in those steps.
    """
    blocks, sums = np.zeros((len(mesh), ROWS, COLUMNS)), np.zeros(3)
    _fill(models, coordinates, mesh, scales, blocks, sums)
    return blocks, sums
