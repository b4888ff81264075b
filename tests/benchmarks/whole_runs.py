"""Rows that take a new process each and have no peer. Times are CPU time, unless a row says otherwise."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from jobs import COMMAND, limit, require
from problems import PROBLEMS

ROOT = Path(__file__).resolve().parents[2]
PROBLEM = PROBLEMS["cirkovic2023"]

FIRST_RUN = f"""
import io, allee
model = {PROBLEM.source()}
allee.plot.portrait(model).figure.savefig(io.BytesIO())
allee.diagram(model, {PROBLEM.line})
allee.basins(model, 100)
"""
TIMED = """
import json, time, warnings, allee
warnings.simplefilter("ignore")
{prepare}
before = time.process_time()
result = {work}
print(json.dumps([time.process_time() - before, {answer}]))
"""
STIFF = {
    "FitzHugh-Nagumo, eps = 1e-5": (
        '{"x": "x - x^3/3 - y + I", "y": "1e-5*(x + 0.7 - 0.8*y)"}, {"I": 0.5}, {"x": (-3, 3), "y": (-3, 3)}',
        '{"I": (0.5, 1)}',
    ),
    "van der Pol, mu near 1000": (
        '{"x": "y", "y": "mu*(1 - x^2)*y - x"}, {"mu": 1000}, {"x": (-3, 3), "y": (-2000, 2000)}',
        '{"mu": (900, 1100)}',
    ),
}


def run(*arguments, **variables):
    """Run Python: the CPU time with all children, the time passed, and the output."""
    environment = os.environ | {"MPLBACKEND": "agg"} | variables
    command, start = [sys.executable, *map(str, arguments)], time.perf_counter()
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        process = subprocess.Popen(command, cwd=ROOT, env=environment, stdout=output, stderr=errors)
        _, process.returncode, usage = os.wait4(process.pid, 0)
        passed = time.perf_counter() - start
        output.seek(0)
        errors.seek(0)
        if process.returncode:
            raise RuntimeError(f"{arguments} failed: {errors.read()[-400:]}")
        return usage.ru_utime + usage.ru_stime, passed, output.read()


def timed(prepare, work, answer):
    return json.loads(run("-c", TIMED.format(prepare=prepare, work=work, answer=answer))[2])


def first_run(problem, folder):
    seconds = run("-c", FIRST_RUN, NUMBA_CACHE_DIR=folder)[0]
    yield {"job": "Empty kernel cache to a portrait, a diagram and basins", "result": f"{seconds:.3g} s"}


def stiff(problem, folder):
    prepare = f"allee.diagram({PROBLEM.source()}, {PROBLEM.line})"
    answer = "result.complete and any(branch.kind == 'cycle' for branch in result.branches)"
    for name, (model, ranges) in STIFF.items():
        seconds, whole = timed(prepare, f"allee.diagram(allee.Model({model}), {ranges})", answer)
        require(whole, f"the diagram of {name} lacks its cycles")
        yield limit(f"Stiff diagram: {name}", seconds, 3, "s")


def table_row(problem, folder):
    table = Path(folder, "class.csv")
    table.write_text("\n".join(["sigma", *map(str, np.linspace(0.42, 0.6, 20))]))
    seconds = run(*COMMAND, "run", "ma2022", "--table", table, "--out", Path(folder, "rows"))[0]
    yield {"job": "A row of a table of 20, start-up included", "result": f"{seconds / 20:.3g} s"}


def poor_window(problem, folder):
    def cost(side):
        rates = '{"x": "x*(1 - x/2) - x*y/(1 + x)", "y": "y*(x/(1 + x) - 0.5)"}'
        model = f'allee.Model({rates}, window={{"x": (0, {side}), "y": (0, {side})}})'
        work = f"allee.basins({model}, 400, workers=1)"
        return timed(f"allee.basins({model}, 2)", work, "float(result.escaped.mean())")

    (good, _), (poor, escaped) = cost(3), cost(0.5)
    require(escaped == 1, "some orbits stay in the poor window")
    yield limit("400 × 400 basins in a window that every orbit leaves", poor / good, 3, "times") | {
        "peer": "a good window",
        "warm": (poor, good),
    }


def papers(problem, folder):
    passed = run(*COMMAND, "reproduce", "--out", folder, "--jobs", 2)[1]
    require(len(list(Path(folder).glob("*/checks.csv"))) == 5, "not five papers were reproduced")
    yield {"job": "The five papers on two cores, by the clock", "result": f"{passed:.3g} s"}


JOBS = {"first": [first_run], "stiff": [stiff], "row": [table_row], "poor": [poor_window], "papers": [papers]}
