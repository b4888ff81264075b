"""Cycles by collocation: held against SciPy in every kind of coordinates, and where shooting gives out."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from sympy import lambdify
from systems import system

import allee


def complete(model, **ranges):
    diagram = allee.diagram(model, ranges)
    assert diagram.complete, diagram.notes
    return diagram


def branches(diagram):
    return [branch for branch in diagram.branches if branch.kind == "cycle"]


@pytest.mark.parametrize(
    ("f", "g", "window", "span"),
    [
        ("y", "(a - x^2)*y - x", (-5, 5, -9, 9), (-1, 3)),
        ("x*(1 - x/a) - x*y/(1 + x)", "y*(x/(1 + x) - 0.5)", (0, 9, 0, 9), (2, 8)),
        ("x*(1 + x/a + y/(1 - x))", "-y*(x/(1 - x) + 0.5)", (-9, 0, -9, 0), (2, 8)),
        ("x*(a - x)*(1 - 3*y + x - 0.5)", "0.2*(x - y)", (0, 2, 0, 2), (0.9, 1.6)),
        (
            "(x - a)*(1 - (x - a)/(3*a) - y/(1 + x - a))",
            "y*((x - a)/(1 + x - a) - 0.5)",
            (0, 9, 0, 9),
            (0.7, 2),
        ),
        ("x*(1 - x) - sqrt(x)*y", "-a*y + sqrt(x)*y", (0, 1, 0, 1), (0.55, 0.7)),
        ("y", "(a - abs(x))*y - x", (-9, 9, -9, 9), (0.3, 1.5)),
        ("x*(1 - x/a) - min(x, 1)*y", "y*(min(x, 1) - 0.8)", (0, 20, 0, 9), (6, 15)),
    ],
    ids=["plain", "axes", "negative", "between", "moving wall", "root", "abs", "min"],
)
def test_scipy_closes_the_cycles_of_a_branch(f, g, window, span):
    model = system(f, g, window, a=span[0])
    rates = lambdify(list(model.symbols.values()), list(model.field), "math")
    found = branches(complete(model, a=span))
    assert found
    for branch in found:
        for i in (len(branch.values) // 2, -2):
            a, period, start = branch.values[i], branch.periods[i], branch.states[i]
            end = period if branch.stable[i] else -period
            orbit = solve_ivp(
                lambda _, z, a=a: rates(*z, a), (0, end), start, "DOP853", rtol=1e-11, atol=1e-13
            )
            assert orbit.y[:, -1] == pytest.approx(start, abs=4e-6)  # A kink costs digits.
            assert start[0] == branch.bounds[i, 0, 1] == pytest.approx(orbit.y[0].max(), abs=4e-6)


def test_a_branch_runs_through_both_canards_of_a_stiff_model():
    model = system("x - x^3/3 - y + I", "1e-4*(x + 0.7 - 0.8*y)", (-3, 3, -3, 3), I=0)
    diagram = complete(model, I=(0, 2))
    (branch,) = branches(diagram)
    first, last = diagram.find("fold_of_cycles")
    assert branch.ends == ("hopf", "hopf")
    assert np.abs(np.diff(branch.bounds[:, 0], axis=0)).max() < 1  # No size is leapt over.
    assert first.params["I"] + last.params["I"] == pytest.approx(1.75, abs=4e-8)  # by symmetry
    assert first.coefficients["period"] == pytest.approx(last.coefficients["period"], rel=1e-4)


def test_a_cycle_is_started_though_its_prey_has_underflowed():
    model = system("x*(1 - x/10) - x*y/(1 + x)", "y*(x/(1 + x) - d)", (0, 10, 0, 10), d=0.5)
    (branch,) = branches(complete(model, d=(0.0005, 0.001)))
    assert branch.ends == ("end of the range",) * 2 and not branch.bounds[:, 0, 0].any()
    assert branch.periods[-1] == pytest.approx(allee.cycles(model.at(d=0.001))[0].period, rel=1e-7)


def test_no_cycle_is_listed_where_floats_cannot_hold_the_field():
    """x/(x + y^n) depends on more than y/x, however small both are. The period is about 4.5/(1 - n)."""
    model = system("x*(1 - x) - 2*x*y/(x + y^n)", "y*(x/(x + y^n) - 0.3)", (0, 1.5, 0, 1.5), n=0.5)
    diagram = allee.diagram(model, {"n": (0.9, 1)})
    (branch,) = branches(diagram)
    assert "stalled" in [note.reason for note in diagram.notes]
    assert branch.periods[-1] * (1 - branch.values[-1]) == pytest.approx(4.5, rel=0.02)


def test_a_figure_of_eight_leaves_no_connection_in_doubt():
    kaldor = system("3*(atan(x) - 0.2*y - s*x)", "atan(x) - 0.3*y", (-10, 10, -10, 10), s=0.3)
    assert [branch.ends for branch in branches(complete(kaldor, s=(0, 1)))] == [("hopf", "homoclinic")] * 3


def test_curves_of_loops_and_of_folds_end_properly_in_a_window_far_too_wide():
    eaten = "x*y/(1 + a*x)"
    bazykin = system(f"x - {eaten} - 0.02*x^2", f"-y + {eaten} - d*y^2", (0, 1000, 0, 1000), a=0.4, d=0.1)
    curves = complete(bazykin, a=(0, 1), d=(0, 1)).curves
    assert [each.kind for each in curves if "bautin" in each.ends] == ["fold_of_cycles"]
    assert ["bogdanov_takens" in each.ends for each in curves if each.kind == "homoclinic"] == [True, True]


def test_regions_hold_where_a_fold_runs_off_to_infinity():
    eaten = "x*y/((1 + x)*(1 + c*y))"
    model = system(f"x*(1 - x/10) - 2*{eaten}", f"{eaten} - d*y", (0, 20, 0, 20), c=0.1, d=0.3)
    (bautin,) = complete(model, c=(0, 2), d=(0, 1)).find("bautin")
    assert (bautin.params["c"], bautin.params["d"]) == pytest.approx((0.255364438, 0.485519839))  # SymPy's


def test_a_fold_of_cycles_may_shrink_into_a_bautin_point_outside_the_window():
    model = system("x - x^3/3 - y + I", "0.1689*(x + 0.3711 - b*y)", (-3, 1.8, -2, 1.87), I=0, b=1)
    (curve,) = [c for c in complete(model, I=(-0.5, 2), b=(0.3, 2.2)).curves if c.kind == "fold_of_cycles"]
    assert sorted(curve.ends) == ["bautin", "shrinks to a point"]
    (first, b), (last, other_b) = curve.values[[0, -1]]  # The model is symmetric about I = 0.3711/b.
    assert (first + last, other_b) == pytest.approx((2 * 0.3711 / b, b), abs=1e-3)
