"""The tables of further tools, and tables whose columns the user names.

As in `samples`, each gives scan 7 the peptide ACMK, alkylated and oxidised.
"""

import pytest

from audens.errors import FileError
from audens.formats.matches import read_matches
from tests.formats.samples import PEPTIDE


def table(*rows):
    """Cells are parted by ` | `."""
    return "".join(row.replace(" | ", "\t") + "\n" for row in rows)


MASCOT = """"Header","--------"

"Peak list data path","C:\\data\\run.mgf"

"Fixed modifications","--------"

"Identifier","Name","Delta","Neutral loss"
1,"Carbamidomethyl (C)",57.021464

"Variable modifications","--------"

"Identifier","Name","Delta","Neutral loss(es)"
1,"Oxidation (M)",15.994915,0,63.998285
2,"Our own (N-term)",100.5

"Format parameters","--------"

"Significance threshold",0.05

"Protein hits","--------"

prot_hit_num,prot_acc,pep_query,pep_rank,pep_exp_mz,pep_exp_z,pep_score,pep_expect,pep_seq,\
pep_var_mod,pep_var_mod_pos,pep_scan_title
1,"P1",3,1,263.1116,2,50,0.001,ACMK,"Oxidation (M)",0.0010.0,"run.7.7.2","emPAI",0.5

2,"P2",3,1,263.1116,2,50,0.001,ACMK,"Oxidation (M)",0.0010.0,"run.7.7.2"
"""
PIN = table(
    "SpecId | Label | ScanNr | ExpMass | CalcMass | lnExpect | Xcorr | Charge2 | Peptide | "
    "Proteins",
    "DefaultDirection | - | - | - | - | -1 | 1 | 0",
    "/data/run_7_2_1 | 1 | 7 | 525.216 | 525.216 | -9 | 2.5 | 1 | K.ACM[15.9949]K.D | P1 | P2",
)
SHAKER_HEADER = " | Protein(s) | Sequence | Modified Sequence | Variable Modifications | "
SHAKER_HEADER += "Fixed Modifications | Spectrum Title | Spectrum Scan Number | m/z | "
SHAKER_HEADER += "Identification Charge | Confidence [%] | Validation"
TABLES = {
    "Mascot CSV": MASCOT,
    "PIN": PIN,
    "Percolator": table(
        "PSMId | score | q-value | posterior_error_prob | peptide | proteinIds",
        "run.7.7.2_1 | 2.5 | 0.001 | 0.01 | K.AC[57.0215]M[15.9949]K2.D | P1 | P2",
    ),
    "mokapot": table(
        "SpecId | Label | ScanNr | ExpMass | Peptide | mokapot score | mokapot q-value | Proteins",
        'target_0_7_2_1 | True | 7 | 524.2087 | K.AC[57.02]M[15.99]K.D | 2.5 | 0.001 | "P1\tP2"',
    ),
    "MSFragger": table(
        "scannum | precursor_neutral_mass | charge | hit_rank | peptide | proteins | "
        "modification_info | hyperscore | expectscore",
        "7 | 524.2087 | 2 | 1 | ACMK | P1 Actin, alpha;P2 | 2C(57.0215), 3M(15.9949) | 30 | 1e-5",
    ),
    "MS-GF+": table(
        "#SpecFile | SpecID | ScanNum | Precursor | Charge | Peptide | Protein | SpecEValue | "
        "QValue | PepQValue",
        "run.mgf | index=3 | 7 | 263.1116 | 2 | K.AC+57.021M+15.995K.D | "
        "P1(pre=K,post=D);P2(pre=K,post=D) | 1e-9 | 0.001 | 0.5",
    ),
    "Proteome Discoverer": table(
        "Confidence | Annotated Sequence | Modifications | Protein Accessions | Charge | "
        "m/z [Da] | Theo. MH+ [Da] | First Scan | Spectrum File | XCorr | Percolator q-Value",
        "Medium | [K].AcmK.[D] | C2(Carbamidomethyl); M3(Oxidation) | P1; P2 | 2 | 263.1116 | "
        "525.216 | 7 | run.raw | 2.5 | 0.001",
    ),
    "MetaMorpheus": table(
        "File Name | Scan Number | Precursor Charge | Precursor MZ | Score | Base Sequence | "
        "Full Sequence | Monoisotopic Mass | Accession | Decoy/Contaminant/Target | QValue | "
        "PEP_QValue",
        "run | 7 | 2.00000 | 263.1116 | 9.5 | ACMK | AC[Common Fixed:Carbamidomethyl on C]"
        "M[Common Variable:Oxidation on M]K | 524.2087 | P1|P2 | T | 0.001 | 0.5",
    ),
    "PeptideShaker": table(
        SHAKER_HEADER,
        "1 | P1, P2 | ACMK | NH2-ACM<ox>K-COOH | Oxidation of M (3) | Carbamidomethylation of C (2)"
        " | run.7.7.2 |  | 263.1116 | 2+ | 99.5 | Doubtful",
    ),
    "psm_utils": table(
        "peptidoform | spectrum_id | run | is_decoy | score | qvalue | protein_list",
        f"{PEPTIDE}/2 | 7 | run | False | 2.5 | 0.001 | ['P1', 'P2']",
    ),
    "Skyline ssl": table(
        "file | scan | charge | sequence | score-type | score",
        "run.ms2 | 00007 | 2 | AC[+57.0]M[+16.0]K | PERCOLATOR QVALUE | 0.001",
    ),
    "PrimeNovo": table(
        "label | prediction | charge | score", "run.7.7.2 | AC[+57.021]M[+15.995]K | 2 | 0.75"
    ),
    "HelixNovo": table('run.7.7.2 File:"run.raw", NativeID:"scan=7" | AC+57.021M+15.995K | 0.75'),
}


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
    read = read_matches(file(OTHER + "8,AAK,,0.1,decoy\n"), columns=COLUMNS | {"decoy": "Kind"})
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
