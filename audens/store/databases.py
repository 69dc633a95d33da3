"""The protein databases that have been searched, and the proteins that were hit."""

from __future__ import annotations

from collections.abc import Callable, Collection
from itertools import islice

from sqlalchemy import select, text, update
from sqlalchemy.orm import Session

from audens.chemistry.protein import Protein
from audens.store.connection import Store, insert_rows, take_turns
from audens.store.models import Analysis, ProteinDatabase, ProteinRow
from audens.store.texts import storable

MISREAD = "-as-read-by-0.1.0"  # ends the checksum of a database that was set aside


def register_database(
    store: Store, sha256: str, name: str, path: str, protein_count: int, genetic_code: int = 0
) -> ProteinDatabase:
    """The database with this content, added if new; its path is the last one seen."""
    with store.write() as session:
        take_turns(session, sha256)
        database = session.scalar(select(ProteinDatabase).filter_by(sha256=sha256))
        if database is None:
            database = ProteinDatabase(
                sha256=sha256, name=storable(name), genetic_code=genetic_code
            )
            session.add(database)
        database.path, database.protein_count = storable(path), protein_count
    return database


def set_aside_if_misread(store: Store, sha256: str, protein: Callable[[int], Protein]) -> None:
    """Release 0.1.0 dropped stops written as '.', and kept repeated names.

    Its searches keep the proteins that their positions refer to; new ones get a new database.
    """
    if not store.exists:
        return
    searched = select(Analysis.database_id).filter_by(program_version="0.1.0")
    old = (
        select(ProteinDatabase.id).filter_by(sha256=sha256).where(ProteinDatabase.id.in_(searched))
    )
    kept = select(ProteinRow.number, ProteinRow.name, ProteinRow.sequence)
    with store.read() as session:
        rows = session.execute(kept.where(ProteinRow.database_id.in_(old))).all()
    pairs = ((protein(row.number), row) for row in rows)
    if any((storable(now.name), now.sequence) != (row.name, row.sequence) for now, row in pairs):
        with store.write() as session:
            same = update(ProteinDatabase).where(ProteinDatabase.id.in_(old))
            session.execute(same.values(sha256=sha256 + MISREAD))


def get_database(store: Store, database_id: int) -> ProteinDatabase | None:
    """A database by its number."""
    with store.read() as session:
        return session.get(ProteinDatabase, database_id)


def is_in_nucleotides(store: Store, search: Analysis) -> bool:
    """Whether its proteins are open reading frames."""
    database = get_database(store, search.database_id or 0)
    return bool(database and database.genetic_code)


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
