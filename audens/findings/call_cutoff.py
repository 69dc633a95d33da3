"""Cutting calls at an estimated error rate, with no decoys: confidences are probabilities."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from audens.errors import AudensError


def confidence_cutoff(confidences: ArrayLike, error_rate: float) -> float:
    """The least confidence to accept, given each spectrum's best call; infinite if none will do.

    The expected share of wrong calls among those accepted is the mean of 1 - confidence. Calls of
    equal confidence are accepted or refused together.
    """
    if not 0 <= error_rate <= 1:
        raise AudensError(f"an error rate must lie between 0 and 1, not {error_rate:g}")
    levels, counts = np.unique(np.asarray(confidences, np.float64), return_counts=True)
    levels, counts = levels[::-1], counts[::-1]
    rates = np.cumsum((1 - levels) * counts) / np.cumsum(counts)
    accepted = levels[rates <= error_rate + 1e-12]
    return float(accepted[-1]) if len(accepted) else float("inf")
