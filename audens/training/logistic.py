"""Logistic regression."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray


def logistic(
    features: NDArray[np.float64], is_right: NDArray[np.bool_], denied_share: float = 0.0
) -> NDArray[np.float64]:
    """The weights, by Newton's method. The labels deny `denied_share` of what is right."""
    weights, ridge = np.zeros(features.shape[1]), 0.3 * np.eye(features.shape[1])
    for _ in range(100):
        chance = 1 / (1 + np.exp(-features @ weights))
        curvature = features.T @ (features * (chance * (1 - chance))[:, None]) + ridge
        denied = denied_share * chance
        truth = np.where(is_right, 1, denied / (denied + 1 - chance))
        weights += np.linalg.solve(curvature, features.T @ (truth - chance) - ridge @ weights)
    return weights
