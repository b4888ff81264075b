"""`allee run`: a notebook's report at other parameters, once or for each row of a table."""

import re
import shlex
import sys
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import click
from nbformat import NotebookNode

from ..compendium.supplement import analysis, provenance
from ..display import Table
from ..support import files
from ..support.errors import ModelError
from . import batch, executing, notebooks, parameter_tables, settings, summary
from .parameter_tables import Row


@dataclass
class _Plan:
    """What all runs of one command have in common."""

    path: Path
    cells: NotebookNode
    choices: settings.Choices
    out: Path
    workers: int | None
    timeout: int
    command: list[str]  # as typed, without what does not affect a report

    def job(self, name: str, values: dict[str, float], folder: Path) -> batch.Job:
        """One run, at these further values of the model's parameters, whose files will go to `folder`."""
        # The model's parameters go in one dictionary, so that none can overwrite a variable of the notebook.
        parameters = self.choices.settings | {"_allee_parameters": self.choices.values | values}
        job = batch.Job(name, self.cells, parameters, notebooks.working_folder(self.path))
        if (model := self.choices.model) and self.model_file:
            content = provenance.model_file(model)
            job.environment[provenance.COPY_VARIABLE] = provenance.copy_name(model, content, folder)
        words = [self._portable(word, job) for word in self.command]
        for key, value in (self.choices.values | values).items():
            words += ["-p", key, repr(value).removesuffix(".0")]
        job.environment[provenance.COMMAND_VARIABLE] = shlex.join(words)
        return job

    @property
    def model_file(self) -> Path | None:
        """The file that `-p model` names, unless that names a paper."""
        if self.choices.model and Path(self.choices.settings.get("model", "")).is_absolute():
            return self.choices.model.source
        return None

    def _portable(self, word: str, job: batch.Job) -> str:
        """A word of the command, with the model's copy for its file, and no folder of this machine."""
        if self.model_file and word.startswith(str(self.model_file)):
            return job.environment[provenance.COPY_VARIABLE] + word.removeprefix(str(self.model_file))
        if Path(word).is_absolute():
            return Path(word).name
        return word

    def _refer_to_copy(self, notebook: NotebookNode, job: batch.Job) -> None:
        """Let the report name the model's copy, so that it runs beside that on any machine."""
        line = f"model = {self._portable(self.choices.settings['model'], job)!r}"
        copy = job.environment[provenance.COPY_VARIABLE]
        for cell in notebook.cells:
            if notebooks.tagged(cell, "injected-parameters"):
                cell.source = re.sub(r"(?m)^model = .*", lambda _: line, cell.source)
            for output in cell.get("outputs", ()):
                if output.output_type == "stream":
                    output.text = output.text.replace(str(self.model_file), copy)

    def save(self, job: batch.Job, folder: Path) -> bool:
        """Write a finished job's files, and say whether that succeeded."""
        notebook, contents = notebooks.tidy(job.notebook), dict(job.files)
        copy = job.environment.get(provenance.COPY_VARIABLE, "")
        if self.model_file and copy in contents:
            self._refer_to_copy(notebook, job)
            if (folder / copy).resolve() == self.model_file.resolve():
                del contents[copy]  # It is the user's own file, which may have been edited meanwhile.
        contents["report.ipynb"] = notebooks.dumps(notebook).encode()
        return executing.publish(job, contents, folder)


def _shown(column: str, text: str) -> object:
    """A cell of a saved table, as it is printed."""
    try:
        number = float(text)
    except ValueError:
        return {"True": True, "False": False}.get(text, text)
    if column in ("period", "multiplier"):
        return f"{number:.9g}"
    return number


def _print_tables(saved: dict[str, bytes]) -> None:
    for name in ("equilibria", "cycles"):
        if content := saved.get(f"{name}.csv"):
            records = files.records(content.decode())
            table = Table.of({key: _shown(key, text) for key, text in row.items()} for row in records)
            click.echo(f"{name.title()}\n{table}\n")


def _run_once(plan: _Plan, warned: list[str]) -> bool:
    """Make one report, and say whether that succeeded. Warnings that were `warned` of are not repeated."""
    files.probe(plan.out)
    with executing.running([plan.job(plan.path.stem, {}, plan.out)], plan.workers, plan.timeout) as finished:
        job = next(finished)
    if job.error or not plan.save(job, plan.out):
        return False
    _print_tables(job.files)
    for warning in job.warnings():
        if warning not in warned:
            executing.say(f"Warning: {warning}")
    click.echo(f"Report, figures and data: {plan.out}")
    if provenance.SUPPLEMENT in job.files:
        click.echo(f"Supplement: {plan.out / provenance.SUPPLEMENT} and {provenance.SUPPLEMENT_TEX}")
        model = plan.choices.model
        if model and model.params and not (model.ranges or "ranges" in plan.choices.settings):
            click.echo(
                f"For a bifurcation diagram, add --vary NAME LOW HIGH for one of {', '.join(model.params)}."
            )
    if plan.path.stem == "own_model":
        _mention_an_older_notebook(plan, provenance.SUPPLEMENT in job.files)
    return True


def _mention_an_older_notebook(plan: _Plan, has_supplement: bool) -> None:
    """A working copy keeps the notebook of the release that made it."""
    if not any("add_analysis" in cell.source for cell in plan.cells.cells):
        lacking = "no theorems for all parameters" if has_supplement else "no supplement"
        click.echo(
            f"{plan.path} makes {lacking}, as it comes from an older release or was edited. "
            "For the present notebook, run this command outside the working copy."
        )


def _read_rows(plan: _Plan, table: Path, labels: tuple[str, ...], encoding: str | None) -> list[Row]:
    if plan.choices.model is None:
        raise ModelError("A table needs the model in a file: add -p model FILE.toml.")
    if table.resolve() == (plan.out / "summary.csv").resolve():
        raise ModelError(f"The summary would replace {table}. Choose another --out.")
    rows = parameter_tables.read_table(table, list(plan.choices.model.params), labels, encoding)
    for row in rows:
        if row.error:
            click.echo(f"{table}, line {row.line}: {row.error}", err=True)
    return rows


def _save_row(plan: _Plan, job: batch.Job) -> summary.Outcome:
    if job.error or not plan.save(job, plan.out / job.name):
        return summary.failure(job.error)
    outcome = summary.Outcome(summary.OK, job.name, job.files.get("summary.csv", b""), job.warnings())
    job.notebook, job.files = plan.cells, {}  # A long table's pictures would fill the memory.
    return outcome


def _run_rows(plan: _Plan, rows: list[Row]) -> bool:
    """Make a report for each row and a summary of them, and say whether all succeeded."""
    files.probe(plan.out)
    table = summary.Summary(plan.out / "summary.csv", rows)
    jobs, outcomes = [], {}
    for number, row in enumerate(rows, 1):
        name = parameter_tables.folder_name(number, len(rows), row.labels.values())
        if row.error:
            outcomes[name] = summary.failure(row.error)
        else:
            outcomes[name] = summary.Outcome(summary.INTERRUPTED)  # until it has run
            jobs.append(plan.job(name, row.values, plan.out / name))

    def successes() -> int:
        return sum(outcome.status == summary.OK for outcome in outcomes.values())

    def note_progress() -> None:
        with suppress(ModelError):  # A locked file stops no row, and is reported at the end.
            table.update(list(outcomes.values()))

    def announce() -> None:
        click.echo(f"{successes()} of {len(rows)} rows ran. Summary: {table.path}")

    try:
        with executing.running(jobs, plan.workers, plan.timeout, plan.choices.model) as finished:
            for job in finished:
                if not successes() and not job.error:
                    note_progress()  # before the first of an earlier run's files is replaced
                outcomes[job.name] = _save_row(plan, job)
                if successes():
                    note_progress()
    except KeyboardInterrupt:
        if successes():
            table.update(list(outcomes.values()))
            announce()
        raise
    table.finish(list(outcomes.values()))
    announce()
    return successes() == len(rows)


def _command(
    notebook: str,
    pairs: tuple[tuple[str, str], ...],
    choices: settings.Choices,
    spans: dict[str, settings.Spans],
) -> list[str]:
    """The words that choose the notebook and its settings."""
    words = ["allee", "run", notebook]
    for name, text in pairs:
        if name in choices.settings:
            words += ["-p", name, choices.settings[name] if name == "model" else text]
    for option, given in spans.items():
        for span in given:
            words += [option, *span]
    return words


@click.command()
@click.argument("notebook")
@click.option(
    "-p", "pairs", nargs=2, multiple=True, metavar="NAME VALUE", help="Set a parameter; repeatable."
)
@click.option(
    "--vary",
    "varied",
    nargs=3,
    multiple=True,
    metavar="NAME LOW HIGH",
    help="For own_model: a diagram over this range; twice for two parameters.",
)
@click.option(
    "--window", nargs=3, multiple=True, metavar="NAME LOW HIGH", help="For own_model: a variable's extent."
)
@click.option("--table", type=click.Path(path_type=Path), help="A CSV file: run once for each row.")
@click.option(
    "--label", "labels", multiple=True, metavar="COLUMN", help="A column that only labels the rows."
)
@click.option("--encoding", help="The table's code page, if it is neither Unicode nor Windows-1252.")
@click.option("--out", type=executing.FOLDER, help="Where to write [default: runs/NOTEBOOK].")
@executing.options
def run(
    notebook: str,
    pairs: tuple[tuple[str, str], ...],
    varied: settings.Spans,
    window: settings.Spans,
    table: Path | None,
    labels: tuple[str, ...],
    encoding: str | None,
    out: Path | None,
    form: str | None,
    workers: int | None,
    timeout: int,
) -> None:
    """Report the equilibria, cycles and figures of NOTEBOOK's model at other parameters."""
    path = notebooks.find(notebook)
    cells = notebooks.for_report(notebooks.read(path))
    declared = notebooks.declared(cells)
    if not declared:
        raise ModelError(f"{path.name} takes no parameters: it has no cell tagged 'parameters'.")
    out = out or Path("runs", path.stem)
    if (out / "report.ipynb").resolve() == path:
        raise ModelError(f"The report would replace {path}. Choose another --out.")
    with executing.plain_warnings() as warned:
        choices = settings.choose(pairs, declared, path.stem, notebooks.working_folder(path))
        if choices.model and path.stem == "own_model":
            analysis.Hypotheses.of(choices.model)  # A mistyped claim is refused before a kernel starts.
        command = _command(notebook, pairs, choices, {"--vary": varied, "--window": window})
        choices.settings.update(settings.spans(varied, window, choices.model, declared))
        if form:
            choices.settings["figure_format"] = form
            command += ["--format", form]
        plan = _Plan(path, cells, choices, out, workers, timeout, command)
        rows = _read_rows(plan, table, labels, encoding) if table else []
    succeeded = _run_rows(plan, rows) if table else _run_once(plan, warned)
    if not succeeded:
        sys.exit(1)
