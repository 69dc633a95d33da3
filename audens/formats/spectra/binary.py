"""The binary arrays of mzML, mzMLb and mzXML."""

from __future__ import annotations

import binascii
import struct
import zlib
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from audens.errors import AudensError
from audens.formats.compression import zstd_module
from audens.formats.spectra.entry import MAX_PEAKS, check_peak_count
from audens.formats.spectra.numpress import decode_numpress

_BYTES_PER_PEAK = 16  # at most: two 64-bit floats
NUMPRESS_SCHEMES = ("linear", "pic", "slof")


class Encoding(NamedTuple):
    """The writer applied `transform`, then `compression`."""

    compression: str = ""  # zlib or zstd
    transform: str = ""  # a numpress scheme, shuffle, dictionary, delta or extrapolation


def decode(text: str | None, dtype: str, encoding: Encoding, count: int = 0) -> NDArray[np.float64]:
    """From base64. Numpress overrides `dtype`, and needs the `count`."""
    try:
        data = binascii.a2b_base64(text or "")
        if encoding.compression and data:
            data = _decompressed(data, encoding.compression)
    except (ValueError, zlib.error) as error:
        raise AudensError(f"a binary array is damaged ({error})") from None
    return restore(data, dtype, encoding.transform, count)


def _decompressed(data: bytes, compression: str) -> bytes:
    most_bytes = (MAX_PEAKS + 1) * _BYTES_PER_PEAK
    if compression == "zlib":
        inflater = zlib.decompressobj()
        whole, is_complete = inflater.decompress(data, most_bytes), inflater.eof
    else:
        zstd = zstd_module()
        reader = zstd.ZstdDecompressor()
        try:
            whole, is_complete = reader.decompress(data, most_bytes), reader.eof
        except zstd.ZstdError as error:
            raise ValueError(error) from None
    check_peak_count(len(whole) // _BYTES_PER_PEAK)
    if not is_complete:
        raise ValueError(f"its {compression} data is cut off")
    return whole


def restore(data: bytes, dtype: str, transform: str, count: int) -> NDArray[np.float64]:
    """The numbers from bytes that are no longer compressed."""
    try:
        with np.errstate(invalid="ignore", over="ignore"):
            return _numbers(data, dtype, transform, count).astype(np.float64)
    except (ValueError, IndexError, struct.error) as error:
        raise AudensError(f"a binary array is damaged ({error})") from None


def _numbers(data: bytes, dtype: str, transform: str, count: int) -> NDArray:
    if transform in NUMPRESS_SCHEMES:
        check_peak_count(max(count, len(data) // _BYTES_PER_PEAK))
        numbers = decode_numpress(data, transform) if count else np.empty(0)
        if len(numbers) != count:
            raise ValueError(f"its numpress data does not hold {count} values")
        return numbers
    if transform == "shuffle":
        return _unshuffled(data, dtype)
    if transform == "dictionary" and data:
        return _from_dictionary(data, dtype)
    if transform in ("delta", "extrapolation"):
        return _unpredicted(np.frombuffer(data, dtype), is_linear=transform == "extrapolation")
    return np.frombuffer(data, dtype)


def _unpredicted(stored: NDArray, is_linear: bool) -> NDArray:
    """From the third on, each is stored as its prediction's error plus one of the first two.

    Each sum is rounded to the array's own precision, as the writer expected. pyteomics does the
    same, but cannot be asked without h5py.
    """
    numbers = stored.copy()
    for at in range(2, len(numbers)):
        if is_linear:
            numbers[at] = stored[at] + 2 * numbers[at - 1] - numbers[at - 2] - stored[1]
        else:
            numbers[at] = stored[at] + numbers[at - 1] - stored[0]
    return numbers


def _unshuffled(data: bytes, dtype: str) -> NDArray:
    """The first bytes of all the numbers come first, then the second bytes, and so on."""
    planes = np.frombuffer(data, np.uint8).reshape(np.dtype(dtype).itemsize, -1)
    return np.frombuffer(planes.T.tobytes(), dtype)


def _from_dictionary(data: bytes, dtype: str) -> NDArray:
    """Where the indices begin and how many values there are; the values; the indices."""
    indices_at, distinct = struct.unpack_from("<QQ", data)
    if not distinct:
        return np.empty(0)
    index_type = "u1" if distinct <= 2**8 else "<u2" if distinct <= 2**16 else "<u4"
    return _unshuffled(data[16:indices_at], dtype)[_unshuffled(data[indices_at:], index_type)]
