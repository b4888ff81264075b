"""What `decide` returns."""

from dataclasses import dataclass

import sympy as sp

from ..proofs.results import Proof
from .wording import Sentence


@dataclass(frozen=True)
class Finding:
    """The outcome of an argument. With `values`, the one step says how the claim fails there."""

    proved: bool = False
    steps: tuple[Sentence, ...] = ()
    values: dict[sp.Symbol, sp.Expr] | None = None
    is_exact: bool = True  # whether floats can stand for those values
    missing: str = ""
    vacuous: bool = False

    @property
    def is_open(self) -> bool:
        """Whether more work could change it."""
        return bool(self.missing) and not self.vacuous


@dataclass(frozen=True, eq=False, repr=False)
class Verdict(Proof):
    """The `Proof` that `decide` returns. It is true in an `if` only when the claim is proved.

    Attributes
    ----------
    proved : bool
        Whether the claim holds for all admitted parameters.
    counterexample : Model or None
        The model at admitted parameters where the claim fails.
    outcome : str
        "proved", "refuted", "vacuous" if the hypotheses admit nothing, "undecided" or "skipped".
    statement : str
        The theorem with all its hypotheses, or "" if it is not proved.
    steps : tuple of str
        The steps of its proof.
    reason : str
        How the claim fails at the counterexample, or why there is no verdict.

    Examples
    --------
    >>> import allee
    >>> model = allee.Model({"x": "x(1 - x) - h", "y": "x - y"}, {"h": 0.1})
    >>> verdict = allee.decide(model, "interior == 2", given="h <= 1/4")
    >>> verdict.outcome, verdict.counterexample.params
    ('refuted', {'h': 0.25})
    """

    outcome: str = "undecided"
    steps: tuple[str, ...] = ()
    _text: str = ""
    _markdown: str = ""
    _sentences: tuple[Sentence, ...] = ()  # the system, the claim, and then the steps or the reason

    def __repr__(self) -> str:
        return self._text

    def _repr_markdown_(self) -> str:
        return self._markdown

    def _repr_html_(self) -> None:  # type: ignore[override]
        """None, since Jupyter would prefer HTML to the Markdown."""
