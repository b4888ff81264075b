"""Whether a computed value is what a text says: numbers to their digits, formulas, words and lists."""

import itertools
import random
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import sympy as sp

from ..display import DIGITS
from ..models.parsing import FUNCTIONS, canonical, parse
from ..support.errors import ModelError
from ..support.text import MINUS_SIGNS

EXACT = 1e-8  # The relative error that a floating-point result may have against an exact value.
ZERO = 1e-10  # The absolute error allowed against zero, which has no relative one.
SAME_FORMULA = "the same formula"

_WORKING_DIGITS = 80  # Formulas are evaluated to twice the digits that must agree, to outlast cancellation.
_IDENTICAL = 1e-40  # the relative difference within which two exact formulas are one
_IDENTICALLY_ZERO = 1e-60  # the same where both vanish, and so have no relative difference
_TRIALS = 5  # random points at which formulas are compared
_SLACK = 1e-6  # of a unit in the last digit, so that rounding error does not decide a tie such as 0.140625
_MOST_DIGITS = 8  # More would differ between machines.
_LONG_FORMULA = 30  # characters, beyond which a formula that agrees is not repeated

NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
NAME = re.compile(r"[^\W\d_⁰¹²³⁴-⁹][^\W⁰¹²³⁴-⁹]*")  # A raised digit is a power, and no part of a name.
_COMPLEX = re.compile(rf"(?:([+-]?{NUMBER})(?=[+-]))?([+-]?)({NUMBER})?\*?i")


def flatten(value: Any) -> list[Any]:
    """The entries of a scalar, array, SymPy matrix or any nesting of them, row by row."""
    if isinstance(value, np.ndarray | np.generic | sp.MatrixBase):
        value = value.tolist()
    if isinstance(value, list | tuple | sp.Tuple):
        return [entry for item in value for entry in flatten(item)]
    if isinstance(value, sp.logic.boolalg.BooleanAtom):
        return [bool(value)]
    return [value]


def complex_parts(text: str) -> tuple[str, str] | None:
    """The real and the imaginary part as they are written, if the text is such as "-0.1 + 0.2i"."""
    match = _COMPLEX.fullmatch(text.replace(" ", ""))
    if not match:
        return None
    real, sign, size = match.groups()
    return real or "0", sign + (size or "1")


def _depths(text: str) -> list[int]:
    """How many brackets are open after each character."""
    return list(itertools.accumulate((c in "([{") - (c in ")]}") for c in text))


def top_level_parts(text: str, separator: str = "[,;]") -> list[str]:
    """The text, cut wherever the pattern `separator` stands outside all brackets."""
    depths = _depths(text)
    parts, start = [], 0
    for match in re.finditer(separator, text):
        if depths[match.start()] == 0:
            parts.append(text[start : match.start()])
            start = match.end()
    return [*parts, text[start:]]


def split(text: str) -> list[list[str]]:
    """The entries of a list, in groups whose order is free: those in braces, and the pair a ± bi.

    Examples
    --------
    >>> split("(1, 2), {3, 4}, 5 ± 6i")
    [['1'], ['2'], ['3', '4'], ['5 + 6i', '5 - 6i']]
    """
    text = text.translate(MINUS_SIGNS).replace("+-", "±").strip()
    if len(parts := top_level_parts(text)) > 1:
        return [group for part in parts for group in split(part)]
    depths = _depths(text)
    is_bracketed = len(text) > 1 and all(depths[:-1]) and not depths[-1]
    if is_bracketed and text[0] == "{":
        return [list(itertools.chain(*split(text[1:-1])))]
    if is_bracketed:
        return split(text[1:-1])
    if "±" in text:
        return [[text.replace("±", sign) for sign in "+-"]]
    return [[text]]


def words(text: str) -> str:
    """Text without its differences of case, spacing and hyphens. A minus sign is no hyphen."""
    return " ".join(re.sub(r"(?<=\w)(- *| +- +)(?=\w)", " ", text.translate(MINUS_SIGNS)).casefold().split())


def formula(value: Any) -> sp.Expr:
    """Read text, or take a number or expression, with plain symbols so that equal names are equal."""
    if isinstance(value, str):
        names = {canonical(name) for name in NAME.findall(value)}
        return parse(value, {name: sp.Symbol(name) for name in names - {*FUNCTIONS, "pi"}}, "the formula")
    if not isinstance(value, int | float | complex | sp.Expr) and not hasattr(value, "__float__"):
        raise ModelError(f"Expected a number or a SymPy expression, not {value!r}.")
    expression = sp.sympify(value, strict=True)
    plain = {symbol: sp.Symbol(canonical(symbol.name)) for symbol in expression.free_symbols}
    return expression.xreplace({old: new for old, new in plain.items() if old != new})


def sample(expression: sp.Expr, trial: int = 0, near: Mapping[str, float] | None = None) -> sp.Expr:
    """The value at a repeatable random point: each symbol in (0.1, 0.9), or within 1% of `near`."""
    point = {}
    for symbol in expression.free_symbols:
        share = random.Random(f"{symbol.name} {trial}").random()
        centre = (near or {}).get(symbol.name)
        value = centre * (0.99 + 0.02 * share) if centre else 0.1 + 0.8 * share
        point[symbol] = sp.Float(value, _WORKING_DIGITS)
    return expression.xreplace(point).evalf(_WORKING_DIGITS)


def _rounded(number: float, digits: int, noise: float) -> str:
    """Rounding twice, first to three more digits, keeps a tie such as 0.140625 on one side."""
    if abs(number) <= noise:
        return "0"
    finer = float(f"{number:.{digits + 3}g}")
    return f"{finer:.{digits}g}"


def _is_rational(expression: sp.Expr) -> bool:
    """Whether it is a quotient of polynomials with rational coefficients."""
    if expression.has(sp.Function, sp.NumberSymbol, sp.I, sp.Float):
        return False
    return all(power.exp.is_Integer for power in expression.atoms(sp.Pow))


@lru_cache(maxsize=256)  # A claim is compared to judge it, and again to show it.
def _identical(printed: sp.Expr, computed: sp.Expr, near: tuple[tuple[str, float], ...]) -> bool:
    """Rational functions are decided exactly. Others must agree to 40 digits at five random points."""
    inexact = printed.has(sp.Float) or computed.has(sp.Float)
    relative, absolute = (EXACT, ZERO) if inexact else (_IDENTICAL, _IDENTICALLY_ZERO)

    def agree(trial: int) -> bool:
        a, b = sample(printed, trial, dict(near)), sample(computed, trial, dict(near))
        return bool(a.is_finite and b.is_finite and abs(a - b) <= relative * (abs(a) + abs(b)) + absolute)

    if not agree(0):
        return False
    difference = printed - computed
    if difference == 0:
        return True
    if inexact or not _is_rational(difference):
        return all(map(agree, range(1, _TRIALS)))
    polynomials = sp.ring(sorted(difference.free_symbols, key=str), sp.QQ)[0]
    return not polynomials(sp.together(difference).as_numer_denom()[0])


def _digits(text: str) -> int:
    return max((len(Decimal(n).as_tuple().digits) for n in re.findall(NUMBER, text)), default=0)


@dataclass(frozen=True)
class Comparison:
    """The rules for one claim.

    A decimal must be the computed value rounded to its last digit; `truncated` also allows that digit to
    be cut off, and `tolerance` gives an absolute error instead. Whole numbers, fractions, closed forms
    and, with `exact`, decimals must hold to 1e-8. `given` replaces names in formulas on both sides, and
    `near` moves the points at which formulas are compared.

    Examples
    --------
    >>> Comparison().match("0.667, saddle", (2 / 3, "Saddle"))
    True
    >>> Comparison().match("0.666", 2 / 3), Comparison(truncated=True).match("0.666", 2 / 3)
    (False, True)
    """

    exact: bool = False
    truncated: bool = False
    tolerance: float = 0.0
    given: Mapping[Any, Any] = field(default_factory=dict)
    near: Mapping[str, float] | None = None

    def match(self, text: str, computed: Any) -> bool:
        """Whether `text` states `computed`."""
        if isinstance(computed, str):
            return words(text) == words(computed)
        groups, values = split(text), flatten(computed)
        if sum(map(len, groups)) != len(values):
            raise ModelError(
                f"{text!r} has {sum(map(len, groups))} entries, but {len(values)} were computed."
            )
        rest = iter(values)
        for group in groups:
            orders = itertools.permutations(itertools.islice(rest, len(group)))
            if not any(all(map(self._entry, group, order)) for order in orders):
                return False
        return True

    def show(self, text: str, computed: Any, extra: int) -> str:
        """`computed`, with `extra` more digits than `text`, in a form that rounding noise leaves alone."""
        if isinstance(computed, str):
            return computed
        entries = list(itertools.chain(*split(text)))
        values = flatten(computed)
        symbolic = any(self._expand(value).free_symbols for value in values if not isinstance(value, str))
        if symbolic and extra and len(text) > _LONG_FORMULA and self.match(text, computed):
            return SAME_FORMULA if len(entries) == 1 else f"{SAME_FORMULA}s"
        return ", ".join(self._show(*pair, extra) for pair in zip(entries, values))

    def _show(self, text: str, value: Any, extra: int) -> str:
        if isinstance(value, str):
            return value
        expression = self._expand(value)
        if expression.free_symbols:
            return text if self._entry(text, value) else str(expression)
        digits = _digits(text) if "." in text else DIGITS
        digits = max(digits, min(max(digits + extra, 3 * extra), _MOST_DIGITS))
        noise = 0 if "e-" in text.lower() else ZERO  # A paper that prints 1e-38 means it.
        number = complex(expression)
        real, imaginary = _rounded(number.real, digits, noise), _rounded(abs(number.imag), digits, noise)
        if imaginary == "0":
            return real
        return f"{real} {'-' if number.imag < 0 else '+'} {imaginary}i"

    def _expand(self, value: Any) -> sp.Expr:
        expression = formula(value)
        for _ in self._meanings:  # One abbreviation may use another.
            expression, before = expression.xreplace(self._meanings), expression
            if expression == before:
                break
        return expression

    @cached_property
    def _meanings(self) -> dict[sp.Symbol, sp.Expr]:
        return {sp.Symbol(canonical(str(name))): formula(item) for name, item in self.given.items()}

    def _entry(self, text: str, value: Any) -> bool:
        if isinstance(value, str):
            return words(text) == words(value)
        if isinstance(value, bool):
            raise ModelError("A true-or-false result cannot be part of a list: check it on its own.")
        computed, compact = self._expand(value), text.replace(" ", "")
        if computed.is_number:
            number = complex(computed)
            if re.fullmatch(rf"[+-]?{NUMBER}", compact):
                return self._decimal(compact, number.real) and abs(number.imag) <= ZERO * (1 + abs(number))
            if parts := complex_parts(text):
                return self._decimal(parts[0], number.real) and self._decimal(parts[1], number.imag)
        printed = self._expand(text)
        if computed.is_number and printed.is_number:
            return self._close(complex(printed), complex(computed))
        if computed.has(sp.Float) and computed.is_number:
            names = ", ".join(sorted(map(str, printed.free_symbols)))
            raise ModelError(f"{text!r} is compared with a number, so `given` needs values for {names}.")
        return _identical(printed, computed, tuple((self.near or {}).items()))

    def _close(self, printed: complex, computed: complex) -> bool:
        return abs(printed - computed) <= (self.tolerance or EXACT * abs(printed) or ZERO)

    def _decimal(self, text: str, computed: float) -> bool:
        printed = float(text)
        if self.exact or self.tolerance or not re.search("[.eE]", text):
            return self._close(printed, computed)
        unit = 10.0 ** int(Decimal(text).as_tuple().exponent)
        excess = (computed - printed) / unit  # in units of the last digit, and away from zero
        if text.startswith("-"):
            excess = -excess
        most = 1 - _SLACK if self.truncated else 0.5 + _SLACK
        return -0.5 - _SLACK <= excess <= most
