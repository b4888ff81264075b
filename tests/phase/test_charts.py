"""The symbolic blow-up."""

import pytest
import sympy as sp
from systems import ratio_dependent, system

import allee
from allee import ModelError
from allee.phase.charts import blow_up

QUADRANT = 0, 1, 0, 1


def test_the_directions_of_a_ratio_dependent_origin():
    M, C, D = sp.symbols("M C D")
    found = blow_up(ratio_dependent(), (0, 0))
    prey, ray, predator = found.directions
    assert prey == (0, 1, C - D - 1) and predator == (sp.oo, -D, D - M + 1)
    w = (C - D - 1) / (1 + D - M)
    assert sp.cancel(ray.slope - w) == 0 and sp.cancel(ray.radial - (C / (1 + w) - D)) == 0
    assert found.sectors.kinds == ("hyperbolic", "attracting") and "aligned" in found._repr_latex_()


@pytest.mark.parametrize(
    ("f", "g", "options", "weights"),
    [
        ("x(1 - x - y)", "a*y(1 - y/x)", {}, (1, 1)),
        ("y", "a*x^2", {}, (2, 3)),
        ("y", "-x^3 + a*x*y", {"quadrant": (-1, 1)}, (1, 2)),
        ("x - sqrt(x)*y", "y(sqrt(x) - a)", {}, (2, 1)),
        ("x*y - sin(x)^2", "a*y^2", {"weights": (3, 1)}, (3, 1)),
    ],
)
def test_each_chart_is_the_field_in_other_coordinates(f, g, options, weights):
    model = system(f, g, QUADRANT, a=2)
    found = blow_up(model, (0, 0), **options)
    assert found.weights == weights
    for chart in found.charts:
        pushed = (
            sp.Matrix(chart.substitution).jacobian(chart.symbols) * sp.Matrix(chart.field) * chart.divisor
        )
        error = pushed - model.field.xreplace(dict(zip(model.symbols.values(), chart.substitution)))
        assert error.subs(dict(zip([*chart.symbols, "a"], [0.3, 0.7, 1.9]))).norm() < 1e-14


def test_a_direction_with_a_zero_eigenvalue_is_settled_in_the_chart():
    model = system("x(r + k*x - y)", "y(1 - y/x)", QUADRANT, r=1, k=2)
    found = blow_up(model, (0, 0), {"r": 0})
    assert found.directions[1] == (1, 0, -1) and str(found.charts[0].symbols) == "(r1, w)"
    assert allee.centre_manifold(found.charts[0].model, (0, 1)).flow[2] == model.symbols["k"] - 1


def test_a_float_point_takes_the_values_of_the_model():
    assert blow_up(ratio_dependent(), (0.0, 0.0)).directions[1].slope == sp.Rational(2, 3)


@pytest.mark.parametrize(
    ("f", "point", "options", "words"),
    [
        ("1 + x", (0, 0), {}, "not exactly an equilibrium"),
        ("x*log(x)", (0, 0), {}, "no leading power"),
        ("x^n", (0, 0), {}, "exponent"),
        ("x^2", (sp.Symbol("q"), 0), {}, "real values"),
        ("x^2", (0, 0), {"weights": (0, 1)}, "whole numbers"),
        ("x^2", (0, 0), {"quadrant": (1, 2)}, "signs"),
    ],
)
def test_bad_input(f, point, options, words):
    with pytest.raises(ModelError, match=words):
        blow_up(system(f, "-y", QUADRANT, n=0.5), point, **options)
