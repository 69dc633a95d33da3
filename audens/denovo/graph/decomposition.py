"""The mass-decomposition table: which masses are sums of residues, and of which."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from audens.compiling import kernel

# Masses are whole numbers of this unit, so that sums and differences agree exactly.
UNIT_DA = 0.001


def to_units(mass_da: float) -> int:
    """A mass as a position in the table."""
    return round(mass_da / UNIT_DA)


class DecompositionTable:
    """For every mass up to a limit, the best score of a composition; minus infinity if none.

    best[0] = 0, and best[m] = max over residues r of best[m - mass(r)] + score(r).
    """

    def __init__(self, masses_da: Sequence[float], scores: Sequence[float], max_da: float) -> None:
        self._masses = np.array([to_units(mass_da) for mass_da in masses_da])
        self._scores = np.array(scores, dtype=np.float64)
        self.best = np.full(to_units(max_da) + 1, -np.inf, np.float32)
        self.best[0] = 0
        for mass, score in zip(self._masses, self._scores, strict=True):
            add_residue(self.best, self.best, mass, score)
        self._feasible_below = np.zeros(len(self.best) + 1, np.int32)
        np.cumsum(np.isfinite(self.best), out=self._feasible_below[1:])

    def compositions(self, low: int, high: int, limit: int) -> list[list[int]]:
        """Up to `limit` compositions of a mass from `low` to `high`, as rising residue numbers."""
        return _compositions(self._masses, self._feasible_below, low, high, limit)

    def best_composition(self, mass: int) -> list[int]:
        """The residue numbers behind `best[mass]`, which must be finite."""
        residues = []
        while mass:
            fitting = np.flatnonzero(self._masses <= mass)
            scores = self.best[mass - self._masses[fitting]] + self._scores[fitting]
            residues.append(int(fitting[scores.argmax()]))
            mass -= self._masses[residues[-1]]
        return residues


@kernel
def _compositions(
    masses: NDArray[np.int64], feasible_below: NDArray[np.int32], low: int, high: int, limit: int
) -> list[list[int]]:
    """Depth first, taking a residue only if the table says that the rest can be filled."""
    found: list[list[int]] = []
    chosen = [0][:0]  # an empty list whose type numba can see
    residue = 0
    while len(found) < limit:
        if residue < len(masses):
            start = max(low - masses[residue], 0)
            stop = min(high - masses[residue] + 1, len(feasible_below) - 1)
            if start < stop and feasible_below[stop] > feasible_below[start]:
                chosen.append(residue)
                low, high = low - masses[residue], high - masses[residue]
                if low <= 0:
                    found.append(chosen.copy())
            else:
                residue += 1
        elif chosen:
            residue = chosen.pop()
            low, high = low + masses[residue], high + masses[residue]
            residue += 1
        else:
            break
    return found


@kernel
def add_residue(
    source: NDArray[np.float32], target: NDArray[np.float32], mass: int, score: float
) -> None:
    """Let `target` add this residue to any composition of `source`; if they are one, repeatedly."""
    for total in range(mass, len(target)):
        extended = source[total - mass] + score
        if extended > target[total]:
            target[total] = extended
