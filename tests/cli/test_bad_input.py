"""Bad input gives one message that names the cause, and leaves the database as it was."""

import hashlib
import subprocess
import sys

import pytest

from tests.lab import audens, make_lab


@pytest.fixture(scope="module")
def files(lab, tmp_path_factory):
    folder = tmp_path_factory.mktemp("bad")
    (folder / "dna.fasta").write_text(">gene\n" + "ACGTTGCAGGCT" * 30 + "\n>protein\nPEPTIDEK\n")
    (folder / "cut.mgf").write_text(lab.spectra.read_text()[:-40])
    (folder / "tags.txt").write_text("PEPTIDEK\nPEP(TIDE\n")
    (folder / "other").mkdir()
    other = make_lab(folder / "other", seed=5)
    audens("sequence", lab.spectra, "--db", folder / "kept.sqlite")
    named = {"spectra": lab.spectra, "fasta": lab.fasta, "other": other.spectra}
    return named | {"folder": folder}


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("run {folder}/absent.mgf --fasta {fasta}", "absent.mgf: no such file"),
        ("run {other} --fasta {folder}/absent.fasta", "absent.fasta: no such file"),
        ("run {other} --fasta {folder}/dna.fasta", "no base"),
        ("run {other} --fasta {fasta} --tolerance wide", "'wide' is not a tolerance"),
        ("run {other} --fasta {fasta} --hits-out {folder}/no/hits.tsv", "there is no folder"),
        ("sequence {other} {folder}/cut.mgf", "cut.mgf, line"),
        ("sequence {other} --out {other}", "would be overwritten"),
        ("export --run sample --out {folder}/kept.sqlite", "would be overwritten"),
        ("sequence {fasta}", "proteins"),
        ("sequence {other} --enzyme papain", "unknown enzyme 'papain'"),
        ("sequence {other} --variable Oxydation@M", "unknown modification 'Oxydation'"),
        ("sequence {other} --top 0", "top must be"),
        ("sequence {other} --engine audens --option delt=1", "did you mean delta"),
        ("sequence {other} --model {fasta}", "proteins.fasta"),
        ("sequence {other} --min-quality beauty=1", "unknown quality measure"),
        ("search PEP(TIDE --fasta {fasta}", "unclosed ( at character 4"),
        ("search --tags {folder}/tags.txt --fasta {fasta}", "tags.txt, line 2"),
        ("search PEPTIDEK --fasta {folder}/dna.fasta", "no base"),
        ("search --run nameless --fasta {fasta}", "there is no run 'nameless'"),
        ("import {other} --run sample", "another run"),
        ("compare --run sample", "no finished identifications"),
        ("export --run sample --table hits", "no finished search"),
        ("export --run sample --table spectra --format mztab", "cannot be written as mztab"),
    ],
)
def test_one_message_and_no_change(files, command, cause):
    database = files["folder"] / "kept.sqlite"
    before = hashlib.sha256(database.read_bytes()).digest()
    words = [word.format(**files) for word in command.split()]
    result = audens(*words, "--db", database, fails=True)
    assert cause in result.stderr.splitlines()[-1]
    assert result.stderr.count("Error:") == 1
    assert not result.stdout
    assert hashlib.sha256(database.read_bytes()).digest() == before


def test_bad_input_creates_no_database(files, tmp_path):
    audens("sequence", files["folder"] / "cut.mgf", "--db", tmp_path / "new.sqlite", fails=True)
    assert not list(tmp_path.iterdir())


def test_a_file_that_is_no_database(files):
    assert "not a database" in audens("runs", "--db", files["fasta"], fails=True).stderr


def test_help_loads_nothing_heavy():
    probe = "import sys, audens.cli; print({'numpy', 'numba', 'sqlalchemy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", probe], text=True).strip() == "set()"
