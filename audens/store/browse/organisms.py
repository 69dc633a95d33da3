"""The organisms behind a search's accepted hits, and behind the decoys that are as good."""

from __future__ import annotations

import json

from sqlalchemy import func, select

from audens.findings.organisms import Evidence, Organism, name_organisms, rank_organisms
from audens.store.browse.counts import ACCEPTED_Q
from audens.store.browse.peptides import Header, first_hit_headers, peptide_hits
from audens.store.browse.remembering import remembered
from audens.store.connection import Store
from audens.store.models import Analysis, DecoyHit, HitRow, ProteinRow

_AT_A_TIME = 5000


def _passing_decoys(store: Store, search: Analysis) -> list[set[int]]:
    """The proteins of each exact decoy that won its query and would pass if it were a target."""
    firsts = (HitRow.analysis_id == search.id) & (HitRow.rank == 1)
    worst = select(func.max(HitRow.evalue)).where(
        firsts, ~HitRow.is_mutated, HitRow.q_value <= ACCEPTED_Q
    )
    with store.read() as session:
        query = (
            select(DecoyHit.places)
            .outerjoin(HitRow, firsts & (HitRow.position == DecoyHit.position))
            .where(DecoyHit.analysis_id == search.id, ~DecoyHit.is_mutated)
            .where(DecoyHit.evalue <= (session.scalar(worst) or 0))
            .where(HitRow.evalue.is_(None) | (DecoyHit.evalue < HitRow.evalue))
        )
        return [{place[0] for place in json.loads(places)} for places in session.scalars(query)]


def _headers(store: Store, search: Analysis, numbers: list[int]) -> dict[int, Header]:
    query = select(ProteinRow.number, ProteinRow.name, ProteinRow.description)
    query = query.filter_by(database_id=search.database_id)
    headers = {}
    with store.read() as session:
        for start in range(0, len(numbers), _AT_A_TIME):
            wanted = ProteinRow.number.in_(numbers[start : start + _AT_A_TIME])
            for number, name, description in session.execute(query.where(wanted)):
                headers[number] = Header(name, description)
    return headers


def _load(store: Store, search: Analysis) -> list[Organism]:
    targets = [
        Evidence(each.proteins, spectra, each.row.is_mutated)
        for each in peptide_hits(store, search)
        if (spectra := each.spectra_up_to(ACCEPTED_Q))
    ]
    if not targets:
        return []
    decoys = _passing_decoys(store, search)
    of_decoys = _headers(store, search, sorted(set().union(*decoys)))
    organism_of = name_organisms(first_hit_headers(store, search) | of_decoys)
    return rank_organisms(targets, decoys, organism_of)


def search_organisms(store: Store, search: Analysis) -> list[Organism]:
    """Closest first; none if the headers name none."""
    return remembered([search], "organisms", lambda: _load(store, search))
