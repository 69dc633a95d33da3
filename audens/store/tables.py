"""The queries for results as flat tables. docs/commands.md lists their columns."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from sqlalchemy import Text, and_, case, cast, func, null, select, true
from sqlalchemy.orm import aliased

from audens.crosscheck.summary import CONFIDENT
from audens.spectra.quality import Quality
from audens.store.connection import AnySelect, Store
from audens.store.models import (
    Analysis,
    CallRow,
    ComparisonRow,
    GroupMember,
    HitPlace,
    HitRow,
    IdentificationRow,
    Interpretation,
    ProteinGroupRow,
    ProteinRow,
    QueryRow,
    RunFile,
    SpectrumRow,
)

QUALITY_MEASURES = Quality._fields
_INDEX = SpectrumRow.file_index.label("index")
_SOURCE = (SpectrumRow.retention_s, SpectrumRow.precursor_mz, RunFile.name.label("file"))
_SPECTRUM = (SpectrumRow.scan, SpectrumRow.title, *_SOURCE)


@dataclass(frozen=True)
class Limits:
    """Which rows to keep. A limit applies to the tables that have its column."""

    min_quality: Mapping[str, float] = field(default_factory=dict)
    min_confidence: float | None = None  # keeps first calls only
    max_q_value: float | None = None  # rows without a q-value pass


@dataclass(frozen=True)
class Table:
    """Column names, and rows that can be read once."""

    columns: Sequence[str]
    rows: Iterable[Sequence[Any]]

    def dicts(self) -> Iterator[dict[str, Any]]:
        """The rows, keyed by column."""
        return (dict(zip(self.columns, row, strict=True)) for row in self.rows)


def streamed(store: Store, query: AnySelect, positions: bool = False) -> Table:
    """Run one of the queries below, with the spectra's `position` as a last column if asked."""
    query = query.add_columns(SpectrumRow.position) if positions else query

    def rows() -> Iterator[Sequence[Any]]:
        with store.read() as session:
            yield from session.connection().execute(query.execution_options(yield_per=2000))

    return Table(list(query.selected_columns.keys()), rows())


def _with_spectra(query: AnySelect, position: Any, run_id: int | None, limits: Limits) -> AnySelect:
    if position is not SpectrumRow.position:
        query = query.join(SpectrumRow, SpectrumRow.position == position)
    return query.join(
        RunFile, and_(RunFile.run_id == run_id, RunFile.number == SpectrumRow.file_number)
    ).where(
        SpectrumRow.run_id == run_id,
        *(
            getattr(SpectrumRow, measure) >= minimum
            for measure, minimum in limits.min_quality.items()
        ),
    )


def spectra(reading: Analysis, sequencing: Analysis | None, limits: Limits) -> AnySelect:
    """Every spectrum with its quality and the reason, if any, why it has no call."""
    skipped = and_(
        Interpretation.analysis_id == (sequencing.id if sequencing else None),
        Interpretation.position == SpectrumRow.position,
    )
    reason = func.coalesce(SpectrumRow.skip_reason, Interpretation.skip_reason).label("skip_reason")
    quality = [getattr(SpectrumRow, measure) for measure in QUALITY_MEASURES]
    query: AnySelect = select(_INDEX, *_SPECTRUM, SpectrumRow.charges, *quality, reason)
    query = query.select_from(SpectrumRow).outerjoin(Interpretation, skipped)
    query = _with_spectra(query, SpectrumRow.position, reading.run_id, limits)
    return query.order_by(SpectrumRow.position)


def calls(sequencing: Analysis, limits: Limits) -> AnySelect:
    """Every call."""
    call = CallRow
    query: AnySelect = select(
        *(_INDEX, SpectrumRow.scan, SpectrumRow.title, call.rank, call.peptide),
        *(call.multi_sequence, call.score, call.confidence, call.residue_confidence),
        *(call.charge, call.mass_error_ppm, *_SOURCE, call.site_probabilities),
    ).select_from(call)
    query = _with_spectra(query, call.position, sequencing.run_id, limits)
    if limits.min_confidence is not None:
        query = query.where(call.rank == 1, call.confidence >= limits.min_confidence)
    query = query.where(call.analysis_id == sequencing.id)
    return query.order_by(call.position, call.rank)


def _passing(q_value: Any, limits: Limits) -> Any:
    return true() if limits.max_q_value is None else func.coalesce(q_value, 0) <= limits.max_q_value


def _protein_at(number: Any, search: Analysis, protein: Any = ProteinRow) -> Any:
    return and_(protein.database_id == search.database_id, protein.number == number)


def _joined(items: AnySelect) -> Any:
    """The values of a correlated query, as one text with semicolons."""
    listed = items.correlate(HitRow, ProteinGroupRow).subquery()
    return select(func.aggregate_strings(listed.c[0], ";")).scalar_subquery()


def hits(search: Analysis, limits: Limits) -> AnySelect:
    """Every hit at its first place; `places` lists them, and `place_count` counts them all."""
    hit, place, other = HitRow, HitPlace, aliased(ProteinRow)
    span = other.name + ":" + cast(place.start, Text) + "-" + cast(place.end, Text)
    of_hit = and_(
        place.analysis_id == hit.analysis_id, place.position == hit.position, place.rank == hit.rank
    )
    listed = select(func.count()).where(of_hit).correlate(hit).scalar_subquery()
    places = (
        select(span + case((place.matched != hit.matched, ":" + place.matched), else_=""))
        .join_from(place, other, _protein_at(place.protein, search, other))
        .where(of_hit)
        .order_by(place.protein, place.start)
    )
    asked = and_(QueryRow.analysis_id == hit.analysis_id, QueryRow.position == hit.position)
    query = (
        select(QueryRow.name.label("query"), hit.rank, ProteinRow.name.label("protein"))
        .add_columns(hit.start, hit.end, hit.matched, hit.reconstructed, hit.alignment, hit.score)
        .add_columns(hit.evalue, hit.q_value, hit.is_mutated, QueryRow.tag, hit.tag_rank)
        .add_columns(_joined(places).label("places"))
        .select_from(hit)
        .join(QueryRow, asked)
        .join(ProteinRow, _protein_at(hit.protein, search))
        .where(hit.analysis_id == search.id, _passing(hit.q_value, limits))
    )
    if search.run_id:
        call = and_(CallRow.analysis_id == search.source_id, CallRow.position == hit.position)
        query = query.join(CallRow, and_(call, CallRow.rank == hit.tag_rank))
        query = query.add_columns(
            hit.spectrum_score, hit.deciding_peaks, CallRow.charge, *_SPECTRUM
        )
        query = _with_spectra(query, hit.position, search.run_id, limits)
    query = query.add_columns((listed + hit.omitted_places).label("place_count"))
    return query.order_by(hit.position, hit.rank)


def proteins(search: Analysis, limits: Limits) -> AnySelect:
    """The protein groups, best first."""
    group, other = ProteinGroupRow, aliased(ProteinRow)
    members = (
        select(other.name)
        .join_from(GroupMember, other, _protein_at(GroupMember.protein, search, other))
        .where(GroupMember.analysis_id == group.analysis_id, GroupMember.rank == group.rank)
        .order_by(GroupMember.protein)
    )
    query = (
        select(group.rank, ProteinRow.name.label("protein"), group.score, group.q_value)
        .add_columns(group.coverage, group.peptide_count, group.query_count)
        .add_columns(ProteinRow.description, _joined(members).label("members"))
        .join_from(group, ProteinRow, _protein_at(group.protein, search))
        .where(group.analysis_id == search.id, _passing(group.q_value, limits))
    )
    return query.order_by(group.rank)


def identifications(imported: Analysis, limits: Limits) -> AnySelect:
    """Every imported identification, decoys and lower ranks too."""
    row = IdentificationRow
    query: AnySelect = select(
        *(_INDEX, row.rank, row.peptide, row.charge, row.score, row.q_value, row.is_decoy),
        *(row.proteins, *_SPECTRUM),
    ).select_from(row)
    query = _with_spectra(query, row.position, imported.run_id, limits)
    query = query.where(row.analysis_id == imported.id, _passing(row.q_value, limits))
    return query.order_by(row.position, row.rank)


def _compared(compared: Analysis, limits: Limits, *columns: Any) -> AnySelect:
    query = select(_INDEX, ComparisonRow.call, *columns, *_SPECTRUM).select_from(ComparisonRow)
    query = _with_spectra(query, ComparisonRow.position, compared.run_id, limits)
    return query.where(ComparisonRow.analysis_id == compared.id)


def comparison(compared: Analysis, limits: Limits) -> AnySelect:
    """Each spectrum that has a call or an identification, with its verdict."""
    row = ComparisonRow
    query = _compared(
        *(compared, limits, row.identification, row.verdict, row.confidence, row.difference),
        *(row.containing_rank, row.supported, row.deciding_peaks),
    )
    query = query.add_columns(row.call_probability, row.identification_probability)
    return query.order_by(row.position)


def discoveries(compared: Analysis, search: Analysis | None, limits: Limits) -> AnySelect:
    """Confident calls without an identification, surest first, with their first hits."""
    row, hit = ComparisonRow, HitRow
    found: list[Any] = [
        *(ProteinRow.name.label("protein"), hit.start, hit.end, hit.matched, hit.reconstructed),
        *(hit.alignment, hit.is_mutated, hit.evalue, hit.q_value),
    ]
    shown = found if search else [null().label(column.key) for column in found]
    query = _compared(compared, limits, row.confidence, *shown)
    if search:
        first = and_(hit.analysis_id == search.id, hit.position == row.position, hit.rank == 1)
        query = query.outerjoin(hit, first).outerjoin(ProteinRow, _protein_at(hit.protein, search))
    query = query.where(row.verdict == "denovo_only", row.confidence >= CONFIDENT)
    return query.order_by(row.confidence.desc(), row.position)
