"""A few seeds of the audit in random_fates.py, and that it notices a wrong answer."""

from collections import Counter
from dataclasses import replace

import pytest
import random_fates
from random_fates import Sample, audit, audit_cell, audit_germ

import allee
from allee.phase.extinction import Extinction


@pytest.mark.parametrize("seed", [6, 7, 11, 22])
def test_fates_agree_with_scipy(seed):
    counts = Counter()
    assert audit(seed, counts) == [] and counts["cells right"] + counts["origins: yes"] > 0


def test_degenerate_points_have_the_index_of_their_sectors():
    counts = Counter()
    assert not [fault for seed in range(100, 125) for fault in audit_germ(seed, counts)]
    assert min(counts[f"germs: {verdict}"] for verdict in ("yes", "from a sector", "no")) >= 2


def test_a_degenerate_point_attracts_though_a_saddle_is_near():
    counts = Counter()
    assert not list(audit_germ(7014, counts)) and counts["germs: yes"]


def test_the_audit_notices_a_wrong_label():
    sample = Sample(list(random_fates.FAMILIES).index("prey harvest"))
    result = allee.basins(sample.model, 4)
    wrong = replace(result, attractors=[Extinction("y", (1, 0))] * len(result.attractors))
    start = sample.low + sample.size * (0.125, 0.875)
    assert audit_cell(sample, result, start, result.labels[3, 0], False) is None
    assert "dies out" in audit_cell(sample, wrong, start, result.labels[3, 0], False)
