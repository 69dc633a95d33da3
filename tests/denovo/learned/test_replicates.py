from dataclasses import replace

import numpy as np
import pytest

import audens
from audens.chemistry.tags import parse_peptide
from audens.denovo.learned.engine import replicate_groups
from audens.denovo.settings import SequencingSettings
from audens.spectra.annotation import fragments
from audens.spectra.call_columns import FirstCall
from audens.spectra.instrument import INSTRUMENTS
from tests.digests import hcd, phosphopeptide

PEPTIDE = "AVSEDTFYGLQNEK"


def lacking(cleavages, charge=2, seed=0):
    """The peptide's spectrum without any ion of these cleavages."""
    spectrum = hcd(PEPTIDE, charge, seed=seed)
    gone = [
        ion.mz
        for ion in fragments(parse_peptide(PEPTIDE), 2)
        if ion.series in ("b", "y")
        and (ion.number if ion.series == "b" else len(PEPTIDE) - ion.number) in cleavages
    ]
    kept = np.abs(spectrum.mz[:, None] - np.array([0, *gone]) - 0.5).min(axis=1) > 0.6
    return replace(spectrum, mz=spectrum.mz[kept], intensity=spectrum.intensity[kept])


def best_calls(spectra, **settings):
    return [each.calls[0] for each in audens.sequence(spectra, instrument="orbitrap", **settings)]


def groups(*calls, kind="orbitrap"):
    firsts = [
        FirstCall(at, peptide, 2, confidence) for at, (peptide, confidence) in enumerate(calls)
    ]
    return replicate_groups(firsts, SequencingSettings(instrument=INSTRUMENTS[kind]))


def test_calls_of_one_mass_that_share_cleavages_are_grouped_behind_the_most_confident():
    shuffled, heavier = "NQLGYFTDESVAEK", "AVSEDTFYGLQDEK"
    calls = ("VASEDTFYGLQNEK", 0.2), (shuffled, 0.9), (PEPTIDE, 0.6), (heavier, 0.5)
    assert groups(*calls) == [[2, 0]]
    assert groups(*calls, kind="iontrap") == [[2, 3, 0]]


def test_sure_calls_that_agree_are_left_alone():
    assert groups((PEPTIDE, 0.99), (PEPTIDE, 0.95)) == []
    assert groups((PEPTIDE, 0.99), (PEPTIDE, 0.5)) == [[0, 1]]


@pytest.mark.parametrize("top", [1, 5])
def test_a_replicate_fills_a_gap(top):
    spectra = [lacking(()), lacking({9, 10}, charge=3, seed=1)]
    alone = best_calls(spectra, top=top, options={"replicates": False})
    together = best_calls(spectra, top=top)
    assert [(str(call.peptide), call.charge) for call in together] == [(PEPTIDE, 2), (PEPTIDE, 3)]
    assert together[0] == alone[0]
    assert together[1].confidence > 0.9 > alone[1].confidence + 0.3


def test_two_doubtful_replicates_fill_each_others_gaps():
    spectra = [lacking({3, 4}), lacking({10, 11}, seed=1)]
    alone = best_calls(spectra, options={"replicates": False})
    assert PEPTIDE not in [str(call.peptide) for call in alone]
    assert [str(call.peptide) for call in best_calls(spectra)] == [PEPTIDE] * 2


def test_another_peptide_of_the_same_mass_keeps_its_sequence():
    other = "AVSEDTFYNQLGEK"
    spectra = [hcd(PEPTIDE, seed=seed) for seed in range(3)] + [hcd(other)]
    assert [str(call.peptide) for call in best_calls(spectra)] == [PEPTIDE] * 3 + [other]


def test_replicates_have_no_say_in_the_site():
    common, rare = "AVS[Phospho]EDTFGLK", "AVSEDT[Phospho]FGLK"
    spectra = [phosphopeptide(common, seed=seed) for seed in range(4)] + [phosphopeptide(rare)]
    calls = best_calls(spectra, variable=["Phospho@STY"])
    assert [str(call.peptide) for call in calls] == [common] * 4 + [rare]
