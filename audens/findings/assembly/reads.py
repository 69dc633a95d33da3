"""Calls as reads: equal ones merged, each with a weight and a confidence for every residue."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from audens.chemistry.masses import RESIDUE_MASS
from audens.findings.assembly.constants import Constants
from audens.findings.assembly.odds import LETTERS, encode, log_shares, plain
from audens.spectra.calls import Call

SHORTEST_CALL, LONGEST_CALL = 5, 60
_LOWEST_CONFIDENCE = 0.05
_UNSTATED_CONFIDENCE = (0.5, 0.9)  # of a residue in the worst and the best call, by score
_N_TERMINAL_DOUBT = 0.85  # few spectra tell the order of the first two residues
_SAME_PEPTIDE_DA = 0.002
_NO_MASS_DA = 10_000.0  # keeps X out of every equal-mass block


class Packed(NamedTuple):
    """Sequences end to end, for kernels. The sums have one more item than there are residues."""

    offsets: NDArray[np.int64]
    codes: NDArray[np.uint8]
    log_right: NDArray[np.float64]
    log_wrong_sums: NDArray[np.float64]
    own_score_sums: NDArray[np.float64]  # what the residues score on their own letters
    mass_sums_da: NDArray[np.float64]


@dataclass(frozen=True)
class Reads:
    """The usable calls. Residues are numbered through all reads, as in `text`."""

    text: str
    packed: Packed
    confidence: NDArray[np.float64]  # by residue
    weight: NDArray[np.float64]  # by read
    calls: list[list[int]]  # by read: the numbers of its calls, the most confident first
    letter_mass_da: NDArray[np.float64]  # by code, with the modification that is usual here

    def __len__(self) -> int:
        return len(self.calls)

    def letters(self, read: int) -> str:
        """One read's sequence."""
        return self.text[self.packed.offsets[read] : self.packed.offsets[read + 1]]


def pack(
    sequences: Sequence[str], confidence: NDArray[np.float64], mass_da: NDArray[np.float64]
) -> Packed:
    """`confidence` and `mass_da` have an item for each residue."""
    codes = encode("".join(sequences))
    return Packed(
        offsets=np.cumsum([0, *map(len, sequences)], dtype=np.int64),
        codes=codes,
        log_right=np.log(confidence),
        log_wrong_sums=np.append(0.0, np.cumsum(np.log1p(-confidence))),
        own_score_sums=np.append(0.0, np.cumsum(np.log(confidence) - log_shares(codes))),
        mass_sums_da=np.append(0.0, np.cumsum(mass_da)),
    )


def _confidences(call: Call, score_quantile: float, highest: float) -> list[float]:
    length = len(call.peptide)
    if len(call.residue_confidence) == length:
        values = list(call.residue_confidence)
    else:
        worst, best = _UNSTATED_CONFIDENCE
        if call.confidence is None:
            each = worst + (best - worst) * score_quantile
        else:
            each = call.confidence ** (1 / length)
        values = [each * _N_TERMINAL_DOUBT] * 2 + [each] * (length - 2)
    return [
        _LOWEST_CONFIDENCE if residue.is_gap else min(max(value, _LOWEST_CONFIDENCE), highest)
        for residue, value in zip(call.peptide.residues, values, strict=True)
    ]


def _score_quantiles(calls: Sequence[Call]) -> list[float]:
    scores = np.array([call.score for call in calls])
    return (np.searchsorted(np.sort(scores), scores, side="right") / max(len(calls), 1)).tolist()


def _weights(masses_da: list[float], counts: list[int]) -> NDArray[np.float64]:
    """Spectra of one peptide repeat each other's errors, so the k-th best counts about 1/k."""
    earlier: Counter[int] = Counter()
    weights = []
    for mass_da, count in zip(masses_da, counts, strict=True):
        peptide = round(mass_da / _SAME_PEPTIDE_DA)
        weights.append(math.log1p(count / (earlier[peptide] + 1 / (math.e - 1))))
        earlier[peptide] += count
    return np.array(weights)


def _usual_masses(calls: Sequence[Call]) -> NDArray[np.float64]:
    """Imported calls come without settings, but show how cysteine was alkylated, or K labelled."""
    forms = Counter(
        (residue.letter, residue.mass_da) for call in calls for residue in call.peptide.residues
    )
    usual = {letter: mass_da for (letter, mass_da), _ in reversed(forms.most_common())}
    return np.array([*(usual.get(letter, RESIDUE_MASS[letter]) for letter in LETTERS), _NO_MASS_DA])


def make_reads(calls: Sequence[Call], constants: Constants) -> Reads:
    """Reads, the most confident first, from one call for each spectrum."""
    confidences = {}
    for number, (call, quantile) in enumerate(zip(calls, _score_quantiles(calls), strict=True)):
        if SHORTEST_CALL <= len(call.peptide) <= LONGEST_CALL:
            confidences[number] = _confidences(call, quantile, constants.highest_confidence)
    means = {number: sum(values) / len(values) for number, values in confidences.items()}
    merged = defaultdict(list)
    for number in sorted(means, key=means.__getitem__, reverse=True):
        if means[number] >= constants.least_mean_confidence:
            merged[str(calls[number].peptide).replace("I", "L")].append(number)
    members = list(merged.values())
    best = [calls[numbers[0]] for numbers in members]
    sequences = [plain(call.peptide.letters) for call in best]
    confidence = np.array([value for numbers in members for value in confidences[numbers[0]]])
    mass_da = np.concatenate([[], *(call.peptide.step_masses() for call in best)])
    return Reads(
        text="".join(sequences),
        packed=pack(sequences, confidence, mass_da),
        confidence=confidence,
        weight=_weights([call.peptide.mass_da for call in best], list(map(len, members))),
        calls=members,
        letter_mass_da=_usual_masses(best),
    )
