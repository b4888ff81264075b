"""What `decide`, `conditions` and `prove` return, as the theorems of a paper."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import groupby

import sympy as sp

from ..notation.expressions import expression
from ..notation.fitting import Abbreviations
from ..proofs.results import Proof
from ..theorems.results import Verdict
from ..theorems.section.results import Conditions, Row, described
from ..theorems.wording import Sentence
from .blocks import Block, Items, Paragraph, Theorem, Verbatim, equations, letter, paragraph, prose
from .text import Line, Math, join, listed, marked, marked_name, with_numbers

_OF_THE_NUMBER, _OF_EACH = "interior", "each interior one"  # the subjects of rows that name no point
_ITS_EQUATIONS = "The equations are"
_IN_PRINT = {" l1 is ": r" $\ell_1$ is ", "Poincare": "Poincaré", "Lienard": "Liénard"}
_NORMAL_FORM = re.compile(r"(\w+~?' = .*?(?= has |, with )|\+-i \w+~?)")
_NUMBERS = {"none": "no", "1": "one", "2": "two", "3": "three", "4": "four"}


def said(sentence: Sentence) -> Line:
    """A sentence of `theorems`."""
    return worded(sentence.tex)


def worded(text: str) -> Line:
    """The same from its TeX, with what it has left in plain words as a paper would print it."""
    for plain, printed in _IN_PRINT.items():
        text = text.replace(plain, printed)
    spans = marked(text)
    return join(*(with_numbers(span) if isinstance(span, str) else span for span in spans))


def capitalised(line: Line) -> Line:
    """As the beginning of a sentence."""
    if line and isinstance(line[0], str):
        return join(line[0][0].upper() + line[0][1:], *line[1:])
    return line


def statement_of(verdict: Verdict) -> Line:
    """The claim with all its hypotheses, but without the system."""
    return said(verdict._sentences[1])


def steps_of(verdict: Verdict) -> list[Line]:
    """The steps of its proof, or else its reason."""
    return [said(step) for step in verdict._sentences[2:]]


def theorem(verdict: Verdict, names: Abbreviations, title: object = "", system: bool = False) -> Theorem:
    """A verdict that is proved. With `system`, the statement begins with the equations."""
    opening = join(said(verdict._sentences[0]), " ") if system else ""
    statement = prose(join(opening, statement_of(verdict)), names)
    return Theorem(join(title), statement, prose(listed(steps_of(verdict), " "), names))


def any_verdict(verdict: Verdict, names: Abbreviations) -> list[Block]:
    """A theorem, or a claim with what became of it."""
    if verdict.proved:
        return [theorem(verdict, names, system=True)]
    if not verdict._sentences:
        return [Paragraph(marked(verdict.reason), "Proof skipped:")]
    claim = join(said(verdict._sentences[0]), " ", statement_of(verdict))
    outcome = capitalised(listed(steps_of(verdict), " "))
    return [*headed("Claim.", claim, names), *headed(f"{verdict.outcome.capitalize()}.", outcome, names)]


def headed(heading: str, text: Line, names: Abbreviations) -> list[Block]:
    """Prose after a bold heading."""
    blocks = prose(text, names)
    if blocks and isinstance(blocks[0], Paragraph):
        return [Paragraph(blocks[0].text, heading), *blocks[1:]]
    return [Paragraph(Line(), heading), *blocks]


def computer_assisted(proof: Proof, title: object = "computer-assisted", system: bool = True) -> Theorem:
    """What `prove` has proved. Each further line is an item. Without `system`, the equations are left out."""
    text, _, typed = proof.statement.partition(_ITS_EQUATIONS)
    names = re.findall(r"[^\W\d]\w*", typed)
    first, *others = (Paragraph(_with_forms(line.strip(), names)) for line in text.splitlines())
    statement: list[Block] = [first, Items([[line] for line in others])] if others else [first]
    if system and typed:
        statement += [paragraph(_ITS_EQUATIONS), Verbatim(typed.strip())]
    return Theorem(join(title), statement)


def _with_forms(text: str, names: Sequence[str]) -> Line:
    """A line of such a statement, with its normal forms typeset as well as its numbers."""
    parts: list[object] = []
    for index, part in enumerate(_NORMAL_FORM.split(text)):
        tex = re.sub(r"[^\W\d]\w*~?", lambda word: marked_name(word[0]), part)
        is_form = index % 2
        parts.append(
            Math(tex.replace("+-", r"\pm ").replace("...", r"\dots"))
            if is_form
            else with_numbers(part, names)
        )
    return join(*parts)


class ConditionsWriter:
    """The rows of `conditions` as one theorem for each subject, with the proofs that `verdicts` has."""

    def __init__(self, section: Conditions, verdicts: Mapping[Row, Verdict], names: Abbreviations) -> None:
        self.section, self.verdicts, self.names = section, verdicts, names
        self._undefined = {expression(name): value for name, value in section.names.items()}

    def theorems(self, state: object = "") -> list[Block]:
        """`state` is the pair of variables, by which conditions on an interior equilibrium speak of it."""
        blocks: list[Block] = []
        for subject, group in groupby(self.section.rows, lambda row: row._line[0]):
            rows = list(group)
            if subject.plain == _OF_THE_NUMBER:
                title = "number of interior equilibria"
                blocks += [
                    block for one in self.section._opening[1:] for block in prose(said(one), self.names)
                ]
                opening, cases = join("The system has"), [_counted(row) for row in rows]
            else:
                is_interior = subject.plain == _OF_EACH
                title = "stability in the interior" if is_interior else "an equilibrium on the boundary"
                opening = join("An interior equilibrium", " " if state else "", state)
                opening = opening if is_interior else join("The point ", said(subject))
                cases = [_of_kind(row) for row in rows]
            statement = self._cases(opening, [join(case, _when(row)) for case, row in zip(cases, rows)])
            blocks.append(Theorem(join(title), statement, self._proof(rows)))
        return blocks

    def gaps(self, reworded: Callable[[str], str] = str) -> list[list[Block]]:
        """What the rows leave out, as the items of a list."""
        items = []
        for gap in self.section._gaps:
            text = re.sub(f"^{_OF_EACH}:", "The stability of an interior equilibrium", reworded(gap.tex))
            text = re.sub(f"^{_OF_THE_NUMBER}:", "The number of interior equilibria", text)
            text = re.sub(r"^(\$[^$]*\$):", r"The kind of \1", text)
            line = marked(
                re.sub(r"(?<!:) no case\.$", ".", text).replace(" the cases may", ": the cases may")
            )
            items.append([*prose(line, self.names), *self._meanings([line], "Here")])
        return items

    def _cases(self, opening: Line, cases: Sequence[Line]) -> list[Block]:
        endings = [";"] * (len(cases) - 1) + ["."]
        if len(cases) == 1:
            blocks = prose(join(opening, " ", cases[0], "."), self.names)
        else:
            items = [prose(join(case, ending), self.names) for case, ending in zip(cases, endings)]
            blocks = [*prose(opening, self.names), Items(items, lettered=True)]
        return [*blocks, *self._meanings(cases, "Here")]

    def _meanings(self, lines: Iterable[Line], word: str) -> list[Block]:
        """The definitions of those of the section's own abbreviations that first occur in the lines."""
        used = " ".join(span.tex for line in lines for span in line if isinstance(span, Math))
        new = [name for name in self._undefined if re.search(rf"(?<![A-Za-z]){re.escape(name)}", used)]
        rows = [(name, expression(self._undefined.pop(name))) for name in new]
        return [paragraph(word), *equations(rows, self.names, ".")] if rows else []

    def _proof(self, rows: Sequence[Row]) -> list[Block]:
        """A step that several cases share is given once, and referred to afterwards."""
        if not any(row in self.verdicts for row in rows):
            return []
        unwritten = [join("Z3 proved this, but there was no time to write out the steps.")]
        proofs = [steps_of(self.verdicts[row]) if row in self.verdicts else unwritten for row in rows]
        shared = [step for step in proofs[0][:1] if all(steps[0] == step for steps in proofs)]
        sentences: list[object] = [*shared]
        first_used: dict[Line, str] = {}
        for index, steps in enumerate(proofs):
            label = f"({letter(index)})"
            *preparing, last = steps[len(shared) :] or [Line()]
            earlier = dict.fromkeys(first_used[step] for step in preparing if step in first_used)
            sentences += [label] if len(rows) > 1 else []
            sentences += [f"Begin as in {' and '.join(earlier)}."] if earlier else []
            sentences += [*(step for step in preparing if step not in first_used), last]
            first_used = dict.fromkeys(preparing, label) | first_used
        return prose(listed(sentences, " "), self.names)


def _counted(row: Row) -> Line:
    amount = row._line[1].plain
    *bound, last = amount.split()
    noun = "equilibrium" if last in ("none", "1") else "equilibria"
    return join(" ".join([*bound, _NUMBERS.get(last, last), "interior", noun]))


def _of_kind(row: Row) -> Line:
    kind = row._line[1].plain
    return join("is an equilibrium in the quadrant" if kind == "exists" else f"is {kind}")


def _when(row: Row) -> Line:
    return Line() if row._line[2].plain == "always" else join(" if ", said(row._line[2]))


def letters_of(section: Conditions) -> list[str]:
    """TeX that holds every name that a section has given."""
    own = [expression(sp.Tuple(*section.names))]
    return own + [span.tex for one in section._opening for span in said(one) if isinstance(span, Math)]


def any_conditions(section: Conditions) -> list[Block]:
    """A section by itself, without proofs."""
    names = Abbreviations(letters_of(section))
    writer = ConditionsWriter(section, {}, names)
    blocks: list[Block] = []
    if section._opening:
        scope = said(section._opening[0])
        blocks += prose(join(*scope[:-1], str(scope[-1]).removesuffix(":"), ", the following holds."), names)
    blocks += writer.theorems()
    if section.loci:
        items = [prose(join(said(described(locus)), "."), names) for locus in section.loci]
        blocks += [
            Paragraph(join("The linear conditions of a bifurcation are met here:"), "Loci."),
            Items(items),
        ]
    if gaps := writer.gaps():
        blocks += [Paragraph(Line(), "Not settled."), Items(gaps)]
    return blocks
