"""Mower factors and parameters from labelled spectra, by logistic regression on single peaks."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from copy import deepcopy
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from audens.chemistry.masses import PROTON, mass_to_mz
from audens.chemistry.peptide import Peptide
from audens.denovo.chen.engine import lawn_of
from audens.denovo.chen.mowers import MOWER_LIMITS, Lawn, mow
from audens.denovo.graph.calling import Precursor
from audens.denovo.graph.peaks import highest, prepare_peaks
from audens.denovo.options import Options, scaled
from audens.denovo.settings import SequencingSettings
from audens.spectra.precursor import candidate_charges
from audens.spectra.spectrum import Spectrum

RELEVANCE_PER_LOG_ODDS = 10.0

_FITTED_PEAKS = 120  # the tallest of each spectrum; the rest hardly ever reach the graph
_FIXED_PARAMETERS = ("factor", "shift_da", "max_shifts")
_PARAMETER_RATIOS = (2.0, 1.4)
_RIDGE = 1.0
_NEWTON_STEPS = 7
_LEAST_GAIN = 2.0  # in log-likelihood, for a parameter to change

# Where the search for the path options starts, as suits the scale of fitted relevances.
_STEP_COST_SHARE = 0.6
_STEPS = {"missing_cost": 15.0, "rarity_cost": 5.0, "error_cost": 15.0, "enzyme_bonus": 20.0}
_ION_WEIGHTS = {"b_weight": 0.8, "merged_weight": 0.3}


class _Example(NamedTuple):
    lawn: Lawn
    rows: NDArray[np.int64]
    is_true: NDArray[np.bool_]


def fit_mowers(
    labelled: Sequence[tuple[Spectrum, Peptide]], settings: SequencingSettings
) -> Options:
    """The resolved options, with mowers under which relevance is linear in a peak's log-odds.

    No factor is negative. A mower that marks nothing here keeps its options.
    """
    examples = [_example(spectrum, peptide, settings) for spectrum, peptide in labelled]
    is_true = np.concatenate([example.is_true for example in examples])
    options = deepcopy(settings.options)
    mowers = options["mowers"]
    columns = {name: _marks(examples, name, mowers[name]) for name in mowers}
    columns = {name: marks for name, marks in columns.items() if marks.any()}
    weights, likelihood = _regress(columns, is_true)

    for ratio in _PARAMETER_RATIOS:
        for name in columns:
            for variant in _variants(mowers[name], ratio):
                changed = columns | {name: _marks(examples, name, variant)}
                trial_weights, trial_likelihood = _regress(changed, is_true)
                if trial_likelihood > likelihood + _LEAST_GAIN:
                    mowers[name].update(variant)
                    columns, weights, likelihood = changed, trial_weights, trial_likelihood

    true_relevance = 1.0
    for (name, marks), weight in zip(columns.items(), weights.tolist(), strict=True):
        mowers[name]["factor"] = round(RELEVANCE_PER_LOG_ODDS * weight, 1)
        true_relevance += mowers[name]["factor"] * float(
            marks[is_true].sum() / max(is_true.sum(), 1)
        )
    steps = {"step_cost": round(_STEP_COST_SHARE * true_relevance, 1)} | _STEPS
    return options | _ION_WEIGHTS | {"steps": steps}


def _example(spectrum: Spectrum, peptide: Peptide, settings: SequencingSettings) -> _Example:
    spectrum, tolerance = (
        settings.instrument.corrected(spectrum),
        settings.instrument.fragment_tolerance,
    )
    charge = min(
        candidate_charges(spectrum),
        key=lambda z: abs(mass_to_mz(peptide.mass_da, z) - spectrum.precursor_mz),
    )
    peaks = prepare_peaks(spectrum, charge, tolerance)
    lawn = lawn_of(spectrum, Precursor(charge, peptide.mass_da, peaks), settings)
    b_ions = np.cumsum(peptide.step_masses())[:-1] + PROTON
    ions = np.sort([*b_ions, *(peptide.mass_da + 2 * PROTON - b_ions)])
    rows = highest(peaks.intensity, _FITTED_PEAKS)
    return _Example(lawn, rows, lawn.found_in(ions, peaks.mz)[rows])


def _marks(examples: list[_Example], name: str, options: Options) -> NDArray[np.float64]:
    return np.concatenate(
        [mow(lawn, name, options)[rows] for lawn, rows, _ in examples], dtype=float
    )


def _variants(options: Options, ratio: float) -> Iterator[Options]:
    for name in sorted(options.keys() - _FIXED_PARAMETERS):
        for value in scaled(options[name], ratio, MOWER_LIMITS.get(name)):
            yield options | {name: value}


def _regress(
    columns: dict[str, NDArray[np.float64]], is_true: NDArray[np.bool_]
) -> tuple[NDArray[np.float64], float]:
    """Weights of at least 0 and their log-likelihood, by Newton steps on the unbound weights."""
    design = np.column_stack([*columns.values(), np.ones(len(is_true))])
    lowest = np.array([0.0] * len(columns) + [-np.inf])
    weights = np.zeros(design.shape[1])
    for _ in range(_NEWTON_STEPS):
        chance = (1 + np.tanh(design @ weights / 2)) / 2
        gradient = design.T @ (is_true - chance) - _RIDGE * weights
        curvature = (design.T * (chance * (1 - chance))) @ design + _RIDGE * np.eye(len(weights))
        free = (weights > lowest) | (gradient > 0)
        while True:
            # Solve with the bound weights at 0, and bind any that would turn negative.
            target = np.zeros(len(weights))
            pull = (gradient + curvature @ weights)[free]
            target[free] = np.linalg.solve(curvature[np.ix_(free, free)], pull)
            if (target >= lowest).all():
                break
            free[np.argmin(target - lowest)] = False
        weights = target
    log_odds = design @ weights
    return weights[:-1], float(log_odds[is_true].sum() - np.logaddexp(0, log_odds).sum())
