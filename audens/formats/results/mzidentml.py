"""mzIdentML 1.0 to 1.3. Peptides and proteins come first in the file, so one pass is enough."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from audens.chemistry import notation
from audens.chemistry.masses import neutral_mass
from audens.chemistry.modifications import Modification
from audens.chemistry.peptide import Peptide
from audens.errors import AudensError
from audens.formats import values
from audens.formats.results.decoys import yes_or_no
from audens.formats.results.modification_lists import GUESSED_SITE, usual_letters
from audens.formats.results.reported import Heading, Reported, native_reference
from audens.formats.source import Source
from audens.formats.xmlstream import below, first_below, records
from audens.spectra.matches import SpectrumReference

if TYPE_CHECKING:
    from lxml.etree import _Element as Element

_TITLE, _SCANS, _START_TIME, _RETENTION = "MS:1000796", "MS:1001115", "MS:1000016", "MS:1000894"
_SCAN, _NO_THRESHOLD = "MS:1003057", "MS:1001494"
_TERMINI = {"MS:1001189": notation.N_TERM, "MS:1001190": notation.C_TERM}
_RECORDS = (
    "AnalysisSoftware",
    "DBSequence",
    "Peptide",
    "SearchModification",
    "SpectraData",
    "Threshold",
    "SpectrumIdentificationResult",
    "PeptideEvidence",
)


def read(source: Source, heading: Heading) -> Iterator[Reported]:
    """Every SpectrumIdentificationItem."""
    known = _Definitions(heading)
    without_peptide = 0
    # Version 1.0 has its evidence inside each item, where it must stay until the item is read.
    wanted = _RECORDS[:-1] if "psi/pi/mzIdentML/1.0" in source.head[:5000] else _RECORDS
    for name, element in records(source, *wanted, discard=("ProteinAmbiguityGroup",)):
        key = element.get("id")
        if name == "SpectrumIdentificationResult":
            for item in below(element, "SpectrumIdentificationItem"):
                source.line = item.sourceline
                if _reference_to(item, "peptide"):
                    yield known.reported(element, item)
                else:
                    without_peptide += 1
        elif name == "Peptide":
            known.peptides[key] = _peptide(element)
            if any(not each.get("location") for each in below(element, "Modification")):
                known.with_guessed_site.add(key)
        elif name == "PeptideEvidence":
            known.evidence[key] = known.protein(element)
        elif name == "DBSequence":
            known.accessions[key] = element.get("accession", key)
        elif name == "SpectraData":
            known.files[key] = element.get("location") or element.get("name")
        elif name == "SearchModification":
            _declare(element, heading)
        elif name == "Threshold":
            if heading.has_threshold is None:  # a later one is for proteins
                terms = [term.get("accession") for term in below(element, "cvParam")]
                heading.has_threshold = _NO_THRESHOLD not in terms
        elif heading.tool == heading.format:
            heading.tool = element.get("name") or heading.tool
    heading.blank_rows += without_peptide
    if without_peptide:
        heading.notes.append(f"{without_peptide:,} items name no peptide, and were skipped")


def _reference_to(element: Element, name: str) -> str:
    """Version 1.0 spells these attributes with capitals."""
    wanted = f"{name}_ref"
    return next((value for key, value in element.items() if key.lower() == wanted), "")


class _Definitions:
    """What the results refer to, by id."""

    def __init__(self, heading: Heading) -> None:
        self.peptides: dict[str, Peptide | None] = {}
        self.with_guessed_site: set[str] = set()
        self.evidence: dict[str, tuple[str, bool | None]] = {}
        self.accessions: dict[str, str] = {}
        self.files: dict[str, str] = {}
        self._heading = heading

    def protein(self, evidence: Element) -> tuple[str, bool | None]:
        """The accession, and whether it is a decoy, if the file says."""
        key = _reference_to(evidence, "dbsequence")
        return self.accessions.get(key, key), yes_or_no(evidence.get("isDecoy"))

    def reported(self, result: Element, item: Element) -> Reported:
        key = _reference_to(item, "peptide")
        if key not in self.peptides:
            raise AudensError(f"the peptide {values.shown(key)} is not defined")
        links = [_reference_to(e, "peptideevidence") for e in below(item, "PeptideEvidenceRef")]
        proteins = [self.evidence[link] for link in links if link in self.evidence]
        proteins += map(self.protein, below(item, "PeptideEvidence"))
        terms = item.iterchildren("{*}cvParam", "{*}userParam")
        named = (
            (
                term.get("name") or term.get("accession", ""),
                term.get("accession", ""),
                term.get("value"),
            )
            for term in terms
        )
        flags = {is_decoy for _, is_decoy in proteins}
        reference = self._reference(result, item)
        calculated_mz = values.number(item.get("calculatedMassToCharge"), "the calculated m/z")
        charge = reference.charge
        return Reported(
            reference=reference,
            peptide=self.peptides[key],
            calculated_da=neutral_mass(calculated_mz, charge) if calculated_mz and charge else None,
            rank=values.integer(item.get("rank"), "the rank"),
            is_decoy=None if flags <= {None} else flags == {True},
            proteins=tuple(dict.fromkeys(accession for accession, _ in proteins)),
            statistics=self._heading.statistics(named),
            is_rejected=yes_or_no(item.get("passThreshold")) is False,
            remarks=(GUESSED_SITE,) if key in self.with_guessed_site else (),
        )

    def _reference(self, result: Element, item: Element) -> SpectrumReference:
        terms = {term.get("accession"): term for term in result.iterchildren("{*}cvParam")}
        stated = {accession: term.get("value") for accession, term in terms.items()}
        scans, index, title = native_reference(result.get("spectrumID", ""))
        time = terms.get(_START_TIME, terms.get(_RETENTION, {}))
        unit_s = 60 if time.get("unitName") == "minute" else 1
        return SpectrumReference(
            self.files.get(_reference_to(result, "spectradata")),
            scans or values.scans(stated.get(_SCANS) or stated.get(_SCAN) or stated.get(_TITLE)),
            index,
            title or stated.get(_TITLE),
            values.number(item.get("experimentalMassToCharge"), "the precursor m/z"),
            values.charge(item.get("chargeState")),
            values.seconds(time.get("value"), unit_s),
        )


def _modification(element: Element, mass_attribute: str, site: str) -> Modification:
    """By its Unimod accession, unless the stated mass says otherwise."""
    mass_da = values.number(element.get(mass_attribute), "the mass shift")
    accessions = [term.get("accession", "") for term in below(element, "cvParam")]
    unimod = [each for each in accessions if each.startswith("UNIMOD:")]
    named = notation.by_text("".join((unimod or accessions)[:1]), site)
    if mass_da is None or (named.mass_da and abs(named.mass_da - mass_da) < 0.1):
        return named
    return notation.by_mass(mass_da, site)


def _peptide(element: Element) -> Peptide | None:
    written = element.findtext("{*}PeptideSequence") or element.findtext("{*}peptideSequence")
    letters = (written or "").strip()
    for change in below(element, "SubstitutionModification"):
        at = values.integer(change.get("location"), "the location") or 0
        if 0 < at <= len(letters):
            letters = letters[: at - 1] + change.get("replacementResidue", "X") + letters[at:]
    placed = []
    for each in below(element, "Modification"):
        position = values.integer(each.get("location"), "the location")
        if position is None:
            mass_da = _modification(each, "monoisotopicMassDelta", "X").mass_da
            allowed = each.get("residues") or usual_letters(mass_da)
            position = next((at for at, letter in enumerate(letters, 1) if letter in allowed), 0)
        site = notation.site_at(letters, position)
        placed.append((position, _modification(each, "monoisotopicMassDelta", site)))
    return notation.build(letters, placed)


def _declare(rule: Element, heading: Heading) -> None:
    if rule.get("fixedMod") not in ("true", "1"):
        return
    inner = first_below(rule, "ModParam")  # version 1.0
    stated = rule if inner is None else inner
    letters = "".join(filter(str.isalpha, stated.get("residues", "")))
    specificity = first_below(rule, "SpecificityRules")
    if specificity is None:
        for letter in letters:
            heading.declare_fixed(_modification(stated, "massDelta", letter), letter)
        return
    for term in below(specificity, "cvParam"):
        if site := _TERMINI.get(term.get("accession")):
            heading.declare_fixed(_modification(stated, "massDelta", site), site, letters)
