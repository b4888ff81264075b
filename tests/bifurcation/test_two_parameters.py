import numpy as np
import pytest
from systems import polar, ratio_dependent, system

import allee
from allee.bifurcation import curves

SQUARE = {"a": (-0.9, 1), "b": (-1, 0.8)}


def curve(diagram, kind):
    (found,) = [each for each in diagram.curves if each.kind == kind]
    return found


def only_point(diagram):
    (point,) = diagram.points
    assert diagram.complete
    assert (point.params["a"], point.params["b"]) == pytest.approx((0, 0), abs=1e-10)
    return point


def test_cusp():
    diagram = allee.diagram(system("a + b*x - x^3", "-y", a=0, b=0), SQUARE)
    a, b = curve(diagram, "fold").values.T
    assert only_point(diagram).kind == "cusp" and 4 * b**3 == pytest.approx(27 * a**2, abs=1e-10)
    wedge = 8 / 5 * 0.8**2.5 / 27**0.5
    assert [region.area for region in diagram.regions] == pytest.approx(
        [1 - wedge / 3.42, wedge / 3.42], abs=1e-4
    )


def test_bogdanov_takens():
    diagram = allee.diagram(system("y", "a + b*x + x^2 - x*y", a=0, b=0), SQUARE)
    point = only_point(diagram)
    assert point.kind == "bogdanov_takens" and point.coefficients == pytest.approx({"a": 1, "b": -1})
    assert (curve(diagram, "hopf").values[:, 1] < 1e-9).all()
    assert (curve(diagram, "neutral_saddle").values[:, 1] > -1e-9).all()
    loop = curve(diagram, "homoclinic")
    a, b = loop.values[(loop.values[:, 1] > -0.1) & (loop.values[:, 1] < -1e-2)].T
    assert "bogdanov_takens" in loop.ends and np.abs(loop.values).sum(axis=1).min() < 1e-9
    assert len(a) > 3 and a / b**2 == pytest.approx(-6 / 25, rel=0.02)
    for region in diagram.regions:
        model = diagram.model.at(region.params)
        assert ("cycle" in region.attractors) == bool(allee.cycles(model))
    assert sorted(region.attractors for region in diagram.regions) == [
        "cycle",
        "interior",
        "nothing",
        "nothing",
    ]


def test_bautin():
    diagram = allee.diagram(polar("a + b*R - R^2", a=0, b=0), SQUARE)
    point, folds, hopf = only_point(diagram), curve(diagram, "fold_of_cycles"), curve(diagram, "hopf")
    assert point.kind == "bautin" and point.coefficients["l2"] == pytest.approx(-4)
    assert (
        folds.values[:, 0] == pytest.approx(-(folds.values[:, 1] ** 2) / 4, abs=1e-9)
        and "bautin" in folds.ends
    )
    assert hopf.coefficients["l1"] == pytest.approx(2 * hopf.values[:, 1], abs=1e-9)
    assert len(diagram.regions) == 3


def test_a_transcritical_curve_on_no_axis():
    model = system("(x - 1 - y)*(a + b^2 - (x - 1 - y))", "0.1*x - y", (-1, 4, -1, 1), a=0, b=0)
    a, b = curve(allee.diagram(model, SQUARE), "transcritical").values.T
    assert a == pytest.approx(-(b**2), abs=1e-9) and np.ptp(b) > 1.7


def test_the_heteroclinic_curve_of_the_nagumo_wave():
    model = system("y", "c*y - x*(1 - x)*(x - a)", (-0.3, 1.3, -0.5, 0.5), a=0.2, c=0)
    a, c = curve(allee.diagram(model, {"a": (0.1, 0.4), "c": (0.1, 0.9)}), "heteroclinic").values.T
    assert c == pytest.approx(2**0.5 * (0.5 - a), abs=1e-9) and np.ptp(a) == pytest.approx(0.3)


def test_the_self_check_finds_a_closed_curve_that_no_line_crosses():
    diagram = allee.diagram(polar("0.02 - (a - 0.5)^2 - (b - 0.4)^2 - R", a=0, b=0), SQUARE)
    outside, inside = diagram.regions
    assert curve(diagram, "hopf").ends[0] == "closes on itself" and len(outside.holes) == 1
    assert (inside.attractors, inside.area) == ("cycle", pytest.approx(0.02 * np.pi / 3.42, rel=1e-3))


def test_a_missing_curve_makes_the_diagram_incomplete(monkeypatch):
    monkeypatch.setattr(curves.Curves, "add_global", lambda *_: None)
    diagram = allee.diagram(polar("a + R - R^2 + 0*b", a=0, b=0), SQUARE)
    assert not diagram.complete and "across no curve" in repr(diagram)


def test_an_equilibrium_leaving_the_window_is_no_bifurcation():
    diagram = allee.diagram(system("1.5 + a - b/2 - x", "-y", a=0, b=0), SQUARE)
    assert [each.kind for each in diagram.curves] == ["window_edge"] and diagram.complete
    assert [region.attractors for region in diagram.regions] == ["x alone", "x alone outside the window"]


def test_a_homoclinic_curve_is_followed_through_its_turning_point():
    diagram = allee.diagram(
        allee.load("gao2023").at(A=0.8, C=0.5, D=0.7404), {"gamma": (0.25, 0.7), "B": (0.04, 0.13)}
    )
    assert curve(diagram, "homoclinic").values[:, 0].min() == pytest.approx(0.446279097, abs=1e-4)
    assert diagram.complete and len(diagram.regions) == 8


def test_curves_that_involve_a_singular_origin():
    diagram = allee.diagram(ratio_dependent().within(y=(0, 0.3)), {"M": (2.5, 5.5), "C": (0.95, 1.1)})
    M, C = curve(diagram, "heteroclinic").values.T
    assert np.interp(1, np.sort(C), M[np.argsort(C)]) == pytest.approx(3.241334, abs=2e-3)
    M, C = curve(diagram, "window_edge").values.T
    assert pytest.approx(C / (C - 0.8), rel=1e-4) == M and diagram.complete


def local_points(model, ranges):
    """Without the global curves, which take most of the time."""
    return allee.diagram(model, ranges, kinds=["cusp", "bautin", "bogdanov_takens", "transcritical"])


@pytest.mark.parametrize("width", [5, 50, 5000])
def test_a_cusp_in_any_window(width):
    switch = system("a/(1 + y^2.5) - x", "b/(1 + x^2.5) - y", (0, width, 0, width), a=3, b=3)
    diagram = local_points(switch, {"a": (0, 10), "b": (0, 10)})
    (cusp,) = diagram.points
    exact = 2.5 / 1.5**1.4  # the symmetric pitchfork, at a = n / (n - 1)^(1 + 1/n)
    assert diagram.complete and (cusp.params["a"], cusp.params["b"]) == pytest.approx((exact, exact))


def test_a_center_is_no_bautin_point():
    model = system("y", "x*(1 - x) - a*y + b*x*y", (-1, 2, -1, 1), a=0, b=0)
    diagram = allee.diagram(model, SQUARE)
    assert not diagram.points and diagram.complete


@pytest.mark.parametrize(
    ("model", "kind"),
    [
        (polar("a + b*R - R^3", a=0, b=0), "bautin"),
        (system("a + b*x - x^5", "-y", a=0, b=0), "cusp"),
        (system("y", "a + b*y + x^2 + x^3*y", (-1, 1, -1, 1), a=0, b=0), "bogdanov_takens"),
    ],
)
def test_a_point_that_fails_its_test_is_a_note(model, kind):
    diagram = local_points(model, SQUARE)
    assert not diagram.points and f"more degenerate than a {kind}" in diagram.notes[0]


def test_a_symmetric_double_zero():
    diagram = allee.diagram(system("y", "a*x + b*y - x^3 - x^2*y", (-5, 5, -5, 5), a=1, b=0), SQUARE)
    assert only_point(diagram).coefficients == pytest.approx({"a": 0, "b": 0, "a3": -1, "b3": -1})
    assert "bogdanov_takens" in curve(diagram, "fold_of_cycles").ends


def test_a_degenerate_edge_yields_no_points():
    model = system("x*(1 - x)*(x - 0.1) - q*x*y", "s*y*(1 - y/x)", (0, 2, 0, 2), q=0.4, s=0.05)
    diagram = local_points(model, {"q": (0, 1), "s": (0, 0.5)})
    (point,) = diagram.find("bogdanov_takens")
    assert diagram.complete and point.params["q"] == pytest.approx(1.1 - 2 * 0.1**0.5)


@pytest.mark.parametrize("left", [0, -2])
def test_a_pitchfork_whether_or_not_the_window_ends_at_the_axis(left):
    model = system("x*(a + b*x - x^2)", "1 - y", (left, 2, 0, 2), a=0, b=0)
    assert only_point(local_points(model, SQUARE)).kind == "pitchfork"


def test_a_loop_beside_a_larger_one_is_a_curve_of_its_own():
    rates = "x - x*y/(1 + a*x) - 0.01*x^2", "-y + x*y/(1 + a*x) - b*y^2"
    model = system(*rates, (0, 100, 0, 40), a=0.5, b=0.1)
    diagram = allee.diagram(model, {"a": (0, 1), "b": (0, 3)}, kinds=["homoclinic"])
    assert sum("bogdanov_takens" in each.ends for each in diagram.curves) == 2


def test_the_origin_is_so_called_when_only_one_axis_is_invariant():
    model = system("x*(a - x)", "b*x - y", (-0.01, 2, -1, 1), a=0, b=0)
    assert "origin" in [region.attractors for region in allee.diagram(model, SQUARE).regions]


def test_l1_along_a_hopf_curve_whose_parameter_is_an_exponent():
    model = system("a*x - y - x*(x^2 + y^2)*(2 + x^2)^b", "x + a*y - y*(x^2 + y^2)*(2 + x^2)^b", a=0, b=0)
    hopf = curve(allee.diagram(model, SQUARE, kinds="hopf"), "hopf")
    assert hopf.coefficients["omega"] == pytest.approx(1)
    assert hopf.coefficients["l1"] == pytest.approx(-2 * 2 ** hopf.values[:, 1])


def test_a_curve_of_loops_reaches_its_birth_in_few_steps():
    model = system("y", "a + b*x + x^2 - x*y", a=0, b=0)
    loop = curve(allee.diagram(model, SQUARE, kinds=["fold", "hopf", "homoclinic"]), "homoclinic")
    assert "bogdanov_takens" in loop.ends and np.count_nonzero(loop.values[:, 1] > -0.1) < 20
