import sys

import pytest

from allee import AlleeWarning, ModelError, load

libsbml = pytest.importorskip("libsbml")

import sbml_samples as sbml  # noqa: E402
from sbml_samples import B, K, document, parameter, reaction, reference, rule, species  # noqa: E402


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", name="m.xml"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return load(tmp_path / name)

    return read


def rates(m):
    return [float(rate.subs({**m.params, **dict(zip(m.variables, m.start))})) for rate in m.field]


@pytest.mark.parametrize("feature", sbml.FEATURES)
@pytest.mark.filterwarnings("error::UserWarning")
def test_features(read, feature):
    text, start, expected = sbml.FEATURES[feature]
    m = read(text)
    assert m.start == pytest.approx(start) and rates(m) == pytest.approx(expected)


def test_level_2_with_a_formula_for_a_stoichiometry(read):
    parsed = libsbml.readSBMLFromString(sbml.FEATURES["assigned stoichiometry"][0])
    assert parsed.setLevelAndVersion(2, 4, False)
    assert "stoichiometryMath" in (text := libsbml.writeSBMLToString(parsed))
    assert rates(read(text)) == pytest.approx([-0.5, 2.5])


def test_a_derived_constant_follows_its_parameter_and_a_total_stays(read):
    assert rates(read(sbml.FEATURES["initial assignments"][0]).at(k=5)) == pytest.approx([-0.5, 1])
    assert read(sbml.FEATURES["a constant from the initial state"][0]).params["total"] == 5


def test_a_constant_amount_stays_while_its_compartment_grows(read):
    text = document(
        Species=species("A", amount=True) + species("S", amount=True, boundary=True),
        Rules=rule("rate", "cell", "k"),
        Reactions=reaction("R", "S*A", reference("A")),
    )
    m = read(text.replace('"3" constant="true"', '"3" constant="false"'))
    assert m.params["S"] == 8 and m.field[0] == -m.symbols["S"] * m.symbols["A"]


def test_forcing_with_no_amplitude_is_left_out(read):
    text = document(
        "k*A*B*(1 + eps*sin(time)) - eps/2*pulse",
        Parameters=K + parameter("eps", 0) + parameter("pulse", None, "false"),
        Rules=rule("assignment", "pulse", "piecewise(1, time > 2, 0)"),
    )
    with pytest.warns(AlleeWarning, match="eps cannot be varied"):
        m = read(text)
    assert rates(m) == [-0.75, 1.5] and "eps" not in m.params
    with pytest.raises(ModelError, match="time"):
        read(text.replace('value="0"', 'value="0.1"'))


@pytest.mark.parametrize("encoding", ["UTF-16", "ISO-8859-2", "macintosh"])
@pytest.mark.filterwarnings("error::UserWarning")
def test_the_declared_encoding(read, encoding):
    m = read(document().replace("UTF-8", encoding).replace("\n", "\r\n"), encoding, "M.SBML")
    assert m.title == "Zoë's model" and rates(m) == [-0.75, 1.5]


EVENT = (
    '<event id="dose" useValuesFromTriggerTime="true"><trigger initialValue="true" persistent="true">'
    f"{sbml.mathml('A > 1')}</trigger></event>"
)
COMP = 'xmlns:comp="http://www.sbml.org/sbml/level3/version1/comp/version1" comp:required="true" level='
REFUSALS = {
    "<event> 'dose' .*events": document(Events=EVENT),
    r"<reaction> 'R' \(line \d+\).*time": document("A*time"),
    "<reaction> 'R'.*delay": document("delay(A, 1)"),
    "<reaction> 'R'.*piecewise.*tanh": document("piecewise(1, A > 1, 0)"),
    "<reaction> 'R'.*no <otherwise>": document("piecewise(A - 1, A > 1)"),
    "<reaction> 'R'.*condition": document("A*(B > 1)"),
    "<reaction> 'R'.*factorial": document("factorial(A)"),
    "<reaction> 'R'.*rateOf": document("rateOf(A)"),
    "<reaction> 'R'.*'q' is not declared": document("q*A"),
    "<algebraicRule>": document(Rules=f"<algebraicRule>{sbml.mathml('A - B')}</algebraicRule>"),
    "<parameter> 'p'.*more than two variables": document(
        Parameters=K + parameter("p", 1, "false"), Rules=rule("rate", "p", "1")
    ),
    "1 variable": document(Reactions=reaction("R", "A", reference("A"))),
    "<parameter> 'k'.*no finite value": document(Parameters=parameter("k")),
    "both this rule and a reaction": document(Rules=rule("rate", "A", "1")),
    "<species> '[AB]'.*compartment changes": document(Rules=rule("assignment", "cell", "A")),
    "used twice": document(Species=species("A") + B + species("k")),
    "circular": document(Rules=rule("assignment", "k", "2*k")),
    "package 'comp'": document().replace("level=", COMP),
    r"line \d+, it is not valid SBML": document()[:-30],
    "not SBML": "<html></html>",
    "entities": document().replace("<sbml", '<!DOCTYPE sbml [<!ENTITY a "b">]><sbml'),
}


@pytest.mark.parametrize("message", REFUSALS)
def test_what_cannot_be_understood_is_refused_by_its_element(read, message):
    with pytest.raises(ModelError, match=rf"m\.xml.*{message}"):
        read(REFUSALS[message])


def test_without_the_library_it_says_how_to_install_it(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "libsbml", None)
    with pytest.raises(ModelError, match="pip install python-libsbml"):
        read(document())


@pytest.mark.parametrize(
    "formula",
    [
        "<apply><minus/>" * 20_000 + "<ci>A</ci>" + "</apply>" * 20_000,
        "<apply><plus/>" + "<ci>A</ci>" * 200_000 + "</apply>",
        "<apply><plus/>" * 400 + ("<ci>A</ci>" * 500 + "</apply>") * 400,
    ],
    ids=["deep", "long", "both"],
)
def test_a_tree_that_would_crash_libsbml_is_refused(read, formula):
    text = document("k*A*B").replace("<ci> k </ci>", formula)
    with pytest.raises(ModelError, match="nested too deeply, or a formula has too many terms"):
        read(text)
