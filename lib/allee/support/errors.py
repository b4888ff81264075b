"""The one error that bad input raises, and the one class of warning."""

from collections.abc import Iterable
from difflib import get_close_matches


class ModelError(ValueError):
    """Bad input: the message names the cause and, where there is one, the nearest valid name."""


class AlleeWarning(UserWarning):
    """A search was undecided, a window leaves something out, or an input may not mean what it seems to.

    Examples
    --------
    To make every such doubt an error:

    >>> import warnings
    >>> with warnings.catch_warnings(action="error", category=AlleeWarning):
    ...     warnings.warn("A cycle may be missing.", AlleeWarning)
    Traceback (most recent call last):
    allee.support.errors.AlleeWarning: A cycle may be missing.
    """


def suggest(name: object, valid: Iterable[str]) -> str:
    """Return " Did you mean 'x'?" for the valid name nearest to `name`, or "" if none is near."""
    by_lower_case = {candidate.lower(): candidate for candidate in valid}
    nearest = get_close_matches(str(name).lower(), by_lower_case, n=1)
    return f" Did you mean {by_lower_case[nearest[0]]!r}?" if nearest else ""
