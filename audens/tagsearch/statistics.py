"""Error rates from the competition of targets and decoys."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray


class ErrorRates:
    """The q-value of any score, estimated from each query's best hit, be it target or decoy.

    Within a class, the false discovery rate at a threshold is (decoys + 1) / targets among the
    best hits that reach it, and a score's q-value is the lowest rate of any threshold that lets
    it in. Hits with and without mutations are two classes, so that the many sure hits without
    cannot hide a worse rate among those with.
    """

    def __init__(self, scores: ArrayLike, is_decoy: ArrayLike, is_mutated: ArrayLike) -> None:
        """Higher scores are better."""
        values, decoys = np.asarray(scores, float), np.asarray(is_decoy, bool)
        mutated = np.asarray(is_mutated, bool)
        self._curves = [_curve(values[members], decoys[members]) for members in (~mutated, mutated)]

    def q_values(self, scores: ArrayLike, is_mutated: ArrayLike) -> NDArray[np.float64]:
        """For any hits: a lower-ranked one gets what a best hit of its score and class would."""
        plain, mutated = (
            rates[np.searchsorted(thresholds, np.asarray(scores, float), side="right")]
            for thresholds, rates in self._curves
        )
        return np.where(np.asarray(is_mutated, bool), mutated, plain)


def _curve(
    scores: NDArray[np.float64], is_decoy: NDArray[np.bool_]
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The distinct scores, rising, and the q-value below the first and from each one up."""
    thresholds, group = np.unique(scores, return_inverse=True)
    decoys, targets = (
        np.bincount(group[members], minlength=len(thresholds))[::-1].cumsum()[::-1]
        for members in (is_decoy, ~is_decoy)
    )
    rates = (decoys + 1) / np.maximum(targets, 1)
    return thresholds, np.minimum.accumulate(np.concatenate([[1.0], rates]))


def no_surer_than_chance(q_values: ArrayLike, evalues: ArrayLike) -> NDArray[np.float64]:
    """Raise each q-value to at least the probability that chance alone gives so good a hit.

    A rate is an average, so thousands of sure hits would otherwise carry in dozens that are no
    better than chance. Benjamini-Hochberg q-values obey the same bound.
    """
    return np.maximum(np.asarray(q_values, float), -np.expm1(-np.asarray(evalues, float)))


def q_values(scores: ArrayLike, is_decoy: ArrayLike, is_mutated: ArrayLike) -> NDArray[np.float64]:
    """The q-value of each query's best hit; see `ErrorRates`."""
    return ErrorRates(scores, is_decoy, is_mutated).q_values(scores, is_mutated)
