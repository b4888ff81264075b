"""Formulas and numbers for the document.

Matplotlib sets each formula, in the typeface of the figures, and the document holds its outline. So it looks
the same in every browser, whereas MathML needs a mathematical font on the reader's machine.
"""

import math
import re
from collections.abc import Iterable
from functools import cache
from html import escape

from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.textpath import TextPath

from ...notation.symbols import symbol
from .document import Html, join, listed, tag

EM = 1000  # units of an outline to the size of the font
BEARING = 40  # units of space after a formula
DIGITS = 7  # significant digits, unless a table asks for others

_COMMANDS = {Path.MOVETO: "M", Path.LINETO: "L", Path.CURVE3: "Q", Path.CURVE4: "C"}
_STRUCTURE = re.compile(r"\\left|\\right|\\frac|[{}]|(?<= )[+-]")


def _outline(path: TextPath) -> str:
    """The path in SVG's notation, where y points down."""
    steps = []
    for points, code in path.iter_segments(simplify=False):
        if code == Path.CLOSEPOLY:
            steps.append("Z")
        else:
            steps.append(_COMMANDS[code] + " ".join(f"{x:.0f} {-y:.0f}" for x, y in points.reshape(-1, 2)))
    return "".join(steps)


@cache
def formula(latex: str, plain: str = "") -> Html:
    """A formula on the line's baseline. `plain` is read aloud, and shown if a letter has no glyph."""
    plain = plain or latex
    if not latex.isascii():
        return tag("i", plain)
    try:
        path = TextPath((0, 0), f"${latex}$", size=EM, prop=FontProperties(math_fontfamily="stix"))
    except (ValueError, RecursionError):
        return tag("code", plain)
    _, bottom = path.vertices.min(axis=0).clip(max=0)
    right, top = path.vertices.max(axis=0)
    width, height = right + BEARING, top - bottom
    style = f"width:{width / EM:.3f}em;vertical-align:{bottom / EM:.3f}em"
    box = f"0 {-top:.0f} {width:.0f} {height:.0f}"
    return Html(
        f'<svg role="img" aria-label="{escape(plain)}" viewBox="{box}" style="{style}">'
        f'<path d="{_outline(path)}"/></svg>'
    )


def name(text: str) -> Html:
    """A variable or a parameter."""
    return formula(symbol(text), text)


def with_names(text: str, names: Iterable[str]) -> Html:
    """Plain text in which each of the names is typeset where it is given a value or an interval."""
    pattern = rf"(?<!\w)({'|'.join(map(re.escape, names))})(?= = | in \[)"
    parts: list[object] = list(re.split(pattern, text))
    parts[1::2] = [name(str(part)) for part in parts[1::2]]
    return join(*parts)


def terms(latex: str) -> list[str]:
    r"""The terms of a sum, between which a long line may break, with full-size fractions.

    >>> terms(r"a - \frac{b}{c + d} +\left(e - f\right)")
    ['a', '- \\dfrac{b}{c + d}', '+\\left(e - f\\right)']
    """
    found, braces, brackets, done = [""], 0, 0, 0
    for match in _STRUCTURE.finditer(latex):
        token = match[0]
        found[-1] += latex[done : match.start()]
        done = match.end()
        braces += (token == "{") - (token == "}")
        brackets += (token == r"\left") - (token == r"\right")
        if token in "+-" and braces == brackets == 0:
            found.append("")
        if token == r"\frac" and braces == 0:
            token = r"\dfrac"
        found[-1] += token
    found[-1] += latex[done:]
    return [term.strip() for term in found]


def equations(lines: Iterable[tuple[str, str]]) -> Html:
    """Left and right sides in LaTeX, aligned at their equals signs."""
    cells = []
    for left, right in lines:
        first, *rest = terms(right)
        pieces = [formula(first), *(formula(rf"{term[0]}\,{term[1:]}", term) for term in rest)]
        cells.append(tag("div", formula(left), " =", kind="left"))
        cells.append(tag("div", listed(pieces, " "), kind="right"))
    return tag("div", *cells, kind="equations")


def number(value: float, digits: int = DIGITS) -> Html:
    """A number with a true minus sign, and its exponent as a power of ten."""
    if math.isnan(value):
        return join("undefined")
    text = f"{value + 0.0:.{digits}g}".replace("inf", "\N{INFINITY}")
    text = re.sub(r"e\+?(-?)0*(\d+)", "\N{MULTIPLICATION SIGN}10<sup>\\1\\2</sup>", text)
    return tag("span", Html(text.replace("-", "\N{MINUS SIGN}")), kind="value")


def interval(ends: Iterable[float], digits: int = DIGITS) -> Html:
    """[low, high]."""
    return tag("span", "[", listed(number(end, digits) for end in ends), "]", kind="value")


def point(coordinates: Iterable[float], digits: int = DIGITS) -> Html:
    """(x, y)."""
    return tag("span", "(", listed(number(value, digits) for value in coordinates), ")", kind="value")
