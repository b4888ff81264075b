"""Maps of two parameters: labels, unfolded coordinates, frames and galleries."""

import io
import pickle
import re
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
import shapely
from drawings import NAMES, PREY, RINGS, key, points, texts
from matplotlib.text import Text

import allee
from allee import plot
from allee.plot.labels import CurveName


@pytest.fixture(scope="module")
def plane():
    """A Hopf curve a = 0, and for b > 0 a fold of cycles a = -b^2/4, with two cycles between them."""
    return allee.diagram(RINGS, {"a": (-0.5, 0.3), "b": (-1, 1)})


@pytest.fixture(scope="module")
def prey_line():
    return allee.diagram(PREY, {"sigma": (0.3, 1.1)})


def box(text):
    """The outline of a drawn text, in pixels, turned as it is."""
    angle, centre = text.get_rotation(), Text.get_window_extent(text).get_points().mean(axis=0)
    text.set_rotation(0)
    half = Text.get_window_extent(text).size / 2
    text.set_rotation(angle)
    return shapely.affinity.rotate(shapely.box(*(centre - half), *(centre + half)), angle)


def assert_legible(ax):
    ax.figure.canvas.draw()
    boxes = [box(text) for text in ax.texts if not getattr(text, "is_left_out", False)]
    assert len(boxes) > 2 and not any(a.intersects(b) for a, b in combinations(boxes, 2))
    assert all(shapely.box(*ax.bbox.extents).contains(each) for each in boxes)


def test_curves_are_named_along_themselves_and_not_in_the_legend(plane):
    ax = plot.diagram(plane)
    assert_legible(ax)
    names = {text.get_text(): text for text in ax.texts if isinstance(text, CurveName)}
    assert set(names) == {"supercritical Hopf", "subcritical Hopf", "fold of cycles"}
    assert not set(names) & set(key(ax))
    a, b = names["fold of cycles"].xy
    assert a == pytest.approx(-(b**2) / 4, abs=1e-3)
    assert names["supercritical Hopf"].get_rotation() == pytest.approx(90, abs=0.1)
    assert names["supercritical Hopf"].xy[1] < 0 < names["subcritical Hopf"].xy[1]


@pytest.mark.parametrize("size", [(6, 4), (2.6, 2.2)])
def test_labels_stay_apart_however_small_the_panel_becomes(plane, prey_line, size):
    (loop,) = prey_line.find("heteroclinic")
    close = [replace(loop, kind=kind) for kind in ("homoclinic", "fold_of_cycles", "saddle_node_homoclinic")]
    crowded = replace(prey_line, points=[*prey_line.points, *close])
    for result, y in [(plane, None), (crowded, "x"), (crowded, "period")]:
        ax = plot.diagram(result, y=y, legend=False)
        ax.figure.set_size_inches(size)
        assert_legible(ax)


def test_no_other_curve_runs_between_a_curve_and_its_name(plane):
    (fold,) = (curve for curve in plane.curves if curve.kind == "fold_of_cycles")
    kinds = {"homoclinic": -0.004, "fold_of_cycles": 0, "heteroclinic": 0.004}
    bundle = [replace(fold, kind=kind, values=fold.values + (shift, 0)) for kind, shift in kinds.items()]
    ax = plot.diagram(replace(plane, curves=bundle, points=[]), hide="regions")
    assert_legible(ax)
    left, middle, right = (
        next(text for text in ax.texts if text.get_text() == kind.replace("_", " ")) for kind in kinds
    )
    assert left.xyann[0] < 0 < right.xyann[0] and middle.leader is not None


def test_a_label_avoids_a_later_text_and_stays_where_the_user_puts_it():
    _, (ax,) = plot.panels()
    (label,) = plot.mark({"P": (0.5, 0.5)}, ax).texts
    ax.figure.canvas.draw()
    mine = ax.annotate("mine", label.xy, label.xyann, textcoords="offset points", ha="center", va="center")
    ax.figure.canvas.draw()
    assert not box(label).intersects(box(mine))
    label.set_position((40, 40))
    ax.figure.set_size_inches(3, 3)
    ax.figure.canvas.draw()
    assert label.xyann == (40, 40)


def test_unfolding_measures_from_a_curve_and_keeps_each_number_in_its_region(plane):
    ax = plot.diagram(plane, unfold={"a": "fold_of_cycles"}, zoom={"a": (-0.1, 0.3)})
    ax.figure.canvas.draw()
    assert ax.get_xlabel() == r"$a - {a}_\mathrm{LPC}$" and ax.get_xlim() == (-0.1, 0.3)
    assert ax.get_ylim() == pytest.approx((0, 1), abs=0.05)
    a, b = points(ax, "subcritical Hopf").T
    assert a[b > 0.05] == pytest.approx(b[b > 0.05] ** 2 / 4, abs=1e-6)
    for region in plane.regions:
        a, b = texts(ax)[str(region.number)]
        assert shapely.contains_xy(shapely.Polygon(region.outline), a - b**2 / 4, b)


def test_unfolding_between_two_curves_puts_them_at_0_and_1(plane):
    (fold,) = (curve for curve in plane.curves if curve.kind == "fold_of_cycles")
    ax = plot.diagram(plane, unfold={"a": ("hopf", fold)})
    for label, level in [("subcritical Hopf", 0), ("fold of cycles", 1)]:
        a, b = points(ax, label).T
        assert a[b > ax.get_ylim()[0]] == pytest.approx(level, abs=1e-6)


@pytest.mark.parametrize(
    ("unfold", "message"),
    [
        ("hopf", "one parameter and its curve"),
        ({"a": "fold"}, "Choose from: hopf, fold_of_cycles"),
        ({"b": "hopf"}, "Unfold a instead"),
        ({"a": ("hopf", "hopf")}, "two different curves"),
        ({"a": ()}, "one curve or between two"),
        ({"c": "hopf"}, "'c'"),
    ],
)
def test_a_bad_unfolding_is_refused(plane, unfold, message):
    with pytest.raises(allee.ModelError, match=message):
        plot.diagram(plane, unfold=unfold)


def test_a_frame_outlines_what_the_detail_shows(plane):
    _, (whole, close, strip, far) = plot.panels(4)
    plot.diagram(plane, whole)
    plot.diagram(plane, close, zoom={"a": (-0.1, 0.1), "b": (0.2, 0.6)})
    plot.diagram(plane, strip, unfold={"a": "fold_of_cycles"}, zoom={"a": (-0.02, 0.03), "b": (0.4, 0.9)})
    outline = plot.frame(close, whole).lines[-1].get_xydata()
    assert shapely.Polygon(outline).bounds == pytest.approx((-0.1, 0.2, 0.1, 0.6))
    a, b = plot.frame(strip, whole).lines[-1].get_xydata().T
    assert (min(a + b**2 / 4), max(a + b**2 / 4)) == pytest.approx((-0.02, 0.03), abs=1e-5)
    assert {"(b)", "(c)"} < set(texts(whole)) and whole.get_xlim() == (-0.5, 0.3)
    far.set_xlim(5, 6)
    with pytest.raises(allee.ModelError, match="lies outside"):
        plot.frame(far, whole)


def test_with_a_detail_only_the_inset_is_unfolded(plane):
    ax = plot.diagram(plane, unfold={"a": "fold_of_cycles"}, detail={"b": (0.2, 0.5)})
    assert ax.get_xlabel() == "$a$" and "LPC" in ax.child_axes[0].get_xlabel()


def values_in(title):
    return [float(value) for value in re.findall(r"= ([-\d.e]+)", title.replace("\N{MINUS SIGN}", "-"))]


def test_each_small_portrait_has_its_number_and_values_inside_its_region(plane):
    figure = plot.gallery(plane, views=[{}, {"unfold": {"a": "hopf"}}], show="cycles")
    assert "(b)" in texts(figure.axes[0])
    for region, ax in zip(plane.regions, figure.axes[2:], strict=True):
        assert list(texts(ax)) == [str(region.number)]
        assert shapely.contains_xy(shapely.Polygon(region.outline), *values_in(ax.get_title("left")))
    for form in ("pdf", "svg"):
        pickle.loads(pickle.dumps(figure)).savefig(io.BytesIO(), format=form)


def test_titles_have_the_digits_to_tell_narrow_intervals_apart(prey_line):
    cuts = 0.7 + 1e-7 * np.arange(3)
    near = [replace(prey_line.find("hopf")[0], params={"sigma": cut}) for cut in cuts]
    figure = plot.gallery(replace(prey_line, points=near), show=[])
    values = [value for ax in figure.axes[1:] for value in values_in(ax.get_title("left"))]
    assert np.searchsorted(cuts, values).tolist() == [0, 1, 2, 3]


def test_the_origin_does_not_hide_an_exchange_of_stability_on_the_axis(prey_line, tmp_path):
    ax = plot.diagram(prey_line, y="y", names=NAMES)
    ax.figure.canvas.draw()
    picture = np.asarray(ax.figure.canvas.buffer_rgba())[::-1, :, 0]

    def dark_share(first, last):
        (left, row), (right, _) = ax.transData.transform([(first, 0), (last, 0)]).astype(int)
        return np.mean(picture[row - 1 : row + 2, left:right].min(axis=0) < 200)

    assert 0.3 < dark_share(0.7, 0.95) < 0.85 and dark_share(1.02, 1.09) == 1  # (1, 0) is stable past 1
    plot.to_csv(ax, tmp_path / "data.csv")
    assert ",0.3,0.0" in "".join(re.findall(r",stable equilibrium.*", (tmp_path / "data.csv").read_text()))


def test_a_lone_panel_has_the_size_asked_for():
    assert plot.panels(1, size=(4, 3))[0].get_size_inches().tolist() == [4, 3]


def test_an_equilibrium_that_falls_into_a_singular_origin_is_not_said_to_leave_the_window():
    rates = {"x": "x*(1 - x) - a*x*y/(x + y)", "y": "y*(x/(x + y) - d)/2"}
    model, ranges = allee.Model(rates, {"a": 2, "d": 0.4}), {"a": (1.6, 2.5), "d": (0.3, 0.55)}
    for window, leaves in ({}, False), ({"x": (0, 1.2), "y": (0, 0.1)}, True):
        entries = "; ".join(key(plot.diagram(allee.diagram(model.within(window), ranges))))
        assert "equilibrium reaches the origin" in entries
        assert ("equilibrium leaves the window" in entries) == leaves
