"""The one estimator of error rates from the competition of targets and decoys."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray


class ErrorCurve:
    """The q-value of any score, estimated from winners of the competition. Higher is better.

    The false discovery rate at a threshold is (decoys + `extra_decoys`) / targets among the
    winners that reach it, and a score's q-value is the lowest rate of any threshold that lets it
    in. One extra decoy makes the estimate an upper bound; search engines mostly add none.
    """

    def __init__(self, scores: ArrayLike, is_decoy: ArrayLike, extra_decoys: float = 1.0) -> None:
        self._thresholds, level = np.unique(np.asarray(scores, float), return_inverse=True)
        decoy_flags = np.asarray(is_decoy, bool)
        decoys = self._reaching(level[decoy_flags])
        targets = self._reaching(level[~decoy_flags])
        rates = (decoys + extra_decoys) / np.maximum(targets, 1)
        self._q_values = np.minimum.accumulate(np.concatenate([[1.0], rates]))

    def _reaching(self, levels: NDArray[np.intp]) -> NDArray[np.int64]:
        return np.bincount(levels, minlength=len(self._thresholds))[::-1].cumsum()[::-1]

    def q_values(self, scores: ArrayLike) -> NDArray[np.float64]:
        """For any scores, winners' or not."""
        passed = np.searchsorted(self._thresholds, np.asarray(scores, float), side="right")
        return self._q_values[passed]
