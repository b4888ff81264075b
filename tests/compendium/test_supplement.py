import dataclasses
import re
import sys
import warnings

import numpy as np
import pytest
from pages import Page

import allee
from allee.compendium.report import report
from allee.compendium.supplement import Supplement, building, provenance, tables
from allee.notation.symbols import symbol
from allee.plot.phase import natural_start
from allee.proofs.certificates import verify
from allee.writing.html_math import formula

MARKUP = '<script>alert("x")</script> & $a$'


def supplement(equations, params, window, **options):
    model = allee.Model(equations, params, window, **options)
    return Supplement(allee.Run("mine", {}, model=model))


def sink(**options):
    return supplement({"x": "a - x", "y": "-y"}, {"a": 1}, {"x": (0, 2), "y": (-1, 1)}, **options)


def test_the_normal_form_of_hopf():
    document = supplement(
        {"x": "a*x - y - x*r", "y": "x + a*y - y*r"},
        {"a": 1},
        {"x": (-2, 2), "y": (-2, 2)},
        definitions={"r": "x^2 + y^2"},
        ranges={"a": (-1, 2)},
        title=MARKUP,
        citation=MARKUP,
    )
    document.add_phase_plane()
    document.add_basins(10)
    assert document.add_diagram(1).complete and document.add_diagram(2) is None
    document.add_proofs()
    page = Page(document.html())
    assert page.text.count(MARKUP) == 3 and "script" not in page.tags
    assert all(link.startswith(("data:image/svg+xml", "#S")) for link in page.links)
    assert re.findall(r"Figure S(\d)\.", page.text) == list("1234")
    assert re.findall(r"Table S(\d)\.", page.text) == list("123456")
    for expected in (
        "(dx)/(dt) = a x \N{MINUS SIGN} y \N{MINUS SIGN} x r",
        "r = x^2 + y^2",
        "|E0|0|0|unstable focus|no|1 \N{PLUS-MINUS SIGN} 1i",
        "|1|6.283185|3.487\N{MULTIPLICATION SIGN}10^(\N{MINUS SIGN}6)|stable",  # 2 pi, exp(-4 pi)
        "|cycle of period 6.283185|100.0%",
        "|Hopf|0|0|0|ω = 1, l1 = \N{MINUS SIGN}2",
        "The equilibria: proved",
        "Cycle 1: proved",
        "No search reported anything as undecided",
    ):
        assert expected in page.text
    assert document.html() == document.html()


def test_warnings_notes_and_undecided_cells_reach_the_document(monkeypatch):
    def doubtful(model, ranges):
        warnings.warn("A <search> gave up.", stacklevel=1)
        return dataclasses.replace(allee.diagram(model, ranges), notes=("a branch was lost",))

    monkeypatch.setattr(building, "diagram", doubtful)
    document = sink(ranges={"a": (0.5, 1.5)})
    document.add_diagram()
    text = Page(document.html()).text
    assert text.count("A <search> gave up.") == text.count("incomplete: a branch was lost") == 2
    assert "but it is incomplete" in text and "No search reported" not in text

    centre = supplement({"x": "y", "y": "-x"}, {}, {"x": (-1, 1), "y": (-1, 1)})
    centre.add_basins(2)
    assert "4 of 4 cells is undecided" in Page(centre.html()).text


def test_a_proof_that_fails_or_is_skipped_is_not_claimed(monkeypatch):
    document = sink()
    document.add_phase_plane()
    with monkeypatch.context() as patch:
        patch.setattr(building, "prove", lambda model, _: allee.prove(model, []))
        document.add_proofs()
    assert "The equilibria: not proved" in Page(document.html()).text
    monkeypatch.setitem(sys.modules, "flint", None)
    document.add_proofs()
    text = Page(document.html()).text
    assert "python-flint was not installed" in text and ": proved" not in text


def test_a_tiny_population_is_not_shown_as_extinct():
    document = supplement({"x": "x(1 - x)", "y": "1e-13 - y"}, {}, {"x": (0, 2), "y": (0, 1)})
    document.add_phase_plane()
    assert "|E1|1|1\N{MULTIPLICATION SIGN}10^(\N{MINUS SIGN}13)|" in Page(document.html()).text


def test_saving_replaces_only_its_own_copy_of_the_model(tmp_path):
    def save(a):
        model = allee.Model({"x": "a - x", "y": "-y"}, {"a": a}, {"x": (0, 9), "y": (-1, 1)})
        Supplement(allee.Run("mine", {"out": tmp_path}, model=model)).save()
        return sorted(allee.load(path).params["a"] for path in tmp_path.glob("*.toml"))

    assert save(1) == [1] and save(2) == [2]
    (tmp_path / provenance.SUPPLEMENT).unlink()
    assert save(3) == [2, 3]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("alpha1", "α1"),
        ("K_max", "Kmax"),
        ("a_b_c", "ab_c"),
        ("k1_", "k1_"),
        ("Lambda", "Λ"),
        ("жертва", "жертва"),
    ],
)
def test_any_name_is_text(name, text):
    assert Page(formula(symbol(name))).text == text


def test_rounding_noise_is_not_shown():
    model = allee.Model({"x": "x(1 - x) - x*y", "y": "y(x - d)"}, {"d": 0.5}, {"x": (0, 2), "y": (0, 1)})
    line = allee.diagram(model, {"d": (0.5, 1.5)})
    noisy = dataclasses.replace(
        line.points[0], state=np.array([1, 5.5e-19]), coefficients={"l1": 3e-17, "l2": -1}
    )
    (row,) = tables.bifurcations(dataclasses.replace(line, points=[noisy])).rows
    assert [span.tex for cell in row[1:] for span in cell if span != ", "] == [
        "1",
        "1",
        "0",
        "l_{1} = 0",
        "l_{2} = -1",
    ]


def test_unequal_populations_get_their_own_axes_and_the_orbit_moves():
    window = {"x": (0, 1000), "y": (0, 1)}
    natural = natural_start(allee.Model({"x": "-x", "y": "-y"}, {}, window))
    model = allee.Model({"x": f"{natural[0]} - x", "y": f"{natural[1]} - y"}, {}, window)
    found = report(allee.Run("mine", {}, model=model))
    assert found.series == 2 and np.abs(found.start - found.equilibria[0].state).max() > 50
    tops = [ax.get_ylim()[1] for ax in found.figure.axes[1:3]]
    assert tops[0] > 100 * tops[1]


def test_a_narrow_branch_of_cycles_gets_a_detail():
    rates, window = {"x": "x(1 - x) - x*y", "y": "y(2x - 0.5) - h"}, {"x": (0, 1.2), "y": (0, 1.2)}
    document = supplement(rates, {"h": 0.2}, window, ranges={"h": (0.01, 0.35)})
    document.add_diagram()
    assert re.search(r"A detail: the cycles for h ∈ \[0.2297\d*, 0.25\]", Page(document.html()).text)


def test_what_the_window_leaves_out_is_reported():
    rates = {"x": "x*(1 - x/K) - x*y/(1 + x)", "y": "y*(x/(1 + x) - d)"}
    ranges = {"K": (2, 4), "d": (0.45, 0.55)}
    document = supplement(rates, {"K": 2.5, "d": 0.5}, {"x": (0, 5), "y": (0, 0.5)}, ranges=ranges)
    document.add_phase_plane()
    assert not document.add_diagram(1).find("hopf")
    document.add_diagram(2)
    text = Page(document.html()).text
    assert "Equilibria outside the window" in text and "|1|1.2|stable focus|yes" in text
    assert "Bifurcations outside the window" in text and "|Hopf|3|" in text
    assert "leaves out an attractor in region" in text and "No search reported" not in text


def test_a_sector_and_an_extinction_are_named():
    window = {"x": (0, 1.2), "y": (0, 1)}
    ratio = supplement({"x": "x*(1 - x) - 3*x*y/(x + y)", "y": "y*(x/(x + y) - 0.5)"}, {}, window)
    ratio.add_phase_plane()
    assert "|0|0|singular|from a sector" in Page(ratio.html()).text
    harvest = supplement({"x": "x*(1 - x) - x*y - 0.3", "y": "y*(x - 0.5)"}, {}, window)
    harvest.add_basins(6)
    assert "x dies out in finite time, ending at (0, 0)|100.0%" in Page(harvest.html()).text


def test_the_certificates_that_it_names_are_saved_and_verify(tmp_path):
    model = allee.Model({"x": "a - x^2", "y": "-5y"}, {"a": 1}, {"x": (-2, 2), "y": (-1, 1)})
    document = Supplement(allee.Run("mine", {"out": tmp_path}, model=model), {"a": (-1, 1)})
    document.add_phase_plane()
    document.add_diagram()
    document.add_proofs()
    document.save()
    named = re.findall(r"certificates/\w+\.json", (tmp_path / provenance.SUPPLEMENT).read_text("utf-8"))
    equilibria, fold = (verify(tmp_path / name).statement for name in named)
    assert "2 distinct hyperbolic equilibria" in equilibria and "exactly one fold point" in fold
