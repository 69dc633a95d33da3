"""A protein's sequence as the sample has it, from the database's and the accepted variants."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from audens.findings.change_notation import variant_name
from audens.tagsearch.changes import NOTHING


@dataclass(frozen=True)
class AcceptedVariant:
    """Positions count from 1, and an insertion stands before its own."""

    position: int
    database: str
    found: str
    open_range: range  # the positions that the peaks allow
    spectra_for: frozenset[int] = frozenset()
    spectra_against: frozenset[int] = frozenset()

    @property
    def name(self) -> str:
        return variant_name(self.position, self.database, self.found)

    @property
    def site(self) -> tuple[int, bool]:
        """In the order of the sequence: the bond before a residue, then the residue."""
        return self.position, self.database != NOTHING

    def excludes(self, other: AcceptedVariant) -> bool:
        """Whether the spectra speak against one molecule having both."""
        if self.site == other.site:
            return True
        if not self.spectra_for.isdisjoint(other.spectra_for):
            return False
        may_be_one_change = self.position in other.open_range or other.position in self.open_range
        are_seen_apart = bool(
            self.spectra_for & other.spectra_against or other.spectra_for & self.spectra_against
        )
        return may_be_one_change or are_seen_apart


def compatible_sets(variants: Sequence[AcceptedVariant]) -> list[list[AcceptedVariant]]:
    """Sets that one sequence can hold, until each variant is in one. Give the surest first.

    A set begins with the variants that no earlier one holds, and takes all others that fit.
    """
    sets: list[list[AcceptedVariant]] = []
    left_out = list(variants)
    while left_out or not sets:
        chosen: list[AcceptedVariant] = []
        for variant in (*left_out, *variants):
            if not any(variant.excludes(each) for each in chosen):
                chosen.append(variant)
        sets.append(sorted(chosen, key=lambda each: each.site))
        left_out = [variant for variant in left_out if variant not in chosen]
    return sets


def with_variants(sequence: str, variants: Iterable[AcceptedVariant]) -> str:
    """No two of the variants may have the same site."""
    letters = list(sequence)
    for variant in sorted(variants, key=lambda each: each.site, reverse=True):
        start = variant.position - 1
        stop = start if variant.database == NOTHING else start + 1
        letters[start:stop] = variant.found.replace(NOTHING, "")
    return "".join(letters)
