"""The ion type of each peak in the best interpretation, and how firm that choice is."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from audens.compiling import kernel
from audens.denovo.graph.calling import Solution
from audens.denovo.graph.paths import Table, backward_scores, best_paths, step_totals
from audens.denovo.graph.sites import UNMEASURED, Sites
from audens.spectra.calls import PeakAssignment

_ROUNDING = 1e-9


def assign_peaks(
    solution: Solution, ion_names: Sequence[str], core_share: float
) -> tuple[PeakAssignment, ...]:
    """Each peak of the best path with its margin; the core are those above `core_share`.

    A margin is the score lost by the best interpretation that gives the peak another ion type or
    lacks its cleavage. It is at most the summed value of all assigned peaks, of which
    `core_share` is a share.
    """
    graph, sites, forward = solution.built.graph, solution.built.sites, solution.forward
    backward = backward_scores(graph)
    steps, states = step_totals(graph, forward, backward), forward + backward

    chosen: dict[int, tuple[int, int]] = {}
    for vertex in best_paths(graph, forward, 1)[0].vertices:
        for ion, peak in enumerate(sites.peak[vertex].tolist()):
            if peak != UNMEASURED and (
                peak not in chosen or sites.value[vertex, ion] > sites.value[chosen[peak]]
            ):
                chosen[peak] = vertex, ion

    assigned = float(sum(sites.value[reading] for reading in chosen.values()))
    assignments = []
    for peak, (_, ion) in chosen.items():
        lost = solution.score - _next_best(sites, steps, states, peak, ion)
        margin = min(lost, assigned) if lost > _ROUNDING else 0.0
        in_core = margin > 0 and margin >= core_share * assigned
        origin = int(solution.built.origin[peak])
        assignments.append(PeakAssignment(origin, ion_names[ion], margin, in_core))
    return tuple(sorted(assignments))


@kernel
def _next_best(sites: Sites, steps: Table, states: Table, peak: int, ion: int) -> float:
    """The best score if `peak` is not `ion`, from the best totals through each step and state."""
    readers = [site for site in range(len(sites.peak)) if sites.peak[site, ion] == peak]
    best = _best_without(sites.mass_da, steps, readers)
    # Or the cleavage stays, and yields the peak to its mirror image or to another of its own ions.
    for rival in range(len(sites.peak)):
        for other_ion in range(sites.peak.shape[1]):
            if other_ion != ion and sites.peak[rival, other_ion] == peak:
                for site in readers:
                    total = steps[site].max() if rival == site else states[site, rival]
                    loss = max(sites.value[site, ion] - sites.value[rival, other_ion], 0.0)
                    best = max(best, total - loss)
    return best


@kernel
def _best_without(mass_da: NDArray[np.float64], steps: Table, avoided: list[int]) -> float:
    """The best path that steps over these sites, which are all close together."""
    low_da, high_da = np.inf, -np.inf
    for site in avoided:
        low_da, high_da = min(low_da, mass_da[site]), max(high_da, mass_da[site])
    best = -np.inf
    for before in range(len(mass_da)):
        if mass_da[before] < low_da:
            for after in range(len(mass_da)):
                if mass_da[after] > high_da:
                    best = max(best, steps[before, after])
    return best
