"""Pictures of bifurcation diagrams and of families of cycles."""

from dataclasses import replace

import numpy as np
import pytest
from drawings import NAMES, PREY, RINGS, key, line, points, texts
from matplotlib.colors import to_hex

import allee
from allee import plot
from allee.plot.marks import tint
from allee.plot.regions import PALE


@pytest.fixture(scope="module")
def rings():
    return allee.diagram(RINGS, {"a": (-0.5, 0.3)})


@pytest.fixture(scope="module")
def plane():
    return allee.diagram(RINGS, {"a": (-0.5, 0.3), "b": (-1, 1)})


def test_one_parameter_diagram_changes_style_exactly_at_the_bifurcations(rings):
    ax = plot.diagram(rings, y="y")
    assert points(ax, "stable equilibrium")[:, 0].max() == pytest.approx(0, abs=1e-8)
    assert points(ax, "unstable equilibrium")[:, 0].min() == pytest.approx(0, abs=1e-8)
    for label, sign in (("stable cycle", 1), ("unstable cycle", -1)):
        a, y = points(ax, label).T
        assert y**2 == pytest.approx(0.5 + sign * np.sqrt(np.abs(0.25 + a)), abs=1e-3)
        assert y.min() < 0 < y.max()
    assert {name: a for name, (a, _) in texts(ax).items()} == pytest.approx({"H": 0, "LPC": -0.25}, abs=1e-7)


def test_period_diagram_and_its_options(rings):
    ax = plot.diagram(
        replace(rings, notes=("a gap",)), y="period", labels={"hopf": "HB"}, hide="fold_of_cycles"
    )
    assert points(ax, "stable cycle")[:, 1] == pytest.approx(2 * np.pi)
    assert texts(ax) == {"HB": pytest.approx((0, 2 * np.pi), abs=1e-7)}
    assert ax.get_title("right") == "incomplete"
    assert set(texts(plot.diagram(rings, labels={"hopf": ["first"]}))) == {"first", "LPC"}
    with pytest.raises(allee.ModelError, match="2 texts for 1"):
        plot.diagram(rings, labels={"hopf": ["first", "second"]})


def test_two_parameter_diagram_splits_the_hopf_curve_and_numbers_each_region_inside_it(plane):
    ax = plot.diagram(plane)
    assert points(ax, "supercritical Hopf")[:, 1].max() < 0.02
    assert points(ax, "subcritical Hopf")[:, 1].min() > -0.02
    a, b = points(ax, "fold of cycles").T
    assert a == pytest.approx(-(b**2) / 4, abs=1e-5)
    assert texts(ax)["GH"] == pytest.approx((0, 0), abs=1e-6)

    def cycles_at(a, b):
        return 1 if a > 0 else 2 if b > 0 and a > -(b**2) / 4 else 0

    numbered = [cycles_at(*texts(ax)[str(i + 1)]) for i in range(len(plane.regions))]
    assert numbered == [cycles_at(**region.params) for region in plane.regions]
    assert sorted(numbered) == [0, 1, 2]


def test_gallery_has_a_portrait_per_region_or_interval(rings, plane):
    for result in (rings, plane):
        portraits = plot.gallery(result, show="cycles").axes[1:]
        assert sorted(len(ax.lines) for ax in portraits) == [0, 1, 2]


def test_family_and_surface_lie_on_the_branch(rings):
    drawn = plot.family(rings, count=9).lines
    radii = [np.hypot(*each.get_xydata()[0]) for each in drawn]
    assert len({tuple(each.get_color()) for each in drawn}) > 5
    assert all(
        each.is_dashed() == (r**2 < 0.5) for each, r in zip(drawn, radii) if 0.02 < abs(r**2 - 0.5) < 0.48
    )
    a, x, y = np.array(line(plot.surface(rings, zoom={"a": (-0.3, 0.1)}), "stable cycle").get_data_3d())
    assert np.nanmax(a) <= 0.1
    assert np.nanmax(np.abs(a + (x**2 + y**2) - (x**2 + y**2) ** 2)) < 0.01


def test_relaxation_oscillations_fit_the_axes():
    window = {"x": (-2.5, 2.5), "y": (-1.2, 1.2)}
    m = allee.Model({"x": "mu(x - x^3/3 - y)", "y": "(x - a)/mu"}, {"mu": 10, "a": 0}, window)
    assert plot.series(m).get_xlim()[1] > 3 * allee.cycles(m)[0].period
    result = allee.diagram(m, {"mu": (1, 40)})
    longest = max(max(branch.periods) for branch in result.branches if branch.kind == "cycle")
    assert longest < plot.diagram(result, y="period").get_ylim()[1] < 3 * longest


@pytest.fixture(scope="module")
def prey_line():
    return allee.diagram(PREY, {"sigma": (0.3, 1.1)})


@pytest.fixture(scope="module")
def prey_plane():
    return allee.diagram(PREY, {"sigma": (0.5, 1.1), "alpha": (0.1, 0.3)})


def test_branches_are_named_on_themselves(prey_line):
    at = texts(plot.diagram(prey_line, names=NAMES, labels=False))
    sigma, x = at.pop("$E_3$")
    assert x == pytest.approx(sigma, abs=1e-3) and sigma < 1
    assert {name: x for name, (_, x) in at.items()} == pytest.approx({"$E_0$": 0, "$E_1$": 1, "$E_2$": 0.2})


def test_a_connection_has_no_height_on_the_period_axis(prey_line):
    ax = plot.diagram(prey_line, y="period")
    rule, (loop,) = line(ax, "Het: heteroclinic"), prey_line.find("heteroclinic")
    assert rule.get_marker() == "None" and list(rule.get_xdata()) == [loop.params["sigma"]] * 2
    assert points(ax, "stable cycle")[:, 1].max() > ax.get_ylim()[1]


def test_cycles_are_drawn_up_to_their_loop(prey_line):
    (branch,) = (each for each in prey_line.branches if each.kind == "cycle")
    short = replace(branch, bounds=0.6 + 0.8 * (np.asarray(branch.bounds) - 0.6) * [[1], [1.25]])
    x = points(plot.diagram(replace(prey_line, branches=[short])), "stable cycle")[:, 1]
    assert (x.min(), x.max()) == pytest.approx((0.2, 1), abs=2e-3)


def test_regions_have_the_colour_of_their_outcome_and_the_legend_explains_each_number(prey_plane):
    ax = plot.diagram(prey_plane)
    expected = {1.05: "prey alone", 0.8: "steady coexistence", 0.59: "cycles", 0.51: "extinction"}
    for sigma, outcome in expected.items():
        (patch,) = (p for p in ax.patches if p.get_path().contains_point((sigma, 0.2)))
        assert to_hex(patch.get_facecolor()) == to_hex(tint(plot.OUTCOMES[outcome], PALE))
        assert patch.get_hatch() is None
        assert f"{outcome} in {'every region' if outcome == 'extinction' else patch.name}" in key(ax)


def test_regions_take_names_and_curves_take_colours(plane):
    ax = plot.diagram(plane, names={"R_1": (-0.1, 0.9)}, colors={"hopf": "green"}, labels=False)
    assert list(texts(ax)) == ["$R_1$"]
    assert {"supercritical Hopf", "cycles in $R_1$ and others", "an unstable cycle in $R_1$"} < set(key(ax))
    assert line(ax, "supercritical Hopf").get_color() == plot.COLORS["green"]
    _, only = plot.gallery(plane, regions={"II": (-0.1, 0.9)}, show="cycles").axes
    assert list(texts(only)) == ["II"] and len(only.lines) == 2
    for names, message in [({"A": (7, 7)}, "no region"), ({"A": 1, "B": 1}, "same region")]:
        with pytest.raises(allee.ModelError, match=message):
            plot.diagram(plane, names=names)


def test_regions_of_two_diagrams_are_told_apart(plane, prey_plane):
    figure, axes = plot.panels(2)
    plot.diagram(plane, axes[0])
    plot.diagram(prey_plane, axes[1])
    assert {"cycles in 2, 3 of (a); in 3 of (b)", "steady state in 1,\nalso in 3 of (a)"} < set(key(figure))


def test_a_detail_is_magnified_in_an_inset(plane, rings):
    (inset,) = plot.diagram(plane, detail={"a": (-0.02, 0.01), "b": (0, 0.3)}).child_axes
    assert inset.get_xlim() == (-0.02, 0.01) and {"1", "2", "3"} <= set(texts(inset))
    (inset,) = plot.diagram(rings, detail={"a": (-0.3, -0.2)}).child_axes
    assert list(texts(inset)) == ["LPC"]


def test_a_connection_is_listed_once_beside_a_period_axis(prey_line):
    figure, (left, right) = plot.panels(2)
    plot.diagram(prey_line, left)
    plot.diagram(prey_line, right, y="period")
    assert key(figure).count("Het: heteroclinic") == 1


def test_regions_are_listed_in_the_order_of_their_names(plane):
    ax = plot.diagram(plane, names={"B": (-0.1, 0.9), "A": (0.2, 0)})
    assert "cycles in B, A" in key(ax)


def test_without_numbers_the_legend_still_tells_what_the_colours_hide(plane, prey_plane):
    assert "extinction in every region" in key(plot.diagram(prey_plane, names={}))
    assert {"cycles", "steady state (also under other colours)"} < set(key(plot.diagram(plane, names={})))
