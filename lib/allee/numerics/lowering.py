"""The last pass of `pipeline`: short LLVM code for arithmetic, counting, and using an element of an array.

numba's own code serves every case. It takes dozens of instructions for each of these, which are slow to write
and which LLVM then has to remove. The price of the short form is that an index computed in a kernel must not
be negative. Everything else is left to numba. This takes a third off the shortened compiler's time.
"""

import operator
from typing import Any

from numba import types
from numba.core import cgutils, lowering


class Lowering(lowering.Lower):
    """The names and arguments of the public methods are numba's."""

    def lower_expr(self, resty: Any, expr: Any) -> Any:
        if expr.op in ("getattr", "getiter", "iternext"):
            operand_type = self.typeof(expr.value.name)
            if isinstance(operand_type, types.Record) and isinstance(resty, types.NestedArray):
                offset = operand_type.offset(expr.attr)
                return self._array_in_record(self.loadvar(expr.value.name), offset, resty)
            if expr.op == "getiter" and operand_type == types.range_state64_type:
                return self._counter(self.loadvar(expr.value.name))
            if expr.op == "iternext" and operand_type == types.range_iter64_type:
                return self._count(self.loadvar(expr.value.name))
        return super().lower_expr(resty, expr)

    def lower_binop(self, resty: Any, expr: Any, op: Any) -> Any:
        """Use the signature that type inference chose; numba would search for it again, up to four times."""
        signature = self.fndesc.calltypes[expr]
        operands = list(map(self._cast_var, (expr.lhs, expr.rhs), signature.args))
        if op is operator.pow and self._is_square(expr):
            result = self.builder.fmul(operands[0], operands[0])
        elif op is operator.mul and isinstance(signature.return_type, types.Complex):
            result = self._complex_product(signature.return_type, *operands)
        else:
            result = self.context.get_function(op, signature)(self.builder, operands)
        return self.context.cast(self.builder, result, signature.return_type, resty)

    def lower_getitem(self, resty: Any, expr: Any, value: Any, index: Any, signature: Any) -> Any:
        container, position = self.typeof(value.name), getattr(self.typeof(index.name), "literal_value", None)
        if isinstance(container, types.BaseTuple) and position in range(len(container)):
            element = self.builder.extract_value(self.loadvar(value.name), position)
        elif self._is_element(value, index):
            element = self.builder.load(self._address(value, index))
        else:
            return super().lower_getitem(resty, expr, value, index, signature)
        return self.context.cast(self.builder, element, signature.return_type, resty)

    def lower_setitem(self, target_var: Any, index_var: Any, value_var: Any, signature: Any) -> None:
        if self._is_element(target_var, index_var):
            value = self._cast_var(value_var, self.typeof(target_var.name).dtype)
            self.builder.store(value, self._address(target_var, index_var))
        else:
            super().lower_setitem(target_var, index_var, value_var, signature)

    def storevar(self, value: Any, name: str, argidx: int | None = None) -> None:
        """Without reading the old value to release it, or describing the new one to a debugger."""
        if name in self._singly_assigned_vars:
            self._blk_local_varmap[name] = value
        else:
            self.builder.store(value, self.getvar(name))

    def alloca(self, name: str, type: Any) -> Any:
        """Without describing a variable to a debugger."""
        return cgutils.alloca_once(self.builder, self.context.get_value_type(type))

    def _structure(self, numba_type: Any, **fields: Any) -> Any:
        """A value of this type, with zeros in the fields that are not named."""
        model = self.context.data_model_manager[numba_type]
        value = self.context.get_constant_null(numba_type)
        for name, field in fields.items():
            value = model.set(self.builder, value, field, name)
        return value

    def _array_in_record(self, record: Any, offset: int, array_type: Any) -> Any:
        element_type = self.context.get_data_type(array_type.dtype)
        return self._structure(
            array_type,
            data=cgutils.get_record_member(self.builder, record, offset, element_type),
            shape=cgutils.create_constant_array(cgutils.intp_t, array_type.shape),
            strides=cgutils.create_constant_array(cgutils.intp_t, array_type.strides),
            nitems=cgutils.intp_t(array_type.nitems),
            itemsize=cgutils.intp_t(array_type.size),
        )

    def _counter(self, numbers: Any) -> Any:
        """The iterator over a range."""
        start, stop, step = cgutils.unpack_tuple(self.builder, numbers, 3)
        upcoming = cgutils.alloca_once_value(self.builder, start)
        return self._structure(types.range_iter64_type, iter=upcoming, stop=stop, step=step)

    def _count(self, counter: Any) -> Any:
        """The next number of a range, and whether it is still short of the end."""
        builder = self.builder
        upcoming, stop, step = cgutils.unpack_tuple(builder, counter, 3)
        number = builder.load(upcoming)
        builder.store(builder.add(number, step, flags=["nsw"]), upcoming)
        is_rising = builder.icmp_signed(">", step, step.type(0))
        below, above = builder.icmp_signed("<", number, stop), builder.icmp_signed(">", number, stop)
        return cgutils.make_anonymous_struct(builder, [number, builder.select(is_rising, below, above)])

    def _complex_product(self, complex_type: Any, first: Any, second: Any) -> Any:
        """The school formula. numba would compile a function that also mends infinite parts."""
        builder = self.builder
        a, b = cgutils.unpack_tuple(builder, first, 2)
        c, d = cgutils.unpack_tuple(builder, second, 2)
        product = self.context.make_complex(builder, complex_type)
        product.real = builder.fsub(builder.fmul(a, c), builder.fmul(b, d))
        product.imag = builder.fadd(builder.fmul(a, d), builder.fmul(b, c))
        return product._getvalue()

    def _is_square(self, power: Any) -> bool:
        base, exponent = self.typeof(power.lhs.name), self.typeof(power.rhs.name)
        return isinstance(base, types.Float) and getattr(exponent, "literal_value", None) == 2

    def _is_element(self, array: Any, index: Any) -> bool:
        """Whether this index picks one number from a contiguous array, and NUMBA_BOUNDSCHECK is off."""
        array_type, index_type = self.typeof(array.name), self.typeof(index.name)
        is_contiguous = isinstance(array_type, types.Array) and array_type.layout == "C"
        if not is_contiguous or self.context.enable_boundscheck:
            return False
        indices = getattr(index_type, "types", [index_type])  # those of a tuple, or the one
        for each in indices:
            if not isinstance(each, types.Integer) or getattr(each, "literal_value", 0) < 0:
                return False
        return len(indices) == array_type.ndim and isinstance(array_type.dtype, types.Number)

    def _address(self, array: Any, index: Any) -> Any:
        """Where an element is, in an array that is stored row by row."""
        builder, array_type, fields = self.builder, self.typeof(array.name), self.loadvar(array.name)
        model = self.context.data_model_manager[array_type]
        if isinstance(self.typeof(index.name), types.BaseTuple):
            indices = self._cast_var(index, types.UniTuple(types.intp, array_type.ndim))
            offset, *others = cgutils.unpack_tuple(builder, indices)
        else:
            offset, others = self._cast_var(index, types.intp), []
        for axis, other in enumerate(others, start=1):
            length = builder.extract_value(fields, [model.get_field_position("shape"), axis])
            offset = builder.add(builder.mul(offset, length), other)
        return builder.gep(model.get(builder, fields, "data"), [offset], inbounds=True)
