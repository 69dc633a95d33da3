"""Array operations for kernels, as loops: numba takes many seconds to compile NumPy's own."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from audens.compiling import hot_kernel, inner_kernel

_RUN = 32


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
    size = len(values)
    order, spare = np.empty(size + 1, np.int64), np.empty(size + 1, np.int64)
    for start in range(0, size, _RUN):  # each value's place in its run is the count of those ahead
        stop = min(start + _RUN, size)
        for one in range(start, stop):
            place, own = start, _comparable(values[one])
            for other in range(start, stop):
                value = _comparable(values[other])
                place += (value > own) | ((value == own) & (other < one))
            order[place] = one
    order[size] = spare[size] = 0
    width = _RUN
    while width < size:  # merge sort, with no branch that the processor must guess
        for start in range(0, size, 2 * width):
            middle, stop = min(start + width, size), min(start + 2 * width, size)
            left, right = start, middle
            for at in range(start, stop):
                ours, theirs = order[left], order[right]
                is_ahead = values[ours] >= values[theirs]
                takes_left = (right == stop) | ((left < middle) & is_ahead)
                spare[at] = theirs + (ours - theirs) * takes_left
                left, right = left + takes_left, right + (not takes_left)
        order, spare, width = spare, order, 2 * width
    return order[:size]


@hot_kernel
def _comparable(value: float) -> float:
    return value if value > -np.inf else -np.inf  # NaN too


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
