"""Local bifurcation theory in SymPy, for deriving a formula or evaluating one."""

from functools import partial
from math import prod
from typing import Any

import sympy as sp
from sympy.polys.domains import EXRAW

from ..support.errors import ModelError
from .formulas import BogdanovTakens, CentreManifold, Lyapunov, Sotomayor, Taylor
from .local_field import LocalField, Values
from .model import Model
from .second_focus import second_coefficient
from .tidying import tidy


def taylor(model: Model, point: Any, at: Values = None, *, order: int = 3) -> Taylor:
    """The Taylor coefficients of both equations in the offsets (u, v) from any point.

    Parameters
    ----------
    model : Model
    point : pair, or a diagram's Point, or a Locus of `conditions`
        Numbers or SymPy expressions. If they are floats, so are the results, and parameters that `at` leaves
        out take the model's values. Otherwise those stay symbols. A Point or Locus brings its own `at`.
    at : dict, optional
        Values or expressions for parameters.
    order : int, optional
        The highest total degree.

    Returns
    -------
    Taylor
        `.a[i, j]` and `.b[i, j]`, the coefficients of u^i v^j in the two equations.

    Raises
    ------
    ModelError
        If the field is not smooth at the point.

    Examples
    --------
    >>> m = Model({"x": "x(1 - x) - x*y", "y": "y(x - d)"}, {"d": 0.5})
    >>> taylor(m, (1, 0)).b[0, 1]
    1 - d
    """
    terms = LocalField(model, point, at, check=False).taylor(order)
    return Taylor(
        a={power: tidy(pair[0]) for power, pair in terms.items()},
        b={power: tidy(pair[1]) for power, pair in terms.items()},
    )


def sotomayor(
    model: Model,
    point: Any,
    parameter: Any,
    at: Values = None,
    *,
    v: Any = None,
    w: Any = None,
    check: bool = True,
) -> Sotomayor:
    """Sotomayor's conditions at an equilibrium with one zero eigenvalue, as a parameter varies.

    Saddle-node: `drift` and `quadratic` are not zero. Transcritical: `drift` is zero, `crossing` and
    `quadratic` are not. Pitchfork: `drift` and `quadratic` are zero, `crossing` and `cubic` are not.
    `cubic` ignores the bending of the centre manifold, so take a pitchfork's direction from
    `centre_manifold`.

    Parameters
    ----------
    model : Model
    point : pair, or a diagram's Point, or a Locus of `conditions`
        Numbers or SymPy expressions. If they are floats, so are the results, and parameters that `at` leaves
        out take the model's values. Otherwise those stay symbols. A Point or Locus brings its own `at`.
    parameter : str or sympy.Symbol
        The one that varies.
    at : dict, optional
        Values or expressions for parameters.
    v, w : pair, optional
        A paper's own right and left null vectors. By default v starts with 1, and w.v = 1.
    check : bool, optional
        If False, give the formula without testing that the point is of the right kind.

    Returns
    -------
    Sotomayor
        `.v`, `.w`, `.drift`, `.crossing`, `.quadratic` and `.cubic`.

    Raises
    ------
    ModelError
        If the point is no equilibrium with a zero eigenvalue, or `v` or `w` is no null vector.

    Examples
    --------
    >>> m = Model({"x": "x(1 - x) - x*y", "y": "y(x - d)"}, {"d": 0.5})
    >>> invasion = sotomayor(m, (1, 0), "d", {"d": 1})
    >>> invasion.drift, invasion.crossing, invasion.quadratic
    (0, -1, 2)
    """
    local = LocalField(model, point, at, check)
    right, left = local.null_vector(v), local.null_vector(w, left=True)
    if w is None and not local.traceless:
        left = tidy(left / left.dot(right))
    change = model.field.diff(model.symbols[model.parameter(parameter)])
    return Sotomayor(
        v=tidy(right),
        w=tidy(left),
        drift=tidy(left.dot(local.along(field=change))),
        crossing=tidy(left.dot(local.along(right, field=change))),
        quadratic=tidy(left.dot(local.along(right, right))),
        cubic=tidy(left.dot(local.along(right, right, right))),
    )


def centre_manifold(
    model: Model, point: Any, at: Values = None, *, order: int = 3, v: Any = None, check: bool = True
) -> CentreManifold:
    """Reduce the flow to the centre manifold of an equilibrium with exactly one zero eigenvalue.

    The invariance equation F(H(u)) = H'(u) g(u) is solved power by power, with u the coordinate along the
    null vector. Across it the Jacobian acts as its trace, so each step is one division.

    Parameters
    ----------
    model : Model
    point : pair, or a diagram's Point, or a Locus of `conditions`
        Numbers or SymPy expressions. If they are floats, so are the results, and parameters that `at` leaves
        out take the model's values. Otherwise those stay symbols. A Point or Locus brings its own `at`.
    at : dict, optional
        Values or expressions for parameters.
    order : int, optional
        The highest power of u.
    v : pair, optional
        The null vector. By default its first non-zero entry is 1.
    check : bool, optional
        If False, give the formula without testing that the point is of the right kind.

    Returns
    -------
    CentreManifold
        `.shape[k]` and `.flow[k]`, the coefficients of u^k in H and in g.

    Raises
    ------
    ModelError
        If the point is no equilibrium with exactly one zero eigenvalue.

    Examples
    --------
    >>> centre_manifold(Model({"x": "x*y", "y": "-x^2 - y"}), (0, 0)).flow
    {2: 0, 3: -1}
    """
    local = LocalField(model, point, at, check)
    right, left = local.null_vector(v), local.null_vector(None, left=True)
    if local.traceless:
        raise ModelError("Both eigenvalues are zero at the point: use bogdanov_takens.")
    terms = local.taylor(order)
    shape = {1: tidy(right)}
    flow: dict[int, Any] = {}
    for k in range(2, order + 1):
        # At u^k the equation reads J shape[k] + rest = flow[k] v, where rest holds only lower coefficients.
        rest = _nonlinear_coefficient(terms, shape, k)
        rest -= sum((n * shape[n] * flow[k + 1 - n] for n in range(2, k)), sp.zeros(2, 1))
        flow[k] = tidy(left.dot(rest) / left.dot(right))
        shape[k] = tidy((flow[k] * right - rest) / local.trace)
    return CentreManifold(shape, flow)


def _nonlinear_coefficient(
    terms: dict[tuple[int, int], sp.Matrix], shape: dict[int, sp.Matrix], k: int
) -> sp.Matrix:
    """The coefficient of u^k in the nonlinear part of F(H(u)), from the coefficients of F and of H."""
    ring, _ = sp.ring([sp.Dummy()], EXRAW)  # polynomials whose coefficients are never simplified
    x, y = (ring({(n,): vector[row] for n, vector in shape.items()}) for row in (0, 1))
    total = sp.zeros(2, 1)
    for (i, j), coefficient in terms.items():
        if 2 <= i + j <= k:
            monomial = prod([x] * i + [y] * j, start=ring.one)
            total += monomial.get((k,), 0) * coefficient
    return total


def lyapunov(model: Model, point: Any, at: Values = None, *, check: bool = True) -> Lyapunov:
    """The first Lyapunov coefficient at a Hopf point, by the closed real formula for any linear part.

    This is the formula that papers quote from Perko, with one difference: its second group ends in
    a11 b20. The a11 b02 that is often printed there does not transform correctly when a variable is rescaled.

    Parameters
    ----------
    model : Model
    point : pair, or a diagram's Point, or a Locus of `conditions`
        Numbers or SymPy expressions. If they are floats, so are the results, and parameters that `at` leaves
        out take the model's values. Otherwise those stay symbols. A Point or Locus brings its own `at`.
    at : dict, optional
        Values or expressions for parameters.
    check : bool, optional
        If False, give the formula without testing that the point is of the right kind.

    Returns
    -------
    Lyapunov
        `.omega`, and the coefficient as `.l1`, `.radial` and `.sigma`: negative at a supercritical point.
        `.l2` is the second coefficient, which decides where the first is zero.

    Raises
    ------
    ModelError
        If the point is no equilibrium with a zero trace and a positive determinant.

    Examples
    --------
    >>> m = Model({"x": "x(1 - x)(x - a) - x*y", "y": "y(x - d)"}, {"a": 0.2, "d": 0.6})
    >>> x, y, a, d = m.symbols.values()
    >>> lyapunov(m, (d, (1 - d) * (d - a)), {d: (1 + a) / 2}).radial[0]
    -1/4
    """
    local = LocalField(model, point, at, check)
    local.require(local.traceless, "is not a Hopf point: the trace is not zero")
    if local.det == 0 or (sp.sympify(local.det).is_number and local.det < 0):
        raise ModelError("The point is not a Hopf point: the determinant is not positive.")
    terms = local.taylor(3)
    b, c = terms[0, 1][0], terms[1, 0][1]
    bracket = lyapunov_bracket(terms)
    omega = sp.sqrt(local.det)
    radial = tidy(-bracket / (8 * b * local.det))
    l1 = radial * tidy(4 * b / (b - c)) / omega
    sigma = 12 * sp.pi * radial / omega
    if local.floating:
        omega, l1, sigma = map(tidy, (omega, l1, sigma))
    found = Lyapunov(omega, l1, (radial, radial * tidy(-b / c)), sigma)
    vars(found)["_second"] = partial(second_coefficient, local)
    return found


def lyapunov_bracket(terms: dict[tuple[int, int], sp.Matrix]) -> sp.Expr:
    """-8 b det times the radial coefficient, from `LocalField.taylor` up to degree 3."""
    # Perko's letters: the linear part is [[a, b], [c, -a]], and aij and bij are the coefficients of u^i v^j.
    _, a, b, a20, a11, a02, a30, a21, a12, _ = (pair[0] for pair in terms.values())
    _, c, _, b20, b11, b02, _, b21, b12, b03 = (pair[1] for pair in terms.values())
    return (
        a * c * (a11**2 + a11 * b02 + a02 * b11)
        + a * b * (b11**2 + a20 * b11 + a11 * b20)
        + c**2 * (a11 * a02 + 2 * a02 * b02)
        - 2 * a * c * (b02**2 - a20 * a02)
        - 2 * a * b * (a20**2 - b20 * b02)
        - b**2 * (2 * a20 * b20 + b11 * b20)
        + (b * c - 2 * a**2) * (b11 * b02 - a11 * a20)
        - (a**2 + b * c) * (3 * (c * b03 - b * a30) + 2 * a * (a21 + b12) + c * a12 - b * b21)
    )


def bogdanov_takens(
    model: Model, point: Any, at: Values = None, *, v: Any = None, check: bool = True
) -> BogdanovTakens:
    """Kuznetsov's coefficients at a double zero eigenvalue.

    Both scale with the null vector, so only the sign of a b is intrinsic: negative means a stable cycle.

    Parameters
    ----------
    model : Model
    point : pair, or a diagram's Point, or a Locus of `conditions`
        Numbers or SymPy expressions. If they are floats, so are the results, and parameters that `at` leaves
        out take the model's values. Otherwise those stay symbols. A Point or Locus brings its own `at`.
    at : dict, optional
        Values or expressions for parameters.
    v : pair, optional
        The null vector. By default it has length 1.
    check : bool, optional
        If False, give the formula without testing that the point is of the right kind.

    Returns
    -------
    BogdanovTakens
        `.a` and `.b` in w0' = w1, w1' = a w0^2 + b w0 w1, and the basis `.q0`, `.q1`.

    Raises
    ------
    ModelError
        If the point is no equilibrium with a double zero eigenvalue, or the Jacobian is zero.

    Examples
    --------
    >>> found = bogdanov_takens(Model({"x": "y + x^2", "y": "k*x^2"}, {"k": -1}), (0, 0))
    >>> found.a, found.b
    (k, 2)
    """
    return double_zero(LocalField(model, point, at, check), v)


def double_zero(local: LocalField, v: Any) -> BogdanovTakens:
    """`bogdanov_takens`, of a field whose point has been read."""
    local.require(local.traceless, "has no double zero eigenvalue: the trace is not zero")
    q0 = local.null_vector(v)
    normal = sp.Matrix([-q0[1], q0[0]])
    q1 = tidy(normal * q0.dot(q0) / q0.dot(local.jacobian * normal))
    p0, p1 = q0 / q0.dot(q0), q1 / q1.dot(q1)  # the dual basis, as q0 and q1 are orthogonal
    # With B = D^2 F: a = p1.B(q0, q0)/2 and b = p0.B(q0, q0) + p1.B(q0, q1).
    square = local.along(q0, q0)
    a = p1.dot(square) / 2
    b = p0.dot(square) + p1.dot(local.along(q0, q1))
    length = sp.sqrt(tidy(q0.dot(q0))) if v is None else 1  # All four are proportional to it.
    return BogdanovTakens(*(tidy(tidy(value) / length) for value in (q0, q1, a, b)))
