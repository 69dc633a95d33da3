import pytest
from pyteomics import mass

from audens.chemistry import masses
from audens.chemistry.ions import ION_TYPES
from audens.chemistry.tags import parse_peptide
from audens.chemistry.tolerance import Tolerance
from audens.errors import AudensError


@pytest.mark.parametrize("letter", masses.STANDARD_LETTERS + "UO")
def test_residue_masses_agree_with_pyteomics(letter):
    assert masses.RESIDUE_MASS[letter] == pytest.approx(mass.std_aa_mass[letter], abs=1e-5)


@pytest.mark.parametrize("name", ION_TYPES)
def test_ion_offsets_agree_with_pyteomics(name):
    ours = parse_peptide("PEPK").step_masses().sum() + ION_TYPES[name].offset_da
    assert ours == pytest.approx(mass.fast_mass("PEPK", ion_type=name, charge=1), abs=1e-5)


def test_terminal_modifications_join_the_nearest_residue():
    peptide = parse_peptide("[Acetyl]-GAG-[Amidated]")
    assert peptide.step_masses() == pytest.approx([99.032, 71.037, 56.037], abs=1e-3)
    assert peptide.mass_da == pytest.approx(peptide.step_masses().sum() + masses.WATER)


@pytest.mark.parametrize(
    ("text", "shown", "at_1000"),
    [("0.02Da", "0.02Da", 0.02), (" 20 PPM", "20ppm", 0.02), (".5", "0.5Da", 0.5)],
)
def test_tolerances(text, shown, at_1000):
    tolerance = Tolerance.parse(text)
    assert (str(tolerance), tolerance.da(1000)) == (shown, pytest.approx(at_1000))


@pytest.mark.parametrize("text", ["", "0", "-1Da", "20 mmu", "nan", "20Da"])
def test_a_bad_tolerance_is_refused(text):
    with pytest.raises(AudensError, match="tolerance"):
        Tolerance.parse(text)
