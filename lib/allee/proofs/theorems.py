"""Put the evidence to the checker, and write down what it verified. Nothing here searches."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from fractions import Fraction
from itertools import combinations, pairwise
from math import comb
from typing import NamedTuple

import numpy as np
from flint import arb

from . import bifurcation_statements, statements
from .checker.bifurcations import Side, check_bifurcation
from .checker.boxes import check_equilibria
from .checker.connections import check_connection
from .checker.fences import Fence, Region, check_annulus
from .checker.field import Box, Field, NotProved, Span, floats_round, rational, require
from .checker.uniqueness import check_contraction, check_disjoint
from .evidence import Annulus, Bifurcation, Connection, Cycles, Equilibria, Evidence, Slice
from .results import Array, Proof
from .systems import System

POINTS_PER_PIECE = 7  # in a drawing


class MaybeSeveral(NotProved):
    """The annulus traps orbits, but its weight does not show that only one is periodic."""


def check(system: System, evidence: Evidence) -> Proof:
    """The theorem that the evidence proves. Raises `NotProved` if it proves none."""
    match evidence:
        case Equilibria():
            return equilibria(system, evidence)[0]
        case Cycles():
            return cycles(system, evidence)
        case Connection():
            return connection(system, evidence)
        case Bifurcation():
            return bifurcation(system, evidence)[0]


def box_round(sides: tuple[Side, Side]) -> Box:
    """A box of floats that holds the exact one."""
    require(all(low < high for low, high in sides), "the window is empty")
    across, up = ((_floats(low)[0], _floats(high)[1]) for low, high in sides)
    return across, up


def _floats(number: Fraction) -> Span:
    return floats_round(arb(rational(number)))


def equilibria(system: System, evidence: Equilibria) -> tuple[Proof, list[str]]:
    """Theorem A, and the kind of each equilibrium."""
    for each in evidence.left_out:
        require(re.fullmatch(r"[a-z -]{1,30}", each.what), "what is left out has no plain name")
        require(all(low <= high for low, high in each.box), "a box is void")
    left_out = tuple(each.box for each in evidence.left_out)
    found = check_equilibria(system.field, box_round(evidence.window), evidence.boxes, left_out)
    proof = Proof(
        True,
        statements.equilibria(system, evidence, found),
        variables=system.field.variables,
        boxes=tuple(evidence.boxes),
        left_out=left_out,
        omitted=tuple(statements.left_out(system, each) for each in evidence.left_out),
    )
    return proof, [each.kind for each in found]


class Trap(NamedTuple):
    """An annulus that has passed, with the field that points into it."""

    field: Field
    region: Region


def inward_field(
    system: System, ranges: Mapping[str, Side], forwards: bool, logs: tuple[bool, bool]
) -> Field:
    field = replace(system.field, logs=logs)
    for name, side in ranges.items():
        field = field.over(name, *side)
    return field if forwards else field.backwards()


def trap(system: System, ranges: tuple[tuple[str, Side], ...], annulus: Annulus) -> Trap:
    """Theorem B, and Theorem D if the annulus has a weight."""
    field = inward_field(system, dict(ranges), annulus.forwards, annulus.logs)
    region = check_annulus(field, annulus.fences)
    if annulus.weight is not None:
        try:
            check_contraction(field, region, annulus.weight)
        except NotProved as failure:
            raise MaybeSeveral(str(failure)) from None
    return Trap(field, region)


def distinct_traps(system: System, part: Slice, trap: Callable[..., Trap]) -> list[Trap]:
    """The annuli of one slice, which hold different periodic orbits."""
    traps = [trap(system, tuple(part.ranges.items()), annulus) for annulus in part.annuli]
    for (one, first), (other, second) in combinations(zip(part.annuli, traps), 2):
        hyperbolic = one.weight is not None and other.weight is not None
        if not (hyperbolic and one.forwards != other.forwards):  # A stable orbit is no unstable one.
            check_disjoint(*first, *second)
    return traps


def _whole_range(evidence: Cycles) -> dict[str, Side]:
    """The range that the slices cover between them."""
    first, last = evidence.slices[0].ranges, evidence.slices[-1].ranges
    if not first:
        require(len(evidence.slices) == 1, "several slices need a parameter")
        return {}
    name = next(iter(first))
    require(
        all(list(part.ranges) == [name] for part in evidence.slices), "the slices differ in their parameter"
    )
    sides = [part.ranges[name] for part in evidence.slices]
    require(all(low < high for low, high in sides), "a slice is empty")
    require(all(one[1] == other[0] for one, other in pairwise(sides)), "the slices do not join")
    return {name: (first[name][0], last[name][1])}


def cycles(system: System, evidence: Cycles, trap: Callable[..., Trap] = trap) -> Proof:
    """Theorems B and D, for each cycle in each slice. `trap` may remember what it has already checked."""
    senses = {tuple(annulus.forwards for annulus in part.annuli) for part in evidence.slices}
    require(len(senses) == 1 and all(senses), "the slices do not have the same annuli")
    ranges = _whole_range(evidence)
    checked = [distinct_traps(system, part, trap) for part in evidence.slices]
    orbits = []
    for i, traps in enumerate(zip(*checked)):
        annuli = [part.annuli[i] for part in evidence.slices]
        alone = all(annulus.weight is not None for annulus in annuli)
        boxes = [(each.region.box, each.field.logs) for each in traps]
        orbits.append(statements.Orbit(annuli[0].forwards, alone, boxes))
    every = [annulus for part in evidence.slices for annulus in part.annuli]
    return Proof(
        True,
        statements.cycles(system, ranges, orbits),
        variables=system.field.variables,
        fences=tuple(points_along(fence, annulus.logs) for annulus in every for fence in annulus.fences),
        omitted=tuple(statements.uncounted(system, orbit) for orbit in orbits if not orbit.alone),
    )


def connection(system: System, evidence: Connection) -> Proof:
    """Theorem C."""
    (low, high), (first, last) = evidence.interval, evidence.part
    require(low <= first < last <= high, "the interval is too narrow")
    field = system.field.over(evidence.parameter, first, last)
    leaving, arriving = evidence.leaving, evidence.arriving
    saddles = check_connection(field, evidence.parameter, leaving, arriving, evidence.section, evidence.loop)
    fences = leaving.whole.left, leaving.whole.right, arriving.whole.left, arriving.whole.right
    return Proof(
        True,
        statements.connection(system, evidence, *saddles),
        variables=field.variables,
        fences=tuple(map(points_along, fences)),
        boxes=saddles,
    )


def bifurcation(system: System, evidence: Bifurcation) -> tuple[Proof, dict[str, float]]:
    """Theorem E, and the middle of each coefficient's ball."""
    kind, parameters, box = evidence.kind, evidence.parameters, evidence.box
    coefficients, positive = check_bifurcation(system.field, kind, parameters, box, evidence.exact)
    sides = dict(zip(parameters, box[2:]))
    for name, (low, high) in evidence.within.items():
        require(name in sides, f"{name} is not varied")
        first, last = (evidence.exact[name],) * 2 if name in evidence.exact else sides[name]
        require(low <= first and last <= high, f"the value of {name} may be outside its interval")
    proof = Proof(
        True,
        bifurcation_statements.bifurcation(system, evidence, coefficients, positive),
        variables=system.field.variables,
        boxes=(box_round((box[0], box[1])),),
    )
    return proof, {name: float(value.mid()) for name, value in coefficients.items()}


def points_along(fence: Fence, logs: tuple[bool, bool] = (False, False)) -> Array:
    """Points on a fence for drawing it, in the model's own variables."""
    t = np.linspace(0, 1, POINTS_PER_PIECE, endpoint=False)[:, None]
    bases = {}
    for count in {len(piece) for piece in fence}:
        k = np.arange(count)
        bases[count] = [comb(count - 1, i) for i in range(count)] * t**k * (1 - t) ** k[::-1]
    points = np.concatenate([*(bases[len(piece)] @ piece for piece in fence), fence[-1][-1:]])
    points[:, list(logs)] = np.exp(points[:, list(logs)])
    return points
