"""The index for Pagefind, with an entry for each section. static/search.js is the browser's half."""

import base64
import json
import re
import subprocess
import tempfile
from collections.abc import Mapping
from copy import copy
from html import escape
from pathlib import Path

import pagefind_bin
from bs4 import BeautifulSoup, Tag

from allee.compendium.alternative_text import plain_formula

NOT_INDEXED = "section, script, style, .headerlink, .tag_hide-cell, .figure-list, summary"
HEADING = re.compile(r"h\d")
UNUSED = ("*-ui.*", "*-highlight.js", "*-worker.js", "wasm.unknown.*")  # parts of Pagefind


def write_index(book: Path, pages: Mapping[Path, BeautifulSoup]) -> None:
    """Index these pages, given by their paths in the book."""
    with tempfile.TemporaryDirectory() as scratch:
        entries, index = Path(scratch, "entries"), Path(scratch, "index")
        entries.mkdir()
        sections = [
            (path, section) for path, page in pages.items() for section in page.select("article section")
        ]
        for number, (path, section) in enumerate(sections):
            (entries / f"{number}.html").write_text(_entry(path, section), encoding="utf-8")
        command = [pagefind_bin.get_executable(), "--silent", "--site", entries, "--output-path", index]
        subprocess.run(command, check=True, cwd=scratch)
        for path in index.rglob("*"):
            if path.is_file() and not any(map(path.match, UNUSED)):
                name = path.relative_to(index).as_posix()
                content = base64.b64encode(path.read_bytes()).decode()
                target = book / "pagefind" / f"{name}.js"
                target.parent.mkdir(parents=True, exist_ok=True)
                target.write_text(f'pagefindFiles[{json.dumps(name)}] = "{content}";\n', encoding="ascii")


def _heading(section: Tag) -> str:
    return section.find(HEADING).get_text().removesuffix("#")


def _entry(path: Path, section: Tag) -> str:
    """A page for Pagefind with a section's own text and anchors, its formulas made plain, and no solution."""
    outer = section.find_parents("section")
    trail = [_heading(part) for part in [*outer[::-1], section]]
    labels = {"title": " › ".join(trail), "page": path.as_posix(), "section": section.get("id", "")}
    body = copy(section)
    solutions = [summary.parent for summary in body.find_all("summary", string="Solution")]
    for part in [*solutions, *body.select(NOT_INDEXED)]:
        part.extract()
    for formula in body.select(".math"):
        formula.string = plain_formula(formula.get_text())
    for text in body.find_all(string=re.compile(r"\S\d")):  # so that 0.5 is a word of its own in "(1,0.5)"
        text.replace_with(re.sub(r"(?<=[,=<>≈])(?=\d)", " ", text))
    head = "".join(
        f'<meta data-pagefind-meta="{name}[content]" content="{escape(value)}">'
        for name, value in labels.items()
    )
    text = body.decode_contents()
    return f'<html lang="en"><head><meta charset="utf-8">{head}</head><body>{text}</body></html>'
