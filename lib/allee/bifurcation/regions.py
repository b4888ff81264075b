"""The regions between bifurcation curves, and the self-check that nothing changes within one."""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from functools import cache, partial
from itertools import product

import numpy as np
import shapely

from ..numerics.compiled import Array, jet
from ..numerics.roots import Root, roots
from ..phase.cycle_search import CycleSearch
from ..phase.equilibria import ZERO
from ..phase.sectors import Attracts, sectors_at
from .curve_ends import REACH
from .curve_search import Atlas, Segment
from .family import Family
from .results import Region

_THINNEST = 4e-6  # half-width, as a share of the ranges, below which a face is an artefact of tangent curves
_CLEAR = 2e-4  # how far the self-check stays from every curve
_ATTEMPTS = 3  # at finding the curves that the self-check misses
_ROLES = ("stable", "unstable", "saddle", "singular", "degenerate")

Place = tuple[float, float]
Census = tuple[tuple[str, str], ...]  # (role, thing), sorted


def _thing(plane: Family, root: Root) -> str:
    """What a census calls an equilibrium."""
    if root.line is not None:
        return "line"
    first, second = plane.model.variables
    if root.stratum and math.hypot(*(root[:2] / plane.scale)) < ZERO:  # One axis may not be invariant.
        return "origin"
    return ("interior", f"{second} alone", f"{first} alone", "origin")[root.stratum]


def _role(packed: Array, root: Root) -> str:
    _, _, a, b, c, d = jet(packed, root.x, root.y)
    det, trace = a * d - b * c, a + d
    if not math.isfinite(det):
        return "singular"
    if root.line is not None or det == 0 or trace**2 < (ZERO / 10) ** 2 * det:
        return "degenerate"
    if det < 0:
        return "saddle"
    return "stable" if trace < 0 else "unstable"


def _census(atlas: Atlas, q: Place) -> Census:
    """The equilibria and cycles at one point of the plane. The atlas is told if the search is undecided."""
    plane = atlas.plane
    packed = plane.packed(list(q))
    found = roots(packed)
    entries = [(_role(packed, root), _thing(plane, root)) for root in found]
    search = CycleSearch(packed, found)
    for reason in search.undecided:
        atlas.doubt(f"a cycle may be missing at {plane.describe(list(q))}: {reason}")
    for _, _, cycle in search.cycles:
        entries.append(("stable" if cycle.stable else "unstable", "cycle"))
    return tuple(sorted(entries))


def _listed(census: Census, role: str) -> str:
    counts = Counter(thing for its, thing in sorted(census) if its == role)
    return ", ".join(thing if count == 1 else f"{thing} ({count})" for thing, count in counts.items())


def _joints(line: shapely.LineString, others: list[shapely.LineString]) -> Iterator[shapely.LineString]:
    """Short segments that close the gaps between the ends of a line and the nearest others."""
    for end in (shapely.Point(line.coords[0]), shapely.Point(line.coords[-1])):
        gaps = shapely.distance(end, others)
        for other, gap in zip(others, gaps):
            if 0 < gap < min(REACH, gaps.min() + 1e-5):
                here, there = np.array(shapely.shortest_line(end, other).coords)
                yield shapely.LineString([here, there + (there - here) / gap * 1e-8])  # just across it


def _faces(atlas: Atlas) -> list[shapely.Polygon]:
    """Cut the unit square along the curves. The largest face comes first."""
    outlines = [each.outline for each in atlas.traced if each.curve.kind != "neutral_saddle"]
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
            for side in (2 * _CLEAR, -2 * _CLEAR):
                x, y = traced.outline[i] + side * np.array([dy, -dx]) / math.hypot(dx, dy)
                yield x, y


def _clash(
    face: shapely.Polygon, sample: Place, probes: Array, census: Callable[[Place], Census]
) -> Segment | None:
    """The closest two points of a face whose censuses differ, if any do."""
    points = shapely.points(probes)
    within = probes[shapely.contains(face, points) & (shapely.distance(face.boundary, points) > _CLEAR)]
    places = [sample, *map(tuple, within.tolist())]
    alike = [place for place in places if census(place) == census(sample)]
    unlike = [place for place in places if census(place) != census(sample)]
    if not unlike:
        return None
    first, last = min(product(alike, unlike), key=lambda pair: math.dist(*pair))
    return np.array(first), np.array(last)


def _checked_regions(atlas: Atlas, census: Callable[[Place], Census]) -> tuple[list[Region], list[Segment]]:
    """The regions between the curves known so far, and a segment in each across which the census changes."""
    found: list[Region] = []
    clashes, probes = [], np.array(list(_probes(atlas)))
    for face in _faces(atlas):
        radius = shapely.maximum_inscribed_circle(face, face.area / face.length / 20)
        if radius.length < _THINNEST:
            continue
        sample = radius.coords[0]
        if clash := _clash(face, sample, probes, census):
            clashes.append(clash)
        atlas.tick()
        found.append(_region(len(found) + 1, atlas.plane, face, np.array(sample), census(sample)))
    return found, clashes


def regions(atlas: Atlas) -> tuple[list[Region], list[str]]:
    """The regions, largest first, and a note for each in which the census changes across no curve.

    Where two points of one region disagree, the segment between them is scanned for the missing curve.
    """
    plane, census = atlas.plane, cache(partial(_census, atlas))
    found, clashes = _checked_regions(atlas, census)
    for _ in range(_ATTEMPTS):
        count = len(atlas.traced)
        atlas.survey(clashes)
        if len(atlas.traced) == count:
            break
        found, clashes = _checked_regions(atlas, census)
    between = (f"between {plane.describe(first)} and {plane.describe(last)}" for first, last in clashes)
    return found, [f"the census changes across no curve {where}{plane.advice()}" for where in between]


def _region(number: int, plane: Family, face: shapely.Polygon, q: Array, census: Census) -> Region:
    if ("singular", "origin") in census and sectors_at(plane.packed(q), 0, 0).attracts is Attracts.WHOLLY:
        census = tuple(("stable", "origin") if entry == ("singular", "origin") else entry for entry in census)
    label = "; ".join(f"{role}: {things}" for role in _ROLES if (things := _listed(census, role))) or "empty"
    outline, *holes = (plane.values(np.array(ring.coords)) for ring in [face.exterior, *face.interiors])
    attractors = _listed(census, "stable") or "nothing"
    return Region(number, plane.params(q), label, attractors, outline, tuple(holes), face.area)
