"""numba's compiler, cut down to what kernels need, since a first run waits for it.

Left to itself numba runs thirty passes over each function, optimises it three times and makes its machine
code, even if it is only ever merged into another. Here five passes write a function's LLVM code, and only
what Python calls is optimised, once. So a kernel is plain code: numbers, tuples, elements of arrays, loops
and calls. A variable keeps one type, a record's fields are attributes, and there are no slices,
closures, `with` blocks or array expressions.

The names of the overridden methods are numba's, and some are private: pyproject.toml bounds its version.
"""

from collections.abc import Callable
from functools import cache
from types import BuiltinFunctionType
from typing import Any

import llvmlite.binding as llvm
from numba.core import codegen, compiler, typed_passes, untyped_passes
from numba.core.compiler_machinery import PassManager, register_pass
from numba.core.registry import cpu_target

from .lowering import Lowering

OPTIONS: dict[str, Any] = {
    "error_model": "numpy",  # Division by zero gives inf or nan.
    "fastmath": {"contract"},  # a * b + c may be one instruction.
    "no_cfunc_wrapper": True,
    "_nrt": False,  # No reference counting, and so no new arrays.
}


class MachineCode(codegen.JITCodeLibrary):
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


class _Unfinished(MachineCode):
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


class Pipeline(compiler.CompilerBase):
    """The `pipeline_class` of every kernel."""

    def define_pipelines(self) -> list[Any]:
        state = self.state
        state.typingctx = _Remembering(state.typingctx)
        library_class = _Unfinished if state.flags.no_compile else MachineCode
        state.library = library_class(state.func_id.func_qualname)
        passes = PassManager("kernel")
        passes.add_pass(untyped_passes.TranslateByteCode)
        passes.add_pass(untyped_passes.FixupArgs)
        passes.add_pass(typed_passes.NopythonTypeInference)
        passes.add_pass(_LoweringPass)
        passes.add_pass(typed_passes.NoPythonBackend)
        passes.finalize()
        return [passes]


def translate(function: Callable[..., Any], argument_types: tuple[Any, ...], inline: bool) -> Any:
    """A function's LLVM code, for kernels to link in. The result is numba's `CompileResult`."""
    flags: Any = compiler.Flags()
    cpu_target.options.parse_as_flags(flags, OPTIONS | {"nopython": True, "forceinline": inline})
    flags.no_compile = flags.no_cpython_wrapper = True
    contexts = cpu_target.typing_context, cpu_target.target_context
    return compiler.compile_extra(
        *contexts, function, argument_types, None, flags, {}, pipeline_class=Pipeline
    )
