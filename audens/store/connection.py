"""Opening a database, transactions, and bulk inserts."""

from __future__ import annotations

import os
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Select, Table, exc, func, make_url, select
from sqlalchemy.orm import Session

from audens.errors import AudensError
from audens.folders import data_folder
from audens.store import disks, sqlite_file
from audens.store.models import Base
from audens.store.postgresql_server import server_engine
from audens.store.schema import check_readable, prepare_schema

AnySelect = Select[*tuple[Any, ...]]

_SQLITE_VALUES = 999  # bound to one statement; every SQLite allows so many


class StoreError(AudensError):
    """The database cannot be reached, read or written."""


class DiskFull(StoreError):
    """There is no room left beside a SQLite file."""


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


class Store:
    """A SQLite or PostgreSQL database. Nothing is opened or created before its first use."""

    def __init__(self, location: str | os.PathLike[str] | None = None) -> None:
        self.url = _resolve(location)
        self.is_sqlite = self.url.get_backend_name() == "sqlite"
        self._file = Path(str(self)) if self.is_sqlite else None
        self.is_read_only = bool(self._file and sqlite_file.is_read_only(self._file))
        self.live_jobs: set[int] = set()  # of this process; see `audens.store.liveness`
        if self._file is None:
            self.engine = server_engine(self.url, outlasts_restarts=lambda: bool(self.live_jobs))
        elif self.is_read_only:
            self.engine = sqlite_file.reading_engine(self._file)
        else:
            self.engine = sqlite_file.writing_engine(self._file)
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
            if self._file:
                self._prepare_file(self._file)
            else:
                prepare_schema(self.engine, str(self), upgrade_server)
            self._prepared = True

    def _prepare_file(self, path: Path) -> None:
        sqlite_file.check_version()
        if self.is_read_only:
            with self.engine.connect() as connection:
                check_readable(connection, str(self))
            return
        path.parent.mkdir(parents=True, exist_ok=True)
        if kind := disks.network_share(path):
            print(
                f"Warning: {path} is on a network share ({kind}), where SQLite's locks are not "
                "safe: use from two machines can damage it. Choose a file on a local disk, or "
                "PostgreSQL, with --db or AUDENS_DB.",
                file=sys.stderr,
            )
        disks.make_room_to_open(path)
        prepare_schema(self.engine, str(self), upgrade_server=False)
        sqlite_file.use_write_ahead_log(self.engine)

    def require_writable(self) -> None:
        """Raise for a file on read-only storage."""
        if self.is_read_only:
            raise StoreError(
                f"database {self} is read-only; choose another with --db, or make a copy to "
                "work on with `audens db copy`"
            )

    @contextmanager
    def translated_errors(self) -> Iterator[None]:
        """Turn a failure of the database into a `StoreError`."""
        driver = self.engine.dialect.loaded_dbapi
        try:
            yield
        except (exc.DBAPIError, driver.Error) as error:
            original = getattr(error, "orig", error)
            if self._is_out_of_room(getattr(original, "sqlite_errorname", "")):
                raise DiskFull(
                    f"database {self}: the disk is full; free some space (`audens runs delete` "
                    "needs only a few megabytes) and try again"
                ) from None
            cause = " ".join(str(original).split())
            for secret in (self.url.password, self.url.query.get("password")):
                cause = cause.replace(str(secret), "***") if secret else cause
            raise StoreError(f"database {self}: {cause}") from None

    def _is_out_of_room(self, error_name: str) -> bool:
        if self._file and error_name.startswith(("SQLITE_IOERR", "SQLITE_CANTOPEN")):
            return not self.is_read_only and disks.is_full(self._file)
        return error_name == "SQLITE_FULL"

    @contextmanager
    def read(self) -> Iterator[Session]:
        """A session for queries."""
        self.prepare()
        with self.translated_errors(), Session(self.engine) as session:
            yield session

    @contextmanager
    def write(self, may_use_reserve: bool = False) -> Iterator[Session]:
        """One transaction: committed on leaving, undone by any exception."""
        self.require_writable()
        self.prepare()
        if self._file and not may_use_reserve:
            disks.keep_reserve(self._file)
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
