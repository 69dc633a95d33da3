"""The shipped model on sources that it was not trained on, and what `audens train` gains."""

from __future__ import annotations

from pathlib import Path

from audens.formats.readers import read_labelled
from audens.scoring.model import load_model
from audens.training.sequencer.examples import Labelled, make_examples
from audens.training.sequencer.models import adapt_model
from audens.training.sequencer.shipped import LEFT_OUT
from audens.training.sequencer.stages import recall
from benchmarks.common import SHARED, print_table, scratch

RELEASED_MODEL = Path(__file__).parents[1] / "fixtures" / "models" / "format-2.npz"
# Each model has never seen its source.
ADAPTATIONS = (
    ("0.1.0", RELEASED_MODEL, "tmt_itraq8_isoprot"),
    ("shipped", None, "ptm_heavy_sprg"),
)


def source(name: str) -> Labelled:
    """The spectra and peptides of one file."""
    return list(read_labelled(SHARED / "spectra" / "more_train" / f"{name}.mgf.gz"))


def main() -> None:
    with scratch() as folder:
        rows: list[list[object]] = []
        for name in LEFT_OUT:
            examples = make_examples(source(name))
            recalls = [recall(examples, load_model(path)) for path in (RELEASED_MODEL, None)]
            rows.append([name, len(examples), *recalls])
        print_table(["source left out", "spectra", "weights of 0.1.0", "shipped weights"], rows)

        rows = []
        for model, path, name in ADAPTATIONS:
            report = adapt_model([source(name)], folder / "adapted.npz", base=path)
            counts = report.trained_spectra, report.held_out_spectra
            rows.append([model, name, *counts, report.recall_before, report.recall_after])
        print_table(["model", "adapted to", "trained on", "held out", "before", "after"], rows)


if __name__ == "__main__":
    main()
