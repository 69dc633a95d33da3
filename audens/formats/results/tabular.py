"""From a row of any table of results to a `Reported`, as a `Layout` says."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from functools import lru_cache

from audens.chemistry import notation
from audens.chemistry.notation.flanks import without_flanks
from audens.chemistry.peptide import Peptide
from audens.errors import AudensError
from audens.formats import tables, values
from audens.formats.results import modification_lists, unread_columns
from audens.formats.results.decoy_column import DecoyColumn
from audens.formats.results.layout import Layout, Scale
from audens.formats.results.precursor_column import correct_precursors
from audens.formats.results.reported import Heading, Reported, observed_mz
from audens.formats.results.score_names import Meaning, Sense, is_recognised, meaning_of
from audens.formats.source import Source
from audens.formats.tables import Header, Row
from audens.spectra.matches import SpectrumReference

_UNREAD_LIST = "have a list of modifications that could not be read, and are stored without it"


def read(source: Source, heading: Heading, layout: Layout, header: Header) -> Iterator[Reported]:
    """Every row that has a peptide."""
    reader = RowReader(source, heading, layout, header)
    results = list(filter(None, map(reader.reported, tables.rows(source, header))))
    reader.flag_decoys(results)
    if layout.is_general and layout.kind == "identifications":
        heading.notes += correct_precursors(results)
    yield from results


class RowReader:
    """Reads the rows below one header."""

    def __init__(self, source: Source, heading: Heading, layout: Layout, header: Header) -> None:
        heading.format, heading.tool, heading.kind = layout.format, layout.tool, layout.kind
        self._source, self._heading, self._layout = source, heading, layout
        self._decoy_column = DecoyColumn(layout, header)
        self._suspect_columns = unread_columns.suspect_columns(layout, header)
        named = layout.file_above and re.search(layout.file_above, source.head[:20_000], re.M)
        self._file = named[1].strip() if named else None
        self._declared = _declared_statistics(layout, header)
        heading.meanings.update(self._declared)
        self._found = _found_statistics(layout, header, self._declared)

    def reported(self, row: Row) -> Reported | None:
        """None for a spectrum that the tool left unanswered."""
        layout = self._layout
        written = row.text(layout.peptide)
        if written == "Total":  # a spreadsheet's last row, which spells a peptide
            return None
        if written.lower() in values.MISSING:
            self._heading.blank_rows += 1
            return None
        lists = tuple(filter(None, map(row.text, layout.modifications)))
        if lists and (sites := row.text(layout.modification_sites)):
            lists = (modification_lists.with_sites(lists[0], sites), *lists[1:])
        peptide, remarks = _peptide(layout.spell(written, row), lists)
        if self._suspect_columns and peptide and str(peptide) == peptide.letters:
            remarks += unread_columns.remarks_on_bare_peptide(
                row, self._suspect_columns, peptide.letters
            )
        proteins = re.split(layout.protein_separator, row.text(layout.proteins))
        result = Reported(
            reference=self._reference(row, written),
            peptide=peptide,
            calculated_da=row.number(layout.calculated_mass),
            rank=row.integer(layout.rank),
            confidence=_probability(row.number(layout.confidence, _unit(layout)), layout.scale),
            residue_confidence=_residue_confidence(row, layout),
            proteins=tuple(filter(None, proteins)),
            multi_sequence=row.text(layout.multi_sequence),
            statistics=self._statistics(row),
            remarks=remarks,
            line=self._source.line,
        )
        self._decoy_column.collect(row)
        layout.refine(result, row)
        return result

    def flag_decoys(self, results: Sequence[Reported]) -> None:
        """After the last row, for all that `reported` gave."""
        self._decoy_column.mark(results, self._heading)

    def _statistics(self, row: Row) -> dict[str, float]:
        found = self._heading.statistics((name, "", row.text(name)) for name in self._found)
        for name in self._declared:
            if (value := row.number(name, "%")) is not None:
                found[name] = value
        return found

    def _reference(self, row: Row, written: str) -> SpectrumReference:
        layout = self._layout
        scan, title = row.text(layout.scan), row.text(layout.title)
        if re.fullmatch(r"[1-9]\d{0,2}[.,\s]\d{3}", scan):
            raise AudensError(f"the scan {scan} is ambiguous; write it without separators")
        scans = values.scans(scan)
        if scan and not title and (not scans or "=" in scan):
            title = scan  # a native id or a title in the scan column
        if scans == (0,) and layout.zero_is_no_scan:
            scans = ()
        index = row.integer(layout.index)
        if index is None and (position := re.fullmatch(r"index=(\d{1,9})", title)):
            index = int(position[1])
        if not (scans or title or index is not None or row.text(layout.retention)):
            raise AudensError("this row names no spectrum: its scan, index and title are empty")
        # A title that is a number is the scan only where nothing else names the spectrum.
        if not scans and (index is None or not title.isdigit()):
            scans = values.scans(title)
        charge = values.charge(row.text(layout.charge) or _proforma_charge(written))
        return SpectrumReference(
            file=layout.file_of(row) or row.text(layout.file) or self._file or _fraction(scan, row),
            scans=scans,
            index=index,
            title=title or None,
            precursor_mz=row.number(layout.mz)
            or observed_mz(row.number(layout.observed_mass), charge),
            charge=charge,
            retention_s=values.seconds(row.text(layout.retention), layout.retention_unit_s),
        )


def _declared_statistics(layout: Layout, header: Header) -> dict[str, Meaning]:
    """The layout's own scores and q-values, by their written names. They outrank found ones."""
    of_score = Sense.PRESUMED_HIGHER if layout.is_score_presumed else Sense.HIGHER_IS_BETTER
    roles = (layout.q_value, Sense.Q_VALUE), (layout.expect, Sense.ERROR), (layout.score, of_score)
    present = [
        (header.names[header.positions[key]], sense)
        for names, sense in roles
        for key, _ in tables.column_keys(names)
        if key in header.positions
    ]
    return {name: Meaning(sense, at - len(present)) for at, (name, sense) in enumerate(present)}


def _found_statistics(layout: Layout, header: Header, declared: dict[str, Meaning]) -> list[str]:
    """The other columns whose names say that they are q-values or, if the layout asks, scores."""
    if layout.kind == "calls" and not layout.finds_scores:
        return []
    others = [name for name in header.names if name and name not in declared and "|" not in name]
    meanings = {name: meaning for name in others if (meaning := meaning_of(name))}
    return [
        name
        for name, meaning in meanings.items()
        if meaning.sense in (Sense.Q_VALUE, Sense.PROTEIN_Q_VALUE)
        or meaning.stands_in_for_q
        or (layout.finds_scores and is_recognised(meaning))
    ]


@lru_cache(maxsize=65536)
def _peptide(written: str, lists: tuple[str, ...]) -> tuple[Peptide | None, tuple[str, ...]]:
    """The peptide of a sequence and its lists of modifications, and what to remark on it."""
    if not lists:
        return notation.parse(written), ()
    body = without_flanks(written)
    letters = written[body.start : body.end]
    if len(lists) == 1 and re.sub(r"\[[^\]]*\]|\([^)]*\)", "", lists[0]) == letters:
        return notation.parse(lists[0]), ()  # the first .ssl files list the whole sequence
    listed = modification_lists.parse_columns(lists)
    if not listed:
        return notation.parse(written), ()
    if letters.isalpha():  # lower case only points at what the list names
        peptide, letters, placed = None, letters.upper(), []
    elif peptide := notation.parse(written):
        letters, placed = peptide.letters, notation.placed_modifications(peptide)
    else:
        return None, ()
    try:
        complete, is_guess = modification_lists.applied(letters, placed, listed)
    except AudensError:
        return peptide or notation.build(letters, ()), (_UNREAD_LIST,)
    return complete, (modification_lists.GUESSED_SITE,) if is_guess else ()


def _proforma_charge(written: str) -> str:
    charge = re.search(r"/(\d{1,2})$", written)
    return charge[1] if charge else ""


def _fraction(scan: str, row: Row) -> str | None:
    """Where no file is named, the `F2` of `F2:10351` still tells files apart."""
    prefix = re.match(r"(F\d+):", scan)
    return prefix[1] if prefix else row.text("Fraction") or None


def _unit(layout: Layout) -> str:
    return "%" if layout.scale == "%" else ""


def _probability(value: float | None, scale: Scale) -> float | None:
    if value is None:
        return None
    return math.exp(min(value, 0)) if scale == "log" else value / 100 if scale == "%" else value


def _residue_confidence(row: Row, layout: Layout) -> tuple[float, ...]:
    stated = values.numbers(layout.residue_text(row, layout), "a residue's confidence")
    return tuple(_probability(value, layout.scale) or 0.0 for value in stated)
