"""The second pass over a run: the spectra of one peptide choose among each other's calls.

Only the learned engine has one. What it does depends on the first calls of the whole run, and on
nothing else, so neither batches nor the number of calls that are kept change it.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from audens.denovo.settings import SequencingSettings
from audens.spectra.call_columns import CallColumns, FirstCall
from audens.spectra.calls import Sequenced
from audens.spectra.instrument import Instrument
from audens.spectra.spectrum import Spectrum

if TYPE_CHECKING:
    from audens.denovo.learned.answers import Answers

_BATCH = 256  # spectra, and the rest of the last group


class Replicates(NamedTuple):
    """Consecutive groups of spectra that were measured with the same tolerances."""

    calls: list[FirstCall]
    sizes: list[int]

    @property
    def positions(self) -> list[int]:
        return [call.position for call in self.calls]


def has_second_pass(settings: SequencingSettings) -> bool:
    """For resolved settings."""
    return settings.engine == "learned" and bool(settings.options.get("replicates"))


def replicate_batches(
    calls: Iterable[FirstCall],
    instrument_at: Callable[[int], Instrument],
    settings: SequencingSettings,
) -> Iterator[Replicates]:
    """`instrument_at` gives the plain instrument of the spectrum at a position."""
    from audens.denovo.learned.engine import replicate_groups

    alike: dict[tuple[object, object], list[FirstCall]] = defaultdict(list)
    for call in calls:
        instrument = instrument_at(call.position)
        alike[instrument.fragment_tolerance, instrument.precursor_tolerance].append(call)
    for members in alike.values():
        plain = replace(settings, instrument=instrument_at(members[0].position))
        batch = Replicates([], [])
        for group in replicate_groups(members, plain):
            batch.calls.extend(members[place] for place in group)
            batch.sizes.append(len(group))
            if len(batch.calls) >= _BATCH:
                yield batch
                batch = Replicates([], [])
        if batch.calls:
            yield batch


def _answers(
    settings: SequencingSettings, batch: Replicates, spectra: list[Spectrum]
) -> tuple[list[int], Answers] | None:
    from audens.denovo.learned.engine import answer_together

    corrected = [settings.instrument.corrected(each) for each in spectra]
    plain = replace(settings, instrument=settings.instrument.of(spectra[0]))
    if not (found := answer_together(corrected, batch.calls, batch.sizes, plain)):
        return None
    places, answers = found
    return [batch.calls[place].position for place in places], answers


def resequence(
    settings: SequencingSettings, work: tuple[Replicates, list[Spectrum]]
) -> dict[int, Sequenced]:
    """New answers by position, for those of a batch's spectra that gain by the others."""
    if not (found := _answers(settings, *work)):
        return {}
    positions, answers = found
    return dict(zip(positions, answers.sequenced(), strict=True))


def resequence_to_columns(
    settings: SequencingSettings, work: tuple[Replicates, list[Spectrum]]
) -> CallColumns:
    """`resequence`, for the store."""
    if not (found := _answers(settings, *work)):
        return CallColumns.of(())
    positions, answers = found
    return answers.columns(positions)
