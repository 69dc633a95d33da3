"""Labelled spectra and their calls, and the databases that they are searched in."""

from __future__ import annotations

import random
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from audens.chemistry.modifications import Modifications
from audens.chemistry.peptide import Peptide
from audens.chemistry.protein import Protein
from audens.denovo.detection import detect_instrument
from audens.denovo.engines import resolve_settings, sequence_spectra
from audens.denovo.settings import SequencingSettings
from audens.formats.readers import read_labelled
from audens.scoring.peaks import fragment_tolerance_da
from audens.spectra.calls import Call
from audens.spectra.spectrum import Spectrum
from audens.tagsearch.index.letters import RESIDUES, as_leucine
from audens.tagsearch.index.proteins import ProteinIndex
from audens.training.held_out import is_held_out
from audens.training.homologs import occurrences
from audens.training.ladders import as_ladder
from audens.training.point_mutations import point_mutation_chances
from audens.training.reference_data import ReferenceData

_PER_FILE = {"high": 130, "mid_": 300, "low_": 450}  # at least; all held-out spectra are taken
_WEAKENED_SHARE = 0.4
_LADDER_STEP = 10  # or a perfect fit is unknown ground, where a worse peptide may win
_PLANTED_SHARE = 0.4
_TWICE_SHARE = 0.1  # of those, or two mutations in a close sample would never be believed


@dataclass(frozen=True)
class Sample:
    """A spectrum of a human peptide. `is_seen` if the sequencer was trained on that peptide."""

    spectrum: Spectrum
    truth: Peptide
    calls: Sequence[Call]
    is_seen: bool


@dataclass(frozen=True)
class Source:
    """The samples of one file, and the settings that called them."""

    engine: SequencingSettings
    samples: list[Sample]


def called_sources(data: ReferenceData, human: ProteinIndex) -> Iterator[Source]:
    """One for each training file."""
    for path in data.spectrum_files("high_*", "mid_*", "low_*"):
        labelled = [pair for pair in read_labelled(path) if not pair[0].skip_reason]
        chance = random.Random(path.name)
        instrument = detect_instrument([spectrum for spectrum, _ in labelled[:600]])
        chance.shuffle(labelled)
        labelled.sort(key=lambda pair: not is_held_out(pair[1]))
        wanted = max(sum(is_held_out(truth) for _, truth in labelled), _PER_FILE[path.name[:4]])
        chosen = [
            (spectrum, truth)
            for spectrum, truth in labelled[:wanted]
            if len(truth) > 5
            and "X" not in truth.letters
            and len(occurrences(human, truth.letters))
        ]
        draws = np.random.default_rng(zlib.crc32(path.name.encode()))
        ladders = [
            (as_ladder(spectrum, truth, fragment_tolerance_da(instrument), draws), truth)
            for spectrum, truth in chosen[::_LADDER_STEP]
        ]
        chosen += [
            (_weakened(spectrum, chance.choice(labelled)[0], chance), truth)
            for spectrum, truth in chosen
            if chance.random() < _WEAKENED_SHARE
        ]
        samples = [Sample(*pair, (), is_seen=not is_held_out(pair[1])) for pair in chosen + ladders]
        yield _called(resolve_settings(SequencingSettings(instrument=instrument, top=3)), samples)


def without_modifications(source: Source) -> Source:
    """The modified peptides, as they are called when no modification is named."""
    modified = [each for each in source.samples if str(each.truth) != each.truth.letters]
    return _called(replace(source.engine, modifications=Modifications((), ())), modified)


def _called(engine: SequencingSettings, samples: list[Sample]) -> Source:
    answers = sequence_spectra([each.spectrum for each in samples], engine)
    pairs = zip(samples, answers, strict=True)
    return Source(
        engine, [replace(each, calls=answer.calls) for each, answer in pairs if answer.calls]
    )


def _weakened(spectrum: Spectrum, other: Spectrum, chance: random.Random) -> Spectrum:
    """Labelled spectra are a run's best. This one loses its weaker peaks and shares its window."""
    draws = np.random.default_rng(chance.getrandbits(32))
    heights = spectrum.intensity * draws.lognormal(0, 0.7, len(spectrum.mz))
    is_kept = heights >= np.quantile(heights, chance.uniform(0.4, 0.9))
    floor = heights[is_kept].min()
    others = other.intensity * chance.uniform(0.3, 3) * heights.sum() / other.intensity.sum()
    return Spectrum.from_peaks(
        np.concatenate([spectrum.mz[is_kept], other.mz[others >= floor]]),
        np.concatenate([heights[is_kept], others[others >= floor]]),
        spectrum.precursor_mz,
        charges=spectrum.charges,
    )


def planted(
    human: ProteinIndex, truths: Sequence[Peptide]
) -> tuple[list[Protein], dict[str, list[int]]]:
    """The proteins with point mutations in some peptides, and where each peptide starts."""
    text, chance = list(human.letters(0, len(human.text))), random.Random(1)
    mutants, starts = point_mutation_chances(), {}
    taken: set[int] = set()
    for letters in sorted({as_leucine(truth.letters) for truth in truths}):
        starts[letters] = occurrences(human, letters).tolist()
        covered = {start + at for start in starts[letters] for at in range(len(letters))}
        if chance.random() >= _PLANTED_SHARE or covered & taken or set(letters) - set(RESIDUES):
            continue
        taken |= covered
        for offset in chance.sample(range(len(letters) - 1), 1 + (chance.random() < _TWICE_SHARE)):
            [new] = chance.choices(RESIDUES, mutants[RESIDUES.index(letters[offset])].tolist())
            for start in starts[letters]:
                text[start + offset] = new
    sequences = (
        "".join(text[start : stop - 1])
        for start, stop in zip(human.starts, human.starts[1:], strict=False)
    )
    return [Protein(f"P{number}", "", each) for number, each in enumerate(sequences)], starts


def shuffled(human: ProteinIndex) -> Iterator[Protein]:
    """Proteins that hold no sample's peptide, but by chance."""
    draws = np.random.default_rng(2)
    for number in range(len(human)):
        letters = np.frombuffer(human.protein(number).sequence.encode(), np.uint8)
        yield Protein(f"P{number}", "", draws.permutation(letters).tobytes().decode())
