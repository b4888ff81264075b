"""Finding every branch of equilibria along a line of parameters, and saying why each one ends."""

import math
from collections.abc import Iterator
from enum import StrEnum

import numpy as np

from ..numerics.compiled import Array, jet
from ..numerics.kernels import kernel, part
from ..numerics.roots import Root, strata
from ..phase.attraction import attracts
from ..phase.equilibria import has_zero_eigenvalue
from .continuation import BOUND, CLOSED, Node, Track, start, trace
from .equilibrium_system import COLUMNS, DET, GROWTH, PLACE, SLOPES, TRACE, Equilibria, Spot, fill_table
from .family import Event, Family
from .local_bifurcations import UNRESOLVED, Signs, bifurcations
from .results import Branch

_BESIDE = 2e-5  # of the chart: where an equilibrium counts as having reached a singular origin
_DELTA = 1e-7  # of the range: the finite-difference step
_SOLVED = 1e-9  # a seed whose last correction was this small is on a branch
_LONGEST = 0.3  # of the chart: a longer correction is cut to this
_MOST_STEPS = 30
_OFF_BRANCH = 1e-3  # of the chart: well beyond the error of a branch's polyline
_LEVELS = (np.arange(5) + 0.4714) / 5  # where seeds start, in each unknown


class End(StrEnum):
    """Why a track of equilibria ends, in the words that results use."""

    CLOSED = "closes on itself"
    RANGE = "end of the range"
    ORIGIN = "meets the singular origin"
    AXIS = "meets an invariant axis"
    WINDOW = "leaves the window"
    STALLED = "stalled"


@part
def _correct_seed(pair: Array, table: Array) -> float:
    """Take the shortest Newton step from the first row (u, v, q) of a pair, and return its length.

    The table is that of the pair, whose second row is at q + _DELTA.
    """
    f, a, b, p = table[0, 0], table[0, SLOPES], table[0, SLOPES + 1], (table[1, 0] - table[0, 0]) / _DELTA
    g, c, d, r = table[0, 1], table[0, SLOPES + 2], table[0, SLOPES + 3], (table[1, 1] - table[0, 1]) / _DELTA
    # With J = [[a, b, p], [c, d, r]], solve J J' (s, t) = (f, g). The step is -J' (s, t).
    first, mixed, second = a * a + b * b + p * p, a * c + b * d + p * r, c * c + d * d + r * r
    det = first * second - mixed * mixed
    s, t = (second * f - mixed * g) / det, (first * g - mixed * f) / det
    length = math.sqrt(abs(s * f + t * g))
    damping = _LONGEST / length if length > _LONGEST else 1.0
    pair[0, 0] -= damping * (s * a + t * c)
    pair[0, 1] -= damping * (s * b + t * d)
    pair[0, 2] -= damping * (s * p + t * r)
    return length


@kernel
def _solve_seeds(
    origin: Array, basis: Array, chart: Array, stratum: int, seeds: Array, pair: Array, table: Array
) -> int:
    """Run Newton's method from each seed. The solutions in the box replace the first rows; count them."""
    count = 0
    for i in range(seeds.shape[0]):
        pair[0, 0], pair[0, 1], pair[0, 2] = seeds[i, 0], seeds[i, 1], seeds[i, 2]
        for step in range(1, _MOST_STEPS + 1):
            pair[1, 0], pair[1, 1], pair[1, 2] = pair[0, 0], pair[0, 1], pair[0, 2] + _DELTA
            fill_table(origin, basis, chart, stratum, pair, table)
            length = _correct_seed(pair, table)
            off_centre = max(abs(pair[0, 0] - 0.5), max(abs(pair[0, 1] - 0.5), abs(pair[0, 2] - 0.5)))
            if length < _SOLVED and off_centre <= 0.5 + _SOLVED:
                seeds[count, 0], seeds[count, 1], seeds[count, 2] = pair[0, 0], pair[0, 1], pair[0, 2]
                count += 1
            if not length >= _SOLVED or (off_centre >= 1 and step % 3 == 0):  # It may stray for a while.
                break
    return count


def _free_seeds(system: Equilibria) -> Array:
    """Points on branches, by Newton's method with the parameter free: it finds an isola however small."""
    line, axes = system.family, system.unknowns(np.zeros(2), []).tolist()
    us, vs = (axes[k : k + 1] if system.stratum >> k & 1 else _LEVELS for k in (0, 1))
    grid = np.empty((len(us), len(vs), len(_LEVELS), 3))
    grid[..., 0], grid[..., 1], grid[..., 2] = np.array(us)[:, None, None], np.array(vs)[:, None], _LEVELS
    seeds, room = grid.reshape(-1, 3), (np.empty((2, 3)), np.empty((2, COLUMNS)))
    return seeds[: _solve_seeds(line.origin, line.basis, system.chart, system.stratum, seeds, *room)]


def _opened_stratum(event: Event) -> int | None:
    """The stratum of the branch that leaves an axis at this event, if one does."""
    stratum, index = event.seed
    return stratum - (1 << index - GROWTH) if index in (GROWTH, GROWTH + 1) else None


def _sits_at_singular_origin(track: Track[Equilibria]) -> bool:
    """Beside a 0/0 origin the field takes every value, so Newton's method converges there to no root."""
    on_axis = track.nodes[0].system.stratum
    return not on_axis and all(Spot(node).is_near_singular_origin(UNRESOLVED) for node in track.nodes)


def _tracks_through(system: Equilibria, seeds: Array) -> list[Track[Equilibria]]:
    tracks: list[Track[Equilibria]] = []
    has_lines = any(root.line is not None for _, root in system.family.sampled_roots)
    while len(seeds):
        seed, seeds = seeds[0], seeds[1:]
        if has_lines and has_zero_eigenvalue(system.family.packed(seed[2:]), *system.state(seed)):
            continue  # Lines of equilibria sweep out a surface, which is no branch.
        node = start(system, seed)
        if node is None:
            continue
        track = trace(node)
        if _sits_at_singular_origin(track):
            continue
        if len(track.nodes) > 1 and not any(map(track.repeats, tracks)):
            tracks = [*(old for old in tracks if not old.repeats(track)), track]
            seeds = track.missed(seeds)
    return tracks


def _note_unfollowed(
    line: Family, root: Root, z: Array, tracks: list[Track[Equilibria]], notes: list[str]
) -> None:
    """The self-check: an equilibrium found at a sample of the range, the point z, must lie on a branch."""
    if root.line is not None:
        notes.append("the model has a line of equilibria, which is not followed")
    elif not any(track.covers(z, _OFF_BRANCH) for track in tracks):
        packed, why = line.packed(z[2:]), line.advice()
        if not math.isfinite(sum(jet(packed, root.x, root.y))):
            return
        if has_zero_eigenvalue(packed, root.x, root.y):
            why = ", since it has a zero eigenvalue"
        notes.append(f"the equilibrium ({root.x:.4g}, {root.y:.4g}) could not be followed{why}")


def branches(line: Family, notes: list[str]) -> tuple[list[Track[Equilibria]], list[Event]]:
    """Every branch of equilibria in the window along a line of parameters, and the bifurcations on them."""
    tracks: list[Track[Equilibria]] = []
    events: list[Event] = []
    own_notes: list[str] = []
    for stratum in strata(line.origin):
        system = Equilibria(line, stratum)
        sampled = [
            (root, system.unknowns(root[:2], q)) for q, root in line.sampled_roots if root.stratum == stratum
        ]
        listed = [z for root, z in sampled if root.line is None]
        free = [_free_seeds(system)] if stratum < 3 else []
        opened = [system.unknowns(e.state, e.q) for e in events if _opened_stratum(e) == stratum]
        own = _tracks_through(
            system, np.concatenate([np.reshape(listed, (-1, 3)), *free, np.reshape(opened, (-1, 3))])
        )
        for root, z in sampled:
            _note_unfollowed(line, root, z, own, own_notes)
        for track in own:
            found = bifurcations(track, own_notes)
            tracks.append(track.including([(each.length, each.node) for each in found]))
            for each in found:
                if not each.event.repeats(events, line):
                    events.append(each.event)
    notes += dict.fromkeys(own_notes)
    return tracks, events


def ending(node: Node[Equilibria], reason: str) -> End:
    """Why a track of equilibria ends at this node."""
    if reason == CLOSED:
        return End.CLOSED
    # Where the equations become singular on the box, the steps give out just short of it.
    on_edge = np.abs(node.z - 0.5) > 0.5 - (1e-8 if reason == BOUND else 1e-4)
    spot = Spot(node)
    if on_edge[2:].any():
        return End.RANGE
    if spot.at_singular_origin:
        return End.ORIGIN
    if spot.on_axis:
        return End.AXIS
    if any(on_edge[k] and not node.system.stratum >> k & 1 for k in (0, 1)):
        return End.WINDOW
    return End.STALLED


def exits(track: Track[Equilibria], notes: list[str]) -> Iterator[Event]:
    """Where a branch leaves the window, or falls into a singular origin. The census changes there."""
    for node, reason in zip((track.nodes[0], track.nodes[-1]), track.ends):
        why, stratum, spot = ending(node, reason), node.system.stratum, Spot(node)
        if why == End.WINDOW:
            k = max((k for k in (0, 1) if not stratum >> k & 1), key=lambda k: abs(node.z[k] - 0.5))
            yield spot.event("window_edge", PLACE + k)
        elif why == End.ORIGIN and not stratum:
            for _, beside in track.zeros(lambda node: node.z[0] - _BESIDE, 0.0):
                yield Spot(beside).event("window_edge", PLACE)
        elif why == End.STALLED:
            notes.append(f"a branch of equilibria stalled at {spot.where}{spot.family.advice()}")


def as_branch(track: Track[Equilibria]) -> Branch:
    """A track as users see it, from its lower parameter value to its higher."""
    if track.points[0, 2] > track.points[-1, 2]:
        track = track.flipped()
    system, signs = track.nodes[0].system, Signs(track)
    trace, det = signs.table[:, TRACE], signs.table[:, DET]
    with np.errstate(all="ignore"):
        root = np.sqrt(trace**2 / 4 - det + 0j)
        eigenvalues = np.column_stack([trace / 2 - root, trace / 2 + root])
    # Judged by the trace and determinant, which keep their signs however stiff the equilibrium is.
    stable = (trace < -100 * signs.noise(TRACE)) & (det > 100 * signs.noise(DET))
    for i in np.flatnonzero(~np.isfinite(det)).tolist():
        spot = Spot(track.nodes[i])
        stable[i] = attracts(spot.packed, *spot.state)
    first, last = (ending(track.nodes[i], track.ends[i]).value for i in (0, -1))
    values = system.family.values(track.points[:, 2:])[:, 0]
    return Branch("equilibrium", values, system.state(track.points), stable, (first, last), eigenvalues)
