"""The values that spectra are sorted and filtered by, held as whole columns.

Each analysis offers a few columns with one entry for each spectrum of its run: a number (NaN where
there is none) or a line of text. So any sequencing can be shown with any search and any comparison,
and a filter, a count or a sort over 200,000 spectra is an array operation rather than a join.

A finished analysis is packed once into `overview_columns`. One that is not packed, because a job
is still writing it or was interrupted, is read from its rows.
"""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Select, case, exists, func, select
from sqlalchemy.orm import Mapped, Session, mapped_column

from audens.crosscheck.comparison import VERDICTS
from audens.spectra.quality import Quality
from audens.spectra.spectrum import MAX_CHARGE
from audens.store.browse.counts import COUNTED_KINDS, count_findings
from audens.store.browse.lines import Lines
from audens.store.browse.remembering import Cache, identity
from audens.store.connection import Store, insert_rows
from audens.store.models import (
    Analysis,
    AnalysisKey,
    Base,
    CallRow,
    ComparisonRow,
    HitRow,
    IdentificationRow,
    Kind,
    SpectrumRow,
)

COUNTS = "counts"  # beside the columns: what `count_findings` gives, as JSON
_TEXT_COLUMNS = ("title", "letters")
_CHUNK = 4096  # positions read from rows at a time
_CACHE_BYTES = 256 * 2**20

Packed = dict[str, bytes]


class OverviewColumn(Base):
    __tablename__ = "overview_columns"

    analysis_id: Mapped[AnalysisKey]
    name: Mapped[str] = mapped_column(primary_key=True)
    data: Mapped[bytes]  # little-endian float64, or UTF-8 lines


def _source(analysis: Analysis) -> Select[*tuple[Any, ...]]:
    """The query for an analysis's columns, which follow `position`."""
    if analysis.kind == Kind.READING:
        first_stated = case(
            *(
                (SpectrumRow.charges.concat(",").startswith(f"{z},"), z)
                for z in range(1, MAX_CHARGE + 1)
            )
        )
        return select(
            *(SpectrumRow.position, SpectrumRow.title, SpectrumRow.file_number, SpectrumRow.scan),
            *(SpectrumRow.precursor_mz, SpectrumRow.retention_s),
            first_stated.label("charge"),
            SpectrumRow.skip_reason.is_not(None).label("is_skipped"),
            *(getattr(SpectrumRow, name) for name in Quality._fields),
        ).where(SpectrumRow.run_id == analysis.run_id)
    if analysis.kind == Kind.SEQUENCING:
        return select(
            *(CallRow.position, CallRow.letters, CallRow.score, CallRow.confidence),
            CallRow.mass_error_ppm,
            func.nullif(CallRow.charge, 0).label("charge"),
            func.length(CallRow.letters).label("length"),
        ).where(CallRow.analysis_id == analysis.id, CallRow.rank == 1)
    if analysis.kind == Kind.SEARCH:
        both = HitRow.letters + " " + func.replace(HitRow.matched, "I", "L")
        return select(
            *(HitRow.position, both.label("letters"), HitRow.evalue, HitRow.q_value),
            *(HitRow.protein, HitRow.is_mutated),
        ).where(HitRow.analysis_id == analysis.id, HitRow.rank == 1)
    if analysis.kind == Kind.IDENTIFICATIONS:
        return select(
            IdentificationRow.position, IdentificationRow.letters, IdentificationRow.q_value
        ).filter_by(analysis_id=analysis.id, rank=1, is_decoy=False)
    # The codes are stored, so a new verdict must come last.
    code = case({name: code for code, name in enumerate(VERDICTS)}, value=ComparisonRow.verdict)
    query = select(ComparisonRow.position, code.label("verdict"))
    return query.where(ComparisonRow.analysis_id == analysis.id)


def plain_rows(session: Session, query: Select[*tuple[Any, ...]]) -> Sequence[Any]:
    """The driver's own tuples, which for many rows cost a fraction of SQLAlchemy's."""
    with session.connection().execute(query) as result:
        return result.cursor.fetchall()


def _pack(store: Store, analysis: Analysis, start: int, stop: int) -> Packed:
    """Every column for these positions. Pieces of a column join by concatenation."""
    query = _source(analysis)
    position, *names = query.selected_columns.keys()
    query = query.where(query.selected_columns[position].between(start, stop - 1))
    with store.read() as session:
        rows = plain_rows(session, query)
    positions, *columns = zip(*rows, strict=True) if rows else [()] * (len(names) + 1)
    offsets = np.array(positions, np.intp) - start
    packed = {}
    for name, values in zip(names, columns, strict=True):
        if name in _TEXT_COLUMNS:
            packed[name] = Lines.pack(
                dict(zip(offsets.tolist(), values, strict=True)), stop - start
            )
        else:
            numbers = np.full(stop - start, np.nan, "<f8")
            numbers[offsets] = np.array(values, np.float64)
            packed[name] = numbers.tobytes()
    if analysis.kind == Kind.SEQUENCING:
        packed["call"] = Lines(packed["letters"]).alphabetical_keys().astype("<f8").tobytes()
    return packed


def _chunks(analysis: Analysis) -> list[tuple[int, int]]:
    starts = range(0, max(analysis.done, 1), _CHUNK)
    return [(start, min(start + _CHUNK, analysis.done)) for start in starts]


def refresh_overview(store: Store, run_id: int) -> None:
    """Pack the run's finished analyses that are not packed yet."""
    unpacked = select(Analysis).where(
        Analysis.run_id == run_id,
        Analysis.finished_at.is_not(None),
        ~exists().where(OverviewColumn.analysis_id == Analysis.id),
    )
    with store.read() as session:
        analyses = session.scalars(unpacked).all()
    for analysis in analyses:
        pieces = [_pack(store, analysis, *chunk) for chunk in _chunks(analysis)]
        rows = [(analysis.id, name, b"".join(each[name] for each in pieces)) for name in pieces[0]]
        if analysis.kind in COUNTED_KINDS:
            rows.append((analysis.id, COUNTS, json.dumps(count_findings(store, analysis)).encode()))
        with store.write() as session:
            # Another job of this run may be packing it too: take turns, then look again.
            session.execute(select(Analysis.id).filter_by(id=analysis.id).with_for_update())
            if session.scalar(unpacked.where(Analysis.id == analysis.id)):
                insert_rows(session, OverviewColumn, rows)


_cache = Cache(_CACHE_BYTES, lambda packed: sum(map(len, packed.values())))


def _column(store: Store, analysis: Analysis, name: str) -> bytes:
    def stored() -> Packed:
        query = select(OverviewColumn.data).filter_by(analysis_id=analysis.id, name=name)
        with store.read() as session:
            data = session.scalar(query)
        return {} if data is None else {name: data}

    def piece(start: int, stop: int) -> bytes:
        key = (identity(analysis), start, stop)
        return _cache.get(key, lambda: _pack(store, analysis, start, stop))[name]

    if analysis.finished_at and (packed := _cache.get((identity(analysis), name), stored)):
        return packed[name]
    return b"".join([piece(*chunk) for chunk in _chunks(analysis)])


def numbers(store: Store, analysis: Analysis | None, name: str, count: int) -> NDArray[np.float64]:
    """A column for the first `count` spectra; NaN where the analysis says nothing."""
    known = np.frombuffer(_column(store, analysis, name) if analysis else b"", "<f8")[:count]
    if len(known) == count:
        return known
    return np.concatenate([known, np.full(count - len(known), np.nan)])


def lines(store: Store, analysis: Analysis | None, name: str) -> Lines:
    """A text column, as far as the analysis has come."""
    return Lines(_column(store, analysis, name) if analysis else b"")
