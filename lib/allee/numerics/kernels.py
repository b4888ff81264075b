"""How a function becomes a kernel: machine code that numba compiles at first use, and keeps on disk.

A kernel makes no array. Python allocates, and passes what is to be filled. That spares the reference
counting, and much of the time that compiling takes. `pipeline` and `lowering` say what else a kernel forgoes.
"""

import gc
import inspect
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast

import numba
from numba import types
from numba.extending import intrinsic

from . import kernel_cache
from .pipeline import OPTIONS, Pipeline, translate

Function = TypeVar("Function", bound=Callable[..., Any])


def _compile_sparingly(dispatcher: Any) -> None:
    """Spare numba two costs: a copy of a kernel for each constant passed to it, and collecting garbage."""
    template_for, compile_for = dispatcher.get_call_template, dispatcher.compile

    def get_call_template(argument_types: Any, keywords: Any) -> Any:
        return template_for(tuple(map(types.unliteral, argument_types)), keywords)

    def compile(signature: Any) -> Any:
        collecting = gc.isenabled()
        gc.disable()
        try:
            return compile_for(signature)
        finally:
            if collecting:
                gc.enable()

    dispatcher.get_call_template, dispatcher.compile = get_call_template, compile


def _linked(function: Callable[..., Any], inline: bool) -> Any:
    """A function that has no machine code of its own, but is compiled with each kernel that calls it."""
    translated = cache(lambda argument_types: translate(function, argument_types, inline))

    def typed(_context: Any, *argument_types: Any) -> Any:
        code = translated(argument_types)

        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            context.add_linking_libs([code.library])
            return context.call_internal(builder, code.fndesc, signature, arguments)

        return code.signature, generate

    # numba matches a call's arguments to this signature, and names the function in its errors.
    first = inspect.Parameter("_context", inspect.Parameter.POSITIONAL_OR_KEYWORD)
    parameters = [first, *inspect.signature(function).parameters.values()]
    vars(typed)["__signature__"] = inspect.Signature(parameters)
    typed.__name__ = function.__name__
    return intrinsic(typed)


def kernel(function: Function) -> Function:
    """A compiled function, for Python or other kernels to call. It releases the GIL."""
    dispatcher = numba.njit(function, pipeline_class=Pipeline, nogil=True, **OPTIONS)
    kernel_cache.attach(dispatcher)
    _compile_sparingly(dispatcher)
    return cast(Function, dispatcher)


def part(function: Function) -> Function:
    """A part of other kernels, which is quick to compile. Python cannot call it."""
    return cast(Function, _linked(function, inline=True))


def aside(function: Function) -> Function:
    """A part that is called rather than merged, since it is seldom needed or long."""
    return cast(Function, _linked(function, inline=False))


def address_of(function: Any, argument_types: tuple[Any, ...]) -> int:
    """Where the machine code of a kernel is, for `call_at`."""
    function.compile(argument_types)
    result = function.overloads[argument_types]
    return int(result.library.get_pointer_to_function(result.fndesc.llvm_func_name))


def _typed_call_at(_context: Any, address: Any, first: Any, second: Any, third: Any, fourth: Any) -> Any:
    argument_types = first, second, third, fourth

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        prototype = context.call_conv.get_function_type(types.boolean, argument_types)
        callee = builder.inttoptr(arguments[0], prototype.as_pointer())
        return context.call_conv.call_function(builder, callee, types.boolean, argument_types, arguments[1:])[
            1
        ]

    return types.boolean(address, *argument_types), generate


call_at: Any = intrinsic(_typed_call_at)  # call_at(address, a, b, c, d) calls a kernel that returns a bool
