"""The last step of a search, which needs all its hits: their order, q-values and protein groups."""

from __future__ import annotations

from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from audens.findings.error_rates import ErrorRates, chance_share, no_surer_than_chance
from audens.findings.protein_groups import ProteinGroup, group_proteins
from audens.findings.protein_support import SURE_EVALUE, Support
from audens.pipeline.site_findings import ACCEPTED_Q, InstrumentOf, find_variants, site_tables
from audens.store import hits as stored
from audens.store.analyses import finishing, saving_batch
from audens.store.connection import Session, Store
from audens.store.first_pass import delete_batches
from audens.store.models import Analysis, Json
from audens.store.site_saving import save_sites
from audens.tagsearch.index.proteins import ProteinIndex


def compete(
    targets: NDArray[np.void], decoys: NDArray[np.void], queries: int, is_verified: bool = False
) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    """Each target hit's q-value, and for each query whether its first hit beat its best decoy.

    Both arrays are `HIT_KEYS`. A target that its query's decoy beats has the q-value 1.
    """
    decoy_evalue = np.full(queries, np.inf)
    decoy_evalue[decoys["position"]] = decoys["evalue"]
    beats_decoy = targets["evalue"] <= decoy_evalue[targets["position"]]
    target_won = np.zeros(queries, bool)
    winning = targets[beats_decoy & (targets["rank"] == 1)]
    target_won[winning["position"]] = True
    winners = np.concatenate([winning, decoys[~target_won[decoys["position"]]]])
    rates = ErrorRates(winners["evalue"], ~target_won[winners["position"]], winners["is_mutated"])
    q_values = rates.q_values(targets["evalue"], targets["is_mutated"])
    # Tags share their errors with wrong stretches of a paralog, which only the peaks can refute.
    by_chance = chance_share(~target_won[winners["position"]]) if is_verified else 1.0
    q_values = no_surer_than_chance(q_values, by_chance * targets["evalue"])
    return np.where(beats_decoy, q_values, 1.0), target_won


def _reorder(store: Store, search: Analysis) -> None:
    support = Support(evidence for _, evidence in stored.target_evidence(store, search.id))
    moves = [
        (position, old + 1, new + 1)
        for position, hits in stored.doubtful_queries(store, search.id, SURE_EVALUE)
        for new, old in enumerate(support.order(hits))
        if new != old
    ]
    with saving_batch(store, search, search.done) as session:
        stored.save_ranks(session, search.id, moves)


class _Ranking(NamedTuple):
    targets: NDArray[np.void]  # as `HIT_KEYS`
    q_values: NDArray[np.float64]
    groups: list[ProteinGroup]
    summary: Json

    def save(self, session: Session, search: Analysis) -> None:
        if self.summary["searched"] > 1:  # one tag has its E-value, and no error rate
            stored.save_q_values(session, search.id, self.targets, self.q_values)
        stored.save_groups(session, search.id, self.groups)


def _rank(store: Store, search: Analysis, index: ProteinIndex) -> _Ranking:
    targets = stored.target_keys(store, search.id)
    decoys = stored.decoy_keys(store, search.id)
    q_values, target_won = compete(targets, decoys, search.total, is_verified=bool(search.run_id))
    evidence = chain(
        (each for at, each in stored.target_evidence(store, search.id) if target_won[at]),
        (each for at, each in stored.decoy_evidence(store, search.id) if not target_won[at]),
    )
    groups = group_proteins(evidence, index)
    accepted = targets[(targets["rank"] == 1) & (q_values <= ACCEPTED_Q)]
    skipped = stored.count_queries(store, search.id)
    summary: Json = {
        "searched": skipped.pop(None, 0),
        "skipped": skipped,
        "with_hits": int((targets["rank"] == 1).sum()),
        "accepted": len(accepted),
        "accepted_mutated": int(accepted["is_mutated"].sum()),
        "protein_groups": len(groups),
    }
    return _Ranking(targets, q_values, groups, summary)


def finish_tag_search(store: Store, search: Analysis, index: ProteinIndex) -> None:
    """Save the final order, q-values and protein groups of typed tags whose hits are all stored."""
    _reorder(store, search)
    ranking = _rank(store, search, index)
    with finishing(store, search, ranking.summary) as session:
        ranking.save(session, search)


def finish_run_search(
    store: Store,
    search: Analysis,
    index: ProteinIndex,
    profile: Json,
    instrument_of: InstrumentOf | None,
) -> None:
    """Save the q-values, protein groups, variants and modifications of a run's stored hits."""
    ranking = _rank(store, search, index)
    is_first = ranking.targets["rank"] == 1
    q_values = np.ones(search.total)
    q_values[ranking.targets["position"][is_first]] = ranking.q_values[is_first]
    variants = find_variants(store, search, q_values, ranking.groups)
    tables = site_tables(store, search, variants, q_values, instrument_of)
    summary = ranking.summary | {
        "variants": sum(variant.q_value <= ACCEPTED_Q for variant in variants),
        "modifications": len(tables.modifications),
        "profile": profile,
    }
    with finishing(store, search, summary) as session:
        ranking.save(session, search)
        save_sites(session, search.id, *tables)
        delete_batches(session, search.id)
