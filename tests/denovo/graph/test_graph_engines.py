"""What holds for all three published methods."""

import json
from dataclasses import replace

import numpy as np
import pytest

from audens.chemistry.containment import contains
from audens.chemistry.masses import ISOTOPE_STEP, PROTON
from audens.chemistry.modifications import Modifications
from audens.chemistry.tags import parse_peptide, parse_tag
from audens.chemistry.tolerance import Tolerance
from audens.denovo.engines import resolve_settings, sequence_spectra
from audens.denovo.graph.calling import NO_PATH
from audens.denovo.settings import SequencingSettings
from audens.spectra.instrument import INSTRUMENTS
from audens.spectra.simulation import random_peptides, simulate
from audens.spectra.spectrum import Spectrum
from tests.support import ladder

pytestmark = pytest.mark.parametrize("engine", ["audens", "core", "symdiff"])


def answer(engine, spectrum, **settings):
    return sequence_spectra([spectrum], SequencingSettings(engine, **settings))[0]


def noisy_spectra(count):
    simulated = simulate(random_peptides(count, seed=3), gamma=0.7, error_da=0.1, grass=60)
    return [spectrum for spectrum, _ in simulated]


@pytest.mark.parametrize("kind", INSTRUMENTS)
def test_a_ladder_is_read(engine, kind):
    spectrum = ladder("LVNEVTEFAK")
    best = answer(engine, spectrum, instrument=INSTRUMENTS[kind]).calls[0]
    assert (str(best.peptide), best.charge) == ("LVNEVTEFAK", 2)
    assert best.used_peaks == tuple(range(len(spectrum.mz)))


def test_tolerance_in_ppm(engine):
    instrument = replace(INSTRUMENTS["orbitrap"], fragment_tolerance=Tolerance(10, "ppm"))
    best = answer(engine, ladder("HLVDEPQNLLK"), instrument=instrument).calls[0]
    assert str(best.peptide) == "HLVDEPQNLLK"


@pytest.mark.parametrize("stated", [(), (2, 3, 4)])
@pytest.mark.parametrize("charge", [2, 3])
def test_the_charge_is_found(engine, charge, stated):
    best = answer(engine, replace(ladder("HLVDEPQNLLK", charge), charges=stated)).calls[0]
    assert (str(best.peptide), best.charge) == ("HLVDEPQNLLK", charge)


@pytest.mark.parametrize(("kind", "error_da"), [("orbitrap", ISOTOPE_STEP), ("iontrap", 1.7)])
def test_a_precursor_off_the_monoisotopic_mass(engine, kind, error_da):
    spectrum = ladder("LVNEVTEFAK")
    spectrum = replace(spectrum, precursor_mz=spectrum.precursor_mz + error_da / 2)
    best = answer(engine, spectrum, instrument=INSTRUMENTS[kind]).calls[0]
    assert str(best.peptide) == "LVNEVTEFAK"


def test_doubly_charged_fragments_are_read_from_their_isotopes(engine):
    single = ladder("HLVDEPQNLLK", charge=3)
    mz = (single.mz + PROTON) / 2
    heights = [*single.intensity, *(single.intensity * single.mz / 1800)]
    doubled = Spectrum.from_peaks(
        [*mz, *(mz + ISOTOPE_STEP / 2)], heights, single.precursor_mz, charges=(3,)
    )
    best = answer(engine, doubled).calls[0]
    assert str(best.peptide) == "HLVDEPQNLLK"
    np.testing.assert_allclose(doubled.mz[list(best.used_peaks)], mz)


@pytest.mark.parametrize(
    ("sequence", "fixed", "variable"),
    [
        ("YLC[Carbamidomethyl]DM[Oxidation]TK", ["Carbamidomethyl@C"], ["Oxidation@M"]),
        ("[TMT6plex]-AEFVEVTK[TMT6plex]", ["TMT6plex@N-term", "TMT6plex@K"], []),
        ("[Acetyl]-MEFVS[Phospho]VTK", [], ["Acetyl@N-term", "Phospho@STY"]),
        ("MEFVSVTK", [], ["Acetyl@N-term", "Phospho@STY"]),
        ("[Gln->pyro-Glu]-QEFVEVTK", [], ["Gln->pyro-Glu@N-term:Q"]),
        ("AEFVEVTF-[Amidated]", [], ["Amidated@C-term"]),
    ],
)
def test_modifications(engine, sequence, fixed, variable):
    modifications = Modifications.parse(fixed, variable)
    best = answer(engine, ladder(sequence), modifications=modifications).calls[0]
    assert str(best.peptide) == sequence
    assert contains(parse_tag(best.multi_sequence), parse_peptide(sequence), Tolerance(0.02))


@pytest.mark.parametrize("preset", ["tuned", "paper"])
def test_calls_are_ranked_distinct_and_hold_their_peptides(engine, preset):
    instrument = INSTRUMENTS["iontrap"]
    settings = SequencingSettings(engine, instrument, top=10, options={"preset": preset})
    for sequenced in sequence_spectra(noisy_spectra(6), settings):
        scores = [call.score for call in sequenced.calls]
        assert scores == sorted(scores, reverse=True)
        assert len({call.multi_sequence for call in sequenced.calls}) == len(scores) > 1
        for call in sequenced.calls:
            assert contains(parse_tag(call.multi_sequence), call.peptide, Tolerance(0.5))


def test_neither_intensity_scale_nor_batch_matters(engine):
    settings = SequencingSettings(engine, INSTRUMENTS["iontrap"])

    def calls(spectra):
        answers = sequence_spectra(spectra, settings)
        return [[call.multi_sequence for call in each.calls] for each in answers]

    spectra = noisy_spectra(3)
    for scale in (2.0**-40, 2.0**40):
        alone = [calls([replace(each, intensity=each.intensity * scale)])[0] for each in spectra]
        assert alone == calls(spectra)


def test_a_spectrum_without_a_path_gives_its_reason(engine):
    for mz, precursor_mz in [([100, 101, 102], 2000), ([100, 200, 300], 5), ([1, 2, 3], 500)]:
        spectrum = Spectrum.from_peaks(mz, [1, 1, 1], precursor_mz, charges=(2,))
        sequenced = answer(engine, spectrum)
        assert (sequenced.calls, sequenced.skip_reason) == ((), NO_PATH)


def test_a_huge_spectrum_is_cut_down(engine):
    signal, rng = ladder("LVNEVTEFAK"), np.random.default_rng(0)
    mz = [*signal.mz, *rng.uniform(50, 1200, 100_000)]
    heights = [*signal.intensity, *rng.uniform(0.1, 1, 100_000)]
    spectrum = Spectrum.from_peaks(mz, heights, signal.precursor_mz, charges=(2,))
    best = answer(engine, spectrum).calls[0]
    assert contains(parse_tag(best.multi_sequence), best.peptide, Tolerance(0.02))
    assert set(np.flatnonzero(spectrum.intensity == 1000)) <= set(best.used_peaks)


@pytest.mark.parametrize("kind", INSTRUMENTS)
def test_resolved_options_are_json_and_resolve_to_themselves(engine, kind):
    resolved = resolve_settings(SequencingSettings(engine, INSTRUMENTS[kind]))
    again = resolve_settings(replace(resolved, options=json.loads(json.dumps(resolved.options))))
    assert again == resolved
    assert resolved.options["preset"] == "tuned"
