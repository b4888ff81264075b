"""Jupyter kernels in the Python that is running: new processes, or copies of one that has started up."""

import contextlib
import json
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path
from typing import Any

from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from jupyter_client.provisioning import LocalProvisioner

from .kernel_server import Preparation, Request

# Windows cannot fork, and the system libraries of macOS may crash in a forked process.
CAN_FORK = sys.platform == "linux"
POLLING = 0.05  # seconds between looks at whether a kernel has ended

# As in any kernel, the current folder is searched for modules only once IPython has put it back.
_SERVER = f"""
import sys
sys.path = [folder for folder in sys.path if folder]
from {__package__}.kernel_server import main
main()
"""


def _environment() -> dict[str, str]:
    """Ours, but with figures drawn into the notebook and no progress bars.

    Sets keep one order from run to run, since the course of SymPy's work depends on it.
    """
    shown = {"MPLBACKEND": "module://matplotlib_inline.backend_inline", "TQDM_DISABLE": "1"}
    return {"PYTHONHASHSEED": "0", **os.environ, **shown}


class _Copy:
    """A forked kernel. It is the server's child and not ours, so this stands in for `subprocess.Popen`."""

    stdin = stdout = stderr = None

    def __init__(self, pid: int) -> None:
        self.pid = pid
        self._ended = False

    def send_signal(self, number: int) -> None:
        if not self._ended:
            try:
                os.kill(self.pid, number)
            except ProcessLookupError:
                self._ended = True

    def poll(self) -> int | None:
        self.send_signal(0)
        return 0 if self._ended else None

    def wait(self) -> int:
        while self.poll() is None:
            time.sleep(POLLING)
        return 0

    def terminate(self) -> None:
        self.send_signal(signal.SIGTERM)

    def kill(self) -> None:
        self.send_signal(signal.SIGKILL)


class Server:
    """Our end of a `kernel_server`, whose kernels are prepared for notebooks that run in `folder`."""

    def __init__(self, preparation: Preparation, folder: Path) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-c", _SERVER],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=_environment() | {"PYDEVD_DISABLE_FILE_VALIDATION": "1"},  # or the debugger prints advice
            cwd=folder,  # where Matplotlib looks for a matplotlibrc
            encoding="ascii",
            start_new_session=True,  # Ctrl-C is for us to handle.
        )
        self._unsent = pickle.dumps(preparation).hex() + "\n"
        self._lock = threading.Lock()

    def fork(self, request: Request) -> _Copy | None:
        """Start a kernel; None if the server has died."""
        assert self._process.stdin and self._process.stdout
        with self._lock:
            message, self._unsent = self._unsent + json.dumps(request), ""
            try:
                print(message, file=self._process.stdin, flush=True)
                return _Copy(int(self._process.stdout.readline()))
            except (OSError, ValueError):
                return None

    def close(self) -> None:
        """End the server. A kernel that is still running notices within a second, and ends too."""
        self._process.kill()
        self._process.wait()
        with self._lock:
            for pipe in filter(None, (self._process.stdin, self._process.stdout)):
                with contextlib.suppress(OSError):
                    pipe.close()


class _Provisioner(LocalProvisioner):
    """Asks the server for a kernel, and starts a new process where that fails."""

    server: Server

    async def launch_kernel(self, cmd: list[str], **options: Any) -> Any:
        arguments = cmd[cmd.index("-f") :]  # those of the kernel, without those of Python
        folder = str(Path(options.get("cwd") or ".").absolute())
        copy = self.server.fork(Request(arguments, folder, options["env"]))
        if copy is None:
            return await super().launch_kernel(cmd, **options)
        self.process = copy  # type: ignore[assignment]
        self.pid = self.pgid = copy.pid  # type: ignore[assignment]
        return self.connection_info


class Kernels:
    """The kernels of one batch of notebooks. With a `server`, they are copies of it."""

    def __init__(self, server: Server | None = None) -> None:
        self._server = server
        self._managers: list[AsyncKernelManager] = []

    def manager_class(self, variables: dict[str, str]) -> type[AsyncKernelManager]:
        """What papermill needs to start a kernel with these further environment variables."""
        server, managers = self._server, self._managers

        class Manager(AsyncKernelManager):
            def __init__(self, **options: Any) -> None:
                # With no kernel folders to search, Jupyter falls back on the Python that is running.
                super().__init__(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]), **options)
                managers.append(self)

            async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
                if server:
                    provisioner = _Provisioner(kernel_spec=self.kernel_spec, parent=self)
                    provisioner.server = server
                    self.provisioner = provisioner
                options["extra_arguments"] = [*options.get("extra_arguments", ()), "--log-level=CRITICAL"]
                await super().start_kernel(env=_environment() | variables, **options)

        return Manager

    def close(self) -> None:
        """End every kernel that is still running, and then the server."""
        for manager in self._managers:
            if process := getattr(manager.provisioner, "process", None):
                process.kill()
                process.wait()
        if self._server:
            self._server.close()
