"""What `diagram` returns."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..display import Results, Shown, cell
from ..models.model import Model
from ..numerics.compiled import Array
from ..numerics.power_series import Series
from ..support.errors import ModelError, suggest
from ..support.files import write_csv
from .census import Census, from_stored_label
from .notes import Note

LOCAL = ("fold", "transcritical", "pitchfork", "hopf", "neutral_saddle")
CONNECTIONS = ("homoclinic", "heteroclinic")
CYCLIC = ("fold_of_cycles", "saddle_node_homoclinic")
KINDS = (*LOCAL, *CONNECTIONS, *CYCLIC, "bogdanov_takens", "cusp", "bautin", "sector_change")


def known_kind(kind: object) -> str:
    """The name of a kind of bifurcation, or a ModelError that lists them."""
    if not isinstance(kind, str) or kind not in KINDS:
        raise ModelError(
            f"Unknown kind {kind!r}.{suggest(str(kind), KINDS)} The kinds are: {', '.join(KINDS)}."
        )
    return kind


@dataclass(frozen=True, eq=False, repr=False)
class Point(Shown):
    """A bifurcation in a `Diagram`.

    Attributes
    ----------
    kind : str
        One of the kinds that `diagram` lists.
    params : dict
        Every parameter's value there, so `model.at(point.params)` is the model at the bifurcation.
    state : ndarray
        The equilibrium, the saddle that a connection leaves, or a point of a cycle.
    coefficients : dict
        Of the normal form, as Kuznetsov defines them with a unit eigenvector; a cycle's period.
    orbit : ndarray or None
        The points of a connection or cycle.
    varied : tuple of str
        The diagram's parameters.

    Examples
    --------
    >>> import allee
    >>> model = allee.Model({"x": "a - x^2", "y": "-5*y"}, {"a": 1}, {"x": (-2, 2), "y": (-1, 1)})
    >>> (point,) = allee.diagram(model, {"a": (-1, 1)}).points
    >>> point.kind, abs(point.params["a"]) < 1e-10
    ('fold', True)
    """

    kind: str
    params: dict[str, float]
    state: Array
    coefficients: dict[str, float]
    orbit: Array | None
    varied: tuple[str, ...]

    def row(self) -> dict[str, object]:
        place = {name: f"{round(self.params[name], 11) + 0.0:.8g}" for name in self.varied}
        rough = {name: float(f"{value:.5g}") for name, value in self.coefficients.items()}
        state = [float(f"{value:.4g}") for value in self.state]
        return {"kind": self.kind, **place, "state": cell(state, noise=1e-6), "coefficients": rough}

    def record(self) -> dict[str, object]:
        place = {name: self.params[name] for name in self.varied}
        return {"kind": self.kind, **place, "state": self.state, "coefficient": self.coefficients}


@dataclass(frozen=True, eq=False, repr=False)
class Branch(Shown):
    """Equilibria or cycles along one parameter. Every array has a row for each of `values`.

    Attributes
    ----------
    kind : str
        "equilibrium" or "cycle".
    values : ndarray
        The parameter, in order along the branch.
    states : ndarray
        The equilibrium, or one point of the cycle.
    stable : ndarray of bool
        Whether it attracts.
    ends : tuple of str
        Why the branch ends at its first row, and at its last.
    eigenvalues : ndarray or None
        Of equilibria.
    periods, multipliers, bounds : ndarray or None
        Of cycles. `bounds[i]` is ((min, max), (min, max)).
    orbits : tuple of ndarray
        The points of each cycle.
    roles : tuple of str
        Of equilibria, as in a region's census: "stable", "saddle", "center", "sector" and so on.

    Examples
    --------
    >>> import allee
    >>> model = allee.Model({"x": "a - x^2", "y": "-5*y"}, {"a": 1}, {"x": (-2, 2), "y": (-1, 1)})
    >>> (branch,) = allee.diagram(model, {"a": (-1, 1)}).branches
    >>> branch.ends, bool(branch.states[branch.stable, 0].min() > 0)
    (('end of the range', 'end of the range'), True)
    """

    kind: str
    values: Array
    states: Array
    stable: NDArray[np.bool_]
    ends: tuple[str, str]
    eigenvalues: Series | None = None
    periods: Array | None = None
    multipliers: Array | None = None
    bounds: Array | None = None
    orbits: tuple[Array, ...] = ()
    roles: tuple[str, ...] = ()

    def row(self) -> dict[str, object]:
        first, last = (f"{round(self.values[i], 9) + 0.0:.4g}: {self.ends[i]}" for i in (0, -1))
        return {"branch": self.kind, "from": first, "to": last}


@dataclass(frozen=True, eq=False, repr=False)
class Curve(Shown):
    """One kind of bifurcation along two parameters.

    Attributes
    ----------
    kind : str
        A kind of bifurcation, or "window_edge" where an equilibrium merely leaves the window.
    values : ndarray
        A row of the two parameters for each point, in the order of the ranges.
    states : ndarray
        A row for each point, like a `Point`'s state.
    ends : tuple of str
        Why the curve ends at its first point, and at its last.
    coefficients : dict of ndarray
        "omega" and "l1" along a Hopf curve.

    Examples
    --------
    >>> import allee
    >>> rates = {"x": "a + b - x^2", "y": "-5*y"}
    >>> model = allee.Model(rates, {"a": 1, "b": 0}, {"x": (-2, 2), "y": (-1, 1)})
    >>> plane = allee.diagram(model, {"a": (-2, 1), "b": (0, 0.5)})
    >>> (curve,) = plane.curves
    >>> curve.kind, bool(abs(curve.values.sum(axis=1)).max() < 1e-10)
    ('fold', True)
    """

    kind: str
    values: Array
    states: Array
    ends: tuple[str, str]
    coefficients: dict[str, Array] = field(default_factory=dict)

    def row(self) -> dict[str, object]:
        return {"curve": self.kind, "from": self.ends[0], "to": self.ends[1]}


@dataclass(frozen=True, eq=False, repr=False)
class Region(Shown):
    """A part of the parameter plane that no curve crosses.

    Attributes
    ----------
    number : int
        From 1, in order of size.
    params : dict
        Every parameter's value at a point well inside it.
    label, attractors : str
        In words: the `census`, and where the window's orbits end if they do not escape.
    outline : ndarray
        Its boundary, in rows of the two parameters.
    holes : tuple of ndarray
        The boundaries of any regions that it surrounds.
    area : float
        Its share of the plane.
    census : tuple of Entry
        The equilibria and cycles that exist there, and any other fate of the window's orbits. Each has a
        `role`, `thing`, `zero`, `number`, `outside` and `throughout`.

    Examples
    --------
    >>> import allee
    >>> rates = {"x": "a + b - x^2", "y": "-5*y"}
    >>> model = allee.Model(rates, {"a": 1, "b": 0}, {"x": (-2, 2), "y": (-1, 1)})
    >>> plane = allee.diagram(model, {"a": (-2, 1), "b": (0, 0.5)})
    >>> [(region.attractors, round(region.area, 3)) for region in plane.regions]
    [('nothing', 0.583), ('x alone', 0.417)]
    >>> [(entry.role, entry.thing) for entry in plane.regions[1].census]
    [('stable', 'equilibrium'), ('saddle', 'equilibrium'), ('fate', 'escape')]
    """

    number: int
    params: dict[str, float]
    label: str
    attractors: str
    outline: Array
    holes: tuple[Array, ...]
    area: float
    census: Census = ()

    def row(self) -> dict[str, object]:
        return {"region": self.number, "area": f"{self.area:.1%}", "census": self.label}


@dataclass(frozen=True, eq=False, repr=False)
class Diagram:
    """A bifurcation diagram, as returned by `diagram`.

    Attributes
    ----------
    model : Model
        The system.
    ranges : dict
        (low, high) for each of the one or two parameters.
    points : Results of Point
        The bifurcations, in order of the first parameter.
    branches : Results of Branch
        With one parameter.
    curves, regions : Results of Curve, Results of Region
        With two.
    outside : Results of Curve
        Curves outside a given window, where they part regions because its orbits end out there.
    notes : tuple of Note
        Where something is undecided or may be missing. Each is a text, with a `reason` and a `place`.

    Examples
    --------
    >>> import allee
    >>> model = allee.Model({"x": "a - x^2", "y": "-5*y"}, {"a": 1}, {"x": (-2, 2), "y": (-1, 1)})
    >>> found = allee.diagram(model, {"a": (-1, 1)})
    >>> found.complete, len(found.find("fold")), len(found.find("hopf"))
    (True, 1, 0)
    """

    model: Model
    ranges: dict[str, tuple[float, float]]
    points: Results[Point]
    branches: Results[Branch] = field(default_factory=Results)
    curves: Results[Curve] = field(default_factory=Results)
    regions: Results[Region] = field(default_factory=Results)
    notes: tuple[Note, ...] = ()
    outside: Results[Curve] = field(default_factory=Results)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Open a pickle. In those of earlier releases, a note and a census are only texts."""
        notes = tuple(note if isinstance(note, Note) else Note(note) for note in state["notes"])
        vars(self).update({"outside": Results(), **state}, notes=notes)
        for region in self.regions:
            if "census" not in vars(region):
                vars(region)["census"] = from_stored_label(region.label, self.model.variables)

    @property
    def complete(self) -> bool:
        """Whether everything was followed to an explained end, and the self-checks passed."""
        return not self.notes

    def find(self, kind: str) -> Results[Point]:
        """The points of one kind, in order of the first parameter. An unknown kind is a ModelError."""
        known_kind(kind)
        return Results(point for point in self.points if point.kind == kind)

    def _tables(self) -> list[Results]:
        return [table for table in (self.points, self.branches, self.curves, self.regions) if table]

    def __repr__(self) -> str:
        return "\n\n".join([*map(repr, self._tables()), *(f"Incomplete: {note}" for note in self.notes)])

    def _repr_html_(self) -> str:
        notes = (f"<p><b>Incomplete:</b> {note}</p>" for note in self.notes)
        return "\n".join([*(table._repr_html_() for table in self._tables()), *notes])

    def _records(self) -> Iterator[dict[str, object]]:
        def place(values: Array | list[float], state: Array) -> dict[str, object]:
            return dict(zip([*self.ranges, *self.model.variables], [*np.ravel(values), *state]))

        for n, point in enumerate(self.points, 1):
            where = place([point.params[name] for name in self.ranges], point.state)
            yield {"part": f"point {n}", "kind": point.kind, **where, **self._apart(point.coefficients)}
        for n, branch in enumerate(self.branches, 1):
            for i, (value, state) in enumerate(zip(branch.values, branch.states)):
                more: dict[str, object] = {"stable": int(branch.stable[i])}
                if (
                    branch.bounds is not None
                    and branch.periods is not None
                    and branch.multipliers is not None
                ):
                    names = [f"{end} {name}" for name in self.model.variables for end in ("min", "max")]
                    more |= dict(zip(names, branch.bounds[i].ravel()))
                    more |= {"period": branch.periods[i], "multiplier": branch.multipliers[i]}
                yield {"part": f"branch {n}", "kind": branch.kind, **place(value, state), **self._apart(more)}
        for n, curve in enumerate(self.curves, 1):
            for i, (values, state) in enumerate(zip(curve.values, curve.states)):
                more = {name: column[i] for name, column in curve.coefficients.items()}
                yield {"part": f"curve {n}", "kind": curve.kind, **place(values, state), **self._apart(more)}

    def _apart(self, columns: dict) -> dict[str, object]:
        """Rename a column, such as the frequency omega, that shares its name with a parameter or variable."""
        taken = [*self.ranges, *self.model.variables]
        return {f"{name} (computed)" if name in taken else name: value for name, value in columns.items()}

    def to_csv(self, path: str | PathLike[str]) -> None:
        """Write the points, branches and curves as one table, whose column `part` tells them apart."""
        write_csv(Path(path), self._records(), ["part", "kind"])
