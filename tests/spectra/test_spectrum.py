import math

import pytest

from audens.chemistry.tags import parse_peptide
from audens.chemistry.tolerance import Tolerance
from audens.spectra.annotation import annotate
from audens.spectra.instrument import Instrument
from audens.spectra.spectrum import Spectrum
from tests.support import ladder


def test_peaks_are_sorted_and_unreal_ones_dropped():
    spectrum = Spectrum.from_peaks([300, 100, math.nan, 200, -5], [3, 1, 9, 0, 2], 500)
    assert (spectrum.mz.tolist(), spectrum.intensity.tolist()) == ([100, 300], [1, 3])


@pytest.mark.parametrize(
    ("peaks", "precursor_mz", "charges", "reason"),
    [
        (9, math.nan, (), "no precursor m/z"),
        (0, 500, (), "no peaks"),
        (9, 500, (-2,), "negative ion mode"),
        (9, 500, (7,), "charge outside 1 to 6"),
        (9, 5000, (2,), "precursor above 8000 Da"),
        (9, 500, (2, -4), None),
    ],
)
def test_skip_reasons(peaks, precursor_mz, charges, reason):
    heights = [1] * peaks
    spectrum = Spectrum.from_peaks(range(1, peaks + 1), heights, precursor_mz, charges=charges)
    assert spectrum.skip_reason == reason


def test_a_ladder_is_explained_by_its_peptide_and_not_by_a_swap():
    spectrum, tolerance = ladder("SAMPLER"), Tolerance(10, "ppm")
    labels = {m.fragment.label for m in annotate(spectrum, parse_peptide("SAMPLER"), 2, tolerance)}
    assert labels == {f"{series}{n}" for series in "by" for n in range(1, 7)}
    swapped = {m.fragment.label for m in annotate(spectrum, parse_peptide("SAPMLER"), 2, tolerance)}
    assert labels - swapped == {"b3", "y4"}


def test_an_instrument_takes_out_its_offsets():
    instrument = Instrument("tof", Tolerance(0.1), Tolerance(9, "ppm"), 100.0, -10.0)
    corrected = instrument.corrected(Spectrum.from_peaks([1000.1], [1], 999.99))
    assert [corrected.mz[0], corrected.precursor_mz] == pytest.approx([1000, 1000], abs=1e-6)
    assert Instrument.from_dict(instrument.to_dict()) == instrument
