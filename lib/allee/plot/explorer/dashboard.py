"""The explorer's picture: a portrait, a time series and a diagram that redraw quickly."""

import io
import textwrap
from collections.abc import Mapping
from enum import Enum
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from PIL import Image

from ...bifurcation.results import Diagram
from ...models.model import Interval, Model
from .. import diagrams, phase
from ..kinds import KINDS
from ..labels import annotate
from ..marks import MARKER, Array, set_view, tint
from ..style import COLORS, axes_for, styled, tex
from .analysis import Phase


class Panel(Enum):
    """The parts of the picture that answer the mouse."""

    PORTRAIT = "portrait"
    DIAGRAM = "diagram"


INCHES, DPI = (10.4, 5.2), 130  # 1352 pixels across: a notebook's width on a large screen
# (left, bottom, width, height), as fractions of the picture
BOXES = {Panel.PORTRAIT: (0.07, 0.235, 0.41, 0.745), Panel.DIAGRAM: (0.56, 0.235, 0.38, 0.425)}
SERIES_BOX = (0.56, 0.775, 0.38, 0.205)
CLICKED: dict[str, Any] = {"color": "#8C8C8C", "lw": 0.8, "zorder": 2.5}  # under the orbit of the time series
COMMON_KINDS = ("stable node", "stable focus", "unstable node", "unstable focus", "saddle", "saddle-node")
ON_TOP = 8  # the zorder of what covers the diagram
MOST_HALVES = 20  # of the window, by which a time series' axis grows before it lets the orbit run off


class _Limits(NamedTuple):
    """What the background depends on, apart from the diagram."""

    view: list[list[float]]
    time: float
    heights: list[Interval]


class Dashboard:
    """One figure for all frames: axes, legend and diagram are kept as pixels, under what changes."""

    @styled
    def __init__(self, model: Model, names: phase.Names) -> None:
        self.names = names
        self.figure = Figure(INCHES, dpi=DPI)
        self.figure.set_layout_engine("none")
        self.canvas = FigureCanvasAgg(self.figure)
        x, y = map(tex, model.variables)
        self.portrait = axes_for(self.figure.add_axes(BOXES[Panel.PORTRAIT]), x, y)
        self.series = [axes_for(self.figure.add_axes(SERIES_BOX), "$t$", x)]
        self.series.append(axes_for(self.series[0].twinx(), "", y))
        for ax, look in zip(self.series, phase.SERIES, strict=True):
            ax.yaxis.label.set_color(look["color"])
            ax.locator_params(nbins=4)
            ax.set_animated(True)  # left out of a full draw
        self.diagram = self.figure.add_axes(BOXES[Panel.DIAGRAM])
        self._key = _portrait_key(x, y)
        self._moving: list[Artist] = []
        self._limits: _Limits | None = None
        self.set_diagram("")

    def read(self, panel: Panel, axis: int, fraction: float) -> float:
        """The value at this fraction of a panel's horizontal (0) or vertical (1) axis."""
        ax = self.portrait if panel is Panel.PORTRAIT else self.diagram
        to_data = ax.transAxes + ax.transData.inverted()
        return float(to_data.transform((fraction, fraction))[axis])

    @styled
    def set_diagram(self, result: Diagram | str, y: str = "", heights: Interval | None = None) -> None:
        """Show this diagram from the next frame on, with `y` over `heights`, or this text in its place."""
        self._clear()
        self._limits = None
        self.diagram.clear()
        if isinstance(result, str):
            self.diagram.set_axis_off()
            self._notice(textwrap.fill(result.replace("$", ""), 52, max_lines=6))
        else:
            zoom = {y: heights} if heights else None
            diagrams.diagram(result, self.diagram, y=y, hide="neutral_saddle", zoom=zoom, legend=False)
            self.diagram.locator_params(nbins=5)
        handles = [*self._key, *self.diagram.get_legend_handles_labels()[0]]
        distinct = {handle.get_label(): handle for handle in handles}
        self.figure.legends.clear()
        self.figure.legend(
            handles=[*distinct.values()],
            loc="upper center",
            bbox_to_anchor=(0.5, 0.14),
            ncols=7,
            fontsize=8.5,
        )

    @styled
    def frame(self, found: Phase, zoom: Mapping[str, Interval], mark: float | None) -> bytes:
        """The picture as PNG. `mark` is the value to mark on the diagram, or None if that is out of date."""
        self._clear()
        window = found.model.window
        view = set_view(self.portrait, window, zoom or None, phase.MARGIN)
        heights = [_holding(span, values) for span, values in zip(window.values(), found.path.states.T)]
        self._prepare(_Limits(view.tolist(), found.time, heights))
        still = set(self._artists())
        try:
            self._draw_phase(found, view)
            self._draw_mark(mark)
        finally:
            self._moving = [artist for artist in self._artists() if artist not in still]
        self.canvas.restore_region(self._background)
        for artist in sorted(self._moving, key=Artist.get_zorder):
            self.figure.draw_artist(artist)
        content = io.BytesIO()
        picture = Image.fromarray(np.asarray(self.canvas.buffer_rgba())).convert("RGB")
        picture.quantize(palette=_palette(), dither=Image.Dither.NONE).save(content, "png", compress_level=1)
        return content.getvalue()

    def _draw_phase(self, found: Phase, view: Array) -> None:
        phase.draw_layers(self.portrait, found.model, view, set(phase.LAYERS), found.points, found.loops)
        for other in found.others:
            phase.trajectory(other, self.portrait, gid="clicked", **CLICKED)
            self.portrait.plot(*other.states[0], marker="o", ms=2.5, **CLICKED)
        phase.draw_orbits(self.portrait, [found.path])
        annotate(self.portrait, phase.named(found.model, found.points, self.names))
        for ax, name in zip(self.series, found.model.variables, strict=True):
            phase.draw_series(ax, found.path, [name])

    def _draw_mark(self, mark: float | None) -> None:
        if not self.diagram.axison:
            return
        if mark is None:
            veil = Rectangle((0, 0), 1, 1, fc="white", alpha=0.8, transform=self.diagram.transAxes)
            self.diagram.add_artist(veil).set_zorder(ON_TOP)
            self._notice("updating")
        else:
            self.diagram.axvline(mark, color=COLORS["red"], lw=1.4, zorder=ON_TOP, gid="current")

    def _prepare(self, limits: _Limits) -> None:
        """Bring the background up to date. The series' axes change most often, so they are a layer above."""
        if self._limits is None or limits.view != self._limits.view:
            self.canvas.draw()
            self._base = self.canvas.copy_from_bbox(self.figure.bbox)
        if limits != self._limits:
            self.canvas.restore_region(self._base)
            for ax, (low, high) in zip(self.series, limits.heights, strict=True):
                ax.set(xlim=(0, limits.time), ylim=(low - 0.03 * (high - low), high))
                self.figure.draw_artist(ax)
            self._background = self.canvas.copy_from_bbox(self.figure.bbox)
            self._limits = limits

    def _notice(self, text: str) -> None:
        ax = self.diagram
        ax.text(0.5, 0.5, text, ha="center", va="center", zorder=ON_TOP + 1, transform=ax.transAxes)

    def _artists(self) -> list[Artist]:
        return [artist for ax in self.figure.axes for artist in ax.get_children()]

    def _clear(self) -> None:
        while self._moving:
            self._moving.pop().remove()


@cache
def _palette() -> Image.Image:
    """Every colour of the picture in steps towards white. A PNG in these takes a quarter of the time."""
    inks = {*COLORS.values(), *(kind.color for kind in KINDS.values()), "#000000"}
    strengths = np.linspace(0, 1, 256 // len(inks) + 1)[1:]
    tints = [(1, 1, 1), *(tint(ink, strength) for ink in sorted(inks) for strength in strengths)]
    palette = Image.new("P", (1, 1))
    palette.putpalette(np.rint(255 * np.array(tints[:256])).astype(np.uint8).tobytes())
    return palette


def _portrait_key(x: str, y: str) -> list[Line2D]:
    """Legend entries for whatever a portrait commonly holds, so that the legend need not change."""
    looks = [
        phase.NULLCLINES[0] | {"label": f"{x}-nullcline"},
        phase.NULLCLINES[1] | {"label": f"{y}-nullcline"},
        *phase.SEPARATRICES.values(),
        *phase.CYCLES.values(),
        phase.ORBIT | {"label": "orbit"},
        CLICKED | {"label": "its past, other orbits"},
        *(MARKER | phase.EQUILIBRIA[kind] | {"label": kind} for kind in COMMON_KINDS),
    ]
    return [Line2D([], [], **look) for look in looks]


def _holding(window: Interval, values: Array) -> Interval:
    """The window, widened to hold the values by whole halves of itself so that the axis seldom changes."""
    low, high = window
    half = (high - low) / 2
    overshoot = np.array([low - np.min(values), np.max(values) - high]) / half
    below, above = np.clip(np.ceil(overshoot.round(6)), 0, MOST_HALVES)  # rounding noise is no overshoot
    return low - below * half, high + above * half
