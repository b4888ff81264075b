"""Where compiled kernels are kept between runs.

numba's own cache has two faults for us. It checks only a kernel's own file for changes, though the kernels
that it calls and the constants that it reads are compiled into it. And it raises at import if no folder can
be written. So a kernel is filed under a digest of its module and of every numerical module which that
imports, and without a writable folder it is simply compiled in each process. A damaged file is a miss.

This extends classes that numba does not promise to keep. If they change, `kernels` does without a cache.
"""

import hashlib
import os
import pickle
import re
import shutil
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, serialize
from numba.misc.appdirs import user_cache_dir

PACKAGE = Path(__file__).resolve().parents[1]
NUMERICAL_FOLDERS = ("numerics", "phase", "bifurcation")  # A kernel may use nothing from any other folder.
KEPT_FOR = 30 * 24 * 3600  # seconds for which the kernels of other versions of a module are kept

_RELATIVE_IMPORT = re.compile(r"^ *from (\.+)([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


@cache
def _imports(source: Path) -> list[Path]:
    """The numerical modules that a module imports directly."""
    found = []
    for dots, module, names in _RELATIVE_IMPORT.findall(source.read_text(encoding="utf-8")):
        place = source.parents[len(dots) - 1].joinpath(*module.split("."))
        if place.is_dir():
            found += [place / f"{name}.py" for name in re.findall(r"\w+", names)]
        else:
            found.append(place.with_suffix(".py"))
    return [path for path in found if path.parent.name in NUMERICAL_FOLDERS and path.is_file()]


@cache
def digest(source: Path) -> str:
    """A short text that changes whenever the module does, or anything that it could compile in."""
    sources, waiting = {source}, [source]
    while waiting:
        new = set(_imports(waiting.pop())) - sources
        sources |= new
        waiting += new
    content = b"".join(path.read_bytes() for path in sorted(sources))
    return hashlib.sha256(content).hexdigest()[:16]


def _candidates() -> Iterator[Path]:
    if numba.config.CACHE_DIR:  # type: ignore[attr-defined]
        yield Path(numba.config.CACHE_DIR, "allee")  # type: ignore[attr-defined]
    yield PACKAGE / "__pycache__" / "kernels"
    yield Path(user_cache_dir("allee", appauthor=False))


@cache
def _root() -> Path | None:
    """The first folder that can be written: NUMBA_CACHE_DIR, the package's own, then the user's."""
    for folder in _candidates():
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


class _Locator:
    """Tells numba where one kernel is filed. The names of the methods are numba's."""

    def __init__(self, function: Callable[..., Any], source: Path, root: Path) -> None:
        self._py_file, self._line = str(source), function.__code__.co_firstlineno
        self._stamp = digest(source)
        self._folder = root / source.stem / self._stamp

    @classmethod
    def from_function(cls, function: Callable[..., Any], source: str) -> "_Locator | None":
        root = _root()
        return cls(function, Path(source).resolve(), root) if root else None

    def get_cache_path(self) -> str:
        return str(self._folder)

    def get_source_stamp(self) -> str:
        return self._stamp

    def get_disambiguator(self) -> str:
        return str(self._line)

    def ensure_cache_path(self) -> None:
        if self._folder.is_dir():
            return
        os.makedirs(self._folder, exist_ok=True)
        for other in self._folder.parent.iterdir():
            with suppress(OSError):
                if time.time() - other.stat().st_mtime > KEPT_FOR:
                    shutil.rmtree(other)


class _Files(caching.CompileResultCacheImpl):
    """Machine code with a checksum, since to load damaged code would end the process."""

    _locator_classes = [_Locator]  # type: ignore[list-item]

    def reduce(self, result: Any) -> tuple[bytes, bytes]:
        content = serialize.dumps(super().reduce(result))
        return hashlib.sha256(content).digest(), content

    def rebuild(self, target_context: Any, stored: Any) -> Any:
        checksum, content = stored
        if hashlib.sha256(content).digest() != checksum:
            raise ValueError("The file is damaged.")
        return super().rebuild(target_context, pickle.loads(content))


class _Cache(caching.FunctionCache):
    _impl_class = _Files  # type: ignore[assignment]

    def __init__(self, function: Callable[..., Any], shortened: bool) -> None:
        super().__init__(function)
        self._shortened = shortened

    def _index_key(self, sig: Any, codegen: Any) -> Any:
        """The two compilers make different code."""
        return *super()._index_key(sig, codegen), self._shortened

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """The stored code for these types of arguments, or None."""
        # numba first imports all that it could compile, which takes longer than loading. Only code that
        # counts no references can do without: any other would call into a runtime that is not there.
        load = self._load_overload if self._shortened else super().load_overload
        with suppress(Exception):  # Damaged pickles raise errors of every kind.
            result = load(sig, target_context)
            # Two processes that save at once may give one file's name to different types.
            if result is not None and tuple(result.signature.args) == tuple(sig):
                return result
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        """Store the code, if that can be done. A full disk only costs the next process some time."""
        try:
            super().save_overload(sig, data)
        except Exception:
            with suppress(Exception):
                self.flush()  # The index may be damaged, and this starts a new one.
                super().save_overload(sig, data)


def attach(dispatcher: Any, shortened: bool) -> None:
    """Let a numba function keep its machine code on disk, if any folder can be written."""
    if _root() is not None:
        dispatcher._cache = _Cache(dispatcher.py_func, shortened)
