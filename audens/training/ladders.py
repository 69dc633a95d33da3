"""Plain ladders of b and y ions, such as simulators write.

They teach a network that a ladder counts even where its intensities are like no instrument's.
"""

from __future__ import annotations

import numpy as np
from numpy.random import Generator

from audens.chemistry.masses import PROTON, WATER
from audens.chemistry.peptide import Peptide
from audens.spectra.spectrum import Spectrum


def as_ladder(
    measured: Spectrum, peptide: Peptide, tolerance_da: float, rng: Generator
) -> Spectrum:
    """With the precursor of the peptide's measured spectrum, which is kept if no ladder will do."""
    prefix_da = peptide.step_masses().cumsum()
    ladder = np.append(prefix_da[-1] + WATER - prefix_da[:-1], prefix_da[:-1]) + PROTON
    ladder = ladder[rng.random(len(ladder)) < rng.choice((1.0, 1.0, 0.85))]
    ladder += rng.normal(0, tolerance_da / 5 * rng.random(), len(ladder))
    heights = np.exp(rng.normal(0, rng.uniform(0, 0.8), len(ladder)))
    noise = rng.uniform(measured.mz[0], measured.mz[-1], rng.choice((0, 15, 60)))
    spectrum = Spectrum.from_peaks(
        np.append(ladder, noise),
        np.append(heights, rng.uniform(0.01, 0.3, len(noise))),
        measured.precursor_mz,
        charges=measured.charges,
    )
    return measured if spectrum.skip_reason else spectrum
