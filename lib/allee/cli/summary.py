"""The summary of `allee run --table`: a line for each row of the table."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from ..support import files
from .parameter_tables import Row, as_text

OK = "ok"
INTERRUPTED = "not run: interrupted"
EARLIER = "summary-before-interruption.csv"


class Outcome(NamedTuple):
    """How a row ended and, if it ran, its folder, the summary.csv in that, and what it warned of."""

    status: str
    folder: str = ""
    summary: bytes = b""
    warnings: Sequence[str] = ()


def failure(error: str) -> Outcome:
    """The outcome of a row that could not be read or run."""
    return Outcome(f"failed: {error}")


def _line(row: Row, outcome: Outcome) -> dict[str, str]:
    results = {"run status": outcome.status}
    results |= {name: str(value) for name, value in row.values.items()}
    if outcome.status == OK:
        results |= next(iter(files.records(outcome.summary.decode())), {})
        results["run folder"] = outcome.folder
    results["table line"] = str(row.line)
    if outcome.warnings:
        results["run warnings"] = " ".join(outcome.warnings)
    labels = {}
    for name, text in row.labels.items():
        labels[f"{name} (label)" if name in results else name] = text
    return {as_text(name): as_text(text) for name, text in (labels | results).items()}


class Summary:
    """The file, kept up to date as rows end, so that a run which is killed leaves no outdated one."""

    def __init__(self, path: Path, rows: Sequence[Row]) -> None:
        self.path, self._rows = path, rows
        self._copy = path.with_name(EARLIER)
        self._has_begun = self._has_copied = False
        self._older_copy: bytes | None = None

    def update(self, outcomes: Sequence[Outcome]) -> None:
        """Write it as it stands. A whole summary that was there is kept beside it, until `finish`."""
        if not self._has_begun and self.path.is_file():
            earlier = self.path.read_bytes()
            if INTERRUPTED.encode() not in earlier:
                if not self._has_copied and self._copy.is_file():
                    self._older_copy = self._copy.read_bytes()
                files.write(self._copy, earlier)
                self._has_copied = True
        self._write(outcomes)
        self._has_begun = True

    def finish(self, outcomes: Sequence[Outcome]) -> None:
        """Write it whole, and take back the copy that `update` made."""
        self._write(outcomes)
        if self._older_copy is not None:
            files.write(self._copy, self._older_copy)
        elif self._has_copied:
            self._copy.unlink(missing_ok=True)

    def _write(self, outcomes: Sequence[Outcome]) -> None:
        lines = [_line(row, outcome) for row, outcome in zip(self._rows, outcomes)]
        fullest = max(lines, key=len)  # It has every column, in the right order.
        files.write_csv(self.path, lines, fullest, for_excel=True)
