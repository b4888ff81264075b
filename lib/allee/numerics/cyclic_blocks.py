"""Gaussian elimination for a ring of blocks of linear equations, in time proportional to their number.

Each block has OWN unknowns and as many equations. These also involve the first SHARED unknowns of the next
block, and two parameters. Three more rows hold the block's terms of sums over the whole ring. Every row is an
affine function, whose constant is in the last column.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from .compiled import Array
from .kernels import kernel, part

OWN, SHARED = 15, 3
# Columns after a block's own: the shared unknowns of the next block and of the first, and the parameters.
NEXT, FIRST, PARAMETERS, CONSTANT = OWN, OWN + SHARED, OWN + 2 * SHARED, OWN + 2 * SHARED + 2
SUMS = OWN + SHARED  # the first row of the sums. The rows from OWN to here link the block to the first one.
ROWS, COLUMNS = SUMS + 3, CONSTANT + 1
_TOTALS = 5  # the sums and the parameters
_LEFT = SHARED + _TOTALS  # unknowns, once the ring is eliminated


def _typed_subtract(_context: Any, block: Any, _i: Any, _factor: Any, _k: Any) -> Any:
    """Subtract a multiple of row k from row i, as one vector."""
    row = ir.VectorType(ir.DoubleType(), COLUMNS)

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        array, i, factor, k = arguments
        data = context.make_array(block)(context, builder, array).data
        target, source = (
            builder.bitcast(builder.gep(data, [builder.mul(n, n.type(COLUMNS))]), row.as_pointer())
            for n in (i, k)
        )
        factors = row(None)
        for j in range(COLUMNS):
            factors = builder.insert_element(factors, factor, ir.IntType(32)(j))
        multiple = builder.fmul(factors, builder.load(source, align=8), flags=["contract"])
        builder.store(builder.fsub(builder.load(target, align=8), multiple, flags=["contract"]), target, 8)
        return context.get_dummy_value()

    return types.none(block, types.intp, types.float64, types.intp), generate


_subtract: Any = intrinsic(_typed_subtract)  # _subtract(block, i, factor, k), for a contiguous block


@part
def _eliminate(block: Array, count: int) -> None:
    """Clear so many columns below the diagonal, each with the largest pivot among the equations.

    What is left below the diagonal is rounding error, and is never read.
    """
    for k in range(count):
        best, largest = k, abs(block[k, k])
        for i in range(k + 1, SUMS):
            size = abs(block[i, k])
            best, largest = (i, size) if size > largest else (best, largest)
        if best != k:
            for j in range(k, COLUMNS):
                block[k, j], block[best, j] = block[best, j], block[k, j]
        inverse = 1 / block[k, k]
        for i in range(k + 1, ROWS):
            factor = block[i, k] * inverse
            if factor != 0:
                _subtract(block, i, factor, k)


@part
def _substitute(block: Array, count: int, known: Array) -> None:
    """Solve an eliminated block for its first `count` columns, given two rows of what is `known`."""
    for k in range(count - 1, -1, -1):
        solution = tangent = 0.0
        for j in range(k + 1, COLUMNS):
            solution += block[k, j] * known[0, j]
            tangent += block[k, j] * known[1, j]
        known[0, k], known[1, k] = -solution / block[k, k], -tangent / block[k, k]


@part
def _close(last: Array, extra: Array, end: Array) -> None:
    """Fill the equations for the first shared unknowns and the totals. Column FIRST is the tangent's side."""
    for i in range(ROWS - OWN):
        for k in range(SHARED):  # After the last block comes the first.
            end[i, k] = last[OWN + i, FIRST + k] + last[OWN + i, NEXT + k]
        for k in range(2):
            end[i, _LEFT - 2 + k] = last[OWN + i, PARAMETERS + k]
        end[i, CONSTANT] = last[OWN + i, CONSTANT]
        if i >= SHARED:
            end[i, i] = -1.0
    for i in range(2):
        for k in range(_TOTALS):
            end[_LEFT - 2 + i, SHARED + k] = extra[i, k]
        end[_LEFT - 2 + i, CONSTANT] = extra[i, _TOTALS]
    end[_LEFT - 1, FIRST] = -1.0


@kernel
def _solve(blocks: Array, extra: Array, end: Array, known: Array, unknowns: Array, totals: Array) -> None:
    count = len(blocks)
    for k in range(SHARED):
        blocks[0, OWN + k, k], blocks[0, OWN + k, FIRST + k] = 1.0, -1.0
    for n in range(count):
        for i in range(OWN, ROWS if n else OWN):  # Take over the rows that the block before has left.
            for j in range(NEXT, COLUMNS):
                blocks[n, i, j - NEXT if j < FIRST else j] += blocks[n - 1, i, j]
        _eliminate(blocks[n], OWN)
    _close(blocks[count - 1], extra, end)
    _eliminate(end, _LEFT)
    known[0, CONSTANT] = known[1, FIRST] = 1.0
    _substitute(end, _LEFT, known)
    for side in range(2):
        values = known[side]
        for k in range(_TOTALS):
            totals[side, k] = values[SHARED + k]
        values[PARAMETERS], values[PARAMETERS + 1] = values[_LEFT - 2], values[_LEFT - 1]
        for k in range(SHARED):
            values[FIRST + k] = values[k]
    for n in range(count - 1, -1, -1):
        for k in range(SHARED):
            known[0, NEXT + k], known[1, NEXT + k] = known[0, k], known[1, k]
        _substitute(blocks[n], OWN, known)
        for k in range(OWN):
            unknowns[0, n, k], unknowns[1, n, k] = known[0, k], known[1, k]


def solve(blocks: Array, extra: Array) -> tuple[Array, Array]:
    """The unknowns, a row for each block, and the totals: the three sums and the two parameters.

    `extra` holds two more equations, in the totals. Each result is a pair: the solution, and the tangent
    along which the last equation grows by 1 while the others hold. The blocks are overwritten.
    """
    unknowns, totals = np.empty((2, len(blocks), OWN)), np.empty((2, _TOTALS))
    _solve(blocks, extra, np.zeros((ROWS, COLUMNS)), np.zeros((2, COLUMNS)), unknowns, totals)
    return unknowns, totals
