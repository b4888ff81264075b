"""Self-checks that do not show the answer.

A key holds a short hash of each part of the right answer. A number is hashed after rounding, and a formula by
its value at a fixed point, so that any equivalent form is accepted. Keys are stored in people's notebooks:
the texts that are hashed must never change.
"""

import contextlib
import hashlib
import math
import re
from collections.abc import Collection
from typing import Any, NamedTuple

import sympy as sp

from ..models.parsing import FUNCTIONS, canonical
from ..models.syntax import JUMP_ADVICE
from ..support.errors import ModelError
from ..support.text import MINUS_SIGNS, read_number
from .comparing import NAME, NUMBER, ZERO, complex_parts, flatten, formula, sample, top_level_parts, words

CORRECT = "Correct."
UNANSWERED = "Not answered yet."
NO_KEY = "No key yet"

_FORMULA_DIGITS = 8  # enough that two different formulas do not agree by chance
_HASH_LENGTH = 8
_ARITHMETIC = re.compile(r"^\W*\d|^-|[*/^+(]|\s-|-\s")  # what tells "a - b" from "saddle-node"
_EQUALS = re.compile(r"(?<![<>!])=+|[≈≃~]")
_WORDS = re.compile(r"[^\W\d¹²³]+(?:[ '-]+[^\W\d¹²³]+)*")
_RELATION = re.compile(r"(<=?|>=?|[≤≥⩽⩾])")
_LESS = ("<", "<=", "≤", "⩽")
_QUANTITY = re.compile(r"[^\W\d]\w*(\^?\*)?")  # what an inequality bounds: "A", "x*"
_RELATION_WORDS = {
    "<": r"below|under|less than|at most|up to",
    ">": r"above|over|(?:more|greater) than|at least",
}
# A function's argument without brackets: "cosh q", "sqrt 2", "sin 2q", "cosh q/2" for cosh(q)/2.
_BARE_ARGUMENT = re.compile(rf"\b({'|'.join(FUNCTIONS)})\s+((?:{NUMBER})?{NAME.pattern}|{NUMBER})(?![\w(])")
_NUMBER_WORDS = "zero one two three four five six seven eight nine ten".split()  # noqa: SIM905
# Tried in turn, until one gives the number of parts that the key has. A comma may be a decimal comma.
_SEPARATORS = (r";", r",? and |, ", r",? and |,", r"\s+")


class WrongAnswer(AssertionError):
    """A self-check failed."""

    def _render_traceback_(self) -> list[str]:
        """Have Jupyter show the message alone."""
        return [str(self)]


class _Reading(NamedTuple):
    """The texts that one part of an answer may stand for, of which the first makes a key.

    `problem` says why it is no number or formula, if it looks like one. `relation` is "<" or ">" if it was
    given as a bound.
    """

    texts: list[str]
    problem: str = ""
    relation: str = ""


def _roundings(number: float, digits: int) -> list[str]:
    """The number to so many digits, then its two neighbours."""
    if abs(number) <= ZERO:
        return ["0"]
    if not math.isfinite(number):
        return ["not finite"]
    unit = 10.0 ** (math.floor(math.log10(abs(number))) - digits + 1)
    return [f"{number + step * unit:.{digits - 1}e}" for step in (0, -1, 1)]


def _values(entry: Any, digits: int) -> list[str]:
    """The roundings of a number, or of a formula's value at the fixed point."""
    expression = formula(entry)
    if expression.free_symbols:
        digits = _FORMULA_DIGITS
    number = complex(sample(expression))
    return [f"{a} {b}" for a in _roundings(number.real, digits) for b in _roundings(number.imag, digits)]


def _right_side(text: str) -> str:
    """The value in "x = 0.987", "x* = 8/7 = 1.143" or "0.987 = x", without a full stop or TeX's dollars."""
    sides = [side.strip() for side in _EQUALS.split(text.strip().strip("$"))]
    if len(sides) == 2 and sides[1].isidentifier() and not re.fullmatch(r"([^\W\d][\w*^]*)?", sides[0]):
        return sides[0]
    return sides[-1].removesuffix(".")


def _bound(text: str) -> tuple[str, str]:
    """The value and the relation in "A < 2", "2 > A", "0 < A < 2" or "below 2", if there is one."""
    text = text.strip().strip("$")
    for relation, phrases in _RELATION_WORDS.items():
        text = re.sub(rf"(?i)^((?:{_QUANTITY.pattern} )?)(?:{phrases}) ", rf"\1{relation} ", text)
    parts = [part.strip() for part in _RELATION.split(text)]
    signs = {sign in _LESS for sign in parts[1::2]}
    if len(signs) != 1:
        return text, ""
    sides = parts[::2] if signs == {True} else parts[::-2]  # from the least to the greatest
    if len(sides) == 3 and "0" in (sides[0], sides[2]):  # That a parameter is positive goes without saying.
        sides = sides[1:] if sides[0] == "0" else sides[:2]
    if len(sides) != 2:
        return text, ""
    (low, high), bounded = sides, [not side or bool(_QUANTITY.fullmatch(side)) for side in sides]
    if all(bounded):  # In "A < D", the one that was written first.
        bounded = [signs == {True}, signs == {False}]
    if bounded[0]:
        return high, "<"
    return (low, ">") if bounded[1] else (text, "")


def _bracketed(text: str) -> str:
    """The text with brackets round each function's argument."""
    return _BARE_ARGUMENT.sub(r"\1(\2)", re.sub(r"√\s*", " sqrt ", text)).strip()


def _spaced(text: str, names: Collection[str]) -> str:
    """The text with a space between the model's names where they run together, as in "Kalpha"."""
    known = "|".join(sorted(map(re.escape, names), key=len, reverse=True))

    def apart(match: re.Match[str]) -> str:
        name = canonical(match[0])
        factors = re.findall(known, name)
        if name in FUNCTIONS or "".join(factors) != name:
            return match[0]
        return " ".join(factors)

    return NAME.sub(apart, text)


def _mathematics(text: str) -> Any:
    """The number or formula that a text states."""
    with contextlib.suppress(ModelError):
        return read_number(text)
    return formula(text)


def _read_text(entry: str, digits: int, names: Collection[str]) -> _Reading:
    value, relation = _bound(entry)
    text = _right_side(value).translate(MINUS_SIGNS)
    as_words = [words(entry), words(_right_side(entry))]
    is_arithmetic = bool(_ARITHMETIC.search(text) or _RELATION.search(entry))
    text = _bracketed(text)
    try:
        values = _values(_mathematics(text), digits)
    except (ModelError, TypeError) as error:
        if JUMP_ADVICE in str(error):  # That is advice for the author of a model.
            return _Reading(as_words, "Give a number, a formula, or one bound such as `a < 2b`.")
        return _Reading(as_words, "" if _WORDS.fullmatch(text) else str(error))
    if words(text) in _NUMBER_WORDS:
        values += _values(_NUMBER_WORDS.index(words(text)), digits)
    with contextlib.suppress(ModelError, TypeError):
        values += _values(_spaced(text, names), digits)
    if parts := complex_parts(text.replace("j", "i")):
        values += _values(complex(*map(float, parts)), digits)
    return _Reading([*values, *as_words] if is_arithmetic else [*as_words, *values], relation=relation)


def _read(entry: Any, digits: int, names: Collection[str]) -> _Reading:
    if isinstance(entry, bool):
        return _Reading([str(entry).lower()])
    if isinstance(entry, str):
        return _read_text(entry, digits, names)
    if isinstance(entry, sp.Equality):
        entry = entry.rhs
    if isinstance(entry, sp.StrictLessThan | sp.LessThan | sp.StrictGreaterThan | sp.GreaterThan):
        entry = entry if entry.lhs.is_Symbol else entry.reversed
        return _Reading(_values(entry.rhs, digits), relation=entry.rel_op[0])
    try:
        return _Reading(_values(entry, digits))
    except (ModelError, TypeError, ValueError):
        return _Reading([], f"It is of the type {type(entry).__name__}. Give numbers, formulas or words.")


def _parts(text: str, expected: int) -> list[str]:
    """The parts of "12.3, 0.987", "T = 12,3; x = 0,987" or "(T, x) = (12.3, 0.987)", if there are so many."""
    text = text.strip()
    for whole in (text, _right_side(text)):
        candidates = [whole]
        if whole.startswith(("(", "[")) and whole.endswith((")", "]")):
            candidates.append(whole[1:-1].strip())
        for separator in _SEPARATORS:
            for candidate in candidates:
                parts = top_level_parts(candidate, separator)
                if len(parts) == expected and all(map(_right_side, parts)):
                    return parts
    return [text]


def _entries(answer: Any, expected: int) -> list[Any]:
    entries = flatten(list(answer.values()) if isinstance(answer, dict) else answer)
    if len(entries) == 1 and expected > 1 and isinstance(entries[0], str):
        return _parts(entries[0], expected)
    return entries


def _is_blank(entry: Any) -> bool:
    return entry is ... or entry is None or (isinstance(entry, str) and not entry.strip(". "))


def _hashes(label: str, index: int, reading: _Reading) -> list[str]:
    salted = (f"{label} {index} {text}".encode() for text in reading.texts)
    return [hashlib.sha256(text).hexdigest()[:_HASH_LENGTH] for text in salted]


def _complaint(entries: list[Any], readings: list[_Reading], wrong: list[int], hint: str) -> str:
    """Why an answer fails. One that cannot be read gets no hint, for its mathematics may well be right."""
    several = len(entries) > 1
    for index in wrong:
        if readings[index].problem:
            which = f"Part {index + 1} of your answer" if several else "Your answer"
            return f"{which} cannot be read. {readings[index].problem}"
    where = f" in part {', '.join(str(i + 1) for i in wrong)} of {len(entries)}" if several else ""
    return f"Not right yet{where}. Hint: {hint}"


def self_check(
    label: str, answer: Any, key: str, hint: str, digits: int, names: Collection[str] = (), relation: str = ""
) -> str:
    """Compare an answer with a key.

    Parameters
    ----------
    label : str
        The notebook and the exercise. It is part of the hash, so a key fits one exercise only.
    answer : object
        Numbers, formulas or words: one, several in a list, or several in one text.
    key : str
        The key of the right answer, or "" to be told the key of this one.
    hint : str
        For a wrong answer.
    digits : int
        The significant digits of a number that count. The last may be one off.
    names : collection of str
        The model's symbols, which an answer may multiply by writing them together.
    relation : str
        "<" or ">": the way that an answer must point if it is an inequality. Without it, either will do.

    Returns
    -------
    str
        That the answer is correct, that there is none yet, or its key.

    Raises
    ------
    WrongAnswer
        With the hint if the answer is wrong, and with the cause if it cannot be read.

    Examples
    --------
    >>> self_check("example 1", "K = 1/(1 - d) - 1", "5ef17f42", "When can a few predators grow?", 3)
    'Correct.'
    """
    if relation not in ("", "<", ">"):
        raise ModelError(f'The relation must be "<" or ">", not {relation!r}.')
    parts = key.split("-")
    entries = _entries(answer, len(parts))
    if any(map(_is_blank, entries)):
        return UNANSWERED
    readings = [_read(entry, digits, names) for entry in entries]
    hashes = [_hashes(label, index, reading) for index, reading in enumerate(readings)]
    if not key:
        if unreadable := [index for index, found in enumerate(hashes) if not found]:
            raise WrongAnswer(_complaint(entries, readings, unreadable, hint))
        key = "-".join(found[0] for found in hashes)
        return f'{NO_KEY} for {label}. If this answer is right, add key="{key}".'
    if len(parts) != len(entries):
        raise WrongAnswer(
            f"Your answer cannot be read: it has {len(entries)} part(s), and the question asks for "
            f"{len(parts)}. Put commas between parts, and write decimals with a point."
        )
    if wrong := [index for index, part in enumerate(parts) if part not in hashes[index]]:
        raise WrongAnswer(_complaint(entries, readings, wrong, hint))
    if relation and any(reading.relation not in ("", relation) for reading in readings):
        raise WrongAnswer(f"Not right yet: the inequality points the wrong way. Hint: {hint}")
    return CORRECT
