"""Collecting the warnings of a block of code.

`warnings.catch_warnings` changes the whole process, and two blocks that overlap undo each other's changes.
So in `overheard` all threads share one such block, from the first that listens to the last that stops.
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


@contextmanager
def user_warnings() -> Iterator[list[str]]:
    """Yield a list that afterwards holds the text of each `UserWarning`. Other warnings are passed on.

    Unlike `overheard`, it is for one thread at a time.
    """
    messages: list[str] = []
    caught: list[warnings.WarningMessage] = []
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            yield messages
    finally:
        for warning in caught:
            if warning.category is UserWarning:  # Other libraries derive theirs from it.
                messages.append(str(warning.message))
            else:
                warnings.warn_explicit(warning.message, warning.category, warning.filename, warning.lineno)
