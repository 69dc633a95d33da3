import random

import pytest

import audens as api
from audens.store.assemblies import finished_assemblies
from benchmarks.simulated_digests import random_protein
from tests.assembling import CHAIN, import_digests
from tests.lab import audens, rows


@pytest.fixture
def run(store, tmp_path):
    """A command on two imported digests of one chain."""
    templates = import_digests(store, tmp_path)

    def run(*arguments, fasta=templates, **details):
        return audens(
            "assemble", *arguments, "--fasta", fasta, "--db", store.secret_location, **details
        )

    return run


def test_two_digests_make_one_stored_chain(run, store, tmp_path):
    both = ("--run", "first", "--run", "second")
    header, *lines = run(*both, "--residues-out", tmp_path / "residues.tsv").stdout.splitlines()
    assert header.startswith(">chain_1 templates=homolog supported=76/76 ")
    assert "".join(lines) == CHAIN
    residues = rows((tmp_path / "residues.tsv").read_text())
    assert "".join(row["residue"] for row in residues) == CHAIN
    assert (residues[30]["template_residue"], residues[-1]["template"]) == ("W", "")

    again = run("--run", "second", "--run", "first", "--run", "2")
    assert "already stored" in again.stderr and again.stdout.splitlines() == [header, *lines]
    with api.open_store(store.secret_location) as archive:
        assert [chain.sequence for chain in archive.chains("second")] == [CHAIN]
    assert CHAIN not in "".join(run("--run", "first").stdout.splitlines())  # nothing overlaps

    audens("runs", "delete", "second", "--yes", "--db", store.secret_location)
    assert [len(each.settings["sequencings"]) for each in finished_assemblies(store)] == [1]


def test_unrelated_templates_give_no_chain(run, tmp_path):
    strangers = tmp_path / "strangers.fasta"
    strangers.write_text(
        f">stranger\n{random_protein(random.Random(0), 300)}\n>rev_homolog\n{CHAIN}\n"
    )
    result = run("--run", "first", "--run", "second", fasta=strangers)
    assert "Found no chain" in result.stderr and result.stdout == ""


def test_bad_requests(run, store):
    assert "no run 'third'" in run("--run", "third", fails=True).stderr
    assert "first: this run has no" in run("--run", "first", "--sequencing", "x", fails=True).stderr
    assert "at most 1 Da" in run("--run", "first", "--tolerance", "3Da", fails=True).stderr
    assert "from 1 to" in run("--run", "first", "--max-templates", "0", fails=True).stderr
    assert finished_assemblies(store) == []
