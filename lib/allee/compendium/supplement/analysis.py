"""The questions about all parameters that a paper asks, in order of importance, within one budget of time."""

import contextlib
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple, cast

import psutil  # type: ignore[import-untyped]

from ...models.model import Model
from ...models.scaling.rescaling import rescale
from ...models.scaling.results import Rescaled
from ...support.errors import ModelError
from ...theorems import claims
from ...theorems.deciding import decide, last_result
from ...theorems.deriving import conditions
from ...theorems.results import Finding, Verdict
from ...theorems.section.results import Conditions, Locus, Row
from ...theorems.statements import Question, verdict
from ...theorems.wording import Relation, say, typed
from .criteria import Criteria, derive

SECONDS = 40.0  # of processor time, for the whole analysis
# The greatest shares of that for one question
FOR_CONDITIONS, FOR_CLAIMS, FOR_ONE, FOR_A_SIGN = 0.5, 0.5, 0.12, 0.03
TOO_SHORT = 0.01  # With a smaller share left, nothing more is begun.
OUT_OF_TIME = "the time for the analysis ran out"


class Hypotheses(NamedTuple):
    """What all of a model's theorems assume."""

    given: str
    real: tuple[str, ...]

    @classmethod
    def of(cls, model: Model) -> "Hypotheses":
        """Those that it states. A parameter whose value or range is negative may have either sign.

        Raises a ModelError if they, or the model's claims, cannot be read.
        """
        for relation in claims.read_given(model, model.given):
            if relation.has(*(model.symbols[name] for name in model.variables)):
                raise ModelError(
                    f"The model's `given` is for parameters alone. Move {relation} to a claim's own `given`."
                )
        for stated in model.claims:
            claims.read_claim(model, stated.claim)
            claims.read_given(model, stated.given)
        lowest = {name: min(value, *model.ranges.get(name, (0, 0))) for name, value in model.params.items()}
        return cls(
            model.given, tuple(name for name in model.params if name in model.real or lowest[name] < 0)
        )

    def and_also(self, *others: object) -> str:
        """These hypotheses and others, as one text."""
        return ", ".join(filter(None, [self.given, *map(str, others)]))


@dataclass
class Analysis:
    """What was found. A locus has its criteria, or the reason why it has none."""

    hypotheses: Hypotheses
    scaled: Rescaled | None = None
    bounded: Verdict | None = None
    conditions: Conditions = field(default_factory=Conditions)
    proofs: dict[Row, Verdict] = field(default_factory=dict)
    criteria: list[tuple[Locus, Criteria | str]] = field(default_factory=list)
    directions: list[Verdict] = field(default_factory=list)  # of Hopf points
    existence: list[Verdict] = field(default_factory=list)  # where the rows only bound the number from above
    attraction: list[tuple[Row, Verdict]] = field(
        default_factory=list
    )  # whether what is stable is so globally
    no_cycle: Verdict | None = None
    claims: list[Verdict] = field(default_factory=list)  # the model's own


def begin(model: Model, seconds: float) -> "Future[Analysis]":
    """Analyse in the background. The algebra runs in another process, so the numerics can go on beside it."""
    analyst = _Analyst(model, seconds)
    future: Future[Analysis] = Future()

    def work() -> None:
        try:
            future.set_result(analyst.analyse())
        except Exception as error:
            future.set_exception(error)

    threading.Thread(target=work, daemon=True).start()  # An executor's thread would hold up Python's exit.
    return future


def _time_of_algebra() -> float:
    """The processor time of the processes that this one has started, living or not."""
    own = psutil.Process()
    seconds = own.cpu_times().children_user + own.cpu_times().children_system
    for child in own.children(recursive=True):
        with contextlib.suppress(psutil.Error):
            seconds += sum(child.cpu_times()[:4])
    return float(seconds)


def _scaled(model: Model, real: tuple[str, ...]) -> Iterator[Rescaled]:
    yield rescale(model, real=real)


class _Analyst:
    def __init__(self, model: Model, seconds: float) -> None:
        self.model, self.seconds, self.left = model, seconds, seconds
        self.hypotheses = Hypotheses.of(model)
        self.found = Analysis(self.hypotheses)

    def analyse(self) -> Analysis:
        found, model = self.found, self.model
        found.conditions = self._conditions()
        if not found.conditions.skipped:
            found.bounded = self._decide("bounded")
        for waiting, stated in zip(range(len(model.claims), 0, -1), model.claims):
            share = FOR_CLAIMS * self.left / self.seconds / waiting
            found.claims.append(self._decide(stated.claim, stated.given, max(share, FOR_ONE / waiting)))
        found.scaled, _ = self._derive(_scaled, model, self.hypotheses.real)
        for row in found.conditions:
            if proof := self._decide_as_it_is(row.claim, row.given, FOR_ONE):
                found.proofs[row] = proof
        bounds = [row for row in found.conditions if row.claim.startswith("interior <=")]
        found.existence = [self._decide_as_it_is("interior >= 1", row.given, FOR_ONE) for row in bounds]
        found.criteria = [(locus, self._criteria(locus)) for locus in found.conditions.loci]
        if not found.conditions.skipped:
            self._directions()
            self._in_the_large()
        return found

    def _timed(self, share: float, work: Callable[..., Any]) -> tuple[Any, str]:
        """The result of work that takes a `limit`, or None and the reason. A failure costs nothing else."""
        if self.left < TOO_SHORT * self.seconds:
            return None, OUT_OF_TIME
        limit, before = min(self.left, share * self.seconds), _time_of_algebra()
        try:
            return work(limit=limit), ""
        except ModelError as error:
            return None, str(error).removesuffix(".")
        except Exception as error:
            return None, f"the algebra failed with a {type(error).__name__}"
        finally:
            self.left -= max(_time_of_algebra() - before, 0)

    def _conditions(self) -> Conditions:
        section, why = self._timed(FOR_CONDITIONS, partial(conditions, self.model, *self.hypotheses))
        if section is None:
            why = why if why == OUT_OF_TIME else "their conditions could not be derived"
            return Conditions(_gaps=(say("The equilibria and their bifurcations: {}.", why),))
        return cast(Conditions, section)

    def _decide(self, claim: str, given: str = "", share: float = FOR_ONE) -> Verdict:
        return self._decide_as_it_is(claim, self.hypotheses.and_also(given), share)

    def _decide_as_it_is(self, claim: str, given: str, share: float) -> Verdict:
        model, real = self.model, self.hypotheses.real
        found, why = self._timed(share, partial(decide, model, claim, given, real))
        if found is not None and not found.skipped:
            return cast(Verdict, found)
        question = Question(model, claims.read_claim(model, claim), claims.read_given(model, given), real)
        return verdict(question, Finding(missing=why or "z3-solver or python-flint is not installed"), None)

    def _derive(self, work: Callable[..., Iterator[Any]], *arguments: object) -> tuple[Any, str]:
        """The last thing that the work yields in time, or None and the reason."""
        outcome, why = self._timed(FOR_ONE, lambda limit: last_result("analysis", work, arguments, limit))
        return outcome or (None, why)

    def _criteria(self, locus: Locus) -> Criteria | str:
        """Each criterion that can be proved on the whole locus is then no hypothesis of its theorem."""
        if self.model.kinks:
            return "the field may have a kink there"
        found, why = self._derive(derive, self.model, locus, self.found.conditions.boundary)
        if found is None:
            return why
        given, tests = self._on(locus), []
        for test in found.tests:
            claim = str(Relation(test.value, test.operator))
            question = partial(
                decide, self.model, claim, self.hypotheses.and_also(*given), self.hypotheses.real
            )
            is_proved = bool(self._timed(FOR_A_SIGN, question)[0])
            tests.append(replace(test, is_proved=is_proved))
            given += [] if is_proved else [claim]
        return cast(Criteria, replace(found, tests=tuple(tests)))

    def _on(self, locus: Locus) -> list[str]:
        """The hypotheses that the parameters are on a locus, and that its point is in the quadrant."""
        given = [f"{name} == {typed(value)}" for name, value in locus.at.items()]
        if 0 in locus.point:
            return given + [f"{typed(coordinate)} > 0" for coordinate in locus.point if coordinate != 0]
        return given + [f"{name} == {typed(value)}" for name, value in zip(self.model.variables, locus.point)]

    def _has_hopf(self) -> bool:
        return any(locus.kind == "hopf" for locus in self.found.conditions.loci)

    def _directions(self) -> None:
        for direction in ("supercritical", "subcritical") if self._has_hopf() else ():
            found = self._decide(f"hopf is {direction}")
            if found.proved:
                self.found.directions = [found]
                return
            self.found.directions.append(found)

    def _in_the_large(self) -> None:
        """Whether what is stable attracts everything, and else whether there can be a cycle."""
        for row in self.found.conditions:
            subject, _, kind = row.claim.rpartition(" is ")
            if kind in ("stable", "a stable node"):
                found = self._decide_as_it_is(f"{subject} is globally stable", row.given, FOR_ONE)
                self.found.attraction.append((row, found))
        if not self._has_hopf():
            self.found.no_cycle = self._decide("cycles == 0")
