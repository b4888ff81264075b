"""No statement of a diagram rests on its window."""

import dataclasses
import pickle

import numpy as np
import pytest
import shapely
from systems import polar, system

import allee
from allee.bifurcation.census import Entry
from allee.bifurcation.range_windows import widened_over

NEURON = allee.Model(
    {
        "v": "(I - 2*(v + 60) - 8*n*(v + 84) - 2.2*(1 + tanh((v + 1.2)/18))*(v - 120))/20",
        "n": "0.04*cosh((v - 2)/60)*((1 + tanh((v - 2)/30))/2 - n)",
    },
    {"I": 20},
    start=(-50, 0),
)
# The interior equilibrium has H = 100 mu, and a Hopf point where that is (100 + A)/2.
LYNX = allee.Model(
    {"H": "0.5*H*(H/A - 1)*(1 - H/100) - 0.02*H*L", "L": "0.01*H*L - mu*L"},
    {"A": 20, "mu": 0.7},
    {"H": (0, 120), "L": (0, 40)},
)
# The origin attracts a sector once a > 1 + d, and the interior equilibrium has entered it once a (1 - d) > 1.
RATIO = system("x*(1 - x) - a*x*y/(x + y)", "y*(x/(x + y) - d)", (0, 1.2, 0, 1.2), a=1, d=0.5)
SQUARE = {"a": (-1, 0.9), "b": (-0.8, 1)}


def values(diagram, kind):
    return [point.params[next(iter(diagram.ranges))] for point in diagram.find(kind)]


def region_at(diagram, *point):
    (found,) = (
        r for r in diagram.regions if shapely.contains_xy(shapely.Polygon(r.outline, r.holes), *point)
    )
    return found


@pytest.fixture(scope="module")
def lynx():
    return allee.diagram(LYNX, {"mu": (0.1, 1.2), "A": (1, 60)})


def test_a_chosen_window_grows_to_hold_every_branch():
    diagram = allee.diagram(NEURON, {"I": (0, 300)})
    assert values(diagram, "hopf") == pytest.approx([93.857618, 212.018816]) and diagram.complete
    assert diagram.branches[0].ends == ("end of the range",) * 2


def test_plot_limits_are_only_a_view_but_a_given_window_confines_the_lists():
    limits = {"v": (-70, -40), "n": (0, 0.1)}
    viewed = allee.Model(NEURON.equations, NEURON.params, view=limits)
    assert viewed.window == limits and not viewed.window_chosen
    assert len(allee.diagram(viewed, {"I": (0, 300)}, kinds="hopf").points) == 2
    assert not allee.diagram(NEURON.within(limits), {"I": (0, 300)}, kinds="hopf").points


def test_a_branch_is_held_where_it_bulges_between_the_samples():
    model = allee.Model({"x": "1 + 500*exp(-((a - 0.31)/0.02)^2) - x", "y": "x - y"}, {"a": 0})
    (branch,) = allee.diagram(model, {"a": (0, 1)}).branches
    assert branch.ends == ("end of the range",) * 2 and branch.states.max() > 490


def test_a_closed_branch_far_from_the_first_window():
    model = allee.Model({"x": "1 - (x - 40)^2 - 400*(a - 0.3)^2", "y": "x - y"}, {"a": 0})
    assert values(allee.diagram(model, {"a": (0, 1)}), "fold") == pytest.approx([0.25, 0.35])


def test_a_branch_that_runs_off_is_held_up_to_its_last_bifurcation():
    model = allee.Model({"x": "1 - a*x", "y": "y*(x/200 - 1 - y)"}, {"a": 1})
    diagram = allee.diagram(model, {"a": (0, 2)})
    assert values(diagram, "transcritical") == pytest.approx([1 / 200]) and diagram.complete
    assert diagram.model.window["x"][1] < 1000


def test_only_a_window_that_lacks_something_is_widened():
    ranges = {"mu": (0.1, 1.2)}
    assert widened_over(LYNX, ranges) is LYNX
    assert 25 * 9.5**2 / 20 < widened_over(LYNX.at(A=5), ranges).window["L"][1] < 150


def test_regions_account_for_what_lies_outside(lynx):
    above = region_at(lynx, 0.62, 6.5)
    assert Entry("stable", "equilibrium", (), outside=True) in above.census and lynx.complete
    assert above.attractors == "interior outside the window, origin"
    assert region_at(lynx, 0.4, 6.5).attractors == "origin"
    assert region_at(lynx, 0.52, 6.5).attractors == "cycle, origin"


def test_lists_stay_in_the_window_and_the_curves_outside_are_kept_apart(lynx):
    assert max(curve.states[:, 1].max() for curve in lynx.curves) <= 40.00001
    (hopf,) = lynx.outside
    mu, A = hopf.values.T
    assert hopf.kind == "hopf" and mu == pytest.approx((100 + A) / 200) and A.min() == pytest.approx(1)


def test_the_picture_names_what_lies_outside(lynx):
    texts = [text.get_text() for text in allee.plot.diagram(lynx).get_legend().texts]
    assert "Hopf, outside the window" in texts
    assert any(text.startswith("steady coexistence (outside the window) in ") for text in texts)


def test_a_cycle_through_the_window_round_an_equilibrium_outside():
    model = polar("2 + a + b/3 - R", a=0, b=0).within(x=(0.5, 2), y=(0.5, 2))
    assert [region.attractors for region in allee.diagram(model, SQUARE).regions] == ["cycle"]


def test_extinction_in_finite_time_is_named_and_a_negative_variable_is_not():
    model = system("x*(1 - x) - x*y - a", "y*(x - b)", (0, 1.2, 0, 1), a=0.1, b=0.6)
    ranges = {"a": (0.05, 0.3), "b": (0.55, 0.7)}
    regions = allee.diagram(model, ranges).regions
    assert len(regions) == 3 and all(Entry("fate", "extinction", ("x",)) in each.census for each in regions)
    for region in allee.diagram(model.within(x=(-2, 1.2)), ranges).regions:
        assert Entry("fate", "escape") in region.census and "dies" not in region.label


def test_an_ignition_is_no_escape():
    model = system("a*(1 - x)*exp(y) - x", "b*a*(1 - x)*exp(y) - 3*y", (0, 1, 0, 10), a=1, b=90)
    (region,) = allee.diagram(model, {"a": (1, 2), "b": (80, 100)}).regions
    assert region.label == "stable: interior outside the window"


def test_a_stored_region_gets_its_census_from_its_label():
    diagram = allee.diagram(LYNX, {"mu": (0.1, 1.2), "A": (20, 60)})
    fresh = [region.census for region in diagram.regions]
    stored = dataclasses.replace(diagram, notes=("a plain text",))
    for region in stored.regions:
        del vars(region)["census"]
    opened = pickle.loads(pickle.dumps(stored))
    assert [region.census for region in opened.regions] == fresh and opened.notes[0].reason == "unknown"


def test_a_change_of_sectors_is_marked_and_its_branch_knows():
    diagram = allee.diagram(RATIO, {"a": (0.5, 3)})
    assert values(diagram, "sector_change") == pytest.approx([1.5, 2], abs=1e-9) and diagram.complete
    origin = next(branch for branch in diagram.branches if not branch.states.any())
    roles = np.array(origin.roles)
    assert set(roles[origin.values < 1.499]) == {"singular"} and set(roles[origin.values > 1.501]) == {
        "sector"
    }
    assert "equilibrium that attracts a sector" in allee.plot.diagram(diagram).get_legend_handles_labels()[1]


def test_curves_of_changing_sectors_part_the_regions():
    diagram = allee.diagram(RATIO, {"a": (1, 3), "d": (0.4, 0.9)})
    straight, bent = sorted(
        (c for c in diagram.curves if c.kind == "sector_change"), key=lambda c: c.values.max()
    )
    assert straight.values @ (1, -1) == pytest.approx(1, abs=1e-7) and diagram.complete
    assert bent.values[:, 0] * (1 - bent.values[:, 1]) == pytest.approx(1, abs=1e-7)
    assert region_at(diagram, 1.6, 0.7).attractors == "interior"
    assert region_at(diagram, 1.8, 0.7).attractors == "interior, origin from a sector"


def test_a_saddle_node_for_all_parameters_is_one_branch_and_not_stable():
    model = system("x*(1 - x) - x*y/(x + 0.1)", "s*y*(y/(y + 0.05) - y/x)", (0, 1.5, 0, 1.5), s=0.5)
    (branch,) = (b for b in allee.diagram(model, {"s": (0.3, 1)}).branches if np.allclose(b.states, (1, 0)))
    assert not branch.stable.any() and set(branch.roles) == {"degenerate"}  # It attracts only negative y.


@pytest.mark.parametrize(
    ("cubic", "label"), [(0, "center"), (1, "stable equilibrium"), (-1, "unstable equilibrium")]
)
def test_a_branch_of_zero_trace_is_drawn_as_what_it_is(cubic, label):
    diagram = allee.diagram(
        system("y", f"-a*x - {cubic}*y^3", (-1, 1, -1, 1), a=1), {"a": (1, 2)}, kinds="hopf"
    )
    assert allee.plot.diagram(diagram).get_legend_handles_labels()[1] == [label]


def test_no_cusp_at_a_corner_where_the_model_has_a_line_of_equilibria():
    rates = "0.1*(1 - x - y) + n*y - b*x*y", "(0.9 - 0.88/(1 + exp(-(x - 0.4)/0.01)))*(1 - x - y) - n*y"
    diagram = allee.diagram(
        system(*rates, (0, 1, 0, 1), b=0.4, n=0.05), {"b": (0, 2), "n": (0, 0.5)}, kinds="cusp"
    )
    assert len(diagram.curves) == 2 and not diagram.points and diagram.complete
