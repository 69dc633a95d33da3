"""The `learned` engine."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from audens.denovo.learned.answers import Answers
from audens.denovo.learned.batch import Batch, Hints, Lists, read_batch
from audens.denovo.learned.inference import EFFORT
from audens.denovo.learned.pooling import MOST_NEIGHBOURS, pool_groups
from audens.denovo.learned.recombination import sites_of
from audens.denovo.learned.replicates import find_groups
from audens.denovo.learned.spelling import read_peptides
from audens.denovo.learned.vocabulary import Vocabulary, build_vocabulary
from audens.denovo.settings import SequencingSettings
from audens.errors import AudensError
from audens.scoring.model import load_model, model_checksum
from audens.scoring.peaks import Accuracy
from audens.spectra.call_columns import FirstCall
from audens.spectra.calls import Sequenced
from audens.spectra.spectrum import Spectrum

_CALLS_AT_ONCE = 4096  # bounds the memory of a batch, however many calls are wanted


def resolve_options(settings: SequencingSettings) -> dict[str, Any]:
    """`model` is the path of a model file; its checksum is recorded beside it.

    `replicates` says whether the spectra of one peptide in a run are sequenced together.
    """
    options = settings.options
    if unknown := sorted(set(options) - {"model", "model_checksum", "replicates"}):
        raise AudensError(
            f"the learned engine has no option {unknown[0]!r}; it takes 'model' and 'replicates'"
        )
    if settings.top < 1:
        raise AudensError("top must be at least 1")
    path, replicates = options.get("model"), options.get("replicates", True)
    if not isinstance(replicates, bool):
        raise AudensError(f"the option 'replicates' is true or false, not {replicates!r}")
    return {
        "model": str(path) if path else None,
        "model_checksum": model_checksum(path),
        "replicates": replicates,
    }


def sequence(spectra: Sequence[Spectrum], settings: SequencingSettings) -> list[Sequenced]:
    """One answer for each usable, mass-corrected spectrum."""
    return [each for _, answers in answer_parts(spectra, settings) for each in answers.sequenced()]


def answer_parts(
    spectra: Sequence[Spectrum], settings: SequencingSettings
) -> Iterator[tuple[slice, Answers]]:
    """The answers for usable, mass-corrected spectra, as arrays: usually in a single part."""
    accuracy, step = Accuracy.of(settings.instrument), max(_CALLS_AT_ONCE // settings.top, 1)
    for start in range(0, len(spectra), step):
        part = slice(start, start + step)
        batch = Batch.of(spectra[part], accuracy)
        yield part, _answer(batch, Hints.empty(len(batch.charges)), settings)


def replicate_groups(calls: Sequence[FirstCall], settings: SequencingSettings) -> list[list[int]]:
    """The places of the calls whose spectra are worth sequencing together."""
    accuracy = Accuracy.of(settings.instrument)
    vocabulary = _vocabulary(settings, accuracy)
    peptides = read_peptides([call.peptide for call in calls], vocabulary.alphabet)
    peptides.scores[:] = [call.confidence for call in calls]
    return [group.tolist() for group in find_groups(peptides, vocabulary.tables, accuracy)]


def answer_together(
    spectra: Sequence[Spectrum],
    calls: Sequence[FirstCall],
    sizes: Sequence[int],
    settings: SequencingSettings,
) -> tuple[list[int], Answers] | None:
    """For consecutive `replicate_groups` of these sizes, given their first calls.

    Returns the places of the spectra that have something to gain, if any, and their new answers.
    """
    batch = Batch.of(spectra, Accuracy.of(settings.instrument))
    model = load_model(settings.options.get("model"))
    vocabulary = _vocabulary(settings, batch.accuracy)
    peptides = read_peptides([call.peptide for call in calls], vocabulary.alphabet)
    peptides.scores[:] = [call.confidence for call in calls]
    hints = Hints.empty(len(spectra), max(sizes) + MOST_NEIGHBOURS)
    pool_groups(
        batch,
        np.cumsum([0, *sizes], dtype=np.int64),
        peptides,
        np.array([call.charge for call in calls], np.int64),
        vocabulary.tables,
        sites_of(vocabulary.alphabet),
        model.intensity,
        model.ranking,
        hints,
    )
    starts = hints.lists.starts
    places = np.flatnonzero(np.diff(starts))
    if not len(places):
        return None
    gaining = Batch.of([spectra[place] for place in places.tolist()], batch.accuracy)
    lists = Lists(np.append(starts[places], starts[-1]), hints.lists.peptides)
    hints = hints._replace(lists=lists, confidence=hints.confidence[places])
    return places.tolist(), _answer(gaining, hints, settings)


def _vocabulary(settings: SequencingSettings, accuracy: Accuracy) -> Vocabulary:
    return build_vocabulary(settings.modifications, settings.enzyme, accuracy.tolerance_da)


def _answer(batch: Batch, hints: Hints, settings: SequencingSettings) -> Answers:
    model = load_model(settings.options.get("model"))
    vocabulary = _vocabulary(settings, batch.accuracy)
    sites = sites_of(vocabulary.alphabet)
    readings = read_batch(batch, hints, vocabulary.tables, sites, model, EFFORT, settings.top)
    return Answers(batch, readings, vocabulary, sites, settings.top)
