import json
import random
from dataclasses import replace
from pathlib import Path

import numpy as np

from audens.denovo.options import load_settings_file
from audens.denovo.settings import SequencingSettings
from audens.formats.writing import write_mgf
from audens.pipeline.run_loading import distinct_names
from audens.spectra.instrument import INSTRUMENTS, Group, Instrument
from audens.spectra.simulation import random_peptides
from tests.lab import audens, exported, rows
from tests.support import ladder

PEPTIDES = [str(each) for each in random_peptides(20)]


def measured(path, *scans):
    """Write 20 spectra for each (Thermo's code for the analyser, scatter in Da)."""
    chance, spectra = random.Random(0), []
    for code, scatter_da in scans:
        for peptide in PEPTIDES:
            clean = ladder(peptide, title=f"{code} + c NSI d Full ms2 500@cid35" if code else "")
            errors = [chance.gauss(0, scatter_da) for _ in clean.mz]
            spectra.append((replace(clean, mz=np.sort(clean.mz + errors)), None))
    path.parent.mkdir(exist_ok=True)
    with path.open("w") as handle:
        write_mgf(handle, spectra)
    return path


def test_each_file_and_analyser_gets_its_own_instrument(tmp_path):
    database = tmp_path / "audens.sqlite"
    mixed = measured(tmp_path / "a" / "run.mgf", ("FTMS", 0.001), ("FTMS", 0.001), ("ITMS", 0.1))
    trap = measured(tmp_path / "b" / "run.mgf", ("", 0.1))
    alone = measured(tmp_path / "alone.mgf", ("", 0.1))
    options = "--top", 1, "--option", "replicates=false", "--db", database, "--threads", 1
    done = audens("sequence", mixed, trap, *options)
    assert "Instrument: orbitrap" in done.stderr
    assert "For file 1, iontrap scans: iontrap" in done.stderr
    assert "For file 2: iontrap" in done.stderr
    spectra = rows(exported(database, "run", "spectra")[0])
    assert [row["file"] for row in spectra] == ["a/run.mgf"] * 60 + ["b/run.mgf"] * 20
    apart = rows(audens("sequence", alone, *options).stdout)
    together = [row for row in rows(done.stdout) if row["file"] == "b/run.mgf"]
    assert len(apart) > 15
    assert [row["peptide"] for row in together] == [row["peptide"] for row in apart]


def test_groups_are_stored_overridden_and_found():
    trap = replace(INSTRUMENTS["iontrap"], fragment_offset_ppm=100.0)
    run = replace(INSTRUMENTS["orbitrap"], groups=((Group(1, "iontrap"), trap),))
    settings = SequencingSettings(instrument=run)
    assert SequencingSettings.from_dict(json.loads(json.dumps(settings.to_dict()))) == settings
    assert "groups" not in INSTRUMENTS["tof"].to_dict()
    assert Instrument.from_dict(INSTRUMENTS["tof"].to_dict()) == INSTRUMENTS["tof"]
    first, second = (ladder("SAMPLER", analyser="iontrap", file_number=n) for n in (0, 1))
    assert (run.of(first), run.of(second)) == (INSTRUMENTS["orbitrap"], trap)
    assert run.corrected(second).mz[0] < run.corrected(first).mz[0] == first.mz[0]
    wide = INSTRUMENTS["tof"].fragment_tolerance
    assert run.overridden(fragment_tolerance=wide).of(second).fragment_tolerance == wide


def test_names_take_as_many_folders_as_they_need():
    paths = ["x/a/run.mgf", "y/a/run.mgf", "b/run.mgf", "b/other.mgf", "b/../b/other.mgf"]
    assert distinct_names([Path(each) for each in paths]) == [
        *("x/a/run.mgf", "y/a/run.mgf", "b/run.mgf"),
        *("other.mgf", "copy 2/other.mgf"),
    ]


def test_a_run_with_nothing_usable_fails_and_says_why(tmp_path):
    path = tmp_path / "run.mgf"
    path.write_text("BEGIN IONS\nPEPMASS=500\nCHARGE=2-\n100 1\n200 1\n300 1\nEND IONS\n")
    done = audens("sequence", path, "--db", tmp_path / "audens.sqlite", fails=True)
    assert "none of the 1 spectra could be sequenced: negative ion mode (1)" in done.stderr


def test_a_settings_file_in_utf_16(tmp_path):
    path = tmp_path / "settings.json"
    path.write_text('{"engine": "core", "options": {}}', encoding="utf-16")
    assert load_settings_file(path) == ("core", {})
