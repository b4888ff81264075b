"""The static book: built once, checked link by link, and read in a browser that has no network."""

import os
import re
import shutil
import subprocess
import sys
import tomllib
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urlsplit

import nbformat
import pytest
from bs4 import BeautifulSoup
from documents import ROOT

import allee

NOTEBOOKS = sorted(ROOT.glob("notebooks/*.ipynb"))
PAGES = [path.relative_to(ROOT).with_suffix(".html") for path in [*NOTEBOOKS, *ROOT.glob("docs/*.md")]]


class Page(HTMLParser):
    """A page's anchors, its links, and the files that it loads."""

    def __init__(self, path):
        super().__init__()
        self.anchors, self.links, self.loads = {""}, [], []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        self.anchors.add(given.get("id"))
        if address := given.get("href") or given.get("src"):
            (self.links if tag == "a" else self.loads).append(address)


def build(root, target):
    command = [sys.executable, root / "book/build.py", target]
    return subprocess.run(command, capture_output=True, text=True, errors="replace", timeout=900)


@pytest.mark.slow
def test_the_book_is_whole_and_reads_offline(tmp_path):
    """One test in several parts, because parallel workers would each build the book again."""
    result = build(ROOT, tmp_path)
    assert result.returncode == 0 and not result.stderr, result.stderr
    check_the_links(tmp_path)

    from chromium import new_page  # skips the rest if there is no browser

    with new_page() as page:
        failures = []
        page.context.set_offline(True)
        page.route(lambda address: not address.startswith(("file:", "blob:")), lambda route: route.abort())
        page.on("requestfailed", lambda request: failures.append((request.url, request.failure)))
        page.on("pageerror", lambda error: failures.append(str(error)))
        for name in PAGES:
            page.goto((tmp_path / name).as_uri())
            see_the_maths_typeset(page, name)
        unfold(page, tmp_path)
        follow_a_finding_into_a_fold(page, tmp_path)
        find_figures_and_theorems(page, tmp_path)
        search(page, tmp_path)
        read_on_a_phone(page, tmp_path)
        assert not [failure for failure in failures if "net::ERR_ABORTED" not in failure]  # by leaving a page


def check_the_links(book):
    pages = {path: Page(path) for path in book.rglob("*.html") if "_static" not in path.parts}
    assert {name.as_posix() for name in PAGES} <= set(pages[book / "index.html"].links)
    for module, name in (allee, "allee"), (allee.plot, "plot"):
        public = {f"{module.__name__}.{each}" for each in module.__all__ if callable(getattr(module, each))}
        assert public <= pages[book / f"api/{name}.html"].anchors
    for path, page in pages.items():
        assert not [address for address in page.loads if urlsplit(address).netloc], path
        for address in map(urlsplit, page.links + page.loads):
            if not address.scheme:
                target = Path(os.path.normpath(path.parent / unquote(address.path))) if address.path else path
                assert target.is_file() and target.is_relative_to(book), (path, address)
                if target in pages:
                    assert unquote(address.fragment) in pages[target].anchors, (path, address)


def see_the_maths_typeset(page, name):
    page.evaluate("async () => { await window.MathJax?.startup.promise; await document.fonts.ready; }")
    assert page.locator(".math").count() or name.parent.name == "docs", name
    assert not page.locator(".math:not(:has(mjx-container))").all_text_contents(), name
    # MathJax marks bad TeX with merror, and an unknown command in red.
    assert not page.locator("mjx-merror, mjx-mtext[style*=red]").all_text_contents(), name


def unfold(page, book):
    """In each notebook, its solutions and appendices are folded, and the first of each kind opens."""
    kinds = {
        "Show the appendix": lambda cell: cell.source.startswith("## Appendix"),
        "Show the solution in code": lambda cell: (
            cell.cell_type == "code" and "BEGIN SOLUTION" in cell.source
        ),
        "Solution": lambda cell: "<summary>Solution</summary>" in cell.source,
    }
    opened = set()
    for path in NOTEBOOKS:
        page.goto((book / "notebooks" / path.name).with_suffix(".html").as_uri())
        for text, is_one in kinds.items():
            folds = page.locator(f'summary:text-is("{text}"), summary:has(:text-is("{text}"))')
            assert folds.count() == sum(map(is_one, nbformat.read(path, 4).cells)), (path.name, text)
            if folds.count() and text not in opened:
                content = folds.first.locator("xpath=following::*[normalize-space()][1]")
                assert not content.is_visible()
                folds.first.click()
                assert content.is_visible()
                opened.add(text)
    assert opened == set(kinds)


def settle(page):
    page.wait_for_load_state()
    page.evaluate("async () => { await window.MathJax?.startup.promise; await document.fonts.ready; }")


def see_the_target(page, text):
    """The place that the address names is on the screen, in a block with this text."""
    from chromium import expect

    settle(page)
    block = page.locator(":target").locator(
        "xpath=ancestor-or-self::*[self::p or self::section or self::figure][1]"
    )
    expect(block).to_contain_text(text, timeout=10_000)
    on_screen = """() => {
        const target = document.querySelector(":target"), top = target.getBoundingClientRect().top;
        return target.checkVisibility() && 0 <= top && top < innerHeight / 2;
    }"""
    page.wait_for_function(on_screen, timeout=10_000)


SCROLLING = """elements => elements.filter(element => {
    const style = getComputedStyle(element);
    return /auto|scroll/.test(style.overflowX) && element.scrollWidth > element.clientWidth
        || /auto|scroll/.test(style.overflowY) && element.scrollHeight > element.clientHeight;
}).map(element => element.textContent)"""


def follow_a_finding_into_a_fold(page, book):
    page.goto((book / "docs/discrepancies.html").as_uri())
    settle(page)
    findings = page.locator("article p:has(> a[id] + strong)")
    assert (
        findings.count()
        == page.locator("article p:has(> a[id] + strong) + ul:has(a[href*='#check-'])").count()
        > 60
    )
    assert not page.locator("article *").evaluate_all(SCROLLING)
    assert "Gao et al. (2023)" in page.locator("article h2").nth(1).inner_text()
    assert page.locator(".bd-sidebar-primary a", has_text="Gao et al. (2023): A refuge").count()

    paper = BeautifulSoup((book / "notebooks/ma2022.html").read_bytes(), "html.parser")
    folded = paper.select_one("details.appendix blockquote a[id^=check-]")["id"]
    page.locator(f'a[href$="ma2022.html#{folded}"]').click()
    page.wait_for_url("**/ma2022.html#*")
    see_the_target(page, "Error")
    page.evaluate("document.querySelectorAll('details').forEach(fold => fold.open = false)")
    page.locator("#the-checks .headerlink").first.click(force=True)
    page.locator(f'#the-checks a[href="#{folded}"]').click()
    see_the_target(page, "Error")
    assert not re.search(r"[$\\]", page.locator(".bd-sidebar-secondary").text_content())


def find_figures_and_theorems(page, book):
    page.goto((book / "figures.html").as_uri())
    captions = tomllib.loads((ROOT / "book/captions.toml").read_text(encoding="utf-8"))
    for path in ROOT.glob("figures/*/*.png"):
        assert path.stem in captions[path.parent.name], f"{path} needs a line in book/captions.toml"
    pictures = page.locator("article figure img")
    assert pictures.count() >= len(list(ROOT.glob("figures/*/*.png")))
    assert all(len(alt.split()) >= 6 for alt in pictures.evaluate_all("all => all.map(image => image.alt)"))
    assert "predators y against prey x" in page.locator('img[src$="ma2022/overview.png"]').get_attribute(
        "alt"
    )
    page.get_by_text("Figure 6. The cycles form a surface").click()
    page.wait_for_url("**/ma2022.html#figure-6")
    see_the_target(page, "The cycles form a surface")
    page.goto((book / "figures.html").as_uri())
    page.locator('a[href="notebooks/ma2022.html#theorem-3-2"]').click()
    page.wait_for_url("**/ma2022.html#*")
    see_the_target(page, "Theorems 3.1 to 3.3")


def search(page, book):
    def results(query):
        page.goto((book / "index.html").as_uri())
        page.locator("button.search-button-field:visible").first.click()
        page.keyboard.type(query + "\n")
        page.get_by_role("status").filter(has_text=re.compile("Found|failed")).wait_for()
        return page.locator("ul.search li")

    hit = results("0.06924").filter(has_text="Discrepancies")
    assert "0.06924" in hit.locator("mark").first.inner_text()
    hit.locator("a").click()
    page.wait_for_url("**/discrepancies.html#*")
    see_the_target(page, "Rests on")
    assert "0.06924" in page.locator("p:has(> :target) + ul").inner_text()

    results("0.069249876")
    assert "Found no 0.069249876" in page.locator("#search-results").inner_text()

    results("hydra effect").locator('a[href*="notebooks/lin2022"]', has_text="The hydra effect").click()
    page.wait_for_url("**/lin2022.html#*")
    see_the_target(page, "The hydra effect")
    assert (
        not results("census of the prey would show no change").filter(has_text="Exercises").count()
    )  # a solution


def read_on_a_phone(page, book):
    from chromium import expect

    page.set_viewport_size({"width": 390, "height": 800})
    for name in ("docs/discrepancies", "notebooks/ma2022", "figures"):
        page.goto((book / f"{name}.html").as_uri())
        settle(page)
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), name
    page.goto((book / "docs/discrepancies.html").as_uri())
    settle(page)
    edges = page.locator("article li p", has_text="We find").evaluate_all(
        "all => all.map(entry => entry.getBoundingClientRect().right)"
    )
    assert edges and max(edges) <= 390
    page.locator(".secondary-toggle:visible").click()
    page.locator("dialog[open]").get_by_role("link", name="Ma et al. (2022)").click()
    expect(page.locator("dialog[open]")).to_have_count(0, timeout=10_000)
    see_the_target(page, "Ma et al. (2022)")


@pytest.mark.slow
def test_a_broken_link_stops_the_build_and_spares_the_earlier_book(tmp_path):
    project, target = tmp_path / "project", tmp_path / "book"
    shutil.copytree(ROOT / "book", project / "book")
    (project / "README.md").write_text("# Title\n\n[A page](docs/missing.md)\n")
    target.mkdir()
    (target / ".buildinfo").write_text("earlier")
    result = build(project, target)
    assert result.returncode and "docs/missing" in result.stderr and "was not built" in result.stderr
    assert (target / ".buildinfo").read_text() == "earlier"


def test_a_folder_that_holds_something_else_is_left_alone(tmp_path):
    (tmp_path / "thesis.tex").touch()
    result = build(ROOT, tmp_path)
    assert result.returncode and "other than a book" in result.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["thesis.tex"]
