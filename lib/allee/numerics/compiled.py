"""A model's field as machine code, behind one array that the cached kernels understand.

`pack(model)` returns that array: the addresses of the compiled functions, which lines are invariant, the
window and the parameters. A kernel compiled once therefore serves every model.

Where x = 0 is invariant the compiled function gives the per-capita rate x'/x in place of x'. That is the
velocity in log x, and its zeros are the equilibria off the axis.
"""

import math
from functools import cache
from typing import Any

import numpy as np
import sympy as sp
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from ..models.model import Model, require_model
from .invariant_lines import per_capita, wall
from .kernels import kernel, part
from .machine_code import PROTOTYPE, native

Array = NDArray[np.float64]

# Slots of the packed array. Those from INVARIANT to SIZE each hold a value for x and one for y.
RATES, RATES_AND_DIVERGENCE, DERIVATIVES, INVARIANT = 0, 1, 2, 3
WALL, WALL_SLOT = 5, 7  # a second invariant line: at this number, or at the parameter in this slot; else 0
CORNER, SIZE, PARAMS = 9, 11, 13

_WIDTHS = sp.Dummy("width"), sp.Dummy("height")
_SOURCES: dict[float, tuple[sp.ImmutableMatrix, tuple[sp.Symbol, ...]]] = {}  # by the address in RATES


def pack(model: Model) -> Array:
    """The array that stands for this model, at its parameters and window, in every kernel."""
    require_model(model)
    head = _compile(model.field, tuple(model.symbols.values()))
    (left, right), (bottom, top) = model.window.values()
    return np.array([*head, left, bottom, right - left, top - bottom, *model.params.values()])


def source(packed: Array) -> tuple[sp.ImmutableMatrix, tuple[sp.Symbol, ...]]:
    """The field that was compiled for this array, and its symbols: the variables, then the parameters."""
    return _SOURCES[packed.item(RATES)]


def reframed(packed: Array, corner: Any, size: Any) -> Array:
    """The same model in the window with this lower left corner, width and height."""
    other = packed.copy()
    other[CORNER : CORNER + 2], other[SIZE : SIZE + 2] = corner, size
    return other


@cache  # The stepper and the lanes both need them.
def rates_of(
    field: sp.ImmutableMatrix, symbols: tuple[sp.Symbol, ...]
) -> tuple[list[sp.Expr], list[bool], list[sp.Symbol]]:
    """The rates to compile, which of them are per capita, and their symbols: x, y, and those from SIZE on."""
    state = symbols[:2]
    reduced = [per_capita(*each) for each in zip(field, state, _WIDTHS, strict=True)]
    rates = [f if g is None else g for f, g in zip(field, reduced, strict=True)]
    return rates, [g is not None for g in reduced], [*state, *_WIDTHS, *symbols[2:]]


@cache
def _compile(field: sp.ImmutableMatrix, symbols: tuple[sp.Symbol, ...]) -> list[float]:
    state = symbols[:2]
    rates, invariant, inputs = rates_of(field, symbols)
    slopes = [rate.diff(variable) for rate in rates for variable in state]
    if any(not p.exp.is_number for p in field.atoms(sp.Pow)):  # n*x**n/x is nan at 0; n*x**(n-1) is not
        slopes = [sp.powsimp(slope, combine="exp") for slope in slopes]
    # In log coordinates. It differs from the plain divergence by terms that integrate to 0 round a cycle.
    divergence = sum(slopes[3 * i] * (state[i] if invariant[i] else 1) for i in range(2))
    outputs = [[*rates, sp.S.Zero], [*rates, divergence], [*rates, *slopes]]
    addresses = native(outputs, inputs, SIZE)
    head = [float(each) for each in (*addresses, *invariant)]
    _SOURCES[head[RATES]] = field, symbols
    return head + _wall_slots(field, symbols)


def _wall_slots(field: sp.ImmutableMatrix, symbols: tuple[sp.Symbol, ...]) -> list[float]:
    """The entries from WALL on."""
    x, y, *params = symbols
    numbers, slots = [0.0, 0.0], [0.0, 0.0]
    for k, c in enumerate([wall(field[0], x, y), wall(field[1], y, x)]):
        if c in params:
            slots[k] = float(PARAMS + params.index(c))
        elif c is not None:
            numbers[k] = float(c)
    return numbers + slots


def wall_at(packed: Array, k: int) -> float:
    """Where the invariant wall of variable k is; 0 if it has none."""
    slot = int(packed[WALL_SLOT + k])
    return float(packed[slot if slot else WALL + k])


def _caller(count: int) -> Any:
    """An intrinsic (packed, slot, x, y) that calls the function in that slot and returns `count` values."""
    result = types.UniTuple(types.float64, count)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        packed, slot, x, y = arguments
        data = context.make_array(signature.args[0])(context, builder, packed).data
        address = builder.fptosi(builder.load(builder.gep(data, [slot])), cgutils.intp_t)
        out = cgutils.alloca_once(builder, x.type, size=count - 2)
        pair = builder.call(builder.inttoptr(address, PROTOTYPE.as_pointer()), [x, y, data, out])
        others = [builder.load(cgutils.gep(builder, out, i)) for i in range(count - 2)]
        return context.make_tuple(builder, result, [*cgutils.unpack_tuple(builder, pair, 2), *others])

    def typed(_context: Any, packed: Any, slot: Any, x: Any, y: Any) -> Any:
        return result(packed, types.intp, types.float64, types.float64), generate

    return intrinsic(typed)


call_rates, call_derivatives = _caller(3), _caller(6)


@part
def reduced_jet(packed: Array, x: float, y: float) -> tuple[float, ...]:
    """The two compiled rates (per capita on an invariant axis), then their Jacobian row by row."""
    jet: tuple[float, ...] = call_derivatives(packed, DERIVATIVES, x, y)
    return jet


@part
def _times(factor: float, value: float) -> float:
    return 0.0 if factor == 0 else factor * value


@kernel
def jet(packed: Array, x: float, y: float) -> tuple[float, ...]:
    """The field itself, then its Jacobian row by row. The Jacobian is not finite where it is not smooth."""
    f, g, a, b, c, d = reduced_jet(packed, x, y)
    if packed[INVARIANT]:
        f, a, b = _times(x, f), f + _times(x, a), _times(x, b)
    if packed[INVARIANT + 1]:
        g, c, d = _times(y, g), _times(y, c), g + _times(y, d)
    return f, g, a, b, c, d


@kernel
def distance(packed: Array, dx: float, dy: float) -> float:
    """The length of a displacement, in windows."""
    return math.sqrt((dx / packed[SIZE]) ** 2 + (dy / packed[SIZE + 1]) ** 2)
