"""The picture of a diagram in two parameters: its curves, and its regions coloured by their outcomes."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.path import Path

from ..bifurcation.census import Entry
from ..bifurcation.results import Curve, Diagram, Region
from ..models.model import read_pair
from ..support.errors import ModelError
from .kinds import QUIET, kind_of
from .labels import CurveName, RegionName
from .legends import NAMED, Fact, RegionPatch
from .marks import Array, curves, from_paper, inside, paper_size, runs, scaled, spaced, tint
from .naming import places
from .outcomes import CYCLING, OUTCOMES, Outcome, Species
from .style import DASHED, tex

HOPF = {-1: ("supercritical", "-"), 1: ("subcritical", DASHED), 0: ("degenerate", ":")}  # by the sign of l1
# Where several outcomes are possible, the first of these gives the region its colour.
PRECEDENCE = (
    "cycles",
    "steady coexistence",
    "prey alone",
    "predator alone",
    "extinction",
    "undecided",
    "escape",
    "several attractors",
)
PALE = 0.45  # the strength of a region's fill, beside that of a basin
# Shares of the panel: a further piece of a kind of curve is named too if it is so long, and so far off.
NAMED_AGAIN, APART = 0.25, 0.08
AT_ORIGIN = 1e-3  # of the window


def draw_curves(
    result: Diagram, ax: Axes, hidden: set[str], colors: Mapping[str, Any], words: Mapping[str, str] | None
) -> None:
    """Draw the curves, each with its name along it. A Hopf curve is dashed where it is subcritical.

    `words` holds other names for some kinds. If it is None, the names are left to the legend.
    """
    for name in sorted({curve.kind for curve in result.curves} - hidden):
        kind, found = kind_of(name), [curve for curve in result.curves if curve.kind == name]
        look = {"color": colors.get(name, kind.color), "lw": 0.7 if name in QUIET else 1.3, "zorder": 3}
        parts = [("", kind.dashes, [curve.values for curve in found])]
        if name == "hopf":
            parts = [(f"{word} ", dashes, _with_sign(found, sign)) for sign, (word, dashes) in HOPF.items()]
        elif name == "window_edge":
            falling = [each.values for each in found if _is_at_origin(result, each)]
            curves(ax, falling, "equilibrium reaches the origin", ls=kind.dashes, **look)
            parts = [("", kind.dashes, [each.values for each in found if not _is_at_origin(result, each)])]
        for prefix, dashes, pieces in parts:
            text = "" if words is None or name in QUIET else words.get(name, kind.name)
            is_named = _name_along(ax, pieces, text and prefix + text, look["color"])
            curves(ax, pieces, prefix + kind.name, ls=dashes, gid=NAMED if is_named else None, **look)
    for name in sorted({curve.kind for curve in result.outside} - hidden):
        kind, pieces = kind_of(name), [curve.values for curve in result.outside if curve.kind == name]
        look = {"color": colors.get(name, kind.color), "lw": 0.8, "alpha": 0.6, "zorder": 2.9}
        curves(ax, pieces, f"{kind.name}, outside the window", ls=kind.dashes, **look)


def _is_at_origin(result: Diagram, curve: Curve) -> bool:
    size = np.ptp(list(result.model.window.values()), axis=1)
    return bool((np.abs(curve.states) < AT_ORIGIN * size).all())


def _with_sign(hopf: Sequence[Curve], sign: int) -> list[Array]:
    """The stretches of Hopf curves on which the first Lyapunov coefficient has this sign."""
    pieces = []
    for curve in hopf:
        l1 = curve.coefficients["l1"]  # NaN at a Bogdanov-Takens point
        pieces += runs(curve.values, np.sign(np.nansum([l1[:-1], l1[1:]], axis=0)) == sign)
    return pieces


def _name_along(ax: Axes, pieces: Sequence[Array], text: str, color: Any) -> bool:
    """Write a name on the longest piece in view and on other long ones. False if the legend must tell."""
    step, seen = 0.005, []
    for piece in pieces:
        points, _ = spaced(ax, piece, step, 2000)
        if inside(ax, points).any():
            seen.append((points[inside(ax, points)], piece))
    seen.sort(key=lambda each: -len(each[0]))
    named: list[shapely.MultiPoint] = []
    for points, piece in seen if text else []:
        own = shapely.MultiPoint(scaled(ax, points))
        is_apart = all(own.distance(other) > APART for other in named)
        if not named or (len(points) * step > NAMED_AGAIN and is_apart):
            ax.add_artist(CurveName(text, piece, points[len(points) // 2], color=color, fontsize=9))
            named.append(own)
    return bool(text) or not seen


def draw_regions(result: Diagram, ax: Axes, texts: Mapping[int, str]) -> None:
    """Fill each region in view with the colour of its first outcome, and write its number or name in it."""
    species = Species(result.model)
    for number, region in enumerate(result.regions, 1):
        shape = shapely.Polygon(region.outline, region.holes)
        visible = shapely.make_valid(shapely.transform(shape, partial(scaled, ax))) & shapely.box(0, 0, 1, 1)
        if not visible.area:
            continue
        patch = _paint(ax, region, outcomes(species, region))
        patch.name = texts.get(number, "")
        patch.order = list(texts).index(number) if number in texts else len(texts) + number
        patch.diagram = tuple((each.label, each.area) for each in result.regions)
        if patch.name:
            (point,) = from_paper(ax, visible.representative_point().coords * paper_size(ax))
            ax.add_artist(RegionName(patch.name, shape, point, fontsize=9))


def fill_of(outcome: Outcome) -> tuple[float, float, float]:
    """The colour of a region whose first outcome this is."""
    return tint(OUTCOMES[outcome.key], PALE)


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
    """The outcomes that are possible in a region, in the order of `PRECEDENCE`."""
    entries: dict[Outcome, list[Entry]] = defaultdict(list)
    for entry in region.census:
        if entry.draws_orbits:
            entries[_outcome(species, entry)].append(entry)
    found, repeated = [], []
    for outcome in sorted(entries, key=lambda outcome: PRECEDENCE.index(outcome.key)):
        own = entries[outcome]
        remarks = ["outside the window"] * all(entry.outside for entry in own)
        remarks += ["in part"] * (not any(entry.throughout for entry in own))
        found.append(outcome._replace(words=outcome.words + (f" ({', '.join(remarks)})" if remarks else "")))
        if (count := sum(entry.number for entry in own)) > 1:
            repeated.append(Outcome("several attractors", f"{outcome.words}: {count} attractors"))
    return found + repeated or [Outcome("escape", "no attractor")]


def _paint(ax: Axes, region: Region, possible: list[Outcome]) -> RegionPatch:
    rings = [_turning(region.outline, left=True), *(_turning(hole, left=False) for hole in region.holes)]
    path = Path.make_compound_path(*map(Path, rings))
    label = " or ".join(outcome.words for outcome in possible)
    patch = RegionPatch(path, fc=fill_of(possible[0]), lw=0, label=label, zorder=0.5)
    patch.facts = tuple(Fact(PRECEDENCE.index(outcome.key), outcome.words) for outcome in possible)
    if any(entry[:2] == ("unstable", "cycle") for entry in region.census):
        patch.facts += (Fact(len(PRECEDENCE), "an unstable cycle"),)
    ax.add_artist(patch)  # The view is set, and add_patch would go through every edge to widen it.
    return patch


def _turning(ring: Array, left: bool) -> Array:
    """A ring running anticlockwise, or clockwise: Matplotlib knows a hole by its direction."""
    return ring if shapely.LinearRing(ring).is_ccw == left else ring[::-1]
