"""Everything that happens along one line of parameter values."""

from collections.abc import Callable, Collection
from typing import NamedTuple

from . import equilibrium_branches, sector_changes
from .connections import connections
from .continuation import Track
from .cycle_branches import Sweep
from .family import Event, Family
from .local_bifurcations import with_coefficients
from .notes import Note
from .results import CONNECTIONS, CYCLIC, Branch


class Scan(NamedTuple):
    events: list[Event]
    equilibria: list[Track[equilibrium_branches.Equilibria]]
    cycles: list[Branch]
    notes: list[Note]


def scan(line: Family, kinds: Collection[str], spacing: float, tick: Callable[[], object]) -> Scan:
    """Equilibria first, then connections between their bifurcations, then cycles, which end at either.

    The last two are skipped unless `kinds` needs them, and are sought at samples `spacing` apart.
    """
    notes: list[Note] = []
    tracks, events = equilibrium_branches.branches(line, notes)
    for track in tracks:
        events += equilibrium_branches.exits(track, notes)
    if sector_changes.KIND in kinds:
        changes = sector_changes.along(line, notes)
        tracks = [equilibrium_branches.with_rows_at(track, changes) for track in tracks]
    else:
        changes = []
    tick()
    cyclic = any(kind in kinds for kind in CYCLIC)
    if cyclic or line.whole is None:  # In a plane, the Hopf curve has coefficients of its own.
        events = [with_coefficients(line, event) if event.kind == "hopf" else event for event in events]
    if cyclic or any(kind in kinds for kind in CONNECTIONS):
        breaks = [event.q[0] for event in events if event.kind not in ("hopf", "neutral_saddle")]
        events += connections(line, breaks, spacing, CONNECTIONS if cyclic else kinds, notes)
    cycles = Sweep(line, events, notes).run(2 * spacing, tick) if cyclic else []
    return Scan(events + changes, tracks, cycles, notes)
