import csv

import pytest
import sympy as sp
from matplotlib import rcParams
from matplotlib.figure import Figure

import allee
from allee.plot.images import render

pytestmark = pytest.mark.usefixtures("example")


def injected(**values):
    """A notebook's names after papermill's cell has run."""
    cell = "# Parameters\n" + "".join(f"{name} = {value!r}\n" for name, value in values.items())
    return {"K": None, "d": None, **values, "In": ["", "K = None\nd = None", cell, "run = ..."]}


def drawing():
    figure = Figure()
    figure.subplots().plot([0, 1], [0, 1], label="$x$")
    return figure


def test_papermill_text_is_read_as_numbers():
    run = allee.Run("example", injected(K="1/3", d="0,43", start="0,5; 2", duration="1e2"))
    assert dict(run.model.params) == {"K": 1 / 3, "d": 0.43}
    assert (run.start, run.duration) == ((0.5, 2), 100)


@pytest.mark.parametrize(
    ("namespace", "message"),
    [
        (injected(k=2), "Unknown parameter 'k'. Did you mean 'K'"),
        (injected(K="two"), "finite number"),
        (injected(figure_format="jpg"), "png, pdf, svg"),
        (injected(start="1"), "two numbers"),
        ({"K": sp.Symbol("K")}, "Run the parameters cell again"),
    ],
)
def test_bad_parameters(namespace, message):
    with pytest.raises(allee.ModelError, match=message):
        allee.Run("example", namespace)


def test_a_notebook_with_its_own_model_takes_only_values_from_outside():
    model = allee.Model({"x": "lambda*x", "y": "m*y"}, {"lambda": 1, "m": 2}, {"x": (0, 1), "y": (0, 1)})
    run = allee.Run("own", injected(lambda_=5, size=3) | {"m": 7}, model=model, settings=["size"])
    assert dict(run.model.params) == {"lambda": 5, "m": 2}


def test_a_run_leaves_matplotlibs_settings_alone():
    before = rcParams.copy()
    allee.Run("example", {}).figure(drawing(), 1)
    assert rcParams.copy() == before


def test_a_blank_answer_fails_while_nbgrader_marks(monkeypatch):
    monkeypatch.setenv("NBGRADER_EXECUTION", "autograde")
    with pytest.raises(AssertionError, match="Not answered yet"):
        allee.Run("example", {}).exercise(1, ..., key="5ef17f42", hint="")


def test_nothing_is_written_without_an_output_folder(example):
    before = sorted(example.rglob("*"))
    allee.Run("example", {}).figure(drawing(), 1)
    assert sorted(example.rglob("*")) == before


@pytest.mark.parametrize(("form", "magic"), [("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml")])
def test_figures_are_saved_with_the_same_bytes_on_any_day(example, monkeypatch, form, magic):
    run = allee.Run("example", {"out": "saved", "figure_format": form})
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "0")
    run.figure(drawing().axes, 3)
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1000000000")
    (path,) = (example / "saved").iterdir()
    assert path.name == f"fig03.{form}" and path.read_bytes().startswith(magic)
    assert path.read_bytes() == render(drawing(), form)
    with pytest.raises(allee.ModelError, match="plain file name"):
        run.figure(drawing(), "../up")


def test_the_report_saves_what_it_finds(example):
    allee.Run("example", {"K": 2, "out": "saved"}).report()
    rows = list(csv.DictReader((example / "saved/equilibria.csv").read_text().splitlines()))
    (focus,) = [row for row in rows if row["kind"] == "stable focus"]
    assert [float(focus[key]) for key in ("x", "y", "real 1")] == pytest.approx([2 / 3, 10 / 9, -1 / 30])
    assert (example / "saved/cycles.csv").read_text().count("\n") == 1


def test_a_run_makes_sympys_random_points_repeatable():
    from sympy.core import random

    draws = set()
    for seed in (34, 97):
        random.seed(seed)
        allee.Run("ma2022", {})
        draws.add(random.random())
    assert len(draws) == 1
