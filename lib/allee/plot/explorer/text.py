"""The explorer's tables and messages, as HTML."""

import math
from collections.abc import Sequence
from html import escape

from ...display import Table, cell
from ...phase.equilibria import Equilibrium
from ..phase import caption
from .analysis import Phase

NOTES_IN_SIGHT = 3  # The rest are folded, so that the table stays near the picture.


def census(phase: Phase) -> str:
    """Tables of the equilibria and the cycles. "No" is said only after a search that decided."""
    steady = [
        [caption(point), *(_short(value, 4) for value in point.state), _eigenvalues(point)]
        for point in phase.points
    ]
    cyclic = [
        ["stable" if loop.stable else "unstable", _short(loop.period, 5), f"{loop.multiplier:.3g}"]
        for loop in phase.loops
    ]
    equilibria = Table(["equilibrium", *phase.model.variables, "eigenvalues"], steady)
    cycles = Table(["cycle", "period", "multiplier"], cyclic)
    first = _listing(equilibria, "equilibrium", phase.doubts_on_points)
    return first + _listing(cycles, "limit cycle", phase.doubts_on_loops)


def remarks(notes: Sequence[str]) -> str:
    """A paragraph for each note."""
    paragraphs = [f'<p role="note"><b>Note:</b> {escape(note)}</p>' for note in notes]
    shown, folded = paragraphs[:NOTES_IN_SIGHT], paragraphs[NOTES_IN_SIGHT:]
    if folded:
        shown.append(f"<details><summary>{len(folded)} more</summary>{''.join(folded)}</details>")
    return "".join(shown)


def _listing(table: Table, thing: str, doubts: Sequence[str]) -> str:
    if table.rows:
        return table._repr_html_()
    if doubts:
        return f"<p>Undecided whether there is any {thing}.</p>"
    return f"<p>No {thing}.</p>"


def _eigenvalues(point: Equilibrium) -> str:
    first, second = point.eigenvalues
    if not math.isfinite(abs(first) + abs(second)):
        return ""
    if first.imag:
        return f"{_short(first.real)} ± {_short(abs(first.imag))}i"
    return f"{_short(first.real)}, {_short(second.real)}"


def _short(value: float, digits: int = 3) -> str:
    if not math.isfinite(value):
        return "?"
    return cell(float(f"{value:.{digits}g}"))
