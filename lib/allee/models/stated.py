"""What a model's author assumes of its parameters, and claims. `theorems` reads and decides the texts."""

from collections.abc import Mapping
from typing import NamedTuple

from ..support.errors import ModelError
from .arguments import known

_EXAMPLE = 'claims = ["bounded", { claim = "interior == 1", given = "b > d" }]'


class Claim(NamedTuple):
    """A claim as `decide` takes it, with the hypotheses that it needs beyond the model's."""

    claim: str
    given: str = ""


def read_given(given: object) -> str:
    """Hypotheses, from one text or a list of them."""
    texts = given if isinstance(given, list | tuple) else [given]
    if not all(isinstance(text, str) for text in texts):
        raise ModelError(f'`given` is text, as in "0 < a < 1, b > d", not {given!r}.')
    return ", ".join(filter(None, (str(text).strip() for text in texts)))


def read_names(real: object) -> list[object]:
    """The parameters that may have either sign, from a list or from one text."""
    if isinstance(real, str):
        return [*real.replace(",", " ").split()]
    if not isinstance(real, list | tuple):
        raise ModelError(f'`real` names parameters, as in real = ["mu"], not {real!r}.')
    return list(real)


def read_claims(claims: object) -> tuple[Claim, ...]:
    """Claims, each a text or a table with its own hypotheses."""
    if not isinstance(claims, list | tuple):
        raise ModelError(f"The claims are a list, as in {_EXAMPLE}, not {claims!r}.")
    return tuple(map(_read_claim, claims))


def _read_claim(entry: object) -> Claim:
    if isinstance(entry, str | Claim):
        return Claim(entry) if isinstance(entry, str) else entry
    if isinstance(entry, Mapping):
        for key in entry:
            known(key, Claim._fields, "key of a claim")
        if isinstance(entry.get("claim"), str):
            return Claim(entry["claim"], read_given(entry.get("given", "")))
    raise ModelError(f"A claim is text, or a table with that text, as in {_EXAMPLE}, not {entry!r}.")
