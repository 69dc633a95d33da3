"""mzTab 1.0, in its Summary Identification form."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TextIO
from urllib.parse import quote

from audens.chemistry.masses import mass_to_mz
from audens.chemistry.modifications import (
    Modification,
    ModificationRule,
    Modifications,
    resolve_modification,
)
from audens.chemistry.notation import placed_modifications
from audens.formats.writing import cell, one_line
from audens.spectra.matches import Match, SpectrumReference
from audens.version import __version__

_COLUMNS = (
    *("sequence", "PSM_ID", "accession", "unique", "database", "database_version"),
    *("search_engine", "search_engine_score[1]", "modifications", "retention_time", "charge"),
    *("exp_mass_to_charge", "calc_mass_to_charge", "spectra_ref", "pre", "post", "start", "end"),
    "opt_global_cv_MS:1003169_proforma_peptidoform_sequence",
    "opt_global_cv_MS:1003057_scan_number",
    "opt_global_cv_MS:1000796_spectrum_title",
    "opt_global_cv_MS:1002354_PSM-level_q-value",
    "opt_global_cv_MS:1002217_decoy_peptide",
    *("opt_global_rank", "opt_global_confidence", "opt_global_aa_scores"),
    "opt_global_multi_sequence",
)
_USUAL_ACCESSIONS = {
    resolve_modification(accession): accession
    for accession in (f"UNIMOD:{n}" for n in (1, 2, 4, 5, 6, 7, 21, 27, 28, 34, 35, 36, 385, 737))
}
_NONE_SEARCHED = {
    "fixed": "[MS, MS:1002453, No fixed modifications searched, ]",
    "variable": "[MS, MS:1002454, No variable modifications searched, ]",
}


def write_mztab(
    handle: TextIO,
    matches: Iterable[Match],
    files: Sequence[str],
    modifications: Modifications,
    description: str = "Audens results",
    tool: str | None = None,
) -> None:
    """`files` lists every `reference.file`. `tool` names the origin of imported results."""
    engine = f"[, , {_name(tool)}, ]" if tool else f"[, , Audens, {__version__}]"
    metadata = [
        ("mzTab-version", "1.0.0"),
        ("mzTab-mode", "Summary"),
        ("mzTab-type", "Identification"),
        ("description", one_line(description)),
        ("software[1]", engine),
        (
            "psm_search_engine_score[1]",
            "[MS, MS:1001143, PSM-level search engine specific score, ]",
        ),
        *_declared("fixed", modifications.fixed),
        *_declared("variable", modifications.variable),
        *((f"ms_run[{n}]-location", _location(file)) for n, file in enumerate(files or [""], 1)),
    ]
    handle.writelines(f"MTD\t{key}\t{value}\n" for key, value in metadata)
    handle.write("\nPSH\t" + "\t".join(_COLUMNS) + "\n")
    runs: dict[str | None, int] = {file: n for n, file in enumerate(files, start=1)}
    for number, match in enumerate(matches, start=1):
        run = runs[match.reference.file] if match.reference.file else 1
        for protein in match.proteins or (None,):
            row = _row(match, number, protein, engine, run)
            handle.write("PSM\t" + "\t".join([cell(value) or "null" for value in row]) + "\n")


def _name(text: str) -> str:
    return re.sub(r'[\[\],"\s]+', " ", text).strip()


def _location(file: str) -> str:
    if Path(file).is_absolute():
        return Path(file).as_uri()
    return f"file:///{quote(file)}" if file else "null"


def _accession(modification: Modification) -> str:
    return _USUAL_ACCESSIONS.get(modification) or f"CHEMMOD:{modification.mass_da:+.6f}"


def _declared(kind: str, rules: Sequence[ModificationRule]) -> Iterator[tuple[str, str]]:
    sites = [(rule, site) for rule in rules for site in rule.letters or [f"{rule.terminus}-term"]]
    if not sites:
        yield f"{kind}_mod[1]", _NONE_SEARCHED[kind]
    for number, (rule, site) in enumerate(sites, start=1):
        key, accession = f"{kind}_mod[{number}]", _accession(rule.modification)
        yield (
            key,
            f"[{accession.partition(':')[0]}, {accession}, {_name(rule.modification.name)}, ]",
        )
        yield f"{key}-site", site
        yield f"{key}-position", f"Any {rule.terminus}-term" if rule.terminus else "Anywhere"


def _native_id(reference: SpectrumReference) -> str:
    is_mgf = re.search(r"\.mgf(?:\.gz)?$", reference.file or "", re.I)
    if not is_mgf and re.fullmatch(r"\w+=\w+(?: \w+=\w+)*", reference.title or ""):
        return reference.title or ""
    if reference.index is None and reference.scans:
        return f"scan={reference.scans[0]}"
    return f"index={reference.index or 0}"


def _row(match: Match, number: int, protein: str | None, engine: str, run: int) -> list[object]:
    reference, peptide = match.reference, match.peptide
    placed = [f"{at}-{_accession(each)}" for at, each in placed_modifications(peptide)]
    return [
        *(peptide.letters, number, protein, protein and int(len(match.proteins) == 1), None, None),
        *(engine, match.score, placed, reference.retention_s, reference.charge or None),
        reference.precursor_mz,
        mass_to_mz(peptide.mass_da, reference.charge) if reference.charge else None,
        *(f"ms_run[{run}]:{_native_id(reference)}", None, None, None, None),
        *(peptide, reference.scans[:1], reference.title, match.q_value, int(match.is_decoy)),
        *(match.rank, match.confidence, match.residue_confidence, match.multi_sequence),
    ]
