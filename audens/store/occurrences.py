"""Every place of a search's hits, with the proteins themselves, for reports."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from sqlalchemy import select

from audens.chemistry.protein import Protein
from audens.store.connection import Store
from audens.store.models import Analysis, GroupMember, HitPlace, ProteinGroupRow, ProteinRow


def proteins_with_hits(store: Store, search: Analysis) -> dict[int, Protein]:
    """By their numbers in the search's database."""
    placed = select(HitPlace.protein).filter_by(analysis_id=search.id)
    query = select(ProteinRow).filter_by(database_id=search.database_id)
    with store.read() as session:
        rows = session.scalars(query.where(ProteinRow.number.in_(placed)))
        return {row.number: Protein(row.name, row.description, row.sequence) for row in rows}


def places_between(store: Store, search: Analysis, first: int, last: int) -> Iterator[Any]:
    """The position, rank, protein, start, end and letters of each place of these positions."""
    place = HitPlace
    query = (
        select(place.position, place.rank, place.protein, place.start, place.end, place.matched)
        .where(place.analysis_id == search.id, place.position.between(first, last))
        .order_by(place.position, place.rank, place.protein, place.start)
    )
    with store.read() as session:
        yield from session.execute(query)


def groups_with_members(store: Store, search: Analysis) -> list[tuple[ProteinGroupRow, list[int]]]:
    """The protein groups, best first, each with its members' numbers, the leader's first."""
    groups = select(ProteinGroupRow).filter_by(analysis_id=search.id).order_by(ProteinGroupRow.rank)
    members = select(GroupMember).filter_by(analysis_id=search.id).order_by(GroupMember.protein)
    with store.read() as session:
        by_rank = {group.rank: (group, [group.protein]) for group in session.scalars(groups)}
        for member in session.scalars(members):
            group, numbers = by_rank[member.rank]
            if member.protein != group.protein:
                numbers.append(member.protein)
    return list(by_rank.values())
