"""Recall and one-core speed of the three published methods, under both presets.

python -m benchmarks.paper_engines [orbitrap_hcd|qtof|iontrap_cid]
"""

from __future__ import annotations

import sys
import time

from audens.crosscheck.agreement import right_residues
from audens.denovo.settings import SequencingSettings
from audens.formats.readers import read_labelled
from audens.spectra.instrument import INSTRUMENTS
from audens.training.tuning import measure_recall
from benchmarks.common import SHARED, print_table

CLASSES = {"orbitrap_hcd": "orbitrap", "qtof": "tof", "iontrap_cid": "iontrap"}


def main(name: str = "orbitrap_hcd") -> None:
    labelled = list(read_labelled(SHARED / f"spectra/dev/{name}.mgf.gz"))
    instrument = INSTRUMENTS[CLASSES[name]]
    rows = []
    for engine in ("audens", "core", "symdiff"):
        for preset in ("tuned", "paper"):
            settings = SequencingSettings(engine, instrument, options={"preset": preset})
            measure_recall(labelled[:2], settings, right_residues)  # loads the kernels
            start = time.process_time()
            recall = measure_recall(labelled, settings, right_residues)
            speed = round(len(labelled) / (time.process_time() - start))
            rows.append((engine, preset, recall.residues, recall.peptides, speed))
    print(f"dev/{name}, {len(labelled)} spectra, {settings.top} calls each\n")
    print_table(("engine", "preset", "residue recall", "peptide recall", "spectra/CPU s"), rows)


if __name__ == "__main__":
    main(*sys.argv[1:])
