"""The queries, hits and protein groups of a search."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import itemgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import bindparam, exists, func, literal, select, update
from sqlalchemy.orm import Session, aliased

from audens.findings.protein_groups import Evidence, ProteinGroup
from audens.store.answer_rows import AnswerRows
from audens.store.connection import AnySelect, Store, insert_rows
from audens.store.models import (
    DecoyHit,
    GroupMember,
    HitPlace,
    HitRow,
    ProteinGroupRow,
    QueryRow,
)
from audens.store.variant_models import HitChange
from audens.tagsearch.records import Place

HIT_KEYS = np.dtype([("position", "i8"), ("rank", "i4"), ("evalue", "f8"), ("is_mutated", "?")])
_ROWS_AT_A_TIME = 50_000


def save_answers(session: Session, rows: AnswerRows) -> None:
    insert_rows(session, QueryRow, rows.queries)
    insert_rows(session, HitRow, rows.hits)
    insert_rows(session, HitPlace, rows.places)
    insert_rows(session, DecoyHit, rows.decoys)
    insert_rows(session, HitChange, rows.changes)


def _hit_keys(store: Store, query: AnySelect) -> NDArray[np.void]:
    with store.read() as session:
        rows = session.connection().execute(query.execution_options(yield_per=_ROWS_AT_A_TIME))
        return np.fromiter(map(tuple, rows), HIT_KEYS)


def target_keys(store: Store, analysis_id: int) -> NDArray[np.void]:
    """Every hit as `HIT_KEYS`, in order."""
    hit = HitRow
    query = select(hit.position, hit.rank, hit.evalue, hit.is_mutated)
    return _hit_keys(
        store, query.filter_by(analysis_id=analysis_id).order_by(hit.position, hit.rank)
    )


def decoy_keys(store: Store, analysis_id: int) -> NDArray[np.void]:
    """Each query's best decoy hit as `HIT_KEYS`, in order."""
    hit = DecoyHit
    query = select(hit.position, literal(1), hit.evalue, hit.is_mutated)
    return _hit_keys(store, query.filter_by(analysis_id=analysis_id).order_by(hit.position))


def _evidence(store: Store, analysis_id: int, *conditions: Any) -> Iterator[tuple[int, Evidence]]:
    place, hit = HitPlace, HitRow
    same = (place.position == hit.position) & (place.rank == hit.rank)
    query = (
        select(hit.position, hit.rank, hit.evalue)
        .add_columns(place.protein, place.start, place.end, place.matched)
        .join(place, (place.analysis_id == analysis_id) & same)
        .where(hit.analysis_id == analysis_id, *conditions)
        .order_by(hit.position, hit.rank, place.protein, place.start)
    )
    with store.read() as session:
        rows = session.connection().execute(query.execution_options(yield_per=_ROWS_AT_A_TIME))
        for (position, _, evalue), group in groupby(rows, key=lambda row: row[:3]):
            yield position, Evidence(tuple([Place(*row[3:]) for row in group]), evalue)


def target_evidence(store: Store, analysis_id: int) -> Iterator[tuple[int, Evidence]]:
    """Each query's position and first hit."""
    return _evidence(store, analysis_id, HitRow.rank == 1)


def doubtful_queries(
    store: Store, analysis_id: int, sure_evalue: float
) -> Iterator[tuple[int, list[Evidence]]]:
    """The position and all the hits of each query that has none as good as this."""
    other = aliased(HitRow)
    has_sure = exists().where(
        *(other.analysis_id == analysis_id, other.position == HitRow.position),
        *(other.rank == 1, other.evalue <= sure_evalue),
    )
    for position, group in groupby(_evidence(store, analysis_id, ~has_sure), key=itemgetter(0)):
        yield position, [evidence for _, evidence in group]


def save_ranks(session: Session, analysis_id: int, moves: Sequence[tuple[int, int, int]]) -> None:
    """Give hits new ranks: each move is (position, old rank, new rank)."""
    # By way of negative ranks, because no two hits of a query may have the same one even briefly.
    away = [{"at": at, "old": old, "new": -new} for at, old, new in moves]
    back = [{"at": at, "old": -new, "new": new} for at, _, new in moves]
    for model in (HitRow, HitPlace) if moves else ():
        key = {"analysis_id": analysis_id, "position": bindparam("at"), "rank": bindparam("old")}
        change = update(model).filter_by(**key).values(rank=bindparam("new"))
        session.connection().execute(change, away + back)


def decoy_evidence(store: Store, analysis_id: int) -> Iterator[tuple[int, Evidence]]:
    """Each query's position and best decoy hit."""
    query = select(DecoyHit.position, DecoyHit.evalue, DecoyHit.places)
    query = query.filter_by(analysis_id=analysis_id).order_by(DecoyHit.position)
    with store.read() as session:
        rows = session.connection().execute(query.execution_options(yield_per=_ROWS_AT_A_TIME))
        for position, evalue, places in rows:
            yield (
                position,
                Evidence(tuple([Place(*each) for each in json.loads(places)]), evalue, True),
            )


def save_q_values(
    session: Session, analysis_id: int, keys: NDArray[np.void], q_values: NDArray[np.float64]
) -> None:
    """Give the hits with these `HIT_KEYS` their q-values."""
    connection = session.connection()
    for start in range(0, len(keys), _ROWS_AT_A_TIME):
        part = slice(start, start + _ROWS_AT_A_TIME)
        columns = tuple(each[part].tolist() for each in (q_values, keys["position"], keys["rank"]))
        if connection.dialect.name == "sqlite":
            change = "UPDATE hits SET q_value = ? WHERE position = ? AND rank = ?"
            values: Any = list(zip(*columns, strict=True))
        else:  # one statement, not a round trip for each row
            change = (
                "UPDATE hits SET q_value = new.q_value "
                "FROM unnest(%s::float8[], %s::int[], %s::int[]) AS new (q_value, position, rank) "
                "WHERE hits.position = new.position AND hits.rank = new.rank"
            )
            values = columns
        connection.exec_driver_sql(f"{change} AND analysis_id = {analysis_id:d}", values)


def save_groups(session: Session, analysis_id: int, groups: Sequence[ProteinGroup]) -> None:
    """Save protein groups, ranked in this order."""
    ranked = list(enumerate(groups, start=1))
    rows = [
        (
            analysis_id,
            rank,
            g.protein,
            g.score,
            g.q_value,
            g.coverage,
            g.peptide_count,
            g.query_count,
        )
        for rank, g in ranked
    ]
    insert_rows(session, ProteinGroupRow, rows)
    members = [(analysis_id, rank, number) for rank, group in ranked for number in group.members]
    insert_rows(session, GroupMember, members)


def count_queries(store: Store, analysis_id: int) -> dict[str | None, int]:
    """How many queries were skipped for each reason; the key None counts those that were not."""
    query = select(QueryRow.skip_reason, func.count()).filter_by(analysis_id=analysis_id)
    with store.read() as session:
        return dict(session.execute(query.group_by(QueryRow.skip_reason)).all())
