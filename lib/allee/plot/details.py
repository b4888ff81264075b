"""Magnified parts of a picture: the frame that shows where one lies, and a place for it as an inset."""

import re
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import shapely
from matplotlib.axes import Axes

from ..support.errors import ModelError
from .labels import CurveName, Pointer, RegionName, ink_of
from .marks import FLOATING, Array, inside, on_paper, paper_size, scaled
from .style import COLORS, require_axes, styled
from .unfolding import Unfolding

UNFOLDED: WeakKeyDictionary[Axes, Unfolding] = WeakKeyDictionary()  # the panels in such coordinates
INSET = 0.36  # the width and height of an inset, as a share of the Axes
INSET_CORNERS = ((0.17, 0.61), (0.61, 0.61), (0.17, 0.1), (0.61, 0.1))  # leaving room for its ticks
SMALLEST_FRAME = 5.0  # typographic points


@styled
def frame(detail: Axes, ax: Axes) -> Axes:
    """Outline on one panel the part that another shows, with the letter of that other.

    Parameters
    ----------
    detail : Axes
        A panel with the same quantities on its axes. If it is a map drawn with `unfold`, the outline is a
        strip along the curve.
    ax : Axes
        The wider view.

    Returns
    -------
    Axes
        `ax`.

    Raises
    ------
    ModelError
        If the detail lies outside the wider view.

    Examples
    --------
    >>> import allee
    >>> m = allee.load("ma2022")
    >>> figure, (whole, close) = allee.plot.panels(2)
    >>> _ = allee.plot.portrait(m, whole, show="equilibria")
    >>> _ = allee.plot.portrait(m, close, show="equilibria", zoom={"x": (0.5, 0.9), "y": (0.1, 0.2)})
    >>> [text.get_text() for text in allee.plot.frame(close, whole).texts]
    ['(b)']
    """
    outline = outline_of(np.array([require_axes(detail).get_xlim(), detail.get_ylim()]), UNFOLDED.get(detail))
    if require_axes(ax) in UNFOLDED:
        outline = UNFOLDED[ax].forwards(outline)
    if not shapely.Polygon(scaled(ax, outline)).intersects(shapely.box(0, 0, 1, 1)):
        raise ModelError("The detail lies outside the panel on which it should be framed.")
    look: dict[str, Any] = {"color": COLORS["black"], "lw": 0.6, "ls": (0, (3, 2)), "zorder": 2.8}
    if np.ptp(on_paper(ax, outline), axis=0).max() < SMALLEST_FRAME:
        outline = outline.mean(axis=0, keepdims=True)
        look |= {"marker": "s", "ms": SMALLEST_FRAME, "mfc": "none", "mew": 0.6, "ls": "none", "zorder": 5}
    ax.plot(*outline.T, scalex=False, scaley=False, **look)
    spare_repeated(detail, ax)
    seen = outline[inside(ax, outline)]
    if len(seen) and (letter := re.match(r"\([a-z]+\)", detail.get_title("left"))):
        places = scaled(ax, seen)
        off_the_edge = (np.abs(places - 0.5) < 0.45).all(axis=1)
        corner = seen[(places @ (-1, 1) + 2 * off_the_edge).argmax()]
        ax.add_artist(Pointer(letter[0], corner, fontsize=9, gid=FLOATING))
    return ax


def spare_repeated(detail: Axes, ax: Axes) -> None:
    """Let the wider view leave out crowded names of curves and regions, if a detail has them."""
    repeated = {text.get_text() for text in detail.texts}
    for text in ax.texts:
        if isinstance(text, CurveName | RegionName) and text.get_text() in repeated:
            text.is_spare = True


def outline_of(view: Array, change: Unfolding | None) -> Array:
    """The border of a view, whose rows are the limits of the two axes, in the plain coordinates."""
    (left, right), (bottom, top) = view
    corners = np.array([(left, bottom), (right, bottom), (right, top), (left, top), (left, bottom)])
    border = np.linspace(corners[:-1], corners[1:], 60, axis=1).reshape(-1, 2)
    return border if change is None else change.backwards(border)


def inset_for(ax: Axes, outline: Array) -> Axes:
    """Small Axes in the corner where they cover fewest curves and points, and not this outline."""
    on_curves, marks = (points / paper_size(ax) for points in ink_of(ax))
    part = shapely.Polygon(scaled(ax, outline))

    def cost(corner: tuple[float, float]) -> int:
        left, bottom = corner
        box = shapely.box(left - 0.14, bottom - 0.06, left + INSET + 0.03, bottom + INSET + 0.03)
        hidden_curves, hidden_marks = (shapely.contains_xy(box, each).sum() for each in (on_curves, marks))
        return int(hidden_curves + 100 * hidden_marks + 1000 * box.intersects(part))

    return ax.inset_axes((*min(INSET_CORNERS, key=cost), INSET, INSET), zorder=8)
