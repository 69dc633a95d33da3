"""Which proposals are worth the networks' time."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from audens.compiling import inner_kernel, leaf_kernel
from audens.tagsearch.alignment.funnel import stretch_hash
from audens.verification.proposals import FLANK

_CONTENTION = 5.0  # nats behind the best stretch, within which a stretch's rival peptides count
_RIVALS_REACH = 7.0  # and behind that stretch's own best
_MOST_RIVALS = 10  # in all
_REACH = 12.0  # a stretch further behind is dropped, unless its tag alone is notable
_DECOY_REACH = 25.0
_HOPELESS = 4.0  # below this total no hit can be accepted, and its rivals matter to nobody


@inner_kernel
def shortlist(
    text: NDArray[np.uint8], loci: NDArray[Any], proposals: NDArray[Any], notable_bits: float
) -> NDArray[Any]:
    """Each promising locus's best proposal, and the contenders' rivals, in their order.

    The best target is always there, since every spectrum reports one.
    """
    totals, leads = np.empty(len(proposals)), np.full(len(loci), -1)
    for at in range(len(proposals) - 1, -1, -1):
        proposal, locus = proposals[at], loci[proposals[at].locus]
        totals[at] = proposal.quick + proposal.log_prior + locus.log_weight
        leads[proposal.locus] = at
    _drop_converged(text, loci, proposals, totals, leads)
    best = np.full(2, -np.inf)
    for number in range(len(loci)):
        if leads[number] >= 0:
            kind = loci[number].is_decoy
            best[kind] = max(best[kind], totals[leads[number]])
    overall = max(best[0], best[1])
    is_listed = np.zeros(len(proposals), np.bool_)
    for number in range(len(loci)):
        lead, locus = leads[number], loci[number]
        if lead >= 0:
            is_best = totals[lead] == best[locus.is_decoy]
            is_near = totals[lead] > overall - (_DECOY_REACH if is_best else _REACH)
            is_wanted = not locus.is_decoy and (is_best or locus.tag_score > notable_bits)
            is_listed[lead] = is_near or is_wanted
    for _ in range(_MOST_RIVALS if overall > _HOPELESS else 0):
        rival = -1
        for at in range(len(proposals)):
            lead = leads[proposals[at].locus]
            if is_listed[at] or lead < 0 or totals[lead] < overall - _CONTENTION:
                continue
            if totals[at] > (totals[rival] if rival >= 0 else overall - _RIVALS_REACH):
                rival = at
        if rival < 0:
            break
        is_listed[rival] = True
    listed, count = np.empty_like(proposals), 0
    for at in range(len(proposals)):
        listed[count] = proposals[at]
        count += is_listed[at]
    return listed[:count]


@leaf_kernel
def least_listed_total(loci: NDArray[Any], proposals: NDArray[Any]) -> float:
    """What a stretch without a notable tag must reach to contend with these proposals."""
    best = -np.inf
    for proposal in proposals:
        best = max(best, proposal.quick + proposal.log_prior + loci[proposal.locus].log_weight)
    return best - _REACH


@leaf_kernel
def _drop_converged(
    text: NDArray[np.uint8],
    loci: NDArray[Any],
    proposals: NDArray[Any],
    totals: NDArray[np.float64],
    leads: NDArray[np.int64],
) -> None:
    """Of two loci whose best proposals overlap or have the same letters, keep the better."""
    for one in range(len(loci)):
        for other in range(one):
            if leads[one] < 0 or leads[other] < 0 or loci[one].backwards != loci[other].backwards:
                continue
            start, stop = _span(loci[one], proposals[leads[one]])
            other_start, other_stop = _span(loci[other], proposals[leads[other]])
            shared = min(stop, other_stop) - max(start, other_start)
            is_same = stretch_hash(text, start, stop) == stretch_hash(text, other_start, other_stop)
            if is_same or 2 * shared > min(stop - start, other_stop - other_start):
                lead = totals[leads[one]] - totals[leads[other]]
                is_better = lead > 1e-6 or (
                    lead > -1e-6 and loci[other].is_decoy > loci[one].is_decoy
                )
                if is_better and np.isnan(loci[one].tag_score):
                    loci[one].tag_score = loci[other].tag_score
                leads[other if is_better else one] = -1


@leaf_kernel
def _span(locus: Any, proposal: Any) -> tuple[int, int]:
    if locus.backwards:
        return locus.stop + FLANK - proposal.stop, locus.stop + FLANK - proposal.first
    return locus.start - FLANK + proposal.first, locus.start - FLANK + proposal.stop
