"""The column in which a table flags its decoys, whatever it is called and however it says so."""

from __future__ import annotations

import re
from collections.abc import Sequence

from audens.formats import tables, values
from audens.formats.results.decoys import DECOY_WORDS, decoy_flag
from audens.formats.results.layout import Layout
from audens.formats.results.reported import Heading, Reported
from audens.formats.tables import Header, Row

_FLAG_NAME = re.compile(
    r"(?:psm|eg|peptide|hit)?(?:is)?(?:decoy|reversed?|target)"
    r"(?:flag|hit|peptide|psm|status|label|(?:or|contaminant)?(?:decoy|target))?"
)
# These may hold anything, so only their values can show that they flag decoys.
_VAGUE_NAME = re.compile(r"(?:psm|hit|match)?(?:label|type|class|category)|td|db|database")


class DecoyColumn:
    """A cell cannot be read by itself: `T` is a target beside `D`, and true beside `F`."""

    def __init__(self, layout: Layout, header: Header) -> None:
        keys = [key for key, _ in tables.column_keys(layout.decoy) if key in header.positions]
        self._flag_keys = keys or list(filter(_FLAG_NAME.fullmatch, header.positions))
        vague_keys = [] if keys else list(filter(_VAGUE_NAME.fullmatch, header.positions))
        self._header, self._is_declared = header, bool(keys)
        self._cells: dict[str, list[str]] = {key: [] for key in self._flag_keys + vague_keys}

    def collect(self, row: Row) -> None:
        """Once for each result, in their order."""
        for key, cells in self._cells.items():
            cell = row.text(key).lower()
            cells.append("" if cell in values.MISSING - {"-"} else cell)

    def mark(self, results: Sequence[Reported], heading: Heading) -> None:
        """Flag the results that have no flag yet, or say why the column is of no use."""
        for key, cells in self._cells.items():
            flags = _flags(set(cells), key, is_vague=key not in self._flag_keys)
            if flags:
                for result, cell in zip(results, cells, strict=True):
                    if result.is_decoy is None:
                        result.is_decoy = flags[cell]
                return
        if any(result.is_decoy is not None for result in results):
            return  # the tool has another way to say it
        for key in self._flag_keys:
            if any(self._cells[key]) and ("decoy" in key or self._is_declared):
                name = heading.unread_decoy_column = self._header.names[self._header.positions[key]]
                heading.notes.append(
                    f"the column {name!r} is not used, as it holds other values than true and "
                    "false, 1 and 0, or target and decoy"
                )


def _flags(words: set[str], key: str, is_vague: bool) -> dict[str, bool | None] | None:
    """What each of a column's words means. None if they are no flags."""
    filled = words - {""}
    # Beside `decoy`, `D` or -1, a `T` or a 1 is a target; beside a 0 as well, nothing is sure.
    has_decoy_word = not filled.isdisjoint(DECOY_WORDS) and "0" not in filled
    if is_vague and not has_decoy_word:
        return None
    flags = {word: decoy_flag(word, key) for word in filled}
    if not filled or None in flags.values():
        return None
    if has_decoy_word:
        flags = {word: word in DECOY_WORDS for word in filled}
    # Where only the decoys are marked, as with MaxQuant's +, an empty cell is a target.
    return flags | {"": False if all(flags.values()) else None}
