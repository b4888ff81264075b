"""The order in which to start jobs of unequal length, so that no core is left idle at the end."""

from collections.abc import Sequence

LOOSENING = 1.01  # by which a deadline that cannot be met is put off; lengths are only guesses anyway


def starting_order(lengths: Sequence[float], workers: int) -> list[int]:
    """The jobs' indices in the order of a plan that ends early, if each free worker takes the next.

    The plan is that of the earliest deadline by which the jobs fit when each, longest first, goes to the
    first worker with time for it. Starting the longest first would end at 7 below, and this ends at 6.

    Examples
    --------
    >>> starting_order([3, 3, 2, 2, 2], workers=2)
    [0, 2, 3, 1, 4]
    """
    deadline = max([sum(lengths) / workers, *lengths])
    while (starts := _first_fit(lengths, workers, deadline)) is None:
        deadline *= LOOSENING
    return sorted(starts, key=starts.__getitem__)


def _first_fit(lengths: Sequence[float], workers: int, deadline: float) -> dict[int, float] | None:
    """When each job starts; None if they do not all end by the deadline."""
    busy_until = [0.0] * workers
    starts = {}
    for job in sorted(range(len(lengths)), key=lengths.__getitem__, reverse=True):
        free = [worker for worker in range(workers) if busy_until[worker] + lengths[job] <= deadline]
        if not free:
            return None
        starts[job] = busy_until[free[0]]
        busy_until[free[0]] += lengths[job]
    return starts
