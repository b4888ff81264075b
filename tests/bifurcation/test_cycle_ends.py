"""A branch of cycles is given the end that was shown, in any window. Periods are SciPy's."""

import numpy as np
import pytest
from systems import polar, saturating, system, van_der_pol

import allee
from allee.bifurcation.cycle_system import Cycles
from allee.bifurcation.tracks import Track


def cycles(diagram):
    assert diagram.complete, diagram.notes
    return [branch for branch in diagram.branches if branch.kind == "cycle"]


def kinds(diagram):
    return sorted(point.kind for point in diagram.points if point.kind != "neutral_saddle")


def test_passing_near_saddles_is_no_connection():
    model = system("x*(1 - x/10) - x*y/(1 + x)", "y*(x/(1 + x) - d)", (0, 10, 0, 10), d=0.5)
    diagram = allee.diagram(model, {"d": (0, 1)})
    (branch,) = cycles(diagram)
    assert kinds(diagram) == ["hopf", "transcritical"] and branch.ends == ("hopf", "end of the range")
    assert 1 / np.interp(0.005, branch.values[::-1], 1 / branch.periods[::-1]) == pytest.approx(
        3067.2, rel=1e-3
    )


def test_an_underflow_makes_no_fold_of_cycles():
    model = system("x*(1 - x^n) - x*y/(0.1 + x)", "y*(x/(0.1 + x) - d)", (0, 2, 0, 2), n=0.3, d=0.4)
    diagram = allee.diagram(model, {"d": (0, 1)})
    assert kinds(diagram) == ["hopf", "hopf", "transcritical"]
    assert [set(branch.stable) for branch in cycles(diagram)] == [{False}, {True}]


def test_stiff_cycles_are_followed():
    (branch,) = cycles(allee.diagram(van_der_pol(1000, 2000), {"mu": (900, 1100)}))
    asymptotic = (3 - 2 * np.log(2)) * branch.values + 3 * 2.338107 / branch.values ** (1 / 3)
    assert branch.ends == ("end of the range",) * 2 and branch.periods == pytest.approx(asymptotic, abs=0.02)


@pytest.mark.parametrize("height", [4, 10])
def test_a_tight_window_changes_no_end(height):
    f, g = "-x + a*(1 - x)*exp(y)", "-3*y + 14*a*(1 - x)*exp(y)"
    diagram = allee.diagram(system(f, g, (0, 1, 0, height), a=0), {"a": (0, 0.2)})
    assert [sorted(branch.ends) for branch in cycles(diagram)] in (
        [["homoclinic", "hopf"]],
        [["homoclinic", "shrinks to a point"]],  # at a Hopf point outside the window
    )
    assert [point.params["a"] for point in diagram.find("homoclinic")] == pytest.approx([0.1055070625])
    assert not diagram.find("saddle_node_homoclinic")


def test_a_cycle_is_followed_after_its_equilibrium_has_left():
    brusselator = system("a + y*x^2 - 5*x", "4*x - y*x^2", (0, 8, 0, 8), a=1)
    diagram = allee.diagram(brusselator, {"a": (0.1, 6)})
    assert kinds(diagram) == ["hopf"] and [b.ends for b in cycles(diagram)] == [("hopf", "end of the range")]


def test_a_loop_at_a_saddle_outside_the_window_is_solved():
    model = system("y", "x - x^2 - y*(y^2/2 - x^2/2 + x^3/3 - a)", (0.5, 2, -1, 1), a=0)
    diagram = allee.diagram(model, {"a": (-0.3, 0.1)})
    assert [branch.ends for branch in cycles(diagram)] == [("hopf", "homoclinic")]
    assert diagram.find("homoclinic")[0].params["a"] == pytest.approx(0, abs=1e-9)


def test_a_saddle_node_outside_the_window_is_found_by_the_period():
    diagram = allee.diagram(polar("1 - R", "a - y", a=2).within(y=(-2, 0.5)), {"a": (0.5, 2)})
    assert [sorted(branch.ends) for branch in cycles(diagram)] == [
        ["end of the range", "saddle_node_homoclinic"]
    ]
    assert diagram.find("saddle_node_homoclinic")[0].params["a"] == pytest.approx(1, abs=1e-9)


def test_cycles_that_cross_make_no_fold():
    diagram = allee.diagram(polar("(1 - R)*(R - a)", a=0), {"a": (0.5, 1.6)})
    assert not diagram.find("fold_of_cycles") and not diagram.complete


def test_a_canard_with_a_head_is_followed_to_its_birth():
    release = "5*x*y^4/(a^4 + y^4) + 0.01*x - 2*y"
    calcium = system(f"-({release})", f"{release} - y + 1", (0, 150, 0, 80), a=3)
    diagram = allee.diagram(calcium, {"a": (0.3, 5.5)})
    assert [branch.ends for branch in cycles(diagram)] == [("hopf", "hopf")]
    assert not diagram.find("homoclinic")


def test_a_canard_that_ends_in_a_loop_is_followed_once():
    response = "1.17*x^2/(1 + 0.71*x^2)"
    f, g = f"1.09*x*(x/(x + 1.793) - 0.1 - x/44) - {response}*y", f"y*(0.75*{response} - d)"
    diagram = allee.diagram(system(f, g, (0, 44, 0, 700), d=1), {"d": (0, 1.5)})
    (branch,) = cycles(diagram)
    assert branch.ends == ("hopf", "heteroclinic") and np.diff(branch.bounds[:, 0, 1]).min() > -1e-3


@pytest.mark.parametrize("width", [6, 12])
def test_a_hopf_point_gives_birth_to_one_branch(width):
    model = saturating(D=3.6).within(x=(0, width), y=(0, 4))
    assert [branch.ends for branch in cycles(allee.diagram(model, {"A": (0.4, 0.99)}))] == [
        ("hopf", "heteroclinic")
    ]


def test_falling_into_a_singular_origin_is_no_hopf_point():
    eaten = "0.842*x*y/(1.04*x + y)"
    model = system(
        f"0.434*x*(1 - (x/1.34)^n) - {eaten}", f"0.642*{eaten} - d*y", (0, 2.68, 0, 6.4), n=0.545, d=1
    )
    diagram = allee.diagram(model, {"d": (0, 0.62)})
    assert kinds(diagram) == ["heteroclinic", "hopf", "sector_change", "sector_change", "transcritical"]
    assert len(cycles(diagram)) == 1


@pytest.mark.parametrize("nudge", [0, 3e-12, 1e-10])
def test_a_curve_of_loops_reaches_its_birth_whatever_the_rounding(nudge):
    model = allee.load("zeng2022/B_iii").presets["Map"]
    diagram = allee.diagram(model, {"M": (0.127, 0.137 + nudge), "C": (0.0515, 0.0565 + nudge)})
    assert diagram.complete
    assert any(curve.kind == "homoclinic" and "bogdanov_takens" in curve.ends for curve in diagram.curves)


def test_a_fold_of_cycles_that_cannot_be_solved_is_a_note(monkeypatch):
    model, ranges = polar("a + R - R^2", a=0), {"a": (-0.5, 0.3)}
    assert "fold_of_cycles" in kinds(allee.diagram(model, ranges))
    locate = Track.locate

    def failing(track, *arguments):
        return None if isinstance(track.nodes[0].system, Cycles) else locate(track, *arguments)

    monkeypatch.setattr(Track, "locate", failing)
    assert any("changes stability near a = -0.2" in note for note in allee.diagram(model, ranges).notes)


def test_a_loop_outside_the_window_is_solved_though_a_rough_gap_misses_it():
    f, g = "1/(1 + exp(9.798*y - 13.98*x - p)) - x", "1/(1 + exp(2*y - 10.09*x + 2.0091)) - y"
    tight, wide = (allee.diagram(system(f, g, (0, w, 0, 2 * w), p=0), {"p": (-6, 3)}) for w in (0.36, 1))
    (loop,) = tight.find("homoclinic")
    assert [branch.ends for branch in cycles(tight)] == [("hopf", "homoclinic")]
    assert pytest.approx(loop.params["p"]) in [point.params["p"] for point in wide.find("homoclinic")]
