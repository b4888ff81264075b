"""A diagram with a portrait for each of its regions."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from ..bifurcation.results import Diagram, Region
from ..models.model import Model
from ..phase.cycles import cycles_in_view
from ..phase.equilibria import equilibria
from ..support.errors import ModelError
from . import style
from .details import frame
from .diagrams import diagram, require_diagram
from .labels import ring
from .legends import panel_letter
from .marks import Limits, zoomed
from .outcomes import Species
from .phase import portrait
from .regimes import regimes
from .regions import fill_of, outcomes, region_names
from .style import SHARED_LEGEND, StyledAxes, StyledFigure, panels, styled, tex

NARROWEST = 1e-8  # of the range: two bifurcations nearer than this have no portrait between them
ROUNDING = 0.2  # of its distance from the region's border: how far a sample may move to get fewer digits
CELL = (1.75, 1.6)  # inches: one small portrait with its title. A map takes two by two.
SKETCH = ("separatrices", "cycles", "equilibria")
ORBITS = 3  # in a small portrait that has no separatrix to show the flow
# Equilibria and cycles are magnified if the share of the window that they span lies between these.
FLAT, MOSTLY_EMPTY = 0.02, 0.5
AROUND = 0.4  # of that span: the margin that they then get
SMALLER = 0.8  # its lines and markers


@styled
def gallery(
    result: Diagram,
    columns: int | None = None,
    *,
    regions: Mapping[str, Any] | None = None,
    views: Sequence[Mapping[str, Any]] = ({},),
    **options: Any,
) -> Figure:
    """The diagram, and a portrait for each of its regions.

    With one parameter, the regions are the intervals between the bifurcations. With two, the portraits are
    small, lie round the map, and have the numbers and colours of their regions. Each is drawn at the values
    in its title, which have as few digits as stay well inside the region.

    Parameters
    ----------
    result : Diagram
    columns : int, optional
        The number of portraits in a full row.
    regions : mapping, optional
        With two parameters, names for the regions, as `diagram` takes them. Only these get a portrait.
    views : sequence of mappings
        The options of `diagram` for each panel that shows it. Those after the first are details, and are
        framed on the first: ``[{}, {"unfold": {"h": "fold"}}]``.
    **options
        These go to `portrait`.

    Returns
    -------
    Figure
        Its Axes are the views, and then the portraits.

    Raises
    ------
    ModelError
        If a diagram in two parameters was computed without its regions.

    Examples
    --------
    >>> import allee
    >>> d = allee.diagram(allee.load("ma2022"), {"sigma": (0.5, 0.9)})
    >>> len(allee.plot.gallery(d, show="equilibria").axes)  # the diagram, and each side of sigma = 5/8
    3
    """
    if not isinstance(views, Sequence) or not views or not all(isinstance(v, Mapping) for v in views):
        raise ModelError(f"views must be a list of options for diagram, as in [{{}}], not {views!r}.")
    names = False if regions is None or len(require_diagram(result).ranges) == 1 else regions
    if len(require_diagram(result).ranges) == 1:
        samples = _between_bifurcations(result)
        titles = [""] * len(views) + [_title(sample) for sample in samples]
        figure, axes = panels(titles, columns or (4 if len(samples) > 8 else None))
        for ax, sample in zip(axes[len(views) :], samples, strict=True):
            portrait(result.model.at(sample), ax, **{**options, "legend": False})
    elif not result.regions:
        raise ModelError("This diagram has no regions to draw; compute it with regions=True.")
    else:
        texts = region_names(result, names)
        figure, axes = _round_the_maps(len(views), len(texts), columns)
        _draw_sketches(axes[len(views) :], result, texts, options)
        views = [{"hide": "neutral_saddle", **view} for view in views]
    for ax, view in zip(axes, views):
        diagram(result, ax, **{"names": names, **view, "legend": False})
        if ax is not axes[0] and view.get("y") == views[0].get("y"):
            frame(ax, axes[0])
    if options.get("legend", True):
        style.legend(figure)
    return figure


def _title(sample: Mapping[str, float]) -> str:
    return ", ".join(f"{tex(name)} = {value:.15g}" for name, value in sample.items()).replace(
        "= -", "= \N{MINUS SIGN}"
    )


def _shortest(value: float, slack: float) -> float:
    """The number with fewest decimals that is within `slack` of a value."""
    roundings = (round(value, decimals) for decimals in range(-15, 300))
    return float(next((each for each in roundings if abs(each - value) <= slack), value)) + 0.0


def _between_bifurcations(result: Diagram) -> list[dict[str, float]]:
    ((name, (low, high)),) = result.ranges.items()
    wide = [regime for regime in regimes(result) if regime.width > NARROWEST * (high - low)]
    return [{name: _shortest(regime.middle, ROUNDING * regime.width / 2)} for regime in wide]


def _inside(result: Diagram, region: Region) -> dict[str, float]:
    sizes = np.ptp(list(result.ranges.values()), axis=1)
    values = np.array([region.params[name] for name in result.ranges])
    borders = shapely.MultiLineString([each / sizes for each in (region.outline, *region.holes)])
    slacks = ROUNDING * borders.distance(shapely.Point(values / sizes)) * sizes
    return dict(zip(result.ranges, map(_shortest, values.tolist(), slacks), strict=True))


def _round_the_maps(maps: int, portraits: int, columns: int | None) -> tuple[Figure, list[Axes]]:
    """Axes for maps of two by two cells each, and for portraits in the cells beside and below them."""
    from matplotlib import pyplot

    cells = 4 * maps + portraits
    if columns is None:  # the fewest empty cells, and then the widest page
        columns = min((5, 4), key=lambda count: max(2, math.ceil(cells / count)) * count)
    if columns < 1:
        raise ModelError("A figure needs at least one panel and one column.")
    width = min(2, columns)
    corners = [(2 * (i // (columns // width)), width * (i % (columns // width))) for i in range(maps)]
    taken = {(row + i, column + j) for row, column in corners for i in range(2) for j in range(width)}
    free = [cell for i in range(cells) if (cell := divmod(i, columns)) not in taken][:portraits]
    rows = 1 + max(row for row, _ in [*taken, *free])
    figure = pyplot.figure(figsize=(CELL[0] * columns, CELL[1] * rows + 0.7), FigureClass=StyledFigure)
    figure.set_gid(SHARED_LEGEND)
    # A figure of its own for each panel, or the maps' ticks would open gaps between the portraits.
    grid = figure.add_gridspec(rows, columns)
    places = [grid[row : row + 2, column : column + width] for row, column in corners]
    places += [grid[cell] for cell in free]
    axes = [figure.add_subplot(place.subgridspec(1, 1)[0], axes_class=StyledAxes) for place in places]
    for index, ax in enumerate(axes[:maps] if maps > 1 else []):
        ax.set_title(f"({panel_letter(index)})", loc="left")
    return figure, axes


def _draw_sketches(
    axes: Sequence[Axes], result: Diagram, texts: Mapping[int, str], options: Mapping[str, Any]
) -> None:
    """A small portrait of each named region, all in one view, and each on the colour of its region."""
    regions = [result.regions[number - 1] for number in texts]
    samples = [_inside(result, region) for region in regions]
    models, species = [result.model.at(sample) for sample in samples], Species(result.model)
    if not models:
        return
    if "zoom" not in options:
        options = {**options, "zoom": _common_view(models)}
    for ax, region, sample, model in zip(axes, regions, samples, models, strict=True):
        _sketch(ax, model, texts[region.number], options)
        ax.set_facecolor(fill_of(outcomes(species, region)[0]))
        ax.set_title(_title(sample), loc="left", fontsize=8.5, pad=3)
    _state_view(axes[-1], result, options["zoom"])


def _common_view(models: Sequence[Model]) -> Limits:
    """Narrower limits for each variable whose window the equilibria and cycles leave mostly empty."""
    states = [point.state[None] for model in models for point in equilibria(model)]
    states += [cycle.states for model in models for cycle in cycles_in_view(model)]
    view = {}
    for (name, (low, high)), values in zip(models[0].window.items(), np.vstack(states).T if states else ()):
        if FLAT < np.ptp(values) / (high - low) < MOSTLY_EMPTY:
            margin = AROUND * np.ptp(values)
            ends = values.min() - margin, values.max() + margin
            first, last = (_shortest(float(end), margin / 4) for end in ends)
            view[name] = (max(low, first), min(high, last))
    return view


def _sketch(ax: Axes, model: Model, text: str, options: Mapping[str, Any]) -> None:
    """A portrait without ticks, with a region's name in its corner."""
    is_bare = "show" not in options and not any(point.kind == "saddle" for point in equilibria(model))
    portrait(model, ax, **{"show": SKETCH, "starts": ORBITS if is_bare else 0, **options, "legend": False})
    for line in ax.lines:
        line.set(markersize=SMALLER * line.get_markersize(), linewidth=SMALLER * line.get_linewidth())
    ax.set(xlabel="", ylabel="", xticks=[], yticks=[])
    corner: dict[str, Any] = {
        "xycoords": "axes fraction",
        "textcoords": "offset points",
        "in_layout": False,
        "zorder": 9,
    }
    ax.annotate(text, (0, 1), (5, -5), ha="left", va="top", fontsize=9, bbox=ring(text), **corner)


def _state_view(ax: Axes, result: Diagram, zoom: Limits | None) -> None:
    """Give the legend a row with the axes of the small portraits, which have no ticks."""
    across, upwards = (
        f"{tex(name)} from {low:.3g} to {high:.3g}".replace(" -", " \N{MINUS SIGN}")
        for name, (low, high) in zip(result.model.variables, zoomed(result.model.window, zoom), strict=True)
    )
    label = f"portraits: {across} across,\n{upwards} upwards"
    ax.add_artist(Rectangle((0, 0), 0, 0, fc="none", ec="none", label=label, in_layout=False))
