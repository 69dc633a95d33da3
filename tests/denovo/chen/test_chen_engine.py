from dataclasses import replace

import numpy as np
import pytest

from audens.chemistry.ions import ION_TYPES
from audens.chemistry.tolerance import Tolerance
from audens.denovo.chen.engine import relevance_graph
from audens.denovo.engines import sequence_spectra
from audens.denovo.settings import SequencingSettings
from audens.spectra.instrument import INSTRUMENTS
from audens.spectra.precursor import AVERAGE_PER_MONOISOTOPIC
from tests.denovo.brute_force import (
    assert_best_scores,
    best_paths_of,
    interpretations,
    paper_settings,
    small_spectrum,
)
from tests.support import ladder

IONS = [ION_TYPES["b"], ION_TYPES["y"]]
HALF_DA = replace(INSTRUMENTS["iontrap"], precursor_tolerance=Tolerance(0.3))


def calls(spectrum, instrument=HALF_DA, top=5, **options):
    settings = SequencingSettings("audens", instrument, top=top, options=options)
    return sequence_spectra([spectrum], settings)[0].calls


@pytest.mark.parametrize("preset", ["tuned", "paper"])
def test_figure_2_of_the_report(preset):
    best = calls(ladder("VNGYSEIER"), preset=preset)[0]
    assert best.multi_sequence == "V(N|GG)GYSE(I|L)E(R|GV)"
    assert str(best.peptide) == "VNGYSELER"


@pytest.mark.parametrize("seed", range(30))
def test_the_best_solutions_equal_brute_force(seed):
    spectrum, residues_da = small_spectrum(seed, IONS, length=6, peaks=9)
    settings = paper_settings("audens", mowers={"rank": {"factor": 7}})
    sequenced = sequence_spectra([spectrum], settings)[0]
    relevance = sequenced.relevance.astype(float)
    solutions = []
    for chain in interpretations(spectrum, IONS, residues_da):
        by_vertex = [{peak for peak, _ in readings} for readings in chain]
        used = sorted(set().union(*by_vertex))
        if len(used) == sum(map(len, by_vertex)):  # no peak counts twice
            score = sum(relevance[list(peaks)].max() for peaks in by_vertex)
            solutions.append((score, tuple(used)))
    scores = [score for score, _ in solutions]
    paths = best_paths_of(
        spectrum, settings, lambda p: relevance_graph(p, relevance, settings), 999
    )
    assert_best_scores(paths, scores, top=999)
    assert_best_scores(sequenced.calls[:1], scores, top=1)
    for call in sequenced.calls:
        assert (pytest.approx(call.score, abs=1e-3), call.used_peaks) in solutions


def test_delta_and_top_limit_the_list():
    spectrum = ladder("VNGYSEIER")
    everything = [call.score for call in calls(spectrum, top=300, preset="paper")]
    close = [call.score for call in calls(spectrum, top=300, preset="paper", delta=0.15)]
    assert close == [score for score in everything if score >= 0.85 * everything[0]]
    assert 1 < len(close) < len(everything) == 300


def test_relevance_is_one_plus_the_weighted_mowers():
    spectrum = ladder("VNGYSEIER")
    mowers = {"window": {"factor": 0}, "threshold": {"absolute": 500}}
    sequenced = sequence_spectra([spectrum], paper_settings("audens", mowers=mowers))[0]
    np.testing.assert_array_equal(sequenced.relevance, 1 + 40 + 40 * (spectrum.intensity > 500))


def test_the_monoisotopic_correction_rescues_an_average_mass():
    spectrum = ladder("HLVDEPQNLLK")
    average = replace(spectrum, precursor_mz=spectrum.precursor_mz * AVERAGE_PER_MONOISOTOPIC)
    with_it, without = (
        str(
            calls(average, INSTRUMENTS["iontrap"], preset="paper", monoisotopic_correction=on)[
                0
            ].peptide
        )
        for on in (True, False)
    )
    assert with_it == "HLVDEPQNLLK" != without
