import pytest

from audens.chemistry.protein import Protein
from audens.errors import FileError
from audens.formats.inspection import inspect_file
from audens.formats.readers import read_proteins, read_tags
from tests.formats.samples import FASTA, SPECTRA


def test_fasta_as_it_comes(file):
    text = (
        "a note\n>sp|P1|A_HUMAN Protein A->B\n;comment\nmkwv tfis 10\nLL*\n"
        ">empty\n >ENSP01.1\tpep\n*MU-XB\n>\nPEPTIDE\n"
    )
    assert list(read_proteins(file(text))) == [
        Protein("sp|P1|A_HUMAN", "Protein A->B", "MKWVTFISLL*"),
        Protein("ENSP01.1", "pep", "*MUXB"),
        Protein("line_9", "", "PEPTIDE"),
    ]


def test_peff(file):
    path = file("# PEFF 1.0\n# //\n>nxp:NX_1 \\Length=4 \\VariantSimple=(1|A)\nMKWV\n")
    assert inspect_file(path).format == "PEFF"
    assert [(each.name, each.sequence) for each in read_proteins(path)] == [("nxp:NX_1", "MKWV")]


def test_entries_that_span_chunks(file):
    proteins = [Protein(f"P{n}", "", "MKWVTFISLL" * (6 * n + 6)) for n in range(250)]
    lines = (
        f">{p.name}\n"
        + "".join(f"{p.sequence[i : i + 60]}\n" for i in range(0, len(p.sequence), 60))
        for p in proteins
    )
    text = "".join(lines)
    assert list(read_proteins(file(text))) == proteins
    with pytest.raises(FileError) as caught:
        list(read_proteins(file(text + "MK?\n")))
    assert caught.value.line == text.count("\n") + 1


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        (">gene with a long description\nATGGCGTACGTTAGCNNacgt\n", "DNA"),
        ("", "is empty"),
        ("MKWVTFISLL\n", "begins with a > line"),
        (SPECTRA["MGF"], "holds spectra"),
        (FASTA + ">P3 cut", "line 6: .*cut off"),
        (FASTA.replace("FLF", "F?F"), r"line 3: '\?'"),
    ],
)
def test_what_is_no_protein_database(file, text, problem):
    with pytest.raises(FileError, match=problem):
        list(read_proteins(file(text)))


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("# mine\nV(N|GG)K\n\n[258.1]AK\n", ["V(N|GG)K", "[258.1]AK"]),
        ("tag\nV(N|GG)K\n[258.1]AK\n", ["V(N|GG)K", "[258.1]AK"]),
        ("query\ttag\n7\tV(N|GG)K\nb\t[258.1]AK\n", ["7", "b"]),
        ("My tags\n\nTag;Query\nV(N|GG)K;7\n;\n[258.1]AK;b\n", ["7", "b"]),
        ("7\tV(N|GG)K\nb\t[258.1]AK\n", ["7", "b"]),
        (">7 first\nV(N|\nGG)K\n>b\n[258.1]AK\n", ["7", "b"]),
    ],
)
def test_layouts_of_tags(file, text, names):
    found = [(name, str(tag)) for name, tag in read_tags(file(text))]
    assert found == list(zip(names, ["V(N|GG)K", "X[+258.1]AK"], strict=True))


def test_tags_that_spell_a_column_name_are_tags(file):
    assert [name for name, _ in read_tags(file("PEPTIDE\nA(K|TAG|Q)R\n"))] == [
        "PEPTIDE",
        "A(K|TAG|Q)R",
    ]


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("PEPTIDE\n\nPEP(TI\n", r"line 3: unclosed \( at character 4"),
        ("query\ttag\n1\tPEK\n2\tPE1K\n", "line 3: unexpected '1'"),
        (">a\nPEK\n>b\n" + "A" * 201 + "\n", "line 3: .*at most 200"),
        ("query\ttag\n", "no tags"),
    ],
)
def test_a_malformed_tag_is_named_with_its_line(file, text, problem):
    with pytest.raises(FileError, match=problem):
        list(read_tags(file(text)))
