"""The exact alignment of section 4 of the SPIDER paper (Han, Ma and Zhang), written plainly.

It finds the real peptide Y that minimises f(tag, Y) + g(Y, database), with blocks of any length
and any number of mutations in each. It is far too slow for a search; tests hold `alignment`
against it. Masses are nominal, and two blocks are of equal mass if those are equal.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from audens.chemistry.masses import RESIDUE_MASS
from audens.tagsearch.index.letters import RESIDUES

NOMINAL_MASS = {letter: round(RESIDUE_MASS[letter]) for letter in RESIDUES}


@dataclass(frozen=True)
class Costs:
    """The paper's f*, f', g' and indel cost. `wrong` gets the range of the tag's letters."""

    right: Callable[[str], float]
    wrong: Callable[[int, int], float]
    substitution: Callable[[str, str], float]  # of the real letter and the database's
    indel: float


class Alignment(NamedTuple):
    """The least cost, and the tag's, the real and the database's letters of each block."""

    cost: float
    blocks: tuple[tuple[str, str, str], ...]


def nominal_mass(letters: str) -> int:
    """The sum of the residues' nominal masses."""
    return sum(NOMINAL_MASS[letter] for letter in letters)


class MassAligner:
    """alpha(m, Z): the least edit distance between Z and any segment of mass m (lemmas 2 and 3)."""

    def __init__(self, costs: Costs, largest_mass: int) -> None:
        self._costs, self._size = costs, largest_mass + 1
        self.distances = cache(self._distances)

    def _distances(self, database: str) -> NDArray[np.float64]:
        """alpha(m, database) for every m."""
        alpha = np.full(self._size, math.inf)
        if database:
            shorter = self.distances(database[:-1])
            alpha = shorter + self._costs.indel
            for real, mass in NOMINAL_MASS.items():
                paired = shorter[:-mass] + self._costs.substitution(real, database[-1])
                alpha[mass:] = np.minimum(alpha[mass:], paired)
        else:
            alpha[0] = 0.0
        if self._costs.indel < math.inf:
            masses = np.array(list(NOMINAL_MASS.values()))
            for total in range(masses.min(), self._size):
                lighter = alpha[total - masses[masses <= total]]
                alpha[total] = min(alpha[total], lighter.min() + self._costs.indel)
        return alpha

    def segment(self, mass: int, database: str) -> str:
        """A segment that attains alpha(mass, database)."""
        if mass == 0:
            return ""
        indel = self._costs.indel
        ways = [(mass, database[:-1], "", indel)] if database else []
        for real, step in NOMINAL_MASS.items():
            if step <= mass:
                ways.append((mass - step, database, real, indel))
                if database:
                    cost = self._costs.substitution(real, database[-1])
                    ways.append((mass - step, database[:-1], real, cost))
        rest, shorter, real, _ = min(ways, key=lambda way: self.distances(way[1])[way[0]] + way[3])
        return self.segment(rest, shorter) + real


def align(tag: str, database: str, costs: Costs, from_start: bool = False) -> Alignment:
    """The best alignment of the whole tag with any part of `database` (lemmas 4 to 6).

    With `from_start`, that part is a prefix. Both sequences are written with L for I.
    """
    alpha = MassAligner(costs, nominal_mass(tag))
    # best[i, j] is D[i, j], the cell that it comes from, and Y, or None for a wrong block's.
    best: dict[tuple[int, int], tuple[float, int, int, str | None]] = {}
    for j in range(len(database) + 1):
        best[0, j] = (best[0, j - 1][0] + costs.indel if from_start and j else 0.0, 0, 0, "")
    for i, called in enumerate(tag, 1):
        for j in range(len(database) + 1):
            ways: list[tuple[float, int, int, str | None]] = [
                (costs.right(called) + costs.indel, i - 1, j, called)
            ]
            if j:
                paired = costs.right(called) + costs.substitution(called, database[j - 1])
                ways += [(paired, i - 1, j - 1, called), (costs.indel, i, j - 1, "")]
            for first in range(i):
                mass, wrong = nominal_mass(tag[first:i]), costs.wrong(first, i)
                for start in range(j + 1):
                    cost = wrong + alpha.distances(database[start:j])[mass]
                    ways.append((cost, first, start, None))
            totals = [(best[way[1], way[2]][0] + way[0], *way[1:]) for way in ways]
            best[i, j] = min(totals, key=lambda way: way[0])
    i, j = len(tag), min(range(len(database) + 1), key=lambda j: best[len(tag), j][0])
    cost, blocks = best[i, j][0], []
    while i:
        _, first, start, real = best[i, j]
        if real is None:
            real = alpha.segment(nominal_mass(tag[first:i]), database[start:j])
        blocks.append((tag[first:i], real, database[start:j]))
        i, j = first, start
    return Alignment(cost, tuple(reversed(blocks)))
