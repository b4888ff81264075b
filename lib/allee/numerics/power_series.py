"""Truncated power series in two variables, which give derivatives of any order to rounding error.

Many points can be expanded at once. Every array then has one more axis, the last, with an entry for each.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from ..models.model import Model
from .evaluation import Evaluator

Series = NDArray[Any]  # [j, k] is the coefficient of u**j v**k; real or complex

_TWO = sp.Integer(2)


@cache
def _pairs(size: int) -> tuple[Series, Series, Series, Series]:
    """Flat indices of the pairs of terms whose product is kept, grouped by product; the groups' starts."""
    terms = [(j, k) for j in range(size) for k in range(size - j)]
    pairs = sorted(
        ((j + m) * size + k + n, j * size + k, m * size + n)
        for j, k in terms
        for m, n in terms
        if j + k + m + n < size
    )
    product, left, right = np.array(pairs).T
    products, starts = np.unique(product, return_index=True)
    return left.copy(), right.copy(), products, starts


def multiply(a: Series, b: Series) -> Series:
    """The product of two series of one size, truncated to that size."""
    left, right, products, starts = _pairs(len(a))
    flat = (len(a) ** 2, *a.shape[2:])
    terms = a.reshape(flat).take(left, 0) * b.reshape(flat).take(right, 0)
    result = np.zeros(flat, terms.dtype)
    result[products] = np.add.reduceat(terms, starts)
    return result.reshape(a.shape)


@cache
def taylor_coefficients(function: Any, order: int) -> Callable[[float], list[float]]:
    """The Taylor coefficients of an elementary function, as a function of the point."""
    x = sp.Symbol("x")
    terms = [function(x).diff(x, k) / math.factorial(k) for k in range(order + 1)]
    coefficients: Callable[[float], list[float]] = sp.lambdify(x, terms, [vars(np)])
    return coefficients


def _compose(coefficients: list[Any], inner: Series) -> Series:
    """f(inner) by Horner's rule, from the Taylor coefficients of f at the constant term of `inner`."""
    shift = inner.copy()
    shift[0, 0] = 0
    result = coefficients[-1] * shift
    for coefficient in coefficients[-2:0:-1]:
        result[0, 0] += coefficient
        result = multiply(result, shift)
    result[0, 0] += coefficients[0]
    return result


def _power(base: Series, power: Any) -> Series:
    """By the binomial series: (c + u)**p is the sum of binomial(p, k) c**(p - k) u**k."""
    value, binomial, coefficients = base[0, 0].real, 1.0, []
    for k in range(len(base)):
        exponent = (power - k) * (binomial != 0)  # A term that is absent has no pole at c = 0.
        coefficients.append(binomial * value**exponent)
        binomial = binomial * (power - k) / (k + 1)
    return _compose(coefficients, base)


def _is_series(value: Any) -> bool:
    return bool(value.ndim > 1)


def _constant_term(value: Any) -> Any:
    if _is_series(value):
        return value[0, 0].real
    return value


def _elementary(function: Any, value: Any) -> Any:
    if not _is_series(value):
        return np.asarray(taylor_coefficients(function, 0)(value)[0])
    return _compose(taylor_coefficients(function, len(value) - 1)(_constant_term(value)), value)


def _product(values: list[Any]) -> Any:
    number, series = np.float64(1), None
    for value in values:
        if not _is_series(value):
            number = number * value
        elif series is None:
            series = value
        else:
            series = multiply(series, value)
    return number if series is None else number * series


class _SeriesArithmetic(Evaluator):
    """Arithmetic whose values are series of one shape, or numbers where they do not depend on the state."""

    def __init__(self, known: dict[Any, Any], like: Series) -> None:
        super().__init__(known)
        self.zero = np.zeros(like.shape, like.dtype)

    def as_series(self, value: Any) -> Series:
        if _is_series(value):
            return value
        series = self.zero.copy()
        series[0, 0] = value
        return series

    def constant(self, value: float) -> Any:
        return np.float64(value)

    def sum(self, terms: Sequence[sp.Expr]) -> Any:
        number, series = np.float64(0), self.zero
        for value in map(self, terms):
            if _is_series(value):
                series = series + value
            else:
                number = number + value
        if series is self.zero:
            return number
        series[0, 0] += number
        return series

    def product(self, factors: Sequence[sp.Expr]) -> Any:
        return _product([self(factor) for factor in factors])

    def power(self, base: sp.Expr, exponent: sp.Expr) -> Any:
        below, above = self(base), self(exponent)
        if _is_series(above):
            return _elementary(sp.exp, _product([_elementary(sp.log, below), above]))
        if exponent == _TWO:
            return _product([below, below])
        if _is_series(below):
            return _power(below, above)
        return below**above

    def function(self, function: Any, argument: sp.Expr) -> Any:
        return _elementary(function, self(argument))

    def select(self, left: Any, right: Any, less: Any, equal: Any, greater: Any) -> Any:
        left, right = _constant_term(left), _constant_term(right)
        cases, values = [left < right, left == right, left > right], [less, equal, greater]
        for case, value in zip(cases, values):
            if case.all():
                return value
        return np.select(cases, [self.as_series(value) for value in values], math.nan)

    def tie(self, first: Any, second: Any) -> Any:
        """Only the value is defined on a kink, unless the two sides agree altogether."""
        if not _is_series(first + second):
            return first
        first, second = self.as_series(first), self.as_series(second)
        series = np.where((first == second).all(axis=(0, 1)), first, math.nan)
        series[0, 0] = first[0, 0]
        return series


def expand(
    model: Model, state: Series, basis: Series, order: int, params: Mapping[str, Any] | None = None
) -> Series:
    """The field about `state`, up to `order`, in the coordinates whose axes are the columns of `basis`.

    `params` replace the model's own: a number for each, or with many points an array.
    """
    point = np.zeros((2, order + 1, order + 1, *state.shape[1:]), basis.dtype)
    point[:, 0, 0], point[:, 1, 0], point[:, 0, 1] = state, basis[:, 0], basis[:, 1]
    values = [point[0], point[1], *(np.asarray(v, float)[()] for v in (params or model.params).values())]
    evaluate = _SeriesArithmetic(dict(zip(model.symbols.values(), values)), point[0])
    with np.errstate(all="ignore"):
        f, g = (evaluate.as_series(evaluate(rate)) for rate in model.field.flat())
        (a, b), (c, d) = basis  # a singular basis gives nan, as a field that is not smooth does
        return np.array([d * f - b * g, a * g - c * f]) / (a * d - b * c)
