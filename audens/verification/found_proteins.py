"""A tag search in the found proteins alone, which can afford seeds and hits too weak for them all.

Their decoys are searched with them.
"""

from __future__ import annotations

import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from audens.tagsearch.index.proteins import ProteinIndex, open_index
from audens.tagsearch.records import Query
from audens.tagsearch.settings import SearchSettings
from audens.verification.first_pass import find_loci
from audens.verification.loci import ProteinPriors

_MOST_RESIDUES = 1_000_000
_LARGEST_SHARE = 0.3  # of the database; beyond it the first pass has done nearly the same


def worth_indexing(index: ProteinIndex, priors: ProteinPriors) -> NDArray[np.intp]:
    """The numbers of the found proteins, as many of the likeliest as there is room for."""
    found = np.flatnonzero(priors.found)
    found = found[np.argsort(-priors.usual[found], kind="stable")]
    residues = np.diff(index.starts)[found].cumsum()
    if not len(found) or min(residues[-1], _MOST_RESIDUES) > _LARGEST_SHARE * index.residue_count:
        return found[:0]
    # A protein and the decoy that shares its prior are both in, or both out.
    left_out = priors.usual[found[residues > _MOST_RESIDUES]].max(initial=-np.inf)
    return np.sort(found[priors.usual[found] > left_out])


class FoundProteins:
    """An index of some proteins, whose loci are given in the whole database."""

    def __init__(self, index: ProteinIndex, numbers: NDArray[np.intp]) -> None:
        proteins = [index.protein(number) for number in numbers.tolist()]
        # A mapped file outlives its name.
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            self._index = open_index(Path(folder), "found", lambda: proteins)
        self._offsets = index.starts[numbers] - self._index.starts[:-1]

    def loci(
        self, queries: Sequence[Query], numbers: Sequence[int], settings: SearchSettings
    ) -> NDArray[Any]:
        """As `find_loci`."""
        loci = find_loci(self._index, queries, numbers, settings, narrow=True)
        offsets = self._offsets[self._index.starts.searchsorted(loci["start"], side="right") - 1]
        loci["start"] += offsets
        loci["stop"] += offsets
        return loci
