"""What is stored about spectra: one line for each of many, or everything about one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from sqlalchemy import Select, bindparam, func, select
from sqlalchemy.orm import Session

from audens.spectra.calls import Call, Sequenced
from audens.spectra.quality import Quality
from audens.spectra.spectrum import Spectrum
from audens.store.browse.hits import ShownHit, load_hits
from audens.store.browse.ordering import Ordering
from audens.store.browse.paging import NotFound, Page, Paging
from audens.store.browse.selection import Selection
from audens.store.calls import load_calls, load_sequenced
from audens.store.connection import Store
from audens.store.models import (
    Analysis,
    CallRow,
    ComparisonRow,
    HitRow,
    IdentificationRow,
    Interpretation,
    Kind,
    ProteinRow,
    Run,
    RunFile,
    SpectrumRow,
)
from audens.store.spectra import load_spectra

Result = TypeVar("Result", ComparisonRow, IdentificationRow)

_SPECTRUM_FIELDS = {
    "position": SpectrumRow.position,
    "file": RunFile.name,
    "index": SpectrumRow.file_index,
    "scan": SpectrumRow.scan,
    "title": SpectrumRow.title,
    "retention_s": SpectrumRow.retention_s,
    "precursor_mz": SpectrumRow.precursor_mz,
    "stated_charges": SpectrumRow.charges,
    "skip_reason": SpectrumRow.skip_reason,
    **{name: getattr(SpectrumRow, name) for name in Quality._fields},
}
_CALL_FIELDS = {
    "call": CallRow.peptide,
    "charge": CallRow.charge,
    "score": CallRow.score,
    "confidence": CallRow.confidence,
    "residue_confidence": CallRow.residue_confidence,
    "mass_error_ppm": CallRow.mass_error_ppm,
}
_HIT_FIELDS = {
    "hit": HitRow.reconstructed,
    "matched": HitRow.matched,
    "alignment": HitRow.alignment,
    "is_mutated": HitRow.is_mutated,
    "protein": ProteinRow.name,
    "protein_number": HitRow.protein,
    "start": HitRow.start,
    "end": HitRow.end,
    "evalue": HitRow.evalue,
    "q_value": HitRow.q_value,
}
_IDENTIFICATION_FIELDS = {
    "identification": IdentificationRow.peptide,
    "identification_q_value": IdentificationRow.q_value,
}
_COMPARISON_FIELDS = {
    "verdict": ComparisonRow.verdict,
    "compared_with": ComparisonRow.identification,
    "difference": ComparisonRow.difference,
    "supported": ComparisonRow.supported,
    "call_probability": ComparisonRow.call_probability,
    "identification_probability": ComparisonRow.identification_probability,
}
LINE_FIELDS = (
    *(*_SPECTRUM_FIELDS, *_CALL_FIELDS, *_HIT_FIELDS),
    *(*_IDENTIFICATION_FIELDS, *_COMPARISON_FIELDS),
)


def _rows_of(model: Any, fields: dict[str, Any]) -> Select[*tuple[Any, ...]]:
    """For the `positions` of the run or analysis `owner`; of ranked results, the first."""
    owner = model.run_id if model is SpectrumRow else model.analysis_id
    columns = [each.label(name) for name, each in ({"position": model.position} | fields).items()]
    query = select(*columns).select_from(model).where(owner == bindparam("owner"))
    query = query.where(model.position.in_(bindparam("positions", expanding=True)))
    return query.where(model.rank == 1) if hasattr(model, "rank") else query


# Built once, since building a query takes longer than running it for a page of rows.
_SPECTRA = _rows_of(SpectrumRow, _SPECTRUM_FIELDS).join(
    RunFile, (RunFile.run_id == SpectrumRow.run_id) & (RunFile.number == SpectrumRow.file_number)
)
_CALLS = _rows_of(CallRow, _CALL_FIELDS)
_SKIPS = _rows_of(Interpretation, {"skip_reason": Interpretation.skip_reason}).where(
    Interpretation.skip_reason.is_not(None)
)
_HITS = _rows_of(HitRow, _HIT_FIELDS).join(
    ProteinRow,
    (ProteinRow.database_id == bindparam("database")) & (ProteinRow.number == HitRow.protein),
)
_IDENTIFIED = _rows_of(IdentificationRow, _IDENTIFICATION_FIELDS).where(~IdentificationRow.is_decoy)
_VERDICTS = _rows_of(ComparisonRow, _COMPARISON_FIELDS)


def spectrum_lines(
    store: Store, selection: Selection, positions: Sequence[int]
) -> list[dict[str, Any]]:
    """`LINE_FIELDS` for each position, in that order: best call, best hit and verdict."""
    sources: list[tuple[Select[*tuple[Any, ...]], Run | Analysis | None]] = [
        (_SPECTRA, selection.run),
        (_CALLS, selection.sequencing),
        (_SKIPS, selection.sequencing),
        (_HITS, selection.search),
        (_IDENTIFIED, selection.identifications),
        (_VERDICTS, selection.comparison),
    ]
    database_id = selection.search.database_id if selection.search else None
    wanted = {"positions": list(positions), "database": database_id}
    found: dict[int, dict[str, Any]] = {each: dict.fromkeys(LINE_FIELDS) for each in positions}
    with store.read() as session:
        for query, owner in sources:
            if owner is None:
                continue
            result = session.connection().execute(query, wanted | {"owner": owner.id})
            names = list(result.keys())
            for row in result.all():
                found[row[0]].update(zip(names, row, strict=True))
    return list(found.values())


@dataclass(frozen=True)
class SpectrumDetails:
    """One spectrum with all that a selection says of it."""

    line: dict[str, Any]  # see `spectrum_lines`
    spectrum: Spectrum
    sequenced: Sequenced
    other_calls: list[tuple[Analysis, Call]]  # the best of each other sequencing of the run
    hits: list[ShownHit]
    identifications: list[IdentificationRow]
    comparison: ComparisonRow | None


def _results(
    session: Session, model: type[Result], analysis: Analysis | None, position: int
) -> list[Result]:
    if analysis is None:
        return []
    query = select(model).filter_by(analysis_id=analysis.id, position=position)
    return list(session.scalars(query.order_by(*model.__table__.primary_key)))


def require_spectrum(store: Store, selection: Selection, position: int) -> Spectrum:
    """A spectrum with its peaks, as measured."""
    if spectrum := load_spectra(store, selection.run.id, [position]).get(position):
        return spectrum
    raise NotFound(
        f"run {selection.run.name!r} has no spectrum {position}; "
        f"it has {selection.spectrum_count:,}, numbered from 0"
    )


def position_of_scan(store: Store, selection: Selection, scan: int) -> int:
    """The first spectrum with this scan number or, in a run that has none, with this index."""
    of_run = select(SpectrumRow.position).filter_by(run_id=selection.run.id)
    is_it = func.coalesce(SpectrumRow.scan, SpectrumRow.file_index) == scan
    with store.read() as session:
        position = session.scalar(of_run.where(is_it).order_by(SpectrumRow.position).limit(1))
    if position is None:
        raise NotFound(f"run {selection.run.name!r} has no scan {scan}")
    return position


def spectrum_details(store: Store, selection: Selection, position: int) -> SpectrumDetails:
    """Everything for a spectrum's page."""
    spectrum = require_spectrum(store, selection, position)
    sequencing, search = selection.sequencing, selection.search
    other_calls = [
        (each, call)
        for each in selection.analyses
        if each.kind == Kind.SEQUENCING and each is not sequencing
        for call in load_calls(store, each.id, [position], top=1).get(position, [])
    ]
    with store.read() as session:
        identifications = _results(session, IdentificationRow, selection.identifications, position)
        comparisons = _results(session, ComparisonRow, selection.comparison, position)
    sequenced = load_sequenced(store, sequencing.id, [position]) if sequencing else {}
    return SpectrumDetails(
        spectrum_lines(store, selection, [position])[0],
        spectrum,
        sequenced.get(position, Sequenced()),
        other_calls,
        load_hits(store, search, [position]).get(position, []) if search else [],
        identifications,
        comparisons[0] if comparisons else None,
    )


def line_page(
    store: Store, selection: Selection, ordering: Ordering, paging: Paging
) -> Page[dict[str, Any]]:
    """One page of the lines of these spectra."""
    shown = ordering.part(paging.offset, paging.offset + paging.size)
    return paging.of(spectrum_lines(store, selection, shown), len(ordering))
