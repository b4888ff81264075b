"""Collecting the warnings of a block of code.

`warnings.catch_warnings` changes the whole process, and two blocks that overlap undo each other's changes.
So all threads share one such block, from the first that listens to the last that stops.
"""

import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple

from .errors import AlleeWarning


class _Listener(NamedTuple):
    """One block of `overheard`."""

    messages: list[str]
    everything: bool
    tell: Callable[[str], object] | None

    def takes(self, text: str, category: type[Warning]) -> bool:
        # Other libraries derive their classes from UserWarning too.
        if not (self.everything or category in (AlleeWarning, UserWarning)):
            return False
        if text not in self.messages:
            self.messages.append(text)
            if self.tell:
                self.tell(text)
        return True


_LISTENERS: ContextVar[tuple[_Listener, ...]] = ContextVar("listeners", default=())  # innermost first


class _Diversion:
    """While anybody is inside it, each warning is offered to its thread's listeners."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._inside = 0
        self._undo = ExitStack()

    def __enter__(self) -> None:
        with self._lock:
            if not self._inside:
                self._divert()
            self._inside += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._inside -= 1
            if not self._inside:
                self._undo.close()

    def _divert(self) -> None:
        show_as_before = warnings.showwarning

        def show(message: Warning | str, category: type[Warning], *details: Any, **more: Any) -> None:
            if not any(listener.takes(str(message), category) for listener in _LISTENERS.get()):
                show_as_before(message, category, *details, **more)

        self._undo.enter_context(warnings.catch_warnings())
        warnings.showwarning = show


_DIVERSION = _Diversion()


@contextmanager
def overheard(everything: bool = False, tell: Callable[[str], object] | None = None) -> Iterator[list[str]]:
    """List the text of each different warning that this thread gives in the block, instead of showing it.

    Parameters
    ----------
    everything : bool
        Whether to take warnings of every class. Otherwise only ours and a plain `UserWarning` are taken, and
        the others are passed on.
    tell : callable, optional
        Called with each text as it is listed.

    Examples
    --------
    >>> with overheard() as messages:
    ...     warnings.warn("undecided", AlleeWarning)
    >>> messages
    ['undecided']
    """
    listener = _Listener([], everything, tell)
    token = _LISTENERS.set((listener, *_LISTENERS.get()))
    try:
        with _DIVERSION:
            warnings.simplefilter("always", UserWarning)  # Python would show only the first from each line.
            if everything:
                warnings.simplefilter("always", RuntimeWarning)
            yield listener.messages
    finally:
        _LISTENERS.reset(token)
