"""Bifurcation diagrams in one and two parameters."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..bifurcation.results import Diagram, Point
from ..support.errors import ModelError
from . import style
from .branches import draw_branches, height, name_branches
from .details import UNFOLDED, frame, inset_for, outline_of, spare_repeated
from .kinds import CONNECTIONS, KINDS, kind_of, point_style
from .labels import CurveName, annotate
from .marks import Limits, color_of, inside, markers, set_view, uncover, zoomed
from .regions import draw_curves, draw_regions, region_names
from .style import COLORS, axes_for, choose, panels, styled, tex
from .unfolding import read_unfolding, smoothed, unfolded

Labels = bool | Mapping[str, str | Sequence[str]]

OVERLAPPING = 5.0  # typographic points: the markers of bifurcations are larger than those of equilibria
BEYOND = "#E4E4E4"  # where an unfolded view reaches past the ranges, since white means escape
MAP = (6.8, 4.2)  # inches, with the legend


@styled
def diagram(
    result: Diagram,
    ax: Axes | None = None,
    *,
    y: str | None = None,
    hide: str | Iterable[str] = (),
    labels: Labels = True,
    names: bool | Mapping[str, Any] = False,
    colors: Mapping[str, Any] | None = None,
    zoom: Limits | None = None,
    detail: Limits | None = None,
    unfold: Mapping[str, Any] | None = None,
    legend: bool = True,
) -> Axes:
    """A bifurcation diagram in one or two parameters.

    Parameters
    ----------
    result : Diagram
        From `allee.diagram`.
    ax : Axes, optional
        By default those of a new figure.
    y : str, optional
        With one parameter, the vertical axis: a variable (by default the first) or "period".
    hide : str or iterable of str
        Kinds of point or curve, "cycles", "equilibria" and "regions".
    labels : bool or mapping
        False leaves points and curves unlabelled, for the legend to explain. A mapping gives a kind a name
        of your own, or a text for each of its points.
    names : bool or mapping
        With one parameter, names for the branches of equilibria, as for `portrait`. With two, names in
        place of the regions' numbers: each maps to a point inside its region, or to the number.
    colors : mapping, optional
        Other colours for kinds of point or curve.
    zoom : mapping, optional
        Axis limits by name: a parameter, a variable or "period".
    detail : mapping, optional
        The limits of a part to magnify in an inset, which goes in the emptiest corner.
    unfold : mapping, optional
        With two parameters, opens up thin regions. ``{"h": "fold"}`` plots h minus its value on the fold
        curve, and ``{"h": ("hopf", "homoclinic")}`` puts those curves at 0 and 1. A curve is given by its
        kind, for the longest stretch, or as one of `result.curves`. Limits for h are then in the new
        coordinate. With `detail`, only the inset is unfolded.
    legend : bool
        Whether to draw the legend, which also says what happens in each region.

    Returns
    -------
    Axes

    Raises
    ------
    ModelError
        If an option names something that the diagram cannot have.

    Examples
    --------
    >>> import allee
    >>> d = allee.diagram(allee.load("ma2022"), {"sigma": (0.5, 0.9)})
    >>> ax = allee.plot.diagram(d, names={"E_1": (1, 0), "E_3": "interior"})
    >>> [text.get_text() for text in ax.texts if "E" in text.get_text()]
    ['$E_1$', '$E_3$']
    """
    hidden = set(choose(hide, [*KINDS, "cycles", "equilibria", "regions"], "part of a diagram"))
    colors = {kind: color_of(color) for kind, color in _by_kind(colors or {}, "colors").items()}
    if len(require_diagram(result).ranges) == 1:
        if unfold is not None:
            raise ModelError("unfold needs a diagram in two parameters; use zoom or detail.")
        variables = result.model.variables
        (y,) = choose(y or variables[0], [*variables, "period"], "vertical axis")
        ax = draw_branches(result, ax, y, hidden, zoom)
        _draw_points(result, ax, y, hidden, labels, colors)
        if y in variables and "equilibria" not in hidden:
            name_branches(result, ax, y, names)
    elif y is not None:
        raise ModelError("A diagram in two parameters has the second on its vertical axis; leave out y.")
    else:
        ax = axes_for(panels(size=MAP)[1][0] if ax is None else ax, *map(tex, result.ranges))
        shown = _in_view(result, ax, zoom, unfold if detail is None else None)
        draw_curves(shown, ax, hidden, colors, _curve_words(labels))
        _draw_points(shown, ax, y, hidden, labels, colors)
        if "regions" not in hidden:
            draw_regions(shown, ax, region_names(result, names))
    if detail is not None:
        options = {"y": y, "hide": hidden, "labels": labels, "names": names, "colors": colors}
        _magnify(result, ax, detail, options | {"unfold": unfold})
    if not result.complete:
        ax.set_title("incomplete", loc="right", color=COLORS["red"], fontsize=9)
    if legend:
        style.legend(ax)
    return ax


def _in_view(result: Diagram, ax: Axes, zoom: Limits | None, unfold: object) -> Diagram:
    """Set the limits of a map, and return the diagram in the coordinates in which it is drawn."""
    shown = smoothed(result)
    UNFOLDED.pop(ax, None)
    if unfold is not None:
        change = UNFOLDED[ax] = read_unfolding(result, unfold, zoom)
        shown, name = unfolded(shown, change), list(result.ranges)[change.axis]
        zoom = {name: tuple(zoomed(shown.ranges, zoom)[change.axis])}  # the other axis ends with the curve
        (ax.xaxis, ax.yaxis)[change.axis].set_label_text(change.formula(name))
        if result.regions:
            ax.set_facecolor(BEYOND)
    set_view(ax, shown.ranges, zoom)
    return shown


def _curve_words(labels: Labels) -> dict[str, str] | None:
    """The names that `labels` gives to kinds of curve; None if it wants no text on them."""
    if isinstance(labels, bool):
        return {} if labels else None
    return {kind: text for kind, text in _by_kind(labels, "labels").items() if isinstance(text, str)}


def _by_kind(option: object, what: str) -> Mapping[str, Any]:
    if not isinstance(option, Mapping):
        raise ModelError(f"{what} must be a dictionary whose keys are kinds, such as 'hopf', not {option!r}.")
    choose(option, KINDS, "kind of point")
    return option


def _draw_points(
    result: Diagram, ax: Axes, y: str | None, hidden: set[str], labels: Labels, colors: Mapping[str, Any]
) -> None:
    """Mark and label the bifurcation points. `y` is None with two parameters."""
    own = {} if isinstance(labels, bool) else _by_kind(labels, "labels")
    first_line = len(ax.lines)
    for name in dict.fromkeys([*KINDS, *(point.kind for point in result.points)]):
        if name in hidden:
            continue
        kind, look = kind_of(name), point_style(name)
        look["color"] = colors.get(name, kind.color)
        at = [_place(result, point, y) for point in result.points if point.kind == name]
        given = "" if labels is False else own.get(name, kind.short)
        words, entry = _wording(name, given, len(at))
        if y is not None and name in CONNECTIONS:
            _draw_rules(
                ax, zip(words, at, strict=True), look["color"], None if y in result.model.variables else entry
            )
        markers(ax, at, entry, **look)
        texts = [(word, place) for word, place in zip(words, at, strict=True) if word]
        annotate(ax, dict.fromkeys(texts), fontsize=9, color=look["color"])
    uncover(ax, [line for line in ax.lines[first_line:] if line.get_linestyle() == "None"], OVERLAPPING)


def _place(result: Diagram, point: Point, y: str | None) -> tuple[float, ...]:
    values = tuple(point.params[name] for name in result.ranges)
    return values if y is None else (*values, height(result, point, y))


def _wording(name: str, given: str | Sequence[str], count: int) -> tuple[Sequence[str], str]:
    """The text beside each point of a kind, and the kind's entry in the legend."""
    kind = kind_of(name)
    if isinstance(given, str):
        words, short = [given] * count, given
    elif len(given) == count:
        words, short = list(given), kind.short
    else:
        raise ModelError(f"labels gives {len(given)} texts for {count} points of kind {name}.")
    return words, f"{short}: {kind.name}" if short else kind.name


def _draw_rules(
    ax: Axes, rules: Iterable[tuple[str, tuple[float, ...]]], color: Any, entry: str | None
) -> None:
    """A vertical line at each connection. With an `entry` for the legend, the line carries the text too.

    That is for the period axis, where a connection has no height.
    """
    middle = float(np.mean(ax.get_ylim()))
    for word, (value, _) in rules:
        if not inside(ax, (value, middle))[0]:
            continue
        ax.axvline(value, color=color, lw=1.0, ls=":", zorder=1, label=entry)
        if entry and word:
            low = np.dot(ax.get_ylim(), (0.93, 0.07))
            annotate(ax, [(word, (value, low))], fontsize=9, color=color)


def _magnify(result: Diagram, ax: Axes, detail: Limits, options: dict[str, Any]) -> None:
    """Draw a part of the diagram again in an inset, and frame that part."""
    vertical = options["y"] or list(result.ranges)[1]
    limits: Limits = {next(iter(result.ranges)): ax.get_xlim(), vertical: ax.get_ylim()}
    change = None
    if options["unfold"] is not None:
        change = read_unfolding(result, options["unfold"], detail)
        limits = unfolded(smoothed(result), change).ranges
    inset = inset_for(ax, outline_of(zoomed(limits, detail), change))
    diagram(result, inset, zoom=detail, legend=False, **options)
    for text in [text for text in inset.texts if isinstance(text, CurveName)]:
        text.remove()  # There is no room, and the colours are those of the whole map.
    for index, axis in enumerate((inset.xaxis, inset.yaxis)):
        axis.set_label_text(axis.get_label_text() if change and change.axis == index else "", fontsize=8)
        axis.labelpad = 1
    inset.set_title("", loc="right")
    inset.locator_params(nbins=2)
    inset.tick_params(labelsize=7.5, pad=1.5)
    if change is None:
        ax.indicate_inset_zoom(inset, edgecolor=COLORS["black"], linewidth=0.6)
        spare_repeated(inset, ax)
    else:
        frame(inset, ax)


def require_diagram(result: object) -> Diagram:
    """`result`, if it is a diagram."""
    if not isinstance(result, Diagram):
        raise ModelError(f"Expected the result of allee.diagram(model, ranges), not {type(result).__name__}.")
    return result
