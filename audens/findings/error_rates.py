"""Error rates from the competition of targets and decoys."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from audens.target_decoy import ErrorCurve


class ErrorRates:
    """The q-value of any score, estimated from each query's best hit, be it target or decoy.

    Hits with and without mutations are two classes, so that the many sure hits without
    cannot hide a worse rate among those with.
    """

    def __init__(self, scores: ArrayLike, is_decoy: ArrayLike, is_mutated: ArrayLike) -> None:
        """Higher scores are better."""
        values, decoys = np.asarray(scores, float), np.asarray(is_decoy, bool)
        mutated = np.asarray(is_mutated, bool)
        self._curves = [
            ErrorCurve(values[members], decoys[members]) for members in (~mutated, mutated)
        ]

    def q_values(self, scores: ArrayLike, is_mutated: ArrayLike) -> NDArray[np.float64]:
        """For any hits: a lower-ranked one gets what a best hit of its score and class would."""
        plain, mutated = (curve.q_values(scores) for curve in self._curves)
        return np.where(np.asarray(is_mutated, bool), mutated, plain)


def no_surer_than_chance(q_values: ArrayLike, evalues: ArrayLike) -> NDArray[np.float64]:
    """Raise each q-value to at least the probability that chance alone gives so good a hit.

    A rate is an average, so thousands of sure hits would otherwise carry in dozens that are no
    better than chance. Benjamini-Hochberg q-values obey the same bound.
    """
    return np.maximum(np.asarray(q_values, float), -np.expm1(-np.asarray(evalues, float)))
