"""Claims about the kind of an equilibrium, and about the direction of Hopf bifurcations."""

from collections.abc import Callable

import sympy as sp

from .algebra import expressions
from .algebra.logic import FALSE, Formula, Undecided, compare, defined, negation, replace
from .algebra.search import Effort, Values
from .claims import Hopf, Pair
from .local_tests import (
    linear_test,
    lyapunov_sign,
    weak_focus,
    weak_focus_test,
    zero_eigenvalue,
    zero_eigenvalue_test,
)
from .quadrant import require_invariant_quadrant
from .reduction import reduction
from .refuting import Refuted, is_exact, plainest, refute
from .setting import Setting
from .singular import BlowUp, cleared
from .wording import Relation, Sentence, assignments, say

ORIGIN = (sp.S.Zero, sp.S.Zero)
BY_JACOBIAN = {
    "stable": "the determinant is positive and the trace negative",
    "unstable": "the determinant is negative or the trace positive",
    "a saddle": "the determinant is negative",
    "a node": "the determinant is positive and the eigenvalues are real",
    "a stable node": "the eigenvalues are real and negative",
    "an unstable node": "the eigenvalues are real and positive",
    "a focus": "the eigenvalues are complex, and the trace is not zero",
    "a stable focus": "the eigenvalues are complex, and the trace is negative",
    "an unstable focus": "the eigenvalues are complex, and the trace is positive",
}


class Vacuous(Undecided):
    """Nothing satisfies the hypotheses, so that anything would follow from them."""


def require_instance(setting: Setting, formula: Formula, thing: str) -> None:
    """A claim about every such thing is no theorem if there is none."""
    answer = setting.find(formula, Effort.UTMOST)
    if answer.absent:
        raise Vacuous(f"no admitted parameters have {thing}, so the claim says nothing")
    if not answer.found:
        raise Undecided(f"no admitted parameters were found that have {thing}")


def kind_of_interior(setting: Setting, kind: str) -> list[Sentence]:
    """The proof that every interior equilibrium is of a kind."""
    require_instance(setting, setting.chosen, "such an interior equilibrium")
    steps = _tested(setting.assuming(setting.chosen), kind, (setting.x, setting.y))
    return [_jacobian_inside(setting), *steps] if setting.is_shown else steps


def kind_of_point(setting: Setting, kind: str, point: Pair) -> list[Sentence]:
    """The proof that a point is an equilibrium of a kind."""
    setting = about_point(setting, point)
    if is_singular_origin(setting, point):
        return _singular_origin(setting, kind)
    require_equilibrium(setting, point)
    return [_jacobian_at(setting, point), *_tested(setting, kind, point)]


def about_point(setting: Setting, point: Pair) -> Setting:
    """The setting in which the variables of the hypotheses stand for this point."""
    selected = setting.at(setting.selected, point)
    require_instance(setting, selected, "such a point")
    return setting.assuming(selected)


def is_singular_origin(setting: Setting, point: Pair) -> bool:
    """Whether this is the origin, and the field has no value or no linear part there."""
    if point != ORIGIN:
        return False
    is_flat = all(setting.value(entry, ORIGIN) == 0 for entry in (setting.f, setting.g, *setting.jacobian))
    return is_flat or setting.at(setting.defined, ORIGIN) == FALSE


def require_equilibrium(setting: Setting, point: Pair) -> None:
    """Raises `Refuted` where the point is none."""
    is_real = defined(point[0]) & defined(point[1])
    refute(setting, negation(is_real), lambda _: say("the point has no real coordinates"))
    moves = setting.at(setting.defined & (compare(setting.f, "!=") | compare(setting.g, "!=")), point)
    refute(setting, moves, lambda values: say("{} is not an equilibrium", located(point, values)))
    if not setting.always(is_real & setting.at(setting.at_rest, point)):
        raise Undecided("the point could not be shown to be an equilibrium at all admitted parameters")


def _tested(setting: Setting, kind: str, point: Pair) -> list[Sentence]:
    """Try the Jacobian, and then the next terms wherever it does not decide."""

    def explain(remark: str) -> Callable[[Values], Sentence]:
        return lambda values: say("{}{}", _described(setting, point, values), remark)

    test = linear_test(setting, kind)
    unsettled = negation(setting.at(test.holds, point))
    answer = setting.find(unsettled, Effort.UTMOST)
    if answer.absent:
        return [say("Z3 shows that {}.", BY_JACOBIAN[kind])]
    refute(
        setting, setting.at(test.fails, point), explain(""), Effort.UTMOST if answer.found else Effort.USUAL
    )
    if not answer.found:
        raise Undecided("the signs of the Jacobian's trace and determinant could not be settled")
    reasons = [BY_JACOBIAN[kind]] if kind in BY_JACOBIAN else []
    degeneracies = (
        (weak_focus, weak_focus_test, "the trace is zero and the first Lyapunov coefficient decides"),
        (zero_eigenvalue, zero_eigenvalue_test, "an eigenvalue is zero and the quadratic terms decide"),
    )
    for degeneracy, next_test, reason in degeneracies:
        place = setting.at(degeneracy(setting), point)
        if not setting.never(unsettled & place):
            test = next_test(setting, kind)
            refute(setting, place & setting.at(test.fails, point), explain(f": {reason} against the claim"))
            unsettled &= negation(place & setting.at(test.holds, point))
            reasons.append(reason)
    answer = setting.find(unsettled, Effort.UTMOST)
    if answer.absent:
        return [say("Z3 shows that {}.", ", or ".join(reasons))]
    if answer.point is None:
        raise Undecided("the signs at the equilibrium could not be settled")
    values = plainest(setting, unsettled, answer.point)
    case = _described(setting, point, values)
    if setting.parameters:
        case = say("at {}, {}", assignments({name: values[name] for name in setting.parameters}), case)
    text = "{}. The tests leave open a point that is so degenerate, or attracts from one side of an axis"
    raise Undecided(say(text, case).plain)


def located(point: Pair, values: Values) -> Pair:
    """A point's coordinates at these values, to be shown."""
    x, y = (replace(coordinate, dict.fromkeys(coordinate.free_symbols, 1) | values) for coordinate in point)
    return _number(x), _number(y)


def _number(value: sp.Expr) -> sp.Expr:
    """A short fraction as it is, and anything else as a decimal, without rounding noise."""
    return value if value.is_Rational and len(str(value)) < 10 else value.evalf(30, chop=1e-25)


def _described(setting: Setting, point: Pair, values: Values) -> Sentence:
    place = located(point, values)
    exact = {name: replace(value, values) for name, value in zip((setting.x, setting.y), point)}
    trace, det = (_number(replace(part, values | exact)) for part in (setting.trace, setting.det))
    if not (trace.is_real and det.is_real):
        return say("the field has no derivative at {}", place)
    return say("the Jacobian at {} has the trace {} and the determinant {}", place, trace, det)


def _jacobian_at(setting: Setting, point: Pair) -> Sentence:
    a, b, c, d = (setting.value(entry, point) for entry in setting.jacobian)
    if b == 0 or c == 0:
        return say("{} is an equilibrium, with the eigenvalues {} and {}.", point, a, d)
    trace, det = expressions.tidy(a + d), expressions.tidy(a * d - b * c)
    return say(
        "{} is an equilibrium, whose Jacobian has the trace {} and the determinant {}.", point, trace, det
    )


def _jacobian_inside(setting: Setting) -> Sentence:
    trace, det = (on_equilibria(setting, part) for part in (setting.trace, setting.det))
    return say("At an interior equilibrium the Jacobian has the trace {} and the determinant {}.", trace, det)


def on_equilibria(setting: Setting, expression: sp.Expr) -> sp.Expr:
    """A short expression that has the same value at the interior equilibria."""
    forms = []
    if found := reduction(setting):
        x = found.setting.x
        forms.append(found.setting.value(expression, (x, found.height)))
        for name in (x, *setting.parameters) if len(found.factors) == 1 else ():
            root = expressions.linear_root(found.function, name)
            if root is not None and setting.always(defined(root), setting.chosen):
                forms.append(expressions.tidy(replace(forms[0], {name: root})))
    return min((form for form in forms if form != sp.nan), key=expressions.length, default=expression)


def _singular_origin(setting: Setting, kind: str) -> list[Sentence]:
    if kind not in ("stable", "unstable"):
        raise Undecided("the origin has no Jacobian to go by, so it can only be called stable or unstable")
    setting.require_smooth_inside()
    polynomial, factor = cleared(setting)
    require_invariant_quadrant(polynomial)
    blow_up = BlowUp.of(polynomial)
    steps = [say("Multiplying the field by {} keeps its orbits in the interior.", factor)] * (factor != 1)
    steps.append(blow_up.sentence)
    radial, angular = (
        Relation(setting.new_symbol(name), operator) for name, operator in (("R", "<"), ("U", "=="))
    )
    if kind == "stable":
        refute(setting, blow_up.expels, lambda _: say("an orbit in the quadrant leaves the origin"))
        if setting.never(blow_up.may_not_attract):
            text = "Z3 shows that {} wherever {}, so the origin is stable within the quadrant."
            return [*steps, say(text, radial, angular)]
    elif setting.always(blow_up.surely_expels):
        return [
            *steps,
            say("Z3 shows that {} is positive at a zero of {}: an orbit leaves.", radial.left, angular.left),
        ]
    else:
        for values in setting.samples(8, negation(blow_up.surely_expels)):
            if is_exact(setting, values) and _attracts(polynomial.fixed(values)):
                raise Refuted(values, say("the origin is stable within the quadrant"))
    raise Undecided("one blow-up does not settle the origin at all admitted parameters")


def _attracts(polynomial: Setting) -> bool:
    return polynomial.never(BlowUp.of(polynomial).may_not_attract)


def hopf_direction(setting: Setting, claim: Hopf) -> list[Sentence]:
    """The proof that l1 has one sign wherever an interior equilibrium has imaginary eigenvalues."""
    hopf = setting.chosen & weak_focus(setting)
    require_instance(setting, hopf, "an interior Hopf point")
    wrong = lyapunov_sign(setting) * (1 if claim.is_supercritical else -1)

    def explain(sign: str) -> Callable[[Values], Sentence]:
        text = "{} has imaginary eigenvalues, and its first Lyapunov coefficient is {}"
        return lambda values: say(text, located((setting.x, setting.y), values), sign)

    other = "positive" if claim.is_supercritical else "negative"
    strictly = refute(setting, hopf & compare(wrong, ">"), explain(other), Effort.UTMOST)
    if not (
        refute(setting, hopf & compare(wrong, "=="), explain("zero"), Effort.UTMOST).absent
        and strictly.absent
    ):
        raise Undecided("the sign of the first Lyapunov coefficient could not be settled")
    sign = "negative" if claim.is_supercritical else "positive"
    text = "Where the trace is zero and the determinant positive, Z3 shows that Perko's formula for l1 is {}."
    return [_jacobian_inside(setting), say(text, sign)]
