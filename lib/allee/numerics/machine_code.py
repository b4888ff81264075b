"""SymPy expressions as machine code."""

import itertools
import math
import threading
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import llvmlite.binding as llvm
import sympy as sp
from llvmlite import ir
from numba.core import cgutils

from .evaluation import Evaluator

_NUMBER = ir.DoubleType()
_POINTER = _NUMBER.as_pointer()
_PAIR = ir.LiteralStructType([_NUMBER, _NUMBER])
PROTOTYPE = ir.FunctionType(_PAIR, [_NUMBER, _NUMBER, _POINTER, _POINTER])
LOOP_PROTOTYPE = ir.FunctionType(ir.VoidType(), [cgutils.intp_t, _POINTER, _POINTER, _POINTER])

_serial_numbers = itertools.count()  # All machine code shares one table of names.
_ENGINE_IN_USE = threading.Lock()


def native(functions: Sequence[Sequence[sp.Expr]], inputs: Sequence[sp.Symbol], offset: int) -> list[int]:
    """Compile lists of expressions straight from their trees: no source text is generated or executed.

    Each list becomes a function (x, y, packed, out). The first two inputs are x and y, and the others are
    read from `packed` from `offset` on. It returns its first two values, and writes the rest to `out`.
    The result is the functions' addresses. Their code is never freed.
    """
    module = ir.Module()
    for outputs in functions:
        builder = _new_function(module, PROTOTYPE)
        x, y, packed, out = builder.function.args
        first, second, *others = _values(builder, outputs, inputs, [x, y], packed, offset)
        for i, value in enumerate(others):
            builder.store(value, cgutils.gep(builder, out, i))
        builder.ret(cgutils.make_anonymous_struct(builder, [first, second]))
    return _finished(module)


def native_loop(outputs: Sequence[sp.Expr], inputs: Sequence[sp.Symbol], offset: int, width: int) -> int:
    """As `native`, but one function (count, states, packed, out) that serves `count` states at once.

    `states` and `out` have rows of this width: one for x and one for y, and one for each output.
    """
    module = ir.Module()
    builder = _new_function(module, LOOP_PROTOTYPE)
    count, states, packed, out = builder.function.args
    out.add_attribute("noalias")
    with cgutils.for_range(builder, count) as loop:
        column, out_column = builder.gep(states, [loop.index]), builder.gep(out, [loop.index])
        state = [builder.load(cgutils.gep(builder, column, k * width)) for k in range(2)]
        for i, value in enumerate(_values(builder, outputs, inputs, state, packed, offset)):
            builder.store(value, cgutils.gep(builder, out_column, i * width))
    builder.ret_void()
    return _finished(module)[0]


def _new_function(module: Any, prototype: Any) -> Any:
    function = ir.Function(module, prototype, f"allee.field.{next(_serial_numbers)}")
    return ir.IRBuilder(function.append_basic_block())


def _values(
    builder: Any,
    outputs: Sequence[sp.Expr],
    inputs: Sequence[sp.Symbol],
    state: list[Any],
    packed: Any,
    offset: int,
) -> list[Any]:
    loaded = [builder.load(cgutils.gep(builder, packed, offset + i)) for i in range(len(inputs) - 2)]
    emit = _Emitter(builder, dict(zip(inputs, [*state, *loaded], strict=True)), set(inputs[:2]))
    return [emit(expression) for expression in outputs]


@cache
def _engine() -> tuple[Any, Any]:
    """This processor, and what makes and holds machine code for it."""
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot tell on some systems.
        features = ""
    target = llvm.Target.from_triple(llvm.get_process_triple())
    relocation = {"x86": "static", "ppc": "pic"}.get(target.name[:3], "default")  # as numba chooses
    machine = target.create_target_machine(llvm.get_host_cpu_name(), features, reloc=relocation, jit=True)
    return machine, llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)


def _finished(module: Any) -> list[int]:
    """Optimise and compile a module, and give the addresses of its functions."""
    with _ENGINE_IN_USE:
        machine, engine = _engine()
        module.triple, module.data_layout = llvm.get_process_triple(), str(machine.target_data)
        code = llvm.parse_assembly(str(module))
        code.verify()
        tuning = llvm.create_pipeline_tuning_options(speed_level=2)
        tuning.loop_vectorization, tuning.slp_vectorization = True, False
        passes = llvm.create_pass_builder(machine, tuning)
        passes.getModulePassManager().run(code, passes)
        engine.add_module(code)
        engine.finalize_object()
        names = [function.name for function in module.functions if not function.is_declaration]
        return [engine.get_function_address(name) for name in names]


class _Emitter(Evaluator):
    """Arithmetic that writes LLVM instructions: its values are registers."""

    def __init__(self, builder: Any, known: dict[Any, Any], state: set[sp.Symbol]) -> None:
        super().__init__(known)
        self.builder, self.delays = builder, dict.fromkeys(state, 1)

    def constant(self, value: float) -> Any:
        return _NUMBER(value)

    def sum(self, terms: Sequence[sp.Expr]) -> Any:
        return self.combine(self.builder.fadd, terms)

    def product(self, factors: Sequence[sp.Expr]) -> Any:
        return self.combine(self.builder.fmul, factors)

    def power(self, base: sp.Expr, exponent: sp.Expr) -> Any:
        if exponent == -1:
            return self.builder.fdiv(self(sp.S.One), self(base))
        if exponent.is_Integer:  # by repeated squaring
            half = int(exponent) // 2
            factors = (self(sp.Pow(base, k, evaluate=k == 1)) for k in (half, int(exponent) - half))
            return self.builder.fmul(*factors)
        if exponent == sp.S.Half:
            return self.call("llvm.sqrt.f64", base)
        return self.call("pow", base, exponent)

    def function(self, function: Any, argument: sp.Expr) -> Any:
        name = function.__name__
        if not hasattr(math, name):  # LLVM would end the process on a name that it cannot find.
            raise NotImplementedError(f"There is no machine code for the function {name}.")
        return self.call(name, argument)

    def select(self, left: Any, right: Any, less: Any, equal: Any, greater: Any) -> Any:
        value = self.constant(math.nan)
        for relation, choice in (("<", less), ("==", equal), (">", greater)):
            value = self.builder.select(self.builder.fcmp_ordered(relation, left, right), choice, value)
        return value

    def _first_that_holds(self, pieces: Sequence[Any]) -> Any:
        """A condition that is nan does not hold, so a series that does not exist spoils no other piece."""
        value = self.constant(math.nan)
        for expression, condition in reversed(pieces):
            if condition is sp.true:
                value = self(expression)
            else:
                holds = self.builder.fcmp_ordered(condition.rel_op, self(condition.lhs), self(condition.rhs))
                value = self.builder.select(holds, self(expression), value)
        return value

    def combine(self, instruction: Callable[..., Any], operands: Sequence[sp.Expr]) -> Any:
        """Slow operands are combined last, so that the processor can get on with the others meanwhile."""
        total, *rest = map(self, sorted(operands, key=self.delay))
        for value in rest:
            total = instruction(total, value, flags=["contract"])
        return total

    def call(self, name: str, *arguments: sp.Expr) -> Any:
        """Call a function of C's mathematical library, whose names Python's `math` shares."""
        prototype = ir.FunctionType(_NUMBER, [_NUMBER] * len(arguments))
        callee = cgutils.get_or_insert_function(self.builder.module, prototype, name)
        return self.builder.call(callee, [self(argument) for argument in arguments])

    def delay(self, node: sp.Expr) -> int:
        """Roughly how many additions' time after the state this value is ready."""
        if node not in self.delays:
            latest = max(map(self.delay, node.args), default=0)
            own = 1 if node.is_Add or node.is_Mul else 4
            self.delays[node] = own + latest if latest else 0
        return self.delays[node]
