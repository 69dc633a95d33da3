"""Deleting a run, on a full disk too, and giving its room back."""

from __future__ import annotations

import sqlite3
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from sqlalchemy import Column, Table, delete, func, select, update

from audens.store import disks
from audens.store.all_tables import metadata
from audens.store.analyses import run_analyses
from audens.store.assembly_models import AssemblySource
from audens.store.connection import DiskFull, Store, StoreError
from audens.store.models import Analysis, Job, Run, State
from audens.store.sqlite_file import outside_transactions

_FIRST_STEP = 4096  # positions or pages in one transaction
_WORTH_REWRITING = 0.1  # the free share of a file that cannot shrink in place
_WAIT_FOR_READERS_MS = 2000


def remove_rows_of_run(store: Store, run_id: int) -> None:
    """Remove the run with all that refers to it."""
    if store.is_sqlite:
        _delete_from_file(store, run_id)
        return
    _delete_at_once(store, run_id)
    give_room_back(store)


def give_room_back(store: Store) -> None:
    """After rows were deleted."""
    if store.is_sqlite:
        with suppress(StoreError):  # the rows are gone, and later ones will use their room
            _shrink(store)
        return
    with store.translated_errors(), store.engine.connect() as connection:
        connection.execution_options(isolation_level="AUTOCOMMIT")
        connection.exec_driver_sql(f"VACUUM (SKIP_LOCKED) {', '.join(metadata.tables)}")


def _delete_from_file(store: Store, run_id: int) -> None:
    disks.release_reserve(Path(str(store)))
    _empty_log(store)  # first, as the pages that filled the disk may need the reserve to move
    try:
        _delete_at_once(store, run_id)
    except DiskFull:
        _delete_piecewise(store, run_id)
    give_room_back(store)


def _delete_at_once(store: Store, run_id: int) -> None:
    with store.write(may_use_reserve=True) as session:
        assemblies = select(AssemblySource.analysis_id).filter_by(run_id=run_id)
        session.execute(delete(Analysis).where(Analysis.id.in_(assemblies)))
        session.execute(delete(Run).filter_by(id=run_id))


def _delete_piecewise(store: Store, run_id: int) -> None:
    """A transaction must fit in the log. The first one ensures that no remnant passes for whole."""
    _empty_log(store)
    with store.write(may_use_reserve=True) as session:
        session.execute(update(Run).filter_by(id=run_id).values(content_key="being deleted"))
        session.execute(update(Analysis).filter_by(run_id=run_id).values(finished_at=None))
        session.execute(update(Analysis).filter_by(run_id=run_id).values(done=0))
        stopped = {"state": State.FAILED, "message": "this run is partly deleted; delete it again"}
        session.execute(update(Job).filter_by(run_id=run_id).values(stopped))
    owners = {"run_id": [run_id], "analysis_id": [each.id for each in run_analyses(store, run_id)]}
    for table in reversed(metadata.sorted_tables):
        owner, *key = table.primary_key
        if owner.name in owners and key and key[0].type.python_type is int:
            for owner_id in owners[owner.name]:
                _in_steps(store, partial(_delete_last, store, table, owner_id, key[0]))
    _delete_at_once(store, run_id)


def _delete_last(store: Store, table: Table, owner_id: int, key: Column[int], count: int) -> bool:
    is_owned = table.primary_key.columns[0] == owner_id
    with store.write(may_use_reserve=True) as session:
        last = session.scalar(select(func.max(key)).where(is_owned))
        if last is not None:
            session.execute(delete(table).where(is_owned, key > last - count))
    return last is not None


def _in_steps(store: Store, step: Callable[[int], bool]) -> None:
    """Repeat a step until it returns false, with a smaller size whenever the disk fills."""
    size, has_more = _FIRST_STEP, True
    while has_more:
        try:
            has_more = step(size)
        except DiskFull:
            if size == 1:
                raise
            size //= 4
        _empty_log(store)


def _empty_log(store: Store) -> None:
    with suppress(sqlite3.OperationalError), outside_transactions(store.engine) as connection:
        connection.execute(f"PRAGMA busy_timeout={_WAIT_FOR_READERS_MS}")
        connection.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchall()


def _shrink(store: Store) -> None:
    _empty_log(store)
    with store.translated_errors(), outside_transactions(store.engine) as connection:

        def pragma(name: str) -> int:
            return connection.execute(f"PRAGMA {name}").fetchone()[0]

        def release_pages(count: int) -> bool:
            with store.translated_errors():
                connection.executescript(f"PRAGMA incremental_vacuum({count})")
            return pragma("freelist_count") > 0

        if pragma("auto_vacuum"):
            _in_steps(store, release_pages)
        elif pragma("freelist_count") > _WORTH_REWRITING * pragma("page_count"):
            connection.executescript("PRAGMA auto_vacuum=INCREMENTAL; VACUUM")  # from release 0.1
            _empty_log(store)
