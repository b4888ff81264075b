"""`decide`: read the claim, and hand it to a process that can be stopped."""

from collections.abc import Callable, Iterable, Iterator
from importlib.util import find_spec
from typing import Any, TypeVar

from ..models.model import Model, require_model
from ..proofs.availability import has_flint
from ..support.errors import ModelError
from ..support.progress import progress
from ..support.text import read_number
from . import claims, processes
from .results import Finding, Verdict
from .statements import Question, verdict

T = TypeVar("T")
LIMIT = 120.0  # seconds
INSTALL = (
    "claims about all parameters need z3-solver and python-flint 0.9 or later, the extra `proofs` of allee. "
    'Install them with `pip install --upgrade z3-solver python-flint`, or with `pip install ".[proofs]"` in '
    "the project's folder."
)


def decide(
    model: Model, claim: str, given: str = "", real: Iterable[str] = (), *, limit: float = LIMIT
) -> Verdict:
    """Prove a claim for all parameter values, or find parameters at which it fails.

    The claim becomes questions about the signs of polynomials, which Z3 answers exactly. The model's own
    parameter values and window play no part in a proof. docs/theorems.md gives the arguments.

    Parameters
    ----------
    model : Model
    claim : str
        One of these forms. The interior is where both variables are positive.

        - ``interior == 1``, ``interior <= 2``, ``interior >= 1``: the number of interior equilibria.
        - ``(K, 0) is a saddle``, ``interior is stable``: the kind of a point, or of every interior one.
          Also ``unstable``, ``a stable node``, ``an unstable focus``, ``a saddle-node`` and the like, and
          ``globally stable``.
        - ``hopf is supercritical``, ``hopf is subcritical``: every interior Hopf point.
        - ``bounded``: every orbit from the interior.
        - ``cycles == 0``, ``cycles <= 1``: the number of periodic orbits in the interior.
        - An inequality in the parameters.
    given : str, optional
        Inequalities and equations, chained or separated by commas: ``"0 < a < 1, b > d"``. They may use the
        model's definitions, and its variables, which stand for the equilibrium in question.
    real : list of str, optional
        The parameters that may have either sign. All others are positive.
    limit : float, optional
        The seconds of processor time after which the claim is left undecided.

    Returns
    -------
    Verdict
        A `Proof` with `proved`, and `counterexample` if the claim is false. If it has neither, `reason` says
        why. Without z3-solver or python-flint it is `skipped`.

    Raises
    ------
    ModelError
        If the claim or a hypothesis cannot be read.

    Examples
    --------
    >>> equations = {"x": "x(1 - x/K) - x*y/(1 + x)", "y": "y(b*x/(1 + x) - d)"}
    >>> model = Model(equations, {"K": 2, "b": 1, "d": 0.5})
    >>> decide(model, "interior is globally stable", given="b > d, K < 1 + 2*d/(b - d)").proved
    True
    >>> decide(model, "interior is stable")
    Refuted: at K = ...
    """
    require_model(model)
    names = claims.read_real(model, real)
    relations = (*claims.read_given(model, given), *claims.domain(model, names))
    question = Question(model, claims.read_claim(model, claim), tuple(dict.fromkeys(relations)), names)
    seconds = read_limit(limit)
    if not is_installed():
        text = f"Proof skipped: {INSTALL}"
        return Verdict(False, reason=INSTALL, skipped=True, outcome="skipped", _text=text, _markdown=text)
    from .found_cycles import at_values
    from .judging import judge

    arguments = (model, question.claim, question.given, question.real)
    found, stopped = last_result("decide", judge, arguments, seconds)
    if found is None or (stopped and found.is_open):
        found = Finding(missing=f"{found.missing}; then {stopped}" if found else stopped)
    return verdict(question, found, None if found.values is None else at_values(model, found.values))


def is_installed() -> bool:
    """Whether the extra `proofs` is there."""
    return has_flint() and find_spec("z3") is not None


def read_limit(limit: object) -> float:
    """A time limit in seconds."""
    seconds = read_number(limit, "The limit")
    if seconds <= 0:
        raise ModelError(f"The limit is a positive number of seconds, not {limit!r}.")
    return seconds


def last_result(
    name: str, work: Callable[..., Iterator[T]], arguments: tuple[Any, ...], seconds: float
) -> tuple[T | None, str]:
    """The last thing that the work yielded, and why it was stopped, if it was."""
    result = None
    with progress(name, "steps") as bar:
        try:
            for result in processes.stream(work, arguments, seconds, waiting=bar.update):  # noqa: B007
                pass
        except processes.OutOfTime:
            return result, f"the limit of {seconds:g} seconds was reached. `limit` raises it"
        except processes.Crashed:
            return (
                result,
                "the process that did the algebra ended without an answer, perhaps for lack of memory",
            )
    return result, ""
