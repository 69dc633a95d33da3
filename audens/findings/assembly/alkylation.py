"""What the sample's cysteines weigh, which is not always what the sequencer was told.

Told of the wrong reagent, a sequencer spells each cysteine and its neighbours as other letters of
their true mass: FNN for SCK. Those agree with each other, and outvote the template unless the
alignment knows that mass. So the usual reagents are tried on the calls that lie across a template's
cysteine.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from audens.chemistry.masses import RESIDUE_MASS
from audens.chemistry.protein import Protein
from audens.findings.assembly.constants import Constants
from audens.findings.assembly.odds import LETTERS
from audens.findings.assembly.pileup import Evidence
from audens.findings.assembly.placement import place, rescore
from audens.findings.assembly.reads import Reads

_REAGENTS_DA = {
    "none": 0.0,
    "methyl methanethiosulfonate": 45.987721,
    "iodoacetamide": 57.021464,
    "iodoacetic acid": 58.005479,
    "acrylamide": 71.037114,
    "vinylpyridine": 105.057849,
    "N-ethylmaleimide": 125.047679,
}
_TEMPLATES_TRIED = 10


def _with_cysteine(mass_da: NDArray[np.float64], shift_da: float) -> NDArray[np.float64]:
    changed = mass_da.copy()
    changed[LETTERS.index("C")] = RESIDUE_MASS["C"] + shift_da
    return changed


def _fits(evidence: Evidence, candidates: Sequence[NDArray[np.float64]]) -> NDArray[np.float64]:
    """For each table of masses, the summed scores of the reads across a template's cysteine."""
    reads, odds = evidence.reads, evidence.template_odds
    best = np.full((len(candidates), len(reads)), evidence.constants.no_vote)
    likeliest = evidence.templates.shortlist(list(map(reads.letters, range(len(reads)))))
    for sequence in map(evidence.templates.sequence, likeliest[:_TEMPLATES_TRIED]):
        placed = place(reads.packed, sequence, odds)
        start, stop = placed.begin - placed.head, placed.end + placed.tail
        cysteines = np.flatnonzero([letter == "C" for letter in sequence])
        is_across = cysteines.searchsorted(start) < cysteines.searchsorted(stop)
        across = np.flatnonzero(is_across & (placed.score > 0))
        for scores, mass_da in zip(best, candidates, strict=True):
            tried = odds._replace(mass_da=mass_da)
            again = rescore(reads.packed, across, start[across], sequence, tried)
            scores[across] = np.maximum(scores[across], again)
    return best @ reads.weight


def with_true_cysteine(
    reads: Reads, templates: Sequence[Protein], tolerance_da: float, constants: Constants
) -> Reads:
    """The same reads, with another mass for a chain's cysteine if that fits clearly better."""
    called = reads.letter_mass_da
    others = [_with_cysteine(called, shift_da) for shift_da in _REAGENTS_DA.values()]
    # The trial has evidence of its own, since templates are shortlisted only once.
    fits = _fits(Evidence(reads, templates, tolerance_da, constants), [called, *others])
    gains = fits[1:] - fits[0]
    if gains.max() < constants.other_alkylation:
        return reads
    return replace(reads, letter_mass_da=others[gains.argmax()])
