"""Whether a job's process still lives.

A job holds a lock that the operating system, or the server, drops the moment its process dies:
a file beside a SQLite database, an advisory lock in PostgreSQL. So a killed job shows as
interrupted at once, from any machine, and a slow one is never taken for dead.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout
from sqlalchemy import text

from audens.store.connection import Store

_JOB_LOCKS = 0x41756431


def _lock_file(store: Store, job_id: int) -> Path:
    return Path(f"{store}-job-{job_id}.lock")


@contextmanager
def holding(store: Store, job_id: int) -> Iterator[None]:
    """Be alive as this job."""
    if store.is_sqlite:
        with FileLock(_lock_file(store, job_id)):
            yield
        with suppress(OSError):
            _lock_file(store, job_id).unlink()
        return
    with store.translated_errors():
        connection = store.engine.connect().execution_options(isolation_level="AUTOCOMMIT")
        connection.execute(text(f"SELECT pg_advisory_lock({_JOB_LOCKS}, :job)"), {"job": job_id})
    try:
        yield
    finally:
        connection.invalidate()  # the lock must not return to the pool with its connection
        connection.close()


def is_alive(store: Store, job_id: int) -> bool:
    """Whether some process holds this job's lock."""
    if not store.is_sqlite:
        held = text(
            "SELECT count(*) FROM pg_locks JOIN pg_database ON pg_database.oid = database "
            "WHERE locktype = 'advisory' AND datname = current_database() "
            f"AND classid = {_JOB_LOCKS} AND objid = :job AND objsubid = 2"
        )
        with store.read() as session:
            return bool(session.scalar(held, {"job": job_id}))
    path = _lock_file(store, job_id)
    if not path.exists():
        return False
    try:
        # The short wait outlasts another process that is only asking the same question.
        with FileLock(path).acquire(timeout=0.004, poll_interval=0.002):
            pass
    except (Timeout, PermissionError):
        return True
    with suppress(OSError):
        path.unlink()  # left by a killed job, whose number is never used again
    return False
