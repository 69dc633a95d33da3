"""How accurate a run's masses are."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from audens.chemistry.tolerance import Tolerance
from audens.spectra.spectrum import Spectrum


class Group(NamedTuple):
    """The spectra of a run that share an accuracy: those of one file and one analyser."""

    file_number: int
    analyser: str

    @classmethod
    def of(cls, spectrum: Spectrum) -> Group:
        return cls(spectrum.file_number, spectrum.analyser)

    @classmethod
    def parse(cls, text: str) -> Group:
        """The inverse of `str`."""
        file, _, analyser = text.removesuffix(" scans").partition(", ")
        return cls(int(file.removeprefix("file ")) - 1, analyser)

    def __str__(self) -> str:
        return f"file {self.file_number + 1}" + (
            f", {self.analyser} scans" if self.analyser else ""
        )


@dataclass(frozen=True, slots=True)
class Instrument:
    """`kind` is the class of the fragment analyser. Offsets are measured minus true m/z.

    A run's instrument holds for most of its spectra, and has in `groups` those of the others.
    """

    kind: str
    fragment_tolerance: Tolerance
    precursor_tolerance: Tolerance
    fragment_offset_ppm: float = 0.0
    precursor_offset_ppm: float = 0.0
    groups: tuple[tuple[Group, Instrument], ...] = ()

    def of(self, spectrum: Spectrum) -> Instrument:
        """The instrument that holds for this spectrum; it has no `groups`."""
        if not self.groups:
            return self
        return dict(self.groups).get(Group.of(spectrum)) or replace(self, groups=())

    def split(self, spectra: Iterable[Spectrum]) -> dict[Instrument, list[int]]:
        """The places of these spectra, by the instrument that holds for them."""
        places: dict[Instrument, list[int]] = {}
        for place, spectrum in enumerate(spectra):
            places.setdefault(self.of(spectrum), []).append(place)
        return places

    def overridden(self, **values: Any) -> Instrument:
        """With these values in every group."""
        groups = tuple((group, replace(own, **values)) for group, own in self.groups)
        return replace(self, groups=groups, **values)

    def corrected(self, spectrum: Spectrum) -> Spectrum:
        """The spectrum without its group's constant mass error; every peak keeps its position."""
        if self.groups:
            return self.of(spectrum).corrected(spectrum)
        if not self.fragment_offset_ppm and not self.precursor_offset_ppm:
            return spectrum
        return spectrum.with_masses(
            spectrum.mz / (1 + self.fragment_offset_ppm * 1e-6),
            spectrum.precursor_mz / (1 + self.precursor_offset_ppm * 1e-6),
        )

    def to_dict(self) -> dict[str, Any]:
        """Plain values, for JSON."""
        groups = {str(group): own.to_dict() for group, own in self.groups}
        return {
            "kind": self.kind,
            "fragment_tolerance": str(self.fragment_tolerance),
            "precursor_tolerance": str(self.precursor_tolerance),
            "fragment_offset_ppm": self.fragment_offset_ppm,
            "precursor_offset_ppm": self.precursor_offset_ppm,
            **({"groups": groups} if groups else {}),
        }

    @classmethod
    def from_dict(cls, values: dict[str, Any]) -> Instrument:
        """The inverse of `to_dict`."""
        groups = {Group.parse(name): own for name, own in values.get("groups", {}).items()}
        return cls(
            values["kind"],
            Tolerance.parse(values["fragment_tolerance"]),
            Tolerance.parse(values["precursor_tolerance"]),
            values["fragment_offset_ppm"],
            values["precursor_offset_ppm"],
            tuple((group, cls.from_dict(groups[group])) for group in sorted(groups)),
        )

    def __str__(self) -> str:
        others = "".join(f".\nFor {group}: {own}" for group, own in self.groups)
        return (
            f"{self.kind}: fragments within {self.fragment_tolerance} "
            f"(offset {self.fragment_offset_ppm:+.1f} ppm), precursors within "
            f"{self.precursor_tolerance} (offset {self.precursor_offset_ppm:+.1f} ppm){others}"
        )


INSTRUMENTS = {
    "orbitrap": Instrument("orbitrap", Tolerance(0.02), Tolerance(20, "ppm")),
    "tof": Instrument("tof", Tolerance(0.1), Tolerance(0.15)),
    "iontrap": Instrument("iontrap", Tolerance(0.5), Tolerance(2.5)),
}
