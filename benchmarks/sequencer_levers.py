"""What each lever of the learned engine gives, on the training files' held-out peptides."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from audens.chemistry.masses import ISOTOPE_STEP
from audens.denovo.learned.inference import EFFORT, Effort, Search
from audens.formats.readers import read_labelled
from audens.scoring.model import load_model
from audens.scoring.peaks import HAS_ISOTOPE, IS_ISOTOPE, Peaks, prepare_peaks
from audens.training.held_out import is_held_out
from audens.training.sequencer.confidence import observe
from audens.training.sequencer.examples import Example, make_examples
from audens.training.sequencer.shipped import training_files
from benchmarks.common import SHARED, print_table

LONG = 16  # residues


class _BlindToIsotopes(Example):
    @property
    def peaks(self) -> Peaks:
        peaks = prepare_peaks(self.spectrum, self.instrument)
        peaks.traits[:, HAS_ISOTOPE : IS_ISOTOPE + 1] = 0
        return peaks


def _blind(example: Example) -> Example:
    return _BlindToIsotopes(*(getattr(example, name) for name in Example.__match_args__))


def _three_isotopes_off(example: Example) -> Example:
    spectrum, charge = example.spectrum, example.charge
    isotope = round(spectrum.precursor_mz * charge - charge - example.peptide.mass_da)
    moved_mz = spectrum.precursor_mz + (3 - isotope) * ISOTOPE_STEP / charge
    return replace(example, spectrum=replace(spectrum, precursor_mz=moved_mz))


def _unrefined(search: Search) -> Search:
    return search._replace(rounds=0)


def _tripled(search: Search) -> Search:
    breadth = search.breadth._replace(most=3 * search.breadth.most, reach=12.0)
    return Search(breadth, 3 * search.variants, 3 * search.crossovers, search.rounds, reach=12.0)


LEVERS: Sequence[tuple[str, Effort, Callable[[Example], Example]]] = (
    ("as shipped", EFFORT, replace),
    ("no wider search in doubt", EFFORT._replace(wide=EFFORT.quick), replace),
    (
        "no variants or crosses",
        EFFORT._replace(quick=_unrefined(EFFORT.quick), wide=_unrefined(EFFORT.wide)),
        replace,
    ),
    ("a search three times as wide", EFFORT._replace(wide=_tripled(EFFORT.wide)), replace),
    ("fragments' isotopes and charges hidden", EFFORT, _blind),
    ("every precursor three isotopes off", EFFORT, _three_isotopes_off),
)


def main() -> None:
    files = training_files(SHARED / "spectra", "train", "more_train")
    examples = [
        example
        for path in files
        for example in make_examples(list(read_labelled(path)))
        if is_held_out(example.peptide) and example.instrument.kind == "orbitrap"
    ]
    model, is_long = load_model(), np.array([len(each.peptide) >= LONG for each in examples])
    for example in examples:  # loads the kernels and builds the vocabularies
        observe(example, model)
    rows = []
    for name, effort, changed in LEVERS:
        shown, started_s = list(map(changed, examples)), time.process_time()
        outcomes = [observe(example, model, effort) for example in shown]
        cost_ms = 1000 * (time.process_time() - started_s) / len(shown)
        is_right = np.array([bool(outcome and outcome.is_right) for outcome in outcomes])
        rows.append([name, is_right.mean(), is_right[is_long].mean(), f"{cost_ms:.1f}"])
    header = ["", f"all {len(examples):,}", f"the {is_long.sum()} of {LONG} residues or more"]
    print_table([*header, "CPU ms a spectrum"], rows)


if __name__ == "__main__":
    main()
