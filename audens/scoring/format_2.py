"""Models of format 2, which release 0.1.0 wrote.

Today's networks have further inputs, units and outputs. With zero weights for those, an old network
computes what it did before.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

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
_INSERTED_INPUTS = {
    "ranking": ((48, 12), (78, 30)),
    "sieve": ((68, 8),),
    "node": ((68, 8),),
    "residue_confidence": ((39, 9),),
    "peptide_confidence": ((39, 9),),
}
_INSERTED_IONS = ((16, 4),)  # the same for the outputs of the intensity network
_UNEXPECTED_LOGIT = -30.0  # of the ions that such a model never learned


def widened(name: str, layers: list[Matrix], shapes: list[tuple[int, ...]]) -> list[Matrix]:
    """A network of format 2 in today's shapes."""
    wide_layers = []
    for depth, (layer, shape) in enumerate(zip(layers, shapes, strict=True)):
        gives_ions = name == "intensity" and depth == len(layers) - 1
        rows = _new_places(len(layer) - 1, _INSERTED_INPUTS.get(name, ()) if depth == 0 else ())
        columns = _new_places(layer.shape[1], _INSERTED_IONS if gives_ions else ())
        wide = np.zeros(shape, np.float32)
        wide[-1] = _UNEXPECTED_LOGIT if gives_ions else 0.0
        wide[np.ix_(rows, columns)] = layer[:-1]
        wide[-1, columns] = layer[-1]
        wide_layers.append(wide)
    return wide_layers


def _new_places(count: int, insertions: tuple[tuple[int, int], ...]) -> NDArray[np.int64]:
    old = np.arange(count)
    return old + sum(inserted * (old >= before) for before, inserted in insertions)
