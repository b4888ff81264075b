"""The derived section on existence and stability."""

import functools

import pytest
import sympy as sp
from known_claims import MODELS, model

import allee


@functools.cache
def section_of(name, given):
    found = allee.load(name) if name.endswith("2023") else MODELS[name]
    return found, allee.conditions(found, given, limit=600)


def test_cirkovic_gets_its_two_thresholds():
    found, section = section_of("cirkovic2023", "mu < 1")
    _, _, mu, alpha, beta, delta, e, _ = found.symbols.values()
    for threshold in (e * (beta * mu / (alpha + mu) - delta), e * (beta / (alpha + 1) - delta)):
        assert any(sp.cancel(value - threshold) == 0 for value in section.names.values())
    assert "exactly 1 h_2 < h < h_1" in " ".join(repr(section).split())
    assert "interior <= 2" in [row.claim for row in section]
    assert "(1, 0): when h = h_1." in section.unsettled  # The quadratic coefficient vanishes at one beta.
    assert {locus.kind for locus in section.loci} == {"transcritical", "fold", "hopf", "bogdanov_takens"}


@pytest.mark.parametrize(("name", "given"), [("rosenzweig", ""), ("quota", ""), ("zeng_b", "E < 1/2")])
def test_decide_proves_every_row(name, given):
    found, section = section_of(name, given)
    assert len(section) >= 5 and all(row.given.startswith(given) for row in section)
    assert all(allee.decide(found, row.claim, row.given, row.real).proved for row in section)


def test_the_rows_cover_everything_where_nothing_is_unsettled():
    _, section = section_of("rosenzweig", "")
    assert not section.unsettled
    assert [row.given for row in section if row.claim == "interior is stable"] == ["d >= b*(K - 1)/(K + 1)"]
    assert "| Equilibria | Proved | When |" in section._repr_markdown_()


def test_the_loci_suit_the_functions_that_take_them():
    found, section = section_of("zeng_b", "E < 1/2")
    loci = {locus.kind: locus for locus in section.loci}
    invasion, fold = (
        allee.sotomayor(found, loci[kind].point, loci[kind].parameter, loci[kind].at)
        for kind in ("transcritical", "fold")
    )
    assert invasion.drift == 0 and invasion.crossing != 0 and fold.drift != 0 and fold.quadratic != 0
    assert allee.bogdanov_takens(found, loci["bogdanov_takens"].point, loci["bogdanov_takens"].at).a != 0
    for locus in section.loci:
        values = {found.symbols[name]: value for name, value in locus.at.items()}
        values |= dict(zip(found.symbols.values(), locus.point))
        sample = {symbol: sp.Rational(1, n + 3) for n, symbol in enumerate(found.symbols.values())}
        values = sample | {symbol: value.xreplace(sample) for symbol, value in values.items()}
        jacobian = found.jacobian.xreplace(values)
        assert found.field.xreplace(values).is_zero_matrix
        assert (jacobian.trace() if locus.kind == "hopf" else jacobian.det()) == 0


def test_harvested_prey_have_two_equilibria_on_their_axis_that_meet_in_a_fold():
    harvested = model("h d", x="x(1 - x) - x*y - h", y="y(x - d)")
    section = allee.conditions(harvested)
    assert {sp.simplify(x * (1 - x)) for x, _ in section.boundary} == {harvested.symbols["h"]}
    (fold,) = (locus for locus in section.loci if locus.kind == "fold")
    assert fold.point == (sp.S.Half, 0) and fold.at == {"h": sp.Rational(1, 4)}


def test_a_centre_has_no_hopf_locus_and_no_verdict():
    section = allee.conditions(model("a d", x="x(a - y)", y="y(x - d)"))
    assert not section.loci and any("each interior one" in gap for gap in section.unsettled)


def test_contradictory_hypotheses_give_no_rows():
    section = allee.conditions(MODELS["rosenzweig"], "K < 0")
    assert not list(section) and "contradictory" in section.unsettled[0]


def test_two_interior_branches_that_cross_are_no_fold():
    section = allee.conditions(model("q s m", x="x(1 - x) - q*x*y", y="s*y(1 - y/x)(y - m)"))
    m = sp.Symbol("m")
    assert [locus.kind for locus in section.loci if locus.point == (m, m)] == ["transcritical"]
    assert not {"fold", "bogdanov_takens"} & {locus.kind for locus in section.loci}


def test_a_trace_that_only_touches_zero_gives_no_hopf_locus():
    section = allee.conditions(model("a", x="x(1 - y) - (a - 1)^2*x(x - 1) - x(x - 1)^3", y="y(x - 1)"))
    assert "hopf" not in [locus.kind for locus in section.loci]
    assert any("transversally" in gap for gap in section.unsettled)


def test_a_closed_form_says_where_it_divides_by_zero():
    assert "unless a - 1 = 0" in repr(allee.conditions(model("a", x="x(1 - y)", y="y((a - 1)x^2 + x - 1)")))


def test_a_kink_gives_only_conditions_that_can_be_typed():
    kinked = model("a d", x="x(1 - x) - min(a*x, 1)*y", y="y*(min(a*x, 1) - d)")
    section = allee.conditions(kinked)
    assert len(section) >= 2 and "Heaviside" not in repr(section)
