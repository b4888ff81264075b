"""The words of Theorem E: where a bifurcation is, its coefficients, and what their signs imply."""

from collections.abc import Mapping, Sequence
from fractions import Fraction

from flint import arb

from .checker.terms import MOST_BITS
from .evidence import Bifurcation
from .exact import SIGNIFICANT, significant, written
from .statements import interval, theorem
from .systems import System

_NAMES = {"hopf": "Hopf", "bautin": "Bautin", "bogdanov_takens": "Bogdanov-Takens"}
# The terms of the flow on the centre manifold that decide each kind.
_TERMS = {
    "fold": ("m", "s^2"),
    "transcritical": ("s^2", "s m", "m^2"),
    "pitchfork": ("s m", "s^3", "m^2"),
    "cusp": ("s^3",),
}


def _fraction(point: arb) -> Fraction:
    digits, power = point.man_exp()
    if abs(power) > MOST_BITS:
        raise OverflowError
    return int(digits) * Fraction(2) ** int(power)


def _enclosed(value: arb, exactly: str = "") -> str:
    """The interval of a ball after "in", or else its one value after `exactly`."""
    low, high = _fraction(value.lower()), _fraction(value.upper())
    if low == high == round(low, SIGNIFICANT):
        return exactly + written(low)
    return f"in {significant(low, high)}"


def _sign(value: arb) -> int:
    """Of a ball that the checker has shown to exclude 0."""
    return 1 if value > 0 else -1


class _Writer:
    """The sentences on one point. `positive` is the variable that grows along its eigenvector."""

    def __init__(self, system: System, evidence: Bifurcation, found: Mapping[str, arb], k: int) -> None:
        self.kind, self.parameters, self.found = evidence.kind, evidence.parameters, found
        self.positive = system.model.variables[k]
        self.taken = {*system.model.symbols, *system.model.definitions}

    def letter(self, usual: str) -> str:
        """The usual name of a coefficient or coordinate, marked if the model has that name too."""
        return f"{usual}~" if usual in self.taken else usual

    def listed(self, values: Mapping[str, arb]) -> str:
        return " and ".join(f"{self.letter(name)} {_enclosed(value, '= ')}" for name, value in values.items())

    def named(self, *names: str) -> str:
        return self.listed({name: self.found[name] for name in names})

    def side(self, first: str, second: str) -> str:
        """Where the first coefficient times the parameter's change has the opposite sign to the second."""
        above = _sign(self.found[first]) != _sign(self.found[second])
        return f"for {self.parameters[0]} just {'above' if above else 'below'} its value there"

    def oscillation(self) -> Sequence[str]:
        eigenvalues = f"Its eigenvalues are +-i {self.letter('omega')}, with {self.named('omega')}."
        if self.kind == "bautin":
            outer = "stable" if self.found["l2"] < 0 else "unstable"
            return [
                f"{eigenvalues} The first Lyapunov coefficient is 0, and the second is {self.named('l2')}.",
                f"So for some parameters nearby two cycles surround the equilibrium, the outer one {outer}.",
            ]
        name, cycle = (
            ("supercritical", "a stable") if self.found["l1"] < 0 else ("subcritical", "an unstable")
        )
        speed = _enclosed(self.found["speed"], "of ")
        return [
            f"{eigenvalues} Their real part changes with {self.parameters[0]} at a rate {speed}, "
            f"and the first Lyapunov coefficient is {self.named('l1')}.",
            f"So it is {name}: {cycle} cycle surrounds the equilibrium {self.side('speed', 'l1')}.",
        ]

    def double_zero(self) -> Sequence[str]:
        a, b, w0, w1 = map(self.letter, ("a", "b", "w0", "w1"))
        stability = "stable" if _sign(self.found["a"]) != _sign(self.found["b"]) else "unstable"
        return [
            f"The normal form {w0}' = {w1}, {w1}' = {a} {w0}^2 + {b} {w0} {w1} has {self.named('a', 'b')}, "
            f"for the unit eigenvector that points to larger {self.positive}.",
            "So curves of fold, Hopf and homoclinic bifurcations meet there, "
            f"and the cycle between the last two is {stability}.",
        ]

    def simple_zero(self) -> Sequence[str]:
        s, m = self.letter("s"), self.letter("m")
        terms = dict(zip("abc", _TERMS[self.kind]))
        form = " + ".join(
            f"{self.letter(name)} {term.replace('s', s).replace('m', m)}" for name, term in terms.items()
        )
        values = self.listed({name: self.found[term] for name, term in terms.items()})
        meaning = f"{s} runs along the unit eigenvector towards larger {self.positive}"
        if self.kind != "cusp":
            meaning += f", and {m} is the change in {self.parameters[0]}"
        return [
            f"One eigenvalue is 0, and the other is {_enclosed(self.found['eigenvalue'])}. "
            f"On the centre manifold {s}' = {form} + ..., with {values}. Here {meaning}.",
            self.equilibria_nearby(),
        ]

    def equilibria_nearby(self) -> str:
        if self.kind == "cusp":
            return "So two curves of folds meet there, with three equilibria between them."
        if self.kind == "transcritical":
            return "So two branches of equilibria cross there, and exchange the sign of an eigenvalue."
        many, few = ("two", "none") if self.kind == "fold" else ("three", "one")
        held = "".join(f", with {name} held fixed," for name in self.parameters[1:])
        side = self.side(*_TERMS[self.kind][:2])
        return f"So{held} there are {many} equilibria nearby {side}, and {few} on the other side."


def bifurcation(system: System, evidence: Bifurcation, found: Mapping[str, arb], k: int) -> str:
    kind, parameters, variables = evidence.kind, evidence.parameters, system.model.variables
    sides = dict(zip([*variables, *parameters], evidence.box))
    box = ", ".join(f"{name} in {interval(sides[name])}" for name in [*parameters, *variables])
    name = _NAMES.get(kind, kind)
    claim = f"the box {box} holds exactly one {name} point, which is nondegenerate and transversal."
    facts = [f"{name} = {written(value)}" for name, value in evidence.exact.items()]
    facts += [f"{name} in {interval(side)}" for name, side in evidence.within.items()]
    if facts:
        claim += f" It has {', '.join(facts)}."
    writer = _Writer(system, evidence, found, k)
    if kind in _TERMS:
        details = writer.simple_zero()
    else:
        details = writer.double_zero() if kind == "bogdanov_takens" else writer.oscillation()
    return theorem(system, [claim, *details], parameters)
