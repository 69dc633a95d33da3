"""A whole run teaches its own search, and ends in the tables of variants and modifications."""

import random
import re

import pytest

from audens import open_store
from audens.chemistry.protein import Protein
from audens.chemistry.tags import parse_peptide
from audens.formats.writing import write_fasta, write_mgf
from audens.pipeline import call_search
from tests.lab import audens, rows
from tests.support import ladder

LETTERS = "AADEEFGGHLLPQSSTVVWY"
UNKNOWN_DA = 49.0512


def letters(peptide):
    return re.sub(r"\[.*?\]", "", peptide)


@pytest.fixture(scope="module")
def sample(tmp_path_factory):
    """Every C and W carries something unasked for, and every tenth peptide has an F for a V."""
    folder, chance = tmp_path_factory.mktemp("sample"), random.Random(4)
    stretches, real = [], []
    for number in range(60):
        head, tail = ("".join(chance.choices(LETTERS.replace("W", ""), k=5)) for _ in range(2))
        middle = "V" if number % 10 == 0 else "CW"[number % 2] if number % 3 else "A"
        stretches.append(f"{head}{middle}{tail}R")
        seen = {"V": "F", "C": "C[Carbamidomethyl]", "W": f"W[+{UNKNOWN_DA}]", "A": "A"}[middle]
        real.append(f"{head}{seen}{tail}R")
    real += [real[0], stretches[0]]
    with (folder / "sample.mgf").open("w") as handle:
        write_mgf(handle, [(ladder(each, scan=scan), None) for scan, each in enumerate(real)])
    with (folder / "proteins.fasta").open("w") as handle:
        sequences = ["".join(stretches[start : start + 10]) for start in range(0, 60, 10)]
        write_fasta(handle, [Protein(f"P{n}", "", each) for n, each in enumerate(sequences)])
    command = "run", folder / "sample.mgf", "--fasta", folder / "proteins.fasta"
    return folder, (*command, "--fixed", "none", "--instrument", "orbitrap"), real


def tables(location):
    with open_store(location) as archive:
        return [
            list(archive.table("sample", name)) for name in ("hits", "variants", "modifications")
        ]


@pytest.fixture(scope="module")
def searched(sample):
    folder, command, _ = sample
    outputs = "--variants-out", folder / "v.tsv", "--modifications-out", folder / "m.tsv"
    return audens(*command, *outputs, "--db", folder / "audens.sqlite", "--threads", 1)


def test_the_variants_are_the_planted_ones(sample, searched):
    variants = rows((sample[0] / "v.tsv").read_text())
    accepted = [each for each in variants if float(each["q_value"]) <= 0.05]
    named = {
        (each["protein"], each["position"], each["database"], each["found"]) for each in accepted
    }
    assert named == {(f"P{number}", "6", "V", "F") for number in range(6)}
    [both_alleles] = [each for each in variants if each["protein"] == "P0"]
    assert (both_alleles["spectra_for"], both_alleles["spectra_against"]) == ("2", "1")
    assert both_alleles["places"] == "P0:6"


def test_a_hit_is_mutated_where_the_variants_say_so(sample, searched):
    firsts = [each for each in rows(searched.stdout) if each["rank"] == "1"]
    assert [each["query"] for each in firsts if each["is_mutated"] == "true"] == [
        str(number) for number in range(0, 61, 10)
    ]
    assert all(float(each["q_value"]) <= 0.01 for each in firsts)
    for hit, real in zip(firsts, sample[2], strict=True):
        masses = parse_peptide(hit["reconstructed"]).step_masses()
        assert masses == pytest.approx(parse_peptide(real).step_masses(), abs=0.01)


def test_shifts_that_nobody_asked_for_head_the_modifications(sample, searched):
    found = {each["site"]: each for each in rows((sample[0] / "m.tsv").read_text())}
    assert set(found) == {"C", "W"}
    assert found["C"]["name"] == "Carbamidomethyl"
    assert float(found["W"]["mass_da"]) == pytest.approx(UNKNOWN_DA, abs=0.005)
    assert int(found["W"]["spectra"]) == sum("W[" in each for each in sample[2])
    assert "now looked for: " in searched.stderr


@pytest.mark.parametrize("stopped_in", ["_learn", "finish_run_search"])
def test_threads_and_a_stop_between_the_passes_change_nothing(
    sample, searched, new_database, monkeypatch, stopped_in
):
    def stop(*_):
        raise KeyboardInterrupt

    location, owner = (
        new_database(),
        call_search._RunSearch if stopped_in == "_learn" else call_search,
    )
    with monkeypatch.context() as patched:
        patched.setattr(owner, stopped_in, stop)
        audens(*sample[1], "--db", location, fails=True)
    audens(*sample[1], "--db", location, "--threads", 2)
    assert tables(location) == tables(sample[0] / "audens.sqlite")


def test_calls_without_peaks_get_the_same_tables(sample, tmp_path):
    calls, location = tmp_path / "peaks.csv", tmp_path / "audens.sqlite"
    lines = ["Scan,Peptide,ALC (%),m/z,z,local confidence (%)"]
    for scan, real in enumerate(sample[2]):
        written = real.replace("[Carbamidomethyl]", "(+57.02)").replace("[", "(").replace("]", ")")
        confidences = " ".join(["97"] * len(letters(real)))
        lines.append(f"{scan + 1},{written},97,{ladder(real).precursor_mz},2,{confidences}")
    calls.write_text("\n".join(lines))
    audens("import", calls, "--name", "sample", "--db", location)
    audens("search", "--run", "sample", "--fasta", sample[0] / "proteins.fasta", "--db", location)
    _, variants, shifts = tables(location)
    assert [each["found"] for each in variants if each["q_value"] <= 0.05] == ["F"] * 6
    assert [each["site"] for each in shifts] == ["W"]


def test_typed_tags_have_no_variants(sample, tmp_path):
    typed = "search", "PEPTIDEK", "--fasta", sample[0] / "proteins.fasta"
    assert "--run" in audens(*typed, "--variants-out", tmp_path / "v.tsv", fails=True).stderr
