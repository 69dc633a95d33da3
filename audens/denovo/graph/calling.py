"""One spectrum, from its candidate precursors to ranked calls."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from audens.chemistry.masses import WATER, neutral_mass
from audens.chemistry.peptide import Peptide
from audens.denovo.graph.building import SpectrumGraph
from audens.denovo.graph.paths import Path, Table, best_paths, best_score, forward_scores
from audens.denovo.graph.peaks import Peaks, prepare_peaks
from audens.denovo.graph.sites import UNMEASURED
from audens.denovo.graph.spelling import Spelling, spell, spelling_model
from audens.denovo.settings import SequencingSettings
from audens.spectra.calls import Call
from audens.spectra.precursor import candidate_charges, candidate_masses
from audens.spectra.spectrum import Spectrum

NO_PATH = "no chain of residues through the peaks adds up to the precursor mass"

# Paths through sites of nearly equal mass spell the same, so more are traced than are wanted.
_PATHS_PER_CALL = (2, 8, 32)
_ROUNDING = 1e-9


class Precursor(NamedTuple):
    """One guess at the peptide's charge and neutral mass, and the peaks as read under it."""

    charge: int
    mass_da: float
    peaks: Peaks

    @property
    def residues_da(self) -> float:
        return self.mass_da - WATER


class Solution(NamedTuple):
    """The graph for one precursor, solved."""

    precursor: Precursor
    built: SpectrumGraph
    forward: Table
    score: float


def candidate_precursors(spectrum: Spectrum, settings: SequencingSettings) -> Iterator[Precursor]:
    """Every charge and mass that is worth a graph of its own."""
    for charge in candidate_charges(spectrum):
        peaks = prepare_peaks(spectrum, charge, settings.instrument.fragment_tolerance)
        for mass_da in candidate_masses(
            peaks.mz[~peaks.is_satellite],
            peaks.intensity[~peaks.is_satellite],
            spectrum.precursor_mz,
            charge,
            settings.instrument,
            count=settings.options["precursor_candidates"],
            correct_average=settings.options["monoisotopic_correction"],
        ):
            if mass_da > WATER:
                yield Precursor(charge, mass_da, peaks)


def solve(
    spectrum: Spectrum, settings: SequencingSettings, build: Callable[[Precursor], SpectrumGraph]
) -> list[Solution]:
    """The candidate precursors that have a path, best first."""
    solutions = []
    for precursor in candidate_precursors(spectrum, settings):
        built = build(precursor)
        forward = forward_scores(built.graph)
        score = best_score(built.graph, forward)
        if score > -np.inf:
            solutions.append(Solution(precursor, built, forward, score))
    return sorted(solutions, key=lambda solution: -solution.score)


def ranked_calls(
    spectrum: Spectrum, solutions: list[Solution], settings: SequencingSettings
) -> tuple[Call, ...]:
    """The best distinct multi-sequences within `delta` of the best, at most `top` of them."""
    best, delta = solutions[0].score, settings.options["delta"]
    floor = best - delta * abs(best) - _ROUNDING if delta < 1 else -np.inf
    calls: dict[str, Call] = {}
    for paths_per_call in _PATHS_PER_CALL:
        count = paths_per_call * settings.top
        traced = [
            (path, solution)
            for solution in solutions
            for path in best_paths(solution.built.graph, solution.forward, count, floor)
        ]
        traced.sort(key=lambda entry: -entry[0].score)
        for path, solution in traced[:count]:
            built = solution.built
            model = spelling_model(settings, built.model.weights.missing_cost == np.inf)
            spelling = spell(built.sites.mass_da[list(path.vertices)].tolist(), model, built.window)
            text = spelling.multi_sequence
            if text not in calls:
                charge = solution.precursor.charge
                taken = [call.peptide for call in calls.values()]
                peptide = _choose_member(spelling, taken, spectrum, charge, settings)
                peaks = _used_peaks(built, path)
                calls[text] = Call(peptide, text, path.score, charge, used_peaks=peaks)
            if len(calls) == settings.top:
                return tuple(calls.values())
        if len(traced) < count:
            break
    return tuple(calls.values())


def _choose_member(
    spelling: Spelling,
    taken: list[Peptide],
    spectrum: Spectrum,
    charge: int,
    settings: SequencingSettings,
) -> Peptide:
    """The likeliest member that no better call has, if possible one that fits the precursor."""
    measured_da = neutral_mass(spectrum.precursor_mz, charge)
    window_da = settings.instrument.precursor_tolerance.da(measured_da)
    fallback = None
    for member in spelling.members():
        if member not in taken:
            if abs(member.mass_da - measured_da) <= window_da:
                return member
            fallback = fallback or member
    return fallback or next(spelling.members())


def _used_peaks(built: SpectrumGraph, path: Path) -> tuple[int, ...]:
    peaks = built.sites.peak[list(path.vertices)]
    return tuple(sorted(set(built.origin[peaks[peaks != UNMEASURED]].tolist())))
