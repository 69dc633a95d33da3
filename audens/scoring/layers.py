"""Small neural networks on a CPU.

A layer is one matrix: a row of weights for each input, then a row of biases. Each input row is
computed alone, without BLAS, so no result depends on a batch or a thread count.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from audens.compiling import kernel, vector_kernel
from audens.scoring.products import (
    GROUP,
    ROWS,
    SET_BITS,
    dense_product_of,
    has_wide_registers,
    list_nonzero,
    sparse_product_of,
)

Matrix = NDArray[np.float32]
Network = tuple[Matrix, ...]

RECTIFIED, LINEAR = 0.0, -np.inf
LANES = 32  # a layer has at least this many inputs, and one output or a multiple of this many

_sparse_64, _sparse_32 = sparse_product_of(64), sparse_product_of(32)
_dense_64, _dense_32, _dense_16 = dense_product_of(64), dense_product_of(32), dense_product_of(16)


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
    at = 0
    while at < width:
        lanes = min(width - at, 64) if has_wide_registers() else 16
        for item in range(0, len(inputs), ROWS):
            if not has_wide_registers():
                _dense_16(inputs, layer, out, item, at, least)
            elif lanes == 64:
                _dense_64(inputs, layer, out, item, at, least)
            else:
                _dense_32(inputs, layer, out, item, at, least)
        at += lanes
    return out


@kernel
def sparse(inputs: Matrix, layer: Matrix) -> Matrix:
    """A rectified layer for inputs that are mostly zero: it adds up the weights of the others."""
    size, width = layer.shape[0] - 1, layer.shape[1]
    if not LANES <= size <= inputs.shape[1] or width % LANES:
        raise ValueError("the layer does not fit its inputs")
    out = np.empty((len(inputs), width), np.float32)
    listed, counts = np.empty((len(inputs), size + GROUP), np.uint16), np.empty(len(out), np.int64)
    for item in range(len(inputs)):
        count, whole = 0, size - size % GROUP
        for first in range(0, whole, GROUP):
            count = list_nonzero(inputs, listed, SET_BITS, item, first, 0, count)
        last = size - GROUP  # this group is moved back to end with the row
        counts[item] = list_nonzero(inputs, listed, SET_BITS, item, last, whole - last, count)
    at = 0
    while at < width:
        lanes = min(width - at, 64) if has_wide_registers() else 32
        for item in range(len(inputs)):
            if lanes == 64:
                _sparse_64(inputs, listed, layer, out, item, counts[item], at, RECTIFIED)
            else:
                _sparse_32(inputs, listed, layer, out, item, counts[item], at, RECTIFIED)
        at += lanes
    return out


@kernel
def run(network: Network, inputs: Matrix) -> Matrix:
    """The outputs of a stack of layers, all rectified but the last."""
    inputs = sparse(inputs, network[0])
    for depth in range(1, len(network)):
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
