"""The report on a model at one parameter set, as shown in a notebook and saved in its folder."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from IPython.display import display
from matplotlib.figure import Figure

from .. import plot
from ..display import Table, cell
from ..models.model import Model
from ..numerics.compiled import pack
from ..phase.cycles import Cycle, cycles
from ..phase.equilibria import Equilibrium, equilibria
from ..phase.orbits import orbit
from ..plot.images import render, shrink
from ..plot.phase import natural_start, natural_time
from ..support import files

# How the names of a report's files begin. They are no part of a paper's figures.
REPORT_FILES = ("report.", "report_data.csv", "equilibria.csv", "cycles.csv", "summary.csv")
UNEQUAL = 5  # Populations whose sizes differ by this factor get a time series each.
AT_REST = 0.02  # of the window: a start this near an equilibrium shows nothing
OTHER_STARTS = ((0.6, 0.45), (0.35, 0.65))  # as shares of the window


class Report(NamedTuple):
    """What a report has shown."""

    equilibria: Sequence[Equilibrium]
    cycles: Sequence[Cycle]
    start: Sequence[float]
    figure: Figure
    series: int  # how many of its panels are time series


def report(run: Any, names: bool = False) -> Report:
    """Show, and save, the equilibria, cycles, phase portrait and time series of a `Run`.

    With `names`, the portrait numbers the equilibria.
    """
    model = run.model
    points, loops = equilibria(model), cycles(model)
    display(model, points, loops or Table(["limit cycles"], [["none found"]]))
    start = _moving_start(model, points) if run.start is None else run.start
    time = natural_time(model, loops) if run.duration is None else run.duration
    path = orbit(model, start, time)
    low, high = sorted(np.abs(path.states).max(axis=0))
    shown: Sequence[str | None] = model.variables if high > UNEQUAL * low else [None]
    size = (4.2, 3.2) if len(shown) == 1 else (3.2, 2.9)
    figure, (left, *others) = plot.panels(["Phase portrait", *(["Time series"] * len(shown))], size=size)
    plot.portrait(model, left, starts=start, time=time, names=names)
    for ax, variable in zip(others, shown):
        plot.series(path, ax, show=variable)
    run.figure(figure, "report")
    if run.out:
        _save_equilibria(run.out / "equilibria.csv", model, points)
        _save_cycles(run.out / "cycles.csv", model, loops)
        _save_summary(run.out / "summary.csv", model, points, loops)
    return Report(points, loops, start, figure, len(shown))


def _moving_start(model: Model, points: Sequence[Equilibrium]) -> list[float]:
    """The natural start, or else another place in the window, if that is an equilibrium."""
    low, high = np.array(list(model.window.values())).T
    places = [natural_start(model), *(low + share * (high - low) for share in np.array(OTHER_STARTS))]
    free = (
        z for z in places if all((abs(z - point.state) > AT_REST * (high - low)).any() for point in points)
    )
    start: list[float] = next(free, places[0]).tolist()
    return start


def rehearse(model: Model | None) -> None:
    """Do unseen what every report repeats: load code and fonts, and prepare the formulas of a model.

    The searches run on a small stand-in, since at the model's own parameters they might never end.
    """
    stand_in = Model(
        {"x": "x(1 - x/K) - x*y/(1 + x)", "y": "y(x/(1 + x) - d)"},
        params={"K": 3, "d": 0.4},
        window={"x": (0, 3.5), "y": (0, 2.5)},
    )
    figure = Figure(layout="constrained")  # not pyplot's, which would settle on a backend
    left, middle, right = figure.subplots(1, 3)
    plot.portrait(stand_in, left, starts=(1, 1), legend=False)
    plot.series(stand_in, middle, legend=False)
    if model is not None:
        in_any_window = model.within(dict.fromkeys(model.variables, (0, 1)))
        pack(in_any_window)
        plot.portrait(in_any_window, right, show=["field", "nullclines"])
    shrink(render(figure, "png"))


def _save_equilibria(path: Path, model: Model, points: Sequence[Equilibrium]) -> None:
    columns = [*model.variables, "kind", "stable", "real 1", "imaginary 1", "real 2", "imaginary 2"]
    rows = []
    for point in points:
        parts = np.array(point.eigenvalues, complex).view(float)
        rows.append(dict(zip(columns, [*point.state, point.kind, point.stable, *parts])))
    files.write_csv(path, rows, columns)


def _save_cycles(path: Path, model: Model, loops: Sequence[Cycle]) -> None:
    extremes = [f"{end} {name}" for name in model.variables for end in ("min", "max")]
    columns = ["period", "multiplier", "stable", *extremes]
    rows = [[loop.period, loop.multiplier, loop.stable, *np.ravel(loop.bounds)] for loop in loops]
    files.write_csv(path, (dict(zip(columns, row)) for row in rows), columns)


def _save_summary(path: Path, model: Model, points: Sequence[Equilibrium], loops: Sequence[Cycle]) -> None:
    summary = {
        "equilibria found": "; ".join(f"{point.kind} at {cell(point.state)}" for point in points),
        "stable equilibria": sum(bool(point.stable) for point in points),
        "stable cycles": sum(bool(loop.stable) for loop in loops),
        "unstable cycles": sum(not loop.stable for loop in loops),
        "cycle periods": "; ".join(f"{loop.period:.9g}" for loop in loops),
    }
    files.write_csv(path, [{**model.params, **summary}])
