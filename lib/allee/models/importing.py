"""What the readers of other programs' files share."""

import warnings
from collections.abc import Callable, Collection, Iterable

from ..support.errors import AlleeWarning
from .names import canonical
from .parsing import FUNCTIONS, can_be_declared

NO_TIME = "explicit time is not supported: the system must be autonomous."


class Spellings:
    """Gives each name of a file one that a model can have: its own, unless that is taken or not allowed."""

    def __init__(self) -> None:
        self.taken = {*FUNCTIONS, "pi"}

    def new(self, wanted: str) -> str:
        """A name like `wanted` that no earlier call has returned."""
        name = canonical(wanted)
        if not name[:1].isalpha():
            name = "x" + name
        while name in self.taken or not can_be_declared(name):
            name = "".join(letter for letter in name if letter.isalnum() or letter == "_") + "_"
        self.taken.add(name)
        return name


def note_unforced(amplitudes: Collection[str]) -> None:
    """Say that terms in time were left out because these parameters are 0."""
    if amplitudes:
        names = ", ".join(sorted(amplitudes))
        message = f"The forcing in time is left out, as its amplitude is 0. So {names} cannot be varied."
        warnings.warn(message, AlleeWarning, stacklevel=5)


def reachable(roots: Iterable[str], uses: Callable[[str], Iterable[str]]) -> set[str]:
    """The names that the roots need, directly or not. The rest of a file only computes output."""
    found: set[str] = set()
    waiting = list(roots)
    while waiting:
        name = waiting.pop()
        if name not in found:
            found.add(name)
            waiting += uses(name)
    return found
