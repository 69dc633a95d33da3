"""A batch's answers as columns of the plain values that are stored."""

from __future__ import annotations

import json
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from audens.chemistry.masses import ISOTOPE_STEP, neutral_mass
from audens.chemistry.peptide import Peptide
from audens.spectra.calls import Call, Sequenced, sites_text

SPECTRUM_COLUMNS = 4


class FirstCall(NamedTuple):
    """The best call of a spectrum, as it is stored."""

    position: int
    peptide: str
    charge: int
    confidence: float


class CallColumns(NamedTuple):
    """The first SPECTRUM_COLUMNS have a value for each spectrum, the others for each call."""

    positions: list[int]
    skip_reasons: list[str | None]
    relevance: list[bytes | None]
    assignments: list[str]
    call_positions: list[int]
    ranks: list[int]
    peptides: list[str]
    letters: list[str]
    multi_sequences: list[str]
    charges: list[int]
    scores: list[float]
    confidences: list[float | None]
    residue_confidences: list[str]
    mass_errors_ppm: list[float | None]
    used_peaks: list[bytes]
    site_probabilities: list[str | None]

    @classmethod
    def of(cls, answers: Iterable[tuple[int, float, Sequenced]]) -> CallColumns:
        """From (position, precursor m/z, answer) triples."""
        columns = cls._make([] for _ in cls._fields)
        for position, precursor_mz, answer in answers:
            relevance = answer.relevance
            columns.positions.append(position)
            columns.skip_reasons.append(answer.skip_reason)
            columns.relevance.append(
                None if relevance is None else relevance.astype("<f4").tobytes()
            )
            columns.assignments.append(json.dumps(answer.assignments))
            for rank, call in enumerate(answer.calls, start=1):
                columns.call_positions.append(position)
                columns.ranks.append(rank)
                columns._append(call, precursor_mz)
        return columns

    def _append(self, call: Call, precursor_mz: float) -> None:
        self.peptides.append(str(call.peptide))
        self.letters.append(lookup_letters(call.peptide))
        self.multi_sequences.append(call.multi_sequence)
        self.charges.append(call.charge)
        self.scores.append(call.score)
        self.confidences.append(call.confidence)
        self.residue_confidences.append(
            ",".join([f"{each:.3f}" for each in call.residue_confidence])
        )
        self.mass_errors_ppm.append(mass_error_ppm(precursor_mz, call))
        self.used_peaks.append(np.array(call.used_peaks, "<u4").tobytes())
        self.site_probabilities.append(sites_text(call.site_probabilities) or None)


def lookup_letters(peptide: Peptide) -> str:
    """What the `letters` columns hold."""
    return peptide.letters.replace("I", "L")


def mass_error_ppm(precursor_mz: float, call: Call) -> float | None:
    """Precursor minus peptide, isotope errors taken out; None if either is unknown."""
    if not (call.charge and precursor_mz > 0):
        return None
    mass_da = call.peptide.mass_da
    error_da = neutral_mass(precursor_mz, call.charge) - mass_da
    return (error_da - round(error_da / ISOTOPE_STEP) * ISOTOPE_STEP) / mass_da * 1e6
