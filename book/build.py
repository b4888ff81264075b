"""Build the static book: `python book/build.py [FOLDER]`, by default into build/site.

No notebook is executed, and the network is not used, neither now nor by the reader. A broken link stops the
build and leaves an earlier book as it is.
"""

import os
import shutil
import sys
import tempfile
from pathlib import Path
from urllib.parse import unquote, urlsplit

import landmarks
import pages
import reference
import search
from bs4 import BeautifulSoup, SoupStrainer
from sphinx.cmd.build import build_main

BOOK = Path(__file__).resolve().parent
ROOT = BOOK.parent
# Beside the files at the top, the folders that hold a page or something that a page may link to.
FOLDERS = ("notebooks", "docs", "data", "figures", "lib", "tests", "book", ".binder", ".github")


def gather(source: Path) -> None:
    """Make a copy of the project that Sphinx can read."""
    source.mkdir()
    for path in ROOT.iterdir():
        if path.is_file():
            shutil.copy(path, source)
        elif path.name in FOLDERS:
            shutil.copytree(path, source / path.name, ignore=shutil.ignore_patterns("__pycache__"))
    reference.write(source / "api")
    pages.convert(source)


def build(target: Path) -> None:
    """Put the book into `target`, in place of an earlier one."""
    if target.exists() and not _is_replaceable(target):
        sys.exit(f"{target} holds something other than a book. Name an empty or a new folder.")
    with tempfile.TemporaryDirectory() as scratch:
        source, html, log = (Path(scratch, name) for name in ("source", "html", "warnings.txt"))
        gather(source)
        options = ["-q", "-c", BOOK, "-d", Path(scratch, "doctrees"), "-w", log]
        if build_main([*map(str, options), str(source), str(html)]) or _has_faults(log):
            sys.exit("The book was not built. Sphinx's messages above say why.")
        if (source / landmarks.PICTURES).exists():
            shutil.copytree(source / landmarks.PICTURES, html, dirs_exist_ok=True)
        written = _read_pages(html)
        if lost := _lost_links(written):
            sys.exit(
                "\n".join(
                    [*lost, "The book was not built. Are the notebooks up to date? Run: make notebooks"]
                )
            )
        search.write_index(html, written)
        if target.exists():
            shutil.rmtree(target)
        shutil.copytree(html, target)
    print(f"\nOpen {target / 'index.html'}")


def _read_pages(html: Path) -> dict[Path, BeautifulSoup]:
    """Each page's article, by the page's path in the book."""
    paths = [path.relative_to(html) for path in sorted(html.rglob("*.html"))]
    return {
        path: BeautifulSoup((html / path).read_bytes(), "html.parser", parse_only=SoupStrainer("article"))
        for path in paths
        if not path.parts[0].startswith("_")
    }


def _lost_links(written: dict[Path, BeautifulSoup]) -> list[str]:
    """The links to anchors that their page lacks. Sphinx sees only those to headings."""
    anchors = {path: {tag["id"] for tag in page.find_all(id=True)} for path, page in written.items()}
    lost = []
    for path, page in written.items():
        for address in (urlsplit(link["href"]) for link in page.find_all("a", href=True)):
            target = Path(os.path.normpath(path.parent / unquote(address.path))) if address.path else path
            if (
                address.fragment
                and not address.scheme
                and unquote(address.fragment) not in anchors.get(target, ())
            ):
                lost.append(f"{path} links to {address.geturl()}, which does not exist.")
    return lost


def _is_replaceable(target: Path) -> bool:
    """Whether this is an empty folder, or one that Sphinx wrote."""
    return target.is_dir() and ((target / ".buildinfo").exists() or not any(target.iterdir()))


def _has_faults(log: Path) -> bool:
    """Whether Sphinx objects to a page. A flaw in a docstring's markup is shown, but stops nothing."""
    lines = log.read_text(encoding="utf-8").splitlines()
    return any(("WARNING" in line or "ERROR" in line) and "docstring of" not in line for line in lines)


if __name__ == "__main__":
    build(Path(sys.argv[1]) if sys.argv[1:] else ROOT / "build/site")
