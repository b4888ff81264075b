"""The second Lyapunov coefficient, by building a Lyapunov function degree by degree in real arithmetic.

With u the offset in x, and v the linear part of its rate, the linear flow is u' = v, v' = -det u. It keeps
H = det u^2 + v^2. Terms are added to H until its rate of change is a series in H alone.
"""

from math import prod
from typing import Any

import sympy as sp

from .local_field import LocalField
from .tidying import tidy

Form = list[Any]  # a homogeneous polynomial: the coefficients of u^(n - k) v^k, for k from 0 to its degree n


def second_coefficient(local: LocalField) -> Any:
    """l2 at a Hopf point, in the normalisation of `Lyapunov.l1`."""
    det, (_, b, c, _) = local.det, local.jacobian
    rates = _nonlinear_rates(local)
    function: dict[int, Form] = {2: [det, 0, 1]}
    for degree in (3, 4, 5):
        function[degree] = _absorbing(_drift(function, rates, degree), det)
    energy = 4 * det * b / (b - c)  # H/|z|^2, where the offset is 2 Re(z q) with a unit eigenvector q
    rational = tidy(_mean(_drift(function, rates, 6), det) * energy**2 / 2)
    l2 = rational / sp.sqrt(det)
    return tidy(l2) if local.floating else l2


def _nonlinear_rates(local: LocalField) -> dict[int, tuple[Form, Form]]:
    """The terms of u' and v', by degree."""
    a, b, _, _ = local.jacobian
    terms = local.taylor(5)
    rates = {}
    for degree in range(2, 6):
        forms = []
        for weights in ((1, 0), (a, b)):
            form: Form = [weights[0] * terms[degree, 0][0] + weights[1] * terms[degree, 0][1]]
            power: Form = [1]
            for j in range(1, degree + 1):  # The offset in y is (v - a u)/b.
                power = _product(power, [-a / b, sp.S.One / b])
                coefficient = sum(weight * term for weight, term in zip(weights, terms[degree - j, j]))
                form = [old + coefficient * new for old, new in zip([*form, 0], power)]
            forms.append([tidy(term) for term in form])
        rates[degree] = forms[0], forms[1]
    return rates


def _product(one: Form, other: Form) -> Form:
    product: Form = [0] * (len(one) + len(other) - 1)
    for i, first in enumerate(one):
        for j, second in enumerate(other):
            product[i + j] += first * second
    return product


def _drift(function: dict[int, Form], rates: dict[int, tuple[Form, Form]], degree: int) -> Form:
    """What the nonlinear terms add to the function's rate of change, at one degree."""
    parts: list[Form] = []
    for n, form in function.items():
        by_u = [(n - k) * form[k] for k in range(n)]
        by_v = [k * form[k] for k in range(1, n + 1)]
        parts += map(_product, (by_u, by_v), rates[degree + 1 - n])
    return [tidy(sum(column)) for column in zip(*parts)]


def _mean(form: Form, det: Any) -> Any:
    """The mean of a form of even degree along the linear orbit H = 1."""
    n = len(form) - 1
    weights = (prod(range(1, n - k, 2)) * prod(range(1, k, 2)) for k in range(0, n + 1, 2))
    total = sum(form[2 * j] * weight / det ** (n // 2 - j) for j, weight in enumerate(weights))
    return total / prod(range(2, n + 1, 2))


def _absorbing(drift: Form, det: Any) -> Form:
    """The form of mean zero whose rate under the linear flow cancels all of the drift but its mean."""
    n = len(drift) - 1
    if n == 4:
        square, mean = _product([det, 0, 1], [det, 0, 1]), _mean(drift, det)
        drift = [term - mean * part for term, part in zip(drift, square)]
    # At u^(n - k) v^k that rate is (n - k + 1) c[k - 1] - det (k + 1) c[k + 1].
    c: dict[int, Any] = dict.fromkeys(range(-1, n + 2), sp.S.Zero)
    for k in range(0, n, 2):
        c[k + 1] = tidy(((n - k + 1) * c[k - 1] + drift[k]) / (det * (k + 1)))
    for k in reversed(range(1, n + 1, 2)):
        c[k - 1] = tidy((det * (k + 1) * c[k + 1] - drift[k]) / (n - k + 1))
    form = [c[k] for k in range(n + 1)]
    if n == 4:
        mean = _mean(form, det)
        form = [tidy(term - mean * part) for term, part in zip(form, square)]
    return form
