"""Whether a job's process still lives.

A job holds a lock that the operating system, or the server, drops the moment its process dies:
a file beside a SQLite database, an advisory lock in PostgreSQL. So a killed job shows as
interrupted at once, from any machine, and a slow one is never taken for dead.
"""

from __future__ import annotations

import selectors
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout
from sqlalchemy import Connection, text

from audens.store.connection import Store, StoreError

_JOB_LOCKS = 0x41756431
_WATCH_EVERY_S = 0.1
_PING_EVERY_S = 20  # a firewall drops an idle connection without a word
_TIME_TO_RELOCK_S = 2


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
    connection = _take_server_lock(store, job_id)
    keeper = threading.Thread(target=_keep_lock, args=(store, job_id, connection), daemon=True)
    store.live_jobs.add(job_id)
    keeper.start()
    try:
        yield
    finally:
        store.live_jobs.discard(job_id)
        keeper.join(_TIME_TO_RELOCK_S)


def _take_server_lock(store: Store, job_id: int) -> Connection:
    never_idle = (
        "SELECT set_config(name, '0', false) FROM pg_settings WHERE name = 'idle_session_timeout'"
    )
    with store.translated_errors():
        connection = store.engine.connect().execution_options(isolation_level="AUTOCOMMIT")
        connection.execute(text(never_idle))
        connection.execute(text(f"SELECT pg_advisory_lock({_JOB_LOCKS}, :job)"), {"job": job_id})
    return connection


def _keep_lock(store: Store, job_id: int, connection: Connection | None) -> None:
    """A lock goes with its connection, as in a restart of the server, and is then taken again."""
    while connection or job_id in store.live_jobs:
        try:
            connection = connection or _take_server_lock(store, job_id)
            _watch(store, job_id, connection)
        except StoreError:
            time.sleep(_WATCH_EVERY_S)
        finally:
            if connection:
                connection.invalidate()  # the lock must not return to the pool with it
                connection.close()
            connection = None


def _watch(store: Store, job_id: int, connection: Connection) -> None:
    """Return when the job ends, and raise as soon as the connection does."""
    with store.translated_errors(), selectors.DefaultSelector() as selector:
        selector.register(connection.connection.fileno(), selectors.EVENT_READ)
        pinged_at = time.monotonic()
        while job_id in store.live_jobs:
            if selector.select(_WATCH_EVERY_S) or time.monotonic() - pinged_at > _PING_EVERY_S:
                connection.execute(text("SELECT 1"))
                pinged_at = time.monotonic()


def is_alive(store: Store, job_id: int) -> bool:
    """Whether some process holds this job's lock."""
    if not store.is_sqlite:
        return _is_locked_on_server(store, job_id)
    path = _lock_file(store, job_id)
    if not path.exists():
        return False
    if store.is_read_only:
        return _is_locked_by_owner(path)
    try:
        # The short wait outlasts another process that is only asking the same question.
        with FileLock(path).acquire(timeout=0.004, poll_interval=0.002):
            pass
    except (Timeout, PermissionError):
        return True
    with suppress(OSError):
        path.unlink()  # left by a killed job, whose number is never used again
    return False


def _is_locked_on_server(store: Store, job_id: int) -> bool:
    """Just after a restart of the server, a job gets a moment to take its lock again."""
    question = text(
        "SELECT count(*) > 0, extract(epoch FROM clock_timestamp() - pg_postmaster_start_time()) "
        "FROM pg_locks JOIN pg_database ON pg_database.oid = database "
        "WHERE locktype = 'advisory' AND datname = current_database() "
        f"AND classid = {_JOB_LOCKS} AND objid = :job AND objsubid = 2"
    )
    while True:
        with store.read() as session:
            is_held, server_age_s = session.execute(question, {"job": job_id}).one()
        if is_held or not 0 <= server_age_s <= _TIME_TO_RELOCK_S:
            return is_held
        time.sleep(_WATCH_EVERY_S)


def _is_locked_by_owner(path: Path) -> bool:
    """filelock opens the file for writing, which read-only storage refuses."""
    try:
        import fcntl

        with path.open("rb") as file:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except (ImportError, BlockingIOError, PermissionError):
        return True
    except OSError:
        pass
    return False
