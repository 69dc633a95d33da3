"""The order in which the networks are trained: each learns from the output of those before it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from itertools import islice

import numpy as np
import torch
from torch import Tensor

from audens.scoring.layers import Matrix, Network, packed
from audens.scoring.model import Model, Weights
from audens.training.held_out import half_of
from audens.training.sequencer import confidence, graph, intensity, precursor, ranking_loss, sieve
from audens.training.sequencer.augmentation import variations
from audens.training.sequencer.examples import Example
from audens.training.sequencer.fitting import Layers, Replay, fit
from audens.training.sequencer.mutation import mutant

# For each stage of a rebuild: the steps, the learning rate and the weight decay. A stage's place
# here seeds it.
SCHEDULE = {
    "precursor": (1000, 5e-3, 0.03),
    "intensity": (9000, 5e-3, 0.18),
    "sieve": (1800, 6e-3, 0.03),
    "node": (12_000, 5e-3, 0.09),
    "ranking": (20_000, 3e-3, 0.22),
    "residue_confidence": (2000, 3e-3, 0.2),
    "peptide_confidence": (1000, 5e-3, 0.4),
}
_UNVARIED_SHARE = 0.15
_NODE_MUTANT_SHARE, _RANKING_MUTANT_SHARE = 0.5, 0.7
_INTENSITY_SPECTRA = 90_000
_HALF_EFFORT = 0.4  # for an intensity network that sees half of the peptides
_REPLAYED = 10_000  # spectra; each takes about 100 kB
_OUTCOMES = 30_000
_REBUILD_SPECTRA = 28_000  # about the number that the schedule was made for
# Adapting to that many. The effort falls only as the root of their number: a new kind of spectrum
# takes some hundred steps to learn, however few examples there are.
_ADAPTING_EFFORT = 0.12
_ADAPTING_RATE = 0.15
_ADAPTING_UNVARIED_SHARE = 0.4


@dataclass
class Trainer:
    """The state of one training. Without `weights` it starts from nothing."""

    trained: Sequence[Example]
    held_out: Sequence[Example]
    matched_only: Sequence[Example]
    seed: int
    effort: float
    progress: Callable[[str, float], None]
    weights: dict[str, list[Matrix]] = field(default_factory=dict)
    intensity_for_half: list[list[Matrix]] = field(default_factory=list)
    is_adapting: bool = False

    def fit_precursor(self) -> None:
        rng, stream = self._begin("precursor")
        loss = partial(precursor.batch_loss, stream=stream, replay=Replay(_REPLAYED, rng))
        self._fit("precursor", precursor.new_layers(rng), loss)

    def fit_intensity(self) -> None:
        """In a rebuild, also a network for each half of the peptides, trained on the other half."""
        rng, stream = self._begin("intensity")
        count = max(round(_INTENSITY_SPECTRA * self.effort), 10)
        measured = [
            (half_of(each.peptide), intensity.observed_rows(each)) for each in islice(stream, count)
        ]
        halves = [half_of(each.peptide) for each in self.matched_only]
        matched = list(zip(halves, intensity.matched_only_rows(self.matched_only), strict=True))

        def loss_without(unseen: int | None) -> Callable[[Layers], Tensor]:
            return partial(
                intensity.batch_loss,
                measured=[rows for half, rows in measured if half != unseen],
                matched_only=[rows for half, rows in matched if half != unseen],
                rng=rng,
            )

        if not self.is_adapting and len({half for half, _ in measured}) == 2:
            self.intensity_for_half = [
                self._fitted(
                    "intensity", intensity.new_layers(rng), loss_without(half), _HALF_EFFORT
                )
                for half in range(2)
            ]
        self._fit("intensity", intensity.new_layers(rng), loss_without(None))

    def fit_sieve(self) -> None:
        rng, stream = self._begin("sieve")
        loss = partial(
            sieve.batch_loss,
            stream=stream,
            replay=Replay(_REPLAYED // 4, rng),
            precursor=self._network("precursor"),
        )
        self._fit("sieve", sieve.new_layers(rng), loss)

    def fit_node(self) -> None:
        rng, stream = self._begin("node")
        networks = self._network("precursor"), self._network("sieve")
        shown = (
            mutant(each, rng) if rng.random() < _NODE_MUTANT_SHARE else each for each in stream
        )
        lessons = (graph.lesson(example, *networks) for example in shown)
        loss = partial(graph.batch_loss, lessons=lessons, replay=Replay(_REPLAYED, rng))
        self._fit("node", graph.new_layers(rng), loss)

    def fit_ranking(self) -> None:
        rng, stream = self._begin("ranking")
        networks = {name: self._network(name) for name in self.weights}
        for_half = [tuple(map(packed, layers)) for layers in self.intensity_for_half]
        for_half = for_half or [networks["intensity"]] * 2
        loss = partial(
            ranking_loss.batch_loss,
            stream=ranking_loss.contests(stream, networks, for_half, _RANKING_MUTANT_SHARE, rng),
            replay=Replay(_REPLAYED, rng),
            rng=rng,
        )
        self._fit("ranking", ranking_loss.new_layers(rng), loss)

    def fit_confidence(self) -> None:
        rng, _ = self._begin("residue_confidence")
        self.weights.setdefault("residue_confidence", confidence.new_residue_layers(rng))
        self.weights.setdefault("peptide_confidence", confidence.new_peptide_layers(rng))
        model, is_modifying = Model.of(self.weights), not self.is_adapting
        outcomes = confidence.outcomes(self.trained, self.held_out, model, is_modifying, rng)
        seen, count = [], max(round(_OUTCOMES * self.effort), 10)
        for outcome in islice(outcomes, count):
            seen.append(outcome)
            self.progress("sequencing", len(seen) / count)
        start = self.weights["residue_confidence"]
        self._fit(
            "residue_confidence", start, lambda each: confidence.residue_loss(each, seen, rng)
        )
        rows = confidence.call_rows(seen, self._network("residue_confidence"))
        start = self.weights["peptide_confidence"]
        self._fit(
            "peptide_confidence", start, lambda each: confidence.peptide_loss(each, *rows, rng)
        )

    def _begin(self, stage: str) -> tuple[np.random.Generator, Iterator[Example]]:
        """Each stage has random numbers of its own, so that changing one leaves the others."""
        rng = np.random.default_rng([self.seed, list(SCHEDULE).index(stage)])
        unvaried = _ADAPTING_UNVARIED_SHARE if self.is_adapting else _UNVARIED_SHARE
        return rng, variations(self.trained, rng, unvaried, is_modifying=not self.is_adapting)

    def _network(self, name: str) -> Network:
        return tuple(map(packed, self.weights[name]))

    def _fit(self, stage: str, start: list[Matrix], batch_loss: Callable[[Layers], Tensor]) -> None:
        self.weights[stage] = self._fitted(stage, self.weights.get(stage, start), batch_loss)

    def _fitted(
        self,
        stage: str,
        start: list[Matrix],
        batch_loss: Callable[[Layers], Tensor],
        effort: float = 1.0,
    ) -> list[Matrix]:
        steps, rate, decay = SCHEDULE[stage]
        if self.is_adapting:  # decay would wear away what the user's spectra do not show
            rate, decay = rate * _ADAPTING_RATE, 0.0
        return fit(
            start,
            batch_loss,
            max(round(steps * self.effort * effort), 1),
            rate,
            decay,
            lambda share, _: self.progress(stage.replace("_", " "), share),
        )


def train(
    trained: Sequence[Example],
    held_out: Sequence[Example],
    matched_only: Sequence[Example],
    start: Weights | None,
    seed: int,
    effort: float,
    progress: Callable[[str, float], None] | None,
) -> Weights:
    """All stages, from nothing or gently onward from `start`."""
    trainer = Trainer(trained, held_out, matched_only, seed, effort, progress or (lambda *_: None))
    if start:
        trainer.weights = {name: list(layers) for name, layers in start.items()}
        trainer.effort *= _ADAPTING_EFFORT * (len(trained) / _REBUILD_SPECTRA) ** 0.5
        trainer.is_adapting = True
    with one_thread():
        trainer.fit_precursor()
        trainer.fit_sieve()
        trainer.fit_node()
        if trainer.is_adapting:
            # A few spectra are soon known by heart, and ranking would overtrust their intensities.
            trainer.fit_ranking()
            trainer.fit_intensity()
        else:
            trainer.fit_intensity()
            trainer.fit_ranking()
        trainer.fit_confidence()
    return trainer.weights


@contextmanager
def one_thread() -> Iterator[None]:
    """The layers are too small to share out, and a seed then gives the same model on any count."""
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        yield
    finally:
        torch.set_num_threads(threads)


def recall(examples: Sequence[Example], model: Model) -> float:
    """The share of the spectra whose best call is their peptide."""
    outcomes = (confidence.observe(example, model) for example in examples)
    return sum(outcome.is_right for outcome in outcomes if outcome) / len(examples)
