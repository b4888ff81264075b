"""Blocks in HTML: one file that needs no other, and no network."""

import base64
from collections.abc import Iterable, Sequence
from html import escape
from importlib import resources

from . import blocks as kinds
from .blocks import Block, Display, Document, Figure, Items, Paragraph, Section, Table, Theorem, Verbatim
from .html_math import formula
from .text import Code, Line, Math, Reference

# Browsers then refuse to run a script or to fetch anything, whatever a model file may have slipped in.
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def _tag(name: str, *html: str, kind: str = "") -> str:
    """An element, of the style sheet's class `kind`."""
    attribute = f' class="{kind}"' if kind else ""
    return f"<{name}{attribute}>{''.join(html)}</{name}>"


class _Writer:
    def __init__(self, blocks: Sequence[Block]) -> None:
        self.numbers = kinds.numbers(blocks)

    def line(self, line: Line) -> str:
        parts = []
        for span in line:
            match span:
                case Math(tex):
                    parts.append(formula(tex))
                case Code(text):
                    parts.append(_tag("code", escape(text)))
                case Reference(block):
                    parts.append(self.numbers[block])
                case _:
                    parts.append(escape(span))
        return "".join(parts)

    def blocks(self, blocks: Iterable[Block]) -> str:
        return "\n".join(map(self.block, blocks))

    def heading(self, section: Section) -> str:
        return _tag("span", self.numbers[section], kind="number") + " " + self.line(section.title)

    def block(self, block: Block) -> str:
        match block:
            case Section():
                return f'<h2 id="{self.numbers[block]}">{self.heading(block)}</h2>'
            case Paragraph(text, heading):
                opening = _tag("b", escape(heading)) + " " if heading else ""
                return _tag("p", opening, self.line(text), kind="note" if heading == "Note." else "")
            case Display():
                return _display(block)
            case Verbatim(text):
                return _tag("pre", escape(text))
            case Items(items, lettered):
                return _tag("ol" if lettered else "ul", *(_tag("li", self.blocks(item)) for item in items))
            case Theorem(title, statement, proof):
                heading = _tag("b", f"Theorem {self.numbers[block]}") + f" ({self.line(title)})" * bool(title)
                html = _tag("div", heading, ". ", self.blocks(statement), kind="theorem")
                return html + _tag("div", "<i>Proof.</i> ", self.blocks(proof), kind="proof") * bool(proof)
            case Table(caption, columns, rows):
                head = _tag("tr", *(_tag("th", self.line(cell)) for cell in columns))
                body = [_tag("tr", *(_tag("td", self.line(cell)) for cell in row)) for row in rows]
                grid = _tag("div", _tag("table", _tag("thead", head), _tag("tbody", *body)), kind="wide")
                return _tag("figure", self._caption("Table", block) if caption else "", grid)
            case Figure(_, svg, _, description):
                source = f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"
                image = f'<img alt="{escape(description)}" src="{source}">'  # Inline, ids would clash.
                return _tag("figure", image, self._caption("Figure", block))

    def _caption(self, word: str, block: Table | Figure) -> str:
        return _tag("figcaption", _tag("b", f"{word} {self.numbers[block]}."), " ", self.line(block.caption))


def _display(display: Display) -> str:
    endings = ["," * bool(display.ending)] * (len(display.rows) - 1) + [display.ending]
    cells = []
    for (left, right), ending in zip(display.rows, endings):
        cells.append(_tag("div", f"{formula(left)} = " if left else "", kind="left"))
        cells.append(_tag("div", formula(right + ending), kind="right"))
    return _tag("div", _tag("div", *cells, kind="equations"), kind="wide")


def page(document: Document) -> str:
    """The whole file."""
    writer, title = _Writer(document.blocks), escape(document.title)
    header = [_tag("p", "Supplementary material", kind="kicker"), _tag("h1", title)]
    if document.citation:
        header.append(_tag("p", escape(document.citation), kind="citation"))
    sections = [block for block in document.blocks if isinstance(block, Section)]
    links = [f'<a href="#{writer.numbers[one]}">{writer.heading(one)}</a>' for one in sections]
    header += [_tag("p", writer.line(document.summary)), _tag("nav", *links)]
    style = resources.files(__package__).joinpath("style.css").read_text(encoding="utf-8")
    lines = [
        "<!DOCTYPE html>",
        '<html lang="en">',
        '<head><meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        _tag("title", title),
        f"<style>\n{style}</style></head>",
        "<body>",
        _tag("header", *header),
        writer.blocks(document.blocks),
        "</body></html>\n",
    ]
    return "\n".join(lines)
