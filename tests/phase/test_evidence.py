"""Nothing is claimed on nearness alone, and what is undecided is said.

The periods were computed apart, with SciPy in logarithmic coordinates.
"""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from systems import polar, system, van_der_pol

import allee
from allee.numerics.compiled import pack
from allee.numerics.shooting import Ending, Limits, follow
from allee.phase import return_map

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def rosenzweig_macarthur(side, K, d):
    return system("x*(1 - x/K) - x*y/(1 + x)", "y*(x/(1 + x) - d)", (0, side, 0, side), K=K, d=d)


def ending(model, start):
    return follow(pack(model), start, 1.0, 1e-9, Limits(rest=1e-4, escape=1e3, turns=4.0, steps=1e5)).ending


def test_a_cycle_that_passes_two_saddles_closer_than_any_float():
    (cycle,) = allee.cycles(rosenzweig_macarthur(50, K=30, d=0.01))
    assert cycle.stable and cycle.period == pytest.approx(4433.963665, abs=1e-4) and cycle.bounds[0][0] == 0


def test_a_cycle_that_dives_at_a_singular_origin():
    tanner = system("x*(1 - x) - x*y/(x + 0.001)", "0.02*y*(1 - y/x)", (0, 1.5, 0, 1.5))
    assert [cycle.period for cycle in allee.cycles(tanner)] == pytest.approx([411.7564348])


@pytest.mark.parametrize(
    ("f", "g", "start", "expected"),
    [
        ("x", "-y", (1e-30, 1e-5), Ending.ESCAPED),  # past a saddle
        ("x", "-y", (0, 1e-5), Ending.RESTED),  # on its stable manifold
        ("x", "2*y", (1e-9, 1e-9), Ending.ESCAPED),  # from a source
        ("x*(x - y)", "-y", (1e-9, 1e-7), Ending.ESCAPED),  # by a saddle-node's hyperbolic sector
        ("1e-9 + x^2", "-y", (-0.1, 0.1), Ending.ESCAPED),  # through the ghost of one
        ("(x - 1)^2", "-y", (0.5, 0.1), Ending.RESTED),
        ("-x*(1 + y/(x + y))", "-y", (1, 1), Ending.RESTED),  # into a singular origin
        ("-1/x", "-y", (1, 1), Ending.FAILED),
    ],
)
def test_an_orbit_rests_only_at_what_attracts_it(f, g, start, expected):
    assert ending(system(f, g), start) is expected


@pytest.mark.parametrize(("d", "period"), [(0.008, 1326.797), (0.002, 5291.927)])
def test_a_multiplier_survives_an_underflow(d, period):
    model = system("x*(1 - x^n) - x*y/(0.1 + x)", "y*(x/(0.1 + x) - d)", (0, 2, 0, 2), n=0.3, d=d)
    inner, outer = allee.cycles(model)
    assert (inner.stable, outer.stable) == (False, True) and 0 < outer.multiplier < 1 < inner.multiplier
    assert outer.period == pytest.approx(period, abs=1e-3)


@pytest.mark.parametrize("side", [2, 3, 5, 50, 2000])
def test_three_close_cycles_in_any_window(side):
    f = "y - 0.01*(64/35*x^7 - 3.65*8/5*x^5 + 4.3924*4/3*x^3 - 1.7424*x)"
    found = allee.cycles(system(f, "-x", (-side, side, -side, side)))
    assert [cycle.bounds[0][1] for cycle in found] == pytest.approx([1.000006, 1.099994, 1.200001], abs=2e-6)


def test_a_center_of_a_field_that_is_not_smooth_has_no_limit_cycle():
    f, g = "4.83597586*x^(2/3)*(0.1 - 0.27477*y)", "y*(0.00483597586*x^(2/3) - 0.2)"
    assert allee.cycles(system(f, g, (0, 1000, 0, 3))) == []


def test_a_cycle_whose_multiplier_is_one():
    (cycle,) = allee.cycles(polar("(1 - R)^3"))
    assert cycle.stable and cycle.bounds[0][1] == pytest.approx(1, abs=1e-3)


def test_a_semi_stable_cycle_is_undecided():
    with pytest.warns(UserWarning, match="semi-stable"):
        assert allee.cycles(polar("-(1 - R)^2")) == []


def test_running_out_of_steps_is_said(monkeypatch):
    monkeypatch.setattr(return_map, "STEPS", 10.0)
    with pytest.warns(UserWarning, match="may be missing: .*ran out of steps"):
        allee.cycles(van_der_pol(5))
    diagram = allee.diagram(van_der_pol(5), {"mu": (4, 6)})
    assert not diagram.complete and any("ran out of steps" in note for note in diagram.notes)


def test_a_cycle_is_found_from_the_orbits_when_its_focus_is_outside_the_window():
    (cycle,) = allee.cycles(polar("1 - R").within(x=(0.5, 2)))
    assert cycle.period == pytest.approx(2 * math.pi)


@pytest.mark.parametrize("search", [allee.cycles, lambda model: allee.basins(model, 10)])
@pytest.mark.parametrize(("K", "attractor"), [(2, r"an equilibrium at \(1, 1\)"), (3.2, "a cycle of period")])
def test_a_window_that_leaves_out_the_attractor_gets_a_better_one(search, K, attractor):
    with pytest.warns(UserWarning, match=f"leaves out {attractor}.*Try the window") as caught:
        search(rosenzweig_macarthur(0.2, K=K, d=0.5))
    better = eval(str(caught[0].message).rpartition("window ")[2].rstrip("."))
    search(rosenzweig_macarthur(0.2, K=K, d=0.5).within(better))


@pytest.mark.parametrize("wall", ["1", "N"])
def test_a_cycle_that_hugs_an_invariant_wall(wall):
    """y comes within rounding error of the wall. In u = log(y / (1 - y)) the system is u' = 100 x."""
    model = system("0.8 - 1.6*y + x*(0.5 - x^2)/20", f"100*x*y*({wall} - y)", (-2, 2, 0, 1), N=1)

    def rates(_, z):
        return 0.8 - 0.8 * (1 + math.tanh(z[1] / 2)) + z[0] * (0.5 - z[0] ** 2) / 20, 100 * z[0]

    def rises(_, z):
        return z[1]

    rises.direction = 1
    times = solve_ivp(rates, (0, 1500), (1, 0), "DOP853", events=rises, rtol=1e-10, atol=1e-10).t_events[0]
    (cycle,) = allee.cycles(model)
    assert cycle.stable and cycle.period == pytest.approx(np.diff(times)[-1], rel=1e-6)


def test_an_attracting_square_of_saddles_is_no_cycle_and_is_never_crossed():
    f, g = "x*(1 - x)*(1 - 2*y - 0.4*(1 - 2*x))", "y*(1 - y)*(2*x - 1 - 0.4*(1 - 2*y))"
    model = system(f, g, (0, 1, 0, 1))
    assert allee.cycles(model) == []
    states = allee.orbit(model, (0.4, 0.5), 1e4).states
    assert states.min() >= 0 and states.max() <= 1
    assert {branch.end for branch in allee.separatrices(model.within(x=(0, 0.5)))} <= {
        "equilibrium",
        "escapes",
    }


def test_a_long_slow_stretch_far_outside_the_window_is_no_escape():
    rayleigh = system("y", "27.9156*(y - y^3/3) - x", (-1, 1, -1, 1))
    with pytest.warns(UserWarning, match="leaves out a cycle"):
        assert [cycle.period for cycle in allee.cycles(rayleigh)] == pytest.approx([47.227], abs=1e-3)
        assert allee.basins(rayleigh.within(x=(-0.2, 0.2)), 6).fractions.tolist() == [1]


def test_a_cycle_of_gompertz_prey_that_all_but_vanish():
    rates = {"x": "x*log(90/x) - x*y/(1 + x)", "y": "y*(0.5*x/(1 + x) - 0.4)"}
    (cycle,) = allee.cycles(allee.Model(rates, window={"x": (0, 100), "y": (0, 50)}))
    assert cycle.period == pytest.approx(37.783120402)


def test_an_orbit_that_trembles_at_a_saddle_is_not_circling():
    rates = {"x": "y*(1 + x - y^2)", "y": "x*(1 + y - x^2)"}  # The diagonal is invariant.
    assert not allee.cycles(allee.Model(rates, window={"x": (-2, 2), "y": (-2, 2)}))


@pytest.mark.parametrize("harvest", [0.05, 0.2, 0.3])
def test_a_pole_is_no_equilibrium_outside_the_window(harvest):
    rates = {"x": f"x*(1 - x) - x*y/(0.5 + x) - {harvest}", "y": "y*(x/(0.5 + x) - 0.5)"}
    model = allee.Model(rates, window={"x": (-0.1, 1), "y": (0, 0.8)})
    assert not allee.cycles(model)  # and it does not warn
