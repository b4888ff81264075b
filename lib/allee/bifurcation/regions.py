"""The regions between bifurcation curves, and the self-check that nothing changes within one."""

import math
from collections.abc import Callable, Iterator
from itertools import product
from typing import NamedTuple

import numpy as np
import shapely

from ..numerics.compiled import Array
from ..phase.whole_plane import Box
from . import census
from .census import Entry
from .curve_ends import REACH
from .curve_search import Atlas
from .family import SAMPLES, Family, Segment
from .notes import Note, Reason
from .results import Region
from .survey import Count, Place, Survey

_THINNEST = 4e-6  # half-width, as a share of the ranges, below which a face is an artefact of tangent curves
CLEAR = 2e-4  # how far the self-check stays from every curve and edge
_ATTEMPTS = 3  # at finding the curves that the self-check misses
_ON_RIM, _ON_RIM_ELSEWHERE = 6, 1  # orbits from each side of the window: at a region's sample, and at others
_ELSEWHERE = 3  # how many of those others, unless equilibria lie outside the window


class _Face(NamedTuple):
    """A part of the unit square, and the points in it at which it is examined. The first is its sample."""

    shape: shapely.Polygon
    places: list[Place]


def _joints(line: shapely.LineString, others: list[shapely.LineString]) -> Iterator[shapely.LineString]:
    """Short segments that close the gaps between the ends of a line and the nearest others."""
    for end in (shapely.Point(line.coords[0]), shapely.Point(line.coords[-1])):
        gaps = shapely.distance(end, others)
        for other, gap in zip(others, gaps):
            if 0 < gap < min(REACH, gaps.min() + 1e-5):
                here, there = np.array(shapely.shortest_line(end, other).coords)
                yield shapely.LineString([here, there + (there - here) / gap * 1e-8])  # just across it


def _shapes(outlines: list[Array]) -> list[shapely.Polygon]:
    """Cut the unit square along the curves. The largest face comes first."""
    lines = [shapely.box(0, 0, 1, 1).exterior, *(shapely.LineString(o).simplify(2e-7) for o in outlines)]
    joints = [joint for i in range(1, len(lines)) for joint in _joints(lines[i], lines[:i] + lines[i + 1 :])]
    network = shapely.union_all(lines + joints, grid_size=1e-9)
    faces = shapely.get_parts(shapely.polygonize(shapely.get_parts(network)))
    return sorted((face for face in faces if face.area > _THINNEST * face.length / 2), key=lambda f: -f.area)


def _probes(atlas: Atlas) -> Iterator[Place]:
    """A lattice, and points close on either side of each curve, where a missing one would most likely run."""
    yield from product((np.arange(9) / 8 * 0.96 + 0.0193).tolist(), repeat=2)
    for traced, share in product(atlas.traced, (0.13, 0.49, 0.87)):
        i = int(share * (len(traced.outline) - 1))
        dx, dy = traced.outline[i + 1] - traced.outline[i]
        if traced.curve.kind != "neutral_saddle" and (dx or dy):
            for side in (2 * CLEAR, -2 * CLEAR):
                x, y = traced.outline[i] + side * np.array([dy, -dx]) / math.hypot(dx, dy)
                yield x, y


def _faces(atlas: Atlas, rims: list[Array]) -> list[_Face]:
    """The faces between the curves known so far, and these further lines."""
    outlines = [each.outline for each in atlas.traced if each.curve.kind != "neutral_saddle"]
    # A branch can be followed only so near a singular origin, so its curve runs just beside the true one.
    blurred = shapely.MultiLineString(atlas.outlines("sector_change"))
    probes = np.array(list(_probes(atlas)))
    points, faces = shapely.points(probes), []
    for shape in _shapes(outlines + rims):
        radius = shapely.maximum_inscribed_circle(shape, shape.area / shape.length / 20)
        is_blur = radius.length < CLEAR and shapely.dwithin(blurred, radius, CLEAR)
        if radius.length >= _THINNEST and not is_blur:
            clear = shapely.contains(shape, points) & (shapely.distance(shape.boundary, points) > CLEAR)
            faces.append(_Face(shape, [radius.coords[0], *map(tuple, probes[clear].tolist())]))
    return faces


def _clash(face: _Face, count: Callable[[Place], Count]) -> Segment | None:
    """The closest two points of a face whose counts differ, if any do."""
    alike = [place for place in face.places if count(place) == count(face.places[0])]
    unlike = [place for place in face.places if count(place) != count(face.places[0])]
    if not unlike:
        return None
    first, last = min(product(alike, unlike), key=lambda pair: math.dist(*pair))
    return np.array(first), np.array(last)


def regions(atlas: Atlas, view: Box, rims: list[Array]) -> tuple[list[Region], list[Note]]:
    """The regions, largest first, and a note for each in which the census changes across no curve.

    Where two points of one region disagree, the segment between them is scanned for the missing curve. The
    orbits start in `view`. If the atlas has a wider window, `rims` are where equilibria leave that view.
    """
    survey, known = Survey(atlas.plane, view, atlas.doubt), -1
    for attempt in range(_ATTEMPTS + 1):
        if len(atlas.traced) == known:
            break
        known, faces, clashes = len(atlas.traced), _faces(atlas, rims), []
        for face in faces:
            atlas.tick()
            if clash := _clash(face, survey.count):
                clashes.append(clash)
        if attempt < _ATTEMPTS:
            atlas.survey(clashes)
    is_open = bool(atlas.outlines("window_edge")) or any(
        survey.has_equilibria_outside((first, second)) for first, second in product(SAMPLES, repeat=2)
    )
    found = [_region(number, survey, face, is_open) for number, face in enumerate(faces, 1)]
    return found, [_clash_note(atlas.plane, *clash) for clash in clashes]


def _clash_note(plane: Family, first: Array, last: Array) -> Note:
    text = f"the census changes across no curve between {plane.describe(first)} and {plane.describe(last)}"
    return plane.note(Reason.MISSING_CURVE, text + plane.advice(), (first + last) / 2)


def _spread(places: list[Place], count: int) -> list[Place]:
    """So many of the places after the first, each as far as can be from those before it."""
    chosen = places[:1]
    for _ in range(min(count, len(places) - 1)):
        chosen.append(max(places, key=lambda place: min(math.dist(place, other) for other in chosen)))
    return chosen[1:]


def _fates(survey: Survey, face: _Face, is_open: bool) -> list[Entry]:
    """Where orbits end in a face, other than at what its count lists."""
    others = face.places[1:] if is_open else _spread(face.places, _ELSEWHERE)
    seen = {place: survey.fates(place, _ON_RIM_ELSEWHERE) for place in others}
    seen[face.places[0]] = survey.fates(face.places[0], _ON_RIM)
    fates = set().union(*seen.values())
    for place in others:  # Look closer before saying that a fate is lacking somewhere.
        if fates - seen[place]:
            seen[place] = survey.fates(place, _ON_RIM)
    fates = fates.union(*seen.values())
    return [fate._replace(throughout=all(fate in each for each in seen.values())) for fate in fates]


def _region(number: int, survey: Survey, face: _Face, is_open: bool) -> Region:
    plane, sample = survey.plane, face.places[0]
    variables = plane.model.variables
    entries = census.counted([*survey.count(sample).entries, *_fates(survey, face, is_open)], variables)
    rings = [face.shape.exterior, *face.shape.interiors]
    outline, *holes = (plane.values(np.array(ring.coords)) for ring in rings)
    texts = census.label(entries, variables), census.attractors(entries, variables)
    return Region(number, plane.params(sample), *texts, outline, tuple(holes), face.shape.area, entries)
