"""Kernels are compiled again after an edit, and need no writable folder."""

import os
import shutil
import subprocess
import sys

import pytest

from allee.numerics import kernel_cache
from allee.numerics.kernels import kernel

CALLEE = "from .kernels import kernel\n\n@kernel\ndef callee():\n    return {}\n"
CALLER = "from .callee import callee\n" + CALLEE.replace("callee", "caller").format("callee()")
PROGRAM = "from allee.numerics.caller import caller; print(caller(), len(caller.stats.cache_hits))"


def doubled(value):
    return 2 * value


@pytest.fixture
def package(tmp_path):
    """A copy of the package with two more kernels, one of which calls the other."""
    copy = shutil.copytree(
        kernel_cache.PACKAGE, tmp_path / "allee", ignore=shutil.ignore_patterns("__pycache__")
    )
    (copy / "numerics/callee.py").write_text(CALLEE.format(1))
    (copy / "numerics/caller.py").write_text(CALLER)
    return copy


def run(package, **variables):
    environment = os.environ | {"PYTHONPATH": str(package.parent)} | variables
    return subprocess.check_output([sys.executable, "-c", PROGRAM], env=environment, text=True).split()


def test_an_edit_to_a_kernel_reaches_its_callers_in_other_files(package, tmp_path):
    folder = str(tmp_path / "cache")
    assert run(package, NUMBA_CACHE_DIR=folder) == ["1", "0"]
    assert run(package, NUMBA_CACHE_DIR=folder) == ["1", "1"]
    (package / "numerics/callee.py").write_text(CALLEE.format(22))
    assert run(package, NUMBA_CACHE_DIR=folder) == ["22", "0"]


def test_kernels_run_where_no_folder_can_be_written(package):
    blocked = package / "__pycache__"
    blocked.touch()  # No folder can be made under a file, even by root.
    places = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "LOCALAPPDATA", "NUMBA_CACHE_DIR"), str(blocked))
    assert run(package, **places) == ["1", "0"]


def flip_a_bit(content):
    middle = len(content) // 2
    return content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :]


@pytest.mark.parametrize(
    ("ending", "damage"),
    [
        ("nbi", lambda content: b""),
        ("nbi", lambda content: content[:-20]),
        ("nbc", lambda content: content[:100]),
        ("nbc", flip_a_bit),
    ],
)
def test_a_damaged_file_is_a_miss_and_is_replaced(ending, damage, tmp_path, monkeypatch):
    monkeypatch.setattr(kernel_cache, "_root", lambda: tmp_path)

    def hits():
        fresh = kernel(doubled)
        assert fresh(21) == 42
        return len(fresh.stats.cache_hits)

    assert (hits(), hits()) == (0, 1)
    (path,) = tmp_path.rglob(f"*.{ending}")
    path.write_bytes(damage(path.read_bytes()))
    assert (hits(), hits()) == (0, 1)


def test_the_code_for_other_types_is_a_miss(tmp_path, monkeypatch):
    monkeypatch.setattr(kernel_cache, "_root", lambda: tmp_path)
    first = kernel(doubled)
    assert (first(1), first(0.25)) == (2, 0.5)
    for_integers, for_floats = sorted(tmp_path.rglob("*.nbc"))
    shutil.copy(for_integers, for_floats)
    assert kernel(doubled)(0.25) == 0.5


def test_kernels_run_if_numbas_cache_has_changed(monkeypatch):
    monkeypatch.delattr(kernel_cache.caching, "IndexDataCacheFile")
    with pytest.warns(UserWarning, match="compiled code cannot be kept"):
        assert kernel(doubled)(21) == 42
