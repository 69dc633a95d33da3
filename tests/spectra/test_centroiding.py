import numpy as np
import pytest

from audens.spectra.centroiding import centroid, is_profile

MZ = np.arange(400, 410, 0.004)
CENTRES, HEIGHTS = [401.2345, 401.2745, 405.5001], [1000, 400, 5]
TRACE = sum(h * np.exp(-(((MZ - c) / 0.01) ** 2)) for c, h in zip(CENTRES, HEIGHTS, strict=True))


@pytest.mark.parametrize("omit_zeros", [False, True])
def test_peaks_are_found_to_a_fraction_of_the_sampling_step(omit_zeros):
    trace = TRACE.round(1)
    kept = trace > 0 if omit_zeros else slice(None)
    mz, heights = centroid(MZ[kept], trace[kept])
    assert mz == pytest.approx(CENTRES, abs=0.0004)
    assert heights == pytest.approx(HEIGHTS, rel=0.05)


def test_a_ragged_top_is_one_peak_and_lone_points_stay():
    mz = np.array([100.0, 100.1, 100.2, 100.3, 100.4, 200.0, 300.0])
    found, heights = centroid(mz, np.array([10.0, 100, 95, 100, 10, 7, 3]))
    assert (found, heights.tolist()) == (pytest.approx([100.2, 200, 300]), [100, 7, 3])


def test_the_data_has_the_last_word_on_being_profile():
    centroids = np.sort(np.random.default_rng(0).uniform(100, 1500, 800))
    assert is_profile(MZ, True)
    assert is_profile(MZ, None)
    assert not is_profile(MZ, False)
    assert not is_profile(centroids, True)
    assert not is_profile(centroids / 20, None)  # dense, but not evenly spaced
