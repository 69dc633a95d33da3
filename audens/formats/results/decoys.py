"""Telling decoys from targets, and q-values from their competition."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from audens.target_decoy import ErrorCurve, is_decoy_name


def are_decoys(proteins: Sequence[str], prefix: str) -> bool:
    """Whether a peptide occurs in decoy proteins only. `prefix` is the file's own, if any."""
    return bool(proteins) and all(
        (prefix and name.startswith(prefix)) or is_decoy_name(name) for name in proteins
    )


def q_values(scores: NDArray[np.float64], is_decoy: NDArray[np.bool_]) -> NDArray[np.float64]:
    """For each spectrum's best match, the least decoys / targets of a threshold that it passes."""
    return ErrorCurve(scores, is_decoy, extra_decoys=0).q_values(scores)
