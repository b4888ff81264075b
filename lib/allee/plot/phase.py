"""Phase portraits and time series."""

from collections.abc import Iterable, Sequence
from functools import cache, partial
from numbers import Integral
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from ..bifurcation.results import Point
from ..models.model import Model, read_pair, require_model
from ..phase.cycles import Cycle, cycles_in_view
from ..phase.equilibria import Equilibrium, equilibria
from ..phase.orbits import Orbit, orbit
from ..phase.separatrices import Separatrix, separatrices
from ..support.errors import ModelError
from . import style
from .additions import line_style
from .field import directions, nullclines
from .kinds import CONNECTIONS, kind_of
from .labels import annotate
from .marks import Array, Limits, curves, markers, quiver, set_view, uncover
from .naming import Names, named
from .outcomes import Species
from .paths import split_loop, unfinished_turns
from .sector_marks import draw_sectors
from .style import COLORS, DASHED, axes_for, choose, require_axes, styled, tex

LAYERS = ("field", "nullclines", "separatrices", "cycles", "equilibria")
MARGIN = 0.02  # around the window, so that the frame hides nothing that runs along an axis
EQUILIBRIA: dict[str, dict[str, Any]] = {
    "stable node": {"marker": "o"},
    "stable focus": {"marker": "D", "ms": 5.2},
    "unstable node": {"marker": "o", "mfc": "white"},
    "unstable focus": {"marker": "D", "ms": 5.2, "mfc": "white"},
    "saddle": {"marker": "X", "ms": 7.5, "mfc": "white"},
    "saddle-node": {"marker": "o", "ms": 6.5, "fillstyle": "left", "markerfacecoloralt": "white"},
    "cusp": {"marker": "^", "ms": 7, "mfc": "white"},
    "center": {"marker": "D", "ms": 5.2, "mfc": "silver"},
    "degenerate": {"marker": "s", "mfc": "silver"},
    "singular": {"marker": "*", "ms": 9.5, "mfc": "silver"},
    "degenerate, stable": {"marker": "s"},
    "singular, stable": {"marker": "*", "ms": 9.5},
}
CYCLES: dict[bool, dict[str, Any]] = {
    True: {"label": "stable cycle", "color": COLORS["wine"], "lw": 2.0, "zorder": 4},
    False: {"label": "unstable cycle", "color": COLORS["wine"], "lw": 1.7, "ls": DASHED, "zorder": 4},
}
SEPARATRICES: dict[bool, dict[str, Any]] = {
    True: {"label": "stable manifold", "color": COLORS["blue"], "lw": 1.2, "zorder": 3},
    False: {"label": "unstable manifold", "color": COLORS["red"], "lw": 1.1, "ls": DASHED, "zorder": 3.1},
}
NULLCLINES: list[dict[str, Any]] = [
    {"color": COLORS["green"], "lw": 1.3, "ls": (0, (1, 1.2)), "zorder": 2},
    {"color": COLORS["orange"], "lw": 1.1, "ls": (0, (5, 1.3, 1, 1.3)), "zorder": 2},
]
SERIES: list[dict[str, Any]] = [  # each variable in the colour of its nullcline
    {"color": COLORS["green"], "lw": 1.0},
    {"color": COLORS["orange"], "lw": 1.6, "zorder": 1.9},
]
ORBIT: dict[str, Any] = {"color": "#444444", "lw": 0.8, "zorder": 3.5}
WINDING: dict[str, Any] = {"label": "orbit winds on to the focus", "fc": "#44444430", "lw": 0, "zorder": 1.5}
FIELD: dict[str, Any] = {"color": "#C4C4C4", "zorder": 1, "gid": "field", "scale": 10, "width": 0.006}
FIELD |= {"headwidth": 5, "headlength": 6, "headaxislength": 5}
MOST_TURNS = 30  # about a weak focus; more would print as a blot


@styled
def portrait(
    model: Model,
    ax: Axes | None = None,
    *,
    starts: int | ArrayLike = (),
    time: float | None = None,
    show: str | Iterable[str] = LAYERS,
    hide: str | Iterable[str] = (),
    names: Names = False,
    zoom: Limits | None = None,
    connection: Point | None = None,
    legend: bool = True,
) -> Axes:
    """The phase portrait in the model's window.

    Parameters
    ----------
    model : Model
    ax : Axes, optional
        By default those of a new figure.
    starts : int or array_like
        A point, several, or a number of points to spread over the view, from which orbits are drawn.
    time : float, optional
        How long the orbits run; backwards if negative. By default long enough for most to settle. The
        inside of an orbit that is still winding slowly on to a focus is shaded, since it is no cycle.
    show, hide : str or iterable of str
        Among "field", "nullclines", "separatrices", "cycles" and "equilibria".
    names : bool or mapping
        True numbers the equilibria. A mapping takes names to places: a point, whose coordinates may be
        names of parameters, "saddle" (the first off the axes) or "interior" (the first other point there).
    zoom : mapping, optional
        Axis limits by name. Equilibria and cycles are still sought in the whole window.
    connection : Point, optional
        A homoclinic or heteroclinic point of a diagram. The portrait is drawn at its parameters, with
        the connection in place of the separatrices that form it.
    legend : bool

    Returns
    -------
    Axes

    Raises
    ------
    ModelError
        If an option is malformed, or names an unknown layer, axis or parameter.

    Examples
    --------
    >>> import allee
    >>> m = allee.load("ma2022").at(sigma=0.43)
    >>> ax = allee.plot.portrait(m, show=["cycles", "equilibria"], names={"E_3": "interior"})
    >>> [text.get_text() for text in ax.get_legend().get_texts()]
    ['stable cycle', 'stable node', 'unstable focus', 'saddle']
    """
    layers = set(choose(show, LAYERS, "layer")) - set(choose(hide, LAYERS, "layer"))
    model = require_model(model)
    if connection is not None:
        model = model.at(_require_connection(connection).params)
    ax = axes_for(ax, *map(tex, model.variables))
    view = set_view(ax, model.window, zoom, MARGIN)
    points = equilibria(model) if "equilibria" in layers or names else []
    if connection is not None:
        _draw_connection(ax, model, connection, "separatrices" in layers)
        layers.discard("separatrices")
    loops = cache(partial(cycles_in_view, model))  # sought once, and only if needed
    draw_layers(ax, model, view, layers, points, loops() if "cycles" in layers else [])
    if len(origins := _starts(starts, Species(model).habitable(view))):
        time = natural_time(model, loops()) if time is None else time
        orbits = [orbit(model, start, time) for start in origins]
        draw_orbits(ax, orbits)
        _shade(ax, unfinished_turns(model, orbits, view, loops))
    annotate(ax, named(model, points, names))
    if legend:
        style.legend(ax)
    return ax


def draw_layers(
    ax: Axes,
    model: Model,
    view: Array,
    layers: set[str],
    points: Sequence[Equilibrium],
    loops: Sequence[Cycle],
) -> None:
    """Draw a portrait's layers on Axes whose limits are set. `points` and `loops` are the model's own."""
    view = Species(model).habitable(view)
    if (view[:, 0] < view[:, 1]).all():
        _draw_field(ax, model, view, layers)
    if "separatrices" in layers:
        _draw_separatrices(ax, separatrices(model))
    for stable, look in CYCLES.items():
        curves(ax, [cycle.states for cycle in loops if cycle.stable == stable], arrows=2, **look)
    if "equilibria" in layers:
        draw_sectors(ax, points)
        _draw_equilibria(ax, points)


def _draw_field(ax: Axes, model: Model, view: Array, layers: set[str]) -> None:
    if "field" in layers:
        centres, flow = directions(model, view)
        if len(centres):
            quiver(ax, centres, flow, **FIELD)
    if "nullclines" in layers:
        for i, name in enumerate(model.variables):
            curves(ax, nullclines(model, i, view), f"{tex(name)}-nullcline", **NULLCLINES[i])


def _draw_separatrices(ax: Axes, branches: Sequence[Separatrix]) -> None:
    for stable, look in SEPARATRICES.items():
        pieces = [branch.states for branch in branches if branch.stable == stable]
        curves(ax, pieces, arrows=2, against=stable, **look)


def _draw_equilibria(ax: Axes, points: Sequence[Equilibrium]) -> None:
    lines = [point.line for point in points if point.line is not None]
    curves(ax, lines, "line of equilibria", color=COLORS["black"], lw=2.8, zorder=5)
    first_line = len(ax.lines)
    isolated = [point for point in points if point.line is None]
    for kind in dict.fromkeys([*EQUILIBRIA, *map(caption, isolated)]):
        look = EQUILIBRIA.get(kind, EQUILIBRIA["degenerate"])
        markers(ax, [point.state for point in isolated if caption(point) == kind], kind, **look)
    uncover(ax, ax.lines[first_line:])


def _require_connection(point: object) -> Point:
    if not isinstance(point, Point) or point.kind not in CONNECTIONS or point.orbit is None:
        given = getattr(point, "kind", type(point).__name__)
        raise ModelError(
            f"connection must be a homoclinic or heteroclinic point with its orbit, not {given}."
        )
    return point


def _draw_connection(ax: Axes, model: Model, point: Point, with_separatrices: bool) -> None:
    loop, others = split_loop(model, np.asarray(point.orbit), separatrices(model))
    kind = kind_of(point.kind)
    shape = "orbit" if point.kind == "heteroclinic" and len(loop) == 1 else "loop"
    curves(ax, loop, f"{kind.name} {shape}", arrows=2, color=kind.color, lw=2.4, zorder=4.5)
    if with_separatrices:
        _draw_separatrices(ax, others)


def _shade(ax: Axes, turns: Sequence[Array]) -> None:
    """Shade the inside of these turns, evenly where they overlap."""
    area = shapely.union_all([shapely.Polygon(turn).buffer(0) for turn in turns])
    for part in shapely.get_parts(area):
        ax.fill(*np.array(part.exterior.coords).T, **WINDING)


def caption(point: Equilibrium) -> str:
    """An equilibrium's kind, with its stability where the kind does not tell."""
    if point.line is not None:
        return "line of equilibria"
    if point.stable and point.kind in ("singular", "degenerate"):
        return f"{point.kind}, stable"
    return point.kind


def draw_orbits(ax: Axes, orbits: Sequence[Orbit]) -> None:
    """Draw orbits with a dot where each starts, and a cross where one stopped before its time."""
    curves(ax, [_forwards(o) for o in orbits], "orbit", arrows=2, **ORBIT)
    markers(ax, [o.states[0] for o in orbits], None, marker="o", ms=2.5, color=ORBIT["color"], zorder=5)
    stopped = [o for o in orbits if not o.complete]
    for why in dict.fromkeys(map(_why_stopped, stopped)):
        markers(ax, [o.states[-1] for o in stopped if _why_stopped(o) == why], why, marker="x")


def _why_stopped(path: Orbit) -> str:
    return "stopped early" if path.extinct is None else f"{tex(path.extinct)} dies out"


@styled
def trajectory(path: Any, ax: Axes, *, label: str | None = None, arrows: int = 2, **line: Any) -> Axes:
    """Add one path to a picture, with arrowheads in the direction of time.

    Parameters
    ----------
    path : Orbit, Cycle, Separatrix or array_like
        An array has one row (x, y) per point.
    ax : Axes
    label : str, optional
        Its entry in the legend.
    arrows : int
        The greatest number of arrowheads.
    **line
        These go to `Axes.plot`. A colour may be a name from `COLORS`. Without any, a separatrix looks as
        it does in a portrait.

    Returns
    -------
    Axes

    Raises
    ------
    ModelError
        If the path is not rows of two numbers, or the colour is unknown.

    Examples
    --------
    >>> import allee
    >>> m = allee.load("ma2022")
    >>> ax = allee.plot.portrait(m, show="equilibria")
    >>> ax = allee.plot.trajectory(allee.orbit(m, (1, 0.1), 50), ax, color="green", label="invasion")
    >>> ax.lines[-1].get_color() == allee.plot.COLORS["green"]
    True
    """
    if isinstance(path, Separatrix) and not line:
        line = dict(SEPARATRICES[path.stable])
        usual_label = line.pop("label")
        label = label or usual_label
    look: dict[str, Any] = {"zorder": 4.5, "color": COLORS["black"]} | line_style(line)
    curves(require_axes(ax), [_forwards(path)], label, arrows, **look)
    if label:
        style.legend(ax)
    return ax


@styled
def series(
    source: Model | Orbit,
    ax: Axes | None = None,
    *,
    start: Sequence[float] | Array | None = None,
    time: float | None = None,
    show: str | Iterable[str] | None = None,
    log: bool = False,
    legend: bool = True,
) -> Axes:
    """The variables against time.

    Parameters
    ----------
    source : Model or Orbit
    ax : Axes, optional
        By default those of a new figure.
    start : (float, float), optional
        For a model; by default its own starting point.
    time : float, optional
        For a model; by default long enough for most orbits to settle.
    show : str, optional
        One variable, in place of both.
    log : bool
        Whether the vertical axis is logarithmic.
    legend : bool

    Returns
    -------
    Axes

    Raises
    ------
    ModelError
        If an orbit is given together with a start or a time, or `show` is no variable.

    Examples
    --------
    >>> import allee
    >>> ax = allee.plot.series(allee.load("ma2022"), start=(1, 0.1), time=200)
    >>> [line.get_label() for line in ax.lines]
    ['$x$', '$y$']
    """
    if not isinstance(source, Orbit):
        model = require_model(source)
        start = natural_start(model) if start is None else start
        source = orbit(model, start, natural_time(model) if time is None else time)
    elif start is not None or time is not None:
        raise ModelError("An orbit has its start and time already; pass the model to choose others.")
    names = choose(source.variables if show is None else show, source.variables, "variable")
    ax = axes_for(ax, "$t$", ", ".join(map(tex, names)))
    draw_series(ax, source, names)
    ax.margins(x=0)
    if log:
        ax.set_yscale("log")
    if legend and len(ax.lines) > 1:
        style.legend(ax)
    return ax


def draw_series(ax: Axes, path: Orbit, names: Sequence[str]) -> None:
    """Draw the named variables: the first dark and thin, the second lighter and thicker."""
    for name, values, look in zip(path.variables, path.states.T, SERIES, strict=True):
        if name in names:
            ax.plot(path.t, values, label=tex(name), **look)
    if not path.complete:
        ax.axvline(path.t[-1], color=COLORS["grey"], ls=":", label=_why_stopped(path))


def natural_start(model: Model) -> Array:
    """The model's own starting point, or else one low in the right half of its window."""
    low, high = np.array(list(model.window.values())).T
    return np.asarray(low + (0.7, 0.2) * (high - low) if model.start is None else model.start, float)


def natural_time(model: Model, loops: Sequence[Cycle] | None = None) -> float:
    """A round time in which a typical orbit settles: 60 over the median size of the eigenvalues.

    It is longer where a stable focus needs that to shrink an orbit 50 times (e^4), up to `MOST_TURNS`.
    Where it is less than a stable cycle's period, as in a relaxation oscillation, it is four periods.
    `loops` are the model's cycles, if they are known already.
    """
    if loops is None:
        loops = cycles_in_view(model)
    points = equilibria(model)
    rates = [abs(value) for point in points for value in point.eigenvalues if 1e-9 < abs(value) < np.inf]
    time = 60 / np.median(rates) if rates else 100.0
    for point in points:
        decay, frequency = -point.eigenvalues[0].real, abs(point.eigenvalues[0].imag)
        if point.stable and frequency > 0:
            time = max(time, 4 / max(decay, 4 * frequency / (2 * np.pi * MOST_TURNS)))
    period = max((cycle.period for cycle in loops if cycle.stable), default=0.0)
    if time < period:
        time = 4 * period
    return float(f"{time:.1g}")


def _forwards(path: Any) -> Array:
    """A path's states in the order of time."""
    try:
        states = np.asarray(getattr(path, "states", path), float)
    except (TypeError, ValueError):
        raise ModelError(f"A path is an orbit or rows of two numbers, not {type(path).__name__}.") from None
    t = getattr(path, "t", (0, 1))
    if states.ndim != 2 or states.shape[1] != 2:
        raise ModelError(f"A path needs one row of two numbers per point, not the shape {states.shape}.")
    return states[::-1] if t[-1] < t[0] else states


def _starts(starts: int | ArrayLike, view: Array) -> Array:
    """Starting points as rows. A number of them is spread evenly by Roberts's R2 sequence."""
    if isinstance(starts, Integral):
        unit = (0.5 + np.arange(1, int(starts) + 1)[:, None] * (0.7548776662, 0.5698402910)) % 1
        return np.asarray(view[:, 0] + (0.04 + 0.92 * unit) * np.diff(view).ravel())
    if isinstance(starts, str) or not isinstance(starts, Iterable):
        raise ModelError(f"starts must be a point, a list of points or a whole number, not {starts!r}.")
    points: list[Any] = list(starts)
    if points and np.ndim(points[0]) == 0:
        points = [points]
    return np.array([read_pair(point, "Each of the starts") for point in points]).reshape(-1, 2)
