import numpy as np
import pytest

from audens.chemistry.modifications import Modifications
from audens.chemistry.tags import parse_peptide
from audens.findings.error_rates import posterior_q_values
from audens.findings.modifications import SeenShift, recurring_shifts
from audens.findings.variants import (
    FirstHit,
    add_opposition,
    gather_variants,
    rank_variants,
    site_probability,
)
from audens.tagsearch.changes import Change
from audens.tagsearch.records import Place

STRETCH = "DLGEENFK"


def hit(position, peptide, *mutations, places=((7, 37),), q_value=0.001):
    located = tuple(Place(protein, at, at + 7, STRETCH) for protein, at in places)
    return FirstHit(position, q_value, parse_peptide(peptide), located, mutations)


def n_to_h(probability, first=5, last=5):
    return Change("substitution", 5, first, last, "N", "H", 23.016, probability)


def test_a_site_gathers_its_spectra_under_the_best_protein():
    both = ((3, 11), (7, 37))
    hits = [
        hit(0, "DLGEEHFK", n_to_h(0.7, first=3), places=both),
        hit(1, "DLGEEHFK", n_to_h(0.9, last=7), places=both),
        hit(2, STRETCH),
        hit(3, STRETCH, q_value=0.2),
    ]
    [variant] = gather_variants(hits, protein_ranks={7: 0, 3: 1})
    add_opposition([variant], hits)
    assert (variant.protein, variant.position, variant.database, variant.found) == (7, 42, "N", "H")
    assert variant.places == [(7, 42), (3, 16)]
    assert variant.open_range == (42, 42)
    assert [each.hit.position for each in (*variant.supporting, *variant.opposing)] == [1, 0, 2]
    for reading in (variant.supporting[0], variant.opposing[0]):
        assert list(map(str, variant.peptides(reading, Modifications()))) == ["DLGEEHFK", STRETCH]


def test_a_site_after_an_indel_is_found_in_the_peptide():
    deletion = Change("deletion", 2, 2, 2, "G", "-", -57.02, 0.9)
    lost, changed = gather_variants([hit(0, "DLEEHFK", deletion, n_to_h(0.9))], {})
    reverted = [each.peptides(each.supporting[0], Modifications())[1] for each in (lost, changed)]
    assert list(map(str, reverted)) == ["DLGEEHFK", "DLEENFK"]


def test_more_spectra_raise_a_probability_and_opposing_ones_lower_it():
    alone = site_probability([0.9], opposing=0)
    assert alone == pytest.approx(0.9)
    assert site_probability([0.9] * 3, 0) > alone > site_probability([0.9], 1)
    assert site_probability([0.9], 30) < 0.2
    assert site_probability([0.4] * 50, 0) == pytest.approx(0.4)


def test_a_variant_is_no_surer_than_its_hit():
    [variant] = rank_variants(
        gather_variants([hit(0, "DLGEEHFK", n_to_h(0.999), q_value=0.04)], {})
    )
    assert variant.q_value == 0.04


def test_q_values_are_mean_errors_and_carry_in_nothing_doubtful():
    errors = np.array([0.02, 0.0, 0.01, 0.01, *[0.0] * 96, 0.5])
    assert posterior_q_values(errors)[[1, 2, 0, 100]] == pytest.approx([0, 0.001, 0.002, 0.05])
    assert posterior_q_values(np.array([0.3, 0.1])) == pytest.approx([0.2, 0.1])


def test_shifts_recur_by_name_or_by_mass():
    seen = [SeenShift(at, f"P{at % 3}", "Phospho", "SSSTY"[at], 79.966331) for at in range(5)]
    seen += [SeenShift(9 + at, "Q", f"+33.3{at}", "L", 33.3 + at / 100) for at in (0, 1, 9)]
    seen += [SeenShift(20, "R", "Acetyl", "N-term", 42.01)]
    phospho, unnamed = recurring_shifts(seen, tolerance_da=0.01)
    assert phospho[1:5] == ("Phospho", "STY", 5, 3)
    assert unnamed[1:4] == ("+33.3100", "L", 2)
