"""The list of runs, and a run's jobs."""

from __future__ import annotations

from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import exists, func, select

from audens.store.browse.paging import NotFound, Page, Paging
from audens.store.browse.text import mentions
from audens.store.connection import Store
from audens.store.jobs import ACTIVE, get_job, run_states
from audens.store.models import Analysis, Job, Kind, Run, RunFile, State


@dataclass(frozen=True)
class RunSummary:
    """A run in one line. `results` has the names of its finished analyses, by kind."""

    id: int
    name: str
    notes: str
    created_at: datetime
    state: State
    files: list[str]
    spectrum_count: int
    results: dict[str, list[str]]


def summarise_runs(store: Store, runs: list[Run]) -> list[RunSummary]:
    """These runs with their files, analyses and states."""
    ids = [run.id for run in runs]
    files = select(RunFile.run_id, RunFile.name, RunFile.spectrum_count)
    finished = select(Analysis.run_id, Analysis.kind, Analysis.name).where(
        Analysis.run_id.in_(ids), Analysis.finished_at.is_not(None), Analysis.kind != Kind.READING
    )
    names, counts = defaultdict(list), Counter[int]()
    results: dict[int | None, dict[str, list[str]]] = defaultdict(dict)
    with store.read() as session:
        for run_id, name, count in session.execute(
            files.where(RunFile.run_id.in_(ids)).order_by(RunFile.number)
        ):
            names[run_id].append(name)
            counts[run_id] += count
        for owner, kind, name in session.execute(finished.order_by(Analysis.id)):
            results[owner].setdefault(kind, []).append(name)
    states = run_states(store, ids)
    return [
        RunSummary(
            *(run.id, run.name, run.notes, run.created_at, states[run.id]),
            *(names[run.id], counts[run.id], results[run.id]),
        )
        for run in runs
    ]


def run_page(store: Store, paging: Paging, text: str = "") -> Page[RunSummary]:
    """Runs, newest first; with `text`, those whose name, notes or a file name holds it."""
    conditions = []
    if text:
        has_file = exists().where(RunFile.run_id == Run.id, mentions(text, RunFile.name))
        conditions.append(mentions(text, Run.name, Run.notes) | has_file)
    query = select(Run).where(*conditions).order_by(Run.id.desc())
    with store.read() as session:
        total = session.scalar(select(func.count(Run.id)).where(*conditions)) or 0
        runs = list(session.scalars(query.offset(paging.offset).limit(paging.size)))
    return paging.of(summarise_runs(store, runs), total)


def run_names(store: Store) -> list[tuple[int, str]]:
    """The number and name of every run, newest first."""
    query = select(Run.id, Run.name).order_by(Run.id.desc())
    with store.read() as session:
        return [(run_id, name) for run_id, name in session.execute(query)]


def require_job(store: Store, job_id: int) -> Job:
    """A job by its number, with its true state."""
    if job := get_job(store, job_id):
        return job
    raise NotFound(f"there is no job {job_id}; its run may have been deleted")


def run_jobs(store: Store, run_id: int) -> list[Job]:
    """A run's jobs, newest first, with their true states."""
    with store.read() as session:
        jobs = session.scalars(select(Job).filter_by(run_id=run_id).order_by(Job.id.desc())).all()
    # Only a job that claims to be at work can be wrong about it.
    return [(job.state in ACTIVE and get_job(store, job.id)) or job for job in jobs]


def job_analyses(store: Store, job_id: int) -> list[Analysis]:
    """What a job has worked on, oldest first."""
    with store.read() as session:
        return list(
            session.scalars(select(Analysis).filter_by(job_id=job_id).order_by(Analysis.id))
        )
