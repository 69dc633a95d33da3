"""The mzTab and mzIdentML that Audens writes: valid, true, and readable again."""

import io
import re
import socket
from dataclasses import replace

import pytest
from lxml import etree

from audens.chemistry.modifications import Modifications
from audens.chemistry.protein import Protein
from audens.chemistry.tags import parse_peptide
from audens.chemistry.tolerance import Tolerance
from audens.errors import AudensError
from audens.formats import offline_psims, vocabulary
from audens.formats.matches import read_matches
from audens.formats.mzidentml_writing import write_mzidentml
from audens.formats.mztab_writing import write_mztab
from audens.formats.report import Occurrence, ProteinGroup, Psm, Report, spectrum_id
from audens.spectra.matches import Match, SpectrumReference
from tests.formats.samples import PEPTIDE

CALL = Match(
    SpectrumReference("a b.mgf", (7,), 3, "=title", 263.1116, 2, 90.5),
    parse_peptide(PEPTIDE),
    score=-1.5,
    confidence=0.75,
    residue_confidence=(0.9, 0.8, 0.7, 0.6),
)
GAPPED = Match(
    SpectrumReference("b.mzML", (9,), 0, "scan=9", 300.1),
    parse_peptide("[+1.5]-X[+258.1]S[MOD:00034]K[TMTpro]"),
)
CALLS = Report(
    "Audens calls: learned",
    lambda: [Psm(0, CALL), Psm(1, GAPPED)],
    is_de_novo=True,
    searched=Modifications.parse(["Carbamidomethyl@C"], ["Gln->pyro-Glu@N-term:Q", "+79.97@ST"]),
    enzyme="trypsin",
    fragment_tolerance=Tolerance(0.02),
    precursor_tolerance=Tolerance(20, "ppm"),
)
HIT = replace(CALL, q_value=0.001, proteins=("P1", "P2"), confidence=None, residue_confidence=())
PLACES = (Occurrence("P1", 1, 4, "-", "D", "ACVK"), Occurrence("P2", 2, 5, "R", "-", "ACVK"))
HITS = replace(
    CALLS,
    description="Audens hits: db.fasta",
    psms=lambda: [Psm(0, HIT, PLACES, 1e-5)],
    is_de_novo=False,
    database="db.fasta",
    proteins={"P1": Protein("P1", "a <first>\x01", "ACVKD*E"), "P2": Protein("P2", "", "RACVK")},
    groups=[ProteinGroup(("P1", "P2"), 12.5, 0.005, 0.5)],
)
IMPORTED = Report(
    "Audens identifications: table",
    lambda: [Psm(0, HIT, (Occurrence("P1"), Occurrence("P2")))],
    tool="table",
)


@pytest.fixture(autouse=True)
def no_network(monkeypatch):
    monkeypatch.setattr(socket, "getaddrinfo", lambda *_, **__: pytest.fail("a name was looked up"))
    monkeypatch.setattr(socket.socket, "connect", lambda *_: pytest.fail("a connection was tried"))


def written(writer, report):
    handle = io.StringIO(newline="")
    writer(handle, report)
    return handle.getvalue()


def mztab_of(report):
    from pyteomics.mztab import MzTab

    return MzTab(io.StringIO(written(write_mztab, report)), table_format="dict")


def test_pyteomics_reads_our_calls():
    table = mztab_of(CALLS)
    first, second = table.spectrum_match_table["rows"]
    assert (table.version, table.mode, table.type) == ("1.0.0", "Summary", "Identification")
    assert (first["sequence"], first["modifications"]) == ("ACMK", "2-UNIMOD:4,3-UNIMOD:35")
    assert (first["spectra_ref"], first["retention_time"]) == ("ms_run[1]:index=3", 90.5)
    assert first["calc_mass_to_charge"] == pytest.approx(263.1116, abs=1e-4)
    assert (second["spectra_ref"], second["charge"]) == ("ms_run[2]:scan=9", None)
    assert second["modifications"] == (
        "0-CHEMMOD:+1.500000,1-CHEMMOD:+258.100000,2-MOD:00034,3-UNIMOD:2016"
    )


def test_mztab_has_a_row_for_each_place_and_each_group():
    table = mztab_of(HITS)
    columns = ("PSM_ID", "accession", "unique", "pre", "post", "start", "end", "database")
    assert [tuple(map(row.get, columns)) for row in table.spectrum_match_table["rows"]] == [
        (1, "P1", 0, "-", "D", 1, 4, "db.fasta"),
        (1, "P2", 0, "R", "-", 2, 5, "db.fasta"),
    ]
    [protein] = table.protein_table["rows"]
    assert (protein["accession"], protein["ambiguity_members"]) == ("P1", "P2")


@pytest.mark.parametrize("report", [CALLS, HITS, IMPORTED, replace(CALLS, psms=list)])
def test_mztab_declares_what_it_uses(report):
    lines = [line.split("\t") for line in written(write_mztab, report).splitlines() if line]
    metadata = {line[1]: line[2] for line in lines if line[0] == "MTD"}
    needed = ["description", "fixed_mod[1]", "variable_mod[1]", "ms_run[1]-location"]
    assert metadata.keys() >= {*needed, "psm_search_engine_score[1]"}
    for accession, name in re.findall(r"\[MS, (MS:\d+), ([^,]*),", "".join(metadata.values())):
        assert vocabulary.term(name).accession == accession
    header = next(line for line in lines if line[0] == "PSH")
    assert all(f"psm_{name}" in metadata for name in header if "engine_score" in name)
    for line in (line for line in lines if line[0] == "PSM"):
        row = dict(zip(header, line, strict=True))
        assert all(line)
        assert f"{row['spectra_ref'].partition(':')[0]}-location" in metadata
        used = re.findall(r"\b(?:UNIMOD|MOD):\d+", row["modifications"])
        assert all(f" {accession}," in "".join(metadata.values()) for accession in used)


@pytest.mark.parametrize(
    ("reference", "expected"),
    [
        (SpectrumReference("a.mgf.gz", (7,), 3, "scan=7"), "index=3"),
        (SpectrumReference("a.mgf", (7,)), "scan=7"),
        (SpectrumReference("a.mzXML", (7,), 3), "scan=7"),
        (SpectrumReference("a.mzML", (7,), 3, "frame=2 scan=7"), "frame=2 scan=7"),
        (SpectrumReference(title="Cmpd 5"), "Cmpd 5"),
    ],
)
def test_a_spectrum_is_named_as_its_file_names_it(reference, expected):
    assert spectrum_id(reference) == expected


@pytest.mark.parametrize(
    ("report", "match", "kind"),
    [(CALLS, CALL, "calls"), (HITS, HIT, "identifications"), (IMPORTED, HIT, "identifications")],
)
def test_our_mztab_reads_back(file, report, match, kind):
    read = read_matches(file(written(write_mztab, report)))
    located = replace(match.reference, file="file:///a%20b.mgf")
    assert (read.kind, read.matches[0]) == (kind, replace(match, reference=located))


@pytest.mark.parametrize("report", [CALLS, HITS, IMPORTED])
def test_our_mzidentml_is_valid_and_reads_back(file, report):
    text = written(write_mzidentml, report)
    tree = etree.fromstring(text.encode())
    offline_psims.get_schema("MzIdentML").assertValid(tree)
    declared = {each.get("id") for each in tree.iterfind(".//{*}cv")}
    for term in tree.iterfind(".//{*}cvParam"):
        assert {term.get("cvRef"), term.get("unitCvRef", "UO")} <= declared
        if term.get("cvRef") == "PSI-MS":
            assert vocabulary.name_of(term.get("accession")) == term.get("name")
    for ours, psm in zip(read_matches(file(text)).matches, report.psms(), strict=True):
        assert ours.peptide.letters == psm.match.peptide.letters
        assert ours.peptide.mass_da == pytest.approx(psm.match.peptide.mass_da)
        assert (ours.proteins, ours.q_value) == (psm.match.proteins, psm.match.q_value)
        assert ours.reference.scans == psm.match.reference.scans


def test_mzidentml_gives_a_mutation_as_a_substitution_in_the_databases_letters():
    tree = etree.fromstring(written(write_mzidentml, HITS).encode())
    change = tree.find(".//{*}SubstitutionModification")
    assert tree.findtext(".//{*}PeptideSequence") == "ACVK"
    assert [change.get(key) for key in ("location", "replacementResidue")] == ["3", "M"]
    assert len(tree.findall(".//{*}ProteinDetectionHypothesis")) == 2


@pytest.mark.parametrize(
    ("right", "wrong"), [('rank="1"', 'rank="x"'), ('peptide_ref="PEPTIDE_1"', 'peptide_ref="?"')]
)
def test_the_schema_check_finds_faults(right, wrong):
    broken = written(write_mzidentml, IMPORTED).replace(right, wrong)
    assert offline_psims.schema_fault(io.BytesIO(broken.encode()))


@pytest.mark.parametrize(
    ("psms", "problem"),
    [
        ([], "no match to write"),
        ([Psm(0, replace(CALL, reference=SpectrumReference(scans=(7,))))], "precursor m/z"),
    ],
)
def test_what_mzidentml_cannot_hold_is_refused(psms, problem):
    with pytest.raises(AudensError, match=problem):
        written(write_mzidentml, replace(CALLS, psms=lambda: psms))
