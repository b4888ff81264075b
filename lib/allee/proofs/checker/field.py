"""The vector field in ball arithmetic (Lemma 1 of docs/proofs.md)."""

import math
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

from flint import arb, arb_mat, arb_poly, arb_series, ctx, fmpq

from .terms import Program, Step, Term, call, divided, name

BITS = 128  # Rounding is then negligible beside the width of any box.
ORDER = 8  # of the Taylor expansions along a fence
LONGEST = 49  # The most coefficients that any series has.

_SETTINGS = threading.RLock()  # python-flint keeps one precision for all threads.

Span = tuple[float, float]
Box = tuple[Span, Span]


class NotProved(Exception):
    """A hypothesis could not be verified. That does not show it to be false."""


class Undefined(NotProved):
    """The balls may reach beyond the domain of a function in the equations."""


class Kink(Undefined):
    """Derivatives were asked for where abs, min or max may switch branches."""


def require(condition: object, reason: str) -> None:
    if not condition:
        raise NotProved(reason)


@contextmanager
def precision() -> Iterator[None]:
    """Set python-flint's precision and longest series, and restore them afterwards. Other threads wait."""
    with _SETTINGS:
        before = ctx.prec, ctx.cap
        ctx.prec, ctx.cap = BITS, LONGEST
        try:
            yield
        finally:
            ctx.prec, ctx.cap = before


def ball(low: float, high: float) -> arb:
    """A ball that holds both numbers."""
    return arb(float(low)).union(arb(float(high)))


def balls(box: Box) -> tuple[arb, arb]:
    return ball(*box[0]), ball(*box[1])


def nonzero(value: arb) -> bool:
    return bool(value > 0 or value < 0)


def rational(number: Fraction) -> fmpq:
    return fmpq(number.numerator, number.denominator)


def between(low: Fraction, high: Fraction) -> arb:
    """A ball that holds both fractions."""
    return arb(rational(low)).union(arb(rational(high)))


def floats_round(value: arb) -> Span:
    """Two floats between which the ball lies."""
    low, high = (
        math.nextafter(float(value.lower()), -math.inf),
        math.nextafter(float(value.upper()), math.inf),
    )
    require(arb(low) <= value and value <= arb(high), "a box is not finite")
    return low, high


def _constant(value: arb) -> arb_series:
    return arb_series([value], prec=LONGEST)


def _inverse(u: arb_series) -> arb_series:
    if not nonzero(u[0]):
        raise Undefined("a denominator may vanish")
    return u.inv()


def _log(u: arb_series) -> arb_series:
    if not u[0] > 0:
        raise Undefined("the argument of a logarithm, root or fractional power may not be positive")
    return u.log()


def _inside_one(u: arb_series) -> arb_series:
    if not (u[0] > -1 and u[0] < 1):
        raise Undefined("the argument of asin or acos may not lie between -1 and 1")
    return u


def _tanh(u: arb_series) -> arb_series:
    """tanh(a + v) = (tanh a + tanh v) / (1 + tanh a tanh v), where a is the constant term of u."""
    grown = (2 * arb_series([0, *u.coeffs()[1:]], prec=u.prec)).exp()
    tanh_a, tanh_v = _constant(u[0].tanh()), (grown - 1) * _inverse(grown + 1)
    return (tanh_a + tanh_v) * _inverse(1 + tanh_a * tanh_v)


def whole_power(u: arb_series, n: int) -> arb_series:
    if n < 0:
        return whole_power(_inverse(u), -n)
    if n == 0:
        return _constant(arb(1))
    power = u
    for digit in f"{n:b}"[1:]:
        power = power * power * u if digit == "1" else power * power
    return power


def _larger(u: arb_series, v: arb_series, smooth: bool) -> arb_series:
    if u[0] > v[0]:
        return u
    if v[0] > u[0]:
        return v
    if smooth:
        raise Kink("abs, min or max may have a kink")
    return arb_series([u[0].max(v[0])], prec=1)


# Each returns only if it is analytic at every point of its argument's constant term.
FUNCTIONS: dict[str, Callable[[arb_series], arb_series]] = {
    "exp": lambda u: u.exp(),
    "log": _log,
    "sin": lambda u: u.sin(),
    "cos": lambda u: u.cos(),
    "tan": lambda u: u.sin() * _inverse(u.cos()),
    "asin": lambda u: _inside_one(u).asin(),
    "acos": lambda u: _inside_one(u).acos(),
    "atan": lambda u: u.atan(),
    "sinh": lambda u: (u.exp() - (-u).exp()) / 2,
    "cosh": lambda u: (u.exp() + (-u).exp()) / 2,
    "tanh": _tanh,
}


def _result(step: Step, operands: list[arb_series], smooth: bool) -> arb_series:
    match step.operation:
        case "mul":
            series = operands[0] * operands[1]
        case "add":
            series = operands[0] + operands[1]
        case "neg":
            series = -operands[0]
        case "pow":
            series = whole_power(operands[0], step.leaf)
        case "max":
            series = _larger(operands[0], operands[1], smooth)
        case "number":
            series = _constant(arb(rational(step.leaf)))
        case "pi":
            series = _constant(arb.pi())
        case function:
            require(function in FUNCTIONS, f"the checker has no rule for {function}")
            series = FUNCTIONS[function](operands[0])
    if not series[0].is_finite():  # Caught at once, since a factor 0 would hide it.
        raise Undefined("a value may not be finite")
    return series


@dataclass(frozen=True)
class Field:
    """Two rates in two variables. Each parameter has an exact range (low, high), which may be one point.

    Whatever a method returns holds for every value in those ranges. A variable marked in `logs` is replaced
    by its logarithm, and the methods then take and give those coordinates.
    """

    rates: tuple[Term, Term]
    variables: tuple[str, str]
    parameters: Mapping[str, tuple[Fraction, Fraction]]
    logs: tuple[bool, bool] = (False, False)

    def backwards(self) -> "Field":
        return replace(self, rates=(call("neg", self.rates[0]), call("neg", self.rates[1])))

    def over(self, parameter: str, low: Fraction, high: Fraction) -> "Field":
        require(parameter in self.parameters, f"{parameter} is no parameter")
        return replace(self, parameters={**self.parameters, parameter: (low, high)})

    @cached_property
    def terms(self) -> tuple[Term, ...]:
        """The coordinates' rates, where (log x)' = x'/x."""
        return tuple(
            divided(rate, name(variable)) if log else rate
            for rate, variable, log in zip(self.rates, self.variables, self.logs)
        )

    @cached_property
    def program(self) -> Program:
        return Program(self.terms, {key: low for key, (low, high) in self.parameters.items() if low == high})

    @cached_property
    def constants(self) -> dict[int, arb_series]:
        """The results of the steps that depend on no variable, and on no parameter that has a range."""
        known: dict[int, arb_series] = {}
        for place, step in enumerate(self.program.steps):
            if not self.program.varies[place]:
                known[place] = _constant(_result(step, [known[i] for i in step.inputs], smooth=False)[0])
        return known

    @cached_property
    def _ranges(self) -> dict[str, arb]:
        return {key: between(low, high) for key, (low, high) in self.parameters.items() if low != high}

    def along(self, curve: Sequence[arb_poly], length: int) -> list[arb_series]:
        """The first `length` Taylor coefficients at t = 0 of both rates along the curve (x(t), y(t)).

        If this returns, the field is Lipschitz near the balls (x(0), y(0)), and analytic there if length > 1.
        """
        named = {key: arb_series([value], prec=length) for key, value in self._ranges.items()}
        for variable, polynomial, log in zip(self.variables, curve, self.logs):
            series = arb_series(polynomial.coeffs()[:length], prec=length)
            named[variable] = series.exp() if log else series
            require(named[variable][0].is_finite(), "a coordinate is not finite")
        known = dict(self.constants)
        for place, step in enumerate(self.program.steps):
            if step.operation == "name":
                known[place] = named[step.leaf]
            elif place not in known:
                known[place] = _result(step, [known[i] for i in step.inputs], length > 1)
        rates = [known[place] for place in self.program.outputs]
        require(all(rate.prec >= length for rate in rates), "python-flint cut a series short")
        return rates

    def value(self, x: arb, y: arb) -> arb_mat:
        """The field on the balls, as a column."""
        return arb_mat([[rate[0]] for rate in self.along([arb_poly([x]), arb_poly([y])], 1)])

    def jacobian(self, x: arb, y: arb) -> arb_mat:
        by_x = self.along([arb_poly([x, 1]), arb_poly([y])], 2)
        by_y = self.along([arb_poly([x]), arb_poly([y, 1])], 2)
        return arb_mat([[by_x[0][1], by_y[0][1]], [by_x[1][1], by_y[1][1]]])
