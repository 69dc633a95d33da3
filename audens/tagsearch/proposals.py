"""The real peptides that a hit suggests, for a caller that can test them against the spectrum."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import accumulate, groupby
from typing import NamedTuple

from audens.chemistry.masses import WATER
from audens.chemistry.peptide import Peptide, Residue, total_shift
from audens.chemistry.tags import parse_tag
from audens.tagsearch.index import ProteinIndex
from audens.tagsearch.letters import CANONICAL, CODE, RESIDUES, SYMBOLS, as_leucine
from audens.tagsearch.model import (
    IDENTICAL_SHARE,
    INDEL_ODDS,
    TO_C_TERMINUS,
    TO_N_TERMINUS,
    Model,
    model_for,
)
from audens.tagsearch.reconstruction import modification_sites, modified, reconstructor_for
from audens.tagsearch.records import Block, Hit, Locus
from audens.tagsearch.settings import SearchSettings

Windows = Sequence[tuple[float, float]]

MAX_PROPOSALS = 8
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
    hit: Hit, windows: Windows, index: ProteinIndex, settings: SearchSettings
) -> list[Proposal]:
    """The likeliest real peptides whose neutral mass lies in one of the (low, high) windows.

    They are: the stretch itself, with variable modifications and with its ends moved; the hit's
    reconstruction; and that with one region read as the tag, as the database, or as the database
    after one substitution. Decoys are treated like targets.
    """
    start, stop, backwards = hit.locus
    context = index.letters(start - _CONTEXT, stop + _CONTEXT)[:: -1 if backwards else 1]
    proposer = proposer_for(model_for(settings))
    proposals: dict[tuple[str, Locus], Proposal] = {}
    for peptide, first, last in proposer.peptides(hit, context, windows):
        before, after = first - _CONTEXT, last - len(context) + _CONTEXT
        moved = (start - after, stop - before) if backwards else (start + before, stop + after)
        locus = Locus(*moved, backwards)
        key = str(peptide), locus
        if key not in proposals:
            proposals[key] = Proposal(
                peptide, locus, proposer.log_odds(peptide, context, first, last)
            )
    ranked = sorted(proposals.values(), key=lambda proposal: -proposal.log_odds)
    own = [each for each in ranked[MAX_PROPOSALS:] if each.peptide is hit.reconstructed]
    return ranked[: MAX_PROPOSALS - len(own)] + own


def _fits(mass_da: float, windows: Windows) -> bool:
    return any(low <= mass_da <= high for low, high in windows)


def _mass_da(residues: Sequence[Residue]) -> float:
    return sum([residue.mass_da for residue in residues])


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
        self._mutants: dict[tuple[str, int], list[Residue]] = {}
        for database, plain in self._plain.items():
            for letter in RESIDUES:
                if codes[letter] != codes[database]:
                    step = round(self._mass_da[letter] - plain.mass_da)
                    self._mutants.setdefault((database, step), []).append(self._plain[letter])

    def peptides(
        self, hit: Hit, context: str, windows: Windows
    ) -> Iterator[tuple[Peptide, int, int]]:
        """Peptides that fit, each with its range in `context`; some may come twice."""
        whole = _CONTEXT, len(context) - _CONTEXT
        if _fits(hit.reconstructed.mass_da, windows):
            yield hit.reconstructed, *whole
        if windows:
            yield from self._unmutated(context, windows)
        if self._allows_mutation and len(hit.alignment) > 1:
            own = hit.reconstructed
            ends_da = WATER + total_shift(own.n_term + own.c_term)
            shifted = [(low - ends_da, high - ends_da) for low, high in windows]
            for residues in self._mixtures(hit, shifted):
                yield Peptide(tuple(residues), own.n_term, own.c_term), *whole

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

    def _mixtures(self, hit: Hit, windows: Windows) -> Iterator[list[Residue]]:
        """Read each run of differing blocks in other ways; `windows` are of residue masses."""
        real, start = list(hit.reconstructed.residues), 0
        whole_da = _mass_da(real)
        for is_match, run in groupby(hit.alignment, key=lambda block: block.kind == "match"):
            blocks = list(run)
            stop = start + sum([len(_read(block.real, self._model)) for block in blocks])
            if not is_match:
                rest_da = whole_da - _mass_da(real[start:stop])
                left = [(low - rest_da, high - rest_da) for low, high in windows]
                for reading in self._readings(blocks, left):
                    if reading or stop - start < len(real):
                        yield real[:start] + reading + real[stop:]
            start = stop

    def _readings(self, blocks: list[Block], windows: Windows) -> Iterator[list[Residue]]:
        called = [residue for block in blocks for residue in _read(block.tag, self._model)]
        if _fits(_mass_da(called), windows) and not any(residue.is_gap for residue in called):
            yield called
        letters = "".join([block.database for block in blocks])
        if _BARRIER.search(letters):
            return
        plain = [self._plain[letter] for letter in letters]
        plain_da = _mass_da(plain)
        if _fits(plain_da, windows):
            yield plain
        steps = {
            step
            for low, high in windows
            for step in range(round(low - plain_da), round(high - plain_da) + 1)
        }
        for step in sorted(steps):
            for k, letter in enumerate(letters):
                for mutant in self._mutants.get((letter, step), ()):
                    if _fits(plain_da - plain[k].mass_da + mutant.mass_da, windows):
                        yield [*plain[:k], mutant, *plain[k + 1 :]]

    def pairing(self, real: str, database: str) -> tuple[float, int]:
        """The log odds of the best alignment with one gap at most, and where that gap opens."""
        odds, paired = self._log_odds, min(len(real), len(database))
        from_start = [odds[pair] for pair in zip(real, database, strict=False)]
        if len(real) == len(database):
            return sum(from_start), paired
        from_end = [odds[pair] for pair in zip(real[::-1], database[::-1], strict=False)]
        heads, tails = [0.0, *accumulate(from_start)], [0.0, *accumulate(from_end)]
        best, opening = max((heads[k] + tails[paired - k], k) for k in range(paired + 1))
        return best + abs(len(real) - len(database)) * math.log2(INDEL_ODDS), opening

    def log_odds(self, peptide: Peptide, context: str, first: int, last: int) -> float:
        """See `Proposal`."""
        real, database = peptide.letters, context[first:last]
        is_same = as_leucine(real) == as_leucine(database)
        share = (1 - IDENTICAL_SHARE) * self._unchanged ** len(real) + IDENTICAL_SHARE * is_same
        before = "-" if context[first - 2 : first] == "-M" else context[first - 1]
        termini = self._beyond[TO_N_TERMINUS][before] + self._beyond[TO_C_TERMINUS][context[last]]
        return self.pairing(real, database)[0] + math.log2(share) + termini


@lru_cache(maxsize=1 << 16)
def _read(text: str, model: Model) -> tuple[Residue, ...]:
    """The residues of one row of a block; of a choice, the first alternative."""
    spelling = reconstructor_for(model)
    if text.isalpha() or not text:
        return tuple([spelling.plain[letter] for letter in text])
    return tuple(spelling.as_called(parse_tag(text).elements, ""))


@lru_cache(maxsize=8)
def proposer_for(model: Model) -> Proposer:
    """The proposer for a model, built once."""
    return Proposer(model)
