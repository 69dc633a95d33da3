"""New peptides from measured spectra: swap residues for similar ones, and move their peaks.

There are too few labelled peptides to rank from; a network would learn them by heart. A mutant
keeps the real intensities and noise, but has other masses, and so other rivals.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from audens.chemistry.masses import AMMONIA, CARBON_MONOXIDE, ISOTOPE_STEP, PROTON, WATER
from audens.chemistry.peptide import Residue
from audens.scoring.ions import CHARGE, IS_PREFIX, OFFSET_DA
from audens.scoring.peaks import fragment_tolerance_da
from audens.spectra.spectrum import Spectrum
from audens.training.sequencer.examples import Example

# Residues that fragment alike, each as often as it should be drawn.
_GROUPS = ("AAAVVVLLLLLLM", "SSSTT", "FFFFYYY", "DDDEEEE", "NQ")
_SIMILAR = {letter: group for group in _GROUPS for letter in group}
_SIMILAR["I"] = _SIMILAR["L"]
_RATE = 0.6
_WIDEST_TOLERANCE_DA = 0.12  # beyond it many matches are chance, and a mutant would gain new ones
_INNER_LOSSES_DA = np.array([0, CARBON_MONOXIDE, WATER, AMMONIA])
_LONGEST_INNER = 6


def mutant(example: Example, rng: Generator) -> Example:
    """The example with some residues replaced; peaks that no ion explains stay where they are."""
    tolerance_da = fragment_tolerance_da(example.instrument)
    if tolerance_da > _WIDEST_TOLERANCE_DA:
        return example
    modifications, peptide, spectrum = example.modifications, example.peptide, example.spectrum
    ruled = "".join(rule.letters for rule in modifications.fixed)
    residues = list(peptide.residues)
    for at, (change, choice) in enumerate(rng.random((len(residues), 2)).tolist()):
        group = _SIMILAR.get(residues[at].text)
        if group and change < _RATE and not set(group) & set(ruled):
            residues[at] = Residue(group[int(choice * len(group))])
    mutated = replace(peptide, residues=tuple(residues))
    old_mz, new_mz = (_ions(each.step_masses(), example.charge) for each in (peptide, mutated))
    window = tolerance_da * (0.3 + 0.0005 * old_mz)
    first, last = (np.searchsorted(spectrum.mz, old_mz + side * window) for side in (-1, 1))
    hits = np.flatnonzero(last > first)[::-1]  # the likeliest ion writes last
    shifts = np.zeros(len(spectrum.mz))
    peaks = np.column_stack([first[hits], last[hits] - 1]).ravel()
    shifts[peaks] = np.repeat((new_mz - old_mz)[hits], 2)
    precursor_mz = spectrum.precursor_mz + (mutated.mass_da - peptide.mass_da) / example.charge
    moved = Spectrum.from_peaks(
        spectrum.mz + shifts, spectrum.intensity, precursor_mz, charges=spectrum.charges
    )
    return replace(example, spectrum=moved, peptide=mutated)


def idealised(example: Example, rng: Generator) -> Example:
    """The peptide as a plain ladder of b and y ions, such as simulators write.

    It teaches that a ladder counts even where its intensities are like no instrument's.
    """
    old_mz, step_da = example.spectrum.mz, example.peptide.step_masses()
    ladder = _ions(step_da, 1)[: 2 * (len(step_da) - 1)]
    ladder = ladder[rng.random(len(ladder)) < rng.choice((1.0, 1.0, 0.85))]
    ladder += rng.normal(
        0, fragment_tolerance_da(example.instrument) / 5 * rng.random(), len(ladder)
    )
    heights = np.exp(rng.normal(0, rng.uniform(0, 0.8), len(ladder)))
    noise = rng.uniform(old_mz[0], old_mz[-1], rng.choice((0, 15, 60)))
    spectrum = Spectrum.from_peaks(
        np.append(ladder, noise),
        np.append(heights, rng.uniform(0.01, 0.3, len(noise))),
        example.spectrum.precursor_mz,
        charges=(example.charge,),
    )
    return example if spectrum.skip_reason else replace(example, spectrum=spectrum)


def _ions(step_da: NDArray[np.float64], charge: int) -> NDArray[np.float64]:
    """The m/z of every ion that may have a peak, likeliest kinds first."""
    prefix_da = np.concatenate([[0], step_da.cumsum()])
    is_possible = charge >= CHARGE
    runs_da = np.where(IS_PREFIX[:, None], prefix_da[1:-1], prefix_da[-1] - prefix_da[1:-1])
    charges = CHARGE[is_possible, None]
    cleavages = (runs_da + OFFSET_DA[:, None])[is_possible] / charges
    precursors = (prefix_da[-1] + np.array([WATER, 0, WATER - AMMONIA])) / charge
    inner_da = np.concatenate(
        [prefix_da[size:] - prefix_da[:-size] for size in range(1, _LONGEST_INNER + 1)]
    )
    ions = (
        cleavages[:2],
        cleavages[:2] + ISOTOPE_STEP,
        precursors,
        cleavages[2:],
        step_da - CARBON_MONOXIDE,
        inner_da - _INNER_LOSSES_DA[:, None],
        cleavages[2:] + ISOTOPE_STEP / charges[2:],
        cleavages[:4] + 2 * ISOTOPE_STEP / charges[:4],
        precursors + np.array([[1], [2]]) * ISOTOPE_STEP / charge,
    )
    return np.concatenate([each.ravel() for each in ions]) + PROTON
