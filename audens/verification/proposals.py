"""The real peptides that a hit suggests, for a caller that can test them against the spectrum."""

from __future__ import annotations

import math
import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import accumulate, islice
from operator import add
from typing import NamedTuple

from audens.chemistry.masses import STANDARD_LETTERS, WATER
from audens.chemistry.peptide import Peptide, Residue, total_shift
from audens.tagsearch.alignment.model import (
    IDENTICAL_SHARE,
    INDEL_ODDS,
    TO_C_TERMINUS,
    TO_N_TERMINUS,
    Model,
    model_for,
)
from audens.tagsearch.alignment.reconstruction import (
    modification_sites,
    modified,
    reconstructor_for,
)
from audens.tagsearch.index.letters import CANONICAL, CODE, SYMBOLS, as_leucine
from audens.tagsearch.index.proteins import ProteinIndex
from audens.tagsearch.records import Hit, Locus
from audens.tagsearch.settings import SearchSettings

Windows = Sequence[tuple[float, float]]

_MOST_PROPOSALS = 8
# Until the peaks are asked, a proposal gains this for each cleavage that the call has too.
_BITS_PER_CLEAVAGE = 2.5
_HOPELESS_BITS = 20.0
_MOST_KEPT_DIFFERENCES = 3
_SLACK = 3  # residues by which either end of the stretch may move
_CONTEXT = _SLACK + 2
_LEAST_RESIDUES = 4
_BARRIER = re.compile(r"[-*XBZ]")


class Proposal(NamedTuple):
    """A real peptide, the stretch that it would come from, and how well that stretch explains it.

    `log_odds` is in bits, against random letters. It counts mutations and the letters beyond the
    termini, and no sequencing error.
    """

    peptide: Peptide
    locus: Locus
    log_odds: float


def propose_peptides(
    hit: Hit,
    call: Peptide,
    windows: Windows,
    index: ProteinIndex,
    settings: SearchSettings,
    is_contender: bool = True,
) -> list[Proposal]:
    """The likeliest real peptides whose neutral mass lies in one of the (low, high) windows.

    They are the hit's reconstruction and the de novo call. A contender for first place also gets
    the stretch itself, with variable modifications and with its ends moved, and splices of the
    stretch with those two.
    """
    start, stop, backwards = hit.locus
    context = index.letters(start - _CONTEXT, stop + _CONTEXT)[:: -1 if backwards else 1]
    proposer = proposer_for(model_for(settings))
    peptides = proposer.peptides(hit.reconstructed, call, context, windows, is_contender)
    found: dict[tuple[str, int], Proposal] = {}
    for peptide, first, last in islice(peptides, None if is_contender else 1):
        if (key := (as_leucine(str(peptide)), first)) not in found:
            before, after = first - _CONTEXT, last - len(context) + _CONTEXT
            moved = (start - after, stop - before) if backwards else (start + before, stop + after)
            log_odds = proposer.log_odds(peptide, context, first, last)
            found[key] = Proposal(peptide, Locus(*moved, backwards), log_odds)
    return _most_promising(list(found.values()), call) if len(found) > 2 else list(found.values())


def _most_promising(proposals: list[Proposal], call: Peptide) -> list[Proposal]:
    cleavages = _nominal_cleavages(call)
    promises = [
        each.log_odds + _BITS_PER_CLEAVAGE * len(cleavages & _nominal_cleavages(each.peptide))
        for each in proposals
    ]
    ranked = sorted(zip(promises, proposals, strict=True), key=lambda pair: -pair[0])
    hopeless = ranked[0][0] - _HOPELESS_BITS
    return [each for promise, each in ranked[:_MOST_PROPOSALS] if promise > hopeless]


def _nominal_cleavages(peptide: Peptide) -> set[int]:
    return set(accumulate([int(residue.mass_da) for residue in peptide.residues]))


def _fits(mass_da: float, windows: Windows) -> bool:
    return any(low <= mass_da <= high for low, high in windows)


class Proposer:
    """The model's tables as Python objects, which are faster than arrays for single look-ups."""

    def __init__(self, model: Model) -> None:
        tables = model.tables
        self._model, self._spelling = model, reconstructor_for(model)
        self._plain = self._spelling.plain
        self._mass_da = {letter: residue.mass_da for letter, residue in self._plain.items()}
        self._unchanged = float(tables["unchanged"])
        self._allows_mutation = bool(tables["substitutions"])
        codes = {symbol: int(CANONICAL[CODE[symbol]]) for symbol in SYMBOLS}
        self._log_odds = {
            (real, database): math.log2(
                max(1 if y == z else tables["mutation"][z, y], 1e-9) / tables["background"][y]
            )
            for real, y in codes.items()
            for database, z in codes.items()
        }
        self._beyond = [
            {symbol: math.log2(tables["beyond"][side, code]) for symbol, code in codes.items()}
            for side in (TO_C_TERMINUS, TO_N_TERMINUS)
        ]
        shifts_da = [0.0, *(rule.modification.mass_da for rule in model.shift_rules)]
        self._shift_range_da = 2 * min(shifts_da), 2 * max(shifts_da)
        self._modifiable = {
            letter
            for rule in model.shift_rules
            for letter in self._plain
            if as_leucine(letter) in as_leucine(rule.letters or letter)
        }
        self._substitutions = sorted(
            (
                (self._plain[database], self._plain[real])
                for database in STANDARD_LETTERS
                for real in STANDARD_LETTERS.replace("I", "")
                if codes[real] != codes[database]
            ),
            key=lambda pair: pair[1].mass_da - pair[0].mass_da,
        )
        self._gains_da = [mutant.mass_da - plain.mass_da for plain, mutant in self._substitutions]

    def peptides(
        self, reconstructed: Peptide, call: Peptide, context: str, windows: Windows, is_wide: bool
    ) -> Iterator[tuple[Peptide, int, int]]:
        """Peptides that fit, each with its range in `context`; some may come twice."""
        whole, stretch = (_CONTEXT, len(context) - _CONTEXT), context[_CONTEXT:-_CONTEXT]
        is_same = as_leucine(str(call)) == as_leucine(str(reconstructed))
        sources = (
            (reconstructed, call) if self._allows_mutation and not is_same else (reconstructed,)
        )
        yield from ((source, *whole) for source in sources if _fits(source.mass_da, windows))
        is_exact = as_leucine(call.letters) == as_leucine(stretch)
        if not is_wide or (is_exact and is_same and _fits(call.mass_da, windows)):
            return
        yield from self._unmutated(context, windows)
        if self._allows_mutation and not is_exact and not _BARRIER.search(stretch):
            # A new substitution on top of another isotope error than the call's is too unlikely.
            called = [window for window in windows if _fits(call.mass_da, [window])] or windows
            for source in sources:
                ends_da = WATER + total_shift(source.n_term + source.c_term)
                inner = [(low - ends_da, high - ends_da) for low, high in called]
                for residues in self._splices(source, stretch, inner):
                    yield Peptide(residues, source.n_term, source.c_term), *whole

    def _unmutated(self, context: str, windows: Windows) -> Iterator[tuple[Peptide, int, int]]:
        middle = len(context) // 2
        barriers = [found.start() for found in _BARRIER.finditer(context)]
        lowest = max([_CONTEXT - _SLACK, *(k + 1 for k in barriers if k < middle)])
        highest = min([len(context) - _CONTEXT + _SLACK, *(k for k in barriers if k >= middle)])
        sums = [0.0, *accumulate([self._mass_da.get(letter, 0.0) for letter in context])]
        light_da, heavy_da = min(windows)[0] - WATER, max(high for _, high in windows) - WATER
        if not self._modifiable.isdisjoint(context[lowest:highest]):
            light_da, heavy_da = (
                light_da - self._shift_range_da[1],
                heavy_da - self._shift_range_da[0],
            )
        last = len(context) - _CONTEXT - _SLACK
        for first in range(lowest, _CONTEXT + _SLACK + 1):
            last = max(last, first + _LEAST_RESIDUES)
            while last <= highest and sums[last] - sums[first] < light_da:
                last += 1
            for stop in range(last, highest + 1):
                if sums[stop] - sums[first] > heavy_da:
                    break
                mass_da = sums[stop] - sums[first] + WATER
                for peptide in self._forms(context[first:stop], mass_da, windows):
                    yield peptide, first, stop

    def _forms(self, letters: str, mass_da: float, windows: Windows) -> Iterator[Peptide]:
        """These letters with no, one or two of the search's modifications."""
        placements = modification_sites(letters, "NC", self._model)
        for sites in [(), *placements]:
            if _fits(mass_da + sum([rule.modification.mass_da for rule, _ in sites]), windows):
                residues = [self._plain[letter] for letter in letters]
                for rule, k in sites:
                    if not rule.terminus:
                        residues[k] = modified(residues[k], rule.modification)
                n_term, c_term = (
                    tuple([rule.modification for rule, _ in sites if rule.terminus == terminus])
                    for terminus in "NC"
                )
                peptide = self._spelling.peptide(residues, n_term, c_term)
                if _fits(peptide.mass_da, windows):
                    yield peptide

    def _splices(
        self, source: Peptide, stretch: str, windows: Windows
    ) -> Iterator[tuple[Residue, ...]]:
        """The source's two ends, each with some of its differences, around the stretch's middle.

        That middle, where the source is taken to be wrong, may hold one substitution. `windows`
        are of summed residue masses.
        """
        own, ours, theirs = source.residues, as_leucine(source.letters), as_leucine(stretch)
        shift, shorter = len(ours) - len(theirs), min(len(ours), len(theirs))
        middle = [self._plain[letter] for letter in stretch]
        for k, residue in enumerate(own):
            for at in (k, k - shift) if residue.modifications else ():
                if 0 <= at < len(theirs) and theirs[at] == ours[k]:
                    middle[at] = residue
        heads = [0, *(k + 1 for k in range(shorter) if ours[k] != theirs[k])]
        tails = [0, *(k for k in range(1, shorter + 1) if ours[-k] != theirs[-k])]
        own_da, middle_da = (
            [0.0, *accumulate([residue.mass_da for residue in each])] for each in (own, middle)
        )
        for kept, head in enumerate(heads[: _MOST_KEPT_DIFFERENCES + 1]):
            for tail in tails[: _MOST_KEPT_DIFFERENCES + 1 - kept]:
                resume, end = len(own) - tail, len(middle) - tail
                if head + tail > shorter or "X" in ours[:head] + ours[resume:]:
                    break
                mass_da = own_da[head] + own_da[-1] - own_da[resume]
                mass_da += middle_da[end] - middle_da[head]
                lacking = [(low - mass_da, high - mass_da) for low, high in windows]
                for between in self._gaining(middle[head:end], lacking):
                    yield (*own[:head], *between, *own[resume:])

    def _gaining(self, residues: list[Residue], windows: Windows) -> Iterator[list[Residue]]:
        """The residues with at most one substitution, whose change of mass lies in a window."""
        if _fits(0.0, windows):
            yield residues
        for low, high in windows:
            first, last = bisect_left(self._gains_da, low), bisect_right(self._gains_da, high)
            for original, mutant in self._substitutions[first:last]:
                for k, residue in enumerate(residues):
                    if residue is original:
                        yield [*residues[:k], mutant, *residues[k + 1 :]]

    def pairing(self, real: str, database: str) -> tuple[float, int]:
        """The log odds of the best alignment with one gap at most, and where that gap opens."""
        odds, paired = self._log_odds, min(len(real), len(database))
        from_start = list(map(odds.__getitem__, zip(real, database, strict=False)))
        if len(real) == len(database):
            return sum(from_start), paired
        from_end = list(map(odds.__getitem__, zip(real[::-1], database[::-1], strict=False)))
        heads, tails = [0.0, *accumulate(from_start)], [0.0, *accumulate(from_end)]
        best, opening = max(zip(map(add, heads, tails[::-1]), range(paired + 1), strict=True))
        return best + abs(len(real) - len(database)) * math.log2(INDEL_ODDS), opening

    def log_odds(self, peptide: Peptide, context: str, first: int, last: int) -> float:
        """See `Proposal`."""
        real, database = peptide.letters, context[first:last]
        is_same = as_leucine(real) == as_leucine(database)
        share = (1 - IDENTICAL_SHARE) * self._unchanged ** len(real) + IDENTICAL_SHARE * is_same
        before = "-" if context[first - 2 : first] == "-M" else context[first - 1]
        termini = self._beyond[TO_N_TERMINUS][before] + self._beyond[TO_C_TERMINUS][context[last]]
        return self.pairing(real, database)[0] + math.log2(share) + termini


@lru_cache(maxsize=8)
def proposer_for(model: Model) -> Proposer:
    """The proposer for a model, built once."""
    return Proposer(model)
