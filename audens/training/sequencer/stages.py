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
from audens.training.sequencer import confidence, graph, intensity, precursor, ranking_loss
from audens.training.sequencer.augmentation import variations
from audens.training.sequencer.examples import Example
from audens.training.sequencer.fitting import Layers, fit

# For each stage of a rebuild: the steps, the learning rate and the weight decay. A stage's place
# here seeds it.
SCHEDULE = {
    "precursor": (800, 5e-3, 0.03),
    "intensity": (2500, 5e-3, 0.05),
    "node": (3000, 5e-3, 0.05),
    "ranking": (3000, 3e-3, 0.15),
    "residue_confidence": (2000, 3e-3, 0.2),
    "peptide_confidence": (1000, 5e-3, 0.4),
    "intensity_of_half": (900, 6e-3, 0.05),
    "final_ranking": (2400, 1.5e-3, 0.1),
}
_IDEAL_SHARE = 0.05
_OUTCOMES = 20_000
_REBUILD_SPECTRA = 15_000  # about the number that the schedule was made for
_ADAPTING_RATE = 0.15
_ADAPTING_EFFORT = 0.4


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
    rate_scale: float = 1.0

    def fit_precursor(self) -> None:
        rng, stream = self._begin("precursor")
        start = self.weights.get("precursor") or precursor.new_layers(rng)
        self._fit("precursor", start, lambda layers: precursor.batch_loss(layers, stream))

    def fit_intensity(self) -> None:
        rng, stream = self._begin("intensity")
        rows = intensity.matched_only_rows(self.matched_only, rng)
        start = self.weights.get("intensity") or intensity.new_layers(rng)
        self._fit("intensity", start, lambda layers: intensity.batch_loss(layers, stream, rows))

    def fit_intensity_of_halves(self) -> list[Network]:
        """For each fold, an intensity network that has not seen its peptides.

        The shipped one fits its training spectra too well, and ranking would learn to overtrust it.
        """
        rng, _ = self._begin("intensity_of_half")
        networks = []
        for fold in (0, 1):
            others = [each for each in self.trained if each.fold != fold] or self.trained
            matched = [each for each in self.matched_only if each.fold != fold]
            streams = variations(others, rng), intensity.matched_only_rows(matched, rng)
            loss = partial(intensity.batch_loss, stream=streams[0], matched_only=streams[1])
            self._fit("intensity_of_half", intensity.new_layers(rng), loss)
            networks.append(tuple(map(packed, self.weights.pop("intensity_of_half"))))
        return networks

    def fit_graph(self) -> None:
        rng, stream = self._begin("node")
        chooser = self._network("precursor")
        start = self.weights.get("sieve", []) + self.weights.get("node", []) or graph.new_layers(
            rng
        )
        both = self._fit("node", start, lambda layers: graph.batch_loss(layers, stream, chooser))
        self.weights.update(sieve=both[: graph.SIEVE_DEPTH], node=both[graph.SIEVE_DEPTH :])

    def fit_ranking(self, stage: str, intensity_by_fold: Sequence[Network]) -> None:
        rng, stream = self._begin(stage)
        networks = {name: self._network(name) for name in self.weights}
        ideal_share = _IDEAL_SHARE if stage == "final_ranking" else 0.0
        contests = ranking_loss.contests(stream, networks, intensity_by_fold, ideal_share, rng)
        start = self.weights.get("ranking") or ranking_loss.new_layers(rng)
        self._fit(stage, start, lambda layers: ranking_loss.batch_loss(layers, contests, rng))
        self.weights["ranking"] = self.weights.pop(stage)

    def fit_confidence(self) -> None:
        rng, _ = self._begin("residue_confidence")
        self.weights.setdefault("residue_confidence", confidence.new_residue_layers(rng))
        self.weights.setdefault("peptide_confidence", confidence.new_peptide_layers(rng))
        outcomes = confidence.outcomes(self.trained, self.held_out, Model.of(self.weights), rng)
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
        return rng, variations(self.trained, rng)

    def _network(self, name: str) -> Network:
        return tuple(map(packed, self.weights[name]))

    def _fit(
        self, stage: str, start: list[Matrix], batch_loss: Callable[[Layers], Tensor]
    ) -> list[Matrix]:
        steps, rate, decay = SCHEDULE[stage]
        self.weights[stage] = fit(
            start,
            batch_loss,
            max(round(steps * self.effort), 1),
            rate * self.rate_scale,
            decay,
            lambda share, _: self.progress(stage.replace("_", " "), share),
        )
        return self.weights[stage]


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
    unbiased = []
    if start:
        unbiased = [Model.of(start).intensity] * 2  # it has seen none of the user's spectra
        trainer.weights = {name: list(layers) for name, layers in start.items()}
        trainer.effort *= _ADAPTING_EFFORT * len(trained) / _REBUILD_SPECTRA
        trainer.rate_scale = _ADAPTING_RATE
    with one_thread():
        trainer.fit_precursor()
        trainer.fit_intensity()
        trainer.fit_graph()
        unbiased = unbiased or trainer.fit_intensity_of_halves()
        trainer.fit_ranking("ranking", unbiased)
        trainer.fit_ranking("final_ranking", unbiased)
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
