"""Hypotheses and claims in a model's file, and the advice on a file's decimals."""

import pytest

import allee

EQUATIONS = 'equations = { x = "a - x", y = "-y" }\n'
MODEL = EQUATIONS + "params = { a = 1 }\n"


def load(folder, text):
    (folder / "my.toml").write_text(text)
    return allee.load(folder / "my.toml")


def test_they_are_saved_in_format_4_and_read_back(tmp_path):
    stated = (
        'given = "a < 2"\nreal = ["a"]\nclaims = ["bounded", { claim = "interior == 0", given = "a > 1" }]\n'
    )
    load(tmp_path, MODEL + stated).at(a=0.5).to_toml(tmp_path / "saved.toml")
    model = allee.load(tmp_path / "saved.toml")
    assert (model.given, model.real) == ("a < 2", ("a",))
    assert model.claims == (("bounded", ""), ("interior == 0", "a > 1"))
    assert (tmp_path / "saved.toml").read_text().startswith("format = 4\n")


def test_a_parameter_may_have_one_of_their_names(tmp_path):
    text = 'equations = { x = "given - x", y = "real - y" }\n'
    text += '[params]\ngiven = "1/2"\nreal = 1\n[ranges]\nreal = ["1/3", 2]'
    assert load(tmp_path, text).params == {"given": 0.5, "real": 1}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (MODEL + 'claims = "bounded"', "The claims are a list"),
        (MODEL + 'claims = [{ claim = "bounded", gven = "a > 1" }]', "Did you mean 'given'"),
        (MODEL + 'claims = [{ given = "a > 1" }]', "A claim is text"),
        (MODEL + "given = 3", "`given` is text"),
        (MODEL + 'real = ["b"]', "Unknown parameter 'b'"),
        (EQUATIONS + '[params]\na = 1\ngiven = "a < 2"', r"'given' has ended up inside \[params\]"),
        (MODEL + '[ranges]\na = [0, 1]\nclaims = ["bounded"]', r"'claims' has ended up inside \[ranges\]"),
        (EQUATIONS + "[params]\na = .2", r"For \.2, write 0\.2\."),
        (EQUATIONS + "[params]\na = 0,2  # [sic]", r"For 0,2, write 0\.2\."),
        (EQUATIONS + "params = { a = -0,25 }", r"For -0,25, write -0\.25\."),
        (EQUATIONS + "params = { a = 2. }", r"For 2\., write 2\.0\."),
        (MODEL + "[ranges]\na = [0,1, .5]", r"For \.5, write 0\.5\."),
        ("[equations]\nx = a - .5*x", "go in quotes"),
    ],
)
def test_a_mistake_is_named(tmp_path, text, message):
    with pytest.raises(allee.ModelError, match=message):
        load(tmp_path, text)
