import math
import random
from functools import cache

import numpy as np
import pytest

from audens.chemistry.tags import parse_peptide
from audens.findings.assembly.constants import Constants
from audens.findings.assembly.odds import LONGEST_BLOCK, encode, make_odds
from audens.findings.assembly.placement import place, rescore
from audens.findings.assembly.reads import make_reads
from audens.spectra.calls import Call

SEQUENCE = "EVKADNTLVTVSS"
SYMBOLS = "_=~x"  # outside, match, equal mass, different


def reads_of(*peptides, confidence=0.9):
    calls = [Call(parse_peptide(p), p, 0.0, 2, None, (confidence,) * len(p)) for p in peptides]
    return make_reads(calls, Constants())


def odds_for(reads):
    return make_odds(0.9, reads.letter_mass_da, 0.02, Constants())


@pytest.mark.parametrize(
    ("peptide", "start", "kinds"),
    [
        ("ADNTLVT", 3, "======="),
        ("KWGGTLVTV", 2, "=~~~====="),
        ("KADNTHVTVS", 2, "=====x===="),
        ("LVTVSSASTK", 7, "======____"),
        ("GHPEVKAD", -3, "___====="),
        ("GHPVEKADNT", -3, "___~~====="),
    ],
)
def test_what_becomes_of_each_residue(peptide, start, kinds):
    reads = reads_of(peptide)
    placed = place(reads.packed, SEQUENCE, odds_for(reads))
    assert "".join(SYMBOLS[kind] for kind in placed.kind) == kinds
    assert placed.begin[0] - placed.head[0] == start


def test_an_overhang_is_free():
    inside, overhanging, unrelated = (
        place(reads.packed, SEQUENCE, odds_for(reads)).score[0]
        for reads in map(reads_of, ("LVTVSS", "LVTVSSASTKGPSVFPLAPSSK", "HHGPWYMK"))
    )
    assert overhanging == pytest.approx(inside)
    assert inside > 10 and unrelated == 0


def reference_score(peptide, sequence, odds, confidence):
    """The same alignment by plain recursion, with no words and no band."""
    read, codes = encode(peptide), encode(sequence)
    log_right, log_wrong = math.log(confidence), math.log1p(-confidence)

    def clipped(count, passed):
        price = odds.clip + log_wrong + odds.clipped_residue * count if count else 0
        return max(price, odds.passed_residue * passed)

    def first_block(at, column):
        sizes = range(1, LONGEST_BLOCK + 1)
        for called in (size for size in sizes if at + size <= len(read)):
            for real in (size for size in sizes if column + size <= len(codes)):
                mass_da = odds.mass_da[codes[column : column + real]].sum()
                excess_da = odds.mass_da[read[at : at + called]].sum() - mass_da
                if abs(excess_da) <= 0.02 or abs(excess_da - 0.994) <= 0.03:
                    score = odds.block[round(mass_da / odds.bin_da)] + log_wrong
                    score += odds.longer_block * max(called - 2, 0)
                    return [(called, real, score + odds.heavier_block * (excess_da > 0.5))]
        return []

    @cache
    def rest(at, column, may_block):
        scores = [clipped(len(read) - at, len(codes) - column)]
        if at < len(read) and column < len(codes):
            is_match = read[at] == codes[column]
            paired = log_right + odds.pair[read[at], codes[column]]
            scores.append(
                max(paired, log_wrong + odds.wrong_residue) + rest(at + 1, column + 1, is_match)
            )
            scores.append(
                odds.indel + max(rest(at + 1, column, False), rest(at, column + 1, False))
            )
            for called, real, score in (
                first_block(at, column) if may_block and not is_match else ()
            ):
                scores.append(score + rest(at + called, column + real, True))
        return max(scores)

    return max(
        clipped(at, column) + rest(at, column, at == 0 or column == 0)
        for at in range(len(read))
        for column in range(len(codes))
    )


def test_scores_equal_those_of_a_plain_recursion():
    chance = random.Random(0)
    for _ in range(40):
        whole = "".join(chance.choices("ADEFGHKLNPQSTVWY", k=30))
        start = chance.randrange(3, 14)
        letters = list(whole[start : start + 14])
        at = chance.randrange(5, 8)
        letters[at : at + 2] = chance.choice(
            [letters[at : at + 2][::-1], ["M", letters[at + 1]], letters[at : at + 1]]
        )
        peptide, sequence = "".join(letters), whole[5:25]
        reads = reads_of(peptide, confidence=0.8)
        odds = odds_for(reads)
        score = place(reads.packed, sequence, odds).score[0]
        assert score == pytest.approx(reference_score(peptide, sequence, odds, 0.8))


def test_a_doubtful_block_hardly_votes_against_letters_of_its_mass():
    def objection(confidence, other):
        reads = reads_of("EVKANWTLVT", confidence=confidence)
        odds = odds_for(reads)._replace(is_for_votes=True)
        first = np.zeros(1, np.int64)
        own, rival = (
            rescore(reads.packed, first, first, f"EVKA{x}TLVT", odds) for x in ("NW", other)
        )
        return (own - rival)[0]

    assert objection(0.55, "YH") < 1 < 3 < objection(0.97, "YH") < objection(0.97, "YF") / 2
