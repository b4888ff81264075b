"""What the analyses warn of, kept for the document."""

import contextlib
import sys
from collections.abc import Iterator

from ...support.overhearing import overheard


@contextlib.contextmanager
def noting() -> Iterator[list[str]]:
    """Collect the warnings of a block, and show each once, without the path of the code that raised it.

    Yields
    ------
    list of str
        Filled with the text of each `AlleeWarning` or plain `UserWarning`. Other warnings are passed on.

    Examples
    --------
    >>> import warnings
    >>> with noting() as notes:
    ...     warnings.warn("A search was undecided.")
    >>> notes
    ['A search was undecided.']
    """
    with overheard(tell=lambda message: print(f"UserWarning: {message}", file=sys.stderr)) as notes:
        yield notes
