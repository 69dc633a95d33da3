"""Products of rows and a layer, as LLVM vectors. They can be called from kernels only.

From plain loops numba would store the sums to memory after every input; here they stay in
registers. A column's sum never depends on the other rows, nor on how wide the registers are.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

ROWS = 5  # that share each load of a dense product's weights
GROUP = 8  # inputs that are tested at once
# For each byte, the places of its set bits, lowest first.
SET_BITS = np.array(
    [sorted(range(GROUP), key=lambda bit: not byte >> bit & 1) for byte in range(256)], np.uint16
)
_INDEX, _PLACE, _FLOAT = ir.IntType(64), ir.IntType(16), ir.FloatType()
_MATRIX, _PLACES = types.float32[:, ::1], types.uint16[:, ::1]
_FUSED = ["contract"]
_operation: Callable[[Any], Callable[..., Any]] = intrinsic


class _Emitter:
    """Loads and stores at a row and column of an intrinsic's matrices, known by their number."""

    def __init__(self, context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        self.builder = builder
        self.matrices = [
            context.make_array(kind)(context, builder, value)
            for kind, value in zip(signature.args, arguments, strict=True)
            if isinstance(kind, types.Array)
        ]

    def address(self, matrix: int, row: Any, column: Any, kind: Any) -> Any:
        builder, array = self.builder, self.matrices[matrix]
        start = builder.add(builder.mul(row, builder.extract_value(array.shape, 1)), column)
        return builder.bitcast(builder.gep(array.data, [start]), kind.as_pointer())

    def load(self, matrix: int, row: Any, column: Any, kind: Any) -> Any:
        return self.builder.load(self.address(matrix, row, column, kind), align=2)

    def store(self, matrix: int, row: Any, column: Any, value: Any) -> None:
        self.builder.store(value, self.address(matrix, row, column, value.type), align=2)

    def spread(self, value: Any, lanes: int) -> Any:
        first = self.builder.insert_element(
            ir.VectorType(value.type, lanes)(None), value, _INDEX(0)
        )
        return self.builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), lanes)(None))

    def add_product(self, total: Any, value: Any, weights: Any) -> None:
        builder = self.builder
        term = builder.fmul(self.spread(value, weights.type.count), weights, flags=_FUSED)
        builder.store(builder.fadd(builder.load(total), term, flags=_FUSED), total)

    def at_least(self, values: Any, least: Any) -> Any:
        floor = self.spread(least, values.type.count)
        return self.builder.select(self.builder.fcmp_ordered(">", values, floor), values, floor)


@_operation
def list_nonzero(
    _: Any, inputs: Any, listed: Any, set_bits: Any, item: Any, first: Any, skipped: Any, count: Any
) -> Any:
    """Append the nonzero columns of a group but its `skipped` first; return the new count.

    A whole group's room is written after `listed[item, :count]`.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        emitter = _Emitter(context, builder, signature, arguments)
        item, first, skipped, count = arguments[3:]
        values = emitter.load(0, item, first, ir.VectorType(_FLOAT, GROUP))
        is_set = builder.fcmp_unordered("!=", values, values.type(None))
        bits = builder.zext(builder.bitcast(is_set, ir.IntType(GROUP)), _INDEX)
        bits = builder.and_(bits, builder.shl(_INDEX(-1), skipped))
        places = emitter.load(2, bits, _INDEX(0), ir.VectorType(_PLACE, GROUP))
        origin = emitter.spread(builder.trunc(first, _PLACE), GROUP)
        emitter.store(1, item, count, builder.add(places, origin))
        return builder.add(count, builder.ctpop(bits))

    return types.int64(_MATRIX, _PLACES, set_bits, *[types.int64] * 4), emit


@_operation
def has_wide_registers(_: Any) -> Any:
    """Whether the processor has 32 registers of 16 numbers."""

    def emit(context: Any, *_: Any) -> Any:
        return ir.IntType(1)("+avx512f" in context.codegen().magic_tuple()[2])

    return types.boolean(), emit


def sparse_product_of(lanes: int) -> Callable[..., None]:
    """`out[item, at:at+lanes] = max(inputs[item] @ layer[:-1] + layer[-1], least)` there.

    The `count` listed inputs go to two sums in turn, so that neither waits for its last term.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        emitter = _Emitter(context, builder, signature, arguments)
        item, count, at, least = arguments[4:]
        vector = ir.VectorType(_FLOAT, lanes)

        def add_term(total: Any, number: Any) -> None:
            row = builder.zext(emitter.load(1, item, number, _PLACE), _INDEX)
            weights = emitter.load(2, row, at, vector)
            emitter.add_product(total, emitter.load(0, item, row, _FLOAT), weights)

        bias_row = builder.sub(builder.extract_value(emitter.matrices[2].shape, 0), _INDEX(1))
        even = cgutils.alloca_once_value(builder, emitter.load(2, bias_row, at, vector))
        odd = cgutils.alloca_once_value(builder, vector(None))
        last = builder.sub(count, _INDEX(1))
        with cgutils.for_range_slice(builder, _INDEX(0), last, _INDEX(2)) as (number, _):
            add_term(even, number)
            add_term(odd, builder.add(number, _INDEX(1)))
        with builder.if_then(builder.trunc(count, ir.IntType(1))):
            add_term(even, last)
        total = builder.fadd(builder.load(even), builder.load(odd))
        emitter.store(3, item, at, emitter.at_least(total, least))

    def typed(
        _: Any,
        inputs: Any,
        listed: Any,
        layer: Any,
        out: Any,
        item: Any,
        count: Any,
        at: Any,
        least: Any,
    ) -> Any:
        integers = [types.int64] * 3
        return types.void(_MATRIX, _PLACES, _MATRIX, _MATRIX, *integers, types.float32), emit

    return _operation(typed)


def dense_product_of(lanes: int) -> Callable[..., None]:
    """The same for all inputs of `ROWS` items from `item` on; the last item fills in for more."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        emitter = _Emitter(context, builder, signature, arguments)
        first, at, least = arguments[3:]
        vector = ir.VectorType(_FLOAT, lanes)
        size, last = (
            builder.sub(builder.extract_value(matrix.shape, 0), _INDEX(1))
            for matrix in emitter.matrices[1:]
        )
        items = [builder.add(first, _INDEX(number)) for number in range(ROWS)]
        items = [builder.select(builder.icmp_signed("<", each, last), each, last) for each in items]
        biases = emitter.load(1, size, at, vector)
        totals = [cgutils.alloca_once_value(builder, biases) for _ in items]
        with cgutils.for_range(builder, size) as loop:
            weights = emitter.load(1, loop.index, at, vector)
            for item, total in zip(items, totals, strict=True):
                emitter.add_product(total, emitter.load(0, item, loop.index, _FLOAT), weights)
        for item, total in zip(items, totals, strict=True):
            emitter.store(2, item, at, emitter.at_least(builder.load(total), least))

    def typed(_: Any, inputs: Any, layer: Any, out: Any, item: Any, at: Any, least: Any) -> Any:
        return types.void(_MATRIX, _MATRIX, _MATRIX, types.int64, types.int64, types.float32), emit

    return _operation(typed)
