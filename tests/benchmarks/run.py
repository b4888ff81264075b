"""Time allee beside its peers and print the Markdown table of docs/performance.md.

The exit status is 1 if a job fails or two answers differ. A missed target is only reported.
"""

import argparse
import multiprocessing
import os
import platform
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from importlib import metadata
from pathlib import Path

import deciding
import whole_runs
from jobs import ONCE, PER_MODEL
from problems import PROBLEMS

import allee

COLUMNS = [
    "Job",
    "Model",
    "Peer",
    "Warm: allee / peer",
    "Cold: allee / peer",
    "Result",
    "Target",
    "Same answer",
]


def measure(job, name):
    with tempfile.TemporaryDirectory() as folder:
        return list(job(PROBLEMS.get(name), folder))


def durations(seconds):
    return " / ".join(f"{s:.3g} s" if s >= 0.9995 else f"{1000 * s:.3g} ms" for s in seconds)


def show(cells):
    print("| " + " | ".join(cells) + " |", flush=True)


def machine():
    processor = platform.processor() or platform.machine()
    with suppress(OSError, IndexError):
        processor = Path("/proc/cpuinfo").read_text().split("model name")[1].splitlines()[0].strip(": \t")
    versions = [f"Python {platform.python_version()}"]
    for package in ("numba", "scipy", "heyoka", "xpplab"):
        with suppress(metadata.PackageNotFoundError):
            versions.append(f"{package} {metadata.version(package)}")
    return f"{processor}, {os.cpu_count()} cores, {platform.system()}; {', '.join(versions)}."


def fill_the_kernel_cache():
    problem = next(iter(PROBLEMS.values()))
    model = problem.model()
    allee.orbit(model, problem.start, 1.0)
    allee.separatrices(model)
    allee.basins(model, 2)
    allee.diagram(model, problem.plane)


def main():
    jobs = whole_runs.JOBS | PER_MODEL | ONCE | deciding.JOBS
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"any of {', '.join(jobs)}; by default all")
    parser.add_argument("--model", choices=PROBLEMS, help="only this model")
    arguments = parser.parse_args()
    if unknown := set(arguments.rows) - set(jobs):
        parser.error(f"unknown rows {sorted(unknown)}: choose from {', '.join(jobs)}")
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    sys.stdout.reconfigure(encoding="utf-8")
    fill_the_kernel_cache()
    print(machine(), end="\n\n")
    show(COLUMNS)
    show(["---"] * len(COLUMNS))
    failed = False
    for row in arguments.rows or jobs:
        names = [""] if row not in PER_MODEL else [arguments.model] if arguments.model else PROBLEMS
        for job, name in ((job, name) for job in jobs[row] for name in names):
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                future = pool.submit(measure, job, name)
            if error := future.exception():
                failed = True
                show([row, name, "", "", "", f"**failed**: {' '.join(repr(error).split())}", "", ""])
                continue
            for found in future.result():
                verdict = {True: ": met", False: ": **missed**", None: ""}[found.get("met")]
                cells = [found["job"], name, found.get("peer", "")]
                cells += [durations(found.get(key, ())) for key in ("warm", "cold")]
                show(
                    [
                        *cells,
                        found.get("result", ""),
                        found.get("target", "") + verdict,
                        found.get("check", ""),
                    ]
                )
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
