"""Made-up spectra that look enough like HCD for the learned engine, and their peptides."""

from dataclasses import replace

import numpy as np

from audens.chemistry.masses import CARBON_MONOXIDE, ISOTOPE_STEP, PROTON, WATER, mass_to_mz
from audens.chemistry.tags import parse_peptide
from audens.spectra.spectrum import Spectrum


def hcd(sequence, charge=2, scatter_da=0.001, noise=25, seed=0):
    """All y ions with their isotopes, b ions that fade, an a2 ion, and low noise."""
    rng, peptide = np.random.default_rng(seed), parse_peptide(sequence)
    steps = peptide.step_masses()
    b_ions = np.cumsum(steps)[1:-1] + PROTON
    y_ions = np.cumsum(steps[::-1])[:-1] + WATER + PROTON
    y_heights = 1000 * rng.uniform(0.4, 1, len(y_ions))
    peaks = [
        (y_ions, y_heights),
        (y_ions + ISOTOPE_STEP, y_heights * y_ions / 1900),
        (b_ions, 100 + 600 / np.arange(1, len(b_ions) + 1)),
        (b_ions[:1] - CARBON_MONOXIDE, [700]),
        (rng.uniform(100, peptide.mass_da, noise), rng.uniform(10, 50, noise)),
    ]
    if charge > 2:
        half = len(y_ions) // 2
        peaks.append(((y_ions[half:] + PROTON) / 2, 0.6 * y_heights[half:]))
    mz, heights = map(np.concatenate, zip(*peaks, strict=True))
    mz += rng.normal(0, scatter_da, len(mz))
    return Spectrum.from_peaks(mz, heights, mass_to_mz(peptide.mass_da, charge), charges=(charge,))


def digest(count, seed=0, **options):
    """Random tryptic peptides, as (spectrum, peptide) pairs."""
    rng, pairs = np.random.default_rng(seed), []
    for index in range(count):
        letters = rng.choice(list("AADEEFGLLLNPQSSTVVY"), rng.integers(7, 13))
        sequence = "".join(letters) + rng.choice(["K", "R"])
        spectrum = replace(hcd(sequence, seed=index, **options), index=index)
        pairs.append((spectrum, parse_peptide(sequence)))
    return pairs
