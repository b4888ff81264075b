"""The blocks of which a document is made. They say what it holds, and nothing of how it looks."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from string import ascii_lowercase

from ..notation.fitting import LINE, Abbreviations
from ..notation.structure import cut_before, width
from .text import Line, Math, join

LONGEST_INLINE = 19.0  # in units of the font's size: a wider formula gets a line of its own


@dataclass(eq=False)
class Section:
    """A numbered heading."""

    title: Line


@dataclass(eq=False)
class Paragraph:
    """Text, after a bold heading if it has one."""

    text: Line
    heading: str = ""


@dataclass(eq=False)
class Display:
    """Equations in TeX, aligned at their equals signs. A formula that is none has "" for its left side."""

    rows: Sequence[tuple[str, str]]
    ending: str = ""  # the punctuation of the sentence


@dataclass(eq=False)
class Verbatim:
    """Text as it was typed."""

    text: str


@dataclass(eq=False)
class Items:
    """A list, whose items are labelled (a), (b), ... if it is `lettered`."""

    items: Sequence[Sequence["Block"]]
    lettered: bool = False


@dataclass(eq=False)
class Theorem:
    """A numbered statement, and its proof."""

    title: Line
    statement: Sequence["Block"]
    proof: Sequence["Block"] = ()


@dataclass(eq=False)
class Table:
    """Rows under headings. With a caption it is numbered."""

    caption: Line
    columns: Sequence[Line]
    rows: Sequence[Sequence[Line]]

    @classmethod
    def of(cls, caption: object, columns: Sequence[object], rows: Sequence[Sequence[object]]) -> "Table":
        """A table without the columns in which no row has anything."""
        kept = [i for i in range(len(columns)) if not rows or any(join(row[i]) for row in rows)]
        head, *body = ([join(row[i]) for i in kept] for row in [columns, *rows])
        return cls(join(caption), head, body)


@dataclass(eq=False)
class Figure:
    """A numbered picture: as SVG for HTML, and by the name of its PDF file for LaTeX."""

    caption: Line
    svg: bytes
    file: str
    description: str = ""


Block = Section | Paragraph | Display | Verbatim | Items | Theorem | Table | Figure


def paragraph(*parts: object) -> Paragraph:
    """The parts in a row."""
    return Paragraph(join(*parts))


def walk(blocks: Iterable[Block]) -> Iterator[Block]:
    """The blocks, and those inside them."""
    for block in blocks:
        yield block
        if isinstance(block, Theorem):
            yield from walk([*block.statement, *block.proof])
        if isinstance(block, Items):
            yield from walk(inner for item in block.items for inner in item)


def numbers(blocks: Iterable[Block]) -> dict[object, str]:
    """Sections, theorems, tables and figures are each numbered S1, S2, and so on."""
    counts: Counter[type] = Counter()
    found: dict[object, str] = {}
    for block in walk(blocks):
        if isinstance(block, Section | Theorem | Figure) or (isinstance(block, Table) and block.caption):
            counts[type(block)] += 1
            found[block] = f"S{counts[type(block)]}"
    return found


@dataclass
class Document:
    """A supplement: what stands above its sections, and then those."""

    title: str
    citation: str
    summary: Line
    blocks: list[Block] = field(default_factory=list)


def _shortened(rows: Iterable[tuple[str, str]], names: Abbreviations) -> list[tuple[str, str]]:
    rows = list(rows)
    room = LINE - max((width(f"{left} = +") for left, _ in rows), default=0)
    shortened = [names.shorten(right, max(room, LINE / 2)) for _, right in rows]
    return [(left, names.substitute(right)) for (left, _), right in zip(rows, shortened)]


def equations(rows: Iterable[tuple[str, str]], names: Abbreviations, ending: str = "") -> list[Block]:
    """Equations, followed by the meanings of the names that their long parts were given."""
    shortened = _shortened(rows, names)
    if meanings := names.take_definitions():
        return [Display(shortened, ","), paragraph("where"), Display(meanings, ending or ".")]
    return [Display(shortened, ending)]


def prose(text: Line, names: Abbreviations) -> list[Block]:
    """Sentences in which each long formula is displayed, followed by the meanings of any new names."""
    blocks: list[Block] = []
    words = Line()
    for span in text:
        if isinstance(span, Math) and width(span.tex) > LONGEST_INLINE:
            left, *rights = cut_before(span.tex, frozenset("="))
            row = (left.strip(), "".join(rights)[1:].strip()) if rights else ("", span.tex)
            blocks += [Paragraph(words)] if words else []
            blocks.append(Display(_shortened([row], names)))
            words = Line()
        elif isinstance(span, str) and not words and blocks and isinstance(blocks[-1], Display):
            rest = span.lstrip(".,;:")
            blocks[-1].ending = span.removesuffix(rest)
            words = join(rest.lstrip())
        else:
            words = join(words, span)
    blocks += [Paragraph(words)] if words else []
    if meanings := names.take_definitions():
        blocks += [paragraph("Here"), Display(meanings, ".")]
    return blocks


def merged(blocks: Iterable[Block]) -> list[Block]:
    """The blocks, with each run of paragraphs as one."""
    found: list[Block] = []
    for block in blocks:
        if found and isinstance(last := found[-1], Paragraph) and isinstance(block, Paragraph):
            found[-1] = Paragraph(join(last.text, " ", block.text), last.heading)
        else:
            found.append(block)
    return found


def letter(index: int) -> str:
    """The label of a list's item: a to z, and then aa, bb and so on."""
    rounds, place = divmod(index, len(ascii_lowercase))
    return ascii_lowercase[place] * (rounds + 1)
