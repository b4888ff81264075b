"""The vector field on a grid: its directions and its nullclines."""

from collections.abc import Callable, Mapping
from functools import lru_cache, partial
from typing import Any

import numpy as np
import sympy
from contourpy import contour_generator
from numpy.typing import NDArray

from ..models import factoring
from ..models.model import Model
from ..numerics.compiled import jet, pack
from ..support.errors import ModelError
from .marks import Array, runs

Surface = Callable[[Array], Array]  # from points (..., 2) to values (...), NaN where there is none

GRID = 161
LARGEST_TO_FACTOR = 120  # operations; SymPy may take long over anything bigger
STEPS = np.array([(1, 0), (-1, 0), (0, 1), (0, -1)])  # to the neighbours on a grid
# In cells. A rate is taken just beside a curve, since on it the rate may be 0/0, or not real by rounding.
ASIDE = np.concatenate([share * np.array([(1, 1), (-1, -1), (1, -1), (-1, 1)]) for share in (1e-3, 0.3)])


def evaluate(expression: sympy.Expr, values: Mapping[str, Any]) -> Array:
    """An expression at the values, by name, of its symbols; NaN wherever it is not a finite real number."""
    names, function = _vectorised(expression)
    if missing := [name for name in names if name not in values]:
        raise ModelError(f"The formula needs a value for {', '.join(missing)}.")
    with np.errstate(all="ignore"):
        result = np.asarray(function(*(np.asarray(values[name], float) for name in names)))
    return np.where(np.isfinite(result) & (result.imag == 0), result.real, np.nan)


@lru_cache(maxsize=256)
def _vectorised(expression: sympy.Expr) -> tuple[list[str], Callable[..., Any]]:
    symbols = sorted(expression.free_symbols, key=str)
    # Dummies, so that no name from a model file becomes code. Floats, since NumPy takes no huge integer.
    plain = expression.xreplace(
        {n: sympy.Float(n, 17) for n in expression.atoms(sympy.Integer) if abs(n) > 2**53}
    )
    function = sympy.lambdify(symbols, plain, "numpy", dummify=True, docstring_limit=0)
    return [str(symbol) for symbol in symbols], function


def _values(model: Model, expression: sympy.Expr, points: Array) -> Array:
    state = dict(zip(model.variables, np.moveaxis(points, -1, 0), strict=True))
    return evaluate(expression, {**model.params, **state}) + np.zeros(points.shape[:-1])


@lru_cache(maxsize=64)
def _factors(rate: sympy.Expr) -> list[sympy.Expr]:
    """The distinct factors of a rate's numerator. Poles are left behind in the denominator."""
    rate = rate.replace(sympy.tan, lambda angle: sympy.sin(angle) / sympy.cos(angle))
    numerator = sympy.fraction(sympy.together(rate))[0]
    powers = [abs(power.exp.p) for power in numerator.atoms(sympy.Pow) if power.exp.is_Rational]
    if sympy.count_ops(numerator) <= LARGEST_TO_FACTOR and max(powers, default=1) <= 6:
        numerator = _factored(numerator)
    factors = sympy.Mul.make_args(numerator)
    while any(factor.is_Pow or factor.is_Mul for factor in factors):  # abs(u) is a power of a power of u
        factors = [part for f in factors for part in sympy.Mul.make_args(f.base if f.is_Pow else f)]
    return list(dict.fromkeys(factors))


def _factored(expression: sympy.Expr) -> sympy.Expr:
    """Factor an expression, with its functions and fractional powers as if they were further variables."""
    roots = {power for power in expression.atoms(sympy.Pow) if not power.exp.is_Integer}
    hidden = {part: sympy.Dummy() for part in sympy.ordered(expression.atoms(sympy.Function) | roots)}
    return factoring.factor(expression.xreplace(hidden)).xreplace(
        {dummy: part for part, dummy in hidden.items()}
    )


def nullclines(model: Model, index: int, view: Array) -> list[Array]:
    """The curves in `view` on which variable number `index` is at rest.

    Each factor is contoured alone (marching squares), so branches that cross stay separate and a double
    zero is not missed. A stretch is kept only if the rate itself vanishes there, which a 0/0 need not.
    """
    cell = np.diff(view).ravel() / (GRID - 2)
    ticks = (np.linspace(low - h / 2, high + h / 2, GRID) for (low, high), h in zip(view, cell, strict=True))
    grid = np.stack(np.meshgrid(*ticks), axis=-1)
    rate = partial(_values, model, model.field[index])
    pieces = []
    for expression in _factors(model.field[index]):
        if not expression.has(*(model.symbols[name] for name in model.variables)):
            continue
        factor = partial(_values, model, expression)
        nodes, heights = _fitted(factor, grid)
        found = _zeros(nodes, heights, rate, cell)
        for axis in (1, 0):  # a factor that only touches zero does so along a ridge
            found = found or _zeros(nodes, np.gradient(heights, axis=axis), factor, cell)
        pieces += found
    return pieces


def _fitted(surface: Surface, grid: Array) -> tuple[Array, Array]:
    """A grid and its heights, with the nodes just beyond the edge of the real values moved on to that edge.

    Otherwise the cells that the edge cuts have no contour, and a curve such as y = x^0.1 lies in those.
    """
    heights, nodes = surface(grid), grid.copy()
    real = np.pad(np.isfinite(heights), 1)
    for right, up in STEPS:
        real_neighbour = np.roll(real, (-up, -right), axis=(0, 1))[1:-1, 1:-1]
        rows, columns = np.nonzero(np.isnan(heights) & real_neighbour)
        if len(rows):
            nodes[rows, columns] = _edge(surface, grid[rows + up, columns + right], grid[rows, columns])
            heights[rows, columns] = surface(nodes[rows, columns])
    return nodes, heights


def _edge(surface: Surface, real: Array, beyond: Array) -> Array:
    """The last points with a real value on the way from `real` to `beyond`, which differ in one coordinate.

    The bisection counts floats, so it ends exactly on an edge at 0: x^0.01 is still 0.7 at x = 1e-16.
    """

    def in_order(bits: NDArray[np.int64]) -> NDArray[np.int64]:
        """Turn the bits of floats into integers of the same order, or back."""
        return np.where(bits < 0, np.iinfo(np.int64).min - bits, bits)

    good, bad = (in_order(np.ascontiguousarray(points).view(np.int64)) for points in (real, beyond))
    for _ in range(64):
        middle = (good >> 1) + (bad >> 1) + (good & bad & 1)
        is_real = np.isfinite(surface(in_order(middle).view(np.float64)))[:, None]
        good, bad = np.where(is_real, middle, good), np.where(is_real, bad, middle)
    return in_order(good).view(np.float64)


def _zeros(nodes: Array, heights: Array, rate: Surface, cell: Array) -> list[Array]:
    """The stretches of the zero contour of `heights` along which `rate` vanishes."""
    x, y = np.moveaxis(nodes, -1, 0)
    pieces = []
    for line in contour_generator(x, y, np.ma.masked_invalid(heights), line_type="Separate").lines(0.0):
        points = np.asarray(line, float)
        true = _vanishes(rate, points, cell)
        pieces += runs(points, true[:-1] & true[1:])
    return pieces


def _vanishes(rate: Surface, points: Array, cell: Array) -> NDArray[np.bool_]:
    """Whether a rate is zero within about a cell of each point: it changes by its own size that near."""
    beside = points + ASIDE[:, None] * cell
    points = beside[np.isfinite(rate(beside)).argmax(axis=0), np.arange(len(points))]
    here, neighbours = rate(points), points + STEPS[:, None] * cell
    around = rate(neighbours)
    true = np.abs(here) <= np.fmax.reduce(np.abs(around - here))
    step, doubtful = np.nonzero(np.isnan(around) & np.isfinite(here) & ~true)
    if len(doubtful):  # a root falls steeply at its edge, and a pole rises
        at_edge = rate(_edge(rate, points[doubtful], neighbours[step, doubtful]))
        true[doubtful[at_edge * np.sign(here[doubtful]) <= np.abs(here[doubtful]) / 2]] = True
    return np.asarray(true)


def directions(model: Model, view: Array, count: int = 15) -> tuple[Array, Array]:
    """The centres of a coarse grid, and the unit direction of the flow at those where it has one."""
    x, y = np.meshgrid(*(low + (np.arange(count) + 0.5) * (high - low) / count for low, high in view))
    centres, packed = np.column_stack([x.ravel(), y.ravel()]), pack(model)
    flow = np.array([jet(packed, *centre)[:2] for centre in centres])
    speed = np.hypot(*flow.T)
    moving = np.isfinite(speed) & (speed > 0)
    return centres[moving], flow[moving] / speed[moving, None]
