"""The section, part by part. This runs in the process that `conditions` can kill."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations

import sympy as sp

from ...models.model import Model
from .. import claims
from ..algebra import expressions
from ..algebra.logic import FALSE, TRUE, Formula, Undecided, compare, either, negation
from ..algebra.search import Effort, Values
from ..claims import Pair
from ..counting import number_at
from ..judging import argument, patiently, require_hypotheses
from ..kinds import ORIGIN, is_singular_origin, on_equilibria
from ..reduction import Reduction, reduction
from ..setting import Setting
from ..singular import BlowUp, cleared
from ..statements import scope
from ..wording import Relation, Sentence, equal, listed, say, typed
from . import loci
from .covering import Condition, Cover, is_readable, open_factors
from .phrasing import Phrasing, shortened, when
from .results import Conditions, Locus, Row

BOUNDARY_KINDS = ("a saddle", "a stable node", "an unstable node", "a saddle-node")
PLAIN_KINDS = ("a saddle", "stable", "unstable")
MOST_COUNTED = 4


@dataclass(frozen=True)
class Topic:
    """Claims that exclude each other, each with its words, and polynomials whose signs may tell them apart.

    They speak of the points of `place`. The `weaker` claims are for where none of the others holds, and those
    `besides` must hold as well.
    """

    subject: Sentence
    outcomes: dict[str, str]
    polynomials: list[sp.Expr]
    place: Formula = TRUE
    weaker: dict[str, str] = field(default_factory=dict)
    besides: Sequence[str] = ()
    guess: Callable[[Values], str | None] = lambda _: None


def write(model: Model, given: tuple[Relation, ...], real: tuple[str, ...]) -> Iterator[Conditions]:
    """Yields the section as far as it has got. The last is the whole."""
    yield from patiently(
        lambda: _Writer(model, given, real).sections(), lambda section: bool(section.unsettled)
    )


class _Writer:
    def __init__(self, model: Model, given: tuple[Relation, ...], real: tuple[str, ...]) -> None:
        self.model, self.given, self.real = model, given, real
        self.setting = self._setting(given)
        main = tuple(model.symbols[name] for name in model.ranges)
        self.order = [*main, *(name for name in self.setting.parameters if name not in main)]
        self.phrasing = Phrasing(self.setting, main)
        self.section = Conditions(_opening=(say("{}:", scope(model, given, real)),))

    def _setting(self, given: Sequence[Relation]) -> Setting:
        return replace(Setting.of(self.model, given, self.real), effort=Effort.GLANCE, is_shown=False)

    def sections(self) -> Iterator[Conditions]:
        try:
            require_hypotheses(replace(self.setting, effort=Effort.UTMOST), self.model)
        except Undecided as error:
            yield Conditions(_gaps=(say("Everything: {}.", str(error)),))
            return
        parts: dict[str, Callable[[], None]] = {
            "The equilibria on the axes": self._boundary,
            "The number of interior equilibria": self._number,
            "The stability of interior equilibria": self._stability,
            "The loci of bifurcations": self._loci,
        }
        for done, (name, part) in enumerate(parts.items()):
            waiting = tuple(say("{}: not reached.", later) for later in list(parts)[done:])
            yield self._snapshot(waiting)
            try:
                part()
            except Undecided as error:
                self._gap("{}: {}.", name, str(error))
        yield self._snapshot(())

    def _snapshot(self, waiting: tuple[Sentence, ...]) -> Conditions:
        return replace(self.section, names=dict(self.phrasing.names), _gaps=(*self.section._gaps, *waiting))

    def _gap(self, template: str, *values: object) -> None:
        self.section = replace(self.section, _gaps=(*self.section._gaps, say(template, *values)))

    def _open(self, sources: Iterable[sp.Expr]) -> list[sp.Expr]:
        return open_factors(self.setting, sources, TRUE)

    def _tabulate(self, topic: Topic) -> None:
        """Add the rows of one topic, and say what they leave out."""
        signing = topic.place if topic.place == self.setting.chosen else TRUE

        def relations(condition: Condition) -> list[Relation]:
            return [self.phrasing.relation(polynomial, signs, signing) for polynomial, signs in condition]

        def text(condition: Condition) -> str:
            return ", ".join(map(str, [*self.given, *relations(condition)]))

        def prove(claim: str, condition: Condition) -> None:
            setting = self._setting(claims.read_given(self.model, text(condition)))
            for one in (*topic.besides, claim):
                argument(setting, claims.read_claim(self.model, one), self.model)

        # The derivative of a min or max cannot be written as a hypothesis.
        polynomials = [one for one in topic.polynomials if not one.has(sp.Heaviside, sp.DiracDelta)]
        cover = Cover(self.setting, topic.place, polynomials, prove, topic.guess)
        pieces = list(cover.pieces(list(topic.outcomes), list(topic.weaker)))
        words = topic.outcomes | topic.weaker
        for piece in sorted(pieces, key=lambda piece: [*words, None].index(piece.claim)):
            short = when([self.phrasing.abbreviated(relation) for relation in relations(piece.condition)])
            if piece.claim is None:
                self._gap(
                    "{}: {}.",
                    topic.subject,
                    say("when {}", short) if piece.condition else "at all parameters",
                )
            else:
                line = (topic.subject, say(words[piece.claim]), short)
                row = Row(piece.claim, text(piece.condition), self.real, line)
                self.section = replace(self.section, rows=(*self.section.rows, row))
        if not cover.is_complete:
            self._gap("{}: the cases may not cover all admitted parameters.", topic.subject)

    def _boundary(self) -> None:
        setting = self.setting.without_selection()
        points = _boundary_points(setting)
        self.section = replace(self.section, boundary=tuple(points))
        for point in points:
            self._boundary_point(setting, point)
        on_axes = setting.closed_quadrant & (compare(setting.x, "==") | compare(setting.y, "=="))
        listed_ones = either(*(compare(setting.x, "==", x) & compare(setting.y, "==", y) for x, y in points))
        if setting.never(on_axes & setting.at_rest & negation(listed_ones)):
            self.section = replace(self.section, _is_boundary_complete=True)
        else:
            self._gap(
                "The axes may hold further equilibria, which have no closed form or need special parameters."
            )

    def _boundary_point(self, setting: Setting, point: Pair) -> None:
        subject, written = say("{}", point), f"({typed(point[0])}, {typed(point[1])})"
        if is_singular_origin(setting, point):
            self._singular_origin(setting, subject)
            return
        size = point[0] + point[1]
        exists = TRUE if point == ORIGIN else compare(size, ">")
        radicands = [root.base for root in size.atoms(sp.Pow) if root.exp == sp.S.Half]
        sources, besides = [], []
        if not setting.always(exists):
            sources, besides = [*radicands, size], [f"{typed(size)} > 0"]
            self._tabulate(Topic(subject, {besides[0]: "exists"}, self._open(sources), exists))
        a, b, c, d = (setting.value(entry, point) for entry in setting.jacobian)
        is_triangular = b == 0 or c == 0
        sources += [a, d] if is_triangular else [a + d, a * d - b * c]
        outcomes = {
            f"{written} is {kind}": kind for kind in (BOUNDARY_KINDS if is_triangular else PLAIN_KINDS)
        }
        self._tabulate(Topic(subject, outcomes, self._open(sources), exists, besides=besides))

    def _singular_origin(self, setting: Setting, subject: Sentence) -> None:
        try:
            blow_up = BlowUp.of(cleared(setting)[0])
        except Undecided as error:
            self._gap("{}: {}.", subject, str(error))
            return
        u, factors = blow_up.u, expressions.zero_factors(blow_up.angular)
        directions = [0, 1, *filter(None, (expressions.linear_root(factor, u) for factor in factors))]
        sources = [
            part.xreplace({u: one})
            for one in map(sp.sympify, directions)
            for part in (blow_up.radial, u, 1 - u)
        ]
        outcomes = {"(0, 0) is stable": "stable in the quadrant", "(0, 0) is unstable": "unstable"}
        self._tabulate(Topic(subject, outcomes, self._open(sources)))

    def _number(self) -> None:
        found = reduction(self.setting)
        if self.setting.never(self.setting.chosen):
            found = None
        elif found is None:
            self._gap("The interior equilibria have no formula: neither equation is linear in a variable.")
        else:
            self._record_formulas(found)
        outcomes = {f"interior == {n}": f"exactly {n}" if n else "none" for n in range(MOST_COUNTED)}
        weaker = {f"interior <= {n}": f"at most {n}" for n in range(1, MOST_COUNTED + 1)}

        def guess(values: Values) -> str | None:
            number = number_at(self.setting, dict.fromkeys(self.setting.parameters, sp.S.One) | values)
            return None if number is None else f"interior == {number}"

        polynomials = self._open(_counting_sources(found) if found else [])
        self._tabulate(Topic(say("interior"), outcomes, polynomials, weaker=weaker, guess=guess))

    def _record_formulas(self, found: Reduction) -> None:
        x, y = found.setting.x, found.setting.y
        roots = [expressions.closed_roots(factor, x) for factor in found.factors]
        pairs = [(x, shortened(found.height))]
        sentence = found.sentence
        if all(roots):
            places = [root for some in roots for root in some]
            places = [root for root in places if not self.setting.never(compare(root, ">"))] or places
            pairs = [(root, found.height.xreplace({x: root})) for root in places]
            values = listed((equal(x, root) for root in places), " or ")
            height = equal(y, shortened(found.height))
            sentence = say("An interior equilibrium has {}, and {}.", values, height)
        pairs = [pair if x == self.setting.x else pair[::-1] for pair in pairs]
        if all(roots) and len(pairs) == 1 and len(roots[0]) == 1:
            pairs = [(shortened(pairs[0][0]), shortened(pairs[0][1]))]
            sentence = say("An interior equilibrium lies at {}.", pairs[0])
        if all(roots) and (exceptions := self._vanishing_leads(found)):
            sentence = say("{} That is unless {}.", sentence, listed(exceptions, " or "))
        opening = (*self.section._opening, sentence)
        self.section = replace(self.section, interior=tuple(pairs), polynomial=found.shown, _opening=opening)

    def _vanishing_leads(self, found: Reduction) -> list[Relation]:
        """Where there may be an equilibrium though the closed form divides by zero."""
        leads = [(expressions.coefficients(factor, found.setting.x) or [])[-1] for factor in found.factors]
        zeros = [Relation(lead, "==") for lead in leads]
        return [zero for zero in zeros if not self.setting.never(self.setting.chosen & zero.formula)]

    def _stability(self) -> None:
        setting = self.setting
        if setting.never(setting.chosen):
            return
        sources = [on_equilibria(setting, part) for part in (setting.det, setting.trace)]
        if len(self.section.interior) == 1 and not sp.Tuple(*self.section.interior[0]).has(
            setting.x, setting.y
        ):
            sources = [setting.value(part, self.section.interior[0]) for part in (setting.det, setting.trace)]
        if all(map(is_readable, sources)):
            polynomials = open_factors(setting, sources, setting.chosen)
        else:
            polynomials = [part for part in _as_written(setting) if not setting.sign(part, setting.chosen)]
        outcomes = {f"interior is {kind}": kind for kind in PLAIN_KINDS}
        self._tabulate(Topic(say("each interior one"), outcomes, polynomials, setting.chosen))

    def _loci(self) -> None:
        setting = self.setting.without_selection()
        for point in self.section.boundary:
            if not is_singular_origin(setting, point):
                self._add_loci(say("The loci of {}", point), loci.boundary_loci, setting, point)
        for kind in loci.INTERIOR_KINDS:
            self._add_loci(say("The {} locus", kind), loci.interior_loci, self.setting, kind)

    def _add_loci(self, name: Sentence, derive: Callable[..., list[Locus]], *arguments: object) -> None:
        try:
            found = derive(*arguments, self.order)
        except Undecided as error:
            self._gap("{}: {}.", name, str(error))
            return
        for locus in found:
            if locus not in self.section.loci:
                self.section = replace(self.section, loci=(*self.section.loci, locus))


def _as_written(setting: Setting) -> tuple[sp.Expr, sp.Expr]:
    """The determinant and the trace in both coordinates, as a paper leaves them when they do not simplify.

    At an interior equilibrium f = 0, so the derivative of f is x times that of f/x.
    """
    state = setting.x, setting.y
    a, b, c, d = (
        own * sp.Add(*(shortened((term / own).diff(other)) for term in sp.Add.make_args(rate)))
        for own, rate in zip(state, (setting.f, setting.g))
        for other in state
    )
    return a * d - b * c, a + d


def _boundary_points(setting: Setting) -> list[Pair]:
    """The equilibria on the axes that have a closed form, and the origin if the field has no value there."""
    at_origin = setting.at(setting.defined, ORIGIN) == FALSE or setting.always(
        setting.at(setting.at_rest, ORIGIN)
    )
    points = [ORIGIN] if at_origin else []
    for turned in setting.both_ways:
        along, across = (turned.value(rate, (turned.x, 0)) for rate in (turned.f, turned.g))
        if sp.nan in (along, across):
            continue
        common = [
            one
            for one in expressions.zero_factors(along)
            if across == 0 or one in expressions.zero_factors(across)
        ]
        roots = [root for factor in common for root in expressions.closed_roots(factor, turned.x)]
        for root in sorted(roots, key=expressions.length):
            if not setting.never(compare(root, ">")):
                points.append((root, sp.S.Zero) if turned is setting else (sp.S.Zero, root))
    return points


def _counting_sources(found: Reduction) -> list[sp.Expr]:
    """What vanishes when a root meets another, infinity, or the end of an interval in which roots count."""
    x, function = found.setting.x, found.function
    factors = [factor for factor, _ in expressions.factors(found.height)[1]]
    ends = [root for factor in factors if (root := expressions.linear_root(factor, x)) is not None]
    ends = [end for end in dict.fromkeys([sp.S.Zero, *ends]) if not found.setting.never(compare(end, ">="))]
    sources = [function.xreplace({x: end}) for end in ends] + [a - b for a, b in combinations(ends, 2)]
    sources += [factor for factor in factors if not factor.has(x)]
    terms = expressions.coefficients(function, x)
    if terms is None:
        return sources
    curved = [one for one in factors if len(expressions.coefficients(one, x) or []) > 2]
    sources += [terms[-1], *(expressions.resultant(function, factor, x) for factor in curved)]
    if 2 < len(terms) <= 4:
        sources.append(expressions.resultant(function, function.diff(x), x))
    if len(terms) == 3:  # On which side of an end do both roots lie?
        sources += [function.diff(x).xreplace({x: end}) for end in ends]
    return sources
