"""Peptides as flat arrays, with what is known about them before looking at a spectrum."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from audens.chemistry.alphabet import residue_forms, terminal_forms
from audens.chemistry.enzymes import Enzyme
from audens.chemistry.modifications import Modification, Modifications, Terminus
from audens.chemistry.peptide import Peptide, Residue, total_shift

# The networks know a residue by its letter alone, so any modification works without retraining.
# Oxidised methionine (m) is common enough to have a class of its own.
CLASS_LETTERS = "ACDEFGHKLMNPQRSTVWYm"
CLASSES = len(CLASS_LETTERS)
_STAND_INS = {"I": "L", "J": "L", "U": "C", "O": "K", "X": "A"}
_OXYGEN_DA = 15.9949

# Natural-log odds.
MODIFICATION_COST = 2.0
ENZYME_BONUS = 2.5


class Candidates(NamedTuple):
    """Peptides for one spectrum; peptide `k` owns the rows `starts[k]` to `starts[k + 1]`."""

    starts: NDArray[np.int64]
    step_da: NDArray[np.float64]  # a terminal modification joins the nearest residue
    classes: NDArray[np.int64]
    charges: NDArray[np.int64]
    priors: NDArray[np.float64]  # for variable modifications and the enzyme's termini
    excused_mz: NDArray[np.float64]  # an error of the precursor that the networks are not shown


def residue_class(residue: Residue) -> int:
    """The class by which the networks know a residue."""
    if residue.letter == "M" and abs(total_shift(residue.modifications) - _OXYGEN_DA) < 0.01:
        return CLASS_LETTERS.index("m")
    return CLASS_LETTERS.index(_STAND_INS.get(residue.letter, residue.letter))


def residue_prior(residue: Residue, modifications: Modifications) -> float:
    """A residue that differs from its fixed form costs, unless its class has learned its rate."""
    usual = residue_forms(residue.letter, modifications)[0]
    is_usual = abs(residue.mass_da - usual.mass_da) < 0.01
    return 0.0 if is_usual or CLASS_LETTERS[residue_class(residue)] == "m" else -MODIFICATION_COST


def terminus_prior(
    terminus: Terminus,
    letter: str,
    carried: tuple[Modification, ...],
    enzyme: Enzyme,
    modifications: Modifications,
) -> float:
    """The bonus for a terminus that the enzyme makes, less the cost of a variable modification."""
    usual = terminal_forms(terminus, letter, modifications)[0]
    is_cut = letter in (enzyme.before if terminus == "N" else enzyme.after)
    is_unusual = abs(total_shift(carried) - total_shift(usual)) > 0.01
    return ENZYME_BONUS * is_cut - MODIFICATION_COST * is_unusual


def leaves_basic_terminus(enzyme: Enzyme) -> bool:
    """Whether the enzyme's peptides end in K or R, which shapes the whole spectrum."""
    return bool(enzyme.after) and set(enzyme.after) <= set("KR")


class Encoder:
    """Turns peptides into `Candidates`, remembering each residue and terminus that it has met."""

    def __init__(self, enzyme: Enzyme, modifications: Modifications) -> None:
        self._enzyme, self._modifications = enzyme, modifications
        self._residues: dict[str, tuple[float, int, float]] = {}
        self._terminus = lru_cache(maxsize=None)(self._terminus_prior)

    def _terminus_prior(
        self, terminus: Terminus, letter: str, carried: tuple[Modification, ...]
    ) -> float:
        return terminus_prior(terminus, letter, carried, self._enzyme, self._modifications)

    def _learn(self, residue: Residue) -> tuple[float, int, float]:
        row = residue.mass_da, residue_class(residue), residue_prior(residue, self._modifications)
        self._residues[residue.text] = row
        return row

    def encode(self, peptides: Sequence[tuple[Peptide, int]]) -> Candidates:
        """From one or more (peptide, charge) pairs."""
        known = self._residues.get
        rows = [
            known(residue.text) or self._learn(residue)
            for peptide, _ in peptides
            for residue in peptide.residues
        ]
        step_da, classes, residue_priors = map(np.array, zip(*rows, strict=True))
        starts = np.cumsum([0, *(len(peptide.residues) for peptide, _ in peptides)])
        priors = np.add.reduceat(residue_priors, starts[:-1])
        for at, (peptide, _) in enumerate(peptides):
            priors[at] += self._terminus(
                "N", peptide.residues[0].letter, peptide.n_term
            ) + self._terminus("C", peptide.residues[-1].letter, peptide.c_term)
            if peptide.n_term or peptide.c_term:
                step_da[starts[at] : starts[at + 1]] = peptide.step_masses()
        charges = np.array([charge for _, charge in peptides], np.int64)
        return Candidates(starts, step_da, classes, charges, priors, np.zeros(len(peptides)))
