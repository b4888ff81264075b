import contextlib

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from allee import ModelError
from allee.models.parsing import parse

NAMES = ["x", "y", "e", "alpha1", "beta", "lambda", "mu", "E", "I"]
SYMBOLS = {name: sp.Symbol(name) for name in NAMES}
x, y, e, alpha1, beta, lam, mu, E, I = SYMBOLS.values()

READINGS = {
    "x(1−x)": x * (1 - x),
    "2x^2y": 2 * x**2 * y,
    "(x)(y)[1 - x]": x * y * (1 - x),
    "x² y⁻¹": x**2 / y,
    "x^½ + y/¼": sp.sqrt(x) + 4 * y,
    "(1 + x)ʸ + y⁻ˣ + 2ˣ⁺¹": (1 + x) ** y + y**-x + 2 ** (x + 1),
    "x¹⁰": x**10,
    "α₁·x × λ": alpha1 * x * lam,
    "βx - µy": beta * x - mu * y,
    "lambda*E + I": lam * E + I,
    "1e-3x": x / 1000,
    "2e - 3": 2 * e - 3,
    "2exp(x)": 2 * sp.exp(x),
    "0.1 + 0.2": sp.Rational(3, 10),
    "-x**2": -(x**2),
    "2^3^2": 512,
    "x^-2*y": y / x**2,
    "x/y/2": x / (2 * y),
    "x - -y\n + 1": x + y + 1,
    "x y/e": x * y / e,
    "10^-200": sp.Rational(1, 10**200),
    "ln(x) + arctan(y) + π": sp.log(x) + sp.atan(y) + sp.pi,
    "abs(x) + sech(y)^2": sp.sqrt(x**2) + 1 / sp.cosh(y) ** 2,
    "min(x, y, 2) - max(0, x)": sp.Min(x, y, 2) - sp.Max(0, x),
    "pow(x + 1, y) + log10(x)": (x + 1) ** y + sp.log(x) / sp.log(10),
    "x^{2}": x**2,
    "tan(x + pi/2)": -sp.cos(x) / sp.sin(x),
}
REFUSALS = {
    "xy": r"Did you mean 'x\*y'",
    "betta*x": "Did you mean 'beta'",
    "tanhh(x)": "unknown function.*Did you mean 'tanh'",
    "sin(t)": "explicit time",
    "y[2]": r"index.*2\*y",
    "x*y[[1]]": "index",
    "-y(2)": "index",
    "state[1]": "index",
    "x*heav(x - 1)": "heav makes the field jump.*tanh",
    "sign(x)": "sign makes the field jump.*tanh",
    "if(x > 1)then(1)else(0)": "if makes the field jump",
    "x/2 if x > 0 else 0": "if makes the field jump",
    "(x > 1)*y": "condition.*tanh",
    r"\frac{x}{1 + x}": "this is LaTeX",
    "$x_{1} y$": "this is LaTeX",
    "min(x)": "two or more",
    "exp(0,5)": "takes 1 argument.*decimals with a point",
    "pow(x, 101)": "exponent",
    "1/2x": "ambiguous",
    "x/e(1 - x)": "ambiguous",
    "sin x": "brackets",
    "x(1 - x": "never closed",
    "(x]": "unexpected ']'",
    "x +": "ends too early",
    " ": "empty",
    "0,5*x": "decimals with a point",
    "1 000": "unexpected '000'",
    "1.2.3": "unexpected",
    "2½": "unexpected",
    "x₋₁": "cannot be part of a name",
    "x // y": "unexpected",
    "x.real": "unexpected",
    "__import__('os')": "unknown",
    "x/0": "not finite",
    "log(0)": "not finite",
    "sqrt(-1)*x": "complex",
    "(-8)^(1/3)": "complex",
    "asin(2)": "complex",
    "9**9**9**9": "exponent",
    "x^101": "exponent",
    "((x + 1)^50 + 1)^50": "exponent",
    "exp(1e300*log(9))": "exponent",
    "exp(exp(exp(9)))": "too large",
    "1e999999999": "too large",
    "(" * 50 + "x" + ")" * 50: "nesting",
    "-" * 2000 + "x": "nesting",
    "x+" * 3000 + "x": "limit is 5000",
}


@pytest.mark.parametrize("text", READINGS)
def test_reads_as_people_type(text):
    assert parse(text, SYMBOLS) == READINGS[text]


@pytest.mark.parametrize("text", REFUSALS, ids=lambda text: text[:20])
def test_refusal_names_the_cause(text):
    with pytest.raises(ModelError, match=REFUSALS[text]):
        parse(text, SYMBOLS)


def test_a_power_with_many_decimals_keeps_its_value():
    assert float(parse("(12x)^0.123456789012", SYMBOLS).subs(x, 2)) == pytest.approx(
        24**0.123456789012, 1e-14
    )


def test_pi_can_be_a_parameter():
    assert parse("π", {"pi": sp.Symbol("pi")}) == sp.Symbol("pi")


@settings(derandomize=True, deadline=None, max_examples=300, database=None)
@given(st.lists(st.sampled_from([*"xy+-*/^()09.e² ", "exp(", "log(", "sqrt(", "1e99"]), max_size=12))
def test_any_text_is_read_back_or_refused(pieces):
    expression = None
    with contextlib.suppress(ModelError):
        expression = parse("".join(pieces), SYMBOLS)
    if expression is not None and not expression.has(sp.E):
        assert sp.expand(parse(str(expression), SYMBOLS) - expression) == 0


def test_a_number_does_not_swallow_a_name():
    with pytest.raises(ModelError, match="2e1 is ambiguous"):
        parse("2e1*x", {name: sp.Symbol(name) for name in ("x", "e1")})


def test_a_stored_parameter_may_be_called_max():
    assert parse("max(1 - x)", {"max": y, "x": x}) == y * (1 - x)
