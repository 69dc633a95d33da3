from dataclasses import replace

import numpy as np
import pytest

from audens.chemistry.tolerance import Tolerance
from audens.denovo.detection import detect_instrument
from audens.errors import AudensError
from audens.formats.readers import read_spectra
from audens.spectra.instrument import INSTRUMENTS
from audens.spectra.spectrum import Spectrum
from tests.digests import digest
from tests.support import SHARED, needs_shared


def run(count=80, **options):
    return [spectrum for spectrum, _ in digest(count, **options)]


@pytest.mark.parametrize(
    ("scatter_da", "kind"), [(0.001, "orbitrap"), (0.012, "tof"), (0.1, "iontrap")]
)
def test_class_and_tolerance_follow_the_scatter(scatter_da, kind):
    instrument = detect_instrument(run(scatter_da=scatter_da))
    assert instrument.kind == kind
    assert 4 * scatter_da < instrument.fragment_tolerance.da(1000) < 25 * scatter_da


def test_constant_errors_of_fragments_and_precursors_are_found_apart():
    spectra = [
        replace(each, mz=each.mz * (1 - 20e-6), precursor_mz=each.precursor_mz * (1 + 12e-6))
        for each in run()
    ]
    instrument = detect_instrument(spectra)
    assert instrument.fragment_offset_ppm == pytest.approx(-20, abs=2)
    assert instrument.precursor_offset_ppm == pytest.approx(12, abs=2)


def test_rough_precursors_are_told_from_accurate_ones_beside_ion_trap_fragments():
    rng, spectra = np.random.default_rng(0), run(scatter_da=0.1) * 2

    def tolerance(error_mz):
        moved = [replace(s, precursor_mz=s.precursor_mz + rng.normal(0, error_mz)) for s in spectra]
        return detect_instrument(moved).precursor_tolerance

    assert tolerance(0.0005).unit == "ppm"
    assert tolerance(0.3) == Tolerance(2.5)


def test_a_given_class_is_kept_and_an_unknown_one_refused():
    assert detect_instrument(run(20), "tof").kind == "tof"
    with pytest.raises(AudensError, match="unknown instrument"):
        detect_instrument([], "sector")


def test_too_few_spectra_give_the_presets():
    assert detect_instrument([]) == INSTRUMENTS["orbitrap"]
    assert detect_instrument([Spectrum.from_peaks([], [], 500)], "tof") == INSTRUMENTS["tof"]
    assert detect_instrument(run(1)) == INSTRUMENTS["orbitrap"]
    assert detect_instrument(run(1, scatter_da=0.15)) == INSTRUMENTS["iontrap"]


@needs_shared
def test_a_hybrid_run_of_mostly_unidentifiable_spectra():
    instrument = detect_instrument(list(read_spectra(SHARED / "runs" / "BSA1.mzML.gz")))
    assert (instrument.kind, instrument.precursor_tolerance.unit) == ("iontrap", "ppm")
