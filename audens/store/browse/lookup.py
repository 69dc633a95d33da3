"""Finding a peptide, a part of one, or a protein in all runs."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Select, bindparam, null, select
from sqlalchemy.orm import defer

from audens.errors import AudensError
from audens.store.analyses import get_analysis
from audens.store.browse.ordering import Ordering
from audens.store.browse.overview import lines, numbers
from audens.store.browse.proteins import own_figures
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
_EXAMPLES = 3
_FINDS_WITH_EXAMPLES = 9


def _best_results(model: Any, *columns: Any) -> Select[*tuple[Any, ...]]:
    query = select(model.position, *columns).filter_by(analysis_id=bindparam("analysis"), rank=1)
    return query.where(model.position.in_(bindparam("positions", expanding=True)))


# For each kind, the query for its `Example`s. Its last column is in the overview too.
_SHOWN: dict[str, Select[*tuple[Any, ...]]] = {
    Kind.SEQUENCING: _best_results(CallRow, CallRow.peptide, null(), CallRow.confidence),
    Kind.SEARCH: _best_results(HitRow, HitRow.reconstructed, HitRow.matched, HitRow.evalue),
    Kind.IDENTIFICATIONS: _best_results(
        IdentificationRow, IdentificationRow.peptide, null(), IdentificationRow.q_value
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
    """The spectra of one analysis whose best result holds the peptide; early finds list some."""

    run_id: int
    run: str
    analysis_id: int
    kind: str
    analysis: str
    count: int
    examples: list[Example]


@dataclass(frozen=True)
class ProteinFind:
    """A protein of one search. `rank` and `q_value` are its group's, and the rest is its own."""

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
    is_leader: bool


@dataclass(frozen=True)
class Finds:
    """What the newest runs hold. `is_complete` is false if a limit cut a list short."""

    peptides: list[PeptideFind]
    proteins: list[ProteinFind]
    is_complete: bool


def _examples(store: Store, analysis: Analysis, positions: NDArray[np.intp]) -> list[Example]:
    query = _SHOWN[analysis.kind]
    name = query.selected_columns.keys()[-1]
    figures = numbers(store, analysis, name, analysis.done)[positions]
    best = Ordering(positions, -figures if name == "confidence" else figures).part(0, _EXAMPLES)
    with store.read() as session:
        rows = session.connection().execute(query, {"analysis": analysis.id, "positions": best})
        return [Example(*row) for row in sorted(rows, key=lambda row: best.index(row[0]))]


def _find_peptide(store: Store, letters: str) -> list[PeptideFind]:
    query = (
        select(Analysis, Run.id, Run.name)
        .join_from(Analysis, Run)
        .where(Analysis.kind.in_(_SHOWN))
        .order_by(Run.id.desc(), Analysis.id)
        .options(defer(Analysis.settings), defer(Analysis.inputs), defer(Analysis.summary))
    )
    with store.read() as session:
        candidates = session.execute(query).all()
    finds: list[PeptideFind] = []
    for analysis, run_id, run in candidates:
        positions = lines(store, analysis, "letters").containing(letters)
        if not len(positions):
            continue
        is_early = len(finds) < _FINDS_WITH_EXAMPLES
        examples = _examples(store, analysis, positions) if is_early else []
        source = (analysis.id, analysis.kind, analysis.name)
        finds.append(PeptideFind(run_id, run, *source, len(positions), examples))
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
        .add_columns(ProteinGroupRow.peptide_count, ProteinGroupRow.protein == named.c.number)
        .join_from(named, GroupMember, GroupMember.protein == named.c.number)
        .join(Analysis, in_search)
        .join(Run, Run.id == Analysis.run_id)
        .join(ProteinGroupRow, in_group)
        .order_by(Run.id.desc(), Analysis.id.desc(), GroupMember.rank, named.c.number)
    )
    with store.read() as session:
        finds = [ProteinFind(*row) for row in session.execute(query.limit(MAX_PROTEINS + 1))]
    by_search = groupby(finds, key=lambda find: find.search_id)
    return [find for _, same in by_search for find in _with_own_figures(store, list(same))]


def _with_own_figures(store: Store, finds: list[ProteinFind]) -> Iterator[ProteinFind]:
    """The finds of one search. A group's stored figures are those of its leader alone."""
    followers = [find.number for find in finds if not find.is_leader]
    search = get_analysis(store, finds[0].search_id) if followers else None
    figures = own_figures(store, search, followers) if search else {}
    for find in finds:
        peptide_count, coverage = figures.get(find.number, (find.peptide_count, find.coverage))
        yield replace(find, peptide_count=peptide_count, coverage=coverage)


def find_everywhere(store: Store, text: str) -> Finds:
    """The text as a peptide (I equals L, modifications aside) and as a protein's name."""
    if len(text) < MIN_CHARACTERS:
        raise AudensError(f"type at least {MIN_CHARACTERS} characters of a peptide or protein")
    letters = peptide_letters(text)
    peptides = _find_peptide(store, letters) if letters else []
    proteins = _find_protein(store, text)
    is_complete = len(peptides) <= MAX_ANALYSES and len(proteins) <= MAX_PROTEINS
    return Finds(peptides[:MAX_ANALYSES], proteins[:MAX_PROTEINS], is_complete)
