from audens.findings.change_notation import changes_text
from audens.findings.sample_sequences import AcceptedVariant, compatible_sets, with_variants
from audens.tagsearch.changes import Change

SEQUENCE = "MACDEFGHK"


def variant(position, database, found, reach=0, seen=(), opposed=()):
    open_range = range(position, position + reach + 1)
    spectra = frozenset(seen), frozenset(opposed)
    return AcceptedVariant(position, database, found, open_range, *spectra)


def sequences(*variants):
    return [with_variants(SEQUENCE, each) for each in compatible_sets(variants)]


def test_indels_do_not_move_the_other_changes():
    indels = variant(2, "A", "-"), variant(5, "-", "W", seen=[1]), variant(10, "-", "R")
    substitutions = variant(5, "E", "Q", seen=[1]), variant(8, "H", "Y")
    assert sequences(*substitutions, *indels) == ["MCDWQFGYKR"]
    assert sequences() == [SEQUENCE]


def test_each_further_letter_of_a_site_gets_a_sequence():
    rivals = variant(4, "D", "E"), variant(4, "D", "N"), variant(4, "D", "-")
    assert sequences(*rivals, variant(8, "H", "Y")) == ["MACEEFGYK", "MACNEFGYK", "MACEFGYK"]


def test_variants_that_the_spectra_keep_apart_are_not_combined():
    apart, together = ["MSCDEFGHK", "MACDEYGHK"], ["MSCDEYGHK"]
    other = variant(6, "F", "Y", seen=[2])
    assert sequences(variant(2, "A", "S", seen=[1]), other) == together
    assert sequences(variant(2, "A", "S", seen=[1], opposed=[2]), other) == apart
    assert sequences(variant(2, "A", "S", seen=[1], reach=4), other) == apart
    assert sequences(variant(2, "A", "S", seen=[1, 2], reach=4), other) == together


def test_changes_are_written_with_their_doubts():
    changes = [
        Change("substitution", 7, 5, 7, "A", "T", 30.0, 0.851),
        Change("modification", 2, 2, 2, "N", "Deamidated", 0.98, 0.93, "N to D"),
        Change("modification", 0, 0, 9, "none", "+2.0948", 2.0948, 0.03),
    ]
    assert changes_text(changes, start=40) == (
        "[+2.0948] 0.03 (on no fragment); N42[Deamidated] 0.93 (or N to D); "
        "A47T 0.85 (within 45-47)"
    )
