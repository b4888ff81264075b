"""Pictures of basins, and the colours of outcomes."""

from dataclasses import replace

import numpy as np
import pytest
import systems
from drawings import PREY, WELLS, colour_at, key
from matplotlib.colors import to_hex

import allee
from allee import plot
from allee.plot.outcomes import Species


def test_basins_take_their_colours_and_show_what_is_not_a_basin():
    result = allee.basins(WELLS, resolution=40)
    labels, escaped = result.labels.copy(), result.escaped.copy()
    labels[:5], labels[-5:], escaped[-5:] = -1, -1, True
    options = {"names": {"L": (-1, 0), "R": (1, 0)}, "colors": {"L": "#ff0000", "R": "#0000ff"}}
    ax = plot.basins(replace(result, labels=labels, escaped=escaped), **options)
    assert colour_at(ax, (-1.5, 1)) == (255, 0, 0) and colour_at(ax, (1.5, 1)) == (0, 0, 255)
    assert colour_at(ax, (1, 1.8)) == (255, 255, 255) and max(colour_at(ax, (1, -1.8))) < 100
    assert {"basin of $L$", "basin of $R$", "escapes", "undecided", "stable manifold"} < set(key(ax))
    assert "undecided" not in key(plot.basins(result))


SWAPPED = allee.Model(
    {"y": "y*(x-sigma)", "x": "x*(1-x)*(x-alpha) - x*y"}, dict(PREY.params), dict(PREY.window)
)


@pytest.mark.parametrize("model", [PREY, SWAPPED])
@pytest.mark.parametrize(
    ("sigma", "outcome"), [(1.1, "prey alone"), (0.8, "steady coexistence"), (0.59, "cycles")]
)
def test_one_colour_means_one_outcome_whichever_variable_is_the_prey(model, sigma, outcome):
    ax = plot.basins(allee.basins(model.at(sigma=sigma), 30), show=())
    for state, expected in [({"x": 0.1, "y": 0.2}, "extinction"), ({"x": 0.7, "y": 0.12}, outcome)]:
        colour = colour_at(ax, [state[name] for name in model.variables])
        assert to_hex(np.array(colour) / 255) == plot.OUTCOMES[expected]
    assert sorted(key(ax)) == sorted(["extinction", outcome])


def test_competitors_are_not_called_prey():
    model = systems.system("x*(1 - x - 2*y)", "y*(1 - y - 2*x)", (0, 1.2, 0, 1.2))
    assert sorted(key(plot.basins(allee.basins(model, 12), show=())))[:2] == ["$x$ alone", "$y$ alone"]


def test_attractors_with_one_outcome_get_different_shades():
    ax = plot.basins(allee.basins(WELLS, 10), show=())
    assert colour_at(ax, (-1, 1)) != colour_at(ax, (1, 1))
    assert key(ax) == ["basin of (-1, 0)", "basin of (1, 0)"]


@pytest.mark.parametrize(
    ("f", "g"),
    [
        ("x*(1 - x) - x^2*y/(x^2 - x*y + y^2)", "y*(x^2/(x^2 - x*y + y^2) - 0.5)"),  # more predators eat less
        ("x*(1 - x) - x*y", "y*(1 - y/x)"),  # Leslie-Gower
        ("x*(1 - x) - (x - 0.8)*y", "y*(x - 0.8 - 0.1)"),  # a refuge, below which the signs are reversed
        ("x*(1 - x) - x*y/(0.01 + x^2)", "y*(x/(0.01 + x^2) - 1)"),  # group defence
    ],
)
def test_the_prey_is_read_from_the_equations(f, g):
    assert Species(systems.system(f, g, (0, 1.2, 0, 2))).prey == 0
    assert Species(allee.Model({"y": g, "x": f}, {}, {"x": (0, 1.2), "y": (0, 2)})).prey == 1


def test_extinction_in_finite_time_has_the_colour_of_what_is_left():
    model = allee.Model({"x": "x(1 - x)(x - 0.3)", "y": "-1"}, {}, {"x": (0, 1), "y": (0, 1)})
    ax = plot.basins(allee.basins(model, 10))
    assert {patch.get_label(): to_hex(patch.get_facecolor()) for patch in ax.patches} == {
        "$y$ dies out in finite time, then to (0, 0)": plot.OUTCOMES["extinction"],
        "$y$ dies out in finite time, then to (1, 0)": plot.OUTCOMES["prey alone"],
    }
