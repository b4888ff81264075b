"""Basins of attraction: every cell of a grid is integrated until it enters an attractor's trap."""

import os
import warnings
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import product
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from ..display import Table, cell
from ..models.model import Model
from ..numerics.batch import new_batch
from ..numerics.compiled import Array
from ..numerics.stepper import workspace
from ..support import files
from ..support.errors import ModelError
from ..support.progress import progress
from ..support.text import read_number
from .cycle import Cycle, extent
from .cycles import search_window
from .equilibria import Equilibrium
from .fates import FAR, STALLED, fill_points
from .head_start import head_start
from .traps import ESCAPED, UNDECIDED, Attractor, Traps
from .window_advice import left_out

_SAME_COORDINATE = 1e-5  # of the window
_BANDS = 64  # of rows, about, which the threads share out
_ON_LINE = 0.05  # of the window: an orbit that stalls this close to a line of equilibria has reached it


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
        """The share of the window that ends at equilibria with these coordinates: `share(y=0)` loses y."""
        wanted = {self.model.variable(name): read_number(value, name) for name, value in coordinates.items()}
        total = 0.0
        for attractor, fraction in zip(self.attractors, self.fractions):
            if isinstance(attractor, Equilibrium):
                states = np.atleast_2d(attractor.state if attractor.line is None else attractor.line).T
                spans = zip(self.model.window.items(), states)
                errors = [
                    abs(s - wanted[name]).max() / np.ptp(span) for (name, span), s in spans if name in wanted
                ]
                total += float(fraction) if max(errors, default=0) < _SAME_COORDINATE else 0.0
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
    attract a sector, such as a saddle-node. Only entering a verified trap decides a cell: lingering at a
    saddle, or dipping to 1e-38, does not. The closed orbits round a center are left undecided.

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
    UserWarning
        If the search for cycles is undecided, or the window leaves out an attractor that its orbits run to.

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
    if advice := left_out(model, search):
        warnings.warn(advice, stacklevel=2)
    traps = Traps(model, search)
    lines = {traps.label(p): KDTree(p.line / traps.size) for p in traps.points if p.line is not None}
    labels = _labels(traps, lines, resolution, rtol, int(steps), workers)

    escaped = labels == ESCAPED
    labels = np.maximum(labels, UNDECIDED)
    counts = np.bincount(labels.ravel() + 1, minlength=len(traps.attractors) + 1)[1:]
    kept = [
        i for i, count in enumerate(counts) if count or i not in lines
    ]  # a line attracts only if it is reached
    renumbered = np.full(len(counts) + 1, UNDECIDED, np.int32)
    renumbered[kept] = range(len(kept))
    attractors = [traps.attractors[i] for i in kept]
    return Basins(model, attractors, renumbered[labels], escaped, counts[kept] / labels.size)


def _require_count(name: str, value: object, most: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or not 1 <= int(value) <= most:
        raise ModelError(f"{name} must be a whole number from 1 to {most}, not {value!r}.")


def _labels(
    traps: Traps, lines: dict[int, Any], resolution: int, rtol: float, steps: int, workers: int
) -> NDArray[np.int32]:
    ellipses, intervals = np.reshape(traps.ellipses, (-1, 9)), np.reshape(traps.intervals, (-1, 8))
    xs, ys = _centres(traps.model, resolution)
    labels = np.empty((resolution, resolution), np.int32)
    far = max([FAR, *(2 * extent(traps.packed, cycle) for _, _, cycle in traps.cycles)])
    empty_batch = new_batch(traps.model)

    def fill(rows: slice) -> int:
        points = np.stack(np.meshgrid(xs, ys[rows]), axis=-1).reshape(-1, 2)
        work, found = workspace()[0], labels[rows].reshape(-1)
        head_start(traps.packed, work, empty_batch.copy(), ellipses, intervals, points, rtol, steps)
        fill_points(traps.packed, work, ellipses, intervals, points, rtol, steps, far, found)
        stalled = np.flatnonzero(found == STALLED)
        if lines and stalled.size:
            gaps = np.array([tree.query(points[stalled] / traps.size)[0] for tree in lines.values()])
            nearest = np.take(list(lines), gaps.argmin(axis=0))
            found[stalled] = np.where(gaps.min(axis=0) < _ON_LINE, nearest, UNDECIDED)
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
    return labels
