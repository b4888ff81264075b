import multiprocessing
import os
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import allee

MODEL = allee.Model({"x": "a - x", "y": "b - y"}, {"a": 1, "b": 1}, {"x": (0, 9), "y": (0, 9)})
GRID = {"a": [1, 2], "b": np.array([3, 4, 5])}
POINTS = [[a, b] for a in (1, 2) for b in (3, 4, 5)]


def test_other_processes_run_a_local_function_in_the_order_of_the_grid():
    samples = allee.sweep(lambda m: (allee.equilibria(m)[0].state, os.getpid()), MODEL, GRID)
    assert [list(sample.params.values()) for sample in samples] == POINTS
    np.testing.assert_allclose([sample.value[0] for sample in samples], POINTS)
    assert os.getpid() not in {sample.value[1] for sample in samples}


def test_a_dask_cluster():
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        with pytest.warns(UserWarning, match="1 of 1 points gave warnings.*\n.*undecided"):
            allee.sweep(
                lambda m: warnings.warn("undecided", stacklevel=1), MODEL, {"a": [1]}, client.get_executor()
            )
        samples = allee.sweep(lambda m: allee.equilibria(m)[0].state, MODEL, GRID, client.get_executor())
    np.testing.assert_allclose([sample.value for sample in samples], POINTS)


def test_a_failing_point_loses_no_other():
    grid = [{"a": a} for a in range(1000)]
    with ThreadPoolExecutor(2) as pool, pytest.warns(UserWarning, match="1 of 1000 points failed"):
        samples = allee.sweep(lambda m: 1 / m.params["a"], MODEL, grid, pool)
    assert samples[0].error.startswith("ZeroDivisionError")
    assert [sample.value for sample in samples[1:]] == [1 / a for a in range(1, 1000)]


@pytest.mark.parametrize(
    ("grid", "message"),
    [({"A": [1]}, "Did you mean 'a'"), ({"a": 1}, "list of values"), ({"a": []}, "empty"), ({}, "empty")],
)
def test_a_bad_grid_fails_before_any_work(grid, message):
    with pytest.raises(allee.ModelError, match=message):
        allee.sweep(print, MODEL, grid)


class Awkward(Exception):
    """It pickles, but cannot be unpickled."""

    def __init__(self, first, second):
        super().__init__(first)


def test_a_result_that_cannot_travel_loses_no_other():
    def result(m):
        special = {7: threading.Lock(), 8: Awkward(1, 2), 9: lambda: "a local function"}
        return special.get(m.params["a"], m.params["a"])

    with pytest.warns(UserWarning, match="2 of 600 points failed"):
        samples = allee.sweep(result, MODEL, {"a": range(600)})
    assert "cannot be pickled" in samples[7].error and "cannot be unpickled" in samples[8].error
    assert samples[9].value() == "a local function"
    assert [sample.value for sample in samples[:7] + samples[10:]] == [*range(7), *range(10, 600)]


def test_threads_return_results_as_they_are():
    lock = threading.Lock()
    with ThreadPoolExecutor(1) as pool:
        assert allee.sweep(lambda m: lock, MODEL, {"a": [1]}, pool)[0].value is lock


def test_a_point_that_kills_its_process_loses_no_other():
    def result(m):
        return os._exit(1) if m.params["a"] == 0 else m.params["a"]

    with pytest.warns(UserWarning, match="1 of 300 points failed.*process died"):
        samples = allee.sweep(result, MODEL, {"a": range(300)})
    assert [sample.value for sample in samples] == [None, *range(1, 300)]


def test_a_warning_in_another_process_reaches_the_caller():
    """In the window, orbits spiral out to a cycle that lies outside it."""
    rates = {"x": "y", "y": "mu*(1 - x^2)*y - x"}
    model = allee.Model(rates, {"mu": 1}, {"x": (0.5, 1), "y": (0.5, 1)})
    with pytest.warns(UserWarning) as direct:
        allee.cycles(model)
    with pytest.warns(UserWarning, match="points gave warnings") as swept:
        samples = allee.sweep(allee.cycles, model, {"mu": [1] * 5})
    assert [sample.warnings for sample in samples] == [tuple(str(each.message) for each in direct)] * 5
    assert str(direct[0].message) in str(swept[0].message) and swept[0].filename == __file__


def test_each_thread_keeps_its_own_warnings():
    together = threading.Barrier(4, timeout=60)

    def doubt(m):
        together.wait()
        if m.params["a"] > 0:
            warnings.warn(f"doubt {m.params['a']:g}", stacklevel=1)
        together.wait()
        return 1 / (m.params["a"] - 7)

    with ThreadPoolExecutor(4) as pool, pytest.warns(UserWarning) as caught:
        before = warnings.showwarning, list(warnings.filters)
        samples = allee.sweep(doubt, MODEL, {"a": range(8)}, pool)
        assert (warnings.showwarning, warnings.filters) == before
    assert [sample.warnings for sample in samples] == [(), *((f"doubt {a}",) for a in range(1, 8))]
    failure, summary = (str(each.message) for each in caught)
    assert failure.startswith("1 of 8 points failed") and "doubt 6" in str(samples)
    assert summary.startswith("7 of 8 points gave warnings") and "doubt 3" in summary and "others" in summary


def test_a_daemonic_process_is_told_what_to_do(monkeypatch):
    monkeypatch.setattr(multiprocessing.current_process(), "daemon", True)
    with pytest.raises(allee.ModelError, match=r"daemonic.*executor=ThreadPoolExecutor\(1\)"):
        allee.sweep(lambda m: m.params["a"], MODEL, {"a": [1, 2]})
    with ThreadPoolExecutor(1) as executor:
        samples = allee.sweep(lambda m: m.params["a"], MODEL, {"a": [1, 2]}, executor)
    assert [sample.value for sample in samples] == [1, 2]
