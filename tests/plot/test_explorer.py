"""The explorer's widgets, driven from Python. test_explorer_browser.py drives them with a mouse."""

import asyncio
import dataclasses
import io
import warnings

import nbformat
import numpy as np
import pytest
from nbclient import NotebookClient
from PIL import Image

import allee
from allee.plot.explorer import analysis
from allee.plot.explorer.scene import PAUSE

# A Hopf point at mu = 0, and for mu > 0 a stable circle of radius sqrt(mu) and period 2 pi tau.
HOPF = allee.Model(
    {"x": "x*(mu - x^2 - y^2) - y/tau", "y": "y*(mu - x^2 - y^2) + x/tau"},
    {"mu": -0.5, "tau": 1},
    {"x": (-2, 2), "y": (-2, 2)},
    ranges={"mu": (-1, 1)},
    presets={"wide": {"params": {"mu": 4}, "window": {"x": (-3, 3)}, "start": (0.1, 0)}},
)


@pytest.fixture
def explorer():
    return allee.explore(HOPF)


def drawn(ax, name):
    return [line.get_xydata() for line in ax.lines if name in (line.get_label(), line.get_gid())]


def pixels(png):
    return np.asarray(Image.open(io.BytesIO(png)))


def fractions(explorer, panel, *point):
    ax = getattr(explorer._scene.dashboard, panel)
    return (ax.transData + ax.transAxes.inverted()).transform(point).tolist()


def click(explorer, panel, *point):
    """Send what the browser sends for a click at these coordinates."""
    message = {"panel": panel, "point": fractions(explorer, panel, *point)}
    explorer._controls.picture._handle_custom_msg(message, [])


def drag(explorer, panel, across=None, up=None):
    corners = [fractions(explorer, panel, *corner) for corner in zip(across or (0, 0), up or (0, 0))]
    sides = [list(side) for side in zip(*corners)]
    message = {"panel": panel, "across": across and sides[0], "up": up and sides[1]}
    explorer._controls.picture._handle_custom_msg(message, [])


def press(explorer, text):
    button = explorer._controls.buttons[text]
    assert not button.disabled
    button.click()


def test_a_slider_moves_the_picture_the_table_and_the_mark(explorer):
    before, board = explorer.png, explorer._scene.dashboard
    assert explorer.widget and "No limit cycle" in explorer.table
    explorer.sliders["mu"].value = 0.25
    assert "unstable focus" in explorer.table and "6.2832" in explorer.table
    assert explorer.boxes["mu"].value == "0.25" and explorer.png != before
    assert np.nanmax(drawn(board.portrait, "stable cycle")) == pytest.approx(0.5, abs=1e-3)
    assert drawn(board.diagram, "current")[0][0, 0] == 0.25


def test_the_picture_keeps_white_and_the_colours_of_its_lines(explorer):
    picture = Image.open(io.BytesIO(explorer.png)).convert("RGB")
    assert picture.getpixel((0, 0)) == (255, 255, 255)
    used = {"#{:02X}{:02X}{:02X}".format(*color) for _, color in picture.getcolors()}
    assert {allee.plot.COLORS[name] for name in ("blue", "red", "green", "orange", "wine")} < used


def test_frames_leave_nothing_behind(explorer):
    before, count = explorer.png, len(explorer._scene.dashboard.portrait.get_children())
    for mu in (0.3, 0.9, 0, -0.5):
        explorer.set(mu=mu)
    assert np.array_equal(pixels(explorer.png), pixels(before))
    assert len(explorer._scene.dashboard.portrait.get_children()) == count


def test_typed_values_are_exact_and_widen_the_slider(explorer):
    assert explorer.widget
    explorer.boxes["mu"].value = "4/3"
    assert explorer.model.params["mu"] == 4 / 3 and explorer.sliders["mu"].value == 1.33
    explorer.boxes["x"].value = "0,5"
    assert drawn(explorer._scene.dashboard.portrait, "orbit")[0][0, 0] == 0.5


def test_errors_show_in_the_widget_and_clear(explorer):
    assert explorer.widget
    explorer.boxes["mu"].value = "<b>much"
    assert "&lt;b&gt;much" in explorer._controls.message.value and explorer.boxes["mu"].value == "-0.5"
    explorer.boxes["tau"].value = "0"
    assert explorer.error and explorer._controls.picture.layout.visibility == "hidden"
    explorer.boxes["tau"].value = "2"
    assert not explorer._controls.message.value and explorer._controls.picture.layout.visibility == "visible"
    with pytest.raises(allee.ModelError, match="Did you mean 'tau'"):
        explorer.set(mu=0.7, tua=1)
    explorer.set(tau=1)
    assert explorer.model.params["mu"] == -0.5


def test_a_preset_sets_parameters_window_and_start_until_a_slider_moves(explorer):
    assert explorer.widget
    explorer.menus["preset"].value = "wide"
    assert explorer.model == HOPF.presets["wide"] and explorer.sliders["x"].value == 0.1
    assert explorer._scene.dashboard.portrait.get_xlim()[1] > 3
    explorer.sliders["mu"].value = 1
    assert explorer.menus["preset"].value is None


def test_a_diagram_that_is_out_of_date_says_so_and_follows_when_the_sliders_rest(explorer):
    ax = explorer._scene.dashboard.diagram

    async def move():
        explorer.menus["showing"].value = "period"
        explorer.sliders["tau"].value = 2
        assert "updating" in [text.get_text() for text in ax.texts] and not drawn(ax, "current")
        await asyncio.sleep(2 * PAUSE)

    assert explorer.widget
    asyncio.run(move())
    assert np.nanmax(drawn(ax, "stable cycle")) == pytest.approx(4 * np.pi) and drawn(ax, "current")


def test_a_model_without_parameters_or_equilibria():
    explorer = allee.explore(allee.Model({"x": "1", "y": "x"}, {}, {"x": (0, 1), "y": (0, 1)}), time=1)
    assert explorer.widget and "No equilibrium" in explorer.table
    explorer.sliders["y"].value = 0.5
    assert drawn(explorer._scene.dashboard.portrait, "orbit")[0][0, 1] == 0.5


def test_a_click_starts_an_orbit_both_ways_and_earlier_ones_stay(explorer):
    ax = explorer._scene.dashboard.portrait
    explorer.set(mu=1)
    click(explorer, "portrait", 0.3, 0.4)
    (future,), (past,) = drawn(ax, "orbit"), drawn(ax, "clicked")
    assert (explorer.boxes["x"].value, explorer.boxes["y"].value) == ("0.3", "0.4")
    radii = [np.hypot(*path[np.isfinite(path[:, 0])].T) for path in (past, future)]
    assert [radii[0][0], radii[0][-1], radii[1][0], radii[1][-1]] == pytest.approx([0, 0.5, 0.5, 1], abs=0.01)

    click(explorer, "portrait", 1.5, 0)  # backwards this one blows up, which is no error
    assert len(drawn(ax, "clicked")) == 3 and not explorer.error
    explorer.set(mu=0.5)
    assert len(drawn(ax, "clicked")) == 3
    press(explorer, "Clear orbits")
    assert not drawn(ax, "clicked") and drawn(ax, "orbit")


def test_a_click_in_the_margin_starts_on_the_edge_of_the_window(explorer):
    click(explorer, "portrait", -2.05, 1)
    assert explorer.boxes["x"].value == "-2"


def test_a_click_on_the_diagram_sets_its_parameter(explorer):
    click(explorer, "diagram", 0.36, 0)
    assert explorer.model.params["mu"] == 0.36 and "6.2832" in explorer.table


def test_a_drag_zooms_the_portrait_but_not_the_search(explorer):
    ax = explorer._scene.dashboard.portrait
    whole = explorer.png
    drag(explorer, "portrait", (0.5, 1), (1, 1.5))
    assert [*ax.get_xlim(), *ax.get_ylim()] == pytest.approx([0.5, 1, 1, 1.5])
    assert "stable focus" in explorer.table
    press(explorer, "Zoom out")
    assert np.array_equal(pixels(explorer.png), pixels(whole))


def test_a_drag_zooms_the_diagram_and_its_slider_until_the_value_leaves(explorer):
    ax = explorer._scene.dashboard.diagram
    drag(explorer, "diagram", (0.1, 0.2), (0.2, 0.6))
    assert [*ax.get_xlim(), *ax.get_ylim()] == pytest.approx([0.1, 0.2, 0.2, 0.6])
    slider = explorer.sliders["mu"]
    assert (slider.min, slider.value, slider.max) == (0.1, 0.15, 0.2)
    explorer.set(mu=0.7)
    assert (explorer.sliders["mu"].min, explorer.sliders["mu"].max) == (-1, 1)


def test_zooming_ends_with_a_message_where_the_digits_do(explorer):
    for _ in range(7):
        explorer._controls.picture._handle_custom_msg(
            {"panel": "portrait", "across": [0.9, 0.92], "up": None}, []
        )
    assert "as narrow as it can be" in explorer.error and explorer.table


def test_steps_visit_every_regime_however_narrow():
    explorer = allee.explore(allee.load("ma2022").at(sigma=0.1))
    borders = [5 / 28, 0.4087, 15 / 34, 5 / 8, 0.9]  # transcritical, heteroclinic, Hopf, transcritical
    for low, high in zip(borders, borders[1:]):
        press(explorer, "Next regime")
        assert explorer.model.params["sigma"] == pytest.approx((low + high) / 2, abs=1e-3)
        assert ("multiplier" in explorer.table) == (high == 15 / 34)
    assert explorer._controls.buttons["Next regime"].disabled

    explorer.set(sigma="15/34")  # from a bifurcation itself, no regime is skipped
    press(explorer, "Previous regime")
    assert "(heteroclinic) to 0.44117647 (Hopf)" in explorer._controls.regime.value
    press(explorer, "Zoom to regime")
    assert 0.4 < explorer.sliders["sigma"].min < 0.4087 and 0.4412 < explorer.sliders["sigma"].max < 0.45
    press(explorer, "Next regime")
    press(explorer, "Next regime")  # out of the zoom
    assert explorer.model.params["sigma"] > 5 / 8 and explorer.sliders["sigma"].max == 0.9


def test_an_undecided_search_is_shown_and_never_called_absent(explorer, monkeypatch, recwarn):
    def undecided(model):
        warnings.warn("A cycle <may> be missing.", stacklevel=2)
        return []

    assert explorer.widget and not explorer.notes
    with monkeypatch.context() as patch:
        patch.setattr(analysis, "cycles_in_view", undecided)
        for mu in (-0.4, -0.3):
            explorer.set(mu=mu)
            assert "A cycle &lt;may&gt; be missing." in explorer._controls.notes.value
            assert "No limit cycle" not in explorer.table and "Undecided" in explorer.table
    explorer.set(mu=-0.2)
    assert not explorer.notes and not explorer._controls.notes.value
    assert not [warning for warning in recwarn if issubclass(warning.category, UserWarning)]


def test_the_notes_of_a_diagram_are_shown_for_as_long_as_it_is(monkeypatch):
    def incomplete(model, ranges):
        return dataclasses.replace(allee.diagram(model, ranges), notes=("a branch was lost",))

    monkeypatch.setattr(analysis, "diagram", incomplete)
    explorer = allee.explore(HOPF.at(tau=1.234))  # a value that no other test leaves in the cache
    explorer.set(mu=0.1)
    assert explorer.notes == ("The diagram is incomplete: a branch was lost",)
    explorer.set(tau=2)
    assert not explorer.notes


def test_a_window_that_was_chosen_follows_the_sliders_but_not_every_step():
    logistic = {"x": "x*(K - x)", "y": "y*(x - y)"}
    model = allee.Model(logistic, {"K": 1}, ranges={"K": (1, 4)}, presets={"rich": {"params": {"K": 30}}})
    explorer = allee.explore(model)
    explorer.set(K=4)
    window = explorer.model.window
    explorer.set(K=3.5)
    assert explorer.model.window == window and window["x"][1] > 4
    explorer.sliders["K"].value = 1  # under the hand, the window waits for the slider to rest
    assert explorer.model.window == window
    explorer.settle()
    assert explorer.model.window["x"][1] < 4
    explorer.set(K=0.1)
    assert 0.1 < explorer.model.window["x"][1] < 1
    explorer.menus["preset"].value = "rich"
    assert explorer.model.window["x"][1] > 30 and explorer.menus["preset"].value == "rich"


def test_table_and_regimes_account_for_what_lies_outside_a_given_window():
    model = allee.load("ma2022")
    explorer = allee.explore(model)
    explorer.set(K=2.6, alpha=0.05, sigma=0.42)
    explorer.settle()
    x = 0.42 / (1 - 0.6 * 0.42)
    y = 2.6 * (1 - x) * (x - 0.05)
    assert model.window["y"][1] < y < explorer.model.window["y"][1] and f"{y:.4g}" in explorer.table
    assert "from 0.39923954 (Hopf) to 0.625 (transcritical)" in explorer._controls.regime.value
    press(explorer, "Previous regime")
    (cycle,) = allee.cycles(explorer.model)
    assert (
        "(heteroclinic) to 0.39923954" in explorer._controls.regime.value and "multiplier" in explorer.table
    )
    assert cycle.bounds[1][1] <= explorer.model.window["y"][1]
    assert eval(explorer.code) == explorer.model and explorer.code.startswith('allee.load("ma2022").at(')
    explorer.set(model.params)
    assert explorer.model == model and explorer.code == 'allee.load("ma2022")'


def test_zoom_out_widens_the_window_and_reset_undoes_everything(explorer):
    first = explorer.png
    press(explorer, "Zoom out")
    assert explorer.model.window == {"x": (-4, 4), "y": (-4, 4)} and explorer.sliders["x"].max == 4
    explorer.set(mu=43)
    explorer.menus["diagram in"].value = "tau"
    assert eval(explorer.code) == explorer.model
    press(explorer, "Reset")
    assert np.array_equal(pixels(explorer.png), pixels(first)) and explorer.model == HOPF
    assert explorer.menus["diagram in"].value == "mu" and explorer.sliders["mu"].max == 1


def test_a_mistyped_value_does_not_keep_its_range(explorer):
    explorer.boxes["mu"].value = "43"
    assert explorer.sliders["mu"].max > 43
    explorer.boxes["mu"].value = "0.43"
    assert (explorer.sliders["mu"].min, explorer.sliders["mu"].max) == (-1, 1)


@pytest.mark.parametrize(
    ("rate", "values", "blamed"),
    [
        ("1 - x/K", {"K": 0}, "K = 0."),
        ("1/(K - r) - x", {"K": 1}, "K = 1, r = 1."),
        ("sqrt(K) - r*x", {"K": -1}, "K = -1."),
    ],
)
def test_a_parameter_at_which_the_equations_have_no_value_is_named(rate, values, blamed):
    model = allee.Model(
        {"x": rate, "y": "x - r*y"}, {"K": 2, "r": 1}, {"x": (0, 3), "y": (0, 3)}, ranges={"K": (1.5, 3)}
    )
    explorer = allee.explore(model)
    explorer.set(values)
    assert explorer.error == f"The equation for x has no value at {blamed}"
    with pytest.raises(allee.ModelError, match=blamed):
        allee.explore(model.at(values))


def test_a_batch_run_stores_a_picture_and_no_widget():
    source = f"import allee\nfrom allee import Model\nallee.explore({HOPF!r})"
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source)])
    NotebookClient(notebook, timeout=300).execute()
    picture, table = (output.data for output in notebook.cells[0].outputs)
    assert set(picture) == {"image/png", "text/plain"} and "stable focus" in table["text/html"]
    assert "widgets" not in notebook.metadata
