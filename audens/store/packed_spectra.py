"""A spectrum as the plain values of its row, which travel to a worker faster than its arrays."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from audens.spectra.spectrum import Spectrum, from_peak_bytes

Packed = Sequence[Any]  # the fields of a `Spectrum`, in their order


def unpacked(packed: Packed) -> Spectrum:
    mz, intensity, precursor_mz, charges, *fields = packed
    return from_peak_bytes(
        mz,
        intensity,
        math.nan if precursor_mz is None else precursor_mz,
        tuple(map(int, charges.split(","))) if charges else (),
        *fields,
    )
