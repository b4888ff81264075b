"""From the evidence for a theorem to its verdict. Nothing here reads what printed.toml expects."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from ..display import markdown, tex
from ..proofs.results import Proof
from ..support.errors import ModelError
from ..theorems.results import Verdict
from ..theorems.section.results import Conditions, Row
from .judging import Basis, Check, CheckError
from .statements import SKIPPED, Ground, Standing

PROVED, REFUTED, VACUOUS, UNDECIDED = "proved", "refuted", "vacuous", "undecided"
LONGEST_SHOWN = 400  # characters of TeX, beyond which an identity is not written out


@dataclass(frozen=True, repr=False)
class Step:
    """One piece of evidence: its outcome, as `decide` names them, how far it reaches, and its Markdown."""

    outcome: str
    reach: Ground
    words: str

    def __repr__(self) -> str:
        return self.words

    def _repr_markdown_(self) -> str:
        return self.words


def identity(left: Any, right: Any) -> Step:
    """An equation between exact expressions, or lists or matrices of them, that SymPy has confirmed."""
    sides = [_entries(left), _entries(right)]
    if len(sides[0]) != len(sides[1]) or not sides[0]:
        raise ModelError(f"The sides of the identity have {len(sides[0])} and {len(sides[1])} entries.")
    for one, other in zip(*sides):
        difference = sp.cancel(sp.together(one - other))
        if difference != 0 and sp.simplify(difference) != 0:
            raise CheckError(f"The sides of the identity differ by {difference}.")
    shown = r",\ ".join(tex(entry) for entry in sides[1])
    words = "An exact identity" + (f", with the value ${shown}$." if len(shown) <= LONGEST_SHOWN else ".")
    return Step(PROVED, Ground.ALL_PARAMETERS, markdown(words))


def _entries(side: Any) -> list[sp.Expr]:
    if isinstance(side, list | tuple | sp.Tuple | sp.MatrixBase):
        return [entry for item in side for entry in _entries(item)]
    value = sp.Integer(side) if type(side) is int else side
    if not isinstance(value, sp.Expr) or value.has(sp.Float, sp.nan, sp.zoo):
        raise ModelError(f"An identity needs exact SymPy expressions, without decimals, not {side!r}.")
    return [value]


def steps(evidence: Any) -> list[Step]:
    """Read one piece of evidence, or lists of them."""
    match evidence:
        case Step():
            return [evidence]
        case Verdict():
            words = evidence._repr_markdown_().partition("\n\n*Proof.*")[0].replace("**Theorem.**", "Proved:")
            return [Step(evidence.outcome, Ground.ALL_PARAMETERS, " ".join(words.split()))]
        case Proof():
            outcome = SKIPPED if evidence.skipped else PROVED if evidence.proved else UNDECIDED
            return [Step(outcome, Ground.EXAMPLE, markdown(repr(evidence)))]
        case Row():
            words = markdown(f"Proved: {evidence.claim}, given {evidence.given or 'nothing'}.")
            return [Step(PROVED, Ground.ALL_PARAMETERS, words)]
        case Conditions(skipped=True):
            return [Step(SKIPPED, Ground.ALL_PARAMETERS, "Proof skipped.")]
        case Conditions():
            gaps = [Step(UNDECIDED, Ground.ALL_PARAMETERS, markdown(gap)) for gap in evidence.unsettled]
            return steps(evidence.rows) + gaps
        case Check():
            reach = Ground.EXAMPLE if evidence.basis == Basis.ALGEBRA else Ground.NUMERICS
            return [Step(PROVED, reach, markdown(f"The check of {evidence.claim.what or evidence.id}."))]
        case bool() | np.bool_():
            if not evidence:
                raise CheckError("a computation gave False.")
            return [Step(PROVED, Ground.NUMERICS, "A computation at chosen parameters.")]
        case list() | tuple():
            return [step for item in evidence for step in steps(item)]
    raise ModelError(
        "Evidence is what decide, conditions, prove, run.identity, run.inequality or run.check returns, a "
        f"computed truth value, or a list of these, not {evidence!r}."
    )


class Ruling(NamedTuple):
    """A verdict and what it rests on."""

    verdict: str
    rests_on: str


_STRONGEST_FIRST: list[str] = list(Ground)
_OPEN = Ruling(Standing.UNDECIDED, Ground.INCOMPLETE)


def _weakest(grounds: Iterable[str]) -> str:
    return max(grounds, key=_STRONGEST_FIRST.index)


@dataclass
class Part:
    """All the evidence on one part of a theorem. The fields are the arguments of `Run.theorem`."""

    evidence: list[Step] = field(default_factory=list)
    counterexample: list[Step] = field(default_factory=list)
    vacuous: list[Step] = field(default_factory=list)
    amended: list[Step] = field(default_factory=list)
    argued: bool = False
    exists: bool = False

    def ruling(self) -> Ruling:
        """The verdict on this part."""
        everything = [*self.evidence, *self.counterexample, *self.vacuous, *self.amended]
        if any(step.outcome == SKIPPED for step in everything):
            return Ruling(SKIPPED, "")
        printed = self._as_printed()
        if self.amended and printed.verdict == Standing.HOLDS:
            raise CheckError("it holds as printed, and needs no amendment.")
        if printed != _OPEN and (ground := self._ground(self.amended)):
            return Ruling(Standing.AMENDED, ground)
        return printed

    def _as_printed(self) -> Ruling:
        outcomes = {step.outcome for step in self.evidence}
        if REFUTED in outcomes:
            return Ruling(Standing.FALSE, Ground.COUNTEREXAMPLE)
        if self.counterexample:
            if any(step.outcome != PROVED for step in self.counterexample):
                raise CheckError("the counterexample is not established. Pass a refuted claim as evidence.")
            if any(step.reach == Ground.NUMERICS for step in self.counterexample):
                return Ruling(Standing.FALSE, Ground.NUMERICAL_COUNTEREXAMPLE)
            return Ruling(Standing.FALSE, Ground.COUNTEREXAMPLE)
        if outcomes == {VACUOUS}:
            return Ruling(Standing.VACUOUS, Ground.WRITTEN if self.argued else Ground.ALL_PARAMETERS)
        if VACUOUS in outcomes:
            raise CheckError("the hypotheses of one step admit nothing. Make that case a part of its own.")
        if ground := self._ground(self.vacuous or self.evidence):
            return Ruling(Standing.VACUOUS if self.vacuous else Standing.HOLDS, ground)
        return _OPEN

    def _ground(self, argument: Sequence[Step]) -> str:
        """What an argument rests on, or "" if it has a gap. An example settles only that something exists."""
        if not argument or any(step.outcome != PROVED for step in argument):
            return ""
        reach = _weakest(step.reach for step in argument)
        if reach != Ground.ALL_PARAMETERS and not self.exists:
            return ""
        return _weakest([reach, Ground.WRITTEN]) if self.argued else reach


def overall(rulings: Sequence[Ruling]) -> Ruling:
    """The verdict on a theorem, from those on its parts."""
    verdicts = {ruling.verdict for ruling in rulings}
    if SKIPPED in verdicts:
        return Ruling(SKIPPED, "")
    verdict = next(standing for standing in Standing if standing in verdicts)
    if verdict == Standing.FALSE:  # One counterexample is enough, so the best counts.
        grounds = [ruling.rests_on for ruling in rulings if ruling.verdict == verdict]
        return Ruling(verdict, min(grounds, key=_STRONGEST_FIRST.index))
    if verdict == Standing.UNDECIDED:
        return _OPEN
    return Ruling(verdict, _weakest(ruling.rests_on for ruling in rulings))
