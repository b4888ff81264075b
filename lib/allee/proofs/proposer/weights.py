"""A polynomial V with div F + F . grad V < 0 on an annulus, from a linear program on sample points."""

from collections.abc import Sequence

import numpy as np
from numpy.polynomial import chebyshev
from scipy.optimize import linprog

from ..checker.fences import Fence, bounds
from ..checker.field import Field
from ..checker.uniqueness import Polynomial
from ..results import Array
from ..theorems import points_along
from .tracing import float_rates, sampled, slopes

# The degree, and how far beyond the fences the inequality is to hold as a share of the annulus's size. The
# checker's boxes must be about that small, so the trials go from the cheapest to check to the dearest.
TRIALS = ((2, 0.02), (4, 0.02), (7, 0.01), (10, 0.003), (14, 0.0005))
MOST_POINTS = 800  # on one fence
FIRST_ROWS = 200  # of the linear program. Each round adds as many again of those that fail worst.
ROUNDS = 5
LARGEST = 1e4  # coefficient, in Chebyshev's basis
THRIFT = 1e-7  # What a coefficient costs, beside the margin that is gained: large ones are hard to enclose.
LEAST_MARGIN = 1e-9


def propose(field: Field, fences: Sequence[Fence], inside: Array) -> Polynomial | None:
    """The weight for the annulus between these fences, in which the points `inside` lie, if one is found."""
    frame = np.array(bounds(np.concatenate([piece for fence in fences for piece in fence])))
    curves = [*map(points_along, fences), inside]
    points = np.concatenate([curve[:: 1 + len(curve) // MOST_POINTS] for curve in curves])
    for degree, margin in TRIALS:
        corners = margin * np.ptp(frame, axis=1) * np.array([(1, 1), (-1, -1), (1, -1), (-1, 1)])
        around = np.concatenate([points, points + corners[np.arange(len(points)) % 4]])
        rows = [_inequalities(end, frame, around, degree) for end in _at_ends(field)]
        coefficients = _solve(np.concatenate(rows))
        if coefficients is not None:
            return _in_powers(coefficients, degree)
    return None


def _at_ends(field: Field) -> list[Field]:
    """The field at each end of a parameter's range, or itself if there is none."""
    ends = [
        field.over(name, end, end)
        for name, side in field.parameters.items()
        if side[0] < side[1]
        for end in side
    ]
    return ends or [field]


def _degrees(degree: int) -> tuple[list[int], list[int]]:
    pairs = [(i, j) for i in range(degree + 1) for j in range(degree + 1 - i) if i + j]
    return [i for i, _ in pairs], [j for _, j in pairs]


def _inequalities(field: Field, frame: Array, points: Array, degree: int) -> Array:
    """For each point, div F and then F . grad of each basis function, all over the field's own rate there."""
    rates, half = float_rates(field), np.ptp(frame, axis=1) / 2
    x, y = ((points - frame.mean(axis=1)) / half).T
    f, g = (sampled(rates, points) / half).T
    divergence = np.trace(slopes(rates, points, half), axis1=1, axis2=2)
    derivative = chebyshev.chebder(np.eye(degree + 1))
    at_x, at_y = chebyshev.chebvander(x, degree), chebyshev.chebvander(y, degree)
    by_x, by_y = at_x[:, :-1] @ derivative, at_y[:, :-1] @ derivative
    i, j = _degrees(degree)
    drift = f[:, None] * by_x[:, i] * at_y[:, j] + g[:, None] * at_x[:, i] * by_y[:, j]
    rows = np.column_stack([divergence, drift]) / (abs(divergence) + np.hypot(f, g))[:, None]
    finite: Array = rows[np.isfinite(rows).all(axis=1)]
    return finite


def _solve(rows: Array) -> Array | None:
    """Coefficients that make every row negative, by as wide a margin as may be."""
    count = rows.shape[1] - 1
    chosen = rows[:: 1 + len(rows) // FIRST_ROWS]
    for _ in range(ROUNDS):
        # The unknowns are the coefficients' positive parts, their negative parts, and the margin.
        matrix = np.column_stack([chosen[:, 1:], -chosen[:, 1:], np.ones(len(chosen))])
        costs = np.append(np.full(2 * count, THRIFT), -1)
        solution = linprog(costs, matrix, -chosen[:, 0], bounds=[(0, LARGEST)] * (2 * count) + [(None, 1)])
        if solution.x is None or solution.x[-1] < LEAST_MARGIN:
            return None
        coefficients: Array = solution.x[:count] - solution.x[count:-1]
        values = rows[:, 0] + rows[:, 1:] @ coefficients
        if values.max() < -solution.x[-1] / 2:
            return coefficients
        chosen = np.concatenate([chosen, rows[np.argsort(values)[-FIRST_ROWS:]]])
    return None


def _in_powers(coefficients: Array, degree: int) -> Polynomial:
    table, change = np.zeros((2, degree + 1, degree + 1))
    table[_degrees(degree)] = coefficients
    for n in range(degree + 1):
        change[: n + 1, n] = chebyshev.cheb2poly(np.eye(n + 1)[n])
    return [row[: degree + 1 - i] for i, row in enumerate((change @ table @ change.T).tolist())]
