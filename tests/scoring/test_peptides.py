from dataclasses import replace

import numpy as np
import pytest

from audens.chemistry.enzymes import ENZYMES
from audens.chemistry.modifications import Modifications
from audens.chemistry.tags import parse_peptide
from audens.denovo.engines import sequence_spectra
from audens.denovo.settings import SequencingSettings
from audens.errors import AudensError
from audens.scoring.candidates import MODIFICATION_COST
from audens.scoring.peptides import score_peptides
from audens.spectra.instrument import INSTRUMENTS
from audens.spectra.spectrum import Spectrum
from tests.digests import hcd

SPECTRUM = hcd("LVNELTEFAK")


def scores(*sequences, spectrum=SPECTRUM, charge=2, modifications=None):
    peptides = [(parse_peptide(each), charge) for each in sequences]
    setting = INSTRUMENTS["orbitrap"], ENZYMES["trypsin"], modifications or Modifications()
    return score_peptides([spectrum], [peptides], *setting)[0]


def test_the_further_a_peptide_is_from_the_truth_the_lower_it_scores():
    truth, swapped, far = scores("LVNELTEFAK", "LVNETLEFAK", "AFETLENVLK")
    assert truth > swapped + 3 > far + 10


def test_the_best_call_is_on_the_same_scale():
    modifications = Modifications.parse(["Methyl@E"], ["Acetyl@N-term", "Phospho@ST"])
    spectrum = hcd("[Acetyl]-LVNE[Methyl]LT[Phospho]FAK")
    (answer,) = sequence_spectra([spectrum], SequencingSettings(modifications=modifications))
    best = answer.calls[0]
    again = scores(str(best.peptide), spectrum=spectrum, modifications=modifications)
    np.testing.assert_allclose(again, [best.score], atol=1e-6)


def test_a_score_ignores_company_the_unit_of_intensity_and_isoleucine():
    louder = replace(SPECTRUM, intensity=SPECTRUM.intensity * 1024)
    assert scores("AFETLENVLK", "IVNEITEFAK", spectrum=louder)[1] == scores("LVNELTEFAK")[0]


def test_only_a_variable_modification_costs():
    sequence = "LVNELTEFAK[Dimethyl]"
    spectrum, fixed = hcd(sequence), Modifications.parse(["Dimethyl@K"], [])
    cost = scores(sequence, spectrum=spectrum, modifications=fixed) - scores(
        sequence, spectrum=spectrum
    )
    assert cost == pytest.approx([MODIFICATION_COST])


@pytest.mark.parametrize("sequence", ["K", "GG", "UOJX[+300.1]K", "W" * 150, "A[+9000]K"])
@pytest.mark.parametrize("charge", [1, 9])
def test_any_peptide_has_a_finite_score_below_the_truth(sequence, charge):
    assert -np.inf < scores(sequence, charge=charge)[0] < scores("LVNELTEFAK")[0]


def test_no_candidates_and_bad_input():
    assert len(scores()) == 0
    with pytest.raises(AudensError, match="no peaks"):
        scores("PEPTIDE", spectrum=Spectrum.from_peaks([], [], 400))
    with pytest.raises(AudensError, match="charge"):
        scores("PEPTIDE", charge=0)
