"""A column of text as one block of bytes, which is searched without a loop over its lines."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

_NEWLINE = ord("\n")
_SORTED_LETTERS = 10  # five bits each, which a float64 holds exactly
_TESTED_EVERYWHERE = 3
_BLOCK_BYTES = 2**17  # searched at a time, so that the work stays in the processor's cache


def _folded(text: str) -> str:
    return text.upper().replace("\n", " ")


def _places(block: NDArray[np.uint8], needle: bytes) -> NDArray[np.intp]:
    """Titles begin alike, so the last bytes are tested everywhere, and the rest where those fit."""
    starts, offsets = len(block) - len(needle) + 1, range(len(needle))
    fits = np.ones(starts, np.bool_)
    for offset in offsets[-_TESTED_EVERYWHERE:]:
        fits &= block[offset : offset + starts] == needle[offset]
    places = fits.nonzero()[0]
    for offset in reversed(offsets[:-_TESTED_EVERYWHERE]):
        if len(places):
            places = places[block[places + offset] == needle[offset]]
    return places


class Lines:
    """Upper-case UTF-8 lines, each ending in a newline."""

    def __init__(self, data: bytes) -> None:
        self._bytes = np.frombuffer(data, np.uint8)

    @staticmethod
    def pack(texts: Mapping[int, str], count: int) -> bytes:
        """`count` lines, empty where `texts` has no entry."""
        return "".join([_folded(texts.get(line, "")) + "\n" for line in range(count)]).encode()

    def _ends(self) -> NDArray[np.intp]:
        return np.flatnonzero(self._bytes == _NEWLINE)

    def containing(self, text: str) -> NDArray[np.intp]:
        """The numbers of the lines that hold this text, in any letter case."""
        needle = _folded(text).encode(errors="replace")
        if not needle or len(needle) > len(self._bytes):
            return np.zeros(0, np.intp)
        blocks = range(0, len(self._bytes) - len(needle) + 1, _BLOCK_BYTES)
        size = _BLOCK_BYTES + len(needle) - 1
        places = np.concatenate(
            [at + _places(self._bytes[at : at + size], needle) for at in blocks]
        )
        if not len(places):
            return places
        found = np.searchsorted(self._ends(), places)
        return found[np.diff(found, prepend=-1) > 0]

    def alphabetical_keys(self) -> NDArray[np.float64]:
        """Numbers that sort lines of capitals by their first letters; NaN for an empty line."""
        ends = self._ends()
        starts = np.concatenate([[0], ends + 1])[:-1]
        keys = np.zeros(len(ends), np.int64)
        for offset in range(_SORTED_LETTERS):
            letters = self._bytes[np.minimum(starts + offset, ends)]
            keys = keys << 5 | np.where(letters >= ord("A"), letters & 31, 0)
        return np.where(ends > starts, keys, np.nan)
