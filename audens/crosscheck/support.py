"""Which side of a dispute is right: the call, the identification or neither.

A multinomial logistic model gives the odds as if half of all identifications were wrong. Bayes'
rule then puts in how often they are wrong in this run and at this q-value:

    odds(identification) = fitted odds * (1 - error) / error
    error = 1 - (1 - share of the run that is wrong) * (1 - posterior error at this q-value)

`audens.training.cross_check` fits the weights.
"""

from __future__ import annotations

import json
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from audens.crosscheck.disputes import Dispute, Scoring, hit_features, peak_features

WEIGHTS_FILE = Path(__file__).with_name("support.json")
DECIDED = 0.8  # a side is supported from this probability on
USUAL_WRONG_SHARE = 0.05  # q-values count chance matches only, not near misses
_USUAL_SHARE_WEIGHT = 20  # so many spectra's worth
# A q-value is the mean error of all the matches down to this one, which is the worst of them.
_ERROR_PER_Q_VALUE = 4.0
_ROUNDS = 50


class Support(NamedTuple):
    """The probability that each side is right. The rest is that neither is."""

    call: float
    identification: float

    @property
    def side(self) -> str:
        """`call`, `identification` or `neither`."""
        if max(self) < DECIDED:
            return "neither"
        return "call" if self.call > self.identification else "identification"


def weights_name(is_searched: bool, against_calls: bool) -> str:
    """Each kind of comparison has weights of its own."""
    return f"{'calls' if against_calls else 'identifications'}{' with hits' if is_searched else ''}"


@cache
def _weights() -> dict[str, NDArray[np.float64]]:
    return {name: np.array(rows) for name, rows in json.loads(WEIGHTS_FILE.read_text()).items()}


def log_odds(
    disputes: Sequence[Dispute], scoring: Scoring, is_searched: bool, against_calls: bool
) -> NDArray[np.float64]:
    """For each dispute, those of the call and of the other side against neither."""
    if not disputes:
        return np.empty((0, 2))
    features = peak_features(disputes, scoring)
    if is_searched:
        features = np.hstack((features, hit_features(disputes)))
    return features @ _weights()[weights_name(is_searched, against_calls)].T


def probabilities(odds: NDArray[np.float64]) -> NDArray[np.float64]:
    """The two sides' probabilities from their `log_odds`."""
    return np.exp(odds - np.logaddexp.reduce(odds, axis=1, initial=0.0, keepdims=True))


def _with_prior(
    odds: NDArray[np.float64], q_values: Sequence[float | None], wrong_share: float
) -> NDArray[np.float64]:
    by_chance = np.minimum(_ERROR_PER_Q_VALUE * np.array([q or 0.0 for q in q_values]), 0.5)
    error = 1 - (1 - wrong_share) * (1 - by_chance)
    return np.column_stack((odds[:, 0], odds[:, 1] + np.log((1 - error) / error)))


def supports(
    odds: NDArray[np.float64], q_values: Sequence[float | None], wrong_share: float | None
) -> list[Support]:
    """`wrong_share` is None between two sequencings, which start level."""
    if wrong_share is not None:
        odds = _with_prior(odds, q_values, wrong_share)
    return [Support(*pair) for pair in probabilities(odds).round(4).tolist()]


def estimate_wrong_share(odds: NDArray[np.float64], agreeing: int) -> float:
    """The share of a run's identifications that are wrong, by expectation maximisation.

    `odds` are those of a sample's disputes. Its `agreeing` identifications count as right.
    """
    share, no_q_values = USUAL_WRONG_SHARE, [None] * len(odds)
    for _ in range(_ROUNDS):
        wrong = (1 - probabilities(_with_prior(odds, no_q_values, share))[:, 1]).sum()
        wrong += USUAL_WRONG_SHARE * _USUAL_SHARE_WEIGHT
        share = wrong / (len(odds) + agreeing + _USUAL_SHARE_WEIGHT)
    return float(share)
