"""Regenerate the papers with whatever this Python has installed, and compare them with figures/.

Under other versions than the pinned ones the last digits may differ, and Matplotlib may lay a figure out
otherwise. So every figure must be made and every verdict be the same; other differences are only listed.
"""

import csv
import platform
import subprocess
import sys
import tempfile
from importlib import metadata
from pathlib import Path

from allee.plot import records

ROOT = Path(__file__).resolve().parents[1]
LIBRARIES = ("numpy", "scipy", "sympy", "numba", "matplotlib", "python-flint", "z3-solver")


def verdicts(folder):
    found = {}
    for name, key in (("checks.csv", "id"), ("theorems.csv", "theorem")):
        with open(folder / name, encoding="utf-8", newline="") as file:
            found |= {row[key]: (row["verdict"], row["rests on"]) for row in csv.DictReader(file)}
    return found


def figures(folder):
    return {path.name for path in folder.glob("*.png")}


def faults(committed, made):
    """How one paper's new figures and verdicts fall short of the committed ones."""
    found = [f"{name} is missing or new" for name in sorted(figures(committed) ^ figures(made))]
    old, new = verdicts(committed), verdicts(made)
    for check in old | new:
        if old.get(check) != new.get(check):
            found.append(f"{check} is {new.get(check)}, and was {old.get(check)}")
    return found


def main():
    versions = [f"{name} {metadata.version(name)}" for name in LIBRARIES]
    print(f"Python {platform.python_version()}, {', '.join(versions)}", flush=True)
    papers = sorted(path.parent.name for path in ROOT.glob("data/*/printed.toml"))
    failed = False
    with tempfile.TemporaryDirectory() as elsewhere:
        subprocess.run([sys.executable, "-m", "allee", "reproduce", *papers], cwd=elsewhere, check=True)
        for paper in papers:
            committed, made = ROOT / "figures" / paper, Path(elsewhere, "figures", paper)
            print(f"{paper}: {len(figures(made))} figures, {len(verdicts(made))} verdicts")
            for name in sorted(figures(committed) & figures(made)):
                changes = records.differences((committed / name).read_bytes(), (made / name).read_bytes())
                if changes:
                    print(f"  {name} is drawn otherwise, in {len(changes)} places. The first: {changes[0]}")
            for fault in faults(committed, made):
                print(f"  FAILED: {fault}")
                failed = True
    sys.exit(failed)


if __name__ == "__main__":
    main()
