"""The mass-block alignment of reads to one sequence, with free overhangs.

    read        K W  GG  T L V T V S S A S T K
    sequence  . K AD N   T L V T V S S|              W = AD and GG = N by mass; ASTK overhangs

A step is a pair of letters, an insertion, a deletion, or a block of equal mass. What lies beyond an
end of the sequence is free, and its last few residues, which are the least sure, are cheap to pass.
Elsewhere an end of the read can be clipped, at a price.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from audens.compiling import as_int64, inner_kernel, kernel
from audens.findings.assembly.odds import CODES, LONGEST_BLOCK, UNKNOWN, Odds, encode
from audens.findings.assembly.reads import Packed

OUTSIDE, MATCH, EQUAL_MASS, DIFFERENT = range(4)  # what became of a residue of a read
REACH = 5  # how far an alignment may stray from its diagonal
_WORD = 3
_FEWEST_MATCHES = 4  # on a word's diagonal, for it to be aligned
_HEAVIER_DA = 0.994  # between a deamidation and an isotope step
_HEAVIER_SLACK_DA = 0.01
_LEAST_OBJECTION = 0.5
_MOST_BEYOND_MASS = 4.0  # or a long block that fits by chance would be worth as much as a match
_KIND, _READ_STEP, _SEQUENCE_STEP = range(3)


class Placements(NamedTuple):
    """Each read's best alignment. A score of 0 means that it has none."""

    score: NDArray[np.float64]
    begin: NDArray[np.int64]  # the aligned stretch of the sequence
    end: NDArray[np.int64]
    head: NDArray[np.int64]  # residues of the read before and after the aligned ones
    tail: NDArray[np.int64]
    kind: NDArray[np.uint8]  # by residue of the reads
    column: NDArray[np.int64]  # by residue: where in the sequence its step begins


@inner_kernel
def _clip_score(reads: Packed, start: int, stop: int, odds: Odds) -> float:
    mean_log_wrong = (reads.log_wrong_sums[stop] - reads.log_wrong_sums[start]) / (stop - start)
    return odds.clip + mean_log_wrong + odds.clipped_residue * (stop - start)


@inner_kernel
def _block_score(
    reads: Packed, start: int, stop: int, is_first: bool, mass_da: float, odds: Odds
) -> float:
    """To place a read, a block is worth what its mass says about the place.

    In a vote between two sequences it is worth the read's own letters, less the odds that they are
    right. So a doubtful block is content with any letters of its mass, however rare its own are.
    """
    by_mass = odds.block[min(int(mass_da / odds.bin_da + 0.5), len(odds.block) - 1)]
    log_wrong = (reads.log_wrong_sums[stop] - reads.log_wrong_sums[start]) / (stop - start)
    longer = odds.longer_block * max(stop - start - 2, 0)
    if not odds.is_for_votes:
        return by_mass + log_wrong + longer
    own = reads.own_score_sums[stop] - reads.own_score_sums[start]
    objection = max(np.log(np.expm1(-log_wrong)) - longer, _LEAST_OBJECTION)
    if is_first:
        objection *= odds.n_terminal_doubt
    return min(own, by_mass + _MOST_BEYOND_MASS) - objection


@inner_kernel
def _equal_mass_block(
    reads: Packed, read: int, start: int, sums_da: NDArray[np.float64], column: int, odds: Odds
) -> tuple[int, int, float]:
    """The shortest block from here: its residues in the read and in the sequence, and its score."""
    called, real = 1, 1
    most_called = min(LONGEST_BLOCK, reads.offsets[read + 1] - start)
    most_real = min(LONGEST_BLOCK, len(sums_da) - 1 - column)
    while called <= most_called and real <= most_real:
        mass_da = sums_da[column + real] - sums_da[column]
        excess_da = reads.mass_sums_da[start + called] - reads.mass_sums_da[start] - mass_da
        is_equal = abs(excess_da) <= odds.tolerance_da
        if is_equal or abs(excess_da - _HEAVIER_DA) <= odds.tolerance_da + _HEAVIER_SLACK_DA:
            is_first = start == reads.offsets[read]
            score = _block_score(reads, start, start + called, is_first, mass_da, odds)
            return called, real, score if is_equal else score + odds.heavier_block
        if excess_da < 0:
            called += 1
        else:
            real += 1
    return 0, 0, 0.0


@inner_kernel
def _align(
    reads: Packed,
    read: int,
    codes: NDArray[np.uint8],
    sums_da: NDArray[np.float64],
    diagonal: int,
    odds: Odds,
    table: NDArray[np.float64],
    steps: NDArray[np.uint8],
) -> tuple[float, int, int]:
    """Fill the band, and return the best score with its cell.

    Cell (row, lane) has used `row` residues of the read and the sequence up to column
    `diagonal + row + lane - reach`.
    """
    first, stop = reads.offsets[read], reads.offsets[read + 1]
    length, lanes = stop - first, table.shape[1]
    table[: length + 1] = -np.inf
    best, best_row, best_lane = 0.0, 0, 0
    for row in range(length + 1):
        at = first + row
        head_score = _clip_score(reads, first, at, odds) if row else 0.0
        tail_score = _clip_score(reads, at, stop, odds) if row < length else 0.0
        leftmost = diagonal + row - lanes // 2
        for lane in range(max(0, -leftmost), min(lanes, len(codes) + 1 - leftmost)):
            column = leftmost + lane
            opening = max(head_score, odds.passed_residue * column)
            if opening >= table[row, lane]:
                table[row, lane], steps[row, lane, _KIND] = opening, OUTSIDE
            score = table[row, lane]
            closed = score + max(tail_score, odds.passed_residue * (len(codes) - column))
            if closed > best:
                best, best_row, best_lane = closed, row, lane
            if row == length or column == len(codes):
                continue
            last_kind = steps[row, lane, _KIND]
            is_match = reads.codes[at] == codes[column] != UNKNOWN
            log_wrong = reads.log_wrong_sums[at + 1] - reads.log_wrong_sums[at]
            paired = reads.log_right[at] + odds.pair[reads.codes[at], codes[column]]
            paired = max(paired, log_wrong + odds.wrong_residue)
            # Four moves: a pair, a residue of the read alone, of the sequence alone, and a block.
            for move in range(4 if row == 0 or column == 0 or last_kind != OUTSIDE else 1):
                if move == 0:
                    kind, called, real, gain = MATCH if is_match else DIFFERENT, 1, 1, paired
                elif move < 3:
                    kind, called, real, gain = DIFFERENT, 2 - move, move - 1, odds.indel
                elif is_match or odds.tolerance_da < 0 or last_kind == DIFFERENT:
                    break
                else:
                    kind = EQUAL_MASS
                    called, real, gain = _equal_mass_block(reads, read, at, sums_da, column, odds)
                to_row, to_lane = row + called, lane + real - called
                if 0 <= to_lane < lanes and score + gain > table[to_row, to_lane]:
                    table[to_row, to_lane] = score + gain
                    steps[to_row, to_lane, _KIND] = kind
                    steps[to_row, to_lane, _READ_STEP] = called
                    steps[to_row, to_lane, _SEQUENCE_STEP] = real
    return best, best_row, best_lane


@inner_kernel
def _trace(
    reads: Packed,
    read: int,
    diagonal: int,
    row: int,
    lane: int,
    steps: NDArray[np.uint8],
    out: Placements,
) -> None:
    first, stop = reads.offsets[read], reads.offsets[read + 1]
    column = diagonal + row + lane - REACH
    out.kind[first:stop] = OUTSIDE
    out.end[read], out.tail[read] = column, stop - first - row
    while steps[row, lane, _KIND] != OUTSIDE:
        kind = steps[row, lane, _KIND]
        called = as_int64(steps[row, lane, _READ_STEP])
        real = as_int64(steps[row, lane, _SEQUENCE_STEP])
        row, lane, column = row - called, lane - real + called, column - real
        out.kind[first + row : first + row + called] = kind
        out.column[first + row : first + row + called] = column
    out.begin[read], out.head[read] = column, row


@inner_kernel
def _word(codes: NDArray[np.uint8], start: int) -> int:
    word = 0
    for at in range(start, start + _WORD):
        word = word * CODES + codes[at]
    return word


@kernel
def _place(
    reads: Packed,
    codes: NDArray[np.uint8],
    sums_da: NDArray[np.float64],
    odds: Odds,
    table: NDArray[np.float64],
    steps: NDArray[np.uint8],
    out: Placements,
) -> None:
    """Align each read on every diagonal where it shares a word with the sequence."""
    first_column = np.full(CODES**_WORD, -1)
    next_column = np.full(len(codes), -1)
    for column in range(len(codes) - _WORD, -1, -1):
        next_column[column] = first_column[_word(codes, column)]
        first_column[_word(codes, column)] = column
    longest = len(table)
    tried_by = np.full(len(codes) + longest, -1)  # by diagonal
    for read in range(len(out.score)):
        first, length = reads.offsets[read], reads.offsets[read + 1] - reads.offsets[read]
        for offset in range(length - _WORD + 1):
            column = first_column[_word(reads.codes, first + offset)]
            while column >= 0:
                diagonal, column = column - offset, next_column[column]
                if tried_by[diagonal + longest] == read:
                    continue
                tried_by[diagonal + longest] = read
                matches = 0
                for row in range(max(0, -diagonal), min(length, len(codes) - diagonal)):
                    matches += reads.codes[first + row] == codes[diagonal + row]
                if matches < _FEWEST_MATCHES:
                    continue
                score, row, lane = _align(reads, read, codes, sums_da, diagonal, odds, table, steps)
                if score > out.score[read]:
                    out.score[read] = score
                    _trace(reads, read, diagonal, row, lane, steps, out)


@kernel
def _rescore(
    reads: Packed,
    chosen: NDArray[np.int64],
    diagonals: NDArray[np.int64],
    codes: NDArray[np.uint8],
    sums_da: NDArray[np.float64],
    odds: Odds,
    table: NDArray[np.float64],
    steps: NDArray[np.uint8],
) -> NDArray[np.float64]:
    scores = np.zeros(len(chosen))
    for at, read in enumerate(chosen):
        scores[at] = _align(reads, read, codes, sums_da, diagonals[at], odds, table, steps)[0]
    return scores


def _encoded(sequence: str, odds: Odds) -> tuple[NDArray[np.uint8], NDArray[np.float64]]:
    codes = encode(sequence)
    return codes, np.append(0.0, np.cumsum(odds.mass_da[codes]))


def _band(longest_read: int, reach: int) -> tuple[NDArray[np.float64], NDArray[np.uint8]]:
    shape = (longest_read + 1, 2 * reach + 1)
    return np.empty(shape), np.empty((*shape, 3), np.uint8)


def place(reads: Packed, sequence: str, odds: Odds) -> Placements:
    """The best place of every read in the sequence."""
    count, residues = len(reads.offsets) - 1, len(reads.codes)
    begin, end, head, tail = np.zeros((4, count), np.int64)
    kind, column = np.zeros(residues, np.uint8), np.zeros(residues, np.int64)
    placements = Placements(np.zeros(count), begin, end, head, tail, kind, column)
    table, steps = _band(int(np.diff(reads.offsets).max(initial=0)), REACH)
    _place(reads, *_encoded(sequence, odds), odds, table, steps, placements)
    return placements


def rescore(
    reads: Packed,
    chosen: NDArray[np.int64],
    diagonals: NDArray[np.int64],
    sequence: str,
    odds: Odds,
    reach: int = REACH,
) -> NDArray[np.float64]:
    """The scores of the `chosen` reads, each beginning within `reach` of its diagonal."""
    lengths = reads.offsets[chosen + 1] - reads.offsets[chosen]
    table, steps = _band(int(lengths.max(initial=0)), reach)
    return _rescore(reads, chosen, diagonals, *_encoded(sequence, odds), odds, table, steps)
