"""Importing results, and writing them out again."""

import json

import pytest

from audens.chemistry.masses import PROTON
from audens.formats.readers import read_spectra
from tests.lab import audens, rows

TABLE = (
    "Run,Nr,Found,precursor_mz,charge,Badness,proteins\n"
    "liver.mzML,7,[TMTpro]-AEK[TMTpro],478.3071,2,1e-9,P1;P2\n"
    "lung.mzML,7,[TMTpro]-AM[Oxidation]MK[TMTpro],552.8237,2,0.5,DECOY_P3\n"
)
COLUMNS = [
    f"--column={pair}" for pair in ("file=Run", "scan=Nr", "peptide=Found", "evalue=Badness")
]


@pytest.fixture
def table(tmp_path):
    path = tmp_path / "found.csv"
    path.write_text(TABLE)
    return path


def test_named_columns_are_imported_and_exported_with_their_own_spectrum_files(table, new_database):
    database = ("--db", new_database())
    assert "competing on 'Badness', 1 pass" in audens("import", table, *COLUMNS, *database).stderr
    export = ("export", "--run", "found", "--table", "identifications", *database)
    assert [row["score"] for row in rows(audens(*export).stdout)] == ["9", "0.3010299957"]
    text = audens(*export, "--format", "mztab").stdout
    for expected in (
        "ms_run[1]-location\tfile:///liver.mzML",
        "ms_run[2]-location\tfile:///lung.mzML",
        "\tms_run[2]:scan=7\t",
        "fixed_mod[1]\t[UNIMOD, UNIMOD:2016, TMTpro, ]",
        "variable_mod[1]\t[UNIMOD, UNIMOD:35, Oxidation, ]",
    ):
        assert expected in text
    audens(*export, "--out", table.with_suffix(".mzid.gz"))
    found = json.loads(audens("inspect", "--json", table.with_suffix(".mzid.gz")).stdout)
    assert (found["format"], found["count"], found["details"]["accepted"]) == ("mzIdentML", 2, 1)


def test_another_reading_of_a_file_does_not_go_onto_the_first_ones_spectra(table, tmp_path):
    database = ("--db", tmp_path / "audens.sqlite")
    audens("import", table, *COLUMNS, *database)
    other = ("--column=scan=charge", "--column=peptide=Found", *database)
    assert "choose another --name" in audens("import", table, *other, fails=True).stderr
    assert "of run 2" in audens("import", table, *other, "--name", "again").stdout


@pytest.mark.parametrize(
    ("options", "problem"),
    [(["--column", "peptide"], "peptide=Sequence"), ([*COLUMNS, COLUMNS[0]], "named twice")],
)
def test_a_badly_written_column_option(table, options, problem):
    assert problem in audens("inspect", table, *options, fails=True).stderr


@pytest.mark.parametrize(
    ("column", "value_of", "warning"),
    [
        ("precursor", lambda mz: 2 * mz - PROTON, "as MH+ masses"),
        ("precursor_mz", lambda mz: 2 * mz - 2 * PROTON, "as neutral masses"),
        ("precursor_mass", lambda mz: mz, "as m/z values"),
        ("m/z", lambda mz: round(mz, 1), ""),
    ],
)
def test_scans_and_masses_that_agree_are_joined_whatever_the_column_holds(
    lab, tmp_path, column, value_of, warning
):
    table, database = tmp_path / "found.csv", ("--db", tmp_path / "audens.sqlite")
    lines = [
        f"{spectrum.scan},{peptide},{value_of(spectrum.precursor_mz)},2\n"
        for spectrum, peptide in zip(read_spectra(lab.spectra), lab.peptides, strict=True)
    ]
    table.write_text(f"scan,peptide,{column},charge\n" + "".join(lines))
    audens("import", lab.spectra, *database)
    told = audens("import", table, "--run", "sample", *database).stderr
    assert f"for {len(lines)} spectra, joined by scan number" in told
    assert warning in told and ("precursors are taken" in told) == bool(warning)
