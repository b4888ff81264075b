"""Put each proposal to the checker, until one passes or there is a reason why none does."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import permutations
from typing import Any, TypeVar

import numpy as np

from ..bifurcation.results import CONNECTIONS, Point
from ..models.model import Model
from ..phase.cycle import Cycle, Cycles
from ..phase.equilibria import Equilibrium
from . import certificates, evidence, theorems
from .checker.bifurcations import Augmented, Side
from .checker.boxes import near
from .checker.field import NotProved, Span, precision, require
from .exact import exact
from .proposer import corridors, points, surroundings
from .proposer.slices import Proposer
from .proposer.tracing import Hopeless, stiffness
from .results import Array, Proof
from .systems import System

T = TypeVar("T")
Outcome = tuple[Proof, evidence.Evidence]

STIFF = 1000  # An orbit that lasts this many of its fastest time scales is beyond an explicit integrator.


def attempt(model: Model, result: Any, within: Mapping[str, Span]) -> Proof:
    """The proof of a claim that `prove` has read."""
    intervals = {name: (exact(low), exact(high)) for name, (low, high) in within.items()}
    if isinstance(result, Point):
        model = model.at({name: result.params[name] for name in result.varied})
    system = System.of(model)
    try:
        with precision(), np.errstate(all="ignore"):
            proof, found = _method(result)(system, result, intervals)
            return replace(proof, certificate=certificates.dumps(system, found))
    except NotProved as failure:
        reason = f"{failure}."
    except (OverflowError, ZeroDivisionError):
        reason = "the numbers are too large or too small for floating point to propose a proof."
    return Proof(False, reason=reason, variables=model.variables)


def _method(result: Any) -> Callable[[System, Any, Mapping[str, Side]], Outcome]:
    if isinstance(result, Point):
        require(
            result.kind != "saddle_node_homoclinic", "the method needs hyperbolic saddles, not a saddle-node"
        )
        return _connection if result.kind in CONNECTIONS else _bifurcation
    if isinstance(result, Cycles) or (result and isinstance(result[0], Cycle)):
        return _cycles
    return _equilibria


def _first_success(trials: Iterable[Callable[[], T]]) -> T:
    """The first trial that succeeds. If none does, the first failure, as the later trials are long shots."""
    failures = []
    for trial in trials:
        try:
            return trial()
        except NotProved as failure:
            failures.append(failure)
            if isinstance(failure, Hopeless):
                break
    raise failures[0]


@contextmanager
def _blaming_stiffness(system: System, orbits: Iterable[Array | None]) -> Iterator[None]:
    """Say so, if a failure in the block concerns an orbit along which the system is stiff."""
    try:
        yield
    except NotProved as failure:
        scales = max((stiffness(system.field, orbit) for orbit in orbits if orbit is not None), default=0)
        require(
            scales < STIFF,
            f"{failure}. The system is stiff: the orbit lasts about {scales:.0e} times its fastest "
            "time scale, and a fence has to resolve that",
        )
        raise


def _equilibria(system: System, listed: Sequence[Equilibrium], _: object) -> Outcome:
    field, model = system.field, system.model
    across, up = (model.window[name] for name in model.variables)
    window = (exact(across[0]), exact(across[1])), (exact(up[0]), exact(up[1]))

    def trial(share: float) -> Outcome:
        proposal = surroundings.propose(field, theorems.box_round(window), listed, share)
        left_out = [evidence.LeftOut(box, what) for box, what in proposal.left_out.items()]
        found = evidence.Equilibria(window, proposal.boxes, left_out)
        proof, kinds = theorems.equilibria(system, found)
        for box, kind, claimed in zip(proposal.boxes, kinds, proposal.kinds):
            require(
                set(claimed.split()) <= set(kind.split()),
                f"the equilibrium {near(field, box)} is listed as {claimed}, but is {kind}",
            )
        return proof, found

    return _first_success(partial(trial, share) for share in surroundings.SHARES)


def _cycles(system: System, listed: Sequence[Cycle], within: Mapping[str, Side]) -> Outcome:
    require(listed, "the list holds no cycle, and that there is none cannot be proved from a search")
    proposer = Proposer(system)
    if within:
        with _blaming_stiffness(system, (cycle.states for cycle in listed)):
            ((name, interval),) = within.items()
            slices = proposer.along(name, interval, listed)
    else:
        annuli = []
        for cycle in listed:
            with _blaming_stiffness(system, [cycle.states]):
                annuli.append(proposer.at_parameters(cycle))
        slices = [evidence.Slice({}, annuli)]
    found = evidence.Cycles(slices)
    return theorems.cycles(system, found, proposer.trap), found


def _connection(system: System, point: Point, within: Mapping[str, Side]) -> Outcome:
    name = next(iter(within), point.varied[0])
    value = system.model.params[name]
    low, high = within.get(name) or map(exact, corridors.default_interval(value))
    window = list(system.model.window.values())

    def trial(first: Fraction, last: Fraction) -> Outcome:
        require(first < last, "the interval is too narrow")
        proposal = corridors.propose(system.field.over(name, first, last), name, point, window)
        found = evidence.Connection(point.kind == "homoclinic", name, (low, high), (first, last), *proposal)
        return theorems.connection(system, found), found

    try:
        with _blaming_stiffness(system, [point.orbit]):
            return _first_success(partial(trial, *part) for part in corridors.parts(low, high, value))
    except NotProved:
        require(
            low <= value <= high,
            f"the connection was computed at {name} = {value:.10g}, outside the interval",
        )
        raise


def _bifurcation(system: System, point: Point, within: Mapping[str, Side]) -> Outcome:
    kept = [name for name in point.varied if name not in within]
    spare = len(point.varied) - len(within)
    unknown = [name for name in point.varied if name in within or name in kept[:spare]]
    unknown += [name for name in within if name not in unknown]
    # A pitchfork is one in the first parameter, and either of two may serve.
    orders = permutations(unknown) if point.kind == "pitchfork" else [tuple(unknown)]
    return _first_success(partial(_bifurcation_in, system, point, order, within) for order in orders)


def _bifurcation_in(
    system: System, point: Point, parameters: Sequence[str], within: Mapping[str, Side]
) -> Outcome:
    given = [*map(float, point.state), *(system.model.params[name] for name in parameters)]
    augmented = Augmented(system.field, point.kind, parameters, points.as_balls(given))
    zero = points.refined(augmented, given)
    guesses = list(points.exact_values(augmented.unknowns, zero))
    for name, (low, high) in within.items():
        value = guesses[0].get(name, zero[augmented.unknowns.index(name)])
        require(low <= value <= high, f"the point is at {name} = {float(value):.15g}, outside the interval")

    def trial(box: Sequence[Side], values: Mapping[str, Fraction]) -> Outcome:
        found = evidence.Bifurcation(point.kind, parameters, box, values, within)
        proof, coefficients = theorems.bifurcation(system, found)
        points.compare_signs(point, coefficients, augmented, zero)
        return proof, found

    return _first_success(partial(trial, box, values) for box in points.boxes(zero) for values in guesses)
