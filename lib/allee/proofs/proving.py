"""`prove`: read what is to be proved, and hand it on if python-flint is there."""

from collections.abc import Mapping, Sequence
from typing import Any

from ..bifurcation.results import CONNECTIONS, Point, known_kind
from ..models.arguments import by_name
from ..models.model import Model, read_interval, require_model
from ..phase.cycle import Cycle, Cycles
from ..phase.equilibria import Equilibrium
from ..support.errors import ModelError
from .availability import INSTALL, has_flint
from .results import Proof

LINKS = (*CONNECTIONS, "saddle_node_homoclinic")
NOT_PROVABLE = {
    "neutral_saddle": "A neutral saddle is no bifurcation. For the saddle, pass the list of equilibria.",
    "fold_of_cycles": "A fold of cycles cannot be proved. For the two cycles beside it, pass their list.",
}


def prove(
    model: Model,
    result: Sequence[Equilibrium] | Cycle | Sequence[Cycle] | Point,
    within: Mapping[str, Any] | None = None,
) -> Proof:
    """Turn a numerical result into a theorem, verified in ball arithmetic.

    The equations count as they were typed, and parameters as exact decimals. docs/proofs.md gives the
    argument.

    Parameters
    ----------
    model : Model
        The system, at the parameter values of the result. For a point of a diagram, the parameters that were
        varied are taken from the point.
    result : list of Equilibrium, Cycle, list of Cycle, or Point
        The list from `equilibria`, to show that the window has these and no others, each of its kind. A cycle
        from `cycles`, to show that an annulus round it holds exactly one periodic orbit, or else at least
        one; or the whole list, to show also that they are distinct. Or a point of a `diagram`: a bifurcation
        of an equilibrium, to show that it is there and nondegenerate, or a homoclinic or heteroclinic
        connection.
    within : dict, optional
        A parameter and its (low, high). For cycles, they are to exist at every value of that interval. For a
        point, the interval is to hold its value, and a point of two parameters may have one for each.

    Returns
    -------
    Proof
        With `proved`, and the `statement` or the `reason` why there is none. Without python-flint it is
        `skipped`, and the reason says how to install that.

    Raises
    ------
    ModelError
        If the result is none of these, or `within` does not suit it.

    Examples
    --------
    >>> import allee
    >>> model = allee.load("ma2022").at(sigma=0.43)
    >>> (cycle,) = allee.cycles(model)
    >>> allee.prove(model, cycle)
    Theorem (computer-assisted). At alpha = 0.2, ... exactly one periodic orbit, which is hyperbolic and
    stable. The equations are x' = x(1 - x)(x - alpha) - x*y/K and ...
    """
    require_model(model)
    intervals = _read_claim(model, result, within)
    if not has_flint():
        return Proof(False, reason=INSTALL, skipped=True, variables=model.variables)
    from .attempts import attempt

    return attempt(model, Cycles([result]) if isinstance(result, Cycle) else result, intervals)


def _read_claim(model: Model, result: object, within: object) -> dict[str, tuple[float, float]]:
    """Refuse what cannot be a claim. Returns the intervals of `within`."""
    if isinstance(result, Point):
        if known_kind(result.kind) in NOT_PROVABLE:
            raise ModelError(NOT_PROVABLE[result.kind])
        if not result.varied:
            raise ModelError("The point names no parameter that was varied: take it from a diagram.")
        for name in result.varied:
            model.parameter(name)
        return _read_within(model, within, 1 if result.kind in LINKS else len(result.varied))
    if isinstance(result, Cycle | Cycles) or (_is_list_of(result, Cycle) and result):
        return _read_within(model, within, 1)
    if not _is_list_of(result, Equilibrium):
        raise ModelError(
            "prove takes the whole list from `equilibria`, a cycle or the list from `cycles`, "
            f"or one of a diagram's points, not {_described(result)}."
        )
    if within is not None:
        raise ModelError("`within` is for cycles and points. For another window or value, change the model.")
    return {}


def _is_list_of(result: object, kind: type) -> bool:
    return isinstance(result, list | tuple) and all(isinstance(item, kind) for item in result)


def _described(result: object) -> str:
    if isinstance(result, list | tuple):
        return "a list of " + " and ".join(sorted({type(item).__name__ for item in result}))
    return type(result).__name__


def _read_within(model: Model, within: object, most: int) -> dict[str, tuple[float, float]]:
    if within is None:
        return {}
    if not isinstance(within, Mapping) or not 1 <= len(within) <= most:
        count = "one parameter" if most == 1 else "one parameter or two"
        raise ModelError(f'`within` names {count}, as in {{"h": (low, high)}}, not {within!r}.')
    spans = by_name(within.items(), model.parameter)
    return {name: read_interval(span, f"The interval of {name}") for name, span in spans.items()}
