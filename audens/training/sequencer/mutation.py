"""New peptides from measured spectra: swap residues for similar ones, and move their peaks.

There are too few labelled peptides to learn from; a network would know them by heart. A mutant
keeps the real intensities and noise, but has other masses, and so other rivals.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from audens.chemistry.breakdown import breakdown_of
from audens.chemistry.peptide import Residue
from audens.scoring.peaks import fragment_tolerance_da
from audens.training.ladders import as_ladder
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
    """With a plain ladder for its spectrum."""
    measured = replace(example.spectrum, charges=(example.charge,))
    tolerance_da = fragment_tolerance_da(example.instrument)
    return replace(example, spectrum=as_ladder(measured, example.peptide, tolerance_da, rng))
