"""Logistic regression."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray


def logistic(features: NDArray[np.float64], is_right: NDArray[np.bool_]) -> NDArray[np.float64]:
    """The weights, by Newton's method."""
    weights, ridge = np.zeros(features.shape[1]), 0.3 * np.eye(features.shape[1])
    for _ in range(100):
        chance = 1 / (1 + np.exp(-features @ weights))
        curvature = features.T @ (features * (chance * (1 - chance))[:, None]) + ridge
        weights += np.linalg.solve(curvature, features.T @ (is_right - chance) - ridge @ weights)
    return weights
