"""Functions near the corner of the quadrant u, v > 0, as sums of terms c u^i v^j with any rational powers.

Each coefficient carries a bound on its error, and one within that bound is zero. A coefficient nan stands for
a bounded function that is not known, such as the remainder of a Taylor series.
"""

import math
from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from scipy.optimize import brentq

Power = int | Fraction
Monomial = tuple[Power, Power]

ROUNDING = 2e-15  # relative, of a number and of each operation on it
_MOST_PRODUCTS = 200_000  # of terms, in one multiplication


class Unresolved(Exception):
    """The method does not apply. The message says why."""


class Truncated(Unresolved):
    """The answer depends on terms that were left out."""


class Number(NamedTuple):
    """A value, and a bound on its error."""

    value: float
    error: float = 0.0

    def times(self, other: "Number") -> "Number":
        value = self.value * other.value
        inherited = abs(self.value) * other.error + abs(other.value) * self.error
        return Number(value, inherited + ROUNDING * abs(value))

    def to_the(self, power: Power) -> "Number":
        value = float(self.value ** float(power))
        return Number(value, abs(value) * (abs(power * self.error / self.value) + ROUNDING))

    @property
    def sign(self) -> int:
        if math.isnan(self.value):
            raise Truncated("the field vanishes to too high an order")
        return 0 if abs(self.value) <= self.error else 1 if self.value > 0 else -1


UNKNOWN = Number(math.nan)


def quotient(top: Power, bottom: Power) -> Power:
    """An exact ratio, as an int if it is one, since those are much quicker."""
    ratio = Fraction(top, bottom)
    return ratio.numerator if ratio.denominator == 1 else ratio


class Germ:
    """The sum of some terms. It never changes."""

    def __init__(self, terms: Iterable[tuple[Monomial, Number]] = ()) -> None:
        sums: dict[Monomial, Number] = {}
        for monomial, new in terms:
            old = sums.get(monomial)
            sums[monomial] = new if old is None else Number(old.value + new.value, old.error + new.error)
        self.terms = {monomial: c for monomial, c in sums.items() if not abs(c.value) <= c.error}
        for i, j in [monomial for monomial, c in self.terms.items() if math.isnan(c.value)]:
            if (i, j) in self.terms:  # An unknown term swallows its multiples.
                kept = {(k, n): c for (k, n), c in self.terms.items() if k < i or n < j}
                self.terms = kept | {(i, j): UNKNOWN}

    @classmethod
    def term(cls, value: float | Number, i: Power = 0, j: Power = 0) -> "Germ":
        number = value if isinstance(value, Number) else Number(value, ROUNDING * abs(value))
        return cls([((i, j), number)])

    def __add__(self, other: "Germ") -> "Germ":
        return Germ([*self.terms.items(), *other.terms.items()])

    def __sub__(self, other: "Germ") -> "Germ":
        return self + other * Germ.term(-1.0)

    def __mul__(self, other: "Germ") -> "Germ":
        if self is ONE or other is ONE:
            return other if self is ONE else self
        if len(self.terms) * len(other.terms) > _MOST_PRODUCTS:
            raise Unresolved("its expansion has too many terms")
        return Germ(
            ((i + k, j + n), first.times(second))
            for (i, j), first in self.terms.items()
            for (k, n), second in other.terms.items()
        )

    def __pow__(self, count: int) -> "Germ":
        return math.prod([self] * count, start=ONE)

    def __getitem__(self, monomial: Monomial) -> Number:
        return self.terms.get(monomial, Number(0.0))

    def shifted(self, di: Power, dj: Power) -> "Germ":
        """The product with u^di v^dj."""
        return Germ(((i + di, j + dj), c) for (i, j), c in self.terms.items())

    def derivative(self, k: int) -> "Germ":
        """u d/du if k is 0, and v d/dv if it is 1."""
        scaled = ((m, c.times(Number(float(m[k])))) for m, c in self.terms.items())
        return Germ((m, c) for m, c in scaled if m[k] or math.isnan(c.value))

    def lowest(self, k: int) -> Power | float:
        """The lowest power of u if k is 0, or of v."""
        return min((monomial[k] for monomial in self.terms), default=math.inf)

    def on_edge(self, edge: "Edge") -> "Profile":
        """The terms on an edge, as a function of w."""
        return sorted((j, c) for (i, j), c in self.terms.items() if i + edge.slope * j == edge.level)

    def leading(self, slope: Power) -> "Profile":
        """The terms that lead where v = w u^slope, as a function of w."""
        return self.on_edge(Edge(slope, min((i + slope * j for i, j in self.terms), default=0)))

    def sign(self) -> int | None:
        """The one sign that it has near the corner; None if it vanishes along a curve, or may do so."""
        if not self.terms:
            return 0
        corners = vertices(self.terms)
        if any(positive_roots(self.on_edge(edge)) for edge in edges(corners)):
            return None
        return self[corners[0]].sign


ONE = Germ.term(Number(1.0))
Profile = list[tuple[Power, Number]]  # the terms c w^j, in ascending order of j


class Edge(NamedTuple):
    """The line i + slope j = level. Its terms balance along the curves v = w u^slope."""

    slope: Power
    level: Power


def vertices(monomials: Iterable[Monomial]) -> list[Monomial]:
    """The corners of Newton's polygon: the terms that lead somewhere, from the u-axis to the v-axis."""
    corners: list[Monomial] = []
    for j, i in sorted((j, i) for i, j in monomials):
        if corners and i >= corners[-1][0]:
            continue
        while len(corners) > 1:
            (i0, j0), (i1, j1) = corners[-2:]
            if (i0 - i1) * (j - j1) > (i1 - i) * (j1 - j0):
                break
            corners.pop()
        corners.append((i, j))
    return corners


def edges(corners: list[Monomial]) -> Iterator[Edge]:
    """The sides between these corners."""
    for (i0, j0), (i1, j1) in pairwise(corners):
        slope = quotient(i0 - i1, j1 - j0)
        yield Edge(slope, i0 + slope * j0)


def value_at(profile: Profile, w: Number) -> Number:
    """The value of a profile at a positive w."""
    terms = [c.times(w.to_the(j)) for j, c in profile]
    return Number(sum(term.value for term in terms), sum(term.error for term in terms))


def positive_roots(profile: Profile) -> list[Number]:
    """The zeros of a profile at w > 0, each once, in ascending order.

    By Rolle's theorem the zeros of the derivative part them. A multiple zero is one of those, and so is as
    accurate as a simple one.
    """
    if len({c.sign for _, c in profile}) < 2:
        return []
    (low, first), (high, last) = profile[0], profile[-1]
    if len(profile) == 2:
        return [Number(-first.value, first.error).times(last.to_the(-1)).to_the(quotient(1, high - low))]
    profile = [(j - low, c) for j, c in profile]
    slope = [(j, c.times(Number(float(j)))) for j, c in profile[1:]]
    turns = positive_roots(slope)
    # Beyond these one term outweighs all the others.
    count, top = len(profile), high - low
    least = min(abs(first.value / (count * c.value)) ** float(1 / j) for j, c in profile[1:])
    most = max(abs(count * c.value / last.value) ** float(1 / (top - j)) for j, c in profile[:-1])
    places = [Number(least), *(w for w in turns if least < w.value < most), Number(most)]
    signs = [value_at(profile, Number(w.value)).sign for w in places]
    found = [w for w, sign in zip(places, signs) if not sign]
    for (left, before), (right, after) in pairwise(zip(places, signs)):
        if before * after < 0:
            ends = math.log(left.value), math.log(right.value)
            w = Number(
                math.exp(brentq(lambda t: value_at(profile, Number(math.exp(t))).value, *ends, xtol=1e-16))
            )
            found.append(
                Number(w.value, 4 * w.value * value_at(profile, w).error / abs(value_at(slope, w).value))
            )
    return sorted(found)
