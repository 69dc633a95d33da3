import random
from dataclasses import replace
from functools import cache, partial

import pytest

from audens.chemistry.ions import ION_TYPES
from audens.chemistry.tags import parse_peptide
from audens.chemistry.tolerance import Tolerance
from audens.denovo.core.engine import interpretation_graph
from audens.denovo.engines import sequence_spectra
from audens.denovo.settings import SequencingSettings
from audens.errors import AudensError
from audens.spectra.instrument import INSTRUMENTS
from audens.spectra.simulation import simulate, synthetic_ions
from tests.denovo.brute_force import (
    assert_best_scores,
    best_paths_of,
    interpretations,
    paper_settings,
    small_spectrum,
)

IONS = list(ION_TYPES.values())


@cache
def solved(seed):
    """The engine's answer and paths, and each chain's values by peak and ion type."""
    rng = random.Random(seed)
    weights = {name: rng.uniform(0.2, 1) for name in ION_TYPES}
    spectrum, residues_da = small_spectrum(seed, IONS, length=5, peaks=7)
    heights = (spectrum.intensity / spectrum.intensity.max()).tolist()
    chains = []
    for chain in interpretations(spectrum, IONS, residues_da):
        values = {}
        for peak, ion in (reading for readings in chain for reading in readings):
            values.setdefault(peak, {})[ion.name] = weights[ion.name] * heights[peak]
        chains.append(values)
    settings = paper_settings("core", ions=weights)
    paths = best_paths_of(spectrum, settings, partial(interpretation_graph, settings=settings), 50)
    return sequence_spectra([spectrum], settings)[0], paths, chains


def sum_of_assigned_peaks(chain):
    return sum(max(readings.values()) for readings in chain.values())


@pytest.mark.parametrize("seed", range(30))
def test_the_best_interpretations_equal_brute_force(seed):
    sequenced, paths, chains = solved(seed)
    assert_best_scores(paths, map(sum_of_assigned_peaks, chains), top=50)
    assert sequenced.calls[0].score == paths[0].score


@pytest.mark.parametrize("seed", range(30))
def test_margins_equal_brute_force(seed):
    sequenced, _, chains = solved(seed)
    best = sequenced.calls[0]
    assert tuple(each.peak for each in sequenced.assignments) == best.used_peaks
    for peak, ion, margin, in_core in sequenced.assignments:
        next_best = 0.0
        for chain in chains:
            others = {name: value for name, value in chain.get(peak, {}).items() if name != ion}
            if others or peak not in chain:
                changed = chain | {peak: others or {"unassigned": 0.0}}
                next_best = max(next_best, sum_of_assigned_peaks(changed))
        assert margin == pytest.approx(best.score - next_best, abs=1e-5)
        assert in_core == (best.score - next_best > 1e-5)


def test_a_rich_spectrum_gets_its_true_ion_types():
    peptide = parse_peptide("LVNEVTEFAK")
    spectrum, _ = next(simulate([peptide], gamma=5, error_da=0.001))
    instrument = replace(INSTRUMENTS["orbitrap"], fragment_tolerance=Tolerance(0.005))
    sequenced = sequence_spectra([spectrum], SequencingSettings("core", instrument))[0]
    singly_charged = [ion for ion, _ in synthetic_ions(peptide) if ion.charge == 1]
    assert len(sequenced.assignments) == len(singly_charged)
    for assignment in sequenced.assignments:
        ion = min(singly_charged, key=lambda ion: abs(ion.mz - spectrum.mz[assignment.peak]))
        assert (assignment.ion, assignment.in_core) == (ion.series + ion.loss, True)


def test_a_set_that_is_not_simple_is_refused():
    with pytest.raises(AudensError, match=r"not a simple set: b-97\.977 and b lie 97\.98 Da apart"):
        paper_settings("core", ions={"b-97.977": 0.5})
    assert paper_settings("core", ions={"y-16.019": 1}).options["ions"]["y-16.019"] == 1


@pytest.mark.parametrize(
    ("ions", "problem"),
    [({"q": 1}, "unknown ion type 'q'"), (dict.fromkeys(ION_TYPES, 0), "need a weight above 0")],
)
def test_bad_ion_types(ions, problem):
    with pytest.raises(AudensError, match=problem):
        paper_settings("core", ions=ions)
