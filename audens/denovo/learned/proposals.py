"""Lists of proposed peptides: growing them, and turning them into what `scoring` takes."""

from __future__ import annotations

import numpy as np

from audens.compiling import inner_kernel, leaf_kernel
from audens.denovo.learned.search import (
    C_FORM,
    LENGTH,
    LONGEST_PEPTIDE,
    N_FORM,
    PEPTIDE_CHARGE,
    Proposals,
)
from audens.denovo.learned.vocabulary import Tables
from audens.scoring.candidates import Candidates


@inner_kernel
def as_candidates(proposals: Proposals, tables: Tables) -> Candidates:
    """The masses, classes and priors of the proposals."""
    residues, facts = proposals.residues, proposals.facts
    starts = np.zeros(len(facts) + 1, np.int64)
    for at in range(len(facts)):
        starts[at + 1] = starts[at] + facts[at, LENGTH]
    step_da, classes = np.empty(starts[-1]), np.empty(starts[-1], np.int64)
    charges, priors = np.empty(len(facts), np.int64), np.zeros(len(facts))
    for at in range(len(facts)):
        length, n_form, c_form = facts[at, LENGTH], facts[at, N_FORM], facts[at, C_FORM]
        for place in range(length):
            step_da[starts[at] + place] = tables.mass_da[residues[at, place]]
            classes[starts[at] + place] = tables.classes[residues[at, place]]
            priors[at] += tables.priors[residues[at, place]]
        step_da[starts[at]] += tables.n_term.shift_da[n_form]
        step_da[starts[at + 1] - 1] += tables.c_term.shift_da[c_form]
        priors[at] += tables.n_term.priors[n_form, residues[at, 0]]
        priors[at] += tables.c_term.priors[c_form, residues[at, length - 1]]
        charges[at] = facts[at, PEPTIDE_CHARGE]
    return Candidates(starts, step_da, classes, charges, priors, np.zeros(len(facts)))


def empty_proposals(count: int) -> Proposals:
    """Rows of zeros."""
    residues = np.zeros((count, LONGEST_PEPTIDE), np.int16)
    return Proposals(residues, np.zeros((count, 4), np.int64), np.zeros(count))


@inner_kernel
def merged(first: Proposals, second: Proposals) -> Proposals:
    """Both without repeats. Only the second's scores are kept; the others become -inf."""
    most = len(first.scores) + len(second.scores)
    residues = np.empty((most, LONGEST_PEPTIDE), np.int16)
    both, count = Proposals(residues, np.empty((most, 4), np.int64), np.empty(most)), 0
    for row in range(len(first.scores)):
        copy_proposal(first, row, both, row)
        both.scores[row], count = -np.inf, count + 1
    for row in range(len(second.scores)):
        into = 0
        while into < count and not is_same(second, row, both, into):
            into += 1
        copy_proposal(second, row, both, into)
        count += into == count
    return Proposals(residues[:count], both.facts[:count], both.scores[:count])


@inner_kernel
def within_reach(proposals: Proposals, first: int, reach: float) -> Proposals:
    """Less those from `first` on that the graph has, but puts further behind its best than this."""
    best, count = -np.inf, first
    for score in proposals.scores:
        best = max(best, score)
    for row in range(first, len(proposals.scores)):
        if not -np.inf < proposals.scores[row] < best - reach:
            copy_proposal(proposals, row, proposals, count)
            count += 1
    return Proposals(proposals.residues[:count], proposals.facts[:count], proposals.scores[:count])


@inner_kernel
def with_room(known: Proposals, more: int, like: int) -> Proposals:
    """A copy with `more` rows, which have the length, charge and termini of the one at `like`."""
    count = len(known.scores)
    residues = np.empty((count + more, LONGEST_PEPTIDE), np.int16)
    facts, scores = np.empty((count + more, 4), np.int64), np.empty(count + more)
    grown = Proposals(residues, facts, scores)
    for row in range(count):
        copy_proposal(known, row, grown, row)
    for row in range(count, count + more):
        scores[row] = -np.inf
        for column in range(4):
            facts[row, column] = known.facts[like, column]
    return grown


@leaf_kernel
def copy_proposal(source: Proposals, row: int, target: Proposals, into: int) -> None:
    """With its score."""
    target.scores[into] = source.scores[row]
    for column in range(4):
        target.facts[into, column] = source.facts[row, column]
    for at in range(source.facts[row, LENGTH]):
        target.residues[into, at] = source.residues[row, at]


@leaf_kernel
def is_same(ours: Proposals, one: int, theirs: Proposals, other: int) -> bool:
    """Whether two proposals are one peptide at one charge."""
    for column in range(4):
        if ours.facts[one, column] != theirs.facts[other, column]:
            return False
    differing = 0
    for at in range(ours.facts[one, LENGTH]):
        differing += ours.residues[one, at] != theirs.residues[other, at]
    return not differing


@leaf_kernel
def is_repeat(proposals: Proposals, row: int) -> bool:
    """Whether an earlier row is the same."""
    other = 0
    while other < row and not is_same(proposals, row, proposals, other):
        other += 1
    return other < row
