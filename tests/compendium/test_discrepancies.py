from pathlib import Path

import pytest
import sympy as sp

import allee
from allee.compendium import discrepancies

pytestmark = pytest.mark.usefixtures("example")
CLAIMS = """
[formula]
where = "Theorem 1"
printed = "1/(1 - d)"
verdict = "differs"
corrected = "(1 + d)/(1 - d)"
why = "The trace does not vanish there."
changes_conclusion = true
finding = "The Hopf value"

[number]
where = "Example 1"
printed = "1.667"
verdict = "differs"
corrected = "2.333"
why = "It follows."
changes_conclusion = false
finding = "The Hopf value"

[cycle]
where = "Fig. 1"
verdict = "added"
value = "there is a cycle"
why = "The paper draws one orbit."
finding = "A cycle"
"""


def reproduce(proof=None):
    Path("data/example/printed.toml").write_text(CLAIMS)
    run, d = allee.Run("example", {"out": "figures/example"}), sp.Symbol("d")
    run.check({"formula": (1 + d) / (1 - d), "number": 7 / 3})
    run.check("cycle", True, proof=proof)
    run.checks()
    return run


def row(title):
    (line,) = [line for line in discrepancies.page(Path("figures")).splitlines() if f"**{title}.**" in line]
    return line


def test_an_authors_own_paper_has_the_page_to_itself_with_the_notebooks_count():
    run = reproduce()
    page = discrepancies.page(Path("figures"))
    assert repr(run.findings()) in page and "| [example](#example) | 0 | 1 | 1 | 0 | 1 |" in page
    assert "ma2022" not in page and "model-labelled" not in page
    assert row("The Hopf value").endswith("Rests on exact algebra, numerics.")


def test_each_claim_of_a_finding_links_to_where_it_is_checked():
    run = reproduce()
    assert '<a id="check-number"></a>' in run.check("number", 7 / 3)._repr_markdown_()
    assert "[Example 1](#check-number)" in run.checks()._repr_markdown_()
    assert '<a id="check-cycle"></a>Fig. 1' in run.checks()._repr_markdown_()  # It was never displayed.
    page = discrepancies.page(Path("figures"))
    assert (
        "[Example 1](../notebooks/example.ipynb#check-number)" in page and '<a id="example-formula">' in page
    )


def test_the_page_says_proof_only_after_one_succeeded():
    pytest.importorskip("flint")
    model = allee.load("example")
    (cycle,) = allee.cycles(model)
    reproduce(allee.prove(model, cycle))
    assert row("A cycle").endswith("Rests on computer-assisted proof.")
    reproduce(allee.prove(model.at(K=2), cycle))
    assert row("A cycle").endswith("Rests on numerics.")


def test_a_released_table_of_checks_is_read_without_guessing_what_it_rests_on():
    reproduce()
    table = Path("figures/example/checks.csv")
    table.write_text("".join(line.rpartition(",")[0] + "\n" for line in table.read_text().splitlines()))
    assert row("A cycle").endswith("is not recorded.")


def test_missing_and_stale_checks_are_refused():
    with pytest.raises(allee.ModelError, match="Run: allee reproduce example"):
        discrepancies.page(Path("figures"))
    reproduce()
    Path("data/example/printed.toml").write_text(CLAIMS.replace("1.667", "1.67"))
    with pytest.raises(allee.ModelError, match="out of date"):
        discrepancies.page(Path("figures"))
