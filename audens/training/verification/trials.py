"""Searching the samples as a run is searched, and marking which explanations are right."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from audens.chemistry.peptide import Peptide
from audens.chemistry.tolerance import Tolerance
from audens.spectra.instrument import INSTRUMENTS
from audens.tagsearch.index.proteins import ProteinIndex
from audens.tagsearch.settings import SearchSettings
from audens.training.verification.samples import Sample, Source
from audens.verification.features import Examined
from audens.verification.first_pass import FirstPass, find_loci, loci_of, query_of
from audens.verification.learning import Sighting, learn_profile
from audens.verification.posterior import Scorer
from audens.verification.profile import RunProfile
from audens.verification.second_pass import Called, SecondPass, observe
from audens.verification.spelling import moved_locus
from audens.verification.verifier import Verifier

# Where in the searched text a peptide or its homolog starts; None if that is not known.
TrueStarts = Callable[[Peptide], Sequence[int] | None]


@dataclass(frozen=True)
class Trial:
    """One sample's explanations in one database."""

    sample: Sample
    examined: Examined
    index: ProteinIndex
    true_starts: Sequence[int]

    def has_true_masses(self) -> NDArray[np.bool_]:
        """For each proposal. Peaks cannot tell such peptides apart, so no feature must learn to."""
        true_da, (starts, step_da, *_) = self.sample.truth.step_masses(), self.examined.ladders
        tolerance_da = max(self.examined.tolerance_da / 4, 0.02)
        return np.array(
            [
                stop - start == len(true_da)
                and np.abs(step_da[start:stop] - true_da).max() <= tolerance_da
                for start, stop in pairwise(starts)
            ],
            bool,
        )

    def is_decoy(self) -> NDArray[np.bool_]:
        """For each proposal."""
        return self.examined.loci["is_decoy"][self.examined.proposals["locus"]] > 0

    def true_start_under(self, proposal: Any) -> int | None:
        """That of the true place which a proposal covers half of."""
        locus = moved_locus(self.examined.loci[proposal["locus"]], proposal)
        length = len(self.sample.truth)
        for start in () if locus.backwards else self.true_starts:
            if 2 * (min(start + length, locus.stop) - max(start, locus.start)) >= length:
                return start
        return None


def run_trials(
    sources: Sequence[Source],
    index: ProteinIndex,
    true_starts: TrueStarts,
    scorers: dict[bool, Scorer],
) -> Iterator[Trial]:
    """The sources as one run, with peaks and without; `scorers` serve to learn from it."""
    settings = [
        SearchSettings(
            tolerance=INSTRUMENTS[source.engine.instrument.kind].fragment_tolerance,
            modifications=source.engine.modifications,
        )
        for source in sources
    ]
    samples = [
        [each for each in source.samples if true_starts(each.truth) is not None]
        for source in sources
    ]
    firsts = np.cumsum([0, *map(len, samples)]).tolist()
    numbers = [range(first, stop) for first, stop in pairwise(firsts)]
    loci = [
        find_loci(index, [query_of(each.calls) for each in own], own_numbers, own_settings)
        for own, own_numbers, own_settings in zip(samples, numbers, settings, strict=True)
    ]
    first_pass = FirstPass.of(loci, index)
    sure, surveyed = set(first_pass.sure.tolist()), set(first_pass.surveyed[::2].tolist())
    called = [
        {
            number: Called(each.spectrum, each.calls, loci_of(own_loci, number), number in sure)
            for number, each in zip(own_numbers, own, strict=True)
        }
        for own, own_numbers, own_loci in zip(samples, numbers, loci, strict=True)
    ]

    def second_passes(profile: RunProfile, has_peaks: bool) -> Iterator[SecondPass]:
        verifiers: dict[Tolerance, Verifier] = {}  # shared, as their tables take long to build
        for source, own in zip(sources, settings, strict=True):
            if own.tolerance not in verifiers:
                verifiers[own.tolerance] = Verifier(index, own, profile, first_pass.priors)
            engine = source.engine if has_peaks else None
            yield SecondPass(verifiers[own.tolerance], engine, scorers[has_peaks])

    def survey(profile: RunProfile) -> Iterator[Sequence[Sighting]]:
        for second_pass, own in zip(second_passes(profile, True), called, strict=True):
            batch = [each for number, each in own.items() if number in surveyed]
            yield from second_pass.survey(observe(batch, second_pass.engine, True))

    profile = learn_profile(settings[0].modifications, survey)
    for has_peaks, step in ((True, 1), (False, 2)):
        passes = second_passes(profile, has_peaks)
        for second_pass, own, own_called in zip(passes, samples, called, strict=True):
            batch = list(own_called.values())[::step]
            verdicts = second_pass.verdicts(batch, observe(batch, second_pass.engine, True))
            for sample, verdict in zip(own[::step], verdicts, strict=True):
                if verdict:
                    yield Trial(sample, verdict.examined, index, true_starts(sample.truth) or ())
