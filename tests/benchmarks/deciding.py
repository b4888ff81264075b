"""The rows on theorems, in CPU time with that of the processes that do the algebra."""

import statistics
import sys
from functools import partial
from pathlib import Path

import psutil
from jobs import limit, require, timed

import allee

sys.path.append(str(Path(__file__).parents[1]))
import known_claims

STANDING = {  # what each paper assumes of its main model's parameters
    "ma2022": "alpha < 1",
    "lin2022": "C < D",
    "gao2023": "alpha1 < 1, gamma < 1",
    "zeng2022": "E < 1",
    "cirkovic2023": "mu < 1",
}


def clock():
    process = psutil.Process()
    return sum(sum(one.cpu_times()[:4]) for one in (process, *process.children(recursive=True)))


def start_the_solver():
    allee.decide(known_claims.model("a", x="a - x", y="x - y"), "a^2 + 1 >= 2*a").require()


def claims(problem, folder):
    start_the_solver()
    costs = []
    for name, claim, given, expected in known_claims.CLAIMS:
        model, real = known_claims.MODELS[name], known_claims.REAL.get(name, ())
        seconds, verdict = timed(partial(allee.decide, model, claim, given, real), clock)
        require(verdict.outcome == expected, f"{name}: {claim}")
        costs.append(seconds)
    yield limit(f"`decide`, the median of {len(costs)} claims", statistics.median(costs), 0.5, "CPU-s")
    yield limit("`decide`, the slowest of them", max(costs), 20, "CPU-s")


def conditions(problem, folder):
    start_the_solver()
    for paper, given in STANDING.items():
        seconds, section = timed(partial(allee.conditions, allee.load(paper), given), clock)
        require(len(section) > 0, paper)
        yield limit(f"`conditions` of {paper}, given {given}", seconds, 10, "CPU-s")


JOBS = {"theorems": [claims, conditions]}
