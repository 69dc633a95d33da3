"""The last step of a search, which needs all its hits: q-values and protein groups."""

from __future__ import annotations

from itertools import chain

import numpy as np

from audens.store import hits as stored
from audens.store.analyses import finishing
from audens.store.connection import Store
from audens.store.models import Analysis
from audens.tagsearch.index import ProteinIndex
from audens.tagsearch.proteins import group_proteins
from audens.tagsearch.statistics import ErrorRates

_ACCEPTED_Q = 0.01


def finish_search(store: Store, search: Analysis, index: ProteinIndex) -> None:
    """Let each query's best target and decoy compete, and save what follows from the winners."""
    targets, decoys = stored.target_keys(store, search.id), stored.decoy_keys(store, search.id)
    decoy_evalue = np.full(search.total, np.inf)
    decoy_evalue[decoys["position"]] = decoys["evalue"]
    beats_decoy = targets["evalue"] <= decoy_evalue[targets["position"]]
    is_winner = beats_decoy & (targets["rank"] == 1)
    target_won = np.zeros(search.total, bool)
    target_won[targets["position"][is_winner]] = True

    winners = np.concatenate([targets[is_winner], decoys[~target_won[decoys["position"]]]])
    is_decoy = ~target_won[winners["position"]]
    rates = ErrorRates(-winners["evalue"], is_decoy, winners["is_mutated"])
    q_values = np.where(beats_decoy, rates.q_values(-targets["evalue"], targets["is_mutated"]), 1.0)
    evidence = chain(
        (each for at, each in stored.target_evidence(store, search.id) if target_won[at]),
        (each for at, each in stored.decoy_evidence(store, search.id) if not target_won[at]),
    )
    groups = group_proteins(evidence, index)

    accepted = targets[is_winner & (q_values <= _ACCEPTED_Q)]
    skipped = stored.count_queries(store, search.id)
    summary = {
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
