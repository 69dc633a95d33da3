"""mzTab 1.0, in its Summary Identification form."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from typing import TextIO

from audens.chemistry.masses import mass_to_mz
from audens.chemistry.modifications import Modification, ModificationRule
from audens.chemistry.notation import placed_modifications
from audens.formats import vocabulary
from audens.formats.report import (
    Occurrence,
    ProteinGroup,
    Psm,
    Report,
    Survey,
    spectrum_id,
    survey,
    term_of,
)
from audens.formats.writing import cell, one_line
from audens.version import __version__

_AUDENS = f"[, , Audens, {__version__}]"
_PSM_SCORE, _PSM_EVALUE = "MS:1001143", "MS:1002353"
_GROUP_SCORE, _GROUP_Q_VALUE = "MS:1002368", "MS:1002373"
_NONE_SEARCHED = {"fixed": "MS:1002453", "variable": "MS:1002454"}
_PROTEIN_COLUMNS = (
    *("accession", "description", "taxid", "species", "database", "database_version"),
    *("search_engine", "best_search_engine_score[1]", "best_search_engine_score[2]"),
    *("ambiguity_members", "modifications", "protein_coverage"),
)
_PSM_COLUMNS = (
    *("sequence", "PSM_ID", "accession", "unique", "database", "database_version"),
    *("search_engine", "search_engine_score[1]", "search_engine_score[2]", "modifications"),
    *("retention_time", "charge", "exp_mass_to_charge", "calc_mass_to_charge", "spectra_ref"),
    *("pre", "post", "start", "end"),
    "opt_global_cv_MS:1003169_proforma_peptidoform_sequence",
    "opt_global_cv_MS:1003057_scan_number",
    "opt_global_cv_MS:1000796_spectrum_title",
    "opt_global_cv_MS:1002354_PSM-level_q-value",
    "opt_global_cv_MS:1002217_decoy_peptide",
    *("opt_global_rank", "opt_global_confidence", "opt_global_aa_scores"),
    *("opt_global_multi_sequence", "opt_global_database_sequence"),
)
_OF_SEARCHES = ("search_engine_score[2]", "opt_global_database_sequence")

_Row = dict[str, object]


def write_mztab(handle: TextIO, report: Report) -> None:
    """A row for each protein group, and for each match one for each place where it occurs."""
    found = survey(report)
    engine = f"[, , {_name(report.tool)}, ]" if report.tool else _AUDENS
    handle.writelines(f"MTD\t{key}\t{value}\n" for key, value in _metadata(report, found, engine))
    if report.groups:
        proteins = (_protein_row(report, group) for group in report.groups)
        _write_section(handle, "PRH", "PRT", _PROTEIN_COLUMNS, proteins)
    common: _Row = {"database": report.database, "search_engine": engine}
    matches = (
        common | row
        for number, psm in enumerate(report.psms(), start=1)
        for row in _psm_rows(psm, number, found)
    )
    columns = [name for name in _PSM_COLUMNS if report.database or name not in _OF_SEARCHES]
    _write_section(handle, "PSH", "PSM", columns, matches)


def _write_section(
    handle: TextIO, header: str, prefix: str, columns: Sequence[str], rows: Iterable[_Row]
) -> None:
    handle.write("\n" + "\t".join([header, *columns]) + "\n")
    for row in rows:
        # A lone dash is mzTab's terminus, and no formula.
        cells = ["-" if value == "-" else cell(value) or "null" for value in map(row.get, columns)]
        handle.write("\t".join([prefix, *cells]) + "\n")


def _name(text: str) -> str:
    return re.sub(r'[\[\],"\s]+', " ", text).strip()


def _parameter(accession: str) -> str:
    return f"[MS, {accession}, {vocabulary.name_of(accession)}, ]"


def _metadata(report: Report, found: Survey, engine: str) -> Iterator[tuple[str, str]]:
    """In the order that the specification asks for."""
    yield "mzTab-version", "1.0.0"
    yield "mzTab-mode", "Summary"
    yield "mzTab-type", "Identification"
    yield "description", one_line(report.description)
    yield "software[1]", engine
    settings = {
        "enzyme": report.enzyme,
        "fragment tolerance": report.fragment_tolerance,
        "precursor tolerance": report.precursor_tolerance,
    }
    known = [f"{name} = {value}" for name, value in settings.items() if value]
    yield from ((f"software[1]-setting[{n}]", text) for n, text in enumerate(known, start=1))
    if report.tool:
        yield "software[2]", _AUDENS
    if report.groups:
        yield "protein_search_engine_score[1]", _parameter(_GROUP_SCORE)
        yield "protein_search_engine_score[2]", _parameter(_GROUP_Q_VALUE)
    yield "psm_search_engine_score[1]", _parameter(_PSM_SCORE)
    if report.database:
        yield "psm_search_engine_score[2]", _parameter(_PSM_EVALUE)
    yield from _declared("fixed", found.modifications.fixed)
    yield from _declared("variable", found.modifications.variable)
    for file in found.files.values():
        key = f"ms_run[{file.number}]"
        if file.file_format:
            yield f"{key}-format", _parameter(file.file_format)
        yield f"{key}-location", file.location or "null"
        if file.file_format:  # the two formats come together or not at all
            yield f"{key}-id_format", _parameter(file.id_format)
    if not found.files:
        yield "ms_run[1]-location", "null"


@lru_cache(maxsize=4096)
def _accession(modification: Modification) -> str:
    term = term_of(modification)
    return term.accession if term else f"CHEMMOD:{modification.mass_da:+.6f}"


def _declared(kind: str, rules: Sequence[ModificationRule]) -> Iterator[tuple[str, str]]:
    sites = [(rule, site) for rule in rules for site in rule.letters or [f"{rule.terminus}-term"]]
    if not sites:
        yield f"{kind}_mod[1]", _parameter(_NONE_SEARCHED[kind])
    for number, (rule, site) in enumerate(sites, start=1):
        key, accession = f"{kind}_mod[{number}]", _accession(rule.modification)
        name = (term_of(rule.modification) or rule.modification).name
        name = f'"{name}"' if re.search(r"[,\[\]]", name) else name
        yield key, f"[{accession.partition(':')[0]}, {accession}, {name}, ]"
        yield f"{key}-site", site
        yield f"{key}-position", f"Any {rule.terminus}-term" if rule.terminus else "Anywhere"


def _protein_row(report: Report, group: ProteinGroup) -> _Row:
    leader, *others = group.members
    return {
        "accession": leader,
        "description": report.proteins[leader].description,
        "database": report.database,
        "search_engine": _AUDENS,
        "best_search_engine_score[1]": group.score,
        "best_search_engine_score[2]": group.q_value,
        "ambiguity_members": others,
        "protein_coverage": group.coverage,
    }


def _psm_rows(psm: Psm, number: int, found: Survey) -> Iterator[_Row]:
    match, reference, peptide = psm.match, psm.match.reference, psm.match.peptide
    charge, run = reference.charge, found.files[reference.file].number
    row: _Row = {
        "sequence": peptide.letters,
        "PSM_ID": number,
        "search_engine_score[1]": match.score,
        "search_engine_score[2]": psm.evalue,
        "modifications": [f"{at}-{_accession(each)}" for at, each in placed_modifications(peptide)],
        "retention_time": reference.retention_s,
        "charge": charge or None,
        "exp_mass_to_charge": reference.precursor_mz,
        "calc_mass_to_charge": mass_to_mz(peptide.mass_da, charge) if charge else None,
        "spectra_ref": f"ms_run[{run}]:{spectrum_id(reference).replace('|', ' ')}",
        "opt_global_cv_MS:1003169_proforma_peptidoform_sequence": peptide,
        "opt_global_cv_MS:1003057_scan_number": reference.scans[:1],
        "opt_global_cv_MS:1000796_spectrum_title": reference.title,
        "opt_global_cv_MS:1002354_PSM-level_q-value": match.q_value,
        "opt_global_cv_MS:1002217_decoy_peptide": int(match.is_decoy),
        "opt_global_rank": match.rank,
        "opt_global_confidence": match.confidence,
        "opt_global_aa_scores": match.residue_confidence,
        "opt_global_multi_sequence": match.multi_sequence,
    }
    if not psm.occurrences:
        yield row
    is_unique = len({each.protein for each in psm.occurrences}) == 1
    for occurrence in psm.occurrences:
        yield row | {"unique": int(is_unique)} | _place_cells(occurrence)


def _place_cells(occurrence: Occurrence) -> _Row:
    return {
        "accession": occurrence.protein,
        "pre": occurrence.before,
        "post": occurrence.after,
        "start": occurrence.start,
        "end": occurrence.end,
        "opt_global_database_sequence": occurrence.matched,
    }
