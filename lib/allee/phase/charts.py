"""The blow-up of a point in SymPy, for deriving the formulas behind its sectors."""

from dataclasses import dataclass
from fractions import Fraction
from numbers import Integral
from typing import Any, NamedTuple

import sympy as sp

from ..models import factoring
from ..models.arguments import two_items
from ..models.formulas import Formulas
from ..models.local_field import Values, parameter_values, read_vector
from ..models.model import Model, require_model
from ..models.tidying import tidy
from ..notation.expressions import expression
from ..numerics.compiled import pack
from ..numerics.germs import ROUNDING, Number, Unresolved, edges, vertices
from ..numerics.quadrant_expansion import per_capita_rates
from ..support.errors import ModelError
from .sectors import QUADRANTS, TAYLOR_TERMS, Sectors, sectors_at

_LARGEST_WEIGHT = 100
_NOT_FINITE = sp.nan, sp.zoo, sp.oo, -sp.oo
_R, _W = sp.Dummy("r", positive=True), sp.Dummy("w", positive=True)

Pair = tuple[int, int]


class Characteristic(NamedTuple):
    """A direction along which orbits can reach the point: an equilibrium on the line r = 0 of a chart.

    It is the curve dy^p = slope^p dx^q, so the slope is 0 on the first axis and oo on the second. It lies in
    the quadrant if the slope is not negative. Orbits arrive along it if the eigenvalue `radial` is negative,
    and their neighbours turn towards it if `angular` is. An eigenvalue is nan where the chart is not smooth.
    """

    slope: Any
    radial: Any
    angular: Any


@dataclass(frozen=True, repr=False)
class Chart(Formulas):
    """The field in the coordinates (r, w) of one directional blow-up, in which the point is the line r = 0.

    Attributes
    ----------
    symbols : pair
        r and w, with a number added if the model has these names.
    substitution : pair
        The two variables in terms of r and w.
    divisor : expression
        The positive factor by which the field was divided, which changes the time and no orbit.
    field : pair
        r' and w'.
    model : Model
        The same, for `centre_manifold` or another `blow_up`.

    Examples
    --------
    >>> blow_up(Model({"x": "x^2", "y": "y^2"}), (0, 0)).charts[0].field
    (r, w*(w - 1))
    """

    symbols: tuple[sp.Symbol, sp.Symbol]
    substitution: tuple[Any, Any]
    divisor: Any
    field: tuple[Any, Any]
    _params: dict[str, float]

    @property
    def model(self) -> Model:
        names = [str(symbol) for symbol in self.symbols]
        return Model(dict(zip(names, self.field)), self._params, dict.fromkeys(names, (0, 1)))

    def _lines(self) -> list[tuple[str, Any]]:
        rates = [(rf"{expression(symbol)}'", rate) for symbol, rate in zip(self.symbols, self.field)]
        return [(r"\text{state}", self.substitution), (r"\text{divisor}", self.divisor), *rates]

    def __repr__(self) -> str:
        r, w = self.symbols
        return f"state = {self.substitution}\n{r}' = {self.field[0]}\n{w}' = {self.field[1]}"


@dataclass(frozen=True, repr=False)
class BlowUp(Formulas):
    """What `blow_up` returns.

    Attributes
    ----------
    weights : pair of int
        (p, q), where the offsets from the point are of the orders r^p and r^q.
    other_weights : list of pairs
        Those of the other sides of Newton's polygon, each of which may have directions of its own.
    charts : pair of Chart
        The first has the offsets (r^p, r^q w), and the second (r^p w, r^q).
    turning : expression
        w' on the line r = 0 of the first chart. If it is 0, orbits reach the point in every direction.
    directions : list of Characteristic
        Each has a `slope` and the eigenvalues `radial` and `angular`. A zero of `turning` is listed if it
        solves a linear or quadratic factor, or one without parameters.
    sectors : Sectors
        The whole result at the model's values, with those in `at`, as `equilibria` gives it.

    Examples
    --------
    >>> blow_up(Model({"x": "y", "y": "x^2"}), (0, 0)).weights
    (2, 3)
    """

    weights: Pair
    other_weights: list[Pair]
    charts: tuple[Chart, Chart]
    turning: Any
    directions: list[Characteristic]
    sectors: Sectors

    def _lines(self) -> list[tuple[str, Any]]:
        lines = self.charts[0]._lines()
        for slope, *eigenvalues in self.directions:
            place = f"{expression(self.charts[0].symbols[1])} = {expression(slope)}"
            lines.append((rf"\text{{eigenvalues at }} {place}", tuple(eigenvalues)))
        return lines

    def __repr__(self) -> str:
        rows = (
            f"slope {slope}: radial {radial}, angular {angular}" for slope, radial, angular in self.directions
        )
        return "\n".join([repr(self.charts[0]), *rows])


def blow_up(
    model: Model, point: Any, at: Values = None, *, weights: Any = None, quadrant: Any = (1, 1)
) -> BlowUp:
    """Blow up a singular or degenerate point, and find the directions along which orbits can reach it.

    The offsets from the point become (r^p, r^q w), and the field is divided by the power of r that leaves it
    finite on r = 0. The equilibria on that line are the directions. Where one has a zero eigenvalue, pass the
    chart's `model` to `centre_manifold`, or blow it up again.

    Parameters
    ----------
    model : Model
    point : pair
        Numbers or SymPy expressions. If they are floats, parameters that `at` leaves out take the model's
        values. Otherwise those stay symbols. Decimals are read as exact fractions.
    at : dict, optional
        Values or expressions for parameters.
    weights : pair of int, optional
        (p, q). By default those of a side of Newton's polygon, and (1, 1) if that is one or there is none.
    quadrant : pair, optional
        The signs of the two offsets.

    Returns
    -------
    BlowUp
        `.charts`, `.directions` with their eigenvalues as formulas, and `.sectors` at the model's values.

    Raises
    ------
    ModelError
        If an argument is malformed, the point is no equilibrium, or the field has no leading power there.

    Examples
    --------
    >>> leslie = Model({"x": "x(r - x - y)", "y": "s*y(1 - y/x)"}, {"r": 1, "s": 2})
    >>> found = blow_up(leslie.within(x=(0, 2), y=(0, 2)), (0, 0))
    >>> found.directions[1]
    Characteristic(slope=(-r + s)/s, radial=r, angular=r - s)
    >>> found.sectors
    orbits leave between the +x direction and y = 0.5 x; pass between y = 0.5 x and the +y direction
    """
    state = read_vector(point, "The point")
    values = parameter_values(require_model(model), at, state.has(sp.Float) and not state.free_symbols)
    values = {symbol: _as_fractions(value) for symbol, value in values.items()}
    state = _as_fractions(state).xreplace(values)
    sides = tuple(two_items(quadrant, "The quadrant", "1 or -1"))
    if sides not in QUADRANTS:
        raise ModelError(f"The quadrant is a pair of signs, such as (1, -1), not {quadrant!r}.")
    here, place = _at_own_values(model, state, values)
    field = model.field.xreplace(values)
    _require_equilibrium(model, field, state)

    natural = _sides_of_polygon(model, field, state, sides)
    chosen = (
        _read_weights(weights)
        if weights is not None
        else (1, 1)
        if (1, 1) in natural
        else [*natural, (1, 1)][0]
    )
    (first, on_line), (second, at_axis) = (_chart(model, field, state, sides, chosen, k) for k in (0, 1))
    w = first.symbols[1]
    directions = [_characteristic(on_line, slope, slope) for slope in _zeros(on_line[1])]
    if at_axis[1] != 0 and at_axis[1].subs(_W, 0) == 0:
        directions.append(_characteristic(at_axis, sp.S.Zero, sp.oo))
    others = [pair for pair in natural if pair != chosen]
    turning = on_line[1].xreplace({_W: w})
    return BlowUp(chosen, others, (first, second), turning, directions, sectors_at(pack(here), *place))


def _as_fractions(value: Any) -> Any:
    return value.xreplace({number: sp.Rational(f"{float(number):.15g}") for number in value.atoms(sp.Float)})


def _read_weights(weights: Any) -> Pair:
    p, q = two_items(weights, "The weights", "whole")
    if not all(
        isinstance(n, Integral) and not isinstance(n, bool) and 0 < int(n) <= _LARGEST_WEIGHT for n in (p, q)
    ):
        raise ModelError(f"The weights must be whole numbers from 1 to {_LARGEST_WEIGHT}, not {weights!r}.")
    return int(p), int(q)


def _at_own_values(
    model: Model, state: sp.Matrix, values: dict[sp.Symbol, sp.Expr]
) -> tuple[Model, list[float]]:
    """The model and the point, with the model's values for the parameters that are still symbols."""
    own = {model.symbols[name]: sp.Float(value) for name, value in model.params.items()}
    numbers = [sp.sympify(value.xreplace(own)).evalf() for value in [*state, *values.values()]]
    if not all(number.is_number and number.is_real for number in numbers):
        raise ModelError("The point and `at` must have real values at the model's own parameters.")
    x, y, *params = map(float, numbers)
    return model.at(dict(zip(values, params))), [x, y]


def _require_equilibrium(model: Model, field: sp.Matrix, state: sp.Matrix) -> None:
    """Where the field has a value, that must be 0."""
    there = field.xreplace(dict(zip(model.symbols.values(), state)))
    known = (rate for rate in there if not any(power.base == 0 for power in rate.atoms(sp.Pow)))  # not 0^n
    if any(not rate.has(*_NOT_FINITE) and tidy(rate) != 0 for rate in known):
        raise ModelError("The point is not exactly an equilibrium at these parameters. Set them with `at`.")


def _sides_of_polygon(model: Model, field: sp.Matrix, state: sp.Matrix, sides: Any) -> list[Pair]:
    """The weights of Newton's polygon, at values of the free parameters that are in no special relation."""
    generic = {
        model.symbols[name]: (value or 0.5) * (1 + 0.01 * float(sp.sin(n + 1)))
        for n, (name, value) in enumerate(model.params.items())
    }
    place = [complex(sp.sympify(entry.xreplace(generic))).real for entry in state]
    numbers = dict(zip(model.symbols.values(), place)) | generic
    inexact = {symbol: Number(value, 100 * ROUNDING * abs(value)) for symbol, value in numbers.items()}
    try:
        a, b = per_capita_rates(field.flat(), inexact, sides, TAYLOR_TERMS[-1])
    except Unresolved:
        return []
    slopes = (Fraction(edge.slope) for edge in edges(vertices([*a.terms, *b.terms])))
    pairs = [(slope.denominator, slope.numerator) for slope in slopes]
    return [pair for pair in pairs if max(pair) <= _LARGEST_WEIGHT]


def _fresh(model: Model, letter: str) -> sp.Symbol:
    names = (letter, *(f"{letter}{n}" for n in range(1, len(model.symbols) + 1)))
    return sp.Symbol(next(name for name in names if name not in model.symbols))


def _leading(rate: sp.Expr, symbol: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    """The coefficient and the power of the lowest term in a symbol."""
    if rate == 0:
        return sp.S.Zero, sp.oo
    try:
        with factoring.seeded():
            coefficient, power = rate.leadterm(symbol)
    except (ValueError, NotImplementedError, TypeError, sp.PoleError):
        coefficient = power = symbol
    if coefficient.has(symbol) or not power.is_Rational:
        raise ModelError(
            "The field has no leading power at the point, as with a logarithm, a kink or a symbolic "
            "exponent. Give an exponent's value in `at`; `equilibria` lists the sectors at given parameters."
        )
    return coefficient, power


def _chart(
    model: Model, field: sp.Matrix, state: sp.Matrix, sides: Any, weights: Pair, k: int
) -> tuple[Chart, tuple[sp.Expr, sp.Expr]]:
    """The chart in which offset k is a power of r; and there r'/r and w' on the line r = 0."""
    offsets = [sides[n] * _R ** weights[n] * (1 if n == k else _W) for n in (0, 1)]
    substitution = state + sp.Matrix(offsets)
    moved = field.xreplace(dict(zip(model.symbols.values(), substitution)))
    growth = tidy(moved[k] / offsets[k] / weights[k])
    rates = [growth, tidy(_W * (moved[1 - k] / offsets[1 - k] - weights[1 - k] * growth))]
    leading = [_leading(rate, _R) for rate in rates]
    order = min(power for _, power in leading)
    if order == sp.oo:
        raise ModelError("The field vanishes all round the point.")
    on_line = [tidy(coefficient) if power == order else sp.S.Zero for coefficient, power in leading]
    # A pole on the axis w = 0, as with y/x, is divided out too.
    pole = min(0, *(_leading(rate, _W)[1] for rate in on_line if rate.is_rational_function(_W)), 0)
    divisor = _R**order * _W**pole
    plain = {_R: _fresh(model, "r"), _W: _fresh(model, "w")}
    r_rate, w_rate = (tidy(rate / divisor).xreplace(plain) for rate in (_R * rates[0], rates[1]))
    x, y = substitution.xreplace(plain)
    chart = Chart(
        (plain[_R], plain[_W]), (x, y), divisor.xreplace(plain), (r_rate, w_rate), dict(model.params)
    )
    return chart, (tidy(on_line[0] / _W**pole), tidy(on_line[1] / _W**pole))


def _zeros(turning: sp.Expr) -> list[sp.Expr]:
    """The zeros in w that have a short formula, unless they are plainly negative or not real."""
    w = sp.Dummy("w")
    found = []
    for factor, power in factoring.factor_list(turning.xreplace({_W: w}))[1] if turning != 0 else ():
        if factor.has(w) and power > 0 and factor.is_polynomial(w):
            polynomial = sp.Poly(factor, w)
            with factoring.seeded():
                if polynomial.degree() <= 2:
                    found += sp.roots(polynomial)
                elif polynomial.domain.is_ZZ or polynomial.domain.is_QQ:
                    found += polynomial.real_roots()
    kept = [tidy(zero) for zero in found if not zero.is_number or zero.is_nonnegative]
    return sorted(kept, key=lambda zero: (0, float(zero), "") if zero.is_number else (1, 0.0, str(zero)))


def _characteristic(on_line: tuple[sp.Expr, sp.Expr], w: sp.Expr, slope: sp.Expr) -> Characteristic:
    growth, turning = on_line
    eigenvalues = growth.subs(_W, w), turning.diff(_W).subs(_W, w)
    return Characteristic(
        slope, *(sp.nan if value.has(*_NOT_FINITE) else tidy(value) for value in eigenvalues)
    )
