"""MS-Numpress, decoded here because its library needs a C++ compiler on many machines."""

from __future__ import annotations

import struct

import numpy as np
from numpy.typing import NDArray

_CUT_OFF = "its numpress data is cut off"
_DIGITS = 8  # half-bytes in an integer


def decode_numpress(data: bytes, scheme: str) -> NDArray[np.float64]:
    """`scheme` is `linear`, `pic` or `slof`. Damaged data raises `ValueError`."""
    if scheme == "pic":
        return _integers(data).astype(np.float64)
    if len(data) < 8 or (scheme == "slof" and len(data) % 2):
        raise ValueError(_CUT_OFF)
    (scale,), rest = struct.unpack(">d", data[:8]), data[8:]
    with np.errstate(all="ignore"):
        if scheme == "slof":
            return np.expm1(np.frombuffer(rest, "<u2").astype(np.float64) / scale)
        return _linear(rest) / scale


def _linear(data: bytes) -> NDArray[np.float64]:
    """Two whole values, then how far each is from the line through the two before it."""
    if len(data) < 8 and len(data) % 4:
        raise ValueError(_CUT_OFF)
    first = np.frombuffer(data[:8], "<u4").astype(np.int64)
    if len(first) < 2:
        return first.astype(np.float64)
    steps = first[1] - first[0] + np.cumsum(_integers(data[8:]).view(np.int32), dtype=np.int64)
    return np.concatenate((first, first[1] + np.cumsum(steps))).astype(np.float64)


def _integers(data: bytes) -> NDArray[np.uint32]:
    """Each is a half-byte that counts its leading 0 or f digits, then the rest, lowest first."""
    digits, found, at = data.hex(), [], 0
    while at < len(digits):
        head = int(digits[at], 16)
        if head == 0 and at == len(digits) - 1:  # fills the last byte
            break
        leading = "0" * head if head <= _DIGITS else "f" * (head - _DIGITS)
        end = at + 1 + _DIGITS - len(leading)
        if end > len(digits):
            raise ValueError(_CUT_OFF)
        found.append(int(leading + digits[end - 1 : at : -1], 16))
        at = end
    return np.array(found, np.uint32)
