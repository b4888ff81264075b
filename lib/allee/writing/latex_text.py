"""Any text in LaTeX, so that it is printed as it is and never obeyed."""

import re
import unicodedata

from ..models.names import GREEK
from ..notation.symbols import GREEK_LETTERS

_SPECIAL = {
    **{sign: "\\" + sign for sign in "&%#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "`": r"\`{}"},
    **{"$": r"$\mathdollar$", "<": "$<$", ">": "$>$", "|": "$|$", '"': "''", "[": "{[}", "]": "{]}"},
    **{"\u2013": "--", "\u2014": "---", "\u2018": "`", "\u2019": "'", "\u201c": "``", "\u201d": "''"},
    **{"\u2212": "$-$", "\u00d7": r"$\times$", "\u00b7": r"$\cdot$", "±": r"$\pm$", "°": r"$^\circ$"},
    **{"≤": r"$\le$", "≥": r"$\ge$", "≠": r"$\ne$", "≈": r"$\approx$", "∞": r"$\infty$", "→": r"$\to$"},
    **{"«": "``", "»": "''", "„": ",,", "\u00a0": "~", "\u0131": r"\i{}", "✓": r"$\surd$"},
    **{"ß": r"\ss{}", "ø": r"\o{}", "Ø": r"\O{}", "ł": r"\l{}", "Ł": r"\L{}"},
    **{"æ": r"\ae{}", "Æ": r"\AE{}", "œ": r"\oe{}", "Œ": r"\OE{}"},
    **{chr(code): f"$\\{name}$" for code, name in GREEK.items() if name in GREEK_LETTERS},
}
# By their combining characters, the accents that LaTeX's default fonts have.
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327\u0323", "`'^~=u.\"rHvcd")
)
# The places of Russian letters in the AMS's font, which comes with amsfonts.
_CYRILLIC = {
    **dict(zip("АБВГДЕЁЖЗИЙКЛМНОПРСТУФХЦЧШЩЪЫЬЭЮЯ", "ABVGDE\x13\x11ZI\x12KLMNOPRSTUFHCQXW_Y^\x03\x10\x17")),
    **dict(
        zip("абвгдеёжзийклмнопрстуфхцчшщъыьэюя", "abvgde\x1b\x19zi\x1aklmnoprstufhcqxw\x7fy~\x0b\x18\x1f")
    ),
}
_LOOKALIKES = {
    **{"đ": r"\rlap{\raisebox{0.8ex}{\kern0.2em-}}d", "Đ": r"\rlap{\raisebox{0.3ex}{-}}D"},
    **{"ą": r"\c{a}", "ę": r"\c{e}", "Ą": r"\c{A}", "Ę": r"\c{E}"},
}
_CYRILLIC_FONT = r"\DeclareFontFamily{U}{wncyr}{}\DeclareFontShape{U}{wncyr}{m}{n}{<->wncyr10}{}"


def _character(character: str) -> str:
    if character in _SPECIAL:
        return _SPECIAL[character]
    if unicodedata.category(character)[0] in "CZ":  # spaces and controls
        return " "
    base, *marks = list(unicodedata.normalize("NFD", character))
    if base.isascii() and base.isalpha() and all(mark in _ACCENTS for mark in marks):
        for mark in marks:
            base = f"\\{_ACCENTS[mark]}{{{base}}}"
        return base
    plain = unicodedata.normalize("NFKC", character)
    if plain == character:
        return character
    kind = unicodedata.decomposition(character).partition(" ")[0]
    return {"<super>": r"\textsuperscript{%s}", "<sub>": r"\textsubscript{%s}"}.get(kind, "%s") % escaped(
        plain
    )


def escaped(text: str) -> str:
    r"""Text in ASCII, but for letters that LaTeX's default fonts lack, which are left as they are.

    Examples
    --------
    >>> print(escaped("Ćirković & 5% of x_1"))
    \'{C}irkovi\'{c} \& 5\% of x\_1
    """
    pieces = re.split(r"(?<=-)(?=-)", unicodedata.normalize("NFC", text))  # Two hyphens would be a dash.
    return "{}".join("".join(map(_character, piece)) for piece in pieces)


def typewritten(text: str) -> str:
    """Text for a typewriter font, which has every character of ASCII in its place."""
    return "".join(rf"\symbol{{{ord(one)}}}" if one in '\\{}_^~$<>|"' else escaped(one) for one in text)


def stand_ins(source: str) -> list[str]:
    """Declarations with which pdflatex prints something for each character of the source beyond ASCII."""
    characters = sorted({one for one in source if not one.isascii()})
    declarations = [_CYRILLIC_FONT] if _CYRILLIC.keys() & characters else []
    for character in characters:
        code, shown = f"{ord(character):04X}", escaped(character)
        if character in _CYRILLIC:
            shown = rf"\usefont{{U}}{{wncyr}}{{m}}{{n}}\symbol{{{ord(_CYRILLIC[character])}}}"
        elif not shown.isascii():
            shown = _LOOKALIKES.get(character, rf"\tiny[U+{code}]")
        ending = r"\allowbreak" * shown.startswith(r"\tiny")  # Such a script may have no spaces.
        declarations.append(rf"\DeclareUnicodeCharacter{{{code}}}{{\text{{{shown}}}{ending}}}")
    return declarations
