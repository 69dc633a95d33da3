"""The `ions` option: a weight for each ion type, and how far apart the types may lie."""

from __future__ import annotations

import re
from typing import NamedTuple

from audens.chemistry.alphabet import sequencing_alphabet
from audens.chemistry.ions import ION_TYPES, IonType
from audens.denovo.options import Options
from audens.denovo.settings import SequencingSettings
from audens.errors import AudensError
from audens.spectra.spectrum import MAX_PRECURSOR_DA

MAX_ION_TYPES = 16
_SHIFTED = re.compile(r"([aby])([+-]\d{1,4}(?:\.\d+)?)", re.ASCII)


class Spread(NamedTuple):
    """The two ion types of one terminus that lie furthest apart."""

    low: IonType
    high: IonType
    residues: float  # their distance, with room for mass errors, in lightest residues

    def __str__(self) -> str:
        distance_da = self.high.offset_da - self.low.offset_da
        return f"{self.low.name} and {self.high.name} lie {distance_da:.2f} Da apart"


def default_ions(settings: SequencingSettings, weights: dict[str, float]) -> Options:
    """Every named ion type, and any shifted one that the user asks for; off unless in `weights`."""
    given = settings.options.get("ions") if isinstance(settings.options, dict) else None
    asked = [_ion_type(name).name for name in given] if isinstance(given, dict) else []
    return dict.fromkeys([*ION_TYPES, *asked], 0.0) | weights


def weighted_ions(options: Options) -> list[tuple[IonType, float]]:
    """The ion types that are on."""
    ions = [(_ion_type(name), weight) for name, weight in options["ions"].items() if weight]
    if not 1 <= len(ions) <= MAX_ION_TYPES:
        raise AudensError(f"from 1 to {MAX_ION_TYPES} ion types need a weight above 0")
    return ions


def widest_spread(options: Options, settings: SequencingSettings) -> Spread:
    """Below 1 residue, no two cleavages share an ion of one terminus; below 2, only neighbours."""
    ions = sorted((ion for ion, _ in weighted_ions(options)), key=lambda ion: ion.offset_da)
    # A step and the two ions may each be off by the tolerance.
    errors_da = 3 * settings.instrument.fragment_tolerance.da(MAX_PRECURSOR_DA)
    lightest_da = sequencing_alphabet(settings.modifications)[0].mass_da
    sides = ([ion for ion in ions if ion.is_prefix == side] for side in (True, False))
    spreads = [
        Spread(
            side[0], side[-1], (side[-1].offset_da - side[0].offset_da + errors_da) / lightest_da
        )
        for side in sides
        if side
    ]
    return max(spreads, key=lambda spread: spread.residues)


def _ion_type(name: str) -> IonType:
    if name in ION_TYPES:
        return ION_TYPES[name]
    match = _SHIFTED.fullmatch(name)
    if not match:
        raise AudensError(
            f"unknown ion type {name!r}; choose from {', '.join(ION_TYPES)}, "
            "or shift a series by a mass, as in b+17.027"
        )
    series = ION_TYPES[match[1]]
    return IonType(match[1], match[2], series.is_prefix, series.offset_da + float(match[2]))
