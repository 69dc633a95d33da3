import itertools

import numpy as np
import pytest

from audens.denovo.engines import sequence_spectra
from audens.denovo.graph.ion_sets import weighted_ions
from audens.errors import AudensError
from tests.denovo.brute_force import (
    WINDOW_DA,
    assert_best_scores,
    ion_mz,
    paper_settings,
    small_spectrum,
    strings_of_mass,
)
from tests.support import ladder

VARIANTS = {
    "symmetric difference": {},
    "shared peaks": {"score": "shared"},
    "weighted": {"intensity_power": 1, "absence_cost": 0.4},
    "offsets": {"ions": {"a": 1, "y-H2O": 1}},
    # A glycine apart, so that neighbouring cleavages explain the same masses.
    "2-basic offsets": {"ions": {"b+57.021464": 1, "y-57.021464": 1}},
}


def score_of(residues, spectrum, options):
    masses = [residue.mass_da for residue in residues]
    explained = {
        round(ion_mz(ion, prefix_da, sum(masses)), 4)
        for prefix_da in itertools.accumulate(masses[:-1])
        for ion, _ in weighted_ions(options)
    }
    explained = np.array(sorted(explained))
    explained = explained[np.diff(explained, prepend=-np.inf) > WINDOW_DA]
    gains = spectrum.intensity.astype(float) ** options["intensity_power"]
    hits = np.abs(explained[:, None] - spectrum.mz) <= WINDOW_DA
    absence_cost = options["absence_cost"] * (options["score"] == "symdiff")
    return gains[hits.any(axis=0)].sum() / gains.mean() - absence_cost * (~hits.any(axis=1)).sum()


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("seed", range(9))
def test_the_best_strings_equal_brute_force(seed, variant):
    settings = paper_settings("symdiff", shortlist=10_000, max_sites=1000, **VARIANTS[variant])
    ions = [ion for ion, _ in weighted_ions(settings.options)]
    spectrum, residues_da = small_spectrum(seed, ions, 5, peaks=3 * len(ions), letters="GGAASPV")
    calls = sequence_spectra([spectrum], settings)[0].calls
    scores = [score_of(each, spectrum, settings.options) for each in strings_of_mass(residues_da)]
    assert_best_scores(calls, scores)
    for call in calls:
        assert call.score == pytest.approx(
            score_of(call.peptide.residues, spectrum, settings.options)
        )


def test_unmeasured_masses_count_against_a_string():
    """Q weighs as much as AG, which shared peaks cannot tell from it."""
    scores = {}
    for score in ("symdiff", "shared"):
        calls = sequence_spectra([ladder("FQYLK")], paper_settings("symdiff", score=score))[0].calls
        by_peptide = {str(call.peptide): call.score for call in calls}
        scores[score] = by_peptide["FQYLK"], by_peptide["FAGYLK"]
    assert scores == {"symdiff": (8, 6), "shared": (8, 8)}


def test_offsets_too_far_apart_are_refused():
    with pytest.raises(AudensError, match=r"not 2-basic: y and y\+120 lie 120\.00 Da apart"):
        paper_settings("symdiff", ions={"y+120": 1})
