"""The style, panels, legends, additions to a figure and its data."""

import csv
import os
import subprocess
import sys

import matplotlib
import nbformat
import numpy as np
import pytest
import sympy
from drawings import PREY, RINGS, WELLS, key, line, texts
from matplotlib.lines import Line2D
from nbclient import NotebookClient

import allee
from allee import plot
from allee.plot import attraction, branches, kinds, legends, marks, phase
from allee.plot.style import tex


def test_importing_loads_no_graphics_and_drawing_changes_no_setting():
    script = """
import sys, allee
assert not {"matplotlib", "ipywidgets"} & set(sys.modules)
import matplotlib
matplotlib.use("agg")
before = dict(matplotlib.rcParams)
allee.plot.portrait(allee.Model({"x": "y", "y": "-x"}, {}, {"x": (0, 1), "y": (0, 1)}), show="field")
assert before == dict(matplotlib.rcParams) and "ipywidgets" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True, timeout=300)


@pytest.mark.parametrize(
    ("name", "typeset"),
    [
        ("sigma", r"$\sigma$"),
        ("alpha1", r"$\alpha_{1}$"),
        ("K_max", r"$K_{\mathrm{max}}$"),
        ("Bbar", r"$\bar{B}$"),
        ("worm", r"$\mathrm{worm}$"),
        ("a_b_c", r"$a_{\mathrm{b\_c}}$"),
    ],
)
def test_names_are_typeset(name, typeset):
    assert tex(name) == typeset


def test_panels_are_lettered_and_share_a_legend_that_covers_nothing():
    figure, axes = plot.panels(["one", "two", "three"], columns=2)
    for ax, model in zip(axes, (PREY, PREY, RINGS)):
        plot.portrait(model, ax)
    plot.trajectory([(0, 0), (1, 1)], axes[0], label="mine")
    figure.canvas.draw()
    assert [ax.get_title("left").split() for ax in axes] == [["(a)", "one"], ["(b)", "two"], ["(c)", "three"]]
    assert {"mine", "saddle", "unstable cycle"} < set(key(figure))
    assert len(key(figure)) == len(set(key(figure)))
    box = figure.legends[0].get_window_extent()
    assert box.x0 >= 0 and not any(box.overlaps(ax.get_tightbbox()) for ax in axes)


def test_a_figures_data_is_written_curve_by_curve(tmp_path):
    plot.to_csv(plot.portrait(PREY, show=["nullclines", "equilibria"]), tmp_path / "data.csv")
    rows = list(csv.DictReader((tmp_path / "data.csv").read_text().splitlines()))
    (focus,) = (row for row in rows if row["label"] == "stable focus")
    assert (float(focus["horizontal"]), float(focus["vertical"])) == pytest.approx((0.7, 0.15))
    assert focus["axes"] == "y against x"
    assert len({row["curve"] for row in rows if row["label"] == "y-nullcline"}) == 2


def test_every_cell_of_a_notebook_shows_its_picture():
    model = f"from allee import Model, plot\nm = {WELLS!r}"
    cells = [nbformat.v4.new_code_cell(source) for source in (model, *["plot.portrait(m, show='field')"] * 2)]
    notebook = nbformat.v4.new_notebook(cells=cells)
    environment = {key: value for key, value in os.environ.items() if key != "MPLBACKEND"}
    NotebookClient(notebook, timeout=300).execute(env=environment)
    assert [sum("image/png" in output.data for output in cell.outputs) for cell in notebook.cells] == [
        0,
        1,
        1,
    ]


def test_additions_to_panels_are_in_the_style_without_changing_settings():
    def additions():
        figure, (ax,) = plot.panels()
        (curve,) = ax.plot([0, 1], label="a")
        words = [ax.text(0, 0, "$a$"), ax.set_title("b"), figure.suptitle("c"), *ax.legend().get_texts()]
        return curve.get_linewidth(), [
            (w.get_fontname(), w.get_size(), w.get_math_fontfamily()) for w in words
        ]

    with matplotlib.rc_context():
        matplotlib.rcdefaults()
        plain = additions()
        assert matplotlib.rcParams["lines.linewidth"] != plain[0]
        plot.use_style()
        assert additions() == plain


def test_a_wide_panel_takes_a_row():
    _, axes = plot.panels(4, 2, wide=[1])
    assert [(ax.get_subplotspec().rowspan[0], len(ax.get_subplotspec().colspan)) for ax in axes] == [
        (0, 1),
        (1, 2),
        (2, 1),
        (2, 1),
    ]


def test_no_two_built_in_things_look_alike():
    lines = [*phase.CYCLES.values(), *phase.SEPARATRICES.values(), *phase.NULLCLINES, *phase.SERIES]
    lines += [phase.ORBIT, attraction.LOOP, *branches.BRANCHES.values()]
    only_points = ("bogdanov_takens", "cusp", "bautin")
    lines += [
        {"color": k.color, "ls": k.dashes} for name, k in kinds.KINDS.items() if name not in only_points
    ]
    strokes = [Line2D([], [], **look) for look in lines]
    assert len({(each.get_color(), str(legends.dashes(each))) for each in strokes}) == len(strokes)
    symbols = [
        marks.MARKER | look for look in [*phase.EQUILIBRIA.values(), *map(kinds.point_style, kinds.KINDS)]
    ]
    assert len(
        {(s["marker"], s.get("mfc", s["color"]), s["color"], s.get("fillstyle")) for s in symbols}
    ) == len(symbols)
    assert len(set(plot.OUTCOMES.values())) == len(plot.OUTCOMES)


def test_a_legend_repeats_no_swatch():
    figure, (left, right) = plot.panels(2)
    plot.trajectory([(0, 0), (1, 1)], left, label="one")
    plot.trajectory([(0, 0), (1, 1)], right, label="two")
    plot.trajectory([(0, 0), (1, 1)], right, label="three", ls="--")
    assert key(figure) == ["one; two", "three"]


def test_a_graph_has_gaps_at_poles_and_where_it_is_not_real():
    x, alpha = PREY.symbols["x"], PREY.symbols["alpha"]
    _, (ax,) = plot.panels()
    plot.graph(sympy.sqrt(x) * (x - 0.7) / (x - alpha), ax, {"x": (-0.1, 1)}, PREY, label="f")
    xs, ys = line(ax, "f").get_xydata().T
    real = np.isfinite(ys)
    assert ys[real] == pytest.approx(np.sqrt(xs[real]) * (xs[real] - 0.7) / (xs[real] - 0.2))
    assert xs[1:][ys[:-1] * ys[1:] < 0] == pytest.approx([0.7], abs=0.002)  # the zero is joined, the pole not
    with pytest.raises(allee.ModelError, match="needs a value for alpha"):
        plot.graph(x - alpha, ax, {"x": (0, 1)})


def test_marked_points_are_named():
    ax = plot.mark({"P": (0.5, 0.1)}, plot.portrait(PREY, show="field"))
    assert texts(ax) == {"$P$": (0.5, 0.1)} and ax.lines[0].get_xydata().tolist() == [[0.5, 0.1]]
    with pytest.raises(allee.ModelError, match="two numbers"):
        plot.mark({"P": "12"}, ax)
