"""Bafna and Edwards: the interpretation with the highest sum of assigned peaks, and its core."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from audens.chemistry.ions import ION_TYPES
from audens.denovo.core.margins import assign_peaks
from audens.denovo.graph.building import SpectrumGraph, build_graph
from audens.denovo.graph.calling import NO_PATH, Precursor, ranked_calls, solve
from audens.denovo.graph.ion_sets import default_ions, weighted_ions, widest_spread
from audens.denovo.graph.peaks import highest, strongest_peaks
from audens.denovo.graph.presets import resolve_preset, scoring_model
from audens.denovo.graph.sites import Evidence
from audens.denovo.options import Between, Options
from audens.denovo.settings import SequencingSettings
from audens.errors import AudensError
from audens.spectra.calls import Sequenced
from audens.spectra.spectrum import Spectrum


def resolve_options(settings: SequencingSettings) -> Options:
    """Check `settings.options` and fill in every default."""
    paper = {
        "max_sites": 300,
        "intensity_power": 1.0,
        "levelling": 0.0,
        "core_share": 0.0,
        "ions": default_ions(settings, dict.fromkeys(ION_TYPES, 1.0)),
    }
    options = resolve_preset(settings, paper, {"core_share": Between(0, 1)})
    spread = widest_spread(options, settings)
    if spread.residues >= 1:
        raise AudensError(
            f"the ion types are not a simple set: {spread}, which with three times the tolerance "
            "reaches the lightest residue, so one peak could mark two cleavages from the same end"
        )
    return options


def sequence(spectra: Sequence[Spectrum], settings: SequencingSettings) -> list[Sequenced]:
    """One answer for each spectrum."""
    return [_sequence_one(spectrum, settings) for spectrum in spectra]


def _sequence_one(spectrum: Spectrum, settings: SequencingSettings) -> Sequenced:
    solutions = solve(spectrum, settings, partial(interpretation_graph, settings=settings))
    if not solutions:
        return Sequenced(skip_reason=NO_PATH)
    names = [ion.name for ion, _ in weighted_ions(settings.options)]
    assignments = assign_peaks(solutions[0], names, settings.options["core_share"])
    return Sequenced(ranked_calls(spectrum, solutions, settings), assignments=assignments)


def interpretation_graph(precursor: Precursor, settings: SequencingSettings) -> SpectrumGraph:
    """A vertex for each prefix mass that a peak implies as some ion type; the best are kept."""
    options = settings.options
    peaks, heights = strongest_peaks(precursor.peaks, options["max_peaks"], options["levelling"])
    evidence = Evidence(
        peaks.mz,
        heights ** options["intensity_power"],
        weighted_ions(options),
        precursor.residues_da,
        settings.instrument.fragment_tolerance,
    )
    sites = evidence.measured_sites()
    sites = sites.take(highest(sites.value.sum(axis=1), options["max_sites"]))
    return build_graph(evidence, sites, peaks.origin, scoring_model(settings))
