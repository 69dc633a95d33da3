import random
from concurrent.futures import ThreadPoolExecutor

import pytest

from audens.chemistry.enzymes import ENZYMES
from audens.chemistry.modifications import Modifications
from audens.chemistry.tags import parse_peptide, parse_tag
from audens.chemistry.tolerance import Tolerance
from audens.errors import AudensError
from audens.tagsearch.records import Block, Place, Query, format_alignment, parse_alignment
from audens.tagsearch.search import search_tags, skip_reason
from audens.tagsearch.settings import MODES, SearchSettings
from tests.support import SHARED, needs_shared

EXAMPLES = [
    ("segment", "ARPKWTPTLVMPSR", "KVPQVSTPTLVEVSR"),
    ("homology", "CCQWDAEACAFNNPGK", "CCKADDKETCFAEEGKK"),
    ("exact", "Y(I|L)YE(I|L)A(GV|R)", "YLYEIAR"),
    ("exact", "[227.2]PQVSTPT[212.2]EVSR", "KVPQVSTPTLVEVSR"),
    ("nongapped", "LVGGELTEFAK", "LVNEVTEFAK"),
    ("segment", "[156.2]A[225.3]VSTPTLVEVSR", "KVPQVSTPTLVEVSR"),
]


def query(*tags, confidences=()):
    return Query(tuple(map(parse_tag, tags)), confidences)


def differences(hit):
    return [block for block in hit.alignment if block.kind != "match"]


@pytest.mark.parametrize(("mode", "tag", "matched"), EXAMPLES)
def test_the_papers_examples(proteome, find, mode, tag, matched):
    hit = find(proteome, tag, mode)[0]
    place = hit.places[0]
    assert (place.protein, place.matched) == (0, matched)
    assert proteome.protein(0).sequence[place.start - 1 : place.end] == matched
    assert "".join(block.database for block in hit.alignment) == matched
    assert parse_alignment(format_alignment(hit.alignment)) == hit.alignment


@needs_shared
@pytest.mark.parametrize("thorough", [False, True])
def test_the_papers_examples_in_the_human_proteome(human, find, thorough):
    for mode, tag, matched in EXAMPLES:
        place = find(human, tag, mode, thorough=thorough)[0].places[0]
        assert (human.name(place.protein), place.matched) == ("sp|P02768|ALBU_HUMAN", matched)


@pytest.fixture(scope="module")
def human(tmp_path_factory):
    from audens.formats.readers import read_proteins
    from audens.tagsearch.index.proteins import open_index

    path = SHARED / "proteins" / "human.fasta.gz"
    return open_index(tmp_path_factory.mktemp("human"), "human", lambda: read_proteins(path))


def test_an_error_and_a_mutation_may_share_a_block(proteome, find):
    hit = find(proteome, "CCQWDAEACAFNNPGK")[0]
    mixed = [block for block in hit.alignment if block.kind == "mixed"]
    assert [(block.tag, block.database) for block in mixed] == [("NN", "EE"), ("PG", "GK")]
    assert hit.reconstructed.letters in ("CCKADDAEACFAVEGPK", "CCKADDAEACFAEVGPK")


@pytest.mark.parametrize(
    ("tag", "blocks"),
    [
        ("AVMDDFAAFVEK", []),
        ("VAMDDFAAFVEK", [Block("equal_mass", "VA", "AV", "AV")]),
        ("AVM[Oxidation]DDFAAFVEK", [Block("modification", "M[Oxidation]", "M[Oxidation]", "M")]),
        ("A[246.104]DDFAAFVEK", [Block("modification", "X[+246.104]", "VM[Oxidation]", "VM")]),
        ("AM[Oxidation]VDDFAAFVEK", [Block("equal_mass", "M[Oxidation]V", "VM[Oxidation]", "VM")]),
        ("AVMDDY[Phospho]AAFVEK", [Block("substitution", "Y[Phospho]", "Y[Phospho]", "F")]),
        ("AVMEDFAAFVEK", [Block("substitution", "E", "E", "D")]),
        ("AVMDDFHAAFVEK", [Block("insertion", "H", "H", "")]),
        ("AVMDDAAFVEK", [Block("deletion", "", "", "F")]),
    ],
)
def test_each_difference_is_labelled(proteome, find, tag, blocks):
    hit = find(proteome, tag, tolerance_da=0.02)[0]
    assert (hit.places[0].matched, differences(hit)) == ("AVMDDFAAFVEK", blocks)
    assert hit.is_mutated == any(
        b.kind in ("substitution", "insertion", "deletion") for b in blocks
    )


def test_a_block_that_is_a_dalton_off_is_no_mutation(proteome, find):
    hit = find(proteome, "KVPQVSTPTLVTKSR")[0]  # TK is 229 Da, EV 228
    assert (differences(hit), hit.is_mutated) == ([Block("near_mass", "TK", "EV", "EV")], False)


@pytest.mark.parametrize(
    ("tag", "modes"),
    [
        ("AVMDDFAAFVEK", MODES),
        ("VAMDDFAAFVEK", MODES[1:]),
        ("VAMDDFAAFVDK", MODES[2:]),
        ("AVMDDFHAAFVEK", MODES[3:]),
    ],
)
def test_each_mode_allows_more_than_the_one_before(proteome, find, tag, modes):
    for mode in MODES:
        hits = find(proteome, tag, mode, 0.02)
        assert any(hit.places[0].matched == "AVMDDFAAFVEK" for hit in hits) == (mode in modes)


def test_the_tolerance_decides_whether_k_is_q(proteome, find):
    assert find(proteome, "KVPKVSTPTLVEVSR", "exact", 0.05)
    assert not find(proteome, "KVPKVSTPTLVEVSR", "exact", 0.02)


def test_a_bare_letter_takes_the_fixed_modification(proteome, find):
    bare, written = (find(proteome, f"T{c}VADESAEN{c}DK")[0] for c in ("C", "C[Carbamidomethyl]"))
    assert bare == written
    assert str(bare.reconstructed) == "TC[Carbamidomethyl]VADESAENC[Carbamidomethyl]DK"
    assert format_alignment(bare.alignment) == "TCVADESAENCDK"


def test_a_gap_may_hold_a_terminal_modification(proteome, find):
    modifications = Modifications.parse([], ["Acetyl@N-term"])
    hit = find(proteome, "[212.116]MDDFAAFVEK", "exact", 0.02, modifications=modifications)[0]
    assert hit.reconstructed == parse_peptide("[Acetyl]-AVMDDFAAFVEK")
    assert not find(proteome, "AVMDDF[184.085]FVEK", "exact", 0.02, modifications=modifications)


@pytest.mark.parametrize("mode", MODES)
def test_a_multi_sequence_of_a_trillion_expansions_is_not_expanded(proteome, find, mode):
    stretch = "ALVLIAFAQYLQQCPFEDHVKLVNEVTEFAK"
    others = "|GW|HH|AD|SV|TN|MP"
    tag = "".join(f"({stretch[k : k + 2][::-1]}{others})" for k in range(0, 30, 2)) + "K"
    hit = find(proteome, tag, mode, 0.02)[0]
    assert (hit.places[0].matched, differences(hit)) == (stretch, [])


def test_every_place_is_given_with_its_own_letters(index_of, find):
    index = index_of("GGGPEPTLDESKAA", "MKPEPTIDESKPEPTJDESK", "PEPTIDESR")
    assert find(index, "PEPTLDESK", "exact")[0].places == (
        Place(1, 3, 11, "PEPTIDESK"),  # the enzyme could have cut here, so it comes first
        Place(0, 4, 12, "PEPTLDESK"),
        Place(1, 12, 20, "PEPTJDESK"),
    )


def test_a_stretch_with_very_many_places_counts_them_all(index_of, find):
    assert find(index_of("HWYFCMK" * 40_000), "HWYFCMK")[0].place_count == 40_000


def test_enzyme_termini_are_a_bonus_and_no_filter(index_of, find):
    cut, uncut = index_of("GGKAVMDDFAAFVEKGG"), index_of("GGGAVMDDFAAFVEKGG")
    scores = [
        find(index, "AVMDDFAAFVEK", enzyme=ENZYMES[name])[0].score
        for name in ("trypsin", "none")
        for index in (cut, uncut)
    ]
    assert scores[0] > scores[1] + 3
    assert scores[2] == pytest.approx(scores[3], abs=0.1)


@pytest.mark.parametrize("letter", "XBZUO*")
def test_an_odd_letter_does_not_hide_the_rest_of_its_protein(index_of, find, letter):
    index = index_of(f"HWYFCMK{letter}AVMDDFAAFVEK")
    for mode in MODES:
        assert find(index, "AVMDDFAAFVEK", mode)[0].places == (Place(0, 9, 20, "AVMDDFAAFVEK"),)


def test_what_odd_letters_match(index_of, find):
    hits = {x: find(index_of(f"KAVMD{x}FAAFVEKG"), "AVMDDFAAFVEK")[0] for x in "DBXZ*"}
    assert hits["D"].score > hits["B"].score > hits["X"].score > hits["Z"].score
    assert "*" not in hits["*"].places[0].matched
    assert find(index_of("KAVMDUFAAFVEKG"), "AVMDUFAAFVEK", "exact")


def test_doubtful_residues_are_cheap_to_override(proteome):
    sure, doubtful = (
        search_tags(proteome, [query("AVMDDAFAFVEK", confidences=(values,))], SearchSettings())[0][
            0
        ]
        for values in ((0.99,) * 12, (0.99,) * 5 + (0.3, 0.3) + (0.99,) * 5)
    )
    assert doubtful.score > sure.score + 2


def test_a_lower_rank_can_give_the_hit(proteome):
    hit = search_tags(proteome, [query("AK", "WHWHWHWHK", "AVMDDFAAFVEK")], SearchSettings())[0][0]
    assert (hit.tag_rank, hit.places[0].matched) == (3, "AVMDDFAAFVEK")


def test_queries_that_cannot_be_searched_are_skipped(proteome):
    queries = [query("AVK"), query("[500]AK"), Query(()), query("[9000]" * 4 + "AVMDD")]
    reasons = [skip_reason(each).split(":")[0] for each in queries]
    assert reasons == ["too short to search"] * 2 + ["no tag", "too long to search"]
    found = search_tags(proteome, [*queries, query("AVMD")], SearchSettings())
    assert [bool(hits) for hits in found] == [False] * 4 + [True]


def test_the_longest_tag_has_a_finite_score(index_of, find):
    hit = find(index_of("WH" * 150), "WH" * 100)[0]
    assert 300 < hit.score < 2000
    assert hit.evalue > 0


def test_hits_depend_on_neither_the_batch_nor_the_thread(proteome, random_letters):
    generator, settings = random.Random(5), SearchSettings(tolerance=Tolerance(0.5))
    queries = [query(random_letters(generator, generator.randint(5, 25))) for _ in range(60)]
    together = search_tags(proteome, queries, settings)
    with ThreadPoolExecutor(3) as pool:
        alone = pool.map(lambda each: search_tags(proteome, [each], settings)[0], queries[::-1])
    assert list(alone)[::-1] == together


def test_a_generated_decoy_is_a_reversed_stretch(proteome):
    hit = search_tags(proteome, [query("KEVFAAFDDMVA")], SearchSettings())[0][0]
    assert (hit.is_decoy, hit.places[0].matched, hit.places[0].protein) == (True, "KEVFAAFDDMVA", 0)


def test_decoys_in_the_database_are_recognised_and_none_are_added(index_of):
    index = index_of(target="KAVMDDFAAFVEKHWYFCMK", DECOY_target="KHLVNEPTCYGWKHWYFCMK")
    tags = "HLVNEPTCYGWK", "HWYFCMK", "KEVFAAFDDMVA"
    decoy, shared, backwards = search_tags(index, list(map(query, tags)), SearchSettings("exact"))
    assert [hit.is_decoy for hit in decoy] == [True]
    assert [(hit.is_decoy, len(hit.places)) for hit in shared] == [(False, 1)]
    assert not backwards


def test_random_tags_get_honest_evalues_and_as_many_decoys_as_targets(proteome, random_letters):
    generator = random.Random(6)
    queries = [query(random_letters(generator, generator.randint(7, 16)) + "K") for _ in range(600)]
    found = [hits for hits in search_tags(proteome, queries, SearchSettings(top=1)) if hits]
    assert 0.42 < sum(hits[0].is_decoy for hits in found) / len(found) < 0.58
    evalues = [hit.evalue for hits in found for hit in hits if not hit.is_decoy]
    assert 0.01 < sum(evalue <= 0.1 for evalue in evalues) / len(queries) < 0.15


def test_settings_survive_a_round_trip_and_are_checked():
    settings = SearchSettings(
        "segment", Tolerance(20, "ppm"), ENZYMES["asp-n"], top=3, thorough=True
    )
    assert SearchSettings.from_dict(settings.to_dict()) == settings
    with pytest.raises(AudensError, match="unknown mode"):
        SearchSettings("fuzzy")
    with pytest.raises(AudensError, match="number of hits"):
        SearchSettings(top=0)
