import numpy as np
import pytest

from audens.chemistry.tags import parse_peptide
from audens.compiling import kernel
from audens.denovo.learned.replicate_confidence import calibrated
from audens.training.replicates import fit_calibration, revised_outcomes
from tests.denovo.learned.test_replicates import PEPTIDE, lacking


@kernel
def applied(confidence, calibration):
    return calibrated(confidence, calibration)


def test_overconfident_calls_get_their_true_chances_back():
    generator = np.random.default_rng(0)
    log_odds = generator.normal(0, 2, 20_000)
    is_right = generator.random(len(log_odds)) < 1 / (1 + np.exp(-log_odds))
    claimed = 1 / (1 + np.exp(1 - 2 * log_odds))
    calibration = fit_calibration(list(zip(claimed, is_right, strict=True)))
    assert calibration == pytest.approx((0.5, 0.5), abs=0.04)
    assert applied(1 / (1 + np.exp(1)), calibration) == pytest.approx(0.5, abs=0.02)
    assert 0 < applied(0.0, calibration) < 0.01 < 0.99 < applied(1.0, calibration) < 1


@pytest.mark.parametrize(("label", "is_right"), [(PEPTIDE, True), ("VASEDTFYGLQNEK", False)])
def test_only_the_calls_that_replicates_changed_are_judged(label, is_right):
    spectra = [lacking(()), lacking({9, 10}, charge=3, seed=1)]
    outcomes = revised_outcomes([(each, parse_peptide(label)) for each in spectra])
    assert [right for _, right in outcomes] == [is_right]
