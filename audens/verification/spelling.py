"""A proposal written out: as arrays for the networks, and as a peptide for people."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from audens.chemistry.modifications import Modification
from audens.chemistry.peptide import Peptide, Residue
from audens.compiling import inner_kernel
from audens.tagsearch.index.proteins import ProteinIndex
from audens.tagsearch.records import Locus
from audens.verification.edits import (
    DELETION,
    INSERTION,
    MAX_EDITS,
    UNNAMED,
    EditArrays,
    EditTable,
)
from audens.verification.proposals import FLANK, code_at


class Ladders(NamedTuple):
    """Proposal `k` owns the rows `starts[k]` to `starts[k + 1]`, one for each real residue."""

    starts: NDArray[np.int64]
    step_da: NDArray[np.float64]
    classes: NDArray[np.int64]
    log_background: NDArray[np.float64]  # for each proposal: the chance of its letters at random


@inner_kernel
def ladders_of(
    text: NDArray[np.uint8], loci: NDArray[Any], proposals: NDArray[Any], table: EditArrays
) -> Ladders:
    """The masses and classes of the proposals' residues."""
    letters, room = table.letters, 0
    for proposal in proposals:
        room += proposal.stop - proposal.first + MAX_EDITS
    starts, log_background = np.zeros(len(proposals) + 1, np.int64), np.zeros(len(proposals))
    step_da, classes = np.zeros(room), np.zeros(room, np.int64)
    row = 0
    for number in range(len(proposals)):
        proposal, done = proposals[number], 0
        for offset in range(proposal.first, proposal.stop):
            code = code_at(text, loci[proposal.locus], offset)
            mass_da, residue_class = letters.mass_da[code], letters.residue_class[code]
            background = letters.log_background[code]
            if done < proposal.count and proposal.offsets[done] == offset:
                chosen = proposal.edits[done]
                done += 1
                if chosen == UNNAMED:
                    mass_da += proposal.unnamed_da
                elif table.edits[chosen].kind == DELETION:
                    continue
                elif table.edits[chosen].kind == INSERTION:
                    step_da[row] = table.edits[chosen].shift_da
                    classes[row] = table.edits[chosen].residue_class
                    background += table.edits[chosen].log_background
                    row += 1
                else:
                    mass_da += table.edits[chosen].shift_da
                    residue_class = table.edits[chosen].residue_class
                    background = table.edits[chosen].log_background
            if offset == proposal.first:
                mass_da += letters.terminal_da[0, code]
            if offset == proposal.stop - 1:
                mass_da += letters.terminal_da[1, code]
            step_da[row], classes[row] = mass_da, residue_class
            log_background[number] += background
            row += 1
        starts[number + 1] = row
    return Ladders(starts, step_da[:row], classes[:row], log_background)


class Explanation(NamedTuple):
    """A real peptide, set against its stretch of the database."""

    peptide: Peptide
    locus: Locus
    database: str  # the stretch's letters
    # For each real residue, its offset in the stretch; an inserted one shares the next one's.
    sources: list[int]

    def is_inserted(self, residue: int) -> bool:
        sources = self.sources
        return residue + 1 < len(sources) and sources[residue + 1] == sources[residue]

    def as_at(self, database: str) -> Explanation:
        """The same at a place that has I for L, or the reverse."""
        residues = [
            Residue(database[offset], residue.modifications)
            if residue.letter == self.database[offset] and not self.is_inserted(at)
            else residue
            for at, (residue, offset) in enumerate(
                zip(self.peptide.residues, self.sources, strict=True)
            )
        ]
        peptide = replace(self.peptide, residues=tuple(residues))
        return self._replace(peptide=peptide, database=database)


def moved_locus(locus: Any, proposal: Any) -> Locus:
    """The stretch between a proposal's own ends."""
    first, stop = int(proposal["first"]) - FLANK, int(proposal["stop"]) - FLANK
    if locus["backwards"]:
        return Locus(int(locus["stop"]) - stop, int(locus["stop"]) - first, True)
    return Locus(int(locus["start"]) + first, int(locus["start"]) + stop)


def edits_of(proposal: Any) -> dict[int, int]:
    """The numbers of a `PROPOSAL`'s edits, by their offsets from its first letter."""
    count, first = int(proposal["count"]), int(proposal["first"])
    if not count:
        return {}
    pairs = zip(proposal["offsets"].tolist(), proposal["edits"].tolist()[:count], strict=False)
    return {offset - first: edit for offset, edit in pairs}


def spell(index: ProteinIndex, locus: Any, proposal: Any, table: EditTable) -> Explanation:
    """The peptide of a `PROPOSAL` at its `LOCUS`."""
    moved = moved_locus(locus, proposal)
    database = index.letters(moved.start, moved.stop)[:: -1 if moved.backwards else 1]
    edits = edits_of(proposal)
    if not edits:
        ends = table.usual_terminus("N", database[0]), table.usual_terminus("C", database[-1])
        usual = Peptide(tuple([table.usual_residues[letter] for letter in database]), *ends)
        return Explanation(usual, moved, database, list(range(len(database))))
    residues: list[Residue] = []
    sources: list[int] = []
    n_term = c_term = None
    for offset, letter in enumerate(database):
        if offset not in edits:
            residues.append(table.usual_residues[letter])
            sources.append(offset)
            continue
        if edits[offset] == UNNAMED:
            shift = Modification.of_mass(float(proposal["unnamed_da"]))
            written = [Residue(letter, (*table.usual_residues[letter].modifications, shift))]
        else:
            edit = table.arrays.edits[edits[offset]]
            form = table.forms[edit["form"]]
            n_term = n_term if form.n_term is None else form.n_term
            c_term = c_term if form.c_term is None else form.c_term
            written = [form.residue] if form.residue else []
            if edit["kind"] == INSERTION:
                written.append(table.usual_residues[letter])
        residues += written
        sources += [offset] * len(written)
    if n_term is None:
        n_term = table.usual_terminus("N", database[0])
    if c_term is None:
        c_term = table.usual_terminus("C", database[-1])
    return Explanation(Peptide(tuple(residues), n_term, c_term), moved, database, sources)
