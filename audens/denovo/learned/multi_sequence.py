"""A call written in the tag grammar, so that it claims no more than the spectrum decides.

A block that a close rival reads otherwise becomes a choice. A long stretch with no peak, or with
too many readings, becomes a mass gap.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from audens.compiling import inner_kernel, leaf_kernel
from audens.denovo.learned.agreement import align
from audens.denovo.learned.search import C_FORM, LENGTH, N_FORM, PEPTIDE_CHARGE, Proposals
from audens.denovo.learned.spelling import (
    CLOSE,
    CLOSE_GAP,
    I_OR_L,
    ISOLEUCINE,
    OPEN,
    OPEN_GAP,
    OR,
    Spelling,
    Text,
    put_number,
    put_word,
)

_RIVAL_LOG_ODDS = 2.3  # a rival at least a tenth as likely as the call contests it
_LONGEST_CONTEST = 4
_LONGEST_CHOICE = 5  # overlapping contests are joined
_MOST_ALTERNATIVES = 5
_SHORTEST_GAP = 4
# The columns of one reading of a block.
_ROW, _FIRST, _LAST, _COMPOSITION = range(4)


@inner_kernel
def put_multi_sequence(
    text: Text,
    spelling: Spelling,
    mass_da: NDArray[np.float64],
    peptides: Proposals,
    call: int,
    first_rival: int,
    rivals_stop: int,
    is_seen: NDArray[np.bool_],
) -> None:
    """The call and its rivals are rows of `peptides`; `is_seen` has one flag a cleavage."""
    residues, facts, length = peptides.residues, peptides.facts, peptides.facts[call, LENGTH]
    own_da = _masses(peptides, call, mass_da)
    # For each rival, its cleavage at each of the call's.
    shared = np.full((rivals_stop - first_rival, length + 1), -1)
    is_inside = np.zeros(length + 1, np.bool_)  # of a contested block
    for rival in range(first_rival, rivals_stop):
        if rival != call and _is_close_rival(peptides, call, rival):
            aligned, start = align(own_da, _masses(peptides, rival, mass_da), 0.0), 0
            for stop in range(length + 1):
                shared[rival - first_rival, stop] = aligned[stop]
                if aligned[stop] >= 0:
                    is_short = max(aligned[stop] - aligned[start], stop - start) <= _LONGEST_CONTEST
                    for inside in range(start + 1, stop):
                        is_inside[inside] |= is_short
                    start = stop
    is_vague = np.zeros(length, np.bool_)
    _mark_unseen(is_seen, is_vague)
    readings = np.empty((len(shared) + 1, 4), np.int64)
    put_word(text, spelling, spelling.n_terms + facts[call, N_FORM])
    start, gap_da = 0, 0.0
    for stop in range(1, length + 1):
        if is_inside[stop]:
            continue
        count = _list_readings(peptides, call, first_rival, shared, start, stop, readings)
        is_gap = count > 0 and (stop - start > _LONGEST_CHOICE or count > _MOST_ALTERNATIVES)
        for at in range(start, stop if count else 0):
            is_gap |= is_vague[at]
        for at in range(start, stop):
            if is_gap or is_vague[at]:
                gap_da += own_da[at]
                continue
            gap_da = _put_gap(text, spelling, gap_da)
            if count and at == start:
                _put_choice(text, spelling, residues, readings[:count])
            elif not count:
                is_either = residues[call, at] == spelling.leucine
                word = I_OR_L if is_either else spelling.residues + residues[call, at]
                put_word(text, spelling, word)
        start = stop
    _put_gap(text, spelling, gap_da)
    put_word(text, spelling, spelling.c_terms + facts[call, C_FORM])


@inner_kernel
def _masses(peptides: Proposals, row: int, mass_da: NDArray[np.float64]) -> NDArray[np.float64]:
    masses_da = np.empty(peptides.facts[row, LENGTH])
    for at in range(len(masses_da)):
        masses_da[at] = mass_da[peptides.residues[row, at]]
    return masses_da


@leaf_kernel
def _is_close_rival(peptides: Proposals, call: int, rival: int) -> bool:
    is_close = peptides.scores[rival] >= peptides.scores[call] - _RIVAL_LOG_ODDS
    for column in (PEPTIDE_CHARGE, N_FORM, C_FORM):
        is_close &= peptides.facts[rival, column] == peptides.facts[call, column]
    return is_close


@leaf_kernel
def _mark_unseen(is_seen: NDArray[np.bool_], is_vague: NDArray[np.bool_]) -> None:
    start = 0
    for stop in range(1, len(is_vague) + 1):
        if stop == len(is_vague) or is_seen[stop - 1]:
            for at in range(start, stop):
                is_vague[at] = stop - start >= _SHORTEST_GAP
            start = stop


@leaf_kernel
def _list_readings(
    peptides: Proposals,
    call: int,
    first_rival: int,
    shared: NDArray[np.int64],
    start: int,
    stop: int,
    readings: NDArray[np.int64],
) -> int:
    """The block's distinct compositions, the call's first. Returns 0 if nobody contests it."""
    count, is_contested = 0, False
    for rival in range(-1, len(shared)):
        row, first, last = call, start, stop
        if rival >= 0:
            row, first, last = first_rival + rival, shared[rival, start], shared[rival, stop]
        if min(first, last) < 0:
            continue
        composition = 0  # a hash that no order changes
        for at in range(first, last):
            code = (peptides.residues[row, at] + 1) * 0x2545F4914F6CDD1D
            composition += (code ^ code >> 29) * 0x2545F4914F6CDD1D
        is_new = True
        for other in range(count):
            is_new &= readings[other, _COMPOSITION] != composition
        is_contested |= rival >= 0 and (is_new or stop - start > 1)
        if is_new:
            readings[count, _ROW], readings[count, _COMPOSITION] = row, composition
            readings[count, _FIRST], readings[count, _LAST] = first, last
            count += 1
    return count if is_contested else 0


@leaf_kernel
def _put_choice(
    text: Text, spelling: Spelling, residues: NDArray[np.int16], readings: NDArray[np.int64]
) -> None:
    """Each reading is followed by its forms with one, two and more of its leucines as I."""
    for reading in range(len(readings)):
        row, first, last = (
            readings[reading, _ROW],
            readings[reading, _FIRST],
            readings[reading, _LAST],
        )
        isoleucines = leucines = 0
        while isoleucines <= leucines:
            put_word(text, spelling, OR if reading or isoleucines else OPEN)
            leucines = 0
            for at in range(first, last):
                word = spelling.residues + residues[row, at]
                if residues[row, at] == spelling.leucine:
                    leucines += 1
                    word = ISOLEUCINE if leucines <= isoleucines else word
                put_word(text, spelling, word)
            isoleucines += 1
    put_word(text, spelling, CLOSE)


@leaf_kernel
def _put_gap(text: Text, spelling: Spelling, gap_da: float) -> float:
    """Write the gap that has built up, if any, and return an empty one."""
    if gap_da:
        put_word(text, spelling, OPEN_GAP)
        put_number(text, spelling, gap_da, 4)
        put_word(text, spelling, CLOSE_GAP)
    return 0.0
