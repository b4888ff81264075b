"""What the analyses warn of, kept for the document."""

import contextlib
import sys
from collections.abc import Iterator

from ...support.overhearing import user_warnings


@contextlib.contextmanager
def noting() -> Iterator[list[str]]:
    """Collect the warnings of a block, and show each once, without the path of the code that raised it.

    Yields
    ------
    list of str
        Filled with the text of each UserWarning when the block ends. Other warnings are passed on.

    Examples
    --------
    >>> import warnings
    >>> with noting() as notes:
    ...     warnings.warn("A search was undecided.")
    >>> notes
    ['A search was undecided.']
    """
    notes: list[str] = []
    heard: list[str] = []
    try:
        with user_warnings() as heard:
            yield notes
    finally:
        for message in heard:
            if message not in notes:
                notes.append(message)
                print(f"UserWarning: {message}", file=sys.stderr)
