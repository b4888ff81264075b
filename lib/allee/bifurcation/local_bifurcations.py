"""The bifurcations on a branch of equilibria. Each kind is given by its own test, or else there is a note.

fold                     The determinant passes through zero, and the branch turns back.
transcritical, pitchfork An eigenvalue passes through zero, and a second branch crosses. It is a pitchfork
                         if an odd number of equilibria coincide there.
hopf, neutral_saddle     The trace passes through zero, and the determinant is positive, or negative.
"""

import math
from collections.abc import Iterator
from copy import copy
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..numerics.compiled import Array
from ..numerics.kernels import kernel
from ..numerics.multiple_roots import is_simple
from ..phase import normal_forms
from ..phase.equilibria import jacobian
from .continuation import Node, Track
from .equilibrium_system import DET, FOLD, GROWTH, TRACE, Equilibria, Spot, column
from .family import Event, Family
from .notes import Note, Reason

_ROUNDING = 1e-12  # of a test function's size round about: smaller values have no sign
_VANISHES = 1e-5  # of its size at the neighbouring nodes: a located value below this is a zero
UNRESOLVED = 1e-7  # of the scale: nearer a singular origin, y/x and so the Jacobian are not known
_AT_END = 1e-9  # of the range
_SPECK = 1e-7  # of the chart and the range
_NOISE_ROWS = {FOLD: 0, DET: 1}  # Every other column is a rate.


class Located(NamedTuple):
    """A bifurcation, with its node and the length along the track at which it lies."""

    length: float
    node: Node[Equilibria]
    event: Event


class Zero(NamedTuple):
    """A zero of a test function, its row of the table, and the largest sizes in the neighbouring rows."""

    length: float
    node: Node[Equilibria]
    row: Array
    beside: Array

    def vanishes(self, k: int) -> bool:
        """Whether column k is zero here."""
        return bool(abs(self.row[k]) <= _VANISHES * self.beside[k])


def _medians(rows: Array) -> Array:
    """The middle value of each row, where nan counts as largest."""
    ordered = rows.copy()
    ordered.sort()
    medians: Array = ordered[:, rows.shape[1] // 2].copy()
    return medians


@kernel
def _fill_sizes(table: Array, sizes: Array) -> None:
    """The sizes of the two determinants and of the rates, each in a row."""
    for i in range(len(table)):
        sizes[0, i], sizes[1, i] = abs(table[i, FOLD]), abs(table[i, DET])
        sizes[2, i] = abs(table[i, TRACE]) + math.sqrt(sizes[1, i])


@kernel
def _fill_noise(sizes: Array, typical: Array, noise: Array) -> None:
    """The rounding error of the largest size at a node or beside it, or of the typical one if smaller."""
    count = sizes.shape[1]
    for k in range(len(sizes)):
        for i in range(count):
            near = math.nan  # which gives way to any number
            for j in range(max(i - 1, 0), min(i + 2, count)):
                if sizes[k, j] > near or math.isnan(near):
                    near = sizes[k, j]
            noise[k, i] = _ROUNDING * (typical[k] if typical[k] < near or math.isnan(near) else near)


@kernel
def _fill_clear(table: Array, k: int, noise: Array, values: Array) -> None:
    """Column k, with 0 wherever it is lost in the noise."""
    for i in range(len(table)):
        values[i] = 0.0 if abs(table[i, k]) <= noise[i] else table[i, k]


class Signs:
    """Where the table's columns change sign along a track. `unsolved` lists the unexplained changes."""

    def __init__(self, track: Track[Equilibria]) -> None:
        self.track, self.system = track, track.nodes[0].system
        self.unsolved: list[Spot] = []
        self.table = self.system.table(track.points)
        sizes, self._noise = np.empty((3, len(self.table))), np.empty((3, len(self.table)))
        _fill_sizes(self.table, sizes)
        _fill_noise(sizes, _medians(sizes), self._noise)
        self._typical_noise = _medians(self._noise).tolist()

    def noise(self, k: int) -> Array:
        """The rounding error in a column at each node. Rates can span many decades along one branch."""
        noise: Array = self._noise[_NOISE_ROWS.get(k, 2)]
        return noise

    def changes(self, k: int) -> Iterator[tuple[float, float]]:
        """Pairs of lengths between which a column changes sign."""
        values = np.empty(len(self.table))
        _fill_clear(self.table, k, self.noise(k), values)
        return self.track.changes(column(k), self._typical_noise[_NOISE_ROWS.get(k, 2)] / 1000, values)

    def solve(self, k: int, low: float, high: float) -> Zero | None:
        """The zero within a change of sign. A pole or a jump is none."""
        first, last = self.track.around(low, high)
        if found := self.track.locate(column(k), low, high):
            row = self.system.table(found[1].z[None])[0]
            zero = Zero(*found, row, np.abs(self.table[[first, last]]).max(axis=0))
            small = zero.vanishes(k) or abs(row[k]) <= 100 * self.noise(k)[first]
            if small and math.isfinite(zero.beside[k]):
                return zero
        self.undecided(first, last)
        return None

    def undecided(self, *numbers: int) -> None:
        """Record a change beside these nodes, unless the branch is just falling into a singular origin."""
        spots = [Spot(self.track.nodes[i]) for i in numbers]
        if not any(spot.at_singular_origin for spot in spots):
            self.unsolved.append(spots[0])

    def zeros(self, k: int) -> list[Zero]:
        """The zeros at which a column changes sign."""
        return [zero for span in self.changes(k) if (zero := self.solve(k, *span))]

    def zeros_at_ends(self, k: int) -> Iterator[Zero]:
        """Those right at an end of the range, where a slope must stand in for the change of sign."""
        noise, lengths = self.noise(k), self.track.lengths
        for end, inner in ((0, 1), (-1, -2)):
            if not abs(self.table[end, k]) <= noise[end] < abs(self.table[inner, k]) / 1000:
                continue
            node, beside = self.track.nodes[end], np.abs(self.table[inner])
            if abs(node.z[2] - 0.5) > 0.5 - _AT_END:
                near = self.track.at(lengths[end] + (lengths[inner] - lengths[end]) / 1000)
                if near and abs(column(k)(near)) > beside[k] / 30_000:  # A double zero gives a millionth.
                    yield Zero(lengths[end], node, self.table[end], beside)


def with_coefficients(line: Family, hopf: Event) -> Event:
    """A Hopf point with its frequency and l1; and with l2 if l1 vanishes."""
    local = line.at(hopf.q), hopf.state, jacobian(line.packed(hopf.q), *hopf.state)
    omega, values = normal_forms.focus_values(*local, 1)
    if not values[0]:
        omega, values = normal_forms.focus_values(*local, 2)
    return replace(
        hopf, coefficients={"omega": omega} | {f"l{i + 1}": value for i, value in enumerate(values)}
    )


def _crossing_kind(spot: Spot, axis: int | None = None) -> str:
    """A second branch that is a whole line of equilibria exchanges stability too, and is transcritical."""
    count = normal_forms.multiplicity(*spot.local, spot.lengths, axis)
    return "pitchfork" if count % 2 else "transcritical"


def _turns_back(track: Track[Equilibria], low: float, high: float) -> bool:
    before, after = track.at(low), track.at(high)
    return bool(before and after and before.tangent[2] * after.tangent[2] < 0)


def _crossing_between(one: Node[Equilibria], other: Node[Equilibria]) -> Spot | None:
    """The point between two nodes at which a second branch crosses. The root must be multiple there."""
    z = one.system.crossing(one.z, other.z)
    if z is None:
        return None
    spot = Spot(one._replace(z=z))
    x, y = spot.state.tolist()
    return None if is_simple(spot.packed, one.system.stratum, x, y) else spot


def _is_on_axis(track: Track[Equilibria], spot: Spot) -> bool:
    """Whether a point is on an axis, judged by its own branch too, which may be far below the scale."""
    if not spot.on_axis:
        return False
    sizes = np.abs(track.nodes[0].system.state(track.points)).max(axis=0)
    return any(abs(spot.state[k]) < _VANISHES * sizes[k] for k in spot.free_axes)


def _folds_and_crossings(signs: Signs) -> Iterator[Located]:
    track = signs.track
    for low, high in signs.changes(FOLD):
        first, last = track.around(low, high)
        before, after = track.nodes[first], track.nodes[last]
        regular = before.orientation == after.orientation
        if not regular or not _turns_back(track, low, high):
            one, other = (
                (before, after) if not regular else (track.at(low) or before, track.at(high) or after)
            )
            if spot := _crossing_between(one, other):
                length = track.lengths[first] + math.dist(spot.node.z, before.z)
                yield Located(length, spot.node, spot.event(_crossing_kind(spot)))
                continue
        zero = signs.solve(FOLD, low, high)
        if zero is None or _is_on_axis(track, Spot(zero.node)):
            continue  # On an axis, it is the prong of a pitchfork that the axis's own branch reports.
        if regular:
            yield Located(zero.length, zero.node, Spot(zero.node).event("fold", FOLD))
        else:
            signs.undecided(first, last)


def _invasions(signs: Signs, k: int, notes: list[Note]) -> Iterator[Located]:
    """Where the growth rate of variable k, which is absent on this branch, changes sign."""
    for zero in [*signs.zeros(GROWTH + k), *signs.zeros_at_ends(GROWTH + k)]:
        spot = Spot(zero.node)
        if spot.on_axis:
            continue  # This is the origin, which has a branch of its own.
        if zero.vanishes(FOLD):
            notes.append(
                spot.note(Reason.DEGENERATE, f"both eigenvalues of an equilibrium vanish at {spot.where}")
            )
            continue
        stratum = signs.system.stratum
        if is_simple(spot.packed, stratum - (1 << k), *spot.state.tolist()):
            kind = "transcritical"  # The quick answer: only one equilibrium passes through.
        else:
            kind = _crossing_kind(spot, k if stratum == 3 else None)
        yield Located(zero.length, zero.node, spot.event(kind, GROWTH + k))


def _holds_double_zero(signs: Signs, singular: list[Located], low: float, high: float) -> bool:
    """Whether the trace vanishes, within a change of its sign, where an eigenvalue is known to be zero."""
    beside = np.abs(signs.table[list(signs.track.around(low, high)), TRACE]).max()
    within = (each.node for each in singular if low <= each.length <= high)
    return any(abs(column(TRACE)(node)) <= _VANISHES * beside for node in within)


def _zero_traces(signs: Signs, singular: list[Located]) -> Iterator[Located]:
    # On an invariant axis the eigenvalues are real, so nothing but a neutral saddle can be missed there.
    if signs.system.stratum:
        signs = copy(signs)
        signs.unsolved = []
    spans = [span for span in signs.changes(TRACE) if not _holds_double_zero(signs, singular, *span)]
    zeros = [zero for span in spans if (zero := signs.solve(TRACE, *span))]
    for zero in [*zeros, *signs.zeros_at_ends(TRACE)]:
        spot = Spot(zero.node)
        if abs(zero.row[DET]) <= _VANISHES**2 * zero.beside[DET]:
            continue  # Both eigenvalues vanish, and the determinant's own test speaks.
        if zero.row[DET] < 0:
            yield Located(zero.length, zero.node, spot.event("neutral_saddle", TRACE))
        elif not signs.system.stratum:
            yield Located(zero.length, zero.node, spot.event("hopf", TRACE))


def bifurcations(track: Track[Equilibria], notes: list[Note]) -> list[Located]:
    """The local bifurcations on a branch."""
    spans = (track.points.max(axis=0) - track.points.min(axis=0)).tolist()
    if spans[2] < _AT_END:
        return []  # A line of equilibria at one parameter value: the branches that it crosses report it.
    if max(spans) < _SPECK:
        return []  # A root that is always double gives such specks of noise. They are noted as stalled.
    signs = Signs(track)
    found = list(_folds_and_crossings(signs))
    for k in (0, 1):
        if signs.system.stratum >> k & 1:
            found += _invasions(signs, k, notes)
    found += list(_zero_traces(signs, found))
    notes += map(not_located, signs.unsolved)
    if signs.system.stratum:
        return found
    return [each for each in found if not Spot(each.node).is_near_singular_origin(UNRESOLVED)]


def not_located(spot: Spot) -> Note:
    """The note on an unexplained change of sign."""
    text = f"a bifurcation near {spot.where} could not be located{spot.family.advice()}"
    return spot.note(Reason.UNLOCATED, text)
