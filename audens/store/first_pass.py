"""What the first pass of a run's search keeps for the second."""

from __future__ import annotations

from collections.abc import Iterator

from sqlalchemy import delete, func, select
from sqlalchemy.orm import Session

from audens.store.connection import Store, insert_rows
from audens.store.variant_models import FirstPassBatch


def save_batch(session: Session, analysis_id: int, position: int, content: bytes) -> None:
    insert_rows(session, FirstPassBatch, [(analysis_id, position, content)])


def count_batches(store: Store, analysis_id: int) -> int:
    query = select(func.count()).where(FirstPassBatch.analysis_id == analysis_id)
    with store.read() as session:
        return session.scalar(query) or 0


def load_batch(store: Store, analysis_id: int, position: int) -> bytes:
    query = select(FirstPassBatch.content).filter_by(analysis_id=analysis_id, position=position)
    with store.read() as session:
        return session.scalar(query) or b""


def all_batches(store: Store, analysis_id: int) -> Iterator[bytes]:
    """In the order of their positions."""
    query = select(FirstPassBatch.content).filter_by(analysis_id=analysis_id)
    query = query.order_by(FirstPassBatch.position).execution_options(yield_per=50)
    with store.read() as session:
        yield from session.scalars(query)


def delete_batches(session: Session, analysis_id: int) -> None:
    session.execute(delete(FirstPassBatch).filter_by(analysis_id=analysis_id))
