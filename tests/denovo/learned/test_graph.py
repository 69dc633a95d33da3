import numpy as np
import pytest

from audens.chemistry.enzymes import ENZYMES
from audens.chemistry.modifications import Modifications
from audens.chemistry.tags import parse_peptide
from audens.compiling import kernel
from audens.denovo.learned.graph import LONG_EDGE, build_graph, sum_paths
from audens.denovo.learned.hypotheses import allowed_charges
from audens.denovo.learned.nodes import CLEAVAGE, ORIGIN, ROLE, SINK
from audens.denovo.learned.path_scores import score_paths
from audens.denovo.learned.search import LENGTH, Breadth, best_peptides
from audens.denovo.learned.vocabulary import build_vocabulary
from audens.scoring.model import load_model
from audens.scoring.peaks import prepare_peaks
from audens.spectra.instrument import INSTRUMENTS
from tests.digests import hcd


@pytest.fixture(scope="module")
def tables():
    return build_vocabulary(Modifications(), ENZYMES["trypsin"], 0.02).tables


@pytest.fixture(scope="module")
def small(tables):
    spectrum, instrument, model = hcd("ANQVK", noise=0), INSTRUMENTS["orbitrap"], load_model()
    peaks, charges = prepare_peaks(spectrum, instrument), allowed_charges(spectrum)
    graph, table = build_graph(peaks, charges, tables, model.precursor, model.sieve, model.node)
    return graph._replace(entry=np.where(np.arange(len(graph.entry)), -np.inf, 0.0)), table


@kernel
def forward_sum(graph):
    return sum_paths(graph)[2]


def paths(graph, node=0):
    if graph.nodes.facts[node, ROLE] == SINK:
        yield ()
    for edge in range(graph.first_edge[node], graph.first_edge[node + 1]):
        yield from ((edge, *rest) for rest in paths(graph, graph.target[edge]))


def test_fills_weigh_what_their_residues_do_and_each_length_is_a_distribution(tables):
    fills = tables.fills
    masses = np.where(fills.residues >= 0, tables.mass_da[fills.residues], 0).sum(axis=1)
    np.testing.assert_allclose(fills.mass_da, np.where(fills.length, masses, np.inf))
    np.testing.assert_allclose(np.bincount(fills.length, np.exp(fills.log_share))[1:], 1)


def test_the_forward_sum_equals_the_sum_over_all_paths(small):
    graph, _ = small
    scores = [graph.score[list(path)].sum(dtype=float) for path in paths(graph)]
    assert len(scores) > 20
    assert forward_sum(graph) == pytest.approx(np.logaddexp.reduce(scores), abs=1e-3)


@kernel
def path_sums(graph, table, tables, proposals):
    score_paths(graph, table, tables, proposals, 0)
    return proposals.scores


@kernel
def shares_of_nodes(graph):
    to_node, from_node, total = sum_paths(graph)
    return np.exp(to_node + from_node - total)


def test_a_node_has_the_share_of_the_paths_through_it(small):
    graph, _ = small
    expected = np.zeros(len(graph.entry))
    for path in paths(graph):
        expected[[0, *graph.target[list(path)]]] += np.exp(graph.score[list(path)].sum(dtype=float))
    np.testing.assert_allclose(shares_of_nodes(graph), expected / expected[0], atol=1e-4)


def test_a_peptide_scores_the_sum_of_the_paths_that_spell_it(small, tables):
    graph, table = small
    graph = graph._replace(score=np.where(graph.fill == LONG_EDGE, -np.inf, graph.score))
    expected = {}
    for path in paths(graph):
        residues = tables.fills.residues[graph.fill[list(path)]].ravel()
        key, score = tuple(residues[residues >= 0]), graph.score[list(path)].sum(dtype=float)
        expected[key] = np.logaddexp(expected.get(key, -np.inf), score)
    found = best_peptides(graph, table, tables, Breadth(5, 5, 50.0, branching=100))
    keys = [tuple(row[:n]) for row, n in zip(found.residues, found.facts[:, LENGTH], strict=True)]
    sums = path_sums(graph, table, tables, found)
    np.testing.assert_allclose(sums, [expected[key] for key in keys], atol=0.02)


def test_the_search_finds_the_best_peptides_of_an_exhaustive_walk(small, tables):
    graph, table = small
    graph = graph._replace(score=np.where(graph.fill == LONG_EDGE, -np.inf, graph.score))
    is_cleavage = graph.nodes.facts[:, ROLE] == CLEAVAGE
    graph.nodes.facts[is_cleavage, ORIGIN] = np.arange(is_cleavage.sum())  # none shares a peak
    expected = {}
    for path in paths(graph):
        residues = tables.fills.residues[graph.fill[list(path)]].ravel()
        key = tuple(residues[residues >= 0])
        if abs(tables.mass_da[list(key)].sum() - parse_peptide("ANQVK").step_masses().sum()) > 0.01:
            continue
        expected[key] = max(expected.get(key, -np.inf), graph.score[list(path)].sum(dtype=float))
    found = best_peptides(graph, table, tables, Breadth(5, 5, 50.0, branching=100))
    peptides = [
        tuple(row[:n]) for row, n in zip(found.residues, found.facts[:, LENGTH], strict=True)
    ]
    assert peptides == sorted(expected, key=expected.get, reverse=True)[:5]
    np.testing.assert_allclose(found.scores, [expected[each] for each in peptides], atol=1e-4)
