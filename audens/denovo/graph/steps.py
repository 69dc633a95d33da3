"""Steps: the stretch between two cleavages, its score, and the residues that may fill it."""

from __future__ import annotations

import math
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from audens.chemistry.alphabet import sequencing_alphabet, terminal_forms
from audens.chemistry.enzymes import Enzyme
from audens.chemistry.modifications import Modification, Modifications, Terminus
from audens.chemistry.peptide import Residue, total_shift
from audens.chemistry.tolerance import Tolerance
from audens.compiling import kernel
from audens.denovo.graph.decomposition import UNIT_DA, DecompositionTable, add_residue, to_units

# Rough shares in proteins, in per cent. L stands for I too.
_ABUNDANCE = {
    "A": 8, "C": 1.5, "D": 5.5, "E": 7, "F": 4, "G": 7, "H": 2.5, "I": 5, "K": 6, "L": 15,
    "M": 2, "N": 4, "P": 5, "Q": 4, "R": 5.5, "S": 7, "T": 5.5, "V": 7, "W": 1, "Y": 3,
}  # fmt: skip
_MISSED_CLEAVAGE_RARITY = 1.5
_VARIABLE_RARITY = 1.0
_VARIABLE_TERMINUS_RARITY = 3.0
_BINS_PER_WINDOW = 16
_PPM_ROUNDING_DA = 1000


class Place(IntEnum):
    """Where in the peptide a step lies."""

    INNER = 0
    FIRST = 1
    LAST = 2


class StepWeights(NamedTuple):
    """What a step adds to a path's score. With all at 0, a step is just possible or not."""

    step_cost: float = 0.0
    missing_cost: float = 0.0  # for each residue after the first; infinite forbids them
    rarity_cost: float = 0.0  # times ln(5% / abundance), for each residue
    error_cost: float = 0.0  # times the mass error as a share of the window
    enzyme_bonus: float = 0.0  # for a terminal residue that the enzyme leaves


class Lead(NamedTuple):
    """A residue that a step starts from; at a terminus, the outermost, with its modifications."""

    residue: Residue
    terminal: tuple[Modification, ...]
    mass: int  # in table units
    score: float
    is_anchored: bool = False  # the enzyme or a modification favours it at the terminus


class StepModel:
    """A step is a lead and any composition; it scores as the best of those that fit its mass."""

    def __init__(
        self, modifications: Modifications, enzyme: Enzyme, weights: StepWeights, max_gap_da: float
    ) -> None:
        self.weights, self._modifications, self._enzyme = weights, modifications, enzyme
        self.alphabet = sequencing_alphabet(modifications)
        self.table = DecompositionTable(
            [residue.mass_da for residue in self.alphabet],
            [self.residue_score(residue) - weights.missing_cost for residue in self.alphabet],
            max_gap_da,
        )
        inner = [
            Lead(residue, (), to_units(residue.mass_da), self.residue_score(residue))
            for residue in self.alphabet
        ]
        self.leads = (inner, self._ends("N", enzyme.before), self._ends("C", enzyme.after))
        self.best = np.full((len(Place), len(self.table.best)), -np.inf, np.float32)
        for best, leads in zip(self.best, self.leads, strict=True):
            for lead in leads:
                add_residue(self.table.best, best, lead.mass, lead.score)

    def residue_score(self, residue: Residue, is_cut_site: bool = False) -> float:
        """What the residue's rarity costs."""
        rarity = math.log(5 / _ABUNDANCE[residue.letter])
        if not is_cut_site and residue.letter in self._enzyme.after + self._enzyme.before:
            rarity += _MISSED_CLEAVAGE_RARITY
        variable = [rule.modification for rule in self._modifications.variable]
        rarity += _VARIABLE_RARITY * any(each in variable for each in residue.modifications)
        return -self.weights.rarity_cost * rarity

    def _ends(self, terminus: Terminus, cut_letters: str) -> list[Lead]:
        leads = []
        for residue in self.alphabet:
            is_cut_site = residue.letter in cut_letters
            plain = self.residue_score(residue, is_cut_site)
            plain += self.weights.enzyme_bonus * is_cut_site
            modified = plain - self.weights.rarity_cost * _VARIABLE_TERMINUS_RARITY
            for at, form in enumerate(
                terminal_forms(terminus, residue.letter, self._modifications)
            ):
                mass = to_units(residue.mass_da + total_shift(form))
                if mass > 0:
                    score = modified if at else plain
                    leads.append(Lead(residue, form, mass, score, is_cut_site or bool(form)))
        return leads


step_model = lru_cache(maxsize=8)(StepModel)


class Window(NamedTuple):
    """How far a step may be from a sum of residues, and the bins that steps are rounded to."""

    reach: int  # in table units
    bin_width: int

    @classmethod
    def of(cls, tolerance: Tolerance, peptide_da: float) -> Window:
        """A tolerance in ppm is taken at the peptide's mass, rounded up so that tables are few."""
        window_da = tolerance.da(math.ceil(peptide_da / _PPM_ROUNDING_DA) * _PPM_ROUNDING_DA)
        reach = max(to_units(window_da), 2)
        return cls(reach, max(reach // _BINS_PER_WINDOW, 1))

    @property
    def reach_da(self) -> float:
        return self.reach * UNIT_DA

    @property
    def bin_da(self) -> float:
        return self.bin_width * UNIT_DA

    def centre(self, mass_da: float) -> int:
        """The middle of the step's bin, in table units."""
        return int(mass_da / self.bin_da + 0.5) * self.bin_width


@lru_cache(maxsize=16)
def step_scores(model: StepModel, window: Window) -> NDArray[np.float32]:
    """The score of a step, by place and bin."""
    binned = [_best_within_reach(best, *window, model.weights.error_cost) for best in model.best]
    return np.stack(binned) - np.float32(model.weights.step_cost)


@kernel
def _best_within_reach(
    best: NDArray[np.float32], reach: int, bin_width: int, error_cost: float
) -> NDArray[np.float32]:
    binned = np.full(len(best) // bin_width + 1, -np.inf, np.float32)
    for mass in range(reach + 1, len(best)):
        if best[mass] > -np.inf:
            first = (mass - reach + bin_width - 1) // bin_width
            for at in range(first, min((mass + reach) // bin_width + 1, len(binned))):
                score = best[mass] - error_cost * abs(at * bin_width - mass) / reach
                binned[at] = max(binned[at], score)
    return binned
