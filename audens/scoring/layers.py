"""Small neural networks on a CPU.

A layer is one matrix: a row of weights for each input, then a row of biases. Most inputs are zero
(absent ions, one-hot residues, rectified units), so adding up the rows of the others beats a BLAS
product. Each input row is computed alone, so no result depends on a batch or a thread count.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic
from numpy.typing import NDArray

from audens.compiling import kernel, vector_kernel

Matrix = NDArray[np.float32]
Network = tuple[Matrix, ...]

RECTIFIED, LINEAR = 0.0, -np.inf
LANES = 32  # a layer has at least this many inputs, and one output or a multiple of this many


def _block_of(lanes: int) -> Callable[..., None]:
    """`out[item, at:at+lanes] = max(inputs[item] @ weights + biases, least)`, for those columns.

    Written as LLVM vectors, which stay in registers on any processor; from a plain loop numba
    would store the sums to memory after every input, and test the inputs for zero one by one.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        inputs, layer, out = (
            context.make_array(kind)(context, builder, value)
            for kind, value in zip(signature.args[:3], arguments, strict=False)
        )
        item, at, least = arguments[3:]
        index, bits = ir.IntType(64), ir.IntType(LANES)
        sums, chunk = (ir.VectorType(ir.FloatType(), count) for count in (lanes, LANES))
        size = builder.sub(builder.extract_value(layer.shape, 0), index(1))

        def address(array: Any, row: Any, column: Any, kind: Any) -> Any:
            start = builder.add(builder.mul(row, builder.extract_value(array.shape, 1)), column)
            return builder.bitcast(builder.gep(array.data, [start]), kind.as_pointer())

        def load(array: Any, row: Any, column: Any, kind: Any) -> Any:
            return builder.load(address(array, row, column, kind), align=4)

        def spread(value: Any) -> Any:
            first = builder.insert_element(sums(None), value, index(0))
            return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), lanes)(None))

        total = cgutils.alloca_once(builder, sums)
        builder.store(load(layer, size, at, sums), total)
        with cgutils.for_range_slice(builder, index(0), size, index(LANES)) as (first, _):
            # The last chunk is moved back to end with the row, and its repeated bits are dropped.
            latest = builder.sub(size, index(LANES))
            start = builder.select(builder.icmp_signed("<", first, latest), first, latest)
            is_set = builder.fcmp_unordered("!=", load(inputs, item, start, chunk), chunk(None))
            repeated = builder.trunc(builder.sub(first, start), bits)
            mask = builder.lshr(builder.bitcast(is_set, bits), repeated)
            remaining = cgutils.alloca_once(builder, bits)
            builder.store(mask, remaining)
            with cgutils.for_range(builder, builder.zext(builder.ctpop(mask), index)):
                left = builder.load(remaining)
                row = builder.add(first, builder.zext(builder.cttz(left, cgutils.true_bit), index))
                builder.store(builder.and_(left, builder.sub(left, bits(1))), remaining)
                value = spread(load(inputs, item, row, ir.FloatType()))
                term = builder.fmul(value, load(layer, row, at, sums), flags=["contract"])
                builder.store(builder.fadd(builder.load(total), term, flags=["contract"]), total)
        result, floor = builder.load(total), spread(least)
        result = builder.select(builder.fcmp_ordered(">", result, floor), result, floor)
        builder.store(result, address(out, item, at, sums), align=4)

    def typed(_: Any, inputs: Any, layer: Any, out: Any, item: Any, at: Any, least: Any) -> Any:
        matrix = types.float32[:, ::1]
        return types.void(matrix, matrix, matrix, types.int64, types.int64, types.float32), emit

    return intrinsic(typed)


_wide_block, _narrow_block = _block_of(2 * LANES), _block_of(LANES)


@vector_kernel
def dense(inputs: Matrix, layer: Matrix, least: float) -> Matrix:
    """`inputs @ weights + biases`, raised to `least`: RECTIFIED or LINEAR."""
    size, width = layer.shape[0] - 1, layer.shape[1]
    if not LANES <= size <= inputs.shape[1] or (width > 1 and width % LANES):
        raise ValueError("the layer does not fit its inputs")
    out, weights = np.empty((len(inputs), width), np.float32), layer.reshape(-1)
    if width == 1:
        for item in range(len(inputs)):
            total = weights[size]
            for column in range(size):
                total += inputs[item, column] * weights[column]
            out[item, 0] = max(total, least)
        return out
    for at in range(0, width, 2 * LANES):
        for item in range(len(inputs)):
            if width - at > LANES:
                _wide_block(inputs, layer, out, item, at, least)
            else:
                _narrow_block(inputs, layer, out, item, at, least)
    return out


@kernel
def run(network: Network, inputs: Matrix) -> Matrix:
    """The outputs of a stack of layers, all rectified but the last."""
    for depth in range(len(network)):
        inputs = dense(inputs, network[depth], RECTIFIED if depth < len(network) - 1 else LINEAR)
    return inputs


def packed(layer: NDArray[Any]) -> Matrix:
    """A layer as `dense` needs it: padded with zero columns and aligned to a cache line."""
    shape = len(layer), 1 if layer.shape[1] == 1 else -(-layer.shape[1] // LANES) * LANES
    memory = np.zeros(shape[0] * shape[1] + 16, np.float32)
    start = -memory.ctypes.data % 64 // 4
    padded = memory[start : start + shape[0] * shape[1]].reshape(shape)
    padded[:, : layer.shape[1]] = layer
    return padded
