"""Progress bars, and a word about compiling, shown only to a person who is watching.

A terminal gets them on its standard error. JupyterLab paints that stream red and keeps it, so a notebook gets
an output of its own, which is emptied when the work is done.
"""

import multiprocessing
import sys
from html import escape
from typing import Any

from numba.core import event
from tqdm import tqdm

DELAY = 3.0  # seconds: quicker work needs no bar
COUNTED = "{desc}: {n} of {total} {unit}, {remaining} left"
UNCOUNTED = "{desc}: still working, {elapsed} so far"
COMPILING = (
    "Compiling allee's numerical routines. Each kind of analysis takes some seconds the first time; "
    "later runs start at once."
)


def _shell() -> Any:
    """The IPython shell that runs this code, or None. IPython is slow to import, so it is only looked for."""
    if "IPython" not in sys.modules:
        return None
    return sys.modules["IPython"].get_ipython()


def in_live_notebook() -> bool:
    """Whether a person is running this cell. papermill and nbval differ in allowing no input.

    Returns
    -------
    bool
        False in a script, a terminal and a batch run of a notebook.

    Examples
    --------
    >>> in_live_notebook()
    False
    """
    kernel = getattr(_shell(), "kernel", None)
    return bool(kernel and kernel.get_parent().get("content", {}).get("allow_stdin"))


def progress(name: str, unit: str, total: int | None = None) -> Any:
    """A bar that appears after three seconds, in a terminal or a live notebook, and vanishes at the end.

    Parameters
    ----------
    name : str
        The work that is being done.
    unit : str
        What `total` counts, in the plural.
    total : int, optional
        Without it, the bar shows only the time that has passed: a count with no end tells nothing.

    Returns
    -------
    tqdm.tqdm
        Use it in a `with` statement, and call its `update`.

    Examples
    --------
    >>> with progress("basins", "rows", 3) as bar:
    ...     for row in range(3):
    ...         _ = bar.update()
    """
    options: dict[str, Any] = {"desc": name, "unit": unit, "total": total, "delay": DELAY, "leave": False}
    if in_live_notebook():
        return _NotebookBar(bar_format=COUNTED if total else UNCOUNTED, disable=False, **options)
    # disable=None hides the bar unless there is a terminal.
    return tqdm(bar_format=COUNTED + " |{bar:30}|" if total else UNCOUNTED, disable=None, **options)


class _Status:
    """One line below a notebook's cell. It takes no room before `show` or after `clear`."""

    def __init__(self) -> None:
        self._handle: Any = None

    def show(self, text: str, share: float | None = None) -> None:
        """Show the text beside a bar that is filled to `share`, or that only moves if there is none."""
        from IPython.display import display

        value = "" if share is None else f' value="{share:.3f}"'
        html = f'<div role="status"><progress{value}></progress> {escape(text)}</div>'
        content = {"text/html": html, "text/plain": text}
        if self._handle is None:
            self._handle = display(content, raw=True, display_id=True)
        else:
            self._handle.update(content, raw=True)

    def clear(self) -> None:
        """An output cannot be removed without its neighbours, but one without data is not drawn."""
        if self._handle is not None:
            self._handle.update({}, raw=True)


class _NotebookBar(tqdm):
    """tqdm's counting and timing, shown in a `_Status`."""

    def __init__(self, **options: Any) -> None:
        self._status = _Status()
        super().__init__(**options)

    def display(self, msg: str | None = None, pos: int | None = None) -> None:
        if msg != "":  # tqdm wipes a terminal's line with an empty message
            self._status.show(str(self), self.n / self.total if self.total else None)

    def close(self) -> None:
        super().close()
        self._status.clear()


class _CompilingNotice(event.Listener):
    """Says once that the kernels are being compiled. numba reports only those that are not in its cache."""

    def __init__(self) -> None:
        self._said = False
        self._status = _Status()

    def on_start(self, event: Any) -> None:
        if self._said or not _is_kernel(event.data["dispatcher"].py_func):
            return
        if in_live_notebook():
            self._said = True
            self._status.show(COMPILING)
            _shell().events.register("post_run_cell", self._withdraw)
        elif _in_terminal():
            self._said = True
            tqdm.write(COMPILING, file=sys.stderr)

    def on_end(self, event: Any) -> None:
        """The notice stays, since one kernel follows another."""

    def _withdraw(self, _result: object) -> None:
        """Empty the notice when its cell ends, so that a saved notebook does not keep it."""
        self._status.clear()
        _shell().events.unregister("post_run_cell", self._withdraw)


def _is_kernel(function: Any) -> bool:
    """Whether this is one of our kernels, and not a user's function."""
    return str(function.__module__).startswith("allee.")


def _in_terminal() -> bool:
    """Whether this process speaks to a terminal. The workers of a sweep leave that to their parent."""
    is_worker = multiprocessing.current_process().name != "MainProcess"
    return not is_worker and sys.stderr is not None and sys.stderr.isatty()


def announce_compiling() -> None:
    """From now on, tell a person who is watching when the first kernel is compiled."""
    event.register("numba:compile", _CompilingNotice())
