"""From a spectrum's loci to its scored shortlist, in two calls of kernels."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from audens.chemistry.masses import ISOTOPE_STEP, PROTON
from audens.compiling import kernel
from audens.scoring.candidates import Candidates
from audens.scoring.evidence import FIT, FIT_INPUTS
from audens.scoring.ions import LOSS_IONS, MAIN_IONS
from audens.scoring.layers import Network
from audens.scoring.peaks import RANK, Peaks
from audens.scoring.ranking import score_candidates
from audens.tagsearch.alignment.seeds import Database
from audens.verification.digest import Digest, search_digest
from audens.verification.edits import EditArrays
from audens.verification.fragments import Ions, fragment_table
from audens.verification.loci import add_loci
from audens.verification.proposals import PROPOSAL, UNPLACED, propose
from audens.verification.shortlist import least_listed_total, shortlist
from audens.verification.spelling import Ladders, ladders_of

NO_PEAK = -1.0


class Listed(NamedTuple):
    """Weighed loci, and the shortlisted proposals: those of one locus together, its best first."""

    loci: NDArray[Any]
    proposals: NDArray[Any]


class Fit(NamedTuple):
    """What the ranking network makes of each proposal."""

    scores: NDArray[np.float64]
    measures: NDArray[np.float64]
    # For each row of the ladders: the best `RANK` among its b and y ions' peaks, or NO_PEAK.
    peak_ranks: NDArray[np.float64]


@kernel
def list_proposals(
    database: Database,
    log_weights: NDArray[np.float64],
    notable_bits: float,
    table: EditArrays,
    digest: Digest,
    ions: Ions,
    masses: NDArray[Any],
    earlier: Listed,
    new_loci: NDArray[Any],
) -> tuple[Listed, Ladders, float]:
    """Add to an `earlier` list what the new loci and the digest offer.

    Also returns the proposals' ladders, and the `call_odds` of the table of fragments.
    """
    fragments = fragment_table(ions)
    text, (loci, proposals) = database.text, earlier
    for is_by_mass in (False, True):
        if is_by_mass:
            least = least_listed_total(loci, proposals)
            new_loci = search_digest(
                database, log_weights, digest, table.letters, masses, fragments, least
            )
        known, loci = len(loci), add_loci(database, log_weights, loci, new_loci)
        if len(loci) > known:
            proposals = propose(
                text, loci, known, proposals, masses, fragments, table, notable_bits
            )
    proposals = shortlist(text, loci, proposals, notable_bits)
    return Listed(loci, proposals), ladders_of(text, loci, proposals, table), fragments.call_odds


def nothing_listed(loci: NDArray[Any]) -> Listed:
    return Listed(loci[:0], np.empty(0, PROPOSAL))


@kernel
def fit_proposals(
    peaks: Peaks,
    proposals: NDArray[Any],
    ladders: Ladders,
    charge: int,
    intensity: Network,
    ranking: Network,
    is_tryptic: bool,
) -> Fit:
    """The profile has the run's own isotope rates, so the network is shown no isotope error."""
    count = len(proposals)
    excused_mz = np.empty(count)
    for at in range(count):
        excused_mz[at] = proposals[at].isotope * ISOTOPE_STEP / charge
        if proposals[at].isotope == UNPLACED:
            excused_mz[at] = peaks.precursor_mz - PROTON - proposals[at].mass_da / charge
    candidates = Candidates(
        starts=ladders.starts,
        step_da=ladders.step_da,
        classes=ladders.classes,
        charges=np.full(count, charge),
        priors=np.zeros(count),
        excused_mz=excused_mz,
    )
    scored = score_candidates(peaks, candidates, intensity, ranking, is_tryptic)
    measures = np.empty((count, FIT_INPUTS))
    for at in range(count):
        for column in range(FIT_INPUTS):
            measures[at, column] = scored.peptide_inputs[at, FIT + column]
    peak_ranks = np.full(len(ladders.step_da), NO_PEAK)
    for row in range(len(peak_ranks)):
        for ion in range(MAIN_IONS):
            peak = scored.matched[row, ion]
            peak = peak if peak >= 0 else scored.matched[row, LOSS_IONS + ion]
            if peak >= 0:
                peak_ranks[row] = max(peak_ranks[row], peaks.traits[peak, RANK])
    return Fit(scored.scores, measures, peak_ranks)
