"""A formula as signs of irreducible polynomials, and the exact steps that make it smaller.

Every step keeps the answer to "is there a point?", and a point of the smaller system gives one of the first.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, lru_cache, partial

import flint
import sympy as sp

from . import functions
from .logic import (
    ANY_SIGN,
    FALSE,
    RELATIONS,
    TRUE,
    Either,
    Formula,
    Sign,
    Signs,
    conjuncts,
    defined,
    either,
    every,
    leaves,
    with_leaves,
)
from .rings import Polynomial, Ring, coefficients, irreducible, nodes_in, ring_of, unknowns_in, within_size

ZERO, NONZERO, POSITIVE = RELATIONS["=="], RELATIONS["!="], RELATIONS[">"]
MOST_CASES = 40  # into which a formula is split


@dataclass(frozen=True)
class Factor:
    """An irreducible polynomial. FLINT's own cannot be hashed, so its text stands for it."""

    text: str
    polynomial: Polynomial = field(compare=False)

    @cached_property
    def unknowns(self) -> set[int]:
        """The numbers of those that occur."""
        return unknowns_in(self.polynomial)


@dataclass(frozen=True)
class Product(Formula):
    """The product of these distinct factors has one of these signs."""

    factors: tuple[Factor, ...]
    signs: Signs


def product(polynomials: Iterable[Polynomial], signs: Signs) -> Formula:
    """The formula which says that the product of any polynomials has one of these signs."""
    sign = 1
    powers: dict[Factor, int] = {}
    for polynomial in polynomials:
        if polynomial.is_zero():
            return TRUE if 0 in signs else FALSE
        own_sign, found = _factored(polynomial)
        sign *= own_sign
        for factor, power in found:
            powers[factor] = powers.get(factor, 0) + power
    odd = [factor for factor, power in powers.items() if power % 2]
    even = [factor for factor, power in powers.items() if not power % 2]
    main = _product(odd, _times(sign, signs))
    return main | _product(even, ZERO) if 0 in signs else main & _product(even, NONZERO)


def _factored(polynomial: Polynomial) -> tuple[int, list[tuple[Factor, int]]]:
    """The sign of the number in front, and the factors with their powers."""
    return _factors_of(Factor(str(polynomial), polynomial), polynomial.context().nvars())


@lru_cache(maxsize=20_000)
def _factors_of(whole: Factor, _ring_size: int) -> tuple[int, list[tuple[Factor, int]]]:
    number, found = irreducible(whole.polynomial)
    return 1 if number > 0 else -1, [(Factor(str(part), part), power) for part, power in found]


def _product(factors: list[Factor], signs: Signs) -> Formula:
    if signs == ANY_SIGN or not factors:
        return TRUE if 1 in signs else FALSE
    if signs == ZERO:
        return either(*(Product((factor,), ZERO) for factor in factors))
    if signs == NONZERO:
        return every(*(Product((factor,), NONZERO) for factor in factors))
    return Product(tuple(sorted(factors, key=lambda factor: factor.text)), signs) if signs else FALSE


def _times(sign: int, signs: Signs) -> Signs:
    return frozenset(sign * other for other in signs)


def is_equation(formula: Formula) -> bool:
    """Whether it says that one polynomial is zero."""
    return isinstance(formula, Product) and formula.signs == ZERO


@dataclass(frozen=True)
class System:
    """A formula in polynomials.

    `facts` are those of the transcendental functions. `solved` holds each unknown that was removed, in order,
    with the numerator and denominator of its value.
    """

    ring: Ring
    formula: Formula
    facts: Formula = TRUE
    solved: tuple[tuple[int, Polynomial, Polynomial], ...] = ()

    @classmethod
    def of(cls, formula: Formula) -> "System":
        """The same question in polynomials."""
        facts = _facts_of_functions(formula)
        transcendental = [node for node in facts if not functions.is_algebraic(node)]
        exact = every(formula, *(fact for node, fact in facts.items() if functions.is_algebraic(node)))
        loose = every(*(facts[node] for node in transcendental), *functions.orderings(transcendental))
        ring = ring_of(leaf.expression for part in (exact, loose) for leaf in leaves(part))
        return cls(ring, _in_polynomials(exact, ring), _in_polynomials(loose, ring)).simplified()

    @cached_property
    def arguments(self) -> dict[int, set[int]]:
        """For each unknown that is a transcendental function's value, the unknowns on which it depends."""
        nodes = self.ring.nodes
        return {
            number: {nodes.index(inner) for inner in nodes_in(node) - {node}}
            for number, node in enumerate(nodes)
            if not (node.is_Symbol or functions.is_algebraic(node))
        }

    @cached_property
    def known(self) -> dict[Factor, Signs]:
        """The signs that the formula demands of single factors."""
        found: dict[Factor, Signs] = {}
        for part in conjuncts(self.formula):
            if isinstance(part, Product) and len(part.factors) == 1:
                found[part.factors[0]] = found.get(part.factors[0], ANY_SIGN) & part.signs
        return found

    @cached_property
    def unknown_signs(self) -> dict[int, Signs]:
        """The signs that it demands of single unknowns."""
        single = {factor: signs for factor, signs in self.known.items() if len(factor.polynomial) == 1}
        return {min(factor.unknowns): signs for factor, signs in single.items()}

    @property
    def unknowns(self) -> list[int]:
        """Those that are left."""
        parts = leaves(self.formula & self.facts)
        return sorted({unknown for part in parts for factor in part.factors for unknown in factor.unknowns})

    def evident_signs(self, factor: Factor) -> Signs:
        """The signs that a factor can have, if each of its terms has the same sign."""
        if len(factor.polynomial) == 1:
            return ANY_SIGN
        demanded = ((unknown, self.unknown_signs.get(unknown, ANY_SIGN)) for unknown in factor.unknowns)
        return _signs_of_terms(factor, tuple(pair for pair in demanded if pair[1] != POSITIVE))

    def signs_of(self, factor: Factor) -> Signs:
        """Those that are evident and that the formula allows."""
        return self.known.get(factor, ANY_SIGN) & self.evident_signs(factor)

    def simplified(self) -> "System":
        """Without the factors whose signs are evident or demanded elsewhere."""
        system = self
        while True:
            smaller = system._simplified_once()
            if smaller.formula == system.formula:
                return smaller
            system = smaller

    def _simplified_once(self) -> "System":
        signs_of = cache(self.signs_of)

        def reduced(leaf: Product) -> Formula:
            signs, left = leaf.signs, []
            for factor in leaf.factors:
                if len(signs_of(factor)) == 1:
                    (sign,) = signs_of(factor)
                    if sign == 0:
                        return TRUE if 0 in signs else FALSE
                    signs = _times(sign, signs)
                else:
                    left.append(factor)
            if len(left) == 1 and (signs_of(left[0]) <= signs or not signs_of(left[0]) & signs):
                return TRUE if signs_of(left[0]) & signs else FALSE
            return _product(left, signs & signs_of(left[0]) if len(left) == 1 else signs)

        parts = []
        for factor in self.known:  # These justify `reduced`, so they are kept unless they are evident.
            is_evident = self.evident_signs(factor) <= self.known[factor]
            parts.append(TRUE if is_evident else _product([factor], signs_of(factor)))
        for part in conjuncts(self.formula):
            if not (isinstance(part, Product) and len(part.factors) == 1):
                parts.append(with_leaves(part, reduced))
        facts = with_leaves(self.facts, reduced)
        return replace(self, formula=FALSE if facts == FALSE else every(*parts), facts=facts)

    def with_value(self, unknown: int, top: Polynomial, bottom: Polynomial) -> "System":
        """With top/bottom in the place of an unknown. The bottom must not vanish where the formula holds."""

        def put_in(leaf: Product) -> Formula:
            if not any(unknown in factor.unknowns for factor in leaf.factors):
                return leaf
            polynomials = []
            for factor in leaf.factors:
                *lower, value = coefficients(factor.polynomial, unknown)
                for power, coefficient in enumerate(reversed(lower), start=1):
                    value = within_size(value * top + coefficient * bottom**power)
                polynomials += [value, bottom] if len(lower) % 2 else [value]
            return product(polynomials, leaf.signs)

        formula = with_leaves(self.formula, put_in) & product([bottom], NONZERO)
        solved = (*self.solved, (unknown, top, bottom))
        return System(self.ring, formula, with_leaves(self.facts, put_in), solved).simplified()

    def also(self, formula: Formula) -> "System":
        """With one more demand."""
        return replace(self, formula=self.formula & formula).simplified()

    def rescaled(self) -> "System":
        """With as many positive unknowns set to 1 as a change of units can bring there."""
        if self.arguments or self.formula == FALSE:
            return self
        positive = [unknown for unknown in self.unknowns if self.unknown_signs.get(unknown) == POSITIVE]
        order = positive + [unknown for unknown in self.unknowns if unknown not in positive]
        differences = set()
        for factor in {factor for leaf in leaves(self.formula) for factor in leaf.factors}:
            first, *others = factor.polynomial.monoms()
            differences |= {tuple(int(other[n] - first[n]) for n in order) for other in others}
        if not differences:
            return self
        # The weights under which every factor is homogeneous
        weights, count = flint.fmpz_mat(sorted(differences)).nullspace()
        rows = flint.fmpq_mat(weights.transpose()).rref()[0].tolist()[:count]
        system = self
        for row in rows:
            pivot = next(unknown for unknown, weight in zip(order, row) if weight != 0)
            if pivot in positive:
                system = system.with_value(pivot, self.ring.one, self.ring.one)
        return system


@lru_cache(maxsize=20_000)
def _signs_of_terms(factor: Factor, doubtful: tuple[tuple[int, Signs], ...]) -> Signs:
    """`doubtful` gives the signs of the unknowns that need not be positive."""
    found, is_strict = set(), False
    for powers, coefficient in factor.polynomial.terms():
        term = {1 if coefficient > 0 else -1}
        for unknown, signs in doubtful:
            term = {one * other ** int(powers[unknown]) for one in term for other in signs}
        found |= term
        is_strict |= 0 not in term
        if found >= NONZERO:
            return ANY_SIGN
    return frozenset(found) - ZERO if is_strict else frozenset(found)


def _facts_of_functions(formula: Formula) -> dict[sp.Expr, Formula]:
    facts: dict[sp.Expr, Formula] = {}
    waiting = [formula]
    while waiting:
        nodes = {node for leaf in leaves(waiting.pop()) for node in nodes_in(leaf.expression)}
        for node in sorted((node for node in nodes if not node.is_Symbol and node not in facts), key=str):
            facts[node] = functions.facts(node)
            waiting.append(facts[node])
    return facts


def _in_polynomials(formula: Formula, ring: Ring) -> Formula:
    bare = partial(_bare, ring)
    return with_leaves(formula, lambda leaf: with_leaves(defined(leaf.expression) & leaf, bare))


@lru_cache(maxsize=20_000)
def _bare(ring: Ring, leaf: Sign) -> Formula:
    """A quotient has the sign of the product, where the divisor is not zero."""
    try:
        return product(ring.quotient(leaf.expression), leaf.signs)
    except ZeroDivisionError:
        return FALSE


Preference = Callable[[sp.Expr], int]  # An unknown with a lower number is solved for first.


def cases(system: System, preference: Preference) -> Iterator[System]:
    """Systems that together have a point exactly if this one has, with linear equations solved."""
    waiting, count = [system], 1
    while waiting:
        system = waiting.pop(0)
        if system.formula == FALSE:
            continue
        smaller = _step(system, preference, may_split=count < MOST_CASES)
        if smaller is None:
            yield system
        else:
            count += len(smaller) - 1
            waiting = smaller + waiting


def _step(system: System, preference: Preference, may_split: bool) -> list[System] | None:
    pivots = [pivot[1:] for pivot in sorted(_pivots(system, preference), key=lambda pivot: pivot[0])]
    for unknown, constant, slope in pivots:
        if all(0 not in system.signs_of(factor) for factor, _ in _factored(slope)[1]):
            return [system.with_value(unknown, -constant, slope)]
    if not may_split:
        return None
    parts = conjuncts(system.formula)
    for part in parts:
        if isinstance(part, Either) and all(any(map(is_equation, conjuncts(one))) for one in part.parts):
            rest = replace(system, formula=every(*(other for other in parts if other is not part)))
            return [rest.also(one) for one in part.parts]
    if not pivots:
        return None
    unknown, constant, slope = pivots[0]
    return [system.with_value(unknown, -constant, slope), _without_slope(system, constant, slope, unknown)]


def _without_slope(system: System, constant: Polynomial, slope: Polynomial, unknown: int) -> System:
    """The case in which a linear equation holds because both of its coefficients vanish."""
    equation = product([constant + slope * system.ring.context.gen(unknown)], ZERO)
    rest = every(*(part for part in conjuncts(system.formula) if part != equation))
    return replace(system, formula=rest).also(product([slope], ZERO) & product([constant], ZERO))


def _pivots(
    system: System, preference: Preference
) -> Iterator[tuple[tuple[int, ...], int, Polynomial, Polynomial]]:
    """Each way to solve a linear equation: its cost, the unknown, and the two coefficients."""
    tied = set(system.arguments).union(*system.arguments.values())  # Sampling needs these to stay.
    for equation in filter(is_equation, conjuncts(system.formula)):
        assert isinstance(equation, Product)
        polynomial = equation.factors[0].polynomial
        for unknown, degree in enumerate(polynomial.degrees()):
            if degree == 1 and unknown not in tied:
                constant, slope = coefficients(polynomial, unknown)
                cost = (preference(system.ring.nodes[unknown]), len(polynomial), len(slope))
                yield cost, unknown, constant, slope
