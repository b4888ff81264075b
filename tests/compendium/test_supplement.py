import dataclasses
import re
import sys
import warnings
from html.parser import HTMLParser

import pytest

import allee
from allee.compendium.supplement import Supplement, building, mathematics, provenance

MARKUP = '<script>alert("x")</script> & $a$'


class Page(HTMLParser):
    """A document's tags and links, and its text with each formula as it is read aloud."""

    def __init__(self, html):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for key, value in attributes if key in ("src", "href")]
        self.text += dict(attributes).get("aria-label", "|" if tag == "td" else "")

    def handle_data(self, data):
        self.text += data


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
        r"\dfrac{dx}{dt} =a\,x -y -x\,r",
        "r =x^{2} +y^{2}",
        "|E0|0|0|unstable focus|no|1 \N{PLUS-MINUS SIGN} 1i",
        "|1|6.283185|3.487\N{MULTIPLICATION SIGN}10\N{MINUS SIGN}6|stable",  # 2 pi, exp(-4 pi)
        "|cycle of period 6.283185|100.0%",
        "|Hopf|0|0|0|omega = 1, l1 = \N{MINUS SIGN}2",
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
    assert "|E1|1|1\N{MULTIPLICATION SIGN}10\N{MINUS SIGN}13|" in Page(document.html()).text


def test_saving_replaces_only_its_own_copy_of_the_model(tmp_path):
    def save(a):
        model = allee.Model({"x": "a - x", "y": "-y"}, {"a": a}, {"x": (0, 9), "y": (-1, 1)})
        Supplement(allee.Run("mine", {"out": tmp_path}, model=model)).save()
        return sorted(allee.load(path).params["a"] for path in tmp_path.glob("*.toml"))

    assert save(1) == [1] and save(2) == [2]
    (tmp_path / provenance.SUPPLEMENT).unlink()
    assert save(3) == [2, 3]


@pytest.mark.parametrize("name", ["x", "alpha1", "K_max", "a_b_c", "k1_", "Lambda", "жертва", "é"])
def test_any_name_can_be_shown(name):
    assert Page(mathematics.name(name)).text == name
