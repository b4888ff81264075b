import numpy as np
import pytest
from known_proofs import FISH, circle, fish_loop
from matplotlib.figure import Figure
from systems import polar, ratio_dependent

import allee
from allee.plot.proofs import proof as draw


def drawn(result):
    return draw(result, Figure().add_subplot())


def test_the_annulus_is_drawn_round_the_cycle():
    (patch,) = drawn(allee.prove(polar("1 - R"), circle(1))).patches
    assert np.hypot(*patch.get_path().vertices.T) == pytest.approx(1, abs=0.01)


def test_two_annuli_are_not_taken_for_corridors():
    model = polar("(1 - R)(2 - R)")
    ax = drawn(allee.prove(model, [circle(1), circle(2**0.5, stable=False)]))
    assert [patch.get_label() for patch in ax.patches] == ["trapping annulus"] * 2
    assert len(ax.get_legend().get_texts()) == 1


def test_corridors_and_their_saddle():
    ax = drawn(allee.prove(FISH, fish_loop()))
    assert [patch.get_label() for patch in ax.patches] == ["corridor leaving", "corridor arriving"]
    assert ax.lines[0].get_xydata() == pytest.approx(0, abs=1e-6)


def test_what_is_left_out_is_hatched():
    model = ratio_dependent()
    ax = drawn(allee.prove(model, allee.equilibria(model)))
    assert [patch.get_label() for patch in ax.patches] == ["left out"]


def test_a_failed_proof_draws_nothing_and_other_results_are_refused():
    assert not drawn(allee.prove(FISH, [])).has_data()
    with pytest.raises(allee.ModelError, match="Expected a Proof"):
        drawn(circle(1))
