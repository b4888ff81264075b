import csv
from pathlib import Path

import pytest
import sympy as sp

import allee
from allee import ModelError
from allee.compendium import discrepancies
from allee.compendium.claims import read_claims, read_theorems
from allee.compendium.judging import CheckError
from allee.theorems import deciding

MODELS = """
[equations]
x = "x(1 - x) - x*y"
y = "y(x - d)"
[params]
d = 0.5
[window]
x = [0, 2]
y = [0, 2]
"""
THEOREM = """
[theorems."Theorem 1"]
statement = "For all $d$:"
parts.i = "One thing."
parts.ii = "Another."
verdict = "{}"
rests_on = "{}"
why = "A reason."
amendment = "Less."
"""


@pytest.fixture
def paper(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("ALLEE_OUT", raising=False)
    folder = tmp_path / "data/mine"
    folder.mkdir(parents=True)
    (folder / "models.toml").write_text(MODELS)

    def write(verdict="holds", rests_on="all parameters", text=THEOREM):
        (folder / "printed.toml").write_text(text.format(verdict, rests_on))
        return allee.Run("mine", {"out": "figures/mine"})

    return write


@pytest.fixture(scope="module")
def found():
    pytest.importorskip("z3")
    pytest.importorskip("flint")
    m = allee.Model({"x": "x(1 - x) - x*y", "y": "y(x - d)"}, {"d": 0.5}, window={"x": (0, 2), "y": (0, 2)})
    return {
        "proved": allee.decide(m, "interior == 1", "d < 1"),
        "refuted": allee.decide(m, "interior == 1", "d <= 1"),
        "empty": allee.decide(m, "interior is stable", "d > 1"),
        "open": allee.decide(m, "(1, 0) is stable", "d >= 1"),
        "example": allee.prove(m, allee.equilibria(m)),
        "section": allee.conditions(m),
        "sample": True,
    }


def saved():
    return list(csv.DictReader(Path("figures/mine/theorems.csv").read_text().splitlines()))


@pytest.mark.parametrize(
    ("second", "options", "verdict", "rests_on"),
    [
        (["proved"], {}, "holds", "all parameters"),
        (["section"], {}, "holds", "all parameters"),
        (["empty"], {}, "holds", "all parameters"),
        (["proved"], {"argued": ["ii"]}, "holds", "written argument"),
        (["example"], {"exists": ["ii"]}, "holds", "proved example"),
        (["example", "sample"], {"exists": "ii"}, "holds", "numerics"),
        (["proved", "example"], {}, "undecided", "partial evidence"),
        (["proved", "open"], {}, "undecided", "partial evidence"),
        (["sample"], {"argued": True}, "undecided", "partial evidence"),
        ([], {"argued": True}, "undecided", "partial evidence"),
        (["open"], {"amended": "proved"}, "undecided", "partial evidence"),
        (["proved", "refuted"], {}, "false", "proved counterexample"),
        (["refuted"], {"amended": "sample"}, "false", "proved counterexample"),
        ([], {"counterexample": "example"}, "false", "proved counterexample"),
        ([], {"counterexample": "sample"}, "false", "numerical counterexample"),
        (["refuted"], {"amended": "proved"}, "holds once amended", "all parameters"),
    ],
)
def test_the_verdict_follows_from_the_evidence(paper, found, second, options, verdict, rests_on):
    evidence = {"i": found["proved"], "ii": [found[name] for name in second]}
    options = {
        key: {"ii": found[value]} if key in ("amended", "counterexample") else value
        for key, value in options.items()
    }
    run = paper(verdict, rests_on)
    run.theorem("Theorem 1", evidence, **options)
    run.checks()
    assert [(row["verdict"], row["rests on"]) for row in saved()] == [(verdict, rests_on)]
    with pytest.raises(CheckError, match=f"the evidence gives '{verdict} "):
        paper("vacuous", rests_on).theorem("Theorem 1", evidence, **options)


def test_a_theorem_is_vacuous_only_if_every_part_is(paper, found):
    entry = paper("vacuous").theorem("Theorem 1", {"i": found["empty"]}, vacuous={"ii": found["proved"]})
    assert repr(entry) == "Theorem 1: vacuous (all parameters)."


def test_evidence_that_does_not_fit_is_refused(paper, found):
    run, good = paper(), {"i": found["proved"], "ii": found["proved"]}
    for error, message, evidence, options in [
        (ModelError, "no evidence is given for part ii", {"i": found["proved"]}, {}),
        (ModelError, "no part 'iii'", good | {"iii": []}, {}),
        (ModelError, "dictionary by part", found["proved"], {}),
        (ModelError, "not 'holds'", good | {"ii": "holds"}, {}),
        (CheckError, "gave False", good, {"examples": [False]}),
        (CheckError, "an example fails", good, {"examples": found["refuted"]}),
        (CheckError, "needs no amendment", good, {"amended": {"i": found["proved"]}}),
        (CheckError, "not established", good, {"counterexample": {"i": found["open"]}}),
        (CheckError, "admit nothing", good | {"ii": [found["proved"], found["empty"]]}, {}),
    ]:
        run.theorem("Theorem 1", good)
        with pytest.raises(error, match=message):
            run.theorem("Theorem 1", evidence, **options)
        with pytest.raises(CheckError, match="given no evidence: Theorem 1"):
            run.checks()
    assert not Path("figures/mine/checks.csv").exists()


def test_without_the_extra_a_theorem_is_skipped(paper, monkeypatch):
    monkeypatch.setattr(deciding, "is_installed", lambda: False)
    run = paper()
    run.theorem("Theorem 1", {"i": allee.decide(run.model, "bounded"), "ii": run.identity(1, 1)})
    run.checks()
    assert [(row["verdict"], row["rests on"]) for row in saved()] == [("skipped", "")]
    assert "1 was skipped" in discrepancies.page(Path("figures"))


def test_identities_are_exact(paper):
    run, x = paper(), sp.Symbol("x")
    assert (
        run.identity([(x**2 - 1) / (x - 1), sp.sin(x) ** 2], [x + 1, 1 - sp.cos(x) ** 2]).outcome == "proved"
    )
    with pytest.raises(CheckError, match="differ by"):
        run.identity(x + sp.Rational(1, 10**60), x)
    for left, right in [(0.5 * x, x / 2), (True, True), ([x, x], x), ([], [])]:
        with pytest.raises(ModelError):
            run.identity(left, right)


def test_the_ledger_links_to_its_cells_and_reaches_the_page(paper):
    run = paper()
    assert "[Theorem 1](#check-Theorem1)" in run.ledger()._repr_markdown_()
    entry = run.theorem("Theorem 1", dict.fromkeys(["i", "ii"], run.identity(1, 1)))
    assert '<a id="check-Theorem1">' in entry._repr_markdown_()
    run.checks()
    assert "(../notebooks/mine.ipynb#check-Theorem1)" in discrepancies.page(Path("figures"))
    paper("false")
    with pytest.raises(ModelError, match="ledger of mine .* is out of date"):
        discrepancies.page(Path("figures"))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"{}"', '"true{}"', "verdict must be one of"),
        ("statement", "statment", "unknown key"),
        ('why = "A reason."', "", "needs a why"),
        ('amendment = "Less."', "", "needs an amendment"),
        ('"Another."', "2", "each part"),
    ],
)
def test_a_malformed_theorem_is_named(paper, old, new, message):
    with pytest.raises(ModelError, match=f"theorem 'Theorem 1': .*{message}"):
        paper("holds once amended", text=THEOREM.replace(old, new)).ledger()


def test_an_old_claim_may_be_called_theorems(paper):
    run = paper(text='[theorems]\nwhere = "Section 1"\nprinted = "3"')
    path = Path("data/mine/printed.toml")
    assert list(read_claims(path)) == ["theorems"] and read_theorems(path) == {}
    run.check("theorems", 3)
    run.checks()
    assert not Path("figures/mine/theorems.csv").exists()


def test_a_tick_is_for_what_is_printed_and_an_addition_says_whether_it_is_known(paper):
    claims = {
        "printed": 'printed = "1"',
        "implied": 'printed = "1"\ninferred = true',
        "routine": 'verdict = "not stated"\nvalue = "1"',
        "new": 'verdict = "added"\nvalue = "1"\nwhy = "So."',
        "old": 'verdict = "added"\nvalue = "1"\nwhy = "So."\nknown = "Lotka (1925)"',
    }
    run = paper(text="\n".join(f'[{key}]\nwhere = "(1)"\n{keys}' for key, keys in claims.items()))
    shown = {key: repr(run.check(key, 1)) for key in claims}
    assert [key for key in claims if "✓" in shown[key]] == ["printed"] and run.findings().agreeing == 1
    assert "Not checked against the literature." in shown["new"]
    assert "Known: Lotka (1925)." in shown["old"] and "Not checked" not in shown["old"]


def test_an_inequality_speaks_of_every_state(paper, found):
    run = paper()
    assert allee.decide(run.model, "x < 1").proved  # at the interior equilibrium
    assert run.inequality("x < 1").outcome == "refuted"
    assert run.inequality("2x <= u^2 + sqrt(e)^2", "x < u, u < 1e-1, e > 1").proved
    assert run.inequality("x^3 >= 0", real=["x"]).outcome == "refuted"
    assert "Let" not in run.inequality("x^3 > 0")._repr_markdown_()
    with pytest.raises(ModelError, match="no inequality"):
        run.inequality("interior == 1")
