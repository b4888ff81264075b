"""`rescale`: the change of units that leaves a model with the fewest parameters."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ..model import Model, require_model
from .problem import TIME, Problem
from .results import Rescaled
from .solution import Solution


def rescale(
    model: Model,
    scales: Mapping[Any, Any] | None = None,
    *,
    groups: Mapping[Any, Any] | None = None,
    variables: Sequence[str] | None = None,
    real: Iterable[str] = (),
) -> Rescaled:
    """Change the units of the variables and of time, so that the fewest parameters are left.

    The scales that are not given are found by linear algebra on the exponents: the coefficients are set to 1
    in the order in which they were typed, inner brackets first. Every scale is positive, so the new model has
    the same portraits. Nothing but the units changes: no variable is shifted, and no denominator is cleared.
    If no parameter can be saved, the model stays in its own units.

    Parameters
    ----------
    model : Model
    scales : dict, optional
        What a variable, or "t" for time, is divided by: ``{"N": "K", "t": "1/r"}``.
    groups : dict, optional
        Your own names and formulas for some or all of the new parameters: ``{"mu": "m/K"}``.
    variables : pair of str, optional
        The names of the new variables.
    real : list of str, optional
        Parameters that may be negative or zero, and so are never divided by. One that is so in the model or a
        preset, or whose range begins below 0, need not be named.

    Returns
    -------
    Rescaled
        `.model`, `.scales`, `.time` and `.groups`. The start, a given window and the presets are converted,
        and so is the range of a parameter that is in just one group.

    Raises
    ------
    ModelError
        If a scale is not a positive product of powers, or a group repeats others or is of no use.

    Examples
    --------
    >>> rates = {"N": "r*N(1 - N/K) - a*N*P/(h + N)", "P": "P(b*N/(h + N) - d)"}
    >>> m = Model(rates, {"r": 2, "K": 50, "a": 3, "h": 10, "b": 1, "d": 0.4})
    >>> found = rescale(m)
    >>> found.model.equations
    {'x': 'x*(1 - x) - x*y/(alpha + x)', 'y': 'y*(beta*x/(alpha + x) - gamma)'}
    >>> found.groups
    {'alpha': h/K, 'beta': b/r, 'gamma': d/r}
    >>> rescale(m, {"N": "h"}, groups={"k": "K/h"}).model.equations["x"]
    'x*(1 - x/k) - x*y/(1 + x)'
    """
    problem = Problem(require_model(model), scales, groups, real)
    found = _fewest(problem, variables)
    used = [name for name in model.params if model.field.has(model.symbols[name])]
    if scales or groups or len(found.groups) < len(used):
        return found
    unchanged = dict.fromkeys([*model.variables, TIME], 1)
    return _fewest(Problem(model, unchanged, {name: name for name in used}, problem.real), variables)


def _fewest(problem: Problem, variables: Sequence[str] | None) -> Rescaled:
    best = Solution(problem, apart=frozenset())
    for lump in best.lumps:  # A lump such as b - d is an assumption, so it must save a parameter.
        other = Solution(problem, best.apart | {lump})
        if len(other.groups) <= len(best.groups):
            best = other
    return best.result(variables)
