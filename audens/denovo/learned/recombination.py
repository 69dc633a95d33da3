"""New peptides from the best one: with a stretch of a rival, or with a modification moved."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from audens.chemistry.masses import WATER
from audens.chemistry.modifications import Modification
from audens.chemistry.peptide import Residue
from audens.compiling import as_int64, inner_kernel, kernel, leaf_kernel
from audens.denovo.learned.agreement import align
from audens.denovo.learned.hypotheses import fits_hypothesis
from audens.denovo.learned.proposals import is_repeat, with_room
from audens.denovo.learned.search import C_FORM, LENGTH, LONGEST_PEPTIDE, N_FORM, Proposals
from audens.denovo.learned.vocabulary import Alphabet
from audens.scoring.arrays import descending
from audens.scoring.candidates import Candidates

NO_VARIABLE = -1
MOST_ISOMERS = 24

_LEAST_GAIN = -3.0
_MOST_RIVALS = 40
_RIVAL, _START, _STOP, _FIRST, _LAST = range(5)


class Sites(NamedTuple):
    """Where the variable modifications of a vocabulary can sit."""

    plain: NDArray[np.int64]  # for each residue, its form without a variable modification
    variable: NDArray[np.int64]  # the number of the one that it carries, or NO_VARIABLE
    carrying: NDArray[np.int64]  # for each plain form and number, the modified form, or -1


@lru_cache(maxsize=256)
def sites_of(alphabet: Alphabet) -> Sites:
    """A residue's variable modification is its last, if the alphabet also has it without."""
    residues = alphabet.residues
    plain, variable = np.arange(len(residues)), np.full(len(residues), NO_VARIABLE)
    carrying = np.full((len(residues), len(residues)), -1)
    numbers: dict[Modification, int] = {}
    for at, residue in enumerate(residues):
        parent = Residue(residue.letter, residue.modifications[:-1])
        if residue.modifications and parent in residues:
            plain[at] = residues.index(parent)
            variable[at] = numbers.setdefault(residue.modifications[-1], len(numbers))
            carrying[plain[at], variable[at]] = at
    return Sites(plain, variable, carrying)


@kernel
def add_crossovers(
    known: Proposals,
    candidates: Candidates,
    residue_scores: NDArray[np.float64],
    order: NDArray[np.int64],
    table: NDArray[np.float64],
    most: int,
) -> Proposals:
    """The known proposals, followed by up to `most` crosses of the first in `order` with others.

    A rival that loses overall may still read one stretch better. Its residues' scores say which.
    """
    starts, step_da, best = candidates.starts, candidates.step_da, order[0]
    own_da, own_scores = step_da[starts[best] : starts[best + 1]], residue_scores[starts[best] :]
    total_da = WATER + _sum(own_da, 0, len(own_da))
    crosses = np.empty((_MOST_RIVALS * len(own_da), 5), np.int64)
    gains, count = np.empty(len(crosses)), 0
    for rival in order[1 : _MOST_RIVALS + 1]:
        other_da = step_da[starts[rival] : starts[rival + 1]]
        other_scores = residue_scores[starts[rival] :]
        shared, start = align(own_da, other_da, 0.0), 0
        for stop in range(1, len(shared)):
            if shared[stop] < 0:
                continue
            first, last = shared[start], shared[stop]
            growth_da = _sum(other_da, first, last) - _sum(own_da, start, stop)
            is_different = stop - start + last - first > 2 or abs(growth_da) > 1e-6
            if is_different and fits_hypothesis(
                table, candidates.charges[best], total_da + growth_da
            ):
                # A residue's score also depends on the one before and the one after.
                gains[count] = _sum(other_scores, max(first - 1, 0), min(last + 1, len(other_da)))
                gains[count] -= _sum(own_scores, max(start - 1, 0), min(stop + 1, len(own_da)))
                crosses[count, _RIVAL] = rival
                crosses[count, _START], crosses[count, _STOP] = start, stop
                crosses[count, _FIRST], crosses[count, _LAST] = first, last
                count += gains[count] > _LEAST_GAIN
            start = stop
    grown, size = with_room(known, most, best), len(known.scores)
    for at in descending(gains[:count]):
        if size < len(grown.scores) and _cross(grown, best, crosses[at], size):
            size += not is_repeat(grown, size)
    return Proposals(grown.residues[:size], grown.facts[:size], grown.scores[:size])


@leaf_kernel
def _sum(values: NDArray[np.float64], start: int, stop: int) -> float:
    total = 0.0
    for at in range(start, stop):
        total += values[at]
    return total


@leaf_kernel
def _cross(proposals: Proposals, best: int, cross: NDArray[np.int64], into: int) -> bool:
    """Write a cross into a row; false if it is too long."""
    residues, facts, rival = proposals.residues, proposals.facts, cross[_RIVAL]
    start, stop = cross[_START], cross[_STOP]
    growth = cross[_LAST] - cross[_FIRST] - (stop - start)
    if facts[best, LENGTH] + growth > LONGEST_PEPTIDE:
        return False
    facts[into, LENGTH] = facts[best, LENGTH] + growth
    facts[into, N_FORM] = facts[rival if start == 0 else best, N_FORM]
    facts[into, C_FORM] = facts[rival if stop == facts[best, LENGTH] else best, C_FORM]
    for at in range(facts[into, LENGTH]):
        if start <= at < stop + growth:
            residues[into, at] = residues[rival, cross[_FIRST] + at - start]
        else:
            residues[into, at] = residues[best, at if at < start else at - growth]
    return True


@inner_kernel
def add_isomers(known: Proposals, sites: Sites, centre: int) -> Proposals:
    """The known proposals, followed by the one at `centre` with a modification moved."""
    grown, size = with_room(known, as_int64(MOST_ISOMERS), centre), len(known.scores)
    own, length = known.residues[centre], known.facts[centre, LENGTH]
    for source in range(length):
        variable = sites.variable[own[source]]
        for target in range(length if variable != NO_VARIABLE else 0):
            if sites.carrying[own[target], variable] >= 0 and size < len(grown.scores):
                for at in range(length):
                    grown.residues[size, at] = own[at]
                grown.residues[size, source] = sites.plain[own[source]]
                grown.residues[size, target] = sites.carrying[own[target], variable]
                size += not is_repeat(grown, size)
    return Proposals(grown.residues[:size], grown.facts[:size], grown.scores[:size])


@leaf_kernel
def are_isomers(proposals: Proposals, sites: Sites, one: int, other: int) -> bool:
    """Whether two proposals differ at most in where their variable modifications sit."""
    residues, facts = proposals.residues, proposals.facts
    for column in range(facts.shape[1]):
        if facts[one, column] != facts[other, column]:
            return False
    balance = 0
    for at in range(facts[one, LENGTH]):
        ours, theirs = residues[one, at], residues[other, at]
        if sites.plain[ours] != sites.plain[theirs]:
            return False
        balance += (sites.variable[ours] + 1) ** 4 - (sites.variable[theirs] + 1) ** 4
    return balance == 0
