import pytest
from Bio.Seq import Seq
from Bio.SeqRecord import SeqRecord

from audens.errors import FileError
from audens.formats.inspection import inspect_file
from audens.formats.readers import read_proteins

BASES, LETTERS = "ATGAAATGGGTAACCTTTATTTCCCTTTAA", "MKWVTFISL"
UNIPROT = """\
ID   MADE_UP                 Reviewed;           9 AA.
AC   Q00001; Q00002;
DT   21-JUL-1986, integrated into UniProtKB/Swiss-Prot.
DT   01-APR-1990, sequence version 2.
DT   08-NOV-2023, entry version 3.
DE   RecName: Full=Made-up protein {ECO:0000305};
OS   Homo sapiens (Human).
OC   Eukaryota.
OX   NCBI_TaxID=9606;
SQ   SEQUENCE   9 AA;  1124 MW;  F88FF61DD242E818 CRC64;
     MKWVTFISL
//
"""


def written(sequence, molecule, file_format):
    annotations = {"molecule_type": molecule}
    record = SeqRecord(Seq(sequence), "X00001.1", "X00001", "made up", annotations=annotations)
    return record.format(file_format)


GENBANK = written(BASES, "DNA", "genbank")


@pytest.mark.parametrize(
    ("text", "kind", "name", "description"),
    [
        (GENBANK, "nucleotides", "X00001.1:1-27(+)", "frame +1 of made up"),
        (written(BASES, "DNA", "embl"), "nucleotides", "X00001.1:1-27(+)", "frame +1 of made up"),
        (written(LETTERS, "protein", "genbank"), "proteins", "X00001.1", "made up"),
        (UNIPROT, "proteins", "sp|Q00001|MADE_UP", "Made-up protein OS=Homo sapiens"),
    ],
)
def test_each_kind_is_a_database(text, kind, name, description, tmp_path):
    path = tmp_path / "database.txt"
    path.write_bytes((text + "\n" + text).replace("\n", "\r\n").encode("utf-8-sig"))
    proteins = list(read_proteins(path))
    assert (proteins[0].name, proteins[0].description) == (name, description)
    assert [each.sequence for each in proteins].count(LETTERS) == 2
    assert len({each.name for each in proteins}) == len(proteins)
    assert (inspect_file(path).kind, inspect_file(path).count) == (kind, 2)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (GENBANK[:-3], "cut off"),
        (GENBANK[:-3] + GENBANK, "does not end with //"),
        (GENBANK.partition("ORIGIN")[0] + "CONTIG      join(X00002.1:1..30)\n//\n", "no sequence"),
        (GENBANK + written(LETTERS, "protein", "genbank"), "has both"),
        (UNIPROT.replace("MKWVTFISL", "MKWV"), "has 4 letters, but says 9"),
        (UNIPROT + UNIPROT.replace("OX   NCBI_TaxID=9606;", "?? what"), "line 13.*cannot be read"),
        (UNIPROT + ">P1\nPEPTIDEK\n", "expected an entry"),
    ],
)
def test_faults_are_named(text, cause, tmp_path):
    (tmp_path / "database.txt").write_text(text)
    with pytest.raises(FileError, match=cause):
        list(read_proteins(tmp_path / "database.txt"))
