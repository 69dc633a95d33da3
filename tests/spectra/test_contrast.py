from audens.chemistry.tags import parse_peptide
from audens.chemistry.tolerance import Tolerance
from audens.spectra.contrast import contrast
from tests.support import ladder

TRUE, SWAPPED = parse_peptide("LVNEVTEFAK"), parse_peptide("LVNVETEFAK")


def test_only_the_ions_of_the_disputed_bond_decide():
    found = contrast(ladder("LVNEVTEFAK"), SWAPPED, TRUE, 2, Tolerance(0.02))
    assert [match.fragment.label for match in found.second_peaks] == ["y6", "b4"]
    assert found.first_peaks == []


def test_peptides_that_the_tolerance_cannot_tell_apart():
    spectrum, lysine = ladder("LVQEVTEFAR"), parse_peptide("LVKEVTEFAR")
    glutamine = parse_peptide("LVQEVTEFAR")
    assert contrast(spectrum, glutamine, lysine, 2, Tolerance(0.5)) == ([], [])
    assert contrast(spectrum, glutamine, lysine, 2, Tolerance(0.02)).first_peaks
