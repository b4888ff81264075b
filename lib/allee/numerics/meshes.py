"""A closed orbit as a ring of polynomials, and the choice of their intervals.

A mesh is an array with a row for each interval: the logarithm of its duration, and then (u, v) at each of the
`NODES` but the last, which is the first of the next interval. The polynomial passes through those points.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.polynomial import legendre, polynomial
from numpy.typing import NDArray

from .compiled import Array
from .kernels import kernel, part
from .log_coordinates import PLAIN, variable

DEGREE = 7
NODES = (1 - np.cos(np.linspace(0, np.pi, DEGREE + 1))) / 2  # Chebyshev's, as shares of an interval
TO_POWERS = np.linalg.inv(np.vander(2 * NODES - 1, increasing=True))  # of a share s, written as 2 s - 1
_TOP = np.linalg.inv(legendre.legvander(2 * NODES - 1, DEGREE))[-1]  # gives the last Legendre coefficient
_END_SLOPES = polynomial.polyval([-1, 1], 2 * polynomial.polyder(TO_POWERS)).T
_TELLING = np.vstack([_TOP, _END_SLOPES])
_FIRST, _LAST = 1, 2  # its rows for the slopes

_UNSEEN = 0.015  # of an interval: half the stretch from its end to the nearest point of collocation
_AIMED_ERROR = (
    1e-8  # of the last coefficient, over the scale. At the intervals' ends the error is far smaller.
)
_ROUNDING = 1e-6  # of a coordinate: the least scale, so that the error aimed at is above rounding error
_FEWEST = 0.5  # new intervals for an old one
_SAMPLES = 10  # points of a path to each interval


@lru_cache(maxsize=64)
def _places(count: int) -> NDArray[np.intp]:
    """Where the points of each interval are, in a flattened mesh of so many."""
    own = np.arange(count * (1 + 2 * DEGREE)).reshape(count, -1)[:, 1:]
    return np.hstack([own, np.roll(own[:, :2], -1, axis=0)]).reshape(count, -1, 2)


def points_of(mesh: Array) -> Array:
    """(u, v) at all the nodes of each interval."""
    return mesh.take(_places(len(mesh)))


def node_times(ends: Array) -> Array:
    """The times of the points that a mesh holds, given those at which its intervals begin and end."""
    times: Array = (ends[:-1, None] + (ends[1:] - ends[:-1])[:, None] * NODES[:-1]).ravel()
    return times


def mesh_of(ends: Array, points: Array) -> Array:
    """The mesh through these points, which are at the `node_times`."""
    mesh = np.empty((len(ends) - 1, 1 + 2 * DEGREE))
    mesh[:, 0], mesh[:, 1:] = np.log(ends[1:] - ends[:-1]), points.reshape(len(mesh), -1)
    return mesh


@kernel
def _fill_scales(mesh: Array, coordinates: Array, scales: Array) -> None:
    for k in range(2):
        low = high = mesh[0, 1 + k]
        for i in range(len(mesh)):
            low, high = min(low, mesh[i, 1 + k]), max(high, mesh[i, 1 + k])
        for i in range(len(mesh)):
            size = abs(mesh[i, 1 + k])
            rounding = _ROUNDING * (size if coordinates[k, 0] == PLAIN else size + 1)
            scales[i, k] = min(high - low, 1 + size) + rounding


def scales_of(mesh: Array, coordinates: Array) -> Array:
    """What to measure u and v in on each interval: the cycle's own extent, unless that is very deep."""
    scales = np.empty((len(mesh), 2))
    _fill_scales(mesh, coordinates, scales)
    return scales


@kernel
def shift(mesh: Array, change: Array, scales: Array) -> float:
    """Add a change to a mesh, and return its largest entry over the scale."""
    largest = 0.0
    for i in range(len(mesh)):
        for j in range(mesh.shape[1]):
            mesh[i, j] += change[i, j]
            largest = max(largest, abs(change[i, j]) / (scales[i, (j - 1) % 2] if j else 1.0))
    return largest


@kernel
def _fill_needs(mesh: Array, scales: Array, telling: Array, pieces: Array) -> None:
    """`telling` has each interval's last coefficient and its slopes at both ends. It is overwritten."""
    count = len(mesh)
    for i in range(count):  # Measure each last slope in the next interval's duration.
        pieces[i] = math.exp(mesh[(i + 1) % count, 0] - mesh[i, 0])
        for k in range(2):
            telling[i, _LAST, k] *= pieces[i]
    # A kink of abs, min or max just beside an interval's end shows only as a corner with the next interval.
    for i in range(count):
        for k in range(2):
            corner = abs(telling[i, _LAST, k] - telling[(i + 1) % count, _FIRST, k])
            telling[i, _LAST, k] = _UNSEEN * corner / max(pieces[i], 1.0)
    for i in range(count):
        error = 0.0
        for k in range(2):
            corner = max(telling[i, _LAST, k], telling[(i + count - 1) % count, _LAST, k])
            error += max(abs(telling[i, 0, k]), corner) / scales[i, k]
        needed = (error / _AIMED_ERROR) ** (1 / DEGREE)
        pieces[i] = _FEWEST if needed < _FEWEST else needed


def needs(mesh: Array, scales: Array) -> Array:
    """Into how many pieces each interval should be cut. That is seldom a whole number."""
    pieces = np.empty(len(mesh))
    _fill_needs(mesh, scales, _TELLING @ points_of(mesh), pieces)
    return pieces


def adapted(mesh: Array, pieces: Array) -> Array:
    """The same orbit on a mesh that has so many intervals for each old one."""
    old, total = np.zeros((2, len(mesh) + 1))
    old[1:], total[1:] = np.exp(mesh[:, 0]).cumsum(), pieces.cumsum()
    count = math.ceil(total[-1])
    ends = np.interp(np.arange(count + 1) * (total[-1] / count), total, old)
    ends[-1] = old[-1]
    times = node_times(ends)
    rows = old.searchsorted(times, "right") - 1
    starts = old[rows]
    powers = np.vander(2 * (times - starts) / (old[rows + 1] - starts) - 1, DEGREE + 1, increasing=True)
    return mesh_of(ends, powers[:, None] @ (TO_POWERS @ points_of(mesh)).take(rows, 0))


@part
def _horner(powers: Array, k: int, s: float) -> tuple[float, float]:
    """Coordinate k at the share s of an interval, and a multiple of its slope."""
    value = slope = 0.0
    for j in range(DEGREE, -1, -1):
        slope = slope * (2 * s - 1) + value
        value = value * (2 * s - 1) + powers[j, k]
    return value, slope


@part
def _turning_point(powers: Array, k: int, low: float, high: float) -> float:
    """The share between two others at which coordinate k turns round, or -1 if it does not."""
    rise = _horner(powers, k, low)[1]
    if not rise * _horner(powers, k, high)[1] < 0:
        return -1.0
    for _ in range(20):
        middle = (low + high) / 2
        low, high = (middle, high) if rise * _horner(powers, k, middle)[1] > 0 else (low, middle)
    return high


@kernel
def _fill_path(packed: Array, coordinates: Array, powers: Array, durations: Array, rows: Array) -> int:
    n, time = 0, 0.0
    for i in range(len(powers)):
        for j in range(_SAMPLES):
            low, high = j / _SAMPLES, (j + 1) / _SAMPLES
            first, second = _turning_point(powers[i], 0, low, high), _turning_point(powers[i], 1, low, high)
            for s in (low, min(first, second), max(first, second)):
                if s >= 0:
                    rows[n, 0] = time + s * durations[i]
                    for k in range(2):
                        rows[n, 1 + k] = variable(packed, coordinates, k, _horner(powers[i], k, s)[0])
                    n += 1
        time += durations[i]
    return n


@kernel
def _fill_turn(rows: Array, period: float, path: Array) -> None:
    """The closed path through these rows that starts at their greatest x, at the time 0."""
    first = 0
    for i in range(len(rows)):
        if rows[i, 1] > rows[first, 1]:
            first = i
    for n in range(len(path)):
        i, later = (first + n, 0.0) if first + n < len(rows) else (first + n - len(rows), period)
        path[n, 0], path[n, 1], path[n, 2] = rows[i, 0] + later - rows[first, 0], rows[i, 1], rows[i, 2]


def path_of(packed: Array, coordinates: Array, mesh: Array) -> Array:
    """Rows (t, x, y) once round from the greatest x, with every turning point of x and y among them."""
    rows, durations = np.empty((3 * _SAMPLES * len(mesh), 3)), np.exp(mesh[:, 0])
    count = _fill_path(packed, coordinates, TO_POWERS @ points_of(mesh), durations, rows)
    path = np.empty((count + 1, 3))
    _fill_turn(rows[:count], durations.sum(), path)
    return path
