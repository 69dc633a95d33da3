import pytest

from audens.chemistry.tolerance import Tolerance
from audens.spectra.similarity import similarity
from audens.spectra.spectrum import Spectrum


def peaks(mz, intensity):
    return Spectrum.from_peaks(mz, intensity, 500.0)


def test_the_cosine_is_of_square_roots_and_ignores_scale():
    one, other = peaks([100, 200], [9, 16]), peaks([100.01, 300], [900, 1600])
    assert similarity(one, other, Tolerance(0.02)) == pytest.approx((0.36, 0.2344, 1), abs=1e-4)
    assert similarity(one, other, Tolerance(20, "ppm")) == (0, 0, 0)
    assert similarity(one, one, Tolerance(0.02)) == pytest.approx((1, 1, 2))


def test_a_peak_is_paired_once_and_with_the_tallest():
    one, other = peaks([100], [1]), peaks([99.9, 100.1], [9, 16])
    for spectra in ((one, other), (other, one)):
        alike = similarity(*spectra, Tolerance(0.5))
        assert (alike.cosine, alike.shared_peaks) == pytest.approx((0.8, 1))


def test_an_empty_spectrum_is_like_nothing():
    assert similarity(peaks([], []), peaks([100], [1]), Tolerance(0.5)) == (0, 0, 0)
