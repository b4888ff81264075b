from types import SimpleNamespace

import numpy as np
import pytest
import sympy as sp

from allee import ModelError
from allee.compendium import findings
from allee.compendium.checks import CheckError, Checks

CLAIMS = """
[hopf]
where = "Theorem 1"
printed = "0.4412"

[l1]
where = "(4)"
printed = "-0.0724"
verdict = "differs"
corrected = "-0.0673512"
why = "No normalisation gives it."
changes_conclusion = true

[blurred]
where = "(5)"
printed = "3 ?? 8"
verdict = "text unclear"
corrected = "3/8"
why = "The bar is lost."

[loop]
where = "Fig. 6"
verdict = "not stated"
value = "0.408697"

[always]
where = "Section 1"
printed = "always a focus"
verdict = "differs"
corrected = "a node for large d"
why = "The discriminant changes sign."
changes_conclusion = false

[table]
where = "Table 1"
truncated = true
rows.1 = "0.666"
rows.b = { printed = "it is stable", truncated = false }
"""
RIGHT = {
    "hopf": 15 / 34,
    "l1": -0.06735120083,
    "blurred": 0.375,
    "loop": 0.408696506,
    "always": False,
    "table": {1: 2 / 3, "b": np.True_},
}


@pytest.fixture
def checks(tmp_path):
    def make(text=CLAIMS):
        (tmp_path / "printed.toml").write_text(text)
        return Checks(tmp_path / "printed.toml")

    return make


def test_the_four_verdicts_in_the_order_of_the_file(checks):
    paper = checks()
    paper.check(dict(reversed(RIGHT.items())))
    assert [list(check.record().values())[:5] for check in paper.finish()] == [
        ["hopf", "Theorem 1", "0.4412", "0.441176", "agrees"],
        ["l1", "(4)", "-0.0724", "-0.0673512", "differs"],
        ["blurred", "(5)", "3 ?? 8", "0.375", "text unclear"],
        ["loop", "Fig. 6", "", "0.408697", "not stated"],
        ["always", "Section 1", "always a focus", "a node for large d", "differs"],
        ["table/1", "Table 1", "0.666", "0.666667", "agrees"],
        ["table/b", "Table 1", "it is stable", "holds", "agrees"],
    ]
    assert "Error that changes a conclusion: (4), l1." in repr(paper.finish())
    assert "cut off" in repr(paper.finish())


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"hopf": 0.4413}, "printed 0.4412, but computed 0.4413"),
        ({"l1": -0.0724}, "listed as a discrepancy"),
        ({"l1": -0.0673514}, "expected -0.0673512"),
        ({"blurred": 0.38}, "expected 3/8"),
        ({"loop": 0.4087}, "expected 0.408697"),
        ({"always": True}, "holds, but"),
        ({"table": {"b": False}}, "does not hold"),
    ],
)
def test_a_surprise_fails_and_voids_an_earlier_pass(checks, values, message):
    paper = checks()
    paper.check(RIGHT)
    with pytest.raises(CheckError, match=message):
        paper.check(values)
    with pytest.raises(CheckError, match=f"not checked: {next(iter(values))}"):
        paper.finish()


def test_an_unknown_id_gets_a_suggestion(checks):
    with pytest.raises(ModelError, match="Did you mean 'hopf'"):
        checks().check({"hopff": 1})


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('printed = "0.4412"', "printed = 0.4412", "text in quotes"),
        ('printed = "0.4412"', 'printd = "0.4412"', "Did you mean 'printed'"),
        ('printed = "0.4412"', 'printed = "0.4412"\ntolerance = 0.1', "why must be given"),
        ('printed = "0.4412"', 'printed = "0.4412"\ncorrected = "1"', "takes no corrected"),
        ("changes_conclusion = true", "", "changes_conclusion must be given"),
        ('"not stated"', '"unstated"', "verdict must be one of"),
    ],
)
def test_a_malformed_claim_is_named(checks, old, new, message):
    with pytest.raises(ModelError, match=message):
        checks(CLAIMS.replace(old, new))


@pytest.mark.parametrize("values", [{"hopf": True}, {"l1": False}, {"loop": np.True_}])
def test_a_truth_value_cannot_stand_in_for_a_number(checks, values):
    with pytest.raises(ModelError, match="not a statement"):
        checks().check(values)


FAIR = """
[notation]
xs = "x^*"

[peak]
where = "(2)"
what = "the peak"
printed = "K*(1 - xs)^2/4"

[loop]
where = "Section 4"
printed = "the loop is homoclinic"
paraphrase = true
verdict = "differs"
corrected = 'it joins $E_1$ and $E_2$'
why = "Two saddles lie on it."
changes_conclusion = true
finding = "The loop is heteroclinic"

[loop-value]
where = "Fig. 6"
printed = "0.069"
inferred = true
verdict = "differs"
corrected = "0.0712"
why = "A cycle is still there."
changes_conclusion = false
finding = "The loop is heteroclinic"

[risk]
where = "Section 9"
printed = "the risk rises with the harvest"
verdict = "qualified"
corrected = "it dips once"
why = "The dip is small."
rests_on = "algebra"

[ours]
where = "Open questions"
verdict = "added"
why = "The paper asks for these."
rows.a = "1/3"
rows.b = "0.25"
"""
K, xs = sp.symbols("K xs")
FOUND = {
    "peak": K * (1 - xs) ** 2 / 4,
    "loop": False,
    "loop-value": 0.07121,
    "risk": True,
    "ours": {"a": sp.Rational(1, 3), "b": sp.Float(0.25)},
}


def test_a_passing_check_is_one_typeset_line(checks):
    shown = checks(FAIR).check({"peak": FOUND["peak"]})
    assert repr(shown) == "✓ (2), the peak: K*(1 - xs)^2/4"
    assert shown._repr_markdown_().endswith(r"</a>✓ (2), the peak: $\frac{K (1 - {x^*})^{2}}{4}$")
    assert shown._repr_html_() is None
    assert len(repr(checks().check({"table": RIGHT["table"]})).splitlines()) == 1


def test_errors_qualifications_and_additions_are_kept_apart_and_counted_once(checks):
    paper = checks(FAIR)
    text = repr(paper.check(FOUND))
    for label in ("Error that changes a conclusion:", "Qualification:", "Addition:"):
        assert text.count(label) == 1
    assert "homoclinic (our paraphrase)" in text and "0.069 (our inference)" in text
    count = findings.count(paper.claims)
    assert (count.errors, count.changed_conclusions, count.qualifications, count.additions) == (1, 1, 1, 1)
    assert "1 error in the paper (1 changes a conclusion), 1 qualification and 1 addition" in repr(count)
    assert repr(paper.finish()).startswith(repr(count))
    assert paper.finish()._repr_markdown_().startswith(repr(count))


@pytest.mark.parametrize("values", [{"risk": False}, {"ours": {"a": 0.3}}])
def test_qualifications_and_additions_can_fail(checks, values):
    with pytest.raises(CheckError):
        checks(FAIR).check(values)


def test_only_exact_values_rest_on_algebra_unless_the_claim_says(checks):
    bases = {check.id: check.basis for check in checks(FAIR).check(FOUND)}
    assert {key for key in bases if bases[key] == "exact algebra"} == {"peak", "risk", "ours/a"}
    assert {key for key in bases if bases[key] == "numerics"} == {"loop", "loop-value", "ours/b"}


def test_only_a_proof_that_succeeded_is_called_one(checks):
    good, bad = SimpleNamespace(proved=True), SimpleNamespace(proved=False)
    paper = checks(FAIR)
    for proof in (good, [good, good]):
        assert paper.check({"loop": False}, proof)[0].basis == "computer-assisted proof"
    for proof in (bad, [good, bad], [good, None], [], None):
        assert paper.check({"loop": False}, proof)[0].basis == "numerics"
    with pytest.raises(ModelError, match="what allee.prove returns"):
        paper.check({"loop": False}, True)
    with pytest.raises(ModelError, match="not declared"):
        checks(FAIR.replace('"algebra"', '"proof"'))


def test_a_claim_may_be_called_notation(checks):
    assert list(checks(CLAIMS.replace("[hopf]", "[notation]")).claims)[0] == "notation"
