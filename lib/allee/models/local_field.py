"""A field near one point, in SymPy: its derivatives there, and the tests of what kind of point it is."""

from collections.abc import Mapping
from math import factorial
from typing import Any

import numpy as np
import sympy as sp

from ..support.errors import ModelError
from .arguments import read_mapping, two_items
from .model import Model, require_model
from .tidying import tidy

Values = Mapping[Any, Any] | None

# Both are relative to the largest entry of the Jacobian, with the variables measured in windows.
TOLERANCE = 1e-4  # loose enough to accept a bifurcation point that was printed to six digits
ROUNDING = 1e-12

_NOT_FINITE = (sp.nan, sp.zoo, sp.oo, -sp.oo)


def _exact(value: Any) -> sp.Expr:
    try:
        expression = sp.sympify(value, strict=True)  # Strict, so that text is never executed.
    except sp.SympifyError:
        expression = None
    if not isinstance(expression, sp.Expr) or expression.is_Matrix or expression.has(*_NOT_FINITE):
        raise ModelError(f"Expected a finite number or a SymPy expression, not {value!r}.")
    return expression


def read_vector(pair: Any, what: str) -> sp.Matrix:
    return sp.Matrix([_exact(entry) for entry in two_items(pair, what, "or SymPy expressions")])


def read_point(model: Model, point: Any, at: Values) -> tuple[sp.Matrix, Values]:
    """The coordinates, and `at` with the parameter values that a diagram's Point or a Locus brings along."""
    own = getattr(point, "params", None) or (point.at if hasattr(point, "point") else {})
    given = [*own.items(), *read_mapping(at, "`at`").items()]
    coordinates = getattr(point, "state", getattr(point, "point", point))
    return read_vector(coordinates, "The point"), {model.parameter(name): value for name, value in given}


def parameter_values(model: Model, at: Values, floating: bool) -> dict[sp.Symbol, sp.Expr]:
    """The values in `at`, by symbol. If `floating`, the other parameters take the model's."""
    given = {model.parameter(name): value for name, value in read_mapping(at, "`at`").items()}
    known = model.params | given if floating else given
    values = {model.symbols[name]: _exact(value) for name, value in known.items()}
    for _ in given:  # One value may be written in terms of another.
        values = {key: value.xreplace(values) for key, value in values.items()}
    if any(value.has(*values) and value != key for key, value in values.items()):
        raise ModelError("The values in `at` refer to each other in a circle.")
    return values


class LocalField:
    """The field of `model` at `point`, with the parameters in `at` substituted.

    With a floating-point `point` the other parameters take the model's values; otherwise they stay symbols.
    If `check` is set, the point must be an equilibrium, and whatever else is passed to `require`.
    """

    def __init__(self, model: Model, point: Any, at: Values, check: bool) -> None:
        self.model, self.check = require_model(model), check
        self.variables = [model.symbols[name] for name in model.variables]
        state, at = read_point(model, point, at)
        self.floating = state.has(sp.Float) and not state.free_symbols
        values = parameter_values(model, at, self.floating)
        self.values = values | dict(zip(self.variables, state.xreplace(values)))
        if any(sp.sympify(kink.xreplace(self.values)).is_zero for kink in model.kinks):
            raise ModelError("The field is not smooth at the point: it lies on a kink of abs, min or max.")

        self.jacobian = self.evaluate(model.jacobian)
        self.trace = tidy(self.jacobian.trace())
        a, b, c, d = self.jacobian
        self.det = tidy(a * d - b * c)  # SymPy's own method simplifies, slowly.
        # The tests use numbers: the Jacobian with the variables measured in windows, and its largest entry.
        self.widths = np.array([high - low for low, high in model.window.values()])
        self.scaled = self.sample(self.jacobian) * self.widths / self.widths[:, None]
        self.rate = np.abs(self.scaled).max()
        speed = np.abs(self.sample(self.evaluate(model.field))[:, 0] / self.widths).max()
        self.require(speed <= TOLERANCE * self.rate, "is not an equilibrium")

    def evaluate(self, matrix: sp.Matrix) -> sp.Matrix:
        """A matrix of formulas at the point."""
        result = _off_kinks(matrix).xreplace(self.values)
        if result.has(*_NOT_FINITE):
            raise ModelError("The field is not smooth at the point.")
        return tidy(result)

    def sample(self, matrix: sp.Matrix) -> np.ndarray:
        """Numbers for the symbols, near the model's own but in no special relation: a test for identities."""
        usual = {name: np.mean(span) for name, span in self.model.window.items()} | dict(self.model.params)
        generic = {}
        for symbol in matrix.free_symbols:
            shift = 0.1 * np.sin(sum(map(ord, str(symbol))))  # up to a tenth, and another for each name
            generic[symbol] = sp.Float((usual.get(str(symbol)) or 0.5) * (1 + shift))
        return np.array(matrix.xreplace(generic).evalf().tolist(), dtype=complex)

    def require(self, condition: Any, otherwise: str) -> None:
        if self.check and not condition:
            raise ModelError(f"The point {otherwise} at these parameters. Set them with `at`.")

    @property
    def traceless(self) -> bool:
        return bool(abs(self.scaled.trace()) <= TOLERANCE * self.rate)

    def along(self, *directions: sp.Matrix, field: sp.Matrix | None = None) -> sp.Matrix:
        """The multilinear form D^k F(u, v, ...) at the point, of the model's field or of another."""
        if field is None:
            field = self.model.field
        values = dict(self.values)
        for direction in directions:  # Placeholders keep a direction's own symbols from being differentiated.
            placeholder = sp.Matrix([sp.Dummy(), sp.Dummy()])
            field = field.jacobian(self.variables) * placeholder
            values.update(zip(placeholder, direction))
        return _off_kinks(field).xreplace(values)

    def taylor(self, order: int) -> dict[tuple[int, int], sp.Matrix]:
        """The coefficients of u^i v^j in both equations, by total degree and then by j."""
        if isinstance(order, bool) or not isinstance(order, int | np.integer | sp.Integer) or order < 0:
            raise ModelError(f"The order must be a whole number, 0 or more, not {order!r}.")
        x, y = self.variables
        derivatives = {(0, 0): self.model.field}
        for degree in range(1, order + 1):
            for j in range(degree):
                derivatives[degree - j, j] = derivatives[degree - j - 1, j].diff(x)
            derivatives[0, degree] = derivatives[0, degree - 1].diff(y)
        return {(i, j): self.evaluate(d / (factorial(i) * factorial(j))) for (i, j), d in derivatives.items()}

    def null_vector(self, given: Any, left: bool = False) -> sp.Matrix:
        """The given null vector of the Jacobian, checked, or the one whose first non-zero entry is 1."""
        self.require(abs(np.linalg.det(self.scaled)) <= TOLERANCE * self.rate**2, "has no zero eigenvalue")
        matrix, scaled, units, side = self.jacobian, self.scaled, 1 / self.widths, "right"
        if left:
            matrix, scaled, units, side = self.jacobian.T, self.scaled.T, self.widths, "left"
        if given is not None:
            vector = read_vector(given, "A null vector").xreplace(self.values)
            numbers = self.sample(vector)[:, 0] * units
            if self.check and not abs(scaled @ numbers).max() < TOLERANCE * self.rate * abs(numbers).max():
                raise ModelError(f"{tuple(given)} is not a {side} null vector there.")
            return vector
        if self.rate == 0:
            raise ModelError("The Jacobian is zero at the point, so it has no single null direction.")
        row = int(np.abs(scaled).sum(axis=1).argmax())
        if abs(scaled[row, 1]) <= ROUNDING * self.rate:
            return sp.Matrix([0, 1])
        return tidy(sp.Matrix([1, -matrix[row, 0] / matrix[row, 1]]))


def _off_kinks(matrix: sp.Matrix) -> sp.Matrix:
    """Without the delta functions in the higher derivatives of min and max, which vanish off the kinks."""
    return matrix.xreplace(dict.fromkeys(matrix.atoms(sp.DiracDelta), sp.S.Zero))
