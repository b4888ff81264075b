"""The words of each theorem, from what the checker verified."""

from collections.abc import Collection, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import arb

from .checker.bifurcations import Side
from .checker.boxes import Verified
from .checker.field import Box, Span, floats_round
from .evidence import ROUGH_EDGE, ROUGH_POINT, Bifurcation, Connection, Equilibria, LeftOut
from .exact import SIGNIFICANT, outwards, significant, written
from .systems import System

# A failure to verify smoothness does not show that it is lacking.
_ROUGH = {
    ROUGH_POINT: "a point where the field may not be smooth",
    ROUGH_EDGE: "an edge on which the field may not be smooth",
}
_TERMS = {
    "fold": ("m", "s^2"),
    "transcritical": ("s^2", "s m", "m^2"),
    "pitchfork": ("s m", "s^3"),
    "cusp": ("s^3",),
}
_NAMES = {"hopf": "Hopf", "bautin": "Bautin", "bogdanov_takens": "Bogdanov-Takens"}


def _theorem(system: System, lines: Sequence[str], varied: Collection[str] = ()) -> str:
    """The lines, led by the exact values of the fixed parameters and followed by the equations."""
    values = [f"{name} = {written(value)}" for name, value in system.parameters.items() if name not in varied]
    text = "\n".join(lines)
    text = f"At {', '.join(values)}, {text}" if values else text[0].upper() + text[1:]
    model = system.model
    equations = " and ".join(f"{name}' = {model.equations[name]}" for name in model.variables)
    if model.definitions:
        equations += ", where " + ", ".join(f"{head} = {side}" for head, side in model.definitions.items())
    return f"{text}\nThe equations are {' '.join(equations.split())}."


def _interval(side: Side) -> str:
    return f"[{written(side[0])}, {written(side[1])}]"


def _place(system: System, box: Box, digits: int = 1, zero: Sequence[bool] = (False, False)) -> str:
    return ", ".join(
        f"{name} = 0" if on_axis else f"{name} in {outwards(*span, digits)}"
        for name, span, on_axis in zip(system.model.variables, box, zero)
    )


def left_out(system: System, each: LeftOut) -> str:
    what = _ROUGH.get(each.what, f"a point listed as non-hyperbolic ({each.what})")
    return f"{what}: {_place(system, each.box, digits=2)}"


def equilibria(system: System, evidence: Equilibria, found: Sequence[Verified]) -> str:
    sides = zip(system.model.variables, evidence.window)
    where = "the window " + ", ".join(f"{name} in {_interval(side)}" for name, side in sides)
    if evidence.left_out:
        where += ", apart from what is left out below,"
    if len(found) > 1:
        claim = f"there are these {len(found)} distinct hyperbolic equilibria, and {where} holds no other:"
    elif found:
        claim = f"there is this hyperbolic equilibrium, and {where} holds no other:"
    else:
        claim = f"{where} holds no equilibrium."
    lines = [claim, *(f"  {point.kind}: {_place(system, point.box, zero=point.zero)}" for point in found)]
    if evidence.left_out:
        lines.append("Left out, with nothing proved there:")
        lines += [f"  {left_out(system, each)}" for each in evidence.left_out]
    return _theorem(system, lines)


class Orbit(NamedTuple):
    """What is known of one cycle. `boxes` has each slice's box, and which of its sides are logarithms."""

    forwards: bool
    alone: bool
    boxes: Sequence[tuple[Box, tuple[bool, bool]]]


def _in_variable(span: Span, log: bool) -> Span:
    if not log:
        return span
    return max(0.0, floats_round(arb(span[0]).exp())[0]), floats_round(arb(span[1]).exp())[1]


def _extent(system: System, orbit: Orbit) -> str:
    lows, highs = [], []
    for axis in (0, 1):
        spans = [_in_variable(box[axis], logs[axis]) for box, logs in orbit.boxes]
        lows.append(min(low for low, _ in spans))
        highs.append(max(high for _, high in spans))
    return _place(system, ((lows[0], highs[0]), (lows[1], highs[1])), digits=3)


def _annulus(system: System, orbit: Orbit) -> str:
    text = (
        f"an annulus within {_extent(system, orbit)} has no equilibrium and "
        f"traps orbits {'forwards' if orbit.forwards else 'backwards'} in time. "
    )
    if not orbit.alone:
        return text + "So it holds at least one periodic orbit."
    stability = "stable" if orbit.forwards else "unstable"
    return text + f"It holds exactly one periodic orbit, which is hyperbolic and {stability}."


def uncounted(system: System, orbit: Orbit) -> str:
    return f"whether the annulus within {_extent(system, orbit)} holds only one periodic orbit"


def cycles(system: System, ranges: Mapping[str, Side], orbits: Sequence[Orbit]) -> str:
    opening = "".join(f"for every value of {name} in {_interval(side)}, " for name, side in ranges.items())
    if len(orbits) == 1:
        return _theorem(system, [opening + _annulus(system, orbits[0])], ranges)
    lines = [f"{opening}there are {len(orbits)} distinct periodic orbits, one in each of these annuli:"]
    if not all(orbit.alone for orbit in orbits):
        lines = [f"{opening}there are at least {len(orbits)} distinct periodic orbits, in these annuli:"]
    lines += ["  A" + _annulus(system, orbit)[1:] for orbit in orbits]
    return _theorem(system, lines, ranges)


def connection(system: System, evidence: Connection, source: Box, target: Box) -> str:
    claim = f"there is a value of {evidence.parameter} in {_interval(evidence.interval)} at which a "
    if evidence.loop:
        claim += f"homoclinic orbit leaves a saddle with {_place(system, source)} and returns to it."
    else:
        claim += (
            f"heteroclinic orbit runs from a saddle with {_place(system, source)} "
            f"to another with {_place(system, target)}."
        )
    return _theorem(system, [claim], [evidence.parameter])


def _enclosed(value: arb, exactly: str = "") -> str:
    """The interval of a ball after "in", or else its one value after `exactly`."""
    low, high = (
        int(digits) * Fraction(2) ** int(power)
        for digits, power in (value.lower().man_exp(), value.upper().man_exp())
    )
    if low == high == round(low, SIGNIFICANT):
        return exactly + written(low)
    return f"in {significant(low, high)}"


def _listed(found: Mapping[str, arb], *names: str) -> str:
    return " and ".join(f"{name} {_enclosed(found[name], '= ')}" for name in names)


def _side(parameter: str, sign: int) -> str:
    return f"for {parameter} just {'above' if sign > 0 else 'below'} its value there"


def _sign(value: arb) -> int:
    """Of a ball that the checker has shown to exclude 0."""
    return 1 if value > 0 else -1


def _oscillation(kind: str, parameter: str, found: Mapping[str, arb]) -> list[str]:
    eigenvalues = f"Its eigenvalues are +-i omega, with {_listed(found, 'omega')}."
    if kind == "bautin":
        outer = "stable" if found["l2"] < 0 else "unstable"
        return [
            f"{eigenvalues} The first Lyapunov coefficient is 0, and the second is {_listed(found, 'l2')}.",
            f"So two cycles surround it for some parameters nearby, and the outer one is {outer}.",
        ]
    name, stability = ("supercritical", "a stable") if found["l1"] < 0 else ("subcritical", "an unstable")
    side = _side(parameter, -_sign(found["l1"]) * _sign(found["speed"]))
    return [
        f"{eigenvalues} Their real part changes with {parameter} "
        f"at a rate {_enclosed(found['speed'], 'of ')}, "
        f"and the first Lyapunov coefficient is {_listed(found, 'l1')}.",
        f"So it is {name}: {stability} cycle surrounds the equilibrium {side}.",
    ]


def _double_zero(positive: str, found: Mapping[str, arb]) -> list[str]:
    stability = "stable" if _sign(found["a"]) != _sign(found["b"]) else "unstable"
    return [
        f"The normal form w0' = w1, w1' = a w0^2 + b w0 w1 has {_listed(found, 'a', 'b')}, "
        f"for the unit eigenvector that points to larger {positive}.",
        "So curves of fold, Hopf and homoclinic bifurcations meet there, "
        f"and the cycle between the last two is {stability}.",
    ]


def _simple_zero(kind: str, parameters: Sequence[str], positive: str, found: Mapping[str, arb]) -> list[str]:
    parameter, terms = parameters[0], _TERMS[kind]
    form = " + ".join(f"{letter} {term}" for letter, term in zip("abc", terms))
    coefficients = {letter: found[term] for letter, term in zip("abc", terms)}
    meaning = f"s runs along the unit eigenvector towards larger {positive}"
    if kind != "cusp":
        meaning += f", and m is the change in {parameter}"
    lines = [
        f"One eigenvalue is 0, and the other is {_enclosed(found['eigenvalue'])}. On the centre manifold "
        f"s' = {form} + ..., with {_listed(coefficients, *coefficients)}. Here {meaning}."
    ]
    if kind == "cusp":
        return [*lines, "So two curves of folds meet there, with three equilibria between them."]
    if kind == "transcritical":
        return [*lines, "So two branches of equilibria cross there, and exchange the sign of an eigenvalue."]
    side = _side(parameter, -_sign(coefficients["a"]) * _sign(coefficients["b"]))
    many, few = ("two", "none") if kind == "fold" else ("three", "one")
    held = "".join(f", with {name} held fixed," for name in parameters[1:])
    return [*lines, f"So{held} there are {many} equilibria nearby {side}, and {few} on the other side."]


def bifurcation(system: System, evidence: Bifurcation, found: Mapping[str, arb], k: int) -> str:
    kind, parameters, variables = evidence.kind, evidence.parameters, system.model.variables
    sides = dict(zip([*variables, *parameters], evidence.box))
    box = ", ".join(f"{name} in {_interval(sides[name])}" for name in [*parameters, *variables])
    claim = f"the box {box} holds exactly one {_NAMES.get(kind, kind)} point, "
    claim += "which is nondegenerate and transversal."
    facts = [f"{name} = {written(value)}" for name, value in evidence.exact.items()]
    facts += [f"{name} in {_interval(side)}" for name, side in evidence.within.items()]
    if facts:
        claim += f" It has {', '.join(facts)}."
    if kind in ("hopf", "bautin"):
        details = _oscillation(kind, parameters[0], found)
    elif kind == "bogdanov_takens":
        details = _double_zero(variables[k], found)
    else:
        details = _simple_zero(kind, parameters, variables[k], found)
    return _theorem(system, [claim, *details], parameters)
