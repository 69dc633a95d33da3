from pyteomics.peff import IndexedPEFF

from audens.chemistry.protein import Protein
from audens.formats.peff_writing import Edit, PeffDatabase, PeffEntry, write_peff
from audens.formats.readers import read_proteins


def written(tmp_path, *entries):
    path = tmp_path / "sample.peff"
    with path.open("w", encoding="ascii") as handle:
        write_peff(handle, PeffDatabase("Sérum\n1", "some", "human.fasta", "1"), entries)
    return path


def test_pyteomics_reads_every_kind_of_variant(tmp_path):
    protein = Protein("sp|P1|A_HUMAN", "Albumin OS=Homo sapiens OX=9606 GN=ALB", "MACDEFGHK")
    edits = [(4, "D", "N"), (4, "D", "E"), (1, "", "W"), (6, "F", ""), (10, "", "R")]
    path = written(tmp_path, PeffEntry(protein, [Edit(*each) for each in edits]))
    with IndexedPEFF(str(path)) as reader:
        header, sequence = reader[protein.name]
        assert (reader.version, reader.number_of_entries) == ((1, 0), 1)
        assert reader.header_blocks[0]["Prefix"] == header["Prefix"]
    assert (sequence, header["Length"]) == (protein.sequence, 9)
    assert (header["PName"], header["NcbiTaxId"], header["GName"]) == ("Albumin", 9606, "ALB")
    assert header["VariantSimple"] == [(4, "E"), (4, "N")]
    assert header["VariantComplex"] == [(1, 1, "WM"), (6, 6, ""), (9, 9, "KR")]
    assert [each.sequence for each in read_proteins(path)] == [protein.sequence]


def test_a_description_cannot_break_the_format(tmp_path):
    protein = Protein("β1", r"a|b \Length=3 (c", "MK")
    line = written(tmp_path, PeffEntry(protein, [])).read_text().splitlines()[-2]
    assert line == r">audens:%CE%B21 \PName=a\|b \\Length=3 \(c \Length=2"
