"""The spectrum record. It holds no peptide label, so no engine can read one."""

from __future__ import annotations

import math
from dataclasses import dataclass, fields
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

MIN_PEAKS = 3
MAX_CHARGE = 6
MAX_PRECURSOR_DA = 8000.0


@dataclass(frozen=True, slots=True, eq=False)
class Spectrum:
    """One centroided MS2 scan, its peaks in rising m/z. Build it with `from_peaks`."""

    mz: NDArray[np.float64]
    intensity: NDArray[np.float32]
    precursor_mz: float  # NaN when the file gives none
    charges: tuple[int, ...] = ()  # the candidates; empty when unknown
    index: int = 0  # among the file's MS2 spectra, counted before any is skipped
    scan: int | None = None
    title: str = ""  # the title, or the native id where a format has no titles
    retention_s: float | None = None
    defect: str | None = None  # set by a reader that could not make sense of this entry
    analyser: str = ""  # orbitrap, tof or iontrap, where the file says which measured it
    file_number: int = 0  # among its run's files

    @classmethod
    def from_peaks(
        cls, mz: ArrayLike, intensity: ArrayLike, precursor_mz: float, **others: Any
    ) -> Spectrum:
        """Sort and type the peaks, and drop those whose m/z or intensity is not positive."""
        mz_array = np.asarray(mz, dtype=np.float64)
        with np.errstate(over="ignore"):
            heights = np.asarray(intensity, dtype=np.float32)
        real = np.isfinite(mz_array) & np.isfinite(heights) & (mz_array > 0) & (heights > 0)
        mz_array, heights = mz_array[real], heights[real]
        order = mz_array.argsort(kind="stable")
        return cls(mz_array[order], heights[order], float(precursor_mz), **others)

    def with_masses(self, mz: NDArray[np.float64], precursor_mz: float) -> Spectrum:
        """A copy with other m/z values in the same order."""
        return Spectrum(mz, self.intensity, precursor_mz, *_FIELDS(self)[3:])

    def __reduce__(self) -> tuple[Any, ...]:
        """Spectra travel to workers, and bytes are pickled several times faster than arrays."""
        mz, intensity, *rest = _FIELDS(self)
        return from_peak_bytes, (
            mz.astype("<f8").tobytes(),
            intensity.astype("<f4").tobytes(),
            *rest,
        )

    @property
    def usable_charges(self) -> tuple[int, ...]:
        """The stated charges that can be sequenced."""
        return tuple(charge for charge in self.charges if 1 <= charge <= MAX_CHARGE)

    @property
    def skip_reason(self) -> str | None:
        """Why no engine can use this spectrum, if so."""
        if self.defect:
            return self.defect
        if not (math.isfinite(self.precursor_mz) and self.precursor_mz > 0):
            return "no precursor m/z"
        if len(self.mz) < MIN_PEAKS:
            return f"fewer than {MIN_PEAKS} peaks" if len(self.mz) else "no peaks"
        if self.charges and max(self.charges) < 0:
            return "negative ion mode"
        if self.charges and not self.usable_charges:
            return f"charge outside 1 to {MAX_CHARGE}"
        if self.precursor_mz * min(self.usable_charges, default=1) > MAX_PRECURSOR_DA:
            return f"precursor above {MAX_PRECURSOR_DA:g} Da"
        return None


_FIELDS = attrgetter(*(field.name for field in fields(Spectrum)))


def from_peak_bytes(mz: bytes, intensity: bytes, *rest: Any) -> Spectrum:
    """From the peaks as they are stored and sent, and the other fields in their order."""
    mz_array, heights = np.frombuffer(mz, "<f8"), np.frombuffer(intensity, "<f4")
    return Spectrum(mz_array.astype(np.float64), heights.astype(np.float32), *rest)
