"""Queries, hits and their alignments."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from audens.chemistry.peptide import Peptide
from audens.chemistry.tags import Tag

# `mixed` holds both a sequencing error and a mutation; `unexplained` may hold anything.
MUTATION_KINDS = frozenset({"substitution", "insertion", "deletion", "mixed", "unexplained"})
# `near_mass` is an error whose mass is up to 3 Da off, as after a wrong precursor mass.
BLOCK_KINDS = frozenset({"match", "equal_mass", "near_mass", "modification"}) | MUTATION_KINDS
MAX_PLACES = 1000  # listed for one hit; a low-complexity tag can occur a million times


@dataclass(frozen=True, slots=True)
class Query:
    """A typed tag, or the calls of one spectrum, best first."""

    tags: tuple[Tag, ...]
    # For each tag, the confidence of each element; empty where there is none.
    confidences: tuple[tuple[float, ...], ...] = ()


class Block(NamedTuple):
    """One column group of an alignment: tag and real peptide in the tag grammar, database bare."""

    kind: str
    tag: str
    real: str
    database: str


class Place(NamedTuple):
    """Where a matched stretch lies; `start` and `end` are 1-based and inclusive.

    A generated decoy has the place of the stretch that it reverses.
    """

    protein: int  # the protein's number in the index
    start: int
    end: int
    matched: str  # the database's own letters, I and L included


class Locus(NamedTuple):
    """A stretch of the index's text; a generated decoy reads it `backwards`."""

    start: int
    stop: int
    backwards: bool = False


_NOWHERE = Locus(0, 0)


@dataclass(frozen=True, slots=True)
class Hit:
    """A database stretch that explains a query, with the places where that stretch occurs."""

    places: tuple[Place, ...]
    reconstructed: Peptide
    alignment: tuple[Block, ...]  # against the first place
    score: float  # log odds in bits
    evalue: float
    is_decoy: bool = False
    tag_rank: int = 1  # which of the query's tags is aligned
    locus: Locus = _NOWHERE  # of the first place
    spectrum_score: float | None = None  # of `reconstructed`, once checked against the peaks
    deciding_peaks: str = ""  # for each substitution, the peaks that decide it
    omitted_places: int = 0  # beyond `MAX_PLACES`; counted, but not listed

    @property
    def place_count(self) -> int:
        return len(self.places) + self.omitted_places

    @property
    def is_mutated(self) -> bool:
        return any(block.kind in MUTATION_KINDS for block in self.alignment)


def format_alignment(blocks: Iterable[Block]) -> str:
    """Write `CC equal_mass{W/AD/AD} D mixed{NN/VE/EE}`: differences as kind{tag/real/database}."""
    return " ".join(
        block.tag
        if block.kind == "match" and block.tag == block.real == block.database
        else f"{block.kind}{{{block.tag}/{block.real}/{block.database}}}"
        for block in blocks
    )


_PART = r"((?:\[[^\]]*\]|[^/{}\[])*)"
_BLOCK = re.compile(rf"([a-z_]+)\{{{_PART}/{_PART}/{_PART}\}}|([A-Z]+)")


def parse_alignment(text: str) -> tuple[Block, ...]:
    """The inverse of `format_alignment`."""
    return tuple(
        Block("match", same, same, same) if same else Block(kind, tag, real, database)
        for kind, tag, real, database, same in _BLOCK.findall(text)
    )
