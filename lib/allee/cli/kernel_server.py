"""A process that starts up once, and forks a copy of itself for each notebook's kernel.

Most of a short notebook's time goes to importing libraries and loading compiled code. This process does that
work and never runs a notebook itself, so every copy starts in the same clean state.

`kernels.Server` runs it. The first line of its input is a pickled `Preparation` in hexadecimal. Each further
line is a `Request` in JSON, and is answered with the new kernel's process id. It ends with its input, and its
kernels end with it.
"""

import contextlib
import gc
import json
import os
import pickle
import signal
import sys
import warnings
from collections.abc import Iterable
from importlib import import_module
from typing import NamedTuple

import numpy as np

from ..models.model import Model

KERNEL_MODULES = ("ipykernel.kernelapp", "ipykernel.debugger", "IPython.core.oinspect", "matplotlib.pyplot")
LIBRARIES = ("allee", "numpy", "scipy", "sympy")
# Objects made between two collections of garbage. At Python's 700, collecting takes 6% of a paper's time.
YOUNG_OBJECTS = 20_000


class Preparation(NamedTuple):
    """What the notebooks will need: the modules that they import, and their model if they share one."""

    modules: list[str]
    model: Model | None


class Request(NamedTuple):
    """How a kernel would be started as a process of its own."""

    arguments: list[str]
    folder: str
    environment: dict[str, str]


def _import(modules: Iterable[str]) -> None:
    for module in modules:
        with contextlib.suppress(ImportError):
            import_module(module)


def _prepare(pickled: bytes) -> None:
    """Do in advance what every kernel would do. Whatever fails here is left for the notebooks to report."""
    from ..compendium.report import rehearse

    gc.set_threshold(YOUNG_OBJECTS)
    _import(KERNEL_MODULES)
    with contextlib.suppress(Exception):
        modules, model = pickle.loads(pickled)
        # Any other module might act on being imported, or settle on a backend.
        _import(name for name in modules if name.partition(".")[0] in LIBRARIES)
        with warnings.catch_warnings(action="ignore"):
            rehearse(model)
    gc.freeze()  # Otherwise each copy's garbage collector would visit, and so duplicate, all of this memory.


def _reap(*_: object) -> None:
    """Collect the kernels that have ended, so that they vanish and their CPU time counts as ours."""
    with contextlib.suppress(ChildProcessError):
        while os.waitpid(-1, os.WNOHANG)[0]:
            pass


def _serve() -> Request | None:
    """Fork for each request. Each copy returns its request; the server returns None when its input ends."""
    # The pipes are set aside, so that nothing that is printed or read elsewhere can disturb them.
    with open(os.dup(0), encoding="ascii") as requests, open(os.dup(1), "w", encoding="ascii") as replies:
        with open(os.devnull, "rb") as nothing:
            os.dup2(nothing.fileno(), 0)
        os.dup2(2, 1)
        _prepare(bytes.fromhex(requests.readline()))
        signal.signal(signal.SIGCHLD, _reap)
        for line in requests:
            process_id = os.fork()
            if process_id == 0:
                return Request(*json.loads(line))
            print(process_id, file=replies, flush=True)
    return None


def _become_kernel(request: Request) -> None:
    from ipykernel.kernelapp import IPKernelApp

    os.setsid()
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    os.chdir(request.folder)
    os.environ.update(request.environment)
    np.random.seed()  # or every copy would draw the same numbers
    sys.argv[1:] = request.arguments
    IPKernelApp.launch_instance(parent_handle=os.getppid())


def main() -> None:
    """Run the server and, in each of its copies, a kernel."""
    if request := _serve():
        _become_kernel(request)
