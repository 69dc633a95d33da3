"""Stored results as tables, mzTab, mzIdentML, annotated MGF, FASTA, PEFF, GFF3 or BED."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, TextIO

from audens.chemistry.peptide import Peptide
from audens.chemistry.protein import Protein
from audens.chemistry.tags import parse_peptide
from audens.errors import AudensError
from audens.formats.writing import cell, write_fasta, write_mgf, write_table
from audens.pipeline.genome_hits import TRACK_WRITERS, with_bases, write_track
from audens.spectra.spectrum import Spectrum
from audens.store import site_tables, tables
from audens.store.analyses import choose_analysis, finished_analyses, get_analysis
from audens.store.connection import Store
from audens.store.models import Analysis, Kind
from audens.store.spectra import load_spectra

KIND_OF_TABLE = {
    "spectra": Kind.READING,
    "calls": Kind.SEQUENCING,
    "hits": Kind.SEARCH,
    "peptides": Kind.SEARCH,
    "proteins": Kind.SEARCH,
    "variants": Kind.SEARCH,
    "modifications": Kind.SEARCH,
    "identifications": Kind.IDENTIFICATIONS,
    "comparison": Kind.COMPARISON,
    "discoveries": Kind.COMPARISON,
}
_PEPTIDE_COLUMN = {"calls": "peptide", "hits": "reconstructed", "identifications": "peptide"}
_BATCH = 512


@dataclass(frozen=True)
class Selection:
    """One table of one analysis, and which of its rows."""

    name: str
    analysis: Analysis
    limits: tables.Limits = field(default_factory=tables.Limits)


def choose(store: Store, table: str, run_id: int | None, analysis: str | None) -> Analysis:
    """The analysis that holds this table: a run's newest, or the one with this number or name."""
    if table not in KIND_OF_TABLE:
        raise AudensError(f"unknown table {table!r}; choose from {', '.join(KIND_OF_TABLE)}")
    kind = KIND_OF_TABLE[table]
    if run_id is not None:
        return choose_analysis(store, run_id, kind, wanted=analysis)
    is_number = analysis is not None and analysis.isdecimal() and len(analysis) < 10
    found = get_analysis(store, int(analysis or 0)) if is_number else None
    if not found or found.kind != kind or not found.finished_at:
        raise AudensError(f"name a run, or the number of a finished {kind}")
    return found


def _newest(store: Store, analysis: Analysis, kind: Kind, source_id: int | None) -> Analysis | None:
    others = finished_analyses(store, analysis.run_id or 0, kind)
    return next((each for each in reversed(others) if each.source_id == source_id), None)


def table_of(store: Store, selection: Selection, positions: bool = False) -> tables.Table:
    """The selection's rows; with `positions`, each also has its spectrum's position in the run."""
    analysis, limits = selection.analysis, selection.limits
    if unknown := set(limits.min_quality) - set(tables.QUALITY_MEASURES):
        choices = ", ".join(tables.QUALITY_MEASURES)
        raise AudensError(f"unknown quality measure {unknown.pop()!r}; choose from {choices}")
    match selection.name:
        case "spectra":
            sequencing = _newest(store, analysis, Kind.SEQUENCING, None)
            query = tables.spectra(analysis, sequencing, limits)
        case "discoveries":
            search = _newest(store, analysis, Kind.SEARCH, analysis.source_id)
            query = tables.discoveries(analysis, search, limits)
        case "calls":
            query = tables.calls(analysis, limits)
        case "hits":
            hits = site_tables.hits_table(store, analysis, limits, positions)
            return with_bases(store, analysis, hits)
        case "peptides":
            from audens.store.browse.peptides import PeptideRow, distinct_peptides

            peptides = distinct_peptides(store, analysis, limits.max_q_value)
            return tables.Table(PeptideRow._fields, peptides)
        case "variants":
            variants = site_tables.variant_lines(store, analysis, limits.max_q_value)
            return tables.Table(site_tables.VariantLine._fields, variants)
        case "modifications":
            shifts = site_tables.modification_lines(store, analysis)
            return tables.Table(site_tables.ModificationLine._fields, shifts)
        case "proteins":
            query = tables.proteins(analysis, limits)
        case "identifications":
            query = tables.identifications(analysis, limits)
        case _:
            query = tables.comparison(analysis, limits)
    return tables.streamed(store, query, positions)


def export(store: Store, selection: Selection, file_format: str, handle: TextIO) -> None:
    """Write the selection as tsv, csv, mztab, mzid, mgf, fasta, peff, gff3 or bed."""
    if file_format in ("tsv", "csv"):
        table = table_of(store, selection)
        write_table(handle, table.columns, table.rows, "," if file_format == "csv" else "\t")
    elif file_format in TRACK_WRITERS:
        write_track(table_of(store, selection), file_format, handle)
    elif selection.name == "proteins" and file_format in ("fasta", "peff"):
        from audens.pipeline.sample_export import write_sample_proteins

        max_q = selection.limits.max_q_value
        write_sample_proteins(store, selection.analysis, file_format, handle, max_q)
    elif not _has_peptides_for(selection.name, file_format):
        raise AudensError(f"the {selection.name} table cannot be written as {file_format}")
    elif file_format == "fasta":
        write_fasta(handle, map(_as_protein, _firsts(store, selection)))
    elif selection.analysis.run_id is None:
        raise AudensError(f"a search of tags has no spectra to write as {file_format}")
    elif file_format == "mgf":
        write_mgf(handle, labelled_spectra(store, selection))
    else:
        _write_report(store, selection, file_format, handle)


def _has_peptides_for(table: str, file_format: str) -> bool:
    if table == "spectra":
        return file_format == "mgf"
    return table in _PEPTIDE_COLUMN and file_format != "peff"


def _firsts(store: Store, selection: Selection) -> Iterator[dict[str, Any]]:
    """Each spectrum's or query's first row, unless it is a decoy, with a `peptide`."""
    column = _PEPTIDE_COLUMN.get(selection.name)
    for row in table_of(store, selection, positions=bool(selection.analysis.run_id)).dicts():
        if row.get("rank", 1) == 1 and not row.get("is_decoy"):
            yield row | {"peptide": parse_peptide(row[column]) if column else None}


def labelled_spectra(
    store: Store, selection: Selection
) -> Iterator[tuple[Spectrum, Peptide | None]]:
    """The spectra of the selection's first rows, each with that row's peptide."""
    rows = _firsts(store, selection)
    while labels := {row["position"]: row["peptide"] for row in islice(rows, _BATCH)}:
        spectra = load_spectra(store, selection.analysis.run_id or 0, labels.keys())
        yield from ((spectrum, labels[position]) for position, spectrum in spectra.items())


def _as_protein(row: dict[str, Any]) -> Protein:
    shown = ("peptide", "protein", "start", "end", "evalue", "q_value", "confidence")
    fields = (*shown, "file", "scan", "retention_s", "title")
    description = " ".join(f"{key}={cell(row[key])}" for key in fields if row.get(key) is not None)
    name = f"spectrum_{row['position']}" if "position" in row else row["query"]
    return Protein(name, description, row["peptide"].letters)


def _write_report(store: Store, selection: Selection, file_format: str, handle: TextIO) -> None:
    from audens.formats.mztab_writing import write_mztab  # a plain table is written without them
    from audens.pipeline.reporting import report_of

    def rows() -> Iterator[dict[str, Any]]:
        return table_of(store, selection, positions=True).dicts()

    report = report_of(store, selection.analysis, rows, selection.limits.max_q_value)
    if file_format == "mzid":
        from audens.formats.mzidentml_writing import write_mzidentml  # psims is slow to import

        write_mzidentml(handle, report)
    else:
        write_mztab(handle, report)
