"""The work of reading a model grows only in step with its definitions."""

import sys

import pytest

from allee import Model, ModelError, load
from allee.models.parsing import MAX_DEFINITIONS


def tree_of_definitions(count):
    """Each uses up to two others, so that all are needed and none is nested deeply."""
    return {
        f"q{i}": "+".join(f"q{j}" for j in (2 * i, 2 * i + 1) if j <= count) or "k"
        for i in range(1, count + 1)
    }


def typed(definitions, folder):
    return lambda: Model({"x": "q1 - x", "y": "-y"}, {"k": 1}, definitions=definitions)


def ode(definitions, folder):
    lines = [f"{name}={text}" for name, text in reversed(definitions.items())]
    (folder / "m.ode").write_text("\n".join(["par k=1", *lines, "x'=q1-x", "y'=-y"]))
    return lambda: load(folder / "m.ode")


def sbml(definitions, folder):
    pytest.importorskip("libsbml")
    from sbml_samples import K, document, parameter, rule

    parameters = K + "".join(parameter(name, constant="false") for name in definitions)
    rules = "".join(rule("assignment", name, text) for name, text in definitions.items())
    (folder / "m.xml").write_text(document("q1", Parameters=parameters, Rules=rules))
    return lambda: load(folder / "m.xml")


def calls(function):
    """How many functions it calls: a measure of work that does not depend on the machine."""
    count = 0

    def tally(*_):
        nonlocal count
        count += 1

    sys.setprofile(tally)
    try:
        function()
    finally:
        sys.setprofile(None)
    return count


@pytest.mark.parametrize("reader", [typed, ode, sbml])
def test_ten_times_the_definitions_are_about_ten_times_the_work(reader, tmp_path):
    few, many = (calls(reader(tree_of_definitions(count), tmp_path)) for count in (55, 550))
    assert many < 16 * few  # The tree is also deeper.


def test_the_number_of_definitions_is_limited():
    with pytest.raises(ModelError, match=f"the limit is {MAX_DEFINITIONS}"):
        Model({"x": "-x", "y": "-y"}, definitions={f"q{i}": "1" for i in range(MAX_DEFINITIONS + 1)})
