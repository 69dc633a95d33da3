"""A search's variants and modifications as flat tables. docs/variants.md lists their columns."""

from __future__ import annotations

import json
from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

from sqlalchemy import select

from audens.errors import AudensError
from audens.findings.change_notation import changes_text
from audens.store import tables
from audens.store.connection import Store
from audens.store.models import Analysis, ProteinRow
from audens.store.site_saving import load_changes
from audens.store.variants import has_variant_tables, load_modifications, load_variants

_NAMES_AT_A_TIME = 5000


class VariantLine(NamedTuple):
    """A row of the `variants` table."""

    protein: str
    position: int
    database: str
    found: str
    probability: float
    q_value: float
    spectra_for: int
    spectra_against: int
    places: str  # NAME:POSITION, joined by semicolons
    first_position: int
    last_position: int
    alternative: str
    deciding_peaks: str
    rank: int


class ModificationLine(NamedTuple):
    """A row of the `modifications` table."""

    mass_da: float
    name: str
    site: str
    spectra: int
    peptides: int


def require_site_tables(search: Analysis) -> None:
    if search.run_id is None:
        raise AudensError("variants and modifications need the search of a run, not of typed tags")
    if not has_variant_tables(search):
        raise AudensError(
            f"search {search.id} is from Audens {search.program_version}, which found no variants "
            "or modifications; repeat it with `audens search --run`"
        )


def protein_names(store: Store, search: Analysis, numbers: Collection[int]) -> dict[int, str]:
    """By the proteins' numbers."""
    query = select(ProteinRow.number, ProteinRow.name).filter_by(database_id=search.database_id)
    wanted = sorted(numbers)
    names: dict[int, str] = {}
    with store.read() as session:
        for start in range(0, len(wanted), _NAMES_AT_A_TIME):
            some = query.where(ProteinRow.number.in_(wanted[start : start + _NAMES_AT_A_TIME]))
            names.update(session.execute(some).all())
    return names


def variant_lines(store: Store, search: Analysis, max_q: float | None = None) -> list[VariantLine]:
    """Surest first."""
    require_site_tables(search)
    rows = load_variants(store, search.id, 1.0 if max_q is None else max_q)
    places = [json.loads(row.places) for row in rows]
    names = protein_names(store, search, {protein for own in places for protein, _ in own})
    return [
        VariantLine(
            protein=names[row.protein],
            position=row.position,
            database=row.database,
            found=row.found,
            probability=row.probability,
            q_value=row.q_value,
            spectra_for=row.spectra_for,
            spectra_against=row.spectra_against,
            places=";".join(f"{names[protein]}:{position}" for protein, position in own),
            first_position=row.first_position,
            last_position=row.last_position,
            alternative=row.alternative,
            deciding_peaks=row.deciding_peaks,
            rank=row.rank,
        )
        for row, own in zip(rows, places, strict=True)
    ]


def modification_lines(store: Store, search: Analysis) -> list[ModificationLine]:
    """Most spectra first."""
    require_site_tables(search)
    return [
        ModificationLine(row.mass_da, row.name, row.site, row.spectra, row.peptides)
        for row in load_modifications(store, search.id)
    ]


def hits_table(
    store: Store, search: Analysis, limits: tables.Limits, positions: bool
) -> tables.Table:
    """`tables.hits`, and for a run the `changes` of each first hit; see `tables.streamed`."""
    if search.run_id is None:
        return tables.streamed(store, tables.hits(search, limits), positions)
    hits = tables.streamed(store, tables.hits(search, limits), positions=True)
    rank_at, start_at = hits.columns.index("rank"), hits.columns.index("start")

    def rows() -> Iterator[list[Any]]:
        changes = load_changes(store, search.id) if has_variant_tables(search) else {}
        for *row, position in hits.rows:
            own = changes.get(position, ()) if row[rank_at] == 1 else ()
            row.append(changes_text(own, row[start_at]))
            yield [*row, position] if positions else row

    columns = [*hits.columns[:-1], "changes"]
    return tables.Table([*columns, "position"] if positions else columns, rows())
