"""Certificates: a system and the evidence for one theorem, as JSON. docs/proofs.md describes the format.

A certificate holds no statement. Whoever verifies it gets the one that the checker then writes.
"""

import dataclasses
import hashlib
import json
import math
import os
import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from types import UnionType
from typing import Any, NoReturn, get_args, get_origin, get_type_hints

import numpy as np

from ..models.model import Model
from ..support.errors import ModelError
from ..support.text import read_text
from . import theorems
from .checker.fences import Piece
from .checker.field import NotProved, precision
from .evidence import Bifurcation, Connection, Cycles, Equilibria, Evidence
from .exact import written
from .results import Proof
from .systems import System

FORMAT, VERSION = "allee certificate", 1
THEOREMS = {"equilibria": Equilibria, "cycles": Cycles, "connection": Connection, "bifurcation": Bifurcation}
MOST_POINTS = 16  # of one piece
_FRACTION = re.compile(r"-?[0-9]{1,800}(/[1-9][0-9]{0,800}|(\.[0-9]{1,800})?(e[+-]?[0-9]{1,3})?)")


@dataclasses.dataclass(frozen=True)
class _Contents:
    """The top level of a certificate, without its checksum."""

    format: str
    version: float
    variables: tuple[str, str]
    equations: tuple[str, str]
    definitions: Mapping[str, str]
    parameters: Mapping[str, Fraction]
    theorem: str
    evidence: Any


def _plain(value: Any) -> Any:
    """A record as the lists, dictionaries, numbers and strings of JSON."""
    if isinstance(value, Fraction):
        return written(value)
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if dataclasses.is_dataclass(value):
        return _plain(vars(value))
    if hasattr(value, "_asdict"):
        return _plain(value._asdict())
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    return [_plain(item) for item in value] if isinstance(value, list | tuple) else value


def _parsed(text: str) -> Any:
    """JSON in which every number is a finite float, and no object has a key twice."""

    def number(digits: str) -> float:
        if not math.isfinite(value := float(digits)):
            raise ModelError(f"{digits[:20]} is not a finite number")
        return value + 0.0  # Not every program keeps the sign of a zero.

    def table(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(entries := dict(pairs)) < len(pairs):
            raise ModelError("it has the same key twice")
        return entries

    try:
        return json.loads(
            text, parse_float=number, parse_int=number, parse_constant=number, object_pairs_hook=table
        )
    except json.JSONDecodeError as error:
        raise ModelError(f"it is not JSON ({error.msg}, in line {error.lineno})") from None
    except RecursionError:
        raise ModelError("it is nested too deeply") from None


def checksum(contents: Mapping[str, Any]) -> str:
    """The SHA-256 of the contents, whatever their layout, the order of their keys or a number's spelling."""
    canonical = json.dumps(_parsed(json.dumps(contents)), sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(canonical.encode("ascii")).hexdigest()


def dumps(system: System, evidence: Evidence) -> str:
    """The text of a certificate, with a line for each key."""
    model = system.model
    first, second = model.variables
    equations = model.equations[first], model.equations[second]
    theorem = next(name for name, kind in THEOREMS.items() if isinstance(evidence, kind))
    contents = _plain(
        _Contents(
            FORMAT,
            VERSION,
            model.variables,
            equations,
            model.definitions,
            system.parameters,
            theorem,
            evidence,
        )
    )
    contents["sha256"] = checksum(contents)
    contents["evidence"] = contents.pop("evidence")  # last, as it is long
    lines = (f' "{key}": {json.dumps(value)}' for key, value in contents.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _refuse(where: str, expected: str) -> NoReturn:
    raise ModelError(f"{where or 'it'} must be {expected}")


def _read(kind: Any, value: Any, where: str) -> Any:
    """The value of this type that some JSON stands for. `where` names it in an error."""
    origin, parts = get_origin(kind), get_args(kind)
    if kind is Any:
        return value
    if kind in (str, float, bool):
        if type(value) is not kind:
            _refuse(where, {str: "text", float: "a number", bool: "true or false"}[kind])
        return value
    if kind is Fraction:
        if not (isinstance(value, str) and _FRACTION.fullmatch(value) and abs(Fraction(value)) < 1e308):
            _refuse(where, 'an exact number in quotes, such as "0.43" or "5/28"')
        return Fraction(value)
    if kind == Piece:
        return _read_piece(value, where)
    if type(None) in parts and origin in (UnionType, get_origin(Piece | None)):
        return None if value is None else _read(parts[0], value, where)
    if origin in (tuple, Sequence):
        if not isinstance(value, list) or (origin is tuple and len(value) != len(parts)):
            _refuse(where, f"a list of {len(parts)}" if origin is tuple else "a list")
        kinds = parts if origin is tuple else parts * len(value)
        return tuple(_read(part, item, f"{where}[{i}]") for i, (part, item) in enumerate(zip(kinds, value)))
    if not isinstance(value, dict):
        _refuse(where, "an object")
    if origin is Mapping:
        return {key: _read(parts[1], item, f"{where}[{key!r}]") for key, item in value.items()}
    fields = get_type_hints(kind)
    if value.keys() != fields.keys():
        _refuse(where, f"an object with the keys {', '.join(fields)} and no other")
    return kind(
        **{key: _read(part, value[key], f"{where}.{key}".lstrip(".")) for key, part in fields.items()}
    )


def _read_piece(value: Any, where: str) -> Piece:
    def is_point(point: Any) -> bool:
        return isinstance(point, list) and list(map(type, point)) == [float, float]

    if not (isinstance(value, list) and 2 <= len(value) <= MOST_POINTS and all(map(is_point, value))):
        _refuse(where, f"a list of 2 to {MOST_POINTS} points")
    return np.array(value)


def loads(text: str) -> tuple[System, Evidence]:
    """What a certificate holds. Raises `ModelError` if it is malformed or was changed."""
    document = _parsed(text)
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise ModelError(f'it is not a certificate, which would have "format": "{FORMAT}"')
    version = document.get("version")
    if type(version) is float and version > VERSION:
        raise ModelError(f"it has version {version:g}, and this allee reads up to {VERSION}. Upgrade allee")
    if type(version) is not float or version != VERSION:
        _refuse("its version", str(VERSION))
    if document.pop("sha256", None) != checksum(document):
        raise ModelError("it was changed after it was written, for its checksum does not match")
    contents = _read(_Contents, document, "")
    if contents.theorem not in THEOREMS:
        _refuse("theorem", f"one of {', '.join(THEOREMS)}")
    evidence = _read(THEOREMS[contents.theorem], contents.evidence, "evidence")
    values = {name: float(value) for name, value in contents.parameters.items()}
    model = Model(dict(zip(contents.variables, contents.equations)), values, definitions=contents.definitions)
    if [*model.variables, *model.params] != [*contents.variables, *values]:
        raise ModelError("its variables and parameters must have their plain names, with Greek spelled out")
    return System(model, contents.parameters), evidence


def verify(path: str | os.PathLike[str]) -> Proof:
    """Check a certificate again. If it cannot be read, was changed or proves nothing, the reason says so."""
    try:
        text = read_text(path)
        with precision(), np.errstate(all="ignore"):
            return dataclasses.replace(theorems.check(*loads(text)), certificate=text)
    except (ModelError, NotProved) as refusal:
        # The reason may quote the file, which must not be able to write lines of its own.
        reason = "".join(letter if letter.isprintable() else " " for letter in str(refusal))
        return Proof(False, reason=f"{reason.rstrip('.')}.")
    except (OverflowError, ZeroDivisionError):
        return Proof(False, reason="its numbers are too large or too small for floating point.")
