"""The picture of a diagram in one parameter: a variable, or the period, along each branch."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import ScaledTranslation
from numpy.typing import NDArray

from ..bifurcation.results import Branch, Diagram, Point
from .kinds import CONNECTIONS
from .labels import Pointer, annotate
from .marks import FLOATING, SHIFTED, Array, Limits, curves, inside, rounded, runs, scaled, set_view, spaced
from .naming import NEAR, Names, Place, distances, places, typeset
from .outcomes import OUTCOMES
from .phase import CYCLES, MARGIN
from .style import COLORS, DASHED, axes_for, tex

_THIN = {"color": "#555555", "lw": 1.0, "zorder": 3}
BRANCHES: dict[str, dict[str, Any]] = {
    "stable": {"label": "stable equilibrium", "color": COLORS["black"], "lw": 1.8, "zorder": 3.2},
    "unstable": {"label": "unstable equilibrium", "ls": DASHED, **_THIN},
    "sector": {"label": "equilibrium that attracts a sector", "ls": (0, (5, 1, 1, 1)), **_THIN, "lw": 1.5},
    "center": {"label": "center", "ls": (0, (1, 1.3)), **_THIN, "lw": 1.5},
}
SIDE_BY_SIDE = 3.2  # typographic points between branches that have the same height
HEADROOM = 0.06  # of the vertical range, for the labels of the highest points
FLAT = 1e-9  # of the window: a variable that changes less than this is constant
SAME_VALUE = 1e-12  # of the range: a row this near a bifurcation is that bifurcation
UNSEEN = 1e-3  # of the view: less than the width of a line
LOOP_SLACK = 0.02  # of the window: how far a cycle may stick out of the loop that it tends to


class Track(NamedTuple):
    """What is drawn of a branch. `heights` has one column, or two for a cycle's least and greatest value."""

    kind: str
    values: Array
    heights: Array
    stable: NDArray[Any]  # between each two rows: whether a cycle is, or an equilibrium's key of BRANCHES
    ends: tuple[str, str] = ("", "")


def draw_branches(result: Diagram, ax: Axes | None, y: str, hidden: set[str], zoom: Limits | None) -> Axes:
    """Set the view and draw the branches, with `y` a variable or "period"."""
    (name,) = result.ranges
    tracks = _tracks(result, y, hidden)
    heights = [height(result, point, y) for point in result.points if point.kind not in hidden]
    limits = {name: result.ranges[name], y: _vertical_range(result, y, tracks, heights)}
    ax = axes_for(ax, tex(name), tex(y))
    rows = _rows(result, y, tracks)
    view = set_view(ax, limits, zoom, (1.5 + max(rows, default=0)) * MARGIN)
    ax.set_xlim(*view[0])
    sizes = np.ptp(view, axis=1)
    if y not in result.model.variables:
        tracks = [_to_infinity(result, track, view) for track in tracks]
    all_looks: dict[str, dict[Any, dict[str, Any]]] = {"equilibrium": BRANCHES, "cycle": CYCLES}
    for row in sorted(set(rows)):
        shift = ax.transData + ScaledTranslation(0, -SIDE_BY_SIDE * row / 72, ax.figure.dpi_scale_trans)
        placing: dict[str, Any] = {"transform": shift, "gid": SHIFTED} if row else {}
        for kind, looks in all_looks.items():
            own = [track for track, its in zip(tracks, rows) if track.kind == kind and its == row]
            for stable, look in looks.items():
                pieces = [rounded(piece, sizes) for track in own for piece in _pieces(track, stable)]
                curves(ax, pieces, **look, **placing)
    for track in tracks:
        if track.heights.shape[1] == 2:  # shade what a stable cycle sweeps over
            for piece in runs(np.column_stack([track.values, track.heights]), track.stable):
                band = rounded(piece, sizes[[0, 1, 1]])
                ax.fill_between(*band.T, color=OUTCOMES["cycles"], alpha=0.45, lw=0, zorder=0.5)
    return ax


def _rows(result: Diagram, y: str, tracks: Sequence[Track]) -> list[int]:
    """By how many rows each track is moved down, so that none hides another's change of stability.

    Equilibria on one axis all have the height 0. If one of them changes, it keeps its place, and those
    that look otherwise follow below.
    """
    tolerance = FLAT * np.ptp(result.model.window.get(y, (0, 0)))
    steady_states = [i for i, track in enumerate(tracks) if track.kind != "cycle" and len(track.stable)]
    flat = [i for i in steady_states if np.ptp(tracks[i].heights) <= tolerance]
    rows = [0] * len(tracks)
    for i in flat:
        level = [j for j in flat if abs(tracks[j].heights[0, 0] - tracks[i].heights[0, 0]) <= tolerance]
        changing = [j for j in level if len(set(tracks[j].stable)) > 1]
        steady = sorted({str(tracks[j].stable[0]) for j in level if j not in changing})
        if i in changing:
            rows[i] = changing.index(i)
        elif changing:
            rows[i] = len(changing) + steady.index(tracks[i].stable[0])
    return rows


def _pieces(track: Track, stable: object) -> list[Array]:
    """The stretches of a track that have this stability."""
    lines = [np.column_stack([track.values, column]) for column in track.heights.T]
    return [piece for line in lines for piece in runs(line, track.stable == stable)]


def _tracks(result: Diagram, y: str, hidden: set[str]) -> list[Track]:
    variables, tracks = result.model.variables, []
    for branch in result.branches:
        cyclic, stable = branch.kind == "cycle", stability(result, branch)
        if ("cycles" if cyclic else "equilibria") in hidden:
            continue
        if cyclic and y in variables:
            tracks.append(_extremes(result, branch, variables.index(y)))
        elif cyclic:
            periods = np.asarray(branch.periods)[:, None]
            tracks.append(Track(branch.kind, branch.values, periods, stable, branch.ends))
        elif y in variables:
            tracks.append(Track(branch.kind, branch.values, branch.states[:, [variables.index(y)]], stable))
    return tracks


def _extremes(result: Diagram, branch: Branch, index: int) -> Track:
    """The least and greatest value of a variable along a branch of cycles, up to any loop that ends it.

    The last cycle that can be computed may be visibly short of the saddle, at the loop's parameter value.
    """
    (name,) = result.ranges
    bounds = np.asarray(branch.bounds)
    track = Track(branch.kind, branch.values, bounds[:, index], stability(result, branch), branch.ends)
    slack = LOOP_SLACK * np.diff(list(result.model.window.values())).ravel()
    for end in (0, -1):
        loop = _ending(result, track, end)
        if loop is None or loop.orbit is None:
            continue
        low, high = loop.orbit.min(axis=0), loop.orbit.max(axis=0)
        whole_loop = (low <= bounds[end, :, 0] + slack).all() and (high >= bounds[end, :, 1] - slack).all()
        if whole_loop:
            track = _extended(track, end, loop.params[name], [low[index], high[index]])
    return track


def _to_infinity(result: Diagram, track: Track, view: Array) -> Track:
    """A track of periods, led out of the view where it has reached the asymptote at a connection.

    How far up that line the last cycle lies depends on rounding alone.
    """
    (name,) = result.ranges
    for end in (0, -1):
        loop, top = _ending(result, track, end), 1.1 * view[1, 1]
        if loop is None or track.heights[end, 0] >= top:
            continue
        if abs(loop.params[name] - track.values[end]) < UNSEEN * np.ptp(view[0]):
            track = _extended(track, end, loop.params[name], [top])
    return track


def _ending(result: Diagram, track: Track, end: int) -> Point | None:
    """The connection, if any, that ends a track of cycles at its first (0) or last (-1) row."""
    (name,) = result.ranges
    if track.ends[end] not in CONNECTIONS or not len(track.stable):
        return None
    loops = [point for point in result.points if point.kind == track.ends[end]]
    return min(loops, key=lambda point: abs(point.params[name] - track.values[end]), default=None)


def _extended(track: Track, end: int, value: float, heights: list[float]) -> Track:
    """A track with one more row before its first (0) or after its last (-1)."""
    row = 0 if end == 0 else len(track.values)
    return track._replace(
        values=np.insert(track.values, row, value),
        heights=np.insert(track.heights, row, heights, axis=0),
        stable=np.insert(track.stable, min(row, len(track.stable)), track.stable[end]),
    )


def stability(result: Diagram, branch: Branch) -> NDArray[Any]:
    """Between each two rows: whether a cycle is stable, or an equilibrium's key of `BRANCHES`.

    A row at a bifurcation has no say.
    """
    ((name, (low, high)),) = result.ranges.items()
    critical = np.array([point.params[name] for point in result.points])
    at_point = (np.abs(branch.values[:-1, None] - critical) <= SAME_VALUE * (high - low)).any(axis=1)
    rows: NDArray[Any] = branch.stable
    if branch.kind != "cycle":
        rows = np.where(branch.stable, "stable", "unstable")
        if branch.roles:  # Pickles of earlier releases have none.
            rows = np.where(np.isin(branch.roles, list(BRANCHES)), branch.roles, rows)
    return np.where(at_point, rows[1:], rows[:-1])


def _vertical_range(
    result: Diagram, y: str, tracks: Sequence[Track], heights: Sequence[float]
) -> tuple[float, float]:
    values = np.concatenate([heights, *(track.heights.ravel() for track in tracks)])
    values = values[np.isfinite(values)]
    if y not in result.model.variables:
        low, high = 0.0, _longest_period(result, values)
    elif len(values) and np.ptp(values) >= FLAT * np.ptp(result.model.window[y]):
        low, high = values.min(), values.max()
    else:
        low, high = result.model.window[y]
    return low, high + HEADROOM * (high - low)


def _longest_period(result: Diagram, periods: Array) -> float:
    """The top of the period axis: a round multiple of the shortest period.

    Towards a connection the last period depends on rounding, and the axis must not: there it stops at 8.
    """
    if not len(periods):
        return 1.0
    multiples = [1.5, 2, 3, 5, 8]
    if not any(point.kind in CONNECTIONS for point in result.points):
        multiples += [2**power for power in range(4, 40)]
    enough = [multiple for multiple in multiples if multiple * periods.min() > periods.max()]
    return float(min(enough, default=multiples[-1]) * periods.min())


def height(result: Diagram, point: Point, y: str) -> float:
    """Where a point belongs on the vertical axis; NaN on the period axis if it has no finite period."""
    (name,), variables = result.ranges, result.model.variables
    if y in variables:
        states = np.atleast_2d(point.state if point.orbit is None else point.orbit)
        return float(states[:, variables.index(y)].max())
    if point.kind == "hopf":
        return float(2 * np.pi / point.coefficients["omega"])
    cyclic = [branch for branch in result.branches if branch.kind == "cycle"]
    if point.kind != "fold_of_cycles" or not cyclic:
        return np.nan
    values = np.concatenate([branch.values for branch in cyclic])
    periods = np.concatenate([np.asarray(branch.periods) for branch in cyclic])
    return float(periods[np.abs(values - point.params[name]).argmin()])


def name_branches(result: Diagram, ax: Axes, y: str, names: Names) -> None:
    """Write each name beside the longest stretch in view of the equilibria that it describes."""
    steady = [branch for branch in result.branches if branch.kind != "cycle"]
    tracks = _tracks(result, y, {"cycles"})
    lines = [np.column_stack([track.values, track.heights]) for track in tracks]
    if names is True:
        seen = [(i, points) for i, line in enumerate(lines) if len(points := _in_view(ax, line))]
        found = {f"$E_{{{number}}}$": stretch for number, stretch in enumerate(seen)}
    else:
        stretches = {
            name: _stretch(result, ax, steady, lines, where) for name, where in places(names).items()
        }
        found = {typeset(name): stretch for name, stretch in stretches.items() if stretch}
    rows, taken = _rows(result, y, tracks), [text.xy for text in ax.texts if hasattr(text, "xy")]
    shared = [track.heights[0, 0] for track, row in zip(tracks, rows, strict=True) if row]
    for text, (i, points) in found.items():
        point = _quietest(ax, points, taken)
        if np.isclose(point[1], shared, rtol=0, atol=UNSEEN * np.ptp(ax.get_ylim())).any():
            ax.add_artist(Pointer(text, point, SIDE_BY_SIDE * rows[i], gid=FLOATING))
        else:
            annotate(ax, [(text, point)], gid=FLOATING)


def _stretch(
    result: Diagram, ax: Axes, steady: Sequence[Branch], lines: Sequence[Array], where: Place
) -> tuple[int, Array] | None:
    """The index of the branch that best fits a place, and points along the stretch of it that does."""
    (parameter,), stretches = result.ranges, []
    for i, (branch, line) in enumerate(zip(steady, lines, strict=True)):
        saddle = np.asarray(branch.eigenvalues).prod(axis=1).real < 0
        distance = distances(result.model, branch.states, saddle, where, {parameter: branch.values})
        near = distance < NEAR
        for run in runs(np.column_stack([line, distance]), near[:-1] & near[1:]):
            if len(points := _in_view(ax, run[:, :2])):
                stretches.append((round(float(np.median(run[:, 2])), 4), i, points))
    if not stretches:
        return None
    return min(stretches, key=lambda stretch: (stretch[0], -len(stretch[2])))[1:]


def _quietest(ax: Axes, points: Array, taken: list[Any]) -> Array:
    """Of the points along a branch, one far from its ends and from the `taken` places, which it joins."""
    avoided = scaled(ax, [points[0], points[-1], *taken])
    room = np.linalg.norm(scaled(ax, points)[:, None] - avoided, axis=2).min(axis=1)
    taken.append(points[room.round(2).argmax()])
    return np.asarray(taken[-1])


def _in_view(ax: Axes, line: Array) -> Array:
    """Evenly spaced points along the visible part of a line."""
    points, _ = spaced(ax, line, 0.004, 2000)
    return points[inside(ax, points)]
