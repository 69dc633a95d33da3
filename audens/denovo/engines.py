"""The registry of engines, and the one way to run any of them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module
from itertools import count
from typing import Any, Protocol, cast

from audens.denovo.settings import SequencingSettings
from audens.errors import AudensError
from audens.spectra.call_columns import CallColumns
from audens.spectra.calls import Sequenced
from audens.spectra.spectrum import Spectrum

# Imported on use: a run loads the kernels of its own engine only.
ENGINES = {
    "learned": "audens.denovo.learned.engine",
    "audens": "audens.denovo.chen.engine",
    "core": "audens.denovo.core.engine",
    "symdiff": "audens.denovo.symdiff.engine",
}


class Engine(Protocol):
    """What an engine's module provides."""

    def resolve_options(self, settings: SequencingSettings) -> dict[str, Any]:
        """Check `settings.options` and fill in every default."""

    def sequence(
        self, spectra: Sequence[Spectrum], settings: SequencingSettings
    ) -> list[Sequenced]:
        """One answer for each usable, mass-corrected spectrum, whatever else is in the batch."""


def _engine(name: str) -> Engine:
    if name not in ENGINES:
        raise AudensError(f"unknown engine {name!r}; choose from {', '.join(ENGINES)}")
    return cast(Engine, import_module(ENGINES[name]))


def resolve_settings(settings: SequencingSettings) -> SequencingSettings:
    """The settings with the engine's own options checked and written out."""
    return replace(settings, options=_engine(settings.engine).resolve_options(settings))


def sequence_spectra(spectra: Sequence[Spectrum], settings: SequencingSettings) -> list[Sequenced]:
    """One answer for each spectrum, in order; an unusable one gets its reason."""
    settings = resolve_settings(settings)
    answers = [Sequenced(skip_reason=each.skip_reason) for each in spectra]
    for instrument, places in settings.instrument.split(spectra).items():
        if places := [place for place in places if not spectra[place].skip_reason]:
            usable = [instrument.corrected(spectra[place]) for place in places]
            found = _engine(settings.engine).sequence(
                usable, replace(settings, instrument=instrument)
            )
            for place, answer in zip(places, found, strict=True):
                answers[place] = answer
    return answers


def sequence_to_columns(
    spectra: Sequence[Spectrum], first_position: int, settings: SequencingSettings
) -> list[CallColumns]:
    """`sequence_spectra` for the store, in parts. The learned engine makes no objects for it."""
    settings = resolve_settings(settings)
    if settings.engine != "learned":
        precursors = [settings.instrument.corrected(each).precursor_mz for each in spectra]
        answers = zip(count(first_position), precursors, sequence_spectra(spectra, settings))
        return [CallColumns.of(answers)]
    from audens.denovo.learned.engine import answer_parts

    reasons = [each.skip_reason for each in spectra]
    skipped = [
        (position, 0.0, Sequenced(skip_reason=reason))
        for position, reason in enumerate(reasons, first_position)
        if reason
    ]
    parts = [CallColumns.of(skipped)]
    for instrument, places in settings.instrument.split(spectra).items():
        usable = [instrument.corrected(spectra[place]) for place in places if not reasons[place]]
        positions = [first_position + place for place in places if not reasons[place]]
        for part, found in answer_parts(usable, replace(settings, instrument=instrument)):
            parts.append(found.columns(positions[part]))
    return parts


def sequence_placed(
    settings: SequencingSettings, batch: tuple[int, list[Spectrum]]
) -> list[CallColumns]:
    """`sequence_to_columns` as workers call it, with a batch's first position and its spectra."""
    first_position, spectra = batch
    return sequence_to_columns(spectra, first_position, settings)
