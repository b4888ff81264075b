"""Reading printed.toml, the list of what a paper prints. The format is in docs/adding-a-paper.md."""

from dataclasses import dataclass, fields
from enum import StrEnum
from pathlib import Path
from typing import Any, NamedTuple

from ..models.catalogue import read_toml
from ..models.parsing import canonical
from ..support.errors import ModelError, suggest
from .statements import Statement, read_statement


class Verdict(StrEnum):
    """How a claim stands to the paper's equations."""

    AGREES = "agrees"
    DIFFERS = "differs"
    QUALIFIED = "qualified"
    ADDED = "added"
    TEXT_UNCLEAR = "text unclear"
    NOT_STATED = "not stated"


# The keys that each verdict needs. It takes none of the others' keys, except `why`.
VERDICTS: dict[str, tuple[str, ...]] = {
    Verdict.AGREES: ("printed",),
    Verdict.DIFFERS: ("printed", "corrected", "why", "changes_conclusion"),
    Verdict.QUALIFIED: ("printed", "corrected", "why"),
    Verdict.ADDED: ("value", "why"),
    Verdict.TEXT_UNCLEAR: ("printed", "corrected", "why"),
    Verdict.NOT_STATED: ("value",),
}
UNCHECKED = "Not checked against the literature."
_FORMS = {str: "text in quotes, which keep every digit", bool: "true or false", float: "a decimal"}


@dataclass(frozen=True)
class Claim:
    """One entry of printed.toml, with a field for each key."""

    where: str = ""
    what: str = ""
    verdict: str = "agrees"
    printed: str = ""
    corrected: str = ""
    value: str = ""
    why: str = ""
    changes_conclusion: bool = False
    exact: bool = False
    truncated: bool = False
    tolerance: float = 0.0
    paraphrase: bool = False
    inferred: bool = False
    finding: str = ""
    rests_on: str = ""
    known: str = ""

    @property
    def wording(self) -> str:
        """The mark on a `printed` that is not the paper's own text."""
        if self.inferred:
            return "our inference"
        if self.paraphrase:
            return "our paraphrase"
        return ""

    @property
    def explanation(self) -> str:
        """The reason, with any allowance that the comparison made."""
        sentences = self.why.split()
        if self.truncated:
            sentences.append("The last digit may be cut off, not rounded.")
        if self.tolerance:
            sentences.append(f"Compared to within {self.tolerance:g}.")
        return " ".join(sentences)

    @property
    def novelty(self) -> str:
        """Whether an addition is in the literature."""
        if self.verdict != Verdict.ADDED:
            return ""
        return f"Known: {self.known.removesuffix('.')}." if self.known else UNCHECKED

    @property
    def note(self) -> str:
        """The explanation, and whether a conclusion changes."""
        if self.changes_conclusion:
            return f"Changes a conclusion. {self.explanation}"
        return self.explanation


class Printed(NamedTuple):
    """The contents of a printed.toml: the claims by id, and TeX for the names in their formulas."""

    claims: dict[str, Claim]
    notation: dict[str, str]


def _check_types(entry: dict[str, Any]) -> None:
    types = {item.name: type(item.default) for item in fields(Claim)}
    for key, value in entry.items():
        if key not in types:
            raise ModelError(f"unknown key {key!r}.{suggest(key, types)}")
        if type(value) is not types[key]:
            raise ModelError(f"{key} must be {_FORMS[types[key]]}.")


def _claim(entry: dict[str, Any]) -> Claim:
    _check_types(entry)
    claim = Claim(**entry)
    if claim.verdict not in VERDICTS:
        raise ModelError(f"the verdict must be one of {', '.join(repr(str(name)) for name in VERDICTS)}.")
    required = ["where", *VERDICTS[claim.verdict]]
    if claim.tolerance and "why" not in required:
        required.append("why")
    if missing := [key for key in required if entry.get(key, "") == ""]:
        raise ModelError(f"{' and '.join(missing)} must be given.")
    if extra := {"printed", "corrected", "value", "changes_conclusion"} & set(entry) - set(required):
        raise ModelError(f"the verdict {claim.verdict!r} takes no {' or '.join(sorted(extra))}.")
    if claim.known and claim.verdict != Verdict.ADDED:
        raise ModelError("only the verdict 'added' takes known, the source in which the result is found.")
    if claim.rests_on not in ("", "algebra", "numerics"):
        raise ModelError(
            'rests_on must be "algebra" or "numerics". A proof is not declared, but passed to the check: '
            "run.check(..., proof=allee.prove(...))."
        )
    return claim


def _take_notation(document: dict[str, Any], path: Path) -> dict[str, str]:
    """Remove the section [notation], unless it is a claim of that name."""
    section = document.get("notation")
    if not isinstance(section, dict) or {"where", "rows"} & set(section):
        return {}
    if not all(isinstance(tex, str) for tex in section.values()):
        raise ModelError(f"In {path}, each entry of [notation] must be TeX in quotes, as in xs = 'x^*'.")
    return {canonical(name): tex for name, tex in document.pop("notation").items()}


def _take_theorems(document: dict[str, Any], path: Path) -> dict[str, Statement]:
    """Remove the section [theorems], unless it is a claim of that name."""
    section = document.get("theorems")
    if not isinstance(section, dict) or {"where", "rows"} & set(section):
        return {}
    theorems = {}
    for name, entry in document.pop("theorems").items():
        try:
            theorems[name] = read_statement(entry)
        except ModelError as error:
            raise ModelError(f"In {path}, theorem {name!r}: {error}") from None
    return theorems


def read_theorems(path: Path) -> dict[str, Statement]:
    """The theorems of a printed.toml by name, in its order."""
    return _take_theorems(read_toml(path), path)


def read_printed(path: Path) -> Printed:
    """Read a printed.toml.

    Parameters
    ----------
    path : Path
        The file.

    Returns
    -------
    Printed
        The row `r` of a table `t` has the id `t/r`, and inherits the table's keys.

    Raises
    ------
    ModelError
        If the file cannot be read, or a claim is malformed. The message names the claim.

    Examples
    --------
    >>> from allee.models.catalogue import papers
    >>> claims = read_printed(papers()["ma2022"] / "printed.toml").claims
    >>> all(claim.where for claim in claims.values())
    True
    """
    document = read_toml(path)
    notation = _take_notation(document, path)
    _take_theorems(document, path)
    claims = {}
    for name, entry in document.items():
        if not isinstance(entry, dict) or not isinstance(rows := entry.pop("rows", {"": {}}), dict):
            raise ModelError(f"In {path}, {name!r} must be a section, and so must its rows.")
        is_ours = entry.get("verdict") in (Verdict.NOT_STATED, Verdict.ADDED)
        for label, row in rows.items():
            key = f"{name}/{label}" if label else name
            if not isinstance(row, dict):
                row = {"value" if is_ours else "printed": row}
            try:
                claims[key] = _claim(entry | row)
            except ModelError as error:
                raise ModelError(f"In {path}, claim {key!r}: {error}") from None
    return Printed(claims, notation)


def read_claims(path: Path) -> dict[str, Claim]:
    """The claims of `read_printed` alone."""
    return read_printed(path).claims
