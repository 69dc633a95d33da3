"""Connections to a SQLite file, on a disk that can be written to or not."""

from __future__ import annotations

import os
import sqlite3
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Engine, NullPool, create_engine, event

from audens.errors import AudensError
from audens.store import disks

LEAST_VERSION = (3, 35)  # the first with RETURNING
# A writer queues behind others for this long; deleting a huge run can take minutes.
_WAIT_S = 900


def check_version() -> None:
    """Python uses the system's library, which on a cluster can be much older than Python itself."""
    if sqlite3.sqlite_version_info < LEAST_VERSION:
        raise AudensError(
            f"Audens needs SQLite {LEAST_VERSION[0]}.{LEAST_VERSION[1]} or newer, and this Python "
            f"has {sqlite3.sqlite_version}; use a Python that brings its own, such as conda's, "
            "or a PostgreSQL database"
        )


def is_read_only(path: Path) -> bool:
    """Whether the file exists, and it or its folder cannot be written to."""
    return path.is_file() and not (os.access(path, os.W_OK) and os.access(path.parent, os.W_OK))


def writing_engine(path: Path) -> Engine:
    """For a file that can be written to, or created."""
    url = URL.create("sqlite", database=str(path))
    engine = _configured(create_engine(url, connect_args={"timeout": _WAIT_S}, max_overflow=-1))

    @event.listens_for(engine, "connect")
    def limit_log(connection: sqlite3.Connection, _: object) -> None:
        if disks.is_tight(path):
            connection.execute("PRAGMA wal_autocheckpoint=32")  # pages

    return engine


def reading_engine(path: Path) -> Engine:
    """Writes nothing, beside the file either. Connections are not kept: the owner may change it."""

    def connect() -> sqlite3.Connection:
        connection = _connect_to_read(path)
        _stand_in_for_newer_tables(connection)
        return connection

    return _configured(create_engine("sqlite://", creator=connect, poolclass=NullPool))


def _connect_to_read(path: Path) -> sqlite3.Connection:
    log, log_index = Path(f"{path}-wal"), Path(f"{path}-shm")
    if log.exists() and log_index.exists():
        how = "mode=ro"
    elif log.exists() and log.stat().st_size:
        raise AudensError(
            f"{path} is read-only, and its latest changes are still in {log.name}; "
            "copy both files to a folder that you can write to, and open them there"
        )
    else:
        how = "immutable=1"  # nobody has it open, and SQLite could not make the log's index
    uri = f"{path.as_uri()}?{how}"
    return sqlite3.connect(uri, uri=True, timeout=_WAIT_S, check_same_thread=False)


def _stand_in_for_newer_tables(connection: sqlite3.Connection) -> None:
    """An older schema cannot be upgraded here, so views supply what later revisions added."""
    from audens.store.all_tables import metadata  # some tables are declared beside their queries

    for table in metadata.tables.values():
        stored = {row[1] for row in connection.execute(f"PRAGMA main.table_info({table.name})")}
        added = [
            f'{_default(column)} AS "{column.name}"'
            for column in table.columns
            if column.name not in stored
        ]
        if added:
            rows = f", * FROM main.{table.name}" if stored else " WHERE 0"
            connection.execute(f"CREATE TEMP VIEW {table.name} AS SELECT {', '.join(added)}{rows}")


def _default(column: Any) -> str:
    if column.server_default is None:
        return "NULL"
    return f"CAST('{column.server_default.arg}' AS {column.type})"


def _configured(engine: Engine) -> Engine:
    @event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _: object) -> None:
        connection.isolation_level = None  # `begin` below opens transactions, not the driver
        for pragma in (
            "foreign_keys=ON",
            "synchronous=NORMAL",
            "cache_size=-32000",
            "secure_delete=FAST",  # some builds write zeros over all that is deleted
        ):
            connection.execute(f"PRAGMA {pragma}")

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        # A transaction that reads first and then writes cannot wait for another writer: SQLite
        # fails it at once with "database is locked". So writers take the lock up front.
        writing = connection.get_execution_options().get("writing")
        connection.exec_driver_sql("BEGIN IMMEDIATE" if writing else "BEGIN")

    return engine


@contextmanager
def outside_transactions(engine: Engine) -> Iterator[Any]:
    """The driver's own connection, for what SQLite refuses in a transaction. It is not reused."""
    with engine.connect() as connection:
        try:
            yield connection.connection.driver_connection
        finally:
            connection.invalidate()


def use_write_ahead_log(engine: Engine) -> None:
    """Let readers and a writer work at once. The switch does not queue, so it is retried."""
    with engine.connect() as connection:
        for attempts_left in reversed(range(200)):
            try:
                connection.connection.cursor().execute("PRAGMA journal_mode=WAL").fetchall()
                return
            except sqlite3.OperationalError as error:
                if error.sqlite_errorname.startswith("SQLITE_READONLY"):
                    return
                if not attempts_left or not error.sqlite_errorname.startswith("SQLITE_BUSY"):
                    raise
                time.sleep(0.05)
