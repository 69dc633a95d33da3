"""New peptides from measured spectra: swap residues for similar ones, and move their peaks.

There are too few labelled peptides to learn from; a network would know them by heart. A mutant
keeps the real intensities and noise, but has other masses, and so other rivals.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from audens.chemistry.breakdown import breakdown_of
from audens.chemistry.masses import PROTON, WATER
from audens.chemistry.peptide import Residue
from audens.scoring.peaks import fragment_tolerance_da
from audens.spectra.spectrum import Spectrum
from audens.training.sequencer.examples import Example
from audens.training.sequencer.moving import peak_shifts, with_peptide

# Residues that fragment alike, each as often as it should be drawn.
_GROUPS = ("AAAVVVLLLLLLM", "SSSTT", "FFFFYYY", "DDDEEEE", "NQ")
_SIMILAR = {letter: group for group in _GROUPS for letter in group}
_SIMILAR["I"] = _SIMILAR["L"]
_RATE = 0.6
_WIDEST_TOLERANCE_DA = 0.12  # beyond it many matches are chance, and a mutant would gain new ones


def mutant(example: Example, rng: Generator) -> Example:
    """The example with some residues replaced; peaks that no ion explains stay where they are."""
    tolerance_da = fragment_tolerance_da(example.instrument)
    # The peaks of neutral losses would be left behind.
    if tolerance_da > _WIDEST_TOLERANCE_DA or any(map(breakdown_of, example.peptide.residues)):
        return example
    modifications, peptide, spectrum = example.modifications, example.peptide, example.spectrum
    ruled = "".join(rule.letters for rule in modifications.fixed)
    residues = list(peptide.residues)
    for at, (change, choice) in enumerate(rng.random((len(residues), 2)).tolist()):
        group = _SIMILAR.get(residues[at].text)
        if group and change < _RATE and not set(group) & set(ruled):
            residues[at] = Residue(group[int(choice * len(group))])
    mutated = replace(peptide, residues=tuple(residues))
    mz = spectrum.mz + peak_shifts(example, mutated)
    return with_peptide(example, mutated, mz, spectrum.intensity.astype(np.float64))


def idealised(example: Example, rng: Generator) -> Example:
    """The peptide as a plain ladder of b and y ions, such as simulators write.

    It teaches that a ladder counts even where its intensities are like no instrument's.
    """
    old_mz, step_da = example.spectrum.mz, example.peptide.step_masses()
    prefix_da = step_da.cumsum()
    ladder = np.append(prefix_da[-1] + WATER - prefix_da[:-1], prefix_da[:-1]) + PROTON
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
