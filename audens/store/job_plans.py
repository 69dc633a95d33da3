"""What a job has left to do, so that the browser can resume it."""

from __future__ import annotations

from sqlalchemy import ForeignKey, select, update
from sqlalchemy.orm import Mapped, mapped_column

from audens.store.connection import Store
from audens.store.models import Base, Job


class JobPlan(Base):
    __tablename__ = "job_plans"

    job_id: Mapped[int] = mapped_column(ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True)
    workflow: Mapped[str]  # JSON; empty once it is done, or resumed by another job


def save_plan(store: Store, job_id: int, workflow: str) -> None:
    """In place of the job's earlier plan."""
    with store.write() as session:
        if session.get(Job, job_id):  # or it went with its run
            session.merge(JobPlan(job_id=job_id, workflow=workflow))


def job_plan(store: Store, job_id: int) -> str:
    """Empty if nothing is left, or the job kept no plan."""
    with store.read() as session:
        return session.scalar(select(JobPlan.workflow).filter_by(job_id=job_id)) or ""


def clear_plan(store: Store, job_id: int) -> bool:
    """True for the one caller that found a plan to clear."""
    clearing = update(JobPlan).where(JobPlan.job_id == job_id, JobPlan.workflow != "")
    with store.write() as session:
        return bool(session.scalar(clearing.values(workflow="").returning(JobPlan.job_id)))
