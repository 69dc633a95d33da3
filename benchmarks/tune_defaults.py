"""Remake the tuned presets of the audens engine from the training spectra.

python -m benchmarks.tune_defaults
"""

from __future__ import annotations

from dataclasses import replace

from audens.crosscheck.agreement import right_residues
from audens.denovo.graph.presets import TUNED_FOLDER
from audens.denovo.options import save_settings_file
from audens.denovo.settings import SequencingSettings
from audens.formats.readers import read_labelled
from audens.spectra.instrument import INSTRUMENTS
from audens.training.tuning import measure_recall, split_by_peptide, tune
from benchmarks.common import SHARED, print_table

FILES = {"orbitrap": "high_*", "tof": "mid_*", "iontrap": "low_*"}
SPECTRA = 800
# Tuning leaves these two alone: one is off in the paper, and the other needs a paired run.
START = {"preset": "paper", "precursor_candidates": 3, "mowers": {"offset": {"factor": 20}}}


def main() -> None:
    rows = []
    for kind, pattern in FILES.items():
        paths = sorted((SHARED / "spectra/train").glob(pattern))
        labelled = [
            pair for path in paths for pair in read_labelled(path) if not pair[0].skip_reason
        ]
        settings = SequencingSettings("audens", INSTRUMENTS[kind], top=1, options=START)
        tuning = tune(labelled, settings, right_residues, max_spectra=SPECTRA)
        tuned = tuning.options | {"preset": "tuned"}
        save_settings_file(TUNED_FOLDER / f"audens-{kind}.json", "audens", tuned)
        _, held_out = split_by_peptide(labelled, SPECTRA, seed=0)
        as_published = replace(settings, options={"preset": "paper"})
        paper = measure_recall(held_out, as_published, right_residues)
        rows.append((kind, len(held_out), paper.residues, tuning.after.residues))
    print_table(("class", "held-out spectra", "residue recall, paper", "tuned"), rows)


if __name__ == "__main__":
    main()
