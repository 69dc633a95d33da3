from pathlib import Path

import numpy as np
import pytest

import audens
from audens.chemistry.enzymes import ENZYMES
from audens.chemistry.modifications import Modifications
from audens.chemistry.tags import parse_peptide
from audens.errors import FileError
from audens.scoring.model import (
    SHIPPED_MODEL,
    load_model,
    model_checksum,
    read_weights,
    write_weights,
)
from audens.scoring.peptides import score_peptides
from audens.spectra.instrument import INSTRUMENTS
from tests.digests import digest, hcd

FORMAT_2 = Path(__file__).parents[2] / "fixtures" / "models" / "format-2.npz"


def test_the_shipped_model_is_small_and_written_the_same_each_time(tmp_path):
    write_weights(tmp_path / "copy.npz", read_weights(SHIPPED_MODEL))
    assert model_checksum(tmp_path / "copy.npz") == model_checksum()
    assert SHIPPED_MODEL.stat().st_size < 10_000_000


def test_a_missing_or_foreign_file_is_refused(tmp_path):
    (tmp_path / "text.npz").write_text("not a model")
    np.savez(tmp_path / "other.npz", x=np.zeros(3))
    np.savez(tmp_path / "pickled.npz", format=np.array({"a": 1}))
    np.savez(tmp_path / "newer.npz", format=99)
    for name, problem in {
        "absent": "cannot read",
        "text": "not a model file",
        "other": "not a model file",
        "pickled": "not a model file",
        "newer": "another version",
    }.items():
        with pytest.raises(FileError, match=problem):
            load_model(tmp_path / f"{name}.npz")


@pytest.mark.parametrize("damage", [lambda layer: layer[:-1], lambda layer: layer * np.nan])
def test_a_damaged_layer_never_reaches_the_kernels(tmp_path, damage):
    weights = read_weights(SHIPPED_MODEL)
    weights["node"][1] = damage(weights["node"][1])
    write_weights(tmp_path / "model.npz", weights)
    with pytest.raises(FileError, match="node network is damaged"):
        load_model(tmp_path / "model.npz")


def test_a_model_of_release_0_1_0_scores_as_it_did():
    peptides = [(parse_peptide(each), 2) for each in ("LVNELTEFAK", "VLNELTEFAK", "LVGGELTEFAK")]
    settings = INSTRUMENTS["orbitrap"], ENZYMES["trypsin"], Modifications()
    [scores] = score_peptides([hcd("LVNELTEFAK")], [peptides], *settings, FORMAT_2)
    assert scores.tolist() == pytest.approx([31.316, 23.715, 21.469], abs=0.05)


def test_a_model_of_release_0_1_0_sequences():
    spectra, peptides = zip(*digest(20), strict=True)
    calls = [each.calls[0] for each in audens.sequence(spectra, options={"model": FORMAT_2})]
    assert sum(call.peptide == truth for call, truth in zip(calls, peptides, strict=True)) >= 16
    assert np.median([call.confidence for call in calls]) > 0.7
