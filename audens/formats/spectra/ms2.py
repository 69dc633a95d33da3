"""MS2, the text format of MakeMS2, RawConverter and Crux."""

from __future__ import annotations

from collections.abc import Iterator

from audens.errors import AudensError
from audens.formats import values
from audens.formats.source import Source
from audens.formats.spectra import acquisition
from audens.formats.spectra.entry import Entry, lines_and_peak_runs


def read(source: Source) -> Iterator[Entry]:
    """An S line opens a scan, and each Z line adds a possible charge."""
    entry: Entry | None = None
    for text in lines_and_peak_runs(source):
        if text[0].isdigit() and entry:
            entry.add_peak_lines(text, source)
            continue
        kind, *words = text.split()
        if kind == "S":
            if entry:
                yield entry
            if len(words) < 2:
                raise AudensError("an S line needs two scan numbers and the precursor m/z")
            scan = values.integer(words[0], "the scan")
            precursor_mz = values.number("".join(words[2:3]), "the precursor m/z")
            entry = Entry(precursor_mz, scan=scan, title=f"scan={scan}", line=source.line)
        elif not entry or kind in ("H", "D") or kind[0] == "#":
            continue
        elif kind == "Z":
            entry.charges = tuple(dict.fromkeys(entry.charges + values.charges("".join(words[:1]))))
        elif kind != "I":
            raise AudensError(f"expected an S, Z, I or D line or a peak, not {values.shown(text)}")
        elif len(words) > 1 and words[0] in ("RTime", "RetTime"):
            entry.retention_s = values.seconds(words[1], 60)
        elif len(words) > 1 and words[0] == "ActivationType":
            acquisition.set_activation(entry, words[1])
        elif len(words) > 1 and words[0] == "InstrumentType":
            acquisition.set_analyser(entry, words[1])
    if entry:
        yield entry
