"""Calibrate the confidence of the calls that are chosen with their replicates."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from audens.denovo.learned.agreement import agreeing
from audens.denovo.learned.replicate_confidence import (
    LEAST_CHANCE,
    SHIPPED_CALIBRATION,
    Calibration,
    shipped_calibration,
)
from audens.formats.readers import read_labelled
from audens.pipeline.job import Observer
from audens.pipeline.requests import Chemistry, SequencingRequest
from audens.pipeline.studying import sequence_all, settings_for_spectra
from audens.pipeline.workers import Workers
from audens.training.logistic import logistic
from audens.training.reference_data import ReferenceData
from audens.training.sequencer.examples import Labelled
from audens.training.shipping import write_json

Outcome = tuple[float, bool]  # a call's confidence, and whether it is right


def fit_replicates(data: ReferenceData) -> None:
    """On the unmodified training runs; few held-out peptides have replicates, so all are used."""
    _ship(Calibration(slope=1.0, intercept=0.0))
    runs = (list(read_labelled(path)) for path in data.spectrum_files("high_*", "mid_*", "low_*"))
    _ship(fit_calibration([each for run in runs for each in revised_outcomes(run)]))


def revised_outcomes(run: Labelled) -> Iterator[Outcome]:
    """Those of the best calls that replicates changed."""
    spectra = [spectrum for spectrum, _ in run]
    settings = settings_for_spectra(spectra, SequencingRequest(top=1), Chemistry())
    without = replace(settings, options={**settings.options, "replicates": False})
    alone, together = (
        sequence_all(spectra, each, Workers(), Observer().progress) for each in (without, settings)
    )
    for (_, truth), before, after in zip(run, alone, together, strict=True):
        if after.calls and after.calls != before.calls:
            call = after.calls[0]
            agrees = agreeing(call.peptide.step_masses(), truth.step_masses())[:, 0]
            yield call.confidence or 0.0, bool(agrees.all()) and len(agrees) == len(truth)


def fit_calibration(outcomes: Sequence[Outcome]) -> Calibration:
    confidences, is_right = map(np.array, zip(*outcomes, strict=True))
    log_odds = np.log((confidences + LEAST_CHANCE) / (1 - confidences + LEAST_CHANCE))
    weights = logistic(np.c_[log_odds, np.ones(len(log_odds))], is_right)
    return Calibration(*weights.round(3).tolist())


def _ship(calibration: Calibration) -> None:
    write_json(SHIPPED_CALIBRATION, calibration._asdict())
    shipped_calibration.cache_clear()
