"""Either compiler gives what Python itself computes, and plain numba takes over where it must."""

import json
import math
import os
import subprocess
import sys
from typing import NamedTuple

import numba
import numpy as np
import pytest

from allee.numerics import kernels
from allee.numerics.kernels import part

TABLE = np.arange(12.0).reshape(3, 4)
RECORD = np.dtype([("count", "i8"), ("grid", "f8", (2, 3))], align=True)


class Pair(NamedTuple):
    first: float
    second: int


def compiled(function):
    return (kernels.pipeline.dispatcher_for if kernels.SHORTENED else numba.njit)(function)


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


@pytest.mark.skipif(not kernels.SHORTENED, reason="plain numba lets it")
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


def python(code, **variables):
    environment = {name: value for name, value in os.environ.items() if name != "ALLEE_PLAIN_NUMBA"}
    command = [sys.executable, "-c", code]
    return subprocess.run(command, env=environment | variables, capture_output=True, text=True)


# As if a later numba had dropped what the shortened compiler builds on.
LATER_NUMBA = """
import sys, numba
numba.__version__ = "1.7.0"
sys.modules["allee.numerics.pipeline"] = sys.modules["allee.numerics.lowering"] = None
"""
STIFF_ORBIT = """
import allee
model = allee.Model({"x": "1 - x", "y": "1e6*(x - y)"}, window={"x": (-1, 2), "y": (-1, 2)})
orbit = allee.orbit(model, (0.5, 0), 3)
print([*orbit.states[-1].tolist(), *allee.equilibria(model)[0].state.tolist()])
"""


@pytest.mark.slow
def test_an_untested_numba_compiles_the_kernels_itself_and_loads_them_again(tmp_path):
    def files():
        return {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*.nbc")}

    first = python(LATER_NUMBA + STIFF_ORBIT, NUMBA_CACHE_DIR=str(tmp_path))
    assert (first.returncode, first.stderr) == (0, "")
    end = 1 - math.exp(-3) / 2
    assert json.loads(first.stdout) == pytest.approx([end, end, 1, 1], rel=1e-6)
    saved = files()
    second = python(LATER_NUMBA + STIFF_ORBIT, NUMBA_CACHE_DIR=str(tmp_path))
    assert (second.returncode, second.stdout) == (0, first.stdout)
    assert saved and files() == saved


def test_plain_numba_can_be_asked_for():
    code = "from allee.numerics.kernels import SHORTENED; print(SHORTENED)"
    assert python(code, ALLEE_PLAIN_NUMBA="1").stdout == "False\n"


def test_without_the_compiler_formulas_work_and_numbers_say_why_not():
    formulas = "import allee; print(allee.Model({'x': 'x*y', 'y': '-y'}).jacobian[0, 1])\n"
    result = python(formulas + STIFF_ORBIT, NUMBA_DISABLE_JIT="1")
    assert result.stdout == "x\n"
    assert result.stderr.endswith("unset NUMBA_DISABLE_JIT.\n")
