"""Gathering from the store what is known of the spectra on which two sides disagree."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from audens.chemistry.peptide import Peptide
from audens.chemistry.tolerance import Tolerance
from audens.crosscheck.comparison import differ
from audens.crosscheck.disputes import Dispute, Scoring
from audens.crosscheck.support import USUAL_WRONG_SHARE, Support, log_odds, supports
from audens.denovo.engines import sequence_spectra
from audens.denovo.settings import SequencingSettings
from audens.pipeline.run_loading import run_instrument
from audens.spectra.calls import Call
from audens.spectra.instrument import INSTRUMENTS
from audens.spectra.spectrum import Spectrum
from audens.store.analyses import finished_analyses
from audens.store.calls import load_calls
from audens.store.connection import Store
from audens.store.identifications import load_best_hits
from audens.store.models import Analysis, Kind
from audens.store.spectra import load_spectra


def weigh_alone(spectrum: Spectrum, call: Peptide, other: Peptide, tolerance: Tolerance) -> Support:
    """Without a run: by the peaks alone, for a tryptic peptide with the default modifications."""
    tolerance_da = tolerance.da(spectrum.precursor_mz)
    nearest = min(
        INSTRUMENTS.values(),
        key=lambda each: abs(math.log(each.fragment_tolerance.da(1000) / tolerance_da)),
    )
    engine = SequencingSettings(instrument=replace(nearest, fragment_tolerance=tolerance), top=1)
    [answer] = sequence_spectra([spectrum], engine)
    dispute = Dispute(spectrum, call, other, best=next(iter(answer.calls), None))
    scoring = Scoring(engine.instrument, engine.enzyme, engine.modifications)
    odds = log_odds([dispute], scoring, is_searched=False, against_calls=False)
    return supports(odds, [None], USUAL_WRONG_SHARE)[0]


def newest_search(store: Store, sequencing: Analysis) -> Analysis | None:
    """Of this sequencing's calls, or else of any in the run: a hit is about the spectrum."""
    searches = finished_analyses(store, sequencing.run_id or 0, Kind.SEARCH)
    own = [each for each in searches if each.source_id == sequencing.id]
    return next(reversed(own or searches), None)


@dataclass(frozen=True)
class Evidence:
    """A sequencing with its run's peaks, and with the hits of a search if there is one."""

    store: Store
    sequencing: Analysis
    search: Analysis | None

    @cached_property
    def _is_learned(self) -> bool:
        return self.sequencing.settings.get("engine") == "learned"

    @cached_property
    def _engine(self) -> SequencingSettings:
        """The learned engine, with the sequencing's chemistry and model as far as it has them."""
        instrument = run_instrument(self.store, self.sequencing.run_id or 0, self.sequencing)
        if "modifications" not in self.sequencing.settings:
            return SequencingSettings(instrument=instrument, top=1)
        stored = SequencingSettings.from_dict(self.sequencing.settings)
        model = stored.options.get("model") if self._is_learned else None
        options = {"model": model} if model and Path(model).is_file() else {}  # it may have moved
        return replace(stored, engine="learned", top=1, options=options)

    @property
    def scoring(self) -> Scoring:
        engine = self._engine
        model = engine.options.get("model")
        return Scoring(engine.instrument, engine.enzyme, engine.modifications, model)

    def disputes(
        self, others: Mapping[int, Peptide], q_values: Mapping[int, float | None]
    ) -> tuple[dict[int, Dispute], int]:
        """Where the first call differs from the `others` at these positions, and how often not."""
        instrument, positions = self._engine.instrument, list(others)
        calls = load_calls(self.store, self.sequencing.id, positions, top=1)
        spectra = load_spectra(self.store, self.sequencing.run_id or 0, list(calls))
        usable = {at: spectrum for at, spectrum in spectra.items() if not spectrum.skip_reason}
        disputed = {
            at: spectrum
            for at, spectrum in usable.items()
            if differ(calls[at][0].peptide, others[at], instrument.of(spectrum).fragment_tolerance)
        }
        best = {at: calls[at][0] for at in disputed} if self._is_learned else self._best(disputed)
        hits = load_best_hits(self.store, self.search.id, list(disputed)) if self.search else {}
        disputes = {
            at: Dispute(
                spectrum=instrument.corrected(spectrum),
                call=calls[at][0].peptide,
                identification=others[at],
                best=best.get(at),
                hit=hits.get(at),
                q_value=q_values.get(at),
            )
            for at, spectrum in disputed.items()
        }
        return disputes, len(usable) - len(disputes)

    def _best(self, spectra: Mapping[int, Spectrum]) -> dict[int, Call]:
        answers = sequence_spectra(list(spectra.values()), self._engine) if spectra else []
        return {at: each.calls[0] for at, each in zip(spectra, answers, strict=True) if each.calls}
