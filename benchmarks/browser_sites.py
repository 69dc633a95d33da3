"""Made-up variants and modifications for the searches of `browser_data`.

A tenth of the first hits have a substitution, each two of them one variant. A fifth have a
modification, and a tenth of those an unnamed one.
"""

from __future__ import annotations

import json
import random
from collections.abc import Sequence
from typing import Any

from audens.findings.modifications import SeenShift, recurring_shifts
from audens.store.connection import Store, insert_rows
from audens.store.models import Analysis
from audens.store.site_saving import save_sites
from audens.store.variant_models import HitChange
from audens.tagsearch.changes import MODIFICATION, Change

MUTATED_EVERY = 10
_MODIFIED_EVERY = 5
_OFFSET = 3  # of the changed residue
_PEAKS = "b3 344.182, y7 788.414, b4 530.261, y6 602.335"
_NAMED = (("Oxidation", "M", 15.994915), ("Deamidated", "N", 0.984016), ("Phospho", "S", 79.966331))

FirstHit = tuple[int, int, str]  # protein, start and peptide
Row = tuple[Any, ...]


def _substitution(peptide: str) -> Change:
    letter = peptide[_OFFSET]
    found = "Y" if letter == "W" else "W"
    return Change("substitution", _OFFSET, _OFFSET, _OFFSET, letter, found, 30.0, 0.9, "", _PEAKS)


def _modification(chance: random.Random) -> Change:
    name, site, mass_da = chance.choice(_NAMED)
    if chance.random() < 0.1:
        mass_da = round(chance.uniform(-150, 500), 4)
        name = f"{mass_da:+.4f}"
    return Change(MODIFICATION, _OFFSET, _OFFSET, _OFFSET, site, name, mass_da, 0.9)


def _variants(hits: Sequence[FirstHit]) -> tuple[list[Row], list[Row]]:
    """Rows of `variants` and of `variant_spectra`."""
    firsts = range(0, len(hits) - MUTATED_EVERY, 2 * MUTATED_EVERY)
    variants: list[Row] = []
    spectra: list[Row] = []
    for rank, at in enumerate(firsts, start=1):
        protein, start, peptide = hits[at]
        change, position = _substitution(peptide), start + _OFFSET
        site = (protein, position, change.database, change.found)
        evidence = (0.9, 0.02 * rank / len(firsts), 2, 1, json.dumps([[protein, position]]))
        variants.append((rank, *site, *evidence, position, position, "", _PEAKS))
        mutated = peptide[:_OFFSET] + change.found + peptide[_OFFSET + 1 :]
        for spectrum, is_for in ((at, True), (at + MUTATED_EVERY, True), (at + 1, False)):
            spectra.append((rank, spectrum, is_for, 0.9, mutated, peptide, _PEAKS))
    return variants, spectra


def add_sites(store: Store, search_id: int, hits: Sequence[FirstHit]) -> None:
    """`hits` has one for each spectrum."""
    chance = random.Random(search_id)
    changes = {at: _substitution(hits[at][2]) for at in range(0, len(hits), MUTATED_EVERY)}
    modified = {at: _modification(chance) for at in range(1, len(hits), _MODIFIED_EVERY)}
    seen = [
        SeenShift(at, hits[at][2], change.found, change.database, change.mass_da)
        for at, change in modified.items()
    ]
    shifts, (variants, spectra) = recurring_shifts(seen, tolerance_da=0.01), _variants(hits)
    rows = [(search_id, at, 0, *change) for at, change in sorted((changes | modified).items())]
    with store.write() as session:
        insert_rows(session, HitChange, rows)
        save_sites(session, search_id, variants, spectra, shifts)
        search = session.get_one(Analysis, search_id)
        search.summary = {"variants": len(variants) // 2, "modifications": len(shifts)}
