"""A column of text as one block of bytes, which is searched without a loop over its lines."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

_NEWLINE = ord("\n")
_SORTED_LETTERS = 10  # five bits each, which a float64 holds exactly
_SAMPLE_BYTES = 20_000


def _folded(text: str) -> str:
    return text.upper().replace("\n", " ")


class Lines:
    """Upper-case UTF-8 lines, each ending in a newline."""

    def __init__(self, data: bytes) -> None:
        self._bytes = np.frombuffer(data, np.uint8)

    @staticmethod
    def pack(texts: Mapping[int, str], count: int) -> bytes:
        """`count` lines, empty where `texts` has no entry."""
        return "".join([_folded(texts.get(line, "")) + "\n" for line in range(count)]).encode()

    @cached_property
    def _ends(self) -> NDArray[np.intp]:
        return np.flatnonzero(self._bytes == _NEWLINE)

    def containing(self, text: str) -> NDArray[np.intp]:
        """The numbers of the lines that hold this text, in any letter case."""
        needle = np.frombuffer(_folded(text).encode(errors="replace"), np.uint8)
        starts = len(self._bytes) - len(needle) + 1
        if starts <= 0 or not len(needle):
            return np.zeros(0, np.intp)
        # Testing the rarest bytes first leaves the fewest places for the others to check.
        frequency = np.bincount(self._bytes[:_SAMPLE_BYTES], minlength=256)
        rarest, *others = np.argsort(frequency[needle])
        places = np.flatnonzero(self._bytes[rarest : rarest + starts] == needle[rarest])
        for offset in others:
            places = places[self._bytes[places + offset] == needle[offset]]
        if not len(places):
            return places
        found = np.searchsorted(self._ends, places)
        return found[np.diff(found, prepend=-1) > 0]

    def alphabetical_keys(self, count: int) -> NDArray[np.float64]:
        """Numbers that sort lines of capitals by their first letters; NaN for an empty line."""
        ends = self._ends[:count]
        starts = np.concatenate([[0], ends + 1])[:-1]
        keys = np.zeros(len(ends), np.int64)
        for offset in range(_SORTED_LETTERS):
            letters = self._bytes[np.minimum(starts + offset, ends)]
            keys = keys << 5 | np.where(letters >= ord("A"), letters & 31, 0)
        padded = np.full(count, np.nan)
        padded[: len(ends)] = np.where(ends > starts, keys, np.nan)
        return padded
