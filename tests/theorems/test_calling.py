"""Bad input, missing packages, limits and interruptions."""

import os
import pickle
import time

import psutil
import pytest
from known_claims import MODELS

import allee
from allee.theorems import deciding, judging, processes
from allee.theorems.algebra import smt

MODEL = MODELS["rosenzweig"]


@pytest.mark.parametrize(
    "claim",
    [
        "",
        "chaos",
        "interior is happy",
        "K is stable",
        "cycles == 2",
        "interior == 1.5",
        "(1, 2, 3) is stable",
        3,
    ],
)
def test_a_claim_that_cannot_be_read_lists_the_forms(claim):
    with pytest.raises(allee.ModelError, match="hopf is supercritical, hopf is subcritical"):
        allee.decide(MODEL, claim)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"given": "K"}, "two sides"),
        ({"given": "K <"}, "two sides"),
        ({"given": "K < 1 or b < 1"}, "each case"),
        ({"given": "kk < 1"}, "kk"),
        ({"given": ["K < 1"]}, "is text"),
        ({"real": ["x"]}, "Unknown parameter"),
        ({"real": 1}, "names parameters"),
        ({"limit": 0}, "positive"),
    ],
)
def test_bad_arguments_name_their_cause(arguments, cause):
    with pytest.raises(allee.ModelError, match=cause):
        allee.decide(MODEL, "bounded", **arguments)
    with pytest.raises(allee.ModelError, match=cause):
        allee.conditions(MODEL, **arguments)


def test_variables_are_refused_where_they_mean_nothing():
    with pytest.raises(allee.ModelError, match="not in the variables"):
        allee.decide(MODEL, "(x, 0) is stable")
    with pytest.raises(allee.ModelError, match="parameters alone"):
        allee.conditions(MODEL, "x < 1")


def test_without_z3_it_is_skipped(monkeypatch):
    monkeypatch.setattr(deciding, "find_spec", lambda name: None)
    verdict, section = allee.decide(MODEL, "bounded").require(), allee.conditions(MODEL)
    assert verdict.skipped and not verdict.proved and "z3-solver" in verdict.reason
    assert section.skipped and not list(section) and "z3-solver" in section.unsettled[0]


def test_require_raises_unless_it_is_proved():
    with pytest.raises(allee.ModelError, match="Refuted"):
        allee.decide(MODEL, "interior == 1").require()


def test_results_can_be_pickled():
    for result in (allee.decide(MODEL, "interior == 1"), allee.conditions(MODELS["quota"])):
        assert repr(pickle.loads(pickle.dumps(result))) == repr(result)


def test_the_limit_leaves_a_claim_undecided_and_the_next_call_works():
    verdict = allee.decide(MODELS["ma"], "cycles <= 1", "alpha < 1", limit=0.01)
    assert verdict.outcome == "undecided" and "`limit` raises it" in verdict.reason
    assert "Stopped" in allee.conditions(MODELS["cirkovic"], limit=0.01).unsettled[-1]
    assert allee.decide(MODEL, "bounded").proved


def report_and_sleep():
    yield os.getpid()
    time.sleep(1000)


def die():
    yield 1
    os._exit(1)


def test_an_interruption_kills_the_process():
    def interrupt():
        if heard:
            raise KeyboardInterrupt

    heard = []
    with pytest.raises(KeyboardInterrupt):
        for pid in processes.stream(report_and_sleep, (), 1000, waiting=interrupt):
            heard.append(pid)
    assert not psutil.pid_exists(heard[0])


def test_a_process_that_dies_is_reported():
    result, stopped = deciding.last_result("test", die, (), 1000)
    assert result == 1 and "ended without an answer" in stopped


def test_work_that_z3_left_for_lack_of_time_is_done_again_with_more():
    def work():
        if smt.patience.seconds < 50:
            smt.patience.exhausted += 1
        return ["open" if smt.patience.exhausted else "settled"]

    results = list(judging.patiently(work, lambda result: result == "open"))
    assert results[0] == "open" and results[-1] == "settled"
