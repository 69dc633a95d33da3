"""Where two peptides for one spectrum agree, and where rivals contest a call."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from audens.compiling import inner_kernel, kernel
from audens.scoring.candidates import Candidates

# The usual measure of de novo accuracy: masses this close are the same cleavage, or residue.
SAME_CLEAVAGE_DA = 0.5
SAME_RESIDUE_DA = 0.1

_RIVAL_LOG_ODDS = 2.3  # a rival at least a tenth as likely as the call contests it
_MOST_RIVALS = 8
_LONGEST_CONTEST = 4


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


@kernel
def contests(
    candidates: Candidates, scores: NDArray[np.float64], order: NDArray[np.int64], top: int
) -> list[tuple[int, int, int, int, int, int]]:
    """Rivals' other readings of the first `top` candidates in `order`.

    Each is (rank, start, stop, rival, its start, its stop). Overlapping contests of one call are
    widened to one block, so a call's blocks are equal or disjoint.
    """
    starts, step_da = candidates.starts, candidates.step_da
    found = [(0, 0, 0, 0, 0, 0)][:0]
    for rank in range(top):
        own_da = step_da[starts[order[rank]] : starts[order[rank] + 1]]
        is_soft = np.zeros(len(own_da) + 1, np.bool_)
        for is_reporting in (False, True):
            for rival in order[: _MOST_RIVALS + 1]:
                if rival == order[rank] or scores[rival] < scores[order[rank]] - _RIVAL_LOG_ODDS:
                    continue
                other_da = step_da[starts[rival] : starts[rival + 1]]
                shared, start = align(own_da, other_da, 0.0), 0
                for stop in range(1, len(shared)):
                    if is_soft[stop] if is_reporting else shared[stop] < 0:
                        continue
                    length = shared[stop] - shared[start]
                    if min(shared[start], shared[stop]) >= 0:
                        if not is_reporting:
                            if max(length, stop - start) <= _LONGEST_CONTEST:
                                is_soft[start + 1 : stop] = True
                        elif stop - start + length > 2 or own_da[start] != other_da[shared[start]]:
                            found.append((rank, start, stop, rival, shared[start], shared[stop]))
                    start = stop
    return found
