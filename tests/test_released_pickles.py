"""What was pickled with a released version opens whole, and still works."""

import dataclasses
import pickle
import subprocess
import sys

import numpy as np
import pytest
from documents import ROOT
from matplotlib import pyplot

import allee

FIXTURES = ROOT / "tests/fixtures"


@pytest.fixture(params=["b48d679", "2a95e0c"])
def folder(request):
    return FIXTURES / request.param / "pickles"


@pytest.fixture
def stored(folder):
    return lambda name: pickle.loads((folder / f"{name}.pickle").read_bytes())


def assert_whole(value):
    """Every field of today's classes has a value, all the way down."""
    if dataclasses.is_dataclass(value):
        for field in dataclasses.fields(value):
            assert_whole(getattr(value, field.name))
    elif isinstance(value, list | tuple):
        for item in value:
            assert_whole(item)
    elif isinstance(value, allee.Model):
        assert all(hasattr(value, name) for name in vars(allee.load("ma2022")))


@pytest.mark.parametrize(
    "path", sorted(FIXTURES.glob("*/pickles/*.pickle")), ids=lambda path: f"{path.parts[-3]}-{path.stem}"
)
def test_each_opens_whole_displays_and_is_pickled_again(path):
    result = pickle.loads(path.read_bytes())
    assert_whole(result)
    assert repr(pickle.loads(pickle.dumps(result))) == repr(result)
    for method in ("_repr_html_", "_repr_latex_"):
        if hasattr(result, method):
            assert getattr(result, method)()


def test_a_stored_model_can_be_analysed(stored):
    model = stored("model")
    assert model.params["sigma"] == 0.43 and model.presets
    assert allee.cycles(model.at(sigma=0.43))[0].period == pytest.approx(31.611994351)


@pytest.mark.parametrize("name", ["model_without_window", "model_with_chosen_window"])
def test_a_stored_model_that_was_given_no_window_can_be_analysed(name):
    model = pickle.loads((FIXTURES / f"2a95e0c/pickles/{name}.pickle").read_bytes())
    assert len(allee.cycles(model)) == 1
    assert allee.diagram(model, {"K": (1.5, 4)}).find("hopf")[0].params["K"] == pytest.approx(3)


def test_stored_results_keep_their_values(stored):
    assert stored("orbit").states[-1] == pytest.approx((0.381128, 0.143838), abs=1e-6)
    assert [e.kind for e in stored("equilibria")] == ["stable node", "saddle", "unstable focus", "saddle"]
    assert stored("cycles")[0].period == pytest.approx(31.611994351)
    assert stored("line").find("hopf")[0].coefficients["l1"] == pytest.approx(-2)
    assert stored("plane").complete and len(stored("plane").regions) == 5
    assert stored("basins").share(y=0) == pytest.approx(0.55)
    assert np.mean(stored("basins_of_a_loop").escaped) == pytest.approx(0.795)
    assert [len(sample.value) for sample in stored("sweep")] == [3, 2]
    assert stored("lyapunov").l1 == -2 and stored("sotomayor").quadratic == -2
    assert isinstance(stored("error"), allee.ModelError) and stored("function") is allee.cycles


def test_stored_results_can_be_drawn(stored):
    for name in ("line", "plane"):
        assert allee.plot.diagram(stored(name)).has_data()
    assert allee.plot.basins(stored("basins")).has_data()
    pyplot.close("all")


def test_a_pickle_opens_before_allee_is_imported_and_hides_no_function(folder):
    code = "import pickle, sys; pickle.load(open(sys.argv[1], 'rb'))\n"
    code += "import allee; assert callable(allee.cycles)"
    subprocess.run([sys.executable, "-c", code, folder / "cycles.pickle"], check=True)
