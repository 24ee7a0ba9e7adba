"""A Numba type for rows of 8 or 16 numbers, which stay in the processor's vector registers.

LLVM does not vectorise the kernels' short loops by itself. Given these vectors, it uses whatever instructions the
processor has. In arithmetic, a number stands for every lane, and a single row for every row. Arrays must be contiguous,
and no index is checked.
"""

import operator
from collections.abc import Callable, Sequence
from itertools import product
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from bayesrc.lanes.layout import LANES

Lanes: TypeAlias = Any
"""In a kernel's annotations. Complex numbers are two rows: the real part, and then the imaginary."""

_FUSED = ("contract",)
_INTEGERS = ir.VectorType(ir.IntType(32), LANES)
_MANTISSA_BITS, _EXPONENT_BIAS = 23, 127
_literal = intrinsic(prefer_literal=True)


class LanesType(types.Type):
    def __init__(self, dtype: Any, rows: int) -> None:
        self.dtype, self.rows = dtype, rows
        super().__init__(f"Lanes({dtype}, {rows})")


@register_model(LanesType)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, own: LanesType) -> None:
        vector = ir.VectorType(manager.lookup(own.dtype).get_value_type(), LANES)
        super().__init__(manager, own, ir.ArrayType(vector, own.rows))


def _in_every_lane(builder: Any, number: Any) -> Any:
    empty = ir.VectorType(number.type, LANES)(ir.Undefined)
    return builder.shuffle_vector(builder.insert_element(empty, number, ir.IntType(32)(0)), empty, _INTEGERS(None))


def _rows(context: Any, builder: Any, value: Any, own: Any, wanted: LanesType) -> list[Any]:
    if isinstance(own, LanesType):
        return cgutils.unpack_tuple(builder, value) * (wanted.rows // own.rows)
    return [_in_every_lane(builder, context.cast(builder, value, own, wanted.dtype))] * wanted.rows


def _common_type(*operands: Any) -> LanesType | None:
    lanes = [x for x in operands if isinstance(x, LanesType)]
    widest = max(lanes, key=lambda x: x.rows, default=None)
    return widest if widest and all(x.dtype == widest.dtype and x.rows in (1, widest.rows) for x in lanes) else None


def _by_row(emit: Callable[..., Any]) -> Callable[..., Any]:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        each = (_rows(context, builder, *x, signature.return_type) for x in zip(arguments, signature.args, strict=True))
        return cgutils.pack_array(builder, [emit(builder, *rows) for rows in zip(*each, strict=True)])

    return lower


def _llvm(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    width = 32 if arguments[-1].type.element == ir.FloatType() else 64
    signature = ir.FunctionType(result, [x.type for x in arguments])
    function = cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.v{LANES}f{width}")
    return builder.call(function, arguments, fastmath=("reassoc", "nnan") if "reduce" in name else ())


def _power_of_two(builder: Any, whole: Any) -> Any:
    biased = builder.add(builder.fptosi(whole, _INTEGERS), _INTEGERS(_EXPONENT_BIAS))
    return builder.bitcast(builder.shl(biased, _INTEGERS(_MANTISSA_BITS)), whole.type)


def _binary_exponent(builder: Any, x: Any) -> Any:
    biased = builder.lshr(builder.bitcast(x, _INTEGERS), _INTEGERS(_MANTISSA_BITS))
    return builder.sitofp(builder.sub(biased, _INTEGERS(_EXPONENT_BIAS)), x.type)


def _unary(emit: Callable[..., Any]) -> Any:
    return intrinsic(lambda context, x: (x(x), _by_row(emit)) if isinstance(x, LanesType) else None)


def _overload(functions: Sequence[Any], emit: Callable[..., Any]) -> None:
    for function in functions:
        type_callable(function)(lambda context: lambda a, b: _common_type(a, b))
        for operands in product((LanesType, types.Number), repeat=2):
            if LanesType in operands:
                lower_builtin(function, *operands)(_by_row(emit))


_overload((operator.add, operator.iadd), lambda builder, a, b: builder.fadd(a, b, flags=_FUSED))
_overload((operator.sub, operator.isub), lambda builder, a, b: builder.fsub(a, b, flags=_FUSED))
_overload((operator.mul, operator.imul), lambda builder, a, b: builder.fmul(a, b, flags=_FUSED))
_overload((operator.truediv,), lambda builder, a, b: builder.fdiv(a, b))
# A comparison gives one where it holds, and zero elsewhere.
_overload((operator.le,), lambda builder, a, b: builder.uitofp(builder.fcmp_ordered("<=", a, b), a.type))


def _chooser(comparison: str) -> Any:
    lower = _by_row(lambda builder, a, b: builder.select(builder.fcmp_ordered(comparison, a, b), a, b))
    return intrinsic(lambda context, a, b: (own(a, b), lower) if (own := _common_type(a, b)) else None)


maximum, minimum = _chooser(">"), _chooser("<")
sqrt = _unary(lambda builder, x: _llvm(builder, "sqrt", x.type, x))
rounded = _unary(lambda builder, x: _llvm(builder, "rint", x.type, x))
power_of_two = _unary(_power_of_two)
binary_exponent = _unary(_binary_exponent)
"""The whole part of a positive number's logarithm to base two. Like `power_of_two`, it is for single precision."""


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """Of the first element under an index into the array's leading axes."""
    (own, index_type, *_), (value, index, *_) = signature.args, arguments
    array = context.make_array(own)(context, builder, value)
    is_tuple = isinstance(index_type, types.BaseTuple)
    indices = (
        list(zip(cgutils.unpack_tuple(builder, index), index_type, strict=True)) if is_tuple else [(index, index_type)]
    )
    offset = cgutils.intp_t(0)
    for axis, size in enumerate(cgutils.unpack_tuple(builder, array.shape)):
        offset = builder.mul(offset, size)
        if axis < len(indices):
            offset = builder.add(offset, context.cast(builder, *indices[axis], types.intp))
    return builder.gep(array.data, [offset], inbounds=True)


def _vectors(context: Any, builder: Any, signature: Any, arguments: Any, own: LanesType) -> list[Any]:
    vector = context.get_value_type(own).element
    first = builder.bitcast(_address(context, builder, signature, arguments), vector.as_pointer())
    return [cgutils.gep_inbounds(builder, first, row) for row in range(own.rows)]


def _reading(array: Any, index: Any, rows: Any) -> Any:
    """The signature of a function that reads a constant number of rows."""
    if array.layout != "C" or not isinstance(rows, int | types.IntegerLiteral):
        return None
    return LanesType(array.dtype, rows if isinstance(rows, int) else rows.literal_value)(array, index, types.intp)


@_literal
def load(context: Any, array: Any, index: Any, rows: Any = 1) -> Any:
    """Successive rows of an array whose last axis is the lanes."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vectors = _vectors(context, builder, signature, arguments, signature.return_type)
        return cgutils.pack_array(builder, [builder.load(vector, align=4) for vector in vectors])

    return (own := _reading(array, index, rows)) and (own, lower)


@_literal
def spread(context: Any, array: Any, index: Any, rows: Any = 1) -> Any:
    """Successive numbers of an array, each in every lane of a row."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first, rows = _address(context, builder, signature, arguments), range(signature.return_type.rows)
        numbers = (builder.load(cgutils.gep_inbounds(builder, first, row)) for row in rows)
        return cgutils.pack_array(builder, [_in_every_lane(builder, number) for number in numbers])

    return (own := _reading(array, index, rows)) and (own, lower)


@intrinsic
def store(context: Any, array: Any, index: Any, value: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        for row, vector in enumerate(_vectors(context, builder, signature, arguments, value)):
            builder.store(builder.extract_value(arguments[2], row), vector, align=4)
        return context.get_dummy_value()

    return (types.none(array, index, value), lower) if array.layout == "C" and array.dtype == value.dtype else None


@_literal
def zeros(context: Any, rows: Any) -> Any:
    own = LanesType(types.float32, rows.literal_value)
    return own(rows), lambda context, *_: context.get_value_type(own)(None)


@_literal
def rows_of(context: Any, x: Any, first: Any, rows: Any = 1) -> Any:
    start, count = first.literal_value, rows if isinstance(rows, int) else rows.literal_value

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return cgutils.pack_array(builder, cgutils.unpack_tuple(builder, arguments[0])[start : start + count])

    return LanesType(x.dtype, count)(x, first, types.intp), lower


@intrinsic
def stacked(context: Any, first: Any, second: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return cgutils.pack_array(builder, [row for x in arguments for row in cgutils.unpack_tuple(builder, x)])

    return LanesType(first.dtype, first.rows + second.rows)(first, second), lower


@intrinsic
def sum_of_rows(context: Any, x: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        total, *others = cgutils.unpack_tuple(builder, arguments[0])
        for row in others:
            total = builder.fadd(total, row, flags=_FUSED)
        return cgutils.pack_array(builder, [total])

    return LanesType(x.dtype, 1)(x), lower


@intrinsic
def total(context: Any, x: Any) -> Any:
    """Over all rows and lanes."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        found = context.get_constant(x.dtype, 0)
        for row in cgutils.unpack_tuple(builder, arguments[0]):
            found = _llvm(builder, "vector.reduce.fadd", found.type, found, row)
        return found

    return x.dtype(x), lower


@intrinsic
def least(context: Any, x: Any) -> Any:
    """Over all rows and lanes."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        row, *others = cgutils.unpack_tuple(builder, arguments[0])
        for other in others:
            row = builder.select(builder.fcmp_ordered("<", row, other), row, other)
        return _llvm(builder, "vector.reduce.fmin", row.type.element, row)

    return x.dtype(x), lower
