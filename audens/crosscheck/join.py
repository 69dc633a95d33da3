"""Putting another tool's results on the right spectra.

Tools mean different things by index, scan and title, and files get renamed. So nothing is taken on
trust: each reading of the references is tried on a sample, the one that precursors confirm is used,
and then every single join is confirmed again.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from audens.chemistry.fixed import form_weighing
from audens.chemistry.labels import has_silac, labelled_form
from audens.crosscheck.file_names import base_name
from audens.crosscheck.locating import locate
from audens.crosscheck.lookup import (
    SpectrumHeader,
    has_same_neutral_mass,
    mz_error,
    possible_masses,
)
from audens.crosscheck.pairing import plans_by_file
from audens.errors import AudensError
from audens.spectra.matches import Match, SpectrumReference, ranked

OTHER_FILE = "are for a file that is not in this run"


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
    plans = plans_by_file(list(headers), by_file)
    placed: dict[int, list[Match]] = defaultdict(list)
    unmatched = []
    remarks: Counter[str] = Counter()
    for file, group in by_file.items():
        for match in group:
            found = locate(match, plans[file], are_calls) if file in plans else OTHER_FILE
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


def _described(reference: SpectrumReference) -> str:
    parts = [
        f"scan {reference.scans[0]}" if reference.scans else None,
        None if reference.index is None else f"index {reference.index}",
        repr(reference.title) if reference.title and not reference.scans else None,
        f"m/z {reference.precursor_mz:.4f}" if reference.precursor_mz else None,
        f"in {base_name(reference.file)}" if reference.file else None,
    ]
    return ", ".join(filter(None, parts)) or "an unnamed spectrum"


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
