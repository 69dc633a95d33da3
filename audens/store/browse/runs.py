"""The list of runs, and a run's jobs."""

from __future__ import annotations

from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import exists, func, select

from audens.store.browse.headlines import Headline, headlines
from audens.store.browse.paging import NotFound, Page, Paging
from audens.store.browse.selection import select_among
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
    counts: Headline  # of the analyses that its page shows by default


def _results(analyses: list[Analysis]) -> dict[str, list[str]]:
    results: dict[str, list[str]] = {}
    for each in analyses:
        if each.finished_at and each.kind != Kind.READING:
            results.setdefault(each.kind, []).append(each.name)
    return results


def summarise_runs(store: Store, runs: list[Run]) -> list[RunSummary]:
    """These runs with their files, analyses, states and counts."""
    ids = [run.id for run in runs]
    files = select(RunFile.run_id, RunFile.name, RunFile.spectrum_count)
    files = files.where(RunFile.run_id.in_(ids)).order_by(RunFile.number)
    of_runs = select(Analysis).where(Analysis.run_id.in_(ids)).order_by(Analysis.id)
    names, spectra, analyses = defaultdict(list), Counter[int](), defaultdict(list)
    with store.read() as session:
        for run_id, name, count in session.execute(files):
            names[run_id].append(name)
            spectra[run_id] += count
        for each in session.scalars(of_runs):
            analyses[each.run_id].append(each)
    states = run_states(store, ids)
    counts = headlines(store, [select_among(run, analyses[run.id], {}) for run in runs])
    return [
        RunSummary(
            id=run.id,
            name=run.name,
            notes=run.notes,
            created_at=run.created_at,
            state=states[run.id],
            files=names[run.id],
            spectrum_count=spectra[run.id],
            results=_results(analyses[run.id]),
            counts=headline,
        )
        for run, headline in zip(runs, counts, strict=True)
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
