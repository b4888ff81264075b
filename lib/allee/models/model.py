"""A planar system: two equations, parameter values and a window."""

import math
import os
import re
import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, lru_cache
from itertools import combinations
from pathlib import Path
from typing import Any, ClassVar, NoReturn

import sympy as sp

from ..support.errors import AlleeWarning, ModelError
from ..support.text import read_number
from . import stated, toml_files, typesetting
from .arguments import Interval, by_name, known, read_interval, read_mapping, read_pair
from .names import Named, canonical
from .parsing import Head, Scope, declare
from .syntax import LATEX_ADVICE, Kind, Node, plain_text

__all__ = ["Interval", "Model", "Named", "read_interval", "read_pair", "require_model"]

TIMES = ("t", "T", "tau", "time")  # what time may be called, as in dN/dT
_DERIVATIVE = re.compile(r"\s*d\s*(\w+)\s*/\s*d\s*(\w+)\s*")


class Model:
    """An autonomous system of two ordinary differential equations. It never changes.

    Parameters
    ----------
    equations : dict
        Each variable's rate of change, as text or a SymPy expression. The text is parsed, never executed.
        The first variable is drawn horizontally.
    params : dict, optional
        A value for every other name in the equations.
    window : dict, optional
        (low, high) for each variable: where equilibria are sought, and what is drawn. A side that is left out
        is chosen to hold the equilibria, the cycles and the start, and follows the parameters.
    view : dict, optional
        (low, high) that a chosen side must show, as the plot limits in a file do. Unlike a given side, it
        grows to hold the equilibria beyond it.
    definitions : dict, optional
        Helper functions and named quantities, in any order: ``{"f(u)": "a*u/(1 + u)", "R0": "b/d"}``.
    ranges : dict, optional
        (low, high) for the parameters worth varying, the main one first.
    start : pair or dict, optional
        The default starting point of an orbit.
    presets : dict, optional
        Named settings, each a dictionary with any of "params", "window" and "start".
    given : str, optional
        Hypotheses on the parameters, as `decide` reads them, for the theorems of a supplement.
    real : list of str, optional
        The parameters that may have either sign in those theorems.
    claims : list, optional
        What a supplement is to decide: each a claim, or a dictionary with the "claim" and its own "given".
    name, title, citation : str, optional
        How reports refer to the model.

    Attributes
    ----------
    variables : tuple of str
    field, jacobian : sympy.ImmutableMatrix
        The rates with the definitions expanded, and their derivatives.
    symbols : mapping
        The SymPy symbol of each variable, then of each parameter.
    source : pathlib.Path or None
        The file that `load` read it from.

    Raises
    ------
    ModelError
        For an unknown name, a syntax error, explicit time, a jump in the field, circular definitions, other
        than two equations, a value that is not finite, or an empty window.

    Warns
    -----
    AlleeWarning
        If ``e^...`` is a power of a parameter e, and so not the exponential.

    Examples
    --------
    >>> m = Model(
    ...     {"x": "x(1 - x/K) - f(x)*y", "y": "y(f(x) - d)"},
    ...     params={"K": 2, "d": 0.5},
    ...     window={"x": (0, 2.5), "y": (0, 2)},
    ...     definitions={"f(u)": "u/(1 + u)"},
    ... )
    >>> m.field[1]
    y*(-d + x/(x + 1))
    """

    # Choosing a window takes equilibria and orbits, which lie above this module: allee/__init__.py sets this.
    choose_window: ClassVar[Callable[["Model", Mapping[str, Interval]], Mapping[str, Interval]]]

    variables: tuple[str, str]
    equations: Named[str]
    definitions: Named[str]
    params: Named[float]
    ranges: Named[Interval]
    start: tuple[float, float] | None
    symbols: Named[sp.Symbol]
    field: sp.ImmutableMatrix
    name: str
    title: str
    citation: str
    source: Path | None
    given: str = ""  # These defaults serve older pickles.
    real: tuple[str, ...] = ()
    claims: tuple[stated.Claim, ...] = ()
    view: Named[Interval]
    _given_window: Named[Interval]
    _presets: dict[str, dict[str, Any]]

    def __init__(
        self,
        equations: Mapping[str, Any],
        params: Mapping[str, Any] | None = None,
        window: Mapping[str, Any] | None = None,
        *,
        view: Mapping[str, Any] | None = None,
        definitions: Mapping[str, Any] | None = None,
        ranges: Mapping[str, Any] | None = None,
        start: Any = None,
        presets: Mapping[str, Mapping[str, Any]] | None = None,
        given: str = "",
        real: Sequence[str] = (),
        claims: Sequence[Any] = (),
        name: str = "model",
        title: str = "",
        citation: str = "",
    ) -> None:
        sides = by_name(read_mapping(equations, "The equations").items(), _variable)
        if len(sides) != 2:
            raise ModelError(f"A model needs exactly two equations, not {len(sides)}: it must be planar.")
        values = by_name(read_mapping(params, "The parameters").items(), declare)
        if both := sides.keys() & values.keys():
            raise ModelError(f"{min(both)!r} is both a variable and a parameter.")
        _require_one_time(list(equations), [*sides, *values])
        helpers = by_name(read_mapping(definitions, "The definitions").items(), lambda k: str(Head.read(k)))

        self._set(name=name, title=title, citation=citation, source=None, variables=tuple(sides))
        self._set(
            equations=Named(
                {key: formula_text(side, f"The equation for {key}") for key, side in sides.items()}
            ),
            definitions=Named(
                {key: formula_text(side, f"The definition of {key}") for key, side in helpers.items()}
            ),
            params=Named({key: read_number(value, f"The parameter {key}") for key, value in values.items()}),
            symbols=Named({key: sp.Symbol(key) for key in [*sides, *values]}),
        )
        self._set(field=self._read_field())
        spans = by_name(read_mapping(ranges, "The ranges").items(), self.parameter)
        self._set(ranges=Named({key: read_interval(spans[key], f"The range of {key}") for key in spans}))
        self._set(given=stated.read_given(given), claims=stated.read_claims(claims))
        self._set(real=tuple(map(self.parameter, stated.read_names(real))))
        self._set(_given_window=Named({}), start=self._start(start))
        self._set(view=self.within(view)._given_window, _given_window=self.within(window)._given_window)
        self._set(_presets={k: self._preset(k, v) for k, v in read_mapping(presets, "The presets").items()})

    def _set(self, **attributes: Any) -> None:
        vars(self).update(attributes)

    def _with(self, **changes: Any) -> "Model":
        model = object.__new__(type(self))
        vars(model).update(vars(self), **changes)
        vars(model).pop("window", None)
        return model

    def _read_field(self) -> sp.ImmutableMatrix:
        scope = Scope(self.symbols, self.definitions)
        scope.check_definitions()
        field = self._rates(scope)
        if "e" in self.symbols and not math.isclose(self.params.get("e", 0), math.e, rel_tol=0.01):
            trees = [scope.tree(text, "the equation") for text in self.equations.values()]
            trees += [tree for head, tree in scope.definitions.values() if "e" not in head.arguments]
            _warn_of_powers_of_e(trees)
        return field

    def _rates(self, scope: Scope) -> sp.ImmutableMatrix:
        rates = [scope.expression(text, f"the equation for {key}") for key, text in self.equations.items()]
        return sp.ImmutableMatrix(rates)

    def _start(self, start: Any) -> tuple[float, float] | None:
        if start is None:
            return None
        return self.state(start, "The starting point")

    def _preset(self, name: str, changes: Any) -> dict[str, Any]:
        try:
            if not isinstance(changes, Mapping):
                raise ModelError(f"Expected a dictionary of params, window or start, not {changes!r}.")
            for key in changes:
                known(key, ("params", "window", "start"), "key")
            return {
                "params": self.at(changes.get("params")).params,
                "_given_window": self.within(changes.get("window"))._given_window,
                "start": self._start(changes.get("start", self.start)),
            }
        except ModelError as error:
            raise ModelError(f"In the preset {name!r}: {error}") from None

    def parameter(self, name: object) -> str:
        """The spelling of a parameter in `params`.

        Parameters
        ----------
        name : str or sympy.Symbol

        Returns
        -------
        str

        Raises
        ------
        ModelError
            If there is no such parameter.

        Examples
        --------
        >>> Model({"x": "y", "y": "-alpha*x"}, {"alpha": 2}).parameter("α")
        'alpha'
        """
        if (key := canonical(str(name))) in self.definitions:
            raise ModelError(f"{key} is defined as {self.definitions[key]}: set the parameters in that.")
        return known(name, self.params, "parameter")

    def variable(self, name: object) -> str:
        """The spelling of a variable in `variables`.

        Parameters
        ----------
        name : str or sympy.Symbol

        Returns
        -------
        str

        Raises
        ------
        ModelError
            If there is no such variable.

        Examples
        --------
        >>> Model({"theta": "v", "v": "-sin(theta)"}).variable("θ")
        'theta'
        """
        return known(name, self.variables, "variable")

    def state(self, value: Any, what: str = "The start") -> tuple[float, float]:
        """Read a point of the phase plane.

        Parameters
        ----------
        value : pair or dict
            Two numbers in the order of `variables`, or a number for each variable.
        what : str, optional
            What an error calls it.

        Returns
        -------
        tuple of float

        Raises
        ------
        ModelError
            Unless it is two finite numbers.

        Examples
        --------
        >>> Model({"x": "y", "y": "-x"}).state({"y": 2, "x": "1/4"})
        (0.25, 2.0)
        """
        if isinstance(value, Mapping):
            given = by_name(value.items(), self.variable)
            if len(given) == 2:
                value = [given[name] for name in self.variables]
        return read_pair(value, what, f"({', '.join(self.variables)})")

    def at(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> "Model":
        """The same model at other parameter values.

        Parameters
        ----------
        values : dict, optional
            New values by name. This form also takes a Python keyword, such as "lambda".
        **named
            New values as keywords.

        Returns
        -------
        Model
            A given window is kept. A chosen one is chosen again, when it is first needed.

        Raises
        ------
        ModelError
            For an unknown parameter, or a value that is not a finite number.

        Examples
        --------
        >>> m = Model({"x": "a - x", "y": "lambda - y"}, {"a": 1, "lambda": 1})
        >>> m.at({"lambda": 3}, a="1/2").params
        {'a': 0.5, 'lambda': 3.0}
        """
        given = by_name([*read_mapping(values, "The parameters").items(), *named.items()], self.parameter)
        changes = {name: read_number(value, f"The parameter {name}") for name, value in given.items()}
        return self._with(params=Named(self.params | changes))

    def within(self, window: Mapping[Any, Any] | None = None, /, **named: Any) -> "Model":
        """The same model in another window. ``m.within(m.window)`` fixes a chosen one.

        Parameters
        ----------
        window : dict, optional
            (low, high) for one variable or both.
        **named
            The same as keywords.

        Returns
        -------
        Model

        Raises
        ------
        ModelError
            For an unknown variable or an empty interval.

        Examples
        --------
        >>> Model({"x": "y", "y": "-x"}, window={"x": (-1, 1), "y": (-1, 1)}).within(x=(0, 2)).window
        {'x': (0.0, 2.0), 'y': (-1.0, 1.0)}
        """
        given = by_name([*read_mapping(window, "The window").items(), *named.items()], self.variable)
        changes = {name: read_interval(span, f"The window of {name}") for name, span in given.items()}
        spans = self._given_window | changes
        return self._with(_given_window=Named({key: spans[key] for key in self.variables if key in spans}))

    def to_toml(self, path: str | os.PathLike[str]) -> None:
        """Save the model as a TOML file that `load` reads back, replacing the file in one step.

        A chosen window is written as a comment, so that it still follows the parameters.

        Parameters
        ----------
        path : str or path
            A name that ends in .toml.

        Raises
        ------
        ModelError
            If the file cannot be written, has another ending, or holds several models, which would be lost.

        Examples
        --------
        >>> import allee, tempfile
        >>> m = allee.load("ma2022")
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     m.to_toml(f"{folder}/mine.toml")
        ...     allee.load(f"{folder}/mine.toml") == m
        True
        """
        toml_files.save(self, path)

    @cached_property
    def window(self) -> Named[Interval]:
        """(low, high) for each variable, as given or else as chosen."""
        if self._is_window_fixed:
            return self._given_window
        return Named(Model.choose_window(self, self._given_window))

    @property
    def window_chosen(self) -> bool:
        """Whether a side of the window was left to be chosen, or had to grow beyond the `view`."""
        stated = self.view | self._given_window
        return len(stated) < 2 or stated != dict(self.window)

    @property
    def _is_window_fixed(self) -> bool:
        return len(self._given_window) == 2

    @property
    def jacobian(self) -> sp.ImmutableMatrix:
        """The derivative of `field` with respect to the variables."""
        return _jacobian(self.field, self.variables)

    @property
    def kinks(self) -> tuple[sp.Expr, ...]:
        """Expressions in the state on whose zeros abs, min or max may leave the field with no derivative."""
        found = {a - b for node in self.field.atoms(sp.Min, sp.Max) for a, b in combinations(node.args, 2)}
        for power in self.field.atoms(sp.Pow):  # abs(u) is held as sqrt(u**2)
            if not power.exp.is_Integer:
                squares = [factor.as_base_exp() for factor in sp.Mul.make_args(power.base)]
                found |= {base for base, exponent in squares if exponent.is_even and exponent > 0}
        state = [self.symbols[name] for name in self.variables]
        return tuple(sorted((kink for kink in found if kink.has(*state)), key=str))

    @property
    def rounded(self) -> bool:
        """Whether `field` departs from the equations by holding a number like 2^0.123 to 17 digits."""
        scope = Scope(self.symbols, self.definitions)
        for text in self.equations.values():
            scope.expression(text, "the equation")
        return scope.rounded

    @property
    def presets(self) -> dict[str, "Model"]:
        """The model at each of its named settings, such as a paper's figures."""
        return {name: self._with(**settings) for name, settings in self._presets.items()}

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("A Model cannot be changed: m.at(...) and m.within(...) return a new one.")

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Open a pickle. Those of the first release hold a given window and no definitions."""
        self._set(**{"definitions": Named({}), "source": None, "view": Named({}), **state})
        if "_given_window" not in state:
            for settings in [vars(self), *self._presets.values()]:
                if "window" in settings:
                    settings["_given_window"] = settings.pop("window")
        texts = [*self.equations.values(), *self.definitions.values()]
        if all(any(name in text for text in texts) for name in ("min", "max")):
            # The stored field may have lost an argument: see `extremes`.
            self._set(field=self._rates(Scope(self.symbols, self.definitions)))

    def _key(self) -> tuple[object, ...]:
        return self.field, tuple(self.params.items()), tuple(self.window.items())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __repr__(self) -> str:
        parts = [f"{self.equations}", f"params={self.params}", f"window={self.window}"]
        if self.definitions:
            parts.append(f"definitions={self.definitions}")
        remark = "  # the window was chosen" if self.window_chosen else ""
        return f"Model({', '.join(parts)}){remark}"

    def _repr_latex_(self) -> str:
        return typesetting.display(self)


def require_model(model: object) -> Model:
    """`model`, if it is one."""
    if not isinstance(model, Model):
        raise ModelError(
            f"Expected a Model, not {type(model).__name__}. allee.load reads one by name or file."
        )
    return model


def _variable(name: Any) -> str:
    """The variable on a left-hand side, which may be written x, x' or dx/dt."""
    if "\\" in str(name):
        raise ModelError(f"On the left-hand side {name!r}: {LATEX_ADVICE}")
    match = _DERIVATIVE.fullmatch(str(name)) or re.fullmatch(r"\s*(\w+)['\u2032]\s*", str(name))
    return declare(match[1] if match else name)


def _require_one_time(sides: list[Any], declared: list[str]) -> None:
    """dy/dx is no rate of change, and dx/dt beside dy/dtau leaves the ratio of two times open."""
    times = {side: canonical(match[2]) for side in sides if (match := _DERIVATIVE.fullmatch(str(side)))}
    for side, time in times.items():
        if time not in TIMES:
            raise ModelError(f"On the left-hand side {side!r}: time is called one of {', '.join(TIMES)}.")
        if time != "t" and time in declared:
            raise ModelError(f"On the left-hand side {side!r}: {time} is a variable or parameter, not time.")
    if len(set(times.values())) > 1:
        raise ModelError(
            f"The left-hand sides {' and '.join(map(str, times))} have different times. Use one."
        )


def formula_text(side: Any, what: str) -> str:
    """A right-hand side as text. SymPy prints Euler's number as E, which here is an ordinary name."""
    if isinstance(side, sp.Expr):
        side = side.xreplace({sp.E: sp.Symbol("exp(1)")})
        for function in (sp.Abs, sp.Min, sp.Max):
            side = side.replace(function, sp.Function(function.__name__.lower()))
    elif isinstance(side, bool) or not isinstance(side, str | int | float):
        raise ModelError(f"{what} must be text, not {side!r}.")
    return str(side)


def _warn_of_powers_of_e(trees: list[Node]) -> None:
    """e is a common name for an efficiency or an effort. Then e^2 is meant as typed, but e^(-a*x) seldom."""
    for power in (node for tree in trees for node in tree.walk() if node.kind is Kind.POWER):
        base, exponent = power.parts
        if base == Node(Kind.NAME, "e") and exponent.names():
            warnings.warn(
                f"{plain_text(power)} is read as a power of this model's own e. Write exp(...) for the "
                "exponential, or pow(e, ...) if the power is meant.",
                AlleeWarning,
                stacklevel=4,
            )


@lru_cache(maxsize=256)
def _jacobian(field: sp.ImmutableMatrix, variables: tuple[str, str]) -> sp.ImmutableMatrix:
    return field.jacobian([sp.Symbol(name) for name in variables])
