"""The experiments of the papers behind the audens, core and symdiff engines.

python -m benchmarks.paper_experiments [core] [symdiff] [audens]
"""

from __future__ import annotations

import sys
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from audens.chemistry.ions import ION_TYPES
from audens.chemistry.masses import WATER, mass_to_mz, neutral_mass
from audens.chemistry.modifications import Modifications
from audens.chemistry.peptide import Peptide
from audens.chemistry.tags import parse_peptide
from audens.chemistry.tolerance import Tolerance
from audens.crosscheck.agreement import shared_prefix_masses
from audens.crosscheck.comparison import containing_rank
from audens.denovo.chen.mowers import MOWERS
from audens.denovo.engines import sequence_spectra
from audens.denovo.options import Options
from audens.denovo.settings import SequencingSettings
from audens.formats.readers import read_labelled
from audens.spectra.calls import Call
from audens.spectra.instrument import INSTRUMENTS
from audens.spectra.simulation import CHARGE, draw_ions
from audens.spectra.spectrum import Spectrum
from benchmarks.common import SHARED, print_table

ALBUMIN = parse_peptide("LVNEVTEFAK")
BEST_POSSIBLE = "(I|L)V(N|GG)EVTEFA(K|Q|AG)"
TOLERANCE_FOR_ERROR_DA = {0.1: 0.4, 0.2: 0.5}
GAMMAS = (2, 1, 2 / 3, 1 / 2, 2 / 5, 1 / 3, 2 / 7)
SPECTRA_PER_SETTING = 100
IONS_PER_POSITION = (0, 1, 1.5, 2, 3, 6)
MARGIN_PERCENTS = (0, 0.001, 2, 5, 10, 20, 101)
SYMDIFF_SPECTRA = 400


class Trial(NamedTuple):
    """One random spectrum of LVNEVTEFAK, interpreted."""

    error_da: float
    ions_per_position: float
    is_complete: bool  # every position has an ion
    is_correct: bool
    positions_found: float
    intensity_explained: float
    margins: list[tuple[bool, float]]  # whether the ion type is right; per cent of the score


def percent(values: Sequence[float]) -> str:
    return f"{100 * sum(values) / len(values):.1f}%" if values else "-"


def interpret_random_spectrum(gamma: float, error_da: float, rng: np.random.Generator) -> Trial:
    ions, mz, intensity = draw_ions(ALBUMIN, gamma, error_da, rng)
    ions = [ions[at] for at in np.argsort(mz, kind="stable")]
    precursor_mz = mass_to_mz(ALBUMIN.mass_da, CHARGE) + rng.uniform(-error_da, error_da)
    spectrum = Spectrum.from_peaks(mz, intensity, precursor_mz, charges=(CHARGE,))
    tolerance_da = TOLERANCE_FOR_ERROR_DA[error_da]
    instrument = replace(INSTRUMENTS["iontrap"], fragment_tolerance=Tolerance(tolerance_da))
    settings = SequencingSettings(
        "core", instrument, modifications=Modifications((), ()), top=1, options={"preset": "paper"}
    )
    answer = sequence_spectra([spectrum], settings)[0]

    positions = [
        len(ALBUMIN) - ion.number if ion.series == "y" else ion.number
        for ion in ions
        if ion.charge == 1
    ]
    residues_da = neutral_mass(precursor_mz, CHARGE) - WATER
    found_da, margins = [], []
    for peak, name, margin, _ in answer.assignments:
        fragment_da = spectrum.mz[peak] - ION_TYPES[name].offset_da
        found_da.append(fragment_da if ION_TYPES[name].is_prefix else residues_da - fragment_da)
        is_right = ions[peak].charge == 1 and name == ions[peak].series + ions[peak].loss
        margins.append((is_right, 100 * margin / answer.calls[0].score))
    true_da = np.cumsum(ALBUMIN.step_masses())[[position - 1 for position in set(positions)]]
    is_found = (np.abs(true_da[:, None] - found_da) <= tolerance_da).any(axis=1)
    explained = spectrum.intensity[[each.peak for each in answer.assignments]].sum()
    return Trial(
        error_da,
        len(positions) / (len(ALBUMIN) - 1),
        len(true_da) == len(ALBUMIN) - 1,
        bool(answer.calls) and answer.calls[0].multi_sequence == BEST_POSSIBLE,
        is_found.sum() / max(len(is_found), 1),
        float(explained / spectrum.intensity.sum()) if explained else 0.0,
        margins,
    )


def bafna_and_edwards() -> None:
    rng = np.random.default_rng(0)
    trials = [
        interpret_random_spectrum(gamma, error_da, rng)
        for error_da, gamma, _ in product(
            TOLERANCE_FOR_ERROR_DA, GAMMAS, range(SPECTRA_PER_SETTING)
        )
    ]
    rows = []
    for error_da, (low, high) in product(TOLERANCE_FOR_ERROR_DA, pairwise(IONS_PER_POSITION)):
        group = [t for t in trials if t.error_da == error_da and low <= t.ions_per_position < high]
        correct = [trial.is_correct for trial in group if trial.is_complete]
        rows.append(
            (
                f"{error_da} Da",
                f"{low} to {high}",
                len(group),
                f"{percent(correct)} of {len(correct)}",
                percent([trial.positions_found for trial in group]),
                percent([trial.intensity_explained for trial in group]),
            )
        )
    print("Bafna and Edwards, figure 3\n")
    figures = ("(a) correct", "(b) positions found", "(c) intensity explained")
    print_table(("error", "ions a position", "spectra", *figures), rows)

    margins = [entry for trial in trials for entry in trial.margins]
    histograms = []
    for name, wanted in (("right", True), ("wrong", False)):
        sizes = [size for is_right, size in margins if is_right == wanted]
        shares = [
            percent([lo <= size < hi for size in sizes]) for lo, hi in pairwise(MARGIN_PERCENTS)
        ]
        histograms.append((name, len(sizes), *shares))
    print("Figures 4 and 5: the margin as a share of the best score\n")
    bins = ("0", "under 2%", "2 to 5%", "5 to 10%", "10 to 20%", "20% or more")
    print_table(("ion type", "peaks", *bins), histograms)


def calls_and_truths(
    labelled: Sequence[tuple[Spectrum, Peptide]], settings: SequencingSettings
) -> list[tuple[tuple[Call, ...], Peptide]]:
    answers = sequence_spectra([spectrum for spectrum, _ in labelled], settings)
    return [(answer.calls, truth) for answer, (_, truth) in zip(answers, labelled, strict=True)]


def tschager() -> None:
    labelled = [
        (spectrum, truth)
        for spectrum, truth in read_labelled(SHARED / "spectra/dev/orbitrap_hcd.mgf.gz")
        if str(truth) == truth.letters and truth.letters[-1] in "KR"  # as in the paper
    ]
    chosen = np.random.default_rng(0).permutation(len(labelled))[:SYMDIFF_SPECTRA]
    labelled = [labelled[at] for at in chosen]
    rows = []
    for preset, score in product(("paper", "tuned"), ("shared", "symdiff")):
        settings = SequencingSettings("symdiff", top=10, options={"preset": preset, "score": score})
        tolerance = settings.instrument.fragment_tolerance
        ranks, mostly_right = [], []
        for calls, truth in calls_and_truths(labelled, settings):
            ranks.append(containing_rank(calls, truth, tolerance))
            found = shared_prefix_masses(calls[0].peptide, truth, tolerance.value) if calls else 0
            mostly_right.append(found >= 0.8 * (len(truth) - 1))
        first, listed = [rank == 1 for rank in ranks], [rank is not None for rank in ranks]
        rows.append((preset, score, percent(first), percent(listed), percent(mostly_right)))
    print(f"Tschager et al., on {len(labelled)} spectra of dev/orbitrap_hcd\n")
    print_table(("preset", "score", "first", "top ten", "80% of prefix masses"), rows)


def audens() -> None:
    labelled = list(read_labelled(SHARED / "spectra/dev/iontrap_cid.mgf.gz"))
    # The paper gives no factors for the combined mowers, so they share the plain one's 40.
    names = [name for name in MOWERS if name.endswith("_complement")]
    combined = {name: {"factor": 40 / len(names)} for name in names} | {"complement": {"factor": 0}}
    variants: list[tuple[str, bool, bool, Options]] = [
        ("paper", corrects, combines, {"mowers": combined if combines else {}})
        for combines, corrects in product((False, True), repeat=2)
    ]
    variants.append(("tuned", True, True, {}))
    rows = []
    for preset, corrects, combines, options in variants:
        options = options | {"preset": preset, "monoisotopic_correction": corrects}
        settings = SequencingSettings("audens", INSTRUMENTS["iontrap"], top=3, options=options)
        ranks = [
            containing_rank(calls, truth, settings.instrument.fragment_tolerance)
            for calls, truth in calls_and_truths(labelled, settings)
        ]
        switches = ["on" if is_on else "off" for is_on in (corrects, combines)]
        first, listed = [rank == 1 for rank in ranks], [rank is not None for rank in ranks]
        rows.append((preset, *switches, percent(first), percent(listed)))
    print(f"AuDeNS, on the {len(labelled)} spectra of dev/iontrap_cid\n")
    print_table(("preset", "correction", "combined mowers", "first", "first three"), rows)


EXPERIMENTS = {"core": bafna_and_edwards, "symdiff": tschager, "audens": audens}

if __name__ == "__main__":
    for engine in sys.argv[1:] or EXPERIMENTS:
        EXPERIMENTS[engine]()
