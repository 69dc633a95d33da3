"""The tables of an assembly. The analysis belongs to its first run, and is deleted with any."""

from __future__ import annotations

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from audens.store.models import CLUSTERED, AnalysisKey, Base, Json, Key


class AssemblySource(Base):
    """A sequencing whose calls were assembled.

    Calls are numbered through all sources: a spectrum's number is `first_call` plus its position.
    """

    __tablename__ = "assembly_sources"
    __table_args__ = CLUSTERED

    analysis_id: Mapped[AnalysisKey]
    first_call: Mapped[Key]
    run_id: Mapped[int] = mapped_column(ForeignKey("runs.id", ondelete="CASCADE"))
    sequencing_id: Mapped[int]


class ChainRow(Base):
    __tablename__ = "chains"

    analysis_id: Mapped[AnalysisKey]
    rank: Mapped[Key]
    sequence: Mapped[str]
    score: Mapped[float]
    spectra: Mapped[int]
    annotation: Mapped[Json]  # the other fields of audens.findings.assembly.chains.Chain


class ChainCall(Base):
    """One peptide on a chain."""

    __tablename__ = "chain_calls"
    __table_args__ = CLUSTERED

    analysis_id: Mapped[AnalysisKey]
    rank: Mapped[Key]  # the chain's
    number: Mapped[Key]
    calls: Mapped[str]  # JSON: their numbers
    peptide: Mapped[str]
    start: Mapped[int]
    segments: Mapped[str]  # JSON: [[kind, letters, width], ...]
    score: Mapped[float]
