import csv
import io

import numpy as np
import pytest

from audens.chemistry.tags import parse_peptide
from audens.errors import FileError
from audens.formats.matches import read_matches
from audens.formats.results.decoys import are_decoys, q_values
from tests.formats.samples import CALLS, IDENTIFICATIONS, PEPTIDE, SPECTRA, mgf, mztab, pepxml


@pytest.mark.parametrize("name", CALLS)
def test_each_format_of_calls(file, name):
    read = read_matches(file(CALLS[name]))
    [match] = read.matches
    assert (read.kind, read.format, str(match.peptide)) == ("calls", name, PEPTIDE)
    assert match.reference.scans == (7,)
    if name != "PepNovo":
        assert match.confidence == pytest.approx(0.75, abs=1e-4)
    if name not in ("PepNovo", "Lutefisk"):
        assert match.residue_confidence == pytest.approx((0.9, 0.8, 0.7, 0.6), abs=1e-4)


@pytest.mark.parametrize("name", IDENTIFICATIONS)
def test_each_format_of_identifications(file, name):
    read = read_matches(file(IDENTIFICATIONS[name]))
    [match] = read.matches
    assert (read.kind, read.format, str(match.peptide)) == ("identifications", name, PEPTIDE)
    assert (match.reference.scans, match.proteins) == ((7,), ("P1",))
    if name != "table":
        assert match.reference.precursor_mz == pytest.approx(263.1116, abs=1e-3)
    assert (read.q_values, match.is_accepted()) == ("none", True)
    assert "neither q-values nor decoys" in read.warnings[-1]
    assert not any("reported mass" in warning for warning in read.warnings)


def test_labels_are_identifications(file):
    read = read_matches(file(mgf("PEPMASS=1") + mgf("PEPMASS=263.1116", f"SEQ={PEPTIDE}")))
    assert (read.kind, read.matches[0].reference.index) == ("identifications", 1)


@pytest.mark.parametrize("delimiter", "\t,; ")
def test_scan_and_peptide_need_no_header(file, delimiter):
    read = read_matches(file(f"7{delimiter}AAK\n9{delimiter}AM[Oxidation]K\n"))
    assert [(m.reference.scans, m.peptide.letters) for m in read.matches] == [
        ((7,), "AAK"),
        ((9,), "AMK"),
    ]


def test_a_folder_of_out_files(file, tmp_path):
    for scan in (7, 8):
        file(IDENTIFICATIONS["Sequest out"].replace(".7.7.", f".{scan}.{scan}."), f"{scan}.out")
    assert [match.reference.scans for match in read_matches(tmp_path).matches] == [(7,), (8,)]


def resaved(text, delimiter=",", change=lambda row: row):
    output = io.StringIO()
    csv.writer(output, delimiter=delimiter).writerows(map(change, csv.reader(io.StringIO(text))))
    return output.getvalue()


def with_decimal_commas(row):
    return [cell.replace(".", ",") if cell[0].isdigit() else cell for cell in row]


PEAKS = CALLS["PEAKS CSV"]
HEADER, ROW = PEAKS.splitlines(keepends=True)


@pytest.mark.parametrize(
    "text",
    [
        resaved(PEAKS, ";"),
        "sep=;\n" + resaved(PEAKS, ";", with_decimal_commas),
        resaved(PEAKS, ",", with_decimal_commas),
        resaved(PEAKS, "\t", lambda row: row[::-1]),
        "De novo results, March\n\n" + PEAKS,
        HEADER.upper() + ",,,,\n\n" + ROW.replace(",75,", ",75%,") + HEADER.upper(),
    ],
)
def test_a_table_that_went_through_a_spreadsheet(file, text):
    assert read_matches(file(text)) == read_matches(file(PEAKS, "clean"))


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        (PEAKS + ROW[:30], "line 3: .*cut off"),
        (PEAKS + ROW[:30] + "\n" + ROW, "line 3: 4 cells under 9"),
        (HEADER + ROW.replace("263.1116", "263,1116"), "line 2: .*must be in quotes"),
        (HEADER + ROW.replace("263.1116", "#DIV/0!"), "line 2: column 'm/z' should be a number"),
        (CALLS["InstaNovo CSV"][:-9], "line 2: .*never closed"),
        (CALLS["mzTab"][:-40], "line 5: .*cut off"),
        (IDENTIFICATIONS["SQT"][:-22], "line 5: .*cut off"),
        (IDENTIFICATIONS["Sequest out"][:-9], "line 6: .*cut off"),
        (CALLS["PepNovo"][:-12], "line 6: .*cut off"),
        (CALLS["PepNovo"].replace("#Index", "Index"), "before the line that begins with #Index"),
        (IDENTIFICATIONS["pepXML"][:-30], "line 9: the XML is cut off"),
        ("scan;peptide\n1.200;PEK\n", "line 2: .*ambiguous"),
        ("scan,peptide\n,PEK\n", "line 2: .*names no spectrum"),
        ("scan,peptide\n1,PEK\n2,PEM[Nonsense]K\n", "line 3: unknown modification 'Nonsense'"),
        ("name,value\na,1\n", "needs a header with a `peptide` column"),
        (HEADER, "holds no calls"),
        (SPECTRA["MGF"], "no SEQ= labels"),
        (SPECTRA["MS2"], r"holds spectra \(MS2\)"),
    ],
)
def test_faults(file, text, problem):
    with pytest.raises(FileError, match=problem):
        read_matches(file(text))


def weighed_table(rows):
    """Crux text, from peptides as written and as they really are."""
    lines = [
        f"{scan}\t2\t500\t{parse_peptide(real).mass_da * scale:.4f}\t{written}\n"
        for scan, (written, real, scale) in enumerate(rows)
    ]
    return "scan\tcharge\tspectrum precursor m/z\tpeptide mass\tsequence\n" + "".join(lines)


@pytest.mark.parametrize(
    ("cysteine", "label", "scale"),
    [
        ("", "", 1),
        ("[Carbamidomethyl]", "", 1),
        ("[Carbamidomethyl]", "", 1.00065),  # average masses
        ("[Carboxymethyl]", "", 1),
        ("[+105.0578]", "", 1),
        ("[Carbamidomethyl]", "[TMT6plex]", 1),
    ],
)
def test_unwritten_fixed_modifications_are_found_from_the_masses(file, cysteine, label, scale):
    bare = ["YICDNQDTISSK", "ECCHGDLLECADDR", "AEFVEVTK"]
    real = [f"{label}-" * bool(label) + p.replace("K", "K" + label) for p in bare]
    real = [peptide.replace("CD", "cD").replace("CC", "cc").replace("CA", "cA") for peptide in real]
    real = [peptide.replace("c", "C" + cysteine) for peptide in real]
    read = read_matches(file(weighed_table(zip(bare, real, [scale] * 3, strict=True))))
    assert [str(match.peptide) for match in read.matches] == real
    assert any("as their masses show" in warning for warning in read.warnings) == bool(cysteine)


def test_a_peptide_that_has_its_mass_is_left_alone_and_one_that_cannot_is_reported(file):
    alkylated = "AC[Carbamidomethyl]K"
    rows = [("ACK", alkylated, 1), ("ACK", "ACK", 1), ("AAK", "AAK[+300]", 1), ("ABK", "ADK", 1)]
    read = read_matches(file(weighed_table(rows)))
    assert [str(match.peptide) for match in read.matches] == [alkylated, "ACK", "AAK"]
    assert "1 of 4 peptides were left out" in "".join(read.warnings)
    assert "1 of 4 peptides do not have their reported mass" in "".join(read.warnings)


def test_a_private_modification_code_gets_its_mass_from_the_file(file):
    rows = [("AM(0)K", "AM[Oxidation]K", 1), ("M(0)M(0)S#K", "M[+15.995]M[+15.995]S[+79.966]K", 1)]
    read = read_matches(file(weighed_table([*rows, ("AS#K", "AS[Phospho]K", 1)])))
    assert str(read.matches[1].peptide) == "M[Oxidation]M[Oxidation]S[Phospho]K"


@pytest.mark.parametrize(
    ("ends", "real"),
    [
        ('mod_nterm_mass="43.0184"', "[Acetyl]-AAK"),
        ('mod_nterm_mass="42.0106"', "[Acetyl]-AAK"),  # against the schema, without the H
        ('mod_cterm_mass="16.0187"', "AAK-[Amidated]"),
        ('mod_nterm_mass="1.0079" mod_cterm_mass="17.0073"', "AAK"),
    ],
)
def test_terminal_masses_in_pepxml(file, ends, real):
    hit = f"""<search_hit peptide="AAK" calc_neutral_pep_mass="{parse_peptide(real).mass_da}">
        <modification_info {ends}/></search_hit>"""
    assert str(read_matches(file(pepxml(hit))).first) == real


def test_a_variable_modification_on_top_of_a_fixed_terminal_one(file):
    text = IDENTIFICATIONS["SQT"].replace("K.ACM", "K.n[42.0106]ACM").replace("525.7", "595.258")
    read = read_matches(file("H\tStaticMod\t+nt=28.031300\n" + text))
    assert str(read.first) == f"[+28.0313][Acetyl]-{PEPTIDE}"


def test_unanswered_rows_count_but_give_no_call(file):
    read = read_matches(file(CALLS["DeepNovo tab"] + "8\t\t\t\n"))
    assert (read.count, len(read.matches)) == (2, 1)


def test_q_values_from_decoys_after_competition(file):
    text = "scan,peptide,score,protein\n1,AAK,9,P1\n2,ADK,8,P1;DECOY_P2\n3,AEK,7,rev_P1\n"
    read = read_matches(file(text + "4,AFK,2,DECOY_P3\n4,AGK,6,P3\n5,AHK,5,P4\n"))
    assert read.q_values == "decoys"
    assert [(str(m.peptide), m.rank, m.q_value, m.is_accepted()) for m in read.matches] == [
        ("AAK", 1, 0, True),
        ("ADK", 1, 0, True),
        ("AEK", 1, 0.25, False),
        ("AGK", 1, 0.25, False),
        ("AFK", 2, None, False),
        ("AHK", 1, 0.25, False),
    ]


def test_the_files_own_q_values_come_first(file):
    text = "scan,peptide,score,q-value,protein\n1,AAK,9,0.02,P1\n2,ADK,8,0.001,P1\n3,AEK,7,,rev_P\n"
    read = read_matches(file(text))
    assert (read.q_values, [m.q_value for m in read.matches]) == ("file", [0.02, 0.001, 1.0])


def test_q_values_equal_their_definition():
    random = np.random.default_rng(0)
    scores, is_decoy = random.integers(0, 30, 200).astype(float), random.random(200) < 0.2
    rate = {s: is_decoy[scores >= s].sum() / max((~is_decoy[scores >= s]).sum(), 1) for s in scores}
    expected = [min(rate[lower] for lower in rate if lower <= score) for score in scores]
    assert q_values(scores, is_decoy) == pytest.approx(expected)


def test_decoy_names():
    assert all(are_decoys([name], "odd") for name in ("XXX_a", "REV__a", "a_REVERSED", "odd1"))
    assert not any(are_decoys([name], "") for name in ("sp|P04618|REV_HV1H2", "REV1", "CON__a"))


def test_mztab_rows_for_several_proteins_are_one_match(file):
    rows = [f"AAK {protein} ms_run[1]:index=3" for protein in ("P1", "P2")]
    read = read_matches(file(mztab("Mascot, 2", "sequence accession spectra_ref", *rows)))
    assert (read.count, [match.proteins for match in read.matches]) == (2, [("P1", "P2")])


@pytest.mark.parametrize(
    ("version", "column", "peptide", "scores"),
    [
        ("4.2.1", "sequence", "+42.011AK", "0.9,0.8,0.7"),  # written last residue first
        ("4.3.0", "sequence", "+42.011AK", "0.7,0.8,0.9"),
        (
            "5.1.0",
            "opt_global_cv_MS:1003169_proforma_peptidoform_sequence",
            "[Acetyl]-AK",
            "0.7,0.9",
        ),
    ],
)
def test_casanovo_versions(file, version, column, peptide, scores):
    columns = f"{column} search_engine_score[1] spectra_ref opt_global_aa_scores"
    text = mztab(f"Casanovo, {version}", columns, f"{peptide} -0.2 ms_run[1]:index=0 {scores}")
    [match] = read_matches(file(text)).matches
    assert (str(match.peptide), match.residue_confidence) == ("[Acetyl]-AK", (0.7, 0.9))
    assert (match.score, match.confidence) == (-0.2, 0.0)


def test_unsequenced_stretches_become_gaps(file):
    partial = (
        CALLS["PepNovo"].replace("0.000\t0.000", "71.037\t147.113").replace("ACM+16K", "CM+16")
    )
    assert read_matches(file(partial)).first.mass_da == pytest.approx(524.2087, abs=0.002)
    bracketed = CALLS["Lutefisk"].replace("ACmK", "[231.07]m[GA]")
    assert str(read_matches(file(bracketed)).first) == "X[+231.0700]M[Oxidation]X[+128.0586]"


def test_index_rank_and_peptide_are_calls_unless_a_search_shows(file):
    read = read_matches(file("index,rank,peptide\n0,1,A[258.1]K\n"))
    assert (read.kind, read.first.letters) == ("calls", "AXK")
    assert read_matches(file("index,rank,peptide,q_value\n0,1,AK,0\n")).kind == "identifications"


def test_the_kind_can_be_overruled(file):
    assert read_matches(file(IDENTIFICATIONS["table"]), kind="calls").kind == "calls"
