"""What the networks are told about a candidate's modifications.

All of it is read from the residues' masses, so it holds however a modification was named.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from audens.chemistry.breakdown import BREAKDOWNS, SAME_SHIFT_DA
from audens.chemistry.masses import RESIDUE_MASS
from audens.compiling import inner_kernel, leaf_kernel
from audens.scoring.candidates import CLASS_LETTERS, Candidates
from audens.spectra.reporter_ions import LABELS

# The columns of a residue's marks. Three are places in BREAKDOWNS, or NONE: the residue's own, and
# the one whose loss the ions before and after its cleavage can show.
BREAKDOWN, PREFIX_LOSS, SUFFIX_LOSS, IS_MODIFIED, N_TERMINUS = range(5)
NONE = len(BREAKDOWNS)
# An N-terminus is a free amine; or has an isobaric tag; or an acyl group; or stays basic, as with
# dimethyl labels.
FREE, TAGGED, BLOCKED, ALKYLATED = range(4)
N_TERMINUS_INPUTS = 3

# Each ends with an entry for NONE.
_SHIFT_DA = np.array([*(each.shift_da for each in BREAKDOWNS), 0.0])
LOSS_DA = np.array([*(each.loss_da for each in BREAKDOWNS), 0.0])
IS_LABILE = np.array([*(each.is_labile for each in BREAKDOWNS), False])
DIAGNOSTIC_MZ = np.array([*(each.diagnostic_mz for each in BREAKDOWNS), 0.0])


_SITS_ON = np.array(
    [[letter.upper() in each.letters for each in BREAKDOWNS] for letter in CLASS_LETTERS]
)
_CLASS_DA = np.array([RESIDUE_MASS[letter.upper()] for letter in CLASS_LETTERS])
_USUAL_SHIFT_DA = np.array([{"C": 57.021464, "m": 15.994915}.get(x, 0.0) for x in CLASS_LETTERS])
_CYSTEINE = CLASS_LETTERS.index("C")
# The first residue's mass includes what the terminus carries: nothing, acetyl, dimethyl or a tag.
_TERMINAL_DA = np.array([0.0, 42.010565, 28.0313, *(label.mass_da for label in LABELS)])
_HEAVIEST_ISOTOPE_LABEL_DA = 12.0  # heavy atoms change nothing but the mass


@leaf_kernel
def n_terminus_kind(shift_da: float) -> int:
    """FREE, TAGGED, BLOCKED or ALKYLATED, for an N-terminus that carries this mass."""
    if abs(shift_da) < _HEAVIEST_ISOTOPE_LABEL_DA:
        return FREE
    if shift_da > 130:
        return TAGGED
    return ALKYLATED if 0 < shift_da < 40 else BLOCKED


@leaf_kernel
def _breakdown(residue_class: int, shift_da: float, is_first: bool) -> int:
    for terminal in range(len(_TERMINAL_DA) if is_first else 1):
        found, least_da = NONE, SAME_SHIFT_DA
        for entry in range(NONE):
            error_da = abs(shift_da - _TERMINAL_DA[terminal] - _SHIFT_DA[entry])
            if _SITS_ON[residue_class, entry] and error_da < least_da:
                found, least_da = entry, error_da
        if found != NONE:
            return found
    return NONE


@leaf_kernel
def _likelier_loss(known: int, other: int) -> int:
    is_likelier = LOSS_DA[other] > 0 and (known == NONE or IS_LABILE[other] > IS_LABILE[known])
    return other if is_likelier else known


@inner_kernel
def mark_modifications(candidates: Candidates) -> NDArray[np.int64]:
    """A row of marks for each residue."""
    starts, step_da, classes = candidates.starts, candidates.step_da, candidates.classes
    marks = np.empty((len(classes), N_TERMINUS + 1), np.int64)
    for candidate in range(len(starts) - 1):
        start, stop = starts[candidate], starts[candidate + 1]
        loss, terminus = NONE, FREE
        for row in range(start, stop):
            shift_da = step_da[row] - _CLASS_DA[classes[row]]
            entry = _breakdown(classes[row], shift_da, row == start) if shift_da > 0.5 else NONE
            if classes[row] != _CYSTEINE or shift_da > 30:
                shift_da -= _USUAL_SHIFT_DA[classes[row]]
            is_modified = abs(shift_da) > _HEAVIEST_ISOTOPE_LABEL_DA
            if row == start:
                is_explained = entry != NONE and is_modified and not _USUAL_SHIFT_DA[classes[row]]
                terminus = n_terminus_kind(shift_da - _SHIFT_DA[entry] * is_explained)
                is_modified = is_explained
            loss = _likelier_loss(loss, entry)
            marks[row, BREAKDOWN], marks[row, PREFIX_LOSS] = entry, loss
            marks[row, IS_MODIFIED], marks[row, N_TERMINUS] = is_modified, terminus
        loss = NONE
        for row in range(stop - 1, start - 1, -1):
            marks[row, SUFFIX_LOSS] = loss
            loss = _likelier_loss(loss, marks[row, BREAKDOWN])
    return marks
