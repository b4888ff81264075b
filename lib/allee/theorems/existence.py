"""Lower bounds on the number of interior equilibria."""

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from itertools import combinations, permutations, product

import sympy as sp

from .algebra import expressions
from .algebra.logic import (
    FALSE,
    Formula,
    Undecided,
    compare,
    defined,
    either,
    every,
    leaves,
    negation,
    replace,
    substitute,
)
from .algebra.search import Effort, Values
from .reduction import Reduction, reduction
from .refuting import plainest, refute
from .setting import Setting
from .wording import Sentence, listed, say

HIGHEST_DEGREE = 4  # of a factor whose roots are taken as unknowns
MOST_LANDMARKS = 7
FLATNESS = 2  # derivatives that may vanish at the end of an interval
Interval = tuple[sp.Expr, sp.Expr]


def at_least(setting: Setting, least: int, check: Callable[[Values], None]) -> list[Sentence]:
    """The proof that there are so many. `check` raises `Refuted` at parameters where there are not."""
    if setting.never(setting.chosen):
        refute(
            setting, every(), lambda _: say("there is no such equilibrium, nor at any admitted parameters")
        )
    found = reduction(setting)
    if found is None:
        raise Undecided("existence could not be shown, as neither equation can be solved for a variable")
    is_simple = all(
        0 < len(expressions.coefficients(one, found.setting.x) or []) <= 3 for one in found.factors
    )
    step = _by_roots(found, least, Effort.GLANCE) if is_simple else None
    step = step or _by_signs(found, least, check)
    if step is None and setting.effort > Effort.GLANCE:
        step = _by_roots(found, least, Effort.UTMOST)
    if step is None:
        raise Undecided(f"fewer than {least} interior equilibria could be neither found nor ruled out")
    return [found.sentence, step]


def _by_roots(found: Reduction, least: int, effort: Effort) -> Sentence | None:
    """Take the real roots of each factor as unknowns, and ask whether too few of them can count."""
    setting = found.setting
    polynomials = [expressions.coefficients(factor, setting.x) for factor in found.factors]
    if any(terms is None or len(terms) > HIGHEST_DEGREE + 1 for terms in polynomials):
        return None
    shapes = [list(_shapes(terms or [], number)) for number, terms in enumerate(polynomials)]
    is_proved = True
    for case in product(*shapes):
        roots = [root for _, real in case for root in real]
        few = every(*(shape for shape, _ in case), negation(_enough(found, roots, least)))
        answer = refute(
            setting, few, lambda _: say("the number of such equilibria is below {}", str(least)), effort
        )
        is_proved &= answer.absent
    for terms in polynomials:  # A factor that vanishes identically has every x as a root.
        vanishes = every(*(compare(term, "==") for term in terms or []))
        is_proved &= setting.never(vanishes)
    if not is_proved:
        return None
    text = "With the real roots of {} as unknowns, Z3 shows that at least {} of them must give such a point."
    return say(text, setting.new_symbol("P"), str(least))


def _shapes(terms: list[sp.Expr], label: int) -> Iterator[tuple[Formula, list[sp.Expr]]]:
    """Each way in which a polynomial that is not zero can factor over the reals, with its real roots."""
    t = sp.Dummy()
    for degree in range(len(terms)):
        leading = every(compare(terms[degree], "!="), *(compare(term, "==") for term in terms[degree + 1 :]))
        for pairs in range(degree // 2 + 1):
            roots = [sp.Symbol(f"root#{label}.{n}") for n in range(degree - 2 * pairs)]
            others = [sp.symbols(f"sum#{label}.{n} product#{label}.{n}") for n in range(pairs)]
            monic = sp.Mul(*(t - root for root in roots), *(t**2 - s * t + p for s, p in others))
            wanted = reversed(sp.Poly(monic, t).all_coeffs())
            vieta = [compare(term, "==", terms[degree] * part) for term, part in zip(terms[:degree], wanted)]
            order = [compare(one, "<=", other) for one, other in zip(roots, roots[1:])]
            yield every(leading, *vieta, *order, *(compare(s**2, "<", 4 * p) for s, p in others)), list(roots)


def _enough(found: Reduction, roots: list[sp.Expr], least: int) -> Formula:
    return either(
        *(
            every(*map(found.counts, chosen), *(compare(a, "!=", b) for a, b in combinations(chosen, 2)))
            for chosen in combinations(roots, least)
        )
    )


def _by_signs(found: Reduction, least: int, check: Callable[[Values], None]) -> Sentence | None:
    """The intermediate value theorem, on intervals between landmarks in which every root counts."""
    setting = found.setting
    changes: dict[Interval, Formula] = {}

    def too_few(intervals: Sequence[Interval]) -> Formula:
        choices = (
            every(*(changes[one] for one in chosen), *(_apart(*two) for two in combinations(chosen, 2)))
            for chosen in combinations(intervals, least)
        )
        return negation(either(*choices))

    for interval in _intervals(found):
        change = _sign_changes(found, *interval)
        if setting.find(change, Effort.GLANCE).found and _all_count(found, interval, change):
            changes[interval] = change
            answer = setting.find(too_few(list(changes)))
            if answer.absent:
                fewest = (one for one in combinations(changes, least) if setting.never(too_few(one)))
                return _change_of_sign(setting, next(fewest, tuple(changes)), least)
            if answer.point is not None:
                check(plainest(setting, too_few(list(changes)), answer.point))
    return None


def _change_of_sign(setting: Setting, intervals: Sequence[Interval], least: int) -> Sentence:
    ends = listed(say("from {} to {}", *interval) for interval in intervals)
    which = "" if len(intervals) == least else f" on {least} or more disjoint intervals among those"
    text = "{} changes sign{} {}, and Z3 shows that every root there gives such a point."
    return say(text, setting.new_symbol("P"), which, ends)


def _intervals(found: Reduction) -> list[Interval]:
    """Those between two landmarks, the likeliest first."""
    ends = _landmarks(found)
    return sorted(permutations(ends, 2), key=lambda interval: max(map(ends.index, interval)))


def _landmarks(found: Reduction) -> list[sp.Expr]:
    x = found.setting.x
    selecting = [
        leaf.expression for leaf in leaves(found.setting.selected) if not leaf.expression.has(found.setting.y)
    ]
    sources = [*found.landmarks, *selecting, found.function.diff(x)]
    factors = [factor for source in sources for factor in expressions.zero_factors(source)]
    roots = [root for factor in factors for root in expressions.closed_roots(factor, x)]
    useful = [root for root in dict.fromkeys(roots) if not found.setting.never(compare(root, ">"))]
    return [sp.S.Zero, sp.oo, *useful[: MOST_LANDMARKS - 2]]


def _sign_changes(found: Reduction, low: sp.Expr, high: sp.Expr) -> Formula:
    """That the function has one sign just above `low`, and the other just below `high`."""
    if low == sp.oo:
        return FALSE
    ordered = compare(low, ">=") & (every() if high == sp.oo else compare(low, "<", high))
    return ordered & either(*(_near(found, low, 1, sign) & _near(found, high, -1, -sign) for sign in (1, -1)))


def _near(found: Reduction, end: sp.Expr, side: int, sign: int) -> Formula:
    """That the first term of the function's expansion at this end has this sign."""
    x = found.setting.x
    if end == sp.oo:
        return _first_is_positive(
            [sign * term for term in expressions.coefficients(found.function, x) or []][::-1]
        )
    terms = [sign * side**order * _derivative(found.function, x, order, end) for order in range(FLATNESS + 1)]
    regular = substitute(defined(found.function, smoothly=True), {x: end})
    return compare(terms[0], ">") | (regular & _first_is_positive(terms))


@lru_cache(maxsize=500)
def _derivative(function: sp.Expr, x: sp.Symbol, order: int, place: sp.Expr) -> sp.Expr:
    for _ in range(order):  # Asked for all at once, SymPy would spend long on simplifying.
        function = function.diff(x)
    return replace(function, {x: place})


def _first_is_positive(terms: list[sp.Expr]) -> Formula:
    """The first of them that is not zero."""
    zeros = [compare(term, "==") for term in terms]
    return either(*(every(*zeros[:n], compare(term, ">")) for n, term in enumerate(terms)))


def _all_count(found: Reduction, interval: Interval, change: Formula) -> bool:
    """Whether the function is continuous on the interval, and each root in it gives an equilibrium."""
    setting, x, (low, high) = found.setting, found.setting.x, interval
    between = change & compare(x, ">", low) & (every() if high == sp.oo else compare(x, "<", high))
    is_root = compare(found.function, "==")
    return setting.always(defined(found.function), between) and setting.always(
        found.counts(x), between & is_root
    )


def _apart(one: Interval, other: Interval) -> Formula:
    return either(*(compare(a[1], "<=", b[0]) for a, b in ((one, other), (other, one))))
