import tomllib
from pathlib import Path

import numpy as np
import pytest

import allee

CASES = tomllib.loads(Path(__file__).with_name("cases.toml").read_text(encoding="utf-8"))


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_every_known_point_is_found_once_and_no_other(case):
    diagram = allee.diagram(allee.Model(case["equations"], case["params"], case["window"]), case["ranges"])
    for kind, value, tolerance in case["expected"]:
        places = [[point.params[name] for name in case["ranges"]] for point in diagram.find(kind)]
        assert sum(np.abs(np.subtract(place, value)).max() <= tolerance for place in places) == 1, (
            kind,
            places,
        )
    assert sorted(point.kind for point in diagram.points) == sorted(kind for kind, _, _ in case["expected"])
    assert diagram.complete
