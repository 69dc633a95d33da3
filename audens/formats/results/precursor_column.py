"""What a plain table's precursor column holds. Its name often says m/z for a mass, or the reverse.

The peptides tell, since most of them have their precursor's mass.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

from audens.chemistry.masses import PROTON, mass_to_mz, neutral_mass
from audens.formats.results.reported import Reported

_SAMPLE = 300
_SAME_MASS_DA = 0.3  # MH+ and the neutral mass are 1 Da apart
_Correction = Callable[[float, int], float]  # from the m/z as it was read, and the charge
_CORRECTIONS: dict[str, _Correction] = {
    "neutral masses": mass_to_mz,
    "MH+ masses": lambda mh_da, charge: mass_to_mz(mh_da - PROTON, charge),
    "m/z values": neutral_mass,  # they were read as masses, which this undoes
}


def correct_precursors(results: Sequence[Reported]) -> list[str]:
    """Take the precursors in the way that fits the peptides. Says so, unless it is as named."""
    stated = [
        (result, mz, charge)
        for result in results
        if (mz := result.reference.precursor_mz) and (charge := result.reference.charge)
    ]
    sample = [
        (result.peptide.mass_da, mz, charge)
        for result, mz, charge in stated[:: len(stated) // _SAMPLE + 1]
        if result.peptide and charge > 1
    ]

    def fits(correction: _Correction) -> int:
        masses_da = ((own_da, neutral_mass(correction(mz, z), z)) for own_da, mz, z in sample)
        return sum(abs(own_da - mass_da) < _SAME_MASS_DA for own_da, mass_da in masses_da)

    held = max(_CORRECTIONS, key=lambda name: fits(_CORRECTIONS[name]))
    if 2 * fits(_CORRECTIONS[held]) <= len(sample):
        return []
    for result, mz, charge in stated:
        result.reference = replace(result.reference, precursor_mz=_CORRECTIONS[held](mz, charge))
    return [f"the precursors are taken as {held}, as the peptides' masses show"]
