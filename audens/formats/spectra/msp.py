"""NIST's MSP spectral libraries."""

from __future__ import annotations

import re
from collections.abc import Iterator

from audens.errors import AudensError
from audens.formats import values
from audens.formats.source import Source
from audens.formats.spectra.entry import Entry, lines_and_peak_runs
from audens.formats.tables import column_key

_ANNOTATION = re.compile(r'"[^"\n]*"')


def read(source: Source) -> Iterator[Entry]:
    """MW is never used: some writers put the mass there and others the m/z."""
    entry: Entry | None = None
    stated_peaks = None
    for text in lines_and_peak_runs(source):
        if text[0].isdigit() and entry:
            if ";" in text:  # several peaks on a line
                text = re.sub(r";(?=.*\d)", "\n", _ANNOTATION.sub("", text))
            entry.add_peak_lines(text, source)
            continue
        name, _, value = text.partition(":")
        key, value = column_key(name), value.strip()
        if key == "name":
            if entry:
                yield _complete(entry, stated_peaks, source)
            charge = re.search(r"/(\d{1,2})(?!\d)", value)
            entry = Entry(
                title=value, charges=values.charges(charge and charge[1]), line=source.line
            )
            stated_peaks = None
        elif key == "numpeaks":
            stated_peaks = values.integer(value, "Num peaks")
        elif entry and key in ("comment", "comments"):
            for name, value in re.findall(r'(?<!\S)(\w+)=("[^"]*"|\S*)', text):
                _set(entry, column_key(name), value.strip('"'))
        elif entry:
            _set(entry, key, value)
    if entry:
        yield _complete(entry, stated_peaks, source)


def _set(entry: Entry, key: str, value: str) -> None:
    if key in ("parent", "precursormz"):
        entry.precursor_mz = values.number(re.sub(r"(\.\d+),.*", r"\1", value), "the precursor m/z")
    elif key == "charge":
        entry.charges = values.charges(value) or entry.charges
    elif key == "scan":
        entry.scan = next(iter(values.scans(value)), None)
    elif key == "rtinseconds":
        entry.retention_s = values.seconds(value)


def _complete(entry: Entry, stated_peaks: int | None, source: Source) -> Entry:
    """Edited libraries keep the old count, so too few peaks matter only at a break."""
    if stated_peaks is None:
        raise AudensError(f"the spectrum begun on line {entry.line} has no Num peaks")
    if entry.peak_count < stated_peaks and (source.ends_mid_line or not entry.peak_count):
        raise AudensError(f"cut off: the spectrum begun on line {entry.line} lacks peaks")
    return entry
