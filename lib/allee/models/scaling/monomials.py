"""Products of powers of positive quantities, and Gaussian elimination on their exponents."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

import sympy as sp


@dataclass(frozen=True)
class Monomial:
    """Bases with their exponents. An exponent is a fraction, or a formula in parameters such as Hill's n."""

    items: frozenset[tuple[sp.Expr, sp.Expr]] = frozenset()

    @classmethod
    def of(cls, powers: Iterable[tuple[sp.Expr, sp.Expr | int]]) -> "Monomial":
        """The product of these powers, in which a base may be repeated."""
        total: dict[sp.Expr, sp.Expr] = {}
        for base, exponent in powers:
            total[base] = total.get(base, sp.S.Zero) + exponent
        lowest = {base: n if n.is_Rational else sp.cancel(n) for base, n in total.items()}
        return cls(frozenset((base, exponent) for base, exponent in lowest.items() if exponent != 0))

    @classmethod
    def single(cls, base: sp.Expr) -> "Monomial":
        """One base to the first power."""
        return cls.of([(base, 1)])

    @property
    def powers(self) -> dict[sp.Expr, sp.Expr]:
        """The exponent of each base, in a fixed order."""
        return dict(sorted(self.items, key=lambda item: str(item[0])))

    @property
    def expression(self) -> sp.Expr:
        """The product in SymPy."""
        return sp.Mul(*(base**exponent for base, exponent in self.items))

    @property
    def divisors(self) -> list[sp.Expr]:
        """The formulas by which its exponents divide."""
        return [divisor for n in self.powers.values() if (divisor := sp.denom(n)).free_symbols]

    @property
    def awkwardness(self) -> int:
        """0 for whole exponents, 1 if there are others, and 2 if one of them divides by a parameter."""
        if self.divisors:
            return 2
        return 0 if all(exponent.is_Integer for _, exponent in self.items) else 1

    def __mul__(self, other: "Monomial") -> "Monomial":
        return Monomial.of([*self.items, *other.items])

    def __truediv__(self, other: "Monomial") -> "Monomial":
        return self * other**-1

    def __pow__(self, power: sp.Expr | int) -> "Monomial":
        return Monomial.of((base, exponent * power) for base, exponent in self.items)

    def among(self, bases: Collection[sp.Expr]) -> "Monomial":
        """The part that is made of these bases."""
        return Monomial(frozenset(item for item in self.items if item[0] in bases))

    def substituted(self, values: Mapping[sp.Expr, "Monomial"]) -> "Monomial":
        """With monomials in the place of some bases."""
        parts = (values.get(base, Monomial.single(base)) ** exponent for base, exponent in self.items)
        return Monomial.of(item for part in parts for item in part.items)

    def solved_for(self, base: sp.Expr) -> "Monomial":
        """The value of one of its bases at which the product is 1."""
        return Monomial.single(base) / self ** (1 / self.powers[base])


ONE = Monomial()


def eliminate(values: dict[sp.Expr, Monomial], base: sp.Expr, value: Monomial) -> None:
    """Add the value of a base to those found so far, and remove that base from them."""
    for known, earlier in values.items():
        values[known] = earlier.substituted({base: value})
    values[base] = value
