"""The checks of one paper: what it prints against what its equations give."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from ..display import Results
from ..support.errors import ModelError, suggest
from . import findings
from .claims import VERDICTS, Claim, read_claims, read_printed
from .judging import COLUMNS, Check, CheckError, basis_of, is_proved, judge
from .wording import Wording

__all__ = [
    "COLUMNS",
    "VERDICTS",
    "AllChecks",
    "Check",
    "CheckError",
    "CheckTable",
    "Checks",
    "Claim",
    "read_claims",
]


class CheckTable(Results[Check]):
    """A list of checks, which shows a quiet line for each that passes and a block for each finding."""

    notation: Mapping[str, str] = {}
    _unseen: set[str] | None = None  # the ids of the paper's checks that the notebook has not displayed

    def __init__(self, checks: Iterable[Check] = (), notation: Mapping[str, str] | None = None) -> None:
        super().__init__(checks)
        self.notation = notation or {}

    def __repr__(self) -> str:
        return Wording(plain=True).checks(self)

    def _repr_html_(self) -> Any:
        """None, or Jupyter would prefer it to the Markdown, in which every viewer typesets formulas."""
        return None

    def _repr_markdown_(self) -> str:
        if self._unseen:
            self._unseen -= {check.id for check in self}
        return Wording(self.notation).checks(self)


class AllChecks(CheckTable):
    """Every check of a paper: the count of findings, the findings of each kind, and the rest folded away."""

    def _claims(self) -> dict[str, Claim]:
        return {check.id: check.claim for check in self}

    def __repr__(self) -> str:
        return f"{findings.count(self._claims())!r}\n{super().__repr__()}"

    def tables(self, notebook: str = "", prefix: str = "finding") -> dict[findings.Kind, str]:
        """The entries, in Markdown, of each kind of finding that there is. They link into this notebook."""
        by_kind: dict[findings.Kind, list[findings.Finding]] = {}
        for finding in findings.group(self._claims()):
            by_kind.setdefault(finding.kind, []).append(finding)
        by_id = {check.id: check for check in self}
        wording = Wording(self.notation, notebook=notebook, unseen=self._unseen or ())
        return {kind: wording.findings(found, by_id, prefix) for kind, found in by_kind.items()}

    def _repr_markdown_(self) -> str:
        parts = [repr(findings.count(self._claims()))]
        for kind, table in self.tables().items():
            parts += [f"**{findings.HEADINGS[kind]}**", table]
        if others := [check for check in self if not findings.kind_of(check.claim)]:
            summary = f"<details><summary>The other checks ({len(others)})</summary>"
            parts += [summary, Wording(self.notation, unseen=self._unseen or ()).table(others), "</details>"]
        return "\n\n".join(parts)


def _by_id(values: Mapping[Any, Any]) -> dict[str, Any]:
    """Spread each dictionary of a table's rows over the ids `table/row`."""
    flat: dict[str, Any] = {}
    for name, value in values.items():
        if isinstance(value, Mapping):
            flat |= {f"{name}/{label}": item for label, item in value.items()}
        else:
            flat[name] = value
    return flat


class Checks:
    """The claims of one paper, and which of them have been checked so far. `Run` is the way to use it.

    Parameters
    ----------
    path : Path
        The paper's printed.toml.
    """

    def __init__(self, path: Path) -> None:
        self.claims, self.notation = read_printed(path)
        self.done: dict[str, Check] = {}
        self._unseen = set(self.claims)

    def check(self, values: Mapping[Any, Any], proof: Any = None, **context: Any) -> CheckTable:
        """Check each value against the claim of that id. A dictionary as a value holds a table's rows."""
        flat, proved = _by_id(values), is_proved(proof)
        failures = []
        for key, value in flat.items():
            if key not in self.claims:
                raise ModelError(f"printed.toml has no claim {key!r}.{suggest(key, self.claims)}")
            claim = self.claims[key]
            self.done.pop(key, None)
            try:
                shown = judge(claim, value, **context)
                self.done[key] = Check(key, claim, shown, str(basis_of(claim, value, proved)))
            except CheckError as error:
                failures.append(f"{key} ({claim.where}): {error}")
            except ModelError as error:
                raise ModelError(f"Claim {key!r}: {error}") from None
        if failures:
            raise CheckError("\n".join(failures))
        table = CheckTable((self.done[key] for key in flat), self.notation)
        table._unseen = self._unseen
        return table

    def finish(self) -> AllChecks:
        """Every check, in the order of printed.toml. A claim that nothing checked is an error."""
        if missing := [key for key in self.claims if key not in self.done]:
            raise CheckError(f"Listed in printed.toml, but not checked: {', '.join(missing)}.")
        table = AllChecks((self.done[key] for key in self.claims), self.notation)
        table._unseen = self._unseen
        return table
