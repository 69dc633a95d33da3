"""Runs and their files."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import count

from sqlalchemy import delete, select, update
from sqlalchemy.orm import Session

from audens.errors import AudensError
from audens.store.connection import Store, take_turns
from audens.store.jobs import run_states
from audens.store.models import Analysis, Job, Kind, Run, RunFile, State
from audens.store.texts import storable

MAX_NAME_CHARACTERS = 200


def checked_name(name: str) -> str:
    """A run's name without stray white space, if it is one."""
    name = " ".join(storable(name).split())
    if not 0 < len(name) <= MAX_NAME_CHARACTERS:
        raise AudensError(f"a run's name needs 1 to {MAX_NAME_CHARACTERS} characters")
    return name


def _named(session: Session, name: str) -> Run | None:
    return session.scalar(select(Run).filter_by(name=name))


def _matching(session: Session, content_key: str, name: str | None) -> Run | None:
    if name is None:
        return session.scalar(select(Run).filter_by(content_key=content_key).order_by(Run.id))
    run = _named(session, checked_name(name))
    if run and run.content_key != content_key:
        raise AudensError(f"a run named {run.name!r} holds other files; choose another name")
    return run


def matching_run(store: Store, content_key: str, name: str | None) -> Run | None:
    """The run that already holds these files, under this name if one is given."""
    with store.read() as session:
        return _matching(session, content_key, name)


def _is_read(session: Session, run: Run) -> bool:
    reading = select(Analysis.id).filter_by(run_id=run.id, kind=Kind.READING)
    return session.scalar(reading.where(Analysis.finished_at.is_not(None))) is not None


def _free_name(session: Session, stem: str) -> str:
    stem = checked_name(stem[: MAX_NAME_CHARACTERS - 8].strip() or "run")
    numbered = (stem if number == 1 else f"{stem}-{number}" for number in count(1))
    return next(each for each in numbered if not _named(session, each))


def ensure_run(
    store: Store,
    content_key: str,
    name: str | None,
    stem: str,
    files: Sequence[RunFile],
    job_id: int | None = None,
) -> Run:
    """The matching run, or a new one. Without a `name` it is `stem`, numbered if that is taken."""
    with store.write() as session:
        take_turns(session, "run names")
        run = _matching(session, content_key, name)
        if run and _is_read(session, run):
            return run
        if run:  # another version may have counted other spectra in the same files
            session.execute(delete(RunFile).filter_by(run_id=run.id))
        else:
            run = Run(name=checked_name(name or _free_name(session, stem)), content_key=content_key)
            session.add(run)
            session.flush()
        for file in files:
            file.run_id, file.name = run.id, storable(file.name)
        session.add_all(files)
        # In the same transaction: a new run without a job would show as finished.
        session.execute(update(Job).filter_by(id=job_id).values(run_id=run.id))
    return run


def get_run(store: Store, run_id: int) -> Run | None:
    """A run by its number."""
    with store.read() as session:
        return session.get(Run, run_id)


def find_run(store: Store, name_or_id: str | int) -> Run:
    """A run by its name or, failing that, its number."""
    wanted = storable(str(name_or_id))
    with store.read() as session:
        run = _named(session, wanted) if isinstance(name_or_id, str) else None
    if not run and wanted.isdecimal() and len(wanted) < 10:
        run = get_run(store, int(wanted))
    if not run:
        raise AudensError(f"there is no run {wanted!r} in {store}; `audens runs` lists them")
    return run


def run_files(store: Store, run_id: int) -> list[RunFile]:
    """A run's files, in the order of their spectra."""
    with store.read() as session:
        files = select(RunFile).filter_by(run_id=run_id).order_by(RunFile.number)
        return list(session.scalars(files))


def rename_run(store: Store, run_id: int, name: str) -> None:
    """Give a run a name that no other has."""
    name = checked_name(name)
    with store.write() as session:
        take_turns(session, "run names")
        other = _named(session, name)
        if other and other.id != run_id:
            raise AudensError(f"there is already a run named {name!r}")
        session.execute(update(Run).filter_by(id=run_id).values(name=name))


def set_notes(store: Store, run_id: int, notes: str) -> None:
    """Replace a run's notes."""
    with store.write() as session:
        session.execute(update(Run).filter_by(id=run_id).values(notes=storable(notes)))


def delete_run(store: Store, run_id: int) -> None:
    """Remove a run with its spectra and all its results."""
    from audens.store.deleting import remove_rows_of_run  # it loads every table's model

    if run_states(store, [run_id])[run_id] == State.RUNNING:
        raise AudensError("a job is working on this run; cancel it or let it finish first")
    remove_rows_of_run(store, run_id)
