"""Models of format 2, which release 0.1.0 wrote.

Today's networks have further inputs, units and outputs. With zero weights for those, an old network
computes what it did before.
"""

from __future__ import annotations

import numpy as np

from audens.scoring.layers import Matrix

SHAPES = {
    "intensity": [(190, 128), (129, 64), (65, 26)],
    "ranking": [(184, 64), (193, 64), (65, 1), (104, 64), (65, 1)],
    "precursor": [(51, 64), (65, 32), (33, 1)],
    "sieve": [(122, 32), (33, 1)],
    "node": [(122, 128), (129, 64), (65, 107)],
    "residue_confidence": [(68, 32), (33, 32), (33, 1)],
    "peptide_confidence": [(52, 32), (33, 1)],
}
# New inputs follow the old ones, but for these of the first layers: before which, and how many.
_INSERTED = {"ranking": (78, 18), "residue_confidence": (39, 9), "peptide_confidence": (39, 9)}
_UNEXPECTED_LOGIT = -30.0  # of the ions that such a model never learned


def widened(name: str, layers: list[Matrix], shapes: list[tuple[int, ...]]) -> list[Matrix]:
    """A network of format 2 in today's shapes."""
    wide_layers = []
    for depth, (layer, shape) in enumerate(zip(layers, shapes, strict=True)):
        before, count = _INSERTED.get(name, (0, 0)) if depth == 0 else (0, 0)
        weights = np.insert(layer[:-1], [before] * count, 0, axis=0) if count else layer[:-1]
        wide = np.zeros(shape, np.float32)
        wide[: len(weights), : layer.shape[1]] = weights
        wide[-1, : layer.shape[1]] = layer[-1]
        wide_layers.append(wide)
    if name == "intensity":
        wide_layers[-1][-1, layers[-1].shape[1] :] = _UNEXPECTED_LOGIT
    return wide_layers
