"""A window that holds every branch of equilibria over the ranges of a diagram.

The equilibria of the whole plane, at a few parameter values, give a first window. The branches through them
are followed, and the window grows wherever one leaves it. A branch that runs off to infinity fits no window:
it is held up to its last bifurcation, and to within a small share of the range of where it runs off.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import product

import numpy as np

from ..models.model import Interval, Model
from ..numerics.compiled import Array, pack
from ..numerics.roots import EDGE
from ..phase.exact_equilibria import exact_equilibria
from ..phase.whole_plane import MANY, Box, WholePlane
from ..phase.windows import around, settled
from ..support.overhearing import overheard
from .continuation import Track
from .ends import End
from .equilibrium_branches import branches, ending
from .equilibrium_system import Equilibria
from .family import LINES, SAMPLES, Family, Segment
from .notes import Note, Reason
from .range_ends import family_within

VAST = 1e3  # in windows that suit the middle of the ranges: a branch that goes further has run off
RUN_OFF = 0.05  # of the range: the last stretch of such a branch, which is not held
_GROWTH = 5.0  # windows that are added where a branch leaves
_BETWEEN = {1: 24, 2: 4}  # further samples along each range, by the number of ranges
_LISTED = 1e-4  # of the window: an exact equilibrium lies this near a listed one, even if it is multiple


def chosen_over(model: Model, ranges: Mapping[str, Interval]) -> Model:
    """The model in a fixed window, whose chosen sides hold every branch. Given sides stay as they are."""
    return model if model._is_window_fixed else _holding(model, ranges, model._given_window, LINES)


def widened_over(model: Model, ranges: Mapping[str, Interval], lines: list[Segment] = LINES) -> Model:
    """The same, but given sides grow too. It is `model` itself if its given window holds everything.

    With two ranges, the branches are followed along these `lines`.

    Examples
    --------
    >>> m = Model({"x": "a - x", "y": "-y"}, {"a": 1}, {"x": (0, 2), "y": (-1, 1)})
    >>> widened_over(m, {"a": (1, 30)}).window
    {'x': (0.0, 34.0), 'y': (-1.0, 1.0)}
    """
    wide = _holding(model, ranges, {}, lines)
    return model if model._is_window_fixed and wide.window == model.window else wide


def _holding(
    model: Model, ranges: Mapping[str, Interval], fixed: Mapping[str, Interval], lines: list[Segment]
) -> Model:
    shown, first = model.view | model._given_window, settled(model, ranges)
    with overheard(everything=True), np.errstate(all="ignore"):  # What a trial window lacks is no matter.
        family = family_within(first, ranges, [])
        planes = [WholePlane(family.at(np.array(q)), fixed, shown) for q in _places(len(ranges))]
        box = Box.window_of(first)
        checked = len(SAMPLES) ** len(ranges)  # the samples that `unlisted` compares
        found = [plane.completed(plane.from_seeds(), box, i < checked) for i, plane in enumerate(planes)]
        if max(map(len, found)) > MANY:
            return first
        typical = Box.of([*box, *found[0]])
        limits = Box(
            np.maximum(typical.low - VAST * typical.size, np.min([plane.floor for plane in planes], axis=0)),
            np.minimum(typical.high + VAST * typical.size, planes[0].ceiling),
        )
        seeds = [point for points in found for point in points if limits.holds(point, 0.0)]
        held = _along_branches(family, Box.window_of(_round(first, seeds, fixed)), limits, lines)
    return _round(first, [*found[0], *held], fixed)


def _places(count: int) -> list[tuple[float, ...]]:
    """Samples of one range or two. The first is in the middle."""
    between = (np.arange(_BETWEEN[count]) + 0.4714) / _BETWEEN[count]
    return [*product(SAMPLES, repeat=count), *product(between.tolist(), repeat=count)]


def _round(model: Model, points: list[Array], fixed: Mapping[str, Interval]) -> Model:
    """The model in a window that also holds these points."""
    box = Box.window_of(model)
    outside = [np.where(np.abs(p) < EDGE * box.size, 0.0, p) for p in points if not box.holds(p, EDGE)]
    return model.within(around(model, outside) | dict(fixed)) if outside else model


def _along_branches(family: Family, box: Box, limits: Box, lines: list[Segment]) -> list[Array]:
    """Points that a window must hold, from following the branches in a box that grows up to these limits."""
    held: list[Array] = []
    while True:
        model = family.model.within(dict(zip(family.model.variables, zip(*box))))
        framed = replace(family, model=model, origin=pack(model.at(family.params([0.0] * len(family.basis)))))
        corners, held = [*box], []
        for line in [framed] if len(family.basis) == 1 else [framed.line(*ends) for ends in lines]:
            tracks, events = branches(line, [])
            held += [event.state for event in events]
            for track in tracks:
                held += _bounded_part(track, limits)
                corners += _beyond_exits(track, box)
        grown = Box.of([*box, *np.clip(corners, *limits)])
        if box.holds(np.array(grown), EDGE):
            return held
        box = grown


def _exits(track: Track[Equilibria]) -> Iterator[int]:
    """The ends, 0 or -1, at which a track leaves its window."""
    return (i for i in (0, -1) if ending(track.nodes[i], track.ends[i]) == End.WINDOW)


def _beyond_exits(track: Track[Equilibria], box: Box) -> Iterator[Array]:
    for i in _exits(track):
        place = track.points[i, :2]
        outwards = np.where(np.abs(place - 0.5) > 0.499, np.sign(place - 0.5), 0.0)
        outwards *= [not track.nodes[i].system.stratum >> k & 1 for k in (0, 1)]
        yield track.nodes[i].system.state(track.points[i]) + _GROWTH * box.size * outwards


def _bounded_part(track: Track[Equilibria], limits: Box) -> list[Array]:
    """The corners of what a window must hold of a track."""
    system, q = track.nodes[0].system, track.points[:, 2]
    states = system.state(track.points)
    # Towards an open end a branch may grow without bound, though slowly.
    open_ends = [i for i in (0, -1) if system.family.open_ended and abs(q[i] - 0.5) > 0.499]
    kept = np.ones(len(q), bool)
    for i in [*_exits(track), *open_ends]:
        kept &= np.abs(q - q[i]) > RUN_OFF
    if not kept.any():
        kept[np.argmin(np.abs(states / limits.size).max(axis=1))] = True
    return [*Box.of(np.clip(states[kept], *limits))]


def unlisted(family: Family) -> list[Note]:
    """The check on a chosen window: a note if exact algebra knows an equilibrium that the search missed."""
    box = Box.window_of(family.model)
    for q in product(SAMPLES, repeat=len(family.basis)):
        solved = exact_equilibria(family.at(np.array(q)))
        listed = np.reshape([root[:2] for root in family.roots_at(q)], (-1, 2))
        for x, y in () if solved is None else solved:
            is_listed = (np.abs(listed - (x, y)) < _LISTED * box.size).all(axis=1).any()
            if box.holds(np.array([x, y]), 0.0) and not is_listed:
                text = f"the equilibrium ({x:.4g}, {y:.4g}) at {family.describe(list(q))} was not followed"
                return [family.note(Reason.UNFOLLOWED, text + family.advice(), q)]
    return []
