"""The modifications of a search's first hits as whole columns, to count and to filter by."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import select

from audens.chemistry.modifications import SIGNED_MASS
from audens.store.browse.overview import plain_rows
from audens.store.browse.remembering import remembered
from audens.store.connection import Store
from audens.store.models import Analysis
from audens.store.variant_models import HitChange, ModificationRow
from audens.store.variants import has_variant_tables, load_modifications
from audens.tagsearch.changes import MODIFICATION

_TERMINI = ("N-term", "C-term")


@dataclass(frozen=True)
class Shifts:
    """An entry for each modification of each first hit, in the order of the spectra."""

    position: NDArray[np.intp]
    mass_da: NDArray[np.float64]
    name: NDArray[np.object_]  # empty for a shift that has none
    terminus: NDArray[np.object_]  # empty for one on a residue

    def __len__(self) -> int:
        return len(self.position)

    def __getitem__(self, chosen: NDArray[np.bool_] | NDArray[np.intp]) -> Shifts:
        return Shifts(*(column[chosen] for column in vars(self).values()))

    def between(self, low_da: float, high_da: float) -> Shifts:
        return self[(self.mass_da >= low_da) & (self.mass_da <= high_da)]

    def counted_in(self, row: ModificationRow) -> Shifts:
        """As `findings.modifications` groups them."""
        if SIGNED_MASS.fullmatch(row.name):
            return self[self.name == ""].between(row.lowest_da, row.highest_da)
        terminus = row.site if row.site in _TERMINI else ""
        return self[(self.name == row.name) & (self.terminus == terminus)]


def _load(store: Store, search: Analysis | None) -> Shifts:
    rows = []
    if search and has_variant_tables(search):
        query = (
            select(HitChange.position, HitChange.mass_da, HitChange.found, HitChange.database)
            .filter_by(analysis_id=search.id, kind=MODIFICATION)
            .order_by(HitChange.position, HitChange.number)
        )
        with store.read() as session:
            rows = list(plain_rows(session, query))
    positions, masses_da, found, sites = zip(*rows, strict=True) if rows else [()] * 4
    names = {each: "" if SIGNED_MASS.fullmatch(each) else each for each in set(found)}
    return Shifts(
        position=np.array(positions, np.intp),
        mass_da=np.array(masses_da, np.float64),
        name=np.array([names[each] for each in found], object),
        terminus=np.array([site if site in _TERMINI else "" for site in sites], object),
    )


def search_shifts(store: Store, search: Analysis | None) -> Shifts:
    """Whatever their hits' q-values. A search that did not keep them has none."""
    if search is None:
        return _load(store, None)
    return remembered([search], "shifts", lambda: _load(store, search))


def row_label(name: str, site: str) -> str:
    """What a URL calls a row of the `modifications` table."""
    return f"{name}@{site}"


def labelled_shifts(store: Store, search: Analysis | None, label: str) -> Shifts:
    """Those of the row with this `row_label`, or else those with this name on any site."""
    shifts = search_shifts(store, search)
    for row in load_modifications(store, search.id) if search and len(shifts) else ():
        if label == row_label(row.name, row.site):
            return shifts.counted_in(row)
    return shifts[shifts.name == label]
