"""The `learned` engine."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from audens.chemistry.peptide import Peptide, Residue
from audens.denovo.learned.multi_sequence import multi_sequence
from audens.denovo.learned.reading import Reading, read_spectrum
from audens.denovo.learned.vocabulary import Vocabulary, build_vocabulary
from audens.denovo.settings import SequencingSettings
from audens.errors import AudensError
from audens.scoring.ions import MAIN_IONS
from audens.scoring.model import load_model, model_checksum
from audens.scoring.peaks import fragment_tolerance_da
from audens.spectra.calls import Call, Sequenced
from audens.spectra.spectrum import Spectrum


def resolve_options(settings: SequencingSettings) -> dict[str, Any]:
    """The one option is `model`, the path of a model file; its checksum is recorded beside it."""
    if unknown := sorted(set(settings.options) - {"model", "model_checksum"}):
        raise AudensError(f"the learned engine has no option {unknown[0]!r}; it takes only 'model'")
    path = settings.options.get("model")
    return {"model": str(path) if path else None, "model_checksum": model_checksum(path)}


def sequence(spectra: Sequence[Spectrum], settings: SequencingSettings) -> list[Sequenced]:
    """One answer for each usable, mass-corrected spectrum."""
    model, instrument = load_model(settings.options.get("model")), settings.instrument
    tolerance_da = fragment_tolerance_da(instrument)
    vocabulary = build_vocabulary(settings.modifications, settings.enzyme, tolerance_da)
    answers = []
    for spectrum in spectra:
        reading = read_spectrum(spectrum, instrument, vocabulary.tables, model, settings.top)
        if reading is None:
            answers.append(Sequenced(skip_reason="no peptide fits the precursor"))
        else:
            calls = _calls(reading, vocabulary, settings.top)
            answers.append(Sequenced(calls, reading.relevance))
    return answers


def _calls(reading: Reading, vocabulary: Vocabulary, top: int) -> tuple[Call, ...]:
    order, scores = reading.order[:top].tolist(), reading.scores
    facts, starts = reading.proposals.facts.tolist(), reading.starts.tolist()
    spelled: dict[int, tuple[Residue, ...]] = {}

    def residues_of(at: int) -> tuple[Residue, ...]:
        if at not in spelled:
            indices = reading.proposals.residues[at, : starts[at + 1] - starts[at]].tolist()
            spelled[at] = tuple([vocabulary.residues[index] for index in indices])
        return spelled[at]

    readings: list[dict[tuple[int, int], list[Sequence[Residue]]]] = [{} for _ in order]
    for rank, start, stop, rival, first, last in reading.contests:
        if facts[rival][1:] == facts[order[rank]][1:]:  # the same charge and termini
            readings[rank].setdefault((start, stop), []).append(residues_of(rival)[first:last])

    confidences = _confidences(reading)
    residue_confidence = 0.5 + 0.5 * np.tanh(reading.residue_logits[:, 0].astype(np.float64) / 2)
    either_leucine = all(residue.letter != "I" for residue in vocabulary.residues)
    calls, row = [], 0
    for at, contested, confidence in zip(order, readings, confidences, strict=False):
        length, charge, n_form, c_form = facts[at]
        peptide = Peptide(residues_of(at), vocabulary.n_terms[n_form], vocabulary.c_terms[c_form])
        matched = reading.matched[starts[at] : starts[at + 1]]
        is_seen = (matched[:-1, :MAIN_IONS].max(axis=1) >= 0).tolist()
        used_peaks = reading.positions[matched[matched >= 0]].tolist()
        calls.append(
            Call(
                peptide,
                multi_sequence(peptide, contested, is_seen, either_leucine),
                float(scores[at]),
                charge,
                confidence,
                tuple(np.maximum(residue_confidence[row : row + length], confidence).tolist()),
                tuple(sorted(set(used_peaks))),
            )
        )
        row += length
    return tuple(calls)


def _confidences(reading: Reading) -> list[float]:
    """The others follow the best call by their odds, as far as it leaves any probability."""
    best = 0.5 + 0.5 * math.tanh(reading.call_logit / 2)
    scores = reading.scores[reading.order]
    odds = np.exp(scores[1:] - scores[0])
    return [best, *(odds * min(best, (1 - best) / (odds.sum() + 1e-12))).tolist()]
