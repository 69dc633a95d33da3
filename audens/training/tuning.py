"""Fit the options of a published method to labelled spectra."""

from __future__ import annotations

import random
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from audens.chemistry.peptide import Peptide
from audens.denovo.chen.companions import with_companions
from audens.denovo.engines import resolve_settings, sequence_spectra
from audens.denovo.graph.presets import SHARED_LIMITS
from audens.denovo.options import Options, scaled
from audens.denovo.settings import SequencingSettings
from audens.errors import AudensError
from audens.spectra.spectrum import Spectrum
from audens.training.mowers import fit_mowers

Labelled = Sequence[tuple[Spectrum, Peptide]]
RightResidues = Callable[[Peptide, Peptide], set[int]]

MIN_PEPTIDES = 10
HELD_OUT_SHARE = 0.3

_RATIOS = (1.5, 1.2)  # one round of the search for each
_LEAST_GAIN = 0.002  # a smaller rise in merit is taken for chance
_STEPS = [
    f"steps.{name}"
    for name in ("step_cost", "missing_cost", "error_cost", "rarity_cost", "enzyme_bonus")
]
_SEARCHED = {
    "audens": [*_STEPS, "b_weight", "merged_weight", "max_peaks"],
    "core": [*_STEPS, "intensity_power", "levelling", "ions.b", "ions.a", "max_peaks"],
    "symdiff": [*_STEPS, "max_peaks", "absence_cost", "ions.b", "levelling", "intensity_power"],
}


class Recall(NamedTuple):
    """The shares of true residues and of whole peptides that the first calls have."""

    residues: float
    peptides: float

    @property
    def merit(self) -> float:
        """What tuning maximises."""
        return self.residues + self.peptides / 2


class Tuning(NamedTuple):
    """Tuned options, and the recall on peptides that the fit never saw."""

    options: Options
    before: Recall
    after: Recall
    fitted_spectra: int
    held_out_spectra: int


def tune(
    labelled: Iterable[tuple[Spectrum, Peptide]],
    settings: SequencingSettings,
    right_residues: RightResidues,
    *,
    max_spectra: int = 1000,
    seed: int = 0,
    progress: Callable[[int, int], object] | None = None,
) -> Tuning:
    """Improve on `settings.options`. `right_residues(call, truth)` judges a call.

    AuDeNS has its mowers fitted first. Then each path option in turn is scaled up and down, and a
    change is kept if the calls improve; so an option at 0 stays off.
    """
    if settings.engine not in _SEARCHED:
        raise AudensError(f"only these engines can be tuned: {', '.join(_SEARCHED)}")
    settings = resolve_settings(replace(settings, top=1))
    usable = [(spectrum, peptide) for spectrum, peptide in labelled if not spectrum.skip_reason]
    spectra = with_companions([spectrum for spectrum, _ in usable], settings)
    usable = [(spectrum, peptide) for spectrum, (_, peptide) in zip(spectra, usable, strict=True)]
    fitted, held_out = split_by_peptide(usable, max_spectra, seed)

    def recall(options: Options, among: Labelled = fitted) -> Recall:
        return measure_recall(among, replace(settings, options=options), right_residues)

    best, merit = settings.options, recall(settings.options).merit
    rounds = [(ratio, name) for ratio in _RATIOS for name in _SEARCHED[settings.engine]]
    if settings.engine == "audens":
        refitted = fit_mowers(fitted, settings)
        # New factors need path options of their own, so the two are compared after the search.
        trial, trial_merit = refitted, recall(refitted).merit
    else:
        trial, trial_merit = best, merit
    for done, (ratio, name) in enumerate(rounds, start=1):
        for variant in _variants(trial, name, ratio):
            if (variant_merit := recall(variant).merit) > trial_merit + _LEAST_GAIN:
                trial, trial_merit = variant, variant_merit
                break
        if progress:
            progress(done, len(rounds))
    if trial_merit > merit:
        best = trial
    before, after = recall(settings.options, held_out), recall(best, held_out)
    return Tuning(best, before, after, len(fitted), len(held_out))


def split_by_peptide(labelled: Labelled, max_spectra: int, seed: int) -> tuple[Labelled, Labelled]:
    """A random sample in two parts, to fit on and to hold out, that share no bare sequence."""
    rng = random.Random(seed)
    sample = rng.sample(labelled, max(min(max_spectra, len(labelled)), 0))
    keys = [peptide.letters.replace("I", "L") for _, peptide in sample]
    distinct = sorted(set(keys))
    if len(distinct) < MIN_PEPTIDES:
        raise AudensError(
            f"tuning needs usable spectra of at least {MIN_PEPTIDES} different peptides, "
            f"not {len(distinct)}"
        )
    held_out = set(rng.sample(distinct, round(HELD_OUT_SHARE * len(distinct))))
    return (
        [pair for pair, key in zip(sample, keys, strict=True) if key not in held_out],
        [pair for pair, key in zip(sample, keys, strict=True) if key in held_out],
    )


def measure_recall(
    labelled: Labelled, settings: SequencingSettings, right_residues: RightResidues
) -> Recall:
    """Sequence the spectra; one without a call counts as wrong."""
    answers = sequence_spectra([spectrum for spectrum, _ in labelled], settings)
    residues = peptides = 0
    for (_, truth), answer in zip(labelled, answers, strict=True):
        if answer.calls:
            right = len(right_residues(answer.calls[0].peptide, truth))
            residues += right
            peptides += right == len(truth) == len(answer.calls[0].peptide)
    return Recall(residues / sum(len(truth) for _, truth in labelled), peptides / len(labelled))


def _variants(options: Options, dotted_name: str, ratio: float) -> list[Options]:
    name, _, inner = dotted_name.partition(".")
    if inner:
        return [options | {name: group} for group in _variants(options[name], inner, ratio)]
    return [options | {name: new} for new in scaled(options[name], ratio, SHARED_LIMITS.get(name))]
