"""Which matches count: scores and their directions, q-values, decoy flags and verdicts."""

import pytest

from audens.formats.inspection import inspect_file
from audens.formats.matches import read_matches
from audens.formats.results.score_names import Sense, meaning_of
from tests.formats.samples import mztab, pepxml


def mzid(*items, threshold=""):
    """Each item is a protein, its `isDecoy`, its `passThreshold` and its terms."""
    definitions = results = ""
    for n, (protein, is_decoy, passes, terms) in enumerate(items):
        flag = f'isDecoy="{is_decoy}"' if is_decoy else ""
        definitions += f"""<DBSequence id="d{n}" accession="{protein}"/>
            <Peptide id="p{n}"><PeptideSequence>AAK</PeptideSequence></Peptide>
            <PeptideEvidence id="e{n}" dBSequence_ref="d{n}" {flag}/>"""
        results += f"""<SpectrumIdentificationResult spectrumID="index={n}">
            <SpectrumIdentificationItem rank="1" peptide_ref="p{n}" passThreshold="{passes}">
            <PeptideEvidenceRef peptideEvidence_ref="e{n}"/>{terms}
            </SpectrumIdentificationItem></SpectrumIdentificationResult>"""
    threshold = threshold and f'<Threshold><cvParam accession="{threshold}"/></Threshold>'
    return f"<MzIdentML>{definitions}{threshold}{results}</MzIdentML>"


def named(**values):
    return "".join(f'<userParam name="{name}" value="{value}"/>' for name, value in values.items())


def accepted(read):
    return [match.proteins[0] for match in read.matches if match.is_accepted()]


@pytest.mark.parametrize(
    ("name", "accession", "sense"),
    [
        ("anything", "MS:1002054", Sense.Q_VALUE),
        ("", "MS:1002929", Sense.Q_VALUE),  # TopPIC's spectral FDR
        ("", "MS:1002052", Sense.ERROR),
        ("", "MS:1002995", Sense.ERROR),  # Andromeda's PEP, which the vocabulary orders wrongly
        ("", "MS:1002355", Sense.ERROR),
        ("", "MS:1002266", Sense.LOWER_IS_BETTER),
        ("Byonic: Peptide AbsLogProb", "", Sense.HIGHER_IS_BETTER),
        ("", "MS:1001419", Sense.HIGHER_IS_BETTER),
        ("OMSSA:pvalue", "", Sense.ERROR),
        ("Percolator q-Value", "", Sense.Q_VALUE),
        ("Q-Value (%)", "", Sense.Q_VALUE),
        ("spectrum_q", "", Sense.Q_VALUE),
        ("protein_q", "", Sense.PROTEIN_Q_VALUE),
        ("ProteinProspector:expectation value", "", Sense.ERROR),
        ("lnExpect", "", Sense.UNKNOWN),
        ("log(e)", "", Sense.UNKNOWN),
        ("lfdr", "", Sense.ERROR),  # a local rate is no q-value
        ("cosine", "", Sense.HIGHER_IS_BETTER),
        ("SEQUEST:deltacn", "MS:1001143", None),
        ("Mascot:identity threshold", "", None),
    ],
)
def test_what_a_name_means(name, accession, sense):
    meaning = meaning_of(name, accession)
    assert (meaning and meaning.sense) == sense


@pytest.mark.parametrize(
    ("term", "scores", "is_warned"),
    [
        ("MS, MS:1002355, PSM-level FDRScore", [1e-4, 2e-4, 0.4, 0.6], False),
        ("MS, MS:1002266, Byonic:Peptide LogProb", [-9, -8, -1, -0.5], False),
        ("MS, MS:1002338, Andromeda:score", [90, 80, 20, 10], False),
        (", , strangeness", [1, 2, 8, 9], True),
        (", , strangeness", [9, 8, 2, 1], True),
    ],
)
def test_the_best_matches_are_accepted_whichever_way_the_score_runs(file, term, scores, is_warned):
    proteins = ["GOOD1", "GOOD2", "DECOY_1", "JUNK"]
    rows = [f"AAK {proteins[n]} {scores[n]} ms_run[1]:index={n}" for n in range(4)]
    metadata = f"MTD\tpsm_search_engine_score[1]\t[{term}, ]\n"
    columns = "sequence accession search_engine_score[1] spectra_ref"
    read = read_matches(file(mztab("Engine, 1", columns, *rows, metadata=metadata)))
    assert (accepted(read), read.score_name) == (proteins[:2], term.split(", ")[-1])
    assert any("direction" in warning for warning in read.warnings) == is_warned


def test_a_library_entrys_own_probability_is_not_the_score(file):
    rows = [("A", 0.8, 0.95), ("B", 0.7, 0.96), ("DECOY_C", 0.2, 0.99), ("D", 0.1, 1.0)]
    items = [(name, "", "true", named(lib_probability=p, fval=f)) for name, f, p in rows]
    path = file(mzid(*items))
    assert accepted(read_matches(path)) == ["A", "B"]
    assert inspect_file(path).details["score"] == "fval"


def test_decoys_turn_a_plain_score_round(file):
    rows = [f"{n},AAK,{n},{'DECOY_' * (n >= 30)}P\n" for n in range(1, 41)]
    read = read_matches(file("scan,peptide,score,protein\n" + "".join(rows)))
    assert len(accepted(read)) == 29
    assert "a lower 'score' is taken as better" in read.warnings[0]


def test_a_row_without_the_score_does_not_compete_on_another_scale(file):
    header = "Raw file\tScan number\tModified sequence\tPEP\tScore\tReverse\tProteins\n"
    rows = [f"a\t{n}\t_AAK_\t1e-5\t99\t\tP\n" for n in range(1, 20)]
    rows += ["a\t20\t_AAK_\t0.5\t20\t+\t\n", "a\t21\t_AAK_\tNaN\t10\t\tJUNK\n"]
    assert accepted(read_matches(file(header + "".join(rows)))) == ["P"] * 19


@pytest.mark.parametrize(
    ("name", "unit"),
    [
        ("mokapot q-value", 1),
        ("PSM FDR", 1),
        ("Q.Value", 1),
        ("Q-Value (%)", 100),
        ("PepQValue", 1),
        ("fdr_psm", 1),
        ("False discovery rate", 1),
        ("q_psm", 1),
        ("padj", 1),
        ("percolator_q", 1),
        ("fdr_pct", 100),
    ],
)
def test_q_values_under_any_name(file, name, unit):
    rows = f"1,AAK,{0.005 * unit}\n2,ADK,{0.4 * unit}\n3,AEK,-1\n"
    read = read_matches(file(f"scan,peptide,{name}\n{rows}"))
    assert [match.q_value for match in read.matches] == pytest.approx([0.005, 0.4, 1])
    assert (read.q_values, read.q_value_name, read.warnings) == ("file", name, ())


def test_q_values_in_pepxml_and_in_optional_columns_of_mztab(file):
    hit = """<search_hit peptide="AAK"><analysis_result>
        <percolator_result q-Value="0.3" PEP="0.9"/></analysis_result></search_hit>"""
    columns = "sequence spectra_ref opt_global_cv_MS:1002054_QV"
    for text in (pepxml(hit), mztab("Engine, 1", columns, "AAK ms_run[1]:index=0 0.3")):
        assert read_matches(file(text)).matches[0].q_value == 0.3


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("scan,peptide,protein\n1,AAK,P\n2,ADK,rev_P\n", "has decoys, but no score"),
        ("scan,peptide,protein q-value\n1,AAK,0.5\n", "'protein q-value' is for proteins"),
    ],
)
def test_why_there_are_no_q_values_is_told_truly(file, text, warning):
    [told] = read_matches(file(text)).warnings
    assert warning in told


@pytest.mark.parametrize(
    ("verdicts", "threshold", "count"),
    [
        ("true true false", "", 2),
        ("1 0 0", "MS:1001494", 1),
        ("false false false", "MS:1001316", 0),
        ("false false false", "MS:1001494", 3),  # "no threshold", as Comet writes it
    ],
)
def test_pass_threshold(file, verdicts, threshold, count):
    items = [("P", "false", verdict, named(score=1)) for verdict in verdicts.split()]
    assert inspect_file(file(mzid(*items, threshold=threshold))).details["accepted"] == count


def test_a_decoy_flag_goes_before_the_proteins_name(file):
    items = [("rev_A", "false", "true", named(score=9)), ("B", "true", "true", named(score=1))]
    assert accepted(read_matches(file(mzid(*items)))) == ["rev_A"]
    read = read_matches(file(mzid(items[0])))
    assert accepted(read) == ["rev_A"]
    assert "they stay targets" in read.warnings[0]


def test_many_decoys_that_are_marked_as_targets_are_still_decoys(file):
    items = [(f"{'DECOY_' * (n > 4)}P{n}", "false", "true", named(score=-n)) for n in range(10)]
    read = read_matches(file(mzid(*items)))
    assert (read.q_values, len(accepted(read))) == ("decoys", 5)
    assert "they are taken as decoys" in read.warnings[0]


@pytest.mark.parametrize(
    ("column", "target", "decoy"),
    [
        ("decoy", "N", "Y"),
        ("is_target", "True", "False"),
        ("Target/Decoy", "T", "D"),
        ("decoy", "T", "D"),
        ("decoy", "F", "T"),
        ("decoy", "", "x"),
        ("decoy", "FALSCH", "WAHR"),
        ("decoy_flag", "0", "1"),
        ("EG.IsDecoy", "False", "True"),
        ("Reversed", "no", "yes"),
        ("Target", "1", "0"),
        ("Label", "1", "-1"),
        ("type", "target", "decoy"),
        ("Decoy/Contaminant/Target", "C", "D"),
    ],
)
def test_spellings_of_the_flag(file, column, target, decoy):
    read = read_matches(file(f"scan,peptide,{column}\n1,AAK,{target}\n2,ADK,{decoy}\n"))
    assert [match.is_decoy for match in read.matches] == [False, True]


@pytest.mark.parametrize(("column", "cells"), [("label", "1 0"), ("type", "MSMS MULTI")])
def test_a_vague_name_is_no_flag_without_a_word_for_decoys(file, column, cells):
    rows = "".join(f"{n},AAK,{cell}\n" for n, cell in enumerate(cells.split(), 1))
    read = read_matches(file(f"scan,peptide,{column}\n{rows}"))
    assert [match.is_decoy for match in read.matches] == [False, False]


def test_an_empty_cell_beside_marked_decoys_goes_before_the_name(file):
    read = read_matches(file("scan,peptide,protein,decoy\n1,AAK,rev_A,\n2,ADK,B,+\n"))
    assert accepted(read) == ["rev_A"]


def test_a_flag_is_found_in_a_known_tools_table_too(file):
    read = read_matches(file("Scan,Peptide,-10lgP,Decoy\n1,AAK,50,no\n2,ADK,9,yes\n"))
    assert (read.tool, read.q_values) == ("PEAKS DB", "decoys")


def test_a_flag_that_cannot_be_read_is_named_and_not_denied(file):
    unread, consequence = read_matches(file("scan,peptide,decoy\n1,AAK,real\n")).warnings
    assert "the column 'decoy' is not used" in unread
    assert "neither" not in consequence
    read = read_matches(file("scan,peptide,kind\n1,AAK,real\n"), columns={"decoy": "kind"})
    assert "the column 'kind' is not used" in read.warnings[0]


def test_too_few_decoys_to_turn_a_score_round_still_raise_a_doubt(file):
    read = read_matches(file("scan,peptide,score,decoy\n1,AAK,1,0\n2,ADK,2,0\n3,AEK,9,1\n"))
    assert "suggest the opposite direction" in read.warnings[0]


@pytest.mark.parametrize("name", ["decoy", "isDecoy", "cv_PRIDE:0000303_decoy_hit"])
def test_names_of_the_flag_in_mztab(file, name):
    rows = "AAK ms_run[1]:index=0 0", "ADK ms_run[1]:index=1 1"
    read = read_matches(file(mztab("Engine, 1", f"sequence spectra_ref opt_global_{name}", *rows)))
    assert [match.is_decoy for match in read.matches] == [False, True]


def test_pass_threshold_as_a_column(file):
    read = read_matches(file("scan,peptide,protein,passThreshold\n1,AAK,A,true\n2,ADK,B,false\n"))
    assert accepted(read) == ["A"]


def test_an_item_without_a_peptide_is_skipped(file):
    text = mzid(*[(name, "", "true", "") for name in "AB"]).replace('peptide_ref="p1"', "")
    read = read_matches(file(text))
    assert (accepted(read), read.count) == (["A"], 2)
    assert "1 items name no peptide" in read.warnings[0]


def test_exported_verdicts_read_back(file):
    read = read_matches(file("scan,peptide,q_value,protein\n1,AAK,,A\n2,ADK,1,B\n"))
    assert (accepted(read), read.rejected) == (["A"], 1)
