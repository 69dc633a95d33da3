"""Moving a measured spectrum's peaks to where another peptide of the same length has its ions."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from audens.chemistry.masses import AMMONIA, CARBON_MONOXIDE, ISOTOPE_STEP, PROTON, WATER
from audens.chemistry.peptide import Peptide
from audens.scoring.ions import CHARGE, IS_PREFIX, OFFSET_DA
from audens.scoring.peaks import fragment_tolerance_da
from audens.spectra.spectrum import Spectrum
from audens.training.sequencer.examples import Example

Floats = NDArray[np.float64]

_INNER_LOSSES_DA = np.array([0, CARBON_MONOXIDE, WATER, AMMONIA])
_LONGEST_INNER = 6


def peak_shifts(example: Example, peptide: Peptide) -> Floats:
    """How far each peak moves; one that no ion explains stays where it is."""
    old_mz = _ions(example.peptide, example.charge)
    new_mz = _ions(peptide, example.charge)
    tolerance_da = fragment_tolerance_da(example.instrument)
    window = tolerance_da * (0.3 + 0.0005 * old_mz)
    mz = example.spectrum.mz
    first, last = (np.searchsorted(mz, old_mz + side * window) for side in (-1, 1))
    hits = np.flatnonzero(last > first)[::-1]  # the likeliest ion writes last
    shifts = np.zeros(len(mz))
    peaks = np.column_stack([first[hits], last[hits] - 1]).ravel()
    shifts[peaks] = np.repeat((new_mz - old_mz)[hits], 2)
    return shifts


def with_peptide(example: Example, peptide: Peptide, mz: Floats, intensity: Floats) -> Example:
    """The example with another peptide, these peaks, and the same precursor error."""
    spectrum = example.spectrum
    growth_mz = (peptide.mass_da - example.peptide.mass_da) / example.charge
    moved = Spectrum.from_peaks(
        mz, intensity, spectrum.precursor_mz + growth_mz, charges=spectrum.charges
    )
    return example if moved.skip_reason else replace(example, spectrum=moved, peptide=peptide)


def _ions(peptide: Peptide, charge: int) -> Floats:
    """The m/z of every ion that may have a peak, likeliest kinds first."""
    prefix_da = np.concatenate([[0], peptide.step_masses().cumsum()])
    is_possible = charge >= CHARGE
    runs_da = np.where(IS_PREFIX[:, None], prefix_da[1:-1], prefix_da[-1] - prefix_da[1:-1])
    charges = CHARGE[is_possible, None]
    cleavages = (runs_da + OFFSET_DA[:, None])[is_possible] / charges
    precursors = (prefix_da[-1] + np.array([WATER, 0, WATER - AMMONIA])) / charge
    inner_da = np.concatenate(
        [prefix_da[size + 1 :] - prefix_da[1:-size] for size in range(1, _LONGEST_INNER + 1)]
    )
    ions = (
        cleavages[:2],
        cleavages[:2] + ISOTOPE_STEP,
        precursors,
        np.array([each.mass_da for each in peptide.residues]) - CARBON_MONOXIDE,
        cleavages[2:],
        inner_da - _INNER_LOSSES_DA[:, None],
        cleavages[2:] + ISOTOPE_STEP / charges[2:],
        cleavages[:4] + 2 * ISOTOPE_STEP / charges[:4],
        precursors + np.array([[1], [2]]) * ISOTOPE_STEP / charge,
    )
    return np.concatenate([each.ravel() for each in ions]) + PROTON
