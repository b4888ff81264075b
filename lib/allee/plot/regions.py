"""The picture of a diagram in two parameters: its curves, and its regions coloured by their outcomes."""

from collections import defaultdict
from collections.abc import Mapping
from numbers import Integral
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from ..bifurcation.census import Entry
from ..bifurcation.results import Diagram, Region
from ..models.model import read_pair
from ..support.errors import ModelError
from .kinds import QUIET, kind_of
from .legends import RegionPatch
from .marks import FLOATING, Array, Limits, annotate, curves, runs, scaled, set_view, write
from .naming import places
from .outcomes import CYCLING, OUTCOMES, Outcome, Species
from .style import COLORS, DASHED, axes_for, panels, tex

HOPF = {-1: ("supercritical", "-"), 1: ("subcritical", DASHED), 0: ("degenerate", ":")}  # by the sign of l1
# Where several outcomes are possible, the first of these fills the region and the others stripe it.
STRIPES = {
    "cycles": "",
    "steady coexistence": "\\\\\\\\",
    "prey alone": "--",
    "predator alone": "||",
    "extinction": "//",
    "several attractors": "..",
    "undecided": "xx",
    "escape": "++",
}
SIZE = (7.6, 4.3)  # inches: the legend of the regions is wide
ROOM_FOR_A_NUMBER = 0.025  # of the Axes, as a radius; a thinner region is numbered from outside


def draw_curves(
    result: Diagram, ax: Axes | None, hidden: set[str], zoom: Limits | None, colors: Mapping[str, Any]
) -> Axes:
    """Draw the curves. A Hopf curve is solid where it is supercritical and dashed where subcritical."""
    if ax is None:
        figure, (ax,) = panels()
        figure.set_size_inches(SIZE)
    axes_for(ax, *map(tex, result.ranges))
    set_view(ax, result.ranges, zoom)
    for name in sorted({curve.kind for curve in result.curves} - hidden):
        kind, found = kind_of(name), [curve for curve in result.curves if curve.kind == name]
        look = {"color": colors.get(name, kind.color), "lw": 0.7 if name in QUIET else 1.6, "zorder": 3}
        if name != "hopf":
            curves(ax, [curve.values for curve in found], kind.name, ls=kind.dashes, **look)
            continue
        for sign, (word, dashes) in HOPF.items():
            pieces = []
            for curve in found:
                l1 = curve.coefficients["l1"]  # NaN at a Bogdanov-Takens point
                pieces += runs(curve.values, np.sign(np.nansum([l1[:-1], l1[1:]], axis=0)) == sign)
            curves(ax, pieces, f"{word} Hopf", ls=dashes, **look)
    for name in sorted({curve.kind for curve in result.outside} - hidden):
        kind, pieces = kind_of(name), [curve.values for curve in result.outside if curve.kind == name]
        look = {"color": colors.get(name, kind.color), "lw": 0.8, "alpha": 0.7, "zorder": 2.9}
        curves(ax, pieces, f"{kind.name}, outside the window", ls=kind.dashes, **look)
    return ax


def draw_regions(result: Diagram, ax: Axes, names: Any, reserved: shapely.Geometry) -> None:
    """Colour each region in view by its outcomes, and write its number or name in it.

    Nothing is written in `reserved`, the part of the Axes that an inset covers or magnifies.
    """
    species, texts, thin = Species(result.model), region_names(result, names), []
    for number, region in enumerate(result.regions, 1):
        rings = [scaled(ax, ring) for ring in (region.outline, *region.holes)]
        visible = shapely.make_valid(shapely.Polygon(rings[0], rings[1:])) & shapely.box(0, 0, 1, 1)
        if not visible.area:
            continue
        patch = _paint(ax, region, outcomes(species, region))
        patch.name = texts.get(number, "")
        patch.order = 1 + [*texts, number].index(number)
        patch.diagram = tuple((each.label, each.area) for each in result.regions)
        patch.unstable_cycle = any(entry[:2] == ("unstable", "cycle") for entry in region.census)
        largest = max(shapely.get_parts(visible - reserved), key=lambda part: part.area, default=None)
        if not patch.name or largest is None or not largest.area:
            continue
        radius = shapely.maximum_inscribed_circle(largest, 1e-3)  # of what is in view, unlike region.params
        centre = (ax.transScale + ax.transLimits).inverted().transform(radius.coords[0])
        if radius.length > ROOM_FOR_A_NUMBER:
            write(ax, patch.name, centre, fontweight="bold", gid=FLOATING)
        else:
            thin.append((patch.name, centre))
    annotate(ax, thin, leader=True, fontweight="bold", gid=FLOATING)


def region_names(result: Diagram, names: Any) -> dict[int, str]:
    """The text of each region by its number: that number, unless `names` maps texts to numbers or points."""
    numbers = range(1, len(result.regions) + 1)
    if isinstance(names, bool):
        return {number: str(number) for number in numbers}
    shapes = [shapely.Polygon(region.outline, region.holes) for region in result.regions]
    texts: dict[int, str] = {}
    for name, where in places(names).items():
        if isinstance(where, Integral):
            found = [number for number in numbers if number == where]
        else:
            point = read_pair(where, f"The place of region {name}", f"({', '.join(result.ranges)})")
            found = [n for n, shape in zip(numbers, shapes) if shapely.intersects_xy(shape, *point)]
        if not found:
            raise ModelError(f"There is no region at {where!r}, where {name!r} should be.")
        if found[0] in texts:
            raise ModelError(f"{texts[found[0]]!r} and {name!r} name the same region, number {found[0]}.")
        texts[found[0]] = f"${name}$" if "_" in name and "$" not in name else name
    return texts


def _outcome(species: Species, entry: Entry) -> Outcome:
    """What it means to end at this entry of a census."""
    variables = species.model.variables
    if entry.thing == "equilibrium":
        return species.surviving(*(name not in entry.zero for name in variables))
    if entry.thing == "extinction":
        return Outcome("extinction", f"{tex(entry.zero[0])} dies out in finite time")
    others = {"cycle": CYCLING, "escape": Outcome("escape", "escape")}
    return others.get(entry.thing, Outcome("undecided", "line of equilibria"))


def outcomes(species: Species, region: Region) -> list[Outcome]:
    """The outcomes that are possible in a region, in the order of `STRIPES`."""
    entries: dict[Outcome, list[Entry]] = defaultdict(list)
    for entry in region.census:
        if entry.draws_orbits:
            entries[_outcome(species, entry)].append(entry)
    found, repeated = [], []
    for outcome in sorted(entries, key=lambda outcome: list(STRIPES).index(outcome.key)):
        own = entries[outcome]
        remarks = ["outside the window"] * all(entry.outside for entry in own)
        remarks += ["in part"] * (not any(entry.throughout for entry in own))
        found.append(outcome._replace(words=outcome.words + (f" ({', '.join(remarks)})" if remarks else "")))
        if (count := sum(entry.number for entry in own)) > 1:
            repeated.append(f"{outcome.words}: {count} attractors")
    if repeated:
        found.append(Outcome("several attractors", "; ".join(repeated)))
    return found or [Outcome("escape", "no attractor")]


def _paint(ax: Axes, region: Region, possible: list[Outcome]) -> RegionPatch:
    """Fill a region with the first outcome's colour, and stripe it with those of the others."""
    words = [outcome.words for outcome in possible if outcome.key != "several attractors"]
    label = " or ".join(words[:2]) + "".join(f"\nor {more}" for more in words[2:])
    if possible[-1].key == "several attractors":
        label += f"\n({possible[-1].words})"
    rings = [_turning(region.outline, left=True), *(_turning(hole, left=False) for hole in region.holes)]
    path = Path.make_compound_path(*map(Path, rings))
    main, *others = possible
    patch = RegionPatch(path, fc=OUTCOMES[main.key], lw=0, label=label, zorder=0.5)
    if main.key == "escape":  # white needs an outline in the legend
        patch.set(edgecolor=COLORS["grey"], linewidth=0.4)
    ax.add_artist(patch)  # The view is set, and add_patch would go through every edge to widen it.
    for outcome in others:
        color = np.array(to_rgb(OUTCOMES[outcome.key])) ** 1.5  # thin lines look paler than a fill
        stripes = PathPatch(path, fill=False, ec=tuple(color), lw=0, hatch=STRIPES[outcome.key], zorder=0.6)
        patch.stripes += (stripes,)
        ax.add_artist(stripes)
    return patch


def _turning(ring: Array, left: bool) -> Array:
    """A ring running anticlockwise, or clockwise: Matplotlib knows a hole by its direction."""
    return ring if shapely.LinearRing(ring).is_ccw == left else ring[::-1]
