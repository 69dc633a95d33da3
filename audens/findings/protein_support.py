"""Ordering a doubtful query's hits by the proteins that the rest of the batch has found."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence

from audens.findings.protein_groups import Evidence
from audens.tagsearch.index.letters import as_leucine

SURE_EVALUE = 0.01
# A protein's prior weight is this, plus one for each distinct sure stretch that lies in it.
_UNSEEN_WEIGHT = 1 / 32


class Support:
    """Peptides come from few proteins, so a weak hit in one that is present beats a lone one."""

    def __init__(self, first_hits: Iterable[Evidence]) -> None:
        sure = {
            as_leucine(hit.places[0].matched): hit.places
            for hit in first_hits
            if hit.evalue <= SURE_EVALUE
        }
        self._stretches = Counter(
            protein for places in sure.values() for protein in {each.protein for each in places}
        )

    def order(self, hits: Sequence[Evidence]) -> list[int]:
        """The indices of one query's target hits, likeliest first.

        A query with a sure hit keeps its order. So no query supports itself, and ordering a
        second time changes nothing.
        """
        if any(hit.evalue <= SURE_EVALUE for hit in hits):
            return list(range(len(hits)))
        return sorted(range(len(hits)), key=lambda at: hits[at].evalue / self._weight(hits[at]))

    def _weight(self, hit: Evidence) -> float:
        return _UNSEEN_WEIGHT + max(self._stretches[place.protein] for place in hit.places)
