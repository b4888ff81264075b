"""The quick way to a PNG file gives the pixels of Matplotlib's own way."""

import io
from collections import Counter

import matplotlib
import numpy as np
import pytest
from drawings import PREY
from matplotlib import pyplot
from matplotlib.ticker import MaxNLocator
from PIL import Image

from allee import plot
from allee.plot.images import DPI, render, shrink


def report():
    figure, (left, right) = plot.panels([r"$\alpha = 0.2$", "Time series"])
    plot.portrait(PREY, left, names=True, starts=(1, 0.1))
    plot.series(PREY, right, log=True)
    return figure


def lone_portrait():
    return plot.portrait(PREY).figure


def three_dimensions():
    figure, (_, solid) = plot.panels(2, three_d=[1])
    solid.plot([0, 1], [0, 2], [0, 3])
    solid.set_zlabel("height")
    return figure


def crowded(layout):
    """Ticks that depend on the panel's size, on shared, twin, secondary and inset axes, and a colour bar."""
    figure, (top, bottom) = pyplot.subplots(2, sharex=True, layout=layout, figsize=(4, 5))
    figure.colorbar(top.imshow([[0, 1e-7], [2e-7, 3e-7]]))
    top.set_title("A title that is much wider than the figure, and so widens the picture", loc="left")
    bottom.plot([0, 1], [1e8, 3e8], label="$x^2$")
    bottom.twinx().semilogy([0, 1], [1, 1e5])
    bottom.secondary_xaxis("top", functions=(lambda x: 100 * x, lambda x: x / 100)).set_xlabel("per cent")
    inset = bottom.inset_axes((0.6, 0.2, 0.3, 0.3), xlim=(0.2, 0.3), ylim=(1e8, 2e8))
    bottom.indicate_inset_zoom(inset)
    bottom.annotate("outside", (0, 1e8), (-90, -40), textcoords="offset points", arrowprops={})
    bottom.legend()
    figure.suptitle(r"$\sigma$")
    return figure


DRAWINGS = {
    "report": report,
    "portrait": lone_portrait,
    "3d": three_dimensions,
    "constrained": lambda: crowded("constrained"),
    "tight": lambda: crowded("tight"),
    "no layout": lambda: crowded(None),
    "empty": pyplot.figure,
}


def seen(png):
    return np.asarray(Image.open(io.BytesIO(png)).convert("RGBA"))


def saved(figure):
    content = io.BytesIO()
    figure.savefig(content, dpi=DPI, bbox_inches="tight")
    return content.getvalue()


@pytest.mark.parametrize("name", DRAWINGS)
def test_the_pixels_are_those_of_savefig(name):
    assert np.array_equal(seen(render(DRAWINGS[name](), "png")), seen(saved(DRAWINGS[name]())))


def test_a_figure_can_be_changed_and_saved_again():
    def twice(first_save):
        figure = report()
        before = figure.canvas, figure.dpi, figure.get_layout_engine()
        first_save(figure)
        assert (figure.canvas, figure.dpi, figure.get_layout_engine()) == before
        figure.axes[0].set_yticks([0.1, 0.2], ["a long label", "another"])
        return seen(saved(figure))

    assert np.array_equal(twice(lambda figure: render(figure, "png")), twice(saved))


def test_transparency_and_resolution_are_kept():
    with matplotlib.rc_context({"savefig.transparent": True}):
        ours, theirs = render(lone_portrait(), "png"), saved(lone_portrait())
    assert np.array_equal(seen(ours), seen(theirs)) and seen(ours)[0, 0, 3] == 0
    assert Image.open(io.BytesIO(ours)).info["dpi"] == Image.open(io.BytesIO(theirs)).info["dpi"]
    assert seen(shrink(ours))[0, 0].tolist() == [255, 255, 255, 255]


def test_ticks_are_placed_once_for_each_place_of_the_panel():
    """This fails if Matplotlib renames what `canvas.TICK_METHODS` names."""
    calls = Counter()

    class Counting(MaxNLocator):
        def __call__(self):
            calls["placed"] += 1
            return super().__call__()

    def placements(save):
        figure, (ax,) = plot.panels("title")
        ax.yaxis.set_major_locator(Counting())
        save(figure)
        return calls.pop("placed")

    assert placements(lambda figure: render(figure, "png")) < placements(saved) / 2
