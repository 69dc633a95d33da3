"""Spectra in the order of a key, of which only the part that is looked at gets sorted."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray


class Ordering:
    """Rising `positions` ordered by their `keys`: ties keep their order, and NaN comes last."""

    def __init__(self, positions: NDArray[np.intp], keys: NDArray[np.float64]) -> None:
        self._positions, self._keys = positions, np.fmin(keys, np.inf)

    def __len__(self) -> int:
        return len(self._positions)

    def part(self, start: int = 0, stop: int | None = None) -> list[int]:
        """The positions at these places of the order."""
        # Sorting bare values is many times faster than a stable sort of indices. It gives the
        # keys at both ends of the part, and only what lies between those needs the stable sort.
        values = np.sort(self._keys)
        if not len(wanted := values[start:stop]):
            return []
        between = np.flatnonzero((self._keys >= wanted[0]) & (self._keys <= wanted[-1]))
        ordered = between[np.argsort(self._keys[between], kind="stable")]
        tied_before = start - int(np.searchsorted(values, wanted[0]))
        return self._positions[ordered[tied_before : tied_before + len(wanted)]].tolist()

    def place_of(self, position: int) -> int | None:
        """Where a position stands in the order, from 0, if it is there."""
        at = int(np.searchsorted(self._positions, position))
        if at == len(self) or self._positions[at] != position:
            return None
        key = self._keys[at]
        return int(np.count_nonzero(self._keys < key) + np.count_nonzero(self._keys[:at] == key))
