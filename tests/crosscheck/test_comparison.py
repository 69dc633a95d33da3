import json
import random
import subprocess
import sys

import pytest

from audens.chemistry.peptide import Peptide, Residue
from audens.chemistry.tags import parse_peptide
from audens.chemistry.tolerance import Tolerance
from audens.crosscheck.agreement import align
from audens.crosscheck.comparison import compare
from audens.crosscheck.evaluation import evaluate
from audens.crosscheck.summary import precision_coverage, summarise
from audens.formats.writing import write_table
from audens.spectra.calls import Call
from tests.support import SHARED, ladder, needs_shared

FINE, COARSE = Tolerance(0.02), Tolerance(0.5)
TRUTH = parse_peptide("LVNEVTEFAK")


def call(text, confidence=None, multi_sequence=None, residues=()):
    return Call(parse_peptide(text), multi_sequence or text, 0.0, 2, confidence, residues)


@pytest.mark.parametrize(
    ("text", "tolerance", "verdict", "difference"),
    [
        ("IVNEVTEFAK", FINE, "identical", ""),
        ("VLGGEVTEFAK", FINE, "isobaric", "{VL/LV}{GG/N}EVTEFAK"),
        ("[212.152]NEVTEFAK", FINE, "isobaric", "{X[+212.152]/LV}NEVTEFAK"),
        ("LVNEVTEFAQ", COARSE, "isobaric", "LVNEVTEFA{Q/K}"),
        ("LVNEVTEFAQ", FINE, "partial", "LVNEVTEFA{Q/K}"),
        ("LVN[Deamidated]EVTEAFK", FINE, "partial", "LV{N[Deamidated]/N}EVTE{AF/FA}K"),
        ("[Acetyl]-LVNEVTEFAK", FINE, "partial", "{[Acetyl]-L/L}VNEVTEFAK"),
        ("LVNEVTEFAKR", FINE, "partial", "LVNEVTEFAK{R/}"),
        ("LVNAFETVEK", FINE, "partial", "LVN{AFETVE/EVTEFA}K"),
        ("AFETVENVLK", FINE, "conflict", "{AFETVENVL/LVNEVTEFA}K"),
        ("GGWR", FINE, "conflict", "{GGWR/LVNEVTEFAK}"),
    ],
)
def test_verdicts(text, tolerance, verdict, difference):
    found = compare([call(text)], TRUTH, None, tolerance)
    assert (found.verdict, found.difference, found.supported) == (verdict, difference, None)


def test_a_modification_is_known_by_its_mass():
    found = compare(
        [call("AM[+15.99]K")], parse_peptide("AM[Oxidation]K"), None, Tolerance(5, "ppm")
    )
    assert found.verdict == "identical"


def test_one_side_or_both_silent():
    assert compare([call("AAK")], None, None, FINE).verdict == "denovo_only"
    assert compare([], TRUTH, None, FINE).verdict == "database_only"
    assert compare([], None, None, FINE) is None


def test_the_rank_that_first_contains_the_identification():
    calls = [call("VLNEVTEFAK"), call("LVGGEVTEFAK", None, "LV(GG|N)EVTEFAK"), call("LVNEVTEFAK")]
    assert compare(calls, TRUTH, None, FINE).containing_rank == 2
    assert compare(calls[:1], TRUTH, None, FINE).containing_rank is None


def test_the_deciding_peaks_are_listed():
    calls = [call("LVNVETEFAK")]
    found = compare(calls, TRUTH, ladder("LVNEVTEFAK"), FINE)
    assert found.deciding_peaks == "identification: y6 694.377, b4 456.245"


def test_the_summary():
    pairs = [
        ([call("LVNEVTEFAK", 0.95)], TRUTH),
        ([call("VLNEVTEFAK", 0.91)], TRUTH),
        ([call("GGWR", 0.15)], TRUTH),
        ([], TRUTH),
        ([call("AAK", 0.99)], None),
    ]
    figures = json.loads(json.dumps(summarise(compare(*pair, None, FINE) for pair in pairs)))
    assert list(figures["verdicts"].values()) == [1, 1, 0, 1, 1, 1]
    assert (figures["peptide_recall"], figures["residue_recall"]) == (1 / 4, 18 / 40)
    assert (figures["residue_precision"], figures["discoveries"]) == (18 / 24, 1)
    curve = [(point["coverage"], point["precision"]) for point in figures["precision_coverage"]]
    assert curve == [(0.25, 1), (0.5, 0.5), (0.75, 1 / 3)]
    bins = [(each["low"], each["count"], each["agreement"]) for each in figures["calibration"]]
    assert bins == [(0.1, 1, 0), (0.9, 2, 0.5)]
    assert figures["calibration_error"] == pytest.approx((0.15 + 0.86) / 3)


def test_nothing_to_summarise():
    figures = summarise([])
    assert (figures["peptide_recall"], figures["calibration"]) == (None, [])


def test_the_curve_is_thinned_and_never_parts_equal_confidences():
    assert len(precision_coverage([(n / 5000, True) for n in range(5000)], 5000)) == 100
    assert [p["precision"] for p in precision_coverage([(0.5, True), (0.5, False)], 2)] == [0.5]


def test_the_evaluation():
    swapped = call("VLNEVTEFAK", 0.5, "(VL)NEVTEFAK", (0.0,) * 2 + (1.0,) * 8)
    figures = evaluate([(TRUTH, [swapped, call("LVNEVTEFAK")]), (TRUTH, [])], FINE)
    assert (figures["spectra"], figures["peptide_recall"], figures["true_ranks"]) == (
        2,
        0,
        {"2": 1},
    )
    assert (figures["peptide_recall_top3"], figures["containing_recall_top1"]) == (0.5, 0.5)
    assert (figures["prefix_mass_recall"], figures["residue_calibration_error"]) == (8 / 18, 0)


def misread(truth, chance):
    residues = list(truth.residues)
    for _ in range(chance.choice([0, 0, 1, 1, 3])):
        at = chance.randrange(len(residues))
        pair = residues[at : at + 2]
        gap = Residue.gap(sum(each.mass_da for each in pair))
        other = [Residue(chance.choice("GAKQND")), *pair[1:]]
        residues[at : at + 2] = chance.choice([pair[::-1], [gap], other])
    return Peptide(tuple(residues), truth.n_term)


def random_set(count):
    chance = random.Random(0)
    for _ in range(count):
        letters = "".join(chance.choices("GAVLIKQNDEFW", k=chance.randint(6, 14)))
        truth = parse_peptide(chance.choice(["", "", "[Acetyl]-"]) + letters)
        yield truth, [call(str(misread(truth, chance)), chance.random()) for _ in letters[6:]]


def test_an_alignment_covers_both_peptides_in_order():
    for truth, calls in random_set(100):
        for each in calls:
            blocks = align(each.peptide, truth, 0.5)
            assert [at for block in blocks for at in block.call] == list(range(len(each.peptide)))
            assert [at for block in blocks for at in block.other] == list(range(len(truth)))


@needs_shared
def test_the_evaluation_agrees_with_the_independent_scorer(tmp_path):
    labelled = list(random_set(400))
    (tmp_path / "labels").write_text("".join(f"SEQ={truth}\n" for truth, _ in labelled))
    rows = [
        (index, rank, each.peptide, each.confidence)
        for index, (_, calls) in enumerate(labelled)
        for rank, each in enumerate(calls, start=1)
    ]
    with (tmp_path / "calls").open("w", newline="") as handle:
        write_table(handle, ["index", "rank", "peptide", "confidence"], rows)
    command = [sys.executable, SHARED / "tools/score_calls.py", "labels", "calls"]
    theirs = json.loads(subprocess.check_output(command, cwd=tmp_path))
    ours = evaluate(labelled, FINE)
    assert len(theirs) == 8
    assert {name: round(ours[name], 3) for name in theirs} == theirs
