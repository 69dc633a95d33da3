"""How an explanation differs from the database and from the fixed modifications."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from audens.chemistry.alphabet import residue_forms, terminal_forms
from audens.chemistry.modifications import Modification, ModificationRule, Modifications, Terminus
from audens.chemistry.peptide import Residue
from audens.tagsearch.changes import NOTHING
from audens.tagsearch.index.letters import as_leucine
from audens.verification.profile import missing
from audens.verification.spelling import Explanation


class Mutation(NamedTuple):
    """It covers the real residues from `first` up to `stop`: none for a deletion."""

    kind: str
    offset: int  # in the stretch
    first: int
    stop: int
    database: str
    found: str


class Shift(NamedTuple):
    """A modification that is not fixed, or a fixed one that is missing."""

    residue: int
    letter: str
    terminus: Terminus | None
    modification: Modification

    def rules(self) -> tuple[ModificationRule, ...]:
        """The rules that allow it, the narrower first."""
        narrow = ModificationRule(self.modification, self.letter, self.terminus)
        if not self.terminus:
            return (narrow,)
        return narrow, ModificationRule(self.modification, "", self.terminus)


def mutations_of(explanation: Explanation) -> Iterator[Mutation]:
    """From the N-terminus on."""
    database, real = explanation.database, explanation.peptide.letters
    bare_database, bare_real = as_leucine(database), as_leucine(real)
    if bare_real == bare_database:
        return
    expected = 0
    for at, offset in enumerate(explanation.sources):
        for lost in range(expected, offset):
            yield Mutation("deletion", lost, at, at, database[lost], NOTHING)
        expected = offset + 1
        if explanation.is_inserted(at):
            yield Mutation("insertion", offset, at, at + 1, NOTHING, real[at])
        elif bare_real[at] != bare_database[offset]:
            yield Mutation("substitution", offset, at, at + 1, database[offset], real[at])


def shifts_of(explanation: Explanation, modifications: Modifications) -> Iterator[Shift]:
    """The N-terminus, the residues in their order, and the C-terminus."""
    peptide = explanation.peptide
    fixed_letters = "".join([rule.letters for rule in modifications.fixed if not rule.terminus])
    yield from _terminal_shifts("N", 0, peptide.residues[0], peptide.n_term, modifications)
    for at, residue in enumerate(peptide.residues):
        if residue.modifications or residue.letter in fixed_letters:
            fixed = residue_forms(residue.letter, modifications)[0].modifications
            for modification in _beyond_fixed(residue.modifications, fixed):
                yield Shift(at, residue.letter, None, modification)
    last = len(peptide) - 1
    yield from _terminal_shifts("C", last, peptide.residues[-1], peptide.c_term, modifications)


def _terminal_shifts(
    terminus: Terminus,
    at: int,
    residue: Residue,
    carried: tuple[Modification, ...],
    modifications: Modifications,
) -> Iterator[Shift]:
    fixed = terminal_forms(terminus, residue.letter, modifications)[0]
    for modification in _beyond_fixed(carried, fixed):
        yield Shift(at, residue.letter, terminus, modification)


def _beyond_fixed(
    carried: tuple[Modification, ...], fixed: tuple[Modification, ...]
) -> list[Modification]:
    """One that has taken a fixed one's place is named alone."""
    if carried == fixed:
        return []
    extra = [modification for modification in carried if modification not in fixed]
    return extra or [missing(modification) for modification in fixed if modification not in carried]
