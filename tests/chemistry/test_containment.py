import itertools
import random

import pytest

from audens.chemistry.containment import contains
from audens.chemistry.tags import parse_peptide, parse_tag
from audens.chemistry.tolerance import Tolerance


def holds(tag, peptide, tolerance="0.02Da"):
    return contains(parse_tag(tag), parse_peptide(peptide), Tolerance.parse(tolerance))


@pytest.mark.parametrize(
    ("tag", "peptide", "expected"),
    [
        ("V(N|GG)GYSE(I|L)E(R|GV)", "VNGYSEIER", True),
        ("V(N|GG)GYSE(I|L)E(R|GV)", "VGGGYSELEVG", True),
        ("V(N|GG)GYSE(I|L)E(R|GV)", "VNGYSEIE", False),
        ("PEPTLDE", "PEPTIDE", True),
        ("PEPTIDE", "PEPTIDEK", False),
        ("AN", "AGG", False),
        ("[227.163]PQ", "KVPQ", True),
        ("[227.163]PQ", "QVPQ", False),
        ("AM[+15.995]K", "AM[Oxidation]K", True),
        ("AMK", "AM[Oxidation]K", False),
        ("(S[Phospho]T)K", "ST[Phospho]K", False),
        ("[Acetyl]-(AS|GT)K", "[Acetyl]-SAK", True),
        ("[Acetyl]-(AS|GT)K", "SAK", False),
        ("[113.048]SK", "[Acetyl]-ASK", True),
        ("[Gln->pyro-Glu]-QK", "Q[Gln->pyro-Glu]K", True),
    ],
)
def test_examples(tag, peptide, expected):
    assert holds(tag, peptide) is expected


def test_tolerance_widens_gaps_but_not_letters():
    assert holds("[227.163]PQ", "QVPQ", "0.5Da")
    assert not holds("KVPQ", "QVPQ", "0.5Da")


def test_a_huge_multi_sequence_is_not_expanded():
    assert holds("(N|GG|AS)" * 60, "NGGSA" * 20)


@pytest.mark.parametrize("seed", range(20))
def test_agrees_with_expansion(seed):
    rng = random.Random(seed)
    blocks = [
        ["".join(rng.choices("GAN", k=rng.randint(1, 2))) for _ in range(rng.randint(1, 3))]
        for _ in range(2)
    ]
    orders = [{text for option in block for text in (option, option[::-1])} for block in blocks]
    members = set(map("".join, itertools.product(*orders)))
    tag = "".join(f"({'|'.join(block)})" for block in blocks)
    for length in range(1, 5):
        for peptide in map("".join, itertools.product("GAN", repeat=length)):
            assert holds(tag, peptide) == (peptide in members)
