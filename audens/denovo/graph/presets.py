"""The options that the three graph engines share, and their two presets."""

from __future__ import annotations

from functools import cache
from pathlib import Path

from audens.denovo.graph.steps import StepModel, StepWeights, step_model
from audens.denovo.options import Between, Limits, Options, load_settings_file, merge_options
from audens.denovo.settings import SequencingSettings

TUNED_FOLDER = Path(__file__).parent.parent / "tuned"

_PAPER: Options = {
    "preset": "paper",
    "delta": 1.0,
    "max_peaks": 100,
    "max_gap_da": 1000.0,
    "monoisotopic_correction": False,
    "precursor_candidates": 0,
    "steps": StepWeights()._asdict(),
}
SHARED_LIMITS: Limits = {
    "preset": ("tuned", "paper"),
    "delta": Between(0, 1),
    "max_peaks": Between(1, 500),
    "max_gap_da": Between(200, 2000),
    "precursor_candidates": Between(0, 11),
    "intensity_power": Between(0, 2),
    "b_weight": Between(0.01, 100),
    "merged_weight": Between(0, 1),
    "levelling": Between(0, 1),
    "max_sites": Between(20, 1000),
}


def resolve_preset(settings: SequencingSettings, paper: Options, limits: Limits) -> Options:
    """The paper's values, under those tuned for the instrument class, under the user's."""
    limits = {**SHARED_LIMITS, **limits}
    defaults = _PAPER | paper
    if not isinstance(settings.options, dict) or settings.options.get("preset") != "paper":
        tuned = _tuned(settings.engine, settings.instrument.kind)
        defaults = merge_options(defaults, tuned | {"preset": "tuned"}, limits)
    return merge_options(defaults, settings.options, limits)


@cache
def _tuned(engine: str, instrument_class: str) -> Options:
    path = TUNED_FOLDER / f"{engine}-{instrument_class}.json"
    return load_settings_file(path if path.exists() else TUNED_FOLDER / f"{engine}.json")[1]


def scoring_model(settings: SequencingSettings, **changes: float) -> StepModel:
    """The step model that resolved settings ask for."""
    weights = StepWeights(**settings.options["steps"] | changes)
    max_gap_da = settings.options["max_gap_da"]
    return step_model(settings.modifications, settings.enzyme, weights, max_gap_da)
