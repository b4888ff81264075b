"""The page of discrepancies, made from the checks so that it cannot drift from them."""

import re
from dataclasses import replace
from pathlib import Path
from urllib.parse import quote

from ..display import markdown, markdown_table
from ..models import catalogue
from ..support import files
from ..support.errors import ModelError
from ..support.text import read_text
from . import findings
from .checks import AllChecks
from .claims import Verdict, read_printed, read_theorems
from .judging import Check
from .ledger import Ledger, summary
from .statements import SKIPPED, Statement
from .wording import Wording

_INTRODUCTION = """\
# Discrepancies

What each paper prints, held against what its own equations give. `allee discrepancies` writes this page from
`data/<paper>/printed.toml` and the values that the notebooks compute; change those, not the page.

An *error* is something printed that the equations do not give. A *qualification* sets a limit to a statement
that is right as it was meant. An error *changes a conclusion* if correcting it makes false something that the
paper's abstract or closing section asserts. An *addition* goes beyond the paper, and is no fault of it. A
finding counts once, however many places it touches. It rests on *exact algebra*, on a *computer-assisted
proof* that succeeded in the notebook, or on *numerics* in floating point. Each place in a paper links
to the evidence in its notebook.
"""
_PROVENANCE = """\
The verdicts and explanations are model-labelled for {papers}.
The authors have not reviewed them. We worked from the text, without images. *Text unclear* marks damage in
our copy, and is no fault of the paper.
"""
_COUNTS = (
    "Paper",
    "Results that agree",
    "Errors",
    "Of these, change a conclusion",
    "Qualifications",
    "Additions",
)


def _with_claims(root: Path) -> dict[str, Path]:
    return {file.parent.name: file.parent for file in sorted(root.glob("data/*/printed.toml"))}


def _papers(figures: Path) -> dict[str, Path]:
    """The data folders of the working copy that we are in, and of any other paper that was reproduced."""
    bundled = _with_claims(catalogue.bundled())
    papers = {name: data for name, data in bundled.items() if (figures / name / "checks.csv").is_file()}
    papers |= _with_claims(Path.cwd().parent) | _with_claims(Path.cwd())
    if not papers:
        raise ModelError(f"There is no paper's checks.csv in {figures}. Run: allee reproduce")
    return dict(sorted(papers.items()))


def _checks(paper: str, data: Path, figures: Path) -> AllChecks:
    claims, notation = read_printed(data / "printed.toml")
    path = figures / paper / "checks.csv"
    if not path.is_file():
        raise ModelError(f"There is no file {path}. Run: allee reproduce {paper}")
    records = [{"rests on": ""} | record for record in files.records(read_text(path))]
    checks = [
        Check(key, claim, record.get("computed", ""), record["rests on"])
        for (key, claim), record in zip(claims.items(), records)
    ]
    if len(claims) != len(records) or [check.record() for check in checks] != records:
        raise ModelError(f"The checks of {paper} in {figures} are out of date. Run: allee reproduce {paper}")
    return AllChecks(checks, notation)


def _theorems(paper: str, data: Path, figures: Path) -> dict[str, Statement]:
    """A paper's theorems, if its notebook has borne out their verdicts or skipped their proofs."""
    theorems = read_theorems(data / "printed.toml")
    path = figures / paper / "theorems.csv"
    saved = {row.get("theorem"): row for row in files.records(read_text(path))} if path.is_file() else {}
    for name, theorem in theorems.items():
        found = tuple(saved.get(name, {}).get(key) for key in ("statement", "verdict", "rests on"))
        if found == (theorem.text, SKIPPED, ""):
            theorems[name] = replace(theorem, verdict=SKIPPED, rests_on="")
        elif found != (theorem.text, theorem.verdict, theorem.rests_on):
            raise ModelError(
                f"The ledger of {paper} in {figures} is out of date. Run: allee reproduce {paper}"
            )
    return theorems


def short_name(paper: str) -> str:
    """A paper by its authors and year, or by its folder if the citation does not open with these.

    Examples
    --------
    >>> short_name("gao2023"), short_name("zeng2022")
    ('Gao et al. (2023)', 'Zeng and Yu (2022)')
    """
    opening = re.match(r"([^()]+) \((\d{4})\)", catalogue.load(paper).citation)
    authors = re.split(r",? and |, ", opening[1]) if opening else []
    if not opening or not all(re.fullmatch(r"(?:[^\W\d]\.[ -]?)+ \w[^.]*", author) for author in authors):
        return paper
    first, *others = (author.rpartition(". ")[2] for author in authors)
    names = f"{first} et al." if len(others) > 1 else " and ".join([first, *others])
    return f"{names} ({opening[2]})"


def _section(paper: str, checks: AllChecks, count: findings.Count, ledger: Ledger) -> list[str]:
    notebook = ledger.notebook
    citation = markdown(catalogue.load(paper).citation).removesuffix(".")
    source = ". ".join(filter(None, [citation, f"Notebook: [{paper}]({notebook})."]))
    parts = [f"## {short_name(paper)}", f'<a id="{paper.lower()}"></a>{source}', repr(count)]
    if ledger.theorems:
        parts += ["### Theorems", ledger._repr_markdown_()]
    for kind, entries in checks.tables(notebook, paper).items():
        parts += [f"### {findings.HEADINGS[kind]}", entries]
    if unclear := [check for check in checks if check.claim.verdict == Verdict.TEXT_UNCLEAR]:
        wording = Wording(checks.notation, notebook=notebook)
        entries_of_unclear = [
            wording.entry(check.claim.what or check.id, [check], paper) for check in unclear
        ]
        parts += ["### Text unclear", *entries_of_unclear]
    return parts


def page(figures: Path, notebooks: str = "../notebooks") -> str:
    """Write the page of discrepancies.

    It lists the papers in the working copy's `data/`, and those of the package that have been reproduced.

    Parameters
    ----------
    figures : Path
        The folder in which `allee reproduce` wrote `<paper>/checks.csv`.
    notebooks : str
        The way from the page to the folder of the notebooks, for its links.

    Returns
    -------
    str
        The page, in Markdown.

    Raises
    ------
    ModelError
        If a paper's checks.csv or theorems.csv is missing, or does not match its printed.toml.
    """
    papers = _papers(figures)
    counts, sections = [], []
    theorems: list[Statement] = []
    for paper, data in papers.items():
        checks = _checks(paper, data, figures)
        count = findings.count({check.id: check.claim for check in checks})
        numbers = (
            count.agreeing,
            count.errors,
            count.changed_conclusions,
            count.qualifications,
            count.additions,
        )
        name = short_name(paper)
        heading = re.sub(r"[^\w -]", "", name).lower().replace(" ", "-")  # as GitHub names its anchor
        counts.append([f"[{name}](#{heading})", *map(str, numbers)])
        ledger = Ledger(_theorems(paper, data, figures), quote(f"{notebooks}/{paper}.ipynb"))
        theorems += ledger.theorems.values()
        sections += _section(paper, checks, count, ledger)
    opening = [_INTRODUCTION]
    # An author's own verdicts are not model-labelled, so each file says whether its are.
    if labelled := [
        name for name, data in papers.items() if "model-labelled" in read_text(data / "printed.toml")
    ]:
        opening.append(_PROVENANCE.format(papers=", ".join(map(short_name, labelled))))
    if theorems:
        opening.append(summary(theorems))
    parts = [*opening, markdown_table(_COUNTS, counts), *sections]
    return "\n\n".join(part.strip() for part in parts if part) + "\n"
