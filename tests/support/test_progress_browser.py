"""Bars and the notice of compiling in real JupyterLab."""

from chromium import expect, running, save, write_notebook

WORK = """
import os, time, numba, allee.numerics.kernels
from allee.support.progress import progress
kernel = lambda: 1
kernel.__module__ = "allee.numerics.example"
numba.njit(kernel)()
with progress("diagram", "slices") as bar:
    while not os.path.exists("seen"):
        time.sleep(0.2)
        bar.update()
"""


def test_the_notice_and_the_bar_show_and_then_vanish(tmp_path):
    path = write_notebook(tmp_path / "work.ipynb", WORK, "6 * 7")
    with running(path) as page:
        area = page.locator(".jp-OutputArea").first
        expect(area).to_contain_text("Compiling")
        expect(area).to_contain_text("diagram: still working")
        (tmp_path / "seen").touch()
        expect(page.locator(".jp-OutputArea").last).to_contain_text("42")
        assert not area.locator(".jp-OutputArea-child").count()  # neither text nor an empty strip
        outputs = save(page, path).cells[0].outputs
    assert not any(output.data for output in outputs)
