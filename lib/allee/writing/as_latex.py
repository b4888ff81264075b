"""Blocks in LaTeX. They need only packages that every installation has: amsmath, amsthm and graphicx."""

import re
import textwrap
from collections.abc import Sequence

from ..notation.fitting import LINE, lines
from ..notation.structure import width
from . import blocks as kinds
from .blocks import Block, Display, Document, Figure, Items, Paragraph, Section, Table, Theorem, Verbatim
from .latex_text import escaped, stand_ins, typewritten
from .text import Code, Line, Math, Reference

PREAMBLE = r"""% Written by allee, and replaced by its next run: edit a copy.
% Compile it beside its figures, with pdflatex.
\documentclass[11pt,a4paper]{article}
\usepackage[margin=24mm]{geometry}
\usepackage{amsmath,amsthm,graphicx}
\newtheorem{theorem}{Theorem}
\renewcommand{\thesection}{S\arabic{section}}
\renewcommand{\thetheorem}{S\arabic{theorem}}
\renewcommand{\thetable}{S\arabic{table}}
\renewcommand{\thefigure}{S\arabic{figure}}
\renewcommand{\topfraction}{0.9}
\renewcommand{\bottomfraction}{0.9}
\renewcommand{\textfraction}{0.05}
\renewcommand{\floatpagefraction}{0.75}
\makeatletter\@beginparpenalty=10000\makeatother
\setlength{\parindent}{0pt}
\setlength{\parskip}{0.5\baselineskip}
\tolerance=2000
\setlength{\emergencystretch}{10em}"""
THEOREMS = r"\ifdefined\theorem\else\newtheorem{theorem}{Theorem}\fi"  # for a piece in another's document

# Widths, in units of the size of a table's font
PAGE_TABLE, PIECE_TABLE = 44.0, 37.0  # of a line in our own document, and in LaTeX's plain article
LETTER = 0.5
COLUMN_GAP = 1.2
NARROWEST_WRAPPED = 7.0
TALLEST_TABLE = 36  # rows, after which a table goes on in a second one, as a page cannot break it
TALLEST_DISPLAY = 5  # lines, beyond which a page may break it
TYPED_COLUMNS = 76  # characters in a line of typewriter text
FIGURE_SCALE = 0.85  # at which the lettering is as large as a table's
FIGURE_WIDTH, FIGURE_HEIGHT = 459.0, 560.0  # the room for a figure, in points


def _math(tex: str) -> str:
    """MathJax has commands for < and >, which LaTeX lacks."""
    return re.sub(r"\\([lg])t(?![A-Za-z])", lambda match: "<" if match[1] == "l" else ">", tex)


class Writer:
    """Writes blocks that are numbered together. `room` is the width of a table."""

    def __init__(self, blocks: Sequence[Block], room: float = PIECE_TABLE) -> None:
        self.numbers, self.room = kinds.numbers(blocks), room

    def line(self, line: Line) -> str:
        """Running text."""
        parts = []
        for span in line:
            match span:
                case Math(tex):
                    parts.append(f"${_math(tex)}$")
                case Code(text):
                    pieces = map(typewritten, re.findall(r"[^_/ ]{1,16}[_/ ]?|.", text))
                    parts.append(r"\texttt{" + r"\allowbreak{}".join(pieces) + "}")
                case Reference(block):
                    parts.append(self.numbers[block])
                case _:
                    parts.append(escaped(span))
        return "".join(parts)

    def blocks(self, blocks: Sequence[Block]) -> str:
        """Blocks in order. A display belongs to the paragraph round it."""
        text = ""
        for before, block in zip([None, *blocks], blocks):
            goes_on = isinstance(block, Display | Items) or isinstance(before, Display)
            is_new = isinstance(block, Section | Theorem | Table | Figure)
            text += ("\n" if goes_on and not is_new else "\n\n") + self.block(block)
        return text.lstrip("\n")

    def block(self, block: Block) -> str:
        """One block."""
        match block:
            case Section(title):
                return rf"\section{{{self.line(title)}}}"
            case Paragraph(text, heading):
                return (rf"\textbf{{{escaped(heading)}}} " if heading else "") + self.line(text)
            case Display():
                return _display(block)
            case Verbatim(text):
                rows = [row for line in text.splitlines() for row in textwrap.wrap(line, TYPED_COLUMNS)]
                typed = "\\\\\n".join(rf"\mbox{{{typewritten(row)}}}" for row in rows)
                return _environment("flushleft", "\\small\\ttfamily\\frenchspacing\n" + typed)
            case Items(items, lettered):
                labels = [rf"\textup{{({kinds.letter(i)})}}" if lettered else "--" for i in range(len(items))]
                rows = [rf"\item[{label}] {self.blocks(item)}" for label, item in zip(labels, items)]
                return _environment("itemize", "\n".join([r"\setlength{\itemsep}{0pt}", *rows]))
            case Theorem(title, statement, proof):
                option = f"[{{{self.line(title)}}}]" if title else ""
                text = _environment("theorem", self.blocks(statement), option)
                steps = re.sub(r"(?=\n\\end\{align\*\}$)", r" \\qedhere", self.blocks(proof))
                return text + ("\n" + _environment("proof", steps) if proof else "")
            case Table():
                return self._table(block)
            case Figure():
                return self._figure(block)

    def _figure(self, figure: Figure) -> str:
        across, up = map(float, re.findall(rb'(?:width|height)="([\d.]+)pt"', figure.svg)[:2])
        share = min(1, FIGURE_SCALE * across / FIGURE_WIDTH, across / up * FIGURE_HEIGHT / FIGURE_WIDTH)
        picture = rf"\includegraphics[width={share:.2f}\linewidth]{{{figure.file}}}"
        body = ["\\centering", picture, rf"\caption{{{self.line(figure.caption)}}}"]
        return _environment("figure", "\n".join(body), "[!htbp]")

    def _table(self, table: Table) -> str:
        wrapped = _wrapped_columns(table, self.room)
        form = "".join(f"p{{{wrapped[i]:.1f}em}}" if i in wrapped else "l" for i in range(len(table.columns)))

        def row(cells: Sequence[Line]) -> str:
            texts = [r"\raggedright " * (i in wrapped) + self.line(cell) for i, cell in enumerate(cells)]
            return " & ".join(texts) + r" \tabularnewline"

        parts = []
        for first in range(0, max(len(table.rows), 1), TALLEST_TABLE):
            rows = map(row, table.rows[first : first + TALLEST_TABLE])
            body = "\n".join([r"\hline", row(table.columns), r"\hline", *rows, r"\hline"])
            grid = "\\small\\renewcommand{\\arraystretch}{1.2}\n" + _environment(
                "tabular", body, f"{{{form}}}"
            )
            if not table.caption:
                parts.append(_environment("center", grid))
            elif first:
                continued = f"\\centering Table {self.numbers[table]}, continued.\\par\\medskip\n"
                parts.append(_environment("table", continued + grid, "[!htbp]"))
            else:
                caption = f"\\centering\n\\caption{{{self.line(table.caption)}}}\\smallskip\n"
                parts.append(_environment("table", caption + grid, "[!htbp]"))
        return "\n\n".join(parts)


def _environment(name: str, body: str, option: str = "") -> str:
    return f"\\begin{{{name}}}{option}\n{body}\n\\end{{{name}}}"


def _display(display: Display) -> str:
    room = LINE - max(width(f"{left} = +") for left, _ in display.rows)
    rows = []
    for left, right in display.rows:
        first, *others = lines(right, room)
        rows += [f"{left} &= {first}" if left else f"& {first}", *(rf"&\qquad {{}}{one}" for one in others)]
        rows[-1] += "," * bool(display.ending)
    rows[-1] = rows[-1].removesuffix(",") + display.ending
    new_line = r"\displaybreak[0]" * (len(rows) > TALLEST_DISPLAY) + "\\\\\n"
    return _environment("align*", _math(new_line.join(rows)))


def _widths(cell: Line) -> list[float]:
    """Those of a cell's words and formulas, inside which no line breaks."""
    found = []
    for span in cell:
        if isinstance(span, Math):
            found.append(width(span.tex))
        else:
            found += [
                LETTER * len(word) for word in re.findall(r"\s*\S+|\s+", str(getattr(span, "text", span)))
            ]
    return found


def _wrapped_columns(table: Table, room: float) -> dict[int, float]:
    """The widths of those columns whose text must wrap if the table is to fit, the widest first."""
    columns = [[_widths(cell) for cell in column] for column in zip(table.columns, *table.rows)]
    natural = [max(map(sum, column)) for column in columns]
    least = [max([NARROWEST_WRAPPED, *(part for cell in column for part in cell)]) for column in columns]
    widths, ceiling = natural, max(natural, default=0)
    while sum(widths) + COLUMN_GAP * len(widths) > room and ceiling > NARROWEST_WRAPPED:
        ceiling -= LETTER
        widths = [min(full, max(ceiling, floor)) for full, floor in zip(natural, least)]
    return {i: widths[i] for i in range(len(widths)) if widths[i] < natural[i]}


def piece(blocks: Sequence[Block]) -> str:
    """The blocks, to be pasted into a document."""
    has_theorem = any(isinstance(block, Theorem) for block in kinds.walk(blocks))
    return f"{THEOREMS}\n" * has_theorem + Writer(blocks).blocks(blocks)


def page(document: Document) -> str:
    """The whole file."""
    writer = Writer(document.blocks, PAGE_TABLE)
    heading = [r"\textsc{Supplementary material}", rf"{{\LARGE {escaped(document.title)}\par}}"]
    if document.citation:
        heading.append(rf"\textit{{{escaped(document.citation)}}}")
    parts = [
        _environment("center", "\n\n".join(heading)),
        _environment("quote", "\\small " + writer.line(document.summary)),
    ]
    body = _environment("document", "\n\n".join([*parts, writer.blocks(document.blocks)]))
    preamble = [PREAMBLE]
    if declarations := stand_ins(body):
        preamble.append(
            "% Stand-ins for letters that the default fonts lack. Load a package for their script instead."
        )
        preamble += [r"\ifdefined\DeclareUnicodeCharacter", *declarations, r"\fi"]
    return "\n".join([*preamble, "", body, ""])
