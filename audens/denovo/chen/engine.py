"""AuDeNS: mow each peak to a relevance, then find the most relevant paths of b and y ions."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from audens.chemistry.ions import ION_TYPES
from audens.denovo.chen.companions import AccompaniedSpectrum
from audens.denovo.chen.mowers import MOWER_DEFAULTS, MOWER_LIMITS, Lawn, relevance
from audens.denovo.graph.building import SpectrumGraph, build_graph
from audens.denovo.graph.calling import NO_PATH, Precursor, ranked_calls, solve
from audens.denovo.graph.peaks import prepare_peaks
from audens.denovo.graph.presets import resolve_preset, scoring_model
from audens.denovo.graph.sites import Evidence
from audens.denovo.options import Options
from audens.denovo.settings import SequencingSettings
from audens.spectra.calls import Sequenced
from audens.spectra.spectrum import Spectrum

# From section 4 of the report, which only proposes the offset mower; it acts on paired runs alone.
_PAPER_FACTORS = {"threshold": 40, "window": 10, "isotope": 10, "complement": 40, "offset": 40}


def resolve_options(settings: SequencingSettings) -> Options:
    """Check `settings.options` and fill in every default."""
    mowers = {
        name: defaults | {"factor": float(_PAPER_FACTORS.get(name, 0))}
        for name, defaults in MOWER_DEFAULTS.items()
    }
    paper = {"monoisotopic_correction": True, "b_weight": 1.0, "merged_weight": 0.0}
    return resolve_preset(settings, paper | {"mowers": mowers}, MOWER_LIMITS)


def sequence(spectra: Sequence[Spectrum], settings: SequencingSettings) -> list[Sequenced]:
    """One answer for each spectrum."""
    return [_sequence_one(spectrum, settings) for spectrum in spectra]


def _sequence_one(spectrum: Spectrum, settings: SequencingSettings) -> Sequenced:
    mown: dict[float, NDArray[np.float64]] = {}

    def build(precursor: Precursor) -> SpectrumGraph:
        lawn = lawn_of(spectrum, precursor, settings)
        mown[precursor.mass_da] = relevance(lawn, settings.options["mowers"])
        return relevance_graph(precursor, mown[precursor.mass_da], settings)

    solutions = solve(spectrum, settings, build)
    if not solutions:
        return Sequenced(skip_reason=NO_PATH)
    best = solutions[0].precursor
    by_peak = np.ones(len(spectrum.mz), np.float32)
    by_peak[best.peaks.origin] = mown[best.mass_da]
    return Sequenced(ranked_calls(spectrum, solutions, settings), by_peak)


def lawn_of(spectrum: Spectrum, precursor: Precursor, settings: SequencingSettings) -> Lawn:
    """What the mowers see of a spectrum under one guess at its precursor."""
    instrument = settings.instrument
    lawn = Lawn(precursor.peaks, precursor.mass_da, instrument.fragment_tolerance)
    if not isinstance(spectrum, AccompaniedSpectrum):
        return lawn
    replicates, partners = (
        tuple(
            prepare_peaks(instrument.corrected(other), precursor.charge, lawn.tolerance).mz
            for other in others
        )
        for others in (spectrum.replicates, spectrum.partners)
    )
    return lawn._replace(replicates=replicates, partners=partners)


def relevance_graph(
    precursor: Precursor, relevances: NDArray[np.float64], settings: SequencingSettings
) -> SpectrumGraph:
    """Two vertices for each peak, as a b and as a y ion, of which a path may use only one."""
    peaks, options = precursor.peaks, settings.options
    kept = np.sort(np.lexsort((-peaks.intensity, -relevances))[: options["max_peaks"]])
    evidence = Evidence(
        peaks.mz[kept],
        relevances[kept],
        [(ION_TYPES["b"], options["b_weight"]), (ION_TYPES["y"], 1.0)],
        precursor.residues_da,
        settings.instrument.fragment_tolerance,
    )
    sites = evidence.measured_sites()
    built = build_graph(evidence, sites, peaks.origin[kept], scoring_model(settings))
    larger = built.sites.value.max(axis=1)
    graph = built.graph._replace(
        score=larger + options["merged_weight"] * (built.graph.score - larger),
        overlap=np.where(built.graph.overlap > 0, np.inf, 0.0),
    )
    return replace(built, graph=graph)
