"""A search's protein groups, each with the evidence that no other group shares."""

from __future__ import annotations

from collections import Counter, defaultdict
from dataclasses import dataclass

from sqlalchemy import func, select

from audens.store.browse.overview import plain_rows
from audens.store.browse.peptides import PeptideHits, peptide_hits, peptide_key
from audens.store.browse.remembering import remembered
from audens.store.connection import Store
from audens.store.databases import get_database
from audens.store.models import Analysis, GroupMember, ProteinGroupRow, ProteinRow


@dataclass(frozen=True, slots=True, order=True)
class Member:
    """A protein, without its sequence."""

    number: int
    name: str
    description: str
    length: int

    def __str__(self) -> str:
        return self.name


@dataclass(frozen=True, slots=True)
class Group:
    """Proteins that share their peptides. The first member leads, and the figures are its own.

    A peptide is unique if it lies in no other group's leader.
    """

    rank: int
    score: float
    q_value: float | None
    coverage: float
    peptide_count: int
    query_count: int
    unique_peptides: int
    unique_spectra: int
    members: list[Member]

    @property
    def leader(self) -> Member:
        return self.members[0]


def grouping_evalue(store: Store, search: Analysis) -> float:
    """Below this E-value a hit counts for a group; see `findings.protein_groups`."""
    database = get_database(store, search.database_id or 0)
    assert database
    return database.protein_count / (search.summary.get("with_hits") or search.total)


def counting_stretches(store: Store, search: Analysis) -> list[list[PeptideHits]]:
    """The peptides that count for groups. Those of one stretch of the database count as one."""
    stretches = defaultdict(list)
    for each in peptide_hits(store, search):
        if each.q_values[0] < 1:  # or a decoy beat it
            stretches[peptide_key(each.row.matched)].append(each)
    bound = grouping_evalue(store, search)
    return [forms for forms in stretches.values() if any(each.row.evalue < bound for each in forms)]


def _unique_counts(
    store: Store, search: Analysis, leaders: set[int]
) -> tuple[Counter[int], Counter[int]]:
    """The unique peptides, and their spectra, by leader."""
    peptides, spectra = Counter[int](), Counter[int]()
    for forms in counting_stretches(store, search):
        holders = leaders.intersection(forms[0].proteins)
        if len(holders) == 1:
            (leader,) = holders
            peptides[leader] += 1
            spectra[leader] += sum(q_value < 1 for each in forms for q_value in each.q_values)
    return peptides, spectra


def _load(store: Store, search: Analysis) -> list[Group]:
    is_member = (ProteinRow.database_id == search.database_id) & (
        ProteinRow.number == GroupMember.protein
    )
    members_query = (
        select(GroupMember.rank, ProteinRow.number, ProteinRow.name, ProteinRow.description)
        .add_columns(func.length(ProteinRow.sequence))
        .join_from(GroupMember, ProteinRow, is_member)
        .where(GroupMember.analysis_id == search.id)
    )
    groups_query = select(ProteinGroupRow.__table__).filter_by(analysis_id=search.id)
    members = defaultdict(list)
    with store.read() as session:
        rows = session.execute(groups_query.order_by(ProteinGroupRow.rank)).all()
        for rank, *member in plain_rows(session, members_query):
            members[rank].append(Member(*member))
    peptides, spectra = _unique_counts(store, search, {row.protein for row in rows})
    return [
        Group(
            rank=row.rank,
            score=row.score,
            q_value=row.q_value,
            coverage=row.coverage,
            peptide_count=row.peptide_count,
            query_count=row.query_count,
            unique_peptides=peptides[row.protein],
            unique_spectra=spectra[row.protein],
            members=sorted(
                members[row.rank], key=lambda each: (each.number != row.protein, each.number)
            ),
        )
        for row in rows
    ]


def protein_groups(store: Store, search: Analysis) -> list[Group]:
    """By rank."""
    return remembered([search], "groups", lambda: _load(store, search))


def group_of(store: Store, search: Analysis, number: int) -> Group | None:
    """The best group that this protein is a member of."""
    query = select(func.min(GroupMember.rank)).filter_by(analysis_id=search.id, protein=number)
    with store.read() as session:
        rank = session.scalar(query)
    return next((each for each in protein_groups(store, search) if each.rank == rank), None)
