"""Runs and analyses as plain values, for the command line and the Python API."""

from __future__ import annotations

from typing import Any

from sqlalchemy import select

from audens.store.analyses import run_analyses
from audens.store.connection import Store
from audens.store.jobs import run_states
from audens.store.models import Run, RunFile

RUN_COLUMNS = ("id", "name", "state", "spectra", "created", "files")
ANALYSIS_COLUMNS = ("id", "kind", "name", "finished", "done", "total", "created", "program_version")
_TIME = "%Y-%m-%dT%H:%M:%SZ"


def list_runs(store: Store) -> list[dict[str, Any]]:
    """Every run, oldest first."""
    with store.read() as session:
        runs = session.scalars(select(Run).order_by(Run.id)).all()
        files: dict[int, list[RunFile]] = {}
        for file in session.scalars(select(RunFile).order_by(RunFile.number)):
            files.setdefault(file.run_id, []).append(file)
    states = run_states(store, [run.id for run in runs])
    return [
        {
            "id": run.id,
            "name": run.name,
            "state": str(states[run.id]),
            "spectra": sum(file.spectrum_count for file in files.get(run.id, ())),
            "created": run.created_at.strftime(_TIME),
            "files": [file.name for file in files.get(run.id, ())],
            "notes": run.notes,
        }
        for run in runs
    ]


def list_analyses(store: Store, run_id: int) -> list[dict[str, Any]]:
    """A run's analyses, oldest first."""
    plain = (
        "id",
        "kind",
        "name",
        "done",
        "total",
        "program_version",
        "settings",
        "inputs",
        "summary",
    )
    return [
        {name: getattr(analysis, name) for name in plain}
        | {"finished": bool(analysis.finished_at), "created": analysis.created_at.strftime(_TIME)}
        for analysis in run_analyses(store, run_id)
    ]
