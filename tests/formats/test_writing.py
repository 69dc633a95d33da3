import csv
import io
from dataclasses import replace

import numpy as np
import pytest

from audens.chemistry.modifications import Modifications
from audens.chemistry.protein import Protein
from audens.chemistry.tags import parse_peptide
from audens.formats.matches import read_matches
from audens.formats.mztab_writing import write_mztab
from audens.formats.readers import read_labelled, read_proteins
from audens.formats.writing import write_fasta, write_mgf, write_table
from audens.spectra.matches import Match, SpectrumReference
from tests.formats.samples import PEPTIDE
from tests.support import ladder


def written(writer, *arguments, **options):
    handle = io.StringIO(newline="")
    writer(handle, *arguments, **options)
    return handle.getvalue()


@pytest.mark.parametrize("delimiter", ["\t", ","])
def test_formulas_stay_text_while_numbers_and_peptides_stay_whole(delimiter):
    cells = {
        "=1+1": "'=1+1",
        "+SUM(A1)": "'+SUM(A1)",
        "-2+3": "'-2+3",
        " @x": "' @x",
        "\t=x": "' =x",
        "-1.5": "-1.5",
        -1.5e-7: "-1.5e-07",
        None: "",
        float("nan"): "",
        (0.91234, np.float32(0.5)): "0.9123,0.5",
        parse_peptide("[Acetyl]-AK"): "[Acetyl]-AK",
        '"a", b;c\nd': '"a", b;c d',
    }
    text = written(write_table, ["a", "b"], [(1, cell) for cell in cells], delimiter)
    rows = list(csv.reader(io.StringIO(text), delimiter=delimiter))
    assert rows == [["a", "b"], *(["1", cell] for cell in cells.values())]


@pytest.mark.parametrize("delimiter", ["\t", ","])
@pytest.mark.parametrize("title", ["=cmd|x", "'=already", 'a.7.7.2 File:"a, b"', "été"])
def test_our_calls_table_reads_back(file, delimiter, title):
    columns = "file index scan title retention_s precursor_mz charge rank peptide multi_sequence"
    columns += " score confidence residue_confidence"
    row = ["a.mgf", 3, 7, title, 90.5, 263.1116, 2, 1, "X[+258.1000]NK", "[258.1](N|GG)K"]
    rows = [[*row, -1.5, 0.75, (0.1, 0.2, 0.3)]]
    read = read_matches(file(written(write_table, columns.split(), rows, delimiter)))
    reference = SpectrumReference("a.mgf", (7,), 3, title, 263.1116, 2, 90.5)
    expected = Match(reference, parse_peptide(row[8]), 1, -1.5, 0.75, (0.1, 0.2, 0.3))
    assert (read.kind, read.matches) == ("calls", [replace(expected, multi_sequence=row[9])])


CALL = Match(
    SpectrumReference("a b.mgf", (7,), 3, "=title", 263.1116, 2, 90.5),
    parse_peptide(PEPTIDE),
    score=-1.5,
    confidence=0.75,
    residue_confidence=(0.9, 0.8, 0.7, 0.6),
)


def test_pyteomics_reads_our_mztab():
    from pyteomics.mztab import MzTab

    other = Match(SpectrumReference("b.mzML", (9,), 0, "scan=9"), parse_peptide("[+1.5]-AK"))
    text = written(write_mztab, [CALL, other], ["a b.mgf", "b.mzML"], Modifications())
    table = MzTab(io.StringIO(text), table_format="dict")
    first, second = table.spectrum_match_table["rows"]
    assert (table.version, table.mode, table.type) == ("1.0.0", "Summary", "Identification")
    assert (first["sequence"], first["modifications"]) == ("ACMK", "2-UNIMOD:4,3-UNIMOD:35")
    assert (first["spectra_ref"], first["retention_time"]) == ("ms_run[1]:index=3", 90.5)
    assert first["calc_mass_to_charge"] == pytest.approx(263.1116, abs=1e-4)
    assert (second["spectra_ref"], second["charge"]) == ("ms_run[2]:scan=9", None)
    assert second["modifications"] == "0-CHEMMOD:+1.500000"


@pytest.mark.parametrize(
    ("match", "tool", "kind"),
    [
        (CALL, None, "calls"),
        (replace(CALL, q_value=0.001, proteins=("P1", "P2")), "Comet", "identifications"),
    ],
)
def test_our_mztab_reads_back(file, match, tool, kind):
    text = written(write_mztab, [match], ["a b.mgf"], Modifications(), tool=tool)
    read = read_matches(file(text))
    located = replace(match.reference, file="file:///a%20b.mgf")
    assert (read.kind, read.matches) == (kind, [replace(match, reference=located)])


def test_annotated_mgf_reads_back(file):
    spectrum = replace(ladder(PEPTIDE, scan=7, retention_s=9.5, title="a\nb"), charges=(2, 3))
    text = written(write_mgf, [spectrum, (spectrum, parse_peptide(PEPTIDE))])
    [(read, label)] = read_labelled(file(text))
    assert (read.index, read.scan, read.retention_s, read.title) == (1, 7, 9.5, "a b")
    assert (str(label), read.charges) == (PEPTIDE, (2, 3))
    assert read.mz == pytest.approx(spectrum.mz, abs=1e-6)


def test_fasta_reads_back(file):
    text = written(write_fasta, [Protein("run 1|7", "scan=7\ntitle", "PEPTIDEK" * 20)])
    assert list(read_proteins(file(text))) == [Protein("run_1|7", "scan=7 title", "PEPTIDEK" * 20)]
