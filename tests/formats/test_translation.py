import io
import random

import pytest
from Bio.Seq import Seq

from audens.chemistry.protein import Protein
from audens.errors import AudensError
from audens.formats.genome_tracks import Feature, write_bed, write_gff3
from audens.formats.translation import Bases, bases_of, open_reading_frames


def frames(bases, genetic_code=1):
    return list(open_reading_frames([Protein("chr:1", "", bases)], genetic_code))


@pytest.mark.parametrize("genetic_code", [1, 2, 11])
@pytest.mark.parametrize("length", [600, 601, 602])
def test_frames_are_biopythons_and_every_stretch_has_its_bases(genetic_code, length):
    bases = Seq("".join(random.Random(length).choices("ACGT" * 20 + "NRY", k=length)))
    found = frames(str(bases), genetic_code)
    expected = [
        part.strip("X")
        for strand in (bases, bases.reverse_complement())
        for offset in range(3)
        for part in str(strand[offset:][: (length - offset) // 3 * 3].translate(genetic_code))
        .translate(str.maketrans("BJZ", "XXX"))
        .split("*")
    ]
    assert [each.sequence for each in found] == [part for part in expected if len(part) >= 6]
    for frame in (each for each in found if "X" not in each.sequence):
        contig, strand, start, end = bases_of(frame.name, 2, 5)
        coding = bases[start - 1 : end]
        coding = coding if strand == "+" else coding.reverse_complement()
        assert (contig, coding.translate(genetic_code)) == ("chr:1", frame.sequence[1:5])


def test_rna_is_read_and_a_scaffolds_gap_ends_a_frame():
    found = frames("AUG" * 6 + "N" * 30 + "UGG" * 4 + "NNN" + "GCN" * 3)
    assert [(each.name, each.sequence) for each in found[:2]] == [
        ("chr:1:1-18(+)", "MMMMMM"),
        ("chr:1:49-72(+)", "WWWWXAAA"),
    ]


@pytest.mark.parametrize(
    ("bases", "genetic_code", "cause"),
    [
        ("ATGGCGE", 1, "'E' at position 7"),
        ("ATG" * 9, 7, "no genetic code 7"),
        ("A", 1, "no open reading frame"),
    ],
)
def test_what_cannot_be_translated(bases, genetic_code, cause):
    with pytest.raises(AudensError, match=cause):
        frames(bases, genetic_code)


def test_tracks_are_sorted_escaped_and_count_as_their_formats_do():
    features = [
        Feature(Bases("a>b", "-", 100, 111), "PEPK", 1e-3, {"query": "x;y=1,\t%", "none": None}),
        Feature(Bases("a>b", "+", 20, 31), "TIDE", 50.0, {}),
    ]
    gff3, bed = io.StringIO(), io.StringIO()
    write_gff3(gff3, features)
    write_bed(bed, features)
    assert gff3.getvalue().splitlines()[2].split("\t") == [
        *("a%3Eb", "Audens", "protein_match", "100", "111", "0.001", "-", "."),
        "ID=peptide2;Name=PEPK;query=x%3By%3D1%2C%09%25",
    ]
    assert bed.getvalue() == "a>b\t19\t31\tTIDE\t0\t+\na>b\t99\t111\tPEPK\t300\t-\n"
