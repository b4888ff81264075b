"""Headless Chromium, and real JupyterLab on the loopback interface. Importing this skips without them."""

import json
import os
import secrets
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager

import nbformat
import pytest

playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
NAMES = ("chromium", "chromium-browser", "google-chrome", "chrome")
BROWSER = os.environ.get("ALLEE_BROWSER") or next(filter(None, map(shutil.which, NAMES)), None)
if not BROWSER:
    pytest.skip("no Chromium on PATH, and ALLEE_BROWSER names none", allow_module_level=True)
expect = playwright.expect
FLAGS = "gpu", "quic", "background-networking", "component-update", "sync"
PATIENCE = 180  # seconds: the first run compiles the kernels


@contextmanager
def jupyterlab(folder):
    """A private server for `folder`. Yields its address and token."""
    token = secrets.token_hex()
    private = {f"JUPYTER_{kind}_DIR": str(folder / f".{kind}") for kind in ("CONFIG", "DATA", "RUNTIME")}
    options = [
        *("--no-browser", "--allow-root", "--ip=127.0.0.1", "--port=0", "--expose-app-in-browser"),
        *("--LabApp.news_url=None", "--LabApp.extension_manager=readonly"),
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    environment = os.environ | private | {"JUPYTER_TOKEN": token}
    with open(folder / ".log", "w") as log:
        command = [sys.executable, "-m", "jupyterlab", *options]
        server = subprocess.Popen(command, cwd=folder, env=environment, stdout=log, stderr=log)
    try:
        deadline = time.monotonic() + PATIENCE
        while not list(folder.glob(".RUNTIME/jpserver-*.html")):  # written after the JSON file
            assert server.poll() is None and time.monotonic() < deadline, (folder / ".log").read_text()
            time.sleep(0.2)
        yield json.loads(next(folder.glob(".RUNTIME/jpserver-*.json")).read_text())["url"], token
    finally:
        server.terminate()
        server.wait(60)


@contextmanager
def new_page():
    """An empty page in a browser of its own."""
    with playwright.sync_playwright() as driver:
        flags = [f"--disable-{flag}" for flag in FLAGS]
        shown = ["--hide-scrollbars"]  # Without them, a page can pass and look broken.
        browser = driver.chromium.launch(executable_path=BROWSER, args=flags, ignore_default_args=shown)
        page = browser.new_page(viewport={"width": 1500, "height": 1300})
        page.set_default_timeout(1000 * PATIENCE)
        expect.set_options(timeout=1000 * PATIENCE)
        yield page
        browser.close()


def wait_for_kernel(page):
    session = "window.jupyterapp?.shell.currentWidget?.sessionContext"
    page.wait_for_function(f"{session}?.session?.kernel?.status === 'idle'")


@contextmanager
def running(notebook, run_all=True):
    """A browser page with the notebook, on which all cells have been started."""
    with jupyterlab(notebook.parent) as (address, token), new_page() as page:
        page.goto(f"{address}lab/tree/{notebook.name}?token={token}")
        wait_for_kernel(page)
        if run_all:
            page.evaluate("void jupyterapp.commands.execute('notebook:run-all-cells')")
        yield page


def write_notebook(path, *sources):
    """Write a notebook with these code cells, and return its path."""
    cells = [nbformat.v4.new_code_cell(source) for source in sources]
    kernel = {"name": "python3", "display_name": "Python 3"}
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel}), path)
    return path


def save(page, path):
    """Save the notebook as a reader would, and return what is then on disk."""
    page.evaluate("jupyterapp.commands.execute('docmanager:save')")
    return nbformat.read(path, 4)
