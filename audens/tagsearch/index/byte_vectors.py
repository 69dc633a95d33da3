"""Vectors of 32 signed bytes for kernels.

numba widens small integers to 64 bits, which defeats its vectoriser on byte arithmetic. These few
operations are plain LLVM vector instructions, so they become AVX2, SSE2 or NEON as the CPU allows.
They can be called from kernels only.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from audens.tagsearch.index.postings import LANES

_BYTE, _INDEX = ir.IntType(8), ir.IntType(32)
_VECTOR = ir.VectorType(_BYTE, LANES)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, front_end_type: Any) -> None:
        super().__init__(manager, front_end_type, _VECTOR)


_LANES = _LanesType()
# Each function below gets its arguments' types, and returns a signature and a code generator.
_operation: Callable[[Any], Callable[..., Any]] = intrinsic


@_operation
def load(_: Any, array: Any, offset: Any) -> Any:
    """The 32 bytes of a contiguous array from `offset` on."""

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), _VECTOR.as_pointer())
        return builder.load(address, align=1, typ=_VECTOR)

    return _LANES(array, types.int64), generate


@_operation
def splat(_: Any, value: Any) -> Any:
    """The low byte of an integer in every lane."""

    def generate(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        first = builder.insert_element(_VECTOR(None), arguments[0], _INDEX(0))
        return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, LANES)(None))

    return _LANES(types.int8), generate


@_operation
def add(_: Any, left: Any, right: Any) -> Any:
    """Sums, modulo 256."""
    return _LANES(_LANES, _LANES), lambda _, builder, __, arguments: builder.add(*arguments)


@_operation
def maximum(_: Any, left: Any, right: Any) -> Any:
    """The larger value in each lane."""

    def generate(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        return builder.select(builder.icmp_signed(">", *arguments), *arguments)

    return _LANES(_LANES, _LANES), generate


@_operation
def where_equal(_: Any, left: Any, right: Any, value: Any) -> Any:
    """`value` in the lanes where the two agree, and 0 in the others."""

    def generate(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        equal = builder.icmp_signed("==", arguments[0], arguments[1])
        return builder.select(equal, arguments[2], _VECTOR(None))

    return _LANES(_LANES, _LANES, _LANES), generate


@_operation
def at_least(_: Any, left: Any, right: Any) -> Any:
    """An integer whose bit k says whether `left` reaches `right` in lane k."""

    def generate(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        bits = builder.bitcast(builder.icmp_signed(">=", *arguments), ir.IntType(LANES))
        return builder.zext(bits, ir.IntType(64))

    return types.int64(_LANES, _LANES), generate


@_operation
def lane(_: Any, vector: Any, number: Any) -> Any:
    """The value in one lane."""

    def generate(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        return builder.sext(builder.extract_element(*arguments), ir.IntType(64))

    return types.int64(_LANES, types.int64), generate


@_operation
def lowest_bit(_: Any, bits: Any) -> Any:
    """The number of the lowest set bit of an integer that has one."""

    def generate(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.IntType(1)(1))

    return types.int64(types.int64), generate


@_operation
def prefetch(_: Any, array: Any, offset: Any) -> Any:
    """Have an item of a contiguous array fetched from memory meanwhile; it need not exist."""

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), _BYTE.as_pointer())
        kind = ir.FunctionType(ir.VoidType(), [address.type, _INDEX, _INDEX, _INDEX])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        for_reading, into_all_caches, as_data = _INDEX(0), _INDEX(3), _INDEX(1)
        builder.call(function, [address, for_reading, into_all_caches, as_data])

    return types.void(array, types.int64), generate
