"""Formulas as HTML text, which can be searched and copied, and which wraps on a narrow screen.

MathML would need a mathematical font on the reader's machine, and does not wrap. Marks that only a copy
needs, such as the stroke of a/b, are in the text but not seen, so that a copied formula can be typed again.
"""

import unicodedata
from html import escape

from ..notation import structure
from ..notation.structure import FRACTIONS, FUNCTIONS, RELATIONS, SIGNS, WORDS, Piece, pieces

SHORTEST_ALONE = 3.0  # in units of the font's size: a shorter first term stays on a line with the second

_CHARACTERS = {
    **{r"\lt": "<", r"\gt": ">", r"\le": "≤", r"\leq": "≤", r"\ge": "≥", r"\geq": "≥", r"\ne": "≠"},
    **{r"\neq": "≠", r"\approx": "≈", r"\in": "∈", r"\pm": "±", r"\infty": "∞", r"\dots": "…"},
    **{"-": "\N{MINUS SIGN}", r"\times": "\N{MULTIPLICATION SIGN}", r"\cdot": "\N{MIDDLE DOT}"},
    **{"'": "\N{PRIME}", r"\,": "\N{THIN SPACE}", "\\ ": " ", r"\quad": "\N{EM SPACE}", r"\_": "_"},
    **{r"\ell": "\N{SCRIPT SMALL L}", r"\lbrace": "{", r"\rbrace": "}", r"\{": "{", r"\}": "}"},
}
_ACCENTS = {r"\bar": "\u0304", r"\hat": "\u0302", r"\tilde": "\u0303", r"\dot": "\u0307"}
_OPERATORS = SIGNS | RELATIONS


def _span(kind: str, html: str) -> str:
    return f'<span class="{kind}">{html}</span>'


def _unseen(text: str) -> str:
    return _span("unseen", text)


def _grouped(tex: str) -> str:
    """A part that its place groups, and that a copy must have in brackets."""
    is_simple = tex.isdigit() or len(pieces(tex)) == 1
    return _run(tex) if is_simple and r"\frac" not in tex else _unseen("(") + _run(tex) + _unseen(")")


def _token(token: str) -> str:
    if token in _CHARACTERS:
        return escape(_CHARACTERS[token])
    if token[1:] in FUNCTIONS:
        return token[1:]
    if token.startswith("\\"):
        name = token[1:].removeprefix("var").replace("ambda", "amda")
        case = "CAPITAL" if name[:1].isupper() else "SMALL"
        try:
            token = unicodedata.lookup(f"GREEK {case} LETTER {name.upper()}")
        except KeyError:
            return ""  # a command that only changes a look
    return f"<i>{token}</i>" if token.isalpha() else escape(token)


def _fence(token: str, is_tall: bool) -> str:
    html = _token(token.removeprefix(r"\left").removeprefix(r"\right").strip("."))
    return _span("tall", html) if is_tall else html


def _enclosed(piece: Piece) -> str:
    (inside,) = piece.arguments
    if piece.opening == "{":
        return _run(inside)
    if piece.opening.startswith(r"\begin"):
        rows = (
            _unseen(", ").join(_span("cell", _run(cell)) for cell in row) for row in structure.rows(inside)
        )
        return _span("matrix", _unseen("; ").join(_span("row", row) for row in rows))
    if inside.startswith(r"\begin"):  # The style sheet draws a matrix's brackets.
        return _unseen("[") + _run(inside) + _unseen("]")
    is_tall = r"\frac" in inside
    return _fence(piece.opening, is_tall) + _run(inside) + _fence(piece.closing, is_tall)


def _piece(piece: Piece) -> str:
    token, arguments = piece.opening, piece.arguments
    if piece.closing:
        return _enclosed(piece)
    if not arguments:
        return _token(token)
    if token in FRACTIONS:
        above, below = map(_grouped, arguments)
        return _span("fraction", _span("above", above) + _unseen("/") + _span("below", below))
    if token == r"\mathbf":
        return f"<b>{escape(arguments[0])}</b>"
    if token in WORDS:
        return escape(arguments[0].replace(r"\_", "_"))
    if token in _ACCENTS:
        return f"<i>{_run(arguments[0]).removeprefix('<i>').removesuffix('</i>')}{_ACCENTS[token]}</i>"
    if token == "_":
        return f"<sub>{_run(arguments[0])}</sub>"
    if token == "^":
        return f"{_unseen('^')}<sup>{_grouped(arguments[0])}</sup>"
    if token.startswith(r"\sqrt"):
        index = token.removeprefix(r"\sqrt").strip("[]")
        return f"<sup>{index}</sup>" * bool(index) + "√" + _span("radicand", _grouped(arguments[0]))
    return _run(arguments[0])


def _run(tex: str) -> str:
    """Operators between operands get spaces. TeX's own spaces stand between factors, and are hardly seen."""
    found = pieces(tex.strip())
    html, last = "", ","
    for piece, following in zip(found, [*found[1:], None]):
        token = piece.opening
        if token == " ":
            if last not in _OPERATORS | {r"\times"} and following and following.opening not in _OPERATORS:
                html += " " if last == "," else _span("between", " ")
            continue
        is_between = token in _OPERATORS and last not in _OPERATORS | {",", "\\ "}
        html += f" {_piece(piece)} " if is_between else _piece(piece)
        last = token
    return html


def formula(tex: str) -> str:
    r"""A formula, which may wrap between its terms.

    Examples
    --------
    >>> print(formula(r"\alpha_{1}"))
    <span class="math"><span class="term"><i>α</i><sub>1</sub></span></span>
    """
    first, *others = structure.terms(tex) or [""]
    if others and structure.width(first) < SHORTEST_ALONE:
        first = f"{first} {others.pop(0)}"
    terms = [_run(first)]
    for term in others:
        sign, *rest = pieces(term)
        terms.append(f"{_piece(sign)} {_run(''.join(map(str, rest)))}")
    return _span("math", " ".join(_span("term", term) for term in terms))
