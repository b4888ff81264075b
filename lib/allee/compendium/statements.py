"""A paper's theorems as printed.toml states them. The format is in docs/adding-a-paper.md."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from enum import StrEnum
from typing import Any

from ..support.errors import ModelError, suggest

SKIPPED = "skipped"  # in place of a verdict, where the extra `proofs` is missing


class Standing(StrEnum):
    """The verdict on a theorem or a part of one. A theorem has the first that any of its parts has."""

    FALSE = "false"
    UNDECIDED = "undecided"
    AMENDED = "holds once amended"
    HOLDS = "holds"
    VACUOUS = "vacuous"


class Ground(StrEnum):
    """What a verdict rests on. Of the first four, a theorem has the last that any of its parts has."""

    ALL_PARAMETERS = "all parameters"
    WRITTEN = "written argument"
    EXAMPLE = "proved example"
    NUMERICS = "numerics"
    COUNTEREXAMPLE = "proved counterexample"
    NUMERICAL_COUNTEREXAMPLE = "numerical counterexample"
    INCOMPLETE = "partial evidence"


@dataclass(frozen=True)
class Statement:
    """One entry of [theorems], with a field for each key."""

    statement: str = ""
    parts: Mapping[str, str] = field(default_factory=dict)
    verdict: str = ""
    rests_on: str = ""
    amendment: str = ""
    why: str = ""

    @property
    def text(self) -> str:
        """The statement with all its parts."""
        parts = [f"({label}) {words}" for label, words in self.parts.items()]
        return " ".join(" ".join([self.statement, *parts]).split())

    @property
    def note(self) -> str:
        """The reason for the verdict, and the amendment."""
        amended = f"Amended: {self.amendment}" if self.amendment else ""
        return " ".join(f"{self.why} {amended}".split())


def read_statement(entry: Any) -> Statement:
    """Check one entry of [theorems]."""
    if not isinstance(entry, dict):
        raise ModelError("it must be a section.")
    keys = [item.name for item in fields(Statement)]
    for key, value in entry.items():
        if key not in keys:
            raise ModelError(f"unknown key {key!r}.{suggest(key, keys)}")
        if key != "parts" and not isinstance(value, str):
            raise ModelError(f"{key} must be text in quotes.")
    parts = entry.get("parts", {})
    if not isinstance(parts, dict) or not all(isinstance(words, str) for words in parts.values()):
        raise ModelError('each part is a label and its words, as in parts.i = "If ..., then ...".')
    theorem = Statement(**entry)
    for key, allowed in (("verdict", Standing), ("rests_on", Ground)):
        if entry.get(key) not in list(allowed):
            raise ModelError(f"{key} must be one of {', '.join(repr(str(word)) for word in allowed)}.")
    if not theorem.statement:
        raise ModelError("statement must be given.")
    if theorem.verdict != Standing.HOLDS and not theorem.why:
        raise ModelError(f"the verdict {theorem.verdict!r} needs a why.")
    if theorem.verdict == Standing.AMENDED and not theorem.amendment:
        raise ModelError(f"the verdict {theorem.verdict!r} needs an amendment.")
    return theorem
