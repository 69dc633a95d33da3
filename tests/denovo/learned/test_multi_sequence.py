import numpy as np
import pytest

from audens.chemistry.enzymes import ENZYMES
from audens.chemistry.modifications import Modifications
from audens.chemistry.tags import parse_peptide
from audens.denovo.learned.agreement import agreeing
from audens.denovo.learned.answers import Answers
from audens.denovo.learned.batch import Batch, Lists, Readings
from audens.denovo.learned.recombination import sites_of
from audens.denovo.learned.search import LONGEST_PEPTIDE, PEPTIDE_CHARGE
from audens.denovo.learned.spelling import read_peptides
from audens.denovo.learned.vocabulary import build_vocabulary
from audens.scoring.peaks import Accuracy
from audens.spectra.instrument import INSTRUMENTS
from tests.digests import hcd

VARIABLE = ["Acetyl@N-term", "Amidated@C-term", "Oxidation@M", "Cation:Fe[II]@E"]


def columns(*sequences, scores=None, unseen=(), confidence=0.5):
    vocabulary = build_vocabulary(Modifications.parse([], VARIABLE), ENZYMES["none"], 0.5)
    peptides, rows = read_peptides(sequences, vocabulary.alphabet), len(sequences)
    peptides.facts[:, PEPTIDE_CHARGE] = 2
    peptides.scores[:] = scores or 0.0
    batch = Batch.of([hcd(sequences[0])], Accuracy.of(INSTRUMENTS["iontrap"]))
    is_seen = np.ones((rows, LONGEST_PEPTIDE), np.bool_)
    is_seen[0, [at - 1 for at in unseen]] = False
    readings = Readings(
        lists=Lists(np.array([0, rows]), peptides),
        is_isomer=np.zeros(rows, np.bool_),
        confidence=np.zeros(rows),
        residue_confidence=np.full((rows, LONGEST_PEPTIDE), confidence),
        is_seen=is_seen,
        used_starts=np.zeros(rows + 1, np.int64),
        used_peaks=np.empty(0, np.uint32),
        relevance=np.zeros(len(batch.mz), np.float32),
    )
    return Answers(batch, readings, vocabulary, sites_of(vocabulary.alphabet), 1).columns([0])


def written(*sequences, **options):
    return columns(*sequences, **options).multi_sequences[0]


@pytest.mark.parametrize(
    ("sequences", "expected"),
    [
        (["VNYSELER", "VGGYSELEGV"], "V(N|GG)YSE(I|L)E(R|GV)"),
        (["AVSEK", "VASEK"], "(AV)SEK"),
        (["AVSEK", "VASEK", "ASVEK"], "(AVS)EK"),
        (["AVSEK", "GLSEK"], "(AV|GL|GI)SEK"),
        (["[Acetyl]-AVSEK", "[Acetyl]-AVSEQ"], "[Acetyl]-AVSE(K|Q)"),
        (["AVSEDTFK", "FVSEDTAK"], "AVSEDTFK"),  # so different that it is a call of its own
    ],
)
def test_rivals_become_choices(sequences, expected):
    assert written(*sequences) == expected


def test_an_unlikely_rival_changes_nothing():
    assert written("AVSEK", "VASEK", scores=[0.0, -5.0]) == "AVSEK"


def test_a_long_stretch_without_peaks_becomes_a_gap():
    assert written("AVSEDTK", "VASEDTK", unseen=(1, 2, 3)) == "X[+386.1801]DTK"


@pytest.mark.parametrize(
    "sequence",
    ["[Acetyl]-M[Oxidation]AMLK-[Amidated]", "AE[UNIMOD:952]EK", "M[Oxidation]" * 60 + "K"],
)
def test_a_peptide_is_read_and_written_as_it_was(sequence):
    found = columns(sequence)
    assert (found.peptides, found.letters) == ([sequence], [parse_peptide(sequence).letters])
    assert found.mass_errors_ppm == [pytest.approx(0, abs=1e-6)]


@pytest.mark.parametrize("confidence", [0.0, 0.0004, 0.0126, 0.9996, 1.0])
def test_confidences_are_written_as_python_would(confidence):
    expected = ",".join([f"{confidence:.3f}"] * 3)
    assert columns("AVK", confidence=confidence).residue_confidences == [expected]


def test_residues_agree_from_either_end():
    ours, theirs = (parse_peptide(each).step_masses() for each in ("AVNEK", "AVDEK"))
    assert agreeing(ours, theirs)[:, 0].tolist() == [True, True, False, True, True]
