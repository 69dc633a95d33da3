"""A spectrum as the plain values of its row, which travel to a worker faster than its arrays."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from audens.spectra.spectrum import Spectrum

Packed = Sequence[Any]  # the fields of a `Spectrum`, in their order


def unpacked(packed: Packed) -> Spectrum:
    mz, intensity, precursor_mz, charges, *fields = packed
    return Spectrum(
        np.frombuffer(mz, "<f8").astype(np.float64),
        np.frombuffer(intensity, "<f4").astype(np.float32),
        math.nan if precursor_mz is None else precursor_mz,
        tuple(map(int, charges.split(","))) if charges else (),
        *fields,
    )
