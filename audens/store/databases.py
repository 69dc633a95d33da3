"""The protein databases that have been searched, and the proteins that were hit."""

from __future__ import annotations

from collections.abc import Callable, Collection
from itertools import islice

from sqlalchemy import select, text
from sqlalchemy.orm import Session

from audens.chemistry.protein import Protein
from audens.store.connection import Store, insert_rows, storable, take_turns
from audens.store.models import ProteinDatabase, ProteinRow


def register_database(
    store: Store, sha256: str, name: str, path: str, protein_count: int
) -> ProteinDatabase:
    """The database with this content, added if new; its path is the last one seen."""
    with store.write() as session:
        take_turns(session, sha256)
        database = session.scalar(select(ProteinDatabase).filter_by(sha256=sha256))
        if database is None:
            database = ProteinDatabase(sha256=sha256, name=storable(name))
            session.add(database)
        database.path, database.protein_count = storable(path), protein_count
    return database


def get_database(store: Store, database_id: int) -> ProteinDatabase | None:
    """A database by its number."""
    with store.read() as session:
        return session.get(ProteinDatabase, database_id)


def all_databases(store: Store) -> list[ProteinDatabase]:
    """Every known database, newest first."""
    with store.read() as session:
        return list(session.scalars(select(ProteinDatabase).order_by(ProteinDatabase.id.desc())))


def keep_proteins(
    session: Session, database_id: int, numbers: Collection[int], protein: Callable[[int], Protein]
) -> None:
    """Store those of these proteins that no earlier hit has brought in."""
    take_turns(session, f"proteins of {database_id}")
    missing, remaining = set(numbers), iter(numbers)
    known = select(ProteinRow.number).filter_by(database_id=database_id)
    while chunk := ",".join(map(str, islice(remaining, 10_000))):
        # Written out: binding thousands of integers costs more than the query.
        missing.difference_update(session.scalars(known.where(text(f"number IN ({chunk})"))))
    rows = [
        (database_id, number, storable(each.name), storable(each.description), each.sequence)
        for number, each in ((number, protein(number)) for number in sorted(missing))
    ]
    insert_rows(session, ProteinRow, rows)
