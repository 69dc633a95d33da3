"""The best paths through a spectrum graph, when no peak may count twice.

A peak can be a prefix ion of one site or a suffix ion of that site's mirror image. So a path is
grown from both ends at once, always at the end that is further out, and a new site can share
peaks only with the last site of the other end (Chen et al.):

    prefix mass   0 --- 99 --- 213 ...  mirror  ... 762 --- 891 --- 1047
    vertex        0      2      4                    5       3       1

Vertices are numbered from the outside in; 0 and 1 are the termini. A state (a, b) is the last
vertex of each end. Tables are symmetric, and minus infinity marks what is impossible.
"""

from __future__ import annotations

import heapq
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from audens.compiling import kernel

Table = NDArray[np.float64]


class Graph(NamedTuple):
    """A path scores its vertices and its steps, less the overlap of each state it passes."""

    is_left: NDArray[np.bool_]
    score: NDArray[np.float64]
    step: Table
    overlap: Table


class Path(NamedTuple):
    """Vertices from the N-terminus to the C-terminus, both included."""

    score: float
    vertices: tuple[int, ...]


@kernel
def forward_scores(graph: Graph) -> Table:
    """The best score of the two outer parts of a path that end in a state.

    For a > b: F(a, b) = score(a) - overlap(a, b) + max over k on a's side of F(k, b) + step(k, a).
    """
    is_left, score, step, overlap = graph
    forward = np.full(step.shape, -np.inf)
    forward[0, 1] = forward[1, 0] = 0.0
    for new in range(2, len(score)):
        row = np.full(new, -np.inf)
        for last in range(new):
            if is_left[last] == is_left[new] and step[new, last] > -np.inf:
                _raise_to(row, forward[last], step[new, last], new)
        for other in range(new):
            total = row[other] + score[new] - overlap[new, other]
            forward[new, other] = forward[other, new] = total
    return forward


@kernel
def backward_scores(graph: Graph) -> Table:
    """The best score of the inner part of a path, which completes a state.

    B(k, b) is the better of joining the ends, step(k, b), and of growing either end, as in
    step(k, a) + score(a) - overlap(a, b) + B(a, b) for a new vertex a on k's side.
    """
    is_left, score, step, overlap = graph
    backward = np.full(step.shape, -np.inf)
    for new in range(len(score) - 1, 0, -1):
        row = np.full(new, -np.inf)
        for other in range(new):
            if is_left[other] != is_left[new]:
                best = max(step[new, other], backward[new, other], backward[other, new])
                backward[new, other] = backward[other, new] = best
                row[other] = best + score[new] - overlap[new, other]
        for last in range(new):
            if is_left[last] == is_left[new] and step[new, last] > -np.inf:
                _raise_to(backward[last], row, step[new, last], new)
    return backward


@kernel
def _raise_to(
    target: NDArray[np.float64], source: NDArray[np.float64], gain: float, count: int
) -> None:
    for at in range(count):
        candidate = source[at] + gain
        target[at] = candidate if candidate > target[at] else target[at]


@kernel
def step_totals(graph: Graph, forward: Table, backward: Table) -> Table:
    """For each step, the best score of a whole path that takes it."""
    is_left, score, step, overlap = graph
    totals = np.full(step.shape, -np.inf)
    for new in range(1, len(score)):
        for last in range(new):
            if step[new, last] == -np.inf:
                continue
            best = forward[new, last]  # the step joins the two ends, unless both are on one side
            if is_left[last] == is_left[new]:
                for other in range(new):
                    inner = score[new] - overlap[new, other] + backward[new, other]
                    best = max(best, forward[last, other] + inner)
            totals[new, last] = totals[last, new] = best + step[new, last]
    return totals


def best_paths(graph: Graph, forward: Table, count: int, floor: float = -np.inf) -> list[Path]:
    """The `count` best paths that score at least `floor`, best first."""
    paths = []
    for score, inside_out in _trace_back(graph, forward, count, floor):
        left = sorted(vertex for vertex in inside_out if graph.is_left[vertex])
        right = sorted(set(inside_out).difference(left), reverse=True)
        paths.append(Path(score, (*left, *right)))
    return paths


def best_score(graph: Graph, forward: Table) -> float:
    """The score of the best path; minus infinity if there is none."""
    return float((forward + graph.step).max())


@kernel
def _floor_for(forward: Table, step: Table, count: int) -> float:
    """A score that at least `count` paths reach: that of the best path to `count` last states."""
    best = [-np.inf] * count
    for new in range(len(step)):
        for other in range(new):
            if forward[new, other] + step[new, other] > best[0]:
                heapq.heapreplace(best, forward[new, other] + step[new, other])
    return best[0]


@kernel
def _trace_back(
    graph: Graph, forward: Table, count: int, floor: float
) -> list[tuple[float, list[int]]]:
    """Follow the best open branch out to the termini, and queue each turning that it passes.

    F is the exact best completion of a branch, so the work grows with the paths returned only.
    A branch is (score lost, state, trail); a trail is a linked list of the vertices left behind.
    """
    is_left, _, step, _ = graph
    floor = max(floor, _floor_for(forward, step, count))
    branches = [
        (-(forward[new, other] + step[new, other]), new, other, 0)
        for new in range(len(is_left))
        for other in range(new)
        if -np.inf < forward[new, other] + step[new, other] >= floor
    ]
    heapq.heapify(branches)
    trails = [(0, 0)]
    paths: list[tuple[float, list[int]]] = []
    while branches and len(paths) < count:
        loss, new, other, trail = heapq.heappop(branches)
        while new > 1:
            trails.append((new, trail))
            trail = len(trails) - 1
            turnings = [
                (forward[last, other] + step[new, last], last)
                for last in range(new)
                if is_left[last] == is_left[new]
            ]
            best, chosen = max(turnings)
            for reached, last in turnings:
                total = -loss - (best - reached)
                if last != chosen and -np.inf < total >= floor:
                    heapq.heappush(branches, (-total, max(last, other), min(last, other), trail))
            new, other = max(chosen, other), min(chosen, other)
        vertices = [0, 1]
        while trail:
            vertex, trail = trails[trail]
            vertices.append(vertex)
        paths.append((-loss, vertices))
    return paths
