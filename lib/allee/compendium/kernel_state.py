"""What a notebook's cells need from its kernel when they are not run as they were written."""

import ast
import os
import sys
from pathlib import Path
from typing import Any

from ..models import catalogue
from ..support.errors import ModelError
from ..support.text import read_text

_OWNER = "_allee_run"  # in the notebook, the function that finds the `Run` that is meant
_CALLS = ("run.exercise", "run.solution")


def _shell() -> Any:
    """IPython, if this is running in it."""
    return sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None


class _Redirect(ast.NodeTransformer):
    """Reads `run.exercise(...)` as `_allee_run(run).exercise(...)`."""

    def visit_Call(self, node: ast.Call) -> ast.AST:
        method = node.func
        if isinstance(method, ast.Attribute) and ast.unparse(method) in _CALLS:
            choice = ast.parse(f"{_OWNER}(run)", mode="eval").body
            for part in ast.walk(choice):
                ast.copy_location(part, method.value)
            method.value = choice
        return self.generic_visit(node)


def keep_self_checks(run: object) -> None:
    """Send the self-checks of later cells to this `Run`, should a student name something else `run`."""
    if (shell := _shell()) is None:
        return
    shell.push({_OWNER: lambda named: named if isinstance(named, type(run)) else run}, interactive=False)
    if not any(isinstance(step, _Redirect) for step in shell.ast_transformers):
        shell.ast_transformers.append(_Redirect())


def run_setup(name: str, namespace: dict[str, Any]) -> None:
    """Run the cells tagged `parameters` and `setup` of the notebook that makes `Run(name, ...)`."""
    import nbformat

    opened = os.environ.get("JPY_SESSION_NAME") or namespace.get("__vsc_ipynb_file__") or ""
    paths = [Path(opened), Path(f"{name}.ipynb"), *reversed(catalogue.search(f"notebooks/{name}.ipynb"))]
    for path in (path for path in paths if path.suffix == ".ipynb" and path.is_file()):
        sources = [
            cell.source
            for cell in nbformat.reads(read_text(path), as_version=4).cells
            if cell.cell_type == "code" and {"parameters", "setup"} & set(cell.metadata.get("tags", ()))
        ]
        if any(f"Run({quote}{name}{quote}" in source for source in sources for quote in "\"'"):
            for source in sources:
                exec(_shell().transform_cell(source) if _shell() else source, namespace)
            return
    raise ModelError(f"The notebook of {name} was not found. Run its first cells, then this one.")
