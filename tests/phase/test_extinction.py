"""Extinction in finite time: in orbits, separatrices and basins."""

import math

import numpy as np
import pytest
from systems import system

import allee
from allee.numerics.compiled import pack
from allee.phase.extinction import Extinction, can_die, dies_out, ending

QUADRANT = 0, 1, 0, 1
HOLLING = system("x(1 - x) - x*y/(0.5 + x) - 0.05", "y(x/(0.5 + x) - 0.5)", (0, 1, 0, 0.8))


@pytest.mark.parametrize(
    ("f", "g", "name", "time"),
    [
        ("-x - 1", "-y", "x", math.log(2)),
        ("-sqrt(x)", "-y", "x", 2),
        ("-x^n", "-y", "x", 2),  # The axis counts as invariant, and is reached all the same.
        ("-1/x", "-y", "x", 0.5),
        ("-1", "y(1 - y/x)", "x", 1),  # a pole on the axis
        ("-1", "-2", "y", 0.5),
        ("-x/(x + y)", "-2y/(x + y)", "y", 1.5),  # both at once, as 2x + y falls at the rate 2
        ("y - 1 - x", "-y", "x", 1.1461932206),  # (2 + t) exp(-t) = 1, on an axis that others cross back
    ],
)
def test_an_orbit_says_when(f, g, name, time):
    path = allee.orbit(system(f, g, QUADRANT, n=0.5), (1, 1), 50)
    assert (path.extinct, path.extinction_time) == (name, pytest.approx(time, rel=1e-7))
    assert path.status.startswith(f"{name} dies out at t = ") and not path.complete
    assert path.t[-1] == path.extinction_time and path.states[-1].min() == 0 and (path.states >= 0).all()


def test_wanted_times_end_before_the_extinction():
    model = system("-1", "-y", QUADRANT)
    assert allee.orbit(model, (1, 1), 3, times=[0, 0.5, 2, 3]).t.tolist() == [0, 0.5]
    assert allee.orbit(model, (1, 1), 0.99).complete
    assert allee.orbit(model, (0, 1), 1).extinction_time == 0


@pytest.mark.parametrize(
    ("f", "g", "window", "start", "time"),
    [
        ("y", "-x", QUADRANT, (1, 1), 3),  # It is negative at the end, and comes back later.
        ("y", "-x - 3y", QUADRANT, (1, 0.1), 30),  # y comes back only in the limit.
        ("-1", "-y", (-1, 1, 0, 1), (1, 1), 3),
        ("y", "x - x^3 - y", (0, 2, -2, 2), (0.1, -1), 50),  # a position and its velocity
        ("-1", "-y", QUADRANT, (-1, 1), 3),
        ("1", "-y", QUADRANT, (1, 1), -3),
        ("x*log(x)", "-y", QUADRANT, (0.5, 1), 50),  # below every float, and not extinct
        ("x(1 - x) - 3min(x, y)", "min(x, y) - 0.8y", QUADRANT, (0.5, 0.5), 900),  # Only rounding crosses.
        ("-x - y", "-2y + y*sqrt(y^2)/9", QUADRANT, (1, 0.5), 900),
        ("-tanh(x)", "-y", QUADRANT, (1, 1), 900),
    ],
)
def test_what_is_no_extinction(f, g, window, start, time):
    path = allee.orbit(system(f, g, window), start, time)
    assert path.complete and path.extinct is None


def test_basins_count_it_for_both_populations():
    result = allee.basins(HOLLING, 20)
    assert result.attractors[-1] == Extinction("x", (0, 0)) and "x dies out in finite time" in repr(result)
    assert result.share(x=0) == result.share(y=0) == pytest.approx(0.12)  # by SciPy, cell by cell
    assert (result.labels >= 0).all()


def test_the_survivor_goes_where_its_own_equation_takes_it():
    """y is lost by t = 1, and x does not feel it."""
    result = allee.basins(system("x(1 - x)(x - 0.3)", "-1", QUADRANT), 10)
    assert (result.share(y=0), result.share(x=0), result.share(x=1)) == pytest.approx((1, 0.3, 0.7))


def test_a_sink_at_negative_values_hides_no_extinction():
    result = allee.basins(system("x(1 - x)(x - 0.2) - x*y", "y(x - 0.65) - 0.002", (0, 1.2, 0, 0.3)), 20)
    assert not result.escaped.any() and result.share(x=0, y=0) > 0.1


def test_a_separatrix_ends_on_the_axis():
    ended = [branch for branch in allee.separatrices(HOLLING) if branch.end == "a population dies out"]
    assert [branch.states[-1].tolist() for branch in ended] == [[0, 0]]


def test_one_start():
    assert can_die(pack(HOLLING)) and not can_die(pack(allee.load("ma2022")))
    assert dies_out(pack(HOLLING), (0.5, 0.41)) is None
    assert ending(HOLLING, dies_out(pack(HOLLING), (0.1, 0.7))) == Extinction("x", (0, 0))
    growing = system("-1", "y", QUADRANT)
    assert np.isinf(ending(growing, dies_out(pack(growing), (1, 1))).state[1])
