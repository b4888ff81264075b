"""The regions of a diagram whose window leaves out something that bears on them."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from ..models.model import Interval
from ..numerics.compiled import Array
from ..phase.whole_plane import Box
from .continuation import away
from .curve_search import Atlas
from .ends import End
from .family import LINES, SAMPLES, lines_at
from .notes import Note
from .range_ends import family_within
from .range_windows import widened_over
from .regions import CLEAR, regions
from .results import Curve, Region

_LISTED = 2e-4  # of the ranges: a curve this near a listed one of its kind is that one
_ENTERS = "enters the window"


class Wider(NamedTuple):
    """What a window that holds every branch shows. `curves` are those that the given window lacks."""

    regions: list[Region]
    curves: list[Curve]
    notes: list[Note]


def beyond_window(atlas: Atlas, ranges: Mapping[str, Interval], notes: list[Note]) -> Wider | None:
    """None if no window holds more than the atlas's, or if more is undecided there than these notes say."""
    model = atlas.plane.model
    lines = lines_at([SAMPLES[0], CLEAR, 1 - CLEAR])  # as far out as regions are checked
    wide = widened_over(model, ranges, lines)
    if wide is model:
        return None
    whole = Atlas(family_within(wide, ranges, []), atlas.kinds, atlas.tick)
    whole.survey(LINES)
    # A rim only touches a fold curve where that leaves the window, so the curve's stub there joins the two.
    stubs = [
        stub
        for traced in atlas.traced
        for end, stub in zip(traced.curve.ends, (traced.outline[:2], traced.outline[-2:]))
        if end == End.WINDOW and traced.curve.kind == "fold"
    ]
    areas, clashes = regions(whole, Box.window_of(model), atlas.outlines("window_edge") + stubs)
    curves, loose_ends = whole.finished()
    if not {note.reason for note in [*loose_ends, *clashes]} <= {note.reason for note in notes}:
        return None
    unlisted = [
        piece
        for curve, traced in zip(curves, whole.traced)
        if curve.kind not in ("neutral_saddle", "window_edge")
        for piece in _unlisted(curve, traced.track.points[:, -2:], atlas.outlines(curve.kind))
    ]
    return Wider(areas, unlisted, [*loose_ends, *clashes])


def _unlisted(curve: Curve, places: Array, listed: list[Array]) -> Iterator[Curve]:
    """The pieces of a curve that lie on none of these outlines, each with the next row that does."""
    is_new = np.array([all(away(outline, q.copy()) > _LISTED for outline in listed) for q in places])
    for rows in np.split(np.arange(len(is_new)), np.flatnonzero(np.diff(is_new)) + 1):
        if is_new[rows[0]]:
            part = slice(max(rows[0] - 1, 0), rows[-1] + 2)
            first = curve.ends[0] if rows[0] == 0 else _ENTERS
            last = curve.ends[1] if rows[-1] == len(is_new) - 1 else _ENTERS
            coefficients = {name: column[part] for name, column in curve.coefficients.items()}
            yield Curve(curve.kind, curve.values[part], curve.states[part], (first, last), coefficients)
