from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from audens.chemistry.containment import contains
from audens.chemistry.enzymes import ENZYMES
from audens.chemistry.masses import ISOTOPE_STEP
from audens.chemistry.modifications import Modifications
from audens.chemistry.tags import parse_peptide, parse_tag
from audens.chemistry.tolerance import Tolerance
from audens.denovo.engines import resolve_settings, sequence_spectra, sequence_to_columns
from audens.denovo.settings import SequencingSettings
from audens.errors import AudensError
from audens.scoring.model import SHIPPED_MODEL, read_weights, write_weights
from audens.scoring.precursors import fits_precursor
from audens.spectra.call_columns import CallColumns
from audens.spectra.instrument import INSTRUMENTS
from audens.spectra.spectrum import Spectrum
from tests.digests import digest, hcd
from tests.support import ladder


def answer(spectrum, **settings):
    return sequence_spectra([spectrum], SequencingSettings(**settings))[0]


def best(spectrum, **settings):
    return answer(spectrum, **settings).calls[0]


def without(spectrum, *masses):
    kept = np.abs(spectrum.mz[:, None] - np.array(masses)).min(axis=1) > 1.2
    return replace(spectrum, mz=spectrum.mz[kept], intensity=spectrum.intensity[kept])


def test_a_good_spectrum_gives_a_confident_call_with_its_peaks():
    spectrum = hcd("LVNELTEFAK")
    found = answer(spectrum)
    call, is_tall = found.calls[0], spectrum.intensity > 600
    assert (str(call.peptide), call.charge) == ("LVNELTEFAK", 2)
    assert call.multi_sequence == "(I|L)VNE(I|L)TEFAK"
    assert call.confidence > 0.7
    assert set(np.flatnonzero(is_tall)) <= set(call.used_peaks)
    assert np.median(found.relevance[is_tall]) > 0.9
    assert found.relevance[spectrum.intensity < 50].mean() < 0.05


@pytest.mark.parametrize("kind", INSTRUMENTS)
def test_what_holds_for_every_call(kind):
    instrument, rng = INSTRUMENTS[kind], np.random.default_rng(0)
    spectra = []
    for spectrum, _ in digest(25):
        kept = rng.random(len(spectrum.mz)) < 0.55
        spectra.append(replace(spectrum, mz=spectrum.mz[kept], intensity=spectrum.intensity[kept]))
    answers = sequence_spectra(spectra, SequencingSettings(instrument=instrument, top=4))
    for spectrum, found in zip(spectra, answers, strict=True):
        scores, confidences = zip(*[(c.score, c.confidence) for c in found.calls], strict=True)
        assert len({str(call.peptide) for call in found.calls}) == len(found.calls) <= 4
        assert list(scores) == sorted(scores, reverse=True)
        assert list(confidences) == sorted(confidences, reverse=True)
        assert sum(confidences) <= 1 + 1e-9
        assert len(found.relevance) == len(spectrum.mz)
        for call in found.calls:
            assert fits_precursor(call.peptide.mass_da, spectrum.precursor_mz, 2, instrument)
            assert contains(parse_tag(call.multi_sequence), call.peptide, Tolerance(0.01))
            assert len(call.residue_confidence) == len(call.peptide)
            assert all(0 <= call.confidence <= each <= 1 for each in call.residue_confidence)


def test_a_missing_cleavage_becomes_a_choice_of_lower_confidence():
    call = best(without(hcd("AVSEDTFYGK"), 730.34, 387.19))  # y6 and b4
    assert "(ED" in call.multi_sequence or "(DE" in call.multi_sequence
    assert max(call.residue_confidence[3:5]) < min(call.residue_confidence[6:])


@pytest.mark.parametrize("charge", range(1, 7))
def test_every_charge(charge):
    call = best(hcd("AVHEDKTFYHSELR", charge))
    assert (str(call.peptide), call.charge) == ("AVHEDKTFYHSELR", charge)


@pytest.mark.parametrize("charges", [(), (2, 3)])
@pytest.mark.parametrize("charge", [2, 3])
def test_an_unknown_charge_is_found(charge, charges):
    call = best(replace(hcd("AVSEDTFYHELR", charge), charges=charges))
    assert (str(call.peptide), call.charge) == ("AVSEDTFYHELR", charge)


@pytest.mark.parametrize(
    ("kind", "excess_da"),
    [("orbitrap", steps * ISOTOPE_STEP) for steps in (-1, 1, 2, 3)] + [("iontrap", 1.6)],
)
def test_a_precursor_off_the_monoisotopic_peak(kind, excess_da):
    spectrum = hcd("AVSEDTFYELR")
    spectrum = replace(spectrum, precursor_mz=spectrum.precursor_mz + excess_da / 2)
    assert str(best(spectrum, instrument=INSTRUMENTS[kind]).peptide) == "AVSEDTFYELR"


@pytest.mark.parametrize(
    ("enzyme", "sequence"),
    [
        ("glu-c", "AVSKTFYLE"),
        ("chymotrypsin", "AVSKTEDLF"),
        ("asp-n", "DVSKTFYEL"),
        ("lys-n", "KVSETFYEL"),
        ("none", "SLYETVATL"),
        ("trypsin", "AVSKTFYLE"),  # the enzyme is no filter
    ],
)
def test_enzymes(enzyme, sequence):
    assert str(best(hcd(sequence), enzyme=ENZYMES[enzyme]).peptide) == sequence


@pytest.mark.parametrize(
    ("sequence", "fixed", "variable"),
    [
        ("AVC[Carbamidomethyl]EM[Oxidation]TFMK", ["Carbamidomethyl@C"], ["Oxidation@M"]),
        ("AVCEDTFYK", [], []),
        ("AVS[Phospho]EDTFYK", [], ["Phospho@STY"]),
        ("AVSEW[+123.456]TFYK", [], ["+123.456@W"]),
        ("[Acetyl]-AVSEDTFYK", [], ["Acetyl@N-term"]),
        ("AVSEDTFYK", [], ["Acetyl@N-term", "Amidated@C-term"]),
        ("AVSEDTFYK-[Amidated]", [], ["Amidated@C-term"]),
        ("[Gln->pyro-Glu]-QVSEDTFYK", [], ["Gln->pyro-Glu@N-term:Q"]),
        ("[TMT6plex]-AVSEDTFYK[TMT6plex]", ["TMT6plex@N-term", "TMT6plex@K"], []),
    ],
)
def test_modifications_need_no_training(sequence, fixed, variable):
    call = best(hcd(sequence), modifications=Modifications.parse(fixed, variable))
    assert call.peptide == parse_peptide(sequence)


@pytest.mark.parametrize("sequence", ["LVNELTEFAK", "SAMPLER", "VNGGYSELER", "HLVDEPQNLLK"])
def test_a_bare_ladder(sequence):
    assert str(best(ladder(sequence)).peptide) == sequence


@pytest.mark.parametrize("kind", INSTRUMENTS)
def test_noise_gets_low_confidence(kind):
    rng = np.random.default_rng(0)
    spectra = [
        Spectrum.from_peaks(
            rng.uniform(100, 1400, count), rng.exponential(1, count), rng.uniform(400, 900)
        )
        for count in (5, 30, 100, 400) * 5
    ]
    answers = sequence_spectra(spectra, SequencingSettings(instrument=INSTRUMENTS[kind]))
    assert max(found.calls[0].confidence for found in answers if found.calls) < 0.1


def test_extreme_spectra_get_a_call_or_a_reason():
    spectra = [
        Spectrum.from_peaks([100, 200, 300], [1, 1, 1], 20.0),
        Spectrum.from_peaks([1e-3, 1e5, 1e30], [1e-30, 1, 1e38], 500.0),
        Spectrum.from_peaks([1e5, 1e6, 1e7], [1, 1, 1], 500.0),
        Spectrum.from_peaks([300, 300, 300], [1, 1, 1], 7990.0),
        Spectrum.from_peaks(np.linspace(50, 4000, 50_000), np.ones(50_000), 1300.0, charges=(6,)),
    ]
    for instrument in INSTRUMENTS.values():
        for found in sequence_spectra(spectra, SequencingSettings(instrument=instrument)):
            assert bool(found.calls) != bool(found.skip_reason)
            assert all(call.confidence < 0.2 for call in found.calls)


def test_answers_depend_on_neither_batch_nor_threads():
    spectra = [spectrum for spectrum, _ in digest(12)]
    together = sequence_spectra(spectra, SequencingSettings())
    with ThreadPoolExecutor(3) as threads:
        alone = list(threads.map(answer, spectra))
    assert [each.calls for each in alone] == [each.calls for each in together]


def test_the_stored_columns_are_those_of_the_calls():
    spectra = [*(spectrum for spectrum, _ in digest(6)), hcd("AM[Oxidation]VEMLK")]
    spectra.insert(2, Spectrum.from_peaks([100, 200, 300], [1, 1, 1], 20.0))
    settings = SequencingSettings()
    _, found = sequence_to_columns(spectra, 10, settings)
    precursors = [each.precursor_mz for each in spectra]
    answers = zip(range(10, 18), precursors, sequence_spectra(spectra, settings), strict=True)
    expected = CallColumns.of(answers)
    assert found.mass_errors_ppm == pytest.approx(expected.mass_errors_ppm, abs=1e-6)
    assert found._replace(mass_errors_ppm=[]) == expected._replace(mass_errors_ppm=[])
    assert any(found.site_probabilities)
    assert found.skip_reasons[2] == "no peptide fits the precursor"


def test_a_users_model_is_used_and_recorded(tmp_path):
    weights, spectrum = read_weights(SHIPPED_MODEL), hcd("LVNELTEFAK")
    weights["ranking"][-1][-1] += 7
    write_weights(tmp_path / "own.npz", weights)
    options = {"model": tmp_path / "own.npz"}
    assert best(spectrum, options=options).score == pytest.approx(best(spectrum).score + 7)
    own, shipped = (resolve_settings(SequencingSettings(options=each)) for each in (options, {}))
    assert own.options["model_checksum"] != shipped.options["model_checksum"]
    assert resolve_settings(own) == own


def test_an_unknown_option_is_refused():
    with pytest.raises(AudensError, match="no option 'beam'"):
        resolve_settings(SequencingSettings(options={"beam": 3}))
