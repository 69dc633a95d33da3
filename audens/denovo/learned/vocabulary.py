"""What may lie between two cleavages: tables built once for a run's settings.

A fill is a run of residues. Every run of up to three is listed. Of the longer ones, which no
spectrum could tell apart without a cleavage inside, one stands for all of its length and mass.
"""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from audens.chemistry.alphabet import sequencing_alphabet, terminal_forms
from audens.chemistry.breakdown import Breakdown, breakdown_of
from audens.chemistry.compositions import residue_share, run_density
from audens.chemistry.enzymes import Enzyme
from audens.chemistry.modifications import Modification, Modifications, Terminus
from audens.chemistry.peptide import Residue, total_shift
from audens.compiling import inline_kernel, kernel
from audens.scoring.candidates import (
    leaves_basic_terminus,
    residue_class,
    residue_prior,
    terminus_prior,
)

LONGEST_FILL = 7
BINS_PER_TOLERANCE = 4
# How the graph tells a modified residue from its parent, whose class it shares.
PLAIN, LABILE, DIAGNOSED = range(3)
# Seven of the heaviest plain residue. With a heavy label, longer edges would leap whole peptides.
_HEAVIEST_FILL_DA = 1303.0
_DENSITY_LIMIT_DA = 2000.0
_OXIDISED_SHARE = 0.3


class Fills(NamedTuple):
    """The short fills (one or two residues), then the long ones; each lightest first.

    Both parts end with a sentinel of infinite mass.
    """

    mass_da: NDArray[np.float64]
    log_share: NDArray[np.float64]
    length: NDArray[np.int64]
    residues: NDArray[np.int16]
    first_short: NDArray[np.int32]  # for each mass bin, the first fill within tolerance of it
    first_long: NDArray[np.int32]


class Termini(NamedTuple):
    """The forms that one terminus can take."""

    shift_da: NDArray[np.float64]
    priors: NDArray[np.float64]  # for each form and residue; -inf where it cannot sit


class Tables(NamedTuple):
    """The vocabulary as kernels read it."""

    mass_da: NDArray[np.float64]
    classes: NDArray[np.int64]
    priors: NDArray[np.float64]
    log_share: NDArray[np.float64]
    fills: Fills
    long_odds: NDArray[np.float32]  # for each mass bin: of all long fills, and of the best one
    density: NDArray[np.float32]  # for each mass bin, its odds of being a run of residues
    n_term: Termini
    c_term: Termini
    bin_da: float
    is_tryptic: bool
    kinds: NDArray[np.int64]  # PLAIN, LABILE or DIAGNOSED
    loss_da: float  # of the first labile residue, or 0
    diagnostic_mz: float  # of the first residue that has such an ion, or 0


class Alphabet(NamedTuple):
    """The residues and terminal modifications that the indices of the tables stand for."""

    residues: tuple[Residue, ...]
    n_terms: tuple[tuple[Modification, ...], ...]
    c_terms: tuple[tuple[Modification, ...], ...]


class Vocabulary(NamedTuple):
    """For kernels, and for people."""

    tables: Tables
    alphabet: Alphabet


@lru_cache(maxsize=256)
def build_vocabulary(
    modifications: Modifications, enzyme: Enzyme, tolerance_da: float
) -> Vocabulary:
    """The vocabulary for these settings."""
    residues = sequencing_alphabet(modifications)
    priors = [residue_prior(residue, modifications) for residue in residues]
    shares = np.exp(priors) * [
        residue_share(residue) * (_OXIDISED_SHARE if residue.text == "M[Oxidation]" else 1)
        for residue in residues
    ]
    shares /= shares.sum()
    masses_da = tuple(residue.mass_da for residue in residues)
    bin_da = tolerance_da / BINS_PER_TOLERANCE
    n_terms, n_term = _termini("N", residues, enzyme, modifications)
    c_terms, c_term = _termini("C", residues, enzyme, modifications)
    breakdowns = [breakdown_of(residue) for residue in residues]
    known = [each for each in breakdowns if each]
    tables = Tables(
        np.array(masses_da),
        np.array([residue_class(residue) for residue in residues]),
        np.array(priors),
        np.log(shares),
        *_mass_tables(masses_da, tuple(shares), bin_da),
        n_term,
        c_term,
        bin_da,
        leaves_basic_terminus(enzyme),
        np.array([_kind(each) for each in breakdowns]),
        next((each.loss_da for each in known if each.is_labile), 0.0),
        next((each.diagnostic_mz for each in known if each.diagnostic), 0.0),
    )
    return Vocabulary(tables, Alphabet(residues, n_terms, c_terms))


def _kind(breakdown: Breakdown | None) -> int:
    if breakdown and breakdown.is_labile:
        return LABILE
    return DIAGNOSED if breakdown and breakdown.diagnostic else PLAIN


@lru_cache(maxsize=64)
def _mass_tables(
    masses_da: tuple[float, ...], shares: tuple[float, ...], bin_da: float
) -> tuple[Fills, NDArray[np.float32], NDArray[np.float32]]:
    arrays = np.array(masses_da), np.array(shares)
    fills = _fills(_runs(*arrays, 2 * bin_da), bin_da)
    return fills, _long_odds(fills, bin_da), _density(*arrays, bin_da)


_Level = tuple[NDArray[np.float64], NDArray[np.float64], NDArray[np.int16]]


def _runs(mass_da: NDArray[np.float64], shares: NDArray[np.float64], bin_da: float) -> list[_Level]:
    """For each length, the masses, shares and residues of its runs."""
    level = np.zeros(1), np.ones(1), np.zeros((1, LONGEST_FILL), np.int16)
    levels = []
    for length in range(1, LONGEST_FILL + 1):
        level = _extend(*level, mass_da, shares, length, bin_da if length > 3 else 0.0)
        levels.append(level)
    return levels


@kernel
def _extend(
    run_da: NDArray[np.float64],
    run_shares: NDArray[np.float64],
    runs: NDArray[np.int16],
    mass_da: NDArray[np.float64],
    shares: NDArray[np.float64],
    length: int,
    bin_da: float,
) -> _Level:
    """Add each residue to each run; with a `bin_da`, the likeliest of a bin takes all its share."""
    size, heaviest_da = len(mass_da), max(_HEAVIEST_FILL_DA, 3 * mass_da[0] + 1)
    slots = int(heaviest_da / bin_da) + 2 if bin_da else len(runs) * size
    total, best, choice = np.zeros(slots), np.zeros(slots), np.zeros(slots, np.int64)
    count = 0
    for run in range(len(runs)):
        for residue in range(size):
            if length > 2 and run_da[run] + mass_da[residue] > heaviest_da:
                break
            pair, share = run * size + residue, run_shares[run] * shares[residue]
            slot = int((run_da[run] + mass_da[residue]) / bin_da) if bin_da else pair
            count += total[slot] == 0
            total[slot] += share
            if share > best[slot]:
                best[slot], choice[slot] = share, pair
    new_da, new_shares = np.empty(count), np.empty(count)
    new_runs = np.full((count, LONGEST_FILL), -1, np.int16)
    count = 0
    for slot in range(slots):
        if total[slot]:
            run, residue = divmod(choice[slot], size)
            new_da[count], new_shares[count] = run_da[run] + mass_da[residue], total[slot]
            for at in range(length - 1):
                new_runs[count, at] = runs[run, at]
            new_runs[count, length - 1] = residue
            count += 1
    return new_da, new_shares, new_runs


def _fills(levels: list[_Level], bin_da: float) -> Fills:
    sentinel = np.full(1, np.inf), np.ones(1), np.full((1, LONGEST_FILL), -1, np.int16)
    parts, firsts, count = [], [], 0
    for part in (levels[:2], levels[2:]):
        mass_da, shares, residues = map(np.concatenate, zip(*part, sentinel, strict=True))
        order = np.argsort(mass_da, kind="stable")
        bins = np.arange(int(mass_da[order[-2]] / bin_da) + BINS_PER_TOLERANCE + 2)
        first = np.searchsorted(mass_da[order], (bins - BINS_PER_TOLERANCE) * bin_da)
        firsts.append((first + count).astype(np.int32))
        parts.append((mass_da[order], shares[order], residues[order]))
        count += len(order)
    mass_da, shares, residues = map(np.concatenate, zip(*parts, strict=True))
    length = (residues >= 0).sum(axis=1, dtype=np.int64)
    return Fills(mass_da, np.log(shares), length, residues, *firsts)


@inline_kernel
def long_fill_odds(log_share: float, error_da: float, bin_da: float) -> float:
    """The log odds of one long fill that misses its gap by `error_da`."""
    return log_share - 2 * (error_da / (BINS_PER_TOLERANCE * bin_da)) ** 2


@kernel
def _long_odds(fills: Fills, bin_da: float) -> NDArray[np.float32]:
    odds = np.full((len(fills.first_long), 2), -np.inf, np.float32)
    for at in range(len(odds)):
        gap_da, fill, total = (at + 0.5) * bin_da, fills.first_long[at], 0.0
        while fills.mass_da[fill] < gap_da + BINS_PER_TOLERANCE * bin_da:
            one = long_fill_odds(fills.log_share[fill], fills.mass_da[fill] - gap_da, bin_da)
            total += math.exp(one)
            odds[at, 1] = max(odds[at, 1], one)
            fill += 1
        if total:
            odds[at, 0] = math.log(total)
    return odds


def _density(
    mass_da: NDArray[np.float64], shares: NDArray[np.float64], bin_da: float
) -> NDArray[np.float32]:
    """Relative to an even spread of masses, and blurred by the tolerance."""
    fine_da = min(bin_da, 0.01)  # or rounding errors would add up along a run
    steps = round(bin_da / fine_da)
    fine = run_density(mass_da.tolist(), shares.tolist(), bin_da / steps, _DENSITY_LIMIT_DA)
    density = fine[: len(fine) // steps * steps].reshape(-1, steps).sum(axis=1)
    density[0] = 0
    blur = np.exp(-0.5 * (np.arange(-7, 8) / 2) ** 2)
    blur *= float(mass_da @ shares) / bin_da / blur.sum()
    return np.convolve(density, blur.astype(np.float32), "same")


def _termini(
    terminus: Terminus, residues: tuple[Residue, ...], enzyme: Enzyme, modifications: Modifications
) -> tuple[tuple[tuple[Modification, ...], ...], Termini]:
    allowed = [terminal_forms(terminus, residue.letter, modifications) for residue in residues]
    forms = tuple(dict.fromkeys(form for choices in allowed for form in choices))
    priors = [
        [
            terminus_prior(terminus, residue.letter, form, enzyme, modifications)
            if form in choices
            else -np.inf
            for residue, choices in zip(residues, allowed, strict=True)
        ]
        for form in forms
    ]
    return forms, Termini(np.array([total_shift(form) for form in forms], float), np.array(priors))
