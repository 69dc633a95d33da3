import pytest

from audens.chemistry.protein import Protein
from audens.errors import FileError, TagError
from audens.formats.inspection import inspect_file
from audens.formats.readers import read_proteins, read_tags
from audens.formats.tagfile import read_text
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


def warned(path):
    warnings = []
    return list(read_proteins(path, warnings.append)), warnings


@pytest.mark.parametrize(
    ("bodies", "sequences", "meaning"),
    [
        (["MKW.VTF\n.ISL.", "MKL..E"], ["MKW*VTF*ISL*", "MKL**E"], "a stop"),
        (["QVQLVQSGA.EVKKGYTF....TSY", "EVQ.LV"], ["QVQLVQSGAEVKKGYTFTSY", "EVQLV"], "gap"),
        (["MK-W.vTF"], ["MKWVTF"], "gap"),
    ],
)
def test_a_dot_is_a_stop_except_in_an_alignment(file, bodies, sequences, meaning):
    proteins, warnings = warned(file("".join(f">{n}\n{body}\n" for n, body in enumerate(bodies))))
    assert [each.sequence for each in proteins] == sequences
    assert len(warnings) == 1 and meaning in warnings[0]


def test_repeated_names_are_numbered_and_decoys_stay_decoys(file):
    names = ["P1", "P1~2", "P1", "P1", "P1_REVERSED", "P1_REVERSED"]
    proteins, warnings = warned(file("".join(f">{name}\nMKWVF\n" for name in names)))
    assert [each.name for each in proteins] == [
        *("P1", "P1~2", "P1~3", "P1~4"),
        *("P1_REVERSED", "2~P1_REVERSED"),
    ]
    assert warnings == ["3 repeated protein names are numbered: the second 'P1' is 'P1~3'"]


def test_text_above_the_first_header_is_warned_of(file):
    assert warned(file("; fine\nmy proteins\n>P1\nMKWVF\n"))[1] == [
        "the text above the first header is left out (line 2: 'my proteins')"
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
        (">gene with a long description\nATGGCGTACGTTANN\n", "no open reading frame"),
        ("", "is empty"),
        ("MKWVTFISLL\n", "begins with a > line"),
        ("\nMKWVTFISLL\n>P2\nMKWV\n", "line 2: this sequence has no header"),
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
        *(
            (f"{title}\nV(N|GG)K\n[258.1]AK\n", ["V(N|GG)K", "[258.1]AK"])
            for title in ("Peptides", "Peptide Sequence", "SEQUENCE", "denovo_seq", "Candidates")
        ),
        ("V(N|GG)K\t0.9\n[258.1]AK\t0.8\n", ["V(N|GG)K", "[258.1]AK"]),
        ("ID,Peptide Sequence,ALC\n7,V(N|GG)K,90\nb,[258.1]AK,80\n", ["7", "b"]),
        ("ID,PEPTIDE\n7,V(N|GG)K\nb,[258.1]AK\n", ["7", "b"]),
        ("first one\tV(N|GG)K\nb\t[258.1]AK\n", ["first one", "b"]),
        ("query\ttag\n7\tV(N|GG)K\nb\t[258.1]AK\n", ["7", "b"]),
        ("My tags\n\nTag;Query\nV(N|GG)K;7\n;\n[258.1]AK;b\n", ["7", "b"]),
        ("7\tV(N|GG)K\nb\t[258.1]AK\n", ["7", "b"]),
        (">7 first\nV(N|\nGG)K\n>b\n[258.1]AK\n", ["7", "b"]),
    ],
)
def test_layouts_of_tags(file, text, names):
    found = [(name, str(tag)) for name, tag in read_tags(file(text))]
    assert found == list(zip(names, ["V(N|GG)K", "X[+258.1]AK"], strict=True))
    assert read_text(text)[1:] == list(read_tags(file(text)))[1:]


def test_a_title_is_named_and_a_tag_that_spells_one_is_kept():
    ((_, tag),) = read_text("Peptides\nALEK\n")
    assert tag.notes == ("line 1, 'Peptides', is taken as a title",)
    for text in ("1\tPEPTIDE\n2\tALEK", "a\tPEPTIDE\nb\tALEK", "K.PEPTIDE.R\nALEK"):
        assert [str(tag) for _, tag in read_text(text)] == ["PEPTIDE", "ALEK"]


@pytest.mark.parametrize("title", ["epitopes", "predictions", "DeNovo", "De novo"])
def test_other_titles(title):
    assert [str(tag) for _, tag in read_text(f"{title}\nALEK\n")] == ["ALEK"]


def test_a_title_in_capitals_is_searched_with_a_note():
    (_, first), _ = read_text("PEPTIDES\nALEK\n")
    assert first.notes == ("line 1, 'PEPTIDES', is taken as a tag, not as a title",)


def test_a_bad_line_of_a_pasted_list_is_named():
    with pytest.raises(TagError, match="line 1: unexpected '1' at character 3"):
        read_text("PE1K\nALEK\n")
    with pytest.raises(TagError, match="line 4: unclosed"):
        read_text("# mine\nALEK\n\nPE(K\n")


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
