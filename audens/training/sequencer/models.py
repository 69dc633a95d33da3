"""Rebuild the shipped model, or adapt it to a user's own labelled spectra."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

from audens.chemistry.enzymes import Enzyme
from audens.errors import AudensError, FileError
from audens.scoring.model import SHIPPED_MODEL, Model, read_weights, write_weights
from audens.spectra.instrument import Instrument
from audens.training.held_out import SHIPPED_SHARE, is_held_out
from audens.training.sequencer.examples import Example, Labelled, make_examples

Progress = Callable[[str, float], None]  # a stage's name, and the share of it that is done

FEWEST_SPECTRA = 50
_ADAPT_HELD_OUT = 0.2


@dataclass(frozen=True, slots=True)
class TrainingReport:
    """Recalls are of whole peptides at rank 1, on spectra whose peptides were held out."""

    trained_spectra: int
    held_out_spectra: int
    unusable_spectra: int
    recall_before: float | None  # of the model that was adapted; None after a rebuild
    recall_after: float


def rebuild_model(
    runs: Iterable[Labelled],
    out: Path,
    *,
    matched_only: Iterable[Labelled] = (),
    seed: int = 0,
    effort: float = 1.0,
    progress: Progress | None = None,
) -> TrainingReport:
    """Train every network from nothing, and write the model to `out`.

    Each run is one file's (spectrum, peptide) pairs. Runs that kept only their matched peaks teach
    intensities alone. `effort` scales the number of training steps.
    """
    _check(out, seed, effort)
    from audens.training.sequencer import stages

    trained, held_out, unusable = _split(runs, SHIPPED_SHARE, None, None)
    matched = [
        example
        for source, run in enumerate(matched_only)
        for example in make_examples(run, source)
        if not is_held_out(example.peptide, SHIPPED_SHARE)
    ]
    weights = stages.train(trained, held_out, matched, None, seed, effort, progress)
    write_weights(out, weights)
    recall = stages.recall(held_out, Model.of(weights))
    return TrainingReport(len(trained), len(held_out), unusable, None, recall)


def adapt_model(
    runs: Iterable[Labelled],
    out: Path,
    *,
    base: Path | None = None,
    instrument: Instrument | None = None,
    enzyme: Enzyme | None = None,
    seed: int = 0,
    effort: float = 1.0,
    progress: Progress | None = None,
) -> TrainingReport:
    """Go on training the `base` model, or the shipped one, on the runs, and write it to `out`.

    An instrument or enzyme that is not given is worked out for each run, as are its modifications.
    """
    _check(out, seed, effort)
    from audens.training.sequencer import stages

    start = read_weights(base or SHIPPED_MODEL)
    trained, held_out, unusable = _split(runs, _ADAPT_HELD_OUT, instrument, enzyme)
    weights = stages.train(trained, held_out, [], start, seed, effort, progress)
    write_weights(out, weights)
    before, after = (stages.recall(held_out, Model.of(each)) for each in (start, weights))
    return TrainingReport(len(trained), len(held_out), unusable, before, after)


def _check(out: Path, seed: int, effort: float) -> None:
    """Fail now rather than after an hour."""
    if find_spec("torch") is None:
        raise AudensError("training needs PyTorch: install Audens with its `train` extra")
    if not 0 < effort <= 100:
        raise AudensError(f"the effort must be above 0 and at most 100, not {effort:g}")
    if seed < 0:
        raise AudensError("the seed must not be negative")
    if out.is_dir() or not out.absolute().parent.is_dir():
        raise FileError(out, "cannot write the model here; name a file in a folder that exists")


def _split(
    runs: Iterable[Labelled], share: float, instrument: Instrument | None, enzyme: Enzyme | None
) -> tuple[list[Example], list[Example], int]:
    examples, given = [], 0
    for source, run in enumerate(runs):
        examples += make_examples(run, source, instrument, enzyme)
        given += len(run)
    if len(examples) < FEWEST_SPECTRA:
        raise AudensError(
            f"training needs at least {FEWEST_SPECTRA} spectra whose labels fit their precursors; "
            f"found {len(examples)} among {given}"
        )
    trained = [each for each in examples if not is_held_out(each.peptide, share)]
    held_out = [each for each in examples if is_held_out(each.peptide, share)]
    if not trained or not held_out:
        raise AudensError("too few distinct peptides to hold some out; add more labelled spectra")
    return trained, held_out, given - len(examples)
