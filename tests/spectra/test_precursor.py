from dataclasses import replace

import pytest
from pyteomics import mass

from audens.chemistry.masses import ISOTOPE_STEP
from audens.chemistry.tags import parse_peptide
from audens.spectra.instrument import INSTRUMENTS
from audens.spectra.precursor import candidate_charges, candidate_masses, monoisotopic_mass
from tests.support import ladder

SEQUENCE = "HLVDEPQNLIK"
TRUE_DA = parse_peptide(SEQUENCE).mass_da


def masses(kind, error_da, count):
    spectrum = ladder(SEQUENCE)
    peaks = spectrum.mz, spectrum.intensity.astype(float)
    precursor_mz = spectrum.precursor_mz + error_da / 2
    return candidate_masses(
        *peaks, precursor_mz, 2, INSTRUMENTS[kind], count=count, correct_average=True
    )


@pytest.mark.parametrize("sequence", ["YLYEIAR", SEQUENCE, "KVPQVSTPTLVEVSR"])
def test_average_to_monoisotopic(sequence):
    average_da = mass.calculate_mass(sequence, average=True)
    assert monoisotopic_mass(average_da) == pytest.approx(mass.calculate_mass(sequence), abs=0.1)


def test_only_an_inaccurate_precursor_is_taken_for_an_average():
    assert masses("orbitrap", 0, count=0) == pytest.approx([TRUE_DA])
    assert masses("iontrap", 0, count=0) == pytest.approx([monoisotopic_mass(TRUE_DA)])


@pytest.mark.parametrize(
    ("kind", "error_da", "within_da"),
    [
        ("orbitrap", 0.015, 0.004),
        ("orbitrap", ISOTOPE_STEP, 0.001),
        ("tof", -0.12, 0.03),
        ("iontrap", 2.2, 0.05),
        ("iontrap", -0.7, 0.05),
    ],
)
def test_complementary_pairs_find_the_mass(kind, error_da, within_da):
    assert masses(kind, error_da, count=3) == pytest.approx([TRUE_DA], abs=within_da)


def test_charges():
    assert candidate_charges(ladder(SEQUENCE, charge=4)) == [4]
    assert candidate_charges(replace(ladder(SEQUENCE, charge=1), charges=())) == [1, 2]
    assert candidate_charges(replace(ladder(SEQUENCE, charge=2), charges=())) == [2, 3]
