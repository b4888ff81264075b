"""Inequalities at every state. In `decide` itself, a model's variables stand for an equilibrium."""

import re
from collections.abc import Iterable
from dataclasses import replace

from ..models.model import Model
from ..models.parsing import FUNCTIONS, canonical
from ..support.errors import ModelError
from ..theorems.claims import Follows, read_claim
from ..theorems.deciding import decide
from ..theorems.results import Verdict

_NAME = re.compile(r"(?<![\d.])[^\W\d]\w*|(?<=\d)(?![eE][-+]?\d)[^\W\d]\w*")
_SYSTEM = re.compile(r"Let .*?\. (?=For )")


def inequality(claim: str, given: str, real: Iterable[str]) -> Verdict:
    """Decide a claim in which every name is a parameter, of a system that plays no part."""
    if not isinstance(claim, str) or not isinstance(given, str):
        raise ModelError('An inequality and its hypotheses are text, as in f"{rate} < 0" and "x > 1".')
    found = {canonical(name) for name in _NAME.findall(f"{claim}, {given}")}
    names = sorted(found - {*FUNCTIONS, "and", "pi"})
    longest = max(names, key=len, default="")
    first, second = f"u{longest}", f"v{longest}"
    holder = Model({first: f"-{first}", second: f"-{second}"}, dict.fromkeys(names, 1))
    if not isinstance(read_claim(holder, claim), Follows):
        raise ModelError(f"{claim!r} is no inequality. Pass it to allee.decide, with its model.")
    verdict = decide(holder, claim, given, real)
    return replace(
        verdict,
        counterexample=None,
        statement=_SYSTEM.sub("", verdict.statement),
        _text=_SYSTEM.sub("", verdict._text),
        _markdown=_SYSTEM.sub("", verdict._markdown),
    )
