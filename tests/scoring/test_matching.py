import numpy as np
import pytest

from audens.chemistry.enzymes import ENZYMES
from audens.chemistry.modifications import Modifications
from audens.chemistry.tags import parse_peptide
from audens.compiling import kernel
from audens.scoring.candidates import Encoder
from audens.scoring.intensities import intensity_inputs
from audens.scoring.ions import DIAGNOSTIC_ION, IMPOSSIBLE, LOSS_IONS
from audens.scoring.model import load_model
from audens.scoring.modified import BLOCKED, FREE, N_TERMINUS, TAGGED, mark_modifications
from audens.scoring.peaks import HAS_ISOTOPE, IS_ISOTOPE, RANK, find_peak, prepare_peaks
from audens.scoring.ranking import score_candidates
from audens.spectra.annotation import annotate
from audens.spectra.instrument import INSTRUMENTS
from audens.spectra.spectrum import Spectrum
from tests.digests import hcd, phosphopeptide

ORBITRAP = INSTRUMENTS["orbitrap"]


def encode(*sequences, charge=2):
    pairs = [(parse_peptide(each), charge) for each in sequences]
    return Encoder(ENZYMES["trypsin"], Modifications()).encode(pairs)


def matched_peaks(peaks, candidates):
    model = load_model()
    return score_candidates(peaks, candidates, model.intensity, model.ranking, True).matched


@kernel
def peak_at(peaks, target, window):
    return find_peak(peaks.mz, peaks.grid, peaks.traits, target, window)


@kernel
def marks_and_inputs(candidates, context):
    marks = mark_modifications(candidates)
    return marks, intensity_inputs(candidates, marks, context)


@pytest.mark.parametrize(("kind", "window"), [("orbitrap", 0.02), ("iontrap", 0.5)])
def test_the_grid_finds_what_a_scan_of_all_peaks_finds(kind, window):
    peaks = prepare_peaks(hcd("LVNELTEFAK", noise=200), INSTRUMENTS[kind])
    mz, rng = peaks.mz[:-1], np.random.default_rng(0)
    near = mz + rng.uniform(-1.5 * window, 1.5 * window, len(mz))
    for target in (*near, *rng.uniform(-50, 1600, 300)):
        merit = peaks.traits[:, RANK] - 0.5 * np.abs(mz - target) / window
        merit[np.abs(mz - target) > window] = -np.inf
        expected = merit.argmax() if merit.max() > -np.inf else -1
        assert peak_at(peaks, target, window) == expected


def test_isotopes_are_marked_with_their_charge_and_shoulders_dropped():
    mz = [600.3, 600.303, 601.3034, 800.4, 800.9017]
    peaks = prepare_peaks(Spectrum.from_peaks(mz, [100, 20, 32, 100, 84], 700), ORBITRAP)
    assert peaks.positions.tolist() == [0, 2, 3, 4]
    marks = peaks.traits[:, [HAS_ISOTOPE, HAS_ISOTOPE + 1, IS_ISOTOPE]]
    np.testing.assert_allclose(marks, [[1, 0, 0], [0, 0, 1], [0, 1, 0], [0, 0, 1]], atol=0.01)


@pytest.mark.parametrize("sequence", ["LVNELTEFAK", "[Acetyl]-SM[Oxidation]DEPTYLR"])
def test_main_ions_match_the_peaks_that_annotation_gives_them(sequence):
    spectrum, peptide = hcd(sequence, charge=3), parse_peptide(sequence)
    peaks = prepare_peaks(spectrum, ORBITRAP)
    matched = matched_peaks(peaks, encode(sequence, charge=3))
    checked = 0
    for peak, ion, _ in annotate(spectrum, peptide, 2, ORBITRAP.fragment_tolerance):
        if ion.series in ("b", "y") and not ion.loss:
            row = (ion.number if ion.series == "b" else len(peptide) - ion.number) - 1
            assert peaks.positions[matched[row, (ion.series == "b") + 2 * ion.charge - 2]] == peak
            checked += 1
    assert checked > 2 * len(peptide) - 3
    assert matched[-1, 0] == IMPOSSIBLE


def test_rivals_share_sites_without_changing_them():
    sequences = "LVNELTEFAGSK", "VLNELTEFAGSK", "LVGGELTEFAGSK"
    context = prepare_peaks(hcd(sequences[0]), ORBITRAP).context
    inputs, row_of = marks_and_inputs(encode(*sequences), context)[1]
    alone = [marks_and_inputs(encode(each), context)[1] for each in sequences]
    assert len(inputs) < 0.8 * len(row_of)
    np.testing.assert_array_equal(inputs[row_of], np.concatenate([a[b] for a, b in alone]))


@pytest.mark.parametrize("terminus", ["", "[TMT6plex]-"])
def test_only_ions_that_carry_a_labile_residue_can_lose_from_it(terminus):
    for sequence, site in (("AVS[Phospho]EDLK", 2), ("S[Phospho]AVEDLK", 0)):
        peaks = prepare_peaks(phosphopeptide(terminus + sequence), ORBITRAP)
        matched = matched_peaks(peaks, encode(terminus + sequence))
        assert (matched[:site, LOSS_IONS] >= 0).all()
        assert (matched[site:, LOSS_IONS] == IMPOSSIBLE).all()
        assert (matched[max(site, 1) : -1, LOSS_IONS + 1] >= 0).all()
        assert np.flatnonzero(matched[:, DIAGNOSTIC_ION] >= 0).tolist() == [site]


def test_the_n_terminus_is_told_from_the_first_residues_own_modification():
    kinds = {
        "C[Carbamidomethyl]AK": FREE,
        "M[Oxidation]AK": FREE,
        "S[Phospho]AK": FREE,
        "[Acetyl]-M[Oxidation]AK": BLOCKED,
        "[Gln->pyro-Glu]-QAK": BLOCKED,
        "[TMT6plex]-S[Phospho]AK": TAGGED,
    }
    marks, _ = marks_and_inputs(encode(*kinds), prepare_peaks(hcd("AVSEK"), ORBITRAP).context)
    assert marks[::3, N_TERMINUS].tolist() == list(kinds.values())
