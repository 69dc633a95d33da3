"""Remake the tuned presets in audens/denovo/tuned/ from the training spectra.

python -m benchmarks.tune_defaults [ENGINE...]
"""

from __future__ import annotations

import sys
from dataclasses import replace

from audens.crosscheck.agreement import right_residues
from audens.denovo.graph.presets import TUNED_FOLDER
from audens.denovo.options import Options, save_settings_file
from audens.denovo.settings import SequencingSettings
from audens.denovo.tuning import measure_recall, split_by_peptide, tune
from audens.formats.reading import read_labelled
from audens.spectra.instrument import INSTRUMENTS
from benchmarks.common import SHARED, print_table

FILES = {"orbitrap": "high_*", "tof": "mid_*", "iontrap": "low_*"}
SPECTRA = {"audens": 800, "core": 500, "symdiff": 500}

# Tuning leaves an option at 0 off, so it starts from the paper's values with the additions on.
SHARED_START = {"preset": "paper", "precursor_candidates": 3, "monoisotopic_correction": True}
STARTS: dict[str, Options] = {
    "audens": {"mowers": {"offset": {"factor": 20}}},
    "core": {
        "max_sites": 200,
        "intensity_power": 0.35,
        "levelling": 0.5,
        "core_share": 0.02,
        "ions": {"b": 0.7, "a": 0.25, "a-H2O": 0.05, "a-NH3": 0.05}
        | {"b-H2O": 0.2, "y-H2O": 0.2, "b-NH3": 0.15, "y-NH3": 0.15},
        "steps": {"step_cost": 0.35, "missing_cost": 0.2, "rarity_cost": 0.08}
        | {"error_cost": 0.3, "enzyme_bonus": 0.4},
    },
    "symdiff": {
        "max_peaks": 60,
        "max_sites": 200,
        "shortlist": 20,
        "levelling": 0.7,
        "ions": {"b": 0.7},
        "steps": {"rarity_cost": 0.2, "error_cost": 0.5, "enzyme_bonus": 1.5},
    },
}


def main(engines: list[str]) -> None:
    rows = []
    for kind, pattern in FILES.items():
        paths = sorted((SHARED / "spectra/train").glob(pattern))
        labelled = [
            pair for path in paths for pair in read_labelled(path) if not pair[0].skip_reason
        ]
        for engine in engines:
            start = SHARED_START | STARTS[engine]
            settings = SequencingSettings(engine, INSTRUMENTS[kind], top=1, options=start)
            tuning = tune(labelled, settings, right_residues, max_spectra=SPECTRA[engine])
            path = TUNED_FOLDER / f"{engine}-{kind}.json"
            save_settings_file(path, engine, tuning.options | {"preset": "tuned"})
            _, held_out = split_by_peptide(labelled, SPECTRA[engine], seed=0)
            as_published = replace(settings, options={"preset": "paper"})
            paper = measure_recall(held_out, as_published, right_residues)
            recalls = (paper.residues, tuning.before.residues, tuning.after.residues)
            rows.append((engine, kind, len(held_out), *recalls))
    print_table(("engine", "class", "held-out spectra", "paper", "start", "tuned"), rows)


if __name__ == "__main__":
    main(sys.argv[1:] or list(STARTS))
