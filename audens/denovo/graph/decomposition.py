"""The mass-decomposition table: which masses are sums of residues, and of which."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from audens.kernels import kernel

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
        self._masses = [to_units(mass_da) for mass_da in masses_da]
        self._scores = list(scores)
        self.best = np.full(to_units(max_da) + 1, -np.inf, np.float32)
        self.best[0] = 0
        for mass, score in zip(self._masses, scores, strict=True):
            add_residue(self.best, self.best, mass, score)
        self._feasible_below = np.zeros(len(self.best) + 1, np.int32)
        np.cumsum(np.isfinite(self.best), out=self._feasible_below[1:])

    def is_feasible(self, low: int, high: int) -> bool:
        """Whether any composition, the empty one too, has a mass from `low` to `high`."""
        low, stop = max(low, 0), min(high + 1, len(self.best))
        return low < stop and self._feasible_below[stop] > self._feasible_below[low]

    def compositions(self, low: int, high: int, first: int = 0) -> Iterator[tuple[int, ...]]:
        """Each composition with a mass from `low` to `high` once, as rising residue numbers."""
        if low <= 0 <= high:
            yield ()
        for residue, mass in enumerate(self._masses[first:], start=first):
            if self.is_feasible(low - mass, high - mass):
                for rest in self.compositions(low - mass, high - mass, residue):
                    yield (residue, *rest)

    def best_composition(self, mass: int) -> list[int]:
        """The residue numbers behind `best[mass]`, which must be finite."""
        residues = []
        while mass:
            _, residue = max(
                (self.best[mass - own] + score, at)
                for at, (own, score) in enumerate(zip(self._masses, self._scores, strict=True))
                if own <= mass
            )
            residues.append(residue)
            mass -= self._masses[residue]
        return residues


@kernel
def add_residue(
    source: NDArray[np.float32], target: NDArray[np.float32], mass: int, score: float
) -> None:
    """Let `target` add this residue to any composition of `source`; if they are one, repeatedly."""
    for total in range(mass, len(target)):
        extended = source[total - mass] + score
        if extended > target[total]:
            target[total] = extended
