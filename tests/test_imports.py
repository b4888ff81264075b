"""Imports run one way, and only towards what the package declares."""

import ast
import graphlib
import subprocess
import sys
import tomllib

from documents import ROOT
from packaging.requirements import Requirement

PACKAGE = ROOT / "lib/allee"
LAYERS = [
    "errors text display files images parsing",
    "model catalogue symbolic",
    "compiled stepper series orbits",
    "*",  # every other module: equilibria, normal forms, cycles, separatrices
    "bifurcation basins",
    "plot",
    "explorer",
    "comparing checks exercises run sweep tables notebooks batch discrepancies cli __main__ __init__",
]
RANK = {name: rank for rank, names in enumerate(LAYERS) for name in names.split()}


def imports():
    """(part, imported name) for every import: a part is a module or subpackage, and ours start with a dot."""
    for path in PACKAGE.rglob("*.py"):
        place = path.relative_to(PACKAGE).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((place[0], alias.name.split(".")[0]) for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and node.level in (0, len(place)):
                for name in [node.module] if node.module else [alias.name for alias in node.names]:
                    yield place[0], "." * bool(node.level) + name.split(".")[0]


def test_no_import_runs_upwards_or_in_a_circle():
    edges = {(part, name[1:]) for part, name in imports() if name.startswith(".")}
    assert ("model", "parsing") in edges
    assert not [(a, b) for a, b in edges if RANK.get(a, RANK["*"]) < RANK.get(b, RANK["*"])]
    graphlib.TopologicalSorter({a: [b for c, b in edges if c == a] for a, _ in edges}).prepare()


def test_numerical_work_never_loads_matplotlib():
    assert {part for part, name in imports() if name == "matplotlib"} <= {"plot", "explorer", "images", "run"}
    code = "import sys, allee; sys.exit(bool({'matplotlib', 'ipywidgets', 'papermill'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_everything_imported_is_a_declared_dependency():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    declared = {Requirement(line).name for line in project["dependencies"]}
    brought_along = {"PIL", "IPython", "jupyter_client", "traitlets", "mpl_toolkits", "contourpy", "llvmlite"}
    outside = {name for _, name in imports() if not name.startswith(".")} - set(sys.stdlib_module_names)
    assert outside <= declared | brought_along | {"mpmath"}
