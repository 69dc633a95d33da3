"""simulate, evaluate, tune and train through the command line."""

import json

import pytest

from tests.lab import audens, make_lab, rows


def test_simulation_is_seeded_and_labelled(tmp_path):
    command = ("simulate", "LVNEVTEFAK", "--random", 2, "--copies", 2, "--grass", 5)
    first, again, other = (audens(*command, "--seed", seed).stdout for seed in (1, 1, 2))
    assert first == again != other
    assert (first.count("SEQ="), first.count("SEQ=LVNEVTEFAK")) == (6, 2)


def test_evaluating_an_engine_and_its_written_calls_agree(lab, tmp_path):
    calls, database = tmp_path / "calls.tsv", tmp_path / "audens.sqlite"
    direct = json.loads(audens("evaluate", lab.spectra, "--json", "--db", database).stdout)
    assert not database.exists()
    audens("sequence", lab.spectra, "--out", calls, "--db", database)
    written = audens("evaluate", lab.spectra, "--calls", calls).stdout
    figures = {row["figure"]: float(row["value"]) for row in rows(written)}
    assert direct["peptide_recall"] > 0.7
    for name in ("spectra", "peptide_recall", "residue_recall", "calibration_error"):
        assert figures[name] == pytest.approx(direct[name], abs=1e-3)


def test_tuning_writes_settings_that_sequence_takes(lab, tmp_path):
    settings = tmp_path / "tuned.json"
    report = rows(audens("tune", lab.spectra, "--out", settings, "--max-spectra", 10).stdout)
    assert [row["held_out"] for row in report] == ["before", "after"]
    used = audens("sequence", lab.spectra, "--settings", settings, "--db", tmp_path / "a.sqlite")
    assert len({row["index"] for row in rows(used.stdout)}) == 40


def test_a_runs_identified_spectra_train_a_model_that_a_run_uses(tmp_path):
    pytest.importorskip("torch")
    lab, model, db = make_lab(tmp_path, 160), tmp_path / "own.npz", ("--db", tmp_path / "a.sqlite")
    audens("sequence", lab.spectra, *db)
    audens("import", lab.identifications, "--run", "sample", *db)
    trained = audens("train", "--run", "sample", "--out", model, "--effort", 0.01, *db)
    assert [row["held_out"] for row in rows(trained.stdout)] == ["before", "after"]
    audens("run", lab.spectra, "--fasta", lab.fasta, "--model", model, *db)
    analyses = json.loads(audens("runs", "show", "sample", "--json", *db).stdout)
    shipped, own = (a["settings"]["options"] for a in analyses if a["kind"] == "sequencing")
    assert shipped["model_checksum"] != own["model_checksum"]
    assert analyses[-1]["settings"]["rescored_by"] == own["model_checksum"]
