from itertools import islice

import numpy as np
import pytest

from audens.chemistry.masses import PROTON
from audens.chemistry.modifications import Modifications
from audens.formats.readers import read_spectra
from audens.spectra.reporter_ions import ITRAQ8, LABELS, TMT, TMTPRO, detect_label
from audens.spectra.spectrum import Spectrum
from tests.support import SHARED, ladder, needs_shared


def with_peaks(extra_mz, heights=None):
    plain = ladder("LVNEVTEFAK")
    heights = heights or [2000.0] * len(extra_mz)
    return Spectrum.from_peaks([*plain.mz, *extra_mz], [*plain.intensity, *heights], 600.0)


@pytest.mark.parametrize("label", LABELS, ids=lambda label: label.name)
def test_each_kit_is_told_by_its_channels_and_has_rules(label):
    assert detect_label([with_peaks(label.reporters_mz), with_peaks([])]) == label
    assert len(Modifications.parse(label.rules, []).to_dict()["fixed"]) == 2


def test_tmtpro_with_only_its_first_channels_is_told_by_the_whole_tag():
    assert detect_label([with_peaks([*TMT.reporters_mz, TMTPRO.mass_da + PROTON])]) == TMTPRO


def test_an_isotope_impurity_is_no_channel():
    impure = with_peaks([*TMT.reporters_mz, 132.145], [2000.0] * 6 + [80.0])
    assert detect_label([impure]) == TMT


def test_immonium_ions_dense_noise_and_a_few_strays_are_no_label():
    assert detect_label([]) is None
    assert detect_label([with_peaks([112.087, 115.087, 120.081, 129.102, 130.086])]) is None
    assert detect_label([with_peaks(np.arange(100, 140, 0.01).tolist())]) is None
    assert detect_label([with_peaks(TMT.reporters_mz)] + [with_peaks([])] * 9) is None


@needs_shared
@pytest.mark.parametrize(
    ("name", "label"),
    [("tmt_isoprot", TMT), ("tmt_itraq8_isoprot", ITRAQ8), ("high_jurkat", None)],
)
def test_measured_spectra(name, label):
    spectra = read_spectra(SHARED / "spectra" / "more_train" / f"{name}.mgf.gz")
    assert detect_label(list(islice(spectra, 100))) == label
