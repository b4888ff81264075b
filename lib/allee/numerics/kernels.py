"""How a function becomes a kernel: machine code that numba compiles at first use, and keeps on disk.

A kernel is plain code: numbers, tuples, elements of arrays, loops and calls. It makes no array: Python
allocates, and passes what is to be filled. A variable keeps one type, a record's fields are attributes, a
computed index is never negative, and there are no slices, closures, `with` blocks or array expressions.

`numba.njit` compiles kernels under any version of numba. Under those named here, the shortened compiler of
`pipeline` does the same in less time, unless the environment variable ALLEE_PLAIN_NUMBA is set.
"""

import os
import sys
import warnings
from collections.abc import Callable
from functools import wraps
from typing import Any, NoReturn, TypeVar, cast

import numba

from ..support.errors import AlleeWarning
from ..support.progress import announce_compiling

Function = TypeVar("Function", bound=Callable[..., Any])

# What the shortened compiler was tested on. To add a version, name it here and run `make test` under it.
TESTED_NUMBA = ("0.68",)
TESTED_PYTHON = ((3, 11), (3, 12), (3, 13), (3, 14), (3, 15))

SHORTENED = (
    ".".join(numba.__version__.split(".")[:2]) in TESTED_NUMBA
    and sys.version_info[:2] in TESTED_PYTHON
    and os.environ.get("ALLEE_PLAIN_NUMBA", "0") in ("", "0")
)

if SHORTENED:
    from . import pipeline

announce_compiling()

_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",  # Division by zero gives inf or nan.
    "fastmath": {"contract"},  # a * b + c may be one instruction.
}


def kernel(function: Function) -> Function:
    """A compiled function, for Python or other kernels to call. It releases the GIL."""
    return _dispatcher(function, _OPTIONS)


def unfused(function: Function) -> Function:
    """A kernel that rounds each product, as Python and NumPy do.

    Continuation steers by finite differences, which magnify a last digit into a visible shift of its nodes.
    """
    return _dispatcher(function, _OPTIONS | {"fastmath": False})


def _dispatcher(function: Function, options: dict[str, Any]) -> Function:
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return cast(Function, wraps(function)(lambda *_: _refuse_to_interpret()))
    jit: Any = pipeline.dispatcher_for if SHORTENED else numba.njit
    dispatcher = jit(function, nogil=True, **options)
    _keep_on_disk(dispatcher)
    return cast(Function, dispatcher)


def part(function: Function) -> Function:
    """A part of other kernels, which is quick to compile. Python must not call it."""
    return cast(Function, _linked(function, inline=True))


def aside(function: Function) -> Function:
    """A part that is called rather than merged, since it is seldom needed or long."""
    return cast(Function, _linked(function, inline=False))


def by_address(function: Any) -> Any:
    """A long kernel of four arguments that returns a bool, as a part that takes `address_of` it first.

    The shortened compiler then leaves it out of its callers. Plain numba calls it like any other.
    """
    if SHORTENED:
        return pipeline.call_at
    return part(lambda _address, first, second, third, fourth: function(first, second, third, fourth))


def address_of(function: Any, argument_types: tuple[Any, ...]) -> int:
    """Where the machine code of a kernel is, if `by_address` needs to know."""
    if SHORTENED and not numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return pipeline.address_of(function, argument_types)
    return 0


def _linked(function: Callable[..., Any], inline: bool) -> Any:
    if SHORTENED:
        return pipeline.linked(function, forceinline=inline, **_OPTIONS)
    return numba.njit(function, forceinline=inline, **_OPTIONS)


def _keep_on_disk(dispatcher: Any) -> None:
    try:
        from . import kernel_cache

        kernel_cache.attach(dispatcher, SHORTENED)
    except Exception as error:
        warnings.warn(
            f"With numba {numba.__version__} compiled code cannot be kept ({error}), so each run compiles "
            "it again. The results are the same. The version in requirements.txt starts faster.",
            AlleeWarning,
            stacklevel=1,  # one place, so that Python shows it once
        )


def _refuse_to_interpret() -> NoReturn:
    raise RuntimeError("allee's numerical work needs numba's compiler: unset NUMBA_DISABLE_JIT.")
