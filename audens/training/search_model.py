"""Fit the tag search's parameters on the training spectra, and write `parameters.json`.

The default engine calls the spectra; its errors against the labels give the error model. Mutations
come from the labelled human peptides and their counterparts in `relatives`.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from Bio.Align import substitution_matrices

from audens.chemistry.peptide import Peptide
from audens.chemistry.tags import Tag
from audens.chemistry.tolerance import Tolerance
from audens.compiling import kernel
from audens.denovo.detection import detect_instrument
from audens.denovo.engines import sequence_spectra
from audens.denovo.settings import SequencingSettings
from audens.formats.readers import read_labelled
from audens.spectra.calls import Call
from audens.tagsearch.alignment import error_model
from audens.tagsearch.alignment.error_model import (
    KINDS,
    MAX_BLOCK,
    SHAPE,
    SHARED_WEIGHTS,
    shared_log_weights,
)
from audens.tagsearch.alignment.model import (
    NEAR_REACH_DA,
    SHIPPED_PARAMETERS,
    model_for,
    parameters,
)
from audens.tagsearch.index.letters import CANONICAL, CODE, CODES, RESIDUES, as_leucine, encode
from audens.tagsearch.index.proteins import ProteinIndex
from audens.tagsearch.records import Query
from audens.tagsearch.search import search_tags
from audens.tagsearch.settings import SearchSettings
from audens.training.homologs import CONTEXT, homologs, occurrences
from audens.training.reference_data import ReferenceData
from audens.training.shipping import write_json
from audens.verification.realignment import shared_cuts

_KINDS = {"high": "orbitrap", "low": "iontrap"}
_PER_FILE = {"high": 400, "low": 1000}  # so that no one source has its way
TOLERANCES_DA = {"high": 0.02, "low": 0.5}
_RESIDUE_CODES = [CODE[letter] for letter in RESIDUES]
_BLOSUM_COUNTS = 2000  # the weight of BLOSUM90 beside the observed substitutions
_NEAR_PRIOR_COUNTS = np.array([10, 20, 50, 10, 50, 20, 10])  # from -3 Da to +3 Da
_UNRELATED_SHARE = 0.03
_SHARED = SHARED_WEIGHTS.itemsize // 8
_UNITS = np.eye(_SHARED).view(SHARED_WEIGHTS)[:, 0].copy()
_CELLS = SHAPE[1] * SHAPE[2]
_LONGEST = 24  # longer calls are left out
_START, _SIZE = np.indices((_LONGEST, MAX_BLOCK + 1))


class Example(NamedTuple):
    """The true peptide of a spectrum and the default engine's calls for it."""

    truth: Peptide
    calls: tuple[Call, ...]


def called_examples(data: ReferenceData, resolution: str) -> Iterator[Example]:
    """Sequence the training files whose names begin with `high` or `low`."""
    for path in data.spectrum_files(f"{resolution}_*"):
        labelled = [pair for pair in read_labelled(path) if pair[1].letters[-1] in "KR"]
        labelled = labelled[:: len(labelled) // _PER_FILE[resolution] + 1]
        spectra = [spectrum for spectrum, _ in labelled]
        settings = SequencingSettings(instrument=detect_instrument(spectra, _KINDS[resolution]))
        for (_, truth), answer in zip(labelled, sequence_spectra(spectra, settings), strict=True):
            if answer.calls:
                yield Example(truth, answer.calls)


def _rate_given_some(mutations: list[np.ndarray]) -> float:
    """The likeliest rate for each residue, given only the peptides that have a mutation."""
    lengths, count = np.array([len(each) for each in mutations]), np.concatenate(mutations).sum()
    rate = count / lengths.sum()
    for _ in range(20):
        rate = count / (lengths / (1 - (1 - rate) ** lengths)).sum()
    return float(rate)


def fit_mutations(data: ReferenceData, examples: Sequence[Example]) -> dict[str, Any]:
    """The background, the mutation rate of the peptides, and what mutates into what around them."""
    human, relatives = data.index("human"), data.index("relatives")
    counts = np.bincount(CANONICAL[np.r_[human.text, relatives.text]], minlength=CODES)
    background = counts[_RESIDUE_CODES] / counts[_RESIDUE_CODES].sum()
    pairs, mutations = np.zeros((CODES, CODES)), []
    for letters in sorted({example.truth.letters for example in examples}):
        for start in occurrences(human, letters)[:1]:
            own, others, _ = homologs(human, start, len(letters), relatives)
            for other in others[:1]:
                np.add.at(pairs, (own, other), 1)
                differs = (own != other)[CONTEXT:-CONTEXT]
                mutations += [differs] if differs.any() else []
    blosum = substitution_matrices.load("BLOSUM90")
    prior = np.outer(background, background)
    prior *= np.array([[2 ** (blosum[y][z] / 2) * (y != z) for y in RESIDUES] for z in RESIDUES])
    joint = (pairs + pairs.T)[np.ix_(_RESIDUE_CODES, _RESIDUE_CODES)] / 2
    joint = (joint + prior / prior.sum() * _BLOSUM_COUNTS) * (1 - np.eye(len(RESIDUES)))
    rate = _rate_given_some(mutations)
    real_given_database = joint / joint.sum() * rate / background[:, None]
    return {
        "background": dict(zip(RESIDUES, background.round(5).tolist(), strict=True)),
        "mutations": {
            "rate": round(rate, 4),
            "real_given_database": real_given_database.round(5).tolist(),
        },
    }


def wrong_blocks(example: Example, tolerance_da: float) -> list[tuple[int, int, int, float]]:
    """Start, length, kind and excess mass of each wrong block of the first call."""
    call, truth = example.calls[0].peptide, example.truth
    called_da, real_da = call.step_masses(), truth.step_masses()
    called, real = as_leucine(call.letters), as_leucine(truth.letters)
    if tolerance_da > 0.1:
        called, real = called.replace("Q", "K"), real.replace("Q", "K")
    blocks = []
    for (i, j), (next_i, next_j) in pairwise(
        shared_cuts(list(called_da), list(real_da), tolerance_da)
    ):
        excess_da = called_da[i:next_i].sum() - real_da[j:next_j].sum()
        if called[i:next_i] == real[j:next_j] or i == next_i:
            continue
        if sorted(called[i:next_i]) == sorted(real[j:next_j]):
            kind = error_model.SHUFFLED
        elif abs(excess_da) <= tolerance_da:
            kind = error_model.EQUAL
        else:
            kind = (
                error_model.NEAR if abs(excess_da) < NEAR_REACH_DA + 0.5 else error_model.UNRELATED
            )
        blocks.append((i, next_i - i, kind, excess_da))
    return blocks


@kernel
def _unit_responses(
    units: np.ndarray, letters: np.ndarray, doubt: np.ndarray, off_site: bool
) -> np.ndarray:
    out = np.zeros((len(units), _LONGEST, MAX_BLOCK + 1))
    for k in range(len(units)):
        shared_log_weights(units[k], letters, doubt, off_site, MAX_BLOCK, out[k])
    return out


def _features(call: Call, with_confidence: bool) -> np.ndarray:
    """The features of each block, read off the search's own function, which is linear in them."""
    letters = CANONICAL[list(encode(call.peptide.letters))]
    confidences = call.residue_confidence if with_confidence else [0.5] * len(letters)
    doubt = error_model.doubts(np.array(confidences))
    responses = _unit_responses(_UNITS, letters, doubt, call.peptide.letters[-1] not in "KR")
    exists = (_SIZE > 0) & (len(letters) >= _START + _SIZE)
    return responses[:, exists].T.astype(np.float32)


def _shape_design() -> tuple[np.ndarray, np.ndarray]:
    """The shape table as a sum of smooth and rough terms, and the prior precision of each."""
    kind, place, length = (axis.ravel() for axis in np.indices(SHAPE))
    terms = [
        (kind, 1, 0.01),
        (kind, length - 2, 0.1),
        (place, 1, 0.1),
        (kind * 3 + place, 1, 2),
        (kind * 3 + place, length - 2, 30),
        (kind * 20 + length, np.where(length < 3, 4, 1), 8),
        (np.arange(len(kind)), 1, 8),
    ]
    columns = [(group[:, None] == np.unique(group)) * np.c_[value] for group, value, _ in terms]
    precisions = [np.full(c.shape[1], term[2]) for c, term in zip(columns, terms, strict=True)]
    return np.hstack(columns), np.concatenate(precisions)


def _block_probabilities(weights: np.ndarray) -> np.ndarray:
    """Forward and backward sums: by tag, start and length, P(block) over the block's weight."""
    tags, longest, _ = weights.shape
    steps = weights.copy()
    steps[:, :, 1] += 1  # a right residue; past the tag's end, the only step
    before, after = np.zeros((2, tags, longest + MAX_BLOCK + 1))
    before[:, 0] = after[:, longest] = 1
    for start in range(longest):
        before[:, start + 1 : start + MAX_BLOCK + 1] += before[:, [start]] * steps[:, start, 1:]
    for start in reversed(range(longest)):
        after[:, start] = (steps[:, start, 1:] * after[:, start + 1 : start + MAX_BLOCK + 1]).sum(1)
    ends = np.arange(longest)[:, None] + np.arange(MAX_BLOCK + 1)
    return before[:, :longest, None] * after[:, ends] / after[:, 0, None, None]


class _Blocks:
    """Every block that the calls could have, one a row, and those that they do have."""

    def __init__(self, examples: Sequence[Example], tolerance_da: float, confident: bool) -> None:
        cases = [(each.calls[0], wrong_blocks(each, tolerance_da)) for each in examples]
        cases = [
            (call, blocks)
            for call, blocks in cases
            if len(call.peptide) <= _LONGEST and all(block[1] <= MAX_BLOCK for block in blocks)
        ]
        lengths = np.array([len(call.peptide) for call, _ in cases])[:, None, None]
        self.exists = (_SIZE > 0) & (lengths >= _START + _SIZE)
        place = np.where(lengths == _START + _SIZE, error_model.C_TERMINAL, error_model.INNER)
        place[:, 0] = error_model.N_TERMINAL
        self.cells = (place * (MAX_BLOCK + 1) + _SIZE)[self.exists]  # in one kind's shape table
        self.features = np.concatenate([_features(call, confident) for call, _ in cases])
        seen = np.zeros((KINDS, *self.exists.shape), np.float32)
        for number, (_, blocks) in enumerate(cases):
            for start, size, kind, _ in blocks:
                seen[kind, number, start, size] = 1
        self.seen = seen[:, self.exists]

    def expected(self, shape: np.ndarray, shared: np.ndarray) -> np.ndarray:
        """By kind and row: the block's probability."""
        weights = np.exp(shape.reshape(KINDS, -1))[:, self.cells]
        weights *= np.exp(self.features @ shared.astype(np.float32))
        summed = np.zeros(self.exists.shape)
        summed[self.exists] = weights.sum(axis=0)
        return (weights * _block_probabilities(summed)[self.exists]).astype(np.float32)

    def by_cell(self, values: np.ndarray) -> np.ndarray:
        """Values by kind and row, summed for each cell of the shape table."""
        return np.concatenate([np.bincount(self.cells, each, _CELLS) for each in values])

    def curvature(self, expected: np.ndarray, design: np.ndarray) -> np.ndarray:
        """That of the log likelihood, were the blocks independent."""
        members = [self.cells == cell for cell in range(_CELLS)]
        cross = np.stack([expected[:, rows] @ self.features[rows] for rows in members], axis=1)
        cross = design.T @ cross.reshape(KINDS * _CELLS, -1)
        shared = (self.features.T * expected.sum(axis=0)) @ self.features
        return np.block([[(design.T * self.by_cell(expected)) @ design, cross], [cross.T, shared]])


def fit_errors(examples: Sequence[Example], tolerance_da: float, confident: bool) -> dict[str, Any]:
    """The most probable weights, by Newton's method."""
    blocks, (design, precision) = _Blocks(examples, tolerance_da, confident), _shape_design()
    precision = np.concatenate([precision, np.full(_SHARED, 30.0)])
    precision[-_SHARED + CODES : -_SHARED + 2 * CODES] = 1  # single letters differ widely
    theta = np.zeros(len(precision))
    theta[:KINDS], theta[KINDS : 2 * KINDS] = -5, -0.3
    for turn in range(30):
        expected = blocks.expected(design @ theta[:-_SHARED], theta[-_SHARED:])
        if turn < 5 or turn % 3 == 0:
            curvature = blocks.curvature(expected, design) + np.diag(precision)
        residual = blocks.seen - expected
        gradient = np.r_[blocks.by_cell(residual) @ design, residual.sum(axis=0) @ blocks.features]
        step = np.linalg.solve(curvature, gradient - precision * theta)
        theta += step / max(1, np.abs(step).max())
        if np.abs(step).max() < 0.03:
            break
    shape = (design @ theta[:-_SHARED]).reshape(SHAPE)
    return {"shape": shape.round(2).tolist(), "shared": theta[-_SHARED:].round(3).tolist()}


def with_allowance(fitted: dict[str, Any], optimism: float, near: float) -> dict[str, Any]:
    """Allow for what the training calls cannot show.

    The engine has seen these spectra, so on others it errs `optimism` times as often. And it
    nearly always gets their precursor mass right, as other sequencers and other runs do not: a
    share `near` of errors is taken to be a few Da off, and a smaller one to be of any mass.
    """
    weights = np.exp(fitted["shape"]) * optimism
    of_equal_mass = weights[error_model.EQUAL] + weights[error_model.SHUFFLED]
    weights[error_model.NEAR] += near * of_equal_mass
    weights[error_model.UNRELATED] += _UNRELATED_SHARE * of_equal_mass
    return fitted | {"shape": np.log(weights).round(2).tolist()}


def fit_resolution(examples: Sequence[Example], tolerance_da: float) -> dict[str, Any]:
    """The error model for one kind of instrument."""
    excesses = [
        round(excess_da) + NEAR_REACH_DA
        for example in examples
        for _, _, kind, excess_da in wrong_blocks(example, tolerance_da)
        if kind == error_model.NEAR
    ]
    counts = np.bincount(excesses, minlength=2 * NEAR_REACH_DA + 1) + _NEAR_PRIOR_COUNTS
    near = 0.1 if tolerance_da < 0.1 else 0.25
    return {
        "near_share": (counts / counts.sum()).round(4).tolist(),
        "without_confidence": with_allowance(fit_errors(examples, tolerance_da, False), 1.6, near),
        "with_confidence": with_allowance(fit_errors(examples, tolerance_da, True), 1.2, near / 4),
    }


def fit_evalue_scale(index: ProteinIndex, examples: dict[str, list[Example]]) -> float:
    """The least scale at which at most 5% of calls have E <= 0.05 in the reversed proteins."""
    factors = []
    for resolution, tolerance_da in TOLERANCES_DA.items():
        queries = [Query((Tag.of(each.calls[0].peptide),)) for each in examples[resolution][::5]]
        settings = SearchSettings(tolerance=Tolerance(tolerance_da), top=1, thorough=True)
        evalues = [
            min([hit.evalue for hit in hits if hit.is_decoy], default=1e9)
            for hits in search_tags(index, queries, settings)
        ]
        factors.append(0.05 / np.quantile(evalues, 0.05))
    return round(parameters()["evalue_scale"] * max(factors), 4)


def _ship(values: dict[str, Any]) -> None:
    write_json(SHIPPED_PARAMETERS, values)
    parameters.cache_clear()
    model_for.cache_clear()


def fit_search_model(data: ReferenceData) -> None:
    """Fit and ship everything; the E-values are calibrated with the rest already in use."""
    examples = {resolution: list(called_examples(data, resolution)) for resolution in TOLERANCES_DA}
    values = fit_mutations(data, [*examples["high"], *examples["low"]])
    values["errors"] = {
        f"{resolution}_resolution": fit_resolution(examples[resolution], tolerance_da)
        for resolution, tolerance_da in TOLERANCES_DA.items()
    }
    _ship(values | {"evalue_scale": 0.1})
    _ship(values | {"evalue_scale": fit_evalue_scale(data.index("human"), examples)})
