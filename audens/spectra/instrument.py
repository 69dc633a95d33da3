"""How accurate a run's masses are."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

from audens.chemistry.tolerance import Tolerance
from audens.spectra.spectrum import Spectrum


@dataclass(frozen=True, slots=True)
class Instrument:
    """`kind` is the class of the fragment analyser. Offsets are measured minus true m/z."""

    kind: str
    fragment_tolerance: Tolerance
    precursor_tolerance: Tolerance
    fragment_offset_ppm: float = 0.0
    precursor_offset_ppm: float = 0.0

    def corrected(self, spectrum: Spectrum) -> Spectrum:
        """The spectrum without the constant mass error; every peak keeps its position."""
        if not self.fragment_offset_ppm and not self.precursor_offset_ppm:
            return spectrum
        return replace(
            spectrum,
            mz=spectrum.mz / (1 + self.fragment_offset_ppm * 1e-6),
            precursor_mz=spectrum.precursor_mz / (1 + self.precursor_offset_ppm * 1e-6),
        )

    def to_dict(self) -> dict[str, Any]:
        """Plain values, for JSON."""
        return {
            "kind": self.kind,
            "fragment_tolerance": str(self.fragment_tolerance),
            "precursor_tolerance": str(self.precursor_tolerance),
            "fragment_offset_ppm": self.fragment_offset_ppm,
            "precursor_offset_ppm": self.precursor_offset_ppm,
        }

    @classmethod
    def from_dict(cls, values: dict[str, Any]) -> Instrument:
        """The inverse of `to_dict`."""
        return cls(
            values["kind"],
            Tolerance.parse(values["fragment_tolerance"]),
            Tolerance.parse(values["precursor_tolerance"]),
            values["fragment_offset_ppm"],
            values["precursor_offset_ppm"],
        )

    def __str__(self) -> str:
        return (
            f"{self.kind}: fragments within {self.fragment_tolerance} "
            f"(offset {self.fragment_offset_ppm:+.1f} ppm), precursors within "
            f"{self.precursor_tolerance} (offset {self.precursor_offset_ppm:+.1f} ppm)"
        )


INSTRUMENTS = {
    "orbitrap": Instrument("orbitrap", Tolerance(0.02), Tolerance(20, "ppm")),
    "tof": Instrument("tof", Tolerance(0.1), Tolerance(0.15)),
    "iontrap": Instrument("iontrap", Tolerance(0.5), Tolerance(2.5)),
}
