"""The alphabet of an assembly, and the odds by which calls are aligned.

Every score is log P(these letters | the call) - log P(these letters), so that letters of which
nothing is known, as beyond the end of a sequence, score 0.
"""

from __future__ import annotations

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from audens.chemistry.compositions import residue_share, run_density
from audens.chemistry.peptide import Residue
from audens.findings.assembly.constants import Constants

LETTERS = "ACDEFGHKLMNPQRSTVWY"  # L stands for I too
UNKNOWN = len(LETTERS)  # the code of X
CODES = UNKNOWN + 1
LONGEST_BLOCK = 6

_SHARES = np.array([residue_share(Residue(letter)) for letter in LETTERS])
_SHARES /= _SHARES.sum()
_LOG_SHARE = np.log(np.append(_SHARES, _SHARES.min()))
_READ_AS = {letter: letter for letter in LETTERS} | {"I": "L", "J": "L", "B": "N", "Z": "Q"}
_PLAIN = bytes(ord(_READ_AS.get(chr(byte), "X")) for byte in range(256))
_CODE = bytes((LETTERS + "X").index(chr(byte)) for byte in _PLAIN)
_MASS_BIN_DA = 0.01
_HEAVIEST_BLOCK_DA = 1200.0
_RAREST_MASS = 1e-3
_INDELS_PER_SUBSTITUTION = 0.03
_OXIDISED_SHARE = 0.03  # of methionines, called as the phenylalanine that they then resemble


class Odds(NamedTuple):
    """What the alignment kernel needs besides the two sequences."""

    pair: NDArray[np.float64]  # by the call's letter, if it is right, and the sequence's
    mass_da: NDArray[np.float64]  # by letter
    block: NDArray[np.float64]  # for letters of the right mass, by mass bin
    bin_da: float
    tolerance_da: float  # negative: no equal-mass blocks
    is_for_votes: bool  # see `placement._block_score`
    n_terminal_doubt: float
    indel: float
    wrong_residue: float
    longer_block: float
    heavier_block: float
    clip: float
    clipped_residue: float
    passed_residue: float


def plain(sequence: str) -> str:
    """An upper-case sequence in the letters of `LETTERS` and X."""
    return sequence.encode("ascii").translate(_PLAIN).decode()


def encode(sequence: str) -> NDArray[np.uint8]:
    """Positions in `LETTERS`."""
    return np.frombuffer(sequence.encode("ascii").translate(_CODE), np.uint8).copy()


def log_shares(codes: NDArray[np.uint8]) -> NDArray[np.float64]:
    """How often each of these letters occurs in proteins."""
    return _LOG_SHARE[codes]


def log_frequency(sequence: str) -> float:
    """The log probability of these letters in a random protein."""
    return float(log_shares(encode(sequence)).sum())


@cache
def _substitutions() -> NDArray[np.float64]:
    """P(row | column, and the two differ), from BLOSUM62's half bits."""
    from Bio.Align import substitution_matrices

    blosum = substitution_matrices.load("BLOSUM62")
    half_bits = np.array([[blosum[row][column] for column in LETTERS] for row in LETTERS])
    chances = _SHARES[:, None] * 2 ** (half_bits / 2)
    np.fill_diagonal(chances, 0)
    return chances / chances.sum(axis=0)


def _pair_scores(identity: float, deamidated_share: float) -> NDArray[np.float64]:
    chances = (1 - identity) * _substitutions() + identity * np.eye(UNKNOWN)
    if deamidated_share:
        code = LETTERS.index
        chances[code("D"), code("N")] += deamidated_share
        chances[code("E"), code("Q")] += deamidated_share / 3
        chances[code("F"), code("M")] += _OXIDISED_SHARE
    scores = np.full((CODES, CODES), math.log(1 - identity))
    scores[:UNKNOWN, :UNKNOWN] = np.log(chances / _SHARES[:, None])
    return scores


def _block_scores(mass_da: NDArray[np.float64], tolerance_da: float) -> NDArray[np.float64]:
    """The rarer a mass is among random letters, the more it says that these letters have it."""
    masses_da = mass_da[:UNKNOWN].tolist()
    density = run_density(masses_da, _SHARES.tolist(), _MASS_BIN_DA, _HEAVIEST_BLOCK_DA)
    window = np.ones(2 * math.ceil(tolerance_da / _MASS_BIN_DA) + 1)
    return -np.log(np.maximum(np.convolve(density, window, "same"), _RAREST_MASS))


def make_odds(
    identity: float, mass_da: NDArray[np.float64], tolerance_da: float | None, constants: Constants
) -> Odds:
    """The odds against a sequence of this `identity`; without a tolerance, for letters alone."""
    for_calls = tolerance_da is not None
    return Odds(
        pair=_pair_scores(identity, constants.deamidated_share if for_calls else 0.0),
        mass_da=mass_da,
        block=_block_scores(mass_da, tolerance_da or 0.0),
        bin_da=_MASS_BIN_DA,
        tolerance_da=-1.0 if tolerance_da is None else float(tolerance_da),
        is_for_votes=False,
        n_terminal_doubt=constants.n_terminal_doubt,
        indel=math.log((1 - identity) * _INDELS_PER_SUBSTITUTION),
        wrong_residue=constants.wrong_residue,
        longer_block=constants.longer_block,
        heavier_block=constants.heavier_block,
        passed_residue=constants.passed_residue,
        clip=constants.clip,
        clipped_residue=constants.clipped_residue,
    )
