"""Taking up a stopped job again, from the plan that it left."""

from __future__ import annotations

from pathlib import Path

from audens.errors import AudensError
from audens.pipeline.background import start_job
from audens.pipeline.requests import Workflow
from audens.store.browse.runs import job_analyses
from audens.store.connection import Store
from audens.store.job_plans import clear_plan, job_plan
from audens.store.models import Job, State


def is_resumable(store: Store, job: Job) -> bool:
    """Whether it stopped with work left, and the files that the rest needs are still there."""
    if job.state == State.FAILED:
        has_stopped = any(not each.finished_at for each in job_analyses(store, job.id))
    else:
        has_stopped = job.state in (State.INTERRUPTED, State.CANCELLED)
    if not (has_stopped and (plan := job_plan(store, job.id))):
        return False
    workflow = Workflow.from_json(plan)
    return all(Path(path).exists() for path in (*workflow.spectra, *workflow.results))


def resume_job(store: Store, job: Job) -> int:
    """Start a job for the rest of this one's work, and return its number."""
    plan = job_plan(store, job.id)
    if not (is_resumable(store, job) and clear_plan(store, job.id)):
        raise AudensError(
            "this job cannot be resumed from here: it has been resumed already, or needs files "
            "that are gone. The same command, or the same form with the same files, resumes it"
        )
    return start_job(store, job.description, Workflow.from_json(plan))
