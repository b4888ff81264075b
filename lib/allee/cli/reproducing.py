"""`allee reproduce` and `allee discrepancies`: the papers' figures and checks, and the page on them."""

import os
from pathlib import Path

import click
from tqdm import tqdm

from ..compendium import discrepancies
from ..compendium.certifying import CERTIFICATES_VARIABLE
from ..compendium.report import REPORT_FILES
from ..compendium.run import UNSEEN_VARIABLE
from ..compendium.supplement.provenance import SUPPLEMENT_TEX
from ..models import catalogue
from ..plot import records
from ..proofs.availability import INSTALL, has_flint
from ..support import files
from ..support.errors import ModelError
from . import batch, executing, notebooks


def _all_papers() -> list[str]:
    """The papers of the working folder, or the package's if that has none."""
    papers = catalogue.papers()
    own = [name for name, folder in papers.items() if folder.parent != catalogue.bundled() / "data"]
    return sorted(own or papers)


def _job(path: Path, update: bool, form: str | None, certificates: bool) -> batch.Job:
    notebook = notebooks.read(path)
    job = batch.Job(path.stem, notebook, cwd=notebooks.working_folder(path))
    if not update:
        job.notebook = notebooks.for_figures(notebook)
        job.environment[UNSEEN_VARIABLE] = "1"
    if certificates:
        job.environment[CERTIFICATES_VARIABLE] = "1"
    if form:
        job.parameters["figure_format"] = form
    return job


def _length(job: batch.Job) -> int:
    """The characters of a notebook's code: a guess at how long it runs."""
    return sum(len(cell.source) for cell in job.notebook.cells if cell.cell_type == "code")


def _save_figures(job: batch.Job, folder: Path) -> None:
    """Publish a job's files. A PNG that already shows the same figure is left alone."""
    dropped = () if SUPPLEMENT_TEX in job.files else REPORT_FILES  # A supplement needs its report's figure.
    kept = {name: content for name, content in job.files.items() if not name.startswith(dropped)}
    if executing.publish(job, records.changed(kept, folder), folder):
        tqdm.write(f"{folder}: {len(kept)} files")


def _save_outputs(job: batch.Job, path: Path, before: bytes) -> None:
    """Replace the notebook by its executed copy, unless somebody has edited it meanwhile."""
    if path.read_bytes() == before:
        tidy = notebooks.tidy(job.notebook)
        files.write(path, notebooks.dumps(tidy))
        job.error = "\n".join(f"{path.name} is saved, but {flaw}" for flaw in notebooks.flaws(tidy))
    else:
        job.error = f"{path.name} was edited during the run, and is left as it is."
    if job.error:
        executing.say(job.error)


def _check_updatable(paths: list[Path], form: str | None) -> None:
    if any(map(notebooks.installed, paths)):
        raise ModelError(
            "--update changes the notebook, so it needs a working copy. Make one: allee init DIR"
        )
    if form:
        raise ModelError("--update keeps the notebook's own figure format: give --format in a separate run.")


@click.command()
@click.argument("papers", nargs=-1)
@click.option("--out", type=executing.FOLDER, help="Write OUT/<paper>/ [default: figures].")
@click.option("--update", is_flag=True, help="Run every cell, and save the outputs in the notebook too.")
@click.option("--certificates", is_flag=True, help="Write those of the proofs too, for `allee verify`.")
@executing.options
def reproduce(
    papers: tuple[str, ...],
    out: Path | None,
    update: bool,
    certificates: bool,
    form: str | None,
    workers: int | None,
    timeout: int,
) -> None:
    """Regenerate the figures and checks of PAPERS, by default all in this folder or else the package's."""
    paths = {path.stem: path for path in map(notebooks.find, papers or _all_papers())}
    if update:
        _check_updatable(list(paths.values()), form)
    if certificates and not has_flint():
        raise ModelError(f"There would be no certificates: {INSTALL}")
    sources = {name: path.read_bytes() for name, path in paths.items()}
    jobs = [_job(path, update, form, certificates) for path in paths.values()]
    out = out or Path("figures")
    files.probe(out)
    executing.say(f"Running {', '.join(paths)}")
    longest_first = sorted(jobs, key=_length, reverse=True)  # so that no core is left with a long one
    with executing.running(longest_first, workers, timeout) as finished:
        for job in finished:
            if not job.error:
                _save_figures(job, out / job.name)
            if update and not job.error:
                _save_outputs(job, paths[job.name], sources[job.name])
    if failed := [job.name for job in jobs if job.error]:
        raise click.ClickException(f"Failed: {', '.join(failed)}.")


@click.command("discrepancies")
@click.option(
    "--figures", type=executing.FOLDER, default="figures", help="Where `reproduce` wrote [default: figures]."
)
@click.option(
    "--out", type=click.Path(dir_okay=False, path_type=Path), help="A file [default: the terminal]."
)
def list_discrepancies(figures: Path, out: Path | None) -> None:
    """List, in Markdown, where the papers differ from their equations."""
    way = os.path.relpath("notebooks", out.parent) if out and not out.is_absolute() else "../notebooks"
    page = discrepancies.page(figures, Path(way).as_posix())
    if out:
        files.write(out, page)
    else:
        click.echo(page)
