"""Phase portraits and time series."""

import numpy as np
import pytest
import systems
from drawings import NAMES, PREY, RINGS, SQUARE, WELLS, arrows, key, line, points, texts
from matplotlib.colors import to_hex

import allee
from allee import plot


def test_equilibria_are_marked_by_kind_named_and_not_clipped():
    ax = plot.portrait(PREY, names=NAMES)
    assert points(ax, "saddle") == pytest.approx(np.array([(0.2, 0), (1, 0)]))
    assert points(ax, "stable focus") == pytest.approx(np.array([(0.7, 0.15)]))
    assert not line(ax, "stable node").get_clip_on()
    assert {name: x for name, (x, _) in texts(ax).items()} == pytest.approx(
        {"$E_0$": 0, "$E_1$": 1, "$E_2$": 0.2, "$E_3$": 0.7}
    )
    assert line(ax, "stable focus").get_markerfacecolor() != "white"
    assert line(plot.portrait(PREY.at(sigma=0.4)), "unstable focus").get_markerfacecolor() == "white"


def test_cycles_show_their_stability_and_direction():
    ax = plot.portrait(RINGS, show="cycles")
    assert np.hypot(*points(ax, "stable cycle").T) == pytest.approx(0.75**0.5, abs=1e-6)
    assert np.hypot(*points(ax, "unstable cycle").T) == pytest.approx(0.5, abs=1e-6)
    assert line(ax, "unstable cycle").is_dashed() and not line(ax, "stable cycle").is_dashed()
    x, y, u, v = arrows(ax)
    assert len(x) >= 2 and (x * v - y * u > 0).all()


@pytest.mark.parametrize("time", [3, -0.5])
def test_arrows_on_orbits_and_separatrices_follow_the_flow(time):
    ax = plot.portrait(WELLS, starts=[(0.4, 1), (-0.5, -1)], time=time)
    for gid in ("arrows", "field"):
        x, y, u, v = arrows(ax, gid)
        assert len(x) >= 6
        assert (u * (x - x**3) - v * y) / np.hypot(x - x**3, y) == pytest.approx(1, abs=0.01)
    assert points(ax, "stable manifold")[:, 0] == pytest.approx(0, abs=1e-6)


def test_a_zoom_keeps_what_passes_through_and_drops_markers_outside():
    ax = plot.portrait(RINGS, zoom={"x": (0.7, 1)}, names=True)
    assert ax.get_xlim() == (0.7, 1)
    assert "stable cycle" in key(ax) and "stable focus" not in key(ax) and not ax.texts


@pytest.mark.filterwarnings("error")
def test_a_logarithmic_axis_keeps_positive_limits():
    _, (ax,) = plot.panels()
    ax.set_xscale("log")
    plot.portrait(PREY.within(x=(0.001, 1.2)), ax)
    assert 0.0005 < ax.get_xlim()[0] < 0.001


def test_a_line_of_equilibria_and_a_singular_origin():
    window = {"x": (0, 1), "y": (0, 1)}
    epidemic = plot.portrait(allee.Model({"x": "-2*x*y", "y": "2*x*y - y"}, {}, window))
    assert np.ptp(points(epidemic, "line of equilibria"), axis=0) == pytest.approx((1, 0), abs=0.05)
    ratio = plot.portrait(allee.Model({"x": "x*(1-x) - x*y/(x+y)", "y": "y*(x/(x+y) - 0.5)"}, {}, window))
    assert points(ratio, "singular").tolist() == [[0, 0]]
    doomed = plot.portrait(allee.Model({"x": "-x - x*y/(x+y)", "y": "y*(x/(x+y) - 2)"}, {}, window))
    assert points(doomed, "singular, stable").tolist() == [[0, 0]]


def test_series_draws_the_solution_and_says_when_it_stops_early():
    t, y = points(plot.series(WELLS, start=(0.5, 2), time=3, show="y"), "$y$").T
    assert t[-1] == 3 and y == pytest.approx(2 * np.exp(-t), rel=1e-6)
    ax = plot.series(allee.Model({"x": "x^2", "y": "-y"}, {}, SQUARE), start=(1, 1), time=5)
    assert line(ax, "stopped early").get_xdata()[0] == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda: plot.portrait(PREY, hide="nulclines"), "Did you mean 'nullclines'"),
        (lambda: plot.portrait(PREY, zoom={"z": (0, 1)}), "Unknown axis"),
        (lambda: plot.portrait(PREY, zoom={"x": (1, 0)}), "empty"),
        (lambda: plot.portrait(PREY, starts=[1, 2, 3]), "starts must be two numbers"),
        (lambda: plot.portrait(PREY, names={"E": ("alfa", 0)}), "Did you mean 'alpha'"),
        (lambda: plot.portrait(PREY, names={"E": (1, 2, 3)}), "place"),
        (lambda: plot.portrait(PREY, names=["E_0"]), "names must"),
        (lambda: plot.portrait("ma2022"), "Expected a Model"),
        (lambda: plot.diagram(PREY), "allee.diagram"),
        (lambda: plot.basins(WELLS, colors={"E_9": "red"}), "Unknown attractor"),
    ],
)
def test_bad_options_are_named(draw, message):
    with pytest.raises(allee.ModelError, match=message):
        draw()


def test_fixed_ticks_stay():
    _, (ax,) = plot.panels()
    ax.set_xticks([0, 0.2, 1])
    assert plot.portrait(PREY, ax, show="field").get_xticks().tolist() == [0, 0.2, 1]


@pytest.mark.parametrize("color", [{"c": "r"}, {"color": np.array([1.0, 0, 0])}, {"c": [1, 0, 0]}])
def test_a_trajectory_takes_any_colour(color):
    ax = plot.trajectory([(0, 0), (1, 1)], plot.panels()[1][0], **color)
    assert to_hex(ax.lines[0].get_color()) == "#ff0000"


def test_no_arrows_or_starts_at_negative_densities():
    ax = plot.portrait(PREY, show="field", starts=9, time=1, zoom={"x": (-0.5, 1), "y": (-0.3, 0.3)})
    assert arrows(ax, "field")[:2].min() > 0 and points(ax, "orbit").min() > 0
    assert arrows(plot.portrait(WELLS, show="field"), "field")[:2].min() < -1


def test_orbits_reach_a_slow_focus_by_default():
    path = points(plot.portrait(PREY.at(sigma=0.62), show=(), starts=(0.7, 0.16)), "orbit")
    assert path[-1] == pytest.approx((0.62, 0.38 * 0.42), abs=0.004)


@pytest.mark.parametrize(
    ("growth", "start", "time", "shaded"),
    [
        ("-0.001", 1, 30, True),
        ("-0.001", 1, -30, False),
        ("0.001", 1, 30, False),
        ("-0.001*(R - 0.25)*(R - 1)", 0.4, 30, True),  # inside an unstable cycle
        ("-0.001*(R - 0.25)*(R - 1)", 1.3, 30, False),  # on its way to a stable cycle
    ],
)
def test_an_orbit_that_winds_on_to_a_focus_is_told_from_a_cycle(growth, start, time, shaded):
    ax = plot.portrait(systems.polar(growth), show=(), starts=(start, 0), time=time)
    assert ("orbit winds on to the focus" in key(ax)) == shaded


def test_a_hidden_equilibrium_shows_behind_the_one_that_hides_it():
    def copies(model):
        return [each for each in plot.portrait(model, show="equilibria").lines if each.get_gid() == "behind"]

    (node,) = copies(PREY.at(alpha=0.002))
    assert node.get_xydata().tolist() == [[0, 0]] and node.get_marker() == "o" and node.get_markersize() > 10
    assert not copies(PREY)


def test_a_connection_is_drawn_as_a_whole_loop_in_place_of_its_separatrices():
    (point,) = allee.diagram(PREY, {"sigma": (0.45, 0.59)}, kinds="heteroclinic").points
    ax = plot.portrait(PREY, connection=point)
    x, y = points(ax, "heteroclinic loop").T
    assert y.max() > 0.15 and ((y < 1e-9) & (np.abs(x - 0.6) < 0.1)).any()
    assert (
        points(ax, "unstable manifold")[:, 0].max() < 0.201
        and points(ax, "stable manifold")[:, 0].min() > 0.999
    )
    assert points(ax, "unstable focus")[0, 0] == pytest.approx(point.params["sigma"])
    with pytest.raises(allee.ModelError, match="connection must be"):
        plot.portrait(PREY, connection=point.orbit)


def test_a_portrait_seeks_its_cycles_once_and_only_if_it_needs_them(monkeypatch):
    searches = []
    monkeypatch.setattr(plot.phase, "cycles_in_view", lambda m: searches.append(m) or allee.cycles(m))
    plot.portrait(PREY, show="field", starts=(1, 0.1), time=1)
    assert not searches
    plot.portrait(PREY, starts=4)
    assert len(searches) == 1


def test_the_sectors_of_a_singular_origin_are_drawn_at_their_angles():
    """Orbits pass below y = 2x/3, and arrive above it."""
    ax = plot.portrait(systems.ratio_dependent().within(x=(0, 1), y=(0, 1)), show="equilibria")
    passing, arriving = ax.patches
    assert [passing.get_label(), arriving.get_label()] == ["sector: orbits pass", "sector: orbits arrive"]
    (u, v), last = arriving.get_path().vertices[[1, -3]]
    assert v / u == pytest.approx(2 / 3 * ax.bbox.height / ax.bbox.width, rel=0.2) and abs(last[0]) < 1e-9


def test_an_orbit_on_which_a_population_dies_out_says_so():
    model = allee.Model({"x": "-1", "y": "-y"}, {}, {"x": (0, 1), "y": (0, 1)})
    ax = plot.portrait(model, starts=(0.5, 0.5), time=2, show="equilibria")
    assert points(ax, "$x$ dies out")[0] == pytest.approx([0, 0.5 * np.exp(-0.5)])
