"""Jobs, and the state that they give a run."""

from __future__ import annotations

from collections.abc import Collection
from datetime import timedelta
from typing import Any

from sqlalchemy import select, update

from audens.store.connection import Store
from audens.store.liveness import is_alive
from audens.store.models import Analysis, Job, Kind, State, utc_now
from audens.store.texts import storable

ACTIVE = (State.QUEUED, State.RUNNING)
_TIME_TO_START = timedelta(minutes=2)


def create_job(store: Store, description: str, run_id: int | None = None) -> int:
    """Add a queued job."""
    job = Job(description=storable(description), state=State.QUEUED, run_id=run_id)
    with store.write() as session:
        session.add(job)
    return job.id


def update_job(store: Store, job_id: int, **values: Any) -> bool:
    """Set columns of a job; true if it should stop, being cancelled or deleted with its run."""
    change = update(Job).where(Job.id == job_id).values(values).returning(Job.cancel_requested)
    with store.write() as session:
        return session.scalar(change) is not False


def request_cancel(store: Store, job_id: int) -> None:
    """Ask a job to stop after its current batch."""
    update_job(store, job_id, cancel_requested=True)


def _with_true_state(store: Store, job: Job) -> Job:
    """A job that died could not write that down."""
    if job.state == State.QUEUED and utc_now() - job.created_at > _TIME_TO_START:
        job.state = State.INTERRUPTED
    elif job.state == State.RUNNING and not is_alive(store, job.id):
        with store.read() as session:  # it may have ended in good order since it was loaded
            job = session.get(Job, job.id) or job
        if job.state == State.RUNNING:
            job.state = State.INTERRUPTED
    return job


def get_job(store: Store, job_id: int) -> Job | None:
    """A job, with its true state."""
    with store.read() as session:
        job = session.get(Job, job_id)
    return _with_true_state(store, job) if job else None


def active_jobs(store: Store) -> list[Job]:
    """The jobs that are starting or at work, oldest first."""
    with store.read() as session:
        jobs = session.scalars(select(Job).where(Job.state.in_(ACTIVE)).order_by(Job.id)).all()
    return [job for job in (_with_true_state(store, job) for job in jobs) if job.state in ACTIVE]


def run_states(store: Store, run_ids: Collection[int]) -> dict[int, State]:
    """Running while any job is; else how unfinished work or the last job stopped; else finished.

    A job that was refused before it stored anything does not mark a run that has results.
    """
    analyses = select(Analysis.run_id, Analysis.kind, Analysis.job_id, Analysis.finished_at)
    with store.read() as session:
        jobs = session.scalars(select(Job).where(Job.run_id.in_(run_ids)).order_by(Job.id)).all()
        work = session.execute(analyses.where(Analysis.run_id.in_(run_ids))).all()
    has_stored = {each.job_id for each in work}
    left_unfinished = {each.job_id for each in work if not each.finished_at}
    has_results = {each.run_id for each in work if each.finished_at and each.kind != Kind.READING}
    states = dict.fromkeys(run_ids, State.FINISHED)
    last = {job.run_id: job.id for job in jobs}
    for job in (_with_true_state(store, job) for job in jobs):
        if job.run_id is None or states[job.run_id] == State.RUNNING:
            continue
        was_refused = job.state != State.INTERRUPTED and job.id not in has_stored
        is_last_word = job.id == last[job.run_id] and job.state != State.FINISHED
        if job.state in ACTIVE:
            states[job.run_id] = State.RUNNING
        elif job.id in left_unfinished or (
            is_last_word and not (was_refused and job.run_id in has_results)
        ):
            states[job.run_id] = State(job.state)
    return states
