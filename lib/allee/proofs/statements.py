"""The words of the theorems on equilibria, cycles and connections, from what the checker verified."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from flint import arb

from .checker.bifurcations import Side
from .checker.boxes import Verified
from .checker.field import Box, Span, floats_round
from .evidence import ROUGH_EDGE, ROUGH_POINT, Connection, Equilibria, LeftOut
from .exact import outwards, written
from .systems import System

# A failure to verify smoothness does not show that it is lacking.
_ROUGH = {
    ROUGH_POINT: "a point where the field may not be smooth",
    ROUGH_EDGE: "an edge on which the field may not be smooth",
}


def theorem(system: System, lines: Sequence[str], varied: Collection[str] = ()) -> str:
    """The lines, led by the exact values of the fixed parameters and followed by the equations."""
    values = [f"{name} = {written(value)}" for name, value in system.parameters.items() if name not in varied]
    text = "\n".join(lines)
    text = f"At {', '.join(values)}, {text}" if values else text[0].upper() + text[1:]
    model = system.model
    equations = " and ".join(f"{name}' = {model.equations[name]}" for name in model.variables)
    if model.definitions:
        equations += ", where " + ", ".join(f"{head} = {side}" for head, side in model.definitions.items())
    text += f"\nThe equations are {' '.join(equations.split())}."
    if unusual := [name for name in (*model.symbols, *model.definitions) if not name.isascii()]:
        # Such a name can look like another: a Cyrillic x, or one with an invisible letter.
        text += f" Names that are not in ASCII: {', '.join(map(ascii, unusual))}."
    return text


def interval(side: Side) -> str:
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
    where = "the window " + ", ".join(f"{name} in {interval(side)}" for name, side in sides)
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
    return theorem(system, lines)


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
    opening = "".join(f"for every value of {name} in {interval(side)}, " for name, side in ranges.items())
    if len(orbits) == 1:
        return theorem(system, [opening + _annulus(system, orbits[0])], ranges)
    lines = [f"{opening}there are {len(orbits)} distinct periodic orbits, one in each of these annuli:"]
    if not all(orbit.alone for orbit in orbits):
        lines = [f"{opening}there are at least {len(orbits)} distinct periodic orbits, in these annuli:"]
    lines += ["  A" + _annulus(system, orbit)[1:] for orbit in orbits]
    return theorem(system, lines, ranges)


def connection(system: System, evidence: Connection, source: Box, target: Box) -> str:
    claim = f"there is a value of {evidence.parameter} in {interval(evidence.interval)} at which a "
    if evidence.loop:
        claim += f"homoclinic orbit leaves a saddle with {_place(system, source)} and returns to it."
    else:
        claim += (
            f"heteroclinic orbit runs from a saddle with {_place(system, source)} "
            f"to another with {_place(system, target)}."
        )
    return theorem(system, [claim], [evidence.parameter])
