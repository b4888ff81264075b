"""The ledger: a verdict on each of a paper's theorems, and how a reader sees it."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from ..display import markdown, markdown_table
from ..support.errors import ModelError, suggest
from .evidence import PROVED, Part, Ruling, Step, overall, steps
from .judging import CheckError
from .statements import SKIPPED, Ground, Standing, Statement
from .wording import anchor

COLUMNS = ("theorem", "statement", "verdict", "rests on", "note")
_ROLES = {
    "evidence": "",
    "counterexample": "Counterexample. ",
    "vacuous": "No case arises. ",
    "amended": "Amended. ",
}
_COUNTED: dict[str, tuple[str, str]] = {  # as said of one theorem, and of several
    Standing.HOLDS: ("holds", "hold"),
    Standing.AMENDED: ("holds once amended", "hold once amended"),
    Standing.VACUOUS: ("is vacuous", "are vacuous"),
    Standing.FALSE: ("is false", "are false"),
    Standing.UNDECIDED: ("is undecided", "are undecided"),
    SKIPPED: ("was skipped", "were skipped"),
}


def _said(ruling: Ruling) -> str:
    return f"{ruling.verdict} ({ruling.rests_on})" if ruling.rests_on else ruling.verdict


def summary(theorems: Collection[Statement]) -> str:
    """The count of verdicts, as two sentences.

    Examples
    --------
    >>> summary([Statement(verdict="holds", rests_on="all parameters"), Statement(verdict="false")])
    'Of 2 theorems, 1 holds and 1 is false. A machine-checked argument covers all parameters for 1.'
    """
    counts = Counter(theorem.verdict for theorem in theorems)
    said = [f"{counts[key]} {words[counts[key] > 1]}" for key, words in _COUNTED.items() if counts[key]]
    listed = " and ".join(filter(None, [", ".join(said[:-1]), *said[-1:]]))
    general = sum(theorem.rests_on == Ground.ALL_PARAMETERS for theorem in theorems)
    noun = "theorem" if len(theorems) == 1 else "theorems"
    return (
        f"Of {len(theorems)} {noun}, {listed}. "
        f"A machine-checked argument covers all parameters for {general or 'none'}."
    )


@dataclass(frozen=True, repr=False)
class Ledger:
    """A paper's theorems by name, as a table whose rows link into the notebook at this address."""

    theorems: Mapping[str, Statement]
    notebook: str = ""

    def __repr__(self) -> str:
        lines = [f"{name}: {_said(Ruling(it.verdict, it.rests_on))}" for name, it in self.theorems.items()]
        return "\n".join([summary(self.theorems.values()), *lines])

    def _repr_markdown_(self) -> str:
        rows = []
        for name, theorem in self.theorems.items():
            words = markdown(theorem.text)
            if theorem.verdict not in (Standing.HOLDS, SKIPPED):
                words += f"<br>**We find:** {markdown(theorem.note)}"
            link = f"[{markdown(name)}]({self.notebook}#{anchor(name)})"
            rows.append([link, words, f"**{theorem.verdict}**", theorem.rests_on])
        table = markdown_table(["Result", "Statement, in our words", "Verdict", "Rests on"], rows)
        return f"{summary(self.theorems.values())}\n\n{table}"


@dataclass(frozen=True, repr=False)
class Entry:
    """A theorem that has been held against its evidence. It shows the verdict, and folds the evidence."""

    name: str
    theorem: Statement
    ruling: Ruling
    parts: Mapping[str, Part]
    examples: list[Step]

    def record(self) -> dict[str, object]:
        """The line of theorems.csv."""
        return dict(zip(COLUMNS, (self.name, self.theorem.text, *self.ruling, self.theorem.note)))

    def __repr__(self) -> str:
        return f"{self.name}: {_said(self.ruling)}."

    def _evidence(self) -> list[str]:
        lines = []
        for label, part in self.parts.items():
            start = f"({markdown(label)}) " if label else ""
            for role, opening in _ROLES.items():
                lines += [f"- {start}{opening}{step.words}" for step in getattr(part, role)]
            if part.argued:
                lines.append(f"- {start}The rest of the argument is in the text, and no machine checked it.")
        lines += [f"- Example. {step.words}" for step in self.examples]
        return list(dict.fromkeys(lines))

    def _repr_markdown_(self) -> str:
        theorem = self.theorem
        lines = [f'<a id="{anchor(self.name)}"></a>**{markdown(self.name)}.** {markdown(theorem.statement)}']
        is_mixed = len({part.ruling() for part in self.parts.values()}) > 1
        for label, words in theorem.parts.items():
            verdict = f" *{_said(self.parts[label].ruling()).capitalize()}.*" if is_mixed else ""
            lines.append(f"({markdown(label)}) {markdown(words)}{verdict}")
        if self.ruling.verdict == SKIPPED:
            lines.append("**Skipped:** the proof needs the extra `proofs`.")
        else:
            lines.append(f"**Verdict: {_said(self.ruling)}.** {markdown(theorem.note)}".strip())
        blocks = ["> " + "\n>\n> ".join(lines)]
        if evidence := self._evidence():
            blocks += ["<details><summary>The evidence</summary>", "\n".join(evidence), "</details>"]
        return "\n\n".join(blocks)


def _by_part(value: Any, labels: list[str], role: str) -> Mapping[str, Any]:
    """An argument of `Run.theorem` as a dictionary, whose one key is "" if the theorem has no parts."""
    if value is None:
        return {}
    if not isinstance(value, Mapping):
        if labels != [""]:
            raise ModelError(f"{role} must be a dictionary by part: {', '.join(labels)}.")
        return {"": value}
    by_label = {str(label): item for label, item in value.items()}
    if unknown := [label for label in by_label if label not in labels]:
        raise ModelError(f"printed.toml gives it no part {unknown[0]!r}.")
    return by_label


def _marked(value: bool | Iterable[str], labels: list[str], role: str) -> Collection[str]:
    """The parts that `argued` or `exists` names."""
    if isinstance(value, bool):
        return labels if value else []
    return _by_part(dict.fromkeys([value] if isinstance(value, str) else value), labels, role)


def _parts(theorem: Statement, given: Mapping[str, Any], marks: Mapping[str, Any]) -> dict[str, Part]:
    labels = list(theorem.parts) or [""]
    parts = {label: Part() for label in labels}
    covered: set[str] = set()
    for role, value in given.items():
        for label, evidence in _by_part(value, labels, role).items():
            setattr(parts[label], role, steps(evidence))
            covered.add(label)
    if missing := [label for label in labels if label not in covered]:
        which = f" for part {', '.join(missing)}" if theorem.parts else ""
        raise ModelError(f"no evidence is given{which}. Pass [] if there is none.")
    for role, value in marks.items():
        for label in _marked(value, labels, role):
            setattr(parts[label], role, True)
    return parts


def _entry(
    name: str, theorem: Statement, given: Mapping[str, Any], marks: Mapping[str, Any], examples: Any
) -> Entry:
    parts, tried = _parts(theorem, given, marks), steps(examples)
    if failed := [step for step in tried if step.outcome not in (PROVED, SKIPPED)]:
        raise CheckError(f"an example fails. {failed[0].words}")
    entry = Entry(name, theorem, overall([part.ruling() for part in parts.values()]), parts, tried)
    expected = Ruling(theorem.verdict, theorem.rests_on)
    if entry.ruling.verdict != SKIPPED and entry.ruling != expected:
        gaps = [
            f"({label}) {step.words}" if label else step.words
            for label, part in parts.items()
            for step in [*part.evidence, *part.vacuous, *part.amended]
            if step.outcome != PROVED or step.reach != Ground.ALL_PARAMETERS
        ]
        message = f"the evidence gives '{_said(entry.ruling)}', but printed.toml has '{_said(expected)}'."
        raise CheckError("\n".join([message, *gaps]))
    return entry


class Theorems:
    """The theorems of one paper, and which have been settled so far. `Run` is the way to use it."""

    def __init__(self, stated: Mapping[str, Statement]) -> None:
        self.stated = stated
        self.done: dict[str, Entry] = {}

    def settle(self, name: str, given: Mapping[str, Any], marks: Mapping[str, Any], examples: Any) -> Entry:
        """Derive a theorem's verdict. It is an error if printed.toml expects another."""
        if name not in self.stated:
            raise ModelError(f"printed.toml has no theorem {name!r}.{suggest(str(name), self.stated)}")
        self.done.pop(name, None)
        try:
            self.done[name] = _entry(name, self.stated[name], given, marks, examples)
        except CheckError as error:
            raise CheckError(f"{name}: {error}") from None
        except ModelError as error:
            raise ModelError(f"{name}: {error}") from None
        return self.done[name]

    def finish(self) -> list[Entry]:
        """Every entry, in the order of printed.toml. A theorem without one is an error."""
        if missing := [name for name in self.stated if name not in self.done]:
            raise CheckError(f"Listed in printed.toml, but given no evidence: {', '.join(missing)}.")
        return [self.done[name] for name in self.stated]
