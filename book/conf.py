"""Sphinx's settings for the book. build.py gathers the pages and runs Sphinx."""

from docutils import nodes
from sphinx.application import Sphinx

import allee

project = "allee"
author = "The allee developers"
release = allee.__version__
extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.mathjax",
    "sphinx.ext.napoleon",
    "sphinx-mathjax-offline",  # copies MathJax and its fonts into the book
]
include_patterns = ["index.md", "figures.md", "notebooks/*.ipynb", "docs/*.md", "api/*.rst"]
# A skipped level of heading, or a language that Pygments lacks, does a reader no harm.
suppress_warnings = ["myst.header", "misc.highlighting_failure"]

# Markdown is read as Jupyter and GitHub read it, in a cell's output too.
nb_execution_mode = "off"
nb_render_markdown_format = "myst"
myst_enable_extensions = ["amsmath", "dollarmath"]
myst_dmath_double_inline = True
myst_heading_anchors = 4
myst_update_mathjax = False  # It would keep MathJax out of raw HTML, such as a folded block's summary.
mathjax3_config = {"tex": {"inlineMath": [["\\(", "\\)"], ["$", "$"]]}}

default_role = "code"
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # The docstrings give the types.
napoleon_google_docstring = False
napoleon_use_ivar = True

html_title = "allee"
html_theme = "sphinx_book_theme"
html_theme_options = {"home_page_in_toc": True, "use_download_button": False, "navbar_persistent": []}
templates_path = ["templates"]
html_static_path = ["static"]
html_css_files = ["style.css"]
html_js_files = ["reading.js"]
html_copy_source = False
html_show_copyright = False


def fold_appendices(_app: Sphinx, page: nodes.document, _name: str) -> None:
    """Fold everything below a heading that starts with "Appendix"."""
    for section in page.findall(nodes.section):
        if section[0].astext().startswith("Appendix"):
            opening = '<details class="appendix"><summary>Show the appendix</summary>'
            section.insert(1, nodes.raw("", opening, format="html"))
            section.append(nodes.raw("", "</details>", format="html"))


def setup(app: Sphinx) -> None:
    app.connect("doctree-resolved", fold_appendices)
