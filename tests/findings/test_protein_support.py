from audens.findings.protein_groups import Evidence
from audens.findings.protein_support import Support
from audens.tagsearch.records import Place


def hit(protein, evalue, matched="PEPTIDEK"):
    return Evidence((Place(protein, 1, len(matched), matched),), evalue)


def test_a_weak_hit_in_a_found_protein_goes_first_unless_it_is_far_behind():
    support = Support([hit(7, 1e-6), hit(8, 0.5)])
    assert support.order([hit(1, 0.5), hit(8, 1), hit(7, 5)]) == [2, 0, 1]
    assert support.order([hit(1, 0.5), hit(7, 50)]) == [0, 1]


def test_a_sure_hit_keeps_its_place():
    assert Support([hit(7, 1e-6)]).order([hit(1, 0.001), hit(7, 0.002)]) == [0, 1]


def test_repeated_spectra_of_one_peptide_count_once():
    doubtful = [hit(1, 0.5), hit(7, 25)]
    assert Support([hit(7, 1e-6)] * 5).order(doubtful) == [0, 1]
    assert Support([hit(7, 1e-6), hit(7, 1e-6, "ANOTHERK")]).order(doubtful) == [1, 0]
