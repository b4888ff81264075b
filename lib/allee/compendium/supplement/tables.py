"""The tables of a supplement: one for each kind of result."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import sympy as sp

from ...bifurcation.results import Diagram, Point
from ...models.model import Model
from ...phase.basins import Basins
from ...phase.cycles import Cycle
from ...phase.equilibria import Equilibrium
from ...phase.extinction import Extinction
from ...plot.kinds import QUIET, kind_of
from ...writing.blocks import Table
from ...writing.text import Line, Math, assignment, interval, join, listed, name, number, point, with_numbers

ROUNDING = 1e-11  # A value below this share of its scale is what rounding has left of 0.
CLEARLY = 100  # times further from rest
VANISHING = {"l2": ("l1",), "a3": ("a", "b")}
AS_TYPED = 15  # digits that show a parameter as it was given
LOCATED = 8  # digits of a bifurcation's place
ROUGH = 4  # digits of a coefficient or a multiplier, and of the end of a branch


def _kind(kind: str) -> str:
    """A kind of bifurcation in words. Any other text, such as why a branch ends, is kept."""
    if kind in QUIET:
        return f"{kind_of(kind).name} (no bifurcation)"
    return kind_of(kind).name


def _cleaned(value: float, scale: float) -> float:
    return 0.0 if abs(value) < ROUNDING * scale else value


def _state(model: Model, state: Iterable[float], others: Iterable[Equilibrium] = ()) -> list[float]:
    """A state without rounding noise.

    A tiny value is kept if it is not noise: if its equation is further from rest at 0, as under a tiny
    immigration, or if one of the `others` lies at 0 beside it.
    """
    state = [float(value) for value in state]
    cleaned = [_cleaned(value, high - low) for value, (low, high) in zip(state, model.window.values())]
    if cleaned == state or any(cleaned == other.state.tolist() for other in others):
        return state
    for i in range(2):
        at_zero = [0.0 if j == i else state[j] for j in range(2)]
        if _speed(model, at_zero, i) > CLEARLY * _speed(model, state, i):
            cleaned[i] = state[i]
    return cleaned


def _speed(model: Model, state: Sequence[float], index: int) -> float:
    values = dict(zip(model.symbols.values(), map(sp.Rational, [*state, *model.params.values()])))
    rate = model.field[index].xreplace(values)
    return abs(complex(rate)) if rate.is_finite else 0.0


def _coefficients(found: Point) -> Line:
    """A higher coefficient is given only where the lower ones are zero, whatever rounding has left."""
    zero = [lower for higher, lowers in VANISHING.items() if higher in found.coefficients for lower in lowers]
    return listed(
        assignment(key, 0 if key in zero else value, ROUGH) for key, value in found.coefficients.items()
    )


def _eigenvalues(found: Equilibrium) -> Line:
    first, second = np.asarray(found.eigenvalues, complex)
    if not np.isfinite([first, second]).all():
        return join("undefined")
    if found.kind == "cusp":  # Both are zero, so neither gives the other a scale.
        first = second = 0j
    scale = max(abs(first), abs(second))
    real = [number(_cleaned(value.real, scale), 5) for value in (first, second)]
    if _cleaned(first.imag, scale) == 0:
        return listed(real)
    return join(Math(rf"{real[0].tex} \pm {number(abs(first.imag), 5).tex}i"))


def parameters(model: Model, ranges: Mapping[str, Sequence[float]]) -> Table:
    """The values, and the ranges of those that are varied."""
    rows = []
    for key, value in model.params.items():
        span = interval(ranges[key], AS_TYPED) if key in ranges else ""
        rows.append([name(key), number(value, AS_TYPED), span])
    return Table.of("Parameters.", ["Parameter", "Value", "Varied over"], rows)


def equilibria(model: Model, points: Sequence[Equilibrium], in_window: bool = True) -> Table:
    """States, kinds and eigenvalues."""
    rows = []
    for i, found in enumerate(points):
        state = map(number, _state(model, found.state, points))
        label, attracts = name(f"E_{i}") if in_window else "", found.attracts.value
        kind = found.kind if found.line is None else "line of equilibria through this point"
        rows.append([label, *state, kind, attracts, _eigenvalues(found), with_numbers(found.note)])
    columns = ["", *map(name, model.variables), "Kind", "Attracts", "Eigenvalues", "Note"]
    where = "in" if in_window else "outside"
    return Table.of(f"Equilibria {where} the window, with the eigenvalues of the Jacobian.", columns, rows)


def cycles(model: Model, loops: Sequence[Cycle]) -> Table:
    """Periods, multipliers and extents."""
    rows = []
    for i, loop in enumerate(loops, 1):
        stability = "stable" if loop.stable else "unstable"
        extents = [interval(ends, 5) for ends in loop.bounds]
        rows.append([i, number(loop.period), number(loop.multiplier, ROUGH), stability, *extents])
    spans = [join("Range of ", name(variable)) for variable in model.variables]
    caption = "Limit cycles, innermost first, with their Floquet multipliers."
    return Table.of(caption, ["Cycle", "Period", "Multiplier", "Stability", *spans], rows)


def undecided_cells(result: Basins) -> int:
    """How many cells neither reach an attractor nor escape."""
    return int(((result.labels < 0) & ~result.escaped).sum())


def _share(fraction: float) -> str:
    return "below 0.1%" if 0 < fraction < 0.001 else f"{fraction:.1%}"


def _attractor(model: Model, attractor: object) -> Line:
    if isinstance(attractor, Cycle):
        return join("cycle of period ", number(attractor.period))
    if isinstance(attractor, Extinction):
        end = (
            join(", ending at ", point(_state(model, attractor.state)))
            if np.isfinite(attractor.state).all()
            else ""
        )
        return join(name(attractor.variable), " dies out in finite time", end)
    if not isinstance(attractor, Equilibrium):
        return join("loop of separatrices")
    if attractor.line is not None:
        return join("line of equilibria")
    return join(attractor.kind, " at ", point(_state(model, attractor.state)))


def basins(result: Basins) -> Table:
    """Each attractor's share of the window."""
    rows: list[list[object]] = []
    for attractor, fraction in zip(result.attractors, result.fractions):
        rows.append([_attractor(result.model, attractor), _share(fraction)])
    rest = {"leaves the window for good": int(result.escaped.sum()), "undecided": undecided_cells(result)}
    rows += [[fate, _share(count / result.labels.size)] for fate, count in rest.items() if count]
    return Table.of("Where the orbits from the window end.", ["Fate", "Share of the window"], rows)


def bifurcations(diagram: Diagram, in_window: bool = True) -> Table:
    """The points of a diagram."""
    rows = []
    for found in diagram.points:
        place = [_cleaned(found.params[key], high - low) for key, (low, high) in diagram.ranges.items()]
        values = [number(value, LOCATED) for value in place]
        state = [
            number(value, 5)
            for value in _state(diagram.model.within(diagram.model.window).at(found.params), found.state)
        ]
        rows.append([_kind(found.kind), *values, *state, _coefficients(found)])
    title = "Bifurcations" if len(diagram.ranges) == 1 else "Bifurcations of codimension two"
    caption = [join(title, "." if in_window else " outside the window.")]
    if any("l1" in found.coefficients for found in diagram.points):
        caption.append(
            join(
                *("At a Hopf point, ", name("omega"), " among the coefficients is the frequency and "),
                *(name("l1"), " the first Lyapunov coefficient, negative where the cycle born is stable."),
            )
        )
    if any(found.kind == "bogdanov_takens" for found in diagram.points):
        form = Math(r"\xi'' = a \xi^{2} + b \xi \xi'")
        caption.append(
            join(
                *(
                    "At a Bogdanov\N{EN DASH}Takens point the coefficients are those of the normal form ",
                    form,
                ),
                "; both change sign with its eigenvector.",
            )
        )
    if any(found.kind.endswith("clinic") for found in diagram.points):
        caption.append(join("For a connection, the state is the saddle that it leaves."))
    columns = ["Kind", *map(name, [*diagram.ranges, *diagram.model.variables]), "Coefficients"]
    return Table.of(listed(caption, " "), columns, rows)


def branches(diagram: Diagram) -> Table:
    """Where each branch of a one-parameter diagram ends, and why."""
    ((key, (low, high)),) = diagram.ranges.items()
    rows = []
    for branch in diagram.branches:
        row: list[object] = ["cycles"]
        if branch.kind != "cycle":
            there = diagram.model.within(diagram.model.window).at({key: branch.values[0]})
            row = [join("equilibria, from ", point(_state(there, branch.states[0]), ROUGH))]
        for i in (0, -1):
            row += [number(_cleaned(branch.values[i], high - low), ROUGH), _kind(branch.ends[i])]
        rows.append(row)
    columns = ["Branch of", join("From ", name(key)), "Why it ends", join("To ", name(key)), "Why it ends"]
    return Table.of("The branches that were followed.", columns, rows)


def curves(diagram: Diagram) -> Table:
    """Where each curve of a two-parameter diagram ends."""
    rows = [[_kind(curve.kind), *map(_kind, curve.ends)] for curve in diagram.curves]
    for curve in diagram.outside:
        rows.append([f"{_kind(curve.kind)}, outside the window", *map(_kind, curve.ends)])
    return Table.of("The curves that were followed.", ["Curve", "One end", "Other end"], rows)


def regions(diagram: Diagram) -> Table:
    """What exists in each region of a two-parameter diagram."""
    rows = []
    for region in diagram.regions:
        sample = [
            number(_cleaned(region.params[key], high - low), 5) for key, (low, high) in diagram.ranges.items()
        ]
        rows.append([region.number, _share(region.area), *sample, region.label])
    caption = "The regions, each with its share of the plane, a sample point and what was found there."
    return Table.of(caption, ["Region", "Area", *map(name, diagram.ranges), "Found"], rows)
