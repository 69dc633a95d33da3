"""The real peptides that a stretch of the database could have given, found by a beam search.

A path walks along the stretch and may edit each letter. Its last edit is never guessed: it is
looked up by the mass that the precursor still lacks. So every peptide with no edit or with one is
tried, and the beam only limits which earlier edits are followed up.

    database   L V N E V T E F A K        the precursor lacks +14.016
    path       L V N E . . . . . .        each edit of V with that mass closes the path: V5L
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from audens.chemistry.masses import WATER
from audens.compiling import as_int64, hot_kernel, inner_kernel, leaf_kernel
from audens.tagsearch.index.letters import CANONICAL, CODE, METHIONINE, SEPARATOR
from audens.verification.edits import (
    ANYWHERE,
    C_TERMINUS,
    DELETION,
    HEAVIEST_SHIFT_DA,
    INSERTION,
    LIGHTEST_EDIT_DA,
    LIGHTEST_RESIDUE_DA,
    LIGHTEST_SHIFT_DA,
    MAX_EDITS,
    MAX_LENGTH,
    MODIFICATION,
    N_TERMINUS,
    UNNAMED,
    EditArrays,
)
from audens.verification.fragments import Fragments, cleavage_odds, unedited_odds

FLANK = 8  # letters of context on either side of a stretch; offsets count from the first of them
UNPLACED = 99  # in place of an isotope: the precursor is off by a mass that no fragment carries

PROPOSAL = np.dtype(
    [
        ("mass_da", "f8"),  # while a path grows: of its prefix
        ("quick", "f8"),  # the log odds from the table of fragments
        ("log_prior", "f8"),  # of its ends, edits and precursor, given the stretch
        ("unnamed_da", "f8"),  # of an `UNNAMED` edit, which is always the last
        ("locus", "i2"),
        ("first", "i2"),  # the offsets of its first letter and past its last
        ("stop", "i2"),
        ("isotope", "i2"),
        ("specific_ends", "i2"),
        ("mutations", "i2"),
        ("count", "i2"),
        ("offsets", "i2", MAX_EDITS),
        ("edits", "i4", MAX_EDITS),
    ],
    align=True,
)

_MOVE = 3  # letters by which an end of an edited peptide may move; an unedited one, twice as many
_ENDS = 2 * _MOVE + 1
_BEAM = 12
_KEPT = 10  # proposals for each stretch
_REACH = 9.0  # nats behind the stretch's best
_BEAM_REACH = 14.0
_BITS_PER_NAT = 1 / math.log(2)
_CONTENDERS, _CONTENTION_BITS = 8, 8.0
_OUT_OF_REACH_BITS = 20.0  # a chance hit this far behind the best cannot catch up
_FAINT_BITS, _FAINT_CONTENDERS = 2.0, 2  # so far below chance, only the first few contend
_AS_GOOD = 2.0  # nats
_LEAST_EDITED_PRIOR = math.log(0.02)  # of an isotope error that is tried together with an edit
_LARGEST_END_GAIN = 4.0
_LEAST_RESIDUES = 4
_GLYCINE = CODE["G"]
_LOG = np.log(np.arange(MAX_LENGTH + 1).clip(1))


class _Stretch(NamedTuple):
    """A locus with its flanks, read from its N-terminus."""

    codes: NDArray[np.uint8]
    sums_da: NDArray[np.float64]  # of the usual forms before each offset
    log_usual: NDArray[np.float64]  # likewise the chances of those forms, where there is one
    is_cut: NDArray[np.bool_]  # whether the enzyme cuts before each offset
    may_start: NDArray[np.bool_]
    may_stop: NDArray[np.bool_]
    stops: NDArray[np.int64]  # the offsets where it may


@inner_kernel
def propose(
    text: NDArray[np.uint8],
    loci: NDArray[Any],
    known: int,
    earlier: NDArray[Any],
    masses: NDArray[Any],
    fragments: Fragments,
    table: EditArrays,
    notable_bits: float,
) -> NDArray[Any]:
    """The likeliest `PROPOSAL`s of each locus, in the order of the loci and best first.

    The first `known` loci are not searched again: they have the `earlier` proposals.
    Several mutations in one peptide are looked for only where a tag suggests them: in the hits that
    are notable or close to the best, unless the database's own letters do as well as the call.
    """
    found = np.zeros(len(earlier) + (len(loci) - known) * _KEPT, PROPOSAL)
    paths = np.zeros((2, _BEAM + _ENDS + 1), PROPOSAL)
    tails = np.zeros((_ENDS, MAX_LENGTH + 2 * FLANK + 1))
    best_bits = -np.inf
    for locus in loci:
        if not np.isnan(locus.tag_score):
            best_bits = max(best_bits, locus.tag_score + locus.log_weight * _BITS_PER_NAT)
    count = contenders = targets = 0
    for proposal in earlier:
        found[count] = proposal
        count, targets = count + 1, targets + (not loci[proposal.locus].is_decoy)
    for number in range(known, len(loci)):
        bits = loci[number].tag_score + loci[number].log_weight * _BITS_PER_NAT
        is_needed = not (targets or loci[number].is_decoy)  # every spectrum reports a target
        if bits < min(best_bits - _OUT_OF_REACH_BITS, notable_bits) and not is_needed:
            continue
        if loci[number].stop - loci[number].start > MAX_LENGTH - 2 * FLANK:
            continue
        targets += not loci[number].is_decoy
        stretch = _stretch(text, loci[number], table.letters)
        pool = found[count : count + _KEPT]
        for slot in range(_KEPT):
            pool[slot].quick, pool[slot].log_prior = -np.inf, 0.0
        _try_unedited(stretch, masses, fragments, table.letters, paths[0, 0], pool)
        is_exact = pool[0].quick > fragments.call_odds - _AS_GOOD and pool[0].isotope != UNPLACED
        most = _CONTENDERS if bits > notable_bits - _FAINT_BITS else _FAINT_CONTENDERS
        is_close = bits > best_bits - _CONTENTION_BITS and contenders < most
        mutates = (is_close or bits > notable_bits) and not is_exact
        contenders += is_close
        for mass in masses:
            if mass.is_likely or mass.log_prior > _LEAST_EDITED_PRIOR:
                _fill_tails(stretch, mass.ladder_da, fragments, table.letters, tails)
                _search(stretch, mass, fragments, table, mutates, tails, paths, pool)
        for slot in range(_KEPT):
            if _total(pool[slot]) > _total(pool[0]) - _REACH:
                pool[slot].locus = number
                count += 1
    return found[:count]


@leaf_kernel
def code_at(text: NDArray[np.uint8], locus: Any, offset: int) -> int:
    """The letter at an offset of a locus and its flanks."""
    if locus.backwards:
        return as_int64(text[locus.stop - 1 + FLANK - offset])
    return as_int64(text[locus.start - FLANK + offset])


@inner_kernel
def _stretch(text: NDArray[np.uint8], locus: Any, letters: Any) -> _Stretch:
    size = locus.stop - locus.start + 2 * FLANK
    codes, sums_da = np.zeros(size, np.uint8), np.zeros(size + 1)
    log_usual, stops, ends = np.zeros(size + 1), np.empty(_ENDS, np.int64), 0
    flags = np.zeros((3, size + 1), np.bool_)
    is_cut, may_start, may_stop = flags[0], flags[1], flags[2]
    for offset in range(size):
        codes[offset] = code_at(text, locus, offset)
        sums_da[offset + 1] = sums_da[offset] + letters.mass_da[codes[offset]]
        usual = letters.log_usual[codes[offset]]
        log_usual[offset + 1] = log_usual[offset] + (usual if usual > -np.inf else 0.0)
    for offset in range(2, size):
        is_cut[offset] = (
            letters.cuts_after[codes[offset - 1]] > 0
            or letters.cuts_before[codes[offset]] > 0
            or _starts_protein(codes, offset)
        )
    _allow_ends(is_cut, FLANK, may_start)
    _allow_ends(is_cut, size - FLANK, may_stop)
    for offset in range(size):
        if may_stop[offset]:
            stops[ends], ends = offset, ends + 1
    return _Stretch(codes, sums_da, log_usual, is_cut, may_start, may_stop, stops[:ends])


@leaf_kernel
def _allow_ends(is_cut: NDArray[np.bool_], end: int, allowed: NDArray[np.bool_]) -> None:
    """The hit's own end and the cleavage sites near it; if it is no site, its neighbours too."""
    for offset in range(end - _MOVE, end + _MOVE + 1):
        allowed[offset] = is_cut[offset] or abs(offset - end) <= (0 if is_cut[end] else 1)


@leaf_kernel
def _starts_protein(codes: NDArray[np.uint8], offset: int) -> bool:
    before = codes[offset - 1]
    return before == SEPARATOR or (before == METHIONINE and codes[offset - 2] == SEPARATOR)


@leaf_kernel
def _total(proposal: Any) -> float:
    return proposal.quick + proposal.log_prior


@leaf_kernel
def _keep(pool: NDArray[Any], path: Any, total: float) -> int:
    """Copy a path to its rank in the pool, which it is known to reach, and return that rank."""
    slot = len(pool) - 1
    while slot > 0 and _total(pool[slot - 1]) < total:
        pool[slot] = pool[slot - 1]
        slot -= 1
    pool[slot] = path
    return slot


@leaf_kernel
def _floor(pool: NDArray[Any]) -> float:
    return max(_total(pool[len(pool) - 1]), _total(pool[0]) - _REACH)


@leaf_kernel
def _try_unedited(
    stretch: _Stretch,
    masses: NDArray[Any],
    fragments: Fragments,
    letters: Any,
    path: Any,
    pool: NDArray[Any],
) -> None:
    """The database's own letters between any nearby ends, whatever the precursor says."""
    codes, sums_da, is_cut = stretch.codes, stretch.sums_da, stretch.is_cut
    own_stop = len(codes) - FLANK
    for first in range(FLANK - 2 * _MOVE, FLANK + 2 * _MOVE + 1):
        start_da = sums_da[first] - letters.terminal_da[0, codes[first]]
        for stop in range(max(own_stop - 2 * _MOVE, first + _LEAST_RESIDUES), len(codes) - 1):
            mass_da = sums_da[stop] - start_da + letters.terminal_da[1, codes[stop - 1]] + WATER
            log_prior, path.isotope, ladder_da = -np.inf, UNPLACED, mass_da
            excess_da = masses[len(masses) // 2].centre_da - mass_da
            is_near = LIGHTEST_SHIFT_DA < excess_da < HEAVIEST_SHIFT_DA
            if stretch.may_start[first] and stretch.may_stop[stop] and is_near:
                log_prior = letters.log_unplaced
            for mass in masses:
                if abs(mass.centre_da - mass_da) <= mass.tolerance_da:
                    log_prior, path.isotope = mass.log_prior, mass.isotope
                    ladder_da = mass.ladder_da
            if log_prior == -np.inf:
                continue
            log_prior += letters.log_mutations[stop - first, 0] + letters.log_usual[codes[first]]
            log_prior += letters.log_end[as_int64(is_cut[first])]
            log_prior += letters.log_end[as_int64(is_cut[stop])]
            for offset in range(first + 1, stop):
                log_prior += letters.log_usual[codes[offset]]
            quick = unedited_odds(
                fragments, sums_da[first + 1 : stop], start_da, mass_da, ladder_da
            )
            if quick + log_prior > _floor(pool):
                path.mass_da, path.quick, path.log_prior = mass_da, quick, log_prior
                path.first, path.stop = first, stop
                path.specific_ends = as_int64(is_cut[first]) + as_int64(is_cut[stop])
                path.count, path.mutations, path.unnamed_da = 0, 0, 0.0
                _keep(pool, path, quick + log_prior)


@leaf_kernel
def _fill_tails(
    stretch: _Stretch,
    peptide_da: float,
    fragments: Fragments,
    letters: Any,
    tails: NDArray[np.float64],
) -> None:
    """For each end and offset: the odds of the cleavages from there on, if no edit follows."""
    codes, sums_da = stretch.codes, stretch.sums_da
    for stop in stretch.stops:
        end = stop - (len(codes) - FLANK - _MOVE)
        end_da = sums_da[stop] + letters.terminal_da[1, codes[stop - 1]] + WATER
        tails[end, stop] = 0.0
        for offset in range(stop - 1, 0, -1):
            prefix_da = peptide_da - (end_da - sums_da[offset])
            odds = cleavage_odds(fragments.odds, fragments.cells_per_da, prefix_da, peptide_da)
            is_usual = letters.log_usual[codes[offset]] > -np.inf
            tails[end, offset] = tails[end, offset + 1] + odds if is_usual else -np.inf


@leaf_kernel
def _search(
    stretch: _Stretch,
    mass: Any,
    fragments: Fragments,
    table: EditArrays,
    mutates: bool,
    tails: NDArray[np.float64],
    paths: NDArray[Any],
    pool: NDArray[Any],
) -> None:
    """Row `offset % 2` of `paths` holds those that have reached an offset, the unedited first."""
    codes, letters = stretch.codes, table.letters
    unedited = edited = 0
    for offset in range(FLANK - _MOVE, len(codes) - FLANK + _MOVE):
        now, then = paths[offset % 2], paths[1 - offset % 2]
        code = codes[offset]
        if letters.mass_da[code] == 0:  # the end of a protein
            unedited = edited = 0
            continue
        if stretch.may_start[offset]:
            _begin(now[unedited], offset, stretch, letters)
            unedited += 1
        beam = then[_ENDS : _ENDS + _BEAM]
        # Paths that have fallen far behind the database's own letters are not followed.
        floor = -np.inf
        for slot in range(unedited):
            floor = max(floor, _total(now[slot]) - _BEAM_REACH)
        for slot in range(_BEAM):
            beam[slot].quick, beam[slot].log_prior, beam[slot].count = floor, 0.0, 0
        for number in range(unedited + edited):
            slot = number if number < unedited else _ENDS + number - unedited
            _close(now[slot], offset, stretch, mass, fragments, table, tails, pool)
            if mass.is_likely:
                _branch(now[slot], offset, stretch, mass, fragments, table, mutates, beam)
            if number < unedited:
                then[slot] = now[slot]
                then[slot].mass_da += letters.mass_da[code]
                then[slot].log_prior += letters.log_usual[code]
                then[slot].quick += cleavage_odds(
                    fragments.odds, fragments.cells_per_da, then[slot].mass_da, mass.ladder_da
                )
        edited = 0
        floor = _total(beam[0]) - _BEAM_REACH
        while edited < _BEAM and beam[edited].count and _total(beam[edited]) > floor:
            edited += 1


@leaf_kernel
def _begin(path: Any, offset: int, stretch: _Stretch, letters: Any) -> None:
    """A path's prior holds that of its mutations for the stretch's length until it is closed."""
    path.first, path.stop = offset, len(stretch.codes) - FLANK
    path.count, path.mutations, path.unnamed_da = 0, 0, 0.0
    path.mass_da, path.quick = letters.terminal_da[0, stretch.codes[offset]], 0.0
    path.specific_ends = as_int64(stretch.is_cut[offset])
    path.log_prior = letters.log_end[path.specific_ends]
    path.log_prior += letters.log_mutations[max(path.stop - offset, 0), 0]


@leaf_kernel
def _can_sit(edit: Any, codes: NDArray[np.uint8], offset: int, first: int, stop: int) -> bool:
    """An indel at an end is a moved end, and one within a repeat is put at the repeat's start."""
    if edit.kind == INSERTION:
        return offset > first and CANONICAL[codes[offset - 1]] != edit.letter
    if edit.kind == DELETION:
        is_repeat = CANONICAL[codes[offset - 1]] == CANONICAL[codes[offset]]
        return first < offset < stop - 1 and not is_repeat
    if edit.place == ANYWHERE:
        return True
    if edit.place == C_TERMINUS:
        return offset == stop - 1
    return offset == first and (edit.place == N_TERMINUS or _starts_protein(codes, offset))


@leaf_kernel
def _prior_at(edit: Any, codes: NDArray[np.uint8], offset: int) -> float:
    return edit.log_prior + (edit.log_before_glycine if codes[offset + 1] == _GLYCINE else 0.0)


@hot_kernel
def _branch(
    path: Any,
    offset: int,
    stretch: _Stretch,
    mass: Any,
    fragments: Fragments,
    table: EditArrays,
    mutates: bool,
    beam: NDArray[Any],
) -> None:
    """Offer the beam this path with each common edit of one more letter, and with none."""
    letters, code = table.letters, stretch.codes[offset]
    usual_da = path.mass_da + letters.mass_da[code]
    if path.count:
        odds = cleavage_odds(fragments.odds, fragments.cells_per_da, usual_da, mass.ladder_da)
        total = _total(path) + odds + letters.log_usual[code]
        if total > _total(beam[_BEAM - 1]):
            grown = beam[_keep(beam, path, total)]
            grown.mass_da = usual_da
            grown.quick += odds
            grown.log_prior += letters.log_usual[code]
    if path.count >= MAX_EDITS - 1:
        return
    priors = letters.log_mutations[max(path.stop - path.first, 0)]
    mutation_cost = priors[path.mutations + 1] - priors[path.mutations]
    for at in range(letters.common_edits[code, 0], letters.common_edits[code, 1 + mutates]):
        edit = table.edits[table.common[at]]
        prefix_da = usual_da + edit.shift_da
        odds = 0.0
        if edit.kind != DELETION:
            odds = cleavage_odds(fragments.odds, fragments.cells_per_da, prefix_da, mass.ladder_da)
        log_prior = _prior_at(edit, stretch.codes, offset)
        log_prior += 0.0 if edit.kind == MODIFICATION else mutation_cost
        total = _total(path) + odds + log_prior
        is_wanted = total > _total(beam[_BEAM - 1])
        if is_wanted and _can_sit(edit, stretch.codes, offset, path.first, MAX_LENGTH):
            grown = beam[_keep(beam, path, total)]
            grown.mass_da = prefix_da
            grown.quick += odds
            grown.log_prior += log_prior
            _add_edit(grown, offset, table.common[at], edit.kind != MODIFICATION)


@leaf_kernel
def _add_edit(path: Any, offset: int, edit: int, is_mutation: bool) -> None:
    path.offsets[path.count], path.edits[path.count] = offset, edit
    path.count += 1
    path.mutations += is_mutation


@hot_kernel
def _close(
    path: Any,
    offset: int,
    stretch: _Stretch,
    mass: Any,
    fragments: Fragments,
    table: EditArrays,
    tails: NDArray[np.float64],
    pool: NDArray[Any],
) -> None:
    """Offer the pool this path with each last edit, at this offset, that gives it the mass."""
    codes, letters, code = stretch.codes, table.letters, stretch.codes[offset]
    high = letters.all_edits[code, 1]
    for stop in stretch.stops:
        end = stop - (len(codes) - FLANK - _MOVE)
        if stop <= offset or stop - path.first < _LEAST_RESIDUES:
            continue
        quick = path.quick + tails[end, offset + 1]
        if quick + path.log_prior + mass.log_prior + _LARGEST_END_GAIN <= _floor(pool):
            continue
        unedited_da = path.mass_da + stretch.sums_da[stop] - stretch.sums_da[offset]
        unedited_da += letters.terminal_da[1, codes[stop - 1]] + WATER
        lacking_da = mass.centre_da - unedited_da
        if not LIGHTEST_EDIT_DA < lacking_da < HEAVIEST_SHIFT_DA:
            continue
        shared_prior = path.log_prior + mass.log_prior
        shared_prior -= letters.log_mutations[max(path.stop - path.first, 0), path.mutations]
        shared_prior += stretch.log_usual[stop] - stretch.log_usual[offset + 1]

        at = _first_reaching(table, code, lacking_da - mass.tolerance_da)
        while True:
            is_named = at < high and table.edits[at].shift_da <= lacking_da + mass.tolerance_da
            odds, is_cut = quick, stretch.is_cut[stop]
            if is_named:
                edit = table.edits[at]
                shift_da, is_mutation = edit.shift_da, edit.kind != MODIFICATION
                fits = _can_sit(edit, codes, offset, path.first, stop)
                log_prior = _prior_at(edit, codes, offset) if fits else -np.inf
                if edit.kind == INSERTION or edit.kind == DELETION:
                    inner_da = path.mass_da + (shift_da if edit.kind == INSERTION else 0.0)
                    inner = cleavage_odds(
                        fragments.odds, fragments.cells_per_da, inner_da, mass.ladder_da
                    )
                    odds += inner if edit.kind == INSERTION else -inner
                elif offset == stop - 1:
                    is_cut = letters.cuts_after[edit.letter] + letters.cuts_before[codes[stop]] > 0
            else:
                shift_da, is_mutation = lacking_da + mass.ladder_da - mass.centre_da, False
                fits = abs(shift_da) > max(2 * mass.tolerance_da, 0.5) and mass.isotope == 0
                fits &= letters.mass_da[code] + shift_da > LIGHTEST_RESIDUE_DA
                log_prior = letters.log_unnamed - _LOG[stop - path.first] if fits else -np.inf
                log_prior += letters.log_usual[code]
            log_prior += shared_prior + letters.log_end[as_int64(is_cut)]
            log_prior += letters.log_mutations[stop - path.first, path.mutations + is_mutation]
            if odds + log_prior > _floor(pool):
                closed = pool[_keep(pool, path, odds + log_prior)]
                closed.mass_da = unedited_da + shift_da
                closed.quick, closed.log_prior = odds, log_prior
                closed.stop, closed.isotope = stop, mass.isotope
                closed.specific_ends += as_int64(is_cut)
                closed.unnamed_da = 0.0 if is_named else shift_da
                _add_edit(closed, offset, at if is_named else UNNAMED, is_mutation)
            if not is_named:
                break
            at += 1


@hot_kernel
def _first_reaching(table: EditArrays, code: int, shift_da: float) -> int:
    """Among a letter's edits."""
    at = as_int64(table.letters.first_reaching[code, max(int(shift_da - LIGHTEST_EDIT_DA), 0)])
    while at < table.letters.all_edits[code, 1] and table.edits[at].shift_da < shift_da:
        at += 1
    return at
