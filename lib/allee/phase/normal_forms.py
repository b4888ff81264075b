"""Normal-form coefficients of an equilibrium, in floating point.

Conventions follow Kuznetsov's Elements of Applied Bifurcation Theory, with eigenvectors of unit length.
"""

from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np

from ..models.model import Model
from ..numerics.compiled import Array
from ..numerics.power_series import Series, expand, multiply

_ROUNDING = 1e-11  # of the nonlinear terms' strength: a Lyapunov coefficient below this is zero
_NEGLIGIBLE = 1e-9  # of the field's own rate: a Taylor coefficient below this is zero
_OUTWEIGHED = 1e-6  # of the typical length: a term that the next one overtakes this soon is zero


def null_vector(matrix: Array) -> Array:
    """The unit vector that a singular 2 x 2 matrix sends to zero."""
    a, b = max(matrix, key=lambda row: abs(row[0]) + abs(row[1]))
    vector = np.array([b, -a] if a or b else [1.0, 0.0])
    return vector / np.hypot(*np.abs(vector))


@cache
def _terms_by_degree(size: int) -> list[tuple[Any, Any]]:
    """For each degree, the powers j and k of its terms z^j conj(z)^k."""
    return [(np.arange(degree + 1), np.arange(degree, -1, -1)) for degree in range(size)]


def many_focus_values(
    model: Model, states: Array, jacobians: Array, count: int, params: Mapping[str, Any] | None = None
) -> Array:
    """A row of `focus_values` for each row of states. `params` may hold an array of values for each."""
    (a, b), (c, d) = jacobians.transpose(1, 2, 0)
    omega = np.sqrt(a * d - b * c)
    # Either row of J - i omega gives the eigenvector. The larger row gives it more accurately.
    q = np.where(abs(b) > abs(c), [b, 1j * omega - a], [d - 1j * omega, -c])
    q /= np.hypot(*abs(q))
    size = 2 * count + 3
    terms = _terms_by_degree(size)
    nonlinear = np.zeros((size, size, len(states)), complex)
    nonlinear[:-1, :-1] = expand(model, states.T, np.stack([q, q.conj()], 1), size - 2, params)[0] / omega
    nonlinear[0, :2] = nonlinear[1, 0] = 0
    strength = np.max([abs(nonlinear[terms[n]]).max(axis=0) ** (1 / (n - 1)) for n in range(2, size - 1)], 0)
    slope, values = np.zeros(nonlinear.shape, complex), [omega]  # the slope is dV/dz
    slope[0, 1] = 1
    for degree in range(3, size):
        half = multiply(slope, nonlinear)
        j, k = terms[degree]
        drift = half[j, k] + half[k, j].conj()
        # The term i drift / (j - k) of V removes each term of the drift but that with j = k.
        factors = np.array(
            [1j * n / (2 * n - degree) if 2 * n != degree else 0 for n in range(1, degree + 1)]
        )
        slope[j[:-1], k[1:]] = factors[:, None] * drift[1:]
        if degree % 2 == 0:
            value = drift[degree // 2].real / 2
            values.append(np.where(abs(value) > _ROUNDING * strength ** (degree - 2), value, 0.0))
    return np.array(values).T


def focus_values(model: Model, state: Array, jacobian: Array, count: int) -> tuple[float, list[float]]:
    """The frequency and the first `count` Lyapunov coefficients; those lost in rounding error are 0.

    Builds a function V = |z|^2 + ... whose rate of change is 2 omega (l1 |z|^4 + l2 |z|^6 + ...). Each
    coefficient has its usual meaning only where the earlier ones vanish.
    """
    omega, *values = many_focus_values(model, state[None], jacobian[None], count)[0].tolist()
    return omega, values


def centre_flow(model: Model, state: Array, jacobian: Array, order: int) -> tuple[Array, Array]:
    """With one zero eigenvalue: its eigenvector, and c in s' = sum c[k] s^k on the centre manifold."""
    other = np.trace(jacobian)
    along = null_vector(jacobian)
    field = expand(model, state, np.column_stack([along, null_vector(jacobian - other * np.eye(2))]), order)
    field[:, :2, 0] = field[0, 0, 1] = 0

    height = np.zeros(order + 1)
    for k in range(2, order):
        slope = height[1:] * np.arange(1, order + 1)
        carried = np.convolve(slope, _on_graph(field[0], height))
        height[k] = (carried[k] - _on_graph(field[1], height)[k]) / other
    return along, _on_graph(field[0], height)


def _on_graph(series: Series, height: Array) -> Array:
    """A series in (s, t) as one in s alone, where t = sum height[k] s^k."""
    total = np.zeros(len(height))
    for column in series.T[::-1]:
        total = np.convolve(total, height)[: len(height)] + column
    return total


def leading_order(flow: Array, length: float, rate: float) -> int:
    """The first power that is more than rounding error, given a typical length and rate; 0 if none is."""
    sizes = np.abs(flow) * length ** (np.arange(len(flow)) - 1.0)
    for k in range(2, len(flow) - 1):
        following = sizes[k + 1]
        if k + 2 < len(flow) and sizes[k + 2] > following:  # The series has a shorter length of its own.
            following *= following / sizes[k + 2]
        if sizes[k] > max(_OUTWEIGHED * following, _NEGLIGIBLE * rate):
            return k
    return 0


def multiplicity(model: Model, state: Array, jacobian: Array, lengths: Array, axis: int | None = None) -> int:
    """How many equilibria coincide where the Jacobian has rank one; 0 if more than seven, or undefined.

    By Lyapunov-Schmidt reduction: solve the regular equation across the null direction, and take the order
    of what is left of the other. Unlike the centre manifold, that needs no second eigenvalue. `lengths` are
    typical of the two variables. With `axis`, count only along that variable's own invariant line.
    """
    matrix = jacobian * lengths / lengths[:, None]
    along = null_vector(matrix) if axis is None else np.eye(2)[axis]
    turn = np.array([[along[0], -along[1]], [along[1], along[0]]])
    pivots = matrix @ turn[:, 1]
    regular = int(np.argmax(np.abs(pivots))) if axis is None else 1 - axis
    for order in (4, 8):
        rows = np.tensordot(turn, expand(model, state, lengths[:, None] * turn, order), 1)
        rows[:, :2, 0] = 0
        rate = np.abs(rows[1 - regular, [0, 2, 1, 0], [1, 0, 1, 2]]).max()  # the terms up to degree 2
        height = np.zeros(order + 1)
        with np.errstate(all="ignore"):
            for k in range(2, order + 1) if axis is None else ():
                height[k] = -_on_graph(rows[regular], height)[k] / pivots[regular]
            if found := leading_order(_on_graph(rows[1 - regular], height), 1.0, rate):
                return found
    return 0


def nilpotent_basis(jacobian: Array) -> Array:
    """Columns q0 and q1, at right angles, with J q0 = 0, J q1 = q0 and q0 of unit length."""
    along = null_vector(jacobian)
    along *= np.sign(along[np.argmax(np.abs(along))])
    across = np.array([-along[1], along[0]])
    return np.column_stack([along, across / (along @ jacobian @ across)])


def bogdanov_takens(model: Model, state: Array, jacobian: Array) -> dict[str, float]:
    """With a nilpotent Jacobian: a and b in w0' = w1, w1' = a w0^2 + b w0 w1."""
    f, g = expand(model, state, nilpotent_basis(jacobian), 2)
    return {"a": float(g[2, 0]), "b": float(2 * f[2, 0] + g[1, 1])}


def double_zero_form(model: Model, state: Array, jacobian: Array, lengths: Array) -> dict[str, float] | None:
    """The coefficients that make a nilpotent equilibrium a Bogdanov-Takens point, or None if they vanish.

    These are a and b. Where symmetry removes both, they are a3 and b3 in w1' = a3 w0^3 + b3 w0^2 w1.
    """
    with np.errstate(all="ignore"):
        basis = nilpotent_basis(jacobian)
        f, g = expand(model, state, basis, 3)
    length = 1 / np.hypot(*(basis[:, 0] / lengths))
    a, b = float(g[2, 0]), float(2 * f[2, 0] + g[1, 1])
    a3, b3 = float(g[3, 0]), float(3 * f[3, 0] + g[2, 1])
    # At that length each term of a is a rate squared, and each term of b is a rate.
    restoring = np.abs([a * length, a3 * length**2])
    damping = np.abs([b * length, b3 * length**2])
    has_a = restoring[0] > _OUTWEIGHED * restoring[1] + (_OUTWEIGHED * damping[0]) ** 2
    noise = _NEGLIGIBLE * (np.sqrt(restoring.max()) + abs(g[1, 1]) * length)
    has_b = damping[0] > _OUTWEIGHED * damping[1] + noise
    if has_a and has_b:
        return {"a": a, "b": b}
    if not has_a and not has_b and damping[1] > noise and restoring[1] > (_OUTWEIGHED * damping[1]) ** 2:
        return {"a": 0.0, "b": 0.0, "a3": a3, "b3": b3}
    return None
