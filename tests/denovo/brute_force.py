"""Small random spectra, and plain enumeration to hold the graph engines against."""

import itertools
import random
from dataclasses import replace
from functools import cache

import numpy as np

from audens.chemistry.alphabet import sequencing_alphabet
from audens.chemistry.masses import PROTON, RESIDUE_MASS, WATER
from audens.chemistry.modifications import Modifications
from audens.chemistry.tolerance import Tolerance
from audens.denovo.engines import resolve_settings
from audens.denovo.graph.calling import solve
from audens.denovo.graph.paths import best_paths
from audens.denovo.settings import SequencingSettings
from audens.spectra.instrument import INSTRUMENTS
from audens.spectra.spectrum import Spectrum

WINDOW_DA = 0.004
ALPHABET = sequencing_alphabet(Modifications())
_INSTRUMENT = replace(INSTRUMENTS["orbitrap"], fragment_tolerance=Tolerance(WINDOW_DA))


def paper_settings(engine, top=8, **options):
    options = {"preset": "paper", **options}
    return resolve_settings(SequencingSettings(engine, _INSTRUMENT, top=top, options=options))


def ion_mz(ion, prefix_da, residues_da):
    return ion.offset_da + (prefix_da if ion.is_prefix else residues_da - prefix_da)


def small_spectrum(seed, ions, length, peaks, letters="GASPVTLNDQKE"):
    """Some ions of several orders of one composition, so that readings compete for peaks."""
    rng = random.Random(seed)
    masses = [RESIDUE_MASS[letter] for letter in rng.choices(letters, k=length)]
    total_da = sum(masses)
    pool = {}
    for _ in range(3):
        rng.shuffle(masses)
        for prefix_da in itertools.accumulate(masses[:-1]):
            found = [ion_mz(ion, prefix_da, total_da) for ion in ions]
            pool |= {round(mz * 10): mz for mz in found}
    # Heavier peaks could be taken for remnants of the precursor.
    light = sorted(mz for mz in pool.values() if mz < total_da - 20)
    mz = rng.sample(light, min(peaks, len(light)))
    heights = [rng.uniform(1, 10) for _ in mz]
    return Spectrum.from_peaks(mz, heights, total_da + WATER + PROTON, charges=(1,)), total_da


@cache
def _residue_sums():
    """In thousandths of a Da, up to 1000 Da."""
    masses = {round(residue.mass_da * 1000) for residue in ALPHABET}
    sums, newest = set(), {0}
    while newest:
        newest = {old + mass for old in newest for mass in masses if old + mass < 10**6} - sums
        sums |= newest
    return sums


def is_residue_sum(mass_da):
    centre, reach = round(mass_da * 1000), round(WINDOW_DA * 1000)
    return not _residue_sums().isdisjoint(range(centre - reach, centre + reach + 1))


def interpretations(spectrum, ions, residues_da):
    """Every chain of cleavages, each cleavage a list of the (peak, ion) readings that give it."""
    cleavages = {}
    for (peak, mz), ion in itertools.product(enumerate(spectrum.mz), ions):
        mass_da = mz - ion.offset_da if ion.is_prefix else residues_da - (mz - ion.offset_da)
        known = [other for other in cleavages if abs(other - mass_da) <= WINDOW_DA]
        cleavages.setdefault(known[0] if known else mass_da, []).append((peak, ion))

    def extend(last_da, chain):
        if chain and is_residue_sum(residues_da - last_da):
            yield chain
        for mass_da, readings in cleavages.items():
            if last_da < mass_da < residues_da and is_residue_sum(mass_da - last_da):
                yield from extend(mass_da, [*chain, readings])

    return list(extend(0.0, []))


def strings_of_mass(mass_da, chosen=()):
    """Every sequence of residues of this mass."""
    if abs(mass_da) <= WINDOW_DA:
        yield chosen
    for residue in ALPHABET:
        if residue.mass_da <= mass_da + WINDOW_DA:
            yield from strings_of_mass(mass_da - residue.mass_da, (*chosen, residue))


def best_paths_of(spectrum, settings, build, count):
    """Calls can be fewer than paths: a step that only TT fills is spelled like two steps."""
    (solution,) = solve(spectrum, settings, build)
    return best_paths(solution.built.graph, solution.forward, count)


def assert_best_scores(calls, all_scores, top=8):
    expected = sorted(all_scores, reverse=True)[:top]
    np.testing.assert_allclose([call.score for call in calls], expected, atol=1e-4)
