"""The ring's elimination, against NumPy's solver on the same equations written out in full."""

import numpy as np
import pytest

from allee.numerics.cyclic_blocks import (
    COLUMNS,
    CONSTANT,
    FIRST,
    NEXT,
    OWN,
    PARAMETERS,
    ROWS,
    SHARED,
    SUMS,
    solve,
)


@pytest.mark.parametrize("count", [2, 7])
def test_the_solution_and_the_tangent_are_those_of_the_whole_matrix(count):
    random = np.random.default_rng(count)
    blocks, extra = random.normal(size=(count, ROWS, COLUMNS)), random.normal(size=(2, 6))
    blocks[:, OWN:SUMS] = blocks[:, :, FIRST:PARAMETERS] = 0

    size = count * OWN  # The unknowns are followed by three sums, two parameters and the constant.
    whole = np.zeros((size + 5, size + 6))
    for n, block in enumerate(blocks):
        rows = [*range(n * OWN, (n + 1) * OWN), size, size + 1, size + 2]
        filled, following = np.delete(block, np.s_[OWN:SUMS], axis=0), (n + 1) % count * OWN
        whole[rows, n * OWN : (n + 1) * OWN] += filled[:, :OWN]
        whole[rows, following : following + SHARED] += filled[:, NEXT:FIRST]
        whole[rows, -3:] += filled[:, PARAMETERS : CONSTANT + 1]
    whole[size : size + 3, size : size + 3], whole[-2:, size:] = -np.eye(3), extra
    wanted = np.linalg.solve(whole[:, :-1], np.column_stack([-whole[:, -1], np.eye(size + 5)[-1]])).T

    unknowns, totals = solve(blocks, extra)
    assert np.column_stack([unknowns.reshape(2, -1), totals]) == pytest.approx(wanted, abs=1e-9)
