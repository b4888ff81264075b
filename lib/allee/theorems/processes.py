"""Running a function in another process, which can be killed. Neither Z3 nor FLINT can be stopped otherwise.

A process that has finished its work is kept for the next call, since starting one takes a second.
"""

import atexit
import gc
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from enum import Enum, auto
from typing import IO, Any

import psutil  # type: ignore[import-untyped]

HEARTBEAT = 0.25  # seconds between calls of `waiting`
WAITING_RATE = 0.05  # The share of the time of day that counts as work too, so that every wait ends.
ALLOCATIONS = 100_000  # between collections of garbage. Algebra makes many objects, and few cycles.
SYMPY_CACHE = 50_000  # results that SymPy remembers of each operation
START = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"


class OutOfTime(Exception):
    """The process was killed at its time limit."""


class Crashed(Exception):
    """The process ended without an answer."""


class _Message(Enum):
    STARTED = auto()
    RESULT = auto()
    ERROR = auto()
    FINISHED = auto()
    GONE = auto()


class _Process:
    """Another Python, with a thread that collects what it sends."""

    def __init__(self) -> None:
        self.owner = os.getpid()
        self.messages: queue.Queue[tuple[_Message, Any]] = queue.Queue()
        command = [sys.executable, "-c", START, *map(str, sys.path)]
        # The seed gives sets one order in every run.
        environment = os.environ | {"PYTHONHASHSEED": "0", "SYMPY_CACHE_SIZE": str(SYMPY_CACHE)}
        self.popen = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment)
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        assert self.popen.stdout is not None
        with self.popen.stdout as channel, suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                self.messages.put(pickle.load(channel))
        self.messages.put((_Message.GONE, None))

    def send(self, request: object) -> None:
        assert self.popen.stdin is not None
        with suppress(OSError):  # If it is gone, the thread says so.
            _write(self.popen.stdin, request)

    def clock(self) -> float:
        """Its processor time, with that of its children. Other work on the machine does not advance this."""
        seconds = WAITING_RATE * time.monotonic()
        with suppress(psutil.Error):
            process = psutil.Process(self.popen.pid)
            for one in (process, *process.children(recursive=True)):
                times = one.cpu_times()
                seconds += times.user + times.system + times.children_user + times.children_system
        return seconds

    def kill(self) -> None:
        assert self.popen.stdin is not None
        self.popen.kill()
        self.popen.wait()
        with suppress(OSError):
            self.popen.stdin.close()


_idle: list[_Process] = []


def stream(
    function: Callable[..., Iterator[Any]],
    arguments: tuple[Any, ...],
    seconds: float,
    waiting: Callable[[], object] = lambda: None,
) -> Iterator[Any]:
    """What a generator function yields in another process, which is killed after so many seconds of work."""
    process = _idle_process()
    deadline = float("inf")
    is_started = finished = False
    try:
        process.send((function, arguments))
        while not finished:
            try:
                kind, content = process.messages.get(timeout=HEARTBEAT)
            except queue.Empty:
                if is_started:  # Most calls end within a heartbeat, and never need the clock.
                    now = process.clock()
                    deadline = min(deadline, now + seconds - HEARTBEAT)
                    if now > deadline:
                        raise OutOfTime from None
                waiting()
                continue
            finished = kind in (_Message.FINISHED, _Message.ERROR)
            match kind:
                case _Message.STARTED:
                    is_started = True
                case _Message.RESULT:
                    yield content
                case _Message.ERROR:
                    raise content
                case _Message.GONE:
                    raise Crashed
    finally:  # also after Ctrl-C
        if finished:
            _idle.append(process)
        else:
            process.kill()


def _idle_process() -> _Process:
    with suppress(IndexError):
        while True:
            process = _idle.pop()
            if process.owner == os.getpid() and process.popen.poll() is None:
                return process
    return _Process()


@atexit.register
def _end_idle_processes() -> None:
    for process in _idle:
        if process.owner == os.getpid():
            process.kill()


def _write(channel: IO[bytes], message: object) -> None:
    channel.write(pickle.dumps(message))
    channel.flush()


def serve() -> None:
    """The other process's side: answer requests until the caller goes away."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the caller, who then kills this process.
    gc.set_threshold(ALLOCATIONS)
    channel = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # Whatever a library prints must not enter the channel.
    requests: queue.Queue[Any] = queue.Queue()
    threading.Thread(target=_await_requests, args=(requests,), daemon=True).start()
    with suppress(BrokenPipeError):  # The caller was killed.
        while True:
            _answer(channel, *requests.get())
    os._exit(0)


def _answer(channel: IO[bytes], function: Callable[..., Iterator[Any]], arguments: tuple[Any, ...]) -> None:
    _write(channel, (_Message.STARTED, None))
    try:
        for result in function(*arguments):
            _write(channel, (_Message.RESULT, result))
    except Exception as error:
        _write(channel, (_Message.ERROR, error))
    else:
        _write(channel, (_Message.FINISHED, None))


def _await_requests(requests: queue.Queue[Any]) -> None:
    """End the process when the caller does, even in the middle of a computation."""
    try:
        with os.fdopen(os.dup(0), "rb") as channel:
            while True:
                requests.put(pickle.load(channel))
    except EOFError:
        pass
    except Exception as error:
        sys.excepthook(type(error), error, error.__traceback__)
    os._exit(0)
