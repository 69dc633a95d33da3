"""The tables of further tools, and tables whose columns the user names."""

import pytest

import audens
from audens.errors import FileError
from audens.formats.matches import read_matches
from tests.formats.samples import PEPTIDE
from tests.formats.tool_samples import MASCOT, PIN, TABLES, table


@pytest.mark.parametrize("name", TABLES)
def test_each_tool(file, name):
    read = read_matches(file(TABLES[name]))
    [match] = read.matches
    assert (read.format, str(match.peptide), match.reference.scans) == (name, PEPTIDE, (7,))
    assert match.is_accepted()
    assert match.reference.charge == (None if name == "HelixNovo" else 2)
    assert match.reference.precursor_mz in (None, pytest.approx(263.1116, abs=1e-3))
    assert not any("of 1 peptides" in warning for warning in read.warnings)
    if name.endswith("Novo"):
        assert (read.kind, match.confidence) == ("calls", 0.75)
    else:
        assert match.proteins == (() if name == "Skyline ssl" else ("P1", "P2"))
        has_q_values = name not in ("Mascot CSV", "PIN", "MSFragger", "PeptideShaker")
        assert match.q_value == (0.001 if has_q_values else None)


@pytest.mark.parametrize(
    "text",
    [
        MASCOT.replace("0.001", "0.2"),
        TABLES["PeptideShaker"].replace("Doubtful", "Not Validated"),
        TABLES["Proteome Discoverer"].replace("Percolator q-Value", "DeltaCn"),
        TABLES["MetaMorpheus"].replace("\tT\t", "\tT|D\t"),
        TABLES["mokapot"].replace("True", "False"),
        PIN.replace("_1\t1", "_1\t-1"),
    ],
)
def test_what_a_tool_rejects_is_not_accepted(file, text):
    assert not read_matches(file(text)).matches[0].is_accepted()


def test_the_later_sections_of_mascot(file):
    text = MASCOT + (
        '2,,4,1,195.3469,2,40,0.01,AAK,"Our own (N-term)",2.000.0,"run.8.8.2"\n\n'
        '"Peptide matches not assigned to protein hits","--------"\n\n'
        ',,5,1,167.0921,2,5,9,ADK,,,"run.9.9.2"\n,,6,,400.2,2\n\n'
        '"Queries","--------"\n\nquery_number,moverz,a,b,c,d,e,f,pep_seq\n1,2,3,4,5,6,7,8,AAK\n'
    )
    found = [(str(match.peptide), match.proteins) for match in read_matches(file(text)).matches]
    assert found[1:] == [("[+100.5000]-AAK", ("P2",)), ("ADK", ())]


def test_targets_and_decoys_of_one_scan_compete_in_a_pin_file(file):
    decoy = table("/data/run_7_2_2 | -1 | 7 | 525.216 | 525.216 | -12 | 3 | 1 | K.AMCK.D | P3")
    read = read_matches(file(PIN.replace("ACM[15.9949]K", "AC[57.02]M[15.99]K") + decoy))
    assert [(match.rank, match.is_decoy) for match in read.matches] == [(1, True), (2, False)]


@pytest.mark.parametrize("text", [PIN[:-30], PIN[:-30] + "\n", MASCOT[:-50]])
def test_a_ragged_table_that_is_cut_off(file, text):
    with pytest.raises(FileError, match="cut off"):
        read_matches(file(text))


def test_metamorpheus_names_are_weighed_one_after_the_other(file):
    rows = [
        ("AD[Metal:Our salt on D]K", 354.1515),
        ("[UniProt:N-ourylalanine on A]AD[Metal:Our salt on D]K|ADK", "396.1621|332.1696"),
    ]
    lines = [f"{n} | ADK | {full} | {mass}" for n, (full, mass) in enumerate(rows)]
    header = "Scan Number | Base Sequence | Full Sequence | Peptide Monoisotopic Mass"
    read = read_matches(file(table(header, *lines)))
    assert [match.peptide.mass_da for match in read.matches] == pytest.approx([354.1515, 396.1621])
    assert "first of several" in read.warnings[-2]


@pytest.mark.parametrize(
    ("columns", "cells", "real"),
    [
        ("", "ace-AC<cmm>M<ox>K-COOH", f"[Acetyl]-{PEPTIDE}"),
        ("", "pyro-QAK-COOH", "[Gln->pyro-Glu]-QAK"),
        (
            " | Sequence | Variable Modifications | Fixed Modifications",
            "iTRAQ-KAK-COOH | KAK |  | "
            "iTRAQ 4-plex of K (1, 3), iTRAQ 4-plex of peptide N-term (1)",
            "[iTRAQ4plex]-K[iTRAQ4plex]AK[iTRAQ4plex]",
        ),
    ],
)
def test_peptideshakers_spellings(file, columns, cells, real):
    text = table(f"Spectrum Scan Number | Modified Sequence{columns}", f"7 | {cells}")
    assert str(read_matches(file(text)).first) == real


def test_primenovos_terminal_tokens_anywhere(file):
    text = table("label | prediction | score", "a | [+43.006-17.027]-AE-[17.027]K | 0.5")
    assert read_matches(file(text)).first.mass_da == pytest.approx(346.1852 + 8.952, abs=0.005)


OTHER = "A report\nNr.,Found,Changes,Badness,Kind\n7,ACMK,C2(Cam);M3(Oxidation),1e-5,target\n"
COLUMNS = {"scan": "nr", "peptide": "Found", "modifications": "Changes", "evalue": "Badness"}


def test_columns_that_the_user_names(file):
    read = audens.read_results(
        file(OTHER + "8,AAK,,0.1,decoy\n"), columns=COLUMNS | {"decoy": "Kind"}
    )
    first, second = read.matches
    assert (str(first.peptide), first.reference.scans, first.score) == (PEPTIDE, (7,), 5)
    assert (read.score_name, read.q_values, second.is_decoy) == ("Badness", "decoys", True)


def test_a_named_column_overrules_a_known_tools(file):
    read = read_matches(file(TABLES["MetaMorpheus"]), columns={"q_value": "PEP_QValue"})
    assert (read.format, read.matches[0].q_value) == ("MetaMorpheus", 0.5)


@pytest.mark.parametrize(
    ("text", "columns", "problem"),
    [
        (OTHER, {}, "--column peptide=NAME"),
        (OTHER, {"peptide": "Lost"}, "no column 'Lost': its columns are Nr., Found"),
        (OTHER, {"peptide": "Found"}, "name its scan column too"),
        (OTHER, {"colour": "Kind"}, "no column can hold 'colour'"),
        ("<MzIdentML></MzIdentML>", COLUMNS, "only a table"),
    ],
)
def test_wrongly_named_columns(file, text, columns, problem):
    with pytest.raises(FileError, match=problem):
        read_matches(file(text), columns=columns)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("HelixNovo", '"run.7.7.2";"AC+57.021M+15.995K";"0,75"\n'),
        ("MetaMorpheus", TABLES["MetaMorpheus"].replace(".", ",")),
    ],
)
def test_after_a_spreadsheet_with_decimal_commas(file, name, text):
    read = read_matches(file(text))
    assert (read.format, str(read.first), read.matches[0].reference.scans) == (name, PEPTIDE, (7,))


def test_a_spreadsheets_row_of_sums_is_no_peptide(file):
    read = read_matches(file("scan,peptide,score\n1,AAK,5\n2,ADK,6\n3,Total,11\n"))
    assert [str(match.peptide) for match in read.matches] == ["AAK", "ADK"]


@pytest.mark.parametrize(
    "header",
    [
        "Sequence | Modifications | Charge | mz in Da | RT in min | First Scan",
        "Sequence | Modifications | Charge | m/z [Da] | RT [min] | Fragment Scan(s)",
    ],
)
def test_other_headers_of_proteome_discoverer(file, header):
    row = "ACMK | C2(Carbamidomethyl); M3(Oxidation) | 2 | 263.1116 | 1.5 | 7"
    read = read_matches(file(table(header, row)))
    [match] = read.matches
    assert (read.tool, str(match.peptide)) == ("Proteome Discoverer", PEPTIDE)
    reference = match.reference
    assert (reference.scans, reference.precursor_mz, reference.retention_s) == ((7,), 263.1116, 90)


def test_a_percolator_id_that_ends_in_a_negative_number(file):
    text = table("PSMId | q-value | peptide", "target_0_7_2_-1 | 0.001 | K.AAK.D")
    reference = read_matches(file(text)).matches[0].reference
    assert (reference.scans, reference.charge) == ((7,), 2)


@pytest.mark.parametrize(("column", "value"), [("Observed m/z", 263.1116), ("exp_mass", 524.2087)])
def test_a_plain_table_is_held_against_its_observed_precursor(file, column, value):
    read = read_matches(file(f"scan,peptide,charge,{column}\n7,AC[+57.021]MK,2,{value}\n"))
    assert any("miss their precursor's mass" in warning for warning in read.warnings)
