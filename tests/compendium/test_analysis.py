"""The supplement's theorems, held against what is known of Rosenzweig and MacArthur's model and others."""

import re

import pytest
import sympy as sp
from pages import Page
from pdflatex import compile_file, needs_tex

import allee
from allee.compendium.supplement import Supplement, analysis, criteria
from allee.theorems.section.results import Locus

TITLE = r"50% & $x_1 #2 \input{a} ~^ <a|b> Ćirković жертва"
PREDATION = allee.Model(
    {"prey": "r*prey(1 - prey/K) - prey*y/(1 + prey)", "y": "y(b*prey/(1 + prey) - d)"},
    {"r": 1, "K": 2, "b": 1, "d": 0.5},
    {"prey": (0, 5), "y": (0, 3)},
    ranges={"K": (0.5, 4)},
    given="d < b",
    claims=[
        "interior <= 1",
        {"claim": "interior is stable", "given": "K > 1"},
        {"claim": "bounded", "given": "d > b"},
    ],
    title=TITLE,
    citation=TITLE,
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    out = tmp_path_factory.mktemp("supplement")
    document = Supplement(allee.Run("mine", {"out": out}, model=PREDATION))
    document.start_analysis(200)
    document.add_phase_plane()
    document.add_diagram()
    document.add_proofs()
    document.add_analysis()
    document.save()
    return out


def text_of(html):
    return " ".join(Page(html).text.replace("\N{MINUS SIGN}", "-").split())


@pytest.mark.slow
def test_the_known_theorems_are_stated(folder):
    text = text_of((folder / "supplement.html").read_text("utf-8"))
    for expected in (
        "reduces the number of parameters from 4 to 3",
        "with d < b, every orbit that starts in the interior is bounded",
        "boundary holds no equilibrium other than (0, 0) and (K, 0).",
        "K = d/(b - d). Then a transcritical bifurcation takes place there as K varies.",
        "K = (b + d)/(b - d). Then a Hopf bifurcation takes place there as K varies.",
        "every interior Hopf point is supercritical",
        "(claim 1, proved)",
        "Claim 2 (refuted).",
        "Figure S1. The counterexample to claim 2",
        "Claim 3 (vacuous).",
    ):
        assert expected in text
    assert text.index("Local bifurcations", text.index("obey")) < text.index(
        "In the window, the search found"
    )


@needs_tex
@pytest.mark.slow
def test_the_latex_compiles(folder):
    source = (folder / "supplement.tex").read_text("utf-8")
    assert r"\input" not in source and r"\DeclareUnicodeCharacter{0436}" in source
    compile_file(folder / "supplement.tex")


@pytest.mark.slow
def test_the_page_fits_a_phone_and_its_symbols_can_be_found(folder):
    from chromium import new_page

    with new_page() as page:
        page.set_viewport_size({"width": 360, "height": 740})
        page.goto((folder / "supplement.html").as_uri())
        assert page.evaluate("document.documentElement.scrollWidth <= document.documentElement.clientWidth")
        assert page.evaluate("window.find('d < b')") and page.evaluate("window.find('ω = 0.')")


def test_without_time_the_rest_is_written(monkeypatch):
    monkeypatch.setattr(analysis, "TOO_SHORT", 2)
    document = Supplement(allee.Run("mine", {}, model=PREDATION))
    document.add_analysis()
    text = text_of(document.html())
    assert "Theorem" not in text and "boundary holds" not in text and "3 are undecided" in text
    assert "Claim 1, interior <= 1. The time for the analysis ran out." in text


def test_claims_that_were_not_decided_are_mentioned(tmp_path):
    with pytest.warns(allee.AlleeWarning, match="claims were not decided"):
        Supplement(allee.Run("mine", {"out": tmp_path}, model=PREDATION)).save()
    assert "have no verdict" in (tmp_path / "supplement.tex").read_text("utf-8")


@pytest.mark.slow
def test_equilibria_without_a_formula_are_not_denied():
    model = allee.Model({"x": "x(a - x - x^5 - y)", "y": "y(x - 1)"}, {"a": 3}, given="a < 2")
    document = Supplement(allee.Run("mine", {}, model=model))
    document.add_analysis()
    text = text_of(document.html())
    assert "The axes may hold further" in text and "boundary holds" not in text
    assert "The values of the numerical study do not meet a < 2." in text


def test_hypotheses_are_on_parameters_and_negative_ones_are_real():
    rates = {"x": "a - x", "y": "b - c*y"}
    model = allee.Model(rates, {"a": -1, "b": 1, "c": 1}, ranges={"b": (-1, 1), "c": (0, 1)})
    assert analysis.Hypotheses.of(model).real == ("a", "b")
    with pytest.raises(allee.ModelError, match=re.escape("Move x > 1 to a claim's own")):
        analysis.Hypotheses.of(allee.Model(rates, model.params, given="x > 1"))


def test_rates_are_taken_along_the_moving_equilibrium():
    """Both are zero if the point is held fixed: K is not in the predator's equation, nor d in the trace."""
    x, _, r, K, b, d = PREDATION.symbols.values()
    rest = d / (b - d)
    invasion = Locus("transcritical", (rest, sp.S.Zero), {"K": rest}, "K")
    found = next(criteria.derive(PREDATION, invasion, [(0, 0), (K, sp.S.Zero)]))
    assert sp.simplify(found.tests[1].value - (-r * (b * K / (1 + K) - d)).diff(K).subs(K, rest)) == 0

    height = r * (1 - x / K) * (1 + x)
    trace = (x / (1 + x) * height.diff(x)).subs(x, rest)
    at = {d: b * (K - 1) / (K + 1)}
    hopf = Locus("hopf", ((K - 1) / 2, height.subs(x, (K - 1) / 2)), {"d": at[d]}, "d")
    found = next(criteria.derive(PREDATION, hopf, []))
    assert sp.simplify(found.tests[1].value - trace.diff(d).subs(at)) == 0
