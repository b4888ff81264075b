from pathlib import Path

import pytest

from allee import Model, ModelError, load

SINGLE = Path(__file__).parents[1] / "fixtures" / "format1_single.toml"
SEVERAL = SINGLE.with_name("format1_several.toml")
TEXT = SINGLE.read_text(encoding="utf-8")


def test_format_1_with_one_model():
    m = load(SINGLE)
    assert m.params == {"alpha": 0.2, "K": 1.3, "eta": 0.6, "sigma": 0.5}
    assert (m.name, m.start, list(m.ranges)) == ("format1_single", (0.9, 0.1), ["sigma", "alpha"])
    preset = m.presets["A stable cycle"]
    assert preset == m.at(sigma=0.43).within(y=(0, 0.3)) and preset.start == (0.6, 0.25)


def test_format_1_with_several_models():
    main, other = load(SEVERAL), load(f"{SEVERAL}/logistic")
    assert main.title == "With the Allee effect" and main.presets["Fig. 2(a)"].params["d"] == 0.59
    assert other.params == {"d": 0.7} and other.citation == "Where the models come from"
    with pytest.raises(ModelError, match="Did you mean 'logistic'"):
        load(f"{SEVERAL}/logistc")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_saved_on_windows(tmp_path, encoding):
    (tmp_path / "m.toml").write_bytes(TEXT.replace("\n", "\r\n").replace("- alpha", "− α").encode(encoding))
    assert load(tmp_path / "m.toml") == load(SINGLE)


def test_a_working_copy_uses_its_own_data(tmp_path, monkeypatch):
    for folder in ("data/ma2022", "notebooks"):
        (tmp_path / folder).mkdir(parents=True)
    (tmp_path / "data/ma2022/models.toml").write_bytes(SEVERAL.read_bytes())
    for folder in (tmp_path, tmp_path / "notebooks"):
        monkeypatch.chdir(folder)
        assert load("ma2022") == load(SEVERAL)
        assert load("ma2022/logistic").name == "ma2022/logistic"
    with pytest.raises(ModelError, match="Did you mean 'ma2022'"):
        load("ma2021")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format = 1", "format = 5\nnovelty = 1", "format 5.*Upgrade"),
        ("format = 1", 'format = "1"', "whole number"),
        ("[params]", "[parameters]", "Did you mean 'params'"),
        ('"3/5"', "3/5", "line 14.*eta = 3/5.*in quotes"),
        ("K = 1.3", "K = −1.3", "Retype"),
        ("K = 1.3", "K = nan", "K must be finite"),
        ("K = 1.3", "K = 1.3\nstart = [1, 1]", "Move it above"),
        ("sigma = 0.43", "sigm = 0.43", "preset 'A stable cycle'.*Did you mean 'sigma'"),
        ("x*y/K", r"\alpha y", "not LaTeX"),
        (TEXT, "", r"\[equations\] table is missing"),
    ],
    ids=lambda text: text[:20],
)
def test_bad_files(tmp_path, old, new, message):
    (tmp_path / "m.toml").write_text(TEXT.replace(old, new), encoding="utf-8")
    with pytest.raises(ModelError, match=f"m.toml.*{message}"):
        load(tmp_path / "m.toml")


def test_a_missing_file_suggests_its_neighbour():
    with pytest.raises(ModelError, match="no file.*Did you mean 'format1_single.toml'"):
        load(SINGLE.with_name("format1_singel.toml"))


def test_a_title_in_a_legacy_code_page_is_remarked(tmp_path):
    (tmp_path / "m.toml").write_bytes(TEXT.replace("Strong", "Ćirić's").encode("cp1250"))
    with pytest.warns(UserWarning, match="not in UTF-8.*Line 3 reads.*Æiriæ"):
        load(tmp_path / "m.toml")


def test_a_saved_model_comes_back_whole(tmp_path):
    window = {"start": (0, 1e-7), "ñ": (-1, 1)}
    m = Model(
        {"start": "f(ñ)\n - α", "ñ": "R0"},
        {"α": 1 / 3, "zero": 0},
        window,
        definitions={"f(u)": "min(u, 1)", "R0": 0},
        ranges={"α": (0, 1)},
        start=(0, 0),
        presets={'Fig. "2"': {"params": {"α": 0}, "window": {"ñ": (0, 2)}, "start": (1, 1)}, "same": {}},
        title='Ćirić\'s "model"\\\n\x7f',
        citation="[models.a]",
    ).at(zero=2)
    for _ in range(2):
        m.to_toml(tmp_path / "m.toml")
    saved = load(tmp_path / "m.toml")
    for name in (
        "equations",
        "definitions",
        "params",
        "window",
        "ranges",
        "start",
        "presets",
        "title",
        "citation",
    ):
        assert getattr(saved, name) == getattr(m, name)
    assert saved.presets['Fig. "2"'].start == (1, 1) and saved.source == tmp_path / "m.toml"


@pytest.mark.parametrize(
    ("change", "version"),
    [
        ({}, 1),
        ({"definitions": {"q": "1"}}, 2),
        ({"window": None}, 2),
        ({"equations": {"x": "log10(y)", "y": 1}}, 2),
    ],
)
def test_the_lowest_format_that_holds_the_model_is_declared(tmp_path, change, version):
    plain = {"equations": {"x": "y", "y": "-x"}, "window": {"x": (0, 1), "y": (0, 1)}}
    Model(**plain | change).to_toml(tmp_path / "m.toml")
    assert (tmp_path / "m.toml").read_text(encoding="utf-8").startswith(f"format = {version}\n")


@pytest.mark.parametrize(("name", "message"), [("m.ode", "ends in .toml"), ("m.toml", "several models")])
def test_saving_destroys_no_other_work(tmp_path, name, message):
    (tmp_path / name).write_bytes(SEVERAL.read_bytes())
    with pytest.raises(ModelError, match=message):
        load(SINGLE).to_toml(tmp_path / name)
    assert (tmp_path / name).read_bytes() == SEVERAL.read_bytes()
