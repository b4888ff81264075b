"""The explicit method for many orbits side by side, in plain coordinates.

Within one orbit each stage waits for the one before. Here every loop runs over the orbits, called lanes, so
the processor takes several in one instruction. The tableau and the control of the error are `dop853`'s.
"""

import math
from functools import cache
from typing import Any

import numpy as np
import sympy as sp
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from ..models.model import Model
from .compiled import SIZE, Array, rates_of
from .dop853 import E3, E5, A, combined_error
from .integration import END, allowed_in_plain
from .kernels import aside, part
from .machine_code import LOOP_PROTOTYPE, native_loop

LANES = 64

BATCH = np.dtype(
    [
        ("stages", "f8", (END + 1, 2, LANES)),
        ("before", "f8", (2, LANES)),  # where the step starts
        ("point", "f8", (2, LANES)),  # that of the present stage, and at last the step's end
        ("fifth", "f8", (2, LANES)),  # the two estimates of the error, per unit of time
        ("third", "f8", (2, LANES)),
        ("step", "f8", (LANES,)),
        ("error", "f8", (LANES,)),  # in units of what is allowed
        ("orbit", "i8", (LANES,)),  # the caller's number for the orbit in this lane
        ("tries", "i8", (LANES,)),  # and its count of steps
        ("field", "i8"),  # the address of the model's field, as a loop over lanes
    ],
    align=True,
)
Batch = Any  # one BATCH


def new_batch(model: Model) -> Batch:
    """Lanes for this model's orbits."""
    batch = np.zeros(1, BATCH)[0]
    batch["field"] = _compile(model.field, tuple(model.symbols.values()))
    return batch


@cache
def _compile(field: sp.ImmutableMatrix, symbols: tuple[sp.Symbol, ...]) -> int:
    rates, invariant, inputs = rates_of(field, symbols)
    outputs = [rates[k] * symbols[k] if invariant[k] else rates[k] for k in range(2)]
    return native_loop(outputs, inputs, SIZE, LANES)


def _typed_call_field(
    _context: Any, address: Any, count: Any, packed: Any, points: Any, stages: Any, i: Any
) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        callee = builder.inttoptr(arguments[0], LOOP_PROTOTYPE.as_pointer())
        packed, points, stages = (
            context.make_array(signature.args[n])(context, builder, arguments[n]).data for n in (2, 3, 4)
        )
        stage = builder.gep(stages, [builder.mul(arguments[5], cgutils.intp_t(2 * LANES))])
        builder.call(callee, [arguments[1], points, packed, stage])

    return types.void(types.int64, types.intp, packed, points, stages, types.intp), generate


# _call_field(address, count, packed, points, stages, i) writes the field at `count` points to stages[i].
_call_field: Any = intrinsic(_typed_call_field)


@aside
def _weigh(batch: Batch, count: int, weights: Array, stages: int, total: Array) -> None:
    """Fill `total` with the weighted sum of so many stages."""
    for k in range(2):
        for lane in range(count):
            total[k, lane] = 0.0
        for j in range(stages):
            weight = weights[j]
            if weight != 0:
                for lane in range(count):
                    total[k, lane] += weight * batch.stages[j, k, lane]


@part
def try_steps(packed: Array, batch: Batch, count: int, tolerance: float) -> None:
    """From `before` and `step`, fill `point` and `error` in the first `count` lanes."""
    before, point, step = batch.before, batch.point, batch.step
    for i in range(END + 1):
        _weigh(batch, count, A[i], i, point)
        for k in range(2):
            for lane in range(count):
                point[k, lane] = before[k, lane] + step[lane] * point[k, lane]
        _call_field(batch.field, count, packed, point, batch.stages, i)
    _weigh(batch, count, E5, END, batch.fifth)
    _weigh(batch, count, E3, END, batch.third)
    for lane in range(count):
        fifth = third = 0.0
        for k in range(2):
            weight = step[lane] / allowed_in_plain(packed, k, before[k, lane], point[k, lane], tolerance)
            fifth += (batch.fifth[k, lane] * weight) ** 2
            third += (batch.third[k, lane] * weight) ** 2
        is_defined = math.isfinite(batch.stages[END, 0, lane] + batch.stages[END, 1, lane])
        batch.error[lane] = combined_error(fifth, third) if is_defined else math.inf
