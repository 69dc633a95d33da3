"""The second pass over a run: each spectrum's stretches against its peaks, under its profile."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from numpy.typing import NDArray

from audens.denovo.engines import sequence_spectra
from audens.denovo.settings import SequencingSettings
from audens.spectra.calls import Call
from audens.spectra.spectrum import Spectrum
from audens.tagsearch.search import evalue_of
from audens.tagsearch.settings import SearchSettings
from audens.verification.first_pass import CALLS_SEARCHED, find_loci, is_settled, loci_of, query_of
from audens.verification.hits import Reporter, Verified
from audens.verification.learning import Sighting, sightings_of
from audens.verification.posterior import Scorer, Verdict, weigh
from audens.verification.resequencing import with_common_modifications
from audens.verification.verifier import Observation, Verifier

_SURE_EVALUE = 1e-4


class Called(NamedTuple):
    """A spectrum, its calls from any engine or tool, and their loci from the first pass."""

    spectrum: Spectrum
    calls: Sequence[Call]
    loci: NDArray[Any]
    was_sure: bool = False


def observe(
    batch: Sequence[Called], engine: SequencingSettings | None, calls_are_engines: bool
) -> list[Observation]:
    """`engine` is the learned one, whose call the peaks' odds refer to; None means no peaks."""
    own: list[Sequence[Call]] = [each.calls if engine else () for each in batch]
    if engine and not calls_are_engines:
        own = [each.calls for each in sequence_spectra([each.spectrum for each in batch], engine)]
    observations = []
    for each, calls in zip(batch, own, strict=True):
        observation = Observation(
            call=each.calls[0],
            loci=each.loci,
            was_sure=each.was_sure,
            precursor_mz=each.spectrum.precursor_mz,
        )
        if engine and calls:
            instrument = engine.instrument.of(each.spectrum)
            observation = observation._replace(
                call=calls[0], spectrum=instrument.corrected(each.spectrum), instrument=instrument
            )
        observations.append(observation)
    return observations


@dataclass(frozen=True)
class SecondPass:
    """`engine` is as in `observe`. `scorer` replaces the shipped one during training."""

    verifier: Verifier
    engine: SequencingSettings | None
    scorer: Scorer | None = None

    def survey(self, observations: Sequence[Observation]) -> list[list[Sighting]]:
        """What each observation has to teach, from its best tag hit alone."""
        best = [each._replace(loci=each.loci[:2]) for each in observations]
        return [sightings_of(verdict, self.verifier.index) for verdict in self._weigh(best)]

    def verify(self, batch: Sequence[Called], calls_are_engines: bool) -> list[Verified]:
        """The hits of each spectrum."""
        verifier = self.verifier
        observations = observe(batch, self.engine, calls_are_engines)
        verdicts = self.verdicts(batch, observations)
        reporter = Reporter(verifier.index, verifier.priors.usual, verifier.settings)
        return [
            reporter.report(verdict, observation, each.calls)
            for verdict, observation, each in zip(verdicts, observations, batch, strict=True)
        ]

    def verdicts(
        self, batch: Sequence[Called], observations: Sequence[Observation]
    ) -> list[Verdict | None]:
        """Whether a spectrum gets more tries never depends on its best hit being a target."""
        index = self.verifier.index
        observations = [
            each._replace(tries_digest=not is_settled(index, each.loci, each.call))
            for each in observations
        ]
        verdicts = self._weigh(observations)
        unexplained = {
            number: observations[number]
            for number, verdict in enumerate(verdicts)
            if verdict is None or evalue_of(verdict.scores.max(), index) > _SURE_EVALUE
        }
        again = self._in_found_proteins(batch, unexplained)
        again |= self._sequenced_again(batch, unexplained | again)
        examined = []
        for number, each in again.items():
            first = verdicts[number]
            is_same_call = first and first.examined.call is each.call
            earlier = first.examined if first and is_same_call else None
            examined.append(self.verifier.examine(each, earlier))
        for number, verdict in zip(again, weigh(examined, index, self.scorer), strict=True):
            verdicts[number] = verdict
        return verdicts

    def _weigh(self, observations: Sequence[Observation]) -> list[Verdict | None]:
        examined = [self.verifier.examine(each) for each in observations]
        return weigh(examined, self.verifier.index, self.scorer)

    def _in_found_proteins(
        self, batch: Sequence[Called], unexplained: dict[int, Observation]
    ) -> dict[int, Observation]:
        """With the loci that their best calls have in the found proteins."""
        found = self.verifier.found_proteins()
        if not found:
            return {}
        given = self.verifier.settings
        again: dict[int, Observation] = {}
        by_settings: dict[SearchSettings, list[int]] = defaultdict(list)
        for number, each in unexplained.items():
            tolerance = given.tolerance
            if each.instrument and self.engine and self.engine.instrument.groups:
                tolerance = each.instrument.fragment_tolerance
            by_settings[replace(given, tolerance=tolerance)].append(number)
        for settings, numbers in by_settings.items():
            queries = [query_of(batch[number].calls[:1]) for number in numbers]
            loci = found.loci(queries, numbers, settings)
            again |= {each: unexplained[each].with_loci(loci_of(loci, each)) for each in numbers}
        return again

    def _sequenced_again(
        self, batch: Sequence[Called], unexplained: dict[int, Observation]
    ) -> dict[int, Observation]:
        """With what calls under the run's common modifications add."""
        index, settings = self.verifier.index, self.verifier.settings
        common = with_common_modifications(self.verifier.profile, settings.modifications)
        if not self.engine or common == settings.modifications:
            return {}
        numbers = [number for number, each in unexplained.items() if each.spectrum]
        engine = replace(self.engine, modifications=common, top=CALLS_SEARCHED)
        answers = sequence_spectra([batch[number].spectrum for number in numbers], engine)
        called = {n: each.calls for n, each in zip(numbers, answers, strict=True) if each.calls}
        queries = [query_of(calls) for calls in called.values()]
        loci = find_loci(index, queries, list(called), replace(settings, modifications=common))
        loci["tag_rank"] = 1  # a hit is shown against the stored calls
        again = {}
        for number, calls in called.items():
            first = unexplained[number].with_loci(loci_of(loci, number))
            best = max(first.call, calls[0], key=lambda call: call.score)
            again[number] = first._replace(call=best)
        return again
