import math

import numpy as np
import pytest

from audens.chemistry.masses import AMMONIA, ISOTOPE_STEP, WATER
from audens.chemistry.tolerance import Tolerance
from audens.spectra.quality import CONTROL_LOSS_DA, Quality, measure_quality
from audens.spectra.spectrum import Spectrum
from tests.support import ladder


def test_a_ladder_has_one_pair_for_each_bond():
    quality = measure_quality(ladder("VNGYSEIER"), Tolerance(20, "ppm"))
    assert quality[:3] == (16, 8 * 1400.0, 8)


def test_an_unknown_charge_is_guessed():
    known = ladder("VNGYSEIER", charge=3)
    unknown = Spectrum(known.mz, known.intensity, known.precursor_mz)
    assert measure_quality(unknown, Tolerance(0.02)).complementary_pairs == 8


def test_unusable_spectra_are_measured():
    empty = Spectrum.from_peaks([], [], math.nan)
    assert measure_quality(empty, Tolerance(0.5)) == Quality(0, 0.0, 0, 0, 0, 0)
    no_precursor = Spectrum.from_peaks([100, 101], [1, 2], math.nan)
    assert measure_quality(no_precursor, Tolerance(0.5)) == Quality(2, 3.0, 0, 1, 0, 0)


@pytest.mark.parametrize("tolerance", ["0.02Da", "0.5Da", "1.5Da", "300ppm"])
def test_neighbours_equal_a_count_over_all_pairs(tolerance):
    tolerance = Tolerance.parse(tolerance)
    mz = np.sort(np.random.default_rng(1).uniform(100, 900, 300))

    def near(offset_da):
        close = np.abs(mz[None, :] - mz[:, None] - offset_da) <= tolerance.da(mz)[:, None]
        return (close & ~np.eye(len(mz), dtype=bool)).any(axis=1)

    quality = measure_quality(Spectrum.from_peaks(mz, np.ones(300), 500.0), tolerance)
    assert quality.isotope_neighbours == near(ISOTOPE_STEP).sum()
    assert quality.loss_neighbours == (near(-WATER) | near(-AMMONIA)).sum()
    assert quality.control_neighbours == near(-CONTROL_LOSS_DA).sum()
