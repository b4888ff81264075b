import pytest

from allee.cli.scheduling import starting_order


def end(lengths, order, workers):
    busy = [0] * workers
    for job in order:
        busy[busy.index(min(busy))] += lengths[job]
    return max(busy)


@pytest.mark.parametrize(
    ("lengths", "workers", "earliest"),
    [
        ([36, 27, 23, 24, 39], 2, 75),
        ([1, 1, 1, 1, 4], 2, 4),
        ([5, 5, 4, 4, 3, 3, 3], 3, 9),
        ([2, 2, 2], 2, 4),
        ([1, 2, 3], 1, 6),
        ([0, 0], 2, 0),
        ([], 2, 0),
    ],
)
def test_every_job_runs_once_and_the_last_ends_as_early_as_it_can(lengths, workers, earliest):
    order = starting_order(lengths, workers)
    assert sorted(order) == list(range(len(lengths)))
    assert end(lengths, order, workers) == earliest


def test_with_a_worker_for_each_job_all_start_at_once():
    assert end([5, 1, 1, 2], starting_order([5, 1, 1, 2], 8), 8) == 5
