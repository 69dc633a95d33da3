"""Inputs that many tests share."""

from pathlib import Path

import numpy as np
import pytest

from audens.chemistry.masses import PROTON, WATER, mass_to_mz
from audens.chemistry.tags import parse_peptide
from audens.spectra.spectrum import Spectrum

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"

needs_shared = pytest.mark.skipif(
    not SHARED.is_dir(), reason="the reference data in ../shared is not present"
)


def ladder(sequence, charge=2, **fields):
    """A noiseless spectrum with every b and y ion of a peptide."""
    peptide = parse_peptide(sequence)
    steps = peptide.step_masses()
    b_ions = np.cumsum(steps)[:-1] + PROTON
    y_ions = np.cumsum(steps[::-1])[:-1] + WATER + PROTON
    heights = [400.0] * len(b_ions) + [1000.0] * len(y_ions)
    precursor_mz = mass_to_mz(peptide.mass_da, charge)
    return Spectrum.from_peaks(
        [*b_ions, *y_ions], heights, precursor_mz, charges=(charge,), **fields
    )
