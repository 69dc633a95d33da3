"""The prefix masses, measured or not, at which a good string may break."""

from __future__ import annotations

from functools import lru_cache
from itertools import accumulate, pairwise

import numpy as np
from numpy.typing import NDArray

from audens.chemistry.peptide import Residue, total_shift
from audens.denovo.graph.building import SpectrumGraph
from audens.denovo.graph.paths import best_paths, forward_scores
from audens.denovo.graph.spelling import Block, spell_step, step_places
from audens.denovo.graph.steps import Place, StepModel

_MAX_PERMUTED = 5  # a longer filling of a step is tried in one order only
_MERGED_PER_WINDOW = 4


def promising_cleavages(
    screen: SpectrumGraph, model: StepModel, shortlist: int, limit: int
) -> NDArray[np.float64]:
    """Up to `limit` masses: the sites of the best paths, and the cleavages within their steps.

    Each is ranked by the best score of a path through it. The best path's own come first.
    """
    ranked: list[tuple[float, float]] = []
    seen: set[tuple[int, int]] = set()
    masses_da, skip_cost = screen.sites.mass_da.tolist(), screen.model.weights.missing_cost
    for score, vertices in best_paths(screen.graph, forward_scores(screen.graph), shortlist):
        for step, place in zip(pairwise(vertices), step_places(len(vertices) - 1), strict=True):
            if step in seen:
                continue
            seen.add(step)
            low_da, high_da = masses_da[step[0]], masses_da[step[1]]
            block = spell_step(high_da - low_da, place, model, screen.window)
            if place == Place.FIRST:
                low_da += total_shift(block.terminal)
            else:
                ranked.append((score, low_da))
                high_da -= total_shift(block.terminal)
            ranked += [
                (score - loss, low_da + share * (high_da - low_da))
                for loss, share in _inner_cleavages(block, skip_cost)
            ]

    distinct: dict[int, float] = {}
    for _, mass_da in sorted(ranked, key=lambda entry: -entry[0]):
        if len(distinct) < limit:
            distinct.setdefault(
                round(mass_da * _MERGED_PER_WINDOW / screen.window.reach_da), mass_da
            )
    return np.array(list(distinct.values()), dtype=np.float64)


@lru_cache(maxsize=20_000)
def _inner_cleavages(block: Block, skip_cost: float) -> list[tuple[float, float]]:
    """For each cleavage inside a step: the score that it gives up, and its share of the mass."""
    likeliest = block.fillings[0]
    cleavages = [(0.0, share) for share in _shares(likeliest, any_order=False)]
    for filling in block.fillings:
        # Never 0, so that the limit cannot cut into the best path.
        loss = max(len(filling) - len(likeliest), 0) * skip_cost + 1e-6
        cleavages += [(loss, share) for share in _shares(filling, len(filling) <= _MAX_PERMUTED)]
    return cleavages


def _shares(filling: tuple[Residue, ...], any_order: bool) -> list[float]:
    masses_da = [residue.mass_da for residue in filling]
    sums_da = list(accumulate(masses_da, initial=0.0))
    if any_order:
        sums_da = [0.0]
        for mass_da in masses_da:
            sums_da += [total_da + mass_da for total_da in sums_da]
    return [total_da / sums_da[-1] for total_da in sums_da[1:-1]]
