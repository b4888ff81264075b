"""How a supplement was made: the command, the versions and the model file."""

import contextlib
import hashlib
import os
import platform
from importlib import metadata
from pathlib import Path

from ... import __version__
from ...models.model import Model
from ...models.toml_files import as_toml
from ...writing.blocks import Block, Section, Verbatim, paragraph
from ...writing.text import Code, join, listed
from ..run import Run

SUPPLEMENT, SUPPLEMENT_TEX = "supplement.html", "supplement.tex"
# Environment variables in which `allee run` tells a notebook its command, and the name of the model's copy.
COMMAND_VARIABLE, COPY_VARIABLE = "ALLEE_COMMAND", "ALLEE_MODEL_COPY"
LIBRARIES = (
    "numpy",
    "scipy",
    "sympy",
    "numba",
    "matplotlib",
    "shapely",
    "python-flint",
    "z3-solver",
    "python-libsbml",
)


def _versions() -> str:
    found = [f"allee {__version__}", f"Python {platform.python_version()}"]
    for library in LIBRARIES:
        with contextlib.suppress(metadata.PackageNotFoundError):
            found.append(f"{library} {metadata.version(library)}")
    return f"{', '.join(found)}, on {platform.system()} ({platform.machine()})"


def model_file(model: Model) -> bytes:
    """The file that the model came from, or a new one if it was typed into the notebook."""
    if model.source is None:
        return as_toml(model).encode()
    return model.source.read_bytes()


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def copy_name(model: Model, content: bytes, folder: Path | None) -> str:
    """What to call the copy of the model's file in `folder`: by its own name, unless another file has that.

    The copy that came with the folder's earlier supplement, which states its checksum, may be replaced.
    """
    name = Path(model.source.name if model.source else "model.toml")
    if folder is None or not (folder / name).is_file():
        return name.name
    present, earlier = (folder / name).read_bytes(), folder / SUPPLEMENT
    if present == content or (earlier.is_file() and _checksum(present).encode() in earlier.read_bytes()):
        return name.name
    stem, dot, endings = name.name.partition(".")  # model.ode.txt is known by both its endings
    return f"{stem}-{_checksum(content)[:8]}{dot}{endings}"


def describe(run: Run, copy: str, content: bytes, data: list[str]) -> list[Block]:
    """The closing section, given the model file's name and content, and the files of numbers."""
    model = run.model
    blocks: list[Block] = [Section(join("Reproducing this document"))]
    if command := os.environ.get(COMMAND_VARIABLE):
        blocks += [paragraph("It was made with this command:"), Verbatim(command)]
    else:
        blocks.append(paragraph("It was made by running the notebook ", Code(run.name), "."))
    lines = [f"d{variable}/dt = {text}" for variable, text in model.equations.items()]
    lines += [f"{head} = {text}" for head, text in model.definitions.items()]
    blocks += [
        paragraph(f"The versions were {_versions()}."),
        paragraph("The model is in the accompanying file ", Code(copy), ", whose SHA-256 checksum is"),
        Verbatim(_checksum(content)),
        paragraph("In plain text, it was read as:"),
        Verbatim("\n".join(lines)),
    ]
    if data:
        names = listed(map(Code, data), last=" and ")
        blocks.append(paragraph("The numbers behind the tables are in ", names, "."))
    if run.out and run.figure_data:
        blocks.append(
            paragraph("The curves of each figure ", Code("NAME.pdf"), " are in ", Code("NAME_data.csv"), ".")
        )
    return blocks
