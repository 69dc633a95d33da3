"""No peptide gets a wrong mass in silence: lists of modifications, labels and open shifts."""

import pytest

from audens.chemistry import labels
from audens.chemistry.masses import mass_to_mz
from audens.chemistry.modifications import resolve_modification
from audens.chemistry.tags import parse_peptide
from audens.formats.matches import read_matches
from tests.formats.samples import CALLS, mztab, pepxml


def mz(text, shift_da=0.0):
    return f"{mass_to_mz(parse_peptide(text).mass_da + shift_da, 2):.5f}"


def peptides(read):
    return [str(match.peptide) for match in read.matches]


def listed(file, sequence, modifications):
    return read_matches(file(f"scan\tsequence\tmodifications\n1\t{sequence}\t{modifications}\n"))


@pytest.mark.parametrize(
    "cell",
    [
        "N-Term(Acetyl); M2(Oxidation)",
        "N-Term(Prot)(Acetyl); M2(Oxidation)",
        "1xAcetyl [N-Term]; 1xOxidation [M2(99.5)]",
        "N-term(42.0106), 2M(15.9949)",
        "Acetylation of protein N-term (1), Oxidation of M (2: 100.0)",
        "Acetyl@N-term; Oxidation(M)@2",
        "Acetyl:0;Oxidation:2",
        "0-UNIMOD:1,2-UNIMOD:35",
        "0|Acetyl|2|Oxidation",
        "0,Acetyl[ProteinN-term];2,Oxidation[M];",
        "Acetyl (Protein N-term),Oxidation (M)",
        "Acetyl (N-term); Oxidation (M2)",
        "Acetyl@Protein_N-term; Oxidation at M2",
        "0=Acetyl; M2 Oxidation",
        "Acetyl:0, M2+15.995",
        "Acetyl:0, ox(M2)",
        "Acetyl:0, 2_V_15.9949",
    ],
)
@pytest.mark.parametrize("sequence", ["AMSTK", "[K].amSTK.[A]", "AM[Oxidation]STK"])
def test_lists_of_modifications(file, sequence, cell):
    read = listed(file, sequence, cell)
    assert (peptides(read), len(read.warnings)) == (["[Acetyl]-AM[Oxidation]STK"], 1)


@pytest.mark.parametrize(
    ("sequence", "cell", "real", "warning"),
    [
        ("MAMK", "N-Term(Prot)(Met-loss+Acetyl); M3(Oxidation)", "[Acetyl]-AM[Oxidation]K", ""),
        ("AK", "K2(Label:13C(6)15N(2))", "AK[Label:13C(6)15N(2)]", ""),
        ("AK", "C-Term(Amidated)", "AK-[Amidated]", ""),
        ("AXK", "X2(L)", "ALK", ""),
        ("AK", "Unmodified", "AK", ""),
        ("ACK", "AC[+57.0]K", "AC[Carbamidomethyl]K", ""),
        ("MAMK", "2 Oxidation (M)", "M[Oxidation]AM[Oxidation]K", ""),
        ("ASTK", "1xPhospho [S/T]", "AS[Phospho]TK", "site the file leaves open"),
        ("AMK", "M9(Oxidation)", "AMK", "could not be read"),
        ("AMK", "see the notes", "AMK", "could not be read"),
        ("AMK", "2 Oxidation (M)", "AMK", "could not be read"),
        ("AMK", "Carbamidomethyl (C)", "AMK", "could not be read"),
        ("AMK", "M2(Oxidation) K3(Acetyl)", "AM[Oxidation]K[Acetyl]", ""),
    ],
)
def test_odd_lists(file, sequence, cell, real, warning):
    read = listed(file, sequence, cell)
    assert (peptides(read), len(read.warnings)) == ([real], 1 + bool(warning))
    assert warning in read.warnings[0]


@pytest.mark.parametrize(
    ("cell", "real", "is_guess"),
    [
        ("2[MS,MS:1001876,p,0.02]|4[MS,MS:1001876,p,0.98]-UNIMOD:21", "ASLT[Phospho]K", False),
        ("2|4-UNIMOD:21", "AS[Phospho]LTK", True),
        ("2|4-UNIMOD:21,2|4-UNIMOD:21", "AS[Phospho]LT[Phospho]K", False),
        ("null-UNIMOD:21", "AS[Phospho]LTK", True),
        ("2-UNIMOD:21|[MS,MS:1001524,loss,97.98],[MS,MS:1001524,loss,18]", "AS[Phospho]LTK", False),
        ("3-SUBST:R", "ASRTK", False),
        ("2-CHEMMOD:-18.0106", "AS[-18.0106]LTK", False),
        ("2-CHEMMOD:-H2O", "AS[-18.0106]LTK", False),
        ("0", "ASLTK", False),
    ],
)
def test_modifications_in_mztab(file, cell, real, is_guess):
    row = f"ASLTK {cell} ms_run[1]:index=0"
    read = read_matches(file(mztab("Mascot, 2", "sequence modifications spectra_ref", row)))
    assert (peptides(read), "leaves open" in read.warnings[0]) == ([real], is_guess)


def test_a_peptide_that_misses_its_precursor_is_reported(file):
    rows = f"1,AMSTK,{mz('AMSTK', 123.4)},2\n2,AMSTK,{mz('AMSTK', 1.003)},2\n"
    read = read_matches(file("scan,peptide,precursor_mz,charge\n" + rows))
    assert "1 of 2 peptides miss their precursor's mass" in read.warnings[0]


@pytest.mark.parametrize(
    ("written", "shift_da", "sites", "real", "warning"),
    [
        ("", 79.9663, "AMStK", "AMST[Phospho]K", "is kept (the"),
        ("", 79.9663, "", "AMS[Phospho]TK", "the file names none"),
        ("", 301.9865, "amstk", "[+301.9865]-AMSTK", "the file names none"),
        ("", -100.0, "aMSTK", "[-100.0000]-AMSTK", "is kept"),
        ("", 1.0034, "aMSTK", "AMSTK", "neither"),
        ("3S(79.9663)", 79.9663, "AMsTK", "AMS[Phospho]TK", "neither"),
    ],
)
def test_the_shift_of_an_open_search_is_kept(file, written, shift_da, sites, real, warning):
    text = "Spectrum\tPeptide\tCharge\tObserved M/Z\tDelta Mass\tAssigned Modifications\t"
    text += f"MSFragger Localization\na.7.7.2\tAMSTK\t2\t{mz('AMSTK', shift_da)}\t{shift_da}\t"
    read = read_matches(file(f"{text}{written}\t{sites}\n"))
    assert peptides(read) == [real]
    assert warning in read.warnings[0]


def test_an_open_search_in_pepxml(file):
    hit = """<search_hit peptide="AMSTK" calc_neutral_pep_mass="536.2628" massdiff="15.9949">
        <ptm_result localization_peptide="AmSTK"/></search_hit>"""
    text = pepxml(hit, query='start_scan="7" precursor_neutral_mass="552.2577"')
    assert peptides(read_matches(file(text))) == ["AM[Oxidation]STK"]


def maxquant(*rows):
    header = "Raw file\tScan number\tModified sequence\tCharge\tm/z\tMass\tScore\tLabeling state\n"
    return header + "".join(
        f"a\t{scan}\t_{text}_\t2\t{mz(text, shift_da)}\t{parse_peptide(text).mass_da}\t9\t{state}\n"
        for scan, (text, shift_da, state) in enumerate(rows, start=1)
    )


def test_heavy_matches_with_the_light_mz_get_the_usual_label(file):
    read = read_matches(file(maxquant(("AEFK", 0, 0), ("AEFK", 0, 1), ("AEFR", 0, 1))))
    assert peptides(read) == ["AEFK", "AEFK[Label:13C(6)15N(2)]", "AEFR[Label:13C(6)15N(4)]"]
    assert f"{read.matches[1].reference.precursor_mz:.4f}" == mz("AEFK", 8.0142)[:-1]
    assert "2 peptides are marked as labelled" in read.warnings[0]


@pytest.mark.parametrize(
    ("shift_da", "real"),
    [
        (6.0201, "AEFK[Label:13C(6)]"),
        (458.3259, "[TMT6plex]-AEFK[TMT6plex]"),
        (4.9852, "A[+0.9970]E[+0.9970]F[+0.9970]K[+1.9941]"),
    ],
)
def test_a_label_that_only_the_precursor_shows(file, shift_da, real):
    read = read_matches(file(maxquant(("AEFK", shift_da, 0))))
    assert peptides(read) == [real]
    assert "added the label" in read.warnings[0]


def test_labels_have_the_masses_of_their_names():
    for label in labels._LABELS:
        for each in label.sites.values():
            assert resolve_modification(each.name) == each


def test_lutefisks_terminal_masses(file):
    ends = " C-terminal mass: 17.0027\n N-terminal mass: 43.0184\n Sequence"
    text = CALLS["Lutefisk"].replace(" Sequence", ends).replace("524.21", "566.22")
    assert peptides(read_matches(file(text))) == ["[Acetyl]-AC[Carbamidomethyl]M[Oxidation]K"]


@pytest.mark.parametrize(
    ("peptide", "logs", "scores"),
    [
        ("AEK", "-2.3026,-0.6931,-0.1054", (0.1, 0.5, 0.9)),
        ("AEK", "-0.1054,-0.6931,-2.3026,-0.05", (0.1, 0.5, 0.9)),  # beam search
        ("(+42.01)AEK", "-0.01,-2.3026,-0.6931,-0.1054", (0.1, 0.5, 0.9)),
        ("(+42.01)AEK", "-0.1054,-0.6931,-2.3026,-0.01,-0.05", (0.1, 0.5, 0.9)),
    ],
)
def test_the_order_of_instanovos_scores(file, peptide, logs, scores):
    read = read_matches(file(f'scan_number,preds,token_log_probs\n7,{peptide},"[{logs}]"\n'))
    assert read.matches[0].residue_confidence == pytest.approx(scores, abs=1e-3)


def test_a_low_score_of_deepnovo_marks_both_residues_that_it_may_belong_to(file):
    header = CALLS["DeepNovo tab"].splitlines()[0]
    read = read_matches(file(f"{header}\n7\tA,E,F,G,K\t-1\t0,-9,0,0\n"))
    assert read.matches[0].residue_confidence == pytest.approx((1, 0, 0, 1, 1), abs=1e-3)
    assert "uncertain by one" in read.warnings[0]


def test_residue_scores_that_do_not_fit_are_dropped_with_a_warning(file):
    read = read_matches(file(CALLS["PEAKS CSV"].replace("90 80 70 60", "90 80")))
    assert read.matches[0].residue_confidence == ()
    assert "residue scores that do not fit" in read.warnings[0]


def test_a_peptide_one_dalton_from_its_calculated_mass_is_reported(file):
    text = maxquant(("AEFK", 0, 0), ("AEGK", 0, 0), ("AN[Deamidated]K", 0, 0))
    read = read_matches(file(text.replace("[Deamidated]", "")))
    assert "1 of 3 peptides do not have their reported mass" in read.warnings[0]


def test_the_error_of_a_wide_closed_search_is_no_modification(file):
    hit = '<search_hit peptide="AMSTK" calc_neutral_pep_mass="536.2628" massdiff="-2.9"/>'
    read = read_matches(file(pepxml(hit, query='start_scan="7" precursor_neutral_mass="533.36"')))
    assert peptides(read) == ["AMSTK"]
    assert "miss their precursor's mass" in read.warnings[0]


@pytest.mark.parametrize(
    ("columns", "cells"),
    [
        ("PTM", "C1(Carbamidomethyl); M3(Oxidation)"),
        ("modifications,var_mods", "C1(Carbamidomethyl),M3(Oxidation)"),
        ("mods,static mods", "C1(Carbamidomethyl); M3(Oxidation),C1(Carbamidomethyl)"),
        ("mods,mod_sites", "Oxidation@M;Carbamidomethyl@C,3;1"),
        ("Peptide Modified Sequence", "C[+57]MM[+16]K"),
    ],
)
def test_other_names_of_the_columns(file, columns, cells):
    read = read_matches(file(f"scan,sequence,{columns}\n1,CMMK,{cells}\n"))
    assert (peptides(read), len(read.warnings)) == (["C[Carbamidomethyl]MM[Oxidation]K"], 1)


def test_a_column_of_modifications_that_is_not_read_is_named(file):
    path = file("scan,peptide,OurModInfo\n1,AAK,none\n2,AMK,M2(Oxidation)\n")
    assert "1 of 2 peptides are stored unmodified" in read_matches(path).warnings[0]
    read = read_matches(path, columns={"modifications": "OurModInfo"})
    assert (peptides(read), len(read.warnings)) == (["AAK", "AM[Oxidation]K"], 1)


@pytest.mark.parametrize(
    ("columns", "cells", "real", "warning"),
    [
        ("mass_shift", "ASK,79.9663", "AS[Phospho]K", "shift of an open search"),
        ("m/z,z,delta mass", f"ASK,{mz('ASK', 79.9663)},2,79.9663", "AS[Phospho]K", "open search"),
        ("m/z,z,delta mass", f"ASK,{mz('ASK')},2,19.5", "ASK", "neither"),  # in ppm
        ("delta mass", "ASK,79.9663", "ASK", "without their delta mass"),
        ("label", "ASK,heavy", "ASK[Label:13C(6)15N(2)]", "marked as labelled"),
        ("label", "ASK[+32.0564],heavy", "ASK[+32.0564]", "neither"),
    ],
)
def test_shifts_and_labels_in_a_plain_table(file, columns, cells, real, warning):
    read = read_matches(file(f"scan,peptide,{columns}\n1,{cells}\n"))
    assert peptides(read) == [real]
    assert warning in read.warnings[0]
