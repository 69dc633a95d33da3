"""The one rule for the names of decoys, and the one estimator of error rates from them."""

from __future__ import annotations

import re
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

_DECOY_NAME = re.compile(
    r"^##|^#rnd#|^(?:decoy|reversed?)\d"
    r"|^#*random[-_:|#]"  # only at the start: `mimic|Random_1` is an entrapment target
    r"|(?:^|\|)#*(?:decoy|rev|reversed?|shuffled?|xxx)[-_:|#]"
    r"|[-_|:](?:decoy|reversed|shuffled)(?:$|\|)|_rev$",
    re.IGNORECASE,
)
# The viral protein Rev: in UniProt's `sp|P04618|REV_HV1H2` the last field marks no decoy.
_UNIPROT_NAME = re.compile(r"(?:(?:sp|tr)\|)?[A-Z0-9-]+\|REV_[A-Z0-9]+|REV_[A-Z][A-Z0-9]{2,4}")


def is_decoy_name(name: str) -> bool:
    """Whether a protein is named the way search engines name their decoys."""
    return bool(_DECOY_NAME.search(name)) and not _UNIPROT_NAME.fullmatch(name)


class ErrorCurve:
    """The q-value of any score, estimated from winners of the competition. Higher is better.

    The false discovery rate at a threshold is (decoys + extra) / targets among the winners that
    reach it, and a score's q-value is the lowest rate of any threshold that lets it in. One extra
    decoy makes the estimate an upper bound; search engines mostly add none. That decoy alone would
    keep a sample of under 100 targets above 1%, so where calibrated scores say how many wrong
    targets chance gives at a threshold, `by_chance`, no more than that is added.
    """

    def __init__(
        self,
        scores: ArrayLike,
        is_decoy: ArrayLike,
        extra_decoys: float = 1.0,
        by_chance: Callable[[NDArray[np.float64]], NDArray[np.float64]] | None = None,
    ) -> None:
        self._thresholds, level = np.unique(np.asarray(scores, float), return_inverse=True)
        decoy_flags = np.asarray(is_decoy, bool)
        decoys = self._reaching(level[decoy_flags])
        targets = self._reaching(level[~decoy_flags])
        extra = np.minimum(by_chance(self._thresholds), extra_decoys) if by_chance else extra_decoys
        rates = (decoys + extra) / np.maximum(targets, 1)
        self._q_values = np.minimum.accumulate(np.concatenate([[1.0], rates]))

    def _reaching(self, levels: NDArray[np.intp]) -> NDArray[np.int64]:
        return np.bincount(levels, minlength=len(self._thresholds))[::-1].cumsum()[::-1]

    def q_values(self, scores: ArrayLike) -> NDArray[np.float64]:
        """For any scores, winners' or not."""
        passed = np.searchsorted(self._thresholds, np.asarray(scores, float), side="right")
        return self._q_values[passed]
