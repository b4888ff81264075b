"""That every orbit from the interior tends to one equilibrium, by the theorem of Poincare and Bendixson."""

from . import volterra
from .algebra.logic import Formula, Undecided, compare, either, negation
from .algebra.search import Values
from .boundedness import bounded
from .claims import Pair
from .kinds import (
    ORIGIN,
    about_point,
    is_singular_origin,
    kind_of_interior,
    kind_of_point,
    located,
    require_equilibrium,
    require_instance,
)
from .local_tests import along_centre_manifold, linear_test
from .periodic import no_cycle
from .quadrant import require_invariant_quadrant
from .refuting import refute
from .setting import Setting
from .singular import BlowUp, cleared, on_invariant_axis
from .wording import Sentence, say

CONCLUSION = (
    "By the theorem of Poincare and Bendixson, the limit set of an orbit from the interior holds an "
    "equilibrium. If it missed the stable one, it would consist of equilibria on the axes, which repel the "
    "interior. So it holds the stable one, and the orbit tends to that."
)


class CycleNotExcluded(Undecided):
    """No proof excludes a cycle, so one is worth looking for."""


def target_setting(setting: Setting, point: Pair | None) -> tuple[Setting, Pair]:
    """The setting that assumes the equilibrium in question, and its coordinates."""
    if point is not None:
        return about_point(setting, point).without_selection(), point
    require_instance(setting, setting.chosen, "such an interior equilibrium")
    return setting.assuming(setting.at(setting.chosen, setting.point(0))), setting.point(0)


def globally_stable(setting: Setting, point: Pair | None) -> list[Sentence]:
    """The proof. Every way to refute the claim is tried before a missing step ends the attempt."""
    assumed, target = target_setting(setting, point)
    missing: list[Undecided] = []
    steps: list[Sentence] = []
    for argue in (
        lambda: _stable(setting, assumed, point),
        lambda: _alone_inside(assumed, target),
        lambda: _boundary_repels(assumed, target),
        lambda: bounded(assumed),
        lambda: _without_cycles(assumed),
    ):
        try:
            steps += argue()
        except Undecided as error:
            missing.append(error)
    if not missing:
        return [*steps, say(CONCLUSION)]
    if point is None and (step := volterra.attracts(assumed, target)):
        return [step]
    raise type(missing[-1])(", and ".join(dict.fromkeys(map(str, missing))))


def _without_cycles(setting: Setting) -> list[Sentence]:
    try:
        return no_cycle(setting)
    except Undecided as error:
        raise CycleNotExcluded(str(error)) from None


def _stable(setting: Setting, assumed: Setting, point: Pair | None) -> list[Sentence]:
    """Stable within the quadrant, which a saddle-node on an axis can be."""
    if point is None:
        return kind_of_interior(setting, "stable")
    if is_singular_origin(assumed, point):
        return kind_of_point(setting, "stable", point)
    require_equilibrium(assumed, point)
    refute(
        assumed,
        negation(assumed.at(assumed.closed_quadrant, point)),
        lambda _: say("the point is outside the quadrant"),
    )
    one_sided = assumed.at(assumed.smooth & along_centre_manifold(assumed, "<", "<"), point)
    if assumed.never(one_sided):
        return kind_of_point(setting, "stable", point)
    remark = say("Where an eigenvalue at {} is zero, the quadratic term attracts within the quadrant.", point)
    if assumed.always(one_sided):
        return [remark]
    return [remark, *kind_of_point(setting.assuming(negation(one_sided)), "stable", point)]


def _elsewhere(setting: Setting, target: Pair) -> Formula:
    return compare(setting.x, "!=", target[0]) | compare(setting.y, "!=", target[1])


def _alone_inside(setting: Setting, target: Pair) -> list[Sentence]:
    def explain(values: Values) -> Sentence:
        return say("{} is another equilibrium in the interior", located((setting.x, setting.y), values))

    if not refute(setting, setting.interior & _elsewhere(setting, target), explain).absent:
        raise Undecided("another interior equilibrium could not be ruled out")
    return [say("Z3 shows that the interior holds no other equilibrium.")]


def _boundary_repels(setting: Setting, target: Pair) -> list[Sentence]:
    """No orbit from the interior tends to the other equilibria on the axes."""

    def explain(values: Values) -> Sentence:
        return say("an orbit from the interior tends to {}", located((setting.x, setting.y), values))

    on_axes = setting.closed_quadrant & (compare(setting.x, "==") | compare(setting.y, "=="))
    others = on_axes & _elsewhere(setting, target)
    # At the origin, the orbit along which a population dies out may be the other axis.
    dies_out = setting.smooth & _invaded(setting, "<") & _elsewhere(setting, ORIGIN)
    attracts = linear_test(setting, "stable").holds | dies_out
    refute(setting, others & setting.at_rest & attracts, explain)

    steps = []
    if not setting.always(setting.smooth, setting.closed_quadrant):
        setting.require_smooth_inside()
        setting, factor = cleared(setting)
        if not setting.always(setting.smooth, setting.closed_quadrant):
            raise Undecided("the field could not be made smooth on the axes")
        steps.append(say("Multiplying the field by {} keeps its orbits in the interior.", factor))
    require_invariant_quadrant(setting)
    source = compare(setting.det, ">") & compare(setting.trace, ">")
    doubtful = others & setting.at_rest & negation(source | _invaded(setting, ">"))
    if target != ORIGIN and is_singular_origin(setting, ORIGIN):
        steps += _origin_repels(setting, target)
        doubtful &= _elsewhere(setting, ORIGIN)
    if not setting.never(doubtful):
        raise Undecided("an equilibrium on an axis could not be shown to repel the interior")
    text = "Z3 shows that every other equilibrium on the axes is a source, or lets a missing population grow."
    return [*steps, say(text)]


def _invaded(setting: Setting, operator: str) -> Formula:
    """The point is on an invariant axis, and the growth rate of the missing population has this sign."""
    axes = filter(on_invariant_axis, setting.both_ways)
    linear = (compare(turned.y, "==") & compare(turned.jacobian[1, 1], operator) for turned in axes)
    return either(*linear, along_centre_manifold(setting, operator))


def _origin_repels(setting: Setting, target: Pair) -> list[Sentence]:
    blow_up = BlowUp.of(setting)
    is_other = compare(target[0], "!=") | compare(target[1], "!=")
    refute(
        setting, is_other & blow_up.draws_in, lambda _: say("an orbit from the interior tends to the origin")
    )
    if not setting.never(is_other & blow_up.may_draw_in):
        raise Undecided("one blow-up does not show that the origin repels the interior")
    return [blow_up.sentence, say("Z3 shows that orbits can tend to the origin only along an axis.")]
