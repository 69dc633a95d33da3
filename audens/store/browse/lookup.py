"""Finding a peptide, a part of one, or a protein in all runs."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from sqlalchemy import null, select

from audens.errors import AudensError
from audens.store.browse.overview import lines
from audens.store.browse.text import mentions, peptide_letters
from audens.store.connection import Store
from audens.store.models import (
    Analysis,
    CallRow,
    GroupMember,
    HitRow,
    IdentificationRow,
    Kind,
    ProteinGroupRow,
    ProteinRow,
    Run,
)

MIN_CHARACTERS = 3
MAX_ANALYSES = 30
MAX_PROTEINS = 100
_EXAMPLES = 4

# For each kind: its table, then the peptide, the database's letters and the figure to show.
_SHOWN: dict[str, tuple[Any, ...]] = {
    Kind.SEQUENCING: (CallRow, CallRow.peptide, null(), CallRow.confidence),
    Kind.SEARCH: (HitRow, HitRow.reconstructed, HitRow.matched, HitRow.evalue),
    Kind.IDENTIFICATIONS: (
        *(IdentificationRow, IdentificationRow.peptide, null(), IdentificationRow.q_value),
    ),
}


@dataclass(frozen=True)
class Example:
    """`figure` is a call's confidence, a hit's E-value or an identification's q-value."""

    position: int
    peptide: str
    matched: str | None
    figure: float | None


@dataclass(frozen=True)
class PeptideFind:
    """The spectra of one analysis whose best result holds the peptide."""

    run_id: int
    run: str
    analysis_id: int
    kind: str
    analysis: str
    count: int
    examples: list[Example]


@dataclass(frozen=True)
class ProteinFind:
    """A protein in a group of one search."""

    run_id: int
    run: str
    search_id: int
    number: int
    name: str
    description: str
    rank: int
    q_value: float | None
    coverage: float
    peptide_count: int


@dataclass(frozen=True)
class Finds:
    """What the newest runs hold. `is_complete` is false if a limit cut a list short."""

    peptides: list[PeptideFind]
    proteins: list[ProteinFind]
    is_complete: bool


def _find_peptide(store: Store, letters: str) -> list[PeptideFind]:
    query = select(Analysis, Run).join_from(Analysis, Run).where(Analysis.kind.in_(_SHOWN))
    with store.read() as session:
        candidates = session.execute(query.order_by(Run.id.desc(), Analysis.id)).all()
    finds: list[PeptideFind] = []
    for analysis, run in candidates:
        positions = lines(store, analysis, "letters").containing(letters)
        if not len(positions):
            continue
        model, *columns = _SHOWN[analysis.kind]
        first = select(model.position, *columns).filter_by(analysis_id=analysis.id, rank=1)
        first = first.where(model.position.in_(positions[:_EXAMPLES].tolist()))
        with store.read() as session:
            examples = [Example(*row) for row in session.execute(first.order_by(model.position))]
        finds.append(
            PeptideFind(
                run.id,
                run.name,
                analysis.id,
                analysis.kind,
                analysis.name,
                len(positions),
                examples,
            )
        )
        if len(finds) > MAX_ANALYSES:
            break
    return finds


def _find_protein(store: Store, text: str) -> list[ProteinFind]:
    # Materialised, so that each name is tested once and not once for every search that hit it.
    named = (
        select(ProteinRow.database_id, ProteinRow.number, ProteinRow.name, ProteinRow.description)
        .where(mentions(text, ProteinRow.name, ProteinRow.description))
        .cte("named")
        .prefix_with("MATERIALIZED")
    )
    in_search = (Analysis.id == GroupMember.analysis_id) & (
        Analysis.database_id == named.c.database_id
    )
    in_group = (ProteinGroupRow.analysis_id == GroupMember.analysis_id) & (
        ProteinGroupRow.rank == GroupMember.rank
    )
    query = (
        select(Run.id, Run.name, Analysis.id, named.c.number, named.c.name, named.c.description)
        .add_columns(ProteinGroupRow.rank, ProteinGroupRow.q_value, ProteinGroupRow.coverage)
        .add_columns(ProteinGroupRow.peptide_count)
        .join_from(named, GroupMember, GroupMember.protein == named.c.number)
        .join(Analysis, in_search)
        .join(Run, Run.id == Analysis.run_id)
        .join(ProteinGroupRow, in_group)
        .order_by(Run.id.desc(), Analysis.id.desc(), GroupMember.rank, named.c.number)
    )
    with store.read() as session:
        return [ProteinFind(*row) for row in session.execute(query.limit(MAX_PROTEINS + 1))]


def find_everywhere(store: Store, text: str) -> Finds:
    """The text as a peptide (I equals L, modifications aside) and as a protein's name."""
    if len(text) < MIN_CHARACTERS:
        raise AudensError(f"type at least {MIN_CHARACTERS} characters of a peptide or protein")
    letters = peptide_letters(text)
    peptides = _find_peptide(store, letters) if letters else []
    proteins = _find_protein(store, text)
    is_complete = len(peptides) <= MAX_ANALYSES and len(proteins) <= MAX_PROTEINS
    return Finds(peptides[:MAX_ANALYSES], proteins[:MAX_PROTEINS], is_complete)
