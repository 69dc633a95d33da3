"""A spectrum whose call and identification differ, and the evidence on it as numbers."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from audens.chemistry.enzymes import Enzyme
from audens.chemistry.modifications import Modifications
from audens.chemistry.peptide import Peptide
from audens.spectra.calls import Call
from audens.spectra.instrument import Instrument
from audens.spectra.spectrum import MAX_CHARGE, Spectrum

_SAME_RESIDUE_DA = 0.02
_LEAST_CONFIDENCE = 1e-4
# Each measure enters as a broken line with these corners, and is flat beyond the outer ones.
_LEAD_NATS = (-10, -3, 0, 3, 7, 15, 30)
_LOG_PROBABILITY = (-30, -15, -7, -3, -1, 0, 5)
_CONFIDENCE_LOG_ODDS = (-6, -2, 0, 2, 5)
_MINUS_LOG10_EVALUE = (0, 2, 8)


class BestHit(NamedTuple):
    """What a tag search found for the spectrum."""

    peptide: Peptide  # as the search reconstructed it
    matched: str  # the database's letters
    evalue: float
    is_mutated: bool


@dataclass(frozen=True, slots=True)
class Dispute:
    """`spectrum` is mass-corrected. `best` is the learned engine's own first call, if any."""

    spectrum: Spectrum
    call: Peptide
    identification: Peptide
    best: Call | None
    hit: BestHit | None = None
    q_value: float | None = None


class Scoring(NamedTuple):
    """What the learned model needs to know of a run."""

    instrument: Instrument
    enzyme: Enzyme
    modifications: Modifications
    model: str | None = None


def is_same(first: Peptide, second: Peptide, tolerance_da: float = _SAME_RESIDUE_DA) -> bool:
    """Residue by residue of equal mass."""
    if len(first) != len(second):
        return False
    return bool(np.abs(first.step_masses() - second.step_masses()).max() <= tolerance_da)


def peak_features(disputes: Sequence[Dispute], scoring: Scoring) -> NDArray[np.float64]:
    """A row for each dispute: what the learned model says of the two peptides."""
    from audens.scoring.peptides import score_peptides  # loads the kernels

    scores = np.empty((len(disputes), 3))
    for instrument, places in scoring.instrument.split(each.spectrum for each in disputes).items():
        scores[places] = score_peptides(
            spectra=[disputes[place].spectrum for place in places],
            candidates=[_candidates(disputes[place]) for place in places],
            instrument=instrument,
            enzyme=scoring.enzyme,
            modifications=scoring.modifications,
            model=scoring.model,
        )
    call, identification, best = scores.T
    stated = [(each.best and each.best.confidence) or 0.0 for each in disputes]
    confidence = np.clip(stated, _LEAST_CONFIDENCE, 1 - _LEAST_CONFIDENCE)
    # Scores differ by log odds, so the best call's confidence gives any peptide a probability.
    return np.column_stack(
        [
            np.ones(len(disputes)),
            _broken_line(call - identification, _LEAD_NATS),
            _broken_line(np.log(confidence) + call - best, _LOG_PROBABILITY),
            _broken_line(np.log(confidence) + identification - best, _LOG_PROBABILITY),
            _broken_line(np.log(confidence / (1 - confidence)), _CONFIDENCE_LOG_ODDS),
        ]
    )


def _candidates(dispute: Dispute) -> list[tuple[Peptide, int]]:
    best = dispute.best.peptide if dispute.best else dispute.call
    precursor_mz = dispute.spectrum.precursor_mz
    return [
        (peptide, min(max(round(peptide.mass_da / precursor_mz), 1), MAX_CHARGE))
        for peptide in (dispute.call, dispute.identification, best)
    ]


def hit_features(disputes: Sequence[Dispute]) -> NDArray[np.float64]:
    """A row for each dispute: whose side the hit takes, weighted by how sure a hit it is."""
    sides = np.array([_sides(each) for each in disputes], float)
    evalues = [each.hit.evalue if each.hit else 1.0 for each in disputes]
    sureness = _broken_line([-math.log10(max(e, 1e-99)) for e in evalues], _MINUS_LOG10_EVALUE)
    return (sides[:, :, None] * sureness[:, None, :]).reshape(len(disputes), -1)


def _sides(dispute: Dispute) -> list[bool]:
    if dispute.hit is None:
        return [False] * 7
    peptide, matched, _, is_mutated = dispute.hit
    is_call = is_same(peptide, dispute.call)
    is_identification = is_same(peptide, dispute.identification)
    sides = (is_call, is_identification, not (is_call or is_identification))
    letters = dispute.identification.letters
    return [
        *(side and not is_mutated for side in sides),
        *(side and is_mutated for side in sides),
        matched.replace("I", "L") == letters.replace("I", "L"),
    ]


def _broken_line(
    values: Sequence[float] | NDArray, corners: Sequence[float]
) -> NDArray[np.float64]:
    """For each stretch between two corners, how much of it lies below the value: 0 to 1."""
    starts, widths = np.array(corners[:-1]), np.diff(corners)
    return np.clip((np.asarray(values, float)[:, None] - starts) / widths, 0, 1)
