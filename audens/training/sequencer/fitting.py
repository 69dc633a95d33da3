"""Gradient descent for layers in the form that `audens.scoring.layers` runs."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Generic, TypeVar

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor

from audens.scoring.layers import Matrix, Network, packed

Item = TypeVar("Item")
Layers = Sequence[Tensor]
Progress = Callable[[float, float], None]  # the share done, and the recent loss


def new_layer(inputs: int, outputs: int, rng: Generator, gain: float = 1.0) -> Matrix:
    """Random weights and zero biases."""
    layer = rng.normal(0, gain / np.sqrt(inputs), (inputs + 1, outputs)).astype(np.float32)
    layer[-1] = 0
    return layer


def new_network(sizes: Sequence[int], rng: Generator) -> list[Matrix]:
    """A stack of layers whose outputs start near zero."""
    hidden = [new_layer(*pair, rng) for pair in pairwise(sizes[:-1])]
    return [*hidden, new_layer(sizes[-2], sizes[-1], rng, gain=0.1)]


def linear(inputs: Tensor, layer: Tensor) -> Tensor:
    """What `layers.dense` computes, unrectified."""
    return torch.addmm(layer[-1], inputs, layer[:-1])


def forward(layers: Layers, inputs: Tensor) -> Tensor:
    """What `layers.run` computes."""
    for layer in layers[:-1]:
        inputs = linear(inputs, layer).relu_()
    return linear(inputs, layers[-1])


def runnable(layers: Layers) -> Network:
    """A copy of the layers for the kernels."""
    return tuple(packed(layer.detach().numpy()) for layer in layers)


def stacked(arrays: Sequence[np.ndarray]) -> Tensor:
    """The rows of all the arrays."""
    return torch.from_numpy(np.concatenate(arrays))


class Replay(Generic[Item]):
    """The latest items of a stream. Making one costs several times what learning from it does."""

    def __init__(self, capacity: int, rng: Generator) -> None:
        self._items: list[Item] = []
        self._capacity, self._rng, self._added = capacity, rng, 0

    def batch(self, fresh: list[Item], size: int) -> list[Item]:
        """The fresh items, and earlier ones to make up the size."""
        for item in fresh:
            if len(self._items) < self._capacity:
                self._items.append(item)
            else:
                self._items[self._added % self._capacity] = item
            self._added += 1
        drawn = self._rng.integers(len(self._items), size=size - len(fresh))
        return fresh + [self._items[at] for at in drawn.tolist()]


class _RotatedAdam:
    """Adam in the eigenbases of a layer's gradient covariances (the SOAP method).

    The inputs are strongly correlated, so it needs several times fewer spectra than plain Adam.
    """

    def __init__(self, layer: Tensor) -> None:
        self.layer, self.steps = layer, 0
        self.mean, self.square = torch.zeros_like(layer), torch.zeros_like(layer)
        self.covariances = [torch.zeros(size, size) for size in layer.shape]
        self.bases = [torch.eye(size) for size in layer.shape]

    def step(self, rate: float, decay: float) -> None:
        gradient = self.layer.grad
        self.steps += 1
        self.covariances[0].lerp_(gradient @ gradient.T, 0.02)
        self.covariances[1].lerp_(gradient.T @ gradient, 0.02)
        left, right = self.bases
        self.mean.lerp_(gradient, 0.1)
        self.square.lerp_((left.T @ gradient @ right).square(), 0.02)
        size = (self.square / (1 - 0.98**self.steps)).sqrt_()
        # The floor keeps an input that is hardly ever seen from taking full steps.
        update = (left.T @ self.mean @ right) / (size + 0.02 * size.mean() + 1e-12)
        self.layer.mul_(1 - rate * decay).sub_(left @ update @ right.T, alpha=rate)
        if self.steps % 30 == 5:
            self.bases = [_eigenvectors(covariance) for covariance in self.covariances]
            turn_left, turn_right = self.bases[0].T @ left, right.T @ self.bases[1]
            self.square = turn_left.square() @ self.square @ turn_right.square()


def _eigenvectors(covariance: Tensor) -> Tensor:
    scaled = covariance.double() / (covariance.trace() + 1e-30)
    return torch.linalg.eigh(scaled + 1e-9 * torch.eye(len(scaled)))[1].float()


def fit(
    start: Sequence[Matrix],
    batch_loss: Callable[[Layers], Tensor],
    steps: int,
    rate: float,
    decay: float,
    progress: Progress,
) -> list[Matrix]:
    """Minimise the loss of fresh batches. The rate warms up, holds, and falls to zero."""
    layers = [torch.tensor(layer, requires_grad=True) for layer in start]
    optimisers = [_RotatedAdam(layer) for layer in layers]
    recent = 0.0
    for step in range(steps):
        loss = batch_loss(layers)
        loss.backward()
        torch.nn.utils.clip_grad_norm_(layers, 5.0)
        with torch.no_grad():
            for optimiser in optimisers:
                optimiser.step(rate * min((step + 1) / 30, 1, 1.4 * (1 - step / steps)), decay)
                optimiser.layer.grad = None
        recent += (loss.item() - recent) / min(step + 1, 100)
        progress((step + 1) / steps, recent)
    return [layer.detach().numpy() for layer in layers]
