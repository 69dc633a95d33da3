"""Array operations for kernels, as loops: numba takes many seconds to compile NumPy's own."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from audens.compiling import inner_kernel


@inner_kernel
def take_rows(table: NDArray[Any], rows: NDArray[np.int64]) -> NDArray[Any]:
    """`table[rows]`."""
    taken = np.empty((len(rows), table.shape[1]), table.dtype)
    for at in range(len(rows)):
        source, target = table[rows[at]], taken[at]
        for column in range(len(source)):
            target[column] = source[column]
    return taken


@inner_kernel
def descending(values: NDArray[np.float64]) -> NDArray[np.int64]:
    """The order of the values, highest first, and earlier first among equals."""
    order, spare, size = np.arange(len(values)), np.empty(len(values), np.int64), len(values)
    width = 1
    while width < size:  # merge sort
        for start in range(0, size, 2 * width):
            middle, stop = min(start + width, size), min(start + 2 * width, size)
            left, right = start, middle
            for at in range(start, stop):
                if right == stop or (left < middle and values[order[left]] >= values[order[right]]):
                    spare[at], left = order[left], left + 1
                else:
                    spare[at], right = order[right], right + 1
        order, spare, width = spare, order, 2 * width
    return order


@inner_kernel
def joined(first: NDArray[Any], second: NDArray[Any]) -> NDArray[Any]:
    """The rows of both."""
    both = np.empty((len(first) + len(second), *first.shape[1:]), first.dtype)
    flat, ours, theirs = both.reshape(-1), first.reshape(-1), second.reshape(-1)
    for at in range(len(ours)):
        flat[at] = ours[at]
    for at in range(len(theirs)):
        flat[len(ours) + at] = theirs[at]
    return both
