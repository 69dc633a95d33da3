"""Tschager et al.: the string whose masses differ least from the measured ones.

A string gains for each measured mass that it explains and loses for each mass that it explains
but that was not measured. So a cleavage counts even where no peak shows it, and the graph needs a
vertex for it. A first search over the measured sites says where such vertices are worth having.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial

from audens.denovo.graph.building import SpectrumGraph, build_graph
from audens.denovo.graph.calling import NO_PATH, Precursor, ranked_calls, solve
from audens.denovo.graph.ion_sets import default_ions, weighted_ions, widest_spread
from audens.denovo.graph.peaks import highest, strongest_peaks
from audens.denovo.graph.presets import resolve_preset, scoring_model
from audens.denovo.graph.sites import Evidence
from audens.denovo.graph.spelling import spelling_model
from audens.denovo.options import Between, Limits, Options
from audens.denovo.settings import SequencingSettings
from audens.denovo.symdiff.cleavages import promising_cleavages
from audens.denovo.symdiff.wide_offsets import remember_neighbours
from audens.errors import AudensError
from audens.spectra.calls import Sequenced
from audens.spectra.spectrum import Spectrum

_LIMITS: Limits = {"score": ("symdiff", "shared"), "shortlist": Between(1, 10_000)}
_VERTICES_PER_WIDE_SITE = 3


def resolve_options(settings: SequencingSettings) -> Options:
    """Check `settings.options` and fill in every default."""
    paper = {
        "score": "symdiff",
        "absence_cost": 1.0,
        "intensity_power": 0.0,
        "levelling": 0.0,
        "max_sites": 300,
        "shortlist": 30,
        "ions": default_ions(settings, {"b": 1.0, "y": 1.0}),
    }
    options = resolve_preset(settings, paper, _LIMITS)
    spread = widest_spread(options, settings)
    if spread.residues >= 2:
        raise AudensError(
            f"the ion offsets are not 2-basic: {spread}, which with three times the tolerance "
            "reaches twice the lightest residue"
        )
    return options


def sequence(spectra: Sequence[Spectrum], settings: SequencingSettings) -> list[Sequenced]:
    """One answer for each spectrum."""
    answers = []
    for spectrum in spectra:
        solutions = solve(spectrum, settings, partial(string_graph, settings=settings))
        calls = ranked_calls(spectrum, solutions, settings) if solutions else ()
        answers.append(Sequenced(calls, skip_reason=None if calls else NO_PATH))
    return answers


def string_graph(precursor: Precursor, settings: SequencingSettings) -> SpectrumGraph:
    """A graph whose steps are single residues, so that a path is a string."""
    options = settings.options
    peaks, heights = strongest_peaks(precursor.peaks, options["max_peaks"], options["levelling"])
    ions = weighted_ions(options)
    absence_cost = options["absence_cost"] if options["score"] == "symdiff" else 0.0
    gains = heights ** options["intensity_power"]
    evidence = Evidence(
        peaks.mz,
        gains / gains.mean() if len(gains) else gains,
        ions,
        precursor.residues_da,
        settings.instrument.fragment_tolerance,
        absence_cost,
    )
    measured = evidence.measured_sites()
    measured = measured.take(highest(measured.value.sum(axis=1), options["max_sites"]))
    # Each residue that a step of the first search skips is a step, and a site with no ion at all.
    skip_cost = options["steps"]["step_cost"] + absence_cost * sum(weight for _, weight in ions)
    screen = build_graph(
        evidence, measured, peaks.origin, scoring_model(settings, missing_cost=skip_cost)
    )

    is_wide = widest_spread(options, settings).residues >= 1
    limit = options["max_sites"] // (_VERTICES_PER_WIDE_SITE if is_wide else 1)
    masses_da = promising_cleavages(screen, spelling_model(settings), options["shortlist"], limit)
    single_residues = scoring_model(settings, missing_cost=math.inf)
    built = build_graph(evidence, evidence.sites_at(masses_da), peaks.origin, single_residues)
    return remember_neighbours(built) if is_wide else built
