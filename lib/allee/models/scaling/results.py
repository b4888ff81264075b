"""What `rescale` returns."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, count
from typing import Any

import sympy as sp

from ...notation.expressions import expression
from ...notation.symbols import symbol
from ..formulas import Formulas
from ..model import Model, formula_text
from ..names import Named

NEW_TIME = "new time"


@dataclass(frozen=True, repr=False)
class Rescaled(Formulas):
    """What `rescale` returns.

    Attributes
    ----------
    model : Model
        In the new variables and the groups, at the values that correspond to the old model's.
    scales : mapping
        By its name, what each old variable is divided by to give the new one.
    time : expression
        What the old time is divided by.
    groups : mapping
        Each new parameter, as an expression in the old ones.
    given : str
        What is assumed beyond positive parameters, such as "b - d > 0", in the old ones. Mostly empty.
    real : tuple of str
        The new parameters that need not be positive.

    Examples
    --------
    >>> import allee
    >>> rates = {"N": "r*N - a*N*P", "P": "b*N*P - d*P"}
    >>> allee.rescale(allee.Model(rates, {"r": 1, "a": 2, "b": 3, "d": 4}))
    x' = x - x*y
    y' = x*y - alpha*y
    x = N*b/r
    y = P*a/r
    new time = r*t
    alpha = d/r
    """

    model: Model
    scales: Named[sp.Expr]
    time: sp.Expr
    groups: Named[sp.Expr]
    real: tuple[str, ...]
    _positive: tuple[sp.Expr, ...]  # what is assumed to be so

    @property
    def given(self) -> str:
        """What is assumed beyond positive parameters."""
        return ", ".join(
            f"{formula_text(part, 'A formula').replace('**', '^')} > 0" for part in self._positive
        )

    def _changes(self) -> list[tuple[str, sp.Expr]]:
        """What each new name stands for, unless it stays as it was."""
        taken = {*self.scales, *map(str, sp.Tuple(*self.scales.values(), *self.groups.values()).free_symbols)}
        time = sp.Symbol(next(unused_names(["t", "T"], taken | set(map(str, self.time.free_symbols)), "t")))
        pairs = zip(self.model.variables, self.scales.items())
        changes = [(new, sp.Symbol(old) / scale) for new, (old, scale) in pairs]
        changes += [(NEW_TIME, time / self.time)] if self.time != 1 else []
        return [(name, value) for name, value in [*changes, *self.groups.items()] if value != sp.Symbol(name)]

    def _lines(self) -> list[tuple[str, Any]]:
        lines = [(f"{symbol(name)}'", rate) for name, rate in zip(self.model.variables, self.model.field)]
        for name, value in self._changes():
            lines.append((rf"\text{{{name}}}" if name == NEW_TIME else symbol(name), value))
        signs = (rf"\text{{assuming sign}}\left({expression(part)}\right)" for part in self._positive)
        return lines + [(sign, 1) for sign in signs]

    def __repr__(self) -> str:
        rates = [(f"{name}'", rate) for name, rate in self.model.equations.items()]
        assumed = [f"assuming {self.given}"] if self.given else []
        return "\n".join([*(f"{name} = {value}" for name, value in [*rates, *self._changes()]), *assumed])


def unused_names(wished: Iterable[str], taken: Collection[str], letter: str) -> Iterator[str]:
    """The wished names that are free, and then the letter with a number."""
    return (name for name in chain(wished, (f"{letter}{n}" for n in count(1))) if name not in taken)
