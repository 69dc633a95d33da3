"""The loss of the ranking network: cross-entropy of the true peptide among its rivals."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np
import torch
from numpy.random import Generator
from numpy.typing import NDArray
from torch import Tensor

from audens.compiling import kernel
from audens.denovo.learned.equal_mass_swaps import add_variants
from audens.denovo.learned.graph import build_graph
from audens.denovo.learned.hypotheses import allowed_charges
from audens.denovo.learned.proposals import as_candidates
from audens.denovo.learned.search import LENGTH, Breadth, Proposals, best_peptides
from audens.denovo.learned.vocabulary import Tables
from audens.scoring import ranking as scoring
from audens.scoring.candidates import Candidates
from audens.scoring.evidence import PEPTIDE_INPUTS, ROW_INPUTS, Evidence
from audens.scoring.layers import Matrix, Network
from audens.scoring.peaks import Peaks
from audens.scoring.precursors import fits_precursor
from audens.training.held_out import half_of
from audens.training.sequencer.examples import Example
from audens.training.sequencer.fitting import Layers, Replay, linear, new_layer, runnable, stacked
from audens.training.sequencer.mutation import idealised, mutant

_FRESH, _BATCH = 12, 48
_BREADTH = Breadth(fewest=1, most=26, reach=11.0, branching=2)
_VARIANTS = 8
_RIVALS_KEPT = 9
# A shuffled rival stands for this many others, in natural logarithms: one near, one far.
_SHUFFLED_LOG_COUNTS = (2.0, 9.0)
_DRAW_SHARE = 0.05
_IDEAL_SHARE = 0.025
_SAME_DA = 0.003
_UNPROPOSED_WEIGHT = 0.25  # its true rivals are mostly missing, which would flatter such peptides


class Contest(NamedTuple):
    """The true peptide and then its rivals."""

    evidence: Evidence
    starts: NDArray[np.int64]
    priors: NDArray[np.float64]  # -inf for a repeat
    weight: float


def new_layers(rng: Generator) -> list[Matrix]:
    """An untrained network, in the order of `audens.scoring.ranking.rank`."""
    return [
        new_layer(ROW_INPUTS, 64, rng),
        new_layer(3 * 64, 64, rng),
        new_layer(64, 1, rng, gain=0.1),
        new_layer(64 + PEPTIDE_INPUTS, 64, rng),
        new_layer(64, 1, rng, gain=0.1),
    ]


def rank(layers: Layers, rows: Tensor, facts: Tensor, lengths: NDArray[np.int64]) -> Tensor:
    """What `audens.scoring.ranking.rank` computes."""
    owner = torch.from_numpy(np.repeat(np.arange(len(lengths)), lengths))
    own = linear(rows, layers[0]).relu_()
    is_joined, edge = (owner[1:] == owner[:-1])[:, None], own.new_zeros(1, own.shape[1])
    before, after = torch.cat([edge, own[:-1] * is_joined]), torch.cat([own[1:] * is_joined, edge])
    hidden = linear(torch.cat([before, own, after], dim=1), layers[1]).relu_()
    sums = hidden.new_zeros(len(lengths), hidden.shape[1]).index_add(0, owner, hidden)
    by_residue = sums @ layers[2][:-1] + torch.from_numpy(lengths)[:, None] * layers[2][-1]
    overall = linear(torch.cat([scoring.POOLING * sums, facts], dim=1), layers[3]).relu_()
    return (by_residue + linear(overall, layers[4]))[:, 0]


def contests(
    stream: Iterator[Example],
    networks: Mapping[str, Network],
    intensity_for_half: Sequence[Network],
    mutant_share: float,
    rng: Generator,
) -> Iterator[Contest]:
    """Endless contests, some for mutants and a few for plain ladders.

    A peptide's intensities are predicted by the network for its `half_of`, which should not have
    seen it: ranking must learn how far to trust the predictions for new peptides.
    """
    for example in stream:
        precursor_mz, mass_da = example.spectrum.precursor_mz, example.peptide.mass_da
        if fits_precursor(mass_da, precursor_mz, example.charge, example.instrument):
            shown = mutant(example, rng) if rng.random() < mutant_share else example
            if rng.random() < _IDEAL_SHARE:
                shown = idealised(shown, rng)
            yield _contest(shown, networks, intensity_for_half[half_of(example.peptide)], rng)


def _with_strongest_rivals(contest: Contest, network: Network) -> Contest:
    """The others hardly add to the loss, and would fill the memory."""
    evidence, starts, priors, weight = contest
    scores = scoring.rank(evidence, starts, network)[0] + priors
    scores[0] = np.inf
    is_kept = np.zeros(len(scores), np.bool_)
    is_kept[np.argsort(-scores, kind="stable")[: _RIVALS_KEPT + 1]] = True
    lengths = np.diff(starts)
    kept = Evidence(evidence.rows[np.repeat(is_kept, lengths)], evidence.peptides[is_kept])
    return Contest(kept, np.append(0, lengths[is_kept].cumsum()), priors[is_kept], weight)


def batch_loss(
    layers: Layers, stream: Iterator[Contest], replay: Replay[Contest], rng: Generator
) -> Tensor:
    """The mean loss of a batch.

    Its gradient for a rival's score is that rival's probability. The kernels find these, and only
    a few rivals, drawn by them, go through torch.
    """
    network, loss = runnable(layers), 0.0
    rows, facts, lengths, slopes = [], [], [], []
    fresh = [_with_strongest_rivals(each, network) for each in islice(stream, _FRESH)]
    for evidence, starts, priors, weight in replay.batch(fresh, _BATCH):
        scores = scoring.rank(evidence, starts, network)[0] + priors
        odds = np.exp(scores - scores.max())
        shares = odds / odds.sum()
        loss -= weight * np.log(shares[0] + 1e-9)
        shares[0] = 0
        draws = np.ceil(shares.cumsum() / _DRAW_SHARE - rng.random())
        slope = weight * _DRAW_SHARE * np.diff(draws, prepend=0)
        slope[0] = -slope.sum()
        for at in np.flatnonzero(slope).tolist():
            rows.append(evidence.rows[starts[at] : starts[at + 1]])
            facts.append(evidence.peptides[at : at + 1])
            lengths.append(len(rows[-1]))
            slopes.append(slope[at])
    if not rows:
        return sum(layer.sum() for layer in layers) * 0 + loss / _BATCH
    scores = rank(layers, stacked(rows), stacked(facts), np.array(lengths))
    surrogate = scores @ torch.tensor(slopes, dtype=torch.float32)
    return (surrogate - surrogate.detach() + loss) / _BATCH


@kernel
def examine_proposals(
    peaks: Peaks, proposals: Proposals, tables: Tables, intensity: Network
) -> tuple[Candidates, Evidence]:
    """What the ranking network reads about each proposal."""
    candidates = as_candidates(proposals, tables)
    return candidates, scoring.examine(peaks, candidates, intensity, tables.is_tryptic)[1]


def _contest(
    example: Example, networks: Mapping[str, Network], intensity: Network, rng: Generator
) -> Contest:
    peaks, tables, charges = example.peaks, example.tables, allowed_charges(example.spectrum)
    graph, table = build_graph(
        peaks, charges, tables, networks["precursor"], networks["sieve"], networks["node"]
    )
    proposed = best_peptides(graph, table, tables, _BREADTH)
    truth = example.truth
    lists = truth, *_shuffled(truth, rng), proposed
    entrants = Proposals(
        *(np.concatenate([getattr(each, name) for each in lists]) for name in Proposals._fields)
    )
    entrants = add_variants(peaks, table, tables, entrants, 0, _VARIANTS)
    candidates, evidence = examine_proposals(peaks, entrants, tables, intensity)
    starts, priors = candidates.starts, candidates.priors
    is_true = same_peptide(candidates, candidates.step_da[: starts[1]], _SAME_DA)
    priors[1:][is_true[1:]] = -np.inf
    for at, log_count in enumerate(_SHUFFLED_LOG_COUNTS, start=1):
        twins = same_peptide(candidates, candidates.step_da[starts[at] : starts[at + 1]], _SAME_DA)
        priors[at] += log_count if twins.sum() == 1 else -np.inf
    priors[2] -= 2 * max(9 - len(example.peptide), 0)  # a short peptide has few shuffles
    return Contest(evidence, starts, priors, 1.0 if is_true[3:].any() else _UNPROPOSED_WEIGHT)


@kernel
def same_peptide(
    candidates: Candidates, step_da: NDArray[np.float64], tolerance_da: float
) -> NDArray[np.bool_]:
    """Which candidates have residues of these masses."""
    starts = candidates.starts
    is_same = np.zeros(len(starts) - 1, np.bool_)
    for at in range(len(is_same)):
        is_same[at] = starts[at + 1] - starts[at] == len(step_da)
        for place in range(len(step_da) * is_same[at]):
            error_da = candidates.step_da[starts[at] + place] - step_da[place]
            is_same[at] &= abs(error_da) < tolerance_da
    return is_same


def _shuffled(truth: Proposals, rng: Generator) -> tuple[Proposals, Proposals]:
    """Rivals such as a database offers: one with a stretch shuffled, one with all but its end."""
    near, far, last = truth.residues.copy(), truth.residues.copy(), truth.facts[0, LENGTH] - 1
    start = rng.integers(last - 3)
    rng.shuffle(near[0, start : min(start + 4 + rng.integers(5), last)])
    rng.shuffle(far[0, :last])
    return truth._replace(residues=near), truth._replace(residues=far)
