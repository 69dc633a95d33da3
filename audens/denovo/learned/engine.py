"""The `learned` engine."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from audens.chemistry.peptide import Peptide
from audens.denovo.learned.inference import Reading, read_spectrum
from audens.denovo.learned.multi_sequence import Block, multi_sequence
from audens.denovo.learned.search import LENGTH, PEPTIDE_CHARGE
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
    if settings.top < 1:
        raise AudensError("top must be at least 1")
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
    order, facts = reading.order[:top].tolist(), reading.proposals.facts.tolist()
    starts, confidences = reading.starts.tolist(), _confidences(reading)
    residue_confidence = 0.5 + 0.5 * np.tanh(reading.residue_logits[:, 0].astype(np.float64) / 2)
    either_leucine = all(residue.letter != "I" for residue in vocabulary.residues)
    rivals, calls, row = _rival_readings(reading, vocabulary, len(order)), [], 0
    for at, contested, confidence in zip(order, rivals, confidences, strict=False):
        length, charge, n_form, c_form = facts[at]
        indices = reading.proposals.residues[at, :length].tolist()
        residues = tuple([vocabulary.residues[index] for index in indices])
        peptide = Peptide(residues, vocabulary.n_terms[n_form], vocabulary.c_terms[c_form])
        is_matched = reading.matched[starts[at] : starts[at + 1]] >= 0
        is_seen = is_matched[:-1, :MAIN_IONS].max(axis=1).tolist()
        used_peaks = reading.positions[reading.matched[starts[at] : starts[at + 1]][is_matched]]
        calls.append(
            Call(
                peptide,
                multi_sequence(peptide, contested, is_seen, either_leucine),
                float(reading.scores[at]),
                charge,
                confidence,
                tuple(np.maximum(residue_confidence[row : row + length], confidence).tolist()),
                tuple(sorted(set(used_peaks.tolist()))),
            )
        )
        row += length
    return tuple(calls)


def _rival_readings(
    reading: Reading, vocabulary: Vocabulary, count: int
) -> list[dict[tuple[int, int], list[Block]]]:
    """For each call, its contested blocks and how rivals of its charge and termini read them."""
    order, facts = reading.order.tolist(), reading.proposals.facts.tolist()
    names = [residue.text for residue in vocabulary.residues]
    texts = {
        rival: tuple(
            [names[at] for at in reading.proposals.residues[rival, : facts[rival][LENGTH]].tolist()]
        )
        for rival in {contest[3] for contest in reading.contests}
    }
    readings: list[dict[tuple[int, int], list[Block]]] = [defaultdict(list) for _ in range(count)]
    for rank, start, stop, rival, first, last in reading.contests:
        if facts[rival][PEPTIDE_CHARGE:] == facts[order[rank]][PEPTIDE_CHARGE:]:
            readings[rank][start, stop].append(texts[rival][first:last])
    return readings


def _confidences(reading: Reading) -> list[float]:
    """The others follow the best call by their odds, as far as it leaves any probability."""
    best = 0.5 + 0.5 * math.tanh(reading.call_logit / 2)
    scores = reading.scores[reading.order]
    odds = np.exp(scores[1:] - scores[0])
    return [best, *(odds * min(best, (1 - best) / (odds.sum() + 1e-12))).tolist()]
