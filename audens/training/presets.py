"""Remake the tuned presets of the audens engine from the training spectra."""

from __future__ import annotations

from audens.crosscheck.agreement import right_residues
from audens.denovo.graph.presets import TUNED_FOLDER
from audens.denovo.options import save_settings_file
from audens.denovo.settings import SequencingSettings
from audens.formats.readers import read_labelled
from audens.spectra.instrument import INSTRUMENTS
from audens.training.reference_data import ReferenceData
from audens.training.tuning import tune

FILES = {"orbitrap": "high_*", "tof": "mid_*", "iontrap": "low_*"}
SPECTRA = 800
# Tuning leaves these two alone: one is off in the paper, and the other needs a paired run.
START = {"preset": "paper", "precursor_candidates": 3, "mowers": {"offset": {"factor": 20}}}


def fit_presets(data: ReferenceData) -> None:
    """Tune and ship the mowers for each class of instrument."""
    for kind, pattern in FILES.items():
        paths = data.spectrum_files(pattern, folders=("train",))
        labelled = [
            pair for path in paths for pair in read_labelled(path) if not pair[0].skip_reason
        ]
        settings = SequencingSettings("audens", INSTRUMENTS[kind], top=1, options=START)
        tuning = tune(labelled, settings, right_residues, max_spectra=SPECTRA)
        tuned = tuning.options | {"preset": "tuned"}
        save_settings_file(TUNED_FOLDER / f"audens-{kind}.json", "audens", tuned)
