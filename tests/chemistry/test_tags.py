import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from audens.chemistry.masses import STANDARD_LETTERS
from audens.chemistry.modifications import resolve_modification
from audens.chemistry.peptide import Residue
from audens.chemistry.tags import (
    MAX_TAG_CHARACTERS,
    MAX_TAG_ELEMENTS,
    Choice,
    Tag,
    parse_peptide,
    parse_tag,
)
from audens.errors import TagError

seeded = settings(derandomize=True, database=None, deadline=None)


def tuples(items, **sizes):
    return st.lists(items, **sizes).map(tuple)


names = st.sampled_from(["Oxidation", "Gln->pyro-Glu", "+15.995", "-17.03", "+.98"])
modifications = tuples(names.map(resolve_modification), max_size=2)
residues = st.builds(Residue, st.sampled_from(STANDARD_LETTERS), modifications)
gaps = st.floats(1, 3000).map(Residue.gap)
choices = st.builds(
    Choice, tuples(tuples(residues, min_size=1, max_size=3), min_size=1, max_size=3)
).filter(lambda choice: len(str(choice)) > len("(K)"))  # that is a flank or a modification
elements = tuples(residues | gaps | choices, min_size=1, max_size=6)


@seeded
@given(st.builds(Tag, elements, modifications, modifications))
def test_any_tag_reads_back_from_its_text(tag):
    assert parse_tag(str(tag)) == tag


@settings(seeded, max_examples=500)
@given(
    st.lists(
        st.sampled_from([*"AMXBknc[]()<>{}|+-.?#^_/ 0é", "15.99", "[+16]", "[99]"]), max_size=10
    )
)
def test_any_text_is_a_tag_or_an_error_that_points_into_it(pieces):
    text = "".join(pieces)
    try:
        tag = parse_tag(text)
    except TagError as error:
        assert 0 <= error.position <= len(text.strip())
    else:
        assert parse_tag(str(tag)) == tag


def test_an_unsigned_mass_is_a_gap_and_a_signed_one_a_modification():
    gap, modified = parse_peptide("M[258.1]K"), parse_peptide("M[+258.1]K")
    assert (gap.letters, modified.letters) == ("MXK", "MK")
    assert gap == parse_peptide("MX[+258.1]K")
    assert gap.mass_da == pytest.approx(modified.mass_da)


def test_blocks_are_not_expanded():
    tag = parse_tag("(AC|DE|N)" * 40)
    assert [len(block.alternatives) for block in tag.elements] == [3] * 40


@pytest.mark.parametrize(
    ("text", "position", "problem"),
    [
        ("", 0, "expected a residue"),
        ("PEP(TI", 3, r"unclosed \("),
        ("PEP[12", 3, r"unclosed \["),
        ("P(A|)K", 4, "empty alternative"),
        ("P(A|(C))", 4, "unexpected"),
        ("P(A|[99])", 4, "gap cannot stand inside"),
        ("PEB", 2, "not a residue"),
        ("PX", 1, "gap needs a mass"),
        ("PM[Nonsense]", 1, "unknown modification"),
        ("A(K|R)[+16]K", 6, "needs a residue"),
        ("A" * (MAX_TAG_ELEMENTS + 1), MAX_TAG_ELEMENTS, "at most 200 residues"),
        ("(" + "A" * MAX_TAG_CHARACTERS + ")", 0, "at most 20000 characters"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_mistakes_are_named_and_placed(text, position, problem):
    with pytest.raises(TagError, match=problem) as caught:
        parse_tag(text)
    assert caught.value.position == position


def test_a_peptide_has_no_blocks():
    with pytest.raises(TagError, match="cannot hold"):
        parse_peptide("A(N|GG)K")
