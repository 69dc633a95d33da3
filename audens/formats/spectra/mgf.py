"""Mascot generic format."""

from __future__ import annotations

from collections.abc import Iterator

from audens.errors import AudensError
from audens.formats import values
from audens.formats.source import Source
from audens.formats.spectra.entry import Entry, fields, lines_and_peak_runs

_COMMENT_STARTS = "#;!/"


def read(source: Source) -> Iterator[Entry]:
    """A CHARGE outside the spectra applies to those that state none."""
    entry: Entry | None = None
    global_charges: tuple[int, ...] = ()
    for text in lines_and_peak_runs(source):
        if text[0].isdigit() and entry:
            entry.add_peak_lines(text, source)
        elif text[0] in _COMMENT_STARTS:
            continue
        elif "=" in text:
            key, _, value = text.partition("=")
            if entry:
                _set(entry, key.strip().upper(), value.strip())
            elif key.strip().upper() == "CHARGE":
                global_charges = values.charges(value)
        elif (keyword := text.upper().split()) == ["BEGIN", "IONS"]:
            if entry:
                raise AudensError(f"the spectrum begun on line {entry.line} has no END IONS")
            entry = Entry(line=source.line)
        elif keyword == ["END", "IONS"]:
            if not entry:
                raise AudensError("END IONS without BEGIN IONS")
            entry.charges = entry.charges or global_charges
            yield entry
            entry = None
        elif entry:
            entry.add_peak_lines(text, source)
        elif source.ends_mid_line and "BEGIN IONS".startswith(text):
            raise AudensError("the file is cut off")
    if entry:
        raise AudensError(f"cut off: the spectrum begun on line {entry.line} has no END IONS")


def _set(entry: Entry, key: str, value: str) -> None:
    if key == "TITLE":
        entry.title = value
    elif key == "PEPMASS":
        words = fields(value)
        entry.precursor_mz = values.number(words[0], key) if words else None
        entry.charges = entry.charges or values.charges(" ".join(words[2:]))
    elif key == "CHARGE":
        entry.charges = values.charges(value) or entry.charges
    elif key in ("SCANS", "SCAN", "SCANS[0]"):
        entry.scan = next(filter(None, values.scans(value)), None)
    elif key in ("RTINSECONDS", "RTINSECONDS[0]"):
        entry.retention_s = values.seconds(value)
    elif key == "RTINMINUTES":
        entry.retention_s = values.seconds(value, 60)
    elif key == "SEQ":
        entry.label = value
