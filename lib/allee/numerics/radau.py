"""The implicit method, for stiff stretches: collocation at seven Radau points (Radau IIA, of order 13).

A step of length h solves Z_i = h sum_j A_ij f(z + Z_j) for the shifts Z by Newton's method, with the
Jacobian J of the step's start. In the eigenvectors of A, with eigenvalues mu, the linear system falls apart
into 2 x 2 systems with the matrices I - h mu J. The error is judged by the top Legendre coefficient of the
polynomial through the shifts, so that the polynomial is as accurate as the step's end.
"""

import math

import numpy as np
from numpy.polynomial import legendre

from .compiled import Array
from .eigen import eigenpairs
from .integration import END, ROUNDING, START, Work, allowed_error, slopes, velocity
from .kernels import kernel, part

_STAGES = 7


def _tables() -> tuple[Array, ...]:
    nodes = np.sort(legendre.legroots([0] * (_STAGES - 1) + [-1, 1]).real)  # of P7 - P6, from -1 to 1
    integrals = legendre.legval(nodes, legendre.legint(np.eye(_STAGES), lbnd=-1)).T / 2
    a = integrals @ np.linalg.inv(legendre.legvander(nodes, _STAGES - 1))
    mu, vectors = eigenpairs(a)
    kept = mu.imag >= 0  # one of each conjugate pair, which then counts twice
    into, back = np.linalg.inv(vectors)[kept], (vectors * np.where(mu.imag > 0, 2, 1)).T[kept]
    top = np.linalg.inv(legendre.legvander(np.r_[-1, nodes], _STAGES))[-1, 1:]
    s = (nodes + 1) / 2
    terms = np.cumprod([1 - s if i % 2 else s for i in range(_STAGES)], axis=0)  # see `integration.component`
    return tuple(map(np.ascontiguousarray, (a, mu[kept], into, back, top, np.linalg.inv(terms.T))))


_A, _MU, _INTO_MODES, _FROM_MODES, _TOP_COEFFICIENT, _TO_POLYNOMIAL = _tables()

# A step is as long as this many times the decay's own time scale...
WORTH_TRYING = 1.0  # ...when the explicit method may be held back by it,
WORTH_KEEPING = 25.0  # ...and when an implicit step pays for its cost.
TRIAL_STEPS = 6  # in which to reach that length
SEPARATED = 20.0  # a ratio of the eigenvalues at which a decay counts as fast
CREEPING = 1e3  # a move per step, in allowed errors, that counts as standing still
# A long implicit step damps what should grow, and would hold an orbit on a repelling curve.
LONGEST_IN_GROWTH = 3.0  # times the growth's own time scale
SLACK = 10.0  # the top coefficient overstates the error by more than this
FINEST = 1e-13  # the tightest tolerance that Newton's method can meet through rounding error
CONVERGED = 0.01  # Newton's last change, in allowed errors
MOST_ITERATIONS, MANY_ITERATIONS = 20, 12


@part
def _time_scales(a: float, b: float, c: float, d: float, sense: float) -> tuple[float, float, float]:
    """The sizes of the fastest decaying eigenvalue, of the fastest growing one, and of the smaller one."""
    half, det = sense * (a + d) / 2, a * d - b * c
    if half * half <= det:
        size = math.sqrt(det)
        return (size, 0.0, size) if half < 0 else (0.0, size, size)
    large = half + math.copysign(math.sqrt(half * half - det), half)
    small = det / large
    return max(0.0, -min(large, small)), max(0.0, max(large, small)), abs(small)


@part
def _solve(
    packed: Array, work: Work, h: float, jacobian: tuple[float, ...], unit_u: float, unit_v: float
) -> int:
    """Fill the shifts for a step h. Returns the number of iterations, or 0 if they do not converge."""
    a, b, c, d = jacobian
    shifts, stages, residuals = work.shifts, work.stages, work.polynomial
    for i in range(_STAGES):
        shifts[i, 0] = shifts[i, 1] = 0.0
    previous = math.inf
    for iteration in range(1, MOST_ITERATIONS):
        for i in range(_STAGES):
            u, v = work.before[0] + shifts[i, 0], work.before[1] + shifts[i, 1]
            stages[i + 1, 0], stages[i + 1, 1], stages[i + 1, 2] = velocity(packed, work, u, v)
        for i in range(_STAGES):
            for k in range(2):
                total = 0.0
                for j in range(_STAGES):
                    total += _A[i, j] * stages[j + 1, k]
                residuals[i, k] = h * total - shifts[i, k]
        last_u, last_v = shifts[_STAGES - 1, 0], shifts[_STAGES - 1, 1]
        for m in range(len(_MU)):
            p = q = 0j
            for i in range(_STAGES):
                p += _INTO_MODES[m, i] * residuals[i, 0]
                q += _INTO_MODES[m, i] * residuals[i, 1]
            z = h * _MU[m]
            det = 1 - z * (a + d) + z * z * (a * d - b * c)
            inverse = det.conjugate() * (1 / (det.real * det.real + det.imag * det.imag))
            du = (p + z * (b * q - d * p)) * inverse
            dv = (q + z * (c * p - a * q)) * inverse
            for i in range(_STAGES):
                shifts[i, 0] += (_FROM_MODES[m, i] * du).real
                shifts[i, 1] += (_FROM_MODES[m, i] * dv).real
        change = abs(shifts[_STAGES - 1, 0] - last_u) / unit_u + abs(shifts[_STAGES - 1, 1] - last_v) / unit_v
        stalled = iteration > 2 and not change < 0.8 * previous
        if change < CONVERGED or (stalled and change < 1):  # the second is rounding error
            return iteration
        if stalled:
            break
        previous = change
    return 0


@part
def _accept(packed: Array, work: Work, h: float) -> None:
    """Move to the end of the solved step, and fit its polynomial."""
    for i in range(_STAGES):
        work.shifts[i, 2] = 0.0
        for j in range(_STAGES):
            work.shifts[i, 2] += h * _A[i, j] * work.stages[j + 1, 2]
    for k in range(3):
        work.now[k] = work.before[k] + work.shifts[_STAGES - 1, k]
        for i in range(_STAGES):
            total = 0.0
            for j in range(_STAGES):
                total += _TO_POLYNOMIAL[i, j] * work.shifts[j, k]
            work.polynomial[i, k] = total
    stages = work.stages
    stages[END, 0], stages[END, 1], stages[END, 2] = velocity(packed, work, work.now[0], work.now[1])
    work.last_step = h


@kernel
def step(packed: Array, work: Work, tolerance: float, end: float) -> bool:
    """Take one step, not past the time `end`. False if the explicit method would do better here."""
    sense, length, tolerance = math.copysign(1.0, work.next_step), abs(work.next_step), max(tolerance, FINEST)
    jacobian = slopes(packed, work)
    decay, growth, slower = _time_scales(jacobian[0], jacobian[1], jacobian[2], jacobian[3], sense)
    unit_u = allowed_error(packed, work, 0, work.now[0], tolerance)
    unit_v = allowed_error(packed, work, 1, work.now[1], tolerance)
    if work.streak == 0:
        move = length * (abs(work.stages[START, 0]) / unit_u + abs(work.stages[START, 1]) / unit_v)
        if not (decay > SEPARATED * slower or move < CREEPING):
            return False
    length = min(length, LONGEST_IN_GROWTH / growth)
    worth = WORTH_TRYING if work.streak < TRIAL_STEPS else WORTH_KEEPING
    while length * decay > worth and length > ROUNDING * abs(work.time):
        h, arrival = sense * length, work.time + sense * length
        if length >= abs(end - work.time):
            h, arrival = end - work.time, end
        iterations = _solve(packed, work, h, jacobian, unit_u, unit_v)
        top_u = top_v = 0.0
        for i in range(_STAGES):
            top_u += _TOP_COEFFICIENT[i] * work.shifts[i, 0]
            top_v += _TOP_COEFFICIENT[i] * work.shifts[i, 1]
        error = (abs(top_u) / unit_u + abs(top_v) / unit_v) / SLACK
        if iterations and error <= 1:
            _accept(packed, work, h)
            most = 5.0 if iterations < MANY_ITERATIONS else 1.0
            work.time, work.next_step = arrival, h * min(most, 0.8 / math.pow(error, 1 / _STAGES))
            return True
        length = 0.4 * abs(h)
    if work.streak:
        work.next_step = sense * length
    return False
