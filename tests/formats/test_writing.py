import csv
import io
from dataclasses import replace

import numpy as np
import pytest

from audens.chemistry.protein import Protein
from audens.chemistry.tags import parse_peptide
from audens.formats.matches import read_matches
from audens.formats.readers import read_labelled, read_proteins
from audens.formats.writing import cell, write_fasta, write_mgf, write_table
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
        "-": "-",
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


@pytest.mark.parametrize(
    "column",
    [
        [1, -2, 3],
        [0.1, 1e-30, 2 / 3],
        [0.5, float("nan")],
        [float("inf"), float("-inf")],
        [1, True, None, 2.5],
        ["PEPTIDE", "(I|L)K", "[Acetyl]-MK", "", "0.9,0.8"],
        ["PEPTIDE", "=1+1", "PEPTIDE"],
        ["PEPTIDE", "a\tb"],
    ],
)
def test_a_column_is_written_as_each_of_its_cells_would_be(column):
    text = io.StringIO()
    write_table(text, ["value"], [[each] for each in column * 300])
    assert text.getvalue().split("\n")[1:-1] == [cell(each) for each in column * 300]
