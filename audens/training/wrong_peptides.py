"""Wrong identifications: peptides of the right mass, from near misses to strangers."""

from __future__ import annotations

import random
from collections.abc import Callable
from dataclasses import replace

from audens.chemistry.peptide import Peptide, Residue
from audens.crosscheck.disputes import is_same

_ATTEMPTS = 20


def _swap_neighbours(residues: list[Residue], chance: random.Random) -> None:
    at = chance.randrange(len(residues) - 1)
    residues[at : at + 2] = residues[at + 1], residues[at]


def _shuffle_a_stretch(residues: list[Residue], chance: random.Random) -> None:
    length = min(chance.randint(3, 5), len(residues))
    start = chance.randrange(len(residues) - length + 1)
    residues[start : start + length] = chance.sample(residues[start : start + length], length)


def _shuffle_all(residues: list[Residue], chance: random.Random) -> None:
    chance.shuffle(residues)


KINDS: dict[str, Callable[[list[Residue], random.Random], None]] = {
    "two neighbours swapped": _swap_neighbours,
    "a stretch shuffled": _shuffle_a_stretch,
    "all shuffled": _shuffle_all,
}


def wrong_peptide(peptide: Peptide, kind: str, chance: random.Random) -> Peptide | None:
    """One of the `KINDS`, with the last residue kept as an enzyme would. None if all are alike."""
    for _ in range(_ATTEMPTS if len(peptide) > 2 else 0):
        residues = list(peptide.residues[:-1])
        KINDS[kind](residues, chance)
        wrong = replace(peptide, residues=(*residues, peptide.residues[-1]))
        if not is_same(wrong, peptide, tolerance_da=0.5):
            return wrong
    return None
