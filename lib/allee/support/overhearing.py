"""Collecting the warnings of one thread, while other threads may be collecting theirs.

`warnings.catch_warnings` changes the whole process, and two blocks that overlap undo each other's changes.
Here all threads share one such block, from the first that starts listening to the last that stops.
"""

import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from typing import Any

_MESSAGES: ContextVar[list[str] | None] = ContextVar("messages", default=None)


class _Diversion:
    """While anybody is inside it, each warning goes to its thread's list, if that has one."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._listeners = 0
        self._undo = ExitStack()

    def __enter__(self) -> None:
        with self._lock:
            if not self._listeners:
                self._divert()
            self._listeners += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._listeners -= 1
            if not self._listeners:
                self._undo.close()

    def _divert(self) -> None:
        show_as_before = warnings.showwarning

        def show(message: Warning | str, *details: Any, **more: Any) -> None:
            messages = _MESSAGES.get()
            if messages is None:
                show_as_before(message, *details, **more)
            elif str(message) not in messages:
                messages.append(str(message))

        self._undo.enter_context(warnings.catch_warnings())
        for category in (UserWarning, RuntimeWarning):  # Python would show only the first from each line.
            warnings.simplefilter("always", category)
        warnings.showwarning = show


_DIVERSION = _Diversion()


@contextmanager
def overheard() -> Iterator[list[str]]:
    """List the text of each different warning that this thread gives in the block, instead of showing it.

    Examples
    --------
    >>> with overheard() as messages:
    ...     warnings.warn("undecided")
    >>> messages
    ['undecided']
    """
    messages: list[str] = []
    token = _MESSAGES.set(messages)
    try:
        with _DIVERSION:
            yield messages
    finally:
        _MESSAGES.reset(token)
