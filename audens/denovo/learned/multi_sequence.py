"""A call written in the tag grammar, so that it claims no more than the spectrum decides."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import groupby

from audens.chemistry.peptide import Peptide, Residue, with_termini

Block = tuple[str, ...]  # the texts of some residues

_LONGEST_CHOICE = 5
_MOST_ALTERNATIVES = 5
_SHORTEST_GAP = 4


def multi_sequence(
    peptide: Peptide,
    readings: Mapping[tuple[int, int], Iterable[Block]],
    is_seen: Sequence[bool],
    either_leucine: bool,
) -> str:
    """`readings` holds the rivals' readings for disjoint blocks; `is_seen` has one flag a cleavage.

    A contested block becomes a choice. A long stretch with no peak, or with too many readings,
    becomes a mass gap.
    """
    residues = peptide.residues
    texts = tuple([each.text for each in residues])
    pieces = ["(I|L)" if text == "L" and either_leucine else text for text in texts]
    is_vague = [False] * len(residues)
    for start, stop in _unseen_stretches(is_seen):
        is_vague[start:stop] = [True] * (stop - start)
    for (start, stop), others in readings.items():
        is_short = stop - start <= _LONGEST_CHOICE and not any(is_vague[start:stop])
        choice = _choice((texts[start:stop], *others), either_leucine) if is_short else None
        if choice is None:
            is_vague[start:stop] = [True] * (stop - start)
        else:
            pieces[start:stop] = [choice] + [""] * (stop - start - 1)
    if any(is_vague):
        for vague, group in groupby(range(len(residues)), is_vague.__getitem__):
            if vague:
                places = list(group)
                gap = Residue.gap(sum(residues[at].mass_da for at in places))
                pieces[places[0] : places[-1] + 1] = [gap.text] + [""] * (len(places) - 1)
    return with_termini("".join(pieces), peptide.n_term, peptide.c_term)


def _unseen_stretches(is_seen: Sequence[bool]) -> Iterator[tuple[int, int]]:
    if is_seen.count(False) < _SHORTEST_GAP - 1:
        return
    start = 0
    for stop, seen in enumerate((*is_seen, True), start=1):
        if seen:
            if stop - start >= _SHORTEST_GAP:
                yield start, stop
            start = stop


@lru_cache(maxsize=8192)
def _choice(blocks: tuple[Block, ...], either_leucine: bool) -> str | None:
    """The blocks' distinct compositions as one choice, or None if they are too many."""
    distinct: dict[Block, Block] = {}
    for block in blocks:
        distinct.setdefault(tuple(sorted(block)), block)
    if len(distinct) > _MOST_ALTERNATIVES:
        return None
    alternatives = []
    for block in distinct.values():
        letters = list(block)
        alternatives.append("".join(letters))
        while either_leucine and "L" in letters:
            letters[letters.index("L")] = "I"
            alternatives.append("".join(letters))
    return f"({'|'.join(alternatives)})"
