"""The sections of a supplement that hold for all parameters, written from an `Analysis`."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence

import sympy as sp

from ...models.model import Model
from ...models.scaling.results import NEW_TIME, Rescaled
from ...notation.expressions import expression
from ...notation.fitting import Abbreviations
from ...notation.structure import width
from ...notation.symbols import symbol
from ...theorems import claims
from ...theorems.results import Verdict
from ...theorems.section.results import Locus
from ...theorems.statements import scope
from ...theorems.wording import Relation, say
from ...writing import theorems
from ...writing.blocks import Block, Figure, Section, Theorem, equations, merged, paragraph, prose
from ...writing.results import letters_of, system
from ...writing.text import Code, Line, Math, Reference, formula, join, listed, name
from ...writing.theorems import capitalised, headed, said, statement_of, steps_of, worded
from . import criteria as notation
from .analysis import OUT_OF_TIME, Analysis
from .criteria import Criteria, Criterion

LONGEST_FOCUS_VALUE = 160.0  # in units of the font's size: a longer one would tell a reader nothing

_TITLES = {
    "fold": "saddle-node bifurcation",
    "transcritical": "transcritical bifurcation",
    "hopf": "Hopf bifurcation",
    "bogdanov_takens": "Bogdanov\N{EN DASH}Takens bifurcation",
}
_LIMIT = re.compile(r"the limit of \S+ seconds was reached\. `limit` raises it")
_FOCUS_VALUE = r"\hat{\ell}_{1}"
_JACOBIAN, _FIELD = Math(notation.JACOBIAN), Math(notation.FIELD)


def _for_a_reader(text: str) -> str:
    """The limit of one question is nothing that a reader could know or change."""
    return _LIMIT.sub(OUT_OF_TIME, text).replace("`prove`", "ball arithmetic")


def _reason(verdict: Verdict) -> Line:
    return worded(_for_a_reader(verdict._sentences[2].tex))


class AnalyticSections:
    """`blocks` are the sections, `unsettled` the items of a list, and `summary` the sentences for the top.

    `portraits` has the figure of each counterexample to one of the model's claims.
    """

    def __init__(self, model: Model, analysis: Analysis, portraits: Mapping[Verdict, Figure]) -> None:
        self.model, self.analysis, self.portraits = model, analysis, portraits
        scaled = letters_of(analysis.scaled.model) if analysis.scaled else []
        self.names = Abbreviations([*letters_of(model), *scaled, *theorems.letters_of(analysis.conditions)])
        self.blocks: list[Block] = []
        self.unsettled: list[list[Block]] = []
        self.summary: list[Line] = []
        self._open: list[Line] = []
        self._by_proof: dict[tuple[Line, ...], Theorem] = {}
        self._conditions = theorems.ConditionsWriter(analysis.conditions, analysis.proofs, self.names)
        if analysis.scaled and len(analysis.scaled.groups) < len(model.params):
            self._section("Scaling", self._scaling(analysis.scaled))
        has_answer = analysis.bounded is not None and analysis.bounded.outcome in ("proved", "refuted")
        self._section("Hypotheses and boundedness" if has_answer else "Hypotheses", self._hypotheses())
        self._section("Equilibria and their stability", self._equilibria())
        self._section("Local bifurcations", self._bifurcations())
        self._section("Global behaviour", self._in_the_large())
        self._summarise()
        self._section("The claims stated with the model", self._claims())
        self.unsettled = self._conditions.gaps(_for_a_reader) + [prose(one, self.names) for one in self._open]

    def _section(self, title: str, blocks: Sequence[Block]) -> None:
        if blocks:
            self.blocks += [Section(join(title)), *blocks]

    def _prose(self, *parts: object) -> list[Block]:
        return prose(join(*parts), self.names)

    def _summarise(self) -> None:
        if count := sum(isinstance(block, Theorem) for block in self.blocks):
            amount = "One theorem holds" if count == 1 else f"The first {count} theorems hold"
            self.summary.append(join(f"{amount} for all parameter values that meet the stated hypotheses."))

    def _leave_open(self, verdict: Verdict) -> None:
        self._open.append(
            join("Whether, ", _uncapitalised(statement_of(verdict)), " ", capitalised(_reason(verdict)))
        )

    def _scaling(self, scaled: Rescaled) -> list[Block]:
        taken = {*self.model.symbols, *scaled.model.symbols}
        time = symbol(next(one for one in ("tau", "s", "T", "theta", "t_new") if one not in taken))
        changes = [
            (time if new == NEW_TIME else symbol(new), expression(old)) for new, old in scaled._changes()
        ]
        counts = f"from {len(self.model.params)} to {len(scaled.groups)}"
        assumed = [said(say("{}", one)) for one in claims.read_given(self.model, scaled.given)]
        opening = [
            *self._prose(
                f"A change of units reduces the number of parameters {counts}. ",
                join("Assume that ", listed(assumed, last=" and "), ", and put") if assumed else "Put",
            ),
            *self._prose(listed((Math(f"{new} = {old}") for new, old in changes), last=" and "), ". Then"),
        ]
        closing = paragraph("All that follows is in the original variables and parameters.")
        return [
            *merged(opening),
            *system(scaled.model, self.names, time if scaled.time != 1 else "t"),
            closing,
        ]

    def _hypotheses(self) -> list[Block]:
        model, (given, real), bounded = self.model, self.analysis.hypotheses, self.analysis.bounded
        if bounded is None:
            return []
        relations = claims.read_given(model, given)
        admitted = _uncapitalised(said(scope(model, relations, real)))
        positive = [Relation(model.symbols[one], ">") for one in model.params if one not in real]
        unmet = [said(say("{}", one)) for one in (*positive, *relations) if not _holds(one, model)]
        x, y = map(symbol, model.variables)
        blocks = self._prose(
            *("The theorems concern the quadrant ", Math(rf"{x} \ge 0"), ", ", Math(rf"{y} \ge 0")),
            *(", and hold ", admitted, ". "),
            join("The values of the numerical study do not meet ", listed(unmet, last=" and "), ". ")
            if unmet
            else "",
            "The interior is where both variables are positive, and stable means asymptotically stable. "
            "Where a proof says that Z3 shows a step, that solver has decided it exactly, from the signs "
            "of polynomials.",
        )
        return blocks + self._outcome(bounded, "boundedness", "Not every orbit need be bounded: ")

    def _theorem(self, verdict: Verdict, title: str) -> Theorem:
        """A proof that was given before is only referred to."""
        steps = tuple(steps_of(verdict))
        if len(steps) > 1 and steps in self._by_proof:
            proof = paragraph("The steps for Theorem ", Reference(self._by_proof[steps]), " hold here too.")
            return Theorem(join(title), self._prose(statement_of(verdict)), [proof])
        self._by_proof[steps] = theorems.theorem(verdict, self.names, title)
        return self._by_proof[steps]

    def _outcome(self, verdict: Verdict, title: str, otherwise: object) -> list[Block]:
        """A theorem, a remark on the counterexample, or nothing but an item among what is not settled."""
        if verdict.proved:
            return [self._theorem(verdict, title)]
        if verdict.outcome == "refuted":
            return headed("Remark.", join(otherwise, _reason(verdict)), self.names)
        self._leave_open(verdict)
        return []

    def _equilibria(self) -> list[Block]:
        if not self.analysis.conditions.rows:
            return []
        blocks: list[Block] = []
        if not self.model.kinks:
            places = (f"{notation.JACOBIAN}_{{{row}{column}}}" for row in "12" for column in "12")
            entries = equations(zip(places, map(expression, self.model.jacobian)), self.names, ".")
            blocks = [
                paragraph("The Jacobian ", _JACOBIAN, " of the field ", _FIELD, " has the entries"),
                *entries,
            ]
        section = self.analysis.conditions
        if section._is_boundary_complete:
            points = listed(map(formula, section.boundary), last=" and ")
            blocks += self._prose(
                "The quadrant's boundary holds no equilibrium", " other than " * bool(points), points, "."
            )
        blocks += self._conditions.theorems(formula(tuple(map(sp.Symbol, self.model.variables))))
        for verdict in self.analysis.existence:
            blocks += self._outcome(
                verdict, "existence", "Where the number is only bounded, it can be zero: "
            )
        return blocks

    def _bifurcations(self) -> list[Block]:
        blocks: list[Block] = []
        for locus, criteria in self.analysis.criteria:
            if isinstance(criteria, Criteria):
                blocks.append(self._bifurcation(locus, criteria))
            else:
                blocks += self._locus_alone(locus, _for_a_reader(criteria))
            if locus is self._last_hopf():
                blocks += self._directions()
        opening = (
            "Each statement below assumes, beside the standing hypotheses, that its formulas have a value "
            "and that the field is smooth at the point. While a parameter varies, the others are held fixed."
        )
        coefficient = (
            join(" ", Math(r"\ell_1"), " is the first Lyapunov coefficient.") if self._last_hopf() else ""
        )
        return [paragraph(opening, coefficient), *blocks] if blocks else []

    def _last_hopf(self) -> Locus | None:
        return next((one for one in reversed(self.analysis.conditions.loci) if one.kind == "hopf"), None)

    def _supposition(self, locus: Locus) -> list[Block]:
        rows = [(symbol(key), expression(value)) for key, value in locus.at.items()]
        place = "lies in the interior"
        if 0 in locus.point:
            place = "lies on the boundary of the quadrant, away from the origin"
        opening = join("the point ", formula(locus.point), f" {place}, and that")
        if locus.point == (0, 0):
            opening = join("the point is the origin, and that")
        return [*self._prose("Suppose that ", opening), *equations(rows, self.names, ".")]

    def _locus_alone(self, locus: Locus, why: str) -> list[Block]:
        vanishing = {"hopf": "trace", "bogdanov_takens": "trace and determinant"}.get(
            locus.kind, "determinant"
        )
        self._open.append(
            join(f"Whether a {_TITLES[locus.kind]} takes place on its locus. ", capitalised(join(why, ".")))
        )
        conclusion = f"Then it is an equilibrium with zero {vanishing}, as a {_TITLES[locus.kind]} requires."
        return [*self._supposition(locus), paragraph(conclusion)]

    def _bifurcation(self, locus: Locus, criteria: Criteria) -> Theorem:
        title, varied = _TITLES[locus.kind], listed(map(name, criteria.varied), " and ")
        assumed = [test for test in criteria.tests if not test.is_proved]
        proved = [test for test in criteria.tests if test.is_proved]
        opening = join("If ", listed(map(_demand, assumed), last=" and "), ", then") if assumed else "Then"
        verb = "vary" if len(criteria.varied) > 1 else "varies"
        sentences = [join(opening, f" a {title} takes place there as ", varied, f" {verb}.")]
        meanings = _values(assumed)
        if criteria.focus_value == 0:
            sentences.append(join("Its first Lyapunov coefficient is zero."))
        elif self._shows_focus_value(criteria):
            signs = Math(f"{_FOCUS_VALUE} < 0"), Math(f"{_FOCUS_VALUE} > 0")
            sentences.append(
                join("It is supercritical if ", signs[0], ", and subcritical if ", signs[1], ".")
            )
            meanings.append((_FOCUS_VALUE, expression(criteria.focus_value)))
        statement = self._supposition(locus) + self._prose(
            listed(sentences, " "), " Here" if meanings else ""
        )
        statement += equations(meanings, self.names, ".") if meanings else []
        proof = self._setting_of_proof(locus, criteria)
        if proved:
            proof += [paragraph("Moreover"), *equations(_values(proved), self.names, ",")]
            proof += self._prose("and Z3 shows that ", listed(map(_demand, proved), last=" and "), ".")
        return Theorem(
            join(title), statement, merged([*proof, paragraph(self._end_of_proof(locus, criteria))])
        )

    def _shows_focus_value(self, criteria: Criteria) -> bool:
        if criteria.focus_value is None or any(verdict.proved for verdict in self.analysis.directions):
            return False
        return width(expression(criteria.focus_value)) <= LONGEST_FOCUS_VALUE

    def _setting_of_proof(self, locus: Locus, criteria: Criteria) -> list[Block]:
        trace, determinant = Math(f"{notation.TRACE} = 0"), Math(f"{notation.DETERMINANT} = 0")
        opening = "Substitution shows that the point is an equilibrium with "
        along = join(" The derivative by ", name(criteria.varied[0]), " is taken along this equilibrium.")
        if locus.kind == "hopf":
            return self._prose(opening, trace, ".", along)
        if locus.kind == "bogdanov_takens":
            a, b = notation.NORMAL_A, notation.NORMAL_B
            form = Math(rf"\xi'' = {a}\,\xi^{{2}} + {b}\,\xi \xi'")
            function = Math(rf"({notation.FIELD},\ {notation.TRACE},\ {notation.DETERMINANT})")
            arguments = formula(tuple(map(sp.Symbol, [*self.model.variables, *criteria.varied])))
            return self._prose(
                *(
                    opening,
                    trace,
                    " and ",
                    determinant,
                    ". To second order its normal form is ",
                    form,
                    ", and ",
                ),
                *(Math(notation.REGULARITY), " is the determinant of the derivative of ", function),
                *(" by ", arguments, "."),
            )
        right, left = (expression(vector) for vector in criteria.vectors)
        return self._prose(
            *(opening, determinant, ", and that ", _JACOBIAN, " has the right null vector "),
            *(
                Math(f"{notation.RIGHT} = {right}"),
                " and the left one ",
                Math(f"{notation.LEFT} = {left}"),
                ".",
            ),
            along if locus.kind == "transcritical" else "",
        )

    def _end_of_proof(self, locus: Locus, criteria: Criteria) -> Line:
        ending = {
            "fold": "So Sotomayor's theorem applies.",
            "transcritical": "So a simple eigenvalue passes through zero at a speed that is not zero, and "
            "the flow on the centre manifold has a quadratic term.",
            "hopf": "So a pair of eigenvalues crosses the imaginary axis at a speed that is not zero, and "
            "Hopf's theorem applies.",
            "bogdanov_takens": "So the theorem of Bogdanov and Takens applies.",
        }[locus.kind]
        if self._shows_focus_value(criteria) and criteria.focus_value != 0:
            return join(
                ending, " The first Lyapunov coefficient is a positive multiple of ", Math(_FOCUS_VALUE), "."
            )
        return join(ending)

    def _directions(self) -> list[Block]:
        blocks: list[Block] = []
        for verdict, direction in zip(self.analysis.directions, ("supercritical", "subcritical")):
            blocks += self._outcome(
                verdict, "direction of the Hopf bifurcation", f"Not every Hopf point is {direction}: "
            )
        return blocks

    def _in_the_large(self) -> list[Block]:
        blocks: list[Block] = []
        for row, verdict in self.analysis.attraction:
            subject = "an interior equilibrium" if row.claim.startswith("interior") else said(row._line[0])
            denial = join(
                "Where ", subject, " is stable, it need not attract every orbit from the interior: "
            )
            blocks += self._outcome(verdict, "global stability", denial)
        if self.analysis.no_cycle is not None:
            blocks += self._outcome(self.analysis.no_cycle, "no cycle", "There can be a cycle: ")
        return blocks

    def _claims(self) -> list[Block]:
        blocks: list[Block] = []
        outcomes: dict[str, int] = {}
        for number, (stated, verdict) in enumerate(zip(self.model.claims, self.analysis.claims), 1):
            outcomes[verdict.outcome] = outcomes.get(verdict.outcome, 0) + 1
            if verdict.proved:
                blocks.append(self._theorem(verdict, f"claim {number}, proved"))
                continue
            blocks += headed(f"Claim {number} ({verdict.outcome}).", statement_of(verdict), self.names)
            if verdict.outcome != "refuted":
                blocks += self._prose("There is no verdict: ", _reason(verdict))
                self._open.append(
                    join(f"Claim {number}, ", Code(stated.claim), ". ", capitalised(_reason(verdict)))
                )
                continue
            figure = self.portraits.get(verdict)
            see = join(" See Figure ", Reference(figure), ".") if figure else ""
            blocks += [*self._prose("This is false: ", _reason(verdict), see), *filter(None, [figure])]
        if outcomes:
            counts = (
                f"{count} {'is' if count == 1 else 'are'} {outcome}" for outcome, count in outcomes.items()
            )
            self.summary.append(
                join("Of the claims stated with the model, ", listed(counts, last=" and "), ".")
            )
        return blocks


def _uncapitalised(line: Line) -> Line:
    return join(str(line[0])[0].lower() + str(line[0])[1:], *line[1:])


def _holds(relation: Relation, model: Model) -> bool:
    """Whether the model's own values meet a hypothesis, but for rounding."""
    values = {model.symbols[key]: sp.Float(value) for key, value in model.params.items()}
    try:
        left, right = (float(side.xreplace(values)) for side in (relation.left, relation.right))
    except TypeError:  # A side has no real value.
        return False
    sign = "=" if math.isclose(left, right) else "<" if left < right else ">"
    return sign != "=" if relation.operator == "!=" else sign in relation.operator


def _demand(test: Criterion) -> Math:
    return Math(test.name + (" > 0" if test.operator == ">" else r" \ne 0"))


def _values(tests: Iterable[Criterion]) -> list[tuple[str, str]]:
    return [(test.name, expression(test.value)) for test in tests]
