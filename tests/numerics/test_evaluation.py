"""min and max through both users of the one walk: machine code and power series."""

import numpy as np
import pytest

from allee import Model, equilibria
from allee.numerics.compiled import jet, pack
from allee.numerics.power_series import expand

WINDOW = {"x": (0, 4), "y": (0, 4)}
KINKED = Model({"x": "1 + min(x^2, a*y, 9)", "y": "1 + max(x - y, 0)^2"}, {"a": 2}, WINDOW)
PIECES = {
    (1.0, 3.0): [2, 1, 2, 0, 0, 0],
    (3.0, 1.0): [3, 5, 0, 2, 4, -4],
    (4.0, 5.0): [10, 1, 0, 0, 0, 0],
}


@pytest.mark.parametrize("point", PIECES)
def test_each_piece_has_its_own_derivatives(point):
    assert jet(pack(KINKED), *point) == pytest.approx(PIECES[point])
    series = expand(KINKED, np.array(point), np.eye(2), 2)
    slopes = np.column_stack([series[:, 1, 0], series[:, 0, 1]])
    assert [*series[:, 0, 0], *slopes.ravel()] == pytest.approx(PIECES[point])


def test_on_a_kink_there_is_a_value_but_no_slope_unless_both_sides_agree():
    f, g, a, b, c, d = jet(pack(KINKED), 2.0, 2.0)
    assert (f, g, c, d) == (5, 1, 0, 0) and np.isnan([a, b]).all()
    series = expand(KINKED, np.array([2.0, 2.0]), np.eye(2), 2)
    assert series[0, 0, 0] == 5 and np.isnan(series[0, 1, 0])


def test_an_equilibrium_on_a_kink_gets_no_kind_from_an_averaged_slope():
    (point,) = equilibria(Model({"x": "-max(x - 1, 3x - 3)", "y": "1 - y"}, window=WINDOW))
    assert point.state == pytest.approx([1, 1]) and point.kind == "singular"


def test_a_type_one_response():
    m = Model({"x": "x(1 - x/4) - min(a*x, c)*y", "y": "y(min(a*x, c) - 1)"}, {"a": 1, "c": 2}, WINDOW)
    found = equilibria(m)
    assert [point.kind for point in found] == ["saddle", "stable focus", "saddle"]
    assert found[1].state == pytest.approx([1, 0.75])


def test_many_points_on_different_pieces_expand_as_each_does_alone():
    points, slopes = np.array([*PIECES, (2.0, 2.0)]), np.array([2.0, 0.5, 3.0, 2.0])
    bases = np.repeat(np.array([[1.0, 0.3], [-0.2, 1.0]])[..., None], len(points), axis=2)
    together = expand(KINKED, points.T, bases, 3, {"a": slopes})
    for i, (point, a) in enumerate(zip(points, slopes)):
        alone = expand(KINKED.at(a=a), point, bases[..., i], 3)
        assert together[..., i] == pytest.approx(alone, nan_ok=True)
    assert np.isnan(together[0, 1, 0]).tolist() == [False, False, False, True]
