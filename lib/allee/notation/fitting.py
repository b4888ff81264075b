"""Making a long formula fit a line, as an author would: by naming its long parts, and by breaking sums."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import count, groupby

from .structure import (
    NEXT_CELL,
    NEXT_ROW,
    RELATIONS,
    SIGNS,
    SPACES,
    WORDS,
    Piece,
    pieces,
    terms,
    walk,
    width,
)

LINE = 34.0  # the width of a line, in units of the font's size: that of LaTeX's article, to be safe
WORTH_A_NAME = 5.0  # A narrower part is never named.
WORTH_SHARING = 12.0  # A part so wide is named if it occurs twice in a formula that is too long.
STEMS = "ABCGHLRSUVZ"  # the letters of names, of which the first free one is used

_SEPARATORS = RELATIONS | {",", "\\ ", NEXT_CELL, NEXT_ROW}
_ROUND = ("(", r"\left(")


def _items(tex: str) -> list[tuple[bool, str]]:
    """The stretches of a list, a matrix or an inequality, each with whether it only separates others."""
    groups = groupby(pieces(tex), lambda piece: piece.opening in _SEPARATORS)
    return [(is_separator, "".join(map(str, group))) for is_separator, group in groups]


def _is_opaque(piece: Piece) -> bool:
    """Whether its arguments are part of a name, and no formulas."""
    return piece.opening in WORDS or piece.opening == "_"


def _inner_sums(tex: str, nested: bool = False) -> Iterator[str]:
    """The outermost sums inside a formula's brackets, fractions and roots; with `nested`, all of them."""
    for piece in pieces(tex):
        for argument in () if _is_opaque(piece) else piece.arguments:
            for item in (text.strip() for is_separator, text in _items(argument) if not is_separator):
                is_sum = len(terms(item)) > 1
                if is_sum and width(item) > WORTH_A_NAME:
                    yield item
                if nested or not is_sum:
                    yield from _inner_sums(item, nested)


class Abbreviations:
    r"""Names for long parts of formulas. A part keeps its name in all formulas that one object shortens.

    Parameters
    ----------
    formulas : iterable of str
        TeX whose letters must not be used for names.

    Examples
    --------
    >>> names = Abbreviations(["A"])
    >>> print(names.shorten(r"\frac{x (a + b + c + d + e)}{A}", room=8))
    \frac{x B_{1}}{A}
    >>> names.take_definitions()
    [('B_{1}', 'a + b + c + d + e')]
    """

    def __init__(self, formulas: Iterable[str] = ()) -> None:
        used = {piece.opening for formula in formulas for piece in walk(formula)}
        stem = next((letter for letter in STEMS if letter not in used), r"\mathcal{A}")
        self._unused = (f"{stem}_{{{number}}}" for number in count(1))
        self._names: dict[str, str] = {}
        self._undefined: list[tuple[str, str]] = []

    def shorten(self, tex: str, room: float = LINE) -> str:
        """The formula with names for its parts, so that each of its terms fits the room if it can."""
        if width(tex) <= room:
            return tex
        tex = self.substitute(tex)
        while part := self._next_to_name(tex, room):
            self._name(part)
            tex = self.substitute(tex)
        return tex

    def whole(self, tex: str, room: float) -> str:
        """The formula where no line can break, as in a table: shortened, or else replaced by a name."""
        if len(terms(tex)) == 1:
            return self.shorten(tex, room)
        return tex if width(tex) <= room else self._name(tex)

    def take_definitions(self) -> list[tuple[str, str]]:
        """The names that were given since the last call, with their meanings, which are shortened in turn."""
        definitions = []
        while self._undefined:
            name, part = self._undefined.pop(0)
            definitions.append((name, self.shorten(part, LINE - width(f"{name} = +"))))
        return definitions

    def _name(self, part: str) -> str:
        if part not in self._names:
            self._names[part] = next(self._unused)
            self._undefined.append((self._names[part], part))
        return self._names[part]

    def _next_to_name(self, tex: str, room: float) -> str | None:
        if width(tex) <= room:
            return None
        seen = Counter(_inner_sums(tex, nested=True))
        shared = [part for part, times in seen.items() if times > 1 and width(part) > WORTH_SHARING]
        too_wide = [part for term in terms(tex) if width(term) > room for part in _inner_sums(term)]
        return max(shared or too_wide, key=width, default=None)

    def substitute(self, tex: str, is_call: bool = False) -> str:
        """Put in the known names. Brackets round a name alone go, unless they are those of a function."""
        result = ""
        for piece in pieces(tex):
            if piece.arguments and not _is_opaque(piece):
                is_group = piece.opening == "{"  # SymPy puts a function's brackets in one.
                piece = piece._replace(arguments=tuple(self._inside(a, is_group) for a in piece.arguments))
            is_factor = piece.opening in _ROUND and piece.closing and not is_call
            if is_factor and piece.arguments[0] in self._names.values():
                result += piece.arguments[0]
            else:
                result += str(piece)
            is_call = piece.opening not in SPACES | SIGNS | _SEPARATORS
        return result

    def _inside(self, argument: str, is_call: bool) -> str:
        parts: list[str] = []
        for is_separator, text in _items(argument):
            if not is_separator and text.strip() in self._names:
                text = " " * bool(parts) + self._names[text.strip()]
            elif not is_separator:
                text = self.substitute(text, is_call)
            parts.append(text)
        return "".join(parts)


def lines(tex: str, room: float = LINE) -> list[str]:
    """The formula in as few lines as fit the room, broken before signs and relations."""
    found: list[str] = []
    for term in terms(tex):
        if found and width(found[-1]) + width(term) <= room:
            found[-1] += " " + term
        else:
            found.append(term)
    return found or [""]
