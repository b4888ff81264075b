"""What a diagram leaves undecided: a sentence for people, with a named reason and a place for programs."""

from collections.abc import Mapping
from enum import StrEnum
from typing import Self


class Reason(StrEnum):
    """Why a diagram is incomplete. Each equals its name in lower case, as in `note.reason == "stalled"`."""

    LINE_OF_EQUILIBRIA = "line_of_equilibria"  # which is not followed
    UNFOLLOWED = (
        "unfollowed"  # An equilibrium, cycle or bifurcation was seen, but lies on no branch or curve.
    )
    STALLED = "stalled"  # A branch or curve ends for no known reason.
    UNLOCATED = "unlocated"  # Something changes, but the place could not be solved.
    DEGENERATE = "degenerate"  # A point passes the test of no listed kind.
    KINK = "kink"  # An equilibrium meets a kink of abs, min or max.
    OPEN_END = "open_end"  # A bifurcation lies in the gap that is left at an end of the range.
    MISSING_CYCLE = "missing_cycle"  # The search for cycles was undecided.
    MISSING_CONNECTION = "missing_connection"  # So was that for connections.
    MISSING_CURVE = "missing_curve"  # Theory or the census demands a curve that was not found.
    SECTORS = "sectors"  # The sectors of a singular point could not be resolved.
    UNKNOWN = "unknown"  # The note was stored by a release that gave no reasons.

    def __repr__(self) -> str:
        return repr(self.value)


class Note(str):
    """One of a diagram's `notes`. It is its own text.

    Attributes
    ----------
    reason : str
        A name for what is undecided, such as "stalled".
    place : dict
        The varied parameters there; empty if it concerns the whole diagram.

    Examples
    --------
    >>> import allee
    >>> model = allee.Model({"x": "a - abs(x)", "y": "-y"}, {"a": 1}, {"x": (-2, 2), "y": (-1, 1)})
    >>> note = allee.diagram(model, {"a": (-1, 1)}).notes[0]
    >>> note.reason, abs(note.place["a"]) < 1e-3
    ('kink', True)
    """

    reason: Reason
    place: dict[str, float]

    def __new__(
        cls, text: str, reason: Reason = Reason.UNKNOWN, place: Mapping[str, float] | None = None
    ) -> Self:
        note = super().__new__(cls, text)
        note.reason, note.place = reason, dict(place or {})
        return note
