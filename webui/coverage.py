"""A protein's sequence with its peptides stacked under it, cut into blocks that a page can wrap."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

from audens.store.browse.proteins import PlacedPeptide
from audens.store.browse.variants import ProteinVariants, ShownVariant
from audens.tagsearch.changes import NOTHING, Change
from audens.tagsearch.records import MUTATION_KINDS
from webui.alignments import bare

BLOCK = 20
MAX_LANES = 25


class Cell(NamedTuple):
    """What a peptide has under one residue of the protein."""

    letter: str
    is_changed: bool = False
    variant: ShownVariant | None = None


class Piece(NamedTuple):
    """The part of a peptide that lies in one block, after `indent` blank places."""

    indent: int
    peptide: PlacedPeptide
    cells: list[Cell]
    is_first: bool

    @property
    def runs(self) -> list[Cell]:
        """Neighbouring cells that are drawn alike, joined."""
        alike = groupby(self.cells, lambda cell: (cell.is_changed, cell.variant))
        return [Cell("".join([cell.letter for cell in run]), *look) for look, run in alike]


class Block(NamedTuple):
    """Residues from the 0-based `start`, each with whether it is covered, and the lanes below."""

    start: int
    residues: list[tuple[str, bool]]
    lanes: list[list[Piece]]


@dataclass(frozen=True)
class Coverage:
    """`exact_share` counts residues under a peptide without mutation, `share` under any."""

    blocks: list[Block]
    share: float
    exact_share: float
    left_out: int  # peptides that found no lane


def _changed_cells(real: str, database: str) -> list[Cell]:
    """A dash where the peptide has too few residues."""
    letters = real[: len(database)].ljust(len(database), "-")
    return [
        Cell(letter, len(real) != len(database) or letter != original)
        for letter, original in zip(letters, database, strict=True)
    ]


def peptide_cells(peptide: PlacedPeptide) -> list[Cell]:
    """One cell for each matched residue. An insertion marks the residue before it."""
    cells = [Cell(letter) for letter in peptide.matched]
    at = 0
    for block in peptide.alignment:
        if block.kind in MUTATION_KINDS and block.database:
            cells[at : at + len(block.database)] = _changed_cells(bare(block.real), block.database)
        elif block.kind in MUTATION_KINDS:
            cells[max(at - 1, 0)] = Cell(cells[max(at - 1, 0)].letter, True)
        at += len(block.database)
    return cells


def variant_cells(
    peptide: PlacedPeptide, changes: Mapping[int, Sequence[Change]], variants: ProteinVariants
) -> list[Cell]:
    """`peptide_cells`, each with its variant. `changes` are the first hits', by their position."""
    if peptide.rank > 1 or peptide.position not in changes:
        return peptide_cells(peptide)
    cells = [Cell(letter) for letter in peptide.matched]
    for change in (each for each in changes[peptide.position] if each.is_mutation):
        variant, before = variants.of(change, peptide.start), max(change.residue - 1, 0)
        if change.database != NOTHING:
            cells[change.residue] = Cell(change.found, True, variant)
        elif not cells[before].is_changed:
            cells[before] = Cell(cells[before].letter, True, variant)
    return cells


def stretches(cells: Iterable[tuple[str, bool]]) -> list[tuple[str, bool]]:
    """Neighbouring letters with the same flag, joined."""
    return [
        ("".join([cell[0] for cell in run]), flag) for flag, run in groupby(cells, itemgetter(1))
    ]


def _lanes(peptides: Sequence[PlacedPeptide]) -> list[list[PlacedPeptide]]:
    """The surest peptides lie closest to the sequence; neighbours in a lane never touch."""
    lanes: list[list[PlacedPeptide]] = [[] for _ in range(MAX_LANES)]
    taken = [0] * MAX_LANES  # a bit for each residue
    for peptide in sorted(peptides, key=lambda each: (each.is_mutated, each.evalue)):
        needed = (1 << peptide.end + 2) - (1 << peptide.start)
        free = next((lane for lane in range(MAX_LANES) if not taken[lane] & needed), None)
        if free is not None:
            taken[free] |= needed
            lanes[free].append(peptide)
    return [sorted(lane, key=lambda each: each.start) for lane in lanes]


def lay_out(
    sequence: str,
    peptides: Sequence[PlacedPeptide],
    cells_of: Callable[[PlacedPeptide], list[Cell]] = peptide_cells,
) -> Coverage:
    """The coverage of a sequence by these peptides."""
    # Modified forms look the same here, so the surest stands for all.
    distinct: dict[tuple[int, str], PlacedPeptide] = {}
    for peptide in sorted(peptides, key=lambda each: each.evalue):
        distinct.setdefault((peptide.start, bare(peptide.reconstructed)), peptide)
    lanes = _lanes(list(distinct.values()))
    pieces: dict[int, dict[int, list[Piece]]] = defaultdict(lambda: defaultdict(list))
    for number, lane in enumerate(lanes):
        previous_end = 0
        for peptide in lane:
            cells, first = cells_of(peptide), peptide.start - 1
            for start in range(first - first % BLOCK, peptide.end, BLOCK):
                begin = max(start, first)
                own = cells[begin - first : start + BLOCK - first]
                indent = begin - max(start, previous_end)
                pieces[start][number].append(Piece(indent, peptide, own, begin == first))
            previous_end = peptide.end

    covered: set[int] = set()
    exactly: set[int] = set()
    for peptide in peptides:
        covered.update(span := range(peptide.start - 1, peptide.end))
        exactly.update(() if peptide.is_mutated else span)
    residues = [(letter, at in covered) for at, letter in enumerate(sequence)]
    blocks = [
        Block(
            start,
            residues[start : start + BLOCK],
            [pieces[start][lane] for lane in range(max(pieces[start], default=-1) + 1)],
        )
        for start in range(0, len(sequence), BLOCK)
    ]
    left_out = len(distinct) - sum(map(len, lanes))
    return Coverage(blocks, len(covered) / len(sequence), len(exactly) / len(sequence), left_out)
