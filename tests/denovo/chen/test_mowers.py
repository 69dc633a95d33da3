from dataclasses import replace

import numpy as np
import pytest

from audens.chemistry.masses import PROTON
from audens.chemistry.tolerance import Tolerance
from audens.denovo.chen import mowers
from audens.denovo.chen.companions import with_companions
from audens.denovo.chen.mowers import METHYL_DA, MOWERS, Lawn
from audens.denovo.engines import sequence_spectra
from audens.denovo.graph.peaks import Peaks
from audens.denovo.settings import SequencingSettings
from audens.errors import AudensError
from audens.spectra.spectrum import Spectrum
from tests.support import ladder


def lawn(mz, intensity=None, **companions):
    """Complements add up to 1000."""
    heights = np.ones(len(mz)) if intensity is None else np.array(intensity, float)
    peaks = Peaks(np.array(mz, float), heights, np.arange(len(mz)), np.zeros(len(mz), bool))
    return Lawn(peaks, 1000 - 2 * PROTON, Tolerance(0.3), **companions)


def random_lawn(seed, scale=1.0):
    rng = np.random.default_rng(seed)
    return lawn(np.sort(rng.uniform(100, 900, 200)), rng.lognormal(size=200) * scale)


@pytest.mark.parametrize("name", MOWERS)
def test_values_run_from_0_to_1_at_any_scale(name):
    values = MOWERS[name](random_lawn(0))
    assert values.shape == (200,)
    assert values.min() >= 0 and values.max() <= 1
    np.testing.assert_allclose(MOWERS[name](random_lawn(0, scale=1e9)), values)


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("threshold", {}, [0, 0, 1, 1, 0, 1, 1]),
        ("threshold", {"absolute": 8}, [0, 0, 1, 0, 0, 1, 0]),
        ("percentage", {"percent": 25}, [0, 0, 1, 0, 0, 1, 0]),
        ("isotope", {"isotopes": 2}, [0.5, 0, 0.5, 0, 0, 0, 0]),
        ("water", {}, [0, 0, 1, 1, 0, 0, 1]),
        ("ammonia", {}, [0, 0, 1, 0, 0, 0, 0]),
        ("complement", {}, [1, 0, 1, 0, 0, 1, 1]),
        ("percentage_complement", {"percent": 25}, [0, 0, 1, 0, 0, 1, 0]),
        ("water_complement", {}, [0, 0, 0, 0, 0, 0, 0]),
    ],
)
def test_small_examples(name, options, expected):
    example = lawn([282, 283, 300, 301, 450, 700, 718], [1, 2, 9, 4, 3, 8, 5])
    np.testing.assert_array_equal(MOWERS[name](example, **options), expected)


@pytest.mark.parametrize("seed", range(5))
def test_the_window_mower_equals_its_definition(seed):
    example = random_lawn(seed)
    mz, intensity = example.peaks[:2]
    marks = np.zeros(len(mz))
    for start in mz:
        inside = np.flatnonzero((mz >= start) & (mz <= start + 50))
        marks[inside[np.argsort(-intensity[inside])[:2]]] += 1
    np.testing.assert_allclose(mowers.window(example, peaks=2, width_da=50.0), marks / marks.max())


def relevances(spectra, settings, paired=None):
    answers = sequence_spectra(list(with_companions(spectra, settings, paired)), settings)
    return [answer.relevance for answer in answers]


def only(mower):
    factors = {name: {"factor": 10 * (name == mower)} for name in MOWERS}
    return SequencingSettings("audens", options={"mowers": factors})


def test_the_intersection_mower_counts_spectra_of_the_same_mass():
    whole = ladder("AEFVEVTK")
    half = replace(whole, mz=whole.mz[::2], intensity=whole.intensity[::2])
    heavier = replace(whole, precursor_mz=whole.precursor_mz + 7)
    unusable = Spectrum.from_peaks([], [], whole.precursor_mz)
    run = [whole, half, replace(whole), heavier, unusable]
    found = relevances(run, only("intersection"))
    np.testing.assert_array_equal(found[0], [11, 6] * 7)
    np.testing.assert_array_equal(found[1], [11] * 7)


def test_the_offset_mower_marks_the_shifted_series():
    plain, ester = ladder("AGFVSVTK"), ladder(f"AGFVSVTK-[+{METHYL_DA}]")
    found = relevances([plain], only("offset"), paired=[ladder("LVNEVTEFAK"), ester])[0]
    np.testing.assert_array_equal(found, np.where(plain.intensity == 1000, 11, 6))


def test_spectra_stream_through_when_no_mower_needs_companions():
    run = iter([ladder("AEFVEVTK")])
    assert with_companions(run, SequencingSettings("audens")) is run


def test_a_paired_run_that_would_be_ignored_is_refused():
    with pytest.raises(AudensError, match="only the audens engine"):
        with_companions([], SequencingSettings("core"), paired=[])
    with pytest.raises(AudensError, match=r"offset\.factor is 0"):
        with_companions([], only("window"), paired=[])
