import random
from dataclasses import replace

import pytest

from audens.chemistry.tags import parse_peptide, parse_tag
from audens.tagsearch.records import Query, format_alignment
from audens.tagsearch.search import search_tags
from audens.tagsearch.settings import SearchSettings
from audens.verification.proposals import Proposal, propose_peptides
from audens.verification.realignment import realign

SETTINGS = SearchSettings()


def first_hit(index, tag):
    return search_tags(index, [Query((parse_tag(tag),))], SETTINGS)[0][0]


def proposals_for(index, hit, real):
    mass_da = parse_peptide(real).mass_da
    call = parse_peptide("".join(block.tag for block in hit.alignment))
    found = propose_peptides(hit, call, [(mass_da - 0.01, mass_da + 0.01)], index, SETTINGS)
    assert all(abs(each.peptide.mass_da - mass_da) <= 0.01 for each in found)
    return {str(each.peptide): each for each in found}


@pytest.mark.parametrize(
    ("tag", "real", "matched", "alignment"),
    [
        ("VAMDDFAAFVEK", "AVMDDFAAFVEK", "AVMDDFAAFVEK", "equal_mass{VA/AV/AV} MDDFAAFVEK"),
        (
            "AVMDDFAAFVEK",
            "AVM[Oxidation]DDFAAFVEK",
            "AVMDDFAAFVEK",
            "AV modification{M/M[Oxidation]/M} DDFAAFVEK",
        ),
        ("VPQVSTPTLVEVSR", "KVPQVSTPTLVEVSR", "KVPQVSTPTLVEVSR", "near_mass{/K/K} VPQVSTPTLVEVSR"),
        ("AVMDDYAAFVEK", "AVMDDFAAFVEK", "AVMDDFAAFVEK", "AVMDD near_mass{Y/F/F} AAFVEK"),
        ("AVMDDAYAFVEK", "AVMDDYAAFVEK", "AVMDDFAAFVEK", "AVMDD mixed{AY/YA/FA} AFVEK"),
        (
            "AVMDDAYAFVEK",
            "AVMDDAYAFVEK",
            "AVMDDFAAFVEK",
            "AVMDD substitution{A/A/F} substitution{Y/Y/A} AFVEK",
        ),
    ],
)
def test_the_real_peptide_is_proposed_and_laid_out(proteome, tag, real, matched, alignment):
    hit = first_hit(proteome, tag)
    chosen = realign(
        hit, parse_tag(tag), proposals_for(proteome, hit, real)[real], proteome, SETTINGS
    )
    assert (str(chosen.reconstructed), chosen.places[0].matched) == (real, matched)
    assert format_alignment(chosen.alignment) == alignment


def test_fewer_mutations_have_better_odds(proteome):
    found = proposals_for(proteome, first_hit(proteome, "AVMDDAYAFVEK"), "AVMDDAYAFVEK")
    assert found["AVMDDYAAFVEK"].log_odds > found["AVMDDAYAFVEK"].log_odds + 3


def test_a_decoy_gets_what_the_same_target_would(index_of):
    protein = "GGHTKKVPQVSTPTLVEVSRNLGKV"
    seen = []
    for index in (index_of(protein), index_of(protein[::-1])):
        hit = first_hit(index, "VPQVSTPTLVEVSR")
        proposal = proposals_for(index, hit, "KVPQVSTPTLVEVSR")["KVPQVSTPTLVEVSR"]
        chosen = realign(hit, parse_tag("VPQVSTPTLVEVSR"), proposal, index, SETTINGS)
        seen.append((hit.is_decoy, proposal.log_odds, chosen.places[0].matched, chosen.alignment))
    assert (seen[0][0], seen[1][0]) == (False, True)
    assert seen[0][1:] == seen[1][1:]


def test_what_a_poor_call_got_right_stands_out_of_a_long_block(proteome):
    hit, tag = first_hit(proteome, "KVPQVSTPTLVEVSR"), parse_tag("WHQVSTPTLYWGR")
    proposal = Proposal(hit.reconstructed, hit.locus, 0.0)
    other = replace(hit, reconstructed=parse_peptide("K"))
    assert " QVSTPTL " in format_alignment(
        realign(other, tag, proposal, proteome, SETTINGS).alignment
    )


def test_any_peptide_can_be_laid_out_against_any_hit(proteome, random_letters):
    generator = random.Random(7)
    for _ in range(150):
        tag = random_letters(generator, 10)
        hit = first_hit(proteome, tag)
        cut = generator.randrange(8)
        real = tag[:cut] + random_letters(generator, generator.randrange(4)) + tag[cut + 2 :]
        real = real.replace("C", "A")
        proposal = Proposal(parse_peptide(real), hit.locus, 0.0)
        blocks = realign(hit, parse_tag(tag), proposal, proteome, SETTINGS).alignment
        rows = ["".join(row).replace("I", "L") for row in list(zip(*blocks, strict=True))[1:]]
        assert rows == [tag, real, hit.places[0].matched.replace("I", "L")]
