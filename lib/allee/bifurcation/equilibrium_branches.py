"""Finding every branch of equilibria along a line of parameters, and saying why each one ends."""

import math
from collections.abc import Iterator

import numpy as np

from ..numerics.compiled import Array, jet
from ..numerics.kernels import kernel
from ..numerics.newton_method import shift_in_kernel
from ..numerics.roots import SAME_ROOT, Root, strata
from ..phase.equilibria import classify, has_zero_eigenvalue
from .census import role_of
from .continuation import Node, Track, start, trace
from .ends import End
from .equilibrium_system import DET, FOLD, GROWTH, PLACE, SLOPES, TRACE, Equilibria, Spot
from .family import Event, Family
from .local_bifurcations import UNRESOLVED, Signs, bifurcations
from .notes import Note, Reason
from .results import Branch
from .tracks import Straight

_BESIDE = 2e-5  # of the chart: where an equilibrium counts as having reached a singular origin
_DELTA = 1e-7  # of the range: the finite-difference step
_SHIFT = np.array([0.0, 0.0, _DELTA])
_SOLVED = 1e-9  # a seed whose last correction was this small is on a branch
_LONGEST = 0.3  # of the chart: a longer correction is cut to this
_OFF_BRANCH = 1e-3  # of the chart: well beyond the error of a branch's polyline
# The nodes of a branch that stands still: no further apart than traced ones, and at no round values.
_ALONG_RANGE = np.r_[0.0, (np.arange(26) + 0.4714) / 26, 1.0]
_LEVELS = (np.arange(5) + 0.4714) / 5  # where seeds start, in each unknown


@kernel
def _correct_seeds(seeds: Array, here: Array, ahead: Array, lengths: Array) -> None:
    """Take the shortest Newton step from each row (u, v, q), given the tables there and at q + _DELTA."""
    for i in range(seeds.shape[0]):
        f, a, b, p = here[i, 0], here[i, SLOPES], here[i, SLOPES + 1], (ahead[i, 0] - here[i, 0]) / _DELTA
        g, c, d, r = here[i, 1], here[i, SLOPES + 2], here[i, SLOPES + 3], (ahead[i, 1] - here[i, 1]) / _DELTA
        # With J = [[a, b, p], [c, d, r]], solve J J' (s, t) = (f, g). The step is -J' (s, t).
        first, mixed, second = a * a + b * b + p * p, a * c + b * d + p * r, c * c + d * d + r * r
        s, t = shift_in_kernel(-f, -g, first, mixed, mixed, second)
        lengths[i] = math.sqrt(abs(s * f + t * g))
        damping = _LONGEST / lengths[i] if lengths[i] > _LONGEST else 1.0
        seeds[i, 0] -= damping * (s * a + t * c)
        seeds[i, 1] -= damping * (s * b + t * d)
        seeds[i, 2] -= damping * (s * p + t * r)


@kernel
def _sort_seeds(seeds: Array, lengths: Array, solved: Array) -> tuple[int, int]:
    """Copy those solved within the box, and move those still going near it to the front. Count both."""
    done = going = 0
    for i in range(len(seeds)):
        u, v, q = seeds[i, 0], seeds[i, 1], seeds[i, 2]
        off_centre = math.inf if math.isnan(u + v + q) else max(abs(u - 0.5), max(abs(v - 0.5), abs(q - 0.5)))
        if lengths[i] < _SOLVED and off_centre <= 0.5 + _SOLVED:
            solved[done, 0], solved[done, 1], solved[done, 2] = u, v, q
            done += 1
        elif lengths[i] >= _SOLVED and off_centre < 1:
            seeds[going, 0], seeds[going, 1], seeds[going, 2] = u, v, q
            going += 1
    return done, going


def _free_seeds(system: Equilibria) -> list[Array]:
    """Rows of points on branches, by Newton's method with the parameter free: it finds any isola."""
    axes = system.unknowns(np.zeros(2), [])
    us, vs = (axes[k : k + 1] if system.stratum >> k & 1 else _LEVELS for k in (0, 1))
    grid = np.empty((len(us), len(vs), len(_LEVELS), 3))
    grid[..., 0], grid[..., 1], grid[..., 2] = us[:, None, None], vs[:, None], _LEVELS
    seeds = grid.reshape(-1, 3)
    found: list[Array] = []
    for _ in range(10):
        lengths, solved = np.empty(len(seeds)), np.empty(seeds.shape)
        for _ in range(3):
            _correct_seeds(seeds, system.table(seeds), system.table(seeds + _SHIFT), lengths)
        done, going = _sort_seeds(seeds, lengths, solved)
        found.append(solved[:done])
        seeds = seeds[:going]
        if not going:
            break
    return found


def _opened_stratum(event: Event) -> int | None:
    """The stratum of the branch that leaves an axis at this event, if one does."""
    stratum, index = event.seed
    return stratum - (1 << index - GROWTH) if index in (GROWTH, GROWTH + 1) else None


def _sits_at_singular_origin(track: Track[Equilibria]) -> bool:
    """Beside a 0/0 origin the field takes every value, so Newton's method converges there to no root."""
    on_axis = track.nodes[0].system.stratum
    return not on_axis and all(Spot(node).is_near_singular_origin(UNRESOLVED) for node in track.nodes)


def _lies_on_axis(track: Track[Equilibria]) -> bool:
    """Whether a track repeats an axis's own branch, whose eigenvalue across the axis is always zero."""
    spot = Spot(track.nodes[0])
    if not spot.on_axis:
        return False
    sizes = np.abs(spot.node.system.state(track.points)).max(axis=0) / spot.family.scale
    middle = Spot(track.nodes[len(track.nodes) // 2])
    for k in spot.free_axes:
        beside = np.where(np.arange(2) == k, 0.0, middle.state)
        if sizes[k] < SAME_ROOT and has_zero_eigenvalue(middle.packed, *beside):
            return True
    return False


@kernel
def _common_orientation(table: Array, tolerance: float) -> float:
    """The sign that the determinant keeps, if in each row Newton's step is within the tolerance; else 0."""
    orientation = math.copysign(1.0, table[0, FOLD])
    for i in range(len(table)):
        a, b, c, d = table[i, SLOPES], table[i, SLOPES + 1], table[i, SLOPES + 2], table[i, SLOPES + 3]
        du, dv = shift_in_kernel(table[i, 0], table[i, 1], a, b, c, d)
        if not (0 < orientation * table[i, FOLD] < math.inf and math.sqrt(du * du + dv * dv) < tolerance):
            return 0.0
    return orientation


def _standing_still(system: Equilibria, seed: Array) -> Track[Equilibria] | None:
    """The branch of a simple root that the parameter does not move, as on most axes. It needs no tracing."""
    points = np.empty((len(_ALONG_RANGE), 3))
    points[:, :2], points[:, 2] = seed[:2], _ALONG_RANGE
    orientation, tangent = (
        _common_orientation(system.table(points), system.tolerance),
        np.array([0.0, 0.0, 1.0]),
    )
    if not orientation:
        return None
    return Straight([Node(z, tangent, system, orientation) for z in points], (End.BOUND, End.BOUND))


def _track_from(system: Equilibria, seed: Array) -> Track[Equilibria] | None:
    if track := _standing_still(system, seed):
        return track
    node = start(system, seed)
    return None if node is None else trace(node)


def _tracks_through(system: Equilibria, seeds: Array) -> list[Track[Equilibria]]:
    tracks: list[Track[Equilibria]] = []
    has_lines = any(root.line is not None for _, root in system.family.sampled_roots)
    while len(seeds):
        seed, seeds = seeds[0], seeds[1:]
        if has_lines and has_zero_eigenvalue(system.family.packed(seed[2:]), *system.state(seed)):
            continue  # Lines of equilibria sweep out a surface, which is no branch.
        track = _track_from(system, seed)
        if track is None or _sits_at_singular_origin(track) or _lies_on_axis(track):
            continue
        if len(track.nodes) > 1 and not any(map(track.repeats, tracks)):
            tracks = [*(old for old in tracks if not old.repeats(track)), track]
            seeds = track.missed(seeds)
    return tracks


def _note_unfollowed(
    line: Family, root: Root, z: Array, tracks: list[Track[Equilibria]], notes: list[Note]
) -> None:
    """The self-check: an equilibrium found at a sample of the range, the point z, must lie on a branch."""
    if root.line is not None:
        text = "the model has a line of equilibria, which is not followed"
        notes.append(line.note(Reason.LINE_OF_EQUILIBRIA, text, z[2:]))
    elif not any(track.covers(z, _OFF_BRANCH) for track in tracks):
        packed, why = line.packed(z[2:]), line.advice()
        if not math.isfinite(sum(jet(packed, root.x, root.y))):
            return
        if has_zero_eigenvalue(packed, root.x, root.y):
            why = ", since it has a zero eigenvalue"
        text = f"the equilibrium ({root.x:.4g}, {root.y:.4g}) could not be followed{why}"
        notes.append(line.note(Reason.UNFOLLOWED, text, z[2:]))


def branches(line: Family, notes: list[Note]) -> tuple[list[Track[Equilibria]], list[Event]]:
    """Every branch of equilibria in the window along a line of parameters, and the bifurcations on them."""
    tracks: list[Track[Equilibria]] = []
    events: list[Event] = []
    own_notes: list[Note] = []
    for stratum in strata(line.origin):
        system = Equilibria(line, stratum)
        sampled = [
            (root, system.unknowns(root[:2], q)) for q, root in line.sampled_roots if root.stratum == stratum
        ]
        listed = [z for root, z in sampled if root.line is None]
        free = _free_seeds(system) if stratum < 3 else []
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


def with_rows_at(track: Track[Equilibria], changes: list[Event]) -> Track[Equilibria]:
    """A track that stands at a point whose sectors change, with a node at each change."""
    system, first = track.nodes[0].system, track.nodes[0]
    places = []
    for change in changes:
        z = system.unknowns(change.state, change.q)
        if np.abs(track.points[:, :2] - z[:2]).max() < _OFF_BRANCH and track.covers(z):
            places.append((abs(z[2] - first.z[2]), first._replace(z=z)))
    return track.including(places) if places else track


def ending(node: Node[Equilibria], reason: str) -> End:
    """Why a track of equilibria ends at this node."""
    if reason == End.CLOSED:
        return End.CLOSED
    # Where the equations become singular on the box, the steps give out just short of it.
    room = 1e-8 if reason == End.BOUND else 1e-4
    on_edge = [abs(share - 0.5) > 0.5 - room for share in node.z.tolist()]
    if any(on_edge[2:]):
        return End.RANGE
    spot = Spot(node)
    if spot.at_singular_origin:
        return End.ORIGIN
    if spot.on_axis:
        return End.AXIS
    if any(on_edge[k] and not node.system.stratum >> k & 1 for k in (0, 1)):
        return End.WINDOW
    return End.STALLED


def exits(track: Track[Equilibria], notes: list[Note]) -> Iterator[Event]:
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
            text = f"a branch of equilibria stalled at {spot.where}{spot.family.advice()}"
            notes.append(spot.note(Reason.STALLED, text))


def _roles(track: Track[Equilibria], signs: Signs) -> tuple[str, ...]:
    """By the trace and determinant, which keep their signs however stiff the equilibrium is.

    Where one of them is zero for a whole stretch, the normal form or the sectors decide.
    """
    trace, det = signs.table[:, TRACE], signs.table[:, DET]
    least = 100 * signs.noise(DET)
    is_saddle, has_index = det < -least, det > least
    settled = is_saddle | (has_index & (np.abs(trace) > 100 * signs.noise(TRACE)))
    settled &= np.isfinite(det)
    roles = [
        "degenerate" if not known else "saddle" if saddle else "stable" if rate < 0 else "unstable"
        for known, saddle, rate in zip(settled.tolist(), is_saddle.tolist(), trace.tolist())
    ]
    alone = np.ones(len(settled), bool)  # such as the row at a bifurcation
    alone[1:] &= settled[:-1]
    alone[:-1] &= settled[1:]
    for i in (~settled & ~alone).nonzero()[0].tolist():
        spot = Spot(track.nodes[i])
        root = Root(spot.state.item(0), spot.state.item(1), spot.node.system.stratum)
        if root.stratum or not spot.at_singular_origin:
            roles[i] = role_of(classify(spot.family.at(spot.q), spot.packed, root))
    return tuple(roles)


def as_branch(track: Track[Equilibria]) -> Branch:
    """A track as users see it, from its lower parameter value to its higher."""
    if track.points[0, 2] > track.points[-1, 2]:
        track = track.flipped()
    system, signs = track.nodes[0].system, Signs(track)
    trace, det = signs.table[:, TRACE], signs.table[:, DET]
    with np.errstate(all="ignore"):
        root = np.sqrt(trace**2 / 4 - det + 0j)
        eigenvalues = np.column_stack([trace / 2 - root, trace / 2 + root])
    roles = _roles(track, signs)
    first, last = (ending(track.nodes[i], track.ends[i]).value for i in (0, -1))
    values = system.family.values(track.points[:, 2:])[:, 0]
    states, stable = system.state(track.points), np.array([role == "stable" for role in roles])
    return Branch("equilibrium", values, states, stable, (first, last), eigenvalues, roles=roles)
