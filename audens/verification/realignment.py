"""A hit laid out anew around a real peptide that the spectrum has chosen."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher
from itertools import accumulate, pairwise

import numpy as np

from audens.chemistry.peptide import Residue
from audens.chemistry.tags import Tag
from audens.tagsearch.alignment.reconstruction import (
    Element,
    Reconstructor,
    match_block,
)
from audens.tagsearch.index.letters import as_leucine
from audens.tagsearch.records import Block
from audens.verification.spelling import Explanation

_LONGEST_WHOLE_BLOCK, _SHORTEST_RUN = 7, 4


def align(
    tag: Tag, explanation: Explanation, spelling: Reconstructor, tolerance_da: float
) -> tuple[Block, ...]:
    """The blocks of the tag, the real peptide and the database, cut where the first two agree."""
    real, database = explanation.peptide.residues, explanation.database
    texts = spelling.texts(tag.elements), spelling.texts(real)
    if "".join(texts[1]) == database and as_leucine("".join(texts[0])) == as_leucine(database):
        return (match_block(database),)
    real_da = [residue.mass_da for residue in real]
    cuts = shared_cuts(spelling.masses_da(tag.elements), real_da, tolerance_da)
    blocks: list[Block] = []
    matched = ""
    for called, own, letters in _pieces(explanation, cuts):
        tag_text, real_text = "".join(texts[0][called]), "".join(texts[1][own])
        if real_text == letters and tag_text == letters.replace("I", "L"):
            matched += letters
            continue
        block = _block(tag.elements[called], real[own], letters, spelling, tolerance_da)
        if block.kind == "match":
            matched += letters
        else:
            blocks += [match_block(matched), block] if matched else [block]
            matched = ""
    return (*blocks, match_block(matched)) if matched else tuple(blocks)


def shared_cuts(
    one_da: Sequence[float], other_da: Sequence[float], tolerance_da: float
) -> list[tuple[int, int]]:
    """The points, ends included, between which two series of masses have equal sums.

    Where the sums stay apart for long, runs that the two have in common are cut out too.
    """
    heads = _meetings(one_da, other_da, tolerance_da)
    i, j = heads[-1]
    tails = _meetings(one_da[i:][::-1], other_da[j:][::-1], tolerance_da)
    cuts = sorted({*heads, *((len(one_da) - a, len(other_da) - b) for a, b in tails)})
    for (i, j), (next_i, next_j) in pairwise(cuts.copy()):
        if min(next_i - i, next_j - j) > _LONGEST_WHOLE_BLOCK:
            one, other = (np.round(da, 2).tolist() for da in (one_da[i:next_i], other_da[j:next_j]))
            for a, b, size in SequenceMatcher(None, one, other).get_matching_blocks():
                cuts += [(i + a + k, j + b + k) for k in range(size + 1) if size >= _SHORTEST_RUN]
    return sorted(set(cuts))


def _meetings(
    one_da: Sequence[float], other_da: Sequence[float], tolerance_da: float
) -> list[tuple[int, int]]:
    one, other = [0.0, *accumulate(one_da)], [0.0, *accumulate(other_da)]
    met, i, j = [(0, 0)], 1, 1
    while i < len(one) and j < len(other):
        excess_da = one[i] - one[met[-1][0]] - other[j] + other[met[-1][1]]
        if abs(excess_da) <= tolerance_da:
            met.append((i, j))
        i, j = i + (excess_da <= tolerance_da), j + (excess_da >= -tolerance_da)
    return met


def _pieces(
    explanation: Explanation, cuts: list[tuple[int, int]]
) -> Iterator[tuple[slice, slice, str]]:
    """The tag's elements, the real residues and the database's letters of each block."""
    database, sources, done = explanation.database, explanation.sources, 0
    for (i, j), (next_i, next_j) in pairwise(cuts):
        stop = done
        if j < next_j:
            if done < sources[j]:
                yield slice(0), slice(0), database[done : sources[j]]
            done = sources[j]
            stop = sources[next_j - 1] + (not explanation.is_inserted(next_j - 1))
        yield slice(i, next_i), slice(j, next_j), database[done:stop]
        done = stop


def _block(
    called: Sequence[Element],
    real: Sequence[Residue],
    database: str,
    spelling: Reconstructor,
    tolerance_da: float,
) -> Block:
    if database and not (called or real):
        return Block("deletion", "", "", database)
    tag_text, real_text = spelling.show(called), spelling.show(real)
    is_called_right = as_leucine(tag_text) == as_leucine(real_text)
    if as_leucine("".join([residue.letter for residue in real])) != as_leucine(database):
        kind = "mixed" if not is_called_right else "substitution" if database else "insertion"
    elif not real_text.isalpha() and real:
        kind = "modification"
    elif is_called_right:
        return match_block(database)
    else:
        excess_da = sum(residue.mass_da for residue in spelling.as_called(called, database))
        excess_da -= sum(residue.mass_da for residue in real)
        kind = "equal_mass" if abs(excess_da) <= tolerance_da else "near_mass"
    return Block(kind, tag_text, real_text, database)
