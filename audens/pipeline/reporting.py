"""A stored analysis as the `Report` that mzTab and mzIdentML are written from."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import islice
from typing import Any

from audens.chemistry.modifications import Modifications
from audens.chemistry.protein import Protein
from audens.chemistry.tags import parse_peptide
from audens.formats.report import Occurrence, ProteinGroup, Psm, Report
from audens.spectra.instrument import Instrument
from audens.spectra.matches import Match, SpectrumReference
from audens.store import occurrences
from audens.store.analyses import choose_analysis, get_analysis
from audens.store.connection import Store
from audens.store.databases import get_database
from audens.store.models import Analysis, Kind
from audens.store.origins import load_origins
from audens.store.spectra import WITHOUT_PEAKS

_Row = dict[str, Any]
_TABLE_OF_KIND = {Kind.SEQUENCING: "calls", Kind.SEARCH: "hits"}
_BATCH = 2048
_USUAL_MAX_Q = 0.01


def report_of(
    store: Store, analysis: Analysis, rows: Callable[[], Iterator[_Row]], max_q_value: float | None
) -> Report:
    """`rows` streams the analysis' table, with each spectrum's `position`, as often as asked."""
    settings, is_search = analysis.settings, analysis.kind == Kind.SEARCH
    proteins = occurrences.proteins_with_hits(store, analysis) if is_search else {}
    groups = occurrences.groups_with_members(store, analysis) if is_search else []
    sequencing = get_analysis(store, analysis.source_id) if analysis.source_id else analysis
    stated = sequencing and sequencing.settings.get("instrument")
    instrument = Instrument.from_dict(stated) if stated else None
    database = get_database(store, analysis.database_id) if analysis.database_id else None
    rules = settings.get("modifications")
    table = _TABLE_OF_KIND.get(Kind(analysis.kind), "identifications")
    source = _PsmSource(store, analysis, proteins)
    return Report(
        description=f"Audens {table}: {analysis.name}",
        psms=lambda: source.psms(rows()),
        tool=settings.get("imported"),
        is_de_novo=analysis.kind == Kind.SEQUENCING,
        searched=Modifications.parse(**rules) if rules else None,
        enzyme=settings.get("enzyme"),
        fragment_tolerance=instrument.fragment_tolerance if instrument else None,
        precursor_tolerance=instrument.precursor_tolerance if instrument else None,
        max_q_value=_USUAL_MAX_Q if max_q_value is None else max_q_value,
        database=database.name if database else None,
        proteins={protein.name: protein for protein in proteins.values()},
        groups=[
            ProteinGroup(
                members=tuple(proteins[number].name for number in members),
                score=group.score,
                q_value=group.q_value,
                coverage=group.coverage,
            )
            for group, members in groups
            if max_q_value is None or (group.q_value or 0.0) <= max_q_value
        ],
    )


class _PsmSource:
    def __init__(self, store: Store, analysis: Analysis, proteins: dict[int, Protein]) -> None:
        self._store, self._analysis, self._proteins = store, analysis, proteins
        self._peptide = lru_cache(maxsize=65536)(parse_peptide)
        reading = choose_analysis(store, analysis.run_id or 0, Kind.READING)
        is_made_of_results = WITHOUT_PEAKS in reading.summary.get("skipped", ())
        self._origins = load_origins(store, analysis.run_id or 0) if is_made_of_results else None

    def psms(self, rows: Iterator[_Row]) -> Iterator[Psm]:
        while batch := list(islice(rows, _BATCH)):
            places = self._places(batch[0]["position"], batch[-1]["position"])
            for row in batch:
                names = filter(None, row.get("proteins", "").split(";"))
                found = places.get((row["position"], row["rank"])) or list(map(Occurrence, names))
                match = self._match(row, tuple(dict.fromkeys(each.protein for each in found)))
                yield Psm(row["position"], match, tuple(found), row.get("evalue"))

    def _places(self, first: int, last: int) -> dict[tuple[int, int], list[Occurrence]]:
        places = defaultdict(list)
        for place in occurrences.places_between(self._store, self._analysis, first, last):
            protein = self._proteins[place.protein]
            occurrence = Occurrence(
                protein=protein.name,
                start=place.start,
                end=place.end,
                before=_flank(protein.sequence[max(place.start - 2, 0) : place.start - 1]),
                after=_flank(protein.sequence[place.end : place.end + 1]),
                matched=place.matched,
            )
            places[place.position, place.rank].append(occurrence)
        return places

    def _match(self, row: _Row, proteins: tuple[str, ...]) -> Match:
        reference = SpectrumReference(
            file=row["file"],
            scans=() if row["scan"] is None else (row["scan"],),
            index=int(row["index"] if "index" in row else row["query"]),
            title=row["title"],
            precursor_mz=row["precursor_mz"],
            charge=row["charge"],
            retention_s=row["retention_s"],
        )
        if self._origins is not None:
            # Release 0.1.0 kept no origins; its index is the tool's own if nothing else was given.
            unknown = None, None if reference.scans or reference.title else reference.index
            file, index = self._origins.get(row["position"], unknown)
            reference = replace(reference, file=file, index=index)
        residues = filter(None, row.get("residue_confidence", "").split(","))
        return Match(
            reference=reference,
            peptide=self._peptide(row.get("reconstructed") or row["peptide"]),
            rank=row["rank"],
            score=row["score"],
            confidence=row.get("confidence"),
            residue_confidence=tuple(map(float, residues)),
            q_value=row.get("q_value"),
            is_decoy=bool(row.get("is_decoy")),
            proteins=proteins,
            multi_sequence=row.get("multi_sequence", ""),
        )


def _flank(letter: str) -> str:
    """A stop ends a protein too."""
    return letter if letter.isalpha() else "-"
