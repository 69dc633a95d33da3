"""Where two peptides for one spectrum agree."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from audens.compiling import inner_kernel, kernel

# The usual measure of de novo accuracy: masses this close are the same cleavage, or residue.
SAME_CLEAVAGE_DA = 0.5
SAME_RESIDUE_DA = 0.1


@inner_kernel
def align(
    step_da: NDArray[np.float64], other_da: NDArray[np.float64], shift_da: float
) -> NDArray[np.int64]:
    """For each cleavage of a peptide, both ends included, the other's at that mass, or -1."""
    shared = np.full(len(step_da) + 1, -1)
    at, other, excess_da = 0, 0, shift_da
    while True:
        if abs(excess_da) < SAME_CLEAVAGE_DA:
            shared[at] = other
        if at < len(step_da) and excess_da < SAME_CLEAVAGE_DA:
            excess_da += step_da[at]
            at += 1
        elif other < len(other_da):
            excess_da -= other_da[other]
            other += 1
        else:
            return shared


@kernel
def agreeing(step_da: NDArray[np.float64], other_da: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Whether the other peptide has each residue, and the cleavage after it, from either end."""
    agrees = np.zeros((len(step_da), 2), np.bool_)
    excess_da = 0.0
    for mass_da in other_da:
        excess_da += mass_da
    for mass_da in step_da:
        excess_da -= mass_da
    for end in range(1 + (abs(excess_da) >= SAME_CLEAVAGE_DA)):
        shared = align(step_da, other_da, end * excess_da)
        for at in range(len(step_da)):
            agrees[at, 1] |= shared[at + 1] >= 0
            if shared[at] >= 0 and shared[at + 1] == shared[at] + 1:
                agrees[at, 0] |= abs(step_da[at] - other_da[shared[at]]) < SAME_RESIDUE_DA
    return agrees
