"""The homologs: which are worth aligning, and what they say of a stretch of sequence."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from audens.chemistry.protein import Protein
from audens.findings.assembly.odds import CODES, UNKNOWN, Odds, encode, plain
from audens.findings.assembly.placement import Placements, place
from audens.findings.assembly.reads import Packed, pack

_WORD = 5
_SHORTLIST = 40
_SPACER = "X" * 8
_CERTAIN = 1 - 1e-3
_END_OF_HOMOLOGY = -3.0  # what it costs to leave the rest of a stretch unaligned
_NATS_PER_POINT = 0.3  # of BLOSUM62 with these gap costs
_GAP_OPEN, _GAP_EXTEND = -11, -1


class Homology(NamedTuple):
    """The best local alignment of a sequence with a template."""

    score: float  # log odds
    pairs: list[tuple[int, int]]  # the positions that face each other, the sequence's first


@cache
def _aligner() -> Any:
    from Bio.Align import PairwiseAligner, substitution_matrices

    return PairwiseAligner(
        mode="local",
        substitution_matrix=substitution_matrices.load("BLOSUM62"),
        open_gap_score=_GAP_OPEN,
        extend_gap_score=_GAP_EXTEND,
    )


def align(sequence: str, template: str) -> Homology:
    """Align two proteins, I equal to L."""
    alignment = next(iter(_aligner().align(plain(sequence), plain(template))), None)
    if alignment is None:
        return Homology(0.0, [])
    pairs = [
        pair
        for ours, theirs in zip(*alignment.aligned.tolist(), strict=True)
        for pair in zip(range(*ours), range(*theirs), strict=True)
    ]
    return Homology(alignment.score * _NATS_PER_POINT, pairs)


def _words(codes: NDArray[np.uint8]) -> NDArray[np.int32]:
    """The word that begins at each position; the last few run into padding."""
    padded = np.append(codes, encode(_SPACER))
    words = np.zeros(len(codes), np.int32)
    for offset in range(_WORD):
        words *= CODES
        words += padded[offset : offset + len(codes)]
    return words


def _as_reads(stretches: Sequence[str]) -> Packed:
    residues = sum(map(len, stretches))
    return pack(stretches, np.full(residues, _CERTAIN), np.zeros(residues))


class Templates:
    """A database of any size. Only the templates that have been shortlisted are ever aligned."""

    def __init__(self, proteins: Sequence[Protein], odds: Odds) -> None:
        self.proteins = proteins
        self._odds = odds._replace(
            clip=_END_OF_HOMOLOGY - math.log1p(-_CERTAIN), clipped_residue=0.0
        )
        self.shortlisted: list[int] = []
        self._lengths = np.array([len(protein.sequence) + 1 for protein in proteins])
        self._words = _words(encode("".join(protein.sequence + "X" for protein in proteins)))
        self._shortlisted_text = ""

    def sequence(self, number: int) -> str:
        """A template in the assembly's alphabet."""
        return plain(self.proteins[number].sequence)

    def shortlist(self, peptides: Sequence[str]) -> list[int]:
        """Add the templates that share most unexpected words with the peptides; return the new."""
        is_called = np.zeros(CODES**_WORD, bool)
        is_called[_words(encode("X".join(peptides)))] = True
        for axis in range(_WORD):  # no word with an X counts
            is_called.reshape((CODES,) * _WORD).swapaxes(0, axis)[UNKNOWN] = False
        starts = np.cumsum(self._lengths) - self._lengths
        shared = np.add.reduceat(is_called[self._words], starts, dtype=np.int32)
        expected = self._lengths * (is_called.mean() * 2 + 1e-9)  # common words are shared more
        surprise = shared * np.log(np.maximum(shared / expected, 1)) - (shared - expected).clip(0)
        best = np.argsort(-surprise, kind="stable")[:_SHORTLIST].tolist()
        new = [number for number in best if shared[number] and number not in self.shortlisted]
        self.shortlisted += new
        self._shortlisted_text = _SPACER.join(map(self.sequence, self.shortlisted))
        return new

    def similarity(self, sequence: str, number: int) -> float:
        """The score that `align` would give."""
        return _aligner().score(plain(sequence), self.sequence(number)) * _NATS_PER_POINT

    def familiarity(self, stretches: Sequence[str]) -> NDArray[np.float64]:
        """The log odds of each stretch as a mutated part of some template, or else as random."""
        scores = place(_as_reads(stretches), self._shortlisted_text, self._odds).score
        return np.logaddexp(0.0, scores - math.log(len(self._shortlisted_text)))

    def place_in_each(self, stretches: Sequence[str]) -> dict[int, Placements]:
        """Where the stretches lie in each shortlisted template."""
        packed = _as_reads(stretches)
        return {each: place(packed, self.sequence(each), self._odds) for each in self.shortlisted}
