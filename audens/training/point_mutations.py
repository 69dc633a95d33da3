"""Which residues one changed base turns each residue into."""

from __future__ import annotations

import numpy as np
from Bio.Data.CodonTable import unambiguous_dna_by_id
from numpy.typing import NDArray

from audens.tagsearch.index.letters import RESIDUES, as_leucine

_TRANSITIONS = ({"A", "G"}, {"C", "T"})
_TRANSITION_WEIGHT = 2.0
_FURTHER_SHARE = 0.02  # left for the residues that need two or three changed bases


def point_mutation_chances() -> NDArray[np.float64]:
    """P(real letter | database letter, mutated), both in the order of `RESIDUES`."""
    code = {
        codon: RESIDUES.index(as_leucine(letter))
        for codon, letter in unambiguous_dna_by_id[1].forward_table.items()
    }
    counts = np.zeros((len(RESIDUES), len(RESIDUES)))
    for codon, letter in code.items():
        for other, mutant in code.items():
            changed = [{old, new} for old, new in zip(codon, other, strict=True) if old != new]
            if len(changed) == 1 and mutant != letter:
                counts[letter, mutant] += _TRANSITION_WEIGHT if changed[0] in _TRANSITIONS else 1
    anything = (1 - np.eye(len(RESIDUES))) / (len(RESIDUES) - 1)
    reached = counts / counts.sum(axis=1, keepdims=True)
    return (1 - _FURTHER_SHARE) * reached + _FURTHER_SHARE * anything
