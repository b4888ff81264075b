"""Checks and findings as a reader sees them: in Markdown, with typeset formulas, or as plain text."""

import itertools
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from ..display import markdown, markdown_table
from .claims import Claim, Verdict
from .comparing import SAME_FORMULA
from .findings import Finding, kind_of
from .judging import HOLDS, Basis, Check
from .typesetting import typeset

QUIET_LENGTH = 100  # Values of more characters than this would take a passing check beyond one line.
_QUIET = (Verdict.AGREES, Verdict.NOT_STATED)


def anchor(claim: str, prefix: str = "check") -> str:
    """The name by which a link finds the place where a claim is checked.

    Examples
    --------
    >>> anchor("table1/K = 2.5")
    'check-table1--K_3d2.5'
    """
    name = claim.replace(" ", "").replace("/", "--")
    return f"{prefix}-" + re.sub(r"[^A-Za-z0-9.-]", lambda sign: f"_{ord(sign[0]):x}", name)


def _target(name: str) -> str:
    return f'<a id="{name}"></a>'


def rests_on(checks: Iterable[Check]) -> str:
    """What some checks rest on. A finding that is proved only in part names its other evidence too."""
    bases = {check.basis for check in checks}
    return ", ".join(basis for basis in Basis if basis in bases) or "not recorded"


def _sentences(parts: list[str]) -> str:
    """The parts with one full stop between any two."""
    return ". ".join([*(part.removesuffix(".") for part in parts[:-1]), *parts[-1:]])


def _distinct(texts: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(filter(None, texts)))


def _belonging(check: Check) -> tuple[object, ...]:
    """Neighbours for which this is equal are shown together."""
    claim = check.claim
    return check.id.partition("/")[0], claim.what, claim.verdict, kind_of(claim), claim.finding, _mark(claim)


def _mark(claim: Claim) -> str:
    """What opens the line of a check that passes. A tick is only for something printed."""
    if claim.verdict == Verdict.NOT_STATED:
        return "Not in the paper:"
    return "Implied by the paper:" if claim.inferred else "✓"


@dataclass(frozen=True)
class Wording:
    """A way to write checks: as Markdown in a paper's `notation` or, with `plain`, as text.

    Where a check is shown, it gets an `anchor`. Lists link to that, in the `notebook` at this address. A
    check whose id is `unseen` was never shown, so it has its anchor in the list.

    Examples
    --------
    >>> check = Check("peak", Claim(where="(2)", what="the peak", printed="K/4"), "K/4")
    >>> print(Wording().checks([check]))
    <a id="check-peak"></a>✓ (2), the peak: $\\frac{K}{4}$
    """

    notation: Mapping[str, str] = field(default_factory=dict)
    plain: bool = False
    notebook: str = ""
    unseen: Collection[str] = ()

    def prose(self, text: str) -> str:
        """Words, in which only what stands between dollar signs is mathematics."""
        return text if self.plain else markdown(text)

    def value(self, text: str) -> str:
        """A value, in which formulas are recognised."""
        return text if self.plain else typeset(text, self.notation)

    def printed(self, check: Check) -> str:
        """What the paper prints, marked if the words are ours."""
        claim = check.claim
        if claim.printed and claim.wording:
            return f"{self.value(claim.printed)} ({claim.wording})"
        return self.value(claim.printed)

    def what(self, check: Check) -> str:
        """What was checked."""
        parts = [self.prose(check.claim.what), self.value(check.label)]
        return ": ".join(filter(None, parts)) or self.prose(check.id)

    def checks(self, checks: Iterable[Check]) -> str:
        """A quiet line for each claim or table that passes, and a labelled block for any other."""
        paragraphs = []
        for _, neighbours in itertools.groupby(checks, _belonging):
            rows = list(neighbours)
            write = self._line if rows[0].claim.verdict in _QUIET else self._block
            paragraphs.append(write(rows))
        return ("\n" if self.plain else "\n\n").join(paragraphs)

    def _subject(self, rows: Sequence[Check]) -> str:
        places = ", ".join(_distinct(check.claim.where for check in rows))
        return self.prose(f"{places}, {rows[0].claim.what or rows[0].id.partition('/')[0]}")

    def _targets(self, rows: Sequence[Check]) -> str:
        return "" if self.plain else "".join(_target(anchor(check.id)) for check in rows)

    def _evidence(self, check: Check) -> str:
        """The place in the paper, as a link to the check."""
        place = self.prose(check.claim.where or check.id).replace("[", "(").replace("]", ")")
        if check.id in self.unseen:
            return _target(anchor(check.id)) + place
        return f"[{place}]({self.notebook}#{anchor(check.id)})"

    def _notes(self, rows: Iterable[Check]) -> list[str]:
        claims = [check.claim for check in rows]
        notes = [*(claim.explanation for claim in claims), *(claim.novelty for claim in claims)]
        return [self.prose(note) for note in _distinct(notes)]

    def _labelled(self, check: Check, text: str) -> str:
        return f"{self.value(check.label)}: {text}" if check.label else text

    def _line(self, rows: Sequence[Check]) -> str:
        agrees = rows[0].claim.verdict == Verdict.AGREES
        length = sum(len(check.label + (check.claim.printed or check.computed)) for check in rows)
        is_statement = len(rows) == 1 and rows[0].computed == HOLDS
        if not agrees:
            values = "; ".join(self._labelled(check, self.value(check.computed)) for check in rows)
        elif length <= QUIET_LENGTH or is_statement:
            values = "; ".join(self._labelled(check, self.printed(check)) for check in rows)
        elif len(rows) == 1:
            values = "as printed"
        else:
            values = f"{len(rows)} entries, as printed"
        if all(check.basis == Basis.PROOF for check in rows):
            values += f" ({Basis.PROOF})"
        line = f"{self._targets(rows)}{_mark(rows[0].claim)} {self._subject(rows)}: {values}"
        return _sentences([line, *self._notes(rows)])

    def _block(self, rows: Sequence[Check]) -> str:
        claim = rows[0].claim
        kind = kind_of(claim)
        label = kind.value if kind else "Unclear in our copy of the paper"
        head = f"{label}:" if self.plain else f"**{label}:**"
        source = "Printed" if kind else "Our copy has"
        lines = [f"{self._targets(rows)}{head} {self._subject(rows)}."]
        for check in rows:
            if claim.printed:
                lines.append(self._labelled(check, f"{source}: {self.printed(check)}"))
            lines.append(self._labelled(check, f"We find: {self.value(check.computed)}"))
        lines.append(" ".join([*self._notes(rows), f"Rests on {rests_on(rows)}."]))
        if self.plain:
            return "\n  ".join(lines)
        return "> " + "\n>\n> ".join(lines)

    def entry(self, title: str, rows: Sequence[Check], prefix: str) -> str:
        """A finding in Markdown: its title, with an anchor of this prefix, and a list of its claims."""
        basis = f"Rests on {rests_on(rows)}." if rows[0].basis else "What it rests on is not recorded."
        head = f"{_target(anchor(rows[0].id, prefix))}**{self.prose(title).removesuffix('.')}.** {basis}"
        said: list[str] = []
        items = []
        for check in rows:
            subject = self.what(check) if check.claim.finding else self.value(check.label)
            lines = [", ".join(filter(None, [self._evidence(check), subject]))]
            if check.claim.printed:
                source = "Printed" if kind_of(check.claim) else "Our copy has"
                lines.append(f"{source}: {self.printed(check)}")
            lines.append(f"We find: {self.value(check.computed)}")
            lines += [note for note in self._notes([check]) if note not in said]
            said += self._notes([check])
            items.append("- " + "<br>\n  ".join(lines))
        return "\n".join([head, "", *items])

    def findings(
        self, findings: Iterable[Finding], checks: Mapping[str, Check], prefix: str = "finding"
    ) -> str:
        """An entry for each finding."""
        entries = (self.entry(found.title, [checks[key] for key in found.ids], prefix) for found in findings)
        return "\n\n".join(entries)

    def table(self, checks: Iterable[Check]) -> str:
        """A Markdown table with a row for each check."""
        table = []
        for check in checks:
            claim = check.claim
            computed = "the same" if check.computed.startswith(SAME_FORMULA) else self.value(check.computed)
            verdict = _sentences([claim.verdict, *self._notes([check])])
            table.append([self._evidence(check), self.what(check), self.printed(check), computed, verdict])
        return markdown_table(["Where", "What", "Printed", "Computed", "Verdict"], table)
