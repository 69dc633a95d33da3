"""What speaks for and against each proposal, as the rows that `posterior` weighs.

No feature says whether a proposal is mutated or modified. That is left to the priors, which a run
learns for itself, so the mix of the training data cannot leak into a result.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from audens.chemistry.masses import ISOTOPE_STEP
from audens.record_arrays import joined_records
from audens.scoring.candidates import ENZYME_BONUS
from audens.scoring.evidence import FIT_INPUTS
from audens.scoring.peaks import Peaks
from audens.scoring.precursors import WIDE_TOLERANCE_DA
from audens.spectra.calls import Call
from audens.verification.edits import MAX_EDITS, EditTable
from audens.verification.listing import NO_PEAK, Fit
from audens.verification.proposals import UNPLACED
from audens.verification.spelling import Ladders

_OF_CALLS = (
    *("quick", "surprise", "earned_surprise", "quick_per_residue", "over_call", "near_call"),
    *("length", "excess_length", "tolerance", "is_wide", "precursor_error", "precursor_closeness"),
    "residue_confidence",
)
_OF_PEAKS = (
    *("lead", "near_lead", "log_confidence", "confidence", "charge", "unseen_cleavages"),
    *(f"fit_{number}" for number in range(FIT_INPUTS)),
)
COLUMNS = {False: _OF_CALLS, True: _OF_CALLS + _OF_PEAKS}  # by whether there are peaks
_LEAST_CONFIDENCE = 1e-6


@dataclass(eq=False, slots=True)
class Examined:
    """A spectrum's shortlisted proposals, those of one locus together and its best first."""

    call: Call
    table: EditTable
    loci: NDArray[Any]
    proposals: NDArray[Any]
    ladders: Ladders
    call_odds: float
    precursor_da: float
    precursor_tolerance_da: float
    tolerance_da: float
    peaks: Peaks | None = None
    fit: Fit | None = None  # with peaks


class Features(NamedTuple):
    """A row for each proposal of some spectra."""

    columns: NDArray[np.float64]
    stretch_columns: NDArray[np.float64]  # two of its tag's hit, and `_further_mutation_odds`
    log_prior: NDArray[np.float64]  # of the proposal and its protein
    most_log_odds: NDArray[np.float64]  # that even a perfect spectrum could add to the prior
    spectrum: NDArray[np.int64]
    is_lead: NDArray[np.bool_]  # whether it is the first of its stretch


def features_of(spectra: Sequence[Examined]) -> Features:
    """For spectra that have proposals, and that all have peaks or all have none."""
    counts = [len(each.proposals) for each in spectra]
    proposals = joined_records([each.proposals for each in spectra])
    first_loci = np.cumsum([0, *(len(each.loci) for each in spectra[:-1])])
    loci = joined_records([each.loci for each in spectra])
    loci = loci[proposals["locus"] + first_loci.repeat(counts)]

    def per_spectrum(values: list[float]) -> NDArray[np.float64]:
        return np.repeat(np.array(values, float), counts)

    quick = proposals["quick"]
    lengths = np.diff(np.concatenate([each.ladders.starts for each in spectra]))
    lengths = lengths[lengths > 0]  # each spectrum's starts begin at zero
    surprise = -np.concatenate([each.ladders.log_background for each in spectra])
    over_call = quick - per_spectrum([each.call_odds for each in spectra])
    tolerance_da = per_spectrum([each.precursor_tolerance_da for each in spectra])
    is_wide = tolerance_da >= WIDE_TOLERANCE_DA
    isotopes, masses_da = proposals["isotope"], proposals["mass_da"]
    excess_da = per_spectrum([each.precursor_da for each in spectra]) - masses_da
    error = np.minimum(np.abs(excess_da - isotopes * ISOTOPE_STEP) / tolerance_da, 1)
    # A free shift fits the precursor by construction, which must earn it nothing.
    error[(isotopes == UNPLACED) | (proposals["unnamed_da"] != 0)] = 0.2
    columns = {
        "quick": quick / 20,
        "surprise": surprise / 10,
        "earned_surprise": np.minimum(surprise, 0.7 * np.maximum(quick, 0)) / 10,
        "quick_per_residue": np.clip(quick / lengths / 3, -1, 3),
        "over_call": np.clip(over_call / 15, -4, 3),
        "near_call": np.tanh(over_call / 4),
        "length": lengths / 12 - 1,
        "excess_length": np.maximum(lengths - 22, 0) / 8,
        "tolerance": np.log(per_spectrum([each.tolerance_da for each in spectra]) / 0.02) / 3,
        "is_wide": is_wide,
        "precursor_error": np.where(is_wide, 0, 2 * error),
        "precursor_closeness": np.where(is_wide, 0, 1 / (1 + 25 * error**2)),
        "residue_confidence": per_spectrum([_residue_confidence(each.call) for each in spectra]),
    }
    if fits := [each.fit for each in spectra if each.fit]:
        scores, measures, peak_ranks = map(np.concatenate, zip(*fits, strict=True))
        lead = scores - per_spectrum([_bare_score(each) for each in spectra])
        confidence = per_spectrum([each.call.confidence or 0.0 for each in spectra])
        is_seen = peak_ranks != NO_PEAK
        seen = np.add.reduceat(is_seen.astype(np.int64), lengths.cumsum() - lengths)
        columns |= {
            "lead": np.minimum(lead, 40) / 5,
            "near_lead": np.tanh(lead / 3),
            "log_confidence": np.log(np.maximum(confidence, _LEAST_CONFIDENCE)) / 5,
            "confidence": confidence,
            "charge": per_spectrum([min(each.call.charge, 4) - 2 for each in spectra]),
            "unseen_cleavages": (lengths - 1 - seen) / 4,
            **{f"fit_{number}": column for number, column in enumerate(measures.T)},
        }
    tag_bits = loci["tag_score"]
    has_tag = ~np.isnan(tag_bits)
    tag_nats = np.where(has_tag, tag_bits, 0) * math.log(2)
    by_table = groupby(spectra, key=lambda each: each.table)
    further = np.concatenate([_further_mutation_odds(table, own) for table, own in by_table])
    spectrum = np.repeat(np.arange(len(spectra)), counts)
    is_lead = np.diff(spectrum * 2**16 + proposals["locus"], prepend=-1) != 0
    return Features(
        columns=np.stack([columns[name] for name in COLUMNS[bool(fits)]], axis=1),
        stretch_columns=np.stack([has_tag, tag_nats / 10, further], axis=1),
        log_prior=proposals["log_prior"] + loci["log_weight"],
        most_log_odds=surprise - per_spectrum([_log_cut_odds(each) for each in spectra]),
        spectrum=spectrum,
        is_lead=is_lead,
    )


def _further_mutation_odds(table: EditTable, spectra: Iterable[Examined]) -> NDArray[np.float64]:
    """For each proposal: the log odds, in this run, of a peptide with one more mutation."""
    priors = table.arrays.letters["log_mutations"]
    proposals = joined_records([each.proposals for each in spectra])
    lengths = proposals["stop"] - proposals["first"]
    counts = np.minimum(proposals["mutations"], MAX_EDITS - 1)
    return priors[lengths, counts + 1] - priors[lengths, counts] + np.log(lengths)


def _residue_confidence(call: Call) -> float:
    confidences = call.residue_confidence
    return 3 * (sum(confidences) / len(confidences) - 0.7) if confidences else 0.0


def _log_cut_odds(examined: Examined) -> float:
    """The prior rewards an end on a cleavage site, which any peptide of the sample has."""
    return examined.table.arrays.letters["log_end"][1]


def _bare_score(examined: Examined) -> float:
    """The call's score without the enzyme's bonus, which the proposals' scores do not have."""
    enzyme, residues = examined.table.settings.enzyme, examined.call.peptide.residues
    cuts = (residues[0].letter in enzyme.before) + (residues[-1].letter in enzyme.after)
    return examined.call.score - ENZYME_BONUS * cuts
