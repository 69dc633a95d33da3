"""Work that release 0.1.0 left, whole or interrupted, in the hands of this version."""

import gzip
import json
import sqlite3
from contextlib import closing

import pytest

from audens import open_store
from audens.formats.writing import write_mgf
from audens.hashing import digest
from audens.pipeline.checksums import checksum
from audens.version import __version__
from tests.lab import audens, exported, make_lab, rows
from tests.support import ROOT

TABLES = ("spectra", "calls", "hits", "proteins")
STEPS = {"reading": 1, "sequencing": 3, "search": 4}  # their numbers in the released database


@pytest.fixture
def released(tmp_path):
    """The released database, told that its spectra came from a file that is written here."""
    path, spectra = tmp_path / "released.sqlite", tmp_path / "sample.mgf"
    packed = ROOT / "fixtures" / "databases" / "schema-0001.sqlite.gz"
    path.write_bytes(gzip.decompress(packed.read_bytes()))
    audens("db", "copy", path, tmp_path / "readable.sqlite")
    with open_store(tmp_path / "readable.sqlite") as archive, spectra.open("w") as handle:
        write_mgf(handle, [(each, None) for each in archive.spectra("sample") if len(each.mz)])
    (tmp_path / "lab").mkdir()
    fasta, sha256 = make_lab(tmp_path / "lab", count=12).fasta, checksum(spectra)
    with closing(sqlite3.connect(path)) as old, old:
        assert old.execute("SELECT sha256 FROM protein_databases").fetchone() == (checksum(fasta),)
        old.execute("UPDATE runs SET content_key = ?", [digest([sha256])])
        old.execute("UPDATE run_files SET sha256 = ?", [sha256])
        inputs = json.dumps({"sample.mgf": sha256})
        old.execute("UPDATE analyses SET inputs = ? WHERE id <= 3", [inputs])
    return path, ("run", spectra, "--fasta", fasta, "--threads", 1)


def interrupt(path, step):
    """Leave it as `kill -9` would have after 5 spectra, with rows that no version would write."""
    number = STEPS[step]
    with closing(sqlite3.connect(path)) as old, old:
        old.execute("PRAGMA foreign_keys = ON")
        old.execute("DELETE FROM analyses WHERE id > ?", [number])
        old.execute("DELETE FROM overview_columns WHERE analysis_id = ?", [number])
        unfinished = "done = 5, finished_at = NULL, summary = '{}'"
        old.execute(f"UPDATE analyses SET {unfinished} WHERE id = ?", [number])
        [(job,)] = old.execute("SELECT job_id FROM analyses WHERE id = ?", [number])
        old.execute("DELETE FROM jobs WHERE id > ?", [job])
        old.execute("UPDATE jobs SET state = 'running' WHERE id = ?", [job])
        if step == "reading":
            old.execute("DELETE FROM peak_lists WHERE position >= 5")
            old.execute("DELETE FROM spectra WHERE position >= 5")
            old.execute("UPDATE spectra SET title = 'stale'")
        if step != "search":
            old.execute("UPDATE calls SET peptide = 'STALE' WHERE analysis_id = 3")
        old.execute("UPDATE hits SET reconstructed = 'STALE'")


def listed(location):
    [run] = rows(audens("runs", "--db", location).stdout)
    return run, rows(audens("runs", "show", "sample", "--db", location).stdout)


@pytest.mark.parametrize("step", STEPS)
def test_an_interrupted_step_starts_anew(released, step, new_database, tmp_path):
    (path, command), location, fresh = released, new_database(), tmp_path / "fresh.sqlite"
    interrupt(path, step)
    audens("db", "copy", path, location)
    assert listed(location)[0]["state"] == "interrupted"
    said = audens(*command, "--db", location).stderr
    assert f"Audens 0.1.0 left this {step} at 5 of 13" in said and "Resuming" not in said
    run, analyses = listed(location)
    assert run["state"] == "finished"
    assert all(each["done"] == each["total"] == run["spectra"] for each in analyses)
    audens(*command, "--db", fresh)
    if step == "reading":
        assert exported(location, "sample", *TABLES) == exported(fresh, "sample", *TABLES)
    else:  # the old reading stays, with a spectrum without peaks that the new file lacks
        assert found(location) == found(fresh)


def found(location):
    calls, hits = map(rows, exported(location, "sample", "calls", "hits"))
    assert calls and hits
    best_calls = [call["peptide"] for call in calls if call["rank"] == "1"]
    return best_calls, [hit["reconstructed"] for hit in hits if hit["rank"] == "1"]


def test_a_finished_run_is_extended_and_keeps_all_it_had(released):
    path, command = released
    old_tables = [("calls", 2), ("calls", 3), ("hits", 4), ("proteins", 4), ("comparison", 6)]

    def old_results():
        return [
            audens("export", "--run", 1, "--table", table, "--analysis", at, "--db", path).stdout
            for table, at in old_tables
        ]

    before, fasta = old_results(), command[3]
    assert "sequencing by Audens 0.1.0 is kept as number 3" in audens(*command, "--db", path).stderr
    for old_sequencing in (2, 3):
        search = ("search", "--run", 1, "--sequencing", old_sequencing, "--fasta", fasta)
        assert rows(audens(*search, "--db", path).stdout)[0]["matched"] == "SHFLHTGLPWLR"
    audens("compare", "--run", 1, "--sequencing", 3, "--db", path)
    run, analyses = listed(path)
    added = [each["kind"] for each in analyses if each["program_version"] == __version__]
    assert added == ["sequencing", "search", "search", "search", "comparison"]
    assert run["state"] == "finished" and old_results() == before


def test_a_copy_leaves_an_older_source_as_it_is(released, new_database):
    path, before = released[0], released[0].read_bytes()
    audens("db", "copy", path, new_database())
    assert path.read_bytes() == before and not list(path.parent.glob("*.backup"))
