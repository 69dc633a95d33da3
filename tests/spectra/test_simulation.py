from collections import Counter

import numpy as np
import pytest
from pyteomics import mass

from audens.chemistry.masses import mass_to_mz
from audens.chemistry.tags import parse_peptide
from audens.errors import AudensError
from audens.spectra.simulation import random_peptides, simulate, synthetic_ions

PEPTIDE = parse_peptide("LVNEVTEFAK")


def test_the_ions_of_the_model():
    ions = {ion.label: (ion.mz, intensity) for ion, intensity in synthetic_ions(PEPTIDE)}
    for label, letters, kind, charge, intensity in [
        ("b3", "LVN", "b", 1, 1.0),
        ("a2", "LV", "a", 1, 0.5),
        ("y4++", "EFAK", "y", 2, 0.1),
        ("b4-H2O", "LVNE", "b-H2O", 1, 0.2),
        ("y1-NH3", "K", "y-NH3", 1, 0.2),
        ("M-H2O++", "LVNEVTEFAK", "M-H2O", 2, 0.05),
    ]:
        expected_mz = mass.fast_mass(letters, ion_type=kind, charge=charge)
        assert ions[label] == pytest.approx((expected_mz, intensity), abs=1e-4)
    assert not {"b3-H2O", "y3-H2O", "b9-NH3", "a4-H2O"} & set(ions)


def test_ions_are_kept_in_proportion_and_stay_within_the_error():
    exact_mz = np.array([ion.mz for ion, _ in synthetic_ions(PEPTIDE)])
    seen = Counter()
    for spectrum, _ in simulate([PEPTIDE], copies=300, gamma=0.5, error_da=0.2):
        seen.update(spectrum.intensity.tolist())
        assert np.abs(spectrum.mz[:, None] - exact_mz).min(axis=1).max() <= 0.2
        assert 0 < abs(spectrum.precursor_mz - mass_to_mz(PEPTIDE.mass_da, 2)) <= 0.2
    assert seen[1.0] / (300 * 18) == pytest.approx(0.5, abs=0.03)
    assert seen[0.5] / (300 * 9) == pytest.approx(0.25, abs=0.03)


def test_seed_and_grass():
    def peaks(**options):
        return next(simulate([PEPTIDE], **options))[0].mz.tolist()

    assert peaks(seed=1) == peaks(seed=1) != peaks(seed=2)
    assert len(peaks(grass=25)) == len(peaks()) + 25


def test_random_peptides_are_tryptic_and_seeded():
    peptides = random_peptides(50, seed=4)
    assert peptides == random_peptides(50, seed=4) != random_peptides(50, seed=5)
    assert random_peptides(0) == []
    assert all(each.letters[-1] in "KR" and 7 <= len(each) <= 16 for each in peptides)


@pytest.mark.parametrize(
    "options", [{"gamma": 0}, {"error_da": -1}, {"grass": -1}, {"copies": 0}, {"seed": -1}]
)
def test_bad_parameters_are_refused_at_once(options):
    with pytest.raises(AudensError):
        simulate([PEPTIDE], **options)
