"""Executing notebooks through papermill: in parallel, in this Python, and keeping only finished work."""

import logging
import re
import tempfile
import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from copy import deepcopy
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import loky
import papermill
from nbformat import NotebookNode
from papermill.parameterize import parameterize_notebook
from tqdm import tqdm

from ..models.model import Model
from .kernel_server import Preparation
from .kernels import CAN_FORK, Kernels, Server

CELL_TIMEOUT = 1800  # seconds

_IMPORT = re.compile(r"^(?:from|import) +(\w[\w.]*)", re.MULTILINE)
_COLOUR_CODE = re.compile(r"\x1b\[[\d;]*m")


@dataclass
class Job:
    """A notebook to execute. Afterwards it holds its outputs and the `files` it saved, or an `error`."""

    name: str
    notebook: NotebookNode
    parameters: dict[str, Any] = field(default_factory=dict)
    cwd: Path = field(default_factory=Path)
    files: dict[str, bytes] = field(default_factory=dict)
    error: str = ""
    environment: dict[str, str] = field(default_factory=dict)

    def warnings(self) -> list[str]:
        """The text of each AlleeWarning or UserWarning that the executed notebook shows."""
        outputs = [output for cell in self.notebook.cells for output in cell.get("outputs", ())]
        errors = "\n".join(output.text for output in outputs if output.get("name") == "stderr")
        return list(dict.fromkeys(re.findall(r"\b(?:Allee|User)Warning: (.*)", errors)))


def _parameterized(job: Job) -> NotebookNode:
    notebook = deepcopy(job.notebook)
    notebook.metadata["papermill"] = {}
    if not job.parameters:
        return notebook
    for cell in notebook.cells:
        cell.metadata.setdefault("tags", [])  # papermill expects them on every cell
    return parameterize_notebook(notebook, job.parameters, kernel_name="python3", language="python")


def _explained(error: papermill.PapermillExecutionError) -> str:
    """Bad input speaks for itself. Any other error is shown with its cell."""
    if error.ename == "ModelError":
        return error.evalue
    return f"{error.ename}: {error.evalue}\nin cell [{error.exec_count}]:\n{error.source}"


def _saved_files(scratch: Path) -> dict[str, bytes]:
    """What `Run` saved, by its path within the notebook's own folder."""
    paths = [path for path in sorted(scratch.glob("*/**/*")) if path.is_file()]
    return {"/".join(path.relative_to(scratch).parts[1:]): path.read_bytes() for path in paths}


def _execute(job: Job, timeout: int, kernels: Kernels, on_cell: Callable[..., None]) -> Job:
    """Run one notebook. It saves into a scratch folder, so that a failure leaves no files."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        try:
            job.notebook = papermill.execute_notebook(
                _parameterized(job),
                None,
                kernel_name="python3",
                progress_bar=False,
                execution_timeout=timeout,
                kernel_manager_class=kernels.manager_class(job.environment | {"ALLEE_OUT": scratch}),
                resources={"metadata": {"path": str(job.cwd)}},  # papermill's `cwd` would move every thread.
                coalesce_streams=True,
                on_cell_execute=on_cell,
            )
        except papermill.PapermillExecutionError as error:
            job.error = _explained(error)
        except Exception as error:  # The kernel died, or a cell ran out of time.
            job.error = _COLOUR_CODE.sub("", f"{type(error).__name__}: {error}")
        else:
            job.files = _saved_files(Path(scratch))
    return job


def _cell_count(job: Job) -> int:
    count = sum(cell.cell_type == "code" for cell in job.notebook.cells)
    if job.parameters:
        count += 1  # the cell that papermill adds
    return count


def _server(jobs: Sequence[Job], model: Model | None) -> Server | None:
    """A process to copy the kernels from, if that is possible and saves time."""
    if not CAN_FORK or len(jobs) < 2 or any(job.cwd != jobs[0].cwd for job in jobs):
        return None
    sources = {cell.source for job in jobs for cell in job.notebook.cells if cell.cell_type == "code"}
    modules = {module for source in sources for module in _IMPORT.findall(source)}
    return Server(Preparation(sorted(modules), model), jobs[0].cwd)


def execute(
    jobs: Sequence[Job], workers: int | None = None, timeout: int = CELL_TIMEOUT, model: Model | None = None
) -> Generator[Job, None, None]:
    """Yield each job as it ends, showing progress. An interruption ends the kernels that are running.

    Every job has a process of its own. Several share the cost of starting it, and of compiling `model`.
    """
    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    stopped = threading.Event()

    def on_cell(**_: Any) -> None:
        if stopped.is_set():  # A kernel that was only starting when the others were ended.
            raise InterruptedError
        progress.update()

    kernels = Kernels(_server(jobs, model))
    with (
        tqdm(total=sum(map(_cell_count, jobs)), unit="cell", leave=False, disable=None) as progress,
        ThreadPoolExecutor(workers or loky.cpu_count()) as pool,
    ):
        try:
            tasks = [pool.submit(_execute, job, timeout, kernels, on_cell) for job in jobs]
            for task in as_completed(tasks):
                yield task.result()
        finally:
            stopped.set()
            pool.shutdown(wait=False, cancel_futures=True)
            kernels.close()
