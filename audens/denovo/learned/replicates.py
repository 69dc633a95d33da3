"""Which spectra of a run are of one peptide, judged by their first calls.

Two calls that weigh the same and share many cleavages come from one peptide, even where they read
other stretches differently, and whatever their charges.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from audens.compiling import kernel, leaf_kernel
from audens.denovo.learned.proposals import is_same
from audens.denovo.learned.search import C_FORM, LENGTH, N_FORM, Proposals
from audens.denovo.learned.vocabulary import Tables
from audens.scoring.peaks import Accuracy
from audens.scoring.precursors import WIDE_BELOW_DA, WIDE_TOLERANCE_DA

_LARGEST_GROUP = 10
_MOST_NEIGHBOURS = 150  # on each side, in the order of mass
_FEWEST_SHARED, _LEAST_SHARE = 3, 0.15  # of the cleavages of the shorter call
_SETTLED = 0.9  # calls that agree, and are all this confident, have nothing to gain
_ALONE = -1


def find_groups(calls: Proposals, tables: Tables, accuracy: Accuracy) -> list[NDArray[np.int64]]:
    """The groups that are worth sequencing together, each as its rows, the most confident first.

    The calls' scores are their confidences, and they have no charges.
    """
    mass_da = tables.n_term.shift_da[calls.facts[:, N_FORM]]
    mass_da += tables.c_term.shift_da[calls.facts[:, C_FORM]]
    for place in range(calls.facts[:, LENGTH].max()):
        rows = np.flatnonzero(calls.facts[:, LENGTH] > place)
        mass_da[rows] += tables.mass_da[calls.residues[rows, place]]
    by_mass = np.argsort(mass_da, kind="stable")
    by_confidence = np.argsort(-calls.scores, kind="stable")
    leaders, is_open = np.full(len(mass_da), _ALONE), np.zeros(len(mass_da), np.bool_)
    _follow(
        calls,
        tables.mass_da,
        mass_da,
        accuracy,
        by_mass,
        np.argsort(by_mass)[by_confidence],
        leaders,
        is_open,
    )
    members = by_confidence[is_open[leaders[by_confidence]]]
    members = members[np.argsort(leaders[members], kind="stable")]
    bounds = np.flatnonzero(np.diff(leaders[members])) + 1
    return np.split(members, bounds) if len(members) else []


@kernel
def _follow(
    calls: Proposals,
    residue_da: NDArray[np.float64],
    mass_da: NDArray[np.float64],
    accuracy: Accuracy,
    by_mass: NDArray[np.int64],
    turns: NDArray[np.int64],
    leaders: NDArray[np.int64],
    is_open: NDArray[np.bool_],
) -> None:
    """In turn, each call that follows no other is followed by its like.

    `turns` are places in `by_mass`. A leader's group `is_open` if it has anything to gain.
    """
    same_da = min(accuracy.tolerance_da, 0.3)
    for turn in turns:
        leader, size = by_mass[turn], 1
        if leaders[leader] != _ALONE:
            continue
        leaders[leader] = leader
        window_da = accuracy.precursor_da + accuracy.precursor_share * mass_da[leader]
        if window_da >= WIDE_TOLERANCE_DA:
            window_da = WIDE_BELOW_DA
        for step in range(2, 2 * _MOST_NEIGHBOURS + 2):
            place = turn + (step // 2 if step % 2 else -(step // 2))
            if not 0 <= place < len(by_mass) or size == _LARGEST_GROUP:
                continue
            other = by_mass[place]
            excess_da = mass_da[other] - mass_da[leader]
            if leaders[other] != _ALONE or abs(excess_da) > window_da:
                continue
            shared = _shared_cleavages(calls, residue_da, leader, other, 0.0, same_da)
            if abs(excess_da) > same_da:  # those after the difference agree from the other end
                shared += _shared_cleavages(calls, residue_da, leader, other, excess_da, same_da)
            cleavages = min(calls.facts[leader, LENGTH], calls.facts[other, LENGTH]) - 1
            if shared >= max(_FEWEST_SHARED, _LEAST_SHARE * cleavages):
                leaders[other], size = leader, size + 1
                is_sure = calls.scores[other] >= _SETTLED
                is_open[leader] |= not (is_sure and is_same(calls, leader, calls, other))


@leaf_kernel
def _shared_cleavages(
    calls: Proposals,
    residue_da: NDArray[np.float64],
    one: int,
    other: int,
    shift_da: float,
    same_da: float,
) -> int:
    residues, facts = calls.residues, calls.facts
    shared, passed, excess_da = 0, 0, shift_da
    for at in range(facts[one, LENGTH] - 1):
        excess_da += residue_da[residues[one, at]]
        while excess_da > same_da and passed < facts[other, LENGTH]:
            excess_da -= residue_da[residues[other, passed]]
            passed += 1
        shared += abs(excess_da) <= same_da
    return shared
