import numpy as np
import pytest
import sympy as sp
from random_models import Sample
from scipy.integrate import solve_ivp
from scipy.ndimage import binary_dilation
from scipy.spatial import KDTree

import allee
from allee import Model, ModelError
from allee.phase.cycles import Cycle
from allee.phase.traps import Loop, Traps

SQUARE = {"x": (-2, 2), "y": (-2, 2)}
HARVESTED = Model(
    {"x": "x(1 - x)(x - 0.3) - x y/(0.4 + x)", "y": "1.1x y/(0.4 + x) - 0.3867y - h y/(0.3 + y)"},
    {"h": 0.142},
    {"x": (0, 1.2), "y": (0, 0.25)},
)
RATIO = Model(
    {"x": "x(1 - x)(s x - E) - M x y/(x + y)", "y": "y(C x/(x + y) - D)"},
    {"s": 1, "E": 0.4, "M": 3.6, "C": 0.82, "D": 0.8},
    {"x": (0, 1.2), "y": (0, 0.1)},
)
LOGISTIC_RATIO = RATIO.at(s=0, E=-1, C=1, D=0.5).within(y=(0, 1))
DIPPING = Model(
    {"x": "x(tanh(y) - 0.1010101)", "y": "0.631945y(6 - y) - x tanh(y)"}, {}, {"x": (0, 120), "y": (0, 17)}
)


def centres(result):
    n = len(result.labels)
    return np.meshgrid(
        *(lo + (np.arange(n) + 0.5) * (hi - lo) / n for lo, hi in result.model.window.values())
    )


def radial(growth):
    """r' = r growth, theta' = 1."""
    growth = growth.replace("R", "(x^2 + y^2)")
    return Model({"x": f"x({growth}) - y", "y": f"y({growth}) + x"}, {}, SQUARE)


@pytest.mark.parametrize(
    ("model", "count"),
    [
        (HARVESTED, 3),
        (HARVESTED.at(h=0.145), 3),
        (RATIO.at(M=3.3), 2),
        (LOGISTIC_RATIO.at(M=1.55), 2),  # the origin attracts a sector
        (LOGISTIC_RATIO.at(M=1.45), 1),  # orbits dip towards the origin and recover
        (DIPPING, 2),
    ],
)
def test_labels_agree_with_scipy(model, count):
    result = allee.basins(model, 60)
    assert len(result.attractors) == count and result.fractions.sum() == pytest.approx(1)
    x, y, *_ = model.symbols.values()
    field = model.field.subs({model.symbols[name]: value for name, value in model.params.items()})
    rates = sp.lambdify((x, y), [sp.expand(field[0] / x), sp.expand(field[1] / y)], "math")

    def logarithmic(_, z):
        return rates(*np.exp(np.clip(z - min(z.max() + 100, 0), -300, 50)))

    size = np.ptp(list(model.window.values()), axis=1)
    trees = [
        KDTree(np.atleast_2d(a.states if isinstance(a, Cycle) else a.state) / size) for a in result.attractors
    ]
    random = np.random.default_rng(0)
    for label in range(count):
        for start in random.choice(np.dstack(centres(result))[result.labels == label], 3):
            end = solve_ivp(logarithmic, (0, 4000), np.log(start), "LSODA", rtol=1e-8, atol=1e-8).y[:, -1]
            gaps = [tree.query(np.exp(end) / size)[0] for tree in trees]
            assert np.argmin(gaps) == label and min(gaps) < 0.02


def test_boundaries_follow_the_stable_separatrices():
    result = allee.basins(HARVESTED, 200)
    near = np.zeros((200, 200), bool)
    for branch in allee.separatrices(HARVESTED):
        along = np.arange(0, len(branch.t) - 1, 0.02)
        x, y = (np.interp(along, np.arange(len(branch.t)), values) for values in branch.states.T)
        near |= branch.stable & (np.histogram2d(y, x, 200, [(0, 0.25), (0, 1.2)])[0] > 0)
    edges = np.diff(result.labels, axis=0, append=result.labels[-1:]) != 0
    edges |= np.diff(result.labels, axis=1, append=result.labels[:, -1:]) != 0
    assert edges.sum() > 300 and near.mean() < 0.05
    assert binary_dilation(near)[edges].all()


def test_an_unstable_cycle_divides_focus_from_cycle():
    result = allee.basins(radial("-0.01(R - 1)(R - 2)"), 100)
    assert [type(a).__name__ for a in result.attractors] == ["Equilibrium", "Cycle"]
    assert (result.labels == (np.hypot(*centres(result)) > 1)).all()


def test_a_weak_focus_and_escape():
    result = allee.basins(radial("R(R - 1)"), 100)
    outside = np.hypot(*centres(result)) > 1
    assert (result.escaped == outside).all() and (result.labels == np.where(outside, -1, 0)).all()
    assert "escapes" in repr(result)


def test_a_saddle_is_listed_only_for_cells_on_its_stable_manifold():
    model = Model({"x": "x - x^3", "y": "-y"}, {}, SQUARE)
    result = allee.basins(model, 5)
    assert result.labels.tolist() == [[0, 0, 2, 1, 1]] * 5 and result.attractors[2].kind == "saddle"
    assert len(allee.basins(model, 6).attractors) == 2


def test_a_saddle_node_attracts_its_parabolic_side():
    result = allee.basins(Model({"x": "(x - y^2)^2 - 2y^2", "y": "-y"}, {}, SQUARE), 48)
    x, y = centres(result)
    assert [a.kind for a in result.attractors] == ["saddle-node"]
    assert ((result.labels == 0) == (x < y**2)).all() and (result.escaped == (x > y**2)).all()


def test_a_node_with_a_zero_eigenvalue():
    result = allee.basins(Model({"x": "-x^3", "y": "5x^2 - y"}, {}, SQUARE), 30)
    assert result.fractions.tolist() == [1]


def test_a_figure_of_eight_is_one_attractor():
    model = Model({"x": "y", "y": "x - x^3 - y(y^2/2 - x^2/2 + x^4/4)"}, {}, SQUARE)
    result = allee.basins(model, 40)
    (loop,) = result.attractors
    x, y = loop.states.T
    assert np.nanmax(abs(y**2 / 2 - x**2 / 2 + x**4 / 4)) < 1e-5 and result.fractions.tolist() == [1]


@pytest.mark.parametrize(("strength", "least"), [(0.05, 1), (0.4, 0.6)])
def test_a_heteroclinic_loop_with_straight_sides(strength, least):
    # The stronger loop draws some orbits on to x = 1 or y = 1, to rounding, before they have gone round once.
    equations = {"x": "x(1 - x)(1 - 2y - s(1 - 2x))", "y": "y(1 - y)(2x - 1 - s(1 - 2y))"}
    result = allee.basins(Model(equations, {"s": strength}, {"x": (0, 1), "y": (0, 1)}), 20)
    assert [type(a) for a in result.attractors] == [Loop] and result.fractions[0] >= least


def test_a_loop_attracts_only_while_it_is_closed():
    equations = {"x": "x(1 - x)(x - 0.2) - x y/1.3", "y": "y(x/(1 + 0.6x) - s)"}
    model = Model(equations, {"s": 0.40869650601}, {"x": (0, 1.2), "y": (0, 0.5)})
    closed, broken = allee.basins(model, 40), allee.basins(model.at(s=0.4086), 40)
    assert len(closed.attractors) == 2 and closed.fractions.min() > 0.2 and (closed.labels >= 0).all()
    assert broken.share(x=0, y=0) == 1


def test_closed_orbits_round_a_center_are_undecided():
    with pytest.warns(UserWarning, match="400 of 400 cells is undecided.*round a center"):
        result = allee.basins(Model({"x": "x(1 - y)", "y": "y(x - 1)"}, {}, {"x": (0, 3), "y": (0, 3)}), 20)
    assert not result.attractors and (result.labels == -1).all() and not result.escaped.any()


def test_a_line_of_equilibria_and_a_sink_outside_the_window():
    epidemic = allee.basins(Model({"x": "-3x y", "y": "3x y - y"}, {}, {"x": (0, 1), "y": (0, 1)}), 20)
    assert epidemic.share(y=0) == 1 and epidemic.share(x=0) == 0
    with pytest.warns(UserWarning, match="leaves out"):
        assert allee.basins(Model({"x": "3 - x", "y": "-y"}, {}, SQUARE), 10).escaped.all()


def test_extinction_risk_rises_with_the_harvest_whatever_the_workers():
    risks = [allee.basins(HARVESTED.at(h=h), 50).share(y=0) for h in (0.142, 0.147)]
    assert 0.5 < risks[0] < 1 and risks[1] == pytest.approx(1)
    assert (
        allee.basins(HARVESTED, 50, workers=1).labels == allee.basins(HARVESTED, 50, workers=3).labels
    ).all()


@pytest.mark.parametrize("bad", [{"resolution": 0}, {"resolution": 2.5}, {"workers": 0}, {"rtol": 1}])
def test_bad_arguments(bad):
    with pytest.raises(ModelError, match=next(iter(bad))):
        allee.basins(HARVESTED, **bad)


def test_a_node_just_born_in_a_fold_has_its_basin():
    result = allee.basins(Model({"x": "x^2 - 1e-9", "y": "x - y"}, {}, SQUARE), 10)
    assert [a.kind for a in result.attractors] == ["stable node"] and result.fractions.tolist() == [0.5]


def test_csv_has_a_row_per_cell(tmp_path):
    allee.basins(Model({"x": "x^3 - x", "y": "-y"}, {}, SQUARE), 4).to_csv(tmp_path / "cells.csv")
    lines = (tmp_path / "cells.csv").read_text().splitlines()
    assert len(lines) == 17
    assert lines[:3] == ["x,y,attractor", "-1.5,-1.5,escapes", '-0.5,-1.5,"0: stable node at (0, 0)"']


def test_orbits_that_leave_are_settled_in_few_steps():
    model = Model(
        {"x": "x(1 - x/2) - x y/(1 + x)", "y": "y(x/(1 + x) - 0.5)"}, {}, {"x": (0, 0.5), "y": (0, 0.5)}
    )
    with pytest.warns(UserWarning, match="leaves out an equilibrium"):
        assert allee.basins(model, 10, steps=300).escaped.all()


@pytest.mark.parametrize("seed", [42, 45])
def test_a_step_from_a_great_depth_that_overflows_is_taken_again(seed):
    """The steps grow while a logarithm rises steadily, until one overshoots to where the rate is 1e307."""
    assert (allee.basins(Sample(seed).model(), 50).labels >= 0).all()


DOUBLE_WELL = Model({"x": "y", "y": "x - x^3 - 0.05y"}, {}, SQUARE)


def test_wells_on_an_axis_that_is_not_invariant():
    result = allee.basins(DOUBLE_WELL, 20)
    starts = np.array(centres(result)).reshape(2, -1)

    def field(_, z):
        x, y = z.reshape(2, -1)
        return np.concatenate([y, x - x**3 - 0.05 * y])

    ends = solve_ivp(field, (0, 150), starts.ravel(), "DOP853", rtol=1e-9, atol=1e-9).y[:400, -1]
    assert (result.labels.ravel() == (ends > 0)).all()


def test_the_check_notices_a_trap_that_is_too_wide(monkeypatch):
    monkeypatch.setattr(Traps, "_can_be_circled", lambda *_: False)
    with pytest.warns(UserWarning, match="The basins may be wrong"):
        allee.basins(DOUBLE_WELL, 20)


def test_cells_that_run_out_of_steps_warn():
    with pytest.warns(UserWarning, match="cells is undecided.*steps"):
        assert (allee.basins(DOUBLE_WELL, 6, steps=5).labels < 0).any()


def test_a_symmetric_model_has_mirrored_basins_and_no_undecided_cell():
    result = allee.basins(
        Model({"x": "x(1 - x - 2y)", "y": "y(1 - y - 2x)"}, {}, {"x": (0, 1), "y": (0, 1)}), 10
    )
    assert (result.share(x=0), result.share(y=0), result.share(x=1 / 3)) == pytest.approx((0.45, 0.45, 0.1))


@pytest.mark.filterwarnings("ignore:A cycle may be missing")
def test_mirrored_saddle_nodes_are_both_attractors():
    result = allee.basins(Model({"x": "y(1 + x - y^2)", "y": "x(1 + y - x^2)"}, {}, SQUARE), 20)
    assert result.share(x=-1, y=0) == result.share(x=0, y=-1) == 39 / 400  # by SciPy, cell by cell


def test_a_degenerate_focus_that_attracts_ever_more_slowly():
    """The energy y^2/2 + x^4/4 falls at the rate y^4."""
    assert allee.basins(Model({"x": "y", "y": "-x^3 - y^3"}, {}, SQUARE), 8).fractions.tolist() == [1]


def test_a_narrow_basin_of_a_sink_outside_the_window_is_named():
    rates = {"x": "x*((1 - x)*(x - 0.04) - 0.03*y)", "y": "1.6*y*(1 - y - 1.4*x)"}
    with pytest.warns(allee.AlleeWarning, match=r"leaves out an equilibrium at \(0, 1\)"):
        result = allee.basins(allee.Model(rates, window={"x": (0, 1), "y": (0, 0.6)}), 20)
    assert result.escaped[:, 0].all() and not result.escaped[:, 1:].any()
