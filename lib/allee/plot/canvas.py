"""Drawing a finished figure to pixels, measuring each thing once.

`savefig(bbox_inches="tight")` goes through a figure five times, parses its formulas for each of two
renderers, and places the ticks of one panel some sixty times. Here the pixels are the same, at under half
the cost. tests/plot/test_canvas.py holds them against Matplotlib's own.
"""

import io
from collections.abc import Callable, Hashable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.figure import Figure
from numpy.typing import NDArray

from .legends import with_insets

Pixels = NDArray[np.uint8]  # rows, columns, and red, green, blue and alpha

# Where Matplotlib places ticks and measures their labels. A version without these names is only slower.
TICK_METHODS = ("_update_ticks", "_get_ticklabel_bboxes")


class _Formulas:
    """A parser of mathtext that several renderers share, and that forgets nothing."""

    def __init__(self, parser: Any) -> None:
        self._parser = parser
        self._parsed: dict[Hashable, Any] = {}

    def parse(self, text: str, dpi: float, font: Any, *, antialiased: bool | None = None) -> Any:
        if antialiased is None:
            antialiased = mpl.rcParams["text.antialiased"]
        key = (text, dpi, font.copy(), bool(antialiased))
        if key not in self._parsed:
            self._parsed[key] = self._parser.parse(text, dpi, font, antialiased=antialiased)
        return self._parsed[key]


class _Canvas(FigureCanvasAgg):
    """Matplotlib makes a renderer for each size of picture. On this canvas they share their formulas."""

    _formulas: Any = None

    def get_renderer(self) -> RendererAgg:
        renderer = super().get_renderer()
        self._formulas = self._formulas or _Formulas(renderer.mathtext_parser)
        renderer.mathtext_parser = self._formulas
        return renderer


def _until_moved(method: Callable[..., Any], axis: Axis) -> Callable[..., Any]:
    """A method of an axis that repeats its answer for as long as the panel keeps its place and limits."""
    place, answer = b"", None

    def remembered(*arguments: Any, **options: Any) -> Any:
        nonlocal place, answer
        now = np.concatenate([axis.axes.bbox.get_points(), axis.axes.viewLim.get_points()]).tobytes()
        if now != place:
            place, answer = now, method(*arguments, **options)
        return answer

    return remembered


def _panels(figure: Figure) -> list[Axes]:
    return [ax for panel in figure.axes for ax in with_insets(panel)]


def _is_plain(ax: Axes) -> bool:
    """Whether a panel can be measured before it is drawn. One in three dimensions, for example, cannot."""
    return ax.name == "rectilinear" and not ax.artists and not ax.tables


@contextmanager
def ticks_remembered(figure: Figure) -> Iterator[None]:
    """Speed up a block that lays out and draws a figure, and changes nothing else in it."""
    with ExitStack() as stack:
        for ax in filter(_is_plain, _panels(figure)):
            for axis in (ax.xaxis, ax.yaxis):
                for name in TICK_METHODS:
                    if hasattr(axis, name) and name not in vars(axis):
                        setattr(axis, name, _until_moved(getattr(axis, name), axis))
                        stack.callback(delattr, axis, name)
        yield


def pixels(figure: Figure, dpi: float) -> Pixels:
    """The picture that `figure.savefig(..., dpi=dpi, bbox_inches="tight")` would save."""
    with ExitStack() as stack:
        stack.callback(figure.set_canvas, figure.canvas)
        stack.callback(figure.set_dpi, figure.dpi)
        canvas = _Canvas(figure)
        figure.set_dpi(dpi)
        stack.enter_context(ticks_remembered(figure))
        engine = figure.get_layout_engine()
        if not all(map(_is_plain, _panels(figure))):
            figure.draw_without_rendering()
        elif engine and figure.axes:
            engine.execute(figure)
        box = figure.get_tightbbox(canvas.get_renderer()).padded(mpl.rcParams["savefig.pad_inches"])
        if engine:  # While there is one, even "none", Matplotlib rehearses the whole drawing.
            stack.callback(figure.set_layout_engine, engine)
            with mpl.rc_context({"figure.constrained_layout.use": False, "figure.autolayout": False}):
                Figure.set_layout_engine(figure, None)
        figure.savefig(io.BytesIO(), format="rgba", dpi=dpi, bbox_inches=box)
        return np.asarray(canvas.buffer_rgba())
