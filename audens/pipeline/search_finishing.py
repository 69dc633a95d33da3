"""The last step of a search, which needs all its hits: their order, q-values and protein groups."""

from __future__ import annotations

from itertools import chain

import numpy as np
from numpy.typing import NDArray

from audens.findings.error_rates import ErrorRates, no_surer_than_chance
from audens.findings.protein_groups import group_proteins
from audens.findings.protein_support import SURE_EVALUE, Support
from audens.store import hits as stored
from audens.store.analyses import finishing, saving_batch
from audens.store.connection import Store
from audens.store.models import Analysis, Json
from audens.tagsearch.index.proteins import ProteinIndex

_ACCEPTED_Q = 0.01


def compete(
    targets: NDArray[np.void], decoys: NDArray[np.void], queries: int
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
    rates = ErrorRates(-winners["evalue"], ~target_won[winners["position"]], winners["is_mutated"])
    q_values = rates.q_values(-targets["evalue"], targets["is_mutated"])
    q_values = no_surer_than_chance(q_values, targets["evalue"])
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


def finish_search(store: Store, search: Analysis, index: ProteinIndex) -> None:
    """Save the final order, q-values and protein groups of a search whose hits are all stored."""
    _reorder(store, search)
    targets = stored.target_keys(store, search.id)
    q_values, target_won = compete(targets, stored.decoy_keys(store, search.id), search.total)
    evidence = chain(
        (each for at, each in stored.target_evidence(store, search.id) if target_won[at]),
        (each for at, each in stored.decoy_evidence(store, search.id) if not target_won[at]),
    )
    groups = group_proteins(evidence, index)

    accepted = targets[(targets["rank"] == 1) & (q_values <= _ACCEPTED_Q)]
    skipped = stored.count_queries(store, search.id)
    summary: Json = {
        "searched": skipped.pop(None, 0),
        "skipped": skipped,
        "with_hits": int((targets["rank"] == 1).sum()),
        "accepted": len(accepted),
        "accepted_mutated": int(accepted["is_mutated"].sum()),
        "protein_groups": len(groups),
    }
    with finishing(store, search, summary) as session:
        if summary["searched"] > 1:  # one tag has its E-value, and no error rate
            stored.save_q_values(session, search.id, targets, q_values)
        stored.save_groups(session, search.id, groups)
