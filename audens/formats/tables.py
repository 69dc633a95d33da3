"""The shared reader of delimited text."""

from __future__ import annotations

import csv
import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from functools import cache
from itertools import islice

from audens.errors import AudensError
from audens.formats import values
from audens.formats.source import Source

MAX_LINES_ABOVE_HEADER = 200
_DELIMITERS = "\t,;"
# With the apostrophes, a text that looks guarded already is guarded again and so reads back whole.
_FORMULA = re.compile(r"[' ]*[=+\-@\t\r]")


def guarded(text: str) -> str:
    """Put an apostrophe before a text that a spreadsheet would take for a formula."""
    is_formula = _FORMULA.match(text) and text != "-"  # which stands for no residue
    return "'" + text if is_formula else text


def unguarded(cell: str) -> str:
    """The inverse of `guarded`."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def column_key(name: str) -> str:
    """A column's name without case, spaces or punctuation: `ALC (%)` is `alc`."""
    return re.sub(r"[\W_]+", "", name.lower())


@cache
def column_keys(names: str) -> tuple[tuple[str, str], ...]:
    """Key and name for each of a column's alternative names, written `scan|scan number`."""
    return tuple((column_key(name), name) for name in names.split("|") if name)


def has_column(keys: Collection[str], names: str) -> bool:
    """Whether a header has a column under any of these names."""
    return any(key in keys for key, _ in column_keys(names))


@dataclass(frozen=True, slots=True)
class Header:
    """The line that names a table's columns."""

    line: int  # 0 if the table has none
    delimiter: str
    positions: dict[str, int]  # by column key
    width: int
    names: tuple[str, ...]  # as written


def candidate_headers(head: str) -> Iterator[Header]:
    """Every way to read one of the first lines as a header of two or more columns."""
    lines = head.split("\n", MAX_LINES_ABOVE_HEADER)[:MAX_LINES_ABOVE_HEADER]
    for line, text in enumerate(lines, start=1):
        for delimiter in _DELIMITERS:
            if delimiter in text and len(text) < csv.field_size_limit():
                cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
                named = [(column_key(cell), at) for at, cell in enumerate(cells) if cell.strip()]
                if named:
                    width, names = named[-1][1] + 1, tuple(map(str.strip, cells))
                    yield Header(line, delimiter, dict(reversed(named)), width, names)


def find_header(head: str, fits: Callable[[Collection[str]], bool]) -> Header | None:
    """The first line whose column keys `fits` accepts; titles and comments may stand above it."""
    return next((header for header in candidate_headers(head) if fits(header.positions)), None)


def implied_header(head: str, *names: str) -> Header | None:
    """For a table that has no header and begins with a number and a sequence."""
    first = re.match(r"\s*(?:F\d+:)?\d+([\t,; ]) *[A-Z\[(][^\s,;]*[ \t]*$", head, re.M)
    return first and unwritten_header(first[1], *names)


def unwritten_header(delimiter: str, *names: str) -> Header:
    """For a table whose columns are known but not named in the file."""
    return Header(0, delimiter, {name: at for at, name in enumerate(names)}, len(names), names)


class Row:
    """One row. A column is asked for by its alternative names; an absent one is empty."""

    __slots__ = ("cells", "positions")

    def __init__(self, cells: list[str], positions: dict[str, int]) -> None:
        self.cells, self.positions = cells, positions

    def has(self, names: str) -> bool:
        """Whether the table has such a column, filled or not."""
        return has_column(self.positions, names)

    def filled(self, names: str) -> tuple[str, str]:
        """The first of these columns that is filled: its cell and its name."""
        for key, name in column_keys(names):
            at = self.positions.get(key, len(self.cells))
            if at < len(self.cells) and (cell := self.cells[at].strip()):
                return cell, name
        return "", ""

    def text(self, names: str) -> str:
        """The first of these columns that is filled, without a spreadsheet's text guard."""
        return unguarded(self.filled(names)[0]) if names else ""

    def number(self, names: str, unit: str = "") -> float | None:
        text, name = self.filled(names)
        return values.number(text.removesuffix(unit), f"column {name!r}") if text else None

    def integer(self, names: str) -> int | None:
        text, name = self.filled(names)
        return values.integer(text, f"column {name!r}") if text else None


def rows(source: Source, header: Header, is_ragged: bool = False) -> Iterator[Row]:
    """The rows below a header, without blank rows, comments and repeats of the header.

    In a ragged table a row may have any number of cells, unless the file ends within it.
    """
    lines = (line + "\n" for line in islice(source.lines(), max(header.line - 1, 0), None))
    reader = csv.reader(lines, delimiter=header.delimiter, skipinitialspace=True)
    try:
        names = next(reader) if header.line else list(header.positions)
        fewest_filled = header.width
        for cells in reader:
            if not any(map(str.strip, cells)) or cells == names:
                continue
            if cells[0].startswith("#") and len(cells) < header.width:
                continue
            if cells[-1].endswith("\n"):
                raise AudensError("a quoted cell is never closed; is the file cut off?")
            if is_ragged and not source.ends_mid_line:
                yield Row(cells, header.positions)
                continue
            if not is_ragged and any(map(str.strip, cells[len(names) :])):
                hint = f"a cell that holds {header.delimiter!r} must be in quotes"
                raise AudensError(f"{len(cells)} cells under {header.width} columns; {hint}")
            # Empty cells at the end of a row get dropped, above all by editors that trim tabs.
            is_trimmed = header.delimiter == "\t" and not source.ends_mid_line
            if len(cells) < (
                min(fewest_filled, header.width // 2) if is_trimmed else fewest_filled
            ):
                raise AudensError(
                    f"{len(cells)} cells under {header.width} columns; is it cut off?"
                )
            while not any(cells[fewest_filled - 1 :]):
                fewest_filled -= 1
            yield Row(cells, header.positions)
    except csv.Error as error:
        raise AudensError(f"the table is ill-formed ({error})") from None
