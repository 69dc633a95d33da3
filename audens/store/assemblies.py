"""Saving and loading assemblies."""

from __future__ import annotations

import json
from bisect import bisect
from collections.abc import Sequence
from typing import NamedTuple

from sqlalchemy import select, update
from sqlalchemy.orm import Session

from audens.findings.assembly.chains import (
    Chain,
    PlacedCall,
    SecondReading,
    Segment,
    TemplateStretch,
)
from audens.store.assembly_models import AssemblySource, ChainCall, ChainRow
from audens.store.connection import Store, insert_rows
from audens.store.models import Analysis, Job, Kind, Run

_ANNOTATION = ("confidence", "depth", "unsure_leucines", "second_readings", "templates")


class Source(NamedTuple):
    """A sequencing of an assembly; its spectra have the call numbers from `first_call` on."""

    first_call: int
    run_id: int
    sequencing_id: int
    run: str


def spectrum_of(sources: Sequence[Source], call: int) -> tuple[Source, int]:
    """The source of a call, and its spectrum's position in that run."""
    source = sources[bisect(sources, call, key=lambda each: each.first_call) - 1]
    return source, call - source.first_call


def save_assembly(
    session: Session, analysis_id: int, sources: Sequence[Source], chains: Sequence[Chain]
) -> None:
    """Save the chains, best first."""
    rows = [(analysis_id, each.first_call, each.run_id, each.sequencing_id) for each in sources]
    insert_rows(session, AssemblySource, rows)
    for rank, chain in enumerate(chains, start=1):
        row = ChainRow(
            analysis_id=analysis_id,
            rank=rank,
            sequence=chain.sequence,
            score=chain.score,
            spectra=chain.spectra,
            annotation={name: getattr(chain, name) for name in _ANNOTATION},
        )
        session.add(row)
        calls = [_call_row(analysis_id, rank, *each) for each in enumerate(chain.calls)]
        insert_rows(session, ChainCall, calls)


def _call_row(analysis_id: int, rank: int, number: int, call: PlacedCall) -> tuple[object, ...]:
    calls, segments = json.dumps(call.calls), json.dumps(call.segments)
    return analysis_id, rank, number, calls, call.peptide, call.start, segments, call.score


def _placed_call(calls: str, peptide: str, start: int, segments: str, score: float) -> PlacedCall:
    return PlacedCall(
        calls=tuple(json.loads(calls)),
        peptide=peptide,
        start=start,
        segments=tuple(map(Segment._make, json.loads(segments))),
        score=score,
    )


def load_chains(store: Store, analysis_id: int) -> list[Chain]:
    """The chains, best first, without their calls."""
    query = select(ChainRow).filter_by(analysis_id=analysis_id).order_by(ChainRow.rank)
    with store.read() as session:
        return [
            Chain(
                sequence=row.sequence,
                confidence=tuple(row.annotation["confidence"]),
                depth=tuple(row.annotation["depth"]),
                unsure_leucines=tuple(row.annotation["unsure_leucines"]),
                second_readings=tuple(map(SecondReading._make, row.annotation["second_readings"])),
                templates=tuple(map(TemplateStretch._make, row.annotation["templates"])),
                score=row.score,
                spectra=row.spectra,
            )
            for row in session.scalars(query)
        ]


def load_placed_calls(store: Store, analysis_id: int, rank: int) -> tuple[PlacedCall, ...]:
    """The calls on one chain, from its start to its end."""
    query = (
        select(ChainCall.calls, ChainCall.peptide, ChainCall.start)
        .add_columns(ChainCall.segments, ChainCall.score)
        .filter_by(analysis_id=analysis_id, rank=rank)
        .order_by(ChainCall.number)
    )
    with store.read() as session:
        return tuple(_placed_call(*row) for row in session.execute(query))


def load_sources(store: Store, analysis_id: int) -> list[Source]:
    """The sources, in the order of their calls."""
    query = (
        select(AssemblySource.first_call, Run.id, AssemblySource.sequencing_id, Run.name)
        .join(Run, Run.id == AssemblySource.run_id)
        .where(AssemblySource.analysis_id == analysis_id)
        .order_by(AssemblySource.first_call)
    )
    with store.read() as session:
        return list(map(Source._make, session.execute(query)))


def finished_assemblies(store: Store, run_id: int | None = None) -> list[Analysis]:
    """All of them, or those that a run has a part in; newest first."""
    query = select(Analysis).where(
        Analysis.kind == Kind.ASSEMBLY, Analysis.finished_at.is_not(None)
    )
    if run_id is not None:
        of_run = select(AssemblySource.analysis_id).filter_by(run_id=run_id)
        query = query.where(Analysis.id.in_(of_run))
    with store.read() as session:
        return list(session.scalars(query.order_by(Analysis.id.desc())))


def newest_assembly(store: Store, run_id: int) -> Analysis | None:
    """Of those that a run has a part in."""
    return next(iter(finished_assemblies(store, run_id)), None)


def credit_to_job(store: Store, analysis_id: int, job_id: int) -> None:
    """Let a job that found its assembly already stored lead to it."""
    with store.write() as session:
        session.execute(update(Analysis).filter_by(id=analysis_id).values(job_id=job_id))


def made_by(store: Store, job: Job) -> Analysis | None:
    """The assembly that a job made, or found already stored."""
    found = finished_assemblies(store, job.run_id) if job.run_id else []
    return next((each for each in found if each.job_id == job.id), None)


def runs_with_calls(store: Store) -> list[tuple[int, str]]:
    """The number and name of every run that has a finished sequencing, newest first."""
    sequenced = select(Analysis.run_id).where(
        Analysis.kind == Kind.SEQUENCING, Analysis.finished_at.is_not(None)
    )
    query = select(Run.id, Run.name).where(Run.id.in_(sequenced)).order_by(Run.id.desc())
    with store.read() as session:
        return [(run_id, name) for run_id, name in session.execute(query)]
