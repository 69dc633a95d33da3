"""Gradient descent for `verification.posterior.Network`, on the probability of the right answer."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from audens.training.verification.trials import Trial
from audens.verification.features import COLUMNS, Features, features_of
from audens.verification.posterior import Network, chance_log_odds

_HIDDEN = 24
_MEMBERS = 3
_BATCH = 400
_EPOCHS = 100
_RATE = 0.03
_DECAY = 3e-5
_WRONG_LABELS = 5e-3


class Batch(NamedTuple):
    """Some trials' rows; the last feature says whether the sequencer has seen the peptide."""

    features: Features
    is_right: NDArray[np.bool_]  # two columns, as the network has outputs
    is_decoy: NDArray[np.bool_]
    chance: NDArray[np.float64]  # for each trial: the log odds of no stretch at all
    has_source: NDArray[np.bool_]  # and whether the database holds its peptide or a homolog


def starting_network(has_peaks: bool, further_inputs: int = 0, seed: int = 0) -> Network:
    """Bayes' rule, taking the ranking network's or the quick score's odds at their word."""
    inputs = len(COLUMNS[has_peaks]) + further_inputs
    output = np.zeros((_HIDDEN + inputs + 4, 2))
    terms = (
        {"surprise": 5.0, "earned_surprise": 4.0, "lead": 4.0, "log_confidence": 3.0}
        if has_peaks
        else {"quick": 12.0}
    )
    for name, weight in terms.items():
        output[_HIDDEN + COLUMNS[has_peaks].index(name)] = weight
    output[-2:, 1] = 1, -3  # "something else" is mostly a further mutation
    hidden = np.random.default_rng(seed).normal(0, 0.7 / math.sqrt(inputs), (inputs + 1, _HIDDEN))
    return Network(hidden, output)


def make_batch(trials: Sequence[Trial]) -> Batch:
    """The true peptide is right; without it, "something else" at the true place; else nothing."""
    features = features_of([trial.examined for trial in trials])
    is_seen = np.array([trial.sample.is_seen for trial in trials])[features.spectrum]
    labels = []
    for trial in trials:
        proposals = trial.examined.proposals
        is_right = np.zeros((len(proposals), 2), bool)
        if len(trial.true_starts):
            is_right[:, 0] = trial.has_true_masses()
            if not is_right.any():
                is_right[:, 1] = [trial.true_start_under(each) is not None for each in proposals]
        labels.append(is_right)
    all_labels = np.concatenate(labels)
    all_labels[:, 1] &= features.is_lead
    return Batch(
        features=features._replace(columns=np.column_stack([features.columns, is_seen])),
        is_right=all_labels,
        chance=np.array([chance_log_odds(trial.index) for trial in trials]),
        is_decoy=np.concatenate([trial.is_decoy() for trial in trials]),
        has_source=np.array([len(trial.true_starts) > 0 for trial in trials]),
    )


def loss_and_gradient(network: Network, batch: Batch) -> tuple[float, Network]:
    """The mean of minus the log probability of the right answers."""
    features, owner = batch.features, batch.features.spectrum
    inputs = network.layer_inputs(features)
    log_odds = inputs @ network.output + features.log_prior[:, None]
    log_odds[~features.is_lead, 1] = -np.inf
    firsts = np.flatnonzero(np.diff(owner, prepend=-1))
    totals = np.logaddexp(np.logaddexp.reduceat(np.logaddexp(*log_odds.T), firsts), batch.chance)
    chances = np.exp(log_odds - totals[owner, None])
    has_answer = np.bincount(owner, batch.is_right.sum(axis=1)) > 0
    right = np.bincount(owner, (chances * batch.is_right).sum(axis=1))
    right = np.where(has_answer, right, np.exp(batch.chance - totals))
    # A sure target that the label denies is mostly a wrong label; a decoy never has that excuse.
    of_targets = np.bincount(owner, chances.sum(axis=1) * ~batch.is_decoy)
    doubt = _WRONG_LABELS * of_targets * batch.has_source + 1e-30
    trust = (right + 1e-30) / (right + doubt)
    wanted = chances * batch.is_right / np.maximum(right, 1e-300)[owner, None]
    slope = (chances - wanted) * trust[owner, None] / len(right)
    hidden = inputs[:, :_HIDDEN]
    hidden_slope = slope @ network.output[:_HIDDEN].T * (1 - hidden**2)
    hidden_gradient = np.vstack([features.columns.T @ hidden_slope, hidden_slope.sum(axis=0)])
    loss = float(-np.log(right + doubt).mean())
    return loss, Network(hidden_gradient, inputs.T @ slope)


def fit_network(trials: Sequence[Trial], has_peaks: bool) -> Network:
    """The mean of a few fits, which differ by chance. It is one network with all their units."""
    order = np.random.default_rng(0).permutation(len(trials))
    batches = [
        make_batch([trials[at] for at in order[start : start + _BATCH]])
        for start in range(0, len(order), _BATCH)
    ]
    members = [_fit_member(batches, has_peaks, seed) for seed in range(_MEMBERS)]
    units = [each.output[:_HIDDEN] / _MEMBERS for each in members]
    linear = np.mean([each.output[_HIDDEN:] for each in members], axis=0)
    return Network(np.hstack([each.hidden for each in members]), np.vstack([*units, linear]))


def _fit_member(batches: Sequence[Batch], has_peaks: bool, seed: int) -> Network:
    """Adam. The flag for seen peptides absorbs the sequencer's optimism, and is then dropped."""
    draws, inputs = np.random.default_rng(seed), batches[0].features.columns.shape[1]
    network = starting_network(has_peaks, further_inputs=1, seed=seed)
    means, squares = ([np.zeros_like(layer) for layer in network] for _ in range(2))
    steps = _EPOCHS * len(batches)
    for step in range(steps):
        gradient = loss_and_gradient(network, batches[int(draws.integers(len(batches)))])[1]
        _regularise(network, gradient, has_peaks)
        rate = _RATE * min(1, (step + 1) / 50) * (1 + math.cos(math.pi * step / steps)) / 2
        for layer, slope, mean, square in zip(network, gradient, means, squares, strict=True):
            mean += 0.1 * (slope - mean)
            square += max(0.01, 1 / (step + 1)) * (slope**2 - square)
            layer -= rate * mean / (np.sqrt(square) + 1e-8)
    return Network(
        np.delete(network.hidden, inputs - 1, axis=0),
        np.delete(network.output, _HIDDEN + inputs - 1, axis=0),
    )


def _regularise(network: Network, gradient: Network, has_peaks: bool) -> None:
    gradient.hidden[:-1] += 10 * _DECAY * network.hidden[:-1]
    gradient.output[:_HIDDEN] += _DECAY * network.output[:_HIDDEN]
    gradient.output[-2] = 0  # a run's own odds of a further mutation are taken as they are
    if has_peaks:  # a tag's score has the mutation rate of the training data in it
        gradient.output[-4:-2, 0] = 0
