"""What `reproduce` and `run` share: their options, and reporting on notebooks as they end."""

import contextlib
import signal
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import click
from tqdm import tqdm

from ..models.model import Model
from ..plot.images import FORMATS
from ..support import files
from ..support.errors import ModelError
from ..support.overhearing import overheard
from . import batch

FOLDER = click.Path(file_okay=False, path_type=Path)

# `kill`, a scheduler's time limit and a closed terminal. Windows has no SIGHUP.
_STOPPING = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


def options(command: Any) -> Any:
    """Give a command the arguments `form`, `workers` and `timeout`."""
    positive = click.IntRange(min=1)
    form = click.option(
        "--format", "form", type=click.Choice(list(FORMATS)), help="Of the figures [default: png]."
    )
    workers = click.option(
        "-j", "--jobs", "workers", type=positive, help="Notebooks at once [default: one per core]."
    )
    timeout = click.option(
        "--timeout", type=positive, default=batch.CELL_TIMEOUT, help="Seconds allowed for a cell."
    )
    return form(workers(timeout(command)))


def say(message: str) -> None:
    """Print a remark on the error stream, above the progress bar."""
    tqdm.write(message, file=sys.stderr)


def plain_warnings() -> contextlib.AbstractContextManager[list[str]]:
    """Print each of the block's warnings once, without the line of code that raised it, and list them."""
    return overheard(everything=True, tell=lambda message: say(f"Warning: {message}"))


@contextlib.contextmanager
def _signals_as_interruptions() -> Iterator[None]:
    heeded = [number for number in _STOPPING if signal.getsignal(number) != signal.SIG_IGN]  # as under nohup
    previous = {number: signal.signal(number, signal.default_int_handler) for number in heeded}
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


@contextlib.contextmanager
def running(
    jobs: list[batch.Job], workers: int | None, timeout: int, model: Model | None = None
) -> Iterator[Iterator[batch.Job]]:
    """Execute the jobs and say how each ended. Gives each as it ends; no kernel outlives the block."""

    def announced() -> Iterator[batch.Job]:
        for count, job in enumerate(ending, 1):
            if job.error:
                say(f"[{count}/{len(jobs)}] {job.name} failed: {job.error}")
            else:
                say(f"[{count}/{len(jobs)}] {job.name} done")
            yield job

    with (
        _signals_as_interruptions(),
        contextlib.closing(batch.execute(jobs, workers, timeout, model)) as ending,
    ):
        yield announced()


def publish(job: batch.Job, contents: Mapping[str, bytes], folder: Path) -> bool:
    """Write a job's files. One that is locked, as by a spreadsheet on Windows, fails this job alone."""
    try:
        for name, content in contents.items():
            files.write(folder / name, content)
    except ModelError as error:
        job.error = str(error)
        say(f"{job.name} failed: {error}")
    return not job.error
