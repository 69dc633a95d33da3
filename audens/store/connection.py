"""Opening a database, transactions, and bulk inserts."""

from __future__ import annotations

import os
import sqlite3
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import Any

from sqlalchemy import (
    URL,
    Connection,
    Engine,
    Select,
    Table,
    create_engine,
    event,
    exc,
    func,
    make_url,
    select,
)
from sqlalchemy.orm import Session

from audens.errors import AudensError
from audens.folders import data_folder
from audens.store.models import Base
from audens.store.schema import prepare_schema

AnySelect = Select[*tuple[Any, ...]]

# A writer queues behind others for this long; deleting a huge run can take minutes.
_SQLITE_WAIT_S = 900
_SQLITE_VALUES = 999  # bound to one statement; every SQLite allows so many


class StoreError(AudensError):
    """The database cannot be reached, read or written."""


def _resolve(location: str | os.PathLike[str] | None) -> URL:
    text = os.fspath(location or os.environ.get("AUDENS_DB") or data_folder() / "audens.sqlite")
    if "://" not in text:
        return URL.create("sqlite", database=str(Path(text).expanduser().resolve()))
    try:
        url = make_url(text)
    except (exc.ArgumentError, ValueError):
        # Not echoed: it may hold a password.
        raise AudensError(
            "the database URL is not of the form postgresql://USER@HOST/NAME"
        ) from None
    if url.get_backend_name() in ("postgresql", "postgres"):
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() == "sqlite" and url.database not in (None, "", ":memory:"):
        return _resolve(url.database)
    raise AudensError("the database must be a SQLite file or a postgresql:// URL")


def _sqlite_engine(url: URL) -> Engine:
    engine = create_engine(url, connect_args={"timeout": _SQLITE_WAIT_S}, max_overflow=-1)

    @event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _: object) -> None:
        connection.isolation_level = None  # `begin` below opens transactions, not the driver
        for pragma in ("foreign_keys=ON", "synchronous=NORMAL", "cache_size=-32000"):
            connection.execute(f"PRAGMA {pragma}")

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        # A transaction that reads first and then writes cannot wait for another writer: SQLite
        # fails it at once with "database is locked". So writers take the lock up front.
        writing = connection.get_execution_options().get("writing")
        connection.exec_driver_sql("BEGIN IMMEDIATE" if writing else "BEGIN")

    return engine


def _use_write_ahead_log(engine: Engine) -> None:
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


class Store:
    """A SQLite or PostgreSQL database. Nothing is opened or created before its first use."""

    def __init__(self, location: str | os.PathLike[str] | None = None) -> None:
        self.url = _resolve(location)
        self.is_sqlite = self.url.get_backend_name() == "sqlite"
        if self.is_sqlite:
            self.engine = _sqlite_engine(self.url)
        else:
            self.engine = create_engine(self.url, pool_pre_ping=True, max_overflow=30)
        self._prepared = False
        self._preparing = threading.Lock()

    def __str__(self) -> str:
        """Where the database is, without any password."""
        if self.is_sqlite:
            return str(self.url.database)
        shown = self.url.set(drivername="postgresql")
        return shown.difference_update_query(["password", "sslpassword"]).render_as_string()

    @property
    def secret_location(self) -> str:
        """The location with its password, for a child process's environment and nothing else."""
        return str(self) if self.is_sqlite else self.url.render_as_string(hide_password=False)

    @property
    def exists(self) -> bool:
        """False for a SQLite file that is still to be created."""
        return not self.is_sqlite or Path(str(self)).exists()

    def prepare(self, upgrade_server: bool = False) -> None:
        """Create, check or upgrade the schema; see `audens.store.schema`."""
        with self._preparing, self.translated_errors():
            if self._prepared:
                return
            if self.is_sqlite:
                Path(str(self)).parent.mkdir(parents=True, exist_ok=True)
            prepare_schema(self.engine, str(self), upgrade_server)
            if self.is_sqlite:
                _use_write_ahead_log(self.engine)
            self._prepared = True

    @contextmanager
    def translated_errors(self) -> Iterator[None]:
        """Turn a failure of the database into a `StoreError`."""
        driver = self.engine.dialect.loaded_dbapi
        try:
            yield
        except (exc.DBAPIError, driver.Error) as error:
            cause = " ".join(str(getattr(error, "orig", error)).split())
            for secret in (self.url.password, self.url.query.get("password")):
                cause = cause.replace(str(secret), "***") if secret else cause
            raise StoreError(f"database {self}: {cause}") from None

    @contextmanager
    def read(self) -> Iterator[Session]:
        """A session for queries."""
        self.prepare()
        with self.translated_errors(), Session(self.engine) as session:
            yield session

    @contextmanager
    def write(self) -> Iterator[Session]:
        """One transaction: committed on leaving, undone by any exception."""
        self.prepare()
        writer = self.engine.execution_options(writing=True)
        session = Session(writer, expire_on_commit=False)
        with self.translated_errors(), session, session.begin():
            yield session

    def refresh_statistics(self) -> None:
        """After a bulk load PostgreSQL plans queries badly until its autovacuum comes round."""
        if not self.is_sqlite:
            with self.write() as session:
                session.connection().exec_driver_sql("ANALYZE (SKIP_LOCKED)")

    def close(self) -> None:
        """Close the connections."""
        self.engine.dispose()


def take_turns(session: Session, subject: str) -> None:
    """Wait for other transactions on the same subject. SQLite has one writer at a time anyway."""
    if session.get_bind().dialect.name != "sqlite":
        session.execute(select(func.pg_advisory_xact_lock(func.hashtext(subject))))


def insert_rows(session: Session, model: type[Base] | Table, rows: Sequence[Sequence[Any]]) -> None:
    """Insert plain values, in the order of the model's columns, by the driver's fastest route."""
    if not rows:
        return
    connection = session.connection()
    table = model if isinstance(model, Table) else Base.metadata.tables[model.__tablename__]
    columns = [f'"{column.name}"' for column in table.columns]
    target = f"{table.name} ({', '.join(columns)})"
    cursor = connection.connection.cursor()
    try:
        if connection.dialect.name == "sqlite":
            # Many rows a statement: each one gives up the GIL, and then waits for the workers.
            marks, step = f"({', '.join('?' * len(columns))})", _SQLITE_VALUES // len(columns)
            for start in range(0, len(rows), step):
                part = rows[start : start + step]
                statement = f"INSERT INTO {target} VALUES {', '.join([marks] * len(part))}"
                cursor.execute(statement, list(chain.from_iterable(part)))
        else:
            with cursor.copy(f"COPY {target} FROM STDIN") as copy:
                for row in rows:
                    copy.write_row(row)
    finally:
        cursor.close()


def storable(text: str) -> str:
    """Text from a user's file, less what PostgreSQL or UTF-8 cannot hold."""
    return text.replace("\0", "").encode(errors="replace").decode()
