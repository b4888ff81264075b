import pickle

import pytest
import sympy as sp

from allee import Model, ModelError

GOOD = {
    "equations": {"x": "x(1 - x) - α x y", "y": "y(x - lambda)"},
    "params": {"alpha": 2, "λ": "1/4"},
    "window": {"y": (0, 2), "x": (0, 1)},
}


def test_symbols_field_and_order():
    m = Model(**GOOD)
    x, y, alpha, lam = m.symbols.values()
    assert m.jacobian == sp.Matrix([[1 - 2 * x - alpha * y, -alpha * x], [y, x - lam]])
    assert m.params == {"alpha": 2, "lambda": 0.25} and m.params["α"] == 2
    assert list(m.window) == ["x", "y"]
    assert r"\dot{x}" in m._repr_latex_()
    assert Model(dict(zip(["dx/dt", "y'"], m.field)), m.params, m.window) == m


def test_sympy_expressions_keep_their_constants():
    x, y, E = sp.symbols("x y E")
    m = Model({x: sp.E * x + E, y: sp.Abs(y)}, {E: 5}, GOOD["window"])
    assert list(m.field) == [sp.E * x + E, sp.sqrt(y**2)]


def test_at_and_within_leave_the_original():
    m = Model(**GOOD)
    other = m.at({"lambda": 0.5}, α=3).within(x=(0, 4))
    assert other.params == {"alpha": 3, "lambda": 0.5} and other.window == {"x": (0, 4), "y": (0, 2)}
    assert other.field is m.field and m == Model(**GOOD) != other
    with pytest.raises(AttributeError):
        m.params = {}
    with pytest.raises(TypeError):
        m.params["alpha"] = 1


def test_presets_are_fixed_settings_and_pickle():
    m = Model(**GOOD, start={"y": 2, "x": 1}, presets={"A": {"params": {"alpha": 5}}})
    preset = pickle.loads(pickle.dumps(m.at({"lambda": 9}))).presets["A"]
    assert preset == m.at(alpha=5) and preset.start == (1, 2)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"equations": {"x": "1"}}, "exactly two"),
        ({"equations": ["x", "y"]}, "dictionary"),
        ({"equations": {"x": None, "y": "1"}}, "must be text"),
        ({"params": {"alpha": 1}}, "unknown name 'lambda'.*needs a value"),
        ({"params": {"alpha": float("nan"), "lambda": 1}}, "alpha must be finite"),
        ({"params": {"alpha": 1, "α": 1}}, "twice"),
        ({"params": {"x": 1}}, "both a variable and a parameter"),
        ({"params": {"exp": 1}}, "is a function"),
        ({"params": {"a b": 1}}, "cannot be a name"),
        ({"window": {"x": (1, 1), "y": (0, 1)}}, "window of x is empty"),
        ({"window": {"X": (0, 1), "y": (0, 1)}}, "Did you mean 'x'"),
        ({"window": {"x": "01", "y": (0, 1)}}, "two numbers"),
        ({"ranges": {"alfa": (0, 1)}}, "Did you mean 'alpha'"),
        ({"start": (1, 2, 3)}, "starting point"),
        ({"start": "12"}, "two numbers"),
        ({"start": {"x": 1}}, "two numbers"),
        ({"presets": {"a": None}}, "preset 'a'.*dictionary"),
        ({"presets": {"a": {"params": 5}}}, "preset 'a'.*dictionary"),
        ({"definitions": ["f"]}, "dictionary"),
        ({"equations": {r"\dot{x}": "1", "y": "1"}}, "LaTeX"),
        ({"presets": {"A": {"parms": {}}}}, "preset 'A'.*Did you mean 'params'"),
    ],
)
def test_bad_input(change, message):
    with pytest.raises(ModelError, match=message):
        Model(**GOOD | change)


def test_sympy_min_and_its_kinks():
    x, y, a = sp.symbols("x y a")
    m = Model({x: sp.Min(x, a) + sp.Max(a, 1), y: sp.Abs(2 * (y - 1)) + sp.sqrt(x**2 + 1)}, {a: 2})
    assert m.field[0] == sp.Min(x, a) + sp.Max(a, 1)
    assert [sp.solve(kink, kink.free_symbols - {a}) for kink in m.kinks] == [[1], [a]]
    assert Model(**GOOD).kinks == ()


@pytest.mark.parametrize(
    "where", [{"equations": {"x": "e^(-a*x)", "y": "1"}}, {"definitions": {"f": "e**x"}}]
)
def test_a_power_of_the_parameter_e_is_remarked(where):
    with pytest.warns(UserWarning, match="power of this model's own e.*exp"):
        Model(**{"equations": {"x": "1", "y": "1"}, "params": {"a": 1, "e": 0.3}} | where)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("rate", "e"), [("e^2*x", 0.3), ("pow(e, x)", 0.3), ("e^x", 2.71828)])
def test_a_power_of_e_that_is_meant_is_not(rate, e):
    assert Model({"x": rate, "y": "1"}, {"e": e}).field[0].has(sp.Symbol("e"))


def test_it_knows_whether_a_number_was_rounded():
    assert not Model({"x": "x^0.123", "y": "0.1"}).rounded
    assert Model({"x": "f(2x)", "y": "1"}, definitions={"f(u)": "pow(u, 0.123)"}).rounded


def test_time_may_have_a_papers_name():
    for time in ("T", "tau", "\u03c4"):
        assert Model({f"dN/d{time}": "-P", f"dP / d{time}": "N"}).variables == ("N", "P")
    assert Model({"dT/dt": "-E", "dE/dt": "T"}).variables == ("T", "E")
    for sides, message in [
        (("dx/dt", "dy/dx"), "time is called one of t, T"),
        (("dx/dt", "dy/dtau"), "different times"),
        (("dx/dT", "T"), "T is a variable or parameter"),
    ]:
        with pytest.raises(ModelError, match=message):
            Model(dict.fromkeys(sides, "1"))
