"""The explicit method: Dormand and Prince's of order 8, with SciPy's tableau and a polynomial of degree 7."""

import math

import numpy as np
from scipy.integrate import DOP853

from .compiled import RATES, Array
from .integration import END, ROUNDING, START, Work, allowed_error, velocity
from .kernels import kernel, part

A = np.zeros((16, 16))  # row i weighs the stages before stage i
A[:END, :END], A[END, :END], A[END + 1 :] = DOP853.A, DOP853.B, DOP853.A_EXTRA
E3, E5, _D = (np.array(table) for table in (DOP853.E3, DOP853.E5, DOP853.D))

SAFETY = 0.8  # the share that is taken of the step which the error estimate would allow
MOST_GROWTH, MOST_SHRINKING = 10.0, 0.2  # of the step size, at once
_TINY = 1e-200


@part
def _fill_stages(packed: Array, work: Work, first: int, last: int, h: float) -> tuple[float, float]:
    """Fill these stages, and return the last one's point.

    Each stage waits for the one before it, so that one is added last, and kept out of memory.
    """
    stages = work.stages
    f, g = stages[first - 1, 0], stages[first - 1, 1]
    u = v = 0.0
    for i in range(first, last + 1):
        du = dv = 0.0
        for j in range(i - 1):
            du += A[i, j] * stages[j, 0]
            dv += A[i, j] * stages[j, 1]
        weight = h * A[i, i - 1]
        u = work.before[0] + h * du + weight * f
        v = work.before[1] + h * dv + weight * g
        f, g, stages[i, 2] = velocity(packed, work, u, v)
        stages[i, 0], stages[i, 1] = f, g
    return u, v


@part
def combined_error(fifth: float, third: float) -> float:
    """Hairer's combination of the squares of the estimates of orders 5 and 3."""
    return fifth / math.sqrt(2 * fifth + 0.02 * third + _TINY)


@part
def step_factor(error: float) -> float:
    """By how much to multiply a step that made this error, in units of what is allowed."""
    factor = SAFETY / math.sqrt(math.sqrt(math.sqrt(error)))
    return min(factor, MOST_GROWTH) if factor > MOST_SHRINKING else MOST_SHRINKING


@kernel
def step(packed: Array, work: Work, tolerance: float, end: float) -> bool:
    """Take one step, not past the time `end`. False if no step, however short, meets the tolerance."""
    t, h, growth, stages = work.time, work.next_step, MOST_GROWTH, work.stages
    while abs(h) > ROUNDING * abs(t) + _TINY:
        arrival = t + h
        if abs(h) >= abs(end - t):
            h, arrival = end - t, end
        u, v = _fill_stages(packed, work, 1, END, h)
        fifth = third = 0.0  # the squares of the two estimates of the error, in units of what is allowed
        for k in range(2):
            e5 = e3 = 0.0
            for j in range(END):
                e5 += E5[j] * stages[j, k]
                e3 += E3[j] * stages[j, k]
            weight = h / allowed_error(packed, work, k, v if k else u, tolerance)
            fifth += (e5 * weight) * (e5 * weight)
            third += (e3 * weight) * (e3 * weight)
        error = combined_error(fifth, third)
        factor = step_factor(error)
        if error <= 1 and math.isfinite(u + v + stages[END, 0] + stages[END, 1]):
            work.now[0], work.now[1] = u, v
            for j in range(END):
                work.now[2] += h * A[END, j] * stages[j, 2]
            work.time, work.last_step, work.next_step = arrival, h, h * min(growth, factor)
            return True
        h *= factor if factor < 1 else MOST_SHRINKING
        growth = 1.0
    return False


@kernel
def polynomial(packed: Array, work: Work, _tolerance: float, _end: float) -> bool:
    """Fit the polynomial through the last step, from three more stages. The signature is that of `step`."""
    h, stages, p = work.last_step, work.stages, work.polynomial
    _fill_stages(packed, work, END + 1, 15, h)
    for k in range(2 if work.slot == RATES else 3):
        change = work.now[k] - work.before[k]
        p[0, k] = change
        p[1, k] = h * stages[START, k] - change
        p[2, k] = 2 * change - h * (stages[START, k] + stages[END, k])
        for i in range(4):
            total = 0.0
            for j in range(16):
                total += _D[i, j] * stages[j, k]
            p[3 + i, k] = h * total
    return True
