"""Claims grouped into findings, and the one count of them that notebooks and pages show."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

from .claims import Claim, Verdict


class Kind(Enum):
    """What a finding is, the gravest first. The value is its label."""

    CHANGED_CONCLUSION = "Error that changes a conclusion"
    ERROR = "Error that changes no conclusion"
    QUALIFICATION = "Qualification"
    ADDITION = "Addition"


HEADINGS = {
    Kind.CHANGED_CONCLUSION: "Errors that change a conclusion",
    Kind.ERROR: "Errors that change no conclusion",
    Kind.QUALIFICATION: "Qualifications",
    Kind.ADDITION: "Additions",
}


class Finding(NamedTuple):
    """One thing found, and the ids of the claims that show it."""

    title: str
    kind: Kind
    ids: list[str]


def kind_of(claim: Claim) -> Kind | None:
    """The kind of finding that a claim belongs to, if any."""
    if claim.changes_conclusion:
        return Kind.CHANGED_CONCLUSION
    kinds: dict[str, Kind] = {
        Verdict.DIFFERS: Kind.ERROR,
        Verdict.QUALIFIED: Kind.QUALIFICATION,
        Verdict.ADDED: Kind.ADDITION,
    }
    return kinds.get(claim.verdict)


def group(claims: Mapping[str, Claim]) -> list[Finding]:
    """Group claims into findings.

    Parameters
    ----------
    claims : mapping
        Claims by id. Those with the same `finding` belong together, and so do the untitled rows of a
        table that have the same verdict.

    Returns
    -------
    list of Finding
        The gravest first, and otherwise in the paper's order. Each is as grave as its gravest claim.

    Examples
    --------
    >>> slip = Claim(what="eigenvalues", verdict="differs")
    >>> [(found.title, found.ids) for found in group({"table/a": slip, "table/b": slip, "c": Claim()})]
    [('eigenvalues', ['table/a', 'table/b'])]
    """
    members: dict[tuple[str, ...], list[str]] = {}
    for key, claim in claims.items():
        if not kind_of(claim):
            continue
        if claim.finding:
            members.setdefault((claim.finding,), []).append(key)
        else:
            members.setdefault((key.partition("/")[0], claim.verdict), []).append(key)
    findings = []
    for ids in members.values():
        kinds = {kind_of(claims[key]) for key in ids}
        gravest = next(kind for kind in Kind if kind in kinds)
        first = claims[ids[0]]
        findings.append(Finding(first.finding or first.what or ids[0].partition("/")[0], gravest, ids))
    return sorted(findings, key=lambda finding: list(Kind).index(finding.kind))


def _counted(number: int, noun: str) -> str:
    if number == 1:
        return f"1 {noun}"
    return f"{number or 'no'} {noun}s"


@dataclass(frozen=True, repr=False)
class Count:
    """The number of findings of each kind, which shows itself as a sentence.

    Attributes
    ----------
    errors, qualifications, additions : int
        Findings, however many claims each takes.
    changed_conclusions : int
        Those of the errors that change a conclusion.
    agreeing : int
        The printed values and statements that the equations bear out.
    """

    errors: int
    changed_conclusions: int
    qualifications: int
    additions: int
    agreeing: int

    def __repr__(self) -> str:
        errors = f"{_counted(self.errors, 'error')} in the paper"
        if self.changed_conclusions == 1:
            errors += " (1 changes a conclusion)"
        elif self.changed_conclusions:
            errors += f" ({self.changed_conclusions} change a conclusion)"
        elif self.errors:
            errors += " (no conclusion changes)"
        return (
            f"The equations bear out {_counted(self.agreeing, 'printed result')}. We find {errors}, "
            f"{_counted(self.qualifications, 'qualification')} and "
            f"{_counted(self.additions, 'addition')}."
        )

    def _repr_markdown_(self) -> str:
        return repr(self)


def count(claims: Mapping[str, Claim]) -> Count:
    """Count a paper's findings.

    Parameters
    ----------
    claims : mapping
        Claims by id.

    Returns
    -------
    Count

    Examples
    --------
    >>> slip = Claim(verdict="differs", finding="A factor K is missing")
    >>> count({"beta": slip, "death rate": slip, "hopf": Claim()}).errors
    1
    """
    kinds = Counter(finding.kind for finding in group(claims))
    return Count(
        errors=kinds[Kind.CHANGED_CONCLUSION] + kinds[Kind.ERROR],
        changed_conclusions=kinds[Kind.CHANGED_CONCLUSION],
        qualifications=kinds[Kind.QUALIFICATION],
        additions=kinds[Kind.ADDITION],
        agreeing=sum(claim.verdict == Verdict.AGREES and not claim.inferred for claim in claims.values()),
    )
