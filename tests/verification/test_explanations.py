"""Explanations of one spectrum compete on its peaks."""

from dataclasses import replace

import numpy as np
import pytest

from audens.chemistry.masses import ISOTOPE_STEP
from audens.chemistry.modifications import Modifications
from audens.chemistry.tags import parse_peptide, parse_tag
from audens.denovo.engines import resolve_settings, sequence_spectra
from audens.denovo.settings import SequencingSettings
from audens.spectra.calls import Call
from audens.spectra.spectrum import Spectrum
from audens.tagsearch.records import Query, format_alignment
from audens.tagsearch.settings import SearchSettings
from audens.verification.first_pass import find_loci
from audens.verification.loci import LOCUS, ProteinPriors
from audens.verification.profile import RunProfile
from audens.verification.second_pass import Called, SecondPass
from audens.verification.verifier import Observation, Verifier
from tests.support import ladder

ENGINE, SEARCH = resolve_settings(SequencingSettings()), SearchSettings()
PROFILE = RunProfile.before_run(Modifications())


@pytest.fixture(scope="module")
def verify(proteome):
    """The first hit and its changes, for a spectrum or for the ladder of a peptide."""
    usual = Verifier(proteome, SEARCH, PROFILE, ProteinPriors.even(proteome))

    def verified(real, tag=None, verifier=usual, loci=None):
        spectrum = ladder(real) if isinstance(real, str) else real
        [answer] = sequence_spectra([spectrum], ENGINE)
        if loci is None:
            query = Query((parse_tag(tag or str(answer.calls[0].peptide)),))
            loci = find_loci(verifier.index, [query], [0], SEARCH)
        called = Called(spectrum, answer.calls, loci)
        [(hits, changes)] = SecondPass(verifier, ENGINE).verify([called], calls_are_engines=True)
        return hits[0], changes

    return verified


@pytest.mark.parametrize(
    ("real", "kind", "database", "found"),
    [
        ("AVMDDYAAFVEK", "substitution", "F", "Y"),
        ("AVMDDFWAAFVEK", "insertion", "-", "W"),
        ("VPQVSTTLVEVSR", "deletion", "P", "-"),
        ("AVM[Oxidation]DDFAAFVEK", "modification", "M", "Oxidation"),
        ("VPQVS[Phospho]TPTLVEVSR", "modification", "S", "Phospho"),
        ("[Carbamyl]-VPQVSTPTLVEVSR", "modification", "N-term", "Carbamyl"),
        ("HPYFY[Nitro]APELLFFAK", "modification", "Y", "Nitro"),
        ("TCVADESAENC[Carbamidomethyl]DK", "modification", "C", "no Carbamidomethyl"),
    ],
)
def test_each_kind_of_difference_is_told_from_the_others(verify, real, kind, database, found):
    hit, [change] = verify(real, tag=parse_peptide(real).letters)
    assert (str(hit.reconstructed), hit.places[0].protein) == (real, 0)
    assert (change.kind, change.database, change.found) == (kind, database, found)
    assert hit.is_mutated == change.is_mutation == bool(hit.deciding_peaks)
    assert "".join(block.database for block in hit.alignment) == hit.places[0].matched


def test_a_shift_that_has_no_name_is_placed_and_weighed(verify):
    hit, [change] = verify("VPQVSTPTL[+33.0400]VEVSR", tag="VPQVSTPTLVEVSR")
    assert (change.database, change.residue, hit.is_mutated) == ("L", 8, False)
    assert change.mass_da == pytest.approx(33.04, abs=0.005)


@pytest.mark.parametrize("isotopes", [1, 2, 3])
def test_a_precursor_on_another_isotope_is_no_mutation(verify, isotopes):
    spectrum = ladder("LVNEVTEFAK")
    moved = replace(spectrum, precursor_mz=spectrum.precursor_mz + isotopes * ISOTOPE_STEP / 2)
    hit, changes = verify(moved, tag="LVDEVTEFAK")
    assert (str(hit.reconstructed), changes) == ("LVNEVTEFAK", [])


def test_an_end_moves_to_fit_the_precursor(verify):
    hit, changes = verify("KVPQVSTPTLVEVSR", tag="VPQVSTPTLVEVSR")
    assert (hit.places[0].matched, changes) == ("KVPQVSTPTLVEVSR", [])


def test_where_the_peaks_cannot_choose_the_run_does_and_the_loser_is_named(verify, proteome):
    hit, [change] = verify("LVDEVTEFAK")
    assert (str(hit.reconstructed), change.alternative) == ("LVN[Deamidated]EVTEFAK", "N to D")

    rates = {rule: rate / 50 for rule, rate in PROFILE.modification_rates.items()}
    distant = RunProfile(rates, divergence_shares=np.array([0, 0, 0, 0.5, 0.5, 0]))
    verifier = Verifier(proteome, SEARCH, distant, ProteinPriors.even(proteome))
    hit, [change] = verify("LVDEVTEFAK", verifier=verifier)
    assert (str(hit.reconstructed), change.alternative) == ("LVDEVTEFAK", "Deamidated")


def test_a_substitution_names_the_ions_on_its_two_sides(verify):
    hit, [change] = verify("DLGEEHFK")
    name, peaks = hit.deciding_peaks.split(": ")
    assert (name, peaks) == ("N42H", change.deciding_peaks)
    assert [peak.split()[0] for peak in peaks.split(", ")] == ["b5", "y3", "b6", "y2"]
    assert change.first_residue == change.last_residue == 5


def test_a_change_that_the_peaks_cannot_place_has_a_range_and_less_probability(verify):
    real = "VPQVSTPTFVEVSR"
    whole, sums_da = ladder(real), parse_peptide(real).step_masses().cumsum()
    unseen = [ion for da in sums_da[7:9] for ion in (da + 1.007, sums_da[-1] - da + 19.018)]
    is_kept = np.abs(whole.mz[:, None] - unseen).min(axis=1) > 0.1
    gapped = Spectrum.from_peaks(
        whole.mz[is_kept], whole.intensity[is_kept], whole.precursor_mz, charges=(2,)
    )
    [placed], [vague] = (verify(each, tag=real)[1] for each in (whole, gapped))
    assert (placed.first_residue, placed.last_residue) == (8, 8)
    assert (vague.first_residue, vague.last_residue, vague.deciding_peaks) == (7, 9, "no peak")
    assert vague.probability < placed.probability


def test_several_substitutions_are_rebuilt_from_a_tag_that_has_them_wrong(verify):
    hit, changes = verify("HPYFYGPELLYYAK", tag="HPYFYPGELLYYAK")
    assert hit.reconstructed.letters == "HPYFYGPELLYYAK"
    assert [each.database + each.found for each in changes] == ["AG", "FY", "FY"]


def test_a_peptide_is_found_by_its_mass_when_the_tags_found_nothing(verify):
    hit, _ = verify("AVM[Oxidation]DDFAAFVEK", loci=np.zeros(0, LOCUS))
    assert (str(hit.reconstructed), hit.is_decoy) == ("AVM[Oxidation]DDFAAFVEK", False)
    assert hit.evalue < 1e-3


def test_a_decoy_is_found_by_its_mass_too(verify):
    hit, _ = verify("EVFAAFDDMVAK", loci=np.zeros(0, LOCUS))
    assert (hit.places[0].matched, hit.is_decoy) == ("EVFAAFDDMVAK", True)
    assert hit.evalue < 1e-3


def test_no_spectrum_makes_a_short_peptide_surer_than_its_letters_are_rare(verify):
    assert verify("SEVAHR")[0].evalue > 1e-3


def test_a_call_without_peaks_speaks_by_its_confidences(proteome):
    verifier = Verifier(proteome, SEARCH, PROFILE, ProteinPriors.even(proteome))
    peptide = parse_peptide("VPQVSTPTFVEVSR")

    def verified(doubt):
        confidences = (*[0.98] * 7, doubt, doubt, doubt, *[0.98] * 4)
        call = Call(peptide, str(peptide), 0.0, 2, residue_confidence=confidences)
        loci = find_loci(proteome, [Query((parse_tag(str(peptide)),), (confidences,))], [0], SEARCH)
        called = Called(Spectrum.from_peaks([], [], 750.0), [call], loci)
        return SecondPass(verifier, None).verify([called], calls_are_engines=False)[0]

    sure, doubtful = verified(0.98), verified(0.1)
    assert format_alignment(sure.hits[0].alignment) == "VPQVSTPT substitution{F/F/L} VEVSR"
    assert sure.changes[0].probability > max(0.8, doubtful.changes[0].probability)
    assert doubtful.changes[0].first_residue < sure.changes[0].first_residue


@pytest.mark.parametrize(
    ("called", "real"),
    [
        ("AVFDDFAAFVEK", "AVM[Oxidation]DDFAAFVEK"),
        ("KVPKVSTPTLVEVSR", "KVPQVSTPTLVEVSR"),
    ],
)
def test_a_call_that_misses_its_precursor_does_not_make_that_a_mutation(proteome, called, real):
    verifier = Verifier(proteome, SEARCH, PROFILE, ProteinPriors.even(proteome))
    peptide = parse_peptide(called)
    call = Call(peptide, called, 0.0, 2, residue_confidence=(0.95,) * len(peptide))
    loci = find_loci(proteome, [Query((parse_tag(called),))], [0], SEARCH)

    def rebuilt(measured):
        spectrum = Spectrum.from_peaks([], [], ladder(measured).precursor_mz)
        [(hits, _)] = SecondPass(verifier, None).verify([Called(spectrum, [call], loci)], False)
        return str(hits[0].reconstructed)

    assert (rebuilt(real), rebuilt(called)) == (real, called)


def test_adding_loci_later_lists_what_examining_them_together_does(proteome):
    verifier = Verifier(proteome, SEARCH, PROFILE, ProteinPriors.even(proteome))
    spectrum = ladder("AVMDDYAAFVEK")
    [answer] = sequence_spectra([spectrum], ENGINE)
    loci = find_loci(proteome, [Query((parse_tag("AVMDDYAAFVEK"),))], [0], SEARCH)
    whole = Observation(answer.calls[0], loci, spectrum, ENGINE.instrument)
    together = verifier.examine(whole)
    later = verifier.examine(whole, earlier=verifier.examine(whole._replace(loci=loci[1:])))
    assert later.fit.scores.max() == together.fit.scores.max()
    assert verifier.examine(whole, earlier=together).fit is together.fit
