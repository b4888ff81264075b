"""Bars and the notice of compiling, in a terminal and in a kernel. test_progress_browser.py looks at them."""

import io
import os
import subprocess
import sys

import pytest
from jupyter_client.manager import run_kernel

from allee.support import progress

# Two functions that pass for kernels and are in no cache, then a bar that does not wait.
WORK = """
import numba, allee.numerics.kernels
from allee.support import progress
progress.DELAY = 0
for kernel in (lambda: 1), (lambda: 2):
    kernel.__module__ = "allee.numerics.example"
    numba.njit(kernel)()
with progress.progress("basins", "rows", 4) as bar:
    bar.update()
    bar.refresh()
"""


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(
    ("total", "text"), [(4, "basins: 1 of 4 rows, "), (None, "basins: still working, 00:")]
)
def test_a_terminal_shows_a_bar_and_wipes_it(total, text, monkeypatch):
    monkeypatch.setattr(progress, "DELAY", 0)
    monkeypatch.setattr(sys, "stderr", Terminal())
    with progress.progress("basins", "rows", total) as bar:
        bar.update()
        bar.refresh()
    *_, last, wiped, rest = sys.stderr.getvalue().split("\r")
    assert last.startswith(text) and wiped == " " * len(last) and not rest


def test_a_pipe_gets_nothing():
    result = subprocess.run([sys.executable, "-c", WORK], capture_output=True, check=True)
    assert not result.stdout + result.stderr


def test_a_kernel_speaks_only_to_a_person_and_leaves_nothing():
    def outputs(client, live):
        messages = []
        reply = client.execute_interactive(WORK, allow_stdin=live, output_hook=messages.append, timeout=300)
        assert reply["content"]["status"] == "ok"
        return [m["content"] for m in messages if m["msg_type"] not in ("status", "execute_input")]

    with run_kernel() as client:
        batch, first, second = outputs(client, False), outputs(client, True), outputs(client, True)
    assert not batch
    texts = [output["data"].get("text/plain", "") for output in first]
    assert texts.count(progress.COMPILING) == 1 and any("1 of 4 rows" in text for text in texts)
    final = {output["transient"]["display_id"]: output["data"] for output in first}
    assert [*final.values()] == [{}, {}]
    assert second and progress.COMPILING not in str(second)


@pytest.mark.slow
def test_only_the_very_first_run_says_that_it_compiles(tmp_path):
    """The second run compiles its model's field too, which is not worth a word."""
    program = """
import sys, allee
sys.stderr.isatty = lambda: True
allee.orbit(allee.load("ma2022"), (1, 0.1), 1)
"""
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    command = [sys.executable, "-c", program]
    first, second = (
        subprocess.run(command, env=environment, capture_output=True, text=True, check=True) for _ in range(2)
    )
    assert (first.stderr, second.stderr) == (progress.COMPILING + "\n", "")
