"""From peaks to the peptides worth ranking."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from audens.compiling import inline_kernel, kernel
from audens.denovo.learned.hypotheses import likeliest_hypotheses, weigh_hypotheses
from audens.denovo.learned.search import (
    C_FORM,
    LENGTH,
    N_FORM,
    PEPTIDE_CHARGE,
    Proposals,
)
from audens.denovo.learned.vocabulary import Tables
from audens.scoring.candidates import Candidates
from audens.scoring.layers import Network, run
from audens.scoring.peaks import Peaks


@inline_kernel
def choose_hypotheses(
    peaks: Peaks, listed: NDArray[np.float64], tables: Tables, network: Network
) -> NDArray[np.float64]:
    """The listed hypotheses that deserve a graph."""
    table, inputs = weigh_hypotheses(peaks, listed, tables.is_tryptic)
    return likeliest_hypotheses(table, run(network, inputs))


@kernel
def as_candidates(proposals: Proposals, tables: Tables) -> Candidates:
    """Proposals in the form that `scoring` takes."""
    residues, facts = proposals.residues, proposals.facts
    starts = np.zeros(len(facts) + 1, np.int64)
    for at in range(len(facts)):
        starts[at + 1] = starts[at] + facts[at, LENGTH]
    step_da, classes = np.empty(starts[-1]), np.empty(starts[-1], np.int64)
    charges, priors = np.empty(len(facts), np.int64), np.zeros(len(facts))
    for at in range(len(facts)):
        length, n_form, c_form = facts[at, LENGTH], facts[at, N_FORM], facts[at, C_FORM]
        for place in range(length):
            step_da[starts[at] + place] = tables.mass_da[residues[at, place]]
            classes[starts[at] + place] = tables.classes[residues[at, place]]
            priors[at] += tables.priors[residues[at, place]]
        step_da[starts[at]] += tables.n_term.shift_da[n_form]
        step_da[starts[at + 1] - 1] += tables.c_term.shift_da[c_form]
        priors[at] += tables.n_term.priors[n_form, residues[at, 0]]
        priors[at] += tables.c_term.priors[c_form, residues[at, length - 1]]
        charges[at] = facts[at, PEPTIDE_CHARGE]
    return Candidates(starts, step_da, classes, charges, priors)
