"""From a claim to its verdict. This runs in the process that `decide` can kill."""

from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from ..models.model import Model
from . import claims
from .algebra import search, smt
from .algebra.logic import TRUE, Formula, Undecided, every, negation, symbols_in
from .algebra.search import Effort, Values
from .boundedness import bounded
from .counting import count
from .found_cycles import refute_by_cycles
from .global_stability import CycleNotExcluded, globally_stable, target_setting
from .kinds import Vacuous, hopf_direction, kind_of_interior, kind_of_point, located, require_instance
from .periodic import no_cycle, one_cycle
from .reduction import simplest
from .refuting import Refuted, refute, survives_floats
from .results import Finding
from .setting import Setting
from .wording import Relation, Sentence, listed, say

T = TypeVar("T")
MORE_PATIENCE = 4


def judge(
    model: Model, claim: claims.Claim, given: tuple[Relation, ...], real: tuple[str, ...]
) -> Iterator[Finding]:
    """Yields findings, of which the last counts."""
    setting = Setting.of(model, given, real)
    yield from patiently(lambda: [finding(setting, claim, model)], lambda found: found.is_open)


def patiently(work: Callable[[], Iterable[T]], is_open: Callable[[T], bool]) -> Iterator[T]:
    """Do the work again with more time for Z3, while it is left open and Z3 was stopped by the clock.

    So a slow machine takes longer over a verdict, but does not reach another.
    """
    smt.patience = smt.Patience()
    while True:
        for result in work():
            yield result
        if not smt.patience.exhausted:
            return
        search.find.cache_clear()
        simplest.cache_clear()
        if not is_open(result):
            return
        smt.patience = smt.Patience(MORE_PATIENCE * smt.patience.seconds)


def finding(setting: Setting, claim: claims.Claim, model: Model) -> Finding:
    """A proof, a counterexample, or what is missing."""
    try:
        require_hypotheses(setting, model)
        return Finding(steps=tuple(argument(setting, claim, model)), proved=True)
    except Refuted as refuted:
        values = {name: refuted.values[name] for name in setting.parameters}
        return Finding(
            steps=(refuted.sentence,), values=values, is_exact=all(map(survives_floats, values.values()))
        )
    except Undecided as error:
        return Finding(missing=str(error), vacuous=isinstance(error, Vacuous))


def require_hypotheses(setting: Setting, model: Model) -> None:
    """Hypotheses that nothing satisfies would prove everything."""
    if model.rounded:
        raise Undecided("the equations hold a power of a number that cannot be kept exactly")
    answer = setting.find(TRUE, Effort.UTMOST)
    if answer.absent:
        raise Vacuous("the hypotheses are contradictory. Parameters are positive unless `real` names them")
    if not answer.found:
        raise Undecided("no parameters were found that satisfy the hypotheses")


def argument(setting: Setting, claim: claims.Claim, model: Model) -> list[Sentence]:
    """The steps of a proof. Raises `Refuted` or `Undecided` if there is none."""
    match claim:
        case claims.Count():
            return count(setting, claim)
        case claims.Hopf():
            return hopf_direction(setting, claim)
        case claims.Follows():
            return _follows(setting, claim)
        case claims.Kind(point, claims.GLOBALLY):
            try:
                return globally_stable(setting, point)
            except CycleNotExcluded:
                refute_by_cycles(target_setting(setting, point)[0], model, 0)
                raise
        case claims.Kind(point, kind):
            return kind_of_interior(setting, kind) if point is None else kind_of_point(setting, kind, point)
    if setting.selected != TRUE:
        require_instance(setting, setting.chosen, "such an interior equilibrium")
    setting = setting.anchored()
    if isinstance(claim, claims.Bounded):
        return bounded(setting)
    assert isinstance(claim, claims.Cycles)
    try:
        return one_cycle(setting) if claim.most else no_cycle(setting)
    except Undecided as error:
        refute_by_cycles(setting, model, claim.most)
        raise Undecided(f"{error}, and a search at sampled parameters proved no counterexample") from None


def _follows(setting: Setting, claim: claims.Follows) -> list[Sentence]:
    formula = every(*(relation.formula for relation in claim.relations))
    place: Formula = TRUE
    if setting.selected != TRUE or symbols_in(formula) & {setting.x, setting.y}:
        place = setting.chosen
        require_instance(setting, place, "such an interior equilibrium")

    def explain(values: Values) -> Sentence:
        failure = say("{} does not hold", listed(claim.relations))
        return failure if place == TRUE else say("{} at {}", failure, located((setting.x, setting.y), values))

    if not refute(setting, place & negation(formula), explain, Effort.UTMOST).absent:
        raise Undecided("neither a proof nor a counterexample was found")
    return [say("Z3 shows that the hypotheses and the opposite of the claim have no real solution.")]
