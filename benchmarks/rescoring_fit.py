"""Fit the weights in audens/tagsearch/rescoring.py on training spectra that the model never saw."""

from __future__ import annotations

import zlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from audens.chemistry.peptide import Peptide
from audens.denovo.detection import detect_instrument
from audens.denovo.engines import sequence_spectra
from audens.denovo.settings import SequencingSettings
from audens.formats.readers import read_labelled
from audens.pipeline.call_search import RESCORED_HITS, query_of
from audens.tagsearch.index.proteins import ProteinIndex
from audens.tagsearch.search import search_tags
from audens.tagsearch.settings import SearchSettings
from audens.verification.rescoring import Case, Rescorer, Signs, Weighed
from benchmarks.common import SHARED, scratch
from benchmarks.search_training import homologs, occurrences, shared_index

_PER_FILE = 150
_IN_DOUBT_BELOW_BITS = 45


class Trial(NamedTuple):
    """A spectrum's weighed hits in one database, and which of them are right."""

    truth: Peptide
    weighed: list[Weighed]
    is_right: list[bool]


def _is_unseen(truth: Peptide) -> bool:
    """Whether the shipped model's training held this peptide out."""
    return zlib.crc32(truth.letters.replace("I", "L").encode()) % 1000 < 100


def _true_starts(truth: Peptide, human: ProteinIndex, searched: ProteinIndex) -> NDArray[np.int64]:
    own = occurrences(human, truth.letters)
    if searched is human or not len(own):
        return own
    exact = occurrences(searched, truth.letters)
    return exact[:0] if len(exact) else homologs(human, int(own[0]), len(truth), searched)[2]


def trials() -> Iterator[Trial]:
    """Human peptides in `human`, and in `relatives` those that have only a homolog there."""
    human, relatives = shared_index("human"), shared_index("relatives")
    for path in sorted((SHARED / "spectra" / "train").iterdir()):
        run = list(read_labelled(path))
        labelled = [
            (spectrum, truth)
            for spectrum, truth in run
            if _is_unseen(truth) and truth.letters[-1] in "KR" and len(truth) > 5
            if len(occurrences(human, truth.letters))
        ][:_PER_FILE]
        if not labelled:
            continue
        instrument = detect_instrument([spectrum for spectrum, _ in run])
        spectra = [spectrum for spectrum, _ in labelled]
        answers = sequence_spectra(spectra, SequencingSettings(instrument=instrument))
        settings = SearchSettings(tolerance=instrument.fragment_tolerance, top=RESCORED_HITS)
        for index in (human, relatives):
            for (spectrum, truth), answer in zip(labelled, answers, strict=True):
                if answer.calls and len(starts := _true_starts(truth, human, index)):
                    query = query_of(answer.calls)
                    [hits] = search_tags(index, [query], settings)
                    case = Case(instrument.corrected(spectrum), answer.calls[0], query, hits)
                    [weighed] = Rescorer(index, settings, instrument).weigh([case])
                    yield Trial(truth, weighed, [_covers(w, starts, len(truth)) for w in weighed])


def _covers(weighed: Weighed, starts: NDArray[np.int64], length: int) -> bool:
    start, stop, _ = weighed.hit.locus
    overlaps = np.minimum(starts + length, stop) - np.maximum(starts, start)
    return not weighed.hit.is_decoy and 2 * overlaps.max() >= length


def logistic(signs: NDArray[np.float64], is_right: NDArray[np.float64]) -> NDArray[np.float64]:
    """Logistic regression by Newton's method."""
    weights, ridge = np.zeros(signs.shape[1]), 1e-3 * np.eye(signs.shape[1])
    for _ in range(30):
        chance = 1 / (1 + np.exp(-signs @ weights))
        curvature = signs.T @ (signs * (chance * (1 - chance))[:, None]) + ridge
        weights += np.linalg.solve(curvature, signs.T @ (is_right - chance))
    return weights


def fit(seen: list[Trial]) -> Signs:
    """Tell right hits from decoys, on the scale on which the tag's score alone does so.

    So a new score is the tag score that is as often right, and E-values keep their meaning.
    """
    rows = [
        (*each.signs, is_right)
        for trial in seen
        for each, is_right in zip(trial.weighed, trial.is_right, strict=True)
        if (is_right or each.hit.is_decoy) and each.signs.tag < _IN_DOUBT_BELOW_BITS
    ]
    table = np.array(rows)
    slope, intercept = logistic(table[:, [0, -2]], table[:, -1])
    weights = logistic(table[:, :-1], table[:, -1])
    weights[-1] -= intercept
    return Signs(*(weights / slope).round(2).tolist())


if __name__ == "__main__":
    with scratch():
        print(f"WEIGHTS = {fit(list(trials()))}")
