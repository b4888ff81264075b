"""Basins of attraction: every cell of a grid is integrated until it enters an attractor's trap."""

import os
import warnings
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import product
from numbers import Integral
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from ..display import Table, cell
from ..models.model import Model
from ..numerics.batch import new_batch
from ..numerics.compiled import Array
from ..numerics.dying import new_losses
from ..numerics.stepper import workspace
from ..support import files
from ..support.errors import AlleeWarning, ModelError
from ..support.progress import progress
from ..support.text import read_number
from .basin_check import contradictions
from .cycle import Cycle, extent
from .cycle_search import Start
from .cycles import search_window
from .equilibria import Equilibrium
from .extinction import Extinction, extinction, survivor_limits
from .fates import FAR, LOST, STALLED, fill_points
from .head_start import head_start
from .sectors import Attracts
from .traps import ESCAPED, UNDECIDED, Attractor, Traps, is_center
from .window_advice import left_out

_SAME_COORDINATE = 1e-5  # of the window
_FOLLOWED_OUT = 8  # escaped cells, whose orbits are followed to name what lies outside
_BANDS = 64  # of rows, about, which the threads share out
_ON_LINE = 0.05  # of the window: an orbit that stalls this close to a line of equilibria has reached it
_AT_POINT = 1e-6  # of the window: the same for a point

Labels = NDArray[np.int32]
Ends = tuple[NDArray[np.intp], Array]  # flat indices of cells, and where their orbits stopped


@dataclass(frozen=True, eq=False, repr=False)
class Basins:
    """Where the orbit from the centre of each cell ends. Rows of `labels` run up y, and columns along x.

    A label is an index into `attractors`, or -1. Of the cells at -1, `escaped` marks those that leave the
    window for good; the others are undecided. `fractions` is each attractor's share of the window.
    """

    model: Model
    attractors: list[Attractor]
    labels: NDArray[np.int32]
    escaped: NDArray[np.bool_]
    fractions: Array

    def share(self, **coordinates: float) -> float:
        """The share of the window that ends at rest with these coordinates: `share(y=0)` loses y.

        That includes extinction in finite time.
        """
        wanted = {self.model.variable(name): read_number(value, name) for name, value in coordinates.items()}
        total = 0.0
        for attractor, fraction in zip(self.attractors, self.fractions):
            if isinstance(attractor, Equilibrium | Extinction):
                line = attractor.line if isinstance(attractor, Equilibrium) else None
                states = np.atleast_2d(attractor.state if line is None else line).T
                spans = zip(self.model.window.items(), states)
                errors = [
                    abs(s - wanted[name]).max() / np.ptp(span) for (name, span), s in spans if name in wanted
                ]
                total += float(fraction) if all(error < _SAME_COORDINATE for error in errors) else 0.0
        return total

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Write a row per cell: its centre, and its attractor, "escapes" or "undecided"."""
        names = [f"{i}: {_describe(a)}" for i, a in enumerate(self.attractors)] + ["escapes", "undecided"]
        (first, second), (xs, ys) = self.model.variables, _centres(self.model, len(self.labels))
        cells = zip(product(ys.tolist(), xs.tolist()), (self.labels - self.escaped).ravel())
        rows = ({first: f"{x:.10g}", second: f"{y:.10g}", "attractor": names[i]} for (y, x), i in cells)
        files.write_csv(Path(path), rows)

    def _table(self) -> Table:
        rows = [(_describe(a), share) for a, share in zip(self.attractors, self.fractions)]
        rest = {"escapes": self.escaped.mean(), "undecided": ((self.labels < 0) & ~self.escaped).mean()}
        rows += [(name, share) for name, share in rest.items() if share]
        return Table(["attractor", "share of the window"], [(name, f"{share:.1%}") for name, share in rows])

    def __repr__(self) -> str:
        return repr(self._table())

    def _repr_html_(self) -> str:
        return self._table()._repr_html_()


def _centres(model: Model, count: int) -> list[Array]:
    return [low + (np.arange(count) + 0.5) * (high - low) / count for low, high in model.window.values()]


def _describe(attractor: Attractor) -> str:
    if isinstance(attractor, Extinction):
        return str(attractor)
    if isinstance(attractor, Equilibrium):
        return (
            f"{attractor.kind} at {cell(attractor.state)}" if attractor.line is None else "line of equilibria"
        )
    return f"cycle of period {attractor.period:.5g}" if isinstance(attractor, Cycle) else "separatrix loop"


def basins(
    model: Model,
    resolution: int = 400,
    *,
    rtol: float = 1e-9,
    steps: int = 20_000,
    workers: int | None = None,
) -> Basins:
    """Label a grid over the window by the attractor that the orbit from each cell reaches.

    The attractors are the stable equilibria and cycles, attracting separatrix loops, and equilibria that
    attract a sector, such as a saddle-node. Extinction in finite time is listed with them, for a variable
    whose side of the window begins at 0, and so is a saddle on whose stable manifold a cell's centre lies.
    Only entering a verified trap decides a cell: lingering at a
    saddle, or dipping to 1e-38, does not. The closed orbits round a center are left undecided. As a check
    on the traps, a few cells of each basin are integrated to their end without them.

    Parameters
    ----------
    model : Model
    resolution : int
        Cells along each side of the window.
    rtol : float
        The integrator's tolerance.
    steps : int
        After so many steps a cell is left undecided.
    workers : int, optional
        Threads; by default one for each core that this process may use.

    Returns
    -------
    Basins
        With `attractors`, `labels`, `escaped`, `fractions` and `share`.

    Raises
    ------
    ModelError
        If an argument is out of range.

    Warns
    -----
    AlleeWarning
        If a cell or the search for cycles is undecided, the check fails, or the window leaves out an
        attractor that its orbits run to.

    Examples
    --------
    >>> import allee
    >>> switch = allee.Model({"x": "x - x^3", "y": "-y"}, window={"x": (-3, 1), "y": (-1, 1)})
    >>> allee.basins(switch, 20).fractions.tolist()
    [0.75, 0.25]
    """
    from loky import cpu_count  # Unlike the standard library's, it heeds affinity and a container's quota.

    workers = cpu_count() if workers is None else workers
    _require_count("resolution", resolution, 10**4)
    _require_count("steps", steps, 10**9)
    _require_count("workers", workers, 10**4)
    rtol = read_number(rtol, "rtol")
    if not 1e-13 <= rtol <= 1e-3:
        raise ModelError(f"rtol must lie between 1e-13 and 1e-3, not {rtol!r}.")
    search = search_window(model)
    traps = Traps(model, search)
    labels, ends = _integrate_cells(traps, resolution, rtol, int(steps), workers)
    _label_stalled(traps, labels, ends)
    _label_lost(traps, labels, ends)
    for doubt in _doubts(traps, labels, rtol):
        warnings.warn(doubt, AlleeWarning, stacklevel=2)

    escaped = labels == ESCAPED
    for start in _some_of(model, escaped):  # The search's own few orbits can miss a narrow basin.
        search.account_for(start)
    if advice := left_out(model, search):
        warnings.warn(advice, AlleeWarning, stacklevel=2)
    labels = np.maximum(labels, UNDECIDED)
    counts = np.bincount(labels.ravel() + 1, minlength=len(traps.attractors) + 1)[1:]
    return Basins(model, traps.attractors, labels, escaped, counts / labels.size)


def _some_of(model: Model, chosen: NDArray[np.bool_]) -> list[Start]:
    """The centres of a few of the chosen cells, spread over all of them."""
    xs, ys = _centres(model, len(chosen))
    cells = np.argwhere(chosen)
    picked = np.linspace(0, len(cells) - 1, min(len(cells), _FOLLOWED_OUT)).astype(int)
    return [Start(xs.item(column), ys.item(row), 1.0) for row, column in cells[picked]]


def _doubts(traps: Traps, labels: Labels, rtol: float) -> Iterator[str]:
    """What the user must be told about these labels."""
    xs, ys = _centres(traps.model, len(labels))
    rows, columns = np.nonzero(labels == UNDECIDED)
    if len(rows):
        example = cell((xs[columns[len(rows) // 2]], ys[rows[len(rows) // 2]]))
        has_center = any(map(is_center, traps.points))
        cause = "are closed, round a center" if has_center else "need more `steps`, or meet a pole"
        yield (
            f"The fate of {len(rows)} of {labels.size} cells is undecided, such as {example}. "
            f"Their orbits reach no attractor: perhaps they {cause}."
        )
    for start, label, end in contradictions(traps, xs, ys, labels, rtol):
        fate = "escape" if label == ESCAPED else f"the {_describe(traps.attractors[label])}"
        yield f"The basins may be wrong: {cell(start)} is given {fate}, but its orbit ends at {cell(end)}."


def _require_count(name: str, value: object, most: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or not 1 <= int(value) <= most:
        raise ModelError(f"{name} must be a whole number from 1 to {most}, not {value!r}.")


def _label_stalled(traps: Traps, labels: Labels, ends: list[Ends]) -> None:
    """Label the orbits that came to rest outside every trap, by the equilibrium or line that they are at."""
    cells, places = _ends_with(STALLED, labels, ends)
    labels.flat[cells] = UNDECIDED
    if not len(cells) or not traps.points:
        return
    gaps = np.empty((len(traps.points), len(cells)))
    for n, point in enumerate(traps.points):
        states, reach = (point.state[None], _AT_POINT) if point.line is None else (point.line, _ON_LINE)
        gaps[n] = KDTree(states / traps.size).query(places / traps.size)[0] / reach
    for n, point in enumerate(traps.points):
        arrived = np.zeros(labels.shape, bool)
        arrived.flat[cells[(gaps.argmin(axis=0) == n) & (gaps[n] < 1)]] = True
        # What attracts no area is reached only along a curve. A block of cells has stuck to one by rounding.
        is_block = (arrived[1:, 1:] & arrived[1:, :-1] & arrived[:-1, 1:] & arrived[:-1, :-1]).any()
        if arrived.any() and not (is_block and point.line is None and point.attracts is Attracts.NOT):
            labels[arrived] = traps.label(point)


def _label_lost(traps: Traps, labels: Labels, ends: list[Ends]) -> None:
    """Label the orbits on which a population died out, by where the other one then goes."""
    for lost in (0, 1):
        cells, places = _ends_with(LOST - lost, labels, ends)
        if len(cells):
            limits, groups = np.unique(
                survivor_limits(traps.packed, lost, places[:, 1 - lost]), return_inverse=True
            )
            fates = [traps.label(extinction(traps.model, lost, limit)) for limit in limits]
            labels.flat[cells] = np.take(fates, groups)


def _ends_with(label: int, labels: Labels, ends: list[Ends]) -> Ends:
    """The cells that have this label, and where their orbits stopped."""
    cells, places = (np.concatenate(column) for column in zip(*ends))
    chosen = labels.flat[cells] == label
    return cells[chosen], places[chosen]


def _integrate_cells(
    traps: Traps, resolution: int, rtol: float, steps: int, workers: int
) -> tuple[Labels, list[Ends]]:
    """The label that `fates` gives each cell, and the ends of the orbits whose label is not final."""
    ellipses, intervals = np.reshape(traps.ellipses, (-1, 9)), np.reshape(traps.intervals, (-1, 8))
    xs, ys = _centres(traps.model, resolution)
    labels = np.empty((resolution, resolution), np.int32)
    far = max([FAR, *(2 * extent(traps.packed, cycle) for _, _, cycle in traps.cycles)])
    empty_batch, losses = new_batch(traps.model), new_losses(traps.packed)
    ends: list[Ends] = []

    def fill(rows: slice) -> int:
        points = np.stack(np.meshgrid(xs, ys[rows]), axis=-1).reshape(-1, 2)
        work, found = workspace()[0], labels[rows].reshape(-1)
        head_start(traps.packed, work, empty_batch.copy(), ellipses, intervals, points, rtol, steps)
        fill_points(traps.packed, work, ellipses, intervals, points, rtol, steps, far, losses.copy(), found)
        open_ended = np.flatnonzero(found <= STALLED)
        ends.append((rows.start * resolution + open_ended, points[open_ended]))
        return len(ys[rows])

    height = max(1, resolution // _BANDS)
    bands = [slice(row, row + height) for row in range(0, resolution, height)]
    pool = ThreadPoolExecutor(workers)
    try:
        with progress("basins", "rows", resolution) as bar:
            for done in pool.map(fill, bands):
                bar.update(done)
    finally:
        pool.shutdown(cancel_futures=True)
    return labels, ends
