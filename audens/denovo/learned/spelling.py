"""Writing text in kernels, and reading peptides back from it, a whole batch at a time."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from audens.chemistry.peptide import Residue, with_termini
from audens.compiling import leaf_kernel
from audens.denovo.learned.proposals import empty_proposals
from audens.denovo.learned.search import C_FORM, LENGTH, N_FORM, Proposals
from audens.denovo.learned.vocabulary import Alphabet

# The first words of every spelling, by their numbers.
_SIGNS = ("\n", ",", ".", "(", "|", ")", "I", "(I|L)", "X[+", "]")
END, COMMA, POINT, OPEN, OR, CLOSE, ISOLEUCINE, I_OR_L, OPEN_GAP, CLOSE_GAP = range(len(_SIGNS))
_ZERO = ord("0")
_FIRST_CODE = 0xE000  # of the characters that Unicode leaves to private use


class Spelling(NamedTuple):
    """Word `w` is `text[starts[w] : starts[w + 1]]`. Four numbers say where a kind begins."""

    text: NDArray[np.uint8]
    starts: NDArray[np.int64]
    residues: int
    letters: int  # bare, with L for I
    n_terms: int
    c_terms: int
    leucine: int  # the residue that stands for I as well, or -1


class Text(NamedTuple):
    """`size[0]` counts on when the room is used up, and so tells how much is needed."""

    room: NDArray[np.uint8]
    size: NDArray[np.int64]


def _terminal_words(alphabet: Alphabet) -> tuple[list[str], list[str]]:
    n_terms = [with_termini("", form, ()) for form in alphabet.n_terms]
    return n_terms, [with_termini("", (), form) for form in alphabet.c_terms]


@lru_cache(maxsize=64)
def spelling_of(alphabet: Alphabet) -> Spelling:
    """The words of an alphabet."""
    residues = [residue.text for residue in alphabet.residues]
    letters = [residue.letter.replace("I", "L") for residue in alphabet.residues]
    kinds = _SIGNS, residues, letters, *_terminal_words(alphabet)
    words = [word.encode() for kind in kinds for word in kind]
    firsts = np.cumsum([len(kind) for kind in kinds]).tolist()
    is_either = "L" in residues and all(residue.letter != "I" for residue in alphabet.residues)
    return Spelling(
        text=np.frombuffer(b"".join(words), np.uint8).copy(),
        starts=np.cumsum([0, *map(len, words)], dtype=np.int64),
        residues=firsts[0],
        letters=firsts[1],
        n_terms=firsts[2],
        c_terms=firsts[3],
        leucine=alphabet.residues.index(Residue("L")) if is_either else -1,
    )


@leaf_kernel
def _put_byte(text: Text, byte: int) -> None:
    if text.size[0] < len(text.room):
        text.room[text.size[0]] = byte
    text.size[0] += 1


@leaf_kernel
def put_word(text: Text, spelling: Spelling, word: int) -> None:
    """Append a word by its number."""
    for at in range(spelling.starts[word], spelling.starts[word + 1]):
        _put_byte(text, spelling.text[at] + 0)


@leaf_kernel
def put_number(text: Text, spelling: Spelling, value: float, decimals: int) -> None:
    """Append a number that is not negative."""
    one = 10**decimals
    scaled, unit = round(value * one), one
    while unit * 10 <= scaled:
        unit *= 10
    while unit:
        _put_byte(text, _ZERO + scaled // unit % 10)
        if unit == one:
            put_word(text, spelling, POINT)
        unit //= 10


def read_peptides(texts: Sequence[str], alphabet: Alphabet) -> Proposals:
    """The peptides that were spelled with this alphabet, without their charges and scores."""
    n_terms, c_terms = _terminal_words(alphabet)
    # Each word becomes one character, and each line: an N-terminus, residues, a C-terminus.
    joined = "".join([f"\r{text}\n" for text in texts])
    kinds = (
        ["\r" + word for word in n_terms],
        [word + "\n" for word in c_terms],
        [residue.text for residue in alphabet.residues],
    )
    for words in kinds:
        for number in sorted(range(len(words)), key=lambda number: -len(words[number])):
            ending = "\0" if words is kinds[1] else ""
            joined = joined.replace(words[number], chr(_FIRST_CODE + number) + ending)
    codes = np.frombuffer(joined.encode("utf-32-le"), "<i4") - _FIRST_CODE
    ends = np.flatnonzero(codes < 0)
    starts = np.append(0, ends[:-1] + 1)
    peptides = empty_proposals(len(texts))
    peptides.facts[:, LENGTH] = ends - starts - 2
    peptides.facts[:, N_FORM], peptides.facts[:, C_FORM] = codes[starts], codes[ends - 1]
    for place in range(peptides.facts[:, LENGTH].max()):
        peptides.residues[:, place] = codes[np.minimum(starts + 1 + place, ends - 1)]
    return peptides
