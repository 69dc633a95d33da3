from dataclasses import replace

import numpy as np
import pytest

import audens
from audens.chemistry.tags import parse_peptide
from audens.scoring.peaks import prepare_peaks
from audens.spectra.annotation import annotate
from audens.spectra.calls import parse_sites, sites_text
from audens.spectra.instrument import INSTRUMENTS
from audens.spectra.reporter_ions import LABELS
from tests.digests import hcd, labelled, phosphopeptide

ORBITRAP = INSTRUMENTS["orbitrap"]


def best(spectrum, **settings):
    return audens.sequence([spectrum], instrument="orbitrap", **settings)[0].calls[0]


@pytest.mark.parametrize("label", LABELS, ids=lambda label: label.name)
def test_a_label_is_recognised_and_its_ions_are_no_evidence(label):
    spectrum, peptide = labelled("AVSEDTFYGK", label)
    call = best(spectrum)
    assert str(call.peptide) == peptide
    kept_mz = prepare_peaks(spectrum, ORBITRAP).mz
    assert np.abs(kept_mz[:, None] - label.reporters_mz).min() > 0.01


def test_allowing_a_heavy_residue_spoils_no_spectrum_without_one():
    spectrum = hcd("AVSEDTFYGLQNELVR")
    plain, allowed = best(spectrum), best(spectrum, fixed=["TMTpro@K"])
    assert str(allowed.peptide) == str(plain.peptide) == "AVSEDTFYGLQNELVR"
    assert allowed.confidence == pytest.approx(plain.confidence, abs=0.1)


@pytest.mark.parametrize("rule", ["Phospho@STY", "+79.97@STY"])
def test_a_ladder_that_has_lost_its_phosphate_is_read(rule):
    call = best(phosphopeptide("AVEDLS[Phospho]FGTEK"), variable=[rule])
    assert call.peptide.letters == "AVEDLSFGTEK"
    sites = {(site.letter, site.position): site.probability for site in call.site_probabilities}
    assert sites == pytest.approx({("S", 6): 1, ("T", 9): 0}, abs=0.1)
    assert sum(sites.values()) == pytest.approx(1)


def test_sites_that_no_peak_tells_apart_share_the_probability():
    spectrum = phosphopeptide("AVEDLS[Phospho]SFGEK")
    kept = np.abs(spectrum.mz[:, None] - [567.8, 597.3, 695.3]).min(axis=1) > 1  # y5 and b6
    spectrum = replace(spectrum, mz=spectrum.mz[kept], intensity=spectrum.intensity[kept])
    sites = best(spectrum, variable=["Phospho@STY"]).site_probabilities
    assert [site.position for site in sites] == [6, 7]
    assert all(0.1 < site.probability < 0.9 for site in sites)
    assert sites_text(parse_sites(sites_text(sites))) == sites_text(sites)


def test_a_modification_with_one_site_has_no_probabilities():
    assert best(hcd("AVEM[Oxidation]LFGEK")).site_probabilities == ()


def test_losses_and_diagnostic_ions_are_labelled():
    sequence = "AVY[Phospho]DLS[Phospho]FGEK"
    spectrum = phosphopeptide(sequence)
    matches = annotate(spectrum, parse_peptide(sequence), 2, ORBITRAP.fragment_tolerance)
    labels = {match.fragment.label for match in matches}
    assert {"pY", "y4", "y5-H3PO4", "b6-H3PO4", "M-H3PO4++"} <= labels
    assert not {"y4-H3PO4", "b5-H3PO4"} & labels
