import pytest

from audens.findings.protein_groups import Evidence, group_proteins
from audens.tagsearch.records import Place


@pytest.fixture(scope="module")
def index(index_of):
    return index_of(*["A" * 100] * 200)


def seen(letters, *proteins, start=1, evalue=1e-8, is_decoy=False):
    places = tuple(Place(number, start, start + len(letters) - 1, letters) for number in proteins)
    return Evidence(places, evalue, is_decoy)


def test_proteins_are_grouped_by_shared_peptides_and_ranked_on_all_hits(index):
    evidence = [
        seen("AAAAAAAAAK", 3, 1, 2, 4),
        seen("CCCCCCCCIK", 1, 2, start=6),
        seen("CCCCCCCCLK", 1, 2, start=6),
        seen("DDDDK", 1, 2, start=50),
        seen("EEEEK", 4, start=30, evalue=1e-4),
        seen("FFFFK", 5, evalue=1e-12),
        seen("GGGGK", 6, evalue=500),
    ]
    groups = group_proteins(iter(evidence), index)
    assert [group.members for group in groups] == [(1, 2, 3), (5,), (4,)]
    assert (groups[0].peptide_count, groups[0].query_count, groups[0].coverage) == (3, 4, 0.2)
    assert groups[2].peptide_count == 2
    assert groups[2].score < 6  # the shared peptide has counted already


def test_decoy_proteins_give_the_q_values(index):
    evidence = [seen(f"T{n}", n, evalue=1e-20) for n in range(100)]
    evidence += [seen(f"T{n}", n, evalue=1e-3) for n in range(100, 110)]
    evidence += [seen(f"D{n}", n, evalue=1e-4, is_decoy=True) for n in (0, 1, 150, 151, 152)]
    groups = group_proteins(evidence, index)
    assert len(groups) == 110
    assert groups[0].q_value < 1e-9
    assert groups[-1].q_value == pytest.approx(4 / 110)


def test_no_evidence(index):
    assert group_proteins([], index) == []
