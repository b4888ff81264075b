"""The secant corrector, on curves that are known exactly."""

import math

import numpy as np
import pytest

from allee.bifurcation.corrector import System, start


class Circle(System):
    """The circle of radius 1/2 round the origin. The residual has no value further out than `reach`."""

    def __init__(self, reach=math.inf):
        self.reach = reach

    def residuals(self, point):
        radius = math.hypot(*point)
        return [radius**2 - 0.25 if radius <= self.reach else math.nan]


@pytest.mark.parametrize("side", [1, -1])
def test_the_node_lies_in_the_hyperplane_and_its_tangent_takes_the_side_of_the_normal(side):
    node = Circle().corrected(np.array([0.3, 0.43]), np.array([2.0 * side, 0.0]))
    assert node.z == pytest.approx([0.3, 0.4], abs=1e-12) and node.orientation == -side
    assert node.tangent == pytest.approx([0.8 * side, -0.6 * side], abs=1e-5)


def test_a_curve_is_started_beside_the_edge_of_its_residuals_domain():
    node = start(Circle(reach=0.5 + 1e-9), np.array([0.3, 0.4]))
    assert node.z == pytest.approx([0.3, 0.4]) and abs(node.tangent @ [0.8, -0.6]) == pytest.approx(1)


def test_a_line_that_misses_the_curve_gives_no_node():
    assert Circle().corrected(np.array([0.55, 0.05]), np.array([1.0, 0.0])) is None
