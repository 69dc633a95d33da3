"""Putting another tool's results on the right spectra.

Tools mean different things by index, scan and title, and files get renamed. So nothing is taken on
trust: each reading of the references is tried on a sample, the one that precursors confirm is used,
and then every single join is confirmed again.
"""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import islice, pairwise, takewhile
from typing import NamedTuple
from urllib.parse import unquote

from audens.chemistry.fixed import form_weighing
from audens.chemistry.labels import has_silac, labelled_form
from audens.crosscheck.lookup import (
    BY_SCAN,
    BY_TIME,
    BY_TITLE,
    WAYS,
    Pool,
    SpectrumHeader,
    Way,
    has_same_neutral_mass,
    mz_error,
    possible_masses,
    precursor_error,
)
from audens.errors import AudensError
from audens.spectra.matches import Match, SpectrumReference, ranked

_SAMPLE = 300
_LEAST_SHARE, _LEAST_ROUGH_SHARE = 0.5, 0.8  # of the spectra found, to believe a way
_EXTENSIONS = re.compile(
    r"(?:\.(?:gz|zst|mgf|mzmlb?|mzxml|mzdata|ms2|raw|wiff|d|dta|pkl|msp|txt))+$"
)

OTHER_FILE = "are for a file that is not in this run"
NO_SPECTRUM = "name a spectrum that is not in this run"
OTHER_PRECURSOR = "do not fit the precursor of the spectrum that they name"
AMBIGUOUS = "fit several spectra equally well"


@dataclass(frozen=True, slots=True)
class Joined:
    """`placed` maps a header's position to its matches, ranked from 1, in rising position."""

    placed: dict[int, list[Match]]
    unmatched: list[tuple[Match, str]]  # each with its reason
    ways: tuple[str, ...]  # what the references turned out to mean
    remarks: Counter[str] = field(default_factory=Counter)  # on placed ones, with their numbers

    @property
    def warnings(self) -> list[str]:
        """One line for each reason why results were left out, changed or doubted."""
        counts = Counter(reason for _, reason in self.unmatched)
        examples = {reason: match for match, reason in reversed(self.unmatched)}
        left_out = [
            f"{count:,} results {reason} (such as {_described(examples[reason].reference)})"
            for reason, count in counts.items()
        ]
        return left_out + [f"{count:,} peptides {remark}" for remark, count in self.remarks.items()]


class _Plan(NamedTuple):
    """How to join the results that name one file."""

    pool: Pool
    way: Way
    is_rough: bool
    confirmed: float  # how many results it is expected to place


def join(
    headers: Iterable[SpectrumHeader], matches: Iterable[Match], are_calls: bool = False
) -> Joined:
    """Raises `AudensError` if the results belong to another run.

    A de novo call need not have its precursor's mass, so with `are_calls` one that reports no
    precursor is placed on the strength of the others.
    """
    by_file: dict[str | None, list[Match]] = defaultdict(list)
    for match in matches:
        by_file[match.reference.file].append(match)
    plans = _plans(list(headers), by_file)
    placed: dict[int, list[Match]] = defaultdict(list)
    unmatched = []
    remarks: Counter[str] = Counter()
    for file, group in by_file.items():
        for match in group:
            found = _locate(match, plans[file], are_calls) if file in plans else OTHER_FILE
            if isinstance(found, str):
                unmatched.append((match, found))
            else:
                for header in found:
                    completed, remark = _completed(match, header, plans[file].is_rough, are_calls)
                    placed[header.position].append(completed)
                    remarks.update(filter(None, [remark]))
    if not placed:
        raise AudensError(_why_none_fit(next(iter(by_file.values()), [])))
    ways = [plan.way.name + " (rough precursors)" * plan.is_rough for plan in plans.values()]
    by_position = {position: ranked(placed[position]) for position in sorted(placed)}
    return Joined(by_position, unmatched, tuple(dict.fromkeys(ways)), remarks)


def _why_none_fit(matches: Sequence[Match]) -> str:
    first = f"(the first is for {_described(matches[0].reference) if matches else 'nothing'})"
    if matches and not matches[0].reference.precursor_mz:
        return (
            "by no title, scan or index do these peptides' masses fit this run's precursors: they "
            f"lack a modification, or belong to another run {first}"
        )
    return (
        "these results belong to another run: by no title, scan or index do their precursors "
        f"fit its spectra {first}"
    )


def _path_parts(file: str) -> list[str]:
    return re.split(r"[/\\]", unquote(file).rstrip("/\\"))


def _base_name(file: str) -> str:
    return _path_parts(file)[-1]


def _shared_folders(ours: str, theirs: str) -> int:
    """How many folders, from the innermost outwards, two paths have in common."""
    folders = (_path_parts(file.lower())[-2::-1] for file in (ours, theirs))
    return len(list(takewhile(lambda pair: pair[0] == pair[1], zip(*folders, strict=False))))


@lru_cache(maxsize=4096)
def _stem(file: str) -> str:
    return _EXTENSIONS.sub("", _base_name(file).lower())


def _described(reference: SpectrumReference) -> str:
    parts = [
        f"scan {reference.scans[0]}" if reference.scans else None,
        None if reference.index is None else f"index {reference.index}",
        repr(reference.title) if reference.title and not reference.scans else None,
        f"m/z {reference.precursor_mz:.4f}" if reference.precursor_mz else None,
        f"in {_base_name(reference.file)}" if reference.file else None,
    ]
    return ", ".join(filter(None, parts)) or "an unnamed spectrum"


def _plans(
    headers: Sequence[SpectrumHeader], by_file: dict[str | None, list[Match]]
) -> dict[str | None, _Plan]:
    """Pair the files that the results name with the run's: by name, and the rest by evidence."""
    grouped: dict[str, list[SpectrumHeader]] = defaultdict(list)
    for header in headers:
        grouped[header.file].append(header)
    pools = {file: Pool(group) for file, group in grouped.items()}
    plans: dict[str | None, _Plan] = {}
    if None in by_file and (plan := _best_plan(Pool(headers), by_file[None])):
        plans[None] = plan
    named = {file: matches for file, matches in by_file.items() if file is not None}
    for theirs, matches in named.items():
        if plan := _namesake_plan(theirs, matches, grouped, pools):
            plans[theirs] = plan
    our_stems, their_stems = set(map(_stem, pools)), set(map(_stem, named))
    trials = [
        (plan, ours, theirs)
        for ours in pools
        for theirs in named
        if _stem(theirs) not in our_stems
        and (_stem(ours) not in their_stems or _may_be_merged(grouped[ours]))
        and (plan := _best_plan(pools[ours], named[theirs]))
    ]
    # A renamed file has only one old name, but a merged one has several, each for its own spectra.
    claimed = {
        at for file in named if trials and file in plans for at in _claims(named[file], plans[file])
    }
    for plan, ours, theirs in sorted(trials, key=lambda trial: -trial[0].confirmed):
        if theirs in plans:
            continue
        claims = _claims(named[theirs], plan)
        is_shared = any(header.position in claimed for header in grouped[ours])
        if not is_shared or (plan.way is not BY_TIME and 2 * len(claims & claimed) < len(claims)):
            plans[theirs] = plan
            claimed |= claims
    return plans


def _namesake_plan(
    theirs: str,
    matches: Sequence[Match],
    grouped: dict[str, list[SpectrumHeader]],
    pools: dict[str, Pool],
) -> _Plan | None:
    """Among our files of this name, precursors decide, and then folders."""
    namesakes = [ours for ours in pools if _stem(ours) == _stem(theirs)]
    namesakes.sort(key=lambda ours: -_shared_folders(ours, theirs))
    candidates = [pools[ours] for ours in namesakes]
    if len(namesakes) > 1 and not _shared_folders(namesakes[0], theirs):
        # The results may use the one name for them all.
        candidates.append(Pool([header for ours in namesakes for header in grouped[ours]]))
    plans = [plan for pool in candidates if (plan := _best_plan(pool, matches))]
    return max(plans, key=lambda plan: plan.confirmed, default=None)


def _may_be_merged(headers: Sequence[SpectrumHeader]) -> bool:
    """Whether a file's scan numbers start again somewhere."""
    scans = [header.scan for header in headers if header.scan is not None]
    return any(later < earlier for earlier, later in pairwise(scans))


def _claims(matches: Sequence[Match], plan: _Plan) -> set[int]:
    """The positions on which a plan would place these results."""
    located = (_locate(match, plan, are_calls=False) for match in matches if match.rank == 1)
    return {header.position for found in located if not isinstance(found, str) for header in found}


def _best_plan(pool: Pool, matches: Sequence[Match]) -> _Plan | None:
    firsts = [match for match in matches if match.rank == 1] or matches
    # Spread over the file, and then on through the rest: the run may be a short excerpt.
    stride = len(firsts) // _SAMPLE + 1
    spread = [match for start in range(stride) for match in firsts[start::stride]]
    for ways, is_rough in ((WAYS, False), (WAYS, True), ((BY_TIME,), False)):
        plans = [plan for way in ways if (plan := _trial(pool, way, is_rough, spread))]
        if plans:
            return max(plans, key=lambda plan: plan.confirmed)
    return None


def _trial(pool: Pool, way: Way, is_rough: bool, matches: Sequence[Match]) -> _Plan | None:
    looked_up = (
        (seen, match, found[0])
        for seen, match in enumerate(matches, start=1)
        if (found := pool.candidates(way, match.reference))
    )
    sample = list(islice(looked_up, _SAMPLE))
    confirmed = sum(len(_fitting(found, match, is_rough)) == 1 for _, match, found in sample)
    if not confirmed or confirmed < len(sample) * (
        _LEAST_ROUGH_SHARE if is_rough else _LEAST_SHARE
    ):
        return None
    seen = sample[-1][0] if len(sample) == _SAMPLE else len(matches)
    return _Plan(pool, way, is_rough, confirmed * len(matches) / seen)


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
    return file is not None and title.lower().startswith(f"{_stem(file)}.")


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


def _locate(match: Match, plan: _Plan, are_calls: bool) -> list[SpectrumHeader] | str:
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


def _by_another_way(match: Match, plan: _Plan) -> list[SpectrumHeader]:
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


def _completed(
    match: Match, header: SpectrumHeader, is_rough: bool, are_calls: bool
) -> tuple[Match, str | None]:
    """The match with what only its spectrum can show, and a remark if its peptide calls for one."""
    reference, peptide = match.reference, match.peptide
    masses_da = possible_masses(header, match)
    if reference.precursor_mz and mz_error(header, reference, is_rough) is not None:
        if reference.charge and not has_silac(peptide):
            return match, None  # it was held against this very mass when it was read
    elif reference.precursor_mz and has_same_neutral_mass(header, reference):
        # The stored m/z is the spectrum's, so the charge must be too.
        charge = next(iter(header.charges), 1)
        reference = replace(reference, precursor_mz=header.precursor_mz, charge=charge)
        match = replace(match, reference=reference)
        masses_da = possible_masses(header, match)
    form = form_weighing(peptide, masses_da)
    may_be_labelled = not are_calls and (form is None or has_silac(form))
    if may_be_labelled and (labelled := labelled_form(peptide, masses_da)):
        label, form = labelled
        added = f"the label {label.name}"
    elif form is None:
        return match, "miss their spectrum's precursor by more than 3 Da"
    elif form is peptide:
        return match, None
    else:
        added = "Carbamidomethyl@C"
    remark = f"got {added}, as their spectra's precursors show it"
    return replace(match, peptide=form, multi_sequence=""), remark
