"""Score given peptides against spectra, on the scale of the learned engine's calls."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from audens.chemistry.enzymes import Enzyme
from audens.chemistry.masses import PROTON, WATER
from audens.chemistry.modifications import Modifications
from audens.chemistry.peptide import Peptide
from audens.errors import AudensError
from audens.scoring.candidates import Candidates, Encoder, leaves_basic_terminus
from audens.scoring.model import load_model
from audens.scoring.peaks import prepare_peaks
from audens.scoring.ranking import score_candidates
from audens.spectra.instrument import Instrument
from audens.spectra.spectrum import Spectrum

# The networks saw only peptides within a few Da of the precursor, and cannot judge other masses.
_TRAINED_EXCESS_DA = 8.0
_COST_PER_DA = 0.05


def score_peptides(
    spectra: Sequence[Spectrum],
    candidates: Sequence[Sequence[tuple[Peptide, int]]],
    instrument: Instrument,
    enzyme: Enzyme,
    modifications: Modifications,
    model: Path | str | None = None,
) -> list[NDArray[np.float64]]:
    """For each mass-corrected spectrum, the scores of its (peptide, charge) candidates.

    The difference between two scores for one spectrum is the natural logarithm of the odds between
    the peptides. A modification that is not fixed in `modifications` costs a prior, and so does a
    mass far from the precursor's. Whether a peptide fits is for `precursors.fits_precursor` to say.
    """
    networks, encoder = load_model(model), Encoder(enzyme, modifications)
    is_tryptic = leaves_basic_terminus(enzyme)
    scores = []
    for spectrum, peptides in zip(spectra, candidates, strict=True):
        if not peptides:
            scores.append(np.empty(0))
            continue
        if spectrum.skip_reason:
            raise AudensError(f"spectrum {spectrum.index} cannot be scored: {spectrum.skip_reason}")
        if any(charge < 1 or not peptide.residues for peptide, charge in peptides):
            raise AudensError("a peptide to score needs residues and a charge of at least 1")
        peaks, encoded = prepare_peaks(spectrum, instrument), encoder.encode(peptides)
        scored = score_candidates(peaks, encoded, networks.intensity, networks.ranking, is_tryptic)
        scores.append(scored.scores - _misfit_costs(spectrum, encoded))
    return scores


def _misfit_costs(spectrum: Spectrum, candidates: Candidates) -> NDArray[np.float64]:
    mass_da = np.add.reduceat(candidates.step_da, candidates.starts[:-1]) + WATER
    excess_da = np.abs((spectrum.precursor_mz - PROTON) * candidates.charges - mass_da)
    return _COST_PER_DA * np.maximum(excess_da - _TRAINED_EXCESS_DA, 0)
