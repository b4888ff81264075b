"""Bifurcation diagrams from the ranges alone."""

from collections.abc import Iterable, Mapping, Sequence

from ..display import Results
from ..models.model import Model, read_interval, require_model
from ..phase.whole_plane import Box
from ..support.errors import ModelError
from ..support.progress import progress
from . import equilibrium_branches, kinks
from .curve_search import Atlas
from .family import LINES, Event, Family
from .notes import Note
from .outside import beyond_window
from .range_ends import family_within
from .range_windows import chosen_over, unlisted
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
        atlas = Atlas(family, chosen, bar.update)
        atlas.survey(LINES)
        areas, clashes = (
            find_regions(atlas, Box.window_of(model), []) if regions and kinds is None else ([], [])
        )
        curves, loose_ends = atlas.finished()
        notes += [*kinks.met_in_plane(family), *loose_ends]
        outside: list[Curve] = []
        lacks_something = clashes or any(entry.outside for region in areas for entry in region.census)
        if lacks_something and (wider := beyond_window(atlas, spans, [*notes, *clashes])):
            areas, outside, clashes = wider
    return Diagram(
        model,
        spans,
        _points(family, atlas.points.events),
        curves=_in_order(curve for curve in curves if curve.kind in chosen),
        regions=Results(areas),
        notes=tuple(dict.fromkeys([*notes, *clashes])),
        outside=_in_order(outside),
    )


def _in_order(curves: Iterable[Curve]) -> Results[Curve]:
    return Results(sorted(curves, key=lambda curve: (*KINDS, "window_edge").index(curve.kind)))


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
