"""A finding in words: the theorem with all its hypotheses, or the counterexample."""

from collections.abc import Sequence
from dataclasses import dataclass

import sympy as sp

from ..models.model import Model
from . import claims
from .algebra.logic import NOT_REAL, replace
from .results import Finding, Verdict
from .wording import Relation, Sentence, assignments, equal, listed, rate_of, say


@dataclass(frozen=True)
class Question:
    """A claim about a model, with its hypotheses."""

    model: Model
    claim: claims.Claim
    given: tuple[Relation, ...]
    real: tuple[str, ...]

    def is_of_state(self, relation: Relation) -> bool:
        """Whether a relation speaks of an equilibrium."""
        return relation.has(*self.state)

    @property
    def state(self) -> tuple[sp.Symbol, ...]:
        """The variables."""
        return tuple(self.model.symbols[name] for name in self.model.variables)

    @property
    def sentences(self) -> tuple[Sentence, Sentence]:
        """The system, and the claim in full."""
        system = listed(map(equal, map(rate_of, self.state), self.model.field))
        limits = [relation for relation in self.given if not self.is_of_state(relation)]
        return say("Let {}.", system), say("{}, {}.", scope(self.model, limits, self.real), self._assertion())

    def _is_origin_singular(self) -> bool:
        """Whether the field has no value or no linear part there."""
        origin = dict.fromkeys(self.state, 0)
        rates = [replace(rate, origin) for rate in self.model.field]
        slopes = [replace(entry, origin) for entry in self.model.jacobian]
        return any(rate.has(*NOT_REAL) for rate in rates) or all(entry == 0 for entry in (*rates, *slopes))

    def _assertion(self) -> Sentence:
        claim, selection = (
            self.claim,
            _with([relation for relation in self.given if self.is_of_state(relation)]),
        )
        if_selected = (
            say("if there is an interior equilibrium{}, then ", selection) if selection.plain else ""
        )
        match claim:
            case claims.Count(least, most):
                amount = (
                    f"at least {least}" if most is None else str(most) if least == most else f"at most {most}"
                )
                return say("the number of interior equilibria{} is {}", selection, amount)
            case claims.Kind(point, kind):
                if kind == claims.GLOBALLY:
                    kind = (
                        "stable within the quadrant, and every orbit that starts in the interior tends to it"
                    )
                if point is None:
                    return say("every interior equilibrium{} is {}", selection, kind)
                if point == (0, 0) and self._is_origin_singular():
                    kind += " within the quadrant" if kind == "stable" else ""
                    return say("the singular point {}{} is {}", point, selection, kind)
                return say("the point {}{} is an equilibrium that is {}", point, selection, kind)
            case claims.Hopf(is_supercritical):
                direction = (
                    "supercritical: l1 is negative" if is_supercritical else "subcritical: l1 is positive"
                )
                return say("every interior Hopf point{} is {}", selection, direction)
            case claims.Bounded():
                return say("{}every orbit that starts in the interior is bounded forwards", if_selected)
            case claims.Cycles(most):
                return say(
                    "{}the interior holds {} periodic orbit", if_selected, "at most one" if most else "no"
                )
            case claims.Follows(relations) if selection.plain or any(map(self.is_of_state, relations)):
                return say("{} at every interior equilibrium{}", listed(relations), selection)
        return listed(claim.relations)


def scope(model: Model, given: Sequence[Relation], real: Sequence[str]) -> Sentence:
    """For all positive a and b with a < b."""
    groups = []
    for word, is_real in (("positive", False), ("real", True)):
        names = [model.symbols[name] for name in model.params if (name in real) == is_real]
        groups += [say("all {} {}", word, listed(names))] if names else []
    return say("For {}{}", listed(groups) if groups else "this system", _with(given))


def _with(relations: Sequence[Relation]) -> Sentence:
    return say(" with {}", listed(relations)) if relations else say("")


def verdict(question: Question, found: Finding, counterexample: Model | None) -> Verdict:
    """The result for the user."""
    sentences, variables = question.sentences, question.model.variables
    claim = say("{} {}", *sentences)
    if found.proved:
        plain = [f"{number}. {step.plain}" for number, step in enumerate(found.steps, start=1)]
        marked = [f"{number}. {step.markdown}" for number, step in enumerate(found.steps, start=1)]
        return Verdict(
            True,
            statement=claim.plain,
            variables=variables,
            outcome="proved",
            steps=tuple(step.plain for step in found.steps),
            _text="\n".join([f"Theorem. {claim.plain}", "Proof.", *plain]),
            _markdown="\n".join([f"**Theorem.** {claim.markdown}\n\n*Proof.*\n", *marked]),
            _sentences=(*sentences, *found.steps),
        )
    if found.values is None:
        outcome, reason = "vacuous" if found.vacuous else "undecided", say("{}.", found.missing)
    else:
        outcome, reason = "refuted", _failure(found.values, found.steps[0], found.is_exact)
    heading = f"{outcome.capitalize()}:"
    return Verdict(
        False,
        reason=reason.plain,
        variables=variables,
        counterexample=counterexample,
        outcome=outcome,
        _text=f"{heading} {reason.plain}\nThe claim was: {claim.plain}",
        _markdown=f"**{heading}** {reason.markdown}\n\n*The claim was:* {claim.markdown}",
        _sentences=(*sentences, reason),
    )


def _failure(values: dict[sp.Symbol, sp.Expr], how: Sentence, is_exact: bool) -> Sentence:
    if not values:
        return say("{}.", how)
    place = assignments(values)
    if is_exact:
        return say("at {}, {}.", place, how)
    return say("at {}, {}. The model's floats only approximate these parameters.", place, how)
