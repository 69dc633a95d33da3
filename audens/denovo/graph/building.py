"""From sites to a graph."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from audens.compiling import kernel
from audens.denovo.graph.paths import Graph, Table
from audens.denovo.graph.sites import UNMEASURED, Evidence, Sites, site_overlaps, without_repeats
from audens.denovo.graph.steps import Place, StepModel, Window, step_scores


@dataclass(frozen=True, slots=True, eq=False)
class SpectrumGraph:
    """A graph with its meaning: vertex v is row v of `sites`."""

    graph: Graph
    sites: Sites
    origin: NDArray[np.int64]  # the position in the spectrum of each peak that `sites` names
    model: StepModel
    window: Window


def build_graph(
    evidence: Evidence, sites: Sites, origin: NDArray[np.int64], model: StepModel
) -> SpectrumGraph:
    """Add the termini and join the sites. A mass that two sites explain counts once."""
    window = Window.of(evidence.tolerance, evidence.residues_da)
    outside_in = np.argsort(-np.abs(sites.mass_da - evidence.mirror_da), kind="stable")
    inner = sites.take(outside_in)
    blank = np.zeros((2, inner.peak.shape[1]))
    sites = Sites(
        np.concatenate([[0.0, evidence.residues_da], inner.mass_da]),
        np.concatenate([blank, inner.ion_mz]),
        np.concatenate([np.full(blank.shape, UNMEASURED), inner.peak]),
        np.concatenate([blank, inner.value]),
    )
    is_left = sites.mass_da <= evidence.mirror_da
    is_left[:2] = True, False
    counted = without_repeats(sites, window.reach_da)
    graph = Graph(
        is_left,
        counted.value.sum(axis=1),
        _steps_between(sites.mass_da, step_scores(model, window), window.bin_da),
        site_overlaps(counted, window.reach_da),
    )
    return SpectrumGraph(graph, sites, origin, model, window)


@kernel
def _steps_between(
    mass_da: NDArray[np.float64], scores: NDArray[np.float32], bin_da: float
) -> Table:
    """The termini are never joined directly, since a call needs at least one peak."""
    step = np.full((len(mass_da), len(mass_da)), -np.inf)
    for one in range(2, len(mass_da)):
        for other in range(one):
            at = int(abs(mass_da[one] - mass_da[other]) / bin_da + 0.5)
            if at < scores.shape[1]:
                place = Place.FIRST if other == 0 else Place.LAST if other == 1 else Place.INNER
                step[one, other] = step[other, one] = scores[place.value, at]
    return step
