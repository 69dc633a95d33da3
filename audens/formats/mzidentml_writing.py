"""mzIdentML 1.2, as repositories take it."""

from __future__ import annotations

import io
import re
import shutil
import tempfile
from collections import defaultdict
from collections.abc import Hashable, Iterator
from itertools import groupby
from typing import IO, Any, TextIO, TypeVar

from audens.chemistry.masses import mass_to_mz
from audens.chemistry.modifications import Modification, ModificationRule
from audens.chemistry.notation import placed_modifications
from audens.chemistry.peptide import Peptide
from audens.chemistry.tolerance import Tolerance
from audens.errors import AudensError
from audens.formats import offline_psims, vocabulary
from audens.formats.report import (
    Occurrence,
    ProteinGroup,
    Psm,
    Report,
    spectrum_id,
    survey,
    term_of,
)
from audens.version import __version__

_ENZYMES = {
    "trypsin": "MS:1001251",
    "lys-c": "MS:1001309",
    "arg-c": "MS:1001303",
    "glu-c": "MS:1001917",
    "chymotrypsin": "MS:1001306",
    "asp-n": "MS:1001304",
    "lys-n": "MS:1003093",
    "none": "MS:1001956",
}
_TERMINI = {"N": "MS:1001189", "C": "MS:1001190"}
_UNKNOWN_MODIFICATION, _ANY_FILE_FORMAT = "MS:1001460", "MS:1000560"
_SOFTWARE = "MS:1000531"
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_ONLY = 1  # the id of what a document has one of

_Key = TypeVar("_Key", bound=Hashable)
_Evidence = tuple[int, Occurrence, bool]  # the peptide's id, its place, and whether it is a decoy


def write_mzidentml(handle: TextIO, report: Report) -> None:
    """Nothing reaches the handle until the whole document has passed the schema."""
    document = _Document(report)
    with tempfile.TemporaryFile() as scratch:
        document.write(scratch)
        scratch.seek(0)
        if fault := offline_psims.schema_fault(scratch):
            raise AudensError(f"these results do not make valid mzIdentML ({fault}); try mzTab")
        scratch.seek(0)
        shutil.copyfileobj(io.TextIOWrapper(scratch, encoding="utf-8", newline=""), handle)
    handle.write("\n")


def _id(ids: dict[_Key, int], key: _Key) -> int:
    return ids.setdefault(key, len(ids) + 1)


def _text(text: str) -> str:
    return _NOT_IN_XML.sub(" ", text)


class _Document:
    """Sequences come first in the file, so a first pass over the matches numbers them."""

    def __init__(self, report: Report) -> None:
        self.report, self.survey = report, survey(report)
        if not self.survey.files:
            raise AudensError("there is no match to write, and mzIdentML needs at least one")
        self.peptides: dict[tuple[Peptide, str], int] = {}
        self.proteins: dict[str, int] = {}
        self.evidence: dict[_Evidence, int] = {}
        # For each protein and each piece of evidence in it, the first matches that rest on it.
        self.support: dict[str, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
        for number, psm in enumerate(report.psms(), start=1):
            if not psm.match.reference.precursor_mz:
                raise AudensError(
                    "mzIdentML needs each spectrum's precursor m/z, which these results lack; "
                    "import them into their run with --run, or write mzTab"
                )
            for protein, evidence in self.evidence_of(psm):
                _id(self.proteins, protein)
                if psm.match.rank == 1:
                    self.support[protein][evidence].append(number)
            _id(self.peptides, _form(psm))
        self.groups = [group for group in report.groups if group.members[0] in self.support]

    def evidence_of(self, psm: Psm) -> Iterator[tuple[str, int]]:
        for occurrence in psm.occurrences:
            key = _id(self.peptides, _form(psm)), occurrence, psm.match.is_decoy
            yield occurrence.protein, _id(self.evidence, key)

    def write(self, file: IO[bytes]) -> None:
        rules = self.survey.modifications.fixed + self.survey.modifications.variable
        terms = filter(None, (term_of(rule.modification) for rule in rules))
        self.out = out = offline_psims.writer(file, terms)
        with out:
            out.controlled_vocabularies()
            self.write_software()
            self.register_later_ids()
            self.write_sequences()
            self.write_analyses()
            with out.analysis_protocol_collection():
                self.write_protocols()
            with out.data_collection():
                self.write_inputs()
                with out.analysis_data():
                    self.write_matches()
                    if self.groups:
                        self.write_groups()

    def param(self, accession: str, value: object = None, **unit: str) -> Any:
        """Named here, which spares psims a search for each."""
        return offline_psims.CVParam(
            accession, vocabulary.name_of(accession), "PSI-MS", value, **unit
        )

    def write_software(self) -> None:
        """The first did the search."""
        audens = {"name": "Audens", "version": __version__}
        tools = [{"name": _tool_name(self.report.tool)}, audens] if self.report.tool else [audens]
        software = [
            self.out.AnalysisSoftware(id=number, role=None, **tool)
            for number, tool in enumerate(tools, start=1)
        ]
        self.out.state_machine.transition("analysis_software_list")
        self.out.AnalysisSoftwareList(software).write(self.out.writer)

    def register_later_ids(self) -> None:
        for file in self.survey.files.values():
            self.out.register("SpectraData", file.number)
        for name in ("SpectrumIdentification", "ProteinDetection"):
            self.out.register(f"{name}List", _ONLY)
            self.out.register(f"{name}Protocol", _ONLY)
        self.out.register("SearchDatabase", _ONLY)

    def write_sequences(self) -> None:
        with self.out.sequence_collection():
            for name, number in self.proteins.items():
                protein = self.report.proteins.get(name)
                described = protein and protein.description
                self.out.write_db_sequence(
                    accession=_text(name),
                    sequence=protein and re.sub("[^A-Z]", "X", protein.sequence),
                    id=number,
                    params=[self.param("MS:1001088", _text(described))] if described else [],
                )
            for (peptide, original), number in self.peptides.items():
                modifications = [
                    {"location": position, "monoisotopic_mass_delta": each.mass_da, **_named(each)}
                    for position, each in placed_modifications(peptide)
                ]
                changes = _substitutions(original, peptide.letters)
                self.out.write_peptide(original, number, modifications, substitutions=changes)
            for (peptide_id, place, is_decoy), number in self.evidence.items():
                self.out.write_peptide_evidence(
                    peptide_id=peptide_id,
                    db_sequence_id=self.proteins[place.protein],
                    id=number,
                    start_position=place.start,
                    end_position=place.end,
                    is_decoy=is_decoy,
                    pre=place.before,
                    post=place.after,
                )

    def write_analyses(self) -> None:
        with self.out.analysis_collection():
            files = [file.number for file in self.survey.files.values()]
            self.out.SpectrumIdentification(files, [_ONLY]).write(self.out.writer)
            if self.groups:
                self.out.ProteinDetection([_ONLY]).write(self.out.writer)

    def write_protocols(self) -> None:
        report, modifications = self.report, self.survey.modifications
        search_type = "ms-ms search" if report.tool else "tag search"
        rules = [_search_modification(rule, is_fixed=True) for rule in modifications.fixed]
        rules += [_search_modification(rule, is_fixed=False) for rule in modifications.variable]
        # An enzyme's termini are a bonus here, never a filter, so no limits are stated.
        enzymes = [
            {"id": _ONLY, "name": _ENZYMES[name], "missed_cleavages": None, "semi_specific": None}
            for name in _ENZYMES.keys() & {report.enzyme}
        ]
        has_q_values = any(psm.match.q_value is not None for psm in report.psms())
        protocol = self.out.SpectrumIdentificationProtocol(
            search_type="de novo search" if report.is_de_novo else search_type,
            additional_search_params=["parent mass type mono", "fragment mass type mono"],
            modification_params=rules,
            enzymes=enzymes,
            fragment_tolerance=_tolerance(self.out.FragmentTolerance, report.fragment_tolerance),
            parent_tolerance=_tolerance(self.out.ParentTolerance, report.precursor_tolerance),
            threshold=[self.param("MS:1002260", report.max_q_value)] if has_q_values else None,
        )
        if not enzymes:
            protocol.enzymes.write = lambda _: None  # psims writes the list even if it is empty
        protocol.write(self.out.writer)
        if self.groups:
            self.out.protein_detection_protocol([self.param("MS:1001447", report.max_q_value)])

    def write_inputs(self) -> None:
        name = _text(self.report.database or ("none" if self.report.is_de_novo else "unknown"))
        database = {"id": _ONLY, "name": name, "location": name}
        database["file_format"] = (
            "FASTA format" if self.report.database else "database file formats"
        )
        files = [
            {
                "id": file.number,
                "location": file.location or "unknown",
                "file_format": [self.param(file.file_format or _ANY_FILE_FORMAT)],
                "spectrum_id_format": self.param(file.id_format),
            }
            for file in self.survey.files.values()
        ]
        self.out.inputs(search_databases=[database], spectra_data=files)

    def write_matches(self) -> None:
        numbered = enumerate(self.report.psms(), start=1)
        with self.out.spectrum_identification_list(_ONLY, measures=(), num_sequences_searched=None):
            for spectrum, group in groupby(numbered, key=lambda pair: pair[1].spectrum):
                psms = dict(group)
                reference = next(iter(psms.values())).match.reference
                params = [self.param("MS:1003057", scan) for scan in reference.scans[:1]]
                if reference.title:
                    params.append(self.param("MS:1000796", _text(reference.title)))
                if reference.retention_s is not None:
                    second = {"unit_accession": "UO:0000010", "unit_name": "second"}
                    params.append(
                        self.param("MS:1000894", reference.retention_s, unit_cv_ref="UO", **second)
                    )
                self.out.write_spectrum_identification_result(
                    spectrum_id=_text(spectrum_id(reference)),
                    id=spectrum + 1,
                    spectra_data_id=self.survey.files[reference.file].number,
                    identifications=[self.item(number, psm) for number, psm in psms.items()],
                    params=params,
                )

    def item(self, number: int, psm: Psm) -> dict[str, Any]:
        match, mass_da = psm.match, psm.match.peptide.mass_da
        precursor_mz = match.reference.precursor_mz or mass_da
        charge = match.reference.charge or max(round(mass_da / precursor_mz), 1)
        stated = {"MS:1001153": match.score, "MS:1002353": psm.evalue, "MS:1002354": match.q_value}
        params = [self.param(term, value) for term, value in stated.items() if value is not None]
        if match.confidence is not None:
            params.append(offline_psims.UserParam(name="confidence", value=match.confidence))
        return {
            "id": number,
            "rank": match.rank,
            "peptide_id": self.peptides[_form(psm)],
            "peptide_evidence_id": list(dict.fromkeys(each for _, each in self.evidence_of(psm))),
            "charge_state": charge,
            "experimental_mass_to_charge": precursor_mz,
            "calculated_mass_to_charge": round(mass_to_mz(mass_da, charge), 6),
            "pass_threshold": match.is_accepted(self.report.max_q_value),
            "score": None,
            "params": params,
        }

    def passes(self, group: ProteinGroup) -> bool:
        return (group.q_value or 0.0) <= self.report.max_q_value

    def write_groups(self) -> None:
        hypotheses: dict[tuple[int, str], int] = {}
        with self.out.protein_detection_list(_ONLY, count=sum(map(self.passes, self.groups))):
            for number, group in enumerate(self.groups, start=1):
                members = [
                    self.hypothesis(_id(hypotheses, (number, name)), name, group)
                    for name in dict.fromkeys(group.members)
                    if name in self.support
                ]
                params = [self.param("MS:1002368", group.score)]
                if group.q_value is not None:
                    params.append(self.param("MS:1002373", group.q_value))
                params.append(self.param("MS:1002415", str(self.passes(group)).lower()))
                self.out.write_protein_ambiguity_group(members, number, None, params)

    def hypothesis(self, number: int, protein: str, group: ProteinGroup) -> dict[str, Any]:
        is_leader = protein == group.members[0]
        roles = ["MS:1002401", "MS:1002403"] if is_leader else ["MS:1002402"]
        return {
            "id": number,
            "db_sequence_id": self.proteins[protein],
            "pass_threshold": self.passes(group),
            "peptide_hypotheses": [
                {"peptide_evidence_id": evidence, "spectrum_identification_ids": items}
                for evidence, items in self.support[protein].items()
            ],
            "params": list(map(self.param, roles)),
        }


def _tool_name(name: str) -> str:
    """psims takes any term of this name for the tool's, even `table`."""
    term = vocabulary.term(name)
    return f"imported {name}" if term and not vocabulary.is_a(term, _SOFTWARE) else _text(name)


def _form(psm: Psm) -> tuple[Peptide, str]:
    """The peptide, and the database's letters if it differs from them by substitutions alone."""
    peptide = psm.match.peptide
    matched = (psm.occurrences[0].matched if psm.occurrences else None) or ""
    is_aligned = matched.isalpha() and len(matched) == len(peptide) and "X" not in peptide.letters
    return peptide, matched if is_aligned else peptide.letters


def _substitutions(original: str, found: str) -> list[offline_psims.Substitution]:
    return [
        offline_psims.Substitution(original_residue=old, replacement_residue=new, location=position)
        for position, (old, new) in enumerate(zip(original, found, strict=True), start=1)
        if old != new
    ]


def _named(modification: Modification) -> dict[str, str]:
    term = term_of(modification)
    if term:
        return {"accession": term.accession}
    return {"accession": _UNKNOWN_MODIFICATION, "name": modification.name}


def _search_modification(rule: ModificationRule, is_fixed: bool) -> dict[str, Any]:
    return {
        "mass_delta": rule.modification.mass_da,
        "fixed": is_fixed,
        "residues": " ".join(rule.letters) or ".",
        "specificity": [{"params": [_TERMINI[rule.terminus]]}] if rule.terminus else None,
        "accession": _named(rule.modification)["accession"],
    }


def _tolerance(component: Any, tolerance: Tolerance | None) -> Any:
    if not tolerance:
        return None
    unit = "dalton" if tolerance.unit == "Da" else "parts per million"
    return component(tolerance.value, None, unit)
