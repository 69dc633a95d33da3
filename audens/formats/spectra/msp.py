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
    is_edited = False  # peaks were taken out and the counts left, so they prove nothing
    for text in lines_and_peak_runs(source):
        if text[0].isdigit() and entry:
            if ";" in text:  # several peaks on a line
                text = re.sub(r";(?= *[\d.]++\s+\d)", "\n", _ANNOTATION.sub("", text))
            entry.add_peak_lines(text, source)
            continue
        name, _, value = text.partition(":")
        key, value = column_key(name), value.strip()
        if key == "name":
            if entry:
                is_edited |= _lacks_peaks(entry, stated_peaks)
                yield entry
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
        if _lacks_peaks(entry, stated_peaks) and not is_edited:
            raise AudensError(f"cut off: the spectrum begun on line {entry.line} lacks peaks")
        yield entry


def _set(entry: Entry, key: str, value: str) -> None:
    if key in ("parent", "precursormz"):
        entry.precursor_mz = values.number(re.sub(r"(\.\d+),.*", r"\1", value), "the precursor m/z")
    elif key == "charge":
        entry.charges = values.charges(value) or entry.charges
    elif key == "scan":
        entry.scan = next(iter(values.scans(value)), None)
    elif key == "rtinseconds":
        entry.retention_s = values.seconds(value)


def _lacks_peaks(entry: Entry, stated_peaks: int | None) -> bool:
    if stated_peaks is None:
        raise AudensError(f"the spectrum begun on line {entry.line} has no Num peaks")
    return entry.peak_count < stated_peaks
