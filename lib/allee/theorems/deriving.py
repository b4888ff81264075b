"""`conditions`: read the hypotheses, and hand the work to a process that can be stopped."""

from collections.abc import Iterable
from dataclasses import replace

from ..models.model import Model, require_model
from ..support.errors import ModelError
from . import claims
from .deciding import INSTALL, LIMIT, is_installed, last_result, read_limit
from .section.results import Conditions
from .wording import say


def conditions(
    model: Model, given: str = "", real: Iterable[str] = (), *, limit: float = LIMIT
) -> Conditions:
    """Derive when each equilibrium exists and of what kind it is, for all parameter values.

    The candidates for conditions are the factors of eigenvalues, leading coefficients, discriminants and
    resultants. A row is listed only once it is proved, as `decide` proves it.

    Parameters
    ----------
    model : Model
        Conditions are solved for the parameters of its `ranges`, where they are linear in one.
    given : str, optional
        Hypotheses on the parameters, as for `decide`.
    real : list of str, optional
        The parameters that may have either sign. All others are positive.
    limit : float, optional
        The seconds of processor time after which the rest is left unsettled.

    Returns
    -------
    Conditions
        The rows, each with `.claim` and `.given`; the formulas of the equilibria; the `.loci` of folds and of
        transcritical, Hopf and Bogdanov-Takens points; and what is `.unsettled`.

    Raises
    ------
    ModelError
        If a hypothesis cannot be read, or speaks of the variables.

    Examples
    --------
    >>> conditions(Model({"x": "x(1 - x) - x*y", "y": "y(x - d)"}, {"d": 0.5}))
    For all positive d:
    An interior equilibrium lies at (d, 1 - d).
    (0, 0)             a saddle       always
    (1, 0)             a saddle       d < 1
    (1, 0)             a stable node  d > 1
    (1, 0)             a saddle-node  d = 1
    interior           none           d >= 1
    interior           exactly 1      d < 1
    each interior one  stable         always
    Loci:
      Transcritical: (1, 0) at d = 1
    """
    require_model(model)
    names, seconds = claims.read_real(model, real), read_limit(limit)
    relations = tuple(dict.fromkeys((*claims.read_given(model, given), *claims.domain(model, names))))
    for relation in relations:
        if relation.has(*(model.symbols[name] for name in model.variables)):
            raise ModelError(f"`conditions` takes hypotheses on the parameters alone, not {relation}.")
    if not is_installed():
        return Conditions(skipped=True, _gaps=(say("Everything: {}", INSTALL),))
    from .section.writing import write

    section, stopped = last_result("conditions", write, (model, relations, names), seconds)
    section = Conditions() if section is None else section
    return replace(section, _gaps=(*section._gaps, say("Stopped: {}.", stopped))) if stopped else section
