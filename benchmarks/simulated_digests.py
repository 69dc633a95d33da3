"""De novo calls of digested proteins, with the errors that real ones have.

A spectrum shows some of its peptide's bonds. The residues between two bonds that it shows are
called as any letters of their mass, with a lower confidence. Which bonds are hard depends on the
peptide and on the bond, so spectra repeat each other's errors. Artefacts that the sequencer does
not know of, and plain noise, are mixed in.
"""

from __future__ import annotations

import math
import random
from bisect import bisect
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import combinations_with_replacement, pairwise

from audens.chemistry.compositions import residue_share
from audens.chemistry.masses import AMMONIA
from audens.chemistry.peptide import Peptide, Residue
from audens.chemistry.tags import parse_peptide
from audens.spectra.calls import Call

RESIDUES = {each.letter: each for each in parse_peptide("ADEFGHKLMNPQRSTVWY").residues}
RESIDUES["C"] = parse_peptide("C[Carbamidomethyl]").residues[0]
SHARES = {letter: residue_share(residue) for letter, residue in RESIDUES.items()}
# Letter: the chance of a cut after it. The key - is for all others, and lower case cuts before.
PROTEASES: dict[str, dict[str, float]] = {
    "trypsin": {"K": 0.85, "R": 0.85, "Y": 0.05, "F": 0.04, "N": 0.03, "-": 0.008},
    "chymotrypsin": {"F": 0.7, "Y": 0.7, "W": 0.7, "L": 0.45, "M": 0.3, "N": 0.1, "-": 0.02},
    "glu-c": {"E": 0.7, "D": 0.15, "-": 0.008},
    "pepsin": {"F": 0.5, "L": 0.5, "E": 0.25, "Y": 0.2, "W": 0.2, "f": 0.3, "l": 0.2, "-": 0.04},
    "elastase": {"V": 0.45, "I": 0.35, "A": 0.35, "T": 0.3, "S": 0.25, "L": 0.2, "-": 0.03},
    "thermolysin": {"l": 0.55, "i": 0.5, "v": 0.45, "f": 0.45, "a": 0.2, "m": 0.3, "-": 0.02},
}
# The share of peptides with it, its mass, and where it may be; "" is the N-terminus.
_ARTEFACTS = (
    (0.10, 0.984, "N"),
    (0.03, 0.984, "Q"),
    (0.04, 1.003, "ADEFGHKLNPQRSTVY"),
    (0.05, 57.021, ""),
    (0.02, 43.006, ""),
    (0.02, 57.021, "HKM"),
    (0.15, 15.995, "MW"),
    (0.03, 21.982, "DE"),
    (0.02, -18.011, "DEST"),
)
# From carbamidomethyl: none, carboxymethyl, propionamide, and oxidised in three ways.
_CYSTEINE_SHIFTS_DA = (-57.021, 0.984, 0.984, 14.016, 15.995, -25.031, -9.037)
_TOLERANCE_DA = 0.02
_PART = 15


@dataclass(frozen=True)
class Experiment:
    """How a sample is measured and sequenced."""

    proteases: tuple[str, ...] = ("trypsin", "chymotrypsin", "pepsin", "elastase")
    spectra_per_residue: float = 2.0  # for each protease
    quality: float = 1.8  # the typical log odds that a bond shows
    confidences: str = "residue"  # or "peptide", or "none"
    odd_cysteines: float = 0.05  # the share that do not weigh what the sequencer assumes
    cysteine_shifts_da: tuple[float, ...] = _CYSTEINE_SHIFTS_DA  # by which those are off
    noise_share: float = 1.0  # calls of nothing, for each call of a peptide


def random_protein(rng: random.Random, length: int) -> str:
    """Letters as frequent as in real proteins."""
    letters = rng.choices(list(SHARES), list(SHARES.values()), k=length)
    return "".join("I" if letter == "L" and rng.random() < 0.38 else letter for letter in letters)


def mutated(rng: random.Random, sequence: str, share: float) -> str:
    """A homolog; the groups hold letters that replace each other most."""
    groups = ("ILVM", "FYW", "STAN", "KRQ", "DEN", "GAS", "HQY", "TIV")
    letters = list(sequence)
    for at, letter in enumerate(letters):
        if rng.random() < share and letter != "C":
            similar = "".join(group for group in groups if letter in group).replace(letter, "")
            is_similar = similar and rng.random() < 0.6
            letters[at] = rng.choice(similar) if is_similar else random_protein(rng, 1)
    return "".join(letters)


@cache
def _compositions() -> tuple[list[float], list[tuple[str, ...]]]:
    every = (each for size in range(1, 5) for each in combinations_with_replacement(RESIDUES, size))
    weighed = sorted((sum(RESIDUES[letter].mass_da for letter in each), each) for each in every)
    return [mass_da for mass_da, _ in weighed], [each for _, each in weighed]


def _spelled(rng: random.Random, mass_da: float) -> list[str] | None:
    """Any letters of this mass, likelier ones more often."""
    masses_da, compositions = _compositions()
    fitting = compositions[
        bisect(masses_da, mass_da - _TOLERANCE_DA) : bisect(masses_da, mass_da + _TOLERANCE_DA)
    ]
    if not fitting:
        return None
    weights = [math.prod(3 * SHARES[letter] for letter in each) for each in fitting]
    (chosen,) = rng.choices(fitting, weights)
    return rng.sample(chosen, len(chosen))


def _logistic(log_odds: float) -> float:
    return 1 / (1 + math.exp(-log_odds))


def _read(rng: random.Random, peptide: str, experiment: Experiment) -> Iterator[tuple[str, float]]:
    """The called letters of one spectrum, each with its confidence."""
    masses_da = [RESIDUES[letter].mass_da for letter in peptide]
    for share, shift_da, letters in _ARTEFACTS:
        sites = [at for at, letter in enumerate(peptide) if letter in letters] if letters else [0]
        if sites and rng.random() < share:
            masses_da[rng.choice(sites)] += shift_da
    for at, letter in enumerate(peptide):
        if letter == "C" and rng.random() < experiment.odd_cysteines:
            masses_da[at] += rng.choice(experiment.cysteine_shifts_da)
    quality = rng.gauss(experiment.quality, 1.4)
    if peptide[0] == "Q" and rng.random() < 0.5:
        masses_da[0] -= AMMONIA
    habit = random.Random(peptide)
    bonds = [0]
    for bond in range(1, len(peptide)):
        log_odds = quality + habit.gauss(0, 1.2) - 1.8 * (bond == 1) - 0.05 * (len(peptide) - 10)
        log_odds += random.Random(peptide[bond - 1 : bond + 1]).gauss(0, 1.0)
        log_odds -= 1.5 * (peptide[bond - 1] == "P") + 0.8 * (peptide[bond - 1] == "G")
        if rng.random() < _logistic(log_odds):
            bonds.append(bond)
    start = 0
    for _, stop in pairwise([*bonds, len(peptide)]):
        mass_da = sum(masses_da[start:stop])
        is_clear = stop - start == 1 and mass_da == RESIDUES[peptide[start]].mass_da
        if is_clear and rng.random() > 0.15 * (peptide[start] in "NQW"):
            yield peptide[start], _logistic(rng.gauss(1.2 + 0.7 * quality, 0.9))
        else:
            habits = random.Random(peptide[start:stop]) if rng.random() < 0.6 else rng
            letters_called = _spelled(habits, mass_da)
            if letters_called is None and stop < len(peptide) and stop - start < 4:
                continue  # no letters fit, so the next bond is passed over too
            letters_called = letters_called or list(random_protein(rng, stop - start))
            log_odds = rng.gauss(0.9 + 0.5 * quality - 0.4 * (stop - start), 1.2)
            for letter in letters_called:
                yield letter.replace("I", "L"), _logistic(log_odds + rng.gauss(0, 0.3))
        start = stop


def _call(read: Sequence[tuple[str, float]], confidences: str) -> Call:
    peptide = Peptide(tuple[Residue, ...](RESIDUES[letter] for letter, _ in read))
    by_residue = tuple(confidence for _, confidence in read)
    whole = math.prod(by_residue)
    return Call(
        peptide=peptide,
        multi_sequence=str(peptide),
        score=math.log(whole) / len(read),
        charge=2,
        confidence=None if confidences == "none" else whole,
        residue_confidence=by_residue if confidences == "residue" else (),
    )


def _peptides(rng: random.Random, protein: str, cuts: Mapping[str, float]) -> dict[str, float]:
    """Each peptide that can be seen, with its abundance."""
    chances = [1.0]
    for before, after in pairwise(protein):
        chance = max(cuts.get(before, cuts["-"]), cuts.get(after.lower(), 0))
        chances.append(
            min(chance * rng.lognormvariate(0, 0.6) * (0.1 if after == "P" else 1), 0.97)
        )
    chances.append(1.0)
    # Some parts of a protein hardly fly.
    visibility = [rng.lognormvariate(0, 1.0) for _ in range(0, len(protein), _PART)]
    abundances = {}
    for start in range(len(protein)):
        intact = chances[start]
        for stop in range(start + 1, min(start + 28, len(protein)) + 1):
            if stop - start >= 6:
                # An instrument repeats abundant peptides less than in proportion.
                seen = (intact * chances[stop]) ** 0.7 * rng.lognormvariate(0, 1.3)
                seen *= visibility[(start + stop) // 2 // _PART]
                abundances[protein[start:stop].replace("I", "L")] = seen
            intact *= 1 - chances[stop]
    return abundances


def simulate_calls(
    rng: random.Random, amounts: Mapping[str, float], experiment: Experiment
) -> list[Call]:
    """The calls of all digests of these proteins, each with its relative amount."""
    reads = []
    for protein, amount in amounts.items():
        assert set(protein) <= {*RESIDUES, "I"}, protein
        for protease in experiment.proteases:
            peptides = _peptides(rng, protein, PROTEASES[protease])
            count = round(amount * len(protein) * experiment.spectra_per_residue)
            for peptide in rng.choices(list(peptides), list(peptides.values()), k=count):
                reads.append(list(_read(rng, peptide, experiment)))
    for _ in range(round(experiment.noise_share * len(reads))):
        letters = random_protein(rng, rng.randint(7, 18)).replace("I", "L")
        level = rng.gauss(-0.3, 0.7)
        reads.append([(letter, _logistic(rng.gauss(level, 0.7))) for letter in letters])
    rng.shuffle(reads)
    return [_call(read, experiment.confidences) for read in reads]
