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


def with_peaks(spectrum, mz, height):
    mz, heights = np.append(spectrum.mz, mz), np.append(spectrum.intensity, [height] * len(mz))
    return Spectrum.from_peaks(mz, heights, spectrum.precursor_mz, charges=spectrum.charges)


def labelled(letters, label, **options):
    """The spectrum of a peptide with an isobaric label, and the peptide as text."""
    tag = f"[{label.modification}]"
    sequence = f"{tag}-{letters.replace('K', 'K' + tag)}"
    b1 = parse_peptide(sequence).step_masses()[0] + PROTON
    own_mz = [*label.reporters_mz, label.mass_da + PROTON]
    return with_peaks(with_peaks(hcd(sequence, **options), [b1], 800), own_mz, 3000), sequence


def phosphopeptide(sequence, **options):
    """Every ion that carries phosphoserine or phosphothreonine has lost the acid."""
    spectrum, peptide = hcd(sequence, **options), parse_peptide(sequence)
    is_labile = np.array([each.text in ("S[Phospho]", "T[Phospho]") for each in peptide.residues])
    steps, mz = peptide.step_masses(), spectrum.mz.copy()
    b_ions = (np.cumsum(steps) + PROTON)[np.cumsum(is_labile) > 0]
    y_ions = (np.cumsum(steps[::-1]) + WATER + PROTON)[np.cumsum(is_labile[::-1]) > 0]
    carrying = np.concatenate([b_ions, y_ions, y_ions + ISOTOPE_STEP])
    mz[np.abs(mz[:, None] - carrying).min(axis=1) < 0.01] -= 97.9769
    lost = Spectrum.from_peaks(mz, spectrum.intensity, spectrum.precursor_mz, charges=(2,))
    signs = [spectrum.precursor_mz - 97.9769 / 2] + [216.042] * ("Y[Phospho]" in sequence)
    return with_peaks(lost, signs, 500)
