"""numba's compiler, cut down to what kernels need, since a first run waits for it.

Left to itself numba runs thirty passes over each function, optimises it three times and makes its machine
code, even if it is only ever merged into another. Here five passes write a function's LLVM code, and only
what Python calls is optimised, once.

This leans on numba's private parts, so `kernels` imports it only under the versions that it was tested on.
"""

import gc
import inspect
from collections.abc import Callable
from functools import cache
from types import BuiltinFunctionType
from typing import Any

import llvmlite.binding as llvm
import numba
from numba import types
from numba.core import codegen, compiler, typed_passes, untyped_passes
from numba.core.compiler_machinery import PassManager, register_pass
from numba.core.registry import cpu_target
from numba.extending import intrinsic

from .lowering import Lowering

# Beside the options of every kernel. Without reference counting a kernel cannot make an array.
_SPARING: dict[str, Any] = {"no_cfunc_wrapper": True, "_nrt": False}


class _Whole(codegen.JITCodeLibrary):
    """A function with all that it calls, optimised as a whole."""

    def __init__(self, name: str) -> None:
        super().__init__(cpu_target.target_context.codegen(), name)
        self.enable_object_caching()

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.linkage == llvm.Linkage.linkonce_odr:  # a callee, which can go once it is merged
                function.linkage = llvm.Linkage.internal
        tuning = llvm.create_pipeline_tuning_options(speed_level=2)
        tuning.loop_vectorization, tuning.slp_vectorization = True, False
        builder = llvm.create_pass_builder(self._codegen._tm, tuning)
        builder.getModulePassManager().run(self._final_module, builder)


class _Unfinished(_Whole):
    """LLVM code that is only ever linked into other code."""

    def _optimize_final_module(self) -> None:
        """The caller does this."""

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _Remembering:
    """numba's typing context, which now works out the signature of float * float, say, only once."""

    _signatures: dict[Any, Any] = {}

    def __init__(self, context: Any) -> None:
        self._context = context

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)

    def resolve_value_type(self, value: Any) -> Any:
        if isinstance(value, BuiltinFunctionType):  # an operator, mostly
            return self._type_of_builtin(self._context, value)
        return self._context.resolve_value_type(value)

    @staticmethod
    @cache
    def _type_of_builtin(context: Any, function: Any) -> Any:
        return context.resolve_value_type(function)

    def resolve_function_type(self, function: Any, arguments: Any, keywords: Any) -> Any:
        key = function, *arguments, *dict(keywords).items()
        if key not in self._signatures:
            self._signatures[key] = self._context.resolve_function_type(function, arguments, keywords)
        return self._signatures[key]


@register_pass(mutates_CFG=True, analysis_only=False)
class _LoweringPass(typed_passes.NativeLowering):
    _name = "allee_lowering"
    lowering_class = Lowering


class _Pipeline(compiler.CompilerBase):
    """The `pipeline_class` of every kernel."""

    def define_pipelines(self) -> list[Any]:
        state = self.state
        state.typingctx = _Remembering(state.typingctx)
        library_class = _Unfinished if state.flags.no_compile else _Whole
        state.library = library_class(state.func_id.func_qualname)
        passes = PassManager("kernel")
        passes.add_pass(untyped_passes.TranslateByteCode)
        passes.add_pass(untyped_passes.FixupArgs)
        passes.add_pass(typed_passes.NopythonTypeInference)
        passes.add_pass(_LoweringPass)
        passes.add_pass(typed_passes.NoPythonBackend)
        passes.finalize()
        return [passes]


def _translate(function: Callable[..., Any], argument_types: tuple[Any, ...], options: dict[str, Any]) -> Any:
    """A function's LLVM code, for kernels to link in. The result is numba's `CompileResult`."""
    flags: Any = compiler.Flags()
    cpu_target.options.parse_as_flags(flags, options | _SPARING | {"nopython": True})
    flags.no_compile = flags.no_cpython_wrapper = True
    contexts = cpu_target.typing_context, cpu_target.target_context
    return compiler.compile_extra(
        *contexts, function, argument_types, None, flags, {}, pipeline_class=_Pipeline
    )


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


def dispatcher_for(function: Callable[..., Any], **options: Any) -> Any:
    """As `numba.njit`."""
    dispatcher = numba.njit(function, pipeline_class=_Pipeline, **options, **_SPARING)
    _compile_sparingly(dispatcher)
    return dispatcher


def linked(function: Callable[..., Any], **options: Any) -> Any:
    """A function that has no machine code of its own, but is compiled with each kernel that calls it."""
    translated = cache(lambda argument_types: _translate(function, argument_types, options))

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
        _, result = context.call_conv.call_function(
            builder, callee, types.boolean, argument_types, arguments[1:]
        )
        return result

    return types.boolean(address, *argument_types), generate


call_at: Any = intrinsic(_typed_call_at)  # call_at(address, a, b, c, d) calls a kernel that returns a bool
