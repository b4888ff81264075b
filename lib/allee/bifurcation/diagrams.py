"""Bifurcation diagrams from the ranges alone."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..display import Results
from ..models.model import Interval, Model, read_interval, require_model
from ..numerics.roots import EDGE
from ..phase.whole_plane import Box
from ..support.errors import ModelError
from ..support.progress import progress
from . import equilibrium_branches, kinks
from .curve_search import Atlas
from .family import LINES, Event, Family
from .notes import Note
from .range_ends import family_within
from .range_windows import chosen_over, unlisted, widened_over
from .regions import regions as find_regions
from .results import KINDS, Curve, Diagram, Point, known_kind
from .scan import scan

_SPACING = 0.03  # of a single range: between the samples at which connections and cycles are sought
_CARRIERS = {"bogdanov_takens": "fold", "cusp": "fold", "bautin": "hopf"}  # the curve that each point is on


def diagram(
    model: Model,
    ranges: Mapping[str, Sequence[float]] | None = None,
    *,
    kinds: Iterable[str] | None = None,
    regions: bool = True,
) -> Diagram:
    """The bifurcation diagram over one or two parameters. It needs no starting point.

    An end of a range at which the model degenerates, as when a growth rate is 0, is left open: the diagram
    stops a millionth of the range short of it.

    Parameters
    ----------
    model : Model
        The system. Equilibria are listed in its window. A chosen one grows to hold every branch.
    ranges : mapping, optional
        (low, high) for one or two parameters. By default, the first of the model's own ranges.
    kinds : str or iterable of str, optional
        Seek only these bifurcations, to save time: "fold", "transcritical", "pitchfork", "hopf",
        "neutral_saddle", "homoclinic", "heteroclinic", "fold_of_cycles", "saddle_node_homoclinic",
        "bogdanov_takens", "cusp", "bautin" or "sector_change". Branches of cycles are then followed only for
        "fold_of_cycles" or "saddle_node_homoclinic", and regions, which need every curve, are left out.
    regions : bool
        With two parameters, whether to list the regions and check that nothing changes within each.

    Returns
    -------
    Diagram
        With `points` and `branches` for one range; with `points`, `curves` and `regions` for two. Whatever
        could not be decided is in its `notes`.

    Raises
    ------
    ModelError
        If a parameter or kind is unknown, a range is empty, or there are not one or two ranges.

    Examples
    --------
    >>> import allee
    >>> rates = {"x": "x*(1 - x/K) - x*y/(1 + x)", "y": "y*(x/(1 + x) - 0.5)"}
    >>> model = allee.Model(rates, {"K": 2}, {"x": (0, 5), "y": (0, 4)})
    >>> found = allee.diagram(model, {"K": (0, 4)}, kinds=["transcritical", "hopf"])
    >>> [(point.kind, round(point.params["K"], 9)) for point in found.points]
    [('transcritical', 1.0), ('hopf', 3.0)]
    >>> found.complete
    True
    """
    require_model(model)
    spans = _checked(model, dict(list(model.ranges.items())[:1]) if ranges is None else ranges)
    chosen = _chosen(kinds)
    was_chosen, model = not model._is_window_fixed, chosen_over(model, spans)
    notes: list[Note] = []
    family = family_within(model, spans, notes)
    if was_chosen:
        notes += unlisted(family)
    if len(spans) == 1:
        with progress("diagram", "stages and slices") as bar:
            found = scan(family, chosen, _SPACING, bar.update)
        points = _points(family, [event for event in found.events if event.kind in chosen])
        branches = Results([*map(equilibrium_branches.as_branch, found.equilibria), *found.cycles])
        notes += [*kinks.met_by(family, branches), *found.notes]
        return Diagram(model, spans, points, branches, notes=tuple(dict.fromkeys(notes)))

    chosen += [_CARRIERS[kind] for kind in chosen if kind in _CARRIERS]
    if kinds is None:
        chosen.append("window_edge")
    with progress("diagram", "scans, curves and regions") as bar:
        plane = _plane(family, spans, chosen, regions and kinds is None, bar.update)
        if any(entry.outside for region in plane.regions for entry in region.census):
            plane = _with_outside(plane, chosen, bar.update)
    return replace(plane, notes=tuple(dict.fromkeys([*notes, *plane.notes])))


def _plane(
    family: Family,
    spans: dict[str, Interval],
    kinds: list[str],
    regions: bool,
    tick: Callable[[], object],
    within: Diagram | None = None,
) -> Diagram:
    """The diagram in two parameters. Its regions concern the orbits from the window of `within`, if given."""
    atlas = Atlas(family, kinds, tick)
    atlas.survey(LINES)
    view = Box.window_of((within or family).model)
    rims = [family.places(c.values) for c in within.curves if c.kind == "window_edge"] if within else []
    areas, clashes = find_regions(atlas, view, rims) if regions else ([], [])
    all_curves, loose_ends = atlas.finished()
    curves = Results(curve for curve in all_curves if curve.kind in kinds)
    curves.sort(key=lambda curve: (*KINDS, "window_edge").index(curve.kind))
    points = _points(family, atlas.points.events)
    notes = (*kinks.met_in_plane(family), *loose_ends, *clashes)
    return Diagram(family.model, spans, points, curves=curves, regions=Results(areas), notes=notes)


def _with_outside(plane: Diagram, kinds: list[str], tick: Callable[[], object]) -> Diagram:
    """The diagram with regions from a window that holds the equilibria to which its orbits run.

    If none can, or more is undecided in it, the regions stay: they say where those orbits were seen to end.
    """
    wide = widened_over(plane.model, plane.ranges)
    if wide is plane.model:
        return plane
    family = family_within(wide, plane.ranges, [])
    whole = _plane(family, plane.ranges, kinds, True, tick, plane)
    if not {note.reason for note in whole.notes} <= {note.reason for note in plane.notes}:
        return plane
    view = Box.window_of(plane.model)
    outside = Results(piece for curve in whole.curves for piece in _outside(curve, view))
    return replace(plane, regions=whole.regions, notes=whole.notes + plane.notes, outside=outside)


def _outside(curve: Curve, view: Box) -> Iterator[Curve]:
    """The pieces of a curve whose states lie outside a window, each with the first row inside it."""
    is_outside = np.array([not view.holds(state, EDGE) for state in curve.states])
    if curve.kind in ("neutral_saddle", "window_edge"):
        return
    for rows in np.split(np.arange(len(is_outside)), np.flatnonzero(np.diff(is_outside)) + 1):
        if not is_outside[rows[0]]:
            continue
        part = slice(max(rows[0] - 1, 0), rows[-1] + 2)
        first = curve.ends[0] if rows[0] == 0 else "enters the window"
        last = curve.ends[1] if rows[-1] == len(is_outside) - 1 else "enters the window"
        coefficients = {name: column[part] for name, column in curve.coefficients.items()}
        yield Curve(curve.kind, curve.values[part], curve.states[part], (first, last), coefficients)


def _points(family: Family, events: list[Event]) -> Results[Point]:
    ordered = sorted(events, key=lambda event: (*event.q.round(8), event.kind, *event.state))
    return Results(event.point(family) for event in ordered)


def _chosen(kinds: object) -> list[str]:
    if kinds is None:
        return list(KINDS)
    if isinstance(kinds, str):
        return [known_kind(kinds)]
    if not isinstance(kinds, Iterable) or isinstance(kinds, bytes):
        raise ModelError(f"kinds must be a name or a list of names, as in ['fold', 'hopf'], not {kinds!r}.")
    return [known_kind(kind) for kind in kinds]


def _checked(model: Model, ranges: object) -> dict[str, tuple[float, float]]:
    if not isinstance(ranges, Mapping) or len(ranges) not in (1, 2):
        example = {next(iter(model.params), "a"): (0, 1)}
        raise ModelError(
            f"A diagram needs ranges for one or two parameters, as in {example}, not {ranges!r}."
        )
    spans = {
        model.parameter(name): read_interval(span, f"The range of {name}") for name, span in ranges.items()
    }
    if len(spans) < len(ranges):
        raise ModelError(f"The ranges name {next(iter(spans))!r} twice.")
    return spans
