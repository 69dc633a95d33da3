"""The competition of a spectrum's explanations.

Each proposal's log odds are its prior plus what a small network makes of its features. Each
stretch also has the odds that it is the source but none of its proposals is right, and the
spectrum has the odds that it comes from no stretch on offer. All these add up to one.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from audens.tagsearch.index.proteins import ProteinIndex
from audens.tagsearch.search import chance_bits
from audens.verification.features import Examined, Features, features_of
from audens.verification.weights import shipped_weights

Matrix = NDArray[np.float64]


class Network(NamedTuple):
    """One bounded hidden layer beside a linear term, so that extreme inputs extrapolate plainly.

    Its two outputs are for a proposal, and for "something else here" beside a stretch's first.
    """

    hidden: Matrix  # a row for each input, then the biases
    output: (
        Matrix  # a row for each hidden unit, each input, each stretch input, and then the biases
    )

    def layer_inputs(self, features: Features) -> Matrix:
        hidden = np.tanh(features.columns @ self.hidden[:-1] + self.hidden[-1])
        ones = np.ones((len(hidden), 1))
        return np.hstack([hidden, features.columns, features.stretch_columns, ones])


class Scorer(NamedTuple):
    """A network, and what puts its log odds on the tag search's scale of bits."""

    network: Network
    offset_bits: float

    @classmethod
    def from_dict(cls, values: dict[str, Any]) -> Scorer:
        network = Network(np.array(values["hidden"]), np.array(values["output"]))
        return cls(network, values["offset_bits"])


@cache
def shipped_scorer(has_peaks: bool) -> Scorer:
    return Scorer.from_dict(shipped_weights()["with_peaks" if has_peaks else "without_peaks"])


class Verdict(NamedTuple):
    """How one spectrum's competition ended."""

    examined: Examined
    probabilities: NDArray[np.float64]  # for each proposal, that it is the real peptide
    # For each stretch: its first proposal, its score in bits, and the chance that it is the source.
    firsts: NDArray[np.int64]
    scores: NDArray[np.float64]
    stretch_probabilities: NDArray[np.float64]

    def rows(self, stretch: int) -> range:
        """The proposals of one stretch."""
        is_last = stretch == len(self.firsts) - 1
        stop = len(self.probabilities) if is_last else self.firsts[stretch + 1]
        return range(self.firsts[stretch], stop)

    def locus(self, stretch: int) -> Any:
        return self.examined.loci[self.examined.proposals["locus"][self.firsts[stretch]]]


def chance_log_odds(index: ProteinIndex) -> float:
    """The log odds that a stretch needs to be as likely as none: one for each place on offer."""
    return math.log(max(index.residue_count - index.decoy_residue_count, 1))


def weigh(
    spectra: Sequence[Examined], index: ProteinIndex, scorer: Scorer | None = None
) -> list[Verdict | None]:
    """None for a spectrum with no proposal. `scorer` replaces the shipped one during training."""
    verdicts: list[Verdict | None] = [None] * len(spectra)
    for has_peaks in (True, False):
        members = [
            number
            for number, each in enumerate(spectra)
            if len(each.proposals) and (each.peaks is not None) == has_peaks
        ]
        if members:
            alike = [spectra[number] for number in members]
            found = _weigh_alike(alike, index, scorer or shipped_scorer(has_peaks))
            for number, verdict in zip(members, found, strict=True):
                verdicts[number] = verdict
    return verdicts


def _weigh_alike(spectra: Sequence[Examined], index: ProteinIndex, scorer: Scorer) -> list[Verdict]:
    chance = chance_log_odds(index)
    features = features_of(spectra)
    outputs = scorer.network.layer_inputs(features) @ scorer.network.output
    log_odds = outputs + features.log_prior[:, None]
    firsts = np.flatnonzero(features.is_lead)
    stretches = np.logaddexp(np.logaddexp.reduceat(log_odds[:, 0], firsts), log_odds[firsts, 1])
    owners = features.spectrum[firsts]
    stretch_bounds = np.searchsorted(owners, np.arange(len(spectra) + 1))
    totals = np.logaddexp(np.logaddexp.reduceat(stretches, stretch_bounds[:-1]), chance)
    probabilities = np.exp(log_odds[:, 0] - totals[features.spectrum])
    stretch_probabilities = np.exp(stretches - totals[owners])
    scores = stretches / math.log(2) + scorer.offset_bits
    # Random proteins hold a short peptide by chance, however sure the peaks are of its letters.
    rarest = np.maximum.reduceat(features.most_log_odds + features.log_prior, firsts) - chance
    highest = np.minimum(scores, rarest / math.log(2) + chance_bits(index))
    excess = np.maximum.reduceat(scores, stretch_bounds[:-1])
    excess -= np.maximum.reduceat(highest, stretch_bounds[:-1])
    scores -= excess[owners]
    verdicts, first_row = [], 0
    for number, examined in enumerate(spectra):
        rows = slice(first_row, first_row + len(examined.proposals))
        own = slice(stretch_bounds[number], stretch_bounds[number + 1])
        verdicts.append(
            Verdict(
                examined=examined,
                probabilities=probabilities[rows],
                firsts=firsts[own] - first_row,
                scores=scores[own],
                stretch_probabilities=stretch_probabilities[own],
            )
        )
        first_row = rows.stop
    return verdicts
