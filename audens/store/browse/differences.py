"""The peptides, proteins and variants of several runs, side by side."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from audens.errors import AudensError
from audens.store.analyses import finished_analyses
from audens.store.browse.groups import protein_groups
from audens.store.browse.peptides import (
    distinct_peptides,
    first_hit_headers,
    peptide_hits,
    peptide_key,
)
from audens.store.browse.remembering import remembered
from audens.store.connection import Store
from audens.store.models import Analysis, Kind, Run
from audens.store.site_tables import protein_names
from audens.store.tables import Table
from audens.store.variants import has_variant_tables, load_variants

# What each table says of a row, before its counts.
LEVELS = {
    "peptides": ("peptide", "protein"),
    "proteins": ("protein", "description"),
    "variants": ("protein", "position", "database", "found"),
}
_RESERVED = {"runs", "spectra", *(name for names in LEVELS.values() for name in names)}


class Side(NamedTuple):
    """A run with its newest search. `column` heads its counts."""

    run: Run
    search: Analysis
    column: str


class Found(NamedTuple):
    """One run's evidence for a row. `target` is a peptide's best spectrum, or a protein."""

    spectra: int
    target: int


class Difference(NamedTuple):
    """`fields` are those of its level in `LEVELS`. `found` has an entry for each side."""

    fields: tuple[Any, ...]
    found: list[Found | None]
    sides: tuple[int, ...]  # those that have it

    def spectra(self, side: int) -> int:
        found = self.found[side]
        return found.spectra if found else 0


Entry = tuple[Hashable, tuple[Any, ...], Found]  # a row's key and fields, and one side's evidence


def diff_sides(store: Store, runs: Sequence[Run]) -> list[Side]:
    """Raises unless these are two or more different runs that have been searched."""
    if len(runs) < 2:
        raise AudensError("choose two or more runs to compare")
    sides = []
    for at, run in enumerate(runs):
        if run.id in [each.id for each in runs[:at]]:
            raise AudensError(f"the run {run.name!r} is named twice")
        searches = finished_analyses(store, run.id, Kind.SEARCH)
        if not searches:
            raise AudensError(f"the run {run.name!r} has no finished search; search it first")
        is_usable = run.name not in _RESERVED and not run.name.startswith("-")
        sides.append(Side(run, searches[-1], run.name if is_usable else f"run {run.name}"))
    return sides


def sides_without_variants(sides: Sequence[Side]) -> list[Side]:
    """Those whose search was stored by release 0.1."""
    return [side for side in sides if not has_variant_tables(side.search)]


def _peptides(store: Store, search: Analysis, max_q: float) -> Iterator[Entry]:
    for each in distinct_peptides(store, search, max_q):
        found = Found(each.spectra, each.position)
        yield peptide_key(each.peptide), (each.peptide, each.protein), found


def _proteins(store: Store, search: Analysis, max_q: float, names: set[str]) -> Iterator[Entry]:
    spectra = Counter[int]()
    for each in peptide_hits(store, search):
        if passing := each.spectra_up_to(max_q):
            for number in each.proteins:
                spectra[number] += passing
    headers = first_hit_headers(store, search)
    for number, count in spectra.most_common():
        if headers[number].name in names:
            yield headers[number].name, tuple(headers[number]), Found(count, number)


def _variants(store: Store, search: Analysis, max_q: float) -> Iterator[Entry]:
    variants = load_variants(store, search.id, max_q)
    names = protein_names(store, search, {each.protein for each in variants})
    for each in variants:
        fields = (names[each.protein], each.position, each.database, each.found)
        yield fields, fields, Found(each.spectra_for, each.protein)


def _entries(
    store: Store, searches: Sequence[Analysis], level: str, max_q: float
) -> list[Iterable[Entry]]:
    if level == "peptides":
        return [_peptides(store, search, max_q) for search in searches]
    if level == "variants":
        return [_variants(store, search, max_q) for search in searches]
    # Two runs may choose different leaders for the same peptides. So a protein that leads a group
    # in any run counts its hits in every run.
    leaders = {
        group.leader.name
        for search in searches
        for group in protein_groups(store, search)
        if (group.q_value or 0) <= max_q
    }
    return [_proteins(store, search, max_q, leaders) for search in searches]


def differences(store: Store, sides: Sequence[Side], level: str, max_q: float) -> list[Difference]:
    """What passes `max_q` in any of the runs, most spectra first."""
    if level == "variants" and (old := sides_without_variants(sides)):
        raise AudensError(
            f"the search of {old[0].run.name!r} was stored by an older Audens, which kept no "
            "variants; search it again"
        )
    searches = [side.search for side in sides]

    def merged() -> list[Difference]:
        rows: dict[Hashable, Difference] = {}
        for side, entries in enumerate(_entries(store, searches, level, max_q)):
            for key, fields, found in entries:
                row = rows.get(key) or Difference(fields, [None] * len(sides), ())
                if side not in row.sides:  # of proteins of one name, the first has most spectra
                    row.found[side] = found
                    rows[key] = Difference(row.fields, row.found, (*row.sides, side))
        return sorted(rows.values(), key=lambda row: -sum(map(row.spectra, row.sides)))

    return remembered(searches, ("differences", level, max_q), merged)


def overlaps(rows: Iterable[Difference]) -> list[tuple[tuple[int, ...], int]]:
    """For each set of sides, how many rows exactly those have; the largest first."""
    return Counter(row.sides for row in rows).most_common()


def difference_table(sides: Sequence[Side], level: str, rows: Iterable[Difference]) -> Table:
    """With a count of spectra for each run."""
    columns = [*LEVELS[level], *(side.column for side in sides)]
    return Table(columns, ([*row.fields, *map(row.spectra, range(len(sides)))] for row in rows))
