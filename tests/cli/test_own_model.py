"""notebooks/own_model.ipynb on model files unlike its own example."""

import csv
import subprocess
import sys

import pytest
from click.testing import CliRunner

import allee
from allee.cli import main

WINDOW = "window = { x = [-2, 2], y = [-2, 2] }\n"
WELLS = 'equations = { x = "x - x^3", y = "-y" }\n' + WINDOW
FOLD = 'equations = { x = "a - x^2", y = "-y" }\nparams = { a = 1 }\nranges = { a = [-1, 2] }\n' + WINDOW


@pytest.mark.parametrize(
    ("model", "form", "figures"),
    [
        (WELLS, "pdf", {"report", "basins"}),
        (FOLD, "svg", {"report", "basins", "one_parameter", "one_parameter_portraits"}),
    ],
    ids=["no parameters", "one range and no cycle"],
)
def test_every_figure_comes_with_its_data(tmp_path, model, form, figures):
    (tmp_path / "my.toml").write_text(model)
    options = ["-p", "model", "my.toml", "-p", "resolution", "20", "--format", form, "--out", "out"]
    options += ["-p", "analysis_time", "0"]
    subprocess.run(
        [sys.executable, "-m", "allee", "run", "own_model", *options], cwd=tmp_path, check=True, timeout=600
    )

    def rows(name):
        return list(csv.DictReader((tmp_path / "out" / f"{name}.csv").read_text().splitlines()))

    assert {path.stem for path in tmp_path.glob(f"out/*.{form}")} == figures
    assert {path.stem for path in tmp_path.glob("out/*.pdf")} == figures  # for supplement.tex
    assert all(rows(f"{name}_data") for name in figures)
    assert len(rows("basins")) == 400
    nodes = [float(row["horizontal"]) for row in rows("report_data") if row["label"] == "stable node"]
    assert max(nodes) == pytest.approx(1)


@pytest.mark.filterwarnings("ignore:.*Windows-1252")
def test_an_imported_file_gives_a_supplement_that_can_be_made_again(tmp_path):
    source = tmp_path / "private folder" / "fold.ode"
    source.parent.mkdir()
    source.write_bytes("# Caf\u00e9 <b>fold</b>\r\nX'=A-x^2\r\ny'=-y\r\npar a=1\r\ndone\r\n".encode("cp1252"))
    out = tmp_path / "out"
    out.mkdir()
    (out / "fold.ode").write_text("another model of mine")
    variable, _ = allee.load(source).variables
    options = ["-p", "resolution", "10", "--vary", "a", "-1", "2", "--window", variable, "-3", "3"]
    command = ["run", "own_model", "-p", "model", str(source), *options, "-p", "a", "4", "--out", str(out)]
    result = CliRunner().invoke(main, command)
    assert result.exit_code == 0, result.output

    page = (out / "supplement.html").read_text(encoding="utf-8")
    assert "<h1>Caf\u00e9 &lt;b&gt;fold&lt;/b&gt;</h1>" in page and "<td>saddle-node</td>" in page
    assert result.output.count("Windows-1252") == 1 and "Windows-1252" in page
    for text in (page, (out / "report.ipynb").read_text(encoding="utf-8")):
        assert "private folder" not in text and tmp_path.name not in text
    assert (out / "fold.ode").read_text() == "another model of mine"
    (copy,) = out.glob("fold-*.ode")
    assert copy.read_bytes() == source.read_bytes()
    assert f"<pre>allee run own_model -p model {copy.name} {' '.join(options)} -p a 4</pre>" in page


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("own_model -p model my.toml --vary b 0 1", "Unknown parameter 'b'"),
        ("own_model -p model my.toml --vary a 1 0", "is empty"),
        ("own_model -p model my.toml --vary a 0 1 --vary A 0 2", "given twice"),
        ("own_model -p model my.toml --window z 0 1", "Unknown variable 'z'"),
        ("own_model -p model my.toml -p proofs perhaps", "yes or no"),
        ("own_model -p model my.toml -p ranges a", "--vary NAME LOW HIGH"),
        ("own_model -p model claim.toml", "'stabel' is no kind of equilibrium"),
        ("own_model -p model missing.ode", "no file"),
        ("ma2022 --vary sigma 0 1", "--vary needs a notebook"),
    ],
)
def test_bad_options_fail_before_any_work(tmp_path, monkeypatch, options, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "my.toml").write_text(FOLD)
    (tmp_path / "claim.toml").write_text(FOLD + 'claims = ["interior is stabel"]')
    result = CliRunner().invoke(main, ["run", *options.split()])
    assert result.exit_code == 1 and message in result.output
    assert not (tmp_path / "runs").exists()
