"""A line of a document: words, formulas and code in a row. A plain string is always text, never markup."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass

from ..notation import symbols
from ..notation.expressions import expression

DIGITS = 7  # significant digits, unless a table asks for others

_DECIMAL = r"-?\d+(?:\.\d+)?(?:e[+-]?\d+)?(?:/\d+)?"
_VALUE = re.compile(
    rf"(?<![\w.^/-])(?:([^\W\d]\w*~?)( = | in (?=\[)))?"
    rf"(\({_DECIMAL}, {_DECIMAL}\)|\[{_DECIMAL}, {_DECIMAL}\]|{_DECIMAL}(?![\w%/]|\.\d))"
)


@dataclass(frozen=True)
class Math:
    """A formula in TeX."""

    tex: str


@dataclass(frozen=True)
class Code:
    """A command, or the name of a file."""

    text: str


@dataclass(frozen=True)
class Reference:
    """The number of a section, theorem, table or figure."""

    block: object


Span = str | Math | Code | Reference


class Line(tuple[Span, ...]):
    """Spans, of which no two neighbours are strings."""


def join(*parts: object) -> Line:
    """The parts in a row."""
    spans: list[Span] = []
    for part in parts:
        for span in part if isinstance(part, Line) else [part if isinstance(part, Span) else str(part)]:
            if spans and isinstance(span, str) and isinstance(spans[-1], str):
                spans[-1] += span
            elif span != "":
                spans.append(span)
    return Line(spans)


def listed(parts: Iterable[object], separator: str = ", ", last: str | None = None) -> Line:
    """The parts with a separator between them, or with another before the last."""
    spans = [span for part in parts for span in (separator, part)][1:]
    if last and len(spans) > 1:
        spans[-2] = last
    return join(*spans)


def marked(text: str) -> Line:
    """One of our own sentences, in which dollar signs enclose TeX, and backticks code."""
    spans: list[Span] = []
    for index, part in enumerate(re.split(r"(\$[^$]+\$|`[^`]+`)", text)):
        kind = Math if part.startswith("$") else Code
        spans.append(kind(part[1:-1]) if index % 2 else part)
    return join(*spans)


def formula(value: object) -> Math:
    """A SymPy expression, or a tuple of them."""
    return Math(expression(value))


def name(text: str) -> Math:
    """A variable or a parameter."""
    return Math(symbols.symbol(text))


def number(value: float, digits: int = DIGITS) -> Math:
    """A number, with its exponent as a power of ten."""
    return Math(symbols.number(f"{value + 0.0:.{digits}g}"))


def assignment(key: str, value: float, digits: int = DIGITS) -> Math:
    """a = 0.5."""
    return Math(f"{name(key).tex} = {number(value, digits).tex}")


def interval(ends: Iterable[float], digits: int = DIGITS) -> Math:
    """[low, high]."""
    return Math("[" + r",\ ".join(number(end, digits).tex for end in ends) + "]")


def point(coordinates: Iterable[float], digits: int = DIGITS) -> Math:
    """(x, y)."""
    return Math("(" + r",\ ".join(number(value, digits).tex for value in coordinates) + ")")


def marked_name(text: str) -> str:
    """A name in TeX, where ~ at its end sets it apart from one of the model's."""
    tex = symbols.symbol(text.removesuffix("~"))
    return rf"\tilde{{{tex}}}" if text.endswith("~") else tex


def with_numbers(text: str, names: Collection[str] = ()) -> Line:
    """Plain text with its numbers, points and intervals typeset, and each name that is said to have one.

    A single letter is taken for a name, and a longer word only if it is among `names`.
    """
    spans: list[Span] = []
    done = 0
    for match in _VALUE.finditer(text):
        word, relation, value = match.groups()
        tex, start = symbols.number(value).replace(", ", r",\ "), match.start(3)
        if word and (word in names or symbols.is_letter(word.removesuffix("~"))):
            tex, start = marked_name(word) + relation.replace("in", r"\in") + tex, match.start()
        spans += [text[done:start], Math(tex)]
        done = match.end()
    return join(*spans, text[done:])
