"""The base64 arrays of mzML and mzXML."""

from __future__ import annotations

import binascii
import zlib

import numpy as np
from numpy.typing import NDArray

from audens.errors import AudensError
from audens.formats.spectra.entry import MAX_PEAKS, check_peak_count

_BYTES_PER_PEAK = 16  # at most: two 64-bit floats


def decode(
    text: str | None, dtype: str, is_zlib: bool, numpress: str = "", count: int = 0
) -> NDArray[np.float64]:
    """`numpress` is `linear`, `pic` or `slof`; it overrides `dtype` and needs the `count`."""
    try:
        data = binascii.a2b_base64(text or "")
        if is_zlib and data:
            data = _inflated(data)
        if numpress:
            return _numpress(data, numpress, count) if count else np.empty(0)
        with np.errstate(invalid="ignore"):
            return np.frombuffer(data, dtype).astype(np.float64)
    except (ValueError, zlib.error) as error:
        raise AudensError(f"a binary array is damaged ({error})") from None


def _inflated(data: bytes) -> bytes:
    inflater = zlib.decompressobj()
    inflated = inflater.decompress(data, (MAX_PEAKS + 1) * _BYTES_PER_PEAK)
    check_peak_count(len(inflated) // _BYTES_PER_PEAK)
    if not inflater.eof:
        raise ValueError("its zlib data is cut off")
    return inflated


def _numpress(data: bytes, scheme: str, count: int) -> NDArray[np.float64]:
    """pynumpress aborts the whole process if data ends inside a number, so that cannot happen.

    Each half-byte 8 is a whole number, or finishes an open one. Sound data gains 16 numbers from
    the padding, or 9 if it ends with a spare half-byte or is a single linear value.
    """
    import pynumpress

    check_peak_count(len(data) // _BYTES_PER_PEAK)
    padding = b"" if scheme == "slof" else b"\x88" * 8
    if len(data) < (1 if scheme == "pic" else 10) or (scheme == "slof" and len(data) % 2):
        raise ValueError("its numpress data is cut off")
    decoder = getattr(pynumpress, f"decode_{scheme}")
    decoded = np.asarray(decoder(np.frombuffer(data + padding, np.uint8).copy()), np.float64)
    may_end_short = padding and (count == 1 or data[-1] % 16 == 0)
    if len(decoded) - count not in (2 * len(padding), 9 if may_end_short else None):
        raise ValueError(f"its numpress data does not hold {count} values")
    return decoded[:count]
