"""Finding a model by a paper's name or a path, and handing the file to the reader of its format."""

import os
from pathlib import Path
from typing import Any

from ..support.errors import ModelError, suggest
from . import toml_files
from .model import Model
from .ode_files import read_ode
from .sbml_files import read_sbml
from .toml_files import read_toml

_READERS = {".ode": read_ode, ".xml": read_sbml, ".sbml": read_sbml}
SUFFIXES = (".toml", *_READERS)

_PACKAGE = Path(__file__).resolve().parents[1]


def bundled() -> Path:
    """The folder with the data/ and notebooks/ that came with the package, installed or checked out."""
    return _PACKAGE / "_bundled" if (_PACKAGE / "_bundled").is_dir() else _PACKAGE.parents[1]


def search(pattern: str) -> list[Path]:
    """Matching files of the package, then of a working copy in the parent or current folder: last wins."""
    roots = [bundled(), Path.cwd().parent, Path.cwd()]
    return [file for root in roots for file in sorted(root.glob(pattern))]


def papers() -> dict[str, Path]:
    """Each paper's data folder."""
    return {file.parent.name: file.parent for file in search("data/*/models.toml")}


def load(source: str | os.PathLike[str]) -> Model:
    """Load a paper's model, or a model file: TOML, XPPAUT's .ode, or SBML. No file is ever executed.

    Parameters
    ----------
    source : str or path
        "paper" for a paper's main model, "paper/name" for another of its models, or the path of a file that
        ends in .toml, .ode, .xml or .sbml. "my.toml/name" picks one model from a file that holds several.

    Returns
    -------
    Model

    Raises
    ------
    ModelError
        If there is no such paper or file, or the file is not a planar autonomous system. More than two
        variables, events, delays, noise, jumps and forcing in time are refused by their line or element.

    Warns
    -----
    AlleeWarning
        If the file is in a legacy code page, which can only be guessed.

    Examples
    --------
    >>> load("ma2022").variables
    ('x', 'y')
    """
    if not isinstance(source, str | os.PathLike):
        raise ModelError(f"Give a paper's name or the path of a model file, not {source!r}.")
    path, label, name = _locate(source)
    reader = _READERS.get(_proper(path).suffix.lower())
    content: dict[str, Any] = (reader or read_toml)(path)
    try:
        if not reader:
            content = toml_files.select(content, label, name)
        model = Model(**{"name": label, **content})
    except ModelError as error:
        raise ModelError(f"{path}: {error}") from None
    return model._with(source=path.absolute())


def _locate(source: str | os.PathLike[str]) -> tuple[Path, str, str]:
    """The file, the name it goes by, and the model asked for in it ("" for the main one)."""
    path, known = Path(source).expanduser(), papers()
    paper, _, name = os.fspath(source).replace("\\", "/").partition("/")
    if _proper(path).suffix.lower() not in SUFFIXES:
        if paper in known:
            return known[paper] / "models.toml", paper, name
        if path.parent.suffix.lower() == ".toml":
            return path.parent, path.parent.stem, path.name
        if not os.path.isfile(path):
            raise ModelError(
                f"Unknown paper {paper!r}.{suggest(paper, known)} "
                f"Give the path of a .toml, .ode or SBML file, or one of: {', '.join(sorted(known))}."
            )
    if not os.path.exists(path):
        near = suggest(path.name, (file.name for file in path.parent.glob(f"*{path.suffix}*")))
        raise ModelError(f"There is no file {path.absolute()}.{near}")
    return path, _proper(path).stem, ""


def _proper(path: Path) -> Path:
    """model.ode for model.ode.txt, as browsers and Notepad save it."""
    shorter = path.with_suffix("") if path.suffix.lower() == ".txt" else path
    return shorter if shorter.suffix.lower() in _READERS else path
