"""The codimension-two points on curves of folds and of Hopf points. What fails its test becomes a note.

bogdanov_takens  Both eigenvalues pass through zero, and neither a nor b vanishes; or, with a symmetry that
                 removes both, neither a3 nor b3.
cusp             A fold's quadratic coefficient passes through zero, and three equilibria coincide.
pitchfork        A fold reaches an invariant axis, and three equilibria coincide.
bautin           l1 passes through zero, and l2 does not vanish.
"""

import math
from collections.abc import Iterator
from functools import partial
from itertools import compress

import numpy as np

from ..numerics.compiled import PARAMS, Array, jet
from ..numerics.kernels import kernel
from ..phase import normal_forms
from ..phase.equilibria import jacobian
from .continuation import Node, Track
from .equilibrium_system import DET, FOLD, SLOPES, Equilibria, Spot
from .family import SAME_EVENT, Event
from .local_bifurcations import Signs, not_located
from .notes import Note, Reason

Place = tuple[float, Node[Equilibria]]  # a node, after its length along the track

_DIFFERENCE = 1e-5  # the step of a central difference, which is then good to 1e-10
_VANISHES = 1e-6  # of a coefficient's size at the neighbouring nodes: a smaller value is a zero
_CANCELLED = 1e-8  # of the terms of a trace or determinant
_ASIDE = 0.02  # of the chart: where the field beside a point is compared with that beside a neighbour

_SLOWEST = 1e-9  # of a Hopf curve's largest determinant: below it, rounding error swamps l1


def _null_directions(table: Array) -> Array:
    """For rows of a table, the unit vectors in (u, v) that the stratum's Jacobian sends to zero."""
    a, b, c, d = table[:, SLOPES : SLOPES + 4].T
    vectors = np.where(np.hypot(a, b) > np.hypot(c, d), [b, -a], [d, -c])
    with np.errstate(all="ignore"):
        directions: Array = (vectors / np.hypot(*vectors)).T
    return directions


def _quadratic(system: Equilibria, points: Array, directions: Array) -> Array:
    """A multiple of the fold's quadratic coefficient: the determinant's slope along the null direction."""
    shift = np.zeros_like(points)
    shift[:, :2] = _DIFFERENCE * directions
    with np.errstate(all="ignore"):
        return system.table(points + shift)[:, FOLD] - system.table(points - shift)[:, FOLD]


@kernel
def _step_across(points: Array, table: Array, du: float, dv: float) -> None:
    """A Gauss-Newton step from each row of points, in the direction (du, dv)."""
    for i in range(len(points)):
        first = table[i, SLOPES] * du + table[i, SLOPES + 1] * dv
        second = table[i, SLOPES + 2] * du + table[i, SLOPES + 3] * dv
        step = (first * table[i, 0] + second * table[i, 1]) / (first * first + second * second)
        points[i, 0] -= step * du
        points[i, 1] -= step * dv


def _reduced_size(system: Equilibria, z: Array) -> float:
    """How far from zero the field is a little way along a fold's null direction, once the rest is solved."""
    (along,) = _null_directions(system.table(z[None]))
    points = np.array([z, z])
    points[0, :2] += _ASIDE * along
    points[1, :2] -= _ASIDE * along
    for _ in range(8):
        _step_across(points, system.table(points), -along[1], along[0])
    return float(np.fmax(*np.hypot(*system.table(points)[:, :2].T)))


def _on_line_of_equilibria(track: Track[Equilibria], spot: Spot) -> bool:
    """Whether every coefficient of the fold vanishes at a point, as compared with a node further along."""
    gaps = np.linalg.norm(track.points - spot.node.z, axis=1)
    other = track.points[np.argmin(np.where(gaps < min(_ASIDE, gaps.max()), np.inf, gaps))]
    system = spot.node.system
    return _reduced_size(system, spot.node.z) < _VANISHES * _reduced_size(system, other)


def is_nilpotent_throughout(track: Track[Equilibria]) -> bool:
    """Whether trace and determinant are both mere rounding error on a curve, and so have no signs."""
    for node in track.nodes[1 :: len(track.nodes) // 4 + 1]:
        spot = Spot(node)
        _, _, a, b, c, d = jet(spot.packed, *spot.state.tolist())
        width, height = spot.lengths
        rate = abs(a) + abs(d) + abs(b) * height / width + abs(c) * width / height
        if not (abs(a + d) < _CANCELLED * rate and abs(a * d - b * c) < _CANCELLED * rate**2):
            return False
    return True


def _variable(k: int, node: Node[Equilibria]) -> float:
    return float(Spot(node).state[k])


class Foci:
    """The frequency and the Lyapunov coefficients along a Hopf curve, each computed once."""

    def __init__(self, track: Track[Equilibria]) -> None:
        self._slowest = _SLOWEST * np.nanmax(track.nodes[0].system.table(track.points)[:, DET])
        self._known: dict[tuple[bytes, int], list[float]] = {}
        self._compute(track.nodes, 1)  # Together they cost little more than one.

    def _compute(self, nodes: list[Node[Equilibria]], count: int) -> None:
        system, points = nodes[0].system, np.array([node.z for node in nodes])
        spots = [Spot(node) for node in nodes]
        is_focus = (system.table(points)[:, DET] > self._slowest) & [not s.at_singular_origin for s in spots]
        rows = np.full((len(nodes), 1 + count), math.nan)
        rows[:, 0] = 0.0
        if foci := list(compress(spots, is_focus)):
            states, model = system.state(points)[is_focus], system.family.model
            jacobians = np.array([jacobian(spot.packed, *xy) for spot, xy in zip(foci, states.tolist())])
            params = dict(zip(model.params, np.array([spot.packed[PARAMS:] for spot in foci]).T))
            rows[is_focus] = normal_forms.many_focus_values(model, states, jacobians, count, params)
        for node, row in zip(nodes, rows.tolist()):
            self._known[node.z.tobytes(), count] = row

    def __call__(self, node: Node[Equilibria], count: int = 1) -> list[float]:
        """omega, l1, ... up to `count`. They are nan where the curve ends and the focus with it."""
        key = node.z.tobytes(), count
        if key not in self._known:
            self._compute([node], count)
        return self._known[key]

    def test(self, node: Node[Equilibria]) -> float:
        """l1 omega^3, which stays finite towards a Bogdanov-Takens point."""
        omega, l1 = self(node)
        return l1 * omega**3


class Points:
    """The codimension-two points found so far, and notes on the places that failed their tests."""

    def __init__(self) -> None:
        self.events: list[Event] = []
        self._doubts: list[tuple[Array, Note]] = []

    @property
    def notes(self) -> list[Note]:
        """One note for each doubtful place, unless another curve has since identified the point there."""
        places, notes = [event.q for event in self.events], []
        for q, note in self._doubts:
            if all(math.dist(q, place) > SAME_EVENT for place in places):
                places.append(q)
                notes.append(note)
        return notes

    def _add(self, spot: Spot, kind: str, **coefficients: float) -> None:
        event = spot.event(kind, None, **coefficients)
        if not event.repeats(self.events, spot.family):
            self.events.append(event)

    def _is_isolated(self, track: Track[Equilibria], spot: Spot) -> bool:
        """False, with a note, on a line of equilibria. On the edge of the ranges that is only an open end."""
        if not _on_line_of_equilibria(track, spot):
            return True
        if np.abs(spot.q - 0.5).max() < 0.5 - SAME_EVENT:
            text = f"the model has a line of equilibria at {spot.where}"
            self._doubts.append((spot.q, spot.note(Reason.LINE_OF_EQUILIBRIA, text)))
        return False

    def _degenerate(self, spot: Spot, kind: str, why: str) -> None:
        text = f"the point at {spot.where} is more degenerate than a {kind} point: {why}"
        self._doubts.append((spot.q, spot.note(Reason.DEGENERATE, text)))

    def double_zeros(self, track: Track[Equilibria], test: int) -> list[Place]:
        """Where the trace vanishes on a curve of folds, or the determinant on one of zero traces."""
        on_axis = track.nodes[0].system.stratum > 0
        if not on_axis and is_nilpotent_throughout(track):
            spot = Spot(track.nodes[len(track.nodes) // 2])
            text = f"both eigenvalues vanish all along the fold curve through {spot.where}"
            self._doubts.append((spot.q, spot.note(Reason.DEGENERATE, text)))
            return []
        signs = Signs(track)
        zeros = signs.zeros(test)
        self._doubts += [(spot.q, not_located(spot)) for spot in signs.unsolved if not on_axis]
        for spot in (Spot(zero.node) for zero in zeros):
            if on_axis or spot.on_axis:
                continue  # The curves of the axis's own bifurcations merely cross here.
            if not self._is_isolated(track, spot):
                continue
            if coefficients := normal_forms.double_zero_form(*spot.local, spot.lengths):
                self._add(spot, "bogdanov_takens", **coefficients)
            else:
                self._degenerate(spot, "bogdanov_takens", "a or b vanishes")
        return [(zero.length, zero.node) for zero in zeros]

    def cusps(self, track: Track[Equilibria]) -> Iterator[Place]:
        """The cusps on a curve of folds."""
        system = track.nodes[0].system
        directions = _null_directions(system.table(track.points))
        flips = np.where((directions[1:] * directions[:-1]).sum(axis=1) < 0, -1.0, 1.0)
        directions[1:] *= np.cumprod(flips)[:, None]

        def quadratic(node: Node[Equilibria]) -> float:
            nearest = np.argmin(((track.points - node.z) ** 2).sum(axis=1)[first : last + 1]) + first
            direction = _null_directions(system.table(node.z[None]))
            direction *= np.sign(direction @ directions[nearest])
            return float(_quadratic(system, node.z[None], direction)[0])

        values = _quadratic(system, track.points, directions)
        first, last = 0, len(values) - 1
        for low, high in list(track.changes(quadratic, 0.0, values)):
            first, last = track.around(low, high)
            place = track.locate(quadratic, low, high)
            spot = Spot(place[1] if place else track.nodes[first])
            if spot.on_axis or spot.at_singular_origin or not self._is_isolated(track, spot):
                continue
            if place and normal_forms.multiplicity(*spot.local, spot.lengths) == 3:
                self._add(spot, "cusp")
                yield place
            else:
                self._degenerate(spot, "cusp", "its cubic coefficient vanishes or is undefined")

    def pitchforks(self, track: Track[Equilibria]) -> list[Place]:
        """Where a curve of folds crosses an invariant axis, or ends on it."""
        places: list[Place] = []
        for k in Spot(track.nodes[0]).free_axes:
            values = track.nodes[0].system.state(track.points)[:, k]
            places += track.zeros(partial(_variable, k), 0.0, values)
        for spot in map(Spot, [track.nodes[0], track.nodes[-1], *(node for _, node in places)]):
            if not spot.on_axis or not np.isfinite(spot.local[2]).all() or spot.at_singular_origin:
                continue
            if not self._is_isolated(track, spot):
                continue
            if normal_forms.multiplicity(*spot.local, spot.lengths) == 3:
                self._add(spot, "pitchfork")
            elif np.abs(spot.q - 0.5).max() < 0.5 - 1e-4:  # On the edge, the fold has only come close.
                self._degenerate(spot, "pitchfork", "its cubic coefficient vanishes or is undefined")
        return places

    def bautins(self, track: Track[Equilibria], foci: Foci) -> Iterator[Place]:
        """The Bautin points on a Hopf curve. A center, where l2 and l3 vanish too, is none."""
        for low, high in track.changes(foci.test, 0.0):
            neighbours = [track.nodes[i] for i in track.around(low, high)]
            place = track.locate(foci.test, low, high)
            if place is None or not abs(foci.test(place[1])) < _VANISHES * max(
                map(abs, map(foci.test, neighbours))
            ):
                self._doubts.append((neighbours[0].z[2:], not_located(Spot(neighbours[0]))))
                continue
            spot, (omega, l1, l2, l3) = Spot(place[1]), foci(place[1], 3)
            _, _, l2_beside, l3_beside = np.fmax(*np.abs([foci(node, 3) for node in neighbours]))
            if abs(l2) > _VANISHES * l2_beside:
                self._add(spot, "bautin", omega=omega, l1=l1, l2=l2)
            elif abs(l3) > _VANISHES * l3_beside:
                self._degenerate(spot, "bautin", "l2 vanishes")
            yield place
