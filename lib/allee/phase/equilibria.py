"""All equilibria in the window, each with its kind."""

import warnings
from dataclasses import dataclass, field, replace

import numpy as np

from ..display import Results, Shown, cell
from ..models.model import Model
from ..numerics.compiled import SIZE, Array, jet, pack
from ..numerics.eigen import eigenpairs
from ..numerics.newton_method import own_lengths
from ..numerics.power_series import Series
from ..numerics.roots import Root, roots
from ..support.errors import AlleeWarning
from . import normal_forms
from .sectors import Attracts, Sectors, matters, sectors_at

ZERO = 1e-9  # a determinant or trace below this, relative to the field's own scale, counts as zero
_NEARBY = 0.003  # of a point's own lengths: where that scale is taken
_CLOSE = 1e-6  # of its own lengths, or of the larger eigenvalue
_CANCELLED = 1e-12  # of |ad| + |bc|: the rounding error in a determinant
_ADJACENT = 1e-12  # of its own lengths: so close that a smooth field's Jacobian is the same
_REPEATED = 1e-12  # eigenvalues whose discriminant is this small are equal, so they make a node


@dataclass(frozen=True, eq=False, repr=False)
class Equilibrium(Shown):
    """An equilibrium, as listed by `equilibria`.

    Attributes
    ----------
    state : ndarray
        Its two coordinates.
    eigenvalues : ndarray
        Of the Jacobian, in ascending order; nan where the field is not smooth.
    kind : str
        "stable node", "unstable node", "stable focus", "unstable focus", "saddle", "saddle-node", "cusp",
        "center", "degenerate", or "singular" where the field is not smooth.
    stable : bool
        Whether it attracts every nearby orbit. A center and a saddle-node do not.
    hyperbolic : bool
        Whether the eigenvalues alone settle the kind.
    note : str
        What settled it otherwise.
    coefficients : dict
        The normal-form coefficients behind the note.
    sector : ndarray or None
        For a saddle-node, the unit vector into its parabolic sector.
    line : ndarray or None
        For a line of equilibria, which is listed once, its points.
    sectors : Sectors or None
        For a singular or degenerate point, the directions in which orbits arrive, leave or pass, found by
        blowing it up. `sectors.kinds` lists them anticlockwise, and `sectors.reason` says why if it cannot.
    from_sector : bool
        Whether it is not stable, and yet attracts the orbits of a sector in which no population is negative.

    Examples
    --------
    >>> import allee
    >>> model = allee.Model({"x": "x^2", "y": "-y"}, {}, {"x": (-1, 1), "y": (-1, 1)})
    >>> (point,) = allee.equilibria(model)
    >>> point.kind, point.stable, point.note
    ('saddle-node', False, 'attracting parabolic sector towards smaller x')
    """

    state: Array
    eigenvalues: Series
    kind: str
    stable: bool = False
    hyperbolic: bool = False
    note: str = ""
    coefficients: dict[str, float] = field(default_factory=dict)
    sector: Array | None = None
    line: Array | None = None
    sectors: Sectors | None = None
    from_sector: bool = False

    @property
    def attracts(self) -> Attracts:
        """Whether it attracts all nearby orbits, those of a sector, or none; or that this is undecided."""
        if self.sectors is not None:
            return self.sectors.attracts
        if self.stable:
            return Attracts.WHOLLY
        return Attracts.SECTOR if self.from_sector else Attracts.NOT

    def row(self) -> dict[str, object]:
        eigenvalues = self.eigenvalues if np.isfinite(self.eigenvalues).all() else None
        row = {"state": self.state, "kind": self.kind, "eigenvalues": eigenvalues}
        return row | {"note": self.note} if self.note else row


def equilibria(model: Model) -> Results[Equilibrium]:
    """Every equilibrium in the window, edges included, from left to right.

    With a zero eigenvalue the kind comes from the flow on the centre manifold, and with an imaginary pair
    from the first three Lyapunov coefficients. A singular or degenerate point is blown up, for its sectors.

    Parameters
    ----------
    model : Model
        The system, at its present parameters and in its window.

    Returns
    -------
    Results of Equilibrium
        A list that displays as a table.

    Raises
    ------
    ModelError
        If `model` is no model, or its field vanishes on a whole area.

    Warns
    -----
    AlleeWarning
        If the window holds so many equilibria that some may be missing, or a point's sectors are undecided.

    Examples
    --------
    >>> import allee
    >>> rates = {"x": "x*(1 - x - y)", "y": "y*(x - d)"}
    >>> model = allee.Model(rates, {"d": 0.5}, {"x": (0, 2), "y": (0, 2)})
    >>> for point in allee.equilibria(model):
    ...     print(point.state.round(6).tolist(), point.kind)
    [0.0, 0.0] saddle
    [0.5, 0.5] stable focus
    [1.0, 0.0] saddle
    """
    packed = pack(model)
    points = Results(classify(model, packed, root) for root in roots(packed))
    for point in points:
        if point.sectors is not None and point.sectors.reason:
            message = f"Whether the {point.kind} point {cell(point.state)} attracts is undecided"
            warnings.warn(f"{message}: {point.sectors.reason}.", AlleeWarning, stacklevel=2)
    return points


def jacobian(packed: Array, x: float, y: float) -> Array:
    """The field's Jacobian matrix."""
    return np.array(jet(packed, x, y)[2:]).reshape(2, 2)


def determinant(packed: Array, x: float, y: float) -> float:
    """The determinant of the field's Jacobian, which is negative at a saddle."""
    _f, _g, a, b, c, d = jet(packed, x, y)
    return a * d - b * c


def classify(model: Model, packed: Array, root: Root) -> Equilibrium:
    """The kind of a root: from its eigenvalues if they settle it, or else from a normal form."""
    state, matrix = np.array(root[:2]), jacobian(packed, root.x, root.y)
    lengths = own_lengths(packed, root.x, root.y)
    rates = _row_rates(packed, state, lengths)
    if not _is_differentiable(packed, state, lengths, rates):
        point = Equilibrium(state, np.full(2, np.nan), "singular")
        if root.line is not None:
            return replace(point, note="line of equilibria", line=root.line)
        return _blown_up(packed, point, "the field is not smooth here")
    eigenvalues = np.sort(eigenpairs(matrix)[0])
    point = Equilibrium(state, eigenvalues, "degenerate")
    if root.line is not None:
        return replace(point, note="line of equilibria", line=root.line)
    trace, det = np.trace(matrix), determinant(packed, root.x, root.y)
    if has_zero_eigenvalue(packed, root.x, root.y):
        if abs(trace) <= 100 * ZERO * rates.max():
            return _double_zero(model, packed, replace(point, eigenvalues=np.zeros(2)), matrix, rates.max())
        return _single_zero(model, packed, point, matrix, rates.min())
    if det < 0:
        return replace(point, kind="saddle", hyperbolic=True)
    if abs(trace) <= ZERO * det**0.5:
        return _weak_focus(model, point, matrix)
    shape = "focus" if trace**2 < 4 * det * (1 - _REPEATED) else "node"
    return replace(point, kind=_with_stability(shape, trace), stable=bool(trace < 0), hyperbolic=True)


def _blown_up(packed: Array, point: Equilibrium, why: str) -> Equilibrium:
    """The point with its sectors, for where eigenvalues and normal forms are silent."""
    found = sectors_at(packed, *point.state)
    stable, from_sector = found.attracts is Attracts.WHOLLY, found.attracts is Attracts.SECTOR
    return replace(point, stable=stable, from_sector=from_sector, sectors=found, note=f"{why}; {found}")


def _row_rates(packed: Array, state: Array, lengths: Array) -> Array:
    """How fast each variable responds. Taken round about too, as at a degenerate point a row may vanish."""
    here, ahead, behind = (np.abs(jacobian(packed, *(state + s * _NEARBY * lengths))) for s in (0, 1, -1))
    rates: Array = (np.fmax(here, np.fmin(ahead, behind)) * lengths).max(axis=1) / lengths
    return rates


def _is_differentiable(packed: Array, state: Array, lengths: Array, rates: Array) -> bool:
    """Whether the Jacobian is finite and continuous. Rounding can put a root just beside a singularity."""
    matrix = jacobian(packed, *state)
    if not np.isfinite(matrix).all():
        return False
    jumps = [np.abs(jacobian(packed, *(state + side * _ADJACENT * lengths)) - matrix) for side in (1, -1)]
    return not np.any(np.array(jumps) * lengths > 0.01 * (rates * lengths)[:, None])


def has_zero_eigenvalue(packed: Array, x: float, y: float) -> bool:
    """Whether the determinant is lost in the cancellation of its terms, or in the error of the place."""
    a, b, c, d = jet(packed, x, y)[2:]
    det, lengths = a * d - b * c, own_lengths(packed, x, y)
    if abs(det) <= ZERO * (abs(a * d) + abs(b * c)):
        return True

    def change_at(u: float, v: float) -> float:
        """How much the determinant differs there, beyond what cancellation could account for."""
        a, b, c, d = jet(packed, u, v)[2:]
        return max(abs(a * d - b * c - det) - _CANCELLED * (abs(a * d) + abs(b * c)), 0.0)

    def within_error(share: float) -> bool:
        slope = 0.0
        for dx, dy in ((share * lengths.item(0), 0.0), (0.0, share * lengths.item(1))):
            slope += np.minimum(change_at(x + dx, y + dy), change_at(x - dx, y - dy)) / share
        return bool(abs(det) <= 3 * ZERO * slope)

    # In a wide window the field round about is huge, so two eigenvalues of like size get a closer look.
    return within_error(_NEARBY) and (abs(det) < _CLOSE * (a + d) ** 2 or within_error(_CLOSE))


def _with_stability(shape: str, growth: float) -> str:
    return f"{'stable' if growth < 0 else 'unstable'} {shape}"


def _weak_focus(model: Model, point: Equilibrium, matrix: Array) -> Equilibrium:
    omega, values = normal_forms.focus_values(model, point.state, matrix, 3)
    count = next((i + 1 for i, value in enumerate(values) if value), 0)
    found = {"omega": omega} | {f"l{i + 1}": value for i, value in enumerate(values[: count or None])}
    if not count:
        return replace(point, kind="center", note="l1, l2 and l3 vanish", coefficients=found)
    value, note = values[count - 1], f"weak focus, l{count} = {values[count - 1]:.4g}"
    return replace(
        point, kind=_with_stability("focus", value), stable=value < 0, note=note, coefficients=found
    )


def _single_zero(model: Model, packed: Array, point: Equilibrium, matrix: Array, rate: float) -> Equilibrium:
    other = float(np.trace(matrix))
    along, flow = normal_forms.centre_flow(model, point.state, matrix, 8)
    length = 1 / np.hypot(*(along / own_lengths(packed, *point.state)))
    order = normal_forms.leading_order(flow, length, rate)
    if not order:
        return _blown_up(packed, point, "the centre flow vanishes to order 7")
    point = replace(point, coefficients={"order": order, "coefficient": float(flow[order])})
    if order % 2 == 0:
        sector = along * np.sign(flow[order] * other) + 0.0
        k = int(np.argmax(np.abs(sector) / packed[SIZE : SIZE + 2]))
        side = f"{'larger' if sector[k] > 0 else 'smaller'} {model.variables[k]}"
        note = f"{'attracting' if other < 0 else 'repelling'} parabolic sector towards {side}"
        ways = np.sign(np.round(sector / packed[SIZE : SIZE + 2] * length, 9))
        inhabited = all(matters(packed, point.state, k, ways[k]) for k in (0, 1) if ways[k])
        return replace(
            point, kind="saddle-node", note=note, sector=sector, from_sector=other < 0 and inhabited
        )
    kind = _with_stability("node", other) if flow[order] * other > 0 else "saddle"
    return replace(point, kind=kind, stable=kind == "stable node", note=f"centre flow of order {order}")


def _double_zero(model: Model, packed: Array, point: Equilibrium, matrix: Array, rate: float) -> Equilibrium:
    lengths = own_lengths(packed, *point.state)
    nilpotent = np.abs(matrix * lengths / lengths[:, None]).max() > 1e-5 * rate  # and not simply zero
    if nilpotent:
        found = normal_forms.bogdanov_takens(model, point.state, matrix)
        length = 1 / np.hypot(*(normal_forms.null_vector(matrix) / lengths))
        if abs(found["a"]) * length > 100 * ZERO * rate**2:
            return replace(point, kind="cusp", coefficients=found)
    return _blown_up(packed, point, "both eigenvalues vanish")
