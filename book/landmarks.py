"""The figures and theorems of the notebooks: an anchor for each, and the page that lists them."""

import base64
import io
import re
import tomllib
from collections import Counter
from dataclasses import dataclass
from html import escape
from pathlib import Path

from nbformat import NotebookNode
from PIL import Image

from allee.cli import notebooks
from allee.compendium import sheets
from allee.compendium.claims import read_claims
from allee.compendium.wording import anchor

PAGE = "figures.md"
PICTURES = "pictures"  # a folder beside the pages, whose contents Sphinx copies into the book as they are
CAPTIONS = tomllib.loads(Path(__file__).with_name("captions.toml").read_text(encoding="utf-8"))
_NUMBER = r"\d+(?:\.\d+)?(?:\([\w-]+\))*"
_RESULTS = re.compile(rf"(Theorem|Lemma|Proposition|Corollary)s? ({_NUMBER}(?:(?:, | and | to ){_NUMBER})*)")
_OUR_THEOREM = re.compile(r"<p(?=[^>]*><strong>Theorem)")
_INTRODUCTION = """\
# Figures and theorems

Every picture in the notebooks, and where each of a paper's theorems is taken up. A numbered figure is our
drawing of the paper's figure of that number. The others are our own."""


@dataclass
class Figure:
    anchor: str
    caption: str
    alt: str
    file: str  # from the top of the book
    size: tuple[int, int]


@dataclass
class Landmarks:
    """What one notebook has to link to. `theorems` holds anchors by their labels."""

    page: str
    title: str
    figures: list[Figure]
    theorems: dict[str, str]


def mark(notebook: NotebookNode, path: Path) -> Landmarks:
    """Give the figures of this notebook their captions, and them and its theorems their anchors."""
    theorems = _mark_printed_theorems(notebook, path) | _mark_our_theorems(notebook)
    figures = _mark_figures(notebook, path)
    return Landmarks(f"notebooks/{path.stem}.html", sheets.title(notebook), figures, theorems)


def named_results(text: str) -> list[str]:
    """The results that a text names, such as the three in "Theorems 3.1 to 3.3"."""
    found = []
    for kind, listed in _RESULTS.findall(text):
        listed = re.sub(r"\([\w-]+\)", "", listed)
        numbers = re.findall(_NUMBER, listed)
        for section, first, last in re.findall(r"(\d+\.)(\d+) to \1(\d+)", listed):
            numbers += [f"{section}{count}" for count in range(int(first), int(last))]
        found += [f"{kind} {number}" for number in numbers]
    return list(dict.fromkeys(found))


def _outputs(notebook: NotebookNode, mime: str) -> list[NotebookNode]:
    shown = (output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", ()))
    return [data for data in shown if mime in data]


def _mark_printed_theorems(notebook: NotebookNode, path: Path) -> dict[str, str]:
    """A theorem's anchor is at the first heading that names it, or else at the first check of it."""
    printed = path.parents[1] / "data" / path.stem / "printed.toml"
    if not printed.is_file():
        return {}
    found: dict[str, str] = {}

    def targets(text: str) -> str:
        new = {name: re.sub(r"\W", "-", name.lower()) for name in named_results(text) if name not in found}
        found.update(new)
        return "".join(f'<a id="{name}"></a>' for name in new.values())

    def below(heading: re.Match[str]) -> str:
        added = targets(heading[0])
        return f"{heading[0]}\n\n<div>{added}</div>\n" if added else heading[0]

    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = re.sub(r"(?m)^#+ .*", below, cell.source)
    places = {anchor(key): claim.where for key, claim in read_claims(printed).items()}
    for data in _outputs(notebook, "text/markdown"):
        data["text/markdown"] = re.sub(
            r'<a id="([^"]+)"></a>',
            lambda check: check[0] + targets(places.get(check[1], "")),
            data["text/markdown"],
        )
    return dict(sorted(found.items(), key=lambda item: list(map(int, re.findall(r"\d+", item[0])))))


def _mark_our_theorems(notebook: NotebookNode) -> dict[str, str]:
    found: dict[str, str] = {}

    def numbered(_: re.Match[str]) -> str:
        number = len(found) + 1
        found[f"our proof {number}"] = f"proof-{number}"
        return f'<p id="proof-{number}"'

    for data in _outputs(notebook, "text/html"):
        data["text/html"] = _OUR_THEOREM.sub(numbered, data["text/html"])
    return found


def _caption(paper: str, name: str, heading: str) -> str:
    """From captions.toml. A figure that it does not list takes the heading of its section."""
    text = CAPTIONS.get(paper, {}).get(name) or CAPTIONS["every notebook"].get(name) or heading
    number = re.fullmatch(r"fig(\d+)", name)
    return f"Figure {int(number[1])}. {text}" if number else text


def _mark_figures(notebook: NotebookNode, path: Path) -> list[Figure]:
    figures, heading = [], ""
    uses: Counter[str] = Counter()
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            heading = [heading, *re.findall(r"(?m)^#+ (.*)", cell.source)][-1]
        for output in cell.get("outputs", ()):
            if "image/png" not in output.get("data", {}):
                continue
            details = output.metadata.get("image/png", {})
            name = "explorer" if notebooks.tagged(cell, "explorer") else details.get("figure", "picture")
            caption = _caption(path.stem, name, heading)
            uses[name] += 1
            name = re.sub(r"^fig0*(?=\d)", "", name) + (f"-{uses[name]}" if uses[name] > 1 else "")
            png = base64.b64decode(output.data["image/png"])
            file = f"_figures/{path.stem}/{name}.png"
            (path.parents[1] / PICTURES / file).parent.mkdir(parents=True, exist_ok=True)
            (path.parents[1] / PICTURES / file).write_bytes(png)
            width, height = Image.open(io.BytesIO(png)).size
            shown = details.get("width", width)
            size = shown, round(height * shown / width)
            figures.append(Figure(f"figure-{name}", caption, details.get("alt") or caption, file, size))
            output.data, output.metadata = {"text/html": _in_place(figures[-1])}, {}
    return figures


def _image(figure: Figure, top: str, more: str = "") -> str:
    """With its size, so that the page does not move when it has loaded."""
    width, height = figure.size
    return (
        f'<img src="{top}{figure.file}" alt="{escape(figure.alt)}" width="{width}" height="{height}"{more}>'
    )


def _in_place(figure: Figure) -> str:
    link = f'<a class="headerlink" href="#{figure.anchor}" title="Link to this figure">#</a>'
    caption = f"<figcaption>{escape(figure.caption)}{link}</figcaption>"
    return f'<figure class="drawn" id="{figure.anchor}">{_image(figure, "../")}{caption}</figure>'


def _in_list(figure: Figure, page: str) -> str:
    link, image = f'<a href="{page}#{figure.anchor}">', _image(figure, "", ' loading="lazy"')
    caption = f"<figcaption>{link}{escape(figure.caption)}</a></figcaption>"
    return f'<figure class="drawn">{link}{image}</a>{caption}</figure>'


def listing(found: list[Landmarks]) -> str:
    """The page of figures and theorems, in Markdown."""
    parts = [_INTRODUCTION]
    for marks in found:
        parts.append(f"## {marks.title}")
        links = [f'<a href="{marks.page}#{name}">{label}</a>' for label, name in marks.theorems.items()]
        if links:
            parts.append(f"<p>{', '.join(links)}.</p>")
        parts.append(
            f'<div class="figure-list">{"".join(_in_list(f, marks.page) for f in marks.figures)}</div>'
        )
    return "\n\n".join(parts) + "\n"
