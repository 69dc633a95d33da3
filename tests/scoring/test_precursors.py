import pytest

from audens.chemistry.masses import ISOTOPE_STEP, mass_to_mz
from audens.scoring.precursors import fits_precursor
from audens.spectra.instrument import INSTRUMENTS


@pytest.mark.parametrize(
    ("kind", "excess_da", "fits"),
    [
        ("orbitrap", 0.025, True),
        ("orbitrap", 0.035, False),
        ("orbitrap", -ISOTOPE_STEP, True),
        ("orbitrap", 2 * ISOTOPE_STEP, True),
        ("orbitrap", 3 * ISOTOPE_STEP, True),
        ("orbitrap", 4 * ISOTOPE_STEP, False),
        ("orbitrap", 0.5, False),
        ("iontrap", 0.5, True),
        ("iontrap", 2.4, True),
        ("iontrap", 3.0, False),
    ],
)
def test_isotope_errors_and_ion_trap_offsets(kind, excess_da, fits):
    assert fits_precursor(1500, mass_to_mz(1500 + excess_da, 3), 3, INSTRUMENTS[kind]) == fits
