"""The head start moves points along their own orbits, and so changes no label."""

import importlib

import numpy as np
import pytest
from systems import lotka_volterra, polar, ratio_dependent, system, van_der_pol

import allee
from allee.numerics.batch import LANES, new_batch
from allee.numerics.compiled import pack
from allee.numerics.stepper import workspace
from allee.phase.head_start import head_start

NO_ELLIPSES, NO_INTERVALS = np.empty((0, 9)), np.empty((0, 8))


def moved(model, starts, ellipses=NO_ELLIPSES, intervals=NO_INTERVALS, steps=20_000):
    points = np.array(starts, float)
    head_start(pack(model), workspace()[0], new_batch(model), ellipses, intervals, points, 1e-10, steps)
    return points


def test_each_point_stays_on_its_own_orbit():
    starts = np.random.default_rng(0).uniform(0.3, 1.5, (3 * LANES + 5, 2))
    ends = moved(system("x(1 - y)", "y(x - 1)", (0, 4, 0, 4)), starts)
    first_integral = [(points - np.log(points)).sum(axis=1) for points in (starts, ends)]
    assert first_integral[1] == pytest.approx(first_integral[0], rel=1e-8)
    assert (ends != starts).all()


def test_an_orbit_stops_at_its_first_step_into_an_ellipse():
    unit_disc = np.array([[0, 0, 1, 0, 0, 1, 0, np.inf, 0]])
    ends = moved(system("-x", "-y"), [(1.5, 0.5), (0.2, 0.1)], unit_disc)
    assert 0.5 < np.hypot(*ends[0]) < 1
    assert ends[1].tolist() == [0.2, 0.1]


def test_an_orbit_stops_before_an_interval_but_passes_beside_it():
    on_positive_x_axis = np.array([[0, 0, 1, 0, 0.2, 0.3, 0, 0]])  # from 0.8 to 1.2
    near, far = moved(system("-y", "x"), [(0, 1), (0, 1.9)], intervals=on_positive_x_axis)
    assert -0.6 < near[1] < 0 < near[0]
    assert far.tolist() == moved(system("-y", "x"), [(0, 1.9)])[0].tolist()


def test_an_orbit_stops_short_of_an_axis_a_wall_and_the_end_of_the_domain():
    assert 4e-6 <= moved(system("-x", "0"), [(0.5, 1)])[0, 0] < 1e-5
    assert 0.9 < moved(system("x(1 - x)", "-y"), [(0.5, 1)])[0, 0] < 0.98
    assert 0 <= moved(system("-1", "sqrt(x)"), [(0.5, 0)])[0, 0] < 1e-3


def test_a_small_budget_is_not_overdrawn():
    assert moved(system("-y", "x"), [(0, 1)], steps=99).tolist() == [[0, 1]]


@pytest.mark.parametrize(
    "model",
    [
        lotka_volterra(),
        ratio_dependent(),
        van_der_pol(30, 50),
        system("y", "x - x^3 - 0.1y"),
        system("x(1 - x)(y - 0.5)", "y(1 - y)(x - 0.4)", (0, 1, 0, 1)),
        system("y", "2sin(x) - x - tanh(y)", (-4, 4, -3, 3)),
        polar("(1 - x^2 - y^2)(x^2 + y^2 - 0.3)"),
    ],
)
def test_the_labels_are_those_of_single_orbits(model, monkeypatch):
    together = allee.basins(model, 16, steps=5000)
    monkeypatch.setattr(importlib.import_module("allee.phase.basins"), "head_start", lambda *_: None)
    singly = allee.basins(model, 16, steps=5000)
    assert (together.labels == singly.labels).all() and (together.escaped == singly.escaped).all()
