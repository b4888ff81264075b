"""The structure of a formula in TeX: its pieces, its terms, and about how wide it is."""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

RELATIONS = frozenset(
    {"=", "<", ">", r"\lt", r"\gt", r"\le", r"\ge", r"\ne", r"\leq", r"\geq", r"\neq", r"\approx", r"\in"}
)
SIGNS = frozenset(["+", "-", r"\pm"])
FRACTIONS = frozenset([r"\frac", r"\dfrac", r"\tfrac"])
WORDS = frozenset([r"\mathrm", r"\text", r"\operatorname", r"\mathit", r"\mathbf"])
ACCENTS = frozenset([r"\bar", r"\hat", r"\tilde", r"\dot"])
FUNCTIONS = frozenset(
    {"exp", "log", "ln", "sin", "cos", "tan", "cot", "sinh", "cosh", "tanh", "coth", "min", "max", "det"}
)
SPACES = frozenset([" ", r"\,", "\\ ", r"\quad"])
NEXT_CELL, NEXT_ROW = "&", "\\\\"

# Widths, in units of the font's size
LETTER, CAPITAL, BRACKET, THIN, OPERATOR, ROOT = 0.54, 0.78, 0.5, 0.2, 1.28, 1.0
SCRIPT = 0.75  # the size of a subscript or an exponent

_TOKEN = re.compile(
    r"\\(?:left|right)(?![A-Za-z])(?:\\[A-Za-z]+|\\?.)|\\(?:begin|end)\{\w+\*?\}(?:(?<=array\})\{\w*\})?"
    r"|\\sqrt\[[^\]]*\]|\\[A-Za-z]+|\\?.",
    re.DOTALL,
)


class Piece(NamedTuple):
    """A token, a command or script with its arguments, or a pair of brackets with what they enclose."""

    opening: str
    arguments: tuple[str, ...] = ()
    closing: str = ""

    def __str__(self) -> str:
        if self.closing:
            gap = " " if self.opening[-1].isalpha() and self.arguments[0][:1].isalpha() else ""
            return self.opening + gap + self.arguments[0] + self.closing
        return self.opening + "".join(f"{{{argument}}}" for argument in self.arguments)


def _depth_change(token: str) -> int:
    if token == "{" or re.match(r"\\left(?![A-Za-z])|\\begin\{", token):
        return 1
    return -1 if token == "}" or re.match(r"\\right(?![A-Za-z])|\\end\{", token) else 0


def _partner(tokens: list[str], start: int) -> int | None:
    """Where the bracket at `start` is closed. TeX does not pair plain brackets, so one may stay open."""
    is_plain = tokens[start] in ("(", "[")
    if not is_plain and _depth_change(tokens[start]) != 1:
        return None
    depth = plain_depth = 0
    for index in range(start, len(tokens)):
        depth += _depth_change(tokens[index])
        if depth == 0:
            plain_depth += (tokens[index] in ("(", "[")) - (tokens[index] in (")", "]"))
            if plain_depth == 0:
                return index
    return None


def _number_of_arguments(token: str) -> int:
    if token in FRACTIONS:
        return 2
    return int(token in WORDS | ACCENTS | {"^", "_", r"\mathop"} or token.startswith(r"\sqrt"))


@lru_cache(maxsize=4096)
def pieces(tex: str) -> tuple[Piece, ...]:
    r"""The outermost pieces of a formula.

    Examples
    --------
    >>> [piece.arguments for piece in pieces(r"\frac{a}{1 + x}(b - c)^2")]
    [('a', '1 + x'), ('b - c',), ('2',)]
    """
    tokens, found, index = _TOKEN.findall(tex), [], 0
    while index < len(tokens):
        token, end = tokens[index], _partner(tokens, index)
        if end is not None:
            found.append(Piece(token, ("".join(tokens[index + 1 : end]),), tokens[end]))
            index = end + 1
            continue
        arguments: list[str] = []
        index += 1
        while len(arguments) < _number_of_arguments(token) and index < len(tokens):
            end = _partner(tokens, index) if tokens[index] == "{" else None
            if end is not None:
                arguments.append("".join(tokens[index + 1 : end]))
                index = end
            elif tokens[index] != " ":
                arguments.append(tokens[index])
            index += 1
        found.append(Piece(token, tuple(arguments)))
    return tuple(found)


def cut_before(tex: str, marks: frozenset[str]) -> list[str]:
    """The stretches of a formula, each but the first beginning with an outermost piece that is a mark."""
    stretches = [""]
    for piece in pieces(tex):
        if piece.opening in marks:
            stretches.append("")
        stretches[-1] += str(piece)
    return stretches


def terms(tex: str) -> list[str]:
    """The stretches between which a line may break. Each but the first begins with a sign or a relation.

    Examples
    --------
    >>> terms("- a + (b - c) < -1")
    ['- a', '+ (b - c)', '< -1']
    """
    found: list[str] = []
    for stretch in filter(None, map(str.strip, cut_before(tex, SIGNS | RELATIONS))):
        if found and (found[-1] in SIGNS | RELATIONS or found[-1].endswith((",", "\\"))):
            found[-1] += " " + stretch
        else:
            found.append(stretch)
    return found


def rows(tex: str) -> list[list[str]]:
    """The entries of a matrix, from what stands between its beginning and its end."""
    lines = (line.removeprefix(NEXT_ROW) for line in cut_before(tex, frozenset([NEXT_ROW])))
    return [[cell.removeprefix(NEXT_CELL) for cell in cut_before(line, frozenset("&"))] for line in lines]


def walk(tex: str) -> Iterator[Piece]:
    """Every piece, at any depth."""
    for piece in pieces(tex):
        yield piece
        for argument in piece.arguments:
            yield from walk(argument)


@lru_cache(maxsize=4096)
def width(tex: str) -> float:
    """About how wide a formula is when displayed, in units of the font's size."""
    return sum(map(_width_of, pieces(tex)))


def _width_of(piece: Piece) -> float:
    token = piece.opening
    if token.startswith(r"\begin"):
        columns = zip(*rows(piece.arguments[0]))
        return sum(max(map(width, column)) + OPERATOR for column in columns)
    if piece.arguments:
        inside = max(map(width, piece.arguments))
        if token in ("^", "_"):
            return SCRIPT * inside
        if piece.closing and token != "{":
            return inside + 2 * BRACKET
        return inside + (ROOT if token.startswith(r"\sqrt") else THIN * (token in FRACTIONS))
    if token in SIGNS | RELATIONS or token in (r"\times", r"\quad"):
        return OPERATOR
    if token[1:] in FUNCTIONS:
        return LETTER * len(token)
    if token in SPACES:
        return 0 if token == " " else THIN
    return CAPITAL if token.lstrip("\\")[:1].isupper() else LETTER
