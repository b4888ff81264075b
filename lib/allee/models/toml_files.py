"""Models stored as TOML, read and written. The format is described in docs/own-model.md."""

import json
import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..support.errors import ModelError, suggest
from ..support.files import write
from ..support.text import MINUS_SIGNS, read_text
from .parsing import Scope
from .syntax import Kind

FORMAT = 4  # the newest that this release reads

_MODEL_KEYS = [
    "title",
    "citation",
    "equations",
    "definitions",
    "params",
    "window",
    "view",
    "ranges",
    "start",
    "presets",
    "given",
    "real",
    "claims",
]
_COLLECTION_KEYS = ["title", "citation", "main", "models"]
# Values such as .2 and 2., which TOML refuses anywhere, and 0,2, which in a list would be two numbers
_LOOSE_DECIMALS = (
    re.compile(r"[=\[,]\s*(([+-]?)(?=\.\d|\d+\.(?!\d))(\d*)\.(\d*)([eE][+-]?\d+)?)\s*(?:[,\]}]|$)"),
    re.compile(r"=\s*(([+-]?)(\d+),(\d+)([eE][+-]?\d+)?)\s*(?:[,}]|$)"),
)


def read_toml(path: str | os.PathLike[str]) -> dict[str, Any]:
    """Read a TOML file in any usual encoding; a syntax error quotes its line."""
    text = read_text(path)
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise ModelError(f"{path} is nested too deeply.") from None
    except ValueError as error:
        place = re.search(r"at line (\d+)", str(error))
        line = text.rstrip().split("\n")[int(place[1]) - 1 if place else -1 :][:1] or [""]
        raise ModelError(
            f"{path} is not valid TOML: {error}: {line[0][:100]!r}. {_advice(line[0])}"
        ) from None


def _advice(line: str) -> str:
    if "\\" in line:
        return "A backslash starts an escape. Equations are plain text, not LaTeX."
    if line != line.translate(MINUS_SIGNS) or re.search("[\u2018\u2019\u201c\u201d\u00a0]", line):
        return "Retype its dashes, quotes and spaces as plain ones."
    for pattern in _LOOSE_DECIMALS:
        if match := pattern.search(re.sub(r'"[^"]*"|#.*', "", line)):
            typed, sign, whole, fraction, exponent = match.groups("")
            return f"For {typed}, write {sign}{whole or 0}.{fraction or 0}{exponent}."
    return 'Equations, fractions and names with Greek letters or spaces go in quotes: "\u03b1" = "1/3".'


def _check_table(table: Any, keys: list[str], where: str) -> None:
    if not isinstance(table, dict):
        raise ModelError(f"Expected a table {where}, not {table!r}.")
    for key, value in table.items():
        if key not in keys:
            raise ModelError(f"Unknown key {key!r} {where}.{suggest(key, keys)} Valid: {', '.join(keys)}.")
        if key in ("title", "citation", "main") and not isinstance(value, str):
            raise ModelError(f"The {key} {where} must be text in quotes, not {value!r}.")


def _check_format(document: dict[str, Any]) -> None:
    version = document.get("format", FORMAT)
    if type(version) is not int or version < 1:
        raise ModelError(f"The format must be a whole number such as 1, not {version!r}.")
    if version > FORMAT:
        raise ModelError(
            f"The file has format {version}, and this release reads up to {FORMAT}. Upgrade allee."
        )


def select(document: dict[str, Any], label: str, name: str) -> dict[str, Any]:
    """The arguments of Model for the named model of a document, or for its main one if `name` is empty."""
    _check_format(document)
    several = "models" in document
    _check_table(document, ["format", *(_COLLECTION_KEYS if several else _MODEL_KEYS)], "at the top")
    document.pop("format", None)
    if not several:
        if name:
            raise ModelError(f"Unknown model {name!r}: the file holds one model, which has no name.")
        return _arguments(document, label)
    models = document.pop("models")
    if not isinstance(models, dict) or not models:
        raise ModelError("Give each model its own table, as in [models.first.equations].")
    main = document.pop("main", next(iter(models)))
    for wanted in (main, name or main):
        if wanted not in models:
            raise ModelError(
                f"Unknown model {wanted!r}.{suggest(wanted, models)} Valid: {', '.join(models)}."
            )
    name = name or main
    _check_table(models[name], _MODEL_KEYS, f"in [models.{name}]")
    return _arguments(document | models[name], label if name == main else f"{label}/{name}")


def _arguments(table: dict[str, Any], name: str) -> dict[str, Any]:
    if "equations" not in table:
        raise ModelError("The [equations] table is missing.")
    tables = {key: value for key, value in table.items() if isinstance(value, dict)}
    for section in ("equations", "definitions", "params", "window", "view", "ranges"):
        is_a_name = any(
            not isinstance(tables.get(key, {}).get("start", []), list) for key in ("equations", "params")
        )
        if isinstance(tables.get(section, {}).get("start"), list) and not is_a_name:
            raise ModelError(
                f"'start' has ended up inside [{section}]. Move it above the model's first table."
            )
        for key, value in tables.get(section, {}).items():
            if _is_misplaced(key, value):
                raise ModelError(
                    f"{key!r} has ended up inside [{section}]. Move it above the model's first table."
                )
    return {**table, "name": name}


def _is_misplaced(key: str, value: Any) -> bool:
    """Whether this is a model's `given`, `real` or `claims`, and no parameter that has such a name."""
    if key == "given":
        return bool(re.search("[<>=\u2264\u2265]", str(value)))
    return (
        key in ("real", "claims")
        and isinstance(value, list)
        and not re.search(r"\[['\"]?[-+.\d]", str(value))
    )


def _value(value: Any) -> str:
    if isinstance(value, str):  # JSON's escapes are TOML's, which also wants DEL escaped.
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    if isinstance(value, Mapping):
        return "{ " + ", ".join(_entries(value)) + " }"
    if isinstance(value, tuple):
        return "[" + ", ".join(map(_value, value)) + "]"
    return repr(value)


def _key(name: str) -> str:
    if re.fullmatch(r"[A-Za-z0-9_]+", name):
        return name
    return _value(name)


def _entries(table: Mapping[str, Any]) -> list[str]:
    return [f"{_key(key)} = {_value(value)}" for key, value in table.items() if value not in (None, "", {})]


def _format_needed(model: Any) -> int:
    """The lowest format that holds a model, so that as many releases as possible can read it."""
    if model.given or model.real or model.claims:
        return 4
    if model.view:
        return 3
    scope = Scope(model.symbols, model.definitions)
    nodes = [node for text in model.equations.values() for node in scope.tree(text, "the equation").walk()]
    called = {node.text for node in nodes if node.kind is Kind.CALL}
    if model.definitions or model.window_chosen or called & {"min", "max", "pow", "log10"}:
        return 2
    return 1


def _changes(preset: Any, model: Any) -> dict[str, Any]:
    """What a preset must state, since it takes the rest from the model."""
    sides = {*preset._given_window.items()} ^ {*model._given_window.items()}
    return {
        "params": {key: value for key, value in preset.params.items() if value != model.params[key]},
        "window": {key: preset.window[key] for key in model.variables if key in dict(sides)},
        "start": preset.start if preset.start != model.start else None,
    }


def as_toml(model: Any) -> str:
    """A Model as the text of a model file."""
    top = {"title": str(model.title), "citation": str(model.citation), "start": model.start}
    top |= {"given": model.given, "real": model.real or None}
    blocks = [_entries({"format": _format_needed(model), **top})]
    for section in ("equations", "definitions", "params", "ranges", "view"):
        if table := getattr(model, section):
            blocks.append([f"[{section}]", *_entries(table)])
    window = ["[window]", *_entries(model._given_window)]
    if model.window_chosen:
        chosen = {key: span for key, span in model.window.items() if key not in model._given_window}
        window += ["# Chosen for these parameters. Remove the # before a side to fix it."]
        window += [f"# {line}" for line in _entries(chosen)]
    blocks.append(window)
    for name, preset in model.presets.items():
        blocks.append([f"[presets.{_key(str(name))}]", *_entries(_changes(preset, model))])
    blocks += [["[[claims]]", *_entries(claim._asdict())] for claim in model.claims]
    return "\n\n".join("\n".join(block) for block in blocks) + "\n"


def save(model: Any, path: str | os.PathLike[str]) -> None:
    """Write a Model to a file, unless other work would be lost by that."""
    if not isinstance(path, str | os.PathLike) or Path(path).suffix.lower() != ".toml":
        raise ModelError(f"Give a file name that ends in .toml, not {path!r}.")
    path = Path(path).expanduser()
    if path.is_file() and re.search(rb"(?m)^\s*\[?\s*models\s*[.\]=]", path.read_bytes().replace(b"\0", b"")):
        raise ModelError(f"{path} holds several models, which would be lost. Save under another name.")
    write(path, as_toml(model))
