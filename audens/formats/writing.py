"""Tables, MGF and FASTA, streamed to a text handle. Open files as UTF-8 with `newline=""`."""

from __future__ import annotations

import math
import re
import string
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from operator import itemgetter
from typing import Any, TextIO

import numpy as np

from audens.chemistry.peptide import Peptide
from audens.chemistry.protein import Protein
from audens.formats.tables import guarded
from audens.spectra.spectrum import Spectrum

_FASTA_WIDTH = 60
_ROWS_AT_A_TIME = 500
_FIRST_CHARACTER = itemgetter(slice(1))
_SAFE_STARTS = string.ascii_letters + string.digits + "(["  # no formula begins with one
_NUMBER = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?", re.I)
_BREAKS = re.compile(r"[\t\r\n]")


def one_line(text: str) -> str:
    """With spaces for tabs and line ends."""
    return _BREAKS.sub(" ", text)


def cell(value: object) -> str:
    """A value as table text: None and NaN are empty, and a list is joined by commas."""
    if isinstance(value, str):
        if value[:1].isalnum() and value.isprintable():  # nearly all, and quick to tell
            return value
        is_harmless = value in ("+", "-") or _NUMBER.fullmatch(value)  # a strand is no formula
        return value if is_harmless else one_line(guarded(value))
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.10g}"
    if type(value) is int:
        return str(value)
    if isinstance(value, tuple | list | np.ndarray):
        items = (f"{item:.4g}" if isinstance(item, float | np.floating) else item for item in value)
        return cell(",".join(map(str, items)))
    if isinstance(value, bool):
        return str(value).lower()
    return "" if value is None else cell(str(value))


def table_lines(
    columns: Sequence[str] | None, rows: Iterable[Iterable[object]], delimiter: str = "\t"
) -> Iterator[str]:
    """The lines of a TSV or CSV table; without `columns`, of its continuation."""

    def line(cells: Sequence[str]) -> str:
        text = delimiter.join(cells)
        if delimiter != "\t" or '"' in text:
            text = delimiter.join([_quoted(each, delimiter) for each in cells])
        return text + "\n"

    if columns is not None:
        yield line(list(map(cell, columns)))
    remaining = map(tuple, rows)
    while some := list(islice(remaining, _ROWS_AT_A_TIME)):
        by_column = map(_cells, zip(*some, strict=True))
        yield from map(line, zip(*by_column, strict=True))


def _cells(column: tuple[Any, ...]) -> Iterable[str]:
    """`cell` for each value, far faster where they are all of one plain kind."""
    kinds = set(map(type, column))
    if kinds == {int}:
        return map(str, column)
    if kinds == {float} and not math.isnan(sum(column)):
        return map("{:.10g}".format, column)
    if kinds == {str} and "".join(column).isprintable():
        starts = "".join(map(_FIRST_CHARACTER, column))
        if not starts.strip(_SAFE_STARTS):
            return column
    return map(cell, column)


def _quoted(text: str, delimiter: str) -> str:
    # TSV is quoted only where a CSV reader would misread it, so that `cut` and `awk` work too.
    # A semicolon is the delimiter of spreadsheets in much of Europe.
    is_needed = text.startswith('"') if delimiter == "\t" else re.search(r'[",;]', text)
    return '"' + text.replace('"', '""') + '"' if is_needed else text


def write_table(
    handle: TextIO, columns: Sequence[str], rows: Iterable[Iterable[object]], delimiter: str = "\t"
) -> None:
    """Text that begins like a spreadsheet formula gets an apostrophe; numbers never do."""
    handle.writelines(table_lines(columns, rows, delimiter))


def mgf_entry(spectrum: Spectrum, peptide: Peptide | None = None) -> str:
    """One spectrum as MGF, with its peptide as a `SEQ=` label."""
    charges = [f"{abs(charge)}{'-' if charge < 0 else '+'}" for charge in spectrum.charges]
    fields = {
        "TITLE": one_line(spectrum.title),
        "PEPMASS": cell(spectrum.precursor_mz),
        "CHARGE": " and ".join(charges),
        "SCANS": cell(spectrum.scan),
        "RTINSECONDS": cell(spectrum.retention_s),
        "SEQ": str(peptide or ""),
    }
    lines = [f"{key}={value}\n" for key, value in fields.items() if value]
    peaks = zip(spectrum.mz.tolist(), spectrum.intensity.tolist(), strict=True)
    lines += [f"{mz:.10g} {intensity:.7g}\n" for mz, intensity in peaks]
    return f"BEGIN IONS\n{''.join(lines)}END IONS\n"


def write_mgf(
    handle: TextIO, spectra: Iterable[Spectrum | tuple[Spectrum, Peptide | None]]
) -> None:
    """Spectra, each alone or paired with its label."""
    handle.writelines(
        mgf_entry(each) if isinstance(each, Spectrum) else mgf_entry(*each) for each in spectra
    )


def write_fasta(handle: TextIO, proteins: Iterable[Protein]) -> None:
    """White space in a name becomes `_`, so that it stays the header's first word."""
    for protein in proteins:
        header = f">{'_'.join(protein.name.split())} {one_line(protein.description)}".rstrip()
        starts = range(0, len(protein.sequence), _FASTA_WIDTH)
        lines = [header, *(protein.sequence[at : at + _FASTA_WIDTH] for at in starts)]
        handle.write("\n".join(lines) + "\n")
