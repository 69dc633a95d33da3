"""The tables.

A run owns spectra, numbered by `position` across its files. Everything computed or imported is an
*analysis*, and its rows are keyed by (analysis, position): a batch needs no generated ids, and an
interrupted analysis resumes at `done`. The models have no relationships, so a loaded row is a
plain record that outlives its session.
"""

from __future__ import annotations

from datetime import UTC, datetime
from enum import StrEnum
from typing import Annotated, Any, ClassVar

from sqlalchemy import JSON, BigInteger, Double, ForeignKey, Index, MetaData, Text
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column


class Kind(StrEnum):
    """What an analysis is."""

    READING = "reading"
    SEQUENCING = "sequencing"
    SEARCH = "search"
    IDENTIFICATIONS = "identifications"
    COMPARISON = "comparison"
    ASSEMBLY = "assembly"


class State(StrEnum):
    """Where a job stands. A run shows the state of its jobs."""

    QUEUED = "queued"
    RUNNING = "running"
    FINISHED = "finished"
    FAILED = "failed"
    CANCELLED = "cancelled"
    INTERRUPTED = "interrupted"


def utc_now() -> datetime:
    """Times are stored in UTC without a zone, which both engines return unchanged."""
    return datetime.now(UTC).replace(tzinfo=None)


Json = dict[str, Any]
Key = Annotated[int, mapped_column(primary_key=True, autoincrement=False)]
RunKey = Annotated[int, mapped_column(ForeignKey("runs.id", ondelete="CASCADE"), primary_key=True)]
AnalysisKey = Annotated[
    int, mapped_column(ForeignKey("analyses.id", ondelete="CASCADE"), primary_key=True)
]

CLUSTERED = {"sqlite_with_rowid": False}
_IDS_NEVER_REUSED = {"sqlite_autoincrement": True}  # they appear in links


class Base(DeclarativeBase):
    metadata = MetaData(
        naming_convention={
            "pk": "pk_%(table_name)s",
            "fk": "fk_%(table_name)s_%(column_0_name)s",
            "uq": "uq_%(table_name)s_%(column_0_N_name)s",
            "ix": "ix_%(table_name)s_%(column_0_N_name)s",
        }
    )
    type_annotation_map: ClassVar = {str: Text, float: Double, Json: JSON}


class Run(Base):
    __tablename__ = "runs"
    __table_args__ = _IDS_NEVER_REUSED

    id: Mapped[int] = mapped_column(primary_key=True)
    name: Mapped[str] = mapped_column(unique=True)
    content_key: Mapped[str]  # a digest of its files' checksums
    notes: Mapped[str] = mapped_column(default="")
    created_at: Mapped[datetime] = mapped_column(default=utc_now)


class RunFile(Base):
    __tablename__ = "run_files"

    run_id: Mapped[RunKey]
    number: Mapped[Key]
    name: Mapped[str]
    sha256: Mapped[str]
    spectrum_count: Mapped[int]


class ProteinDatabase(Base):
    """A FASTA file, known by its content. `path` serves only to rebuild a lost index."""

    __tablename__ = "protein_databases"
    __table_args__ = _IDS_NEVER_REUSED

    id: Mapped[int] = mapped_column(primary_key=True)
    sha256: Mapped[str] = mapped_column(unique=True)
    name: Mapped[str]
    path: Mapped[str]
    protein_count: Mapped[int]
    # By which nucleotides were translated; 0 for proteins. `sha256` then depends on it too.
    genetic_code: Mapped[int] = mapped_column(server_default="0")


class Job(Base):
    """One process at work. It holds a lock while it lives: see `audens.store.liveness`."""

    __tablename__ = "jobs"
    __table_args__ = _IDS_NEVER_REUSED

    id: Mapped[int] = mapped_column(primary_key=True)
    run_id: Mapped[int | None] = mapped_column(
        ForeignKey("runs.id", ondelete="CASCADE"), index=True
    )
    description: Mapped[str]
    state: Mapped[str]
    stage: Mapped[str] = mapped_column(default="")
    done: Mapped[int] = mapped_column(BigInteger, default=0)
    total: Mapped[int | None] = mapped_column(BigInteger)
    message: Mapped[str] = mapped_column(default="")
    cancel_requested: Mapped[bool] = mapped_column(default=False)
    created_at: Mapped[datetime] = mapped_column(default=utc_now)


class Analysis(Base):
    """The reading of a run's spectra, or a sequencing, search, identification set or comparison."""

    __tablename__ = "analyses"
    __table_args__ = _IDS_NEVER_REUSED

    id: Mapped[int] = mapped_column(primary_key=True)
    # A search of typed tags has no run.
    run_id: Mapped[int | None] = mapped_column(
        ForeignKey("runs.id", ondelete="CASCADE"), index=True
    )
    kind: Mapped[str]
    name: Mapped[str]
    fingerprint: Mapped[str] = mapped_column(unique=True)  # of all that decides its results
    # The sequencing that is searched or compared, and the other side of a comparison.
    source_id: Mapped[int | None] = mapped_column(ForeignKey("analyses.id", ondelete="CASCADE"))
    reference_id: Mapped[int | None] = mapped_column(ForeignKey("analyses.id", ondelete="CASCADE"))
    database_id: Mapped[int | None] = mapped_column(ForeignKey("protein_databases.id"))
    settings: Mapped[Json]
    inputs: Mapped[Json]  # file name: SHA-256
    program_version: Mapped[str]
    job_id: Mapped[int | None]  # the only job that may write to it
    done: Mapped[int] = mapped_column(default=0)  # rows of every position below this are saved
    total: Mapped[int]
    summary: Mapped[Json] = mapped_column(default=dict)
    created_at: Mapped[datetime] = mapped_column(default=utc_now)
    finished_at: Mapped[datetime | None]


class SpectrumRow(Base):
    __tablename__ = "spectra"
    __table_args__ = CLUSTERED

    run_id: Mapped[RunKey]
    position: Mapped[Key]
    file_number: Mapped[int]
    file_index: Mapped[int]
    scan: Mapped[int | None] = mapped_column(BigInteger)
    title: Mapped[str]
    precursor_mz: Mapped[float | None]
    charges: Mapped[str]  # "2", "2,3" or empty
    retention_s: Mapped[float | None]
    skip_reason: Mapped[str | None]
    peak_count: Mapped[int]
    total_ion_current: Mapped[float]
    complementary_pairs: Mapped[int]
    isotope_neighbours: Mapped[int]
    loss_neighbours: Mapped[int]
    control_neighbours: Mapped[int]
    analyser: Mapped[str] = mapped_column(server_default="")  # empty if the file does not say


class PeakList(Base):
    """Apart from `spectra`, so that listing spectra never reads peaks."""

    __tablename__ = "peak_lists"

    run_id: Mapped[RunKey]
    position: Mapped[Key]
    mz: Mapped[bytes]  # little-endian float64
    intensity: Mapped[bytes]  # little-endian float32


class Interpretation(Base):
    """What a sequencing says of a spectrum besides its calls."""

    __tablename__ = "interpretations"

    analysis_id: Mapped[AnalysisKey]
    position: Mapped[Key]
    skip_reason: Mapped[str | None]
    relevance: Mapped[bytes | None]  # little-endian float32, one for each peak
    assignments: Mapped[str]  # JSON: [[peak, ion, margin, in core], ...]


class CallRow(Base):
    __tablename__ = "calls"
    __table_args__ = CLUSTERED

    analysis_id: Mapped[AnalysisKey]
    position: Mapped[Key]
    rank: Mapped[Key]
    peptide: Mapped[str]
    letters: Mapped[str]  # bare, with L for I: what a peptide look-up compares
    multi_sequence: Mapped[str]
    charge: Mapped[int]
    score: Mapped[float]
    confidence: Mapped[float | None]
    residue_confidence: Mapped[str]  # comma-separated
    mass_error_ppm: Mapped[float | None]  # precursor minus peptide, isotope errors taken out
    used_peaks: Mapped[bytes]  # little-endian uint32
    site_probabilities: Mapped[str | None]  # as from `spectra.calls.sites_text`


class QueryRow(Base):
    """A query of a search. In a search of a run, `position` is the spectrum's."""

    __tablename__ = "queries"
    __table_args__ = CLUSTERED

    analysis_id: Mapped[AnalysisKey]
    position: Mapped[Key]
    name: Mapped[str]
    tag: Mapped[str]
    skip_reason: Mapped[str | None]


class HitRow(Base):
    """A hit at its first place. `protein` is a number in the search's protein database."""

    __tablename__ = "hits"
    __table_args__ = CLUSTERED

    analysis_id: Mapped[AnalysisKey]
    position: Mapped[Key]
    rank: Mapped[Key]
    protein: Mapped[int]
    start: Mapped[int]
    end: Mapped[int]
    matched: Mapped[str]
    reconstructed: Mapped[str]
    letters: Mapped[str]  # of `reconstructed`, as in `calls`
    alignment: Mapped[str]  # see audens.tagsearch.records.format_alignment
    is_mutated: Mapped[bool]
    tag_rank: Mapped[int]
    score: Mapped[float]
    evalue: Mapped[float]
    q_value: Mapped[float | None]
    spectrum_score: Mapped[float | None]  # of `reconstructed`, if it was checked against the peaks
    deciding_peaks: Mapped[str]  # for each substitution, the peaks that decide it
    omitted_places: Mapped[int] = mapped_column(server_default="0")  # not in `hit_places`


class HitPlace(Base):
    """The listed places of a hit, the first one included."""

    __tablename__ = "hit_places"
    __table_args__ = (Index(None, "analysis_id", "protein"), CLUSTERED)

    analysis_id: Mapped[AnalysisKey]
    position: Mapped[Key]
    rank: Mapped[Key]
    protein: Mapped[Key]
    start: Mapped[Key]
    end: Mapped[int]
    matched: Mapped[str]


class DecoyHit(Base):
    """A query's best hit among the decoys, kept so that a resumed search gets the same q-values."""

    __tablename__ = "decoy_hits"
    __table_args__ = CLUSTERED

    analysis_id: Mapped[AnalysisKey]
    position: Mapped[Key]
    evalue: Mapped[float]
    is_mutated: Mapped[bool]
    places: Mapped[str]  # JSON: [[protein, start, end, matched], ...]


class ProteinRow(Base):
    """A protein that some hit lies in, kept so that results outlive the FASTA file."""

    __tablename__ = "proteins"

    database_id: Mapped[int] = mapped_column(ForeignKey("protein_databases.id"), primary_key=True)
    number: Mapped[Key]
    name: Mapped[str]
    description: Mapped[str]
    sequence: Mapped[str]


class ProteinGroupRow(Base):
    __tablename__ = "protein_groups"
    __table_args__ = CLUSTERED

    analysis_id: Mapped[AnalysisKey]
    rank: Mapped[Key]
    protein: Mapped[int]  # the leading member
    score: Mapped[float]
    q_value: Mapped[float | None]
    coverage: Mapped[float]
    peptide_count: Mapped[int]
    query_count: Mapped[int]


class GroupMember(Base):
    __tablename__ = "group_members"
    __table_args__ = (Index(None, "protein"), CLUSTERED)

    analysis_id: Mapped[AnalysisKey]
    rank: Mapped[Key]
    protein: Mapped[Key]


class IdentificationRow(Base):
    __tablename__ = "identifications"
    __table_args__ = CLUSTERED

    analysis_id: Mapped[AnalysisKey]
    position: Mapped[Key]
    rank: Mapped[Key]
    peptide: Mapped[str]
    letters: Mapped[str]
    charge: Mapped[int | None]
    score: Mapped[float | None]
    q_value: Mapped[float | None]
    is_decoy: Mapped[bool]
    proteins: Mapped[str]  # joined by ";"


class ComparisonRow(Base):
    __tablename__ = "comparisons"
    __table_args__ = CLUSTERED

    analysis_id: Mapped[AnalysisKey]
    position: Mapped[Key]
    verdict: Mapped[str]
    call: Mapped[str | None]
    identification: Mapped[str | None]
    confidence: Mapped[float | None]
    difference: Mapped[str]
    containing_rank: Mapped[int | None]
    supported: Mapped[str | None]  # the side that the peaks support
    deciding_peaks: Mapped[str]
    right_residues: Mapped[int]
    call_residues: Mapped[int]
    identification_residues: Mapped[int]
    call_probability: Mapped[float | None]
    identification_probability: Mapped[float | None]
