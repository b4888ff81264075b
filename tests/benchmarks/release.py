"""Rows that hold the present code against the last release, which is taken from git. Times are CPU time."""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from jobs import COMMAND, limit, require
from problems import PROBLEMS

RELEASE = "b48d679"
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


def released():
    """The release's tree. It is kept under build/, and so are its kernels."""
    folder = ROOT / "build" / RELEASE
    if not folder.is_dir():
        archive = subprocess.run(
            ["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=True
        ).stdout
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        run(folder, "-c", FIRST_RUN + f"allee.diagram(model, {PROBLEM.plane}); allee.orbit(model, (1, 1), 1)")
    return folder


def run(tree, *arguments, **variables):
    """Run Python on a tree's library: the CPU time with all children, the time passed, and the output."""
    environment = os.environ | {"PYTHONPATH": str(tree / "lib"), "MPLBACKEND": "agg"} | variables
    command, start = [sys.executable, *map(str, arguments)], time.perf_counter()
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        process = subprocess.Popen(command, cwd=tree, env=environment, stdout=output, stderr=errors)
        _, process.returncode, usage = os.wait4(process.pid, 0)
        passed = time.perf_counter() - start
        output.seek(0)
        errors.seek(0)
        if process.returncode:
            raise RuntimeError(f"{arguments} failed: {errors.read()[-400:]}")
        return usage.ru_utime + usage.ru_stime, passed, output.read()


def timed(tree, prepare, work, answer):
    return json.loads(run(tree, "-c", TIMED.format(prepare=prepare, work=work, answer=answer))[2])


def share(job, ours, theirs, most, column="warm", check=""):
    return {
        "job": job,
        "peer": RELEASE,
        column: (ours, theirs),
        "result": f"{ours / theirs:.2f} of the time",
        "target": f"{most:.2f} or less",
        "met": bool(ours / theirs <= most),
        "check": check,
    }


def first_run(problem, folder):
    """A shared machine's speed drifts. So the release runs once, and ours thrice, at one time on one core."""
    trees = [ROOT] * 3, [released()]
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})

    def cost(tree):
        return run(tree, "-c", FIRST_RUN, NUMBA_CACHE_DIR=tempfile.mkdtemp(dir=folder))[0]

    with ThreadPoolExecutor(2) as pool:
        ours, theirs = pool.map(lambda side: np.mean([cost(tree) for tree in side]), trees)
    yield share("Empty kernel cache to a portrait, a diagram and basins", ours, theirs, 1 / 3, "cold")


def stiff(problem, folder):
    answer = "result.complete and any(branch.kind == 'cycle' for branch in result.branches)"
    for name, (model, ranges) in STIFF.items():
        prepare = f"allee.diagram({PROBLEM.source()}, {PROBLEM.line})"
        measure = partial(timed, prepare=prepare, work=f"allee.diagram(allee.Model({model}), {ranges})")
        (ours, whole), (theirs, was_whole) = (measure(tree, answer=answer) for tree in (ROOT, released()))
        require(whole, f"the diagram of {name} lacks its cycles")
        check = "both have the cycles" if was_whole else "the release lacks the cycles"
        yield limit(f"Stiff diagram: {name}", ours, 3, "s") | {
            "peer": RELEASE,
            "warm": (ours, theirs),
            "check": check,
        }


def table_row(problem, folder):
    table = Path(folder, "class.csv")
    table.write_text("\n".join(["sigma", *map(str, np.linspace(0.42, 0.6, 20))]))

    def cost(tree):
        return (
            run(tree, *COMMAND, "run", "ma2022", "--table", table, "--out", Path(folder, tree.name))[0] / 20
        )

    yield share("A row of a table of 20, start-up included", cost(ROOT), cost(released()), 1 / 3)


def poor_window(problem, folder):
    def cost(tree, side, resolution):
        rates = '{"x": "x*(1 - x/2) - x*y/(1 + x)", "y": "y*(x/(1 + x) - 0.5)"}'
        model = f'allee.Model({rates}, window={{"x": (0, {side}), "y": (0, {side})}})'
        work = f"allee.basins({model}, {resolution}, workers=1)"
        return timed(tree, f"allee.basins({model}, 2)", work, "float(result.escaped.mean())")

    (good, _), (poor, escaped) = cost(ROOT, 3, 400), cost(ROOT, 0.5, 400)
    require(escaped == 1, "some orbits stay in the poor window")
    yield limit("400 × 400 basins in a window that every orbit leaves", poor / good, 3, "times") | {
        "peer": "a good window",
        "warm": (poor, good),
    }
    yield share("The same, 100 × 100", cost(ROOT, 0.5, 100)[0], cost(released(), 0.5, 100)[0], 1)


def papers(problem, folder):
    def seconds(tree):
        out = Path(folder, tree.name)
        passed = run(tree, *COMMAND, "reproduce", "--out", out, "--jobs", 2)[1]
        require(len(list(out.glob("*/checks.csv"))) == 5, "not five papers were reproduced")
        return passed

    yield share("The five papers on two cores, by the clock", seconds(ROOT), seconds(released()), 1)


JOBS = {"first": [first_run], "stiff": [stiff], "row": [table_row], "poor": [poor_window], "papers": [papers]}
