"""The model is what was typed: the compiled field against plain arithmetic on the syntax tree.

For a longer run: ALLEE_FORMULAS=20000 pytest tests/models/test_random_formulas.py
"""

import math
import os
import pickle
import random

import pytest
import sympy as sp

import allee
from allee.models.parsing import ARGUMENT_COUNTS
from allee.models.syntax import Kind, Parser
from allee.numerics.compiled import jet, pack

FORMULAS = int(os.environ.get("ALLEE_FORMULAS", 120))
WINDOW = {"x": (-4, 4), "y": (-4, 4)}
NOISE = 1e-12  # relative, on every intermediate value: it shows where rounding would decide the result

SAME = (
    "exp",
    "log",
    "sqrt",
    "sin",
    "cos",
    "tan",
    "sinh",
    "cosh",
    "tanh",
    "asin",
    "acos",
    "atan",
    "log10",
    "pow",
)
PLAIN = {name: getattr(math, name) for name in SAME}
PLAIN |= {"arc" + name: PLAIN["a" + name] for name in ("sin", "cos", "tan")}
PLAIN |= {"ln": math.log, "sech": lambda u: 1 / math.cosh(u), "coth": lambda u: 1 / math.tanh(u)}
PLAIN |= {"abs": abs, "min": min, "max": max}
OF_ONE = [name for name, count in ARGUMENT_COUNTS.items() if count == 1]


def directly(node, values, blur=lambda: 0.0):
    parts = [directly(part, values, blur) for part in node.parts]
    value = {
        Kind.NUMBER: lambda: float(node.text),
        Kind.NAME: lambda: values[node.text],
        Kind.CALL: lambda: PLAIN[node.text](*parts),
        Kind.BRACKETS: lambda: parts[0],
        Kind.SIGNED: lambda: -parts[0] if node.text == "-" else parts[0],
        Kind.POWER: lambda: math.pow(*parts),
        Kind.PRODUCT: lambda: math.prod(parts),
        Kind.DIVISOR: lambda: 1 / parts[0],
        Kind.SUM: lambda: sum(parts),
    }[node.kind]()
    if abs(value) > 1e30:
        raise OverflowError
    return value * (1 + blur()) if node.parts else value


def leaf(draw):
    return draw.choice(["x", "x", "x", "y", "y", "a", "0", "1", "2", "3", "0.5", "-1", "-x"])


def formula(draw, depth):
    if depth == 0 or draw.random() < 0.15:
        return leaf(draw)
    u, v = formula(draw, depth - 1), formula(draw, depth - 1)
    exponent = draw.choice(["2", "3", "-1", "-2", "0.5", "1.5", "(1/3)", "0.123", "a", f"({leaf(draw)})"])
    call = f"{draw.choice(OF_ONE)}({u})"
    arithmetic = [
        f"{u} + {v}",
        f"{u} - ({v})",
        f"({u})*({v})",
        f"x*({u})",
        f"({u})/({v})",
        f"({u})^{exponent}",
    ]
    return draw.choice([*arithmetic, call, call, f"abs({u})", f"min({u}, {v})", f"max({u}, {v})"])


def extremes(draw, depth):
    """Only min and max, where SymPy simplifies most."""
    if depth == 0 or draw.random() < 0.25:
        return leaf(draw)
    arguments = [extremes(draw, depth - 1) for _ in range(draw.choice([2, 2, 3]))]
    return f"{draw.choice(['min', 'max'])}({', '.join(arguments)})"


def typed_value(tree, values, draw):
    """The value and how far rounding may move it; None where the formula is undefined, or nearly so."""
    try:
        value = directly(tree, values)
        blurred = [directly(tree, values, lambda: draw.uniform(-NOISE, NOISE)) for _ in range(6)]
    except (ValueError, ArithmeticError):
        return None
    spread = max(abs(each - value) for each in blurred)
    if spread > abs(value) / 2 > 1 / NOISE:  # a pole that rounding has made finite, as in tan(acos(0))
        return None
    return pytest.approx(value, rel=1e-9, abs=1e-9 + 100 * spread)


@pytest.mark.parametrize("grammar", [formula, extremes])
def test_the_compiled_field_is_the_typed_one(grammar):
    compared, wrong = 0, []
    for seed in range(FORMULAS):
        draw = random.Random(seed)
        text, a = grammar(draw, 3), draw.choice([-1.5, 0.7, 2.0])
        tree = Parser(text, ["x", "y", "a"], ARGUMENT_COUNTS, "the formula").tree()
        try:
            packed = pack(allee.Model({"x": text, "y": "1"}, {"a": a}, WINDOW))
        except allee.ModelError:  # such as log(0)
            continue
        except Exception as error:
            wrong.append(f"{text}: {error!r}")
            continue
        points = [(draw.uniform(-4, 4), draw.uniform(-4, 4)) for _ in range(12)]
        for x, y in [*points, (0.0, 0.7), (0.0, -1.3), (1e-6, 0.7), (1.3, 0.0)]:
            if (expected := typed_value(tree, {"x": x, "y": y, "a": a}, draw)) is not None:
                compared += 1
                if (found := jet(packed, x, y)[0]) != expected:
                    wrong.append(f"{text} at {x, y}, a = {a}: {found}, not {expected}")
                    break
    assert not wrong, "\n".join(wrong)
    assert compared > 8 * FORMULAS


def test_a_pole_is_not_compared():
    tree = Parser("tan(acos(x))", ["x"], ARGUMENT_COUNTS, "the formula").tree()
    assert typed_value(tree, {"x": 0.0}, random.Random(0)) is None
    assert typed_value(tree, {"x": 0.6}, random.Random(0)) == 4 / 3


NESTED = {"x": "min(2, max(1, x), max(y, min(0, x))) - 1.5 - x", "y": "3 - y"}


def test_nested_extremes_keep_their_equilibrium():
    (point,) = allee.equilibria(allee.Model(NESTED, window=WINDOW))
    assert point.state == pytest.approx([-0.5, 3])


def test_a_substitution_loses_no_argument():
    model = allee.Model({"x": "min(a, max(1, x), max(y, min(0, x)))", "y": "1"}, {"a": 2})
    assert model.field[0].subs("a", 2).subs({"x": 0, "y": 3}) == 1


def test_what_sympy_rightly_drops_is_still_dropped():
    x, y = sp.symbols("x y")
    assert (sp.Min(1, sp.Max(2, x)), sp.Max(2, y, sp.Min(1, x))) == (1, sp.Max(2, y))
    assert sp.Min(x, sp.Max(x, y)) == x


def test_a_pickle_that_has_lost_an_argument_gets_it_back():
    model = allee.Model(NESTED, window=WINDOW)
    lost = allee.Model(NESTED | {"x": "min(2, max(y, min(0, x))) - 1.5 - x"}).field
    assert pickle.loads(pickle.dumps(model._with(field=lost))).field == model.field != lost


@pytest.mark.parametrize(
    ("text", "x", "y", "expected"),
    [
        ("min(2, 1/x) - y", 4, 1, -0.75),
        ("x*max(0, log(x))", math.e, 0, math.e),
        ("min(3, max(min(0.5, a, -x), x))", 1.5, 0, 1.5),
        ("min(x*min(x, y), 0.5)", 1.3, 0, 0),
        ("abs(max(x, 0.5) - 2)", 1.25, 0, 0.75),
        ("tanh(x)*abs(max(y, 1) - 2 - x)", 1, 0, 2 * math.tanh(1)),
        ("tan(sin(1)) - x", 0, 0, math.tan(math.sin(1))),
    ],
)
def test_formulas_that_sympy_makes_hard_to_compile(text, x, y, expected):
    model = allee.Model({"x": text, "y": "1"}, {"a": 2}, WINDOW)
    assert jet(pack(model), float(x), float(y))[0] == pytest.approx(expected)


def test_an_extreme_of_what_is_never_real_is_refused():
    with pytest.raises(allee.ModelError, match="an argument of max is never real"):
        allee.Model({"x": "max(y, min(y, -1)^1.5)", "y": "1"})
