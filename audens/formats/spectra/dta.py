"""Sequest DTA and Micromass PKL: bare numbers, with a precursor line above each peak list."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from audens.chemistry.masses import PROTON, mass_to_mz
from audens.errors import AudensError
from audens.formats import values
from audens.formats.source import Source, unpacked_name
from audens.formats.spectra.entry import Entry, check_peak_count, fields, peak

NAME_LINE = re.compile(r'^[ \t]*={3,}[ \t]*"([^"\n]*)"', re.M)


class _Line(NamedTuple):
    number: int
    words: list[str]
    is_after_gap: bool  # below more blank lines than stand between this file's peaks
    name: str  # from a `===== "name.dta" =====` line above


def read_dta(source: Source) -> Iterator[Entry]:
    """The precursor line is MH+ and charge. Joined files are parted by names or blank lines."""
    return _entries(source, _opens_dta, _dta_entry)


def read_pkl(source: Source) -> Iterator[Entry]:
    """The precursor line is m/z, intensity, charge and perhaps a name."""
    return _entries(source, lambda line, _: len(line.words) > 2, _pkl_entry)


def _opens_dta(line: _Line, following: _Line | None) -> bool:
    if line.name or not line.is_after_gap:
        return bool(line.name)
    if len(line.words) != 2 or not re.fullmatch(r"\d\d?", line.words[1]):
        return False
    # A faint peak after a stray blank line looks the same, but the list then keeps rising.
    return not following or following.is_after_gap or peak(following.words) < peak(line.words)


def _dta_entry(line: _Line) -> Entry:
    if len(line.words) < 2:
        raise AudensError("a DTA spectrum begins with MH+ and the charge")
    mh_da, charges = values.number(line.words[0], "MH+"), values.charges(line.words[1])
    entry = Entry(charges=charges, title=line.name, line=line.number)
    if not charges:
        entry.defect = "MH+ without a charge"
    elif mh_da:
        entry.precursor_mz = mass_to_mz(mh_da - PROTON, charges[0])
    return entry


def _pkl_entry(line: _Line) -> Entry:
    precursor_mz = values.number(line.words[0], "the precursor m/z")
    charges = values.charges("".join(line.words[2:3]))
    return Entry(precursor_mz, charges, title=" ".join(line.words[3:]), line=line.number)


def _entries(
    source: Source,
    opens: Callable[[_Line, _Line | None], bool],
    start: Callable[[_Line], Entry],
) -> Iterator[Entry]:
    entry: Entry | None = None
    peaks: list[tuple[float, float]] = []
    for line, following in pairwise(chain(_lines(source), [None])):
        assert line
        is_first = not entry or opens(line, following)
        source.line = line.number
        if is_first:
            if entry:
                entry.add_peaks(np.array(peaks).reshape(-1, 2))
                yield entry
            is_named_by_file = not entry and not line.name and source.path.name.count(".dta")
            entry, peaks = start(line), []
            if is_named_by_file:
                entry.title = unpacked_name(source.path.name)
        else:
            peaks.append(peak(line.words))
            check_peak_count(len(peaks))
    if entry:
        entry.add_peaks(np.array(peaks).reshape(-1, 2))
        yield entry


def _lines(source: Source) -> Iterator[_Line]:
    is_double_spaced = not re.search(r"\d[ \t]*\n[ \t]*\d", source.head)
    blanks, name = 0, ""
    for text in map(str.strip, source.lines()):
        if not text:
            blanks += 1
        elif text[0] == "=" and (named := NAME_LINE.match(text)):
            name = named[1]
        elif text[0] != "#" and (words := fields(text)):
            yield _Line(source.line, words, blanks > is_double_spaced, name)
            blanks, name = 0, ""
    if name:
        raise AudensError(f"cut off: nothing follows the name {values.shown(name)}")
