"""Each mode against an exhaustive search, and the homology mode against the paper's algorithm."""

import itertools
import math
import random
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from audens.chemistry.enzymes import ENZYMES
from audens.chemistry.masses import RESIDUE_MASS
from audens.chemistry.modifications import Modifications
from audens.chemistry.tags import Choice, parse_tag
from audens.chemistry.tolerance import Tolerance
from audens.tagsearch.alignment import extension, spider_reference
from audens.tagsearch.alignment.elements import encode_queries
from audens.tagsearch.alignment.error_model import EQUAL, NEAR, SHUFFLED, UNRELATED
from audens.tagsearch.alignment.model import INDEL_ODDS, MAX_MIXED, Model
from audens.tagsearch.alignment.profiles import PROFILE, build_profiles
from audens.tagsearch.alignment.spider_reference import nominal_mass
from audens.tagsearch.index.letters import CODE, RESIDUES, encode
from audens.tagsearch.records import Query
from audens.tagsearch.settings import SearchSettings

BARE = {"modifications": Modifications((), ()), "enzyme": ENZYMES["none"]}
FEW_LETTERS = "GANVRSEDW"  # rich in equal masses: GG and N, GV and R, AD, GE, SV and W


@cache
def mass_da(letters):
    return sum(RESIDUE_MASS[letter] for letter in letters)


@cache
def segments_by_mass():
    found = {}
    for length in (1, 2, 3):
        for letters in map("".join, itertools.product(RESIDUES, repeat=length)):
            found.setdefault(round(mass_da(letters), 2), []).append(letters)
    return found


def miscalled(generator, letters):
    """The same mass in other letters, if there is such a thing."""
    others = segments_by_mass()[round(mass_da(letters), 2)]
    return generator.choice([each for each in others if not set(each) & set("KQ")] or [letters])


def exact_ends(elements, protein, start):
    ends = {start}
    for element in elements:
        ends = {
            end
            for at in ends
            for end in range(at + 1, min(at + 9, len(protein)) + 1)
            if element_fits(element, protein[at:end])
        }
    return ends


def element_fits(element, letters):
    if isinstance(element, Choice):
        return any(sorted(letters) == sorted(map(str, each)) for each in element.alternatives)
    if element.is_gap:
        return abs(element.mass_da - mass_da(letters)) <= 0.02
    return letters == element.letter


def random_multi_sequence(generator, letters):
    parts, at = [], 0
    while at < len(letters):
        size, dice = generator.randint(1, 3), generator.random()
        piece = letters[at : at + size]
        if dice < 0.25:
            parts.append(f"[{mass_da(piece):.3f}]")
        elif dice < 0.6:
            other = "".join(generator.choices(FEW_LETTERS, k=generator.randint(1, 3)))
            parts.append(f"({other}|{''.join(generator.sample(piece, len(piece)))})")
        else:
            parts.append(piece)
        at += size
    return "".join(parts)


@pytest.fixture(scope="module")
def dense(index_of):
    generator = random.Random(2)
    proteins = ["".join(generator.choices(FEW_LETTERS, k=40)) for _ in range(60)]
    return proteins, index_of(*proteins)


def overlapping(spans, protein, start, stop):
    return any(
        p == protein and 2 * (min(b, stop) - max(a, start)) > min(b - a, stop - start)
        for p, a, b in spans
    )


def assert_same_matches(hits, expected, required=None):
    """Nothing false is reported, and nothing is missed but variants of a reported stretch."""
    found = {(place.protein, place.start - 1, place.end) for hit in hits for place in hit.places}
    assert found <= expected
    assert all(overlapping(found, *span) for span in (expected if required is None else required))


@pytest.mark.parametrize("seed", range(25))
def test_exact_mode_finds_what_a_scan_finds(dense, find, seed):
    (proteins, index), generator = dense, random.Random(seed)
    tag = "[100]"
    while sum(map(str.isalpha, tag)) < 8:
        start = generator.randrange(30)
        tag = random_multi_sequence(generator, generator.choice(proteins)[start : start + 7])
    expected = {
        (number, start, end)
        for number, protein in enumerate(proteins)
        for start in range(len(protein))
        for end in exact_ends(parse_tag(tag).elements, protein, start)
    }
    assert expected
    hits = find(index, tag, "exact", 0.02, top=500, thorough=True, **BARE)
    assert_same_matches(hits, expected)


def block_ends(tag, protein, start, longest, substitutions):
    """Where alignments of the tag from `start` end, each with its longest run of matches."""

    @cache
    def ends(i, j, run):
        if i == len(tag):
            return {(j, run)}
        found = set()
        if j < len(protein) and tag[i] == protein[j]:
            found |= ends(i + 1, j + 1, run + 1)
        elif j < len(protein) and substitutions:
            found |= {(end, max(run, best)) for end, best in ends(i + 1, j + 1, 0)}
        for a in range(1, min(longest, len(tag) - i) + 1):
            for b in range(1, min(longest, len(protein) - j) + 1):
                if abs(mass_da(tag[i : i + a]) - mass_da(protein[j : j + b])) <= 0.02:
                    found |= {(end, max(run, best)) for end, best in ends(i + a, j + b, 0)}
        return found

    return ends(0, start, 0)


def with_errors(generator, letters):
    head, tail = generator.randint(1, 3), generator.randint(1, 3)
    ends = miscalled(generator, letters[:head]), miscalled(generator, letters[-tail:])
    return ends[0] + letters[head:-tail] + ends[1]


@pytest.mark.parametrize("seed", range(15))
def test_segment_mode_finds_every_match_that_has_a_seed(dense, find, seed):
    (proteins, index), generator = dense, random.Random(seed)
    start = generator.randrange(30)
    tag = with_errors(generator, generator.choice(proteins)[start : start + 9])
    # All that the mode demands is equal masses, since the whole tag may be one block.
    expected = {
        (number, start, end)
        for number, protein in enumerate(proteins)
        for start, end in itertools.combinations(range(len(protein) + 1), 2)
        if abs(mass_da(protein[start:end]) - mass_da(tag)) <= 0.02
    }
    seeded = {
        (number, start, end)
        for number, start, end in expected
        for found, run in block_ends(tag, proteins[number], start, 20, False)
        if found == end and run >= 3
    }
    assert seeded
    hits = find(index, tag, "segment", 0.02, top=500, thorough=True, **BARE)
    assert_same_matches(hits, expected, seeded)
    assert {block.kind for hit in hits for block in hit.alignment} <= {"match", "equal_mass"}


def prepared(model, tag):
    pair = np.zeros(2, PROFILE)
    batch = encode_queries([Query((parse_tag(tag),))], model)
    build_profiles(model.tables, model.shared_weights, batch, 0, pair)
    return pair[0]


@pytest.fixture(scope="module")
def best_from_start():
    """The kernel's best alignment of a tag with a prefix of some letters: its cost and moves."""
    grid, steps = np.zeros(1, extension.GRID)[0], np.zeros((50, 4), np.int16)

    def run(model, profile, letters):
        text = np.frombuffer(encode(letters) + bytes(4), np.uint8)
        extension.extend(model.tables, profile, 0, text, 0, 1, grid)
        count = extension.trace_back(grid, steps, 0)
        return -math.log2(grid["result"][extension.BEST]), steps[:count, 0].tolist()

    return run


def paper_model(mode):
    """A model with only the kind of error that the paper knows."""
    model = Model(SearchSettings(mode, Tolerance(0.5), **BARE))
    model.tables["shape"][:, [SHUFFLED, NEAR, UNRELATED]] *= 1e-20
    return model


def costs_of(model, profile, longest):
    tables = model.tables

    def wrong(start, stop):
        odds = profile["block"][start, stop - start, EQUAL] if stop - start <= longest else 0
        return -math.log2(odds) if odds else math.inf

    def substitution(real, database):
        odds = tables["mutation"][CODE[database], CODE[real]] * extension.PARSIMONY
        return 0.0 if real == database else -math.log2(odds)

    def right(letter):
        return math.log2(tables["background"][CODE[letter]])

    return spider_reference.Costs(right, wrong, substitution, math.inf)


def related_pair(generator):
    """A tag with an error, and a homolog of its real peptide with a mutation near the error."""
    letters = RESIDUES.replace("K", "").replace("Q", "")
    real = "".join(generator.choices(letters, k=9))
    start, size = generator.randrange(1, 5), generator.randint(2, 3)
    tag = real[:start] + miscalled(generator, real[start : start + size]) + real[start + size :]
    at = start + generator.randint(-1, size)
    return tag, real[:at] + generator.choice(letters) + real[at + 1 :] + "AG"


def test_homology_mode_agrees_with_the_papers_algorithm(best_from_start):
    model, generator = paper_model("homology"), random.Random(3)
    compared = mixed = 0
    for _ in range(80):
        tag, database = related_pair(generator)
        profile = prepared(model, tag)
        exact = spider_reference.align(tag, database, costs_of(model, profile, 16), from_start=True)
        cost, moves = best_from_start(model, profile, database)
        if {extension.INSERTION, extension.DELETION, extension.UNEXPLAINED} & set(moves):
            assert cost <= exact.cost  # a move that the reference was not given
            continue
        assert cost >= exact.cost - 1e-9
        if all(is_within_reach(*block) for block in exact.blocks):
            assert cost == pytest.approx(exact.cost), (tag, database, exact)
            compared, mixed = compared + 1, mixed + (extension.MIXED in moves)
    assert compared > 50
    assert mixed > 10


def is_within_reach(tag, real, database):
    """Whether the fast path considers this block: tight at its ends, and mutated once at most."""
    mutations = sum(y != z for y, z in zip(real, database, strict=True))
    is_short = max(len(tag), len(database)) <= MAX_MIXED
    is_tight = all(tag[k] not in (real[k], database[k]) for k in (0, -1))
    return (len(tag) == 1 and tag == real) or (is_tight and mutations <= is_short)


def test_non_gapped_mode_agrees_with_trying_every_alignment(best_from_start):
    model, generator = paper_model("nongapped"), random.Random(4)
    for _ in range(60):
        tag, database = related_pair(generator)
        profile = prepared(model, tag)
        costs = costs_of(model, profile, 3)

        def least(i, j, tag=tag, database=database, costs=costs):
            if i == len(tag) or j == len(database):
                return 0.0 if i == len(tag) else math.inf
            ways = [
                costs.right(tag[i]) + costs.substitution(tag[i], database[j]) + least(i + 1, j + 1)
            ]
            for a, b in itertools.product((1, 2, 3), repeat=2):
                one, other = tag[i : i + a], database[j : j + b]
                is_tight = (len(one), len(other)) == (a, b) and one[0] != other[0]
                if is_tight and one[-1] != other[-1] and nominal_mass(one) == nominal_mass(other):
                    ways.append(costs.wrong(i, i + a) + least(i + a, j + b))
            return min(ways)

        assert best_from_start(model, profile, database)[0] == pytest.approx(least(0, 0))


def test_indels_cost_what_the_model_says(best_from_start):
    model = paper_model("homology")
    profile = prepared(model, "FHWYCMPT")
    whole, _ = best_from_start(model, profile, "FHWYCMPT")
    cost, moves = best_from_start(model, profile, "FHWYGCMPT")
    assert extension.DELETION in moves
    assert cost - whole == pytest.approx(-math.log2(INDEL_ODDS * extension.PARSIMONY))


def edit_distance(one, other, costs):
    if not one or not other:
        return costs.indel * len(one + other)
    return min(
        edit_distance(one[1:], other[1:], costs) + costs.substitution(one[0], other[0]),
        edit_distance(one[1:], other, costs) + costs.indel,
        edit_distance(one, other[1:], costs) + costs.indel,
    )


SIMPLE = spider_reference.Costs(
    lambda _: 0.3, lambda a, b: 2.0 + b - a, lambda y, z: 5.0 * (y != z), 7.0
)


@pytest.mark.parametrize("database", ["", "E", "ET", "GWP"])
def test_the_references_mass_alignment_agrees_with_trying_every_segment(database):
    aligner, least = spider_reference.MassAligner(SIMPLE, 227), {}
    for segments in segments_by_mass().values():
        for segment in (each for each in segments if nominal_mass(each) <= 227):
            mass, distance = nominal_mass(segment), edit_distance(segment, database, SIMPLE)
            least[mass] = min(least.get(mass, math.inf), distance)
    for mass in range(1, 228):
        assert aligner.distances(database)[mass] == least.get(mass, math.inf)
        if mass in least:
            segment = aligner.segment(mass, database)
            assert nominal_mass(segment) == mass
            assert edit_distance(segment, database, SIMPLE) == least[mass]


def test_the_reference_rebuilds_the_papers_first_figure():
    def substitution(real, database):
        return 0 if real == database else 3 if real + database == "AT" else 9

    found = spider_reference.align(
        "LSCFAV", "ETCFV", replace(SIMPLE, substitution=substitution), True
    )
    assert found.blocks[0] == ("LS", "EA", "ET")
    assert "".join(real for _, real, _ in found.blocks) == "EACFAV"
