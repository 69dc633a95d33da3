"""Error rates of hits, from the competition of targets and decoys, and of calibrated findings."""

from __future__ import annotations

from functools import partial

import numpy as np
from numpy.typing import ArrayLike, NDArray

from audens.target_decoy import ErrorCurve

# No finding is carried in by surer ones if its own error rate is this many times its q-value.
_MOST_CARRIED = 10.0
_LEAST_CHANCE_SHARE = 0.2


class ErrorRates:
    """The q-value of any E-value, estimated from each query's best hit, be it target or decoy.

    Hits with and without mutations are two classes, so that the many sure hits without cannot hide
    a worse rate among those with. Chance gives each query a hit as good with probability E at most,
    which lets a small sample reach a low rate (see `ErrorCurve`); the decoys say how those hits
    fall into the classes.
    """

    def __init__(self, evalues: ArrayLike, is_decoy: ArrayLike, is_mutated: ArrayLike) -> None:
        scores, decoys = -np.asarray(evalues, float), np.asarray(is_decoy, bool)
        mutated = np.asarray(is_mutated, bool)
        self._curves = []
        for members in (~mutated, mutated):
            share = (np.sum(decoys & members) + 1) / (np.sum(decoys) + 1)
            by_chance = partial(np.multiply, -share * len(scores))
            self._curves.append(ErrorCurve(scores[members], decoys[members], by_chance=by_chance))

    def q_values(self, evalues: ArrayLike, is_mutated: ArrayLike) -> NDArray[np.float64]:
        """For any hits: a lower-ranked one gets what a best hit of its E-value and class would."""
        scores = -np.asarray(evalues, float)
        plain, mutated = (curve.q_values(scores) for curve in self._curves)
        return np.where(np.asarray(is_mutated, bool), mutated, plain)


def chance_share(is_decoy: NDArray[np.bool_]) -> float:
    """The share of the queries that only chance gives a hit: twice that which a decoy wins."""
    return float(np.clip(2 * (is_decoy.sum() + 1) / max(len(is_decoy), 1), _LEAST_CHANCE_SHARE, 1))


def no_surer_than_chance(q_values: ArrayLike, evalues: ArrayLike) -> NDArray[np.float64]:
    """Raise each q-value to at least the probability that chance alone gives so good a hit.

    A rate is an average, so thousands of sure hits would otherwise carry in dozens that are no
    better than chance. Benjamini-Hochberg q-values obey the same bound.
    """
    return np.maximum(np.asarray(q_values, float), -np.expm1(-np.asarray(evalues, float)))


def posterior_q_values(errors: NDArray[np.float64]) -> NDArray[np.float64]:
    """From each finding's probability of being wrong: the mean of those at least as sure."""
    levels, level_of, counts = np.unique(errors, return_inverse=True, return_counts=True)
    means = (levels * counts).cumsum() / counts.cumsum()
    return np.maximum(means[level_of], errors / _MOST_CARRIED)
