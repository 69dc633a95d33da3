"""Which peptide masses a precursor allows."""

from __future__ import annotations

from audens.chemistry.masses import ISOTOPE_STEP, neutral_mass
from audens.spectra.instrument import Instrument

# How many isotope steps above the monoisotopic peak the instrument may have picked.
ISOTOPE_ERRORS = (-1, 0, 1, 2, 3)
# From this tolerance on the isotope windows touch, and one window stands for them all.
WIDE_TOLERANCE_DA = 0.5
# An ion trap reports the centre of the isotope peaks, which lies no higher than this.
WIDE_BELOW_DA = 2 * ISOTOPE_STEP + WIDE_TOLERANCE_DA
WIDE_ABOVE_DA = ISOTOPE_STEP + WIDE_TOLERANCE_DA


def precursor_windows(
    precursor_mz: float, charge: int, instrument: Instrument
) -> list[tuple[float, float]]:
    """The ranges of neutral mass, lightest first, for a precursor that is already corrected."""
    mass_da = neutral_mass(precursor_mz, charge)
    tolerance_da = instrument.precursor_tolerance.da(mass_da)
    if tolerance_da >= WIDE_TOLERANCE_DA:
        below_da, above_da = max(tolerance_da, WIDE_BELOW_DA), max(tolerance_da, WIDE_ABOVE_DA)
        return [(mass_da - below_da, mass_da + above_da)]
    centres_da = (mass_da - steps * ISOTOPE_STEP for steps in reversed(ISOTOPE_ERRORS))
    return [(centre_da - tolerance_da, centre_da + tolerance_da) for centre_da in centres_da]


def fits_precursor(
    mass_da: float, precursor_mz: float, charge: int, instrument: Instrument
) -> bool:
    """Whether a peptide of this neutral mass could have given the precursor."""
    windows = precursor_windows(precursor_mz, charge, instrument)
    return any(low_da <= mass_da <= high_da for low_da, high_da in windows)
