"""The dynamic programme that extends a seed to one end of the tag.

Cell (i, j) stands for the tag up to node i against the first j database letters past the seed's
start. Each cell passes its odds on along these moves, as far as the mode allows them:

    (i + 1, j + 1)  the same residue, or a substitution
    (i + 1, j + b)  an alternative of a choice, in any order
    (i + a, j + b)  a wrong block: of equal mass, perhaps once modified or once mutated; of nearly
                    equal mass; or unexplained
    (i + 1, j), (i, j + 1)  an insertion, a deletion

A cell keeps three values: the sum over all alignments, the sum over those with no mutation, and
the best single alignment, which is the one that is traced back. Cells far below their rivals are
not expanded, and a residue that matches starts no block, since a shorter one would do.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from audens.compiling import hot_kernel, kernel, leaf_kernel
from audens.tagsearch.alignment.error_model import EQUAL, NEAR, SHUFFLED, UNRELATED, Record
from audens.tagsearch.alignment.model import (
    ANYWHERE,
    INDEL_ODDS,
    MAX_MIXED,
    MODIFIED_SHARE,
    MUTATION_REACH_DA,
    NEAR_REACH_DA,
    TO_N_TERMINUS,
)
from audens.tagsearch.alignment.profiles import MAX_RESIDUES, NODES, OVERLAID
from audens.tagsearch.index.letters import CANONICAL, CODES, METHIONINE, SEPARATOR
from audens.tagsearch.index.postings import Bytes

SAME, OPTION, EQUAL_MASS, NEAR_MASS, UNEXPLAINED, SUBSTITUTION, MIXED, INSERTION, DELETION = range(
    9
)
TOTAL, UNMUTATED, BEST = range(3)
COLUMNS = 2 * MAX_RESIDUES
# The alignment that is shown should claim no mutation that an error explains nearly as well.
PARSIMONY = 0.1

# Powers are looked up: `**` would call the C library for every cell.
_UNEXPLAINED_PARSIMONY = PARSIMONY * PARSIMONY * 0.25 ** np.arange(NODES)  # by elements
_INSERTION_ODDS = INDEL_ODDS ** np.arange(MAX_RESIDUES + 1.0)  # by residues
_LONGEST_UNEXPLAINED = 6  # but for a block that ends the tag
_BEAM = 2.0**-8
_BEAM_PER_NODE = 1 / 8  # how much less a cell is worth for each node that it is ahead
_BEAM_BEFORE_MATCH = 32  # how much more if its next residue matches
_LARGEST_ODDS = 1e140
_SPARE_LETTERS, _SPARE_DA = 3, 200.0

GRID = np.dtype(
    [
        # The database letters in the order of extension, and sums over the first j of them.
        ("width", "i8"),
        ("letter", "u1", COLUMNS + 2),
        ("mass_da", "f8", COLUMNS + 1),
        ("hash", "i8", COLUMNS + 1),
        ("massless", "i8", COLUMNS + 1),
        ("modifiable", "i8", COLUMNS + 1),
        # By node: the columns in use, and their largest total.
        ("first_node", "i8"),
        ("last_node", "i8"),
        ("low", "i8", NODES),
        ("high", "i8", NODES),
        ("peak", "f8", NODES),
        ("odds", "f8", (NODES, COLUMNS + 1, 3)),
        ("back", "i2", (NODES, COLUMNS + 1, 4)),  # move, tag elements, database letters, detail
        # The result: the three values at the tag's end, and the best alignment's last column.
        ("result", "f8", 3),
        ("end", "i8"),
    ],
    align=True,
)


@kernel
def extend(
    model: Record, profile: Record, node: int, text: Bytes, position: int, step: int, grid: Record
) -> None:
    """Align the tag from `node` to its end with the text from `position` on, going by `step`."""
    _reset(grid, node, profile.count)
    _read_letters(model, profile, node, text, position, step, grid)
    for i in range(node, profile.count):
        floor, discount = 0.0, _BEAM * model.homology
        for ahead in range(i, min(i + 4, profile.count + 1)):
            floor = max(floor, grid.peak[ahead] * discount)
            discount *= _BEAM_PER_NODE
        j = grid.low[i]
        while j <= grid.high[i]:  # a deletion may move the bound
            outlook = _BEAM_BEFORE_MATCH if profile.same[i, grid.letter[j]] > 0 else 1
            if grid.odds[i, j, TOTAL] * outlook > floor:
                _expand(model, profile, i, j, grid)
            j += 1
    _finish(model, profile, grid)


@leaf_kernel
def _reset(grid: Record, node: int, count: int) -> None:
    for i in range(grid.first_node, grid.last_node + 1):
        for j in range(grid.low[i], grid.high[i] + 1):
            grid.odds[i, j, TOTAL] = grid.odds[i, j, UNMUTATED] = grid.odds[i, j, BEST] = 0.0
    for i in range(node, count + 1):
        grid.low[i], grid.high[i], grid.peak[i] = COLUMNS, -1, 0.0
    grid.first_node, grid.last_node = node, count
    grid.low[node] = grid.high[node] = 0
    grid.odds[node, 0, TOTAL] = grid.odds[node, 0, UNMUTATED] = grid.odds[node, 0, BEST] = 1.0


@leaf_kernel
def _read_letters(
    model: Record, profile: Record, node: int, text: Bytes, position: int, step: int, grid: Record
) -> None:
    letters = profile.longest[profile.count] - profile.longest[node] + _SPARE_LETTERS
    mass_da = profile.heaviest_da[profile.count] - profile.heaviest_da[node] + _SPARE_DA
    j = 0
    while True:
        code = CANONICAL[text[position + j * step]]
        grid.letter[j] = code
        if code == SEPARATOR or j == COLUMNS or (j >= letters and grid.mass_da[j] >= mass_da):
            break
        grid.mass_da[j + 1] = grid.mass_da[j] + model.mass_da[code]
        grid.hash[j + 1] = grid.hash[j] + model.hash[code]
        grid.massless[j + 1] = grid.massless[j] + (not model.has_mass[code])
        grid.modifiable[j + 1] = grid.modifiable[j] + (model.shift_da[code] != 0)
        j += 1
    grid.width = j
    grid.letter[j + 1] = CANONICAL[text[position + (j + 1) * step]]


@hot_kernel
def _move(
    grid: Record, i: int, j: int, a: int, b: int, move: int, odds: float, detail: int
) -> None:
    """Pass the values of cell (i, j) on to cell (i + a, j + b)."""
    row, column = i + a, j + b
    total = grid.odds[row, column, TOTAL] + min(grid.odds[i, j, TOTAL], _LARGEST_ODDS) * odds
    grid.odds[row, column, TOTAL] = total
    grid.peak[row] = max(grid.peak[row], total)
    grid.low[row], grid.high[row] = min(grid.low[row], column), max(grid.high[row], column)
    best = min(grid.odds[i, j, BEST], _LARGEST_ODDS) * odds
    if move < UNEXPLAINED:
        grid.odds[row, column, UNMUTATED] += min(grid.odds[i, j, UNMUTATED], _LARGEST_ODDS) * odds
    elif move == UNEXPLAINED:
        # `detail` thousandths of it are errors alone. It explains nothing, so it is shown last.
        share = odds * detail / 1000
        grid.odds[row, column, UNMUTATED] += min(grid.odds[i, j, UNMUTATED], _LARGEST_ODDS) * share
        best *= _UNEXPLAINED_PARSIMONY[a]
    else:
        best *= PARSIMONY
    if best > grid.odds[row, column, BEST]:
        grid.odds[row, column, BEST] = best
        back = grid.back[row, column]
        back[0], back[1], back[2], back[3] = move, a, b, detail


@hot_kernel
def _expand(model: Record, profile: Record, i: int, j: int, grid: Record) -> None:
    code = grid.letter[j] if j < grid.width else SEPARATOR
    if profile.same[i, code] > 0:
        _move(grid, i, j, 1, 1, SAME, profile.same[i, code], 0)
    elif profile.mutated[i, code] > 0:
        _move(grid, i, j, 1, 1, SUBSTITUTION, profile.mutated[i, code], 0)
    for option in range(profile.option_starts[i], profile.option_starts[i + 1]):
        b = profile.option_length[option]
        if j + b <= grid.width and grid.hash[j + b] - grid.hash[j] == profile.option_hash[option]:
            _move(grid, i, j, 1, b, OPTION, profile.option_odds[option], 0)
    if profile.settles[i] >> code & 1:
        return
    if model.homology:
        length = profile.offset[i + 1] - profile.offset[i]
        _move(grid, i, j, 1, 0, INSERTION, _INSERTION_ODDS[min(length, MAX_RESIDUES)], 0)
        if i > 0 and code != SEPARATOR:
            _move(grid, i, j, 0, 1, DELETION, INDEL_ODDS, 0)
    shortest = 1
    for a in range(1, min(model.longest_block, profile.count - i) + 1):
        end_da = grid.mass_da[j] + profile.mass_da[i + a] - profile.mass_da[i]
        while j + shortest <= grid.width and grid.mass_da[j + shortest] < end_da - model.reach_da:
            shortest += 1
        for b in range(shortest, grid.width - j + 1):
            excess_da = end_da - grid.mass_da[j + b]
            if excess_da < -model.reach_da:
                break
            if a == 1 or not profile.settles[i + a - 1] >> grid.letter[j + b - 1] & 1:
                _try_block(model, profile, i, j, a, b, excess_da, grid)


@hot_kernel
def _try_block(
    model: Record, profile: Record, i: int, j: int, a: int, b: int, excess_da: float, grid: Record
) -> None:
    """Try `a` elements against `b` letters, which are lighter by `excess_da`."""
    site = 1.0
    if i + a == profile.count:
        site = model.within[profile.direction, grid.letter[j + b - 1]]
    length = profile.offset[i + a] - profile.offset[i]
    if grid.massless[j + b] == grid.massless[j] and (
        model.homology or not model.substitutions or b <= model.longest_block or length > a
    ):
        odds = _equal_mass_odds(model, profile, i, j, a, b, excess_da, grid)
        if odds > 0:
            _move(grid, i, j, a, b, EQUAL_MASS, odds * site, 0)
            return
        if model.homology and abs(excess_da) < NEAR_REACH_DA + 0.5:
            share = model.near_share[int(excess_da + NEAR_REACH_DA + 0.5)]
            _move(grid, i, j, a, b, NEAR_MASS, profile.block[i, a, NEAR] * share * site, 0)
        if model.homology and length <= MAX_MIXED and b <= MAX_MIXED:
            _try_mixed(model, profile, i, j, a, b, excess_da, site, grid)
    is_brief_or_last = a <= _LONGEST_UNEXPLAINED or i + a == profile.count
    if model.homology and is_brief_or_last and abs(excess_da) <= MUTATION_REACH_DA:
        odds = profile.block[i, a, UNRELATED] + profile.block[i, a, OVERLAID]
        share = int(1000 * profile.block[i, a, UNRELATED] / odds)
        _move(grid, i, j, a, b, UNEXPLAINED, odds * site, share)


@hot_kernel
def _equal_mass_odds(
    model: Record, profile: Record, i: int, j: int, a: int, b: int, excess_da: float, grid: Record
) -> float:
    odds = 0.0
    if abs(excess_da) <= model.tolerance_da:
        odds = profile.block[i, a, EQUAL]
    elif grid.modifiable[j + b] > grid.modifiable[j] or model.terminal_shifts:
        odds = profile.block[i, a, EQUAL] * _modified_odds(
            model, profile, i, j, a, b, excess_da, grid
        )
    if profile.hash[i + a] - profile.hash[i] == grid.hash[j + b] - grid.hash[j]:
        odds += profile.block[i, a, SHUFFLED]
    return odds


@leaf_kernel
def _modified_odds(
    model: Record, profile: Record, i: int, j: int, a: int, b: int, excess_da: float, grid: Record
) -> float:
    """The odds that one or two variable modifications of the letters make up the excess."""
    for first in range(model.shift_count):
        sites = _sites(model, profile, i, j, a, b, first, grid)
        if sites == 0:
            continue
        rest_da = excess_da - model.shifts_da[first]
        if abs(rest_da) <= model.tolerance_da:
            return MODIFIED_SHARE
        for second in range(first, model.shift_count):
            if abs(rest_da - model.shifts_da[second]) <= model.tolerance_da:
                others = _sites(model, profile, i, j, a, b, second, grid)
                both = sites | others
                if others and both & (both - 1):  # two different sites
                    return MODIFIED_SHARE * MODIFIED_SHARE
    return 0.0


@leaf_kernel
def _sites(
    model: Record, profile: Record, i: int, j: int, a: int, b: int, shift: int, grid: Record
) -> int:
    """As bits: where in a block a modification may sit. The two lowest bits are the termini."""
    letters, place = model.shift_letters[shift], model.shift_places[shift]
    if place == profile.direction:
        return (letters >> grid.letter[j + b - 1] & 1) * (i + a == profile.count)
    if place != ANYWHERE:
        return (letters >> grid.letter[j] & 1) * (i == 0) << 1
    sites = 0
    for k in range(b):
        sites |= (letters >> grid.letter[j + k] & 1) << (2 + k % 60)
    return sites


@hot_kernel
def _try_mixed(
    model: Record,
    profile: Record,
    i: int,
    j: int,
    a: int,
    b: int,
    excess_da: float,
    site: float,
    grid: Record,
) -> None:
    """Try each substitution that gives the database letters the mass of the tag's block."""
    if abs(excess_da) >= MUTATION_REACH_DA + 0.5:
        return
    nominal = int(excess_da + MUTATION_REACH_DA + 0.5)
    missing_hash = profile.hash[i + a] - profile.hash[i] - grid.hash[j + b] + grid.hash[j]
    for k in range(b):
        code = grid.letter[j + k]
        for slot in range(2):
            real = model.mutants[code, nominal, slot]
            if real == 0:
                break
            if abs(model.mass_da[real] - model.mass_da[code] - excess_da) > model.tolerance_da:
                continue
            if (k == 0 and profile.settles[i] >> real & 1) or (
                k == b - 1 and profile.settles[i + a - 1] >> real & 1
            ):
                continue  # a plain substitution beside a shorter block
            odds = profile.block[i, a, EQUAL]
            if missing_hash == model.hash[real] - model.hash[code]:
                odds += profile.block[i, a, SHUFFLED]
            odds *= model.mutation[code, real] * site
            _move(grid, i, j, a, b, MIXED, odds, k * CODES + real)


@leaf_kernel
def _finish(model: Record, profile: Record, grid: Record) -> None:
    """Sum the last row, with the odds of the letter that lies beyond the terminus."""
    i = profile.count
    grid.result[TOTAL] = grid.result[UNMUTATED] = grid.result[BEST] = 0.0
    for j in range(grid.low[i], grid.high[i] + 1):
        code = grid.letter[j]
        is_initiator = code == METHIONINE and grid.letter[j + 1] == SEPARATOR
        if is_initiator and profile.direction == TO_N_TERMINUS:
            code = SEPARATOR
        site = model.beyond[profile.direction, code]
        if (
            code == SEPARATOR and j > 0
        ):  # a protein's end stands in for a site, and adds nothing to one
            site /= model.within[profile.direction, grid.letter[j - 1]]
        grid.result[TOTAL] += grid.odds[i, j, TOTAL] * site
        grid.result[UNMUTATED] += grid.odds[i, j, UNMUTATED] * site
        if grid.odds[i, j, BEST] * site > grid.result[BEST]:
            grid.result[BEST], grid.end = grid.odds[i, j, BEST] * site, j


@kernel
def trace_back(grid: Record, steps: NDArray[np.int16], count: int) -> int:
    """Append the best alignment's moves, from the terminus inwards; return the new count."""
    i, j = grid.last_node, grid.end
    while i > grid.first_node or j > 0:
        for field in range(4):
            steps[count, field] = grid.back[i, j, field]
        i, j, count = i - steps[count, 1], j - steps[count, 2], count + 1
    return count
