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
    assert [region.attractors for region in diagram.regions] == ["x alone", "nothing"]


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
