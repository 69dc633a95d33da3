"""Mascot generic format."""

from __future__ import annotations

import re
from collections.abc import Iterator

from audens.errors import AudensError
from audens.formats import values
from audens.formats.source import Source
from audens.formats.spectra import acquisition
from audens.formats.spectra.entry import Entry, fields, lines_and_peak_runs

_COMMENT_STARTS = "#;!/"
_ACTIVATION_KEYS = ("ACTIVATION", "ACTIVATIONMETHOD", "FRAGMENTATION", "FRAGMETHOD")
_FILE_NUMBER = re.compile(r"\[\d+\]$")  # SCANS[1] is of the second raw file


def read(source: Source) -> Iterator[Entry]:
    """A CHARGE or INSTRUMENT outside the spectra applies to those that state none."""
    entry: Entry | None = None
    global_charges: tuple[int, ...] = ()
    instrument = global_instrument = ""
    stated_charges: tuple[int, ...] = ()
    for text in lines_and_peak_runs(source):
        if text[0].isdigit() and entry:
            entry.add_peak_lines(text, source)
        elif text[0] in _COMMENT_STARTS:
            continue
        elif "=" in text:
            key, _, value = text.partition("=")
            key = key.strip().upper()
            if entry and key == "CHARGE":
                stated_charges = values.charges(value) or stated_charges
            elif entry and key == "INSTRUMENT":
                instrument = value
            elif entry:
                _set(entry, key, value.strip())
            elif key == "CHARGE":
                global_charges = values.charges(value)
            elif key == "INSTRUMENT":
                global_instrument = value
        elif (keyword := text.upper().split()) == ["BEGIN", "IONS"]:
            if entry:
                raise AudensError(f"the spectrum begun on line {entry.line} has no END IONS")
            entry, stated_charges = Entry(line=source.line, is_indexed=True), ()
            instrument = global_instrument
        elif keyword == ["END", "IONS"]:
            if not entry:
                raise AudensError("END IONS without BEGIN IONS")
            # As in Mascot, the charge in PEPMASS comes first.
            entry.charges = entry.charges or stated_charges or global_charges
            acquisition.set_activation(entry, instrument)
            yield entry
            entry = None
        elif entry:
            entry.add_peak_lines(text, source)
        elif source.ends_mid_line and "BEGIN IONS".startswith(text):
            raise AudensError("the file is cut off")
    if entry:
        raise AudensError(f"cut off: the spectrum begun on line {entry.line} has no END IONS")


def _set(entry: Entry, key: str, value: str) -> None:
    key = _FILE_NUMBER.sub("", key) if "[" in key else key
    if key == "TITLE":
        entry.title = value
        acquisition.read_filter(entry, value)
    elif key == "PEPMASS":
        words = fields(value)
        entry.precursor_mz = values.number(words[0], key) if words else None
        entry.charges = entry.charges or values.charges(" ".join(words[2:]))
    elif key in ("SCANS", "SCAN") and entry.scan is None:
        entry.scan = next(filter(None, values.scans(value)), None)
    elif key == "RTINSECONDS" and entry.retention_s is None:
        entry.retention_s = values.seconds(value)
    elif key == "RTINMINUTES":
        entry.retention_s = values.seconds(value, 60)
    elif key == "SEQ":
        entry.label = value
    elif key in ("MSLEVEL", "MS_LEVEL"):
        entry.level = values.integer(value.upper().removeprefix("MS"), key) or 2
    elif key in _ACTIVATION_KEYS:
        acquisition.set_activation(entry, value)
    elif key in ("IONMODE", "POLARITY") and value.lower() in ("negative", "-"):
        entry.defect = "negative ion mode"
