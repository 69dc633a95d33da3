"""What the references of one file's results mean, and so which spectra each result is for."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

from audens.crosscheck.file_names import stem
from audens.crosscheck.lookup import (
    BY_SCAN,
    BY_TIME,
    BY_TITLE,
    WAYS,
    Pool,
    SpectrumHeader,
    Way,
    precursor_error,
)
from audens.spectra.matches import Match, SpectrumReference

_SAMPLE = 300
# Enough to rule out a wrong way, of which renamed files try very many.
_GLANCE, _LEAST_GLANCE_SHARE = 40, 0.15
_LEAST_SHARE, _LEAST_ROUGH_SHARE = 0.5, 0.8  # of the spectra found, to believe a way
NO_SPECTRUM = "name a spectrum that is not in this run"
OTHER_PRECURSOR = "do not fit the precursor of the spectrum that they name"
AMBIGUOUS = "fit several spectra equally well"


class Plan(NamedTuple):
    """How to join the results that name one file."""

    pool: Pool
    way: Way
    is_rough: bool
    confirmed: float  # how many results it is expected to place


def best_plan(pool: Pool, matches: Sequence[Match]) -> Plan | None:
    """The reading that precursors confirm most often, if they confirm any."""
    firsts = [match for match in matches if match.rank == 1] or matches
    # Spread over the file, and then on through the rest: the run may be a short excerpt.
    stride = len(firsts) // _SAMPLE + 1
    spread = [match for start in range(stride) for match in firsts[start::stride]]
    for ways, is_rough in ((WAYS, False), (WAYS, True), ((BY_TIME,), False)):
        plans = [plan for way in ways if (plan := _trial(pool, way, is_rough, spread))]
        if plans:
            return max(plans, key=lambda plan: plan.confirmed)
    return None


def _trial(pool: Pool, way: Way, is_rough: bool, matches: Sequence[Match]) -> Plan | None:
    looked_up = (
        (seen, match, found[0])
        for seen, match in enumerate(matches, start=1)
        if (found := pool.candidates(way, match.reference))
    )
    sample = list(islice(looked_up, _GLANCE))
    if _confirmed(sample, is_rough) < _LEAST_GLANCE_SHARE * len(sample):
        return None
    sample += islice(looked_up, _SAMPLE - _GLANCE)
    confirmed = _confirmed(sample, is_rough)
    if not confirmed or confirmed < len(sample) * (
        _LEAST_ROUGH_SHARE if is_rough else _LEAST_SHARE
    ):
        return None
    seen = sample[-1][0] if len(sample) == _SAMPLE else len(matches)
    return Plan(pool, way, is_rough, confirmed * len(matches) / seen)


def _confirmed(sample: list[tuple[int, Match, list[SpectrumHeader]]], is_rough: bool) -> int:
    return sum(len(_fitting(found, match, is_rough)) == 1 for _, match, found in sample)


def _fitting(
    candidates: Sequence[SpectrumHeader], match: Match, is_rough: bool
) -> list[SpectrumHeader]:
    """The candidates that the precursor confirms; of several, those that fit best."""
    errors = [(precursor_error(header, match, is_rough), header) for header in candidates]
    confirmed = [(error, header) for error, header in errors if error is not None]
    if len(confirmed) > 1:
        misfits = [_misfit(header, match.reference, error) for error, header in confirmed]
        least = min(misfits)
        confirmed = [
            each for each, misfit in zip(confirmed, misfits, strict=True) if misfit == least
        ]
    return [header for _, header in confirmed]


def _is_title_of(title: str, file: str | None) -> bool:
    """In a merged file only the titles, such as `run.7.7.2`, tell where a spectrum came from."""
    return file is not None and title.lower().startswith(f"{stem(file)}.")


def _misfit(
    header: SpectrumHeader, reference: SpectrumReference, error: float
) -> tuple[float, ...]:
    return (
        not _is_title_of(header.title, reference.file),
        reference.charge not in header.charges,
        round(error, 2),
        header.scan not in reference.scans,
        header.file_index != reference.index,
        round(abs((header.retention_s or 0.0) - (reference.retention_s or 0.0)), 1)
        if reference.retention_s
        else 0.0,
    )


def locate(match: Match, plan: Plan, are_calls: bool) -> list[SpectrumHeader] | str:
    """The spectra of one result, or the reason why it has none."""
    reference = match.reference
    named = plan.pool.candidates(plan.way, reference)
    fitting = [_fitting(candidates, match, plan.is_rough) for candidates in named]
    if found := [headers[0] for headers in fitting if len(headers) == 1]:
        return found
    if not reference.precursor_mz:
        if are_calls and len(named) == len(named[0] if named else ()) == 1:
            return named[0]
    elif found := _by_another_way(match, plan):
        return found
    return AMBIGUOUS if any(fitting) else OTHER_PRECURSOR if named else NO_SPECTRUM


def _by_another_way(match: Match, plan: Plan) -> list[SpectrumHeader]:
    """For the odd result, as Comet's scan 1 for an MGF's first two spectra. It must fit exactly."""
    ways = (BY_TITLE, BY_SCAN) if plan.way in (BY_TITLE, BY_SCAN, BY_TIME) else WAYS
    exact = {
        header
        for way in ways
        for candidates in plan.pool.candidates(way, match.reference)
        for header in candidates
        if abs((header.precursor_mz or 0.0) - (match.reference.precursor_mz or 0.0)) < 0.002
    }
    return list(exact) if len(exact) == 1 else []
