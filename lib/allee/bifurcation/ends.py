"""Why a branch or curve ends, other than at a bifurcation."""

from enum import StrEnum


class End(StrEnum):
    """Each value is the words that results use. BOUND and INFINITE_PERIOD are explained first."""

    BOUND = "bound"  # Continuation reached the system's box.
    FADED = "a saddle bifurcates"  # The system's margin vanished.
    INFINITE_PERIOD = "infinite period"
    CLOSED = "closes on itself"
    STALLED = "stalled"  # The steps became too short, for no known reason.
    RANGE = "end of the range"
    ORIGIN = "meets the singular origin"
    AXIS = "meets an invariant axis"
    WINDOW = "leaves the window"
    POINT = "shrinks to a point"
    FAR = "grows far beyond the window"

    def __repr__(self) -> str:
        return repr(self.value)
