"""An analysis's life: claimed by a job, saved batch by batch, finished."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from sqlalchemy import delete, select, update
from sqlalchemy.orm import Session

from audens.errors import AudensError
from audens.hashing import digest
from audens.store.connection import Store, take_turns
from audens.store.liveness import is_alive
from audens.store.models import Analysis, Json, Kind, PeakList, SpectrumRow, utc_now
from audens.store.texts import storable
from audens.version import __version__

_BULK_LOAD = 20_000
_WHAT_TO_DO = {
    Kind.READING: "repeat the command that began it",
    Kind.SEQUENCING: "run `audens sequence`, or `audens import` another tool's calls",
    Kind.SEARCH: "run `audens search --run`",
    Kind.IDENTIFICATIONS: "`audens import` a database search's results",
    Kind.COMPARISON: "run `audens compare`",
}


def claim(store: Store, wanted: Analysis, job_id: int) -> Analysis:
    """The stored analysis with the same inputs and settings, or else `wanted`, newly stored.

    Unless it is finished, it belongs to this job from now on.
    """
    wanted.name, wanted.program_version = storable(wanted.name), __version__
    wanted.fingerprint = digest(
        *(wanted.run_id, wanted.kind, wanted.source_id, wanted.reference_id, wanted.database_id),
        *(wanted.settings, sorted(wanted.inputs.values()), wanted.program_version),
    )
    with store.write() as session:
        take_turns(session, wanted.fingerprint)
        analysis = session.scalar(select(Analysis).filter_by(fingerprint=wanted.fingerprint))
        if analysis is None:
            session.add(analysis := wanted)
        if not analysis.finished_at:
            if analysis.job_id not in (None, job_id) and is_alive(store, analysis.job_id):
                raise AudensError(f"another job is already working on this {analysis.kind}")
            analysis.job_id = job_id
    return analysis


def from_other_versions(store: Store, wanted: Analysis) -> list[Analysis]:
    """The same step on the same inputs, by other versions. Their settings cannot be compared."""
    same_step = select(Analysis).filter_by(run_id=wanted.run_id, kind=wanted.kind)
    with store.read() as session:
        found = session.scalars(same_step.where(Analysis.program_version != __version__)).all()
    return [
        each
        for each in found
        if sorted(each.inputs.values()) == sorted(wanted.inputs.values())
        and each.settings.get("engine") == wanted.settings.get("engine")
    ]


def discard_unfinished(store: Store, analysis: Analysis) -> None:
    """Remove what another version began: this one would finish it with different results."""
    if analysis.job_id is not None and is_alive(store, analysis.job_id):
        raise AudensError(
            f"a job of Audens {analysis.program_version} is working on this {analysis.kind}"
        )
    removal = delete(Analysis).filter_by(id=analysis.id, finished_at=None).returning(Analysis.id)
    with store.write() as session:
        if session.scalar(removal) and analysis.kind == Kind.READING:
            for model in (SpectrumRow, PeakList):
                session.execute(delete(model).filter_by(run_id=analysis.run_id))


@contextmanager
def _advancing(store: Store, analysis: Analysis, **values: Any) -> Iterator[Session]:
    unchanged = {"id": analysis.id, "job_id": analysis.job_id, "done": analysis.done}
    change = update(Analysis).filter_by(**unchanged).values(values).returning(Analysis.id)
    with store.write() as session:
        if session.scalar(change) is None:
            raise AudensError(f"this {analysis.kind} was deleted, or taken over by another job")
        yield session
    for name, value in values.items():
        setattr(analysis, name, value)


@contextmanager
def saving_batch(store: Store, analysis: Analysis, done: int) -> Iterator[Session]:
    """The transaction for a batch: its rows and the new `done` are kept together or not at all."""
    with _advancing(store, analysis, done=done) as session:
        yield session


@contextmanager
def finishing(store: Store, analysis: Analysis, summary: Json) -> Iterator[Session]:
    """The transaction for an analysis's last rows."""
    ending = {"done": analysis.total, "summary": summary, "finished_at": utc_now()}
    with _advancing(store, analysis, **ending) as session:
        yield session
    if analysis.total >= _BULK_LOAD:
        store.refresh_statistics()


def finish(store: Store, analysis: Analysis, summary: Json) -> None:
    """Mark an analysis whose rows are all saved as finished."""
    with finishing(store, analysis, summary):
        pass


def get_analysis(store: Store, analysis_id: int) -> Analysis | None:
    """An analysis by its number."""
    with store.read() as session:
        return session.get(Analysis, analysis_id)


def run_analyses(store: Store, run_id: int) -> list[Analysis]:
    """All analyses of a run, oldest first."""
    with store.read() as session:
        return list(
            session.scalars(select(Analysis).filter_by(run_id=run_id).order_by(Analysis.id))
        )


def finished_analyses(store: Store, run_id: int, *kinds: Kind) -> list[Analysis]:
    """A run's finished analyses of these kinds, oldest first."""
    return [each for each in run_analyses(store, run_id) if each.kind in kinds and each.finished_at]


def choose_analysis(store: Store, run_id: int, *kinds: Kind, wanted: str | None = None) -> Analysis:
    """The newest finished analysis of these kinds that has the `wanted` number or name."""
    candidates = finished_analyses(store, run_id, *kinds)
    if not candidates:
        raise AudensError(f"this run has no finished {kinds[0]}; {_WHAT_TO_DO[kinds[0]]}")
    for analysis in reversed(candidates):
        if wanted is None or wanted in (str(analysis.id), analysis.name):
            return analysis
    choices = ", ".join(f"{each.id} ({each.name})" for each in candidates)
    raise AudensError(f"this run has no {' or '.join(kinds)} {wanted!r}; it has {choices}")
