"""Coordinates that open up thin regions: one parameter is measured from a curve, or between two."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import shapely

from ..bifurcation.results import Curve, Diagram, Region
from ..display import Results
from ..support.errors import ModelError
from .kinds import QUIET, kind_of
from .marks import Array, Limits, runs, zoomed
from .style import choose, tex

SUBDIVISIONS = 16  # of each step along a curve
CORNER = np.radians(40)  # a sharper turn between two steps is a cusp, and is not rounded off
FINE = 1e-3  # of the ranges: the longest straight piece of an outline, since it will be bent
NEARBY = 0.04  # of the range: by default the view holds the curves that keep this near
MEETING = 2e-3  # of their greatest distance: two curves that are nearer give no scale
BETWEEN = (-0.6, 1.6)  # the default view where two curves lie at 0 and 1


class Baseline(NamedTuple):
    """A stretch of a curve as the graph of one parameter, `across`, over the other, `along`, which rises."""

    kind: str
    along: Array
    across: Array

    def at(self, along: Array) -> Array:
        """The curve's height there."""
        from scipy.interpolate import PchipInterpolator  # slow to import

        return np.asarray(PchipInterpolator(self.along, self.across)(along))


class Unfolding(NamedTuple):
    """A change of the parameter with the index `axis`. It holds where the other one lies in `span`."""

    axis: int
    span: tuple[float, float]
    zero: Baseline
    one: Baseline | None = None

    def _origin_and_unit(self, points: Array) -> tuple[Array, Array | float]:
        along = points[:, 1 - self.axis].clip(*self.span)
        origin = self.zero.at(along)
        return origin, 1.0 if self.one is None else self.one.at(along) - origin

    def forwards(self, points: Array) -> Array:
        """Rows of the two parameters in the unfolded coordinates."""
        (origin, unit), moved = self._origin_and_unit(points), np.array(points, float)
        moved[:, self.axis] = (points[:, self.axis] - origin) / unit
        return moved

    def backwards(self, points: Array) -> Array:
        """Rows of unfolded coordinates as the two parameters."""
        (origin, unit), moved = self._origin_and_unit(points), np.array(points, float)
        moved[:, self.axis] = origin + points[:, self.axis] * unit
        return moved

    def formula(self, name: str) -> str:
        """The label of the unfolded axis."""
        symbol = tex(name).strip("$")

        def on(line: Baseline) -> str:
            return rf"{{{symbol}}}_\mathrm{{{kind_of(line.kind).short or 'edge'}}}"

        if self.one is None:
            return f"${symbol} - {on(self.zero)}$"
        return rf"$({symbol} - {on(self.zero)})\,/\,({on(self.one)} - {on(self.zero)})$"


def smoothed(result: Diagram) -> Diagram:
    """The diagram with a cubic spline through the points of each curve, whose chords would show."""
    sizes = np.ptp(list(result.ranges.values()), axis=1)
    inside, outside = (Results(_smooth(c, sizes) for c in each) for each in (result.curves, result.outside))
    return replace(result, curves=inside, outside=outside)


def _smooth(curve: Curve, sizes: Array) -> Curve:
    from scipy.interpolate import CubicSpline  # slow to import

    kept = np.r_[True, np.hypot(*np.diff(curve.values / sizes, axis=0).T) > 1e-9]
    values = curve.values[kept]
    if len(values) < 3:
        return curve
    steps = np.diff(values / sizes, axis=0) @ (1, 1j)
    lengths = np.r_[0, np.cumsum(np.abs(steps))]
    corners = 1 + np.flatnonzero(np.abs(np.angle(steps[1:] / steps[:-1])) > CORNER)
    rows = np.arange(SUBDIVISIONS * len(steps) + 1) / SUBDIVISIONS
    fine = np.interp(rows, range(len(lengths)), lengths)
    points = np.empty((len(fine), 2))
    for first, last in pairwise([0, *corners, len(steps)]):
        part = slice(SUBDIVISIONS * first, SUBDIVISIONS * last + 1)
        points[part] = CubicSpline(lengths[first : last + 1], values[first : last + 1])(fine[part])
    coefficients = {
        name: np.interp(fine, lengths, np.nan_to_num(column[kept]))  # l1 is NaN at a Bogdanov-Takens point
        for name, column in curve.coefficients.items()
    }
    return replace(curve, values=points, coefficients=coefficients)


def read_unfolding(result: Diagram, unfold: object, zoom: Limits | None) -> Unfolding:
    """The change of coordinates that the option `unfold` asks for."""
    names = list(result.ranges)
    if not isinstance(unfold, Mapping) or len(unfold) != 1:
        example = {names[1]: "hopf"}
        raise ModelError(f"unfold must give one parameter and its curve, as in {example}, not {unfold!r}.")
    ((name, given),) = unfold.items()
    axis = names.index(choose(result.model.parameter(name), names, "parameter to unfold")[0])
    chosen = list(given) if isinstance(given, tuple | list) else [given]
    if len(chosen) not in (1, 2):
        raise ModelError(f"unfold measures {name} from one curve or between two, not {len(chosen)}.")
    low, high = zoomed(result.ranges, zoom)[1 - axis]
    lines = []
    for each in chosen:
        lines.append(line := _baseline(result, each, axis, (low, high)))
        low, high = max(low, line.along[0]), min(high, line.along[-1])
    if len(lines) == 2:
        low, high = _apart(lines[0], lines[1], (low, high))
    return Unfolding(axis, (low, high), *lines)


def _baseline(result: Diagram, given: Any, axis: int, span: tuple[float, float]) -> Baseline:
    """Of a curve, or of all curves of a kind, the stretch that is a graph over most of `span`."""
    if isinstance(given, Curve):
        found = [given]
    else:
        (kind,) = choose([given], dict.fromkeys(c.kind for c in result.curves), "curve of this diagram")
        found = [curve for curve in result.curves if curve.kind == kind]
    sizes, stretches = np.ptp(list(result.ranges.values()), axis=1), []
    for curve in found:
        points = _smooth(curve, sizes).values[:, [1 - axis, axis]]
        steps = np.diff(points[:, 0])
        stretches += [*runs(points, steps > 0), *(run[::-1] for run in runs(points, steps < 0))]

    def cover(stretch: Array) -> float:
        return float(np.ptp(stretch[[0, -1], 0].clip(*span)))

    best = max(stretches, key=cover, default=None)
    if best is None or cover(best) < FINE * (span[1] - span[0]):
        along, across = list(result.ranges)[1 - axis], list(result.ranges)[axis]
        raise ModelError(
            f"The {kind_of(found[0].kind).name} curve gives no {across} for {along} between {span[0]:.4g} "
            f"and {span[1]:.4g}. Unfold {along} instead, or choose another curve or zoom."
        )
    return Baseline(found[0].kind, *best.T)


def _apart(first: Baseline, second: Baseline, span: tuple[float, float]) -> tuple[float, float]:
    """The longest part of `span` in which two curves neither meet nor cross."""
    along = np.linspace(*span, 1001)
    gaps = second.at(along) - first.at(along)
    wide = np.abs(gaps) > MEETING * np.abs(gaps).max()
    stretches = runs(along, wide[:-1] & wide[1:] & (gaps[:-1] * gaps[1:] > 0))
    if not stretches:
        raise ModelError("unfold needs two different curves to measure between.")
    longest = max(stretches, key=len)
    return longest[0], longest[-1]


def unfolded(result: Diagram, change: Unfolding) -> Diagram:
    """A smoothed diagram in the new coordinates, for drawing only. Its ranges are the default view."""
    names, sizes = list(result.ranges), np.ptp(list(result.ranges.values()), axis=1)

    def ring(points: Array) -> Array:
        fine = shapely.segmentize(shapely.LineString(points / sizes), FINE)
        return change.forwards(shapely.get_coordinates(fine) * sizes)

    def region(old: Region) -> Region:
        return replace(old, outline=ring(old.outline), holes=tuple(map(ring, old.holes)))

    def curve(old: Curve) -> Curve:
        return replace(old, values=change.forwards(old.values))

    points = []
    for point in result.points:
        (place,) = change.forwards(np.array([[point.params[name] for name in names]]))
        points.append(replace(point, params=point.params | dict(zip(names, place, strict=True))))
    curves = Results(map(curve, result.curves))
    across = BETWEEN if change.one else _holding_neighbours(curves, change, sizes[change.axis])
    return replace(
        result,
        ranges={name: across if i == change.axis else change.span for i, name in enumerate(names)},
        points=Results(points),
        curves=curves,
        outside=Results(map(curve, result.outside)),
        regions=Results(map(region, result.regions)),
    )


def _holding_neighbours(curves: Results[Curve], change: Unfolding, size: float) -> tuple[float, float]:
    """Limits about 0 that hold most of each curve that keeps near, or else of the nearest."""
    reaches = []
    for curve in (curve for curve in curves if curve.kind not in QUIET):
        along, across = curve.values[:, 1 - change.axis], curve.values[:, change.axis]
        across = across[(change.span[0] < along) & (along < change.span[1])]
        if len(across) and np.abs(across).max() > 1e-9 * size:
            reaches.append(np.percentile(across, (15, 85)))
    reaches.sort(key=lambda reach: np.abs(reach).max())
    near = [reach for reach in reaches if np.abs(reach).max() < NEARBY * size] or reaches[:1]
    ends = np.append(near or [np.array([-NEARBY, NEARBY]) * size], 0)
    margin = 0.3 * np.ptp(ends)
    return ends.min() - margin, ends.max() + margin
