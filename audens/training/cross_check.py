"""Fitting the cross-check's probabilities.

Training spectra whose peptides no network has seen go through the product's own sequencing and
search. Each is then set against its label, and with equal weight against wrong identifications.
For some, the database itself holds a wrong peptide in place of the label, as it does for a variant.
"""

from __future__ import annotations

import random
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from audens.chemistry.peptide import Peptide
from audens.crosscheck import support
from audens.crosscheck.comparison import differ
from audens.crosscheck.disputes import Dispute, hit_features, peak_features
from audens.formats.readers import read_labelled
from audens.formats.writing import write_fasta
from audens.pipeline.call_search import search_run
from audens.pipeline.databases import prepare_index
from audens.pipeline.disputes import Evidence
from audens.pipeline.job import Job
from audens.pipeline.requests import Chemistry, SearchRequest, SequencingRequest
from audens.pipeline.run_loading import store_run
from audens.pipeline.sequencing import sequence_run
from audens.spectra.spectrum import Spectrum
from audens.store.calls import load_calls
from audens.store.connection import Store
from audens.training.held_out import is_held_out
from audens.training.reference_data import ReferenceData
from audens.training.shipping import write_json
from audens.training.wrong_peptides import KINDS, wrong_peptide

_MOST_PER_FILE = 250  # so that no one run sets the weights
_VARIANT_SHARE = 0.2
_RIVAL_CALL_WEIGHT = 0.2  # of examples whose call is not the engine's best, like another tool's
_RIDGE = 0.1
_NEWTON_STEPS = 25


class Example(NamedTuple):
    """A dispute, the spectrum's label, and how much it counts."""

    dispute: Dispute
    label: Peptide
    weight: float


def fit_cross_check(data: ReferenceData, out: Path = support.WEIGHTS_FILE) -> dict[str, int]:
    """Write the weights, and give the number of examples behind each set of them."""
    chance = random.Random(0)
    files = {path: pairs for path in _plain_files(data) if (pairs := _held_out(path))}
    labels = [label for pairs in files.values() for _, label in pairs]
    variants = _plant_variants(data, labels, data.scratch / "variants.fasta", chance)
    evidence = _analyse(files, data.scratch / "variants.fasta", data.scratch / "runs.sqlite")
    weights, counts = {}, {}
    for against_calls, examples in (
        (False, list(_against_identifications(evidence, labels, variants, chance))),
        (True, list(_against_calls(evidence, labels))),
    ):
        disputes = [each.dispute for each in examples]
        peaks = peak_features(disputes, evidence.scoring)
        right = np.array([_right_sides(each, evidence) for each in examples], float)
        for features in (peaks, np.hstack((peaks, hit_features(disputes)))):
            name = support.weights_name(features is not peaks, against_calls)
            fitted = fit_sides(features, right, np.array([each.weight for each in examples]))
            weights[name], counts[name] = fitted.round(3).tolist(), len(examples)
    write_json(out, weights)
    return counts


def _plain_files(data: ReferenceData) -> list[Path]:
    return data.spectrum_files("high_*", "mid_*", "low_*")


def _held_out(path: Path) -> list[tuple[Spectrum, Peptide]]:
    pairs = (pair for pair in read_labelled(path) if is_held_out(pair[1]))
    return list(islice((pair for pair in pairs if not pair[0].skip_reason), _MOST_PER_FILE))


def _plant_variants(
    data: ReferenceData, labels: Sequence[Peptide], fasta: Path, chance: random.Random
) -> dict[str, Peptide]:
    """Write the human proteome with near misses in place of some labels; those, by the label."""
    proteins = list(data.proteins("human"))
    text = "\n".join(protein.sequence for protein in proteins).replace("I", "L")
    variants = {}
    for label in {_letters(each): each for each in labels}.values():
        if chance.random() < _VARIANT_SHARE and _letters(label) in text:
            near_miss = wrong_peptide(label, chance.choice(list(KINDS)[:2]), chance)
            if near_miss:
                variants[_letters(label)] = near_miss
                text = text.replace(_letters(label), _letters(near_miss))
    changed = zip(proteins, text.split("\n"), strict=True)
    with fasta.open("w") as handle:
        write_fasta(handle, (replace(protein, sequence=new) for protein, new in changed))
    return variants


def _letters(peptide: Peptide) -> str:
    return peptide.letters.replace("I", "L")


def _analyse(
    files: dict[Path, list[tuple[Spectrum, Peptide]]], fasta: Path, database: Path
) -> Evidence:
    store, request = Store(database), SearchRequest(fasta=str(fasta))
    sources = [(path, path.name, [pair[0] for pair in pairs]) for path, pairs in files.items()]
    with Job(store, "Fit the cross-check") as job:
        run = store_run(job, sources, "training")
        sequencing = sequence_run(job, run.id, SequencingRequest(), Chemistry())
        search = search_run(job, run.id, prepare_index(job, request), request, Chemistry())
    return Evidence(store, sequencing, search)


def _disputes(evidence: Evidence, others: dict[int, Peptide | None]) -> dict[int, Dispute]:
    return evidence.disputes({at: each for at, each in others.items() if each}, {})[0]


def _rivals(evidence: Evidence, rank: int) -> dict[int, Peptide | None]:
    calls = load_calls(evidence.store, evidence.sequencing.id, range(evidence.sequencing.total))
    return {at: each[rank - 1].peptide for at, each in calls.items() if len(each) >= rank}


def _against_identifications(
    evidence: Evidence,
    labels: Sequence[Peptide],
    variants: dict[str, Peptide],
    chance: random.Random,
) -> Iterator[Example]:
    """Right and wrong ones weigh the same before it is known which of them the call disputes."""
    absent = {at: variants[_letters(x)] for at, x in enumerate(labels) if _letters(x) in variants}
    present = {at: label for at, label in enumerate(labels) if at not in absent}
    sets: list[tuple[dict[int, Peptide | None], float]] = [
        (dict(present), len(labels) / len(present)),
        (dict(absent), 1.0),
    ]
    for kind in KINDS:
        wrong = {at: wrong_peptide(label, kind, chance) for at, label in present.items()}
        sets.append((wrong, 1 / len(KINDS)))
    by_rival = _disputes(evidence, _rivals(evidence, rank=2))
    for identifications, weight in sets:
        for at, dispute in _disputes(evidence, identifications).items():
            yield Example(dispute, labels[at], weight * (1 - _RIVAL_CALL_WEIGHT))
        for at, dispute in by_rival.items():
            if other := identifications.get(at):
                rival = replace(dispute, call=dispute.identification, identification=other)
                if _differ(rival.call, other, rival, evidence):
                    yield Example(rival, labels[at], weight * _RIVAL_CALL_WEIGHT)


def _against_calls(evidence: Evidence, labels: Sequence[Peptide]) -> Iterator[Example]:
    """Lower ranks stand in for another engine, on either side."""
    second, fifth = _rivals(evidence, rank=2), _rivals(evidence, rank=5)
    for rivals in (second, fifth):
        for at, dispute in _disputes(evidence, rivals).items():
            pairs = [dispute]
            if rivals is fifth and (rival := second[at]):
                pairs.append(replace(dispute, call=rival))
            for each in pairs:
                turned = replace(each, call=each.identification, identification=each.call)
                if _differ(each.call, each.identification, each, evidence):
                    yield Example(each, labels[at], 0.5)
                    yield Example(turned, labels[at], 0.5)


def _differ(first: Peptide, second: Peptide, dispute: Dispute, evidence: Evidence) -> bool:
    instrument = evidence.scoring.instrument.of(dispute.spectrum)
    return differ(first, second, instrument.fragment_tolerance)


def _right_sides(example: Example, evidence: Evidence) -> list[bool]:
    dispute, label, _ = example
    sides = (dispute.call, dispute.identification)
    return [not _differ(side, label, dispute, evidence) for side in sides]


def fit_sides(
    features: NDArray[np.float64], right: NDArray[np.float64], weights: NDArray[np.float64]
) -> NDArray[np.float64]:
    """Ridge multinomial regression by Newton's method. `right` has a 0 or 1 for each side."""
    right = right / np.maximum(right.sum(axis=1, keepdims=True), 1)
    fitted = np.zeros((2, features.shape[1]))
    for _ in range(_NEWTON_STEPS):
        stated = support.probabilities(features @ fitted.T)
        gradient = (weights[:, None] * (stated - right)).T @ features + _RIDGE * fitted
        variance = weights * stated.T[:, None] * (np.eye(2)[:, :, None] - stated.T[None])
        hessian = np.block([[(features.T * each) @ features for each in row] for row in variance])
        step = np.linalg.solve(hessian + _RIDGE * np.eye(fitted.size), gradient.ravel())
        fitted -= step.reshape(fitted.shape) / max(1.0, np.abs(step).max() / 2)
    return fitted
