import pickle
import subprocess
import sys

import numpy as np
import pytest

from allee import Model, cycles, equilibria, load
from allee.phase.exact_equilibria import exact_equilibria
from allee.phase.windows import around, settled, widened

# Rosenzweig and MacArthur's model, with the prey counted in units of h and the predator in units of s.
PREDATORS = Model(
    {"x": "x(1 - x/(K*h)) - x*h/(h + x)*y/s", "y": "y(x/(h + x) - d)"},
    {"K": 4, "h": 1, "s": 1, "d": 0.5},
    presets={"rich": {"params": {"K": 40}}},
)
RINGS = {"x": "x*g - y", "y": "y*g + x"}


def fits(model, x, y):
    """Whether the window holds these two intervals, and is less than three times as large."""
    sides = zip(model.window.values(), (x, y))
    return all(low <= a and b <= high and high - low < 3 * (b - a) for (low, high), (a, b) in sides)


@pytest.mark.parametrize(("h", "s"), [(1, 1), (1e-3, 1e-3), (1e9, 1e9), (1e9, 1e-3)])
def test_populations_of_any_size(h, s):
    m = PREDATORS.at(h=h, s=s)
    (cycle,) = cycles(m)
    assert len(equilibria(m)) == 3 and fits(m, (0, 4 * h), (0, cycle.bounds[1][1]))
    assert m.window["x"][0] == m.window["y"][0] == 0


def test_an_extinct_predator_still_gets_its_scale():
    assert 1e6 <= PREDATORS.at(d=0.9, s=1e6).window["y"][1] <= 1e8


@pytest.mark.parametrize(("mu", "speed"), [(1, 2.68), (100, 134)])
def test_a_relaxation_cycle_through_negative_values(mu, speed):
    assert fits(Model({"x": "y", "y": "mu(1 - x^2)y - x"}, {"mu": mu}), (-2, 2), (-speed, speed))


@pytest.mark.parametrize("growth", ["(r/2500 - 1)/10", "-(r/100 - 1)(r/2500 - 1)/100"])
def test_an_unstable_cycle_and_one_beyond_it(growth):
    assert fits(Model(RINGS, definitions={"g": growth, "r": "x^2 + y^2"}), (-50, 50), (-50, 50))


def test_both_equilibria_of_a_normal_form():
    assert len(equilibria(Model({"x": "4 - x^2", "y": "-y"}))) == 2


def test_a_periodic_field_shows_a_few_periods():
    assert 3 <= len(equilibria(Model({"x": "y", "y": "-sin(x) - y/10"}))) <= 9


def test_an_epidemic_has_only_its_start_to_go_by():
    peak = 1000 - 1000 / 3 * (1 + np.log(2.997))
    assert fits(Model({"S": "-0.0003 S I", "I": "0.0003 S I - 0.1 I"}, start=(999, 1)), (0, 999), (0, peak))


@pytest.mark.parametrize("rates", [("0", "0"), ("1", "1 + x^2"), ("sqrt(-1 - x^2)", "1/y"), ("-y", "x")])
def test_a_field_with_no_scale_gets_some_window(rates):
    assert all(0.1 < high - low < 100 for low, high in Model(dict(zip("xy", rates))).window.values())


def test_a_chosen_side_follows_the_parameters_and_a_given_one_stays():
    assert PREDATORS.window["x"][1] < 40 < PREDATORS.at(K=40).window["x"][1]
    assert PREDATORS.presets["rich"].window == PREDATORS.at(K=40).window
    half = PREDATORS.within(y=(0, 7)).at(K=40)
    assert half.window_chosen and half.window["y"] == (0, 7) and half.window["x"][1] > 40


def test_settled_fixes_a_window_for_a_whole_range():
    fixed = settled(PREDATORS, {"K": (1, 8)})
    assert not fixed.window_chosen and fixed.at(K=40).window == fixed.window
    assert 8 < fixed.window["x"][1] < 16 and settled(fixed) is fixed
    assert settled(PREDATORS).window == PREDATORS.window


def test_it_is_shown_and_survives_saving(tmp_path):
    assert "was chosen" in repr(PREDATORS) and "chosen window" in PREDATORS._repr_latex_()
    assert "chosen" not in repr(settled(PREDATORS)) + settled(PREDATORS)._repr_latex_()
    PREDATORS.to_toml(tmp_path / "m.toml")
    for copy in (pickle.loads(pickle.dumps(PREDATORS)), load(tmp_path / "m.toml")):
        assert copy == PREDATORS and copy.window_chosen and copy.presets == PREDATORS.presets


def test_a_suggestion_moves_only_the_ends_that_must():
    m = PREDATORS.within(x=(0, 1), y=(0.25, 1))
    assert around(m, [(-2, 0.5), (0.5, 30)]) == {"x": (-2.4, 1), "y": (0.25, 34)}


def test_importing_the_package_is_enough():
    code = "import allee; assert allee.Model({'x': '3 - x', 'y': '-y'}).window['x'][1] > 3"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_a_chosen_window_does_not_dwarf_a_lone_focus():
    brusselator = Model({"x": "1 - (b + 1)*x + x^2*y", "y": "b*x - x^2*y"}, {"b": 1.5})
    assert fits(brusselator, (0, 1), (0, 1.5))


@pytest.mark.parametrize("unit", [1, 1e6])
def test_a_chosen_window_does_not_dwarf_a_predator_that_invades_and_collapses(unit):
    """There is no interior equilibrium. SciPy's orbit from beside (1, 0) peaks at y = 0.32."""
    rates = {"x": "x*(1 - x) - 2*x*y/(s*x + y)", "y": "y*(s*x/(s*x + y) - 0.4)/2"}
    assert fits(Model(rates, {"s": unit}), (0, 1), (0, 0.32 * unit))


def test_exact_algebra_counts_equilibria_at_any_distance():
    rates = {"x": "x*(x - 1)*(x - 1.0001)*(x - 1e18)/(1 + y^2)", "y": "(y^2 - 2)*y/(x + y)"}
    expected = [(x, y) for x in (0, 1, 1.0001, 1e18) for y in (-(2**0.5), 0, 2**0.5) if x or y]
    assert exact_equilibria(Model(rates)) == pytest.approx(np.array(expected), rel=1e-12)
    assert Model({"x": "1e18 - x", "y": "x - y"}).window["y"][1] > 1e18  # beyond every seed


@pytest.mark.parametrize("rates", [("exp(x) - 2", "y"), ("x*(x - y)", "y*(x - y)"), ("x^50 - 1", "y")])
def test_exact_algebra_says_when_it_does_not_apply(rates):
    assert exact_equilibria(Model(dict(zip("xy", rates)))) is None


def test_a_window_is_widened_to_the_equilibria_but_not_to_negative_populations():
    close_up = PREDATORS.within(x=(0, 5), y=(0, 1))
    assert widened(close_up).window == {"x": (0, 5), "y": (0, 1.7)}
    starved = close_up.at(d=0.9)
    assert widened(starved, exact=True) is starved


def test_a_view_grows_and_survives_saving(tmp_path):
    m = Model(PREDATORS.equations, PREDATORS.params, view={"x": (0, 5), "y": (0, 3)})
    m.to_toml(tmp_path / "m.toml")
    for copy in (m, load(tmp_path / "m.toml")):
        assert copy.window == m.view and copy.at(K=8).window == {"x": (0, 10), "y": (0, 3)}
        assert copy.at(K=8).window_chosen and copy.within(x=(0, 2)).at(K=8).window["x"] == (0, 2)


def test_a_harvested_species_is_a_population_but_a_normal_form_is_none():
    harvested = Model({"x": "x*(1 - x) - x*y/(0.5 + x) - 0.3", "y": "y*(x/(0.5 + x) - 0.5)"})
    assert harvested.window["x"][0] == harvested.window["y"][0] == 0
    assert Model({"x": "x^2 - 1", "y": "y*(x - y)"}).window["x"][0] < -1


def test_the_guessed_scale_of_an_extinct_predator_does_not_widen_a_range():
    herd = Model({"x": "x*(1 - x) - y*sqrt(x)", "y": "y*(sqrt(x) - d)"}, {"d": 0.7})
    assert settled(herd, {"d": (0.6, 1.3)}).window["y"][1] < 1
