"""Ion offsets that lie more than one residue apart.

A site can then share masses with its neighbour, and with the last two sites of the other end. So,
as in the paper, the programme must remember the last step of each end and not just the last site:
each step becomes a vertex.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from audens.compiling import kernel
from audens.denovo.graph.building import SpectrumGraph
from audens.denovo.graph.paths import Graph, Table
from audens.denovo.graph.sites import Sites, same_mass, without_repeats


def remember_neighbours(built: SpectrumGraph) -> SpectrumGraph:
    """The same paths, with one vertex for each site and the site before it."""
    is_left, score, step, overlap = built.graph
    same_side = is_left[:, None] == is_left
    arrivals = np.tril(same_side & np.isfinite(step))
    arrivals[0, 0] = arrivals[1, 1] = True
    site, before = map(np.ascontiguousarray, np.nonzero(arrivals))

    follows = (before[:, None] == site) | (site[:, None] == before)
    pairs = np.ix_(site, site)
    window_da = built.window.reach_da
    graph = Graph(
        is_left[site],
        score[site],
        np.where(follows | ~same_side[pairs], step[pairs], -np.inf),
        _overlaps(without_repeats(built.sites, window_da), site, before, overlap, window_da),
    )
    return replace(built, graph=graph, sites=built.sites.take(site))


@kernel
def _overlaps(
    sites: Sites,
    site: NDArray[np.int64],
    before: NDArray[np.int64],
    pairwise: Table,
    window_da: float,
) -> Table:
    """For each state, the value of the newest site that the three before it have counted."""
    overlaps = np.zeros((len(site), len(site)))
    for new in range(len(site)):
        for other in range(new):
            earlier = (before[new], site[other], before[other])
            for each in earlier:
                if pairwise[site[new], each]:
                    counted = _counted(sites, site[new], earlier, window_da)
                    overlaps[new, other] = overlaps[other, new] = counted
                    break
    return overlaps


@kernel
def _counted(sites: Sites, new: int, earlier: tuple[int, int, int], window_da: float) -> float:
    _, ion_mz, peak, value = sites
    total = 0.0
    for ion in range(peak.shape[1]):
        largest = 0.0
        for old in earlier:
            for other in range(peak.shape[1]):
                mz, other_mz = ion_mz[new, ion], ion_mz[old, other]
                if same_mass(peak[new, ion], mz, peak[old, other], other_mz, window_da):
                    largest = max(largest, abs(value[old, other]))
        total += np.sign(value[new, ion]) * min(largest, abs(value[new, ion]))
    return total
