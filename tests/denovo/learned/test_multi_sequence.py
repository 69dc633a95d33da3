import numpy as np
import pytest

from audens.chemistry.enzymes import ENZYMES
from audens.chemistry.modifications import Modifications
from audens.chemistry.tags import parse_peptide
from audens.denovo.learned.agreement import agreeing, contests
from audens.denovo.learned.multi_sequence import multi_sequence
from audens.scoring.candidates import Encoder


def written(*sequences, scores=None, unseen=()):
    peptides = [parse_peptide(each) for each in sequences]
    candidates = Encoder(ENZYMES["none"], Modifications()).encode([(p, 2) for p in peptides])
    scores = np.array(scores or [0.0] * len(peptides))
    readings = {}
    for _, start, stop, rival, first, last in contests(
        candidates, scores, np.arange(len(scores)), 1
    ):
        readings.setdefault((start, stop), []).append(tuple(peptides[rival].letters[first:last]))
    is_seen = [at not in unseen for at in range(1, len(peptides[0]))]
    return multi_sequence(peptides[0], readings, is_seen, either_leucine=True)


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


def test_residues_agree_from_either_end():
    ours, theirs = (parse_peptide(each).step_masses() for each in ("AVNEK", "AVDEK"))
    assert agreeing(ours, theirs)[:, 0].tolist() == [True, True, False, True, True]
