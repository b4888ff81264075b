"""The texts of printed.toml as Markdown, with their formulas in TeX.

A formula is typeset as it is written, and never evaluated: the reader compares it with the paper, so its
terms must keep their order.
"""

import re
from collections.abc import Mapping

from ..display import markdown
from ..models.parsing import ARGUMENT_COUNTS
from ..models.syntax import Kind, Node, Parser
from ..models.typesetting import latex
from ..notation.symbols import is_letter
from ..support.errors import ModelError
from ..support.text import MINUS_SIGNS
from .comparing import NUMBER, top_level_parts

_SEPARATORS = (",", "=", "<", ">", "≤", "≥", "≠", "≈")
_CLOSING = {"(": ")", "[": "]", "{": "}"}
_SHORT_WORDS = re.compile("am|an|as|at|be|by|do|go|if|in|is|it|no|of|on|or|so|to|up|we", re.I)


class _Printed(Parser):
    """Beyond an equation's syntax, a printed formula has lists, relations and ±, and declares no names."""

    def __init__(self, text: str, notation: Mapping[str, str]) -> None:
        text = text.translate(MINUS_SIGNS).replace("+-", "±").replace("<=", "≤").replace(">=", "≥")
        super().__init__(text, (), ARGUMENT_COUNTS, "a printed value")
        self.notation = notation

    def tree(self) -> Node:
        node = self.sequence()
        if self.next:
            self.unexpected()
        return node

    def sequence(self) -> Node:
        parts = [self.sum()]
        while self.next in _SEPARATORS:
            parts.append(Node(Kind.SIGNED, self.tokens.pop(), (self.sum(),)))
        return parts[0] if len(parts) == 1 else Node(Kind.SUM, parts=tuple(parts))

    def sum(self) -> Node:
        parts = [] if self.next == "±" else [super().sum()]
        while self.next == "±":
            parts.append(Node(Kind.SIGNED, self.tokens.pop(), (super().sum(),)))
        return parts[0] if len(parts) == 1 else Node(Kind.SUM, parts=tuple(parts))

    def atom(self) -> Node:
        if self.next not in _CLOSING:
            return super().atom()
        opening, inside = self.tokens.pop(), self.sequence()
        if self.next != _CLOSING[opening]:
            self.unexpected()
        self.tokens.pop()
        return Node(Kind.BRACKETS, opening, (inside,))

    def named(self, name: str) -> Node:
        """A name of three letters or more is a word, unless it is Greek or in the notation."""
        if name in self.functions:
            return super().named(name)
        if name in self.notation:
            return Node(Kind.NAME, "{" + self.notation[name] + "}")
        is_short = len(re.split(r"[\d_]", name)[0]) == 2 and not _SHORT_WORDS.fullmatch(name)
        if not (is_letter(name) or is_short):
            self.fail("it is prose.")
        return Node(Kind.NAME, name)


def _entry(text: str, notation: Mapping[str, str]) -> str:
    if re.fullmatch(rf"(?:{NUMBER}i?|[^\w/^*])*", text):  # Plain numbers read well as they are.
        return markdown(text)
    try:
        return markdown(f"${latex(_Printed(text, notation).tree())}$")
    except ModelError:
        return markdown(text)


def typeset(text: str, notation: Mapping[str, str] | None = None) -> str:
    r"""Turn a printed or computed value into Markdown.

    Parameters
    ----------
    text : str
        A list of numbers, formulas and words. Text that has its own `$...$` is taken as prose.
    notation : mapping, optional
        TeX for names, such as `{"xs": "x^*"}`.

    Returns
    -------
    str
        One line, in which each formula stands between dollar signs.

    Examples
    --------
    >>> print(typeset("(1 - alpha)^2/4, stable focus"))
    $\frac{(1 - \alpha)^{2}}{4}$, stable focus
    """
    if "$" in text:
        return markdown(text)
    return ", ".join(_entry(part.strip(), notation or {}) for part in top_level_parts(text, ","))
