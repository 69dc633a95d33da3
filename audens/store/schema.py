"""Bringing a database to this version's schema.

An empty database is created. An older SQLite file is copied to a backup and then upgraded; an
older PostgreSQL database, which other people share, waits for `audens db upgrade`. A database
from a newer version, or another program's, is refused untouched.

Revisions only add tables, and columns that have defaults. So an older database can also be read as
it is: on read-only storage, and as the source of a copy.
"""

from __future__ import annotations

import sqlite3
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING

from sqlalchemy import Column, Connection, Engine, MetaData, String, Table, inspect, text

from audens.errors import AudensError
from audens.folders import bundled

if TYPE_CHECKING:
    from alembic.config import Config

# The newest revision in migrations/. Stated here so that opening a current database does not
# import Alembic; a test holds the two together.
REVISION = "0009"
_MIGRATION_LOCK = 0x41756430


def alembic_config(connection: Connection | None = None) -> Config:
    """Alembic's settings, pointing at the bundled revisions."""
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(bundled("migrations")).replace("%", "%%"))
    return config


def _revision(connection: Connection, shown: str) -> str | None:
    tables = inspect(connection).get_table_names()
    if "alembic_version" in tables:
        return connection.scalar(text("SELECT version_num FROM alembic_version"))
    if tables:
        raise AudensError(f"{shown} holds another program's tables; choose an empty database")
    return None


def _refuse_if_newer(revision: str, shown: str) -> None:
    from alembic.script import ScriptDirectory

    scripts = ScriptDirectory.from_config(alembic_config())
    if revision not in {each.revision for each in scripts.walk_revisions()}:
        raise AudensError(
            f"{shown} was written by a newer version of Audens (schema {revision}); "
            "upgrade Audens to open it"
        )


def check_readable(connection: Connection, shown: str) -> str:
    """The revision of a database that is to be read without an upgrade."""
    found = _revision(connection, shown)
    if found is None:
        raise AudensError(f"{shown} is empty: Audens has stored nothing in it")
    if found != REVISION:
        _refuse_if_newer(found, shown)
    return found


def _back_up(path: Path, revision: str) -> None:
    backup = path.with_name(f"{path.name}.schema-{revision}.backup")
    partial = backup.with_suffix(".partial")
    partial.unlink(missing_ok=True)
    try:
        with closing(sqlite3.connect(path)) as source, closing(sqlite3.connect(partial)) as target:
            source.backup(target)
    except sqlite3.OperationalError as error:
        partial.unlink(missing_ok=True)
        raise AudensError(
            f"{path} has an older schema, and the backup before its upgrade failed ({error}); "
            f"free {path.stat().st_size / 1e6 + 1:,.0f} MB there, or move its results to another "
            "disk with `audens db copy`"
        ) from None
    partial.replace(backup)


def _create(connection: Connection) -> None:
    """What all revisions together make, as a test shows, in a tenth of their time."""
    from audens.store.all_tables import metadata

    metadata.create_all(connection, checkfirst=False)
    column = Column("version_num", String(32), primary_key=True)
    versions = Table("alembic_version", MetaData(), column)
    versions.create(connection)
    connection.execute(versions.insert().values(version_num=REVISION))


def _upgrade(connection: Connection, shown: str, upgrade_server: bool) -> None:
    is_sqlite = connection.dialect.name == "sqlite"
    if not is_sqlite:
        connection.execute(text(f"SELECT pg_advisory_xact_lock({_MIGRATION_LOCK})"))
    found = _revision(connection, shown)  # again: another process may have got here first
    if found == REVISION:
        return
    if found is None and is_sqlite:
        _create(connection)
        return
    if found is not None:
        _refuse_if_newer(found, shown)
        if is_sqlite:
            _back_up(Path(shown), found)
        elif not upgrade_server:
            raise AudensError(
                f"{shown} has an older schema ({found}); back it up, then run `audens db upgrade`"
            )
    from alembic import command

    command.upgrade(alembic_config(connection), REVISION)


def prepare_schema(engine: Engine, shown: str, upgrade_server: bool) -> None:
    """Leave the database at `REVISION`, in one transaction, or raise."""
    with engine.connect() as connection:
        found = _revision(connection, shown)
    if found == REVISION:
        return
    with engine.execution_options(writing=True).connect() as connection:
        try:
            if engine.dialect.name == "sqlite":
                # SQLite alters a table by rebuilding it; dropping the old one must not cascade.
                connection.connection.cursor().execute("PRAGMA foreign_keys=OFF")
                if found is None:  # lets the file shrink; only an empty one can take it up
                    connection.connection.cursor().execute("PRAGMA auto_vacuum=INCREMENTAL")
            with connection.begin():
                _upgrade(connection, shown, upgrade_server)
        finally:
            connection.invalidate()
