"""Imports run one way, and only towards what the package declares."""

import ast
import graphlib
import importlib
import inspect
import subprocess
import sys
import tomllib

from documents import ROOT
from packaging.requirements import Requirement

PACKAGE = ROOT / "lib/allee"
# Each part imports only from those before it.
LAYERS = [
    *("__version__", "support", "notation", "display", "models", "numerics", "phase", "bifurcation"),
    *(
        "proofs",
        "theorems",
        "writing",
        "sweeping",
        "plot",
        "compendium",
        "cli",
        "_moved",
        "__init__",
        "__main__",
    ),
]


def imports():
    """(module, what it imports) for every import. Ours are paths within the package, and others are names."""
    for path in PACKAGE.rglob("*.py"):
        module = path.relative_to(PACKAGE).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((module, alias.name.split(".")[0]) for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and node.level == 0:
                yield module, node.module.split(".")[0]
            elif isinstance(node, ast.ImportFrom):
                base = (*module[: -node.level], *(node.module.split(".") if node.module else ()))
                is_folder = PACKAGE.joinpath(*base).is_dir()
                yield from ((module, (*base, alias.name) if is_folder else base) for alias in node.names)


def test_no_import_runs_upwards_or_in_a_circle():
    edges = {(module, other) for module, other in imports() if isinstance(other, tuple)}
    assert (("models", "model"), ("models", "parsing")) in edges
    assert not [(a, b) for a, b in edges if LAYERS.index(a[0]) < LAYERS.index(b[0])]
    graphlib.TopologicalSorter({a: [b for c, b in edges if c == a] for a, _ in edges}).prepare()


def test_the_tests_mirror_the_library():
    folders = {path.parent.name for path in PACKAGE.glob("*/__init__.py")}
    assert folders <= {path.parent.name for path in ROOT.glob("tests/*/test_*.py")}


def test_no_function_shadows_a_module_of_its_own_name():
    for path in PACKAGE.rglob("[a-z]*.py"):
        package = importlib.import_module(".".join(path.relative_to(PACKAGE.parent).parts[:-1]))
        assert inspect.ismodule(vars(package).get(path.stem, sys)), path


def test_numerical_work_never_loads_matplotlib():
    assert {module[0] for module, name in imports() if name == "matplotlib"} <= {"plot", "compendium"}
    code = "import sys, allee; sys.exit(bool({'matplotlib', 'ipywidgets', 'papermill'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_everything_imported_is_a_declared_dependency():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = [line for name in ("proofs", "sbml") for line in project["optional-dependencies"][name]]
    declared = {Requirement(line).name for line in project["dependencies"] + extras}
    declared = {name.removeprefix("python-").removesuffix("-solver") for name in declared}
    brought_along = {"PIL", "IPython", "jupyter_client", "traitlets", "mpl_toolkits", "contourpy", "llvmlite"}
    outside = {name for _, name in imports() if isinstance(name, str)} - set(sys.stdlib_module_names)
    assert outside <= declared | brought_along | {"mpmath"}
