import random

import numpy as np
import pytest

from audens.chemistry.tags import parse_peptide
from audens.crosscheck.support import Support, estimate_wrong_share, probabilities, supports
from audens.formats.writing import write_table
from audens.training.cross_check import fit_sides
from audens.training.wrong_peptides import KINDS, wrong_peptide
from tests.lab import audens, make_lab, rows

LEANING_TO_THE_CALL = np.array([[5.0, 3.0]])


def test_a_side_needs_a_clear_probability():
    sides = [Support(*pair).side for pair in ((0.95, 0.04), (0.01, 0.9), (0.5, 0.45), (0.0, 0.1))]
    assert sides == ["call", "identification", "neither", "neither"]


def test_the_q_value_and_the_runs_errors_move_the_odds():
    def identification(q_value, wrong_share):
        return supports(LEANING_TO_THE_CALL, [q_value], wrong_share)[0].identification

    assert identification(0.0001, 0.01) > identification(0.01, 0.01) > identification(0.01, 0.3)
    assert identification(None, 0.5) == identification(None, None) == pytest.approx(0.1185)


def test_the_share_of_wrong_identifications_is_recovered():
    for_call, for_identification = [[8.0, -8.0]] * 200, [[-8.0, 8.0]] * 300
    odds = np.array(for_call + for_identification)
    assert estimate_wrong_share(odds, agreeing=500) == pytest.approx(0.2, abs=0.01)
    assert estimate_wrong_share(odds[200:], agreeing=700) < 0.005


def test_the_fit_recovers_known_weights():
    chance, truth = np.random.default_rng(0), np.array([[0.5, 2.0], [-0.5, -1.0]])
    features = np.column_stack((np.ones(20_000), chance.normal(size=20_000)))
    both = probabilities(features @ truth.T)
    drawn = chance.multinomial(1, np.column_stack((both, 1 - both.sum(axis=1))))
    assert fit_sides(features, drawn[:, :2], np.ones(20_000)) == pytest.approx(truth, abs=0.1)


@pytest.mark.parametrize("kind", KINDS)
def test_a_planted_peptide_is_another_of_the_same_mass(kind):
    peptide, chance = parse_peptide("LVNEVTEFAK"), random.Random(0)
    wrong = wrong_peptide(peptide, kind, chance)
    assert wrong != peptide and wrong.mass_da == pytest.approx(peptide.mass_da)
    assert wrong_peptide(parse_peptide("LIIK"), kind, chance) is None


def test_a_run_is_judged_both_ways(tmp_path):
    """Another tool's calls are wrong for three spectra, and the identifications for three more."""
    lab, database = make_lab(tmp_path, count=20), ("--db", tmp_path / "audens.sqlite")
    chance, truths = random.Random(0), [parse_peptide(each) for each in lab.peptides]
    for name, spoilt in (("calls", (0, 1, 2)), ("identifications", (3, 4, 5))):
        peptides = [
            wrong_peptide(each, "a stretch shuffled", chance) if at in spoilt else each
            for at, each in enumerate(truths)
        ]
        with (tmp_path / f"{name}.tsv").open("w") as handle:
            write_table(handle, ("index", "peptide"), enumerate(map(str, peptides)))
    audens("run", lab.spectra, "--fasta", lab.fasta, "--threads", 1, *database)
    for name in ("calls", "identifications"):
        audens("import", tmp_path / f"{name}.tsv", "--run", "sample", "--kind", name, *database)

    compared = rows(audens("compare", "--run", "sample", *database).stdout)
    assert [row["supported"] for row in compared[:7]] == ["identification"] * 3 + ["call"] * 3 + [
        ""
    ]
    for row in compared[:6]:
        assert 0.8 < float(row[f"{row['supported']}_probability"]) <= 1

    between_calls = audens("compare", "--run", "sample", "--against", "learned", *database)
    assert [row["supported"] for row in rows(between_calls.stdout)[:3]] == ["identification"] * 3
