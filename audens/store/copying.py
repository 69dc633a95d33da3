"""Copying a whole database to an empty one, such as SQLite to PostgreSQL."""

from __future__ import annotations

from collections.abc import Callable

from sqlalchemy import JSON, DateTime, Table, func, insert, select, text
from sqlalchemy.orm import Session

from audens.errors import AudensError
from audens.store.all_tables import metadata
from audens.store.connection import Store, insert_rows
from audens.store.jobs import active_jobs

_ROWS_AT_A_TIME = 5000


def _count(session: Session, table: Table) -> int:
    return session.scalar(select(func.count()).select_from(table)) or 0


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
    """Copy every row, from one snapshot and in one transaction; return how many."""
    if not source.exists:
        raise AudensError(f"there is no database {source}")
    if active_jobs(source):
        raise AudensError(f"a job is working on {source}; let it finish first")
    with source.read() as reading, target.write() as writing:
        if not source.is_sqlite:
            reading.connection(execution_options={"isolation_level": "REPEATABLE READ"})
        if any(_count(writing, table) for table in metadata.sorted_tables):
            raise AudensError(f"{target} already holds results; copy into an empty database")
        copied = 0
        for table in metadata.sorted_tables:
            copied += _copy_table(reading, writing, table, progress)
            if not target.is_sqlite:
                _continue_numbering(writing, table)
    target.refresh_statistics()
    return copied
