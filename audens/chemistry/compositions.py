"""How likely a mass is to be a run of residues."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from audens.chemistry.peptide import Residue

# Rounded shares of the residues in proteins, in percent. L stands for I too.
_PERCENT = {
    "A": 8, "C": 1.5, "D": 5.5, "E": 7, "F": 4, "G": 7, "H": 2.5, "K": 5.5, "L": 15, "M": 2,
    "N": 4, "P": 5, "Q": 4, "R": 5.5, "S": 7, "T": 5.5, "V": 7, "W": 1, "Y": 3,
}  # fmt: skip


def residue_share(residue: Residue) -> float:
    """Roughly how often the residue's letter occurs in proteins."""
    return _PERCENT.get(residue.letter, 1) / 100


def run_density(
    masses_da: Sequence[float], shares: Sequence[float], bin_da: float, limit_da: float
) -> NDArray[np.float32]:
    """For each mass bin, the chance that a random sequence has a prefix there.

    density[0] = 1 and density[m] = sum over residues r of share[r] * density[m - mass[r]].
    """
    steps = [round(mass_da / bin_da) for mass_da in masses_da]
    density = np.zeros(round(limit_da / bin_da), np.float32)
    density[0] = 1
    # No residue is shorter than a block, so a block depends on earlier ones only.
    block = min(steps)
    for start in range(0, len(density), block):
        for step, share in zip(steps, shares, strict=True):
            target = density[start + step : start + step + block]
            target += share * density[start : start + len(target)]
    return density
