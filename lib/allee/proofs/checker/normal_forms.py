"""Coefficients of normal forms (Lemmas 11 to 13 of docs/proofs.md), with eigenvectors of unit length.

Each formula is analytic wherever it returns, and has its meaning where the equilibrium is of its kind.
"""

from functools import cache
from math import comb

from flint import fmpq, fmpq_mat

from .jets import Jet, Local, Vector, dot


def _unit(vector: Vector, k: int) -> list[Jet]:
    """The multiple of length 1 whose component k is positive."""
    scaled = [component / vector[k] for component in vector]
    length = dot(scaled, scaled).sqrt()
    return [component / length for component in scaled]


def null_vectors(at: Local, k: int) -> tuple[Vector, Vector]:
    """Column k and row k of the adjugate: a singular Jacobian sends them to 0 from the right and the left."""
    return [row[k] for row in at.adjugate], at.adjugate[k]


def projected(left: Vector, rates: Vector, i: int, j: int) -> Jet:
    return dot(left, [rate.coefficient(i, j) for rate in rates])


def centre_flow(at: Local, k: int) -> dict[str, Jet]:
    """Lemma 11: with one zero eigenvalue, the coefficients of s' on the centre manifold, by their monomials.

    m is the offset of the first parameter. "s m" and "m^2" hold where "m" is 0, and "s^3" where "s^2" is.
    """
    right, left = null_vectors(at, k)
    right = _unit(right, k)
    left = [component / dot(left, right) for component in left]
    shift = [-slope / at.trace for slope in at.by_parameter]
    rates = at.expand(right, [*shift, 1], 2)
    bend = [-rate.coefficient(2, 0) / at.trace for rate in rates]
    bent = at.expand(right, bend, 3)
    return {
        "m": dot(left, at.by_parameter),
        "s^2": projected(left, rates, 2, 0),
        "s m": projected(left, rates, 1, 1),
        "m^2": projected(left, rates, 0, 2),
        "s^3": projected(left, bent, 3, 0) + projected(left, bent, 1, 1),
    }


@cache
def _homological(n: int) -> fmpq_mat:
    """The inverse of the map that takes the form sum c[k] u^(n-k) v^k to (u d/dv - v d/du) of it.

    For even n the form has no u^n, and c[0] stands instead for a term -c[0] (u^2 + v^2)^(n/2) in the image.
    """
    matrix = fmpq_mat(n + 1, n + 1)
    for k in range(n):
        matrix[k, k + 1], matrix[k + 1, k] = k + 1, k - n
    if n % 2 == 0:
        for k in range(n + 1):
            matrix[k, 0] = 0 if k % 2 else -comb(n // 2, k // 2)
    return matrix.inv()


def frequency(at: Local) -> Jet:
    return (at.determinant - at.trace * at.trace / 4).sqrt()


def focus_values(at: Local, count: int) -> list[Jet]:
    """Lemma 12: with the eigenvalues +-i omega, the first `count` Lyapunov coefficients."""
    (a, b), (c, d) = at.jacobian
    omega, skew, half_norm = frequency(at), (a - d) / 2, (b * b - b * c).sqrt() / 2
    order = 2 * count + 2
    # In the coordinates (u, v), and with time scaled by omega, the linear part is u' = -v, v' = u.
    f, g = at.expand([b / half_norm, -skew / half_norm], [0, -omega / half_norm], order)
    along = f * (half_norm / b)
    rates = [along / omega, -(g * half_norm + along * skew) / (omega * omega)]
    nonlinear = [Jet({key: t for key, t in rate.terms.items() if sum(key[:2]) > 1}, order) for rate in rates]

    def monomial(i: int, j: int, factor: int) -> Jet:
        return Jet({(i, j, 0): fmpq(factor)} if factor else {}, order)

    gradient, values = [monomial(1, 0, 2), monomial(0, 1, 2)], []  # of V = u^2 + v^2 + ...
    for n in range(3, order + 1):
        drift = dot(gradient, nonlinear)
        terms = [drift.coefficient(n - j, j) for j in range(n + 1)]
        for k, row in enumerate(_homological(n).tolist()):
            solved = -sum((term * entry for term, entry in zip(terms, row)), Jet({}))
            if k == 0 and n % 2 == 0:
                values.append(solved / 2)
            else:
                gradient[0] += monomial(n - k - 1, k, n - k) * solved
                gradient[1] += monomial(n - k, k - 1, k) * solved
    return values


def hopf_speed(at: Local) -> Jet:
    """The derivative of half the trace by the first parameter, along the branch of equilibria."""
    motion = [-dot(row, at.by_parameter) / at.determinant for row in at.adjugate]
    f = at.expand([*motion, 1], [1, 0], 2)[0]
    g = at.expand([*motion, 1], [0, 1], 2)[1]
    return (f.coefficient(1, 1) + g.coefficient(1, 1)) / 2


def double_zero_form(at: Local, k: int) -> dict[str, Jet]:
    """Lemma 13: with a nilpotent Jacobian, a and b in w0' = w1, w1' = a w0^2 + b w0 w1.

    The eigenvector's component k is positive.
    """
    along = _unit([row[1 - k] for row in at.adjugate], k)
    across = [-along[1], along[0]]
    shear = dot(along, [dot(row, across) for row in at.jacobian])
    rates = at.expand(along, [component / shear for component in across], 2)
    return {
        "a": projected(across, rates, 2, 0) * shear,
        "b": projected(along, rates, 2, 0) * 2 + projected(across, rates, 1, 1) * shear,
    }
