"""The best peptides of a spectrum graph, by A* search.

The best score from each node to a sink is known exactly, so peptides come out best first. What a
graph cannot know is checked on the way: the exact mass, and that no peak is used twice.

A long peptide is in doubt at several places, and a plain list of the best would be filled by the
combinations of a few readings. So only the first paths to reach a node branch from there. Later
ones take the best way on, and the combinations are left to `recombination`.
"""

from __future__ import annotations

import heapq
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from audens.chemistry.masses import WATER
from audens.compiling import as_int64, inner_kernel, kernel, leaf_kernel
from audens.denovo.learned.graph import LONG_EDGE, Graph
from audens.denovo.learned.hypotheses import CHARGE, HIGH, LOW
from audens.denovo.learned.nodes import BY_ALL, CLEAVAGE, HYPOTHESIS, ORIGIN, ROLE, SINK, SOURCE
from audens.denovo.learned.vocabulary import BINS_PER_TOLERANCE, Fills, Tables, long_fill_odds

LONGEST_PEPTIDE = 100
# The columns of `Proposals.facts`.
LENGTH, PEPTIDE_CHARGE, N_FORM, C_FORM = range(4)

_REUSE_COST = 3.0  # for reading one peak as both a b and a y ion
_MOST_OPTIONS = 48
_MOST_STATES = 2500
_HASH_SLOTS = 4096
_NODE, _PARENT, _FILL, _HASH, _BRANCHES = range(5)
_SCORE, _MASS = range(2)


class Proposals(NamedTuple):
    """Peptides as indices into a vocabulary, one in each row."""

    residues: NDArray[np.int16]
    facts: NDArray[np.int64]
    scores: NDArray[np.float64]  # in the graph


class Breadth(NamedTuple):
    """How many peptides to list."""

    fewest: int
    most: int
    reach: float  # beyond the fewest, only those that score within this of the best
    branching: int  # how many of the paths to one node may go on in several ways


class _Options(NamedTuple):
    """For each node its best ways on, best first; listed when the search first gets there."""

    size: NDArray[np.int64]
    target: NDArray[np.int64]
    fill: NDArray[np.int64]
    bound: NDArray[np.float64]  # the best score from the node to a sink by this option


@inner_kernel
def _best_onward(graph: Graph, tables: Tables) -> NDArray[np.float64]:
    """best[u] = max over edges (u, v) of score + best[v], with the best fill for a long edge."""
    mass_da, facts = graph.nodes
    best = np.full(len(facts), -np.inf)
    for u in range(len(facts) - 1, -1, -1):
        if facts[u, ROLE] == SINK:
            best[u] = 0.0
        for edge in range(graph.first_edge[u], graph.first_edge[u + 1]):
            v = graph.target[edge]
            bound = graph.score[edge] + best[v]
            if graph.fill[edge] == LONG_EDGE and bound > best[u]:
                at = int((mass_da[v, BY_ALL] - mass_da[u, BY_ALL]) / tables.bin_da)
                bound += tables.long_odds[at, 1] - tables.long_odds[at, 0]
            best[u] = max(best[u], bound)
    return best


@leaf_kernel
def _offer(options: _Options, u: int, v: int, fill: int, bound: float) -> None:
    """Insert an option in its place, dropping the worst if the list is full."""
    count, targets, fills, bounds = options
    at = min(count[u], _MOST_OPTIONS - 1)
    if count[u] == _MOST_OPTIONS and bound <= bounds[u, at]:
        return
    count[u] = at + 1
    while at and bounds[u, at - 1] < bound:
        targets[u, at], fills[u, at] = targets[u, at - 1], fills[u, at - 1]
        bounds[u, at] = bounds[u, at - 1]
        at -= 1
    targets[u, at], fills[u, at], bounds[u, at] = v, fill, bound


@leaf_kernel
def highest_prior(priors: NDArray[np.float64]) -> float:
    """Of one terminus, over all its forms and residues."""
    highest = -np.inf
    for form in range(priors.shape[0]):
        for residue in range(priors.shape[1]):
            highest = max(highest, priors[form, residue])
    return highest


@leaf_kernel
def _list_options(
    graph: Graph, tables: Tables, best: NDArray[np.float64], u: int, reach: float, options: _Options
) -> None:
    mass_da, facts = graph.nodes
    long, floor = tables.fills, best[u] - reach
    # A long edge's score takes the best terminus for granted.
    n_priors, c_priors = tables.n_term.priors, tables.c_term.priors
    best_n_prior, best_c_prior = highest_prior(n_priors), highest_prior(c_priors)
    options.size[u] = 0
    for edge in range(graph.first_edge[u], graph.first_edge[u + 1]):
        v = graph.target[edge]
        bound = graph.score[edge] + best[v]
        if bound <= floor:
            continue
        if graph.fill[edge] != LONG_EDGE:
            _offer(options, u, v, as_int64(graph.fill[edge]), bound)
            continue
        gap_da = mass_da[v, BY_ALL] - mass_da[u, BY_ALL]
        at = int(gap_da / tables.bin_da)
        fill, rest = as_int64(long.first_long[at]), bound - tables.long_odds[at, 0]
        if rest + tables.long_odds[at, 1] <= floor:
            continue
        while long.mass_da[fill] < gap_da + BINS_PER_TOLERANCE * tables.bin_da:
            error_da = long.mass_da[fill] - gap_da
            bound = rest + long_fill_odds(long.log_share[fill], error_da, tables.bin_da)
            if facts[u, ROLE] == SOURCE:
                bound += n_priors[facts[u, ORIGIN], long.residues[fill, 0]] - best_n_prior
            if facts[v, ROLE] == SINK:
                last = long.residues[fill, long.length[fill] - 1]
                bound += c_priors[facts[v, ORIGIN], last] - best_c_prior
            if bound > floor:
                _offer(options, u, v, fill, bound)
            fill += 1


@kernel
def best_peptides(
    graph: Graph, table: NDArray[np.float64], tables: Tables, breadth: Breadth
) -> Proposals:
    """Distinct peptides that fit a hypothesis, best first."""
    fewest, most, reach, branching = breadth
    (mass_da, facts), fills = graph.nodes, tables.fills
    best, shape = _best_onward(graph, tables), (len(facts), _MOST_OPTIONS)
    options = _Options(
        np.full(len(facts), -1),
        np.empty(shape, np.int64),
        np.empty(shape, np.int64),
        np.empty(shape),
    )
    # A state is a path from a source. The heap holds (-bound, state, its next option).
    states, values = np.empty((_MOST_STATES, 5), np.int64), np.empty((_MOST_STATES, 2))
    heap, seen, count = [(np.inf, 0, 0)], np.zeros(_HASH_SLOTS, np.int64), as_int64(0)
    for u in range(len(facts)):
        if graph.entry[u] + best[u] > -np.inf:
            states[count, _NODE], states[count, _PARENT], states[count, _HASH] = (
                u,
                -1,
                (u + 1) << 40,
            )
            values[count, _SCORE], values[count, _MASS] = graph.entry[u], mass_da[u, BY_ALL]
            heapq.heappush(heap, (-graph.entry[u] - best[u], count, 0))
            count += 1
    found = Proposals(
        np.empty((most, LONGEST_PEPTIDE), np.int16), np.empty((most, 4), np.int64), np.empty(most)
    )
    arrivals, done, floor = np.zeros(len(facts), np.int64), as_int64(0), -np.inf
    for _ in range(3 * _MOST_STATES):
        if done == most or count == _MOST_STATES or len(heap) == 1:
            break
        if done >= fewest and -heap[0][0] <= floor:
            break
        _, state, option = heapq.heappop(heap)
        u = states[state, _NODE]
        if options.size[u] < 0:
            _list_options(graph, tables, best, u, reach + 4, options)
        if option >= options.size[u]:
            continue
        if option == 0:
            arrivals[u] += 1
            states[state, _BRANCHES] = arrivals[u] <= branching
        v, fill = options.target[u, option], options.fill[u, option]
        prefix_da, code = values[state, _MASS] + fills.mass_da[fill], states[state, _HASH]
        for at in range(fills.length[fill]):
            code = code * 1_000_003 + fills.residues[fill, at] + 1
        if facts[v, ROLE] == SINK:
            code = code * 1_000_003 - v
            peptide_da = prefix_da + tables.c_term.shift_da[facts[v, ORIGIN]] + WATER
            fits = (
                table[facts[v, HYPOTHESIS], LOW] <= peptide_da <= table[facts[v, HYPOTHESIS], HIGH]
            )
        else:
            fits = abs(prefix_da - mass_da[v, BY_ALL]) < _drift_da(tables.bin_da, prefix_da)
        is_new = fits and _is_new(seen, code)
        is_reused = is_new and _is_reused(facts, states, state, v)
        if option + 1 < options.size[u] and (states[state, _BRANCHES] or not fits or is_reused):
            bound = values[state, _SCORE] + options.bound[u, option + 1]
            heapq.heappush(heap, (-bound, state, option + 1))
        if not is_new:
            continue
        score = values[state, _SCORE] + options.bound[u, option] - best[v]
        score -= _REUSE_COST * is_reused
        states[count, _NODE], states[count, _PARENT] = v, state
        states[count, _FILL], states[count, _HASH] = fill, code
        values[count, _SCORE], values[count, _MASS] = score, prefix_da
        if facts[v, ROLE] != SINK:
            heapq.heappush(heap, (-score - best[v], count, 0))
        elif _spell(facts, table, fills, states, count, found, done):
            found.scores[done], floor = score, max(floor, score - reach)
            done += 1
        count += 1
    return Proposals(found.residues[:done], found.facts[:done], found.scores[:done])


@leaf_kernel
def _is_new(seen: NDArray[np.int64], code: int) -> bool:
    """Enter a prefix's hash in an open table. Another path to a known prefix is a worse one."""
    slot = (code * 0x2545F4914F6CDD1D >> 40) % _HASH_SLOTS
    while seen[slot] and seen[slot] != code:
        slot = (slot + 1) % _HASH_SLOTS
    is_new, seen[slot] = seen[slot] != code, code
    return is_new


@leaf_kernel
def _drift_da(bin_da: float, prefix_da: float) -> float:
    """How far a path's exact mass may stray from a node's, which may rest on the precursor."""
    return min(1.5 * BINS_PER_TOLERANCE * bin_da + 1e-5 * prefix_da, 0.7)


@leaf_kernel
def _is_reused(facts: NDArray[np.int64], states: NDArray[np.int64], state: int, v: int) -> bool:
    while facts[v, ROLE] == CLEAVAGE and states[state, _PARENT] >= 0:
        if facts[states[state, _NODE], ORIGIN] == facts[v, ORIGIN]:
            return True
        state = states[state, _PARENT]
    return False


@leaf_kernel
def _spell(
    facts: NDArray[np.int64],
    table: NDArray[np.float64],
    fills: Fills,
    states: NDArray[np.int64],
    state: int,
    found: Proposals,
    into: int,
) -> bool:
    """Write a finished path into a row of `found`; false if it is too long."""
    residues, sink, length = found.residues[into], states[state, _NODE], 0
    while states[state, _PARENT] >= 0:
        fill = states[state, _FILL]
        if length + fills.length[fill] > LONGEST_PEPTIDE:
            return False
        for at in range(fills.length[fill] - 1, -1, -1):
            residues[length] = fills.residues[fill, at]
            length += 1
        state = states[state, _PARENT]
    for at in range(length // 2):
        residues[at], residues[length - 1 - at] = residues[length - 1 - at], residues[at]
    found.facts[into, LENGTH] = length
    found.facts[into, PEPTIDE_CHARGE] = int(table[facts[sink, HYPOTHESIS], CHARGE])
    found.facts[into, N_FORM] = facts[states[state, _NODE], ORIGIN]
    found.facts[into, C_FORM] = facts[sink, ORIGIN]
    return True
