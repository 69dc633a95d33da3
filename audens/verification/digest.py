"""The enzyme's peptides by mass, to try on spectra whose tags led nowhere sure.

A protein's decoy is digested with it, so targets and decoys are tried in equal numbers.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from audens.chemistry.masses import WATER
from audens.compiling import as_int64, hot_kernel, inner_kernel, kernel, leaf_kernel
from audens.tagsearch.alignment.places import protein_at
from audens.tagsearch.alignment.seeds import Database
from audens.tagsearch.index.letters import CODE, CODES, METHIONINE
from audens.tagsearch.index.proteins import ProteinIndex
from audens.tagsearch.search import generates_decoys
from audens.verification.edits import ANYWHERE, MODIFICATION, N_TERMINUS, EditTable
from audens.verification.fragments import Fragments, cleavage_odds
from audens.verification.loci import LOCUS

# `tail` has the codes of the last letters, five bits each and the very last lowest.
PEPTIDE = np.dtype(
    [("mass_da", "f4"), ("start", "u4"), ("tail", "u4"), ("length", "u1"), ("backwards", "u1")]
)
# A modification, or two of one kind taken as one, and the letters that can carry it as bits.
SHIFT = np.dtype([("mass_da", "f8"), ("log_prior", "f8"), ("letters", "i8"), ("is_terminal", "i8")])

# A place where the enzyme cuts, with what comes before it in the protein.
_CUT = np.dtype(
    [(name, "f8") for name in ("sum_da", "n_term_da", "c_term_da")]
    + [(name, "i8") for name in ("offset", "massless", "tail", "counts_as_missed")]
)

_SHORTEST, _LONGEST = 6, 45
_HEAVIEST_DA = 6000
_BINS_PER_DA = 50
_PROLINE = CODE["P"]
_TAIL = 6
_LEAST_TAIL_ODDS = -4.5  # about one good peak among the ions of five cleavages
_KEPT = 3  # targets, and as many decoys
_LEAST_SHIFT_RATE = 0.03
_MOST_SHIFTS = 4
_LEAST_MASS_PRIOR = math.log(0.01)
_LARGEST_LOG_WEIGHT = 6.0


class Digest(NamedTuple):
    """The peptides of mass bin b are `peptides[bin_starts[b] : bin_starts[b + 1]]`."""

    peptides: NDArray[Any]
    bin_starts: NDArray[np.int64]
    shifts: NDArray[Any]  # that each peptide is tried with


NO_DIGEST = Digest(np.empty(0, PEPTIDE), np.zeros(2, np.int64), np.empty(0, SHIFT))


def build_digest(
    index: ProteinIndex, table: EditTable, missed_cleavages: NDArray[np.int64]
) -> Digest:
    """`missed_cleavages` has a limit for each protein; one below zero leaves the protein out."""
    given = index.text, index.starts, missed_cleavages, table.arrays.letters
    directions = 2 if generates_decoys(index) else 1
    bin_starts = np.zeros(_HEAVIEST_DA * _BINS_PER_DA + 1, np.int64)
    _file_peptides(*given, directions, bin_starts[1:], np.empty(0, PEPTIDE))
    np.cumsum(bin_starts, out=bin_starts)
    peptides = np.empty(bin_starts[-1], PEPTIDE)
    _file_peptides(*given, directions, bin_starts.copy(), peptides)
    return Digest(peptides, bin_starts, _common_shifts(table))


def _common_shifts(table: EditTable) -> NDArray[Any]:
    """No shift, then the run's commonest modifications, as `SHIFT`s."""
    letters, edits, _ = table.arrays
    found: dict[tuple[float, bool], tuple[float, int]] = {}
    for code in range(CODES):
        own = edits[slice(*letters["all_edits"][code])]
        is_common = (own["kind"] == MODIFICATION) & (own["log_prior"] > math.log(_LEAST_SHIFT_RATE))
        for edit in own[is_common & np.isin(own["place"], (ANYWHERE, N_TERMINUS))]:
            key = round(float(edit["shift_da"]), 4), bool(edit["place"] == N_TERMINUS)
            log_prior, sites = found.get(key, (-math.inf, 0))
            found[key] = max(log_prior, float(edit["log_prior"])), sites | 1 << code
    shifts = [(mass_da, *rest, is_terminal) for (mass_da, is_terminal), rest in found.items()]
    shifts += [(2 * da, 2 * prior, sites, False) for da, prior, sites, end in shifts if not end]
    shifts.sort(key=lambda shift: (-shift[1] + 2 * shift[3], shift[0]))
    return np.array([(0.0, 0.0, 0, False), *shifts[:_MOST_SHIFTS]], SHIFT)


@kernel
def _file_peptides(
    text: NDArray[np.uint8],
    starts: NDArray[np.int64],
    missed_cleavages: NDArray[np.int64],
    letters: Any,
    directions: int,
    next_free: NDArray[np.int64],
    peptides: NDArray[Any],
) -> None:
    """Count each bin's peptides in `next_free`, and file them too if there is room."""
    longest = 0
    for protein in range(len(missed_cleavages)):
        longest = max(longest, starts[protein + 1] - starts[protein])
    cuts = np.zeros(longest + 1, _CUT)
    for protein in range(len(missed_cleavages)):
        size = starts[protein + 1] - starts[protein] - 1
        for backwards in range(directions if missed_cleavages[protein] >= 0 else 0):
            origin = starts[protein] + (size - 1) * backwards
            count = _find_cuts(text, origin, 1 - 2 * backwards, size, letters, cuts)
            for number in range(count - 1):
                first, missed = cuts[number], 0
                for later in range(number + 1, count):
                    last = cuts[later]
                    length = last.offset - first.offset
                    if length > _LONGEST or last.massless > first.massless:
                        break
                    mass_da = last.sum_da - first.sum_da + first.n_term_da + last.c_term_da + WATER
                    if length >= _SHORTEST and 0 < mass_da < _HEAVIEST_DA:
                        mass_bin = int(mass_da * _BINS_PER_DA)
                        if len(peptides):
                            filed = peptides[next_free[mass_bin]]
                            filed.start = origin + (1 - last.offset if backwards else first.offset)
                            filed.mass_da, filed.tail = mass_da, last.tail
                            filed.length, filed.backwards = length, backwards
                        next_free[mass_bin] += 1
                    missed += last.counts_as_missed
                    if missed > missed_cleavages[protein]:
                        break


@leaf_kernel
def _find_cuts(
    text: NDArray[np.uint8], origin: int, step: int, size: int, letters: Any, cuts: NDArray[Any]
) -> int:
    """List where a protein's peptides can begin and end, and return their number."""
    count = massless = tail = 0
    sum_da = 0.0
    for offset in range(size + 1):
        before, code = text[origin + (offset - 1) * step], text[origin + offset * step]
        is_site = letters.cuts_after[before] + letters.cuts_before[code] > 0
        if is_site or (offset == 1 and before == METHIONINE):
            cut = cuts[count]
            cut.offset, cut.sum_da, cut.massless, cut.tail = offset, sum_da, massless, tail
            cut.n_term_da, cut.c_term_da = (
                letters.terminal_da[0, code],
                letters.terminal_da[1, before],
            )
            cut.counts_as_missed = is_site and code != _PROLINE
            count += 1
        sum_da += letters.mass_da[code]
        massless += letters.log_usual[code] == -np.inf
        tail = (tail << 5 | as_int64(code)) & (1 << 5 * _TAIL) - 1
    return count


@inner_kernel
def search_digest(
    database: Database,
    log_weights: NDArray[np.float64],
    digest: Digest,
    letters: Any,
    masses: NDArray[Any],
    fragments: Fragments,
    least_total: float,
) -> NDArray[Any]:
    """The targets and the decoys that fit a mass and score best, as `LOCUS` records.

    Those whose proposals could not reach `least_total` are left out.
    """
    least = least_total - 2 * letters.log_end[1]
    best, scores = np.zeros(2 * _KEPT, LOCUS), np.full(2 * _KEPT, least)
    text, shifts, last_bin = database.text, digest.shifts, len(digest.bin_starts) - 2
    for mass in masses:
        for number in range(len(shifts)):
            if not (mass.is_likely or (number == 0 and mass.log_prior > _LEAST_MASS_PRIOR)):
                break
            shift = shifts[number]
            centre_da = mass.centre_da - shift.mass_da
            low = min(max(int((centre_da - mass.tolerance_da) * _BINS_PER_DA), 0), last_bin)
            high = min(max(int((centre_da + mass.tolerance_da) * _BINS_PER_DA), 0), last_bin)
            for at in range(digest.bin_starts[low], digest.bin_starts[high + 1]):
                peptide = digest.peptides[at]
                if abs(peptide.mass_da - centre_da) > mass.tolerance_da:
                    continue
                if _tail_odds(peptide, letters, shift, fragments) < _LEAST_TAIL_ODDS:
                    continue
                score = _ladder_odds(text, peptide, letters, shift, fragments) + mass.log_prior
                if score + _LARGEST_LOG_WEIGHT < min(scores[_KEPT - 1], scores[2 * _KEPT - 1]):
                    continue
                protein = protein_at(database.starts, as_int64(peptide.start))
                is_decoy = as_int64(peptide.backwards or database.decoys[protein])
                _offer(best, scores, peptide, score + log_weights[protein], is_decoy)
    count = 0
    for slot in range(2 * _KEPT):
        best[count] = best[slot]
        count += scores[slot] > least
    return best[:count]


@hot_kernel
def _tail_odds(peptide: Any, letters: Any, shift: Any, fragments: Fragments) -> float:
    """Those of y2 to y6 and their b ions, which spare most peptides a look at the text."""
    whole_da, code = peptide.mass_da + shift.mass_da, as_int64(peptide.tail) & 31
    prefix_da = whole_da - WATER - letters.terminal_da[1, code]
    odds = 0.0
    for number in range(_TAIL):
        code = as_int64(peptide.tail) >> 5 * number & 31
        if shift.letters >> code & 1 and not shift.is_terminal:
            return 0.0
        prefix_da -= letters.mass_da[code]
        if number:
            odds += cleavage_odds(fragments.odds, fragments.cells_per_da, prefix_da, whole_da)
    return odds


@leaf_kernel
def _ladder_odds(
    text: NDArray[np.uint8], peptide: Any, letters: Any, shift: Any, fragments: Fragments
) -> float:
    """The sum over the cleavages, with the shift on the letter where it does best."""
    length, step = as_int64(peptide.length), 1 - 2 * as_int64(peptide.backwards)
    first = as_int64(peptide.start) + (length - 1) * as_int64(peptide.backwards)
    odds, cells_per_da = fragments.odds, fragments.cells_per_da
    whole_da, prefix_da = peptide.mass_da + shift.mass_da, letters.terminal_da[0, text[first]]
    unshifted, shifted = 0.0, -np.inf
    for offset in range(length):
        code = text[first + offset * step]
        prefix_da += letters.mass_da[code]
        if shift.letters >> code & 1 and not (shift.is_terminal and offset):
            shifted = max(shifted, unshifted)
        if offset < length - 1:
            unshifted += cleavage_odds(odds, cells_per_da, prefix_da, whole_da)
            if shifted > -np.inf:
                shifted += cleavage_odds(odds, cells_per_da, prefix_da + shift.mass_da, whole_da)
    return shifted + shift.log_prior if shift.letters else unshifted


@leaf_kernel
def _offer(
    best: NDArray[Any], scores: NDArray[np.float64], peptide: Any, score: float, is_decoy: int
) -> None:
    first, slot = is_decoy * _KEPT, (is_decoy + 1) * _KEPT - 1
    if score <= scores[slot]:
        return
    for other in range(first, slot + 1):
        if scores[other] == score:  # the same letters in another protein
            return
    while slot > first and scores[slot - 1] < score:
        best[slot] = best[slot - 1]
        scores[slot] = scores[slot - 1]
        slot -= 1
    locus, scores[slot] = best[slot], score
    locus.start = as_int64(peptide.start)
    locus.stop = locus.start + as_int64(peptide.length)
    locus.backwards, locus.is_decoy = peptide.backwards, is_decoy
    locus.tag_rank, locus.tag_score = 1, np.nan
