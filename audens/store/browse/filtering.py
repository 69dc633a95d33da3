"""Filtering, sorting and counting a run's spectra, on the overview's columns."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import select

from audens.crosscheck.comparison import VERDICTS
from audens.errors import AudensError
from audens.spectra.quality import Quality
from audens.store.browse.ordering import Ordering
from audens.store.browse.overview import lines, numbers
from audens.store.browse.peptides import peptide_hits, peptide_key
from audens.store.browse.selection import Selection
from audens.store.browse.shifts import labelled_shifts, search_shifts
from audens.store.browse.text import mentions, peptide_letters
from audens.store.connection import Store
from audens.store.models import ProteinRow

Mask = NDArray[np.bool_]

# Each figure, and the analysis of a selection that holds it.
_HOLDERS = {
    **dict.fromkeys(("scan", "precursor_mz", "retention_s", *Quality._fields), "reading"),
    **dict.fromkeys(("score", "confidence", "length", "mass_error_ppm"), "sequencing"),
    **dict.fromkeys(("evalue", "q_value", "protein"), "search"),
    "call": "sequencing",
    "verdict": "comparison",
}
BOUNDED = ("charge", *(name for name in _HOLDERS if name not in ("call", "protein", "verdict")))
SHIFT = "shift_da"  # may be bounded too, but a spectrum can have several
SORT_KEYS = ("position", "call", "protein", "verdict", *BOUNDED)
SUBSETS = {
    "called": "with a call",
    "uncalled": "without a call",
    "hit": "with a hit",
    "exact": "hit without mutation",
    "mutated": "hit with mutation",
    "no_hit": "without a hit",
    "skipped": "skipped on reading",
}


@dataclass(frozen=True)
class Filters:
    """Conditions that a spectrum must all meet. Bounds are inclusive, by `SHIFT` or a `BOUNDED`."""

    text: str = ""
    subset: str | None = None
    verdict: str | None = None
    file_number: int | None = None
    hit: str = ""  # the best hit is this peptide, in this modified form
    modification: str = ""  # the best hit has it; see `shifts.labelled_shifts`
    minimum: Mapping[str, float] = field(default_factory=dict)
    maximum: Mapping[str, float] = field(default_factory=dict)


class SpectrumTable:
    """A selection as one table with a row for each spectrum."""

    def __init__(self, store: Store, selection: Selection) -> None:
        self.store, self.selection, self.count = store, selection, selection.spectrum_count

    def _numbers(self, holder: str, name: str) -> NDArray[np.float64]:
        return numbers(self.store, getattr(self.selection, holder), name, self.count)

    def column(self, name: str) -> NDArray[np.float64]:
        """The values of one of `SORT_KEYS`; NaN where a spectrum has none."""
        if name == "position":
            return np.arange(self.count, dtype=np.float64)
        if name == "charge":
            called = self._numbers("sequencing", name)
            return np.where(np.isnan(called), self._numbers("reading", name), called)
        return self._numbers(_HOLDERS[name], name)

    def has(self, name: str) -> bool:
        """Whether any spectrum has this figure; not every engine gives a confidence."""
        return not np.isnan(self.column(name)).all()

    def _subset(self, name: str) -> Mask:
        if name == "skipped":
            return self._numbers("reading", "is_skipped") == 1
        if name in ("called", "uncalled"):
            return np.isnan(self.column("length")) == (name == "uncalled")
        is_mutated = self._numbers("search", "is_mutated")
        if name in ("hit", "no_hit"):
            return np.isnan(is_mutated) == (name == "no_hit")
        return is_mutated == (name == "mutated")

    def _mentioning(self, text: str) -> Mask:
        """By scan number; else by title, peptide or the protein of the best hit."""
        selection = self.selection
        if text.isdecimal() and len(text) < 19:
            scanned = self.column("scan") == int(text)
            if scanned.any():
                return scanned
        found = [lines(self.store, selection.reading, "title").containing(text)]
        if letters := peptide_letters(text):
            for each in (selection.sequencing, selection.search, selection.identifications):
                found.append(lines(self.store, each, "letters").containing(letters))
        positions = np.concatenate(found)
        mask = np.zeros(self.count, np.bool_)
        mask[positions[positions < self.count]] = True
        if selection.search:
            named = select(ProteinRow.number).where(
                ProteinRow.database_id == selection.search.database_id,
                mentions(text, ProteinRow.name, ProteinRow.description),
            )
            with self.store.read() as session:
                mask |= np.isin(self.column("protein"), session.scalars(named).all())
        return mask

    def _hitting(self, peptide: str) -> Mask:
        mask, key = np.zeros(self.count, np.bool_), peptide_key(peptide)
        search = self.selection.search
        for each in peptide_hits(self.store, search) if search else ():
            if peptide_key(each.row.peptide) == key:
                mask[list(each.positions)] = True
        return mask

    def _shifted(self, filters: Filters) -> Mask:
        """One and the same modification of the best hit must meet all conditions."""
        search = self.selection.search
        if filters.modification:
            shifts = labelled_shifts(self.store, search, filters.modification)
        else:
            shifts = search_shifts(self.store, search)
        low_da, high_da = filters.minimum.get(SHIFT, -np.inf), filters.maximum.get(SHIFT, np.inf)
        mask = np.zeros(self.count, np.bool_)
        mask[shifts.between(low_da, high_da).position] = True
        return mask

    def matching(self, filters: Filters) -> Mask:
        """For each spectrum, whether it passes."""
        mask = np.ones(self.count, np.bool_)
        for name in filters.minimum.keys() - {SHIFT}:
            mask &= self.column(name) >= filters.minimum[name]
        for name in filters.maximum.keys() - {SHIFT}:
            mask &= self.column(name) <= filters.maximum[name]
        if filters.modification or SHIFT in {*filters.minimum, *filters.maximum}:
            mask &= self._shifted(filters)
        if filters.subset:
            mask &= self._subset(filters.subset)
        if filters.verdict:
            mask &= self.column("verdict") == VERDICTS.index(filters.verdict)
        if filters.file_number is not None:
            mask &= self._numbers("reading", "file_number") == filters.file_number
        if filters.hit:
            mask &= self._hitting(filters.hit)
        if filters.text:
            mask &= self._mentioning(filters.text)
        return mask

    def ordered(self, mask: Mask, sort: str = "position") -> Ordering:
        """The masked positions by a key, falling with a leading minus; missing values come last."""
        name = sort.removeprefix("-")
        if name not in SORT_KEYS:
            raise AudensError(f"cannot sort by {name!r}; choose from {', '.join(SORT_KEYS)}")
        positions = np.flatnonzero(mask)
        values = self.column(name)[positions]
        return Ordering(positions, values if name == sort else -values)

    def verdict_counts(self) -> dict[str, int]:
        """How many spectra have each verdict."""
        codes = self.column("verdict")
        return {name: int(np.count_nonzero(codes == code)) for code, name in enumerate(VERDICTS)}
