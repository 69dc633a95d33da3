"""One reader for all tables of results; `layouts` says what each tool calls its columns."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator

from audens.errors import AudensError
from audens.formats import notation, tables, values
from audens.formats.results.layouts import LAYOUTS, PLAIN, Layout, Scale
from audens.formats.results.reported import Heading, Reported, minus_log10, observed_mz
from audens.formats.source import Source
from audens.formats.tables import Header, Row
from audens.spectra.matches import SpectrumReference

_TRUE = ("+", "1", "true", "yes", "decoy")


def read(source: Source, heading: Heading) -> Iterator[Reported]:
    """Every row that has a peptide."""
    layout, header = _recognise(source.head)
    heading.format, heading.tool, heading.kind = layout.format, layout.tool, layout.kind
    named = layout.file_above and re.search(layout.file_above, source.head[:20_000], re.M)
    for row in tables.rows(source, header):
        written = row.text(layout.peptide)
        if written.lower() in values.MISSING:
            heading.blank_rows += 1
            continue
        yield Reported(
            _reference(row, layout, named[1].strip() if named else None),
            notation.parse(layout.spell(written, row)),
            row.number(layout.calculated_mass),
            row.integer(layout.rank),
            _score(row, layout),
            _probability(row.number(layout.confidence, _unit(layout)), layout.scale),
            _residue_confidence(row, layout),
            row.number(layout.q_value),
            row.text(layout.decoy).lower() in (layout.decoy_marks or _TRUE) or None,
            tuple(name for name in re.split(r"[;,] ?", row.text(layout.proteins)) if name),
            row.text(layout.multi_sequence),
        )


def _recognise(head: str) -> tuple[Layout, Header]:
    for header in tables.candidate_headers(head):
        for layout in LAYOUTS:
            if all(tables.has_column(header.positions, names) for names in layout.marks):
                return layout, header
    if implied := tables.implied_header(head, "scan", "peptide"):
        return PLAIN, implied
    raise AudensError(
        "is in no format that Audens reads; a plain table needs a header with a `peptide` column "
        "and a `scan`, `index` or `title` column"
    )


def _reference(row: Row, layout: Layout, file: str | None) -> SpectrumReference:
    scan, title = row.text(layout.scan), row.text(layout.title)
    if re.fullmatch(r"[1-9]\d{0,2}[.,\s]\d{3}", scan):
        raise AudensError(f"the scan {scan} is ambiguous; write it without separators")
    scans = values.scans(scan)
    if scan and not title and (not scans or "=" in scan):
        title = scan  # a native id or a title in the scan column
    if scans == (0,) and layout.zero_is_no_scan:
        scans = ()
    index = row.integer(layout.index)
    if not (scans or title or index is not None or row.text(layout.retention)):
        raise AudensError("this row names no spectrum: its scan, index and title are empty")
    charge = values.charge(row.text(layout.charge))
    return SpectrumReference(
        layout.file_of(row) or row.text(layout.file) or file or _fraction(scan, row),
        scans or values.scans(title if not title.isdigit() else ""),
        index,
        title or None,
        row.number(layout.mz) or observed_mz(row.number(layout.observed_mass), charge),
        charge,
        values.seconds(row.text(layout.retention), layout.retention_unit_s),
    )


def _fraction(scan: str, row: Row) -> str | None:
    """Where no file is named, the `F2` of `F2:10351` still tells files apart."""
    prefix = re.match(r"(F\d+):", scan)
    return prefix[1] if prefix else row.text("Fraction") or None


def _unit(layout: Layout) -> str:
    return "%" if layout.scale == "%" else ""


def _score(row: Row, layout: Layout) -> float | None:
    expect = row.number(layout.expect)
    return row.number(layout.score, _unit(layout)) if expect is None else minus_log10(expect)


def _probability(value: float | None, scale: Scale) -> float | None:
    if value is None:
        return None
    return math.exp(min(value, 0)) if scale == "log" else value / 100 if scale == "%" else value


def _residue_confidence(row: Row, layout: Layout) -> tuple[float, ...]:
    stated = values.numbers(layout.residue_text(row, layout), "a residue's confidence")
    return tuple(_probability(value, layout.scale) or 0.0 for value in stated)
