"""Copying a whole database to an empty one, such as SQLite to PostgreSQL."""

from __future__ import annotations

from collections.abc import Callable

from sqlalchemy import (
    JSON,
    Column,
    DateTime,
    MetaData,
    Table,
    func,
    insert,
    inspect,
    select,
    text,
    update,
)
from sqlalchemy.orm import Session

from audens.errors import AudensError
from audens.store.all_tables import metadata
from audens.store.connection import Store, insert_rows
from audens.store.jobs import ACTIVE
from audens.store.models import Job, State
from audens.store.schema import check_readable

_ROWS_AT_A_TIME = 5000


def _count(session: Session, table: Table) -> int:
    return session.scalar(select(func.count()).select_from(table)) or 0


def _stored_tables(source: Session) -> list[Table]:
    """The tables and columns that the source has, which are fewer in an older schema."""
    inspector, tables = inspect(source.connection()), []
    stored_tables = inspector.get_table_names()
    for table in metadata.sorted_tables:
        if table.name in stored_tables:
            stored = {column["name"] for column in inspector.get_columns(table.name)}
            columns = [
                Column(column.name, column.type, primary_key=column.primary_key)
                for column in table.columns
                if column.name in stored
            ]
            tables.append(Table(table.name, MetaData(), *columns))
    return tables


def _copy_table(
    source: Session, target: Session, table: Table, progress: Callable[[str, int, int], None]
) -> int:
    total, done = _count(source, table), 0
    needs_encoding = any(isinstance(column.type, JSON | DateTime) for column in table.columns)
    # In key order, so that an analysis comes after those it refers to.
    query = select(table).order_by(*table.primary_key).execution_options(yield_per=_ROWS_AT_A_TIME)
    for rows in source.execute(query).partitions():
        if needs_encoding:
            target.execute(insert(table), [row._asdict() for row in rows])
        else:
            insert_rows(target, table, rows)
        done += len(rows)
        progress(f"Copying {table.name}", done, total)
    if _count(target, table) != total:
        raise AudensError(f"the copy of {table.name} is incomplete, so nothing was copied")
    return total


def _continue_numbering(target: Session, table: Table) -> None:
    if table.autoincrement_column is not None:
        counter = f"pg_get_serial_sequence('{table.name}', 'id')"
        target.execute(text(f"SELECT setval({counter}, max(id)) FROM {table.name}"))


def copy_store(source: Store, target: Store, progress: Callable[[str, int, int], None]) -> int:
    """Copy every row, from one snapshot and in one transaction; return how many.

    The source is not upgraded. A job that is working in it shows as interrupted in the copy.
    """
    if not source.exists:
        raise AudensError(f"there is no database {source}")
    if source.url == target.url:
        raise AudensError(f"{source} cannot be copied into itself")
    with source.translated_errors(), Session(source.engine) as reading:
        if not source.is_sqlite:
            reading.connection(execution_options={"isolation_level": "REPEATABLE READ"})
        check_readable(reading.connection(), str(source))
        with target.write() as writing:
            if any(_count(writing, table) for table in metadata.sorted_tables):
                raise AudensError(f"{target} already holds results; copy into an empty database")
            copied = 0
            for table in _stored_tables(reading):
                copied += _copy_table(reading, writing, table, progress)
                if not target.is_sqlite:
                    _continue_numbering(writing, metadata.tables[table.name])
            writing.execute(
                update(Job).where(Job.state.in_(ACTIVE)).values(state=State.INTERRUPTED)
            )
    target.refresh_statistics()
    return copied
