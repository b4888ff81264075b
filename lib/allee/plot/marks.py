"""What all pictures are made of: the view, curves, arrowheads and markers."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import is_color_like, to_rgb
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike, NDArray

from ..models.model import read_interval
from ..models.parsing import canonical
from ..support.errors import ModelError
from .style import COLORS, choose

Array = NDArray[np.float64]
Limits = Mapping[str, tuple[float, float]]
MARKER: dict[str, Any] = {"ls": "none", "color": COLORS["black"], "ms": 6, "mew": 0.9, "zorder": 6}
COINCIDENT = 3.0  # typographic points: a marker this near another hides most of it
# Values of an artist's gid that tell the record of a figure what may vary.
BEHIND = "behind"  # a hidden marker's larger copy
FLOATING = "floating"  # a text that may stand anywhere on its branch or in its region
SHIFTED = "shifted"  # a branch drawn just below its place, which another has too
SAMPLED = "cycle"  # one of a few cycles picked from a branch


def zoomed(limits: Limits, zoom: Limits | None) -> Array:
    """A row (low, high) per axis: that of `zoom` where it names the axis, otherwise that of `limits`."""
    if not isinstance(zoom, Mapping | None):
        raise ModelError(
            f"zoom must give limits by name, as in {dict.fromkeys(limits, (0, 1))}, not {zoom!r}."
        )
    given = {
        canonical(name): read_interval(span, f"The zoom of {name}") for name, span in (zoom or {}).items()
    }
    choose(given, limits, "axis to zoom")
    return np.array([given.get(name, whole) for name, whole in limits.items()], float)


def set_view(ax: Axes, limits: Limits, zoom: Limits | None, margin: float = 0.0) -> Array:
    """Show `limits` (x, then y), or `zoom` where it names an axis. Returns the view without its margin."""
    view = zoomed(limits, zoom)
    for whole, span, axis in zip(limits.values(), view, (ax.xaxis, ax.yaxis), strict=True):
        scale = axis.get_transform()
        ends = scale.transform(span)
        padded = scale.inverted().transform(ends + margin * np.diff(ends) * (-1, 1))
        if axis.get_scale() == "log" and span[0] <= 0:
            raise ModelError("A logarithmic axis needs a zoom with positive limits.")
        from_edge = abs(span[0] - whole[0]) <= 1e-6 * (span[1] - span[0])
        ax.set(**{"xlim" if axis is ax.xaxis else "ylim": padded if from_edge else span})
    return view


def scaled(ax: Axes, points: ArrayLike) -> Array:
    """Data coordinates as fractions of the Axes."""
    return (ax.transScale + ax.transLimits).transform(np.asarray(points, float).reshape(-1, 2))


def inside(ax: Axes, points: ArrayLike) -> NDArray[np.bool_]:
    """Which points are in view, edges included."""
    return np.asarray((np.abs(scaled(ax, points) - 0.5) <= 0.5 + 1e-6).all(axis=1))


def joined(pieces: Iterable[Array], width: int = 2) -> Array:
    """Several curves as one, with NaN between them: one artist draws much faster than many."""
    gap = np.full((1, width), np.nan)
    return np.concatenate([np.empty((0, width)), *(part for piece in pieces for part in (piece, gap))])


def runs(points: Array, chosen: NDArray[np.bool_]) -> list[Array]:
    """The stretches of a curve made of the chosen segments (one flag between each two points)."""
    edges = np.flatnonzero(np.diff(np.concatenate([[0], chosen.astype(int), [0]])))
    return [points[first : last + 1] for first, last in zip(edges[::2], edges[1::2], strict=True)]


def spaced(ax: Axes, points: Array, step: float, most: int) -> tuple[Array, Array]:
    """Up to `most` places about `step` apart along the visible part of a curve, and its direction there."""
    points = np.where(np.abs(points) < 1e150, points, np.nan)
    unit = scaled(ax, points)
    low, high = np.minimum(unit[:-1], unit[1:]), np.maximum(unit[:-1], unit[1:])
    visible = ((low <= 1) & (high >= 0)).all(axis=1)
    lengths = np.where(visible, np.hypot(*np.diff(unit.clip(-0.5, 1.5), axis=0).T), 0)
    ends = np.cumsum(lengths)
    count = min(most, int(np.ceil(ends[-1] / step - 0.15))) if len(ends) else 0
    if count < 1:
        return np.empty((0, 2)), np.empty((0, 2))
    wanted = (np.arange(count) + 0.45) * min(ends[-1] / count, 1.2 * step)
    i = np.searchsorted(ends, wanted)
    direction = points[i + 1] - points[i]
    return points[i + 1] - direction * ((ends[i] - wanted) / lengths[i])[:, None], direction


def curves(
    ax: Axes, pieces: Iterable[Array], label: str | None, arrows: int = 0, against: bool = False, **style: Any
) -> None:
    """Draw curves in one style, each with up to `arrows` arrowheads near its start, along or `against` it."""
    pieces = [piece for piece in pieces if len(piece) > 1]
    if not pieces:
        return
    (line,) = ax.plot(*joined(pieces).T, label=label, **style)
    if not arrows:
        return
    at, direction = np.concatenate([spaced(ax, piece, 0.7, arrows) for piece in pieces], axis=1)
    at, direction = at[inside(ax, at)], direction[inside(ax, at)]
    if len(at):
        direction /= np.hypot(*direction.T)[:, None] * (-1 if against else 1)
        width = 0.0075 + 0.003 * line.get_linewidth()  # inches; the head takes the arrow's whole length
        head = {
            "width": width,
            "headwidth": 6.5,
            "headlength": 9,
            "headaxislength": 7.5,
            "scale": 1 / (9 * width),
        }
        head |= {"clip_on": False, "in_layout": False}  # one on the frame is drawn whole
        quiver(ax, at, direction, color=line.get_color(), zorder=line.get_zorder(), gid="arrows", **head)


def quiver(ax: Axes, at: Array, direction: Array, /, **style: Any) -> None:
    """Arrows of one length on paper, centred on `at`, along unit vectors in data coordinates."""
    ax.quiver(*at.T, *direction.T, angles="xy", units="inches", scale_units="inches", pivot="mid", **style)


def markers(ax: Axes, points: ArrayLike, label: str | None, **style: Any) -> None:
    """Mark the points that are in view; those on an edge are drawn whole."""
    shown = np.asarray(points, float).reshape(-1, 2)[inside(ax, points)]
    if len(shown):
        ax.plot(*shown.T, label=label, clip_on=False, in_layout=False, **(MARKER | style))


def uncover(ax: Axes, lines: Sequence[Line2D], within: float = COINCIDENT) -> None:
    """Draw each of these markers that a later one hides again, larger and behind, so that both show."""
    marks = [(line, point) for line in lines for point in np.asarray(line.get_xydata())]
    places = on_paper(ax, [point for _, point in marks])
    for i, (line, point) in enumerate(marks):
        covers = np.count_nonzero(np.hypot(*(places[i + 1 :] - places[i]).T) < within)
        if covers:
            copy = Line2D([point[0]], [point[1]])
            copy.update_from(line)
            size, depth = line.get_markersize() + 5.5 * covers, line.get_zorder() - 0.01 * covers
            copy.set(markersize=size, zorder=depth, label="_behind", gid=BEHIND, in_layout=False)
            ax.add_line(copy)


def on_paper(ax: Axes, points: ArrayLike) -> Array:
    """Data coordinates as typographic points from the lower left corner of the Axes."""
    return scaled(ax, points) * paper_size(ax)


def from_paper(ax: Axes, points: ArrayLike) -> Array:
    """The inverse of `on_paper`."""
    return (ax.transScale + ax.transLimits).inverted().transform(np.reshape(points, (-1, 2)) / paper_size(ax))


def paper_size(ax: Axes) -> Array:
    """The width and height of the Axes in typographic points."""
    return np.array(ax.bbox.size) * 72 / ax.figure.dpi


def color_of(color: Any) -> Any:
    """A name from `COLORS` as its colour; any other Matplotlib colour as it is."""
    if isinstance(color, str) and color in COLORS:
        return COLORS[color]
    if not is_color_like(color):
        raise ModelError(f"{color!r} is no colour. Use a Matplotlib colour or one of: {', '.join(COLORS)}.")
    return color


def tint(color: Any, strength: float) -> tuple[float, float, float]:
    """A colour, or the name of one of `COLORS`, mixed with white."""
    red, green, blue = (1 - strength * (1 - part) for part in to_rgb(color_of(color)))
    return red, green, blue


def rounded(points: Array, sizes: Array) -> Array:
    """A smooth curve through a branch's points that never overshoots them. `sizes` scale the columns."""
    from scipy.interpolate import PchipInterpolator  # slow to import, and of no use to a portrait

    steps = np.linalg.norm(np.diff(points / sizes, axis=0), axis=1)
    if not np.isfinite(steps).all() or np.count_nonzero(kept := np.r_[True, steps > 1e-9]) < 3:
        return points
    lengths = np.r_[0, np.cumsum(steps)][kept]
    fine = np.interp(np.arange(4 * len(lengths) - 3) / 4, range(len(lengths)), lengths)
    return np.asarray(PchipInterpolator(lengths, points[kept])(fine))
