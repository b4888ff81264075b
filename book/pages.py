"""Adapt the README, the docs and the stored notebooks, which are written for GitHub and Jupyter."""

import re
from pathlib import Path
from urllib.parse import unquote

import landmarks
import nbformat

from allee.cli import notebooks

LOCAL_LINK = re.compile(r"\[([^][]*)\]\(([\w./-]*)(?:#([^)\s]+))?\)")
FENCE_WITH_FILE_NAME = re.compile(r'^```(\w+) title="([^"]+)"$', re.MULTILINE)
OUR_ANCHOR = re.compile(r"(check|finding|figure|proof|theorem|lemma|proposition)-|[a-z]+\d{4}(-|$)")
WIDGET = "application/vnd.jupyter.widget-view+json"
PLUMBING = {"parameters": "the parameters", "setup": "the setup"}  # cells that are folded, by their tags


def convert(source: Path) -> None:
    """Rewrite every page in this copy of the project, and make its README the front page."""
    for path in [source / "README.md", *source.glob("docs/*.md")]:
        path.write_text(_markdown(path.read_text(encoding="utf-8"), path.parent), encoding="utf-8")
    found = []
    for path in sorted(source.glob("notebooks/*.ipynb")):
        notebook = _notebook(path)
        found.append(landmarks.mark(notebook, path))
        nbformat.write(notebook, path)
    (source / landmarks.PAGE).write_text(landmarks.listing(found), encoding="utf-8")
    readme = (source / "README.md").read_text(encoding="utf-8")
    parts = {"Notebooks": "notebooks/*.ipynb", "Manual": "docs/*.md", "Reference": "api/*.rst"}
    contents = [_contents(caption, source, pattern, readme) for caption, pattern in parts.items()]
    (source / "index.md").write_text("\n".join([readme, *contents]), encoding="utf-8")


def _contents(caption: str, source: Path, pattern: str, readme: str) -> str:
    """One part of the navigation: its pages in the order of the README's tables, then the rest."""
    names = sorted(path.relative_to(source).as_posix() for path in source.glob(pattern))
    rows = [line for line in readme.splitlines() if line.startswith("| [")]
    linked = [match[2] for match in LOCAL_LINK.finditer("\n".join(rows)) if match[2] in names]
    numbered = [name for name in names if Path(name).name[0].isdigit()]  # such as 00_start_here
    lists = [landmarks.PAGE] if pattern.startswith("notebooks") else []
    entries = dict.fromkeys([*numbered, *linked, *names, *lists])
    return "\n".join(["```{toctree}", ":hidden:", f":caption: {caption}", "", *entries, "```", ""])


def _markdown(text: str, folder: Path) -> str:
    text = FENCE_WITH_FILE_NAME.sub(r"```{code-block} \1\n:caption: \2\n", text)
    return LOCAL_LINK.sub(lambda match: _link(match, folder), text)


def _link(match: re.Match[str], folder: Path) -> str:
    """A link as the book needs it. The anchor that Jupyter calls `#The-checks` is `#the-checks` here."""
    text, target, anchor = match.groups()
    if target and (folder / target).is_dir():  # GitHub lists a folder's files, but a book cannot.
        return text
    if (folder / target).resolve().name == "README.md":
        target = target.removesuffix("README.md") + "index.md"
    if anchor and OUR_ANCHOR.match(anchor):  # Sphinx knows only of headings. build.py checks these.
        page = re.sub(r"\.(ipynb|md)$", ".html", target)
        return f'<a href="{page}#{anchor}">{text}</a>'
    if anchor:
        target += "#" + re.sub(r"[^\w-]", "", unquote(anchor)).lower()
    return f"[{text}]({target})"


def _notebook(path: Path) -> nbformat.NotebookNode:
    notebook = notebooks.read(path)
    notebook.metadata.pop("widgets", None)
    notebook.metadata.language_info = {"name": "python", "pygments_lexer": "ipython3"}
    anchors: set[str] = set()
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = _markdown(cell.source, path.parent)
        elif cell.cell_type == "code":
            _fold(cell)
            _keep_still_outputs(cell, path.parent, anchors)
    return notebook


def _fold(cell: nbformat.NotebookNode) -> None:
    """Fold a solution with its output, and the code of a cell that only prepares the notebook."""
    tags = cell.metadata.setdefault("tags", [])
    plumbing = [PLUMBING[tag] for tag in tags if tag in PLUMBING]
    if "BEGIN SOLUTION" in cell.source:
        tags.append("hide-cell")
        content = "the solution in code"
    elif plumbing:
        tags.append("hide-input")
        content = plumbing[0]
    else:
        return
    cell.metadata.mystnb = {"code_prompt_show": f"Show {content}", "code_prompt_hide": f"Hide {content}"}


def _first_anchors(text: str, seen: set[str]) -> str:
    """The text without the anchors that the page has already, as when a claim is checked twice."""
    for target in re.findall(r'<a id="[^"]+"></a>', text):
        if target in seen:
            text = text.replace(target, "")
        seen.add(target)
    return text


def _keep_still_outputs(cell: nbformat.NotebookNode, folder: Path, anchors: set[str]) -> None:
    """Drop what a notebook saved from JupyterLab has beside them: widgets, and emptied progress bars."""
    for output in cell.outputs:
        data = output.get("data", {})
        data.pop(WIDGET, None)
        if "text/markdown" in data:
            data["text/markdown"] = _markdown(_first_anchors(data["text/markdown"], anchors), folder)
    cell.outputs = [output for output in cell.outputs if output.get("data") != {}]
