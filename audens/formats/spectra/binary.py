"""The base64 arrays of mzML and mzXML."""

from __future__ import annotations

import binascii
import zlib

import numpy as np
from numpy.typing import NDArray

from audens.errors import AudensError
from audens.formats.spectra.entry import MAX_PEAKS, check_peak_count

_BYTES_PER_PEAK = 16  # at most: two 64-bit floats


def decode(text: str | None, dtype: str, is_zlib: bool, numpress: str = "") -> NDArray[np.float64]:
    """`numpress` is `linear`, `pic` or `slof`, and overrides `dtype`."""
    try:
        data = binascii.a2b_base64(text or "")
        if is_zlib and data:
            data = _inflated(data)
        if numpress and data:
            return _numpress(data, numpress)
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


def _numpress(data: bytes, scheme: str) -> NDArray[np.float64]:
    import pynumpress

    decoder = getattr(pynumpress, f"decode_{scheme}")
    return np.asarray(decoder(np.frombuffer(data, np.uint8).copy()), dtype=np.float64)
