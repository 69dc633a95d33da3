"""The differences between aligned sequences, in words and as positions."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from audens.tagsearch.records import MUTATION_KINDS, Block


class BlockStyle(NamedTuple):
    """The sign under a block, so that colour is not the only signal, and what it stands for."""

    sign: str
    name: str
    explanation: str


BLOCK_STYLES = {
    "equal_mass": BlockStyle(
        "=", "equal mass", "{tag} weighs the same as {real}, so this is a sequencing error"
    ),
    "near_mass": BlockStyle(
        "≈", "near mass", "{tag} is 1 to 3 Da from {real}, as after a precursor isotope error"
    ),
    "modification": BlockStyle(
        "+", "modification", "{tag} is read as {real}, a modified {database}"
    ),
    "substitution": BlockStyle("*", "substitution", "{real} where the database has {database}"),
    "insertion": BlockStyle("^", "insertion", "{real} is not in the database"),
    "deletion": BlockStyle("v", "deletion", "the database's {database} is not in the peptide"),
    "mixed": BlockStyle(
        "#",
        "error and mutation",
        "{tag} weighs the same as {real}, which is a mutation of {database}",
    ),
    "unexplained": BlockStyle("?", "unexplained", "nothing simple turns {database} into {tag}"),
}


def explain_block(block: Block) -> str:
    """One clause on a block that is not a match."""
    parts = {name: text or "nothing" for name, text in block._asdict().items()}
    return BLOCK_STYLES[block.kind].explanation.format(**parts)


def bare(text: str) -> str:
    """The letters of a piece of ProForma."""
    return re.sub(r"\[[^\]]*\]|-", "", text)


def mutations(blocks: Iterable[Block], start: int) -> Iterator[str]:
    """Each mutation with its place in the protein, as `K402E`, `K402del` or `402insG`."""
    for block in blocks:
        if block.kind in MUTATION_KINDS:
            old, new, at = block.database, bare(block.real), start
            while len(old) > 1 and old[:1] == new[:1]:
                old, new, at = old[1:], new[1:], at + 1
            while len(old) > 1 and old[-1:] == new[-1:]:
                old, new = old[:-1], new[:-1]
            yield f"{old}{at}{new or 'del'}" if old else f"{at - 1}ins{new}"
        start += len(block.database)


def differing(difference: str | None, side: int) -> frozenset[int]:
    """The residues of one side, 0 or 1, that a cross-check's `PE{TP/PT}IDE` has in braces."""
    marked: set[int] = set()
    at = 0
    for same, *sides in re.findall(r"([A-Z]*)\{([A-Z]*)/([A-Z]*)\}", bare(difference or "")):
        start = at + len(same)
        at = start + len(sides[side])
        marked.update(range(start, at))
    return frozenset(marked)
