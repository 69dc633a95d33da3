import pytest

from audens.findings.organisms import Evidence, name_organisms, rank_organisms


@pytest.mark.parametrize(
    ("name", "description", "organism"),
    [
        (
            "sp|P0ACG1|STPA_ECOLI",
            "StpA OS=Escherichia coli (K12) OX=83333",
            "Escherichia coli (K12)",
        ),
        ("UniRef90_P02768", "Albumin n=3 Tax=Homininae TaxID=207598 RepID=ALBU_HUMAN", "Homininae"),
        ("NP_000468.1", "albumin preproprotein [Homo sapiens]", "Homo sapiens"),
        ("WP_1.1", "ferredoxin [2Fe-2S] [[Clostridium] innocuum]", "[Clostridium] innocuum"),
        ("NP_1.1", "ALB [organism=Bos taurus] [GeneID=280717]", "Bos taurus"),
        ("sp|CO5_HUMAN|", "", "HUMAN"),
        ("NP_000468", "ferredoxin [2Fe-2S]", None),
        ("sp|P00441|SODC", "Superoxide dismutase [Cu-Zn]", None),
        ("Q9Z2Y1", "homolog of TIM_HUMAN", None),
    ],
)
def test_a_header_names_its_organism(name, description, organism):
    assert name_organisms({0: (name, description)}) == {0: organism}


def test_a_bare_mnemonic_joins_the_organism_that_it_stands_for():
    headers = {0: ("ALBU_HUMAN", ""), 1: ("sp|P1|TRFE_HUMAN", "Transferrin OS=Homo sapiens GN=TF")}
    assert set(name_organisms(headers).values()) == {"Homo sapiens"}


def test_only_exact_peptides_of_one_organism_rank_it():
    organism_of = {0: "cow", 1: "cow", 2: "sheep", 3: None}
    targets = [Evidence([0, 1], 4, False), Evidence([0], 6, False), Evidence([2], 1, False)]
    targets += [Evidence([2], 9, True)] * 5 + [
        Evidence([0, 2], 9, False),
        Evidence([2, 3], 9, False),
    ]
    cow, sheep = rank_organisms(targets, [{2}, {0, 2}], organism_of)
    assert cow == ("cow", 2, 10, 0, 0, 1, 0)
    assert sheep == ("sheep", 1, 1, 1, 1, 2, 5)


def test_a_decoy_of_unknown_origin_counts_against_all():
    targets = [Evidence([0], 10, False), Evidence([1], 2, False)]
    ranked = rank_organisms(targets, [{77}], {0: "cow", 1: "sheep"})
    assert [each.decoy_rate for each in ranked] == [0.1, 0.5]
