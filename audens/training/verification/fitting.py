"""From the reference data to `verification/weights.json`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any

import numpy as np

from audens.chemistry.peptide import Peptide
from audens.tagsearch.index.letters import as_leucine
from audens.tagsearch.index.proteins import ProteinIndex
from audens.tagsearch.search import chance_bits
from audens.training.homologs import homologs, occurrences
from audens.training.logistic import logistic
from audens.training.point_mutations import point_mutation_chances
from audens.training.reference_data import ReferenceData
from audens.training.shipping import write_json
from audens.training.verification.network import fit_network, starting_network
from audens.training.verification.samples import (
    Source,
    called_sources,
    planted,
    shuffled,
    without_modifications,
)
from audens.training.verification.trials import Trial, TrueStarts, run_trials
from audens.verification import weights
from audens.verification.changes import ChosenPeptide
from audens.verification.hits import explain
from audens.verification.posterior import Scorer, Verdict, shipped_scorer, weigh

_CALIBRATED_EVALUES = (0.001, 0.003, 0.01, 0.03)
_LEAST_STRETCH_PROBABILITY = 0.05


def all_trials(data: ReferenceData, sources: Sequence[Source]) -> list[Trial]:
    """In their own proteins, with variants planted there, in other species' and in none."""
    human, relatives = data.index("human"), data.index("relatives")
    truths = [sample.truth for source in sources for sample in source.samples]
    mutated, starts = planted(human, truths)

    def in_human(truth: Peptide) -> list[int]:
        return starts[as_leucine(truth.letters)]

    @cache
    def in_relatives(truth: Peptide) -> list[int] | None:
        related = homologs(human, in_human(truth)[0], len(truth), relatives)[2]
        return [*occurrences(relatives, truth.letters).tolist(), *related.tolist()] or None

    def thinned(first: int, step: int) -> list[Source]:
        return [Source(source.engine, source.samples[first::step]) for source in sources]

    searches: tuple[tuple[Sequence[Source], ProteinIndex, TrueStarts], ...] = (
        (thinned(0, 2), human, in_human),
        (sources, data.index("planted", lambda: mutated), in_human),
        (sources, relatives, in_relatives),
        ([without_modifications(source) for source in thinned(1, 2)], human, in_human),
        (thinned(1, 2), data.index("shuffled", lambda: shuffled(human)), lambda _: []),
    )
    scorers = {
        has_peaks: Scorer(starting_network(has_peaks), offset_bits=-4.0)
        for has_peaks in (False, True)
    }
    trials: list[Trial] = []
    for searched, index, true_starts in searches:
        trials += run_trials(searched, index, true_starts, scorers)
    return trials


def _verdicts(trials: Sequence[Trial], scorer: Scorer) -> Iterator[tuple[Trial, Verdict]]:
    for index in dict.fromkeys(trial.index for trial in trials):
        own = [trial for trial in trials if trial.index is index]
        verdicts = weigh([trial.examined for trial in own], index, scorer)
        yield from ((trial, each) for trial, each in zip(own, verdicts, strict=True) if each)


def _offset_bits(verdicts: Sequence[tuple[Trial, Verdict]]) -> float:
    """The shift at which a share E of the spectra reaches the E-value E in shuffled proteins."""
    excess_bits = []
    for trial, verdict in verdicts:
        if not len(trial.true_starts):
            is_decoy = trial.is_decoy()
            for members in (is_decoy[verdict.firsts], ~is_decoy[verdict.firsts]):
                best = verdict.scores[members].max(initial=-1000)
                excess_bits.append(best - chance_bits(trial.index))
    offsets = [-np.log2(each) - np.quantile(excess_bits, 1 - each) for each in _CALIBRATED_EVALUES]
    return float(min(offsets))


def site_examples(verdicts: Sequence[tuple[Trial, Verdict]]) -> Iterator[tuple[np.ndarray, bool]]:
    """The features of each mutation that a first hit would report, and whether it is real."""
    for trial, verdict in verdicts:
        stretch = int(verdict.scores.argmax())
        is_doubtful = verdict.stretch_probabilities[stretch] < _LEAST_STRETCH_PROBABILITY
        if is_doubtful or verdict.locus(stretch)["is_decoy"]:
            continue
        row, explanation = explain(verdict, stretch, trial.index)
        start = trial.true_start_under(verdict.examined.proposals[row])
        truth = as_leucine(trial.sample.truth.letters)
        is_rebuilt = as_leucine(explanation.peptide.letters) == truth
        chosen = ChosenPeptide(verdict, stretch, row, explanation)
        for mutation in chosen.mutations:
            at = -1 if start is None else explanation.locus.start + mutation.offset - start
            is_there = 0 <= at < len(truth) and truth[at] == as_leucine(mutation.found)
            is_real = is_rebuilt or (is_there and mutation.kind == "substitution")
            # A rebuilt peptide at a place that is not its own says nothing of that site.
            if not (is_rebuilt and start is None and trial.index.path.stem == "relatives"):
                yield chosen.site_features(mutation), is_real and start is not None


def fit_scorer(trials: Sequence[Trial], has_peaks: bool) -> dict[str, Any]:
    """The values of one `Scorer`, and the weights for its sites."""
    own = [trial for trial in trials if (trial.examined.peaks is not None) == has_peaks]
    network = fit_network(own, has_peaks)
    verdicts = list(_verdicts(own, Scorer(network, offset_bits=0.0)))
    features, is_real = map(np.array, zip(*site_examples(verdicts), strict=True))
    return {
        "hidden": network.hidden.round(4).tolist(),
        "output": network.output.round(4).tolist(),
        "offset_bits": round(_offset_bits(verdicts), 2),
        "site": logistic(features, is_real).round(4).tolist(),
    }


def _ship(values: dict[str, Any]) -> None:
    write_json(weights.SHIPPED_WEIGHTS, values)
    weights.shipped_weights.cache_clear()
    shipped_scorer.cache_clear()


def fit_verification(data: ReferenceData) -> None:
    """Fit and ship everything; the trials already use the chances of point mutations."""
    values: dict[str, Any] = {"point_mutations": point_mutation_chances().round(5).tolist()}
    _ship(weights.shipped_weights() | values)
    sources = list(called_sources(data, data.index("human")))
    trials = all_trials(data, sources)
    values["with_peaks"] = fit_scorer(trials, has_peaks=True)
    values["without_peaks"] = fit_scorer(trials, has_peaks=False)
    _ship(values)
