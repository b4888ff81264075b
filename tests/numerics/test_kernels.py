"""The short compiler pipeline gives what Python itself computes."""

import math
from typing import NamedTuple

import numba
import numpy as np
import pytest

from allee.numerics.kernels import part
from allee.numerics.pipeline import OPTIONS, Pipeline

TABLE = np.arange(12.0).reshape(3, 4)
RECORD = np.dtype([("count", "i8"), ("grid", "f8", (2, 3))], align=True)


class Pair(NamedTuple):
    first: float
    second: int


def compiled(function):
    return numba.njit(function, pipeline_class=Pipeline, **OPTIONS)


def elements(source, target):
    for i in range(source.shape[0]):
        for j in range(source.shape[1]):
            for k in range(source.shape[2]):
                target[k, i] += source[i, j, k] * TABLE[j, k]
    return source[-1, 0, -2] + target[0, 1] + source[1][2][0]


@pytest.mark.parametrize("order", ["C", "F"])
@pytest.mark.parametrize("kind", [np.float64, np.int32])
def test_elements_of_arrays_are_pythons(order, kind):
    source = np.asarray(np.arange(24).reshape(2, 3, 4) ** 2, kind, order=order)
    outcomes = []
    for function in (elements, compiled(elements)):
        target = np.ones((4, 2), order=order)
        outcomes.append((function(source, target), target.tolist()))
    assert outcomes[0] == outcomes[1]


def arithmetic(x, n, z, pair):
    total = 0
    total += x**2 + x**n - n // 2 + n % 2 + (n << 1) + pair.first / pair.second
    z *= z - 2j
    return (
        total,
        x * z * z.conjugate(),
        x < n,
        math.tau % x,
        pair[1],
        (x, 2.5, 4.0)[-1],
        (x, 2.5)[n % 2],
        n**2,
    )


def test_arithmetic_is_pythons():
    arguments = 1.5, -3, 0.5 - 2j, Pair(3.0, 4)
    assert compiled(arithmetic)(*arguments) == pytest.approx(arithmetic(*arguments), rel=1e-15)


def counting(start, stop, step):
    digits = 0
    for i in range(start, stop, step):
        for j in range(2):
            digits = 10 * digits + i + j
    return digits


def test_ranges_are_pythons():
    kernel = compiled(counting)
    for arguments in [(0, 4, 1), (1, 8, 3), (1, 7, 3), (5, -1, -2), (3, 3, 1), (4, 2, 1), (2, 4, -1)]:
        assert kernel(*arguments) == counting(*arguments)


@part
def twice(value):
    return value + value


def test_a_part_serves_each_type_of_argument():
    whole, fraction = compiled(lambda n, x: (twice(n), twice(twice(x))))(2**60 + 1, 0.25)
    assert (whole, fraction) == (2**61 + 2, 1.0)


def test_python_cannot_call_a_part():
    with pytest.raises(NotImplementedError):
        twice(1.0)


def test_an_array_within_a_record():
    def use(record):
        record.grid[1, 2] = record.count
        return record.grid[0][1], record.grid[-1, -1], record.grid.size, len(record.grid)

    records = np.array([(7, TABLE[1:, 1:])], RECORD)
    assert compiled(use)(records[0]) == (6, 7, 6, 2)
    assert records["grid"].tolist() == [[[5, 6, 7], [9, 10, 7]]]
