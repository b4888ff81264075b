import csv

import numpy as np
import pytest
from systems import polar, ratio_dependent, saturating, system

import allee


def points(diagram):
    (name,) = diagram.ranges
    assert diagram.complete
    return [(p.kind, p.params[name]) for p in diagram.points if p.kind != "neutral_saddle"]


def near(value, within=1e-10):
    return pytest.approx(value, abs=within)


def cycles(diagram):
    return [branch for branch in diagram.branches if branch.kind == "cycle"]


@pytest.mark.parametrize(
    ("f", "g", "kind"),
    [
        ("a - 0.1 - x^2", "x - y", "fold"),
        ("x*(a - 0.1 - x)", "-y", "transcritical"),
        ("x*(a - 0.1 - x^2)", "-y", "pitchfork"),
        ("(x - y - 0.5)*(a + 0.4 - x + y)", "0.1*x - y", "transcritical"),  # on no axis
        ("(x - sin(a))*(a - 0.1 - (x - sin(a))^2)", "x - y", "pitchfork"),
    ],
)
def test_local_normal_forms(f, g, kind):
    assert points(allee.diagram(system(f, g, a=0), {"a": (-0.7, 0.8)})) == [(kind, near(0.1))]


def test_stability_changes_at_a_fold():
    (branch,) = allee.diagram(system("a - x^2", "-y", a=0), {"a": (-1, 1)}).branches
    assert (branch.stable == (branch.states[:, 0] > 1e-9)).all()
    assert branch.values == pytest.approx(branch.states[:, 0] ** 2, abs=1e-11)
    assert branch.ends == ("end of the range", "end of the range")


def test_a_small_isola():
    diagram = allee.diagram(system("(x - 0.5)^2 + (a - 0.31)^2 - 1e-4", "x - y", a=0), {"a": (0, 1)})
    assert points(diagram) == [("fold", near(0.30)), ("fold", near(0.32))]
    assert [branch.ends[0] for branch in diagram.branches] == ["closes on itself"]


def test_a_symmetric_switch_has_two_branches():
    diagram = allee.diagram(system("a/(1 + y^2) - x", "a/(1 + x^2) - y", (0, 6, 0, 6), a=3), {"a": (0.5, 5)})
    assert points(diagram) == [("pitchfork", near(2))] and len(diagram.branches) == 2


def test_a_neutral_saddle_is_no_hopf_point():
    (point,) = allee.diagram(system("a*x + y", "x", a=0), {"a": (-1, 0.7)}).points
    assert (point.kind, point.params["a"]) == ("neutral_saddle", near(0))


def test_two_hopf_points_within_one_step():
    diagram = allee.diagram(polar("1e-5 - (a - 0.3)^2 - R", a=0), {"a": (0, 1)})
    assert points(diagram) == [("hopf", near(0.3 - 1e-5**0.5)), ("hopf", near(0.3 + 1e-5**0.5))]
    assert [branch.ends for branch in cycles(diagram)] == [("hopf", "hopf")]


def test_a_subcritical_hopf_point_and_its_fold_of_cycles():
    diagram = allee.diagram(polar("a + R - R^2", a=0), {"a": (-0.5, 0.3)})
    assert points(diagram) == [("fold_of_cycles", near(-0.25)), ("hopf", near(0))]
    assert diagram.find("hopf")[0].coefficients == pytest.approx({"omega": 1, "l1": 2})
    (branch,) = cycles(diagram)
    square = branch.bounds[:, 0, 1] ** 2
    assert branch.values == pytest.approx(square**2 - square, abs=1e-8)
    assert branch.periods == pytest.approx(2 * np.pi) and branch.ends == ("hopf", "end of the range")
    assert branch.stable[square > 0.501].all() and not branch.stable[square < 0.499].any()


def test_cycles_that_touch_no_hopf_point():
    diagram = allee.diagram(polar("0.0025 - (a - 0.4)^2 - (R - 1)^2", a=0), {"a": (0, 1)})
    assert points(diagram) == [("fold_of_cycles", near(0.35)), ("fold_of_cycles", near(0.45))]


def test_a_homoclinic_loop():
    # At a = 0 the curve H = 0, with H = y^2/2 - x^2/2 + x^3/3, is an attracting loop.
    model = system("y", "x - x^2 - y*(y^2/2 - x^2/2 + x^3/3 - a)", (-1, 2, -1, 1), a=0)
    diagram = allee.diagram(model, {"a": (-0.3, 0.1)})
    assert points(diagram) == [("hopf", near(-1 / 6)), ("homoclinic", near(0, 4e-10))]
    assert [branch.ends for branch in cycles(diagram)] == [("hopf", "homoclinic")]
    assert diagram.find("homoclinic")[0].orbit[:, 0].max() == pytest.approx(1.5)


def test_a_heteroclinic_connection_that_ends_no_cycle():
    nagumo = system("y", "c*y - x*(1 - x)*(x - 0.2)", (-0.3, 1.3, -0.5, 0.5), c=0)
    assert points(allee.diagram(nagumo, {"c": (0.1, 0.9)})) == [("heteroclinic", near(2**0.5 * 0.3, 8e-10))]


def test_a_saddle_node_on_a_cycle():
    diagram = allee.diagram(polar("1 - R", "a - y", a=2), {"a": (0.5, 2)})
    assert points(diagram) == [("fold", near(1)), ("saddle_node_homoclinic", near(1))]
    (branch,) = cycles(diagram)
    assert branch.periods == pytest.approx(2 * np.pi / np.sqrt(branch.values**2 - 1), rel=1e-4)


def test_a_loop_through_a_singular_point():
    diagram = allee.diagram(ratio_dependent(), {"M": (2.5, 5.5)})
    assert points(diagram) == [
        ("hopf", near(29 / 9)),
        ("heteroclinic", near(3.24133404959169, 3e-9)),
        ("sector_change", near(5)),
    ]


def test_a_canard_explosion_is_one_branch():
    model = system("x - x^3/3 - y + I", "0.08*(x + 0.7 - 0.8*y)", (-3, 3, -1.5, 3), I=0)
    diagram = allee.diagram(model, {"I": (0, 2)})
    kinds, values = zip(*points(diagram))
    assert kinds == ("fold_of_cycles", "hopf", "hopf", "fold_of_cycles")
    assert values[0] + values[3] == near(1.75, 2e-9)  # the model is symmetric about I = 0.875
    assert [branch.ends for branch in cycles(diagram)] == [("hopf", "hopf")]


def test_a_canard_that_ends_in_a_heteroclinic_loop():
    model = saturating(A=0.9888).within(y=(0, 4))
    assert [branch.ends for branch in cycles(allee.diagram(model, {"C": (3.3, 3.34)}))] == [
        ("hopf", "heteroclinic")
    ]


def test_a_range_of_a_few_millionths():
    model = allee.load("cirkovic2023").at(beta=1.545618516)
    diagram = allee.diagram(model, {"h": (0.27039022, 0.27039422)})
    assert [kind for kind, _ in points(diagram)] == ["homoclinic", "hopf", "fold"]
    assert [branch.ends for branch in cycles(diagram)] == [("hopf", "homoclinic")]


def test_kinds_limit_the_search():
    diagram = allee.diagram(allee.load("ma2022"), {"sigma": (0.1, 0.9)}, kinds="heteroclinic")
    assert points(diagram) == [("heteroclinic", near(0.408696506014479, 8e-10))] and not cycles(diagram)


def test_csv_keeps_a_parameter_called_omega_apart_from_the_frequency(tmp_path):
    allee.diagram(polar("omega - R", "2", omega=0), {"omega": (-1, 1)}).to_csv(tmp_path / "d.csv")
    rows = list(csv.DictReader((tmp_path / "d.csv").read_text().splitlines()))
    assert (float(rows[0]["omega"]), float(rows[0]["omega (computed)"])) == near((0, 2))
    assert (float(rows[-1]["max x"]), float(rows[-1]["period"])) == pytest.approx((1, np.pi))


@pytest.mark.parametrize(
    ("ranges", "kinds", "message"),
    [
        ({}, None, "one or two parameters"),
        ({"sigm": (0, 1)}, None, "Did you mean 'sigma'"),
        ({"sigma": (1, 1)}, None, "empty"),
        ({"sigma": (0, 1), "σ": (0, 1)}, None, "twice"),
        ({"sigma": (0, 1)}, ["hopff"], "Did you mean 'hopf'"),
    ],
)
def test_bad_input(ranges, kinds, message):
    with pytest.raises(allee.ModelError, match=message):
        allee.diagram(allee.load("ma2022"), ranges, kinds=kinds)


def test_a_branch_that_only_just_enters_the_range():
    diagram = allee.diagram(system("x*(a - x)", "1 - y", (0, 2, 0, 2), a=0), {"a": (-1, 1e-4)})
    assert [branch.ends[0] for branch in diagram.branches] == ["end of the range", "meets an invariant axis"]


def test_a_hopf_point_right_at_the_end_of_the_range():
    diagram = allee.diagram(polar("a - R", a=0), {"a": (0, 1)})
    assert points(diagram) == [("hopf", near(0))] and cycles(diagram)[0].ends == ("hopf", "end of the range")


def test_units_change_no_bifurcation():
    def found(p, q):
        f, g = "x*((1 - x/p)*(x/p - 0.2) - y/q)", "y*(x/p - s)"
        return points(
            allee.diagram(system(f, g, (0, 1.3 * p, 0, 0.4 * q), p=p, q=q, s=0.6), {"s": (0.3, 1.1)})
        )

    assert found(3e-7, 1e8) == [(kind, near(value, 1e-9)) for kind, value in found(1, 1)]


def test_a_line_of_equilibria_makes_the_diagram_incomplete():
    diagram = allee.diagram(system("-b*x*y", "b*x*y - y", (0, 1, 0, 1), b=2), {"b": (0.5, 3)})
    assert "line of equilibria" in diagram.notes[-1]


def test_a_loop_whose_saddle_has_only_just_left_the_axis():
    params = {"mu": -0.347, "alpha": 0.4449, "beta": 1.217, "delta": 0.2575, "e": 0.2692}
    diagram = allee.diagram(allee.load("cirkovic2023").at(params).within(y=(0, 0.6)), {"h": (0.152, 0.227)})
    (loop,) = diagram.find("homoclinic")
    before, after = (allee.cycles(diagram.model.at(h=loop.params["h"] + step)) for step in (-1e-7, 1e-7))
    assert (len(before), len(after), cycles(diagram)[0].ends[1]) == (1, 0, "homoclinic")


@pytest.mark.parametrize("top", [0.5, 0.6, 0.66, 0.7])
def test_a_tiny_loop_beside_a_fold_is_found_though_its_sketches_are_rough(top):
    response = "1.163*x*y/(0.362*x + y)"
    model = system(
        f"4.45*x*(1 - x/1.28)*(x/1.28 - 0.0214) - {response}",
        f"0.343*{response} - d*y",
        (0, 2.56, 0, 39),
        d=0.1,
    )
    found = dict(points(allee.diagram(model, {"d": (0.022, top)}, kinds=["fold", "hopf", "homoclinic"])))
    assert found["fold"] < found["hopf"] < found["homoclinic"] < found["fold"] + 2e-5


def test_an_equilibrium_that_stands_still_changes_its_stability_where_it_should():
    diagram = allee.diagram(
        system("x*(a - x)", "-y", (0, 2, 0, 1), a=0), {"a": (-1, 1)}, kinds="transcritical"
    )
    (origin,) = [branch for branch in diagram.branches if not branch.states.any()]
    assert points(diagram) == [("transcritical", pytest.approx(0, abs=1e-12))]
    assert origin.values[[0, -1]] == pytest.approx([-1, 1]) and np.diff(origin.values).max() <= 0.08
    assert (origin.stable == (origin.values < -1e-9)).all()


@pytest.mark.parametrize("window", [(0, 17, 0, 500), (0, 330, 0, 1170)])
def test_a_connection_is_found_just_before_its_separatrices_lose_sight_of_each_other(window):
    """By SciPy, the orbit from the prey's saddle ends elsewhere at d = 0.38245359 than at 0.38245355."""
    response = "6.32*x^2*y/(1 + 3*x^2)"
    model = system(
        f"7.18*x*(x/(x + 0.172*8.44) - 0.1 - x/16.88) - {response}",
        f"0.211*{response} - d*y - 0.157*y^2/20",
        window,
        d=0.1,
    )
    found = dict(points(allee.diagram(model, {"d": (0, 1.961)})))
    assert found["heteroclinic"] == pytest.approx(0.38245357, abs=2e-8)
