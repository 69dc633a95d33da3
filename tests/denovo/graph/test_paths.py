import itertools

import numpy as np
import pytest

from audens.denovo.graph.paths import (
    Graph,
    backward_scores,
    best_paths,
    best_score,
    forward_scores,
    step_totals,
)

SIZE = 10


def random_graph(seed):
    """Whole-number scores, so that there are ties."""
    rng = np.random.default_rng(seed)

    def symmetric(values, odds):
        lower = np.tril(rng.choice(values, (SIZE, SIZE), p=odds), -1)
        return lower + lower.T

    is_left = np.array([True, False, *(rng.random(SIZE - 2) < 0.5)])
    score = np.array([0.0, 0.0, *rng.integers(-2, 8, SIZE - 2)])
    step = symmetric([0.0, -1.0, -np.inf], [0.4, 0.3, 0.3])
    overlap = symmetric([0.0, 2.0, -1.0, np.inf], [0.7, 0.1, 0.1, 0.1])
    overlap[:2, :2] = 0
    return Graph(is_left, score, step, overlap)


def all_paths(graph):
    paths = {}
    for used in itertools.product([False, True], repeat=SIZE - 2):
        left, right, total = [0], [1], 0.0
        for vertex in itertools.compress(range(2, SIZE), used):
            (left if graph.is_left[vertex] else right).append(vertex)
            total += graph.score[vertex] - graph.overlap[left[-1], right[-1]]
        vertices = (*left, *reversed(right))
        total += sum(graph.step[pair] for pair in itertools.pairwise(vertices))
        if total > -np.inf:
            paths[vertices] = total
    return paths


@pytest.mark.parametrize("seed", range(30))
def test_enumeration_equals_brute_force(seed):
    graph = random_graph(seed)
    expected, forward = all_paths(graph), forward_scores(graph)
    ranked = sorted(expected.values(), reverse=True)

    everything = best_paths(graph, forward, 1000)
    assert {path.vertices: path.score for path in everything} == expected
    assert [path.score for path in everything] == ranked
    assert [path.score for path in best_paths(graph, forward, 3)] == ranked[:3]
    above = [path.score for path in best_paths(graph, forward, 1000, floor=8.0)]
    assert above == [score for score in ranked if score >= 8]


@pytest.mark.parametrize("seed", range(30))
def test_forward_and_backward_scores_agree(seed):
    graph = random_graph(seed)
    paths = all_paths(graph)
    forward, backward = forward_scores(graph), backward_scores(graph)
    assert best_score(graph, forward) == backward[0, 1] == max(paths.values(), default=-np.inf)

    expected = np.full((SIZE, SIZE), -np.inf)
    for vertices, score in paths.items():
        for one, other in itertools.pairwise(vertices):
            expected[one, other] = expected[other, one] = max(expected[one, other], score)
    np.testing.assert_array_equal(step_totals(graph, forward, backward), expected)
